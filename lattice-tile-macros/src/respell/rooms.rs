//! What stands around a nest that fills rooms or was parallel: the types, the rooms and their results.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use syn::{Expr, parse_quote};

use super::places::{is_outside, mentions, words_of};
use super::results::{self, Example, Filled};
use super::{Draft, Function, Room, parallel};
use crate::refusal::{Cause, Result};
use crate::syntax::{ByAddress, Rewrite, parts_of};

/// A copy of the code that never runs, in which ties take types.
#[derive(Default)]
struct Twin<'a> {
    ties: Vec<Ident>,
    examples: ByAddress<Expr, (Ident, Example<'a>)>,
}

impl<'a> Twin<'a> {
    /// A new tie for the type of `example`.
    fn tie(&mut self, word: &str, example: Example<'a>) -> Ident {
        let (Example::Value(at) | Example::Items(at) | Example::Cells(at)) = example;
        let tie = format_ident!("{word}_type_{}", self.ties.len(), span = Span::mixed_site());
        self.examples.insert(at, (tie.clone(), example));
        self.ties.push(tie.clone());
        tie
    }
}

impl Rewrite for Twin<'_> {
    fn change(&mut self, original: &Expr, copy: &mut Expr) {
        *copy = match self.examples.get(original) {
            Some((tie, Example::Value(_))) => parse_quote!(#tie.of(#copy)),
            Some((tie, Example::Items(_))) => parse_quote!(#tie.over(#copy)),
            Some((tie, Example::Cells(_))) => parse_quote!(({ #tie.is(&(#copy)[0]); #copy })),
            None => return,
        }
    }
}

impl Draft {
    /// Takes over rayon's loops, and makes rooms for what is collected or appended.
    pub(super) fn fill_rooms(&mut self, function: Function<'_>, rt: &TokenStream) -> Result<()> {
        let (code, span) = (self.nest.clone(), Span::mixed_site());
        let (mut twin, mut vectors) = (Twin::default(), TokenStream::new());
        for source in parallel::sources(&code) {
            let tie = twin.tie("parallel", Example::Value(source));
            self.witnesses.push(quote!(#tie.is_parallel()));
            self.is_parallel = true;
        }
        for target in targets(&code, function) {
            let room = format_ident!("room_{}", self.rooms.len(), span = span);
            let is_it = |part: &&Expr| {
                results::target_of(part)
                    .is_some_and(|it| target.map(words_of) == Some(words_of(it)))
            };
            let uneven =
                || Cause::Uneven.at(parts_of(&code).into_iter().find(is_it).unwrap_or(&code));
            // The twin is of the code before any room.
            let Filled { rank, example, .. } =
                results::fill(&code, target, &room, rt).ok_or_else(uneven)?;
            self.nest = results::fill(&self.nest, target, &room, rt).ok_or_else(uneven)?.nest;
            let (cell, rows) = (twin.tie("cell", example), (1..rank).map(|_| quote!(.rows())));
            let shape = quote!(#cell.cells() #(#rows)*);
            let vector = match target {
                Some(target) if mentions(&self.nest, target) => {
                    return Err(Cause::Growing.at(target));
                }
                Some(target) => quote!(#target.lattice_tile_mut()),
                None => {
                    let result = twin.tie("result", Example::Value(&code));
                    vectors.extend(quote_spanned!(span=> let mut collected = #shape.vector();));
                    self.value = Some(quote_spanned!(span=> #result.collected(collected)));
                    self.witnesses.push(quote_spanned!(span=> #result.can_hold(&collected)));
                    quote_spanned!(span=> &mut collected)
                }
            };
            self.declared.push(parse_quote!(let mut #room = ();));
            let (value, target) = (quote!(#shape.room(#vector)), target.cloned());
            self.rooms.push(Room { name: room, value, target });
        }
        if !twin.ties.is_empty() {
            let (code, ties) = (twin.of_expr(&code), &twin.ties);
            let (sizes, never) =
                (parallel::make_sequential(&mut self.nest), crate::emit::never(rt));
            self.before = quote! {
                #(let #ties = #rt::tie();)*
                if false { #never #code; }
                #(let _: usize = #sizes;)*
                #vectors
            };
            self.is_changed = true;
        }
        Ok(())
    }
}

/// The vectors from outside `code` that it appends to, and `None` for what it collects.
fn targets<'a>(code: &'a Expr, function: Function<'_>) -> Vec<Option<&'a Expr>> {
    let mut targets = Vec::from_iter(results::collected(code).map(|_| None));
    for target in parts_of(code).into_iter().filter_map(results::target_of) {
        let is_new =
            targets.iter().flatten().all(|other: &&Expr| words_of(other) != words_of(target));
        if is_new && is_outside(target, code) && may_change(target, function) {
            targets.push(Some(target));
        }
    }
    targets
}

/// Whether `place` can surely be borrowed for writing. A `push` may also take `&self`.
fn may_change(place: &Expr, Function { names, .. }: Function<'_>) -> bool {
    let Some(words) = words_of(place) else { return false };
    let mut bindings = names.bindings().iter().filter(|it| it.identity.name == words[0]).peekable();
    match words[0].as_str() {
        "self" => names.borrows_self_mutably.unwrap_or_else(|| bindings.all(|it| it.mutable)),
        _ => {
            names.function.is_none() && bindings.peek().is_none()
                || bindings.any(|it| it.mutable || it.is_unique_reference())
        }
    }
}

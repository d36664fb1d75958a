//! What stands around a nest that fills rooms or was parallel: the types, the rooms and their results.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Expr, parse_quote};

use super::places::{is_outside, mentions, words_of};
use super::results::{self, Example, Filled};
use super::{Draft, Function, parallel};
use crate::refusal::{Cause, Result};
use crate::syntax::{ByAddress, Rewrite, parts_of};

/// A copy of the code that never runs, in which ties take types.
#[derive(Default)]
struct Twin<'a>(ByAddress<Expr, (Ident, Example<'a>)>);

impl<'a> Twin<'a> {
    fn add(&mut self, tie: &Ident, example: Example<'a>) {
        let (Example::Value(at) | Example::Items(at) | Example::Cells(at)) = example;
        self.0.insert(at, (tie.clone(), example));
    }
}

impl Rewrite for Twin<'_> {
    fn change(&mut self, original: &Expr, copy: &mut Expr) {
        *copy = match self.0.get(original) {
            Some((tie, Example::Value(_))) => parse_quote!(#tie.of(#copy)),
            Some((tie, Example::Items(_))) => parse_quote!(#tie.over(#copy)),
            Some((tie, Example::Cells(_))) => parse_quote!(({ #tie.is(&(#copy)[0]); #copy })),
            None => return,
        }
    }
}

impl Draft {
    /// The statement that gives the ties of `twin` their types. Its value goes to `result`.
    fn add_twin(
        &mut self,
        mut twin: Twin<'_>,
        ties: &[Ident],
        code: &Expr,
        result: Option<&Ident>,
        rt: &TokenStream,
    ) {
        let (code, result) = (twin.of_expr(code), result.into_iter());
        self.before.extend(
            quote!(#(let #ties = #rt::tie();)* if false { #rt::never(); #(#result.of)*(#code); }),
        );
    }

    /// Takes over rayon's loops, and makes rooms for what is collected or appended.
    pub(super) fn fill_rooms(&mut self, function: Function<'_>, rt: &TokenStream) -> Result<()> {
        let span = Span::mixed_site();
        let mut code = self.nest.clone();
        let mut targets = Vec::from_iter(results::collected(&code).map(|_| None));
        for target in parts_of(&code).into_iter().filter_map(results::target_of) {
            let is_new = targets.iter().flatten().all(|other| words_of(other) != words_of(target));
            if is_new && is_outside(target, &code) && may_change(target, function) {
                targets.push(Some(target.clone()));
            }
        }
        // Each room has its own twin, and the first also tells whose the parallel iterators are.
        for number in 0..targets.len().max(1) {
            let (mut twin, mut ties) = (Twin::default(), Vec::new());
            for source in parallel::sources(&code).into_iter().filter(|_| number == 0) {
                let tie = format_ident!("parallel_type_{}", ties.len(), span = span);
                twin.add(&tie, Example::Value(source));
                self.witnesses.push(quote!(#tie.is_parallel()));
                (self.is_parallel, self.is_changed) = (true, true);
                ties.push(tie);
            }
            let Some(target) = targets.get(number) else {
                if !ties.is_empty() {
                    self.add_twin(twin, &ties, &code, None, rt);
                }
                break;
            };
            let [room, cell] =
                ["room", "cell_type"].map(|word| format_ident!("{word}_{number}", span = span));
            let uneven = |code: &Expr| {
                let is_it = |part: &&Expr| {
                    results::target_of(part)
                        .is_some_and(|it| target.as_ref().map(words_of) == Some(words_of(it)))
                };
                Cause::Uneven.at(parts_of(code).into_iter().find(is_it).unwrap_or(code))
            };
            let Filled { nest, rank, example } =
                results::fill(&code, target.as_ref(), &room, rt).ok_or_else(|| uneven(&code))?;
            if let Some(target) = target.as_ref().filter(|target| mentions(&nest, target)) {
                return Err(Cause::Growing.at(target));
            }
            twin.add(&cell, example);
            ties.push(cell.clone());
            let rows = (1..rank).map(|_| quote!(.rows()));
            let (shape, result) =
                (quote!(#cell.cells() #(#rows)*), Ident::new("result_type", span));
            let vector = match target {
                Some(target) => {
                    self.add_twin(twin, &ties, &code, None, rt);
                    quote!(#target.lattice_tile_mut())
                }
                None => {
                    ties.push(result.clone());
                    self.add_twin(twin, &ties, &code, Some(&result), rt);
                    self.before.extend(quote_spanned!(span=> let mut collected = #shape.vector();));
                    self.value = Some(quote_spanned!(span=> #result.collected(collected)));
                    self.witnesses.push(quote_spanned!(span=> #result.can_hold(&collected)));
                    quote_spanned!(span=> &mut collected)
                }
            };
            self.declared.push(parse_quote!(let mut #room = ();));
            self.rooms.push((room, quote!(#shape.room(#vector))));
            (code, self.is_changed) = (nest, true);
        }
        parallel::Sequential.visit_expr_mut(&mut code);
        self.nest = code;
        Ok(())
    }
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

//! The twin: a copy of the loop as written that never runs, in which ties take the types that the
//! tiled code needs. So no token that is dropped or copied can change what the compiler infers.

use proc_macro2::{Ident, TokenStream};
use quote::quote_spanned;
use syn::Expr;
use syn::visit_mut::VisitMut;

use super::cells::dereferenced;
use super::lints::{self, Copied};
use super::{Emitter, code};
use crate::nest::{Context, Typed};
use crate::resolve::Arguments;
use crate::syntax::{ByAddress, Rewrite, as_expr, block_expr, ends};

#[derive(Default)]
pub(super) struct Ties {
    names: Vec<Ident>,
    values: ByAddress<Expr, Ident>,
    items: ByAddress<Expr, Ident>,
    lasts: ByAddress<Expr, Ident>,
    /// That of a pixel's coordinates.
    coordinate: Option<Ident>,
}

impl<'a> Emitter<'a> {
    /// The name of the tie for `typed`. A new one is named after `word`.
    pub(super) fn tie(&mut self, typed: Typed<'a>, word: &str) -> Ident {
        let ties = &mut self.needs.ties;
        let (known, expr) = match typed {
            Typed::Value(expr) => (&mut ties.values, expr),
            Typed::Items(expr) => (&mut ties.items, expr),
            Typed::Last(expr) => (&mut ties.lasts, expr),
            Typed::Coordinate => {
                let name = || self.names.fresh("coordinate_type", proc_macro2::Span::mixed_site());
                return ties.coordinate.get_or_insert_with(name).clone();
            }
        };
        known.get(expr).cloned().unwrap_or_else(|| {
            let name = self.names.fresh(&format!("{word}_type"), proc_macro2::Span::mixed_site());
            known.insert(expr, name.clone());
            ties.names.push(name.clone());
            name
        })
    }

    /// The rest of the function, if it may tell the type of some cells. Method lookup would take a type
    /// that is still open for one that is `Copy`.
    fn later(&self) -> Option<Expr> {
        struct Without<'w>(&'w Expr, Option<&'w TokenStream>);
        impl Rewrite for Without<'_> {
            fn change(&mut self, original: &Expr, copy: &mut Expr) {
                let is_last = |it: &syn::ExprBlock| {
                    it.block
                        .stmts
                        .last()
                        .and_then(as_expr)
                        .is_some_and(|last| std::ptr::eq(last, self.0))
                };
                match (original, self.1) {
                    (Expr::Block(draft), Some(value)) if is_last(draft) => {
                        *copy = Expr::Verbatim(value.clone())
                    }
                    _ if std::ptr::eq(original, self.0) => *copy = Expr::Verbatim(code!({})),
                    _ => {}
                }
            }
        }
        let Context { names, root, arguments, draft, .. } = self.context;
        let statements =
            self.may_have_open_types().then(|| names.statements_from(root, arguments))??;
        let mut without = Without(root, draft.and_then(|draft| draft.value.as_ref()));
        let mut later = block_expr(
            statements.iter().map(|statement| without.of_statement(statement)).collect(),
        );
        Copied.visit_expr_mut(&mut later);
        Some(later)
    }

    /// The statements that declare the ties and give them their types.
    pub(super) fn twin(&mut self, total: Option<&Ident>) -> TokenStream {
        let (rt, ties) = (&self.declared.rt, &self.needs.ties);
        let later = self.later().into_iter();
        if ties.names.is_empty() && later.len() == 0 {
            return TokenStream::new();
        }
        let mut twin = Twin { rt, ties, arguments: self.context.arguments };
        // A closure from before the loops has a twin of its own, called like the original.
        let closures = self.nest.closures.iter().map(|&(name, closure)| {
            let count = if let Expr::Closure(closure) = closure { closure.inputs.len() } else { 0 };
            let arguments = (0..count).map(|_| self.names.fresh("argument", proc_macro2::Span::mixed_site()));
            let (arguments, copy): (Vec<_>, _) = (arguments.collect(), twin.copy(closure));
            code!(#(let #arguments = #rt::any();)* [#name(#(#arguments),*), (#copy)(#(#arguments),*)];)
        });
        let closures: TokenStream = closures.collect();
        let (root, total, names) = (twin.copy(self.context.root), total.into_iter(), &ties.names);
        let (new, coordinate) = (names.iter().map(|_| code!(#rt::tie())), ties.coordinate.iter());
        let never = lints::never(rt);
        code! {
            let (#(#names,)*) = (#(#new,)*);
            #(let #coordinate = #rt::tie::<u32>();)*
            if false { #never #closures #(#total =)* #root; #(return if true #later else { #rt::any() };)* }
        }
    }
}

struct Twin<'t> {
    rt: &'t Ident,
    ties: &'t Ties,
    arguments: &'t Arguments,
}

impl Twin<'_> {
    fn copy(&mut self, code: &Expr) -> Expr {
        let mut copy = self.of_expr(code);
        Copied.visit_expr_mut(&mut copy);
        copy
    }
}

impl Rewrite for Twin<'_> {
    fn change(&mut self, original: &Expr, copy: &mut Expr) {
        let rt = self.rt;
        match copy {
            Expr::Struct(value) => value
                .fields
                .iter_mut()
                .for_each(|field| _ = field.colon_token.get_or_insert_default()),
            Expr::Closure(closure) => {
                Copied.visit_expr_closure_mut(closure);
                lints::never_in(closure, rt)
            }
            _ => {}
        }
        let [items, last, value] =
            [&self.ties.items, &self.ties.lasts, &self.ties.values].map(|ties| ties.get(original));
        if items.or(last).or(value).is_some() {
            let mut inner = std::mem::replace(copy, Expr::PLACEHOLDER);
            Copied.visit_expr_mut(&mut inner);
            let spans = ends(original);
            if let Some(tie) = items {
                inner = Expr::Verbatim(quote_spanned!(spans[1]=> #tie.over(#inner)));
            }
            if let Some(tie) = last {
                inner = Expr::Verbatim(quote_spanned!(spans[1]=> #tie.over_last(#inner)));
            }
            *copy = match value {
                Some(tie) => {
                    let reference = super::nodes::borrowed(inner, false, spans[0]);
                    dereferenced(quote_spanned!(spans[1]=> #tie.is(#reference)), spans)
                }
                None => inner,
            };
        }
    }

    fn change_macro(&mut self, original: &syn::Macro, copy: &mut syn::Macro) {
        if let Some(arguments) = self.arguments.of(original) {
            copy.tokens = Arguments::tokens(&self.of_expr(arguments));
        }
    }
}

//! Keeping what `macro_rules!` has pasted into an item in one piece.
//!
//! A fragment such as `$x` arrives between invisible delimiters, which the compiler ignores once a
//! procedural macro has taken the code apart: `2 * $x` with `1 + 2` would be 4. So they become
//! parentheses wherever that makes a difference. The arguments of other macros are not taken apart,
//! and keep their delimiters.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::Parse;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Type, parse_quote};

use crate::syntax::is_mark;

/// Parses `tokens` into a tree with parentheses in place of invisible delimiters. `visit` is the
/// method of [`VisitMut`] for that kind of tree.
pub fn parse<T: Parse + ToTokens>(
    tokens: TokenStream,
    visit: fn(&mut Ungroup, &mut T),
) -> syn::Result<T> {
    let mut tree = syn::parse2(with_plain_lets(tokens.clone()).unwrap_or(tokens))?;
    visit(&mut Ungroup, &mut tree);
    // `syn` prints the parentheses that a tree needs.
    syn::parse2(tree.into_token_stream())
}

/// Takes the delimiters off.
pub struct Ungroup;

impl VisitMut for Ungroup {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        if let Expr::Group(syn::ExprGroup { attrs, expr: inner, .. }) = expr {
            if attrs.is_empty() {
                *expr = (**inner).clone();
            } else if matches!(**inner, Expr::Assign(_) | Expr::Binary(_)) {
                *expr = parse_quote!(#(#attrs)* (#inner));
            }
        }
    }

    fn visit_type_mut(&mut self, ty: &mut Type) {
        visit_mut::visit_type_mut(self, ty);
        if let Type::Group(syn::TypeGroup { elem, .. }) = ty {
            *ty = match &**elem {
                Type::TraitObject(syn::TypeTraitObject { bounds, .. })
                | Type::ImplTrait(syn::TypeImplTrait { bounds, .. })
                    if bounds.len() > 1 =>
                {
                    parse_quote!((#elem))
                }
                other => other.clone(),
            };
        }
    }
}

/// `tokens` with each pasted `let` as an ordinary one. It has no semicolon, and `syn` would take it
/// for a condition. `None` if there is none.
fn with_plain_lets(tokens: TokenStream) -> Option<TokenStream> {
    let (trees, mut changed) = (Vec::from_iter(tokens), false);
    let rebuilt = trees.iter().enumerate().map(|(position, tree)| {
        let TokenTree::Group(group) = tree else { return tree.to_token_stream() };
        let starts_with_let = matches!(group.stream().into_iter().next(), Some(TokenTree::Ident(word)) if word == "let");
        if group.delimiter() == Delimiter::None && starts_with_let {
            let end = (!is_mark(trees.get(position + 1), ';')).then(|| quote!(;));
            changed = true;
            return group.stream().into_iter().chain(end.into_iter().flatten()).collect();
        }
        let is_of_macro = is_mark(trees[..position].last(), '!');
        let Some(inner) = (!is_of_macro).then(|| with_plain_lets(group.stream())).flatten() else {
            return tree.to_token_stream();
        };
        let mut rebuilt = Group::new(group.delimiter(), inner);
        rebuilt.set_span(group.span());
        changed = true;
        rebuilt.into_token_stream()
    });
    let rebuilt = rebuilt.collect();
    changed.then_some(rebuilt)
}

//! Keeping what `macro_rules!` has pasted into an item in one piece.
//!
//! A fragment such as `$x` arrives between invisible delimiters, which the compiler ignores once a
//! procedural macro has taken the code apart: `2 * $x` with `1 + 2` would be 4. So they become
//! parentheses wherever that makes a difference. The arguments of other macros are not taken apart,
//! and keep their delimiters.

use quote::{ToTokens, quote};
use syn::parse::Parse;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Stmt, Type, parse_quote};

/// Parses `tokens` into a tree with parentheses in place of invisible delimiters. `visit` is the
/// method of [`VisitMut`] for that kind of tree.
pub fn parse<T: Parse + ToTokens>(
    tokens: proc_macro2::TokenStream,
    visit: fn(&mut Ungroup, &mut T),
) -> syn::Result<T> {
    let mut tree = syn::parse2(tokens)?;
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

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        // `syn` takes a pasted `let` for a condition.
        if let Stmt::Expr(pasted @ Expr::Group(_), _) = statement
            && let Some(local) = as_local(pasted)
        {
            *statement = local;
        }
        visit_mut::visit_stmt_mut(self, statement);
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

fn as_local(pasted: &Expr) -> Option<Stmt> {
    match pasted {
        Expr::Group(syn::ExprGroup { expr, .. }) => as_local(expr),
        Expr::Let(syn::ExprLet { let_token, pat, expr, .. }) => {
            syn::parse2(quote!(#let_token #pat = #expr;)).ok()
        }
        _ => None,
    }
}

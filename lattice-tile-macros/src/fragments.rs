//! Keeping what `macro_rules!` has pasted into an item in one piece.
//!
//! A fragment such as `$x` arrives between invisible delimiters, which the compiler ignores once a
//! procedural macro has taken the code apart: `2 * $x` with `1 + 2` would be 4. So they become
//! parentheses wherever that makes a difference. The arguments of other macros are not taken apart,
//! and keep their delimiters.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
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
    let mut tree = syn::parse2(with_visible_ends(tokens.clone()).unwrap_or(tokens))?;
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

/// `tokens` with the semicolons and parentheses that `syn` and the compiler need around pasted statements and
/// patterns. `None` if there are none.
fn with_visible_ends(tokens: TokenStream) -> Option<TokenStream> {
    let (trees, mut changed) = (Vec::from_iter(tokens), false);
    let rebuilt = trees.iter().enumerate().map(|(position, tree)| {
        let TokenTree::Group(group) = tree else { return tree.to_token_stream() };
        let (before, after) = (&trees[..position], &trees[position + 1..]);
        let inner =
            (!is_mark(before.last(), '!')).then(|| with_visible_ends(group.stream())).flatten();
        let is_kept = inner.is_none();
        changed |= !is_kept;
        let inner = inner.unwrap_or_else(|| group.stream());
        if group.delimiter() == Delimiter::None {
            // `syn` would take a `let` for a condition.
            let ended = if is_word(inner.clone().into_iter().next().as_ref(), "let") {
                let end = (!is_mark(after.first(), ';')).then(|| quote!(;));
                Some(quote!(#inner #end))
            } else if lacks_semicolon(before, &inner, after) {
                Some(quote!(#inner;))
            } else {
                binds_loosely(before, &inner).then(|| quote_spanned!(Span::mixed_site()=> (#inner)))
            };
            if let Some(ended) = ended {
                changed = true;
                return ended;
            }
        }
        let mut rebuilt = Group::new(group.delimiter(), inner);
        rebuilt.set_span(group.span());
        if is_kept { tree.to_token_stream() } else { rebuilt.into_token_stream() }
    });
    let rebuilt = rebuilt.collect();
    changed.then_some(rebuilt)
}

fn is_word(token: Option<&TokenTree>, word: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(found)) if found == word)
}

/// Whether `fragment` is an expression that starts a statement, and another statement follows it at once.
fn lacks_semicolon(before: &[TokenTree], fragment: &TokenStream, after: &[TokenTree]) -> bool {
    let is_in = |token: Option<&TokenTree>, delimiter| matches!(token, Some(TokenTree::Group(group)) if group.delimiter() == delimiter);
    let (last, next) = (before.iter().rfind(|it| !is_in(Some(it), Delimiter::None)), after.first());
    let starts = last.is_none() || is_mark(last, ';') || is_in(last, Delimiter::Brace);
    let is_followed = matches!(next, Some(TokenTree::Ident(word)) if word != "as")
        || is_mark(next, '#')
        || is_in(next, Delimiter::None);
    // The pattern of an arm may have a guard.
    let is_arm = after.windows(2).any(|it| is_mark(it.first(), '=') && is_mark(it.last(), '>'));
    let ends_itself = |expr: Expr| matches!(expr, Expr::Macro(call) if matches!(call.mac.delimiter, syn::MacroDelimiter::Brace(_)));
    starts
        && is_followed
        && !is_arm
        && syn::parse2(fragment.clone()).is_ok_and(|expr| !ends_itself(expr))
}

/// Whether `fragment` has alternatives or is a range, and what stands `before` it would take only a part.
fn binds_loosely(before: &[TokenTree], fragment: &TokenStream) -> bool {
    let (last, own) = (before.last(), Vec::from_iter(fragment.clone()));
    let is_range = own.windows(2).any(|it| is_mark(it.first(), '.') && is_mark(it.last(), '.'));
    (is_mark(last, '@') || is_mark(last, '&') || is_word(last, "mut") || is_word(last, "let"))
        && (is_range || own.iter().any(|it| is_mark(Some(it), '|')))
}

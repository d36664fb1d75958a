//! Keeping the expressions that `macro_rules!` has pasted into an item in one piece.
//!
//! A fragment such as `$x` arrives between invisible delimiters, which the compiler ignores in what
//! a procedural macro gives back: `2 * $x` with `1 + 2` would be 4. So they become parentheses
//! wherever that makes a difference.

use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, parse_quote};

/// Takes the delimiters off, after which `syn` prints the parentheses that the tree needs. Print and
/// parse the result again to get them into the tree.
pub struct Ungroup;

impl VisitMut for Ungroup {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        if let Expr::Group(syn::ExprGroup { attrs, expr: inner, .. }) = expr {
            if attrs.is_empty() {
                *expr = (**inner).clone();
            } else if has_infix(inner) {
                *expr = parse_quote!(#(#attrs)* (#inner));
            }
        }
    }

    fn visit_token_stream_mut(&mut self, tokens: &mut TokenStream) {
        *tokens = parenthesized(std::mem::take(tokens));
    }
}

/// Whether an operator outside `expr` could take a part of it as its operand.
fn has_infix(expr: &Expr) -> bool {
    match expr {
        Expr::Group(inner) => has_infix(&inner.expr),
        _ => matches!(
            expr,
            Expr::Assign(_)
                | Expr::Binary(_)
                | Expr::Cast(_)
                | Expr::Closure(_)
                | Expr::Range(_)
                | Expr::Struct(_)
        ),
    }
}

/// The same for the arguments of a macro, whose grammar is unknown. A fragment that stands alone
/// stays as it is, since it may be a type, a pattern or an attribute.
fn parenthesized(tokens: TokenStream) -> TokenStream {
    let trees = Vec::from_iter(tokens);
    let rebuilt = trees.iter().enumerate().map(|(position, tree)| {
        let TokenTree::Group(group) = tree else {
            return tree.clone();
        };
        let (before, after) = (trees[..position].last(), trees.get(position + 1));
        let stream = parenthesized(group.stream());
        let comes_apart = group.delimiter() == Delimiter::None
            && syn::parse2(stream.clone()).is_ok_and(|expr| comes_apart(&expr, before, after));
        // Parentheses of the macro's own are not linted where they turn out to be needless.
        let (delimiter, span) = if comes_apart {
            (Delimiter::Parenthesis, group.span().resolved_at(Span::mixed_site()))
        } else {
            (group.delimiter(), group.span())
        };
        let mut rebuilt = Group::new(delimiter, stream);
        rebuilt.set_span(span);
        rebuilt.into()
    });
    rebuilt.collect()
}

/// Whether `expr` may be read in another way between these tokens.
fn comes_apart(expr: &Expr, before: Option<&TokenTree>, after: Option<&TokenTree>) -> bool {
    let separates =
        |tree: &TokenTree| matches!(tree, TokenTree::Punct(mark) if ",;".contains(mark.as_char()));
    let opens =
        |delimiter| matches!(after, Some(TokenTree::Group(next)) if next.delimiter() == delimiter);
    let selects = matches!(after, Some(TokenTree::Punct(mark)) if mark.as_char() == '?' || mark.as_char() == '.' && mark.spacing() == Spacing::Alone);
    match expr {
        Expr::Group(inner) => comes_apart(&inner.expr, before, after),
        Expr::Unary(_) | Expr::Reference(_) | Expr::RawAddr(_) => {
            selects || opens(Delimiter::Bracket) || opens(Delimiter::Parenthesis)
        }
        Expr::Field(_) => opens(Delimiter::Parenthesis),
        _ => has_infix(expr) && !before.into_iter().chain(after).all(separates),
    }
}

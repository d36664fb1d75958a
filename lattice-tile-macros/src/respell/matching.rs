//! The rule of a `macro_rules!` that a call matches.

use std::collections::BTreeMap;

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use quote::quote;
use syn::Expr;
use syn::parse::{ParseStream, Parser};

use crate::syntax::is_mark;

pub type Fragments = BTreeMap<String, TokenStream>;

/// The text of the first of the `rules` that `call` matches, and the fragments for it.
///
/// The compiler matches what another macro has passed on by its kind, which the tokens no longer show.
/// So a call that `is_nested` is read only if there is no rule to choose.
pub fn rule_for(
    call: &TokenStream,
    rules: &TokenStream,
    is_nested: bool,
) -> Option<(TokenStream, Fragments)> {
    let groups = Vec::from_iter(rules.clone().into_iter().filter_map(|token| match token {
        TokenTree::Group(group) => Some(group.stream()),
        _ => None,
    }));
    let is_pasted =
        |token| matches!(token, TokenTree::Group(it) if it.delimiter() == Delimiter::None);
    (groups.len() == 2 || !is_nested && !call.clone().into_iter().any(is_pasted)).then_some(())?;
    for rule in groups.chunks_exact(2) {
        let mut fragments = Fragments::new();
        let parser = |input: ParseStream<'_>| Ok(matches(rule[0].clone(), input, &mut fragments));
        if parser.parse2(call.clone()).unwrap_or(Some(false))? {
            return Some((rule[1].clone(), fragments));
        }
    }
    None
}

/// Whether all of `input` matches `pattern`. `None` if that is not understood.
fn matches(
    pattern: TokenStream,
    input: ParseStream<'_>,
    fragments: &mut Fragments,
) -> Option<bool> {
    let outcome = starts_with(pattern, input, fragments);
    let is_all = input.parse::<TokenStream>().ok()?.is_empty();
    outcome.map(|matches| matches && is_all)
}

fn starts_with(
    pattern: TokenStream,
    input: ParseStream<'_>,
    fragments: &mut Fragments,
) -> Option<bool> {
    let mut pattern = pattern.into_iter();
    while let Some(token) = pattern.next() {
        if is_mark(Some(&token), '$') {
            let TokenTree::Ident(name) = pattern.next()? else { return None };
            let fragment = match pattern.nth(1)?.to_string().as_str() {
                "expr" => input.parse::<Expr>().map(|value| match value {
                    Expr::Path(_) | Expr::Lit(_) => quote!(#value),
                    _ => quote!((#value)),
                }),
                "ident" => input
                    .call(<syn::Ident as syn::ext::IdentExt>::parse_any)
                    .map(|name| quote!(#name)),
                "literal" => input.parse::<syn::Lit>().map(|value| quote!((#value))),
                "ty" => input.parse::<syn::Type>().map(|ty| quote!(#ty)),
                "tt" if starts_long_token(input) => return None,
                "tt" => input.parse::<TokenTree>().map(TokenStream::from),
                _ => return None,
            };
            let Ok(fragment) = fragment else { return Some(false) };
            fragments.insert(name.to_string(), fragment);
            continue;
        }
        let is_same = match (token, input.parse::<TokenTree>()) {
            (TokenTree::Group(a), Ok(TokenTree::Group(b))) if a.delimiter() == b.delimiter() => {
                (|input: ParseStream<'_>| Ok(matches(a.stream(), input, fragments)))
                    .parse2(b.stream())
                    .ok()??
            }
            (_, Ok(TokenTree::Group(pasted))) if pasted.delimiter() == Delimiter::None => {
                return None;
            }
            (a, b) => b.is_ok_and(|b| a.to_string() == b.to_string()),
        };
        if !is_same {
            return Some(false);
        }
    }
    Some(true)
}

/// Whether the compiler may take the next two trees for one token, as in `>=` or `'a`.
fn starts_long_token(input: ParseStream<'_>) -> bool {
    let mut next = input.cursor().token_stream().into_iter();
    matches!(next.next(), Some(TokenTree::Punct(mark)) if mark.spacing() == Spacing::Joint)
        && next
            .next()
            .is_some_and(|second| !is_mark(Some(&second), ',') && !is_mark(Some(&second), ';'))
}

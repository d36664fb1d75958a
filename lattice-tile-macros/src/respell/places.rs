//! Questions about the variables and fields from outside a nest.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use syn::Expr;

use super::rename::declared_in;
use super::substitution::is_member;
use crate::syntax::{as_ident, bare, is_mark, member_name};

/// The variable and the fields of `place`.
pub fn words_of(place: &Expr) -> Option<Vec<String>> {
    match bare(place) {
        Expr::Field(field) => {
            Some([words_of(&field.base)?, vec![member_name(&field.member)]].concat())
        }
        name => Some(vec![as_ident(name)?.to_string()]),
    }
}

/// Whether `place` is a variable that `nest` does not declare, or a field of one.
pub fn is_outside(place: &Expr, nest: &Expr) -> bool {
    words_of(place).is_some_and(|words| !declared_in(nest).contains(&words[0]))
}

/// Whether `code` may name `place`, a part of it, or what it is a part of.
pub fn mentions(code: &Expr, place: &Expr) -> bool {
    words_of(place).is_none_or(|words| has(code.to_token_stream(), &words))
}

fn has(code: TokenStream, words: &[String]) -> bool {
    let tokens = Vec::from_iter(code);
    let is_call = |at: usize| matches!(tokens.get(at), Some(TokenTree::Group(it)) if it.delimiter() == Delimiter::Parenthesis);
    tokens.iter().enumerate().any(|(at, token)| match token {
        TokenTree::Group(group) => has(group.stream(), words),
        TokenTree::Literal(text) => text.to_string().contains(&format!("{{{}", words[0])),
        _ if token.to_string() != words[0] || is_member(&tokens[..at]) => false,
        _ => {
            let dots = (at + 1..).step_by(2).take_while(|&dot| {
                is_mark(tokens.get(dot), '.')
                    && !is_mark(tokens.get(dot + 1), '.')
                    && !is_call(dot + 2)
            });
            dots.zip(&words[1..]).all(|(dot, word)| {
                tokens.get(dot + 1).is_some_and(|field| field.to_string() == *word)
            })
        }
    })
}

//! Tokens: telling names apart, making new ones, and quoting code in messages.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;

/// What tells one variable from another: its spelling, and the expansion that it comes from. Inside
/// `macro_rules!`, the `i` of the macro and an `i` passed to it are different variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    pub name: String,
    context: String,
}

impl Identity {
    pub fn of(ident: &Ident) -> Self {
        // The compiler reveals the hygiene context only in this form: `#4 bytes(10..11)`.
        let span = format!("{:?}", ident.span());
        let context = span.split(' ').next().filter(|context| context.starts_with('#'));
        Self { name: ident.unraw().to_string(), context: context.unwrap_or_default().to_owned() }
    }
}

/// Whether the two consist of the same tokens.
pub fn same_tokens(a: &impl ToTokens, b: &impl ToTokens) -> bool {
    let [a, b] = [a.to_token_stream(), b.to_token_stream()].map(Vec::from_iter);
    a.len() == b.len()
        && a.iter().zip(&b).all(|pair| match pair {
            (TokenTree::Group(a), TokenTree::Group(b)) => {
                a.delimiter() == b.delimiter() && same_tokens(&a.stream(), &b.stream())
            }
            (TokenTree::Ident(a), TokenTree::Ident(b)) => a.unraw() == b.unraw(),
            (TokenTree::Punct(a), TokenTree::Punct(b)) => a.as_char() == b.as_char(),
            (TokenTree::Literal(a), TokenTree::Literal(b)) => a.to_string() == b.to_string(),
            _ => false,
        })
}

/// Calls `visit` with each identifier in `tokens`.
pub fn each_ident(tokens: TokenStream, visit: &mut impl FnMut(&Ident)) {
    for token in tokens {
        match token {
            TokenTree::Ident(ident) => visit(&ident),
            TokenTree::Group(group) => each_ident(group.stream(), visit),
            _ => {}
        }
    }
}

/// The spans of the first and last token of `node`.
pub fn ends(node: &impl ToTokens) -> [Span; 2] {
    let mut spans = node.to_token_stream().into_iter().map(|token| token.span());
    let first = spans.next().unwrap_or_else(Span::call_site);
    [first, spans.last().unwrap_or(first)]
}

/// `node` as a person would write it, for messages.
pub fn text(node: &impl ToTokens) -> String {
    let mut text =
        node.to_token_stream().to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    for (spaced, tight) in [(" . ", "."), (" :: ", "::"), (" [", "["), (" ,", ","), (" .. ", "..")]
    {
        text = text.replace(spaced, tight);
    }
    let mut tidy = String::new();
    for c in text.chars() {
        let before = tidy.trim_end();
        let is_operand =
            |text: &str| text.ends_with(|c: char| c.is_alphanumeric() || "_)]".contains(c));
        let call = c == '(' && is_operand(before);
        let prefix = before
            .strip_suffix(['*', '&', '!', '-'])
            .is_some_and(|rest| !is_operand(rest.trim_end()) && !rest.ends_with('&'));
        if call || prefix {
            tidy.truncate(before.len());
        }
        tidy.push(c);
    }
    tidy
}

/// Hands out names that differ from each other and from every name in some code.
#[derive(Clone, Debug, Default)]
pub struct Names(BTreeSet<String>);

impl Names {
    /// Rules out the names in `code`.
    pub fn avoid(&mut self, code: &impl ToTokens) {
        each_ident(code.to_token_stream(), &mut |ident| _ = self.claim(ident));
    }

    /// Takes `name`, and tells whether it was free.
    pub fn claim(&mut self, name: &Ident) -> bool {
        self.claim_word(&name.unraw().to_string())
    }

    pub fn claim_word(&mut self, name: &str) -> bool {
        self.0.insert(name.to_owned())
    }

    /// `wish`, or else `wish` with a number.
    pub fn fresh(&mut self, wish: &str, span: Span) -> Ident {
        let wish = wish.trim_start_matches("r#");
        let mut candidates =
            std::iter::once(wish.to_owned()).chain((2_usize..).map(|n| format!("{wish}_{n}")));
        let name = candidates
            .find(|name| syn::parse_str::<Ident>(name).is_ok() && self.0.insert(name.clone()));
        Ident::new(&name.unwrap_or_default(), span)
    }
}

//! Tokens: telling names apart, making new ones, and quoting code in messages.

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, Ident, Spacing, Span, TokenStream, TokenTree};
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

/// The name of the variable `name` in the inlined helper or macro with this `number`. Lints take it for snake case, and
/// for unused on purpose.
pub fn numbered(name: &str, number: usize) -> String {
    format!("__{number}{name}")
}

/// `name` without such a number, if it has one.
fn unnumbered(name: &str) -> Option<&str> {
    let rest = name.strip_prefix("__")?;
    let own = rest.trim_start_matches(|it: char| it.is_ascii_digit());
    (own.len() < rest.len() && !own.is_empty()).then_some(own)
}

pub fn is_numbered(name: &str) -> bool {
    unnumbered(name).is_some()
}

pub fn is_mark(token: Option<&TokenTree>, mark: char) -> bool {
    matches!(token, Some(TokenTree::Punct(found)) if found.as_char() == mark)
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
    let (mut text, mut in_generics, mut in_bars) = (String::new(), 0, false);
    // Whether the last token ends an operand, and whether the next one follows it without a space.
    let (mut after_operand, mut is_glued) = (false, true);
    let mut tokens = node.to_token_stream().into_iter();
    while let Some(token) = tokens.next() {
        let mut word = match &token {
            TokenTree::Group(group) => {
                let inner = self::text(&group.stream());
                match group.delimiter() {
                    Delimiter::Parenthesis => format!("({inner})"),
                    Delimiter::Bracket => format!("[{inner}]"),
                    // The text of an inlined helper says less than what stands around it.
                    Delimiter::Brace if inner.ends_with("; returned") => "..".to_owned(),
                    Delimiter::Brace => format!("{{ {inner} }}"),
                    Delimiter::None => inner,
                }
            }
            TokenTree::Ident(name) => {
                let name = name.to_string();
                unnumbered(&name).unwrap_or(&name).to_owned()
            }
            other => other.to_string(),
        };
        let mut last = token.clone();
        while matches!(&last, TokenTree::Punct(mark) if mark.spacing() == Spacing::Joint)
            && let Some(next) = tokens.next()
        {
            word += &next.to_string();
            last = next;
        }
        let is_mark = matches!(token, TokenTree::Punct(_));
        let (glues_left, glues_right) = match word.as_str() {
            "." | "::" | ".." | "..=" => (after_operand, true),
            "," | ";" | ":" | "?" => (true, false),
            "<" if text.ends_with("::") || in_generics > 0 => {
                in_generics += 1;
                (true, true)
            }
            ">" if in_generics > 0 => {
                in_generics -= 1;
                (true, false)
            }
            "|" if in_bars || !after_operand => {
                in_bars = !in_bars;
                (!in_bars, in_bars)
            }
            "!" | "#" => (after_operand, true),
            "*" | "&" | "-" | "&&" if !after_operand => (false, true),
            _ => (after_operand && word.starts_with(['(', '[']), false),
        };
        if !is_glued && !glues_left {
            text.push(' ');
        }
        text += &word;
        let is_keyword = ["as", "else", "if", "in", "let", "match", "move", "mut", "return"]
            .contains(&word.as_str());
        after_operand =
            if is_mark { word == "?" || word == ">" && glues_left } else { !is_keyword };
        is_glued = glues_right;
    }
    text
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

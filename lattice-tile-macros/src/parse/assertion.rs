//! The standard macros that panic.

use quote::quote;
use syn::visit_mut::VisitMut;
use syn::{Expr, Lit, parse_quote};

use super::Reader;
use crate::fragments;
use crate::nest::Certainty;
use crate::refusal::{Cause, Result};
use crate::syntax::text;

impl Reader<'_> {
    /// Reads a call of `assert!`, `panic!` or their kind.
    ///
    /// The guard proves an assertion about counters and sizes; where it cannot, the loop as written
    /// makes the assertion. Any other stays in the body, if its message names no variable.
    pub(super) fn check(&mut self, call: &syn::Macro) -> Result<Expr> {
        let hidden = || Cause::Macro.at(&call.path);
        let name = call.path.get_ident().ok_or_else(hidden)?.to_string();
        let written = &call.tokens;
        let arguments = fragments::parse(quote!([#written]), VisitMut::visit_expr_array_mut);
        let arguments = Vec::from_iter(arguments.map_err(|_| hidden())?.elems);
        let (condition, message) = match (name.trim_start_matches("debug_"), &arguments[..]) {
            ("panic" | "unreachable", message) if is_fixed(message) => {
                self.has_asserted = true;
                return Ok(parse_quote!(#call));
            }
            ("assert", [condition, message @ ..]) => (condition.clone(), Some(message)),
            ("assert_eq", [left, right, ..]) => (parse_quote!((#left) == (#right)), None),
            ("assert_ne", [left, right, ..]) => (parse_quote!((#left) != (#right)), None),
            _ => return Err(hidden()),
        };
        let is_debug = name.starts_with("debug_");
        if self.attempt(|reader| reader.require(&condition, is_debug).ok_or_else(hidden)).is_ok() {
            self.has_required = true;
            return Ok(parse_quote!(()));
        }
        let Some(message) = message.filter(|message| is_fixed(message)) else {
            // It leaves the nest as written in the builds that have it.
            let is_off = is_debug.then(|| self.require(&parse_quote!(false), true)).flatten();
            return is_off.map(|()| parse_quote!(())).ok_or_else(hidden);
        };
        let message: Expr = match message {
            [] => {
                let standard = format!("assertion failed: {}", text(&condition));
                parse_quote!(#standard)
            }
            [own, ..] => own.clone(),
        };
        let read = self.perhaps(Certainty::Fenced, |reader| reader.expr(&condition))?;
        self.has_asserted = true;
        let enabled = is_debug.then(|| quote!(::core::cfg!(debug_assertions) &&));
        Ok(parse_quote!(if #enabled !(#read) { ::core::panic!("{}", #message); }))
    }
}

/// Whether these arguments of a formatting macro are at most a text without placeholders.
fn is_fixed(message: &[Expr]) -> bool {
    match message {
        [] => true,
        [Expr::Lit(syn::ExprLit { lit: Lit::Str(text), .. })] => !text.value().contains(['{', '}']),
        _ => false,
    }
}

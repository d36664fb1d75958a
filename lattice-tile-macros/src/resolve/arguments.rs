//! The arguments of the macros that a nest may call, as expressions.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::visit_mut::VisitMut;
use syn::{Expr, Macro};

use crate::fragments;
use crate::syntax::{ByAddress, last_name};

/// For an assertion, a panic or `s!` of `ndarray`, an array of its arguments. For `matches!`, the same as a `match`.
/// For `vec!`, an array of its items, or a tuple of its value and its length.
#[derive(Default)]
pub struct Arguments(ByAddress<Macro, Box<Expr>>);

impl Arguments {
    pub fn in_item(item: &syn::Item) -> Self {
        let mut found = Self::default();
        found.visit_item(item);
        found
    }

    pub fn in_block(block: &syn::Block) -> Self {
        let mut found = Self::default();
        found.visit_block(block);
        found
    }

    pub fn of(&self, call: &Macro) -> Option<&Expr> {
        self.0.get(call).map(|arguments| &**arguments)
    }

    /// The tokens of a macro call that has these `arguments`.
    pub fn tokens(arguments: &Expr) -> TokenStream {
        match arguments {
            Expr::Array(array) => array.elems.to_token_stream(),
            Expr::Tuple(both) => {
                let both = both.elems.iter();
                quote!(#(#both);*)
            }
            Expr::Match(syn::ExprMatch { expr, arms, .. }) => {
                let pattern = arms.first().map(|arm| &arm.pat);
                quote!(#expr, #pattern)
            }
            other => other.to_token_stream(),
        }
    }

    /// `expr` and every expression inside it or inside its macro calls.
    pub fn parts_of<'a>(&'a self, expr: &'a Expr) -> Vec<&'a Expr> {
        struct Parts<'a>(&'a Arguments, Vec<&'a Expr>);
        impl<'a> Visit<'a> for Parts<'a> {
            fn visit_expr(&mut self, expr: &'a Expr) {
                self.1.push(expr);
                visit::visit_expr(self, expr);
            }

            fn visit_macro(&mut self, call: &Macro) {
                self.0.of(call).into_iter().for_each(|arguments| self.visit_expr(arguments));
            }
        }
        let mut parts = Parts(self, Vec::new());
        parts.visit_expr(expr);
        parts.1
    }
}

impl Arguments {
    /// Those of `call`, if it is one of these macros.
    pub fn parse(call: &Macro) -> Option<Expr> {
        let written = &call.tokens;
        let code = match last_name(&call.path).trim_start_matches("debug_") {
            "assert" | "assert_eq" | "assert_ne" | "panic" | "unreachable" | "s" => {
                quote!([#written])
            }
            "vec" => match syn::parse2(quote!([#written])).ok()? {
                Expr::Repeat(syn::ExprRepeat { expr, len, .. }) => quote!((#expr, #len)),
                _ => quote!([#written]),
            },
            "matches" => {
                let parts = |input: syn::parse::ParseStream<'_>| {
                    let (value, _): (Expr, syn::Token![,]) = (input.parse()?, input.parse()?);
                    let mut arm = Vec::from_iter(input.parse::<TokenStream>()?);
                    arm.pop_if(|last| last.to_string() == ",");
                    Ok(quote!(match (#value) { #(#arm)* => true, _ => false }))
                };
                call.parse_body_with(parts).ok()?
            }
            _ => return None,
        };
        fragments::parse(code, VisitMut::visit_expr_mut).ok()
    }
}

impl Visit<'_> for Arguments {
    fn visit_macro(&mut self, call: &Macro) {
        if let Some(arguments) = Self::parse(call).map(Box::new) {
            self.visit_expr(&arguments);
            self.0.insert(call, arguments);
        }
    }
}

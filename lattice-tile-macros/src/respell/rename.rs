//! Names of their own for the variables of a helper or a macro, so that none hides one of the caller.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Literal, TokenStream, TokenTree};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Pat};

use crate::syntax::{Identity, numbered};

/// The variables with these names get this number.
#[derive(Default)]
pub struct Rename {
    pub names: BTreeSet<String>,
    pub number: usize,
}

impl Rename {
    pub fn of(&self, name: &Ident) -> Ident {
        let word = Identity::of(name).name;
        if self.names.contains(&word) {
            Ident::new(&numbered(&word, self.number), name.span())
        } else {
            name.clone()
        }
    }

    /// The arguments of a macro with the new names in the placeholders of its texts.
    pub fn in_texts(&self, arguments: TokenStream) -> TokenStream {
        let renamed = |token: TokenTree| {
            let Ok(text) = syn::parse2::<syn::LitStr>(token.clone().into()) else { return token };
            let mut value = text.value();
            for name in &self.names {
                let new = numbered(name, self.number);
                for [start, end] in [["{", "}"], ["{", ":"], [":", "$"], [".", "$"]] {
                    value = value
                        .replace(&format!("{start}{name}{end}"), &format!("{start}{new}{end}"));
                }
            }
            let mut literal = Literal::string(&value);
            literal.set_span(token.span());
            literal.into()
        };
        arguments.into_iter().map(renamed).collect()
    }
}

/// Renames the declarations. Which mentions are of variables, only the caller can tell.
impl VisitMut for Rename {
    fn visit_pat_ident_mut(&mut self, name: &mut syn::PatIdent) {
        name.ident = self.of(&name.ident);
        visit_mut::visit_pat_ident_mut(self, name);
    }

    fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
        field.colon_token.get_or_insert_default();
        self.visit_pat_mut(&mut field.pat);
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        field.colon_token.get_or_insert_default();
        self.visit_expr_mut(&mut field.expr);
    }
}

/// The names that the patterns in `code` declare. One with a capital is a constant or a variant.
pub fn declared_in(code: &Expr) -> BTreeSet<String> {
    struct Declared(BTreeSet<String>);
    impl syn::visit::Visit<'_> for Declared {
        fn visit_pat(&mut self, pattern: &Pat) {
            if let Pat::Ident(name) = pattern {
                self.0.insert(Identity::of(&name.ident).name);
            }
            syn::visit::visit_pat(self, pattern);
        }
    }
    let mut declared = Declared(BTreeSet::new());
    syn::visit::Visit::visit_expr(&mut declared, code);
    declared.0.retain(|name| !name.starts_with(char::is_uppercase));
    declared.0
}

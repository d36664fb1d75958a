//! The names by which closures reach the user's variables.

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::Expr;

use super::Emitter;
use crate::nest::{Atom, OuterId};
use crate::syntax::as_ident;

impl Emitter<'_> {
    pub(super) fn fresh(&mut self, wish: &str) -> Ident {
        self.names.fresh(wish, Span::mixed_site())
    }

    /// The name of a copy of `value`, which is invariant, taken before anything is borrowed.
    pub(super) fn copy(&mut self, value: &Expr) -> TokenStream {
        if let Some(Atom::Outer(id)) = self.nest.atom(value)
            && let path @ Expr::Path(_) = &self.nest.outers[*id].expr
        {
            self.needs.by_name.insert(*id);
            return respanned(path, self.nest.ends_of(value)[0]);
        }
        let key = self.nest.key(value);
        if !self.needs.copies.contains_key(&key) {
            let name = self.fresh(&self.word_for(value));
            self.needs.copies.insert(key.clone(), (name, value.clone()));
        }
        self.needs.copies[&key].0.to_token_stream()
    }

    /// A word for `value`, to make names from.
    pub(super) fn word_for(&self, value: &Expr) -> String {
        match self.nest.atoms_in(value).first() {
            Some(Atom::Outer(id)) => self.nest.name_of(*id),
            Some(Atom::Shape { query, of, .. }) => match &**query {
                Expr::MethodCall(call) => format!("{}_{}", self.nest.name_of(*of), call.method),
                _ => self.nest.name_of(*of),
            },
            _ => "invariant".to_owned(),
        }
    }

    /// A shared reference to an outer variable, which closures can copy.
    pub(super) fn reference(&mut self, id: OuterId) -> Ident {
        if !self.needs.references.contains_key(&id) {
            let outer = &self.nest.outers[id];
            let shadows = |name: &&Ident| {
                self.surroundings.variable(name).is_some() && !self.is_symbol_name(id)
            };
            let name = match as_ident(&outer.expr).filter(shadows) {
                Some(name) => name.clone(),
                None => self.fresh(&format!("{}_ref", self.nest.name_of(id))),
            };
            self.needs.references.insert(id, name);
        }
        self.needs.references[&id].clone()
    }

    /// Whether anything else that the closures name starts with the variable `id`.
    fn is_symbol_name(&self, id: OuterId) -> bool {
        let outers = &self.nest.outers;
        (0..self.nest.symbols.len()).any(|symbol| self.nest.symbol_as_outer(symbol) == Some(id))
            || self
                .nest
                .model
                .accesses
                .iter()
                .any(|access| access.write && outers[access.array].path[0] == outers[id].path[0])
    }
}

/// `path` where the user wrote it this time.
pub(super) fn respanned(path: &Expr, span: Span) -> TokenStream {
    match as_ident(path) {
        Some(name) => at_use(name, span).into_token_stream(),
        None => path.to_token_stream(),
    }
}

/// `name` at the place of one of its uses, meaning what it means where it is declared.
pub(super) fn at_use(name: &Ident, span: Span) -> Ident {
    let mut name = name.clone();
    name.set_span(span.resolved_at(name.span()));
    name
}

//! Variables that are declared before the loops, as in C, but carry nothing between iterations.

use syn::{Expr, Stmt, parse_quote};

use super::Reader;
use crate::refusal::Result;
use crate::syntax::{as_ident, bare, identity, mentions, text};

impl Reader<'_> {
    /// Reads `sum = 0.0` as a `let`, if `sum` is declared before the loops only to be used in them.
    pub(super) fn declare_scratch(
        &mut self,
        assign: &syn::ExprAssign,
        out: &mut Vec<Stmt>,
    ) -> Result<bool> {
        let Some(name) = as_ident(&assign.left) else {
            return Ok(false);
        };
        let Some(declared) = self.surroundings.private_to(&self.source, name) else {
            return Ok(false);
        };
        let simple = declared
            .init
            .as_ref()
            .is_none_or(|init| declared.ty.is_some() || matches!(bare(init), Expr::Lit(_)));
        let seen = self.nest.outers.iter().any(|outer| outer.path[0] == identity(name));
        if !simple || seen || mentions(&assign.right, name) > 0 || self.lookup(name).is_some() {
            return Ok(false);
        }
        let value = &assign.right;
        // A variable that is assigned just once may serve as an index.
        let changes = (self.assignments(name) > 1).then(<syn::Token![mut]>::default);
        let is_index =
            changes.is_none() && declared.init.as_ref().is_some_and(|init| text(init) == "0");
        let statements: Vec<Stmt> = match (&declared.ty, &declared.init) {
            (Some(ty), _) => parse_quote!(let #changes #name: #ty = #value;),
            (None, Some(literal)) if !is_index => parse_quote!(let mut #name = #literal; #assign;),
            (None, _) => parse_quote!(let #changes #name = #value;),
        };
        self.scratch.push(name.clone());
        statements.iter().try_for_each(|inner| self.statement(inner, out))?;
        if let (None, Some(id)) = (&declared.ty, self.local_named(name)) {
            self.nest.scratch.push((id, identity(name)));
        }
        Ok(true)
    }
}

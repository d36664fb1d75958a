//! Conditions, and how surely the code under them is reached.

use syn::{Expr, ExprIf, Stmt, parse_quote};

use super::Reader;
use crate::nest::{Atom, Certainty};
use crate::refusal::Result;
use crate::syntax::{binds, with_branches};

impl Reader<'_> {
    /// Reads an `if` whose branches 0 and 1 `branch` reads. An empty first branch is turned around.
    pub(super) fn choice(
        &mut self,
        choice: &ExprIf,
        branch: impl Fn(&mut Self, usize) -> Result<Vec<Stmt>>,
    ) -> Result<Expr> {
        let (mut condition, mut then) = self.scoped(|reader| {
            let condition = reader.expr(&choice.cond)?;
            let then =
                reader.under(&condition, |reader| reader.scoped(|reader| branch(reader, 0)))?;
            Ok((condition, then))
        })?;
        let mut otherwise =
            self.under(&condition, |reader| reader.scoped(|reader| branch(reader, 1)))?;
        if then.is_empty() && !binds(&condition) {
            condition = parse_quote!(!(#condition));
            then = std::mem::take(&mut otherwise);
        }
        Ok(with_branches(&ExprIf { cond: condition.into(), ..choice.clone() }, [then, otherwise]))
    }

    /// Runs `read` for code that `condition` decides on.
    pub(super) fn under<T>(
        &mut self,
        condition: &Expr,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let atoms = self.nest.atoms_behind(condition);
        let on_counters = atoms.iter().any(|atom| matches!(atom, Atom::Counter { .. }));
        let on_data = atoms.iter().any(|atom| matches!(atom, Atom::Access(_)));
        let certainty =
            if on_data && !on_counters { Certainty::Sometimes } else { Certainty::Fenced };
        self.perhaps(certainty, read)
    }

    /// Runs `read` for code that is reached no more surely than this.
    pub(super) fn perhaps<T>(
        &mut self,
        certainty: Certainty,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = self.certainty;
        self.certainty = outer.max(certainty);
        self.conditions += 1;
        let result = read(self);
        self.conditions -= 1;
        self.certainty = outer;
        result
    }
}

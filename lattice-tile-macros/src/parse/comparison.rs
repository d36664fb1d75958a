//! Comparisons of affine functions that the guard or a loop's bounds take over from the body.

use lattice_tile_core::nest::{Linear, LoopId};
use quote::quote;
use syn::{BinOp, Expr, Stmt, parse_quote};

use super::Reader;
use super::affine::is_invariant;
use super::scope::Binding;
use crate::nest::{Atom, Certainty, Obligation, Typing};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_expr, as_ident, as_integer, bare, is_float};

impl Reader<'_> {
    /// Has the guard prove `condition`, if it is invariant or compares counters and sizes. That of
    /// a debug assertion must not panic in a build that leaves it out.
    pub(super) fn require(&mut self, condition: &Expr, is_debug: bool) -> Option<()> {
        if let Ok(holds) = self.attempt(|reader| reader.invariant_truth(condition, is_debug)) {
            self.nest.obligations.push(Obligation::Room(holds.plus(-1, &1.into())?));
            return Some(());
        }
        let Expr::Binary(comparison) = bare(condition) else {
            return None;
        };
        let sides = [&comparison.left, &comparison.right];
        if let BinOp::And(_) = comparison.op {
            return sides.into_iter().try_for_each(|side| self.require(side, is_debug));
        }
        let certainty = if is_debug { Certainty::Fenced } else { Certainty::Always };
        let [left, right] = sides.map(|side| {
            self.perhaps(certainty, |reader| reader.bound(side)).ok().filter(|_| !is_float(side))
        });
        let (left, right) = (left?, right?);
        for ((read, form), (other, _)) in [(&left, &right), (&right, &left)] {
            // Such a side takes its type from the other. The proof only looks at that type.
            if self.nest.typing(read) == Typing::Literal && as_integer(read).is_none() {
                let typed = parse_quote!([#read, #other][0]);
                self.nest.obligations.push(Obligation::Fits(form.clone(), typed));
            }
        }
        let (left, right) = (left.1, right.1);
        let obligation = match comparison.op {
            BinOp::Eq(_) => Obligation::Equal(left.plus(-1, &right)?),
            order => Obligation::Room(room(&left, order, &right)?),
        };
        self.nest.obligations.push(obligation);
        Some(())
    }

    /// A symbol that is 1 if `condition` holds, and 0 if not.
    fn invariant_truth(&mut self, condition: &Expr, is_debug: bool) -> Result<Linear> {
        let read = self.expr(condition)?;
        let varies = |atom: &&Atom| matches!(atom, Atom::Counter { .. } | Atom::Access(_));
        if !is_invariant(&self.nest, &read) || self.nest.atoms_behind(&read).iter().any(varies) {
            return Err(Cause::NotAffine.at(condition));
        }
        let is_off = is_debug.then(|| quote!(!::core::cfg!(debug_assertions) ||));
        Ok(self.affine(&parse_quote!((#is_off (#read)) as u8), condition)?.0)
    }

    /// The statements of loop `id`, without a test of its counter against that of an outer loop
    /// over the same range. The test becomes a bound of the loop.
    pub(super) fn narrowed<'s>(&mut self, id: LoopId, statements: &'s [Stmt]) -> &'s [Stmt] {
        let Some((Some(Expr::If(choice)), rest)) =
            statements.split_first().map(|(first, rest)| (as_expr(first), rest))
        else {
            return statements;
        };
        let then = &choice.then_branch.stmts[..];
        let skips = matches!(then, [only] if matches!(as_expr(only), Some(Expr::Continue(skip)) if skip.label.is_none()));
        let applies = choice.else_branch.is_none() && (skips || rest.is_empty());
        match applies.then(|| self.narrow(id, &choice.cond, !skips)).flatten() {
            Some(()) if skips => rest,
            Some(()) => then,
            None => statements,
        }
    }

    /// Keeps the iterations of loop `id` in which `condition` has the value `kept`.
    fn narrow(&mut self, id: LoopId, condition: &Expr, kept: bool) -> Option<()> {
        let Expr::Binary(comparison) = bare(condition) else {
            return None;
        };
        let (left, right) =
            (self.counted_loop(&comparison.left)?, self.counted_loop(&comparison.right)?);
        let loops = &mut self.nest.model.loops;
        let mut room = room(&Linear::counter(left), comparison.op, &Linear::counter(right))?;
        if !kept {
            room = Linear::from(-1).plus(-1, &room)?;
        }
        let direction = room.step(id).as_constant().filter(|_| loops[left] == loops[right])?;
        let rest = room.plus(-direction, &Linear::counter(id))?;
        match direction {
            1 => loops[id].lower = Linear::from(0).plus(-1, &rest)?,
            -1 => loops[id].upper = rest.plus(1, &1.into())?,
            _ => return None,
        }
        Some(())
    }

    /// The loop whose counter `expr` names.
    fn counted_loop(&mut self, expr: &Expr) -> Option<LoopId> {
        let Binding::Local(local, _) = self.lookup(as_ident(expr)?)? else {
            return None;
        };
        let Atom::Counter { value, .. } =
            self.nest.atom(self.nest.locals[local].value.as_ref()?)?
        else {
            return None;
        };
        value.loops().find(|&id| *value == Linear::counter(id))
    }
}

/// What is not negative exactly if `left order right` holds.
fn room(left: &Linear, order: BinOp, right: &Linear) -> Option<Linear> {
    let (small, large) = match order {
        BinOp::Lt(_) | BinOp::Le(_) => (left, right),
        BinOp::Gt(_) | BinOp::Ge(_) => (right, left),
        _ => return None,
    };
    let strict = matches!(order, BinOp::Lt(_) | BinOp::Gt(_));
    large.plus(-1, small)?.plus(-i64::from(strict), &1.into())
}

//! Buffers that each iteration makes for itself, as `let mut row = vec![0.0; n]` does.
//!
//! One may be read as an array from outside the nest, which a loop fills where it is declared. The
//! scheduler makes a temporary of it. Otherwise it stays a variable, and its indices keep their checks.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Obligation, Role};
use syn::{Expr, Pat};

use super::Lowering;
use super::accumulators::is_number;
use crate::nest::{Buffer, Form};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_integer, bare, bare_pattern};

/// A shorter array is better kept in registers.
const LEAST_LENGTH: i64 = 16;

impl<'a> Lowering<'a> {
    /// The value and the length, if `expr` repeats a value.
    fn repetition(&self, expr: &'a Expr) -> Option<[&'a Expr; 2]> {
        match bare(expr) {
            Expr::Macro(call) => match self.standard_arguments(&call.mac)? {
                Expr::Tuple(both) => Some([bare(both.elems.first()?), both.elems.last()?]),
                _ => None,
            },
            Expr::Repeat(syn::ExprRepeat { expr, len, .. }) => {
                // A constant need not be `Copy`, which the twin would then demand.
                let is_value = !matches!(bare(expr), Expr::Path(_)) || is_number(expr);
                let is_long = as_integer(len)
                    .map_or(matches!(bare(len), Expr::Path(_)), |length| length >= LEAST_LENGTH);
                (is_value && is_long).then_some([bare(expr), len])
            }
            _ => None,
        }
    }

    /// Reads `let pattern = value` as a buffer, if it is one.
    pub(super) fn declare_buffer(
        &mut self,
        pattern: &'a Pat,
        value: &'a Expr,
        out: &mut Vec<NodeId>,
    ) -> Result<bool> {
        let names = self.context.names;
        let Pat::Ident(name @ syn::PatIdent { mutability: Some(_), by_ref: None, .. }) =
            bare_pattern(pattern)
        else {
            return Ok(false);
        };
        let binding = names
            .declared_by(name)
            .map(|id| &names[id])
            .filter(|it| !it.is_reassigned && !it.has_hidden_uses);
        let is_buffer =
            self.reading.buffers && self.here.free.is_empty() && self.repetition(value).is_some();
        let Some(&mention) = binding.and_then(|it| it.uses.first()).filter(|_| is_buffer) else {
            return Ok(false);
        };
        let (mut item, mut lengths) = (value, Vec::new());
        while let Some([inner, length]) = self.repetition(item) {
            let length = self.expr(length)?;
            lengths.push(self.bound(length, true)?);
            item = inner;
        }
        let (root, rank) = (self.outer(mention), lengths.len());
        // A closure that is read at two calls would declare it twice.
        if self.nest.buffers.insert(root, Buffer { lengths, value: item }).is_some() {
            return Err(Cause::Unsupported.at(value));
        }
        let place = self.root(root, mention);
        self.fill(place, rank, item, bare(value), out).map(|()| true)
    }

    /// Has the guard prove each index into a buffer in bounds.
    pub(super) fn check_buffers(&mut self) -> Result<()> {
        let tree = &mut self.nest.tree;
        tree.buffers = self.nest.buffers.keys().copied().collect();
        for (id, access) in tree.model.accesses.iter().enumerate() {
            let Some(Buffer { lengths, .. }) = self.nest.buffers.get(&access.array) else {
                continue;
            };
            let (reach, unknown) =
                (&mut tree.reaches[id], || Cause::Unsupported.at(self.nest.mentions[id]));
            (!reach.irregular && access.index.len() == lengths.len())
                .then_some(())
                .ok_or_else(unknown)?;
            for (part, length) in access.index.iter().zip(lengths) {
                let room = length.plus(-1, part).and_then(|room| room.plus(-1, &1.into()));
                reach
                    .obligations
                    .extend([part.clone(), room.ok_or_else(unknown)?].map(Obligation::Room));
            }
        }
        Ok(())
    }

    /// Reads a call of `vec!` that stays as written, whose arguments are at `at`.
    pub(super) fn vector(&mut self, call: &'a syn::Macro, at: &'a Expr) -> Result<NodeId> {
        self.reading.in_parts.then_some(()).ok_or_else(|| Cause::Macro.at(&call.path))?;
        let operands = self.exprs(crate::syntax::operands(at))?;
        Ok(self.node((Kind::Op(Role::Aggregate), Effect::Panic), Form::Vector(call), operands, at))
    }
}

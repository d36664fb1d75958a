//! `&&` and `||` without a branch. The optimiser moves a read back behind a test that guards its only use, and then
//! gives the loop no vectors.

use lattice_tile_core::nest::tree::{Kind, NodeId, Role};
use syn::{BinOp, Expr};

use super::cells::Mode;
use super::{Emitter, code};
use crate::nest::Form;
use crate::syntax::is_comparison;

impl Emitter<'_> {
    fn operator(&self, id: NodeId) -> Option<BinOp> {
        let source = self.nest.source(id).filter(|it| matches!(it.form, Form::Written))?;
        if let (Kind::Op(Role::Operator(_)), Expr::Binary(both)) = (&self.tree[id].kind, source.at)
        {
            Some(both.op)
        } else {
            None
        }
    }

    /// The values that `test` compares, if it does nothing else and they are at hand.
    fn compared(&self, test: NodeId) -> Option<Vec<NodeId>> {
        let (operands, is_at_hand) =
            (&self.tree[test].operands, |&id: &NodeId| match self.tree[id].kind {
                Kind::Variable(id) => !self.tree.variables[id]
                    .origin
                    .is_some_and(|origin| self.tree[origin].operands.is_empty()),
                Kind::Given { lazy, .. } => !lazy,
                Kind::Op(Role::Plain) => {
                    self.nest.source(id).is_some_and(|it| matches!(it.at, Expr::Lit(_)))
                }
                _ => false,
            });
        match self.operator(test)? {
            BinOp::And(_) | BinOp::Or(_) => {
                Some([self.compared(operands[0])?, self.compared(operands[1])?].concat())
            }
            op => (is_comparison(op) && operands.iter().all(is_at_hand)).then(|| operands.clone()),
        }
    }

    /// The test `id`, whose right side runs in any case if it compares primitive numbers, among them a cell that has been read.
    pub(super) fn eager(&mut self, id: NodeId, mode: Mode) -> Option<Expr> {
        let (op @ (BinOp::And(_) | BinOp::Or(_)), &[left, right]) =
            (self.operator(id)?, &self.tree[id].operands[..])
        else {
            return None;
        };
        let is_held = |&id: &NodeId| matches!(self.tree[id].kind, Kind::Given { variable, .. } if self.own.held.contains_key(&variable));
        let values = self
            .compared(right)
            .filter(|all| all.iter().any(is_held) && !self.tree.facts(left).bound)?;
        let values = values.into_iter().filter(|&id| self.tree[id].kind != Kind::Op(Role::Plain));
        let values = Vec::from_iter(
            values.map(|value| self.reference_to(value, proc_macro2::Span::mixed_site(), mode)),
        );
        let ([left, right], rt) =
            ([left, right].map(|side| self.expr(side, mode)), &self.declared.rt);
        let (goes_on, both) = if let BinOp::And(_) = op {
            (code!(known), code!(&))
        } else {
            (code!(!known), code!(|))
        };
        Some(Expr::Verbatim(
            code!(({ let known: bool = #left; if (#(#rt::is_number(#values))&*) | #goes_on { known #both (#right) } else { known } })),
        ))
    }
}

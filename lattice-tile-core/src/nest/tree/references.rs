//! Which references may end up in a value.

use std::collections::BTreeSet;

use super::{Kind, NodeId, Role, Tree};
use crate::nest::AccessId;

impl Tree {
    /// The borrows whose references the value of `id` may be or hold. An operator or a call is taken
    /// to give a value of its own, unless it is known to pass an operand on.
    pub fn references_in(&self, id: NodeId) -> Vec<NodeId> {
        let (mut found, mut seen, mut pending) = (Vec::new(), BTreeSet::new(), vec![id]);
        while let Some(id) = pending.pop() {
            let operands = &self[id].operands[..];
            let behind_borrow = |pointer: &NodeId| {
                let borrow = &self[self.resolved(*pointer)];
                borrow.operands.first().filter(|_| borrow.kind == Kind::Op(Role::Borrow))
            };
            match self[id].kind {
                _ if !seen.insert(id) => {}
                Kind::Variable(variable) => pending.extend(self.variables[variable].origin),
                Kind::Op(Role::Borrow) => {
                    found.push(id);
                    pending.extend(operands.first());
                }
                Kind::Op(Role::Field | Role::Index) if self.cell_around(id).is_some() => {}
                Kind::Op(Role::Field | Role::Index) => pending.extend(operands.first()),
                Kind::Op(Role::Deref | Role::Clone) => {
                    pending.extend(operands.last().and_then(behind_borrow))
                }
                Kind::Op(Role::Aggregate | Role::Address | Role::Call { passes_on: true, .. })
                | Kind::Let(_) => pending.extend(operands),
                Kind::Block { valued: true } | Kind::Branch { valued: true } => {
                    pending.extend(operands.last())
                }
                // A value that is matched comes out only through the variables of a pattern.
                Kind::Choice => pending.extend(
                    operands.iter().filter(|&&part| matches!(self[part].kind, Kind::Branch { .. })),
                ),
                _ => {}
            }
        }
        found
    }

    /// The cell that `place` is, or is a part of.
    pub fn cell_around(&self, place: NodeId) -> Option<AccessId> {
        let whole = &self[self.whole(place)];
        match whole.kind {
            // A field is reached through a reference to its cell.
            Kind::Op(Role::Borrow) => self.cell_around(whole.operands[0]),
            _ => whole.kind.as_cell(),
        }
    }

    /// The accesses in `code` that are borrowed into a variable, a cell or a raw pointer. The
    /// reference outlives the step or shows its address, so it must not lead to a copy.
    pub fn kept_cells(&self, code: NodeId) -> Vec<AccessId> {
        let keeps = |&id: &NodeId| {
            matches!(self[id].kind, Kind::Assign { updates: false, .. } | Kind::Op(Role::Address))
        };
        let values = self
            .parts(code)
            .into_iter()
            .filter(keeps)
            .filter_map(|id| self[id].operands.last().copied());
        values
            .flat_map(|value| self.references_in(value))
            .filter_map(|borrow| self.cell_around(borrow))
            .collect()
    }
}

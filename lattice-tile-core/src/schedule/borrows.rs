//! References to cells that outlive the step which takes them.

use std::collections::BTreeSet;

use super::statements::as_choice;
use crate::nest::AccessId;
use crate::nest::tree::{Kind, NodeId, Role, Tree, VariableId};

/// The accesses in `code` that are borrowed into a variable, a cell or a raw pointer. The reference
/// outlives the step or shows its address, so it must not lead to a copy.
pub fn kept(tree: &Tree, code: NodeId) -> Vec<AccessId> {
    let mut search = Search { tree, followed: BTreeSet::new(), found: Vec::new() };
    search.visit(code, false);
    search.found
}

/// The cell that `place` is, or is a part of.
pub fn cell_around(tree: &Tree, place: NodeId) -> Option<AccessId> {
    let whole = &tree[tree.whole(place)];
    match whole.kind {
        // A field is reached through a reference to its cell.
        Kind::Op(Role::Borrow) => cell_around(tree, whole.operands[0]),
        _ => whole.kind.as_cell(),
    }
}

/// Whether `code` may give a reference to a written cell or a mutable variable.
pub fn borrows_what_changes(tree: &Tree, code: NodeId) -> bool {
    match tree[code].kind {
        Kind::Op(Role::Borrow) => tree.facts(code).ordered,
        // An operator is taken to give a value of its own.
        Kind::Op(Role::Operator(_) | Role::Attached) => false,
        Kind::Op(Role::Field) if cell_around(tree, code).is_some() => false,
        _ => tree[code].operands.iter().any(|&part| borrows_what_changes(tree, part)),
    }
}

struct Search<'t> {
    tree: &'t Tree,
    /// The variables whose origins have been searched.
    followed: BTreeSet<VariableId>,
    found: Vec<AccessId>,
}

impl Search<'_> {
    /// Searches `id`, whose value ends up in what is assigned if it is `kept`.
    fn visit(&mut self, id: NodeId, kept: bool) {
        let (tree, node) = (self.tree, &self.tree[id]);
        let keeps_operands = match node.kind {
            Kind::Variable(variable) if kept && self.followed.insert(variable) => {
                return tree.variables[variable]
                    .origin
                    .into_iter()
                    .for_each(|id| self.visit(id, true));
            }
            Kind::Op(Role::Borrow) if kept => {
                self.found.extend(cell_around(tree, node.operands[0]));
                true
            }
            Kind::Op(Role::Clone) if kept => {
                let original = node.operands.last().map(|&id| &tree[id]);
                let borrow = original.filter(|original| original.kind == Kind::Op(Role::Borrow));
                borrow.into_iter().for_each(|borrow| self.visit(borrow.operands[0], true));
                false
            }
            // A value that is matched is kept only through the variables of its pattern.
            Kind::Choice if let Some((tests, branches)) = as_choice(tree, id) => {
                tests.into_iter().for_each(|test| self.visit(test, false));
                return branches.into_iter().for_each(|branch| self.visit(branch, kept));
            }
            Kind::Assign { updates, .. } => !updates,
            Kind::Op(Role::Address) => true,
            Kind::Op(Role::Aggregate | Role::Call { passes_on: true, .. })
            | Kind::Block { .. }
            | Kind::Branch { .. }
            | Kind::Let(_) => kept,
            _ => false,
        };
        node.operands.iter().for_each(|&part| self.visit(part, keeps_operands));
    }
}

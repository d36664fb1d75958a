//! A nest that only accumulates into one value.

use super::closed::{self, Stage};
use super::statements;
use crate::dependence::Footprint;
use crate::nest::AccessId;
use crate::nest::tree::{Kind, NodeId, Operation, Role, Tree};

#[derive(Clone, Debug)]
pub struct Reduction {
    /// The write to the value.
    pub total: AccessId,
    /// What combines partial results.
    pub operation: Operation,
    /// The first read, whose elements the tile counts.
    pub lead: Option<AccessId>,
    /// One iteration.
    pub body: NodeId,
}

impl Reduction {
    pub(super) fn of(tree: &mut Tree, root: NodeId, footprints: &[Footprint]) -> Option<Self> {
        let [Footprint { write, neighbours, channel: None, .. }] = footprints else {
            return None;
        };
        let loops = tree.model.common_loops();
        let suits =
            |&id| statements::is_box(tree, id) && !tree.model.accesses[*write].varies_with(id);
        if loops.len() < tree.headers.len() || !loops.iter().all(suits) {
            return None;
        }
        let total = Total { tree, write: *write };
        let updates: Vec<_> =
            tree.parts(root).into_iter().filter_map(|id| total.update(id)).collect();
        // Any other mention would see a partial result.
        let mentions: usize = updates.iter().map(|(_, mentions)| mentions).sum();
        let subtracts = updates.iter().find(|(operation, _)| *operation == Operation::Subtract);
        let &(operation, _) = subtracts.or(updates.first())?;
        let agrees = |other| other == operation || subtracts.is_some() && other == Operation::Add;
        if mentions != neighbours.len() || !updates.iter().all(|&(other, _)| agrees(other)) {
            return None;
        }
        let lead = (0..tree.reaches.len()).find(|&id| !tree.is_written(id) && tree.is_sure(id));
        let body = statements::without_loops(tree, root, &loops);
        Some(Self { total: *write, operation, lead, body: closed::block(tree, &body, Stage::Body) })
    }
}

/// The value that a nest accumulates into.
struct Total<'t> {
    tree: &'t Tree,
    write: AccessId,
}

impl Total<'_> {
    /// If `id` updates the total: by which operation, and how often it mentions the total.
    fn update(&self, id: NodeId) -> Option<(Operation, usize)> {
        let node = &self.tree[id];
        match (&node.kind, &node.operands[..]) {
            (&Kind::Assign { updates, by }, &[target, value]) if self.is_total(target) => {
                if updates { Some((by?, 1)) } else { Some((self.operation(value)?, 2)) }
            }
            _ => None,
        }
    }

    fn is_total(&self, id: NodeId) -> bool {
        self.tree[id].kind.as_cell().is_some_and(|access| self.tree.same_cell(access, self.write))
    }

    /// The operation by which `value` extends the total.
    fn operation(&self, value: NodeId) -> Option<Operation> {
        let node = &self.tree[value];
        let (first, last) = (*node.operands.first()?, *node.operands.last()?);
        let operation = match node.kind {
            Kind::Block { valued: true } => return self.operation(last),
            Kind::Op(Role::Operator(operation) | Role::Call { combines: operation, .. }) => {
                operation?
            }
            _ => return None,
        };
        match operation {
            Operation::Subtract => self.is_total(first).then_some(operation),
            Operation::MulAdd => self.is_total(last).then_some(Operation::Add),
            _ => (self.is_total(first) || self.is_total(last)).then_some(operation),
        }
    }
}

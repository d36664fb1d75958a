//! Which of a contraction's independent loops are its rows, its columns and its batches.

use std::collections::BTreeSet;

use super::sweep::finest_loop;
use crate::nest::tree::{Facts, Kind, NodeId, Role, Tree, VariableId};
use crate::nest::{AccessId, LoopId};

/// The loops by their role, each list in the order of its iterations.
#[derive(Clone, Debug, Default)]
pub struct Roles {
    pub batches: Vec<LoopId>,
    pub rows: Vec<LoopId>,
    pub columns: Vec<LoopId>,
    pub steps: Vec<LoopId>,
}

impl Roles {
    /// Columns are the loop along which `output` is written, and those that move only the reads
    /// which it moves. Rows move none of those reads. The other loops move both kinds, and share
    /// nothing.
    pub(super) fn of(
        tree: &Tree,
        cells: &[LoopId],
        steps: Vec<LoopId>,
        step: &[NodeId],
        output: AccessId,
    ) -> Self {
        let mut reads = Reads { tree, found: Vec::new(), seen: BTreeSet::new() };
        step.iter().for_each(|&statement| reads.visit(statement));
        reads.found.retain(|read| steps.iter().any(|&id| read.depends_on(id)));
        let moved_by = |id: LoopId| {
            let all = 0..reads.found.len();
            all.filter(|&read| reads.found[read].depends_on(id)).collect::<BTreeSet<_>>()
        };

        let across = finest_loop(&tree.model.accesses[output], cells);
        let across = across.unwrap_or(cells[cells.len() - 1]);
        let mut roles = Self { steps, ..Self::default() };
        for &id in cells.iter().filter(|&&id| id != across) {
            let role = if moved_by(id).is_disjoint(&moved_by(across)) {
                &mut roles.rows
            } else if moved_by(id).is_subset(&moved_by(across)) {
                &mut roles.columns
            } else {
                &mut roles.batches
            };
            role.push(id);
        }
        if roles.rows.is_empty() {
            // Without rows to share them, column values are best read in place, along one loop.
            roles.batches.append(&mut roles.columns);
            roles.batches.sort_unstable();
        }
        roles.columns.push(across);
        // Column values are read at every step and cells only once, so the values decide the order.
        let reads = tree.cells_in(step).into_iter().filter(|&id| !tree.is_written(id));
        let mut reads =
            reads.map(|id| &tree.model.accesses[id]).filter(|read| read.varies_with(across));
        if let Some(finest) = reads.find_map(|read| finest_loop(read, &roles.columns)) {
            roles.columns.sort_by_key(|&id| id == finest);
        }
        roles
    }
}

/// Finds the reads of a step.
struct Reads<'t> {
    tree: &'t Tree,
    found: Vec<Facts>,
    seen: BTreeSet<VariableId>,
}

impl Reads<'_> {
    fn visit(&mut self, id: NodeId) {
        let (tree, before) = (self.tree, self.found.len());
        let (node, facts) = (&tree[id], tree.facts(id));
        match node.kind {
            Kind::Variable(variable) if self.seen.insert(variable) => {
                tree.variables[variable].origin.into_iter().for_each(|origin| self.visit(origin));
            }
            Kind::Op(Role::Index) if !facts.ordered => {}
            _ => node.operands.iter().for_each(|&part| self.visit(part)),
        }
        let is_read = match &node.kind {
            Kind::Cell(_) | Kind::Op(Role::Index) => true,
            // A getter is a call with counters in its arguments, and no read among them.
            Kind::Op(Role::Call { .. }) => self.found.len() == before,
            // One that a row, a column and a step move would belong to neither side.
            Kind::Counter(value) => value.loops().count() > 2,
            _ => false,
        };
        if is_read && !facts.ordered {
            self.found.push(facts);
        }
    }
}

//! A statement that runs along one loop at a time, in the order that it is given.

use std::ops::Range;

use super::closed::{self, Stage};
use super::hoist::{self, Leaf};
use super::short;
use super::statements::{leading_test, loops_in, only_branch};
use crate::nest::tree::{Certainty, NodeId, Tree};
use crate::nest::{AccessId, LoopId};

#[derive(Clone, Debug)]
pub struct LineLoops {
    /// The loop that moves along the steps.
    pub steps: Option<LoopId>,
    /// The others. The lines go along the first.
    pub cells: Vec<LoopId>,
    /// Whether they may go along the second, where the first is short.
    pub may_turn: bool,
}

/// The conditions around all of a statement that at most two of its loops move. Its engine leaves them out,
/// and takes only boxes in which they all hold.
#[derive(Clone, Debug, Default)]
pub struct Gates {
    /// Each test, with the value that it must have.
    pub tests: Vec<(NodeId, bool)>,
    /// The loops that move them, outermost first.
    pub loops: Vec<LoopId>,
    /// Whether the loop as written skips all of its innermost loop by one.
    pub skip: bool,
}

#[derive(Clone, Debug)]
pub struct Lines {
    pub loops: LineLoops,
    pub gates: Gates,
    /// Whether an iteration may write a cell that it also reaches by another index.
    pub is_aliased: bool,
    /// The cells that the body is given. The written ones are put back after it.
    pub held: Vec<Leaf>,
    /// What runs where the gates hold.
    pub body: NodeId,
    /// The loops in the body, which run over these literal ranges, as the guard proves.
    pub unrolled: Vec<(LoopId, Range<i64>)>,
}

impl Gates {
    /// Takes them off `body`, which is inside these moving `loops`.
    pub(super) fn peel(tree: &mut Tree, body: &mut Vec<NodeId>, loops: &[LoopId]) -> Self {
        let mut gates = Self::default();
        loop {
            let active = (0..body.len()).filter(|&at| !tree.is_droppable(body[at]));
            let [at] = Vec::from_iter(active)[..] else { return gates };
            match only_branch(tree, body[at]) {
                Some((test, branch)) if gates.add(tree, test, loops) => {
                    body.splice(at..=at, tree[branch].operands.iter().copied());
                }
                _ => {
                    // The compiler takes such a test out of the loop as written. The body keeps it too.
                    let test = loops.last().and_then(|&id| leading_test(tree, body[at], id));
                    if let Some(test) = test.filter(|&(test, _)| tree.facts(test).reads) {
                        gates.add(tree, test, loops);
                    }
                    return gates;
                }
            }
        }
    }

    /// Makes `test` one of them, unless too many `loops` would then move them.
    fn add(&mut self, tree: &mut Tree, (test, holds): (NodeId, bool), loops: &[LoopId]) -> bool {
        let facts = tree.facts(test);
        let moves = |id: &LoopId| self.loops.contains(id) || facts.depends_on(*id);
        let moving = Vec::from_iter(loops.iter().copied().filter(moves));
        if moving.len() > 2 {
            return false;
        }
        self.skip |= tree.kept_tests.contains(&test)
            || loops.last().is_some_and(|&id| !facts.depends_on(id));
        self.tests.push((closed::value(tree, test, Stage::Rows), holds));
        self.loops = moving;
        true
    }
}

impl Lines {
    /// A step of a reduction that is not aliased holds its cells. A load or a store under a condition then
    /// needs no mask, which bytes do not have, and which is slow on AMD's cores.
    pub(super) fn of(
        tree: &mut Tree,
        body: &[NodeId],
        (loops, gates): (LineLoops, Gates),
        [reduces, is_aliased]: [bool; 2],
    ) -> Self {
        let (inner, mut held) = (loops_in(tree, body), Vec::new());
        let holds = reduces && !is_aliased && inner.is_empty();
        let body = closed::pruned(
            tree,
            body,
            |tree, id| if holds { hold(tree, id, &mut held) } else { id },
        );
        let (body, unrolled) = (closed::block(tree, &body, Stage::Rows), short::pin(tree, &inner));
        Self { loops, gates, is_aliased, held, body, unrolled }
    }

    /// Whether the gates may change along a line that follows loop `id`.
    pub fn has_gates_along(&self, id: LoopId) -> bool {
        self.is_aliased || self.gates.loops.contains(&id)
    }

    /// The cells that are leaves, and all other code.
    pub(super) fn cells_and_code(&self) -> (Vec<AccessId>, Vec<NodeId>) {
        let (cells, mut code) = Leaf::cells_and_code(self.held.iter(), [self.body]);
        code.extend(self.gates.tests.iter().map(|&(test, _)| test));
        (cells, code)
    }
}

fn hold(tree: &mut Tree, id: NodeId, held: &mut Vec<Leaf>) -> NodeId {
    hoist::held(tree, id, &mut |tree, access| {
        let is_proved = tree.is_written(access) || tree.certainty(access) < Certainty::Fenced;
        is_proved.then(|| Leaf::of_cell(tree, held, access))
    })
}

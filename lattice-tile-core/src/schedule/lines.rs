//! A statement that runs along one loop at a time, in the order that it is given.

use std::ops::Range;

use super::closed::{self, Stage};
use super::hoist::Leaf;
use super::short;
use super::statements::loops_in;
use crate::nest::tree::{Kind, Node, NodeId, Tree};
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

#[derive(Clone, Debug)]
pub struct Lines {
    pub loops: LineLoops,
    /// The cells that the body is given, and that are written back after it.
    pub held: Vec<Leaf>,
    pub body: NodeId,
    /// The loops in the body, which run over these literal ranges, as the guard proves.
    pub unrolled: Vec<(LoopId, Range<i64>)>,
}

impl Lines {
    /// If it `may_hold` its cells, a store under a condition becomes a choice between two values. A masked
    /// store is slow on AMD's cores.
    pub(super) fn of(tree: &mut Tree, body: &[NodeId], loops: LineLoops, may_hold: bool) -> Self {
        let (inner, mut held) = (loops_in(tree, body), Vec::new());
        let branches = tree.kinds(body).any(|kind| *kind == Kind::Choice);
        let holds = may_hold && branches && inner.is_empty();
        let body = body.iter().map(|&id| if holds { hold(tree, id, &mut held) } else { id });
        let body = Vec::from_iter(body);
        let (body, unrolled) = (closed::block(tree, &body, Stage::Rows), short::pin(tree, &inner));
        Self { loops, held, body, unrolled }
    }

    /// The cells that are leaves, and all other code.
    pub(super) fn cells_and_code(&self) -> (Vec<AccessId>, Vec<NodeId>) {
        Leaf::cells_and_code(self.held.iter(), [self.body])
    }
}

fn hold(tree: &mut Tree, id: NodeId, held: &mut Vec<Leaf>) -> NodeId {
    match tree[id].kind {
        Kind::Cell(access) if tree.is_written(access) => {
            let variable = Leaf::of_cell(tree, held, access);
            let kind = Kind::Given { variable, lazy: false, place: true };
            tree.add(Node { kind, operands: Vec::new(), ..tree[id] })
        }
        _ => tree.map_operands(id, |tree, part| hold(tree, part, held)),
    }
}

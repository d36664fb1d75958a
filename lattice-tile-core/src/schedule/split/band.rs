//! The loops that are around every statement, and which of them is cut into strips.

use std::collections::BTreeSet;

use super::graph::Graph;
use super::units::common;
use crate::nest::LoopId;
use crate::nest::tree::{Kind, NodeId, Role};
use crate::schedule::Refusal;
use crate::schedule::statements::is_box;

pub struct Band {
    pub loops: Vec<LoopId>,
    /// Positions in `loops`.
    pub planes: Vec<usize>,
    pub axis: usize,
    pub independent: bool,
    /// Whether its one plane is a time loop, whose steps keep their order.
    pub in_time: bool,
}

impl Band {
    /// A loop is a plane if it is independent, and another lets the deepest statements reuse all the
    /// reads that it does, in strips that are independent too. The first of the others has the strips.
    pub fn of(graph: &Graph<'_>) -> Result<Self, Refusal> {
        let (tree, all) = (graph.tree, graph.all());
        let loops = common(graph.units.iter()).to_vec();
        if !tree
            .model
            .accesses
            .iter()
            .any(|access| access.write && !tree.buffers.contains(&access.array))
            || loops.is_empty()
        {
            return Err(Refusal::NoWrite);
        }
        let depth = graph.units.iter().map(|unit| unit.loops.len()).max().unwrap_or(0);
        let deepest = graph.units.iter().filter(|unit| unit.loops.len() == depth);
        let is_read = |&id: &NodeId| {
            matches!(tree[id].kind, Kind::Cell(_) | Kind::Op(Role::Index))
                && !tree.facts(id).ordered
        };
        let reads: Vec<_> =
            deepest.flat_map(|unit| tree.parts_behind(unit.node)).filter(is_read).collect();
        let reused = |id: LoopId| {
            BTreeSet::from_iter(reads.iter().filter(|&&read| !tree.facts(read).depends_on(id)))
        };
        // The innermost loop of the deepest statements stays a loop of the parts.
        let candidates = loops
            .iter()
            .take(depth.saturating_sub(1).max(1))
            .take_while(|&&id| is_box(tree, id))
            .count();
        let mut planes = Vec::new();
        for at in 0..candidates {
            let mut others =
                (0..candidates).filter(|other| *other != at && !planes.contains(other));
            let (own, is_free) =
                (reused(loops[at]), |at: usize| !graph.carries(&all, loops[at], &[]));
            let serves = |other: usize| {
                own.is_subset(&reused(loops[other])) && (own.is_empty() || is_free(other))
            };
            if others.any(serves) && is_free(at) {
                planes.push(at);
            }
        }
        let axis = (0..candidates).find(|at| !planes.contains(at)).unwrap_or(0);
        let independent = !graph.carries(&all, loops[axis], &[]);
        Ok(Self { loops, planes, axis, independent, in_time: false })
    }

    /// The number of loops that every part has, however short they are.
    pub fn outer(&self) -> usize {
        1 + usize::from(self.in_time)
    }

    pub fn strip(&self) -> LoopId {
        self.loops[self.axis]
    }

    pub fn plane_loops(&self) -> Vec<LoopId> {
        self.planes.iter().map(|&at| self.loops[at]).collect()
    }
}

//! A nest that runs its body once at each point of a band of loops.

use std::ops::Range;

use super::closed::{self, Stage};
use super::hoist::{self, Leaf};
use super::{short, statements};
use crate::nest::tree::{NodeId, Tree};
use crate::nest::{Access, AccessId, LoopId};

#[derive(Clone, Debug)]
pub struct Sweep {
    pub planes: Vec<LoopId>,
    pub rows: LoopId,
    /// The loop that the body sweeps along.
    pub columns: LoopId,
    pub distances: Vec<[i64; 2]>,
    /// The access whose lattice gives the tile.
    pub lead: AccessId,
    /// Whether that lies across the sweep.
    pub crossing: bool,
    pub body: NodeId,
    /// The cells that the body reads before all else.
    pub reads: Vec<Leaf>,
    /// The loops in the body that run over these literal ranges, as the guard proves.
    pub unrolled: Vec<(LoopId, Range<i64>)>,
    /// Whether the body has other loops.
    pub keeps_long_loops: bool,
}

/// How far loop `id` moves `access`, if that is a literal number of neighbouring cells.
pub fn literal_step(access: &Access, id: LoopId) -> Option<i64> {
    let step = access.step(id);
    let (last, others) = step.split_last()?;
    last.as_constant().filter(|_| others.iter().all(|part| part.is_zero()))
}

/// The loop among `loops` along which `access` moves least, if that is known.
pub fn finest_loop(access: &Access, loops: &[LoopId]) -> Option<LoopId> {
    let step = |&id| Some((literal_step(access, id).filter(|&step| step != 0)?.abs(), id));
    loops.iter().rev().filter_map(step).min_by_key(|&(step, _)| step).map(|(_, id)| id)
}

impl Sweep {
    /// The sweep of independent `cells`, along the direction in which `output` is written.
    pub(super) fn independent(
        tree: &mut Tree,
        root: NodeId,
        cells: &[LoopId],
        output: AccessId,
    ) -> Self {
        let mut band = cells.to_vec();
        // The colours of a pixel are better left inside the body.
        if let [_, _, .., last] = band[..]
            && short::range(tree, last).is_some()
        {
            band.pop();
        }
        let columns = finest_loop(&tree.model.accesses[output], &band);
        let columns = columns.unwrap_or(band[band.len() - 1]);
        let others: Vec<_> = band.iter().copied().filter(|&id| id != columns).collect();
        let rows = crossing_access(tree, root, &band, columns, &others)
            .map_or(others[others.len() - 1], |(_, rows)| rows);
        let ordered: Vec<_> =
            others.into_iter().filter(|&id| id != rows).chain([rows, columns]).collect();
        Self::ordered(tree, root, &ordered, Vec::new(), output)
    }

    /// The sweep that tiles the last two loops of `band`.
    pub(super) fn ordered(
        tree: &mut Tree,
        root: NodeId,
        band: &[LoopId],
        distances: Vec<[i64; 2]>,
        output: AccessId,
    ) -> Self {
        let (planes, plane) = band.split_at(band.len() - 2);
        let (rows, columns) = (plane[0], plane[1]);
        let crossing =
            crossing_access(tree, root, band, columns, &[rows]).map(|(access, _)| access);
        let body = statements::without_loops(tree, root, band);
        let inner = statements::loops_in(tree, &body);
        let unrolled = short::pin(tree, &inner);
        let mut reads = Vec::new();
        // A condition on data is seldom what keeps an index in bounds, if its array has other reads.
        let mut hold = |tree: &mut Tree, id: AccessId| {
            let is_beside = |other: AccessId| {
                tree.is_sure(other)
                    && tree.model.accesses[other].array == tree.model.accesses[id].array
            };
            let is_early = !tree.is_written(id)
                && crossing.is_none()
                && hoist::may_read_early(tree, id, &inner)
                && (0..tree.reaches.len()).any(is_beside)
                && tree.kept_cells(root).is_empty();
            is_early.then(|| Leaf::of_cell(tree, &mut reads, id))
        };
        let body = closed::pruned(tree, &body, |tree, id| hoist::held(tree, id, &mut hold));
        let keeps_long_loops =
            unrolled.len() < inner.len() || statements::has_free_loop(tree, &body);
        Self {
            planes: planes.to_vec(),
            rows,
            columns,
            distances,
            lead: crossing.unwrap_or(output),
            crossing: crossing.is_some(),
            body: closed::block(tree, &body, Stage::Body),
            reads,
            unrolled,
            keeps_long_loops,
        }
    }

    /// Whether running the body again at a point changes nothing: it only overwrites whole cells.
    pub fn may_repeat(&self, tree: &Tree) -> bool {
        statements::only_overwrites(tree, self.body)
    }

    /// Whether the body may take the lead from a packed copy.
    pub fn packs(&self, tree: &Tree) -> bool {
        self.crossing && !tree.is_written(self.lead)
    }

    /// Whether the loop that is swept along is not the innermost one of the band as written.
    pub fn is_interchanged(&self) -> bool {
        self.planes.iter().chain([&self.rows]).any(|&outer| outer > self.columns)
    }
}

/// An access that jumps with `columns` and moves least along one of `rows`, and that loop. One to an
/// array that is only read comes first.
fn crossing_access(
    tree: &Tree,
    root: NodeId,
    band: &[LoopId],
    columns: LoopId,
    rows: &[LoopId],
) -> Option<(AccessId, LoopId)> {
    let kept = tree.kept_cells(root);
    let crossing = tree.model.accesses.iter().enumerate().filter_map(|(id, access)| {
        let mut loops = access.index.iter().flat_map(|part| part.loops());
        let eligible = tree.is_sure(id)
            && loops.all(|id| band.contains(&id))
            && !kept.iter().any(|&other| tree.same_cell(other, id))
            && access.varies_with(columns);
        let finest =
            finest_loop(access, band).filter(|finest| eligible && rows.contains(finest))?;
        Some((tree.first_alike(id), finest))
    });
    crossing.min_by_key(|&(id, _)| tree.is_written(id))
}

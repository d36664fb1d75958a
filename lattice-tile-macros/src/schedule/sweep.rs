//! A nest that runs its body once at each point of a band of loops.

use lattice_tile_core::dependence::Footprint;
use lattice_tile_core::nest::{Access, AccessId, LoopId};
use lattice_tile_core::plan;
use syn::Stmt;

use super::tree;
use crate::nest::{Certainty, Nest};

pub struct Sweep {
    pub planes: Vec<LoopId>,
    pub rows: LoopId,
    /// The loop that the body sweeps along.
    pub columns: LoopId,
    pub distances: Vec<[i64; 2]>,
    /// The access whose lattice gives the tile.
    pub lead: AccessId,
    /// Whether that is a read which lies across the sweep.
    pub crossing: bool,
    pub body: Vec<Stmt>,
    /// Whether the body has loops, other than a few literal iterations.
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
    let steps = loops
        .iter()
        .rev()
        .filter_map(|&id| Some((literal_step(access, id).filter(|&step| step != 0)?.abs(), id)));
    steps.min_by_key(|&(step, _)| step).map(|(_, id)| id)
}

fn is_short(nest: &Nest, id: LoopId) -> bool {
    tree::literal_extent(nest, id).is_some_and(|extent| extent < plan::Sweep::LEAST_COLUMNS)
}

impl Sweep {
    /// The sweep of independent `cells`, along the direction in which they are written.
    pub fn independent(nest: &Nest, cells: &[LoopId], footprints: &[Footprint]) -> Self {
        let write = &nest.model.accesses[footprints[0].write];
        let mut band = cells.to_vec();
        // The colours of a pixel are better left inside the body.
        if let [_, _, .., last] = band[..]
            && is_short(nest, last)
        {
            band.pop();
        }
        let columns = finest_loop(write, &band).unwrap_or(band[band.len() - 1]);
        let others: Vec<_> = band.iter().copied().filter(|&id| id != columns).collect();
        let rows = crossing_read(nest, &band, columns, &others)
            .map_or(others[others.len() - 1], |(_, rows)| rows);
        let ordered: Vec<_> =
            others.into_iter().filter(|&id| id != rows).chain([rows, columns]).collect();
        Self::ordered(nest, &ordered, Vec::new(), footprints)
    }

    /// The sweep that tiles the last two loops of `band`.
    pub fn ordered(
        nest: &Nest,
        band: &[LoopId],
        distances: Vec<[i64; 2]>,
        footprints: &[Footprint],
    ) -> Self {
        let (planes, plane) = band.split_at(band.len() - 2);
        let (rows, columns) = (plane[0], plane[1]);
        let crossing = crossing_read(nest, band, columns, &[rows]).map(|(access, _)| access);
        let body = tree::without_loops(nest, &nest.body, band);
        let keeps_long_loops = body
            .iter()
            .flat_map(|current| tree::loops_in(nest, current))
            .any(|id| !is_short(nest, id))
            || body.iter().any(|current| tree::has_free_loop(nest, current));
        let lead = crossing.unwrap_or(footprints[0].write);
        Self {
            planes: planes.to_vec(),
            rows,
            columns,
            distances,
            lead,
            crossing: crossing.is_some(),
            body,
            keeps_long_loops,
        }
    }
}

/// A read that jumps with `columns` and moves least along one of `rows`, and that loop.
fn crossing_read(
    nest: &Nest,
    band: &[LoopId],
    columns: LoopId,
    rows: &[LoopId],
) -> Option<(AccessId, LoopId)> {
    let kept = nest.kept_borrows();
    nest.model.accesses.iter().enumerate().find_map(|(id, access)| {
        let in_band =
            access.index.iter().flat_map(|part| part.loops()).all(|id| band.contains(&id));
        let eligible = !nest.is_written(access.array)
            && nest.certainty(id) == Certainty::Always
            && in_band
            && !kept.iter().any(|&other| nest.same_cell(other, id))
            && access.varies_with(columns);
        let finest =
            finest_loop(access, band).filter(|finest| eligible && rows.contains(finest))?;
        Some((nest.first_alike(id), finest))
    })
}

//! Taking sibling loops over the same cells for one loop.
//!
//! In `for j { c[j] = 0 } for p { for j { c[j] += .. } }` the two `j` loops visit the same cells.
//! Under one number, the first becomes what each cell does before its reduction.

use lattice_tile_core::nest::{Linear, LoopId};

use crate::nest::{Nest, Obligation};

/// The nest with its siblings merged, and the loops that stand for several. `None` if there are none.
pub fn fuse(nest: &Nest) -> Option<(Nest, Vec<LoopId>)> {
    let loops = 0..nest.headers.len();
    let deepest = loops.clone().rev().max_by_key(|&id| nest.headers[id].inside.len())?;
    let spine = [nest.headers[deepest].inside.as_slice(), &[deepest]].concat();
    let mut same_as: Vec<LoopId> = loops.clone().collect();
    let mut fused = nest.clone();
    for id in loops.clone().filter(|id| !spine.contains(id)) {
        let around: Vec<_> = nest.headers[id].inside.iter().map(|&outer| same_as[outer]).collect();
        let mut twins = spine
            .iter()
            .filter(|twin| !around.contains(twin) && reach_same_cells(nest, id, **twin));
        if let Some((twin, differences)) =
            twins.find_map(|&twin| Some((twin, bound_differences(nest, id, twin, &same_as)?)))
        {
            same_as[id] = twin;
            fused.obligations.extend(
                differences.into_iter().filter(|d| *d != Linear::default()).map(Obligation::Equal),
            );
        }
    }
    let others = loops.clone().filter(|&id| !spine.contains(&id) && same_as[id] == id);
    let kept: Vec<_> = spine.iter().copied().chain(others).collect();
    let shared = (0..spine.len())
        .filter(|&new| loops.clone().any(|id| id != spine[new] && same_as[id] == spine[new]))
        .collect();
    fused.renumber(&kept, &same_as);
    (kept.len() < loops.len()).then_some((fused, shared))
}

/// Whether the two loops move through a written array in the same way.
fn reach_same_cells(nest: &Nest, a: LoopId, b: LoopId) -> bool {
    let accesses = || nest.model.accesses.iter().filter(|access| nest.is_written(access.array));
    accesses()
        .filter(|x| x.varies_with(a))
        .any(|x| accesses().any(|y| x.array == y.array && x.step(a) == y.step(b)))
}

/// How the bounds of the two loops differ, if the guard may yet find them equal.
fn bound_differences(nest: &Nest, a: LoopId, b: LoopId, same_as: &[LoopId]) -> Option<[Linear; 2]> {
    let (a, b) = (&nest.model.loops[a], &nest.model.loops[b]);
    let difference = |x: &Linear, y: &Linear| {
        let difference = x.renumbered(&|id| same_as[id]).plus(-1, y)?;
        difference
            .as_invariant()?
            .as_constant()
            .is_none_or(|constant| constant == 0)
            .then_some(difference)
    };
    Some([difference(&a.lower, &b.lower)?, difference(&a.upper, &b.upper)?])
}

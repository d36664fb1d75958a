//! Plans for a single reduction that may be regrouped.

use super::{Planner, Shape, Split, Tile};
use crate::cache::Hierarchy;

/// Steps that a thread must get before it repays waking it.
const STEPS_FOR_A_THREAD: i64 = 1 << 17;

/// The fewest steps in a chunk. A thread gets several chunks, which evens out their work.
const STEPS_FOR_A_CHUNK: i64 = STEPS_FOR_A_THREAD / 4;

/// How to run a reduction. Its steps are numbered in order, and form one row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReductionPlan {
    /// The lattice tile: as many consecutive periods as it has points.
    pub tile: Tile,
    /// Runs of whole tiles, each with a partial result of its own.
    pub chunks: Split,
    /// The most threads that this much work repays.
    pub useful_threads: usize,
}

impl ReductionPlan {
    /// The most chunks in a plan.
    pub const MAX_CHUNKS: usize = 64;
}

impl Planner<'_> {
    /// Plans `steps` steps over elements of `element_size` bytes.
    ///
    /// The chunks decide the rounding, so they do not depend on the machine: what the attribute
    /// leaves open about the cache comes from [`Hierarchy::DEFAULT`].
    pub fn reduction(&self, steps: i64, element_size: usize) -> ReductionPlan {
        let request = Planner { machine: &Hierarchy::DEFAULT, ..*self }.request(
            element_size,
            [0, 1],
            Shape::Linear,
        );
        let tile = self.tile(request);
        let chunks = (steps / STEPS_FOR_A_CHUNK).min(ReductionPlan::MAX_CHUNKS as i64);
        let useful_threads =
            (steps / STEPS_FOR_A_THREAD).clamp(1, ReductionPlan::MAX_CHUNKS as i64) as usize;
        ReductionPlan { tile, chunks: Split::new(steps, tile.size()[1], chunks), useful_threads }
    }
}

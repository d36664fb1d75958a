//! Plans for nests that run their body once at each point of a band of loops.
//!
//! Two loops of the band form the plane that is tiled, with coordinates (row, column). The body
//! sweeps along columns. The other loops of the band number the planes.

use std::ops::Range;

use super::split::div_ceil;
use super::{Pack, Planner, Shape, Split, Tile, TileRequest};
use crate::dependence::skew;

/// Points that a thread must get before it repays waking it.
const POINTS_FOR_A_THREAD: f64 = 65_536.0;

/// The sizes and layout of one call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sweep {
    /// Independent planes.
    pub planes: i64,
    /// Rows of a plane.
    pub rows: i64,
    /// Columns of a plane.
    pub columns: i64,
    /// Bytes in an element of the lattice-tiled operand.
    pub element_size: usize,
    /// Its strides along (row, column). Rows at unrelated addresses have the stride 0.
    pub strides: [i64; 2],
    /// Whether it lies across the sweep, as the source of a transpose does.
    pub crossing: bool,
    /// Whether its values can be copied to a buffer.
    pub copyable: bool,
    /// Lexicographically positive dependences in the plane.
    pub distances: &'static [[i64; 2]],
    /// Threads on offer, all of which have work.
    pub threads: usize,
}

impl Sweep {
    /// The shortest rows on which a sweep gains.
    pub const LEAST_COLUMNS: i64 = 16;

    /// The most threads that this much work repays.
    #[inline]
    pub fn useful_threads(&self) -> usize {
        let points = self.planes as f64 * self.rows as f64 * self.columns as f64;
        ((points / POINTS_FOR_A_THREAD) as usize).max(1)
    }
}

/// How to run a [`Sweep`].
///
/// Threads take blocks that are rectangles in `(row, column + skew * row)`. A block may start once
/// all blocks of earlier waves are done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SweepPlan {
    /// The lattice tile.
    pub tile: Tile,
    /// See [`skew`].
    pub skew: i64,
    /// Rows of the blocks.
    pub rows: Split,
    /// Skewed columns of the blocks.
    pub columns: Split,
    /// Whether dependences run between blocks along each of the two axes. The wave of a block is
    /// the sum of its numbers along those axes.
    pub ordered: [bool; 2],
    /// Whether the next packed tile should be fetched while one runs.
    pub prefetches: bool,
    /// Threads to use.
    pub threads: usize,
}

impl SweepPlan {
    /// The number of waves.
    pub fn waves(&self) -> i64 {
        let [rows, columns] = self.parts();
        1 + i64::from(self.ordered[0]) * (rows - 1) + i64::from(self.ordered[1]) * (columns - 1)
    }

    /// The number of blocks that each plane has in `wave`.
    pub fn blocks_in(&self, wave: i64) -> i64 {
        let [rows, columns] = self.parts();
        match self.ordered {
            [false, false] => rows * columns,
            [true, false] => columns,
            [false, true] => rows,
            [true, true] => (wave + 1).min(rows) - (wave + 1 - columns).max(0),
        }
    }

    /// The rows and skewed columns of block `number` in `wave`.
    #[inline]
    pub fn block(&self, wave: i64, number: i64) -> [Range<i64>; 2] {
        let columns = self.columns.parts();
        let [row, column] = match self.ordered {
            [false, false] if columns == 1 => [number, 0],
            [false, false] => [number / columns, number % columns],
            [true, false] => [wave, number],
            [false, true] => [number, wave],
            [true, true] => {
                let row = (wave + 1 - columns).max(0) + number;
                [row, wave - row]
            }
        };
        [self.rows.part(row), self.columns.part(column)]
    }

    fn parts(&self) -> [i64; 2] {
        [self.rows.parts(), self.columns.parts()]
    }
}

impl Planner<'_> {
    /// The request for the packed tile of an operand that lies across the sweep.
    pub fn packed_crossing(&self, element_size: usize) -> TileRequest {
        let cache = self.cache();
        let width = (256 / element_size.next_power_of_two()).clamp(8, 128);
        TileRequest::packed(cache, self.options.points_in(&cache), element_size, width)
    }

    /// The request for a tile of an operand that stays in place.
    pub fn swept_in_place(
        &self,
        element_size: usize,
        strides: [i64; 2],
        crossing: bool,
        distances: &[[i64; 2]],
    ) -> TileRequest {
        let compact = crossing && distances.is_empty();
        let shape = if compact { Shape::Compact } else { self.streamed(skew(distances)) };
        self.request(element_size, strides, shape)
    }

    /// Plans one call, whose extents must all be positive.
    pub fn sweep(&self, nest: &Sweep) -> SweepPlan {
        let skew = skew(nest.distances);
        let wanted = match self.options.pack {
            Pack::Auto => nest.crossing,
            pack => pack == Pack::Always,
        };
        let tile = self.tile(if wanted && nest.copyable && skew == 0 {
            self.packed_crossing(nest.element_size)
        } else {
            self.swept_in_place(nest.element_size, nest.strides, nest.crossing, nest.distances)
        });
        let units = if tile.is_packed() {
            tile.size()
        } else {
            [tile.tiling.edges()[0][0].abs().clamp(1, 64), 64]
        };
        self.around(nest, tile, units)
    }

    /// Plans a call whose blocks run row by row, and do not use the tile.
    #[doc(hidden)]
    pub fn whole_rows(&self, nest: &Sweep) -> SweepPlan {
        self.around(nest, self.request(nest.element_size, [0, 1], Shape::Linear).choose(), [1, 64])
    }

    /// The plan with this `tile`, whose blocks have a whole number of these `units` on each side.
    fn around(&self, nest: &Sweep, tile: Tile, units: [i64; 2]) -> SweepPlan {
        let skew = skew(nest.distances);
        let ordered = [
            nest.distances.iter().any(|[rows, _]| *rows > 0),
            nest.distances.iter().any(|[rows, columns]| columns + skew * rows > 0),
        ];
        let mut threads = nest.threads.max(1);
        let extents = [nest.rows, nest.columns + skew * (nest.rows - 1)];
        let bytes =
            nest.planes as f64 * nest.rows as f64 * nest.columns as f64 * nest.element_size as f64;
        let prefetches = tile.is_packed() && bytes > self.machine.l2_share().size() as f64 / 2.0;
        let [rows, columns] = if nest.planes >= 4 * threads as i64 || threads == 1 {
            [0, 1].map(|a| Split::new(extents[a], units[a], 1))
        } else if ordered == [true, true] {
            // Short waves at the two corners leave threads idle, so there must be many long ones.
            let parts = (8 * threads as i64).min(nest.useful_threads().isqrt() as i64);
            let across = parts.min(nest.columns / 256);
            if across < 2 {
                threads = 1;
            }
            [
                Split::new(extents[0], units[0], if across < 2 { 1 } else { parts }),
                Split::new(extents[1], units[1], across),
            ]
        } else {
            let parts = div_ceil(4 * threads as i64, nest.planes);
            let rows = Split::new(extents[0], units[0], if ordered[0] { 1 } else { parts });
            let across = if ordered[1] { 1 } else { div_ceil(parts, rows.parts()) };
            [rows, Split::new(extents[1], units[1], across)]
        };
        SweepPlan { tile, skew, rows, columns, ordered, prefetches, threads }
    }
}

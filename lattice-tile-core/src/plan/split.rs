//! Cutting a loop into blocks of nearly equal size.

use std::ops::Range;

/// `0..extent` in `parts` consecutive pieces, each a whole number of `unit`s but for the last.
///
/// ```
/// use lattice_tile_core::plan::Split;
///
/// let split = Split::new(100, 8, 3);
/// assert_eq!([0, 1, 2].map(|part| split.part(part)), [0..40, 40..72, 72..100]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Split {
    extent: i64,
    unit: i64,
    parts: i64,
    /// Units in a short piece.
    units: i64,
    /// The number of pieces, at the front, that have one unit more.
    long: i64,
}

impl Split {
    /// A split into `parts` pieces, or fewer if there are not that many units.
    pub fn new(extent: i64, unit: i64, parts: i64) -> Self {
        let units = div_ceil(extent, unit).max(1);
        let parts = parts.clamp(1, units);
        Self { extent, unit, parts, units: units / parts, long: units % parts }
    }

    /// The number of pieces.
    #[inline]
    pub fn parts(&self) -> i64 {
        self.parts
    }

    /// The length of the longest piece.
    #[inline]
    pub fn longest(&self) -> i64 {
        self.part(0).end
    }

    /// Piece number `part`.
    #[inline]
    pub fn part(&self, part: i64) -> Range<i64> {
        let start =
            |part: i64| ((part * self.units + part.min(self.long)) * self.unit).min(self.extent);
        start(part)..start(part + 1)
    }

    /// The number of the piece that holds `value`.
    pub(crate) fn part_with(&self, value: i64) -> i64 {
        let (mut low, mut high) = (0, self.parts - 1);
        while low < high {
            let middle = low.midpoint(high);
            if value < self.part(middle).end {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        low
    }

    /// Splits two loops so that `copies` of the grid keep `threads` threads evenly busy. Each axis
    /// is an extent, its unit, and the longest piece allowed. `overhead` is the cost of a block, in
    /// cells, for each of its rows and each of its columns.
    pub(super) fn grid(
        axes: [(i64, i64, i64); 2],
        overhead: [f64; 2],
        copies: i64,
        threads: i64,
    ) -> [Self; 2] {
        let fewest =
            axes.map(|(extent, unit, longest)| div_ceil(extent, (longest / unit).max(1) * unit));
        let grid = |parts: [i64; 2]| [0, 1].map(|a| Self::new(axes[a].0, axes[a].1, parts[a]));
        let time = |[rows, columns]: &[Self; 2]| {
            let blocks = (rows.parts * columns.parts).saturating_mul(copies);
            let (rows, columns) = (rows.longest() as f64, columns.longest() as f64);
            div_ceil(blocks, threads) as f64
                * (rows * columns + overhead[0] * rows + overhead[1] * columns)
        };
        let mut best = grid(fewest);
        for rows in fewest[0]..fewest[0] + threads {
            let columns = fewest[1].max(threads / rows.saturating_mul(copies));
            for candidate in [grid([rows, columns]), grid([rows, columns + 1])] {
                if threads > 1 && time(&candidate) < time(&best) {
                    best = candidate;
                }
            }
        }
        best
    }
}

/// For a non-negative `a` and a positive `b`.
#[inline]
pub(crate) fn div_ceil(a: i64, b: i64) -> i64 {
    a / b + i64::from(a % b != 0)
}

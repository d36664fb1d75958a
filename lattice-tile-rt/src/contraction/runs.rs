//! Cutting a tile into runs along the reduction.

use std::ops::Range;

use lattice_tile_core::plan::Tile;

/// Neighbouring columns that a tile holds for the same steps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub(super) steps: Range<i64>,
    pub(super) columns: Range<i64>,
}

/// The runs of one tile, from left to right.
///
/// Columns go in whole vectors, counted from the block's first column. A vector belongs to the tile
/// that holds its first element.
#[derive(Debug)]
pub struct Runs<'a> {
    tile: &'a Tile,
    footpoint: [i64; 2],
    extent: [Range<i64>; 2],
    lanes: i64,
    /// The first column of the next vector, and its steps if they are known already.
    next: (i64, Option<Range<i64>>),
    /// The end of the block's columns.
    end: i64,
}

impl<'a> Runs<'a> {
    /// The runs of the tile at `footpoint` within `area`. `lanes` is a power of two.
    #[inline]
    pub(super) fn new(
        tile: &'a Tile,
        footpoint: [i64; 2],
        area: &[Range<i64>; 2],
        lanes: i64,
    ) -> Self {
        let extent = tile.extent(footpoint, area);
        let lanes = if tile.is_packed() { 1 } else { lanes };
        let first = area[1].start + ((extent[1].start - area[1].start + lanes - 1) & -lanes);
        Self {
            tile,
            footpoint,
            extent,
            lanes,
            next: (first, None),
            end: area[1].end,
        }
    }

    fn steps_at(&self, column: i64) -> Range<i64> {
        self.tile.run(self.footpoint, &self.extent, 0, [0, column])
    }
}

impl Iterator for Runs<'_> {
    type Item = Run;

    fn next(&mut self) -> Option<Run> {
        let last = self.extent[1].end;
        while self.next.0 < last {
            let first = self.next.0;
            let steps = self.next.1.take().unwrap_or_else(|| self.steps_at(first));
            // A tile is convex, so columns between two that have all the steps have them too.
            let last_vector = first + ((last - 1 - first) & -self.lanes);
            if steps == self.extent[0] && self.steps_at(last_vector) == steps {
                self.next.0 = last_vector;
            }
            while self.next.1.is_none() && self.next.0 < last {
                self.next.0 += self.lanes;
                self.next.1 = (self.next.0 < last)
                    .then(|| self.steps_at(self.next.0))
                    .filter(|next| *next != steps);
            }
            if !steps.is_empty() {
                return Some(Run {
                    steps,
                    columns: first..self.next.0.min(self.end),
                });
            }
        }
        None
    }
}

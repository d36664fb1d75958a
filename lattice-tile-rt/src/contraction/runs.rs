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
    /// Whether the tile has all of its extent.
    is_rectangle: bool,
    lanes: i64,
    /// The first column of the next vector.
    next: i64,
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
        if tile.is_packed() {
            return Self::single(tile, extent);
        }
        let next = area[1].start + ((extent[1].start - area[1].start + lanes - 1) & -lanes);
        Self { tile, footpoint, extent, is_rectangle: false, lanes, next, end: area[1].end }
    }

    /// The one run of a tile that has all of `extent`.
    #[inline(always)]
    pub(super) fn single(tile: &'a Tile, extent: [Range<i64>; 2]) -> Self {
        let Range { start: next, end } = extent[1];
        Self { tile, footpoint: [0, 0], extent, is_rectangle: true, lanes: 1, next, end }
    }

    fn steps_at(&self, column: i64) -> Range<i64> {
        self.tile.run(self.footpoint, &self.extent, 0, [0, column])
    }

    /// The first column after `column` that has other steps than its `steps`. The tile is convex, so
    /// that is where the first or last of them leaves it, or one next to them enters.
    fn end_of(&self, column: i64, steps: &Range<i64>) -> i64 {
        let columns = |step| self.tile.run(self.footpoint, &self.extent, 1, [step, 0]);
        let beside =
            [steps.start - 1, steps.end].into_iter().filter(|step| self.extent[0].contains(step));
        let entering = beside
            .map(columns)
            .filter(|later| !later.is_empty() && later.start > column)
            .map(|later| later.start);
        entering.fold(columns(steps.start).end.min(columns(steps.end - 1).end), i64::min)
    }

    fn next_skewed(&mut self) -> Option<Run> {
        while self.next < self.extent[1].end {
            let (first, steps) = (self.next, self.steps_at(self.next));
            self.next += self.lanes;
            if steps.is_empty() {
                continue;
            }
            if self.next < self.extent[1].end && self.steps_at(self.next) == steps {
                self.next +=
                    (self.end_of(self.next, &steps) - self.next + self.lanes - 1) & -self.lanes;
            }
            return Some(Run { steps, columns: first..self.next.min(self.end) });
        }
        None
    }
}

impl Iterator for Runs<'_> {
    type Item = Run;

    #[inline(always)]
    fn next(&mut self) -> Option<Run> {
        if !self.is_rectangle {
            return self.next_skewed();
        }
        let (steps, columns) =
            (self.extent[0].clone(), std::mem::replace(&mut self.next, self.end)..self.end);
        (!steps.is_empty() && !columns.is_empty()).then_some(Run { steps, columns })
    }
}

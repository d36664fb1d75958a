//! Transposed copies of the cells that some rows reach in some steps. In those *panels* the lanes are neighbours.

use std::ops::Range;

/// The rows that share panels.
pub const LANES: usize = 32;

/// The most panels of one part.
pub const MOST_PANELS: usize = 6;

/// The most lanes or steps between two cells of one iteration that share a panel.
pub const MOST_SHIFT: i64 = 4;

/// The most steps that a row stays behind the one before.
pub const MOST_LAG: i64 = 4;

/// The fewest steps of rows that go side by side although they depend on each other.
pub const LEAST_STEPS: i64 = 8;

/// Where a cell of an iteration is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    /// The number of its panel.
    pub panel: usize,
    /// The lanes and the steps from the place of the iteration to it. The first cell of a panel has none.
    pub shift: [i64; 2],
    /// Whether it is written. That first cell is, if any is.
    pub writes: bool,
}

impl Slot {
    /// The steps and the lanes, among so many `steps`, for which the cell must be copied. The first cell of the
    /// panel covers it for all others.
    pub fn areas(self, steps: i64) -> [[Range<i64>; 2]; 2] {
        let ([across, along], lanes) = (self.shift, LANES as i64);
        let beyond =
            |by: i64, all: i64| if by < 0 { 0..all.min(-by) } else { (all - by).max(0)..all };
        match self.shift {
            [0, 0] => [[0..steps, 0..lanes], [0..0, 0..0]],
            _ => [[beyond(along, steps), 0..lanes], [0..steps, beyond(across, lanes)]],
        }
    }
}

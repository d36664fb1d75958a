//! The cells of a nest whose window slides over its operand, as runs of neighbours with the same terms.

use std::ops::Range;

use super::split::div_ceil;
use crate::nest::{LoopId, MAX_LOOPS};

/// The most loops of a window, besides those that are unrolled.
pub const MOST_STEPS: usize = 4;

/// The fewest cells that go through their window together.
pub const LEAST_LANES: i64 = 8;

/// A loop that picks cells. In a scatter, a loop over `taps` moves along the same line of cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Axis {
    /// The loop.
    pub cells: LoopId,
    /// The position of the other among the steps.
    pub taps: Option<usize>,
}

/// A loop of the window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tap {
    /// The loop.
    pub id: LoopId,
    /// In a scatter, the loop that must go back as this one goes on, for the cell to stay the same.
    pub source: Option<LoopId>,
    /// Whether a cell meets its highest counter first.
    pub descends: bool,
}

/// Neighbouring cells that have equally many terms.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// The point of the first term of the first cell.
    pub at: [i64; MAX_LOOPS],
    /// The terms along each loop of the window.
    pub counts: [i64; MOST_STEPS],
    /// The number of cells.
    pub lanes: i64,
}

/// The loops of one call, none of which is empty.
#[derive(Clone, Debug)]
pub struct Windows<'a> {
    /// The axes that number the rows.
    pub rows: &'a [Axis],
    /// The axis along which cells are neighbours.
    pub along: Axis,
    /// The loops of the window, in the order in which a cell meets them.
    pub steps: &'a [Tap],
    /// For each of those, how many of its iterations move as far as one of its source. They are positive.
    pub ratios: [i64; MOST_STEPS],
    /// The counters of each loop.
    pub bounds: [Range<i64>; MAX_LOOPS],
}

impl Tap {
    /// The point that is so many `terms` after `at` for the same cell.
    #[inline(always)]
    pub fn moved<const D: usize>(self, mut at: [i64; D], ratio: i64, terms: i64) -> [i64; D] {
        let terms = if self.descends { -terms } else { terms };
        match self.source {
            Some(source) => {
                (at[self.id], at[source]) = (at[self.id] + ratio * terms, at[source] - terms)
            }
            None => at[self.id] += terms,
        }
        at
    }
}

impl Windows<'_> {
    #[inline]
    fn extent(&self, id: LoopId) -> i64 {
        self.bounds[id].end - self.bounds[id].start
    }

    /// The taps of `axis` and their ratio. Cells that are so far apart have the same ones, a *phase* of them.
    #[inline]
    fn taps(&self, axis: Axis) -> (i64, i64) {
        axis.taps.map_or((1, 1), |step| (self.extent(self.steps[step].id), self.ratios[step]))
    }

    /// The phases of `axis`, and the most cells in one.
    #[inline]
    fn shape(&self, axis: Axis) -> [i64; 2] {
        match self.taps(axis) {
            (taps, 1) => [1, self.extent(axis.cells) + taps - 1],
            (taps, ratio) => [ratio.min(taps), self.extent(axis.cells) + div_ceil(taps, ratio) - 1],
        }
    }

    /// The number of rows, unless that overflows, and of the columns in each.
    #[inline]
    pub fn size(&self) -> Option<[i64; 2]> {
        let [phases, columns] = self.shape(self.along);
        let mut factors = self.rows.iter().flat_map(|&axis| self.shape(axis));
        Some([factors.try_fold(phases, i64::checked_mul)?, columns])
    }

    /// The columns at the two ends of a row together that lack some terms.
    #[inline]
    pub fn edges(&self) -> i64 {
        2 * (self.shape(self.along)[1] - self.extent(self.along.cells))
    }

    /// Moves `run` to this `cell` in a `phase` of `axis`, unless that has no term. Returns the number of cells from
    /// there on that have the same terms.
    #[inline]
    fn place(&self, run: &mut Run, axis: Axis, [phase, cell]: [i64; 2]) -> Option<i64> {
        let (sources, first) = (self.extent(axis.cells), self.bounds[axis.cells].start);
        let Some(step) = axis.taps else {
            run.at[axis.cells] = first + cell;
            return Some(sources - cell);
        };
        let ((taps, ratio), tap) = (self.taps(axis), self.steps[step]);
        let taps = if ratio == 1 { taps } else { div_ceil(taps - phase, ratio) };
        let (low, high) = ((cell - sources + 1).max(0), taps.min(cell + 1));
        let term = if tap.descends { high - 1 } else { low };
        run.at[axis.cells] = first + cell - term;
        run.at[tap.id] = self.bounds[tap.id].start + phase + ratio * term;
        run.counts[step] = high - low;
        (low < high).then_some(if high - low == taps { sources - cell } else { 1 })
    }

    /// Calls `visit` with the runs that these `rows` have in these `columns`.
    #[inline(never)]
    pub fn each_run(&self, rows: Range<i64>, columns: Range<i64>, visit: &mut dyn FnMut(&Run)) {
        let at = self.bounds.each_ref().map(|bounds| bounds.start);
        let counts =
            std::array::from_fn(|at| self.steps.get(at).map_or(1, |it| self.extent(it.id)));
        let mut run = Run { at, counts, lanes: 1 };
        // A row has a phase of its own, and a phase and a cell for each other axis.
        let (mut digits, mut bases) = ([[0; 2]; MAX_LOOPS], [[1; 2]; MAX_LOOPS]);
        let count = self.rows.len();
        self.rows.iter().zip(&mut bases).for_each(|(&axis, base)| *base = self.shape(axis));
        bases[count][0] = self.shape(self.along)[0];
        let (bases, mut rest) = (&bases.as_flattened()[..=2 * count], rows.start);
        for (digit, &base) in
            digits.as_flattened_mut().iter_mut().zip(bases).rev().filter(|(_, base)| **base > 1)
        {
            (*digit, rest) = (rest % base, rest / base);
        }
        for _ in rows {
            let mut axes = self.rows.iter().zip(digits);
            let is_there = axes.all(|(&axis, cell)| self.place(&mut run, axis, cell).is_some());
            let mut column = columns.start;
            while is_there
                && column < columns.end
                && let Some(alike) = self.place(&mut run, self.along, [digits[count][0], column])
            {
                run.lanes = alike.min(columns.end - column);
                visit(&run);
                column += run.lanes;
            }
            for (digit, &base) in digits.as_flattened_mut().iter_mut().zip(bases).rev() {
                *digit = if *digit + 1 == base { 0 } else { *digit + 1 };
                if *digit > 0 {
                    break;
                }
            }
        }
    }
}

//! Blocks of a triangular nest, in which a row has only some of the columns.

use std::mem::MaybeUninit;
use std::ops::Range;

use lattice_tile_core::plan::clip;

use super::{Block, cell};
use crate::arithmetic::is_float;
use crate::contraction::runs::Run;
use crate::contraction::{ContractionLoops, Operands};
use crate::guard::Guard;
use crate::scratch::LINE;
use crate::simd::block::{Blocks, Matrix};

/// The most rows of a corner.
const CORNER: usize = 16;

impl<L: ContractionLoops, O: Operands<D>, const D: usize> Block<'_, L, O, D> {
    /// The columns of the block that `row` has.
    #[inline(always)]
    pub(super) fn columns_of(&self, row: i64) -> Range<i64> {
        if self.guard.is_box {
            self.columns.clone()
        } else {
            clip(self.all_columns_of(row), &self.columns)
        }
    }

    /// The columns of the nest that `row` has. Each end moves only one way from row to row.
    #[inline(never)]
    fn all_columns_of(&self, row: i64) -> Range<i64> {
        let &[axis] = L::COLUMNS else {
            return self.columns.clone();
        };
        let at = self.guard.groups::<L>()[1].place(self.at, row);
        let (domain, bounds) = (&self.guard.domain, &self.guard.bounds[axis]);
        let values = if matches!(L::ROWS, &[outer] if outer < axis) {
            clip(domain.lower[axis].at(at)..domain.upper[axis].at(at), bounds)
        } else {
            self.guard.clip(&[L::ROWS, L::COLUMNS], at, axis)
        };
        values.start - bounds.start..values.end - bounds.start
    }

    /// Drops the rows and columns at the ends that have no cell. The loop as written never evaluates
    /// their values, which may panic.
    #[inline(never)]
    pub(super) fn trim(&mut self) {
        let (&[row], &[column]) = (L::ROWS, L::COLUMNS) else {
            return;
        };
        let (guard, origin) = (self.guard, self.at);
        for (numbers, axis, other) in
            [(&mut self.rows, row, column), (&mut self.columns, column, row)]
        {
            let has_cells = |number: &i64| {
                let mut at = origin;
                at[axis] += number;
                !guard.clip(&[L::ROWS, L::COLUMNS], at, other).is_empty()
            };
            let first = numbers.find(has_cells);
            *numbers =
                first.map_or(0..0, |first| first..numbers.rfind(has_cells).unwrap_or(first) + 1);
        }
    }

    /// Those of `rows` whose columns start at `start` or before, and end at `end` or after.
    fn rows_spanning(&self, rows: Range<i64>, start: i64, end: i64) -> Range<i64> {
        let early = passing(rows, &|row| self.all_columns_of(row).start <= start);
        passing(early, &|row| self.all_columns_of(row).end >= end)
    }

    /// Whether a step leaves no trace but its result, at any row and column.
    #[inline(always)]
    fn may_overshoot() -> bool {
        L::IS_ARITHMETIC
            && is_float::<O::State>()
            && is_float::<O::Row>()
            && is_float::<O::Column>()
    }

    /// Runs these `rows`, each of which has some of the line of columns in `run`, as a rectangle in a buffer.
    /// The cells that a row lacks repeat one that it has, and are dropped.
    #[inline(never)]
    fn update_corner(&mut self, blocks: &Blocks, update: *const (), rows: Range<i64>, run: &Run) {
        let mut buffer = [MaybeUninit::<[u64; LINE / 8]>::uninit(); CORNER];
        let strides = [LINE as isize, size_of::<O::State>() as isize];
        let corner = Matrix { first: buffer.as_mut_ptr().cast(), strides, plane: 0 };
        let (corner, states) = (corner.from(-rows.start, -run.columns.start), self.states);
        let mut present = [const { 0..0 }; CORNER];
        // SAFETY: The buffer has a line for each row, and the states are single words.
        let copy = |row, (from, column), (to, place)| unsafe {
            cell::<O::State>(to, row, place)
                .cast::<O::State>()
                .write(cell::<O::State>(from, row, column).cast::<O::State>().read());
        };
        for (row, own) in rows.clone().zip(&mut present) {
            *own = clip(self.all_columns_of(row), &run.columns);
            if own.is_empty() {
                return self.update_rows(blocks, update, rows, run);
            }
            for column in run.columns.clone() {
                copy(row, (states, column.clamp(own.start, own.end - 1)), (corner, column));
            }
        }
        self.states = corner;
        self.update_rectangle(blocks, update, rows.clone(), run);
        self.states = states;
        for (row, own) in rows.zip(present) {
            own.for_each(|column| copy(row, (corner, column), (states, column)));
        }
    }

    /// Runs each of `rows` alone.
    fn update_rows(&mut self, blocks: &Blocks, update: *const (), rows: Range<i64>, run: &Run) {
        for row in rows {
            let columns = clip(self.all_columns_of(row), &run.columns);
            if !columns.is_empty() {
                self.update_rectangle(
                    blocks,
                    update,
                    row..row + 1,
                    &Run { steps: run.steps.clone(), columns },
                );
            }
        }
    }

    /// Rows that have all of the run's columns go together. The others are tried again on each half
    /// of the columns, and at the width of one vector are a corner, or go alone.
    #[inline(never)]
    pub(super) fn update_triangle(
        &mut self,
        blocks: &Blocks,
        update: *const (),
        rows: Range<i64>,
        run: &Run,
    ) {
        let Range { start, end } = run.columns;
        let touched = self.rows_spanning(rows, end - 1, start + 1);
        let whole = self.rows_spanning(touched.clone(), start, end);
        if !whole.is_empty() {
            self.update_rectangle(blocks, update, whole.clone(), run);
        }
        let lanes = self.schedule.nest.lanes();
        let middle = start + ((end - start) / 2 + lanes - 1) / lanes * lanes;
        let part = |columns| Run { steps: run.steps.clone(), columns };
        for rest in [touched.start..whole.start, whole.end..touched.end] {
            if end - start > lanes && !rest.is_empty() {
                self.update_triangle(blocks, update, rest.clone(), &part(start..middle));
                self.update_triangle(blocks, update, rest, &part(middle..end));
            } else if Self::may_overshoot()
                && (2..=CORNER as i64).contains(&(rest.end - rest.start))
            {
                self.update_corner(blocks, update, rest, run);
            } else {
                self.update_rows(blocks, update, rest, run);
            }
        }
    }
}

impl<const D: usize> Guard<D> {
    /// Whether all cells have the same steps.
    #[inline(always)]
    pub(in crate::contraction) fn has_equal_steps<L: ContractionLoops>(&self) -> bool {
        let domain = self.domain;
        L::STEPS
            .iter()
            .all(|&axis| [domain.lower[axis].steps, domain.upper[axis].steps] == [[0; D]; 2])
    }

    /// Whether each end of a row moves only one way, which bisection needs, and no row or column
    /// between two others can be empty.
    #[inline(always)]
    pub(in crate::contraction) fn has_plain_edges<L: ContractionLoops>(&self) -> bool {
        let (&[row], &[column]) = (L::ROWS, L::COLUMNS) else {
            return true;
        };
        let (lower, upper) = (&self.domain.lower, &self.domain.upper);
        let [a, b] = [lower[row].steps[column], upper[row].steps[column]];
        let [c, d] = [lower[column].steps[row], upper[column].steps[row]];
        let has_gaps = |lower: i64, upper: i64| {
            lower.signum() == upper.signum() && lower.unsigned_abs().min(upper.unsigned_abs()) > 1
        };
        self.is_box || a.signum() * b.signum() >= 0 && !has_gaps(a, b) && !has_gaps(c, d)
    }
}

/// Those of `rows` that pass `test`, whose answer changes at most once.
fn passing(rows: Range<i64>, test: &dyn Fn(i64) -> bool) -> Range<i64> {
    if rows.is_empty() {
        return rows;
    }
    let (first, last) = (test(rows.start), test(rows.end - 1));
    if first == last {
        return if first { rows } else { rows.start..rows.start };
    }
    let (mut before, mut after) = (rows.start, rows.end - 1);
    while after - before > 1 {
        let middle = before.midpoint(after);
        *(if test(middle) == first { &mut before } else { &mut after }) = middle;
    }
    if first { rows.start..after } else { after..rows.end }
}

//! One thread's work on one block of cells.

use std::marker::PhantomData;
use std::ops::Range;

use lattice_tile_core::plan::clip;

use super::runs::{Run, Runs};
use super::{ContractionLoops, Operands, Schedule};
use crate::group::{Group, walk_both};
use crate::guard::Guard;
use crate::simd::ahead::Ahead;
use crate::simd::block::{Blocks, Matrix, Strip, Words, blocks_for};
use crate::simd::copy::Lines;
use crate::view::Place;

/// Some rows and columns of one batch, from their first state to their last.
///
/// Each matrix is indexed by the numbers of the whole nest, and is valid for this block, the current
/// panel and the current tile.
#[derive(Debug)]
pub struct Block<'a, L, O: Operands<D>, const D: usize> {
    guard: &'a Guard<D>,
    operands: &'a O,
    schedule: &'a Schedule,
    scratch: *mut u8,
    /// The batch's point.
    at: [i64; D],
    rows: Range<i64>,
    columns: Range<i64>,
    panel: Range<i64>,
    states: Matrix,
    row_values: Matrix,
    column_values: Matrix,
    ahead: Ahead,
    /// The states, row by row, if they are not `Copy`. A state is absent while it is being updated.
    owned_states: Vec<Option<O::State>>,
    loops: PhantomData<L>,
}

impl<'a, L: ContractionLoops, O: Operands<D>, const D: usize> Block<'a, L, O, D> {
    #[inline(always)]
    pub(super) fn new(
        guard: &'a Guard<D>,
        operands: &'a O,
        schedule: &'a Schedule,
        at: [i64; D],
        [rows, columns]: [Range<i64>; 2],
        scratch: *mut u8,
    ) -> Self {
        let Schedule { nest, buffers, .. } = schedule;
        let buffer = buffers.states.at(scratch).from(-rows.start, -columns.start);
        // A matrix that is packed gets its place when it is.
        let in_place =
            |place: &Place<D>, strides: Option<[i64; 2]>| match (place.exactly(), strides) {
                // SAFETY: The batch's first point is within the bounds that the view was proved for.
                (Some(addresses), Some(strides)) => unsafe { addresses.matrix(at, strides) },
                _ => buffer,
            };
        Self {
            guard,
            operands,
            schedule,
            scratch,
            at,
            rows,
            columns,
            panel: 0..0,
            states: in_place(
                &operands.states().place,
                nest.state_strides.filter(|_| nest.state_in_place),
            ),
            row_values: in_place(&operands.rows().place, nest.row_strides),
            column_values: in_place(&operands.columns().place, nest.column_strides),
            ahead: Ahead::NOTHING,
            owned_states: Vec::new(),
            loops: PhantomData,
        }
    }

    /// Gives every cell of the block its first state.
    #[inline(always)]
    pub(super) fn start(&mut self) {
        if L::STARTS || !self.schedule.nest.state_in_place {
            self.first_states();
        }
    }

    #[inline(always)]
    fn is_copy(&self) -> bool {
        O::FIT_REGISTERS && self.schedule.nest.copyable
    }

    #[inline(never)]
    fn first_states(&mut self) {
        let first_state = &self.operands.states().evaluate;
        if self.is_copy() {
            let states = self.states;
            // SAFETY: The matrix has room for the block. If it is the cells themselves, the state
            // is the value that the cell has.
            self.each_cell(move |at, row, column| unsafe {
                Words::write(
                    cell::<O::State>(states, row, column),
                    states.plane,
                    first_state(at),
                );
            });
        } else {
            let states = self.cells().map(|at| at.map(first_state)).collect();
            self.owned_states = states;
        }
    }

    /// Hands every cell's last state to `finish`.
    #[inline(always)]
    pub fn finish(&mut self, finish: impl Fn([i64; D], O::State) + Copy) {
        if !self.is_copy() {
            for (state, at) in std::mem::take(&mut self.owned_states)
                .into_iter()
                .zip(self.cells())
            {
                if let (Some(at), Some(state)) = (at, state) {
                    finish(at, state);
                }
            }
        } else if L::FINISHES || !self.schedule.nest.state_in_place {
            let states = self.states;
            // SAFETY: `first_states` or the operand itself gave each cell a state.
            self.each_cell(move |at, row, column| {
                finish(at, unsafe {
                    Words::read(cell::<O::State>(states, row, column), states.plane)
                })
            });
        }
    }

    /// The columns of the block that `row` has. Only a triangular nest lacks any.
    #[inline(always)]
    fn columns_of(&self, row: i64) -> Range<i64> {
        match L::COLUMNS {
            &[axis] if !self.guard.is_box => {
                let at = self.guard.groups::<L>()[1].place(self.at, row);
                let (values, first) = (
                    self.guard.clip(&[L::ROWS, L::COLUMNS], at, axis),
                    self.guard.bounds[axis].start,
                );
                clip(values.start - first..values.end - first, &self.columns)
            }
            _ => self.columns.clone(),
        }
    }

    /// Calls `visit` with the point, row and column of each cell.
    #[inline(never)]
    fn each_cell(&self, visit: impl Fn([i64; D], i64, i64) + Copy) {
        let [_, rows, columns, _] = self.guard.groups::<L>();
        let steps = &self.operands.states().place.steps;
        let mut row = self.rows.start;
        while row < self.rows.end {
            let end = if self.guard.is_box {
                self.rows.end
            } else {
                row + 1
            };
            walk_both(
                [rows, columns],
                self.at,
                [row..end, self.columns_of(row)],
                steps,
                visit,
            );
            row = end;
        }
    }

    /// The points of the block's rectangle, row by row, with `None` for those outside the domain.
    fn cells(&self) -> impl Iterator<Item = Option<[i64; D]>> {
        let [_, rows, columns, _] = self.guard.groups::<L>();
        self.rows.clone().flat_map(move |row| {
            let (at, present) = (rows.place(self.at, row), self.columns_of(row));
            self.columns
                .clone()
                .map(move |column| present.contains(&column).then(|| columns.place(at, column)))
        })
    }

    /// The ranges of steps whose row values fit L2, in order.
    #[inline]
    pub fn panels(&self) -> impl Iterator<Item = Range<i64>> + use<L, O, D> {
        let (steps, depth) = (self.schedule.nest.steps, self.schedule.plan.panel_steps);
        std::iter::successors(Some(0..depth), move |last| {
            (last.end < steps).then(|| last.end..steps.min(last.end + depth))
        })
    }

    /// Packs the row values of `panel`, and returns its footpoints in lexicographic order.
    #[inline(always)]
    pub fn footpoints(
        &mut self,
        panel: Range<i64>,
    ) -> impl Iterator<Item = [i64; 2]> + use<L, O, D> {
        self.panel = panel;
        if O::FIT_REGISTERS && self.schedule.plan.pack_rows {
            self.pack_rows();
        }
        let area = [self.panel.clone(), self.columns.clone()];
        let mut only = self.schedule.only_tile;
        let mut all = if only.is_none() {
            Some(self.schedule.plan.tile.footpoints(area))
        } else {
            None
        };
        std::iter::from_fn(
            #[inline(always)]
            move || all.as_mut().map_or_else(|| only.take(), Iterator::next),
        )
    }

    /// Packs the tile at `footpoint` if the plan says so, and returns its runs.
    #[inline(always)]
    pub fn runs(&mut self, footpoint: [i64; 2]) -> Runs<'a> {
        let (tile, area) = (
            &self.schedule.plan.tile,
            [self.panel.clone(), self.columns.clone()],
        );
        if O::FIT_REGISTERS && tile.is_packed() {
            self.pack_tile(tile.extent(footpoint, &area));
        }
        match self.schedule.only_tile {
            Some(_) => Runs::single(tile, area),
            None => Runs::new(tile, footpoint, &area, self.schedule.nest.lanes()),
        }
    }

    #[inline(always)]
    fn lines(&self, place: &Place<D>, groups: [Group<'_, D>; 2]) -> Option<Lines> {
        place.exactly()?.lines(self.at, groups)
    }

    #[inline(never)]
    fn pack_rows(&mut self) {
        let [_, rows, _, steps] = self.guard.groups::<L>();
        let (values, buffer) = (
            self.operands.rows(),
            self.schedule.buffers.rows.at(self.scratch),
        );
        let area = [self.rows.clone(), self.panel.clone()];
        let packed = buffer.from(-area[0].start, -area[1].start);
        self.row_values = packed;
        // SAFETY: The buffer has room for a block's rows and a panel's steps, at which the view was
        // proved.
        unsafe {
            match self.lines(&values.place, [rows, steps]) {
                Some(lines) => lines.copy(
                    self.schedule.isa,
                    &area,
                    buffer.first,
                    buffer.strides[0] as usize,
                ),
                None => walk_both(
                    [rows, steps],
                    self.at,
                    area,
                    &values.place.steps,
                    |at, row, step| {
                        packed
                            .from(row, 0)
                            .first
                            .cast::<O::Row>()
                            .wrapping_offset(step as isize)
                            .write((values.evaluate)(at));
                    },
                ),
            }
        }
    }

    #[inline(never)]
    fn pack_tile(&mut self, area: [Range<i64>; 2]) {
        if area.iter().any(Range::is_empty) {
            return;
        }
        let [_, _, columns, steps] = self.guard.groups::<L>();
        let (values, buffer) = (
            self.operands.columns(),
            self.schedule.buffers.tile.at(self.scratch),
        );
        let packed = buffer.from(-area[0].start, -area[1].start);
        self.column_values = packed;
        // SAFETY: The buffer has room for a tile, at whose points the view was proved.
        unsafe {
            match self
                .lines(&values.place, [steps, columns])
                .filter(|_| Words::<O::Column>::COUNT == 1)
            {
                Some(lines) => {
                    lines.copy(
                        self.schedule.isa,
                        &area,
                        buffer.first,
                        buffer.strides[0] as usize,
                    );
                    self.ahead = lines.ahead(&self.tile_after(&area));
                }
                None => walk_both(
                    [steps, columns],
                    self.at,
                    area,
                    &values.place.steps,
                    |at, step, column| {
                        Words::write(
                            cell::<O::Column>(packed, step, column),
                            packed.plane,
                            (values.evaluate)(at),
                        );
                    },
                ),
            }
        }
    }

    /// The packed tile that follows the one at `area`.
    fn tile_after(&self, [steps, columns]: &[Range<i64>; 2]) -> [Range<i64>; 2] {
        let [depth, width] = self.schedule.plan.tile.size();
        let (step, column) = if columns.end < self.columns.end {
            (steps.start, columns.end)
        } else {
            (steps.end, self.columns.start)
        };
        [
            step..self.schedule.nest.steps.min(step + depth),
            column..self.columns.end.min(column + width),
        ]
    }

    /// Takes every row of the block through the steps of `run`, at its columns.
    #[inline(always)]
    pub fn update<F: Fn(O::State, O::Row, O::Column) -> O::State>(&mut self, run: Run, update: F) {
        // The first condition keeps blocks from being compiled for types that can never use them.
        if const { O::FIT_REGISTERS } && self.is_copy() {
            let isa = self.schedule.isa;
            let blocks = if const { !L::OPTIMIZED } {
                blocks_for::<_, _, _, F, false, false>(isa)
            } else if const { L::FUSED } {
                blocks_for::<_, _, _, F, true, true>(isa)
            } else {
                blocks_for::<_, _, _, F, false, true>(isa)
            };
            let update = std::ptr::from_ref(&update).cast();
            if self.guard.is_box {
                self.update_rectangle(blocks, update, self.rows.clone(), &run);
            } else {
                self.update_triangle(blocks, update, self.rows.clone(), &run);
            }
        } else {
            self.update_cell_by_cell(&run, update);
        }
    }

    #[inline(always)]
    fn update_rectangle(
        &mut self,
        blocks: &Blocks,
        update: *const (),
        rows: Range<i64>,
        Run { steps, columns }: &Run,
    ) {
        let length = |range: &Range<i64>| (range.end - range.start) as usize;
        let mut strip = Strip {
            states: self.states.from(rows.start, columns.start),
            row_values: self.row_values.from(rows.start, steps.start),
            column_values: self.column_values.from(steps.start, columns.start),
            rows: length(&rows),
            columns: length(columns),
            steps: length(steps),
            prefetches: self.schedule.plan.prefetches,
            ahead: std::mem::replace(&mut self.ahead, Ahead::NOTHING),
        };
        // SAFETY: `update` made the blocks for this closure, the values are `Copy`, and the run lies
        // within the block, the panel and the tile that the matrices are valid for.
        unsafe { blocks.run(update, &mut strip) };
    }

    /// Rows that have all of the run's columns go together. The others are tried again on each half
    /// of the columns, and at the width of one vector go alone.
    #[cold]
    fn update_triangle(&mut self, blocks: &Blocks, update: *const (), rows: Range<i64>, run: &Run) {
        let present = |row: i64| clip(self.columns_of(row), &run.columns);
        // The domain is convex and its bounds are monotonic, so these rows are consecutive.
        let whole = rows_where(&rows, |row| present(row) == run.columns);
        let (lanes, width) = (
            self.schedule.nest.state.lanes() as i64,
            run.columns.end - run.columns.start,
        );
        let middle = run.columns.start + (width / 2 + lanes - 1) / lanes * lanes;
        if !whole.is_empty() {
            self.update_rectangle(blocks, update, whole.clone(), run);
        }
        for rest in [rows.start..whole.start, whole.end..rows.end] {
            let touched = rows_where(&rest, |row| {
                !clip(self.columns_of(row), &run.columns).is_empty()
            });
            if width > lanes && !touched.is_empty() {
                for columns in [run.columns.start..middle, middle..run.columns.end] {
                    self.update_triangle(
                        blocks,
                        update,
                        touched.clone(),
                        &Run {
                            steps: run.steps.clone(),
                            columns,
                        },
                    );
                }
                continue;
            }
            for row in touched {
                let columns = clip(self.columns_of(row), &run.columns);
                if !columns.is_empty() {
                    self.update_rectangle(
                        blocks,
                        update,
                        row..row + 1,
                        &Run {
                            steps: run.steps.clone(),
                            columns,
                        },
                    );
                }
            }
        }
    }

    #[inline(never)]
    fn update_cell_by_cell(
        &mut self,
        run: &Run,
        update: impl Fn(O::State, O::Row, O::Column) -> O::State,
    ) {
        let [_, rows, columns, steps] = self.guard.groups::<L>();
        let (row_value, column_value) = (
            &self.operands.rows().evaluate,
            &self.operands.columns().evaluate,
        );
        let width = self.columns.end - self.columns.start;
        for (row, column) in self
            .rows
            .clone()
            .flat_map(|row| run.columns.clone().map(move |column| (row, column)))
        {
            let slot = &mut self.owned_states
                [((row - self.rows.start) * width + column - self.columns.start) as usize];
            let at = columns.place(rows.place(self.at, row), column);
            *slot = slot.take().map(|state| {
                run.steps
                    .clone()
                    .map(|step| steps.place(at, step))
                    .fold(state, |state, at| {
                        update(state, row_value(at), column_value(at))
                    })
            });
        }
    }
}

/// The first word of the `T` at `(x, y)` of a matrix whose rows are contiguous words.
#[inline(always)]
fn cell<T>(matrix: Matrix, x: i64, y: i64) -> *mut u8 {
    matrix
        .from(x, 0)
        .first
        .wrapping_offset(y as isize * Words::<T>::SIZE as isize)
}

/// The range from the first to the last of `rows` that pass `test`.
fn rows_where(rows: &Range<i64>, test: impl Fn(i64) -> bool) -> Range<i64> {
    let first = rows.clone().find(|&row| test(row)).unwrap_or(rows.end);
    first
        ..(first..rows.end)
            .rfind(|&row| test(row))
            .map_or(first, |last| last + 1)
}

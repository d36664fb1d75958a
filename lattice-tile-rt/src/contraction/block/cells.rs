//! What each cell of a block does by itself: its start, its finish, and its steps if its values are
//! not `Copy`.

use std::mem::MaybeUninit;

use super::{Block, cell};
use crate::contraction::runs::Run;
use crate::contraction::{ContractionLoops, Operands};
use crate::group::{Group, walk_both};
use crate::simd::Isa;
use crate::simd::block::Words;
use crate::simd::copy::Lines;

/// States that may own memory, kept in scratch memory. Those that are left after a panic are dropped.
#[derive(Debug)]
pub(super) struct OwnedStates<S>(*mut [Option<S>]);

impl<S> OwnedStates<S> {
    pub const NONE: Self = Self(std::ptr::slice_from_raw_parts_mut(std::ptr::dangling_mut(), 0));

    /// # Safety
    ///
    /// `memory` must be aligned and large enough for `count` slots, and outlive them.
    unsafe fn new(memory: *mut u8, count: usize) -> Self {
        let first = memory.cast::<Option<S>>();
        // SAFETY: The caller's promise.
        (0..count).for_each(|slot| unsafe { first.add(slot).write(None) });
        Self(std::ptr::slice_from_raw_parts_mut(first, count))
    }

    fn slots(&mut self) -> &mut [Option<S>] {
        // SAFETY: `new` initialised them.
        unsafe { &mut *self.0 }
    }
}

impl<S> Drop for OwnedStates<S> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: `new` initialised them, and they are not used again.
        unsafe { self.0.drop_in_place() }
    }
}

impl<L: ContractionLoops, O: Operands<D>, const D: usize> Block<'_, L, O, D> {
    /// Gives every cell of the block its first state.
    #[inline(always)]
    pub(in crate::contraction) fn start(&mut self) {
        if !self.guard.is_box {
            self.trim();
        }
        if L::STARTS || !self.schedule.nest.state_in_place && !self.copy_rows::<false>() {
            self.first_states();
        }
    }

    /// Copies the states from their cells, or `BACK`, if those are single words and neighbours in each row.
    #[inline(never)]
    fn copy_rows<const BACK: bool>(&self) -> bool {
        let ([_, rows, columns, _], place) =
            (self.guard.groups::<L>(), &self.operands.states().place);
        let lines = place.exactly().and_then(|addresses| addresses.lines(self.at, [rows, columns]));
        let is_plain =
            |lines: &Lines| lines.is_contiguous(1) && lines.size == size_of::<O::State>();
        let Some(lines) =
            lines.filter(is_plain).filter(|_| self.is_copy() && Words::<O::State>::COUNT == 1)
        else {
            return false;
        };
        for (row, own) in
            self.rows.clone().map(|row| (row, self.columns_of(row))).filter(|it| !it.1.is_empty())
        {
            // SAFETY: The guard has proved the cells, which are the states, and the buffer has room for them.
            unsafe {
                let (cells, states) =
                    (lines.cell(row, own.start), cell::<O::State>(self.states, row, own.start));
                let (from, to) = if BACK { (states, cells) } else { (cells, states) };
                to.copy_from_nonoverlapping(from, (own.end - own.start) as usize * lines.size);
            }
        }
        true
    }

    #[inline(never)]
    fn first_states(&mut self) {
        let first_state = &self.operands.states().evaluate;
        if self.is_copy() {
            let states = self.states;
            // SAFETY: The matrix has room for the block. If it is the cells themselves, the state
            // is the value that the cell has.
            self.each_cell::<true>(
                #[inline(always)]
                move |at, row, column| unsafe {
                    Words::write(
                        cell::<O::State>(states, row, column),
                        states.plane,
                        first_state(at),
                    );
                },
            );
        } else {
            let count = (self.rows.end - self.rows.start) * (self.columns.end - self.columns.start);
            // SAFETY: The buffer has room for a block of optional states, and is aligned for them.
            let mut states = unsafe {
                OwnedStates::new(
                    self.schedule.buffers.states.at(self.scratch).first,
                    count as usize,
                )
            };
            for (slot, at) in states.slots().iter_mut().zip(self.cells()) {
                *slot = at.map(first_state);
            }
            self.owned_states = states;
        }
    }

    /// Hands every cell's last state to `finish`.
    #[inline(always)]
    pub(in crate::contraction) fn finish(&mut self, finish: impl Fn([i64; D], O::State) + Copy) {
        if !self.is_copy() {
            let mut states = std::mem::replace(&mut self.owned_states, OwnedStates::NONE);
            for (state, at) in states.slots().iter_mut().map(Option::take).zip(self.cells()) {
                if let (Some(at), Some(state)) = (at, state) {
                    finish(at, state);
                }
            }
        } else if L::FINISHES || !self.schedule.nest.state_in_place && !self.copy_rows::<true>() {
            let states = self.states;
            self.each_cell::<false>(
                #[inline(always)]
                move |at, row, column| {
                    // SAFETY: `first_states` or the operand itself gave each cell a state.
                    let state =
                        unsafe { Words::read(cell::<O::State>(states, row, column), states.plane) };
                    finish(at, state);
                },
            );
        }
    }

    /// The same with a value from the cell's `row` and one from its `column`, which are computed once for
    /// many cells. The block is a rectangle, with one loop of columns.
    #[inline(always)]
    pub(in crate::contraction) fn finish_with<A: Copy, B: Copy>(
        &mut self,
        row: impl Fn([i64; D]) -> A + Copy,
        column: impl Fn([i64; D]) -> B + Copy,
        finish: impl Fn([i64; D], O::State, A, B) + Copy,
    ) {
        const WIDTH: usize = 256;
        if const { size_of::<B>() > 32 } || !self.is_copy() {
            return self.finish(move |at, state| finish(at, state, row(at), column(at)));
        }
        let (states, origin, bounds) = (self.states, self.at, self.guard.bounds.clone());
        let [numbers, all] = [self.rows.clone(), self.columns.clone()];
        self.schedule.isa.run_narrow(
            #[inline(always)]
            move || {
                let [rows, columns] =
                    [L::ROWS, L::COLUMNS].map(|loops| Group { loops, bounds: &bounds });
                let mut values = [MaybeUninit::<B>::uninit(); WIDTH];
                for first in all.clone().step_by(WIDTH) {
                    let values = &mut values[..WIDTH.min((all.end - first) as usize)];
                    for (number, value) in (first..).zip(&mut *values) {
                        value.write(column(columns.place(origin, number)));
                    }
                    for number in numbers.clone() {
                        let at = rows.place(origin, number);
                        let own = row(at);
                        for (across, value) in values.iter().enumerate() {
                            let across = first + across as i64;
                            // SAFETY: Each cell has a state, and each value was written above.
                            let (state, value) = unsafe {
                                (
                                    Words::read(
                                        cell::<O::State>(states, number, across),
                                        states.plane,
                                    ),
                                    value.assume_init(),
                                )
                            };
                            finish(columns.place(at, across), state, own, value);
                        }
                    }
                }
            },
        );
    }

    /// Calls `visit` with the point, row and column of each cell, at the `START` or at the finish.
    /// The user's statements there get the best instruction set. A mere copy is compiled once.
    #[inline(always)]
    fn each_cell<const START: bool>(&self, visit: impl Fn([i64; D], i64, i64) + Copy) {
        let isa = self.schedule.isa;
        let mut row = self.rows.start;
        while row < self.rows.end {
            let end = if self.guard.is_box { self.rows.end } else { row + 1 };
            let (area, at, bounds, memory) = (
                [row..end, self.columns_of(row)],
                self.at,
                self.guard.bounds.clone(),
                self.operands.states().place,
            );
            let walk = std::convert::identity(
                #[inline(always)]
                move || {
                    let group = |loops| Group { loops, bounds: &bounds };
                    walk_both([group(L::ROWS), group(L::COLUMNS)], at, area, &memory, visit);
                },
            );
            if const { L::SITE.plain.build.has_vectors() && if START { L::STARTS } else { L::FINISHES } }
            {
                isa.run_narrow(walk)
            } else {
                Isa::run_baseline(walk)
            }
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

    #[inline(never)]
    pub(super) fn update_cell_by_cell(
        &mut self,
        run: &Run,
        update: impl Fn(O::State, O::Row, O::Column) -> O::State,
    ) {
        let [_, rows, columns, steps] = self.guard.groups::<L>();
        let (row_value, column_value) =
            (&self.operands.rows().evaluate, &self.operands.columns().evaluate);
        let width = self.columns.end - self.columns.start;
        for (row, column) in
            self.rows.clone().flat_map(|row| run.columns.clone().map(move |column| (row, column)))
        {
            let slot = &mut self.owned_states.slots()
                [((row - self.rows.start) * width + column - self.columns.start) as usize];
            let at = columns.place(rows.place(self.at, row), column);
            *slot = slot.take().map(|state| {
                run.steps
                    .clone()
                    .map(|step| steps.place(at, step))
                    .fold(state, |state, at| update(state, row_value(at), column_value(at)))
            });
        }
    }
}

//! The innermost loops of a contraction, around the user's expression.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::sync::atomic::{Ordering, compiler_fence};

use super::{MAX_PLANES, Strip};
use crate::scratch::LINE;
use crate::simd::ahead::prefetch;
use crate::simd::registers::{Registers, Words};
use crate::unrolled::unrolled;

/// The most vectors in a row of a block.
const VECTORS: usize = 4;

/// The types of one nest: `F` takes a state `S`, a row value `A` and a column value `B` to the next
/// state.
pub(crate) struct Update<S, A, B, F>(PhantomData<(S, A, B, F)>);

impl<S, A, B, F: Fn(S, A, B) -> S> Update<S, A, B, F> {
    /// Groups of lanes in a row of `vectors`. Each takes one vector for each word of the state.
    pub(super) const fn groups(vectors: usize) -> usize {
        if vectors > Words::<S>::COUNT && Words::<S>::COUNT > 0 {
            vectors / Words::<S>::COUNT
        } else {
            1
        }
    }

    /// Cells in a group.
    pub(super) const fn lanes<R: Registers>() -> usize {
        size_of::<R::Vector>() / Words::<S>::SIZE
    }

    /// Runs a strip in blocks of `ROWS` rows and about `WIDTH` vectors, row by row. An `EDGE` block takes any
    /// number of columns up to its width, at any stride.
    ///
    /// # Safety
    ///
    /// As for [`Blocks::run`](super::Blocks::run). The processor must have the registers `R`.
    #[inline(always)]
    pub(super) unsafe fn in_registers<
        R: Registers,
        const ROWS: usize,
        const WIDTH: usize,
        const EDGE: bool,
        const FOLDS: bool,
    >(
        update: *const (),
        strip: &Strip,
    ) {
        type Row<R, const N: usize> = [MaybeUninit<<R as Registers>::Vector>; N];
        let Strip {
            mut states,
            mut row_values,
            mut column_values,
            rows,
            columns,
            steps,
            prefetches,
            mut ahead,
        } = *strip;
        let (vector, lanes) = (size_of::<R::Vector>(), Self::lanes::<R>());
        let (mut state_row, mut value_row) = ([0; ROWS], [0; ROWS]);
        for row in 1..ROWS {
            state_row[row] = row.min(rows - 1) as isize * states.strides[0];
            value_row[row] = row.min(rows - 1) as isize * row_values.strides[0];
        }
        // Prefetches go out a few at a time between runs of steps: a burst would stall the block.
        let between_prefetches = if prefetches {
            steps.div_ceil(ROWS)
        } else {
            steps
        };

        // SAFETY: The caller's promise covers every row, column and step of the strip. Rows past the
        // last are the last again, and lanes past the last column are the first again.
        unsafe {
            let update = &*update.cast::<F>();
            let across = if EDGE {
                1
            } else {
                columns / (Self::groups(WIDTH) * lanes)
            };
            let (mut blocks_left, mut across_left) = ((rows / ROWS).max(1) * across, across);
            while blocks_left > 0 {
                let state_at = |row: usize, v: usize| {
                    let (group, word) =
                        (v / Words::<S>::COUNT.max(1), v % Words::<S>::COUNT.max(1));
                    states
                        .first
                        .offset(state_row[row] + word as isize * states.plane)
                        .add(group * vector)
                };
                let mut block: [Row<R, VECTORS>; ROWS] = [[MaybeUninit::uninit(); VECTORS]; ROWS];
                unrolled!(row < ROWS => {
                    unrolled!(v < Self::groups(WIDTH) * Words::<S>::COUNT, at most 4 => {
                        block[row][v] = if EDGE {
                            R::load_part::<S>(state_at(row, v), Words::<S>::SIZE as isize, columns)
                        } else {
                            state_at(row, v).cast::<MaybeUninit<R::Vector>>().read_unaligned()
                        };
                    });
                });

                let mut below = ROWS as i64;
                let (mut row_value, mut column_value, mut left) =
                    (row_values.first, column_values.first, steps);
                while left > 0 {
                    let (next_states, mut next_values) =
                        (states.from(below, 0).first, row_values.from(below, 0).first);
                    below += 1;
                    if prefetches {
                        for line in 0..(Self::groups(WIDTH) * vector).div_ceil(LINE) {
                            prefetch::<true>(next_states.wrapping_add(line * LINE));
                        }
                        prefetch::<true>(
                            next_states.wrapping_add(Self::groups(WIDTH) * vector - 1),
                        );
                        ahead.fetch();
                    }
                    let run = between_prefetches.min(left);
                    left -= run;
                    for _ in 0..run {
                        // Column values of another word size do not line up with the state's lanes,
                        // and are read from memory lane by lane.
                        let in_vectors = const { Words::<B>::SIZE == Words::<S>::SIZE };
                        let mut loaded: [Row<R, MAX_PLANES>; VECTORS] =
                            [[MaybeUninit::uninit(); MAX_PLANES]; VECTORS];
                        unrolled!(group < Self::groups(WIDTH), at most 4 => {
                            unrolled!(word < if Words::<B>::SIZE == Words::<S>::SIZE { Words::<B>::COUNT } else { 0 }, at most 4 => {
                                let first = column_value.offset(word as isize * column_values.plane).add(group * vector);
                                loaded[group][word] = if EDGE {
                                    R::load_part::<B>(first, column_values.strides[1], columns)
                                } else {
                                    first.cast::<MaybeUninit<R::Vector>>().read_unaligned()
                                };
                            });
                        });
                        unrolled!(row < ROWS => {
                            let source = row_value.wrapping_offset(value_row[row]);
                            let mut value = source.cast::<MaybeUninit<A>>().read();
                            unrolled!(group < Self::groups(WIDTH), at most 4 => {
                                // Lanes that several rows take out of one vector would tie their
                                // updates into one problem for the vectoriser, which it may botch.
                                // Values of several words are better shared, as is work on them.
                                if in_vectors && Words::<B>::COUNT == 1 {
                                    loaded[group][0] = R::afresh(loaded[group][0]);
                                }
                                // Read afresh, the row value folds into each multiplication. A
                                // broadcast of its own costs an unfused block a fifth on Zen 4. Of
                                // a value with a condition, the number is the last word.
                                if const { R::BROADCASTS_OPERANDS && FOLDS && Words::<A>::SIZE == Words::<S>::SIZE && Words::<A>::COUNT > 0 } {
                                    compiler_fence(Ordering::SeqCst);
                                    Words::read_last_again(source, &mut value);
                                }
                                let cells = block[row].as_mut_ptr().add(group * Words::<S>::COUNT).cast();
                                if in_vectors {
                                    let strides = [Words::<B>::SIZE as isize, vector as isize];
                                    Self::update_lanes::<R>(update, cells, &value, loaded[group].as_ptr().cast(), strides, lanes);
                                } else {
                                    let stride = if EDGE { column_values.strides[1] } else { Words::<B>::SIZE as isize };
                                    let first = column_value.wrapping_offset((group * lanes) as isize * stride);
                                    let count = if EDGE { columns } else { lanes };
                                    Self::update_lanes::<R>(update, cells, &value, first, [stride, column_values.plane], count);
                                }
                            });
                            // Keeps rows apart, or all their broadcasts come first and spill states.
                            compiler_fence(Ordering::SeqCst);
                        });
                        prefetch::<true>(next_values);
                        next_values = next_values.wrapping_add(ROWS * size_of::<A>());
                        row_value = row_value.wrapping_offset(row_values.strides[1]);
                        column_value = column_value.wrapping_offset(column_values.strides[0]);
                    }
                }

                unrolled!(row < ROWS => {
                    unrolled!(v < Self::groups(WIDTH) * Words::<S>::COUNT, at most 4 => {
                        if EDGE {
                            R::store_part::<S>(state_at(row, v), columns, block[row][v]);
                        } else {
                            state_at(row, v).cast::<MaybeUninit<R::Vector>>().write_unaligned(block[row][v]);
                        }
                    });
                });
                (blocks_left, across_left) = (blocks_left - 1, across_left - 1);
                let mut right = (Self::groups(WIDTH) * lanes) as i64;
                if across_left == 0 {
                    (right, across_left) = (right * (1 - across as i64), across);
                    (states, row_values) =
                        (states.from(ROWS as i64, 0), row_values.from(ROWS as i64, 0));
                }
                (states, column_values) = (states.from(0, right), column_values.from(0, right));
            }
        }
    }

    /// One step for the states in the vectors at `cells`. The column values start at `column`, with
    /// these strides for lanes and words, and lanes from `count` on repeat the first.
    #[inline]
    unsafe fn update_lanes<R: Registers>(
        update: &F,
        cells: *mut u8,
        row: &MaybeUninit<A>,
        column: *const u8,
        [stride, plane]: [isize; 2],
        count: usize,
    ) {
        let vector = size_of::<R::Vector>() as isize;
        for lane in 0..Self::lanes::<R>() {
            // SAFETY: The caller passes valid values, which may be duplicated.
            unsafe {
                let cell = cells.add(lane * Words::<S>::SIZE);
                let column = column.wrapping_offset(if lane < count {
                    lane as isize * stride
                } else {
                    0
                });
                let next = update(
                    Words::read(cell, vector),
                    row.assume_init_read(),
                    Words::read(column, plane),
                );
                Words::write(cell, vector, next);
            }
        }
    }

    /// Runs a strip of any shape with its states in memory, in loops that any level of optimisation
    /// handles well.
    ///
    /// # Safety
    ///
    /// As for [`Blocks::run`](super::Blocks::run).
    #[inline(always)]
    pub(super) unsafe fn in_memory(update: *const (), strip: &Strip) {
        /// Steps for each load and store of a state.
        const DEPTH: usize = 4;
        let mut step = 0;
        while step < strip.steps {
            let deep = step + DEPTH <= strip.steps
                && strip.column_values.strides[1] == Words::<B>::SIZE as isize;
            for row in 0..strip.rows as i64 {
                let at = Strip {
                    states: strip.states.from(row, 0),
                    row_values: strip.row_values.from(row, step as i64),
                    column_values: strip.column_values.from(step as i64, 0),
                    ..*strip
                };
                // SAFETY: The caller's promise, and the steps are within the strip.
                unsafe {
                    let update = &*update.cast::<F>();
                    if deep {
                        Self::update_row::<DEPTH>(update, at, Words::<B>::SIZE as isize);
                    } else {
                        Self::update_row::<1>(update, at, strip.column_values.strides[1]);
                    }
                }
            }
            step += if deep { DEPTH } else { 1 };
        }
    }

    /// The first `DEPTH` steps of the first row of `strip`.
    #[inline(always)]
    unsafe fn update_row<const DEPTH: usize>(update: &F, strip: Strip, stride: isize) {
        let Strip {
            states,
            row_values,
            column_values,
            ..
        } = strip;
        // SAFETY: The caller passes valid values, which may be duplicated.
        unsafe {
            let mut row = [const { MaybeUninit::<A>::uninit() }; DEPTH];
            unrolled!(step < DEPTH, at most 4 => {
                row[step].write(row_values.from(0, step as i64).first.cast::<A>().read());
            });
            let (mut cell, mut column, mut left) =
                (states.first, column_values.first, strip.columns);
            while left > 0 {
                let mut state = Words::<S>::read(cell, states.plane);
                unrolled!(step < DEPTH, at most 4 => {
                    let column = column.wrapping_offset(step as isize * column_values.strides[0]);
                    state = update(state, row[step].assume_init_read(), Words::read(column, column_values.plane));
                });
                Words::write(cell, states.plane, state);
                (cell, column, left) = (
                    cell.wrapping_add(Words::<S>::SIZE),
                    column.wrapping_offset(stride),
                    left - 1,
                );
            }
        }
    }
}

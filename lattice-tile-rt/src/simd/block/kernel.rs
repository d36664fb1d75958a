//! The innermost loops of a contraction: the user's expression on a block of registers.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::sync::atomic::{Ordering, compiler_fence};

use super::{MAX_PLANES, Matrix, Strip};
use crate::scratch::LINE;
use crate::simd::ahead::prefetch;
use crate::simd::registers::{Registers, Words, opaque};
use crate::unrolled::unrolled;

/// The most vectors in a row of a block.
const VECTORS: usize = 4;

type Vectors<R, const N: usize> = [MaybeUninit<<R as Registers>::Vector>; N];

/// The column values of one step: for each group of lanes, a vector for each word.
type Columns<R> = [Vectors<R, MAX_PLANES>; VECTORS];

/// Blocks of about `WIDTH` vectors a row in the registers `R`, for a nest in which `F` takes a state
/// `S`, a row value `A` and a column value `B` to the next state.
///
/// An `EDGE` block takes any number of columns up to its width, at any stride. In another, the last
/// vector may overlap the one before it, whose cells then get the same results twice.
///
/// The safety condition of every function here is that of [`Blocks::run`](super::Blocks::run), for
/// the part of the strip that it is given, and that the processor has the registers.
pub(super) struct Kernel<R, S, A, B, F, const WIDTH: usize, const EDGE: bool, const FOLDS: bool>(
    PhantomData<(R, S, A, B, F)>,
);

impl<
    R: Registers,
    S,
    A,
    B,
    F: Fn(S, A, B) -> S,
    const WIDTH: usize,
    const EDGE: bool,
    const FOLDS: bool,
> Kernel<R, S, A, B, F, WIDTH, EDGE, FOLDS>
{
    const VECTOR: usize = size_of::<R::Vector>();
    /// Cells in a group, which takes one vector for each word of the state.
    const LANES: usize = Self::VECTOR / Words::<S>::SIZE;
    const PLANES: usize = if Words::<S>::COUNT == 0 { 1 } else { Words::<S>::COUNT };
    const GROUPS: usize = if WIDTH > Self::PLANES { WIDTH / Self::PLANES } else { 1 };
    /// Cells in a row.
    pub const COLUMNS: usize = Self::GROUPS * Self::LANES;
    /// Column values of another word size do not line up with the state's lanes, and are read from
    /// memory lane by lane.
    const IN_VECTORS: bool = Words::<B>::SIZE == Words::<S>::SIZE;

    /// Runs a strip in blocks of `ROWS` rows, row by row. Rows past the last are the last again.
    #[inline(always)]
    pub unsafe fn run<const ROWS: usize>(update: *const (), strip: &Strip) {
        let Strip {
            states: mut first_states,
            mut row_values,
            column_values,
            down,
            rows,
            columns,
            steps,
            prefetches,
            mut ahead,
            ..
        } = *strip;
        let (mut state_row, mut value_row) = ([0; ROWS], [0; ROWS]);
        for row in 1..ROWS {
            let exists = -isize::from(row < rows);
            state_row[row] = state_row[row - 1] + (first_states.strides[0] & exists);
            // If the optimiser sees the sum, each step adds it up again, which costs an unfused block a tenth.
            value_row[row] = opaque(value_row[row - 1] + (row_values.strides[0] & exists));
        }
        // Prefetches go out a few at a time between runs of steps: a burst would stall a wide block.
        let in_runs = const { R::HAS_SPARE_SLOTS } && prefetches;

        let (width, columns) = (columns, columns.min(Self::COLUMNS));
        let (mut rows_left, mut left_of) = (rows as isize, 0);

        // SAFETY: The caller's promise covers every row, column and step of the strip.
        unsafe {
            let update = &*update.cast::<F>();
            while rows_left > 0 {
                let first = first_states.first.wrapping_add(left_of * Words::<S>::SIZE);
                let states = Matrix { first, ..first_states };
                let mut block: [Vectors<R, VECTORS>; ROWS] =
                    [[MaybeUninit::uninit(); VECTORS]; ROWS];
                unrolled!(row < ROWS => { Self::load(&mut block[row], states.first.offset(state_row[row]), states.plane, columns); });

                if const { !R::HAS_SPARE_SLOTS } && prefetches {
                    let below = states.from(ROWS as i64, 0).first;
                    unrolled!(row < ROWS => { Self::prefetch_states(below.wrapping_offset(state_row[row])); });
                }
                let (mut row_value, mut column_value) = (row_values.first, column_values);
                column_value.first = column_value.first.wrapping_add(left_of * Words::<B>::SIZE);
                let (mut left, mut below) = (steps, ROWS as i64);
                while left > 0 {
                    let mut next_values = row_values.from(below, 0).first;
                    if in_runs {
                        Self::prefetch_states(states.from(below, 0).first);
                        ahead.fetch();
                    }
                    let mut run = if in_runs { steps.div_ceil(ROWS).min(left) } else { left };
                    (left, below) = (left - run, below + 1);
                    while run > 0 {
                        let mut loaded: Columns<R> = [[MaybeUninit::uninit(); MAX_PLANES]; VECTORS];
                        Self::load_columns(&mut loaded, &column_value, columns);
                        unrolled!(row < ROWS => {
                            Self::step(update, &mut block[row], row_value.wrapping_offset(value_row[row]), &mut loaded, &column_value, columns);
                        });
                        if const { R::HAS_SPARE_SLOTS } {
                            prefetch::<true>(next_values);
                        }
                        next_values = next_values.wrapping_add(ROWS * size_of::<A>());
                        row_value = row_value.wrapping_offset(row_values.strides[1]);
                        column_value.first =
                            column_value.first.wrapping_offset(column_values.strides[0]);
                        run -= 1;
                    }
                }

                unrolled!(row < ROWS => { Self::store(&block[row], states.first.offset(state_row[row]), states.plane, columns); });
                left_of += Self::COLUMNS;
                if EDGE || left_of >= width {
                    (rows_left, left_of, first_states) =
                        (rows_left - ROWS as isize, 0, first_states.from(ROWS as i64, 0));
                    row_values.first = row_values.first.wrapping_offset(down);
                }
            }
        }
    }

    /// The column at which this `group` of lanes starts, in a block of so many `columns`.
    #[inline(always)]
    fn start(group: usize, columns: usize) -> usize {
        if group > 0 && group + 1 == Self::GROUPS {
            columns - Self::LANES
        } else {
            group * Self::LANES
        }
    }

    /// Where vector `v` of the row of states at `first` is.
    #[inline]
    fn state_vector(first: *mut u8, plane: isize, v: usize, columns: usize) -> *mut u8 {
        first
            .wrapping_offset((v % Self::PLANES) as isize * plane)
            .wrapping_add(Self::start(v / Self::PLANES, columns) * Words::<S>::SIZE)
    }

    #[inline]
    fn prefetch_states(first: *const u8) {
        // The block before a narrow one has had its first line.
        if const { R::HAS_SPARE_SLOTS } {
            prefetch::<true>(first);
        }
        for line in 0..(Self::GROUPS * Self::VECTOR).div_ceil(LINE) {
            prefetch::<true>(first.wrapping_add(Self::GROUPS * Self::VECTOR - 1 - line * LINE));
        }
    }

    /// A vector of words of `T`, which are `stride` bytes apart in an edge block.
    #[inline(always)]
    unsafe fn vector<T>(first: *const u8, stride: isize, columns: usize) -> MaybeUninit<R::Vector> {
        // SAFETY: The caller's promise.
        unsafe {
            if EDGE {
                R::load_part::<T>(first, stride, columns)
            } else {
                first.cast::<MaybeUninit<R::Vector>>().read_unaligned()
            }
        }
    }

    #[inline(always)]
    unsafe fn load(row: &mut Vectors<R, VECTORS>, first: *mut u8, plane: isize, columns: usize) {
        unrolled!(v < Self::GROUPS * Self::PLANES, at most 4 => {
            // SAFETY: The caller's promise.
            row[v] = unsafe { Self::vector::<S>(Self::state_vector(first, plane, v, columns), Words::<S>::SIZE as isize, columns) };
        });
    }

    #[inline(always)]
    unsafe fn store(row: &Vectors<R, VECTORS>, first: *mut u8, plane: isize, columns: usize) {
        unrolled!(v < Self::GROUPS * Self::PLANES, at most 4 => {
            let to = Self::state_vector(first, plane, v, columns);
            // SAFETY: The caller's promise.
            unsafe { if EDGE { R::store_part::<S>(to, columns, row[v]) } else { to.cast::<MaybeUninit<R::Vector>>().write_unaligned(row[v]) } }
        });
    }

    #[inline(always)]
    unsafe fn load_columns(loaded: &mut Columns<R>, values: &Matrix, columns: usize) {
        unrolled!(group < if Self::IN_VECTORS { Self::GROUPS } else { 0 }, at most 4 => {
            // SAFETY: The caller's promise.
            unsafe { Self::load_group(&mut loaded[group], values.first.add(Self::start(group, columns) * Words::<B>::SIZE), values, columns) };
        });
    }

    #[inline(always)]
    unsafe fn load_group(
        words: &mut Vectors<R, MAX_PLANES>,
        first: *const u8,
        values: &Matrix,
        columns: usize,
    ) {
        unrolled!(word < Words::<B>::COUNT, at most 4 => {
            // SAFETY: The caller's promise.
            words[word] = unsafe { Self::vector::<B>(first.offset(word as isize * values.plane), values.strides[1], columns) };
        });
    }

    /// One step for one row, whose value is at `source`.
    #[inline(always)]
    unsafe fn step(
        update: &F,
        row: &mut Vectors<R, VECTORS>,
        source: *const u8,
        loaded: &mut Columns<R>,
        values: &Matrix,
        columns: usize,
    ) {
        // SAFETY: The caller's promise.
        unsafe {
            let mut value = source.cast::<MaybeUninit<A>>().read();
            unrolled!(group < Self::GROUPS, at most 4 => {
                // Lanes that several rows take out of one vector would tie their updates into one
                // problem for the vectoriser, which it may botch. Values of several words are better
                // shared, as is the work on them.
                if const { Self::IN_VECTORS && Words::<B>::COUNT == 1 } {
                    loaded[group][0] = R::afresh(loaded[group][0]);
                }
                // Read afresh, the row value folds into each multiplication. A broadcast of its own
                // costs an unfused block a fifth on Zen 4. Of a value with a condition, the number
                // is the last word.
                if const { R::BROADCASTS_OPERANDS && (FOLDS || Self::GROUPS == 1) && Words::<A>::SIZE == Words::<S>::SIZE && Words::<A>::COUNT > 0 } {
                    compiler_fence(Ordering::SeqCst);
                    Words::read_last_again(source, &mut value);
                }
                let cells = row.as_mut_ptr().add(group * Self::PLANES).cast();
                if const { Self::IN_VECTORS } {
                    Self::update_vectors(update, cells, &value, &loaded[group]);
                } else {
                    Self::update_from_memory(update, cells, &value, values, group, columns);
                }
            });
        }
        // Keeps the rows apart, or all their broadcasts come first and spill states.
        compiler_fence(Ordering::SeqCst);
    }

    /// One step for the group of states in the vectors at `cells`.
    #[inline]
    unsafe fn update_vectors(
        update: &F,
        cells: *mut u8,
        row: &MaybeUninit<A>,
        column: &Vectors<R, MAX_PLANES>,
    ) {
        // SAFETY: The caller's promise, and the lanes are within the vectors.
        unsafe {
            Self::each_lane(update, cells, row, |lane| {
                Words::read(
                    column.as_ptr().cast::<u8>().add(lane * Words::<B>::SIZE),
                    Self::VECTOR as isize,
                )
            });
        }
    }

    /// The same with column values from memory. Lanes past the last column repeat the first.
    #[inline]
    unsafe fn update_from_memory(
        update: &F,
        cells: *mut u8,
        row: &MaybeUninit<A>,
        values: &Matrix,
        group: usize,
        columns: usize,
    ) {
        let stride = if EDGE { values.strides[1] } else { Words::<B>::SIZE as isize };
        let column = |lane: usize| {
            if EDGE && lane >= columns { 0 } else { Self::start(group, columns) + lane }
        };
        // SAFETY: The caller's promise.
        unsafe {
            Self::each_lane(update, cells, row, |lane| {
                Words::read(values.first.offset(column(lane) as isize * stride), values.plane)
            })
        }
    }

    #[inline(always)]
    unsafe fn each_lane(
        update: &F,
        cells: *mut u8,
        row: &MaybeUninit<A>,
        column: impl Fn(usize) -> B,
    ) {
        for lane in 0..Self::LANES {
            // SAFETY: The caller passes valid values, which may be duplicated.
            unsafe {
                let (cell, plane) = (cells.add(lane * Words::<S>::SIZE), Self::VECTOR as isize);
                Words::write(
                    cell,
                    plane,
                    update(Words::read(cell, plane), row.assume_init_read(), column(lane)),
                );
            }
        }
    }
}

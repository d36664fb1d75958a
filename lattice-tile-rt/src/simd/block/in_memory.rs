//! The innermost loops of a contraction for builds that have no register blocks.

use std::mem::MaybeUninit;

use super::{Strip, Words};
use crate::unrolled::unrolled;

/// Steps for each load and store of a state.
const DEPTH: usize = 4;

/// Runs a strip of any shape with its states in memory, in loops that any level of optimisation
/// handles well.
///
/// # Safety
///
/// As for [`Blocks::run`](super::Blocks::run).
#[inline(always)]
pub(super) unsafe fn run<S, A, B, F: Fn(S, A, B) -> S>(update: *const (), strip: &Strip) {
    let (stride, word) = (strip.column_values.strides[1], Words::<B>::SIZE as isize);
    let mut step = 0;
    while step < strip.steps {
        let deep = step + DEPTH <= strip.steps && stride == word;
        for row in 0..strip.rows as i64 {
            // SAFETY: The caller's promise, and the steps are within the strip.
            unsafe {
                let update = &*update.cast::<F>();
                if deep {
                    update_row::<S, A, B, DEPTH>(update, strip, [row, step as i64], word);
                } else {
                    update_row::<S, A, B, 1>(update, strip, [row, step as i64], stride);
                }
            }
        }
        step += if deep { DEPTH } else { 1 };
    }
}

/// Takes one row through `STEPS` steps, from `first` on.
#[inline(always)]
unsafe fn update_row<S, A, B, const STEPS: usize>(
    update: &impl Fn(S, A, B) -> S,
    strip: &Strip,
    [row, first]: [i64; 2],
    stride: isize,
) {
    let (states, columns) = (strip.states.from(row, 0), strip.column_values.from(first, 0));
    // SAFETY: The caller passes valid values, which may be duplicated.
    unsafe {
        let mut values = [const { MaybeUninit::<A>::uninit() }; DEPTH];
        let mut lines = [columns.first; DEPTH];
        unrolled!(step < STEPS, at most 4 => {
            values[step].write(strip.row_values.from(row, first + step as i64).first.cast::<A>().read());
            lines[step] = columns.from(step as i64, 0).first;
        });
        let mut column = 0;
        while column < strip.columns as isize {
            let cell = states.first.wrapping_offset(column * Words::<S>::SIZE as isize);
            let mut state = Words::<S>::read(cell, states.plane);
            unrolled!(step < STEPS, at most 4 => {
                let value = Words::<B>::read(lines[step].wrapping_offset(column * stride), columns.plane);
                state = update(state, values[step].assume_init_read(), value);
            });
            Words::write(cell, states.plane, state);
            column += 1;
        }
    }
}

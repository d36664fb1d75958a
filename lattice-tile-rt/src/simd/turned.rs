//! Cells whose numbers lie along their steps, turned in registers so that the cells fill the lanes.
//!
//! Each cell must take its steps in order, so vectors cannot run along them.

use std::arch::x86_64::*;
use std::mem::{MaybeUninit, transmute_copy};

use super::compiled_for;
use super::registers::{Avx2, Registers};
use super::transpose::transposed;
use crate::scratch::LINE;
use crate::unrolled::unrolled;

/// Vectors of cells that take turns, a cache line of steps each. One alone would wait for its last step.
const GROUPS: usize = 4;

/// The most cells that go together.
pub(crate) const CELLS: usize = GROUPS * 8;

compiled_for!(
    Avx2,
    /// Takes `states` through these `steps`. The numbers of a cell start at its entry in `lines`, and all cells
    /// have the `common` value of a step.
    ///
    /// # Safety
    ///
    /// `S` and `T` must be floats of one size, `V` may be duplicated, and `states` initialised. It and `lines` must have the same length,
    /// which fills vectors. Each line must have a number for each step.
    pub(crate) unsafe fn run<S, T, V>(
        states: &mut [MaybeUninit<S>],
        lines: &[*mut u8],
        steps: usize,
        common: impl Fn(usize) -> V,
        update: impl Fn(S, T, V) -> S,
    ) {
        let (lanes, mut step) = (32 / size_of::<S>(), 0);
        let mut values = [const { MaybeUninit::uninit() }; LINE / 4];
        while step + 2 * lanes <= steps {
            for (offset, value) in values[..2 * lanes].iter_mut().enumerate() {
                value.write(common(step + offset));
            }
            for (states, lines) in states.chunks_exact_mut(lanes).zip(lines.chunks_exact(lanes)) {
                // SAFETY: The caller's promise.
                unsafe { one_line(states.as_mut_ptr().cast(), lines, step, &values, &update) };
            }
            step += 2 * lanes;
        }
        for step in step..steps {
            for (state, line) in states.iter_mut().zip(lines) {
                // SAFETY: The caller's promise.
                unsafe {
                    state.write(update(
                        state.assume_init_read(),
                        line.cast::<T>().add(step).read(),
                        common(step),
                    ))
                };
            }
        }
    }
);

compiled_for!(
    Avx2,
    /// Takes one vector of states through a cache line of steps, from the `first` on.
    #[inline]
    unsafe fn one_line<S, T, V>(
        states: *mut MaybeUninit<__m256>,
        lines: &[*mut u8],
        first: usize,
        common: &[MaybeUninit<V>; LINE / 4],
        update: &impl Fn(S, T, V) -> S,
    ) {
        let (size, half) = (size_of::<S>(), 16 / size_of::<S>());
        // SAFETY: The caller's promise. The loads put the halves of a vector in their places, and the zips keep them apart.
        unsafe {
            let mut vector = states.read_unaligned();
            for quarter in 0..4 {
                let step = first + quarter * half;
                let load = |n: usize| {
                    _mm256_loadu2_m128i(
                        lines[half + n].add(step * size).cast(),
                        lines[n].add(step * size).cast(),
                    )
                };
                let mut turned = [_mm256_setzero_si256(); 4];
                if size == 4 {
                    turned = transposed([load(0), load(1), load(2), load(3)], &|a, b| {
                        [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)]
                    });
                } else {
                    [turned[0], turned[1]] = transposed([load(0), load(1)], &|a, b| {
                        [_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)]
                    });
                }
                unrolled!(n < if size_of::<S>() == 4 { 4 } else { 2 }, at most 4 => {
                    let numbers = Avx2::afresh(transmute_copy(&turned[n]));
                    let value = &common[quarter * half + n];
                for lane in 0..32 / size_of::<S>() {
                        let cell = vector.as_mut_ptr().cast::<S>().add(lane);
                        cell.write(update(cell.read(), numbers.as_ptr().cast::<T>().add(lane).read(), value.assume_init_read()));
                    }
                    vector = Avx2::afresh(vector);
                });
            }
            states.write_unaligned(vector);
        }
    }
);

//! A strip of one column, turned so that its rows fill the lanes.
//!
//! Each cell must add its steps in order, so vectors cannot run along them. The row values are
//! transposed instead, a few lines at a time, and take the place of the column values.

use std::mem::MaybeUninit;
use std::ptr::copy_nonoverlapping;

use super::{Block, Matrix, Strip};
use crate::scratch::LINE;
use crate::simd::Isa;
use crate::simd::ahead::{Ahead, prefetch_range};
use crate::simd::copy::Lines;

/// Vectors in a turned block. More would mean more rows streaming from memory at once.
pub(super) const VECTORS: usize = 2;

/// Steps that are transposed at a time.
const STEPS: usize = 64;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row {
    _bytes: MaybeUninit<[u8; VECTORS * LINE]>,
}

/// Updates the first rows of `strip`, as many as are a multiple of the block's width, and takes them
/// off it. States and row values are single words of `word` bytes.
///
/// # Safety
///
/// As for [`Blocks::run`](super::Blocks::run). `block` must be the nest's turned block, and the row
/// values primitive numbers that are contiguous along the steps.
#[inline(never)]
pub(super) unsafe fn run(block: &Block, word: usize, update: *const (), strip: &mut Strip) {
    let mut states = Row { _bytes: MaybeUninit::uninit() };
    let mut values = [states; STEPS];
    let matrix = |first: *mut Row| Matrix {
        first: first.cast(),
        strides: [size_of::<Row>() as isize, word as isize],
        plane: 0,
    };
    let (states, values) = (matrix(&raw mut states), matrix(values.as_mut_ptr()));
    let width = block.columns as i64;
    while strip.rows >= block.columns {
        let rows = strip.row_values;
        let lines = Lines {
            base: rows.first,
            table: std::ptr::null(),
            entry_strides: [0, 0],
            offset: 0,
            strides: [1, (rows.strides[0] / word as isize) as i64],
            size: word,
            numbers: true,
        };
        // SAFETY: The caller's promise. The buffers hold a block's width of words, for the states
        // and for each of the steps.
        unsafe {
            (0..width).for_each(|row| {
                copy_nonoverlapping(
                    strip.states.from(row, 0).first,
                    states.from(0, row).first,
                    word,
                )
            });
            for first in (0..strip.steps).step_by(STEPS) {
                let (steps, end) = (STEPS.min(strip.steps - first), strip.steps.min(first + STEPS));
                if strip.prefetches {
                    let next = if end < strip.steps {
                        rows.from(0, end as i64)
                    } else {
                        rows.from(width, 0)
                    };
                    (0..width)
                        .for_each(|row| prefetch_range(next.from(row, 0).first, STEPS * word));
                }
                lines.copy(
                    Isa::current(),
                    &[first as i64..end as i64, 0..width],
                    values.first,
                    size_of::<Row>(),
                );
                let column = strip.column_values.from(first as i64, 0);
                let row_values = Matrix { strides: [0, column.strides[0]], ..column };
                let turned = Strip {
                    states,
                    row_values,
                    column_values: values,
                    rows: 1,
                    columns: block.columns,
                    steps,
                    prefetches: false,
                    rows_are_numbers: false,
                    ahead: Ahead::NOTHING,
                };
                (block.code)(update, &turned);
            }
            (0..width).for_each(|row| {
                copy_nonoverlapping(
                    states.from(0, row).first,
                    strip.states.from(row, 0).first,
                    word,
                )
            });
        }
        (strip.states, strip.row_values) = (strip.states.from(width, 0), rows.from(width, 0));
        strip.rows -= block.columns;
    }
}

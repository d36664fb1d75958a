//! Panels in which the values of a few rows alternate, so that a block reads them as one stream.

use std::mem::MaybeUninit;
use std::ops::Range;

use lattice_tile_core::plan::GROUP;

use super::{Blocks, Matrix, Strip};
use crate::simd::Isa;
use crate::simd::copy::Lines;

const ROWS: usize = GROUP as usize;

/// Copies `area`, whose rows are contiguous cells of 4 or 8 bytes, to the rows of `groups`. The last
/// row of the area fills up its group.
///
/// # Safety
///
/// The guard must have proved the area, and the groups must be writable, aligned and apart from it.
pub(crate) unsafe fn interleave(
    isa: Isa,
    from: &Lines,
    [rows, steps]: &[Range<i64>; 2],
    groups: Matrix,
) {
    #[inline(always)]
    unsafe fn copy<W: Copy>(to: &mut [MaybeUninit<u8>], rows: [*mut u8; ROWS]) {
        let first = to.as_mut_ptr().cast::<MaybeUninit<W>>();
        for step in 0..to.len() / size_of::<[W; ROWS]>() {
            for (row, cells) in rows.iter().enumerate() {
                // SAFETY: The caller's promise.
                unsafe {
                    first
                        .add(step * ROWS + row)
                        .write(cells.cast::<MaybeUninit<W>>().add(step).read_unaligned())
                };
            }
        }
    }
    let (size, bytes) = (from.size, (steps.end - steps.start) as usize * ROWS * from.size);
    for (group, first) in (0..).zip(rows.clone().step_by(ROWS)) {
        // SAFETY: The caller's promise.
        unsafe {
            let rows = std::array::from_fn(|row| {
                from.cell((first + row as i64).min(rows.end - 1), steps.start)
            });
            let to = std::slice::from_raw_parts_mut(groups.from(group, 0).first.cast(), bytes);
            isa.run_narrow_with(
                to,
                #[inline(always)]
                move |to| if size == 4 { copy::<f32>(to, rows) } else { copy::<f64>(to, rows) },
            );
        }
    }
}

impl Blocks {
    /// [`run`](Self::run) for a strip whose row values, of this `size`, start at `[row, step]` of `groups`.
    ///
    /// # Safety
    ///
    /// As for that function.
    #[inline(never)]
    pub unsafe fn run_groups(
        &self,
        update: *const (),
        strip: &Strip,
        groups: Matrix,
        size: usize,
        [row, step]: [i64; 2],
    ) {
        let tall =
            self.next_columns(ROWS, strip.columns).filter(|&(_, columns)| columns == strip.columns);
        let tall = tall.map(|(family, _)| &family[0]).filter(|block| block.rows == ROWS);
        let (mut done, mut ahead) = (0, strip.ahead);
        while done < strip.rows {
            let (row, left) = (row + done as i64, strip.rows - done);
            let group = Matrix {
                strides: [size as isize, (ROWS * size) as isize],
                ..groups.from(row / GROUP, 0)
            };
            let mut part = Strip {
                states: strip.states.from(done as i64, 0),
                row_values: group.from(row % GROUP, step),
                rows: left.min(ROWS - row as usize % ROWS),
                ahead,
                ..*strip
            };
            ahead.rows = 0;
            // SAFETY: The caller's promise. Each call has rows of one group, or whole groups.
            unsafe {
                if let Some(tall) = tall.filter(|_| part.rows == ROWS) {
                    (part.rows, part.down) = (left - left % ROWS, groups.strides[0]);
                    done += part.rows;
                    (tall.code)(update, &part);
                } else {
                    done += part.rows;
                    self.run(update, &mut part);
                }
            }
        }
    }
}

//! Copying strided memory to a buffer with contiguous rows.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::copy_nonoverlapping;

use super::ahead::{Ahead, prefetch};
use super::block::Matrix;
use super::{Isa, transpose};
use crate::scratch::LINE;

/// A plane of cells. The one at `x` is `offset + strides · x` elements after the start of its row,
/// which is `base`, or `table[entry_strides · x]` if there is a table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lines {
    pub base: *mut u8,
    pub table: *const *mut u8,
    pub entry_strides: [i64; 2],
    pub offset: i64,
    pub strides: [i64; 2],
    /// Bytes in an element.
    pub size: usize,
    /// Whether elements are primitive numbers, which may pass through integer vectors.
    pub numbers: bool,
}

impl Lines {
    /// The cells of `matrix`, which have this `size`, and whose rows are contiguous.
    pub fn of(matrix: Matrix, size: usize) -> Self {
        Self {
            base: matrix.first,
            table: std::ptr::null(),
            entry_strides: [0, 0],
            offset: 0,
            strides: [(matrix.strides[0] / size.max(1) as isize) as i64, 1],
            size,
            numbers: false,
        }
    }

    /// # Safety
    ///
    /// The cell's row must be one that the guard proved.
    #[inline(always)]
    pub(crate) unsafe fn cell(&self, x: i64, y: i64) -> *mut u8 {
        let dot = |[a, b]: [i64; 2]| a.wrapping_mul(x).wrapping_add(b.wrapping_mul(y));
        let row = if self.table.is_null() {
            self.base
        } else {
            // SAFETY: The caller's promise.
            unsafe { *self.table.offset(dot(self.entry_strides) as isize) }
        };
        row.wrapping_offset(
            (self.offset.wrapping_add(dot(self.strides)) as isize).wrapping_mul(self.size as isize),
        )
    }

    /// Whether the first cells of the two are in one row of their container.
    ///
    /// # Safety
    ///
    /// The guard must have proved both.
    #[inline(always)]
    pub(crate) unsafe fn is_in_row_of(&self, other: &Self) -> bool {
        // SAFETY: The caller's promise.
        let row = |lines: &Self| unsafe { Self { offset: 0, ..*lines }.cell(0, 0) };
        row(self) == row(other)
    }

    pub fn is_contiguous(&self, axis: usize) -> bool {
        self.entry_strides[axis] == 0 && self.strides[axis] == 1
    }

    /// How many cells the first one lies past a multiple of `bytes` along `axis`, if that is the
    /// same for every line.
    pub fn past_boundary(&self, axis: usize, bytes: usize) -> i64 {
        let across = (self.strides[1 - axis] as usize).wrapping_mul(self.size);
        if !self.table.is_null() || !self.is_contiguous(axis) || !across.is_multiple_of(bytes) {
            return 0;
        }
        // SAFETY: There is no table to read.
        (unsafe { self.cell(0, 0) }.addr() % bytes).checked_div(self.size).unwrap_or(0) as i64
    }

    /// The memory that [`copy`](Self::copy) would read for `area`, if it is easy to describe.
    pub fn ahead(&self, area: &[Range<i64>; 2]) -> Ahead {
        let along = [1, 0].into_iter().find(|&axis| self.is_contiguous(axis));
        let (Some(along), true, false) =
            (along, self.table.is_null(), area.iter().any(Range::is_empty))
        else {
            return Ahead::NOTHING;
        };
        let length = |axis: usize| (area[axis].end - area[axis].start) as usize;
        Ahead {
            // SAFETY: There is no table to read.
            first: unsafe { self.cell(area[0].start, area[1].start) },
            stride: (self.strides[1 - along] as isize).wrapping_mul(self.size as isize),
            rows: if self.size == 0 { 0 } else { length(1 - along) },
            bytes: length(along) * self.size,
            done: 0,
        }
    }

    /// Copies the cells of `area` to rows that start at `to`, `pitch` bytes apart.
    ///
    /// # Safety
    ///
    /// The guard must have proved the area, and the rows must be writable and apart from it.
    pub unsafe fn copy(&self, isa: Isa, area: &[Range<i64>; 2], to: *mut u8, pitch: usize) {
        // SAFETY: The caller's promise.
        unsafe {
            if self.is_contiguous(1) {
                let (lines, area) = (*self, area.clone());
                isa.run(
                    #[inline(always)]
                    move || lines.copy_rows(area, to, pitch),
                );
            } else if !(self.is_contiguous(0)
                && self.numbers
                && transpose::copy(isa, self, area, (to, pitch as isize), false))
            {
                match self.size {
                    1 => self.copy_cells(area, to, pitch, 1),
                    2 => self.copy_cells(area, to, pitch, 2),
                    3 => self.copy_cells(area, to, pitch, 3),
                    4 => self.copy_cells(area, to, pitch, 4),
                    8 => self.copy_cells(area, to, pitch, 8),
                    12 => self.copy_cells(area, to, pitch, 12),
                    16 => self.copy_cells(area, to, pitch, 16),
                    size => self.copy_cells(area, to, pitch, size),
                }
            }
        }
    }

    /// The same for numbers of at most 8 bytes that are neighbours along the first axis, in either direction. It copies the rows `back` to
    /// the cells if so told.
    ///
    /// # Safety
    ///
    /// As for [`copy`](Self::copy). To be copied back, the cells must be writable.
    pub unsafe fn exchange(
        &self,
        isa: Isa,
        area: &[Range<i64>; 2],
        (to, pitch): (*mut u8, isize),
        back: bool,
    ) {
        let [xs, ys] = area.clone();
        if self.strides[0] < 0 {
            let (turned, last) = (
                Self { strides: [1, self.strides[1]], ..*self },
                to.wrapping_offset((xs.end - xs.start - 1) as isize * pitch),
            );
            // SAFETY: These are the same cells and rows, from the last to the first.
            return unsafe {
                turned.exchange(isa, &[1 - xs.end..1 - xs.start, ys], (last, -pitch), back)
            };
        }
        // SAFETY: The caller's promise.
        unsafe {
            if !transpose::copy(isa, self, area, (to, pitch), back) {
                match self.size {
                    1 => self.exchange_cells::<1>(area, (to, pitch), back),
                    2 => self.exchange_cells::<2>(area, (to, pitch), back),
                    4 => self.exchange_cells::<4>(area, (to, pitch), back),
                    _ => self.exchange_cells::<8>(area, (to, pitch), back),
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn exchange_cells<const SIZE: usize>(
        &self,
        [xs, ys]: &[Range<i64>; 2],
        (to, pitch): (*mut u8, isize),
        back: bool,
    ) {
        for y in ys.clone() {
            // SAFETY: The caller's promise.
            unsafe {
                let (cells, copies) =
                    (self.cell(xs.start, y), to.add((y - ys.start) as usize * SIZE));
                for x in 0..(xs.end - xs.start) as isize {
                    let (cell, copy) = (cells.offset(x * SIZE as isize), copies.offset(x * pitch));
                    if back {
                        copy_nonoverlapping(copy, cell, SIZE)
                    } else {
                        copy_nonoverlapping(cell, copy, SIZE)
                    }
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn copy_rows(&self, [xs, ys]: [Range<i64>; 2], mut to: *mut u8, pitch: usize) {
        type Line = MaybeUninit<[u8; LINE]>;
        let bytes = (ys.end - ys.start) as usize * self.size;
        for x in xs.clone() {
            // SAFETY: The caller's promise. The last line overlaps the one before it.
            unsafe {
                let (from, later) =
                    (self.cell(x, ys.start), self.cell((x + 16).min(xs.end - 1), ys.start));
                if bytes < LINE {
                    copy_nonoverlapping(from, to, bytes);
                } else {
                    let mut offset = 0;
                    while offset < bytes {
                        let at = offset.min(bytes - LINE);
                        to.add(at).cast::<Line>().write(from.add(at).cast::<Line>().read());
                        prefetch::<false>(later.add(at));
                        offset += LINE;
                    }
                }
            }
            to = to.wrapping_add(pitch);
        }
    }

    #[inline(always)]
    unsafe fn copy_cells(
        &self,
        [xs, ys]: &[Range<i64>; 2],
        to: *mut u8,
        pitch: usize,
        size: usize,
    ) {
        // SAFETY: The caller's promise.
        let copy = |x: i64, y: i64| unsafe {
            copy_nonoverlapping(
                self.cell(x, y),
                to.add((x - xs.start) as usize * pitch + (y - ys.start) as usize * size),
                size,
            );
        };
        let distance =
            |axis: usize| (self.entry_strides[axis] != 0, self.strides[axis].unsigned_abs());
        if distance(0) < distance(1) {
            ys.clone().for_each(|y| xs.clone().for_each(|x| copy(x, y)));
        } else {
            xs.clone().for_each(|x| ys.clone().for_each(|y| copy(x, y)));
        }
    }
}

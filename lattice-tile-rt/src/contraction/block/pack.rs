//! Packing the row values of a panel and the column values of a tile.

use std::mem::MaybeUninit;
use std::ops::Range;

use lattice_tile_core::plan::GROUP;

use super::{Block, cell};
use crate::contraction::buffers::STAGED;
use crate::contraction::{ContractionLoops, Operands, Schedule, Values};
use crate::group::{Group, walk_both};
use crate::simd::block::{Matrix, Words, interleave};
use crate::simd::copy::Lines;
use crate::view::Place;

impl<L: ContractionLoops, O: Operands<D>, const D: usize> Block<'_, L, O, D> {
    #[inline(never)]
    pub(super) fn pack_rows(&mut self) {
        let [_, rows, _, steps] = self.guard.groups::<L>();
        let Schedule { plan, buffers, isa, .. } = self.schedule;
        let (values, buffer) = (self.operands.rows(), buffers.rows.at(self.scratch));
        let lines =
            values.place.exactly().and_then(|addresses| addresses.lines(self.at, [rows, steps]));
        let (size, groups) = (size_of::<O::Row>(), buffers.groups.at(self.scratch));
        let height = if plan.interleaves { STAGED } else { self.rows.end - self.rows.start };
        self.row_values = buffer.from(-self.rows.start, -self.panel.start);
        let mut first = self.rows.start;
        while first < self.rows.end {
            let area = [first..self.rows.end.min(first + height), self.panel.clone()];
            // SAFETY: The buffers have room for these rows and a panel's steps, at which the view was proved.
            unsafe {
                let mut staged = Lines::of(buffer.from(-first, -area[1].start), size);
                match lines {
                    Some(lines) if plan.interleaves && lines.is_contiguous(1) => staged = lines,
                    Some(lines) => {
                        lines.copy(*isa, &area, buffer.first, buffer.strides[0] as usize)
                    }
                    None if self.gathers(&values.place, [rows, steps], &area, buffer) => {}
                    None => self.evaluate::<true, _>(
                        values,
                        rows_of(buffer, &area),
                        buffer,
                        area.clone(),
                    ),
                }
                if plan.interleaves {
                    interleave(
                        *isa,
                        &staged,
                        &area,
                        groups.from((first - self.rows.start) / GROUP, 0),
                    );
                }
            }
            first += height;
        }
    }

    #[inline(never)]
    pub(super) fn pack_tile(&mut self, area: [Range<i64>; 2]) {
        if area.iter().any(Range::is_empty) {
            return;
        }
        let [_, _, columns, steps] = self.guard.groups::<L>();
        let (values, buffer) =
            (self.operands.columns(), self.schedule.buffers.tile.at(self.scratch));
        self.column_values = buffer.from(-area[0].start, -area[1].start);
        let lines =
            values.place.addresses.and_then(|addresses| addresses.lines(self.at, [steps, columns]));
        if let Some(lines) = lines {
            self.ahead = lines.ahead(&self.tile_after(&area));
        }
        // SAFETY: The buffer has room for a tile, at whose points the view was proved.
        unsafe {
            match lines.filter(|_| values.place.exact && Words::<O::Column>::COUNT == 1) {
                Some(lines) => {
                    lines.copy(self.schedule.isa, &area, buffer.first, buffer.strides[0] as usize)
                }
                None if Words::<O::Column>::COUNT == 1
                    && self.gathers(&values.place, [steps, columns], &area, buffer) => {}
                None => self.evaluate::<false, _>(values, rows_of(buffer, &area), buffer, area),
            }
        }
    }

    /// Fills `buffer` with the values of `area`, if they are cells in runs.
    ///
    /// # Safety
    ///
    /// As for [`evaluate`](Self::evaluate).
    #[inline(always)]
    unsafe fn gathers(
        &self,
        place: &Place<D>,
        groups: [Group<'_, D>; 2],
        area: &[Range<i64>; 2],
        buffer: Matrix,
    ) -> bool {
        let to = (buffer.first, buffer.strides[0] as usize);
        // SAFETY: The caller's promise.
        (const { L::ROWS.len() > 1 || L::COLUMNS.len() > 1 || L::STEPS.len() > 1 })
            && place.exactly().is_some_and(|cells| unsafe {
                cells.gather(self.schedule.isa, self.at, groups, area, to)
            })
    }

    /// Fills `buffer` with the values of `area`: whole ones for `ROWS`, planes for columns. Its memory
    /// comes as a reference, so that the optimiser knows that the user's expression does not read it.
    ///
    /// # Safety
    ///
    /// The views behind the values must have been proved on the area.
    #[inline(never)]
    unsafe fn evaluate<const ROWS: bool, T>(
        &self,
        values: &Values<impl Fn([i64; D]) -> T, D>,
        memory: &mut [MaybeUninit<u8>],
        buffer: Matrix,
        area: [Range<i64>; 2],
    ) {
        let [_, rows, columns, steps]: [Group<'_, D>; 4] = self.guard.groups::<L>();
        let packed = Matrix { first: memory.as_mut_ptr().cast(), ..buffer }
            .from(-area[0].start, -area[1].start);
        walk_both(
            if ROWS { [rows, steps] } else { [steps, columns] },
            self.at,
            area,
            &values.place,
            #[inline(always)]
            |at, x, y| {
                let value = (values.evaluate)(at);
                // SAFETY: The buffer holds the area.
                unsafe {
                    if ROWS {
                        packed
                            .from(x, 0)
                            .first
                            .cast::<T>()
                            .wrapping_offset(y as isize)
                            .write(value);
                    } else {
                        Words::write(cell::<T>(packed, x, y), packed.plane, value);
                    }
                }
            },
        );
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
}

/// The memory of the rows of `buffer` that `area` fills.
///
/// # Safety
///
/// The buffer must have that many rows, and nothing else may use them meanwhile.
unsafe fn rows_of<'a>(buffer: Matrix, area: &[Range<i64>; 2]) -> &'a mut [MaybeUninit<u8>] {
    let bytes = (area[0].end - area[0].start) as usize * buffer.strides[0] as usize;
    // SAFETY: The caller's promise.
    unsafe { std::slice::from_raw_parts_mut(buffer.first.cast(), bytes) }
}

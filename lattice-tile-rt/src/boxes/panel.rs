//! Transposed copies of the few columns that many independent rows have near the diagonal.
//!
//! A *slot* is a column, and is known by the address of its cell in the first row. No other row has a
//! cell that this one writes, so the copies are all that the lines need to agree on.

use std::mem::MaybeUninit;

use lattice_tile_core::plan::boxes::{self, MOST_PANELS};

use crate::scratch::LINE;

use crate::simd::copy::Lines;
use crate::view::Addresses;

/// Bytes for all copies.
const ROOM: usize = 30 << 10;

#[repr(align(64))]
pub(super) struct Room(MaybeUninit<[u8; ROOM]>);

impl Room {
    pub const EMPTY: Self = Self(MaybeUninit::uninit());
}

/// The cells of a view that may move to the copy of this `number`.
#[derive(Clone, Copy, Debug)]
pub struct Movable<const D: usize> {
    pub(crate) number: usize,
    pub(crate) writes: bool,
    /// `None` unless they are primitive.
    pub(crate) addresses: Option<Addresses<D>>,
}

/// The copy of one array.
#[derive(Clone, Copy, Debug)]
struct Copy {
    /// The slot at `anchor`, row by row.
    column: Lines,
    anchor: usize,
    /// From the first row to the last.
    height: usize,
    /// A bit for each slot around the anchor that is used, and for each that is written.
    slots: [u64; 2],
    /// Where the slot at the anchor would start.
    start: *mut u8,
}

/// The copies for one box.
#[derive(Clone, Copy, Debug, Default)]
pub struct Panel {
    rows: i64,
    copies: [Option<Copy>; MOST_PANELS],
}

/// The bit of the anchor.
const MIDDLE: isize = 32;

impl Panel {
    /// Makes room for the cells of `view` in the lines of `stack`, which go `along` one loop. The `others` are
    /// those of its steps and across its lines, and `at` has the counters of the rest.
    pub(super) fn cover<const D: usize>(
        &mut self,
        view: &Movable<D>,
        stack: &boxes::Stack,
        (along, others): (usize, [Option<usize>; 2]),
        mut at: [i64; D],
    ) -> Option<()> {
        let addresses = view.addresses.as_ref()?;
        let moves = others.map(|axis| axis.map_or(Some(0), |axis| addresses.step_in_row(axis)));
        let (by_step, by_line) = (moves[0]?, moves[1].filter(|step| step.abs() <= 1)?);
        at[along] = stack.along().start;
        others.into_iter().flatten().for_each(|axis| at[axis] = 0);
        self.rows = stack.along().length();

        let column = addresses.column(at, along);
        // SAFETY: The other loops stay in the row, so the guard has proved those at both ends of the lines.
        let [first, last] = [0, self.rows - 1].map(|row| unsafe { column.cell(row, 0) }.addr());
        let (height, size) = (last.wrapping_sub(first), column.size as i64);
        let steps = (stack.steps.start..stack.steps.end).map(|step| stack.at(step));
        for (counter, lines, _) in steps.filter(|(_, lines, _)| !lines.is_empty()) {
            let line = if by_line < 0 { lines.end - 1 } else { lines.start };
            let offset = by_step.wrapping_mul(counter).wrapping_add(by_line * line);
            let lowest = first.wrapping_add(offset.wrapping_mul(size) as usize);
            let copy = self.copies[view.number].get_or_insert_with(|| {
                let column = Lines { offset: column.offset.wrapping_add(offset), ..column };
                Copy { column, anchor: lowest, height, slots: [0; 2], start: std::ptr::null_mut() }
            });
            let low = (lowest.wrapping_sub(copy.anchor) as isize >> size.trailing_zeros())
                .wrapping_add(MIDDLE);
            let count = if by_line == 0 { 1 } else { (lines.end - lines.start) as isize };
            // SAFETY: As above.
            let is_beside = height == copy.height && unsafe { column.is_in_row_of(&copy.column) };
            (is_beside && (0..=64 - count).contains(&low)).then_some(())?;
            let bits = u64::MAX >> (64 - count) << low;
            copy.slots[0] |= bits;
            copy.slots[1] |= if view.writes { bits } else { 0 };
        }
        Some(())
    }

    /// Bytes from one slot of a copy to the next: an odd number of lines.
    #[inline(always)]
    fn pitch(&self, size: usize) -> usize {
        ((self.rows as usize * size).div_ceil(LINE) | 1) * LINE
    }

    /// Fills the copies in `room`, unless they do not fit, or have gaps.
    ///
    /// # Safety
    ///
    /// No other thread may write their cells.
    pub(super) unsafe fn fill(&mut self, room: &mut Room) -> Option<()> {
        let (layout, mut used) = (*self, 0);
        for copy in self.copies.iter_mut().flatten() {
            let has_gaps = |bits: u64| {
                bits != 0 && bits.count_ones() + bits.leading_zeros() + bits.trailing_zeros() != 64
            };
            let (pitch, slots) = (layout.pitch(copy.column.size), copy.slots[0]);
            let before = (MIDDLE - slots.trailing_zeros() as isize) * pitch as isize;
            copy.start =
                room.0.as_mut_ptr().cast::<u8>().wrapping_add(used).wrapping_offset(before);
            used += slots.count_ones() as usize * pitch;
            (used <= ROOM && !copy.slots.into_iter().any(has_gaps)).then_some(())?;
        }
        // SAFETY: The caller's promise, and each copy has its room.
        unsafe { self.exchange::<false>() };
        Some(())
    }

    /// Copies the slots in, or the written ones `BACK`.
    ///
    /// # Safety
    ///
    /// The room that they were given must still be there, and no other thread may use a written slot.
    pub(super) unsafe fn exchange<const BACK: bool>(&self) {
        for copy in self.copies.iter().flatten() {
            // SAFETY: The caller's promise. Primitive types have these sizes.
            unsafe {
                match copy.column.size {
                    1 => self.exchange_as::<u8, BACK>(copy),
                    2 => self.exchange_as::<u16, BACK>(copy),
                    4 => self.exchange_as::<u32, BACK>(copy),
                    8 => self.exchange_as::<[u32; 2], BACK>(copy),
                    _ => self.exchange_as::<[u32; 4], BACK>(copy),
                }
            }
        }
    }

    unsafe fn exchange_as<T, const BACK: bool>(&self, copy: &Copy) {
        let (slots, pitch) =
            (copy.slots[usize::from(BACK)], self.pitch(size_of::<T>()) / size_of::<T>());
        let (first, count) =
            (slots.trailing_zeros() as isize - MIDDLE, slots.count_ones() as usize);
        let (column, start) = (
            copy.column,
            copy.start.cast::<MaybeUninit<T>>().wrapping_offset(first * pitch as isize),
        );
        for row in 0..self.rows {
            // SAFETY: Each slot is a cell of every row that the guard has proved. One of a temporary may hold
            // nothing yet.
            unsafe {
                let cells = column.cell(row, 0).cast::<MaybeUninit<T>>().wrapping_offset(first);
                for slot in 0..count {
                    let (cell, copy) = (cells.add(slot), start.add(slot * pitch + row as usize));
                    if BACK { cell.write(copy.read()) } else { copy.write(cell.read()) }
                }
            }
        }
    }

    /// Where the slot at this `address` starts in the copy of this `number`, and the cells from it to the next.
    #[inline(always)]
    pub(crate) fn place<T>(&self, number: usize, address: *const T) -> (*mut T, i64) {
        let Some(copy) = &self.copies[number] else { return (std::ptr::dangling_mut(), 0) };
        let (size, pitch) = (size_of::<T>().max(1) as isize, self.pitch(size_of::<T>()) as isize);
        let slot = address.addr().wrapping_sub(copy.anchor) as isize / size;
        (copy.start.wrapping_offset(slot.wrapping_mul(pitch)).cast(), (pitch / size) as i64)
    }
}

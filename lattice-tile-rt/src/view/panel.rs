//! Views of cells that have moved to a transposed copy.

use super::memory::Addresses;
use super::mode::Written;
use super::{Cells, View};
use crate::arithmetic::is_simple;
use crate::boxes::{Movable, Stack};
use crate::unrolled::unrolled;

/// Cells that are neighbours along loop `ALONG`.
#[derive(Debug)]
pub struct InPanel<T, const ALONG: usize, const D: usize> {
    origin: *mut T,
    steps: [i64; D],
}

impl<T, const ALONG: usize, const D: usize> Clone for InPanel<T, ALONG, D> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, const ALONG: usize, const D: usize> Copy for InPanel<T, ALONG, D> {}

impl<T, const ALONG: usize, const D: usize> InPanel<T, ALONG, D> {
    #[inline(always)]
    fn offset(&self, at: [i64; D]) -> isize {
        let mut offset = 0_i64;
        unrolled!(d < D => { offset = offset.wrapping_add(at[d].wrapping_mul(if d == ALONG { 1 } else { self.steps[d] })); });
        offset as isize
    }
}

impl<T, const ALONG: usize, const D: usize> Cells<D> for InPanel<T, ALONG, D> {
    type Cell = T;
    type Mode = Written;
    type Code = ();
    const ROW_MAJOR: bool = false;

    #[inline(always)]
    unsafe fn cell(&self, at: [i64; D]) -> *const T {
        self.origin.wrapping_offset(self.offset(at))
    }

    #[inline(always)]
    unsafe fn cell_mut(&self, at: [i64; D]) -> *mut T {
        self.origin.wrapping_offset(self.offset(at))
    }

    fn addresses(&self) -> Option<&Addresses<D>> {
        None
    }
}

impl<'a, C: Cells<D, Cell: Sized, Mode = Written>, const D: usize> View<'a, C, D> {
    /// Its cells, for the copy of this `number`. It `writes` them or not.
    #[inline(always)]
    pub fn movable(self, number: usize, writes: bool) -> Movable<D> {
        Movable { number, writes, addresses: self.addresses().filter(|_| is_simple::<C::Cell>()) }
    }

    /// The view of that copy, for the lines of `stack`.
    #[inline(always)]
    pub fn in_panel<const ALONG: usize>(
        self,
        stack: &Stack<'_, D>,
        number: usize,
    ) -> View<'a, InPanel<C::Cell, ALONG, D>, D> {
        let mut cells = InPanel { origin: std::ptr::dangling_mut(), steps: [0; D] };
        if let (Some(addresses), Some(panel)) = (self.cells.addresses(), stack.panel) {
            let mut at = *stack.at;
            at[ALONG] = stack.plan.along().start;
            // SAFETY: `Panel::cover` has found that only this loop picks the row, and it is at its first.
            let (start, pitch) = panel
                .place::<C::Cell>(number, unsafe { addresses.column(at, ALONG).cell(0, 0) }.cast());
            cells.steps = addresses.within_row().map(|step| step.wrapping_mul(pitch));
            cells.origin = start.wrapping_offset(cells.offset(at).wrapping_neg());
        }
        View::new(cells)
    }
}

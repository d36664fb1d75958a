//! One field of each cell of a view. No reference to a whole cell is made, as another thread may be
//! writing its other fields.

use std::marker::PhantomData;
use std::ops::Range;

use super::{Addresses, Cells, View};
use crate::decline::Decline;
use crate::guard::Guard;

/// The `F` that is so many bytes into each of the cells `C`.
#[derive(Debug)]
pub struct Field<C, F>(C, usize, PhantomData<*mut F>);

impl<C: Copy, F> Clone for Field<C, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C: Copy, F> Copy for Field<C, F> {}

impl<C, F> Field<C, F> {
    /// The view of the field that the cell of `whole` at the point `at` has at `address`.
    #[inline(always)]
    pub(super) fn view<'a, const D: usize>(
        guard: &mut Guard<D>,
        whole: View<'a, C, D>,
        at: [i64; D],
        address: *const F,
    ) -> Result<View<'a, Self, D>, Decline>
    where
        C: Cells<D, Cell: Sized>,
    {
        // SAFETY: The guard has proved the view at each point of the domain.
        let offset = address.addr().wrapping_sub(unsafe { whole.cells.cell(at) }.addr());
        let is_inside =
            offset.checked_add(size_of::<F>()).is_some_and(|end| end <= size_of::<C::Cell>());
        if !is_inside
            || !offset.is_multiple_of(align_of::<F>())
            || align_of::<F>() > align_of::<C::Cell>()
        {
            return Err(Decline::Field);
        }
        if let Some(addresses) = whole.cells.addresses() {
            guard.note::<F>(&addresses.in_bytes(), size_of::<F>().min(align_of::<F>()), 0, true);
        }
        Ok(View::new(Self(whole.cells, offset, PhantomData)))
    }
}

impl<C, F, const D: usize> View<'_, Field<C, F>, D> {
    /// Where the field lies in its cell.
    #[inline(always)]
    pub fn bytes(&self) -> Range<usize> {
        self.cells.1..self.cells.1 + size_of::<F>()
    }
}

/// Proves that `fields` of different names share no byte, as those of a union do.
#[inline(always)]
pub fn are_apart<const N: usize>(fields: [Range<usize>; N]) -> Result<(), Decline> {
    let meet = |a: &Range<usize>, b: &Range<usize>| a.start.max(b.start) < a.end.min(b.end);
    let any_meet = (0..N).any(|at| fields[..at].iter().any(|other| meet(other, &fields[at])));
    if any_meet { Err(Decline::Field) } else { Ok(()) }
}

impl<C: Cells<D, Cell: Sized>, F, const D: usize> Cells<D> for Field<C, F> {
    type Cell = F;
    type Mode = C::Mode;
    type Code = ();
    const ROW_MAJOR: bool = C::ROW_MAJOR;

    #[inline(always)]
    unsafe fn cell(&self, at: [i64; D]) -> *const F {
        // SAFETY: The caller's promise, and the field is inside the cell.
        unsafe { self.0.cell(at).byte_add(self.1).cast() }
    }

    #[inline(always)]
    unsafe fn cell_mut(&self, at: [i64; D]) -> *mut F {
        // SAFETY: The same.
        unsafe { self.0.cell_mut(at).byte_add(self.1).cast() }
    }

    #[inline(always)]
    fn addresses(&self) -> Option<&Addresses<D>> {
        None
    }
}

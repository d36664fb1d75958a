//! Cells that are carried by value where they are `Copy`, and by reference where they are not.

use std::ops::{Deref, DerefMut};

use super::{Cells, View};
use crate::ask::Ask;
use crate::sweep::Run;

/// A copy of a cell, laid out as the cell is.
#[derive(Clone, Copy, Debug, Default)]
#[repr(transparent)]
pub struct Copied<T>(T);

/// A cell that stays in its container. It is not `Copy`, which keeps it out of register blocks.
#[derive(Debug)]
// Rustdoc 1.95 panics when it works out whether this is `Sync`, unless it is hidden.
#[doc(hidden)]
pub struct InPlace<'a, C, const D: usize>(View<'a, C, D>, [i64; D]);

impl<T> Deref for Copied<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Copied<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<'a, C: Cells<D, Cell: 'a>, const D: usize> Deref for InPlace<'a, C, D> {
    type Target = C::Cell;

    #[inline(always)]
    fn deref(&self) -> &C::Cell {
        self.0.get(self.1)
    }
}

impl<'a, C: Cells<D, Cell: 'a>, const D: usize> DerefMut for InPlace<'a, C, D> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut C::Cell {
        self.0.get_mut(self.1)
    }
}

impl<'a, C: Cells<D, Cell: Copy + 'a>, const D: usize> Ask<'_, View<'a, C, D>> {
    /// A copy of the cell at `at`.
    #[inline(always)]
    pub fn hold(self, at: [i64; D]) -> Copied<C::Cell> {
        Copied(*self.0.get(at))
    }

    /// Writes back what [`hold`](Self::hold) gave.
    #[inline(always)]
    pub fn put_back(self, at: [i64; D], held: Copied<C::Cell>) {
        *self.0.get_mut(at) = held.0;
    }

    /// The cell at `at`, from the packed tile if `run` has one.
    #[inline(always)]
    pub fn in_tile<'r>(self, run: &Run<'r, D>, at: [i64; D]) -> &'r C::Cell
    where
        'a: 'r,
    {
        // SAFETY: Generated code asks only for the view that the sweep packs, at a point of the run.
        unsafe { run.packed(at) }.unwrap_or_else(|| self.0.get(at))
    }

    /// The cells may be copied to a packed tile.
    #[inline(always)]
    pub fn cells_are_copy(self) -> bool {
        true
    }
}

/// The same for cells that are not `Copy`.
pub trait HeldOtherwise<'a, C: Cells<D, Cell: 'a>, const D: usize>: Sized {
    /// The view.
    fn lattice_tile_view(&self) -> View<'a, C, D>;

    /// The way to the cell at `at`.
    #[inline(always)]
    fn hold(self, at: [i64; D]) -> InPlace<'a, C, D> {
        InPlace(self.lattice_tile_view(), at)
    }

    /// Nothing: the cell was updated in place.
    #[inline(always)]
    fn put_back(self, _at: [i64; D], _held: InPlace<'a, C, D>) {}

    /// The cell at `at`.
    #[inline(always)]
    fn in_tile(self, _run: &Run<'_, D>, at: [i64; D]) -> &'a C::Cell {
        self.lattice_tile_view().get(at)
    }

    /// The cells stay in place.
    #[inline(always)]
    fn cells_are_copy(self) -> bool {
        false
    }
}

impl<'a, C: Cells<D, Cell: 'a>, const D: usize> HeldOtherwise<'a, C, D>
    for Ask<'_, View<'a, C, D>>
{
    #[inline(always)]
    fn lattice_tile_view(&self) -> View<'a, C, D> {
        *self.0
    }
}

impl<T: Copy> Ask<'_, T> {
    /// A copy of a cell that has no view.
    #[inline(always)]
    pub fn held(self) -> Copied<T> {
        Copied(*self.0)
    }
}

/// What a call has returned, and the nest dereferences.
#[derive(Debug)]
pub struct Pointer<P>(pub P);

impl<P: Deref<Target: Copy>> Pointer<P> {
    /// A copy of the cell behind it.
    #[inline(always)]
    pub fn held(self) -> Copied<P::Target> {
        Copied(*self.0)
    }
}

/// The same two for a cell that is not `Copy`.
pub trait LentOtherwise<P> {
    /// The pointer to the cell.
    fn held(self) -> P;
}

impl<'a, T: ?Sized> LentOtherwise<&'a T> for Ask<'a, T> {
    #[inline(always)]
    fn held(self) -> &'a T {
        self.0
    }
}

impl<P> LentOtherwise<P> for Pointer<P> {
    #[inline(always)]
    fn held(self) -> P {
        self.0
    }
}

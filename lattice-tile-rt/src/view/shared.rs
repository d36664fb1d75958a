//! A written container that has several views, and so is borrowed once for them all.
//!
//! Which of their cells are the same follows from the indices alone. So the container must be nested
//! sequences, or have a layout in which no two indices lead to one cell.

use std::marker::PhantomData;

use super::View;
use super::field::Field;
use super::index::{Index, Kind, Known};
use super::memory::{Addresses, Memory, OfLayout, OfNested};
use super::mode::Written;
use super::sequence::Nested;
use super::strided::{Block, Strided};
use crate::decline::Decline;
use crate::guard::{Guard, strides_are_distinct};
use crate::report::{Way, without_layout};
use crate::types::{Tie, tie};

/// A container, borrowed for writing, that has `R` indices.
#[derive(Debug)]
pub struct Shared<'a, S: ?Sized, const R: usize>(*mut S, PhantomData<&'a ()>);

/// One that is nested sequences.
#[derive(Debug)]
pub struct Sequences<'a, S: ?Sized, const R: usize>(Shared<'a, S, R>);

/// One that has revealed its layout of `T`s.
#[derive(Debug)]
pub struct LaidOut<'a, S: ?Sized, T, const R: usize>(Block<T, R>, PhantomData<&'a S>);

type Cells<'a, T, A, const KNOWN: u64, const D: usize> =
    View<'a, Memory<T, A, Written, KNOWN, D>, D>;
type Fields<'a, T, A, F, const KNOWN: u64, const D: usize> =
    View<'a, Field<Memory<T, A, Written, KNOWN, D>, F>, D>;

/// Borrows `container` for all its views.
#[inline(always)]
pub fn shared<const R: usize, S: ?Sized>(container: &mut S) -> Shared<'_, S, R> {
    Shared(container, PhantomData)
}

impl<'a, S: Nested<R> + ?Sized, const R: usize> Shared<'a, S, R> {
    /// The sequences, which may also be sliced.
    #[inline(always)]
    pub fn lent_cells(self, _is_sliced: bool) -> Result<Sequences<'a, S, R>, Decline> {
        Ok(Sequences(self))
    }
}

/// The second choice: a container that reveals a layout.
pub trait SharedLayout<'a, S: Strided<R> + ?Sized, const R: usize> {
    /// The layout, unless an index holds only for slices.
    fn lent_cells(self, is_sliced: bool) -> Result<LaidOut<'a, S, S::Element, R>, Decline>;
}

impl<'a, S: Strided<R> + ?Sized, const R: usize> SharedLayout<'a, S, R> for Shared<'a, S, R> {
    #[inline(always)]
    fn lent_cells(self, is_sliced: bool) -> Result<LaidOut<'a, S, S::Element, R>, Decline> {
        (!is_sliced || S::LIBRARY != super::Library::Other)
            .then_some(())
            .ok_or(Decline::NoSlice)?;
        // SAFETY: `shared` took the pointer from a mutable reference that lives for `'a`.
        let block = unsafe { &mut *self.0 }.layout_mut().ok_or(Decline::Opaque)?.0;
        let extents = block.shape.map(|length| length.clamp(1, i64::MAX as usize) as i64);
        strides_are_distinct(block.strides.map(|stride| stride as i64), extents)?;
        Ok(LaidOut(block, PhantomData))
    }
}

/// The answer for other containers.
pub trait SharedOtherwise<'a, S: ?Sized, const R: usize> {
    /// No cells. They have some type, for the code that follows.
    #[inline(always)]
    fn lent_cells(&self, _: bool) -> Result<LaidOut<'a, S, u64, R>, Decline> {
        without_layout::<S>(None, Way::Direct);
        Err(Decline::Opaque)
    }
}

impl<'a, S: ?Sized, const R: usize> SharedOtherwise<'a, S, R> for Shared<'a, S, R> {}

impl<'a, S: Nested<R> + ?Sized, const R: usize> Sequences<'a, S, R> {
    /// A view of the cells at `index`.
    #[inline(always)]
    pub fn view<const KNOWN: u64, const D: usize>(
        &self,
        guard: &mut Guard<D>,
        index: Known<'_, KNOWN, R, D>,
    ) -> Result<Cells<'a, S::Cell, OfNested<S, R>, KNOWN, D>, Decline> {
        let index = Index { kind: Kind::Shared, ..index.0 };
        // SAFETY: `shared` took the pointer from a mutable reference that lives for `'a`.
        let addresses = unsafe { Addresses::of_nested(guard, self.0.0, &index) }?;
        Ok(Memory::view(guard, addresses))
    }

    /// The type of a cell.
    #[inline(always)]
    pub fn cell_type(&self) -> Tie<S::Cell> {
        tie()
    }

    /// A view of the field of those cells that `find` gives. Their type must have no `Deref`, so that
    /// it is a part of each.
    #[inline(always)]
    pub fn field<F, const KNOWN: u64, const D: usize>(
        &self,
        guard: &mut Guard<D>,
        index: Known<'_, KNOWN, R, D>,
        find: impl Fn(&S, [i64; D]) -> *const F,
    ) -> Result<Fields<'a, S::Cell, OfNested<S, R>, F, KNOWN, D>, Decline> {
        let survey = guard.survey;
        let whole = self.view(guard, index)?;
        guard.survey = survey;
        let at = (guard.empty == 0)
            .then(|| guard.domain.points().next())
            .flatten()
            .ok_or(Decline::Empty)?;
        // SAFETY: The container is still borrowed, and nothing writes it yet.
        Field::view(guard, whole, at, find(unsafe { &*self.0.0 }, at))
    }
}

impl<'a, S: ?Sized, T, const R: usize> LaidOut<'a, S, T, R> {
    /// See [`Sequences::view`].
    #[inline(always)]
    pub fn view<const KNOWN: u64, const D: usize>(
        &self,
        guard: &mut Guard<D>,
        index: Known<'_, KNOWN, R, D>,
    ) -> Result<Cells<'a, T, OfLayout, KNOWN, D>, Decline> {
        let addresses = Addresses::of_block(guard, &self.0, &index.0)?;
        Ok(Memory::view(guard, addresses))
    }

    /// See [`Sequences::cell_type`].
    #[inline(always)]
    pub fn cell_type(&self) -> Tie<T> {
        tie()
    }

    /// No view: only the user's `Index` would tell where a field is.
    #[inline(always)]
    pub fn field<F, const KNOWN: u64, const D: usize>(
        &self,
        _: &mut Guard<D>,
        _: Known<'_, KNOWN, R, D>,
        _: impl Fn(&S, [i64; D]) -> *const F,
    ) -> Result<Fields<'a, T, OfLayout, F, KNOWN, D>, Decline> {
        Err(Decline::NoSlice)
    }
}

/// Exchanges two cells, which may be the same. The second is borrowed only once the first is a pointer.
#[inline(always)]
pub fn swap<'a, T: 'a>(first: impl FnOnce() -> &'a mut T, second: impl FnOnce() -> &'a mut T) {
    let first: *mut T = first();
    let second: *mut T = second();
    if first != second {
        // SAFETY: Both come from references that are still borrowed, and are different cells.
        unsafe { first.swap(second) }
    }
}

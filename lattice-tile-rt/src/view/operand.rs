//! From a borrowed container to a proved view of it.
//!
//! Generated code calls `.view(..)` on an [`Operand`]. Method lookup then picks the best that the
//! container's type allows: nested sequences, a [`Strided`] layout, or else the user's own
//! index expression, which is [`opaque`](super::opaque).

use std::marker::PhantomData;

use super::View;
use super::index::{Kind, Known};
use super::memory::{Addresses, Memory, OfLayout, OfNested};
use super::mode::{Mode, Read, Written};
use super::sequence::Nested;
use super::strided::Strided;
use crate::decline::Decline;
use crate::guard::Guard;

/// Reborrows an operand, however the user's variable holds it.
pub trait Borrowed {
    /// The operand, for writing.
    #[inline(always)]
    fn lattice_tile_mut(&mut self) -> &mut Self {
        self
    }
}

impl<T: ?Sized> Borrowed for T {}

/// How the user's code reaches a cell.
pub trait Evaluate<S: ?Sized, const D: usize>: Copy {
    /// The type of a cell.
    type Cell: ?Sized;
    /// Whether cells are written.
    type Mode: Mode;
    /// The part of the code that other threads may come to run.
    type Shared;

    /// # Safety
    ///
    /// `container` must come from a live reference.
    unsafe fn cell(&self, container: *mut S, at: [i64; D]) -> *const Self::Cell;

    /// # Safety
    ///
    /// `container` must come from a live mutable reference, and nothing else may borrow from it.
    unsafe fn cell_mut(&self, container: *mut S, at: [i64; D]) -> *mut Self::Cell;
}

/// An index expression that reads.
#[derive(Clone, Copy, Debug)]
pub struct Reading<F>(F);

impl<'a, S, T, F, const D: usize> Evaluate<S, D> for Reading<F>
where
    S: ?Sized + 'a,
    T: ?Sized + 'a,
    F: Fn([i64; D]) -> &'a T + Copy,
{
    type Cell = T;
    type Mode = Read;
    type Shared = F;

    #[inline(always)]
    unsafe fn cell(&self, _: *mut S, at: [i64; D]) -> *const T {
        self.0(at)
    }

    unsafe fn cell_mut(&self, _: *mut S, _: [i64; D]) -> *mut T {
        unreachable!("the macro writes only through operands that it borrowed for writing")
    }
}

/// An index expression that writes, and the same through `Index` if the macro gave one.
#[derive(Debug)]
pub struct Writing<W, R, T: ?Sized>(W, Option<R>, PhantomData<*mut T>);

impl<W: Copy, R: Copy, T: ?Sized> Clone for Writing<W, R, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<W: Copy, R: Copy, T: ?Sized> Copy for Writing<W, R, T> {}

impl<S: ?Sized, T: ?Sized, W, R, const D: usize> Evaluate<S, D> for Writing<W, R, T>
where
    W: Fn(&mut S, [i64; D]) -> &mut T + Copy,
    R: Fn(&S, [i64; D]) -> &T + Copy,
{
    type Cell = T;
    type Mode = Written;
    // A container that is written through the user's code keeps the nest on one thread.
    type Shared = ();

    #[inline(always)]
    unsafe fn cell(&self, container: *mut S, at: [i64; D]) -> *const T {
        // SAFETY: The caller's promise. Without a reading expression the only read is the one that
        // opens a cell, and it holds no other borrow.
        unsafe {
            self.1.map_or_else(
                || self.cell_mut(container, at).cast_const(),
                |read| read(&*container, at),
            )
        }
    }

    #[inline(always)]
    unsafe fn cell_mut(&self, container: *mut S, at: [i64; D]) -> *mut T {
        // SAFETY: The caller's promise.
        self.0(unsafe { &mut *container }, at)
    }
}

/// A container, borrowed for the call, with `R` indices and an expression that evaluates them.
#[derive(Debug)]
pub struct Operand<'a, S: ?Sized, E, const R: usize, const D: usize> {
    pub(super) container: *mut S,
    pub(super) evaluate: E,
    borrow: PhantomData<&'a ()>,
}

/// An operand that is only read. Its index tells the rank before method lookup needs it.
#[inline(always)]
pub fn read<'a, const KNOWN: u64, const R: usize, const D: usize, S: ?Sized, T: ?Sized + 'a, F>(
    _: Known<'_, KNOWN, R, D>,
    container: &'a S,
    cell: F,
) -> Operand<'a, S, Reading<F>, R, D>
where
    F: Fn([i64; D]) -> &'a T,
{
    Operand {
        container: std::ptr::from_ref(container).cast_mut(),
        evaluate: Reading(cell),
        borrow: PhantomData,
    }
}

type NoReading<S, T, const D: usize> = for<'s> fn(&'s S, [i64; D]) -> &'s T;

/// An operand that is written.
#[inline(always)]
pub fn write<'a, const KNOWN: u64, const R: usize, const D: usize, S: ?Sized, T: ?Sized, W>(
    _: Known<'_, KNOWN, R, D>,
    container: &'a mut S,
    cell: W,
) -> Operand<'a, S, Writing<W, NoReading<S, T, D>, T>, R, D>
where
    W: Fn(&mut S, [i64; D]) -> &mut T,
{
    Operand { container, evaluate: Writing(cell, None, PhantomData), borrow: PhantomData }
}

impl<'a, S: ?Sized, T: ?Sized, W, N, const R: usize, const D: usize>
    Operand<'a, S, Writing<W, N, T>, R, D>
{
    /// Adds the expression that reads the cell.
    #[inline(always)]
    pub fn and_read<F: Fn(&S, [i64; D]) -> &T>(
        self,
        cell: F,
    ) -> Operand<'a, S, Writing<W, F, T>, R, D> {
        Operand {
            container: self.container,
            evaluate: Writing(self.evaluate.0, Some(cell), PhantomData),
            borrow: PhantomData,
        }
    }
}

impl<'a, S, E, const R: usize, const D: usize> Operand<'a, S, E, R, D>
where
    S: Nested<R> + ?Sized,
    E: Evaluate<S, D, Cell = S::Cell>,
{
    /// A view of nested sequences.
    #[inline(always)]
    #[allow(clippy::type_complexity, reason = "generated code never names it")]
    pub fn view<const KNOWN: u64>(
        self,
        guard: &mut Guard<D>,
        index: Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Memory<S::Cell, OfNested<S, R>, E::Mode, KNOWN, D>, D>, Decline> {
        // SAFETY: `read` and `write` took the pointer from a reference that lives for `'a`.
        let addresses = unsafe { Addresses::of_nested(guard, self.container, &index.0) }?;
        Ok(Memory::view(guard, addresses))
    }
}

/// The second choice: a container that reveals a layout.
pub trait AsLayout<'a, const R: usize, const D: usize> {
    /// The type of a cell.
    type Cell;
    /// Whether cells are written.
    type Mode: Mode;

    /// A view of the layout.
    #[allow(clippy::type_complexity, reason = "generated code never names it")]
    fn view<const KNOWN: u64>(
        self,
        guard: &mut Guard<D>,
        index: Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Memory<Self::Cell, OfLayout, Self::Mode, KNOWN, D>, D>, Decline>;
}

impl<'a, S, E, const R: usize, const D: usize> AsLayout<'a, R, D> for Operand<'a, S, E, R, D>
where
    S: Strided<R> + ?Sized,
    E: Evaluate<S, D, Cell = S::Element>,
{
    type Cell = S::Element;
    type Mode = E::Mode;

    #[inline(always)]
    fn view<const KNOWN: u64>(
        self,
        guard: &mut Guard<D>,
        Known(index): Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Memory<S::Element, OfLayout, E::Mode, KNOWN, D>, D>, Decline> {
        let block = match index.kind {
            // SAFETY: `read` took the pointer from a reference that lives for `'a`.
            Kind::Read => unsafe { &*self.container }.layout().map(|layout| layout.0),
            // SAFETY: `write` took the pointer from a mutable reference that lives for `'a`.
            _ => unsafe { &mut *self.container }.layout_mut().map(|layout| layout.0),
        };
        let addresses = Addresses::of_block(guard, &block.ok_or(Decline::Opaque)?, &index)?;
        Ok(Memory::view(guard, addresses))
    }
}

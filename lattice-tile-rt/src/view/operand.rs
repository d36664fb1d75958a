//! From a borrowed container to a proved view of it.
//!
//! Generated code calls `.view(..)` on an [`Operand`]. Method lookup then picks the best that the
//! container's type allows: nested sequences, a [`Strided`] layout, or the user's own index
//! expression.

use std::marker::PhantomData;

use lattice_tile_core::domain::Affine;

use super::memory::{Addresses, Memory, OfLayout, OfNested};
use super::sequence::Nested;
use super::strided::Strided;
use super::{Cells, View, known_step};
use crate::decline::Decline;
use crate::guard::{Checked, Form, Guard, Revisits, addresses_are_distinct};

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

    #[inline(always)]
    unsafe fn cell(&self, _: *mut S, at: [i64; D]) -> *const T {
        self.0(at)
    }

    unsafe fn cell_mut(&self, _: *mut S, _: [i64; D]) -> *mut T {
        unreachable!("the macro writes only through operands that it borrowed for writing")
    }
}

/// An index expression that writes, and the same through `Index` if the nest also reads it.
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
    container: *mut S,
    evaluate: E,
    borrow: PhantomData<&'a ()>,
}

/// An operand that is only read.
#[inline(always)]
pub fn read<
    'a,
    const R: usize,
    const D: usize,
    S: ?Sized,
    T: ?Sized + 'a,
    F: Fn([i64; D]) -> &'a T,
>(
    container: &'a S,
    cell: F,
) -> Operand<'a, S, Reading<F>, R, D> {
    Operand {
        container: std::ptr::from_ref(container).cast_mut(),
        evaluate: Reading(cell),
        borrow: PhantomData,
    }
}

type NoReading<S, T, const D: usize> = for<'s> fn(&'s S, [i64; D]) -> &'s T;

/// An operand that is written.
#[inline(always)]
pub fn write<
    const R: usize,
    const D: usize,
    S: ?Sized,
    T: ?Sized,
    W: Fn(&mut S, [i64; D]) -> &mut T,
>(
    container: &mut S,
    cell: W,
) -> Operand<'_, S, Writing<W, NoReading<S, T, D>, T>, R, D> {
    Operand { container, evaluate: Writing(cell, None, PhantomData), borrow: PhantomData }
}

impl<'a, S: ?Sized, T: ?Sized, W, N, const R: usize, const D: usize>
    Operand<'a, S, Writing<W, N, T>, R, D>
{
    /// Adds the expression by which the nest reads the cell.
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

/// Whether a view is written.
#[derive(Clone, Copy, Debug)]
pub enum Kind<'a, const D: usize> {
    Read,
    Written(Revisits<'a, D>),
}

/// The index of an access, in the guard's arithmetic.
#[derive(Clone, Copy, Debug)]
pub struct Index<'a, const R: usize, const D: usize> {
    pub(super) parts: [Form<D>; R],
    pub(super) kind: Kind<'a, D>,
    known: u64,
    needs: Needs,
}

/// What a proof needs to know of a container.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Needs {
    Nothing,
    Layout,
    Slices,
}

/// An [`Index`] whose literal steps are part of its type.
#[derive(Clone, Copy, Debug)]
pub struct Known<'a, const KNOWN: u64, const R: usize, const D: usize>(Index<'a, R, D>);

/// The literal steps of an index, from [`known`](super::known).
#[derive(Debug)]
pub struct Steps<const KNOWN: u64>;

impl<const KNOWN: u64> Steps<KNOWN> {
    /// The index with these parts.
    #[inline(always)]
    pub fn index<const R: usize, const D: usize>(
        parts: [Form<D>; R],
    ) -> Known<'static, KNOWN, R, D> {
        Known(Index { parts, kind: Kind::Read, known: KNOWN, needs: Needs::Nothing })
    }
}

impl<const KNOWN: u64, const R: usize, const D: usize> Known<'_, KNOWN, R, D> {
    /// The cell is written. Only for an operand from [`write`].
    #[inline(always)]
    pub fn written(self, revisits: Revisits<'_, D>) -> Known<'_, KNOWN, R, D> {
        let apart = revisits.shifts.len() > 1 || revisits.fold.is_some();
        let needs = if apart { self.0.needs.max(Needs::Layout) } else { self.0.needs };
        Known(Index { parts: self.0.parts, kind: Kind::Written(revisits), known: KNOWN, needs })
    }

    /// The loop reaches the cell only under a condition on its counters, so the user's `Index` must
    /// not be asked for the others.
    #[inline(always)]
    #[must_use]
    pub fn fenced(self) -> Self {
        Self(Index { needs: self.0.needs.max(Needs::Layout), ..self.0 })
    }

    /// The index was worked out from slicing or iterating, by the rules of slices.
    #[inline(always)]
    #[must_use]
    pub fn sliced(self) -> Self {
        Self(Index { needs: Needs::Slices, ..self.0 })
    }
}

impl<const R: usize, const D: usize> Index<'_, R, D> {
    /// Whether the counter of loop `axis` occurs in the index.
    #[inline(always)]
    pub(super) fn varies(&self, axis: usize) -> bool {
        known_step(self.known, axis) != Some(0)
    }

    /// The half-open range of each part, over the domain and all shifts.
    #[inline(always)]
    pub(super) fn reach(&self, guard: &Guard<D>) -> Result<[(usize, usize); R], Decline> {
        let shifts = match self.kind {
            Kind::Read => Revisits::NEVER.shifts,
            Kind::Written(revisits) => revisits.shifts,
        };
        let mut reach = [(usize::MAX, 0); R];
        for (part, (start, end)) in self.parts.iter().zip(&mut reach) {
            let part = part.get()?;
            let (least, greatest) = guard.extremes(&part)?;
            for shift in shifts {
                let moved = (0..D)
                    .fold(Checked::from(0), |sum, d| sum + Checked::from(part.steps[d]) * shift[d]);
                let bound =
                    |value: Checked| usize::try_from(value.get()?).map_err(|_| Decline::Bounds);
                (*start, *end) =
                    (bound(moved + least)?.min(*start), bound(moved + greatest + 1)?.max(*end));
            }
        }
        Ok(reach)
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
    ) -> Result<View<'a, Memory<S::Cell, OfNested<S, R>, KNOWN, D>, D>, Decline> {
        // SAFETY: `read` and `write` took the pointer from a reference that lives for `'a`.
        let addresses = unsafe { Addresses::of_nested(guard, self.container, &index.0) }?;
        Ok(View::new(Memory(addresses, PhantomData)))
    }
}

/// The second choice: a container that reveals a layout.
pub trait AsLayout<'a, const R: usize, const D: usize> {
    /// The type of a cell.
    type Cell;

    /// A view of the layout.
    fn view<const KNOWN: u64>(
        self,
        guard: &mut Guard<D>,
        index: Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Memory<Self::Cell, OfLayout, KNOWN, D>, D>, Decline>;
}

impl<'a, S, E, const R: usize, const D: usize> AsLayout<'a, R, D> for Operand<'a, S, E, R, D>
where
    S: Strided<R> + ?Sized,
    E: Evaluate<S, D, Cell = S::Element>,
{
    type Cell = S::Element;

    #[inline(always)]
    fn view<const KNOWN: u64>(
        self,
        guard: &mut Guard<D>,
        Known(index): Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Memory<S::Element, OfLayout, KNOWN, D>, D>, Decline> {
        let block = match index.kind {
            _ if index.needs == Needs::Slices => None,
            // SAFETY: `read` took the pointer from a reference that lives for `'a`.
            Kind::Read => unsafe { &*self.container }.layout().map(|layout| layout.0),
            // SAFETY: `write` took the pointer from a mutable reference that lives for `'a`.
            Kind::Written(_) => unsafe { &mut *self.container }.layout_mut().map(|layout| layout.0),
        };
        let addresses = Addresses::of_block(guard, &block.ok_or(Decline::Opaque)?, &index)?;
        Ok(View::new(Memory(addresses, PhantomData)))
    }
}

/// Cells that only the user's index expression can find. Each access evaluates it, with whatever
/// checks it makes.
#[derive(Debug)]
pub struct Opaque<S: ?Sized, E, const KNOWN: u64> {
    container: *mut S,
    evaluate: E,
}

impl<S: ?Sized, E: Copy, const KNOWN: u64> Clone for Opaque<S, E, KNOWN> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S: ?Sized, E: Copy, const KNOWN: u64> Copy for Opaque<S, E, KNOWN> {}

impl<S: ?Sized, E: Evaluate<S, D>, const KNOWN: u64, const D: usize> Cells<D>
    for Opaque<S, E, KNOWN>
{
    type Cell = E::Cell;

    #[inline(always)]
    unsafe fn cell(&self, at: [i64; D]) -> *const E::Cell {
        // SAFETY: The view's lifetime keeps the container borrowed.
        unsafe { self.evaluate.cell(self.container, at) }
    }

    #[inline(always)]
    unsafe fn cell_mut(&self, at: [i64; D]) -> *mut E::Cell {
        // SAFETY: The view's lifetime keeps the container borrowed, it is written on one thread,
        // and the borrow checker accepted the same accesses in the loop as written.
        unsafe { self.evaluate.cell_mut(self.container, at) }
    }

    #[inline(always)]
    fn addresses(&self) -> Option<&Addresses<D>> {
        None
    }
}

/// The last choice, which every container allows.
pub trait AsOpaque<'a, S: ?Sized, E, const R: usize, const D: usize> {
    /// A view through the user's index expression.
    fn view<const KNOWN: u64>(
        &self,
        guard: &mut Guard<D>,
        index: Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Opaque<S, E, KNOWN>, D>, Decline>;
}

impl<'a, S: ?Sized, E: Evaluate<S, D>, const R: usize, const D: usize> AsOpaque<'a, S, E, R, D>
    for Operand<'a, S, E, R, D>
{
    #[inline(always)]
    fn view<const KNOWN: u64>(
        &self,
        guard: &mut Guard<D>,
        Known(index): Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Opaque<S, E, KNOWN>, D>, Decline> {
        if index.needs != Needs::Nothing {
            return Err(Decline::Opaque);
        }
        // A symbol that is no integer would make the affine index meaningless.
        for part in &index.parts {
            part.get()?;
        }
        let cells = Opaque { container: self.container, evaluate: self.evaluate };
        if let Kind::Written(_) = index.kind {
            (guard.shareable, guard.writes_memory) = (false, false);
            let mut written = guard.domain;
            for axis in (0..D).filter(|&axis| !index.varies(axis)) {
                if (axis..D).any(|inner| {
                    written.lower[inner].steps[axis] != 0 || written.upper[inner].steps[axis] != 0
                }) {
                    return Err(Decline::Opaque);
                }
                written.lower[axis] = Affine::constant(guard.bounds[axis].start);
                written.upper[axis] = Affine::constant(guard.bounds[axis].start + 1);
            }
            // SAFETY: Nothing else borrows from the container, and no address is used.
            addresses_are_distinct(&written, |at| unsafe { cells.cell_mut(at) }.addr() as i64)?;
        }
        Ok(View::new(cells))
    }
}

/// A container that is asked for a length.
#[derive(Debug)]
pub struct Measured<'a, S: ?Sized, const R: usize>(&'a S);

/// Asks for the length of the sequences that are `R - 1` levels inside `container`.
#[inline(always)]
pub fn measure<const R: usize, S: ?Sized>(container: &S) -> Measured<'_, S, R> {
    Measured(container)
}

impl<S: Nested<R> + ?Sized, const R: usize> Measured<'_, S, R> {
    /// Their length, which must be the same for all.
    #[inline(always)]
    pub fn length(self) -> Result<Checked, Decline> {
        let container = std::ptr::from_ref(self.0).cast_mut();
        let mut length = None;
        if S::STRIDES.is_some() {
            // SAFETY: The pointer comes from a reference, and nothing is written.
            length = unsafe { S::block(container, false) }.1.last().copied();
        } else {
            let mut agree =
                |row: *mut [S::Cell]| (*length.get_or_insert(row.len()) == row.len()).then_some(());
            // SAFETY: As above.
            unsafe { S::rows(container, false, &[(0, usize::MAX); R], true, &mut agree) }
                .ok_or(Decline::Ragged)?;
        }
        length.map(crate::guard::Integer::checked).ok_or(Decline::Empty)
    }
}

/// The answer for other containers.
pub trait Unmeasured {
    /// Slicing and iterating follow unknown rules.
    #[inline(always)]
    fn length(&self) -> Result<Checked, Decline> {
        Err(Decline::Opaque)
    }
}

impl<S: ?Sized, const R: usize> Unmeasured for Measured<'_, S, R> {}

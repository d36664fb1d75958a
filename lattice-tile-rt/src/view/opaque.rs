//! Containers that reveal no layout, and what can be proved of them by asking for cells.

use lattice_tile_core::domain::{Affine, Domain};

use super::index::{Index, Kind, Known, Needs};
use super::operand::{Evaluate, Operand};
use super::{Addresses, Cells, View, known_step};
use crate::arithmetic::is;
use crate::decline::Decline;
use crate::guard::{Guard, addresses_are_distinct, for_each_point, unless_it_panics};
use crate::report::{Way, without_layout};
use crate::unrolled::unrolled;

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
    type Mode = E::Mode;
    type Code = E::Shared;
    const ROW_MAJOR: bool = false;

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

/// The only choice where the way to a cell has fields or getters.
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
        index: Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Opaque<S, E, KNOWN>, D>, Decline> {
        without_layout::<S>(Some(guard.site), Way::Accessor);
        self.opaque(guard, index)
    }
}

/// The last choice otherwise, which every container allows.
pub trait OperandOtherwise<'a, S: ?Sized, E, const R: usize, const D: usize> {
    /// A view through the user's index expression.
    fn view<const KNOWN: u64>(
        &self,
        guard: &mut Guard<D>,
        index: Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Opaque<S, E, KNOWN>, D>, Decline>;
}

impl<'a, S: ?Sized, E: Evaluate<S, D>, const R: usize, const D: usize>
    OperandOtherwise<'a, S, E, R, D> for Operand<'a, S, E, R, D>
{
    #[inline(always)]
    fn view<const KNOWN: u64>(
        &self,
        guard: &mut Guard<D>,
        index: Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Opaque<S, E, KNOWN>, D>, Decline> {
        without_layout::<S>(Some(guard.site), Way::Direct);
        self.opaque(guard, index)
    }
}

impl<'a, S: ?Sized, E: Evaluate<S, D>, const R: usize, const D: usize> Operand<'a, S, E, R, D> {
    #[inline(always)]
    fn opaque<const KNOWN: u64>(
        &self,
        guard: &mut Guard<D>,
        Known(index): Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Opaque<S, E, KNOWN>, D>, Decline> {
        if index.needs > Needs::Cells || guard.skips().is_some() {
            return Err(Decline::Opaque);
        }
        if guard.empty != 0 {
            return Err(Decline::Empty);
        }
        // A symbol that is no integer would make the affine index meaningless.
        for part in &index.parts {
            part.get()?;
        }
        let (writes, mut visited) = (matches!(index.kind, Kind::Written(_)), 0);
        if writes || index.needs == Needs::Cells {
            visited = 1_i64;
            unrolled!(axis < D => { if index.varies(axis) { visited = visited.saturating_mul(guard.extent(axis)); } });
        }
        // A cell may have no size of its own before it is seen.
        let size = if is::<E::Cell, f32>() || is::<E::Cell, i32>() { 4 } else { 8 };
        guard.affords_opaque(visited, size)?;
        guard.note::<E::Cell>(&row_major::<KNOWN, D>(size), size, 0, writes);
        guard.survey.opaque = true;
        let cells = Opaque { container: self.container, evaluate: self.evaluate };
        // SAFETY: The operand borrows the container, exclusively if it is written. The user's
        // expression makes its own checks at any point, and nothing is read through the address.
        let read = |at| unsafe { cells.cell(at) }.addr() as i64;
        let once_each = once_each(guard, &index);
        if writes {
            guard.writes_memory = false;
            let points = once_each.map_err(|_| Decline::Opaque)?;
            // SAFETY: As above.
            let write = |at| unsafe { cells.cell_mut(at) }.addr() as i64;
            // The loop as written also skips a cell for which a loop around its write is empty.
            let Domain { lower, upper } = guard.domain;
            let may_be_empty = |axis: usize| lower[axis].steps != upper[axis].steps;
            if index.needs == Needs::Cells
                || (0..D).any(|axis| !index.varies(axis) && may_be_empty(axis))
            {
                // A sparse container adds a cell when it is asked to lend it. Until then it has
                // none, or one stand-in for all, which reading finds out without changing it.
                unless_it_panics(|| addresses_are_distinct(&points, read))?;
                unless_it_panics(|| addresses_are_distinct(&points, write))?;
            } else {
                addresses_are_distinct(&points, write)?;
            }
        } else if index.needs == Needs::Cells {
            let points = once_each.unwrap_or_else(|around| around);
            unless_it_panics(|| {
                for_each_point(&points, |at| _ = read(at));
                Ok(())
            })?;
        }
        Ok(View::new(cells))
    }
}

/// The likely steps in bytes between cells of this `size`.
#[inline(always)]
fn row_major<const KNOWN: u64, const D: usize>(size: usize) -> Affine<D> {
    let step = |axis| known_step(KNOWN, axis).unwrap_or(1 << 10) * size as i64;
    Affine { constant: 0, steps: std::array::from_fn(step) }
}

/// One point for each value of the counters that occur in `index`, whether or not the other loops
/// run there. If these are not the points of a loop nest, the error is a box around them.
#[inline(always)]
fn once_each<const R: usize, const D: usize>(
    guard: &Guard<D>,
    index: &Index<'_, R, D>,
) -> Result<Domain<D>, Domain<D>> {
    let (domain, bounds) = (&{ guard.domain }, guard.hull());
    let absent = || (0..D).filter(|&axis| !index.varies(axis));
    let pinned = |mut points: Domain<D>| {
        for axis in absent() {
            let first = bounds[axis].start;
            (points.lower[axis], points.upper[axis]) =
                (Affine::constant(first), Affine::constant(first + 1));
        }
        points
    };
    let is_in_a_bound =
        |axis| domain.lower.iter().chain(&domain.upper).any(|bound| bound.steps[axis] != 0);
    if absent().any(is_in_a_bound) {
        Err(pinned(Domain::from_box(bounds.clone())))
    } else {
        Ok(pinned(*domain))
    }
}

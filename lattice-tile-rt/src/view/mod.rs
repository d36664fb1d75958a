//! Views: an operand's cell at each point of the nest, proved once and then unchecked.

mod dense;
mod exchanged;
mod field;
mod foreign;
mod held;
mod index;
mod lazy;
mod library;
mod measure;
mod memory;
mod mode;
mod opaque;
mod operand;
mod panel;
mod sequence;
mod setter;
mod shared;
mod sliced;
pub(crate) mod strided;

use std::marker::PhantomData;

pub(crate) use dense::Views;
pub use field::are_apart;
pub(crate) use held::Copied;
pub use held::{HeldOtherwise, LentOtherwise, Pointer};
pub(crate) use index::Known;
pub use index::Steps;
use lattice_tile_core::domain::Affine;
pub use lazy::{LazyOtherwise, computed};
pub use library::{GridOtherwise, Library, MeasuredLibrary, SlicedLibrary, grid};
pub use measure::{Unmeasured, measure};
pub(crate) use memory::{Addresses, InOrder, Memory};
pub use mode::lent;
pub(crate) use mode::{Lent, Written};
pub use opaque::{AsOpaque, OperandOtherwise};
pub use operand::{AsLayout, Borrowed, read, write};
#[cfg(feature = "check")]
pub(crate) use sequence::Nested;
pub(crate) use sequence::Sequence;
pub use setter::settable;
pub use shared::{SharedLayout, SharedOtherwise, shared, swap};
pub use sliced::{SlicedOtherwise, slices, slices_mut};

use self::mode::Mode;
use crate::chains::Tables;
use crate::group::Group;
use crate::guard::{Guard, strides_at};
use crate::sweep::Block;
use crate::types::{Tie, tie};

/// In [`known`], a step that is no small literal.
pub const ANY: i8 = i8::MIN;

/// Packs, for each loop, the literal by which it moves the last part of an index and no other.
pub const fn known(steps: &[i8]) -> u64 {
    let (mut bytes, mut axis) = ([0; 8], 0);
    while axis < steps.len() {
        bytes[axis] = steps[axis] as u8;
        axis += 1;
    }
    u64::from_le_bytes(bytes)
}

#[inline(always)]
const fn known_step(known: u64, axis: usize) -> Option<i64> {
    match (known >> (8 * axis)) as i8 {
        ANY => None,
        step => Some(step as i64),
    }
}

/// A bit for each loop whose step is `known`.
const fn literal_steps(known: u64) -> u8 {
    let (mut mask, mut axis) = (0, 0);
    while axis < 8 {
        mask |= (known_step(known, axis).is_some() as u8) << axis;
        axis += 1;
    }
    mask
}

/// The point `at + by`.
#[inline(always)]
pub fn shift<const D: usize>(mut at: [i64; D], by: [i64; D]) -> [i64; D] {
    for (counter, by) in at.iter_mut().zip(by) {
        *counter += by;
    }
    at
}

/// A way to find cells.
pub trait Cells<const D: usize>: Copy {
    /// The type of a cell.
    type Cell: ?Sized;
    /// Whether cells are written.
    type Mode: Mode;
    /// The user's code that a thread runs to find a cell.
    type Code;
    /// Whether the last index is known to have the smallest stride.
    const ROW_MAJOR: bool;
    /// Whether [`dense`](Self::dense) tells the optimiser anything.
    const MAY_BE_DENSE: bool = false;

    /// # Safety
    ///
    /// The guard must have proved the view at this point. [`Opaque`](opaque::Opaque) cells check
    /// each access, and take any point.
    unsafe fn cell(&self, at: [i64; D]) -> *const Self::Cell;

    /// # Safety
    ///
    /// The guard must have proved the view at this point, as a written one.
    unsafe fn cell_mut(&self, at: [i64; D]) -> *mut Self::Cell;

    /// The same cells, with their row table among these `tables` of the call.
    #[inline(always)]
    fn among(self, _tables: &[*mut u8]) -> Self {
        self
    }

    /// The same cells with constant steps, if they have them: those of the user's index, or 1 along an `axis`
    /// that is not its last.
    #[inline(always)]
    fn dense(self, _axis: Option<usize>) -> Option<Self> {
        Some(self)
    }

    /// The same cells with a constant step along `axis`, if they have it: that of the user's index, or else `pace`.
    #[inline(always)]
    fn paced(self, _axis: usize, _pace: i64) -> Option<Self> {
        Some(self)
    }

    /// The addresses, if they are known.
    fn addresses(&self) -> Option<&Addresses<D>>;
}

/// One access of the nest. See [`Guard::new`] for the points at which it may be used.
#[derive(Debug)]
pub struct View<'a, C, const D: usize> {
    cells: C,
    borrow: PhantomData<&'a ()>,
}

impl<C: Copy, const D: usize> Clone for View<'_, C, D> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C: Copy, const D: usize> Copy for View<'_, C, D> {}

impl<'a, C: Cells<D>, const D: usize> View<'a, C, D> {
    #[inline(always)]
    fn new(cells: C) -> Self {
        Self { cells, borrow: PhantomData }
    }

    /// The cell at `at`.
    #[inline(always)]
    pub fn get(&self, at: [i64; D]) -> &'a C::Cell {
        // SAFETY: The promise made to `Guard::new`.
        unsafe { &*self.cells.cell(at) }
    }

    /// The same for an array that is also written. The reference cannot leave the closure that
    /// holds the view, and so cannot live on while other cells are written.
    #[inline(always)]
    pub fn peek(&self, at: [i64; D]) -> &C::Cell {
        // SAFETY: The promise made to `Guard::new`.
        unsafe { &*self.cells.cell(at) }
    }

    /// The cell at `at`, for writing.
    #[inline(always)]
    #[allow(clippy::mut_from_ref, reason = "the guard proved that other points have other cells")]
    pub fn get_mut(&self, at: [i64; D]) -> &'a mut C::Cell {
        // SAFETY: The promise made to `Guard::new`.
        unsafe { &mut *self.cells.cell_mut(at) }
    }

    /// The neighbouring cells from the one at `at` to a multiple of 32 bytes, if they are numbers of several.
    #[inline(always)]
    pub fn lead(&self, at: [i64; D]) -> i64
    where
        C::Cell: Sized,
    {
        if !C::ROW_MAJOR || !(4..=8).contains(&size_of::<C::Cell>()) {
            return 0;
        }
        // SAFETY: The promise made to `Guard::new`.
        (unsafe { self.cells.cell(at) }.addr().wrapping_neg() % 32 / size_of::<C::Cell>()) as i64
    }

    /// The same view for use in `block`, where the optimiser knows that no store changes a row table.
    #[inline(always)]
    pub fn in_block<L>(self, block: &Block<'_, L, D>) -> Self {
        Self::new(self.cells.among(block.tables))
    }

    /// The same in a part.
    #[inline(always)]
    pub fn in_rows(self, tables: &Tables<'_, D>) -> Self {
        Self::new(self.cells.among(tables.0))
    }

    #[inline(always)]
    pub(crate) fn addresses(&self) -> Option<Addresses<D>> {
        self.cells.addresses().copied()
    }

    /// The type of a cell.
    #[inline(always)]
    pub fn cell_type(self) -> Tie<C::Cell> {
        tie()
    }

    /// What stands for the view in a list of captures.
    #[inline(always)]
    pub fn lent(self) -> Lent<C::Cell, C::Mode> {
        Lent(PhantomData)
    }

    /// Where the cells are, for values that are these cells unchanged.
    #[inline(always)]
    pub fn place(&self, guard: &Guard<D>) -> Place<D> {
        let addresses = self.addresses();
        let (strided, size) = match &addresses {
            Some(addresses) => (addresses.in_bytes(), addresses.size),
            None if guard.is_box => {
                let (first, extents) = (guard.first(), guard.extents());
                (
                    strides_at(first, extents, |at| std::ptr::from_ref(self.get(at)).addr() as i64),
                    size_of_val(self.get(first)),
                )
            }
            None => (Affine::constant(0), size_of::<usize>()),
        };
        Place { addresses, exact: true, guess: strided, size }
    }
}

// SAFETY: Threads get only the cells, as `Lent` allows, and run only that code. The guard has
// proved that they write different cells.
unsafe impl<C: Cells<D, Code: Sync>, const D: usize> Sync for View<'_, C, D> where
    Lent<C::Cell, C::Mode>: Sync
{
}

/// What an engine may know of the memory behind some values.
#[derive(Clone, Copy, Debug)]
pub struct Place<const D: usize> {
    pub(crate) addresses: Option<Addresses<D>>,
    /// Whether the values are the cells themselves, so that copying memory can replace evaluating.
    pub(crate) exact: bool,
    /// A guess at the address of each cell, with the constant 0 if only its steps mean anything. It
    /// picks the direction of a walk and what to prefetch, and is never read through.
    pub(crate) guess: Affine<D>,
    /// Bytes in a cell.
    pub(crate) size: usize,
}

impl<const D: usize> Place<D> {
    /// Nothing is known.
    pub const UNKNOWN: Self =
        Self { addresses: None, exact: false, guess: Affine::constant(0), size: 0 };

    /// The values are computed from these cells, and perhaps from more.
    #[inline(always)]
    #[must_use]
    pub fn among_others(self) -> Self {
        Self { exact: false, ..self }
    }

    /// The strides of the values themselves along two groups of loops.
    #[inline(always)]
    pub(crate) fn strides(self, groups: [Group<'_, D>; 2]) -> Option<[i64; 2]> {
        self.exactly()?.strides(groups)
    }

    /// The addresses of the values themselves.
    #[inline(always)]
    pub(crate) fn exactly(&self) -> Option<&Addresses<D>> {
        if self.exact { self.addresses.as_ref() } else { None }
    }
}

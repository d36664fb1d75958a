//! The arrays of the crates whose own methods the macro knows: their lanes, windows and pixels.

use super::View;
use super::index::{Kind, Known};
use super::measure::Measured;
use super::memory::{Addresses, Memory, OfLayout};
use super::mode::Mode;
use super::sliced::Sliced;
use super::strided::Strided;
use crate::decline::Decline;
use crate::guard::{Checked, Guard, Integer};
use crate::report::{Way, without_layout};

/// Whose methods a container has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Library {
    /// Nothing is known of them.
    Other,
    /// Those of `ndarray` or `nalgebra`, which mean the same where they have one name.
    Arrays,
    /// Those of `image`.
    Images,
}

/// A container that should be one of such a crate, with `R` axes.
#[derive(Debug)]
pub struct Grid<'a, S: ?Sized, const R: usize>(&'a S);

/// Asks `container` for its shape.
#[inline(always)]
pub fn grid<const R: usize, S: ?Sized>(container: &S) -> Grid<'_, S, R> {
    Grid(container)
}

impl<S: Strided<R> + ?Sized, const R: usize> Grid<'_, S, R> {
    /// The length along `axis`. Unless it is of that `library`, this is too large for any guard.
    #[inline(always)]
    pub fn extent(self, library: Library, axis: usize) -> usize {
        let layout = (S::LIBRARY == library).then(|| self.0.layout()).flatten();
        layout.map_or(usize::MAX, |layout| layout.0.shape[axis])
    }

    /// Whether it is one.
    #[inline(always)]
    pub fn belongs_to(self, library: Library) -> Result<(), Decline> {
        (S::LIBRARY == library && self.0.layout().is_some()).then_some(()).ok_or(Decline::Library)
    }
}

/// The answers for other types.
#[allow(missing_docs, reason = "each has its namesake in `Grid`")]
pub trait GridOtherwise<S: ?Sized> {
    #[inline(always)]
    fn extent(&self, _: Library, _: usize) -> usize {
        usize::MAX
    }

    #[inline(always)]
    fn belongs_to(&self, _: Library) -> Result<(), Decline> {
        without_layout::<S>(None, Way::Direct);
        Err(Decline::Library)
    }
}

impl<S: ?Sized, const R: usize> GridOtherwise<S> for Grid<'_, S, R> {}

/// The second choice for a length: an array with one axis iterates as a slice does.
pub trait MeasuredLibrary: Sized {
    /// Its length.
    fn length(self) -> Result<Checked, Decline>;
}

impl<S: Strided<1> + ?Sized> MeasuredLibrary for Measured<'_, S, 1> {
    #[inline(always)]
    fn length(self) -> Result<Checked, Decline> {
        grid::<1, S>(self.0).belongs_to(Library::Arrays).map_err(|_| Decline::NoSlice)?;
        Ok(grid::<1, S>(self.0).extent(Library::Arrays, 0).checked())
    }
}

/// The second choice for what is sliced or iterated.
pub trait SlicedLibrary<'a, M, const R: usize> {
    /// The type of a cell.
    type Cell;

    /// A view of the layout.
    #[allow(clippy::type_complexity, reason = "generated code never names it")]
    fn view<const KNOWN: u64, const D: usize>(
        self,
        guard: &mut Guard<D>,
        index: Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Memory<Self::Cell, OfLayout, M, KNOWN, D>, D>, Decline>;
}

impl<'a, S: Strided<R> + ?Sized, M: Mode, const R: usize> SlicedLibrary<'a, M, R>
    for Sliced<'a, S, M, R>
{
    type Cell = S::Element;

    #[inline(always)]
    fn view<const KNOWN: u64, const D: usize>(
        self,
        guard: &mut Guard<D>,
        Known(index): Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Memory<S::Element, OfLayout, M, KNOWN, D>, D>, Decline> {
        let block = match index.kind {
            _ if S::LIBRARY == Library::Other => None,
            Kind::Written(_) if M::WRITES => {
                // SAFETY: `slices_mut` took the pointer from a mutable reference that lives for `'a`.
                unsafe { &mut *self.0 }.layout_mut().map(|layout| layout.0)
            }
            // SAFETY: `slices` took it from a reference that does.
            _ => unsafe { &*self.0 }.layout().map(|layout| layout.0).filter(|_| !M::WRITES),
        };
        guard.survey.pixels |= S::LIBRARY == Library::Images;
        let addresses = Addresses::of_block(guard, &block.ok_or(Decline::NoSlice)?, &index)?;
        Ok(Memory::view(guard, addresses))
    }
}

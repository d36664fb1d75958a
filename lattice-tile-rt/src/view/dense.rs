//! Views of layouts whose cells turn out to be neighbours. A loop has vectors only if the optimiser knows that.

use super::{Cells, View};

/// `(view, (view, ()))`
pub trait Views<const D: usize>: Copy {
    /// Whether one of them has a layout.
    const MAY_BE_DENSE: bool;

    /// See [`Cells::dense`].
    fn dense(self, axis: Option<usize>) -> Option<Self>;

    /// See [`Cells::paced`].
    fn paced(self, axis: usize, pace: i64) -> Option<Self>;
}

impl<const D: usize> Views<D> for () {
    const MAY_BE_DENSE: bool = false;

    #[inline(always)]
    fn dense(self, _: Option<usize>) -> Option<Self> {
        Some(())
    }

    #[inline(always)]
    fn paced(self, _: usize, _: i64) -> Option<Self> {
        Some(())
    }
}

impl<C: Cells<D>, Rest: Views<D>, const D: usize> Views<D> for (View<'_, C, D>, Rest) {
    const MAY_BE_DENSE: bool = C::MAY_BE_DENSE || Rest::MAY_BE_DENSE;

    #[inline(always)]
    fn dense(self, axis: Option<usize>) -> Option<Self> {
        Some((View { cells: self.0.cells.dense(axis)?, ..self.0 }, self.1.dense(axis)?))
    }

    #[inline(always)]
    fn paced(self, axis: usize, pace: i64) -> Option<Self> {
        Some((View { cells: self.0.cells.paced(axis, pace)?, ..self.0 }, self.1.paced(axis, pace)?))
    }
}

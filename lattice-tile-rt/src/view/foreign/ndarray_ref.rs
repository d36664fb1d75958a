//! The `ArrayRef` that `ndarray` has from 0.17 on.

use super::ndarray::{layout, layout_mut};
use super::release::{ArrayRef, Dim, Dimension};
use crate::view::Library;
use crate::{Layout, LayoutMut, Strided};

impl<A, const R: usize> Strided<R> for ArrayRef<A, Dim<[usize; R]>>
where
    Dim<[usize; R]>: Dimension,
{
    type Element = A;
    const LIBRARY: Library = Library::Arrays;

    #[inline]
    fn layout(&self) -> Option<Layout<'_, A, R>> {
        layout(self.view())
    }

    #[inline]
    fn layout_mut(&mut self) -> Option<LayoutMut<'_, A, R>> {
        layout_mut(self.view_mut())
    }
}

//! The arrays and views of `ndarray`, with a fixed number of axes.

use super::release::{
    ArrayBase, ArrayView, ArrayViewMut, CowRepr, Data, Dim, Dimension, OwnedArcRepr, OwnedRepr,
    ViewRepr,
};
use crate::view::Library;
use crate::{Layout, LayoutMut, Strided};

/// The cells of a `view` with `R` axes.
#[inline]
pub(super) fn layout<A, D: Dimension, const R: usize>(
    view: ArrayView<'_, A, D>,
) -> Option<Layout<'_, A, R>> {
    let (shape, strides) = (view.shape().try_into().ok()?, view.strides().try_into().ok()?);
    // SAFETY: A view borrows the cells that its shape and strides describe, for its lifetime.
    Some(unsafe { Layout::from_raw_parts(view.as_ptr(), shape, strides) })
}

/// The same for writing.
#[inline]
pub(super) fn layout_mut<A, D: Dimension, const R: usize>(
    mut view: ArrayViewMut<'_, A, D>,
) -> Option<LayoutMut<'_, A, R>> {
    let (shape, strides) = (view.shape().try_into().ok()?, view.strides().try_into().ok()?);
    // SAFETY: A mutable view borrows them exclusively.
    Some(unsafe { LayoutMut::from_raw_parts(view.as_mut_ptr(), shape, strides) })
}

/// The storage of an array, which may lend its cells for writing.
pub trait Storage: Data + Sized {
    /// The array for writing. Cells that are shared copy-on-write are copied first, which may
    /// change the strides.
    fn exclusive<D: Dimension>(
        array: &mut ArrayBase<Self, D>,
    ) -> Option<ArrayViewMut<'_, Self::Elem, D>>;
}

impl<A> Storage for ViewRepr<&A> {
    fn exclusive<D: Dimension>(_: &mut ArrayBase<Self, D>) -> Option<ArrayViewMut<'_, A, D>> {
        None
    }
}

macro_rules! writable {
    ($($storage:ty $(where A: $bound:ident)?;)*) => {$(
        impl<A $(: $bound)?> Storage for $storage {
            #[inline]
            fn exclusive<D: Dimension>(array: &mut ArrayBase<Self, D>) -> Option<ArrayViewMut<'_, A, D>> {
                Some(array.view_mut())
            }
        }
    )*};
}

writable! {
    ViewRepr<&mut A>;
    OwnedRepr<A>;
    OwnedArcRepr<A> where A: Clone;
    CowRepr<'_, A> where A: Clone;
}

impl<A, S: Storage<Elem = A>, const R: usize> Strided<R> for ArrayBase<S, Dim<[usize; R]>>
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
        layout_mut(S::exclusive(self)?)
    }
}

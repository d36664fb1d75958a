//! The matrices and vectors of `nalgebra`.

use super::release::{
    ArrayStorage, Const, Dim, Matrix, RawStorage, RawStorageMut, VecStorage, ViewStorage,
    ViewStorageMut,
};
use crate::view::Library;
use crate::{Layout, LayoutMut, Strided};

/// The storage of a matrix, which may lend its cells for writing.
pub trait Storage<T, R: Dim, C: Dim>: RawStorage<T, R, C> {
    /// The first cell, for writing.
    fn exclusive(&mut self) -> Option<*mut T>;
}

impl<T, R: Dim, C: Dim, RS: Dim, CS: Dim> Storage<T, R, C> for ViewStorage<'_, T, R, C, RS, CS> {
    fn exclusive(&mut self) -> Option<*mut T> {
        None
    }
}

macro_rules! writable {
    ($([$($generics:tt)*] $storage:ty: $rows:ty, $columns:ty;)*) => {$(
        impl<T, $($generics)*> Storage<T, $rows, $columns> for $storage
        where
            Self: RawStorageMut<T, $rows, $columns>,
        {
            fn exclusive(&mut self) -> Option<*mut T> {
                Some(self.ptr_mut())
            }
        }
    )*};
}

writable! {
    [const R: usize, const C: usize] ArrayStorage<T, R, C>: Const<R>, Const<C>;
    [R: Dim, C: Dim] VecStorage<T, R, C>: R, C;
    [R: Dim, C: Dim, RS: Dim, CS: Dim] ViewStorageMut<'_, T, R, C, RS, CS>: R, C;
}

/// The shape and strides for two indices, or for one that counts down the columns.
fn axes<T, R: Dim, C: Dim, S: RawStorage<T, R, C>, const N: usize>(
    matrix: &Matrix<T, R, C, S>,
) -> Option<([usize; N], [isize; N])> {
    let (shape, strides) = (matrix.shape(), matrix.strides());
    let (shape, strides): (&[usize], &[usize]) = match (N, shape) {
        (1, (1, columns)) => (&[columns], &[strides.1]),
        (1, (rows, columns)) if columns == 1 || rows.checked_mul(strides.0) == Some(strides.1) => {
            (&[rows.checked_mul(columns)?], &[strides.0])
        }
        _ => (&[shape.0, shape.1], &[strides.0, strides.1]),
    };
    let strides: [usize; N] = strides.try_into().ok()?;
    Some((shape.try_into().ok()?, strides.map(usize::cast_signed)))
}

impl<T, R: Dim, C: Dim, S: Storage<T, R, C>, const N: usize> Strided<N> for Matrix<T, R, C, S> {
    type Element = T;
    const LIBRARY: Library = Library::Arrays;

    #[inline]
    fn layout(&self) -> Option<Layout<'_, T, N>> {
        let (shape, strides) = axes(self)?;
        // SAFETY: `RawStorage` promises these cells, and `Index` lends them just so.
        Some(unsafe { Layout::from_raw_parts(self.as_ptr(), shape, strides) })
    }

    #[inline]
    fn layout_mut(&mut self) -> Option<LayoutMut<'_, T, N>> {
        let (shape, strides) = axes(self)?;
        // SAFETY: As above, with `RawStorageMut` and `IndexMut`.
        Some(unsafe { LayoutMut::from_raw_parts(self.data.exclusive()?, shape, strides) })
    }
}

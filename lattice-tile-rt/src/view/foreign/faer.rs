//! The dense matrices, columns and rows of `faer`.

use super::release::{Col, ColMut, ColRef, Mat, MatMut, MatRef, Row, RowMut, RowRef};
use crate::{Layout, LayoutMut, Strided};

macro_rules! matrices {
    ($($R:literal: $shared:ty, $($exclusive:ty),+: $shape:tt, $strides:tt;)*) => {$(
        impl<T> Strided<$R> for $shared {
            matrices!(@layout $R, $shape, $strides);
        }

        $(impl<T> Strided<$R> for $exclusive {
            matrices!(@layout $R, $shape, $strides);

            #[inline]
            fn layout_mut(&mut self) -> Option<LayoutMut<'_, T, $R>> {
                let (shape, strides) = (matrices!(@each self $shape), matrices!(@each self $strides));
                // SAFETY: It owns these cells, or borrows them exclusively.
                Some(unsafe { LayoutMut::from_raw_parts(self.as_ptr_mut(), shape, strides) })
            }
        })+
    )*};
    (@layout $R:literal, $shape:tt, $strides:tt) => {
        type Element = T;

        #[inline]
        fn layout(&self) -> Option<Layout<'_, T, $R>> {
            let (shape, strides) = (matrices!(@each self $shape), matrices!(@each self $strides));
            // SAFETY: It owns or borrows the cells that its shape and strides describe.
            Some(unsafe { Layout::from_raw_parts(self.as_ptr(), shape, strides) })
        }
    };
    (@each $matrix:ident [$($getter:ident),+]) => { [$($matrix.$getter()),+] };
}

matrices! {
    2: MatRef<'_, T>, MatMut<'_, T>, Mat<T>: [nrows, ncols], [row_stride, col_stride];
    1: ColRef<'_, T>, ColMut<'_, T>, Col<T>: [nrows], [row_stride];
    1: RowRef<'_, T>, RowMut<'_, T>, Row<T>: [ncols], [col_stride];
}

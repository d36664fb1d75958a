//! [`Strided`](super::strided::Strided) for the matrices of other crates.

#[cfg(feature = "ndarray")]
mod of_ndarray {
    use ndarray::{ArrayBase, ArrayRef, Data, Dim, Dimension};

    use crate::view::Library;
    use crate::{Layout, LayoutMut, Strided};

    /// The shape and strides of an array with `R` axes.
    fn axes<A, D: Dimension, const R: usize>(
        array: &ArrayRef<A, D>,
    ) -> Option<([usize; R], [isize; R])> {
        Some((array.shape().try_into().ok()?, array.strides().try_into().ok()?))
    }

    macro_rules! arrays {
        ($($R:literal),*) => {$(
            impl<A> Strided<$R> for ArrayRef<A, Dim<[usize; $R]>> {
                type Element = A;
                const LIBRARY: Library = Library::Arrays;

                #[inline]
                fn layout(&self) -> Option<Layout<'_, A, $R>> {
                    let (shape, strides) = axes(self)?;
                    // SAFETY: An `ArrayRef` borrows the cells that its shape and strides describe.
                    Some(unsafe { Layout::from_raw_parts(self.as_ptr(), shape, strides) })
                }

                #[inline]
                fn layout_mut(&mut self) -> Option<LayoutMut<'_, A, $R>> {
                    let (shape, strides) = axes(self)?;
                    // SAFETY: A mutable one borrows them exclusively.
                    Some(unsafe { LayoutMut::from_raw_parts(self.as_mut_ptr(), shape, strides) })
                }
            }
        )*};
    }

    arrays!(1, 2, 3, 4, 5, 6);

    /// The storage of an array, which may lend its cells for writing.
    pub trait Storage: Data + Sized {
        /// The array for writing. Cells that are shared copy-on-write are copied first, which may
        /// change the strides.
        fn exclusive<D: Dimension>(
            array: &mut ArrayBase<Self, D>,
        ) -> Option<&mut ArrayRef<Self::Elem, D>>;
    }

    impl<A> Storage for ndarray::ViewRepr<&A> {
        fn exclusive<D: Dimension>(_: &mut ArrayBase<Self, D>) -> Option<&mut ArrayRef<A, D>> {
            None
        }
    }

    macro_rules! writable {
        ($($storage:ty $(where A: $bound:ident)?;)*) => {$(
            impl<A $(: $bound)?> Storage for $storage {
                fn exclusive<D: Dimension>(array: &mut ArrayBase<Self, D>) -> Option<&mut ArrayRef<A, D>> {
                    Some(array)
                }
            }
        )*};
    }

    writable! {
        ndarray::ViewRepr<&mut A>;
        ndarray::OwnedRepr<A>;
        ndarray::OwnedArcRepr<A> where A: Clone;
        ndarray::CowRepr<'_, A> where A: Clone;
    }

    impl<A, S: Storage<Elem = A>, D: Dimension, const R: usize> Strided<R> for ArrayBase<S, D, A>
    where
        ArrayRef<A, D>: Strided<R, Element = A>,
    {
        type Element = A;
        const LIBRARY: Library = Library::Arrays;

        #[inline]
        fn layout(&self) -> Option<Layout<'_, A, R>> {
            ArrayRef::<A, D>::layout(self)
        }

        #[inline]
        fn layout_mut(&mut self) -> Option<LayoutMut<'_, A, R>> {
            S::exclusive(self)?.layout_mut()
        }
    }
}

#[cfg(feature = "nalgebra")]
mod of_nalgebra {
    use nalgebra::{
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
            (1, (rows, columns))
                if columns == 1 || rows.checked_mul(strides.0) == Some(strides.1) =>
            {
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
}

#[cfg(feature = "faer")]
mod of_faer {
    use faer::{Col, ColMut, ColRef, Mat, MatMut, MatRef, Row, RowMut, RowRef};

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
}

#[cfg(feature = "image")]
mod of_image {
    use image::{ImageBuffer, Luma, LumaA, Pixel, Rgb, Rgba};

    use crate::view::Library;
    use crate::{Layout, LayoutMut, Strided};

    /// The samples of an image, which may be lent for writing.
    pub trait Samples<T>: std::ops::Deref<Target = [T]> + Sized {
        /// All of them, for writing.
        fn exclusive<P: Pixel<Subpixel = T>>(image: &mut ImageBuffer<P, Self>) -> Option<&mut [T]>;
    }

    macro_rules! samples {
        ($($container:ty: |$image:pat_param| $exclusive:expr;)*) => {$(
            impl<T> Samples<T> for $container {
                fn exclusive<P: Pixel<Subpixel = T>>($image: &mut ImageBuffer<P, Self>) -> Option<&mut [T]> {
                    $exclusive
                }
            }
        )*};
    }
    samples! {
        Vec<T>: |image| Some(image);
        &mut [T]: |image| Some(image);
        &[T]: |_| None;
    }

    /// An index is `(x, y)`, and the pixels lie row after row.
    macro_rules! pixels {
        ($($Pixel:ident: $channels:literal),*) => {$(
            impl<T, C: Samples<T>> Strided<2> for ImageBuffer<$Pixel<T>, C>
            where
                $Pixel<T>: Pixel<Subpixel = T>,
            {
                type Element = $Pixel<T>;
                const LIBRARY: Library = Library::Images;

                #[inline]
                fn layout(&self) -> Option<Layout<'_, $Pixel<T>, 2>> {
                    let (shape, cells) = ([self.width() as usize, self.height() as usize], self.as_chunks::<$channels>().0);
                    // SAFETY: The pixel is a transparent wrapper of that array.
                    let cells = unsafe { &*(std::ptr::from_ref(cells) as *const [$Pixel<T>]) };
                    Layout::new(cells, shape, [1, shape[0]])
                }

                #[inline]
                fn layout_mut(&mut self) -> Option<LayoutMut<'_, $Pixel<T>, 2>> {
                    let shape = [self.width() as usize, self.height() as usize];
                    let cells = C::exclusive(self)?.as_chunks_mut::<$channels>().0;
                    // SAFETY: As above.
                    let cells = unsafe { &mut *(std::ptr::from_mut(cells) as *mut [$Pixel<T>]) };
                    LayoutMut::new(cells, shape, [1, shape[0]])
                }
            }
        )*};
    }
    pixels!(Luma: 1, LumaA: 2, Rgb: 3, Rgba: 4);
}

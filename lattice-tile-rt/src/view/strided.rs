//! The trait by which any container can reveal its memory.

use std::marker::PhantomData;

/// A container of `R` dimensions whose cells lie at regular distances in memory.
///
/// Every type with `Index` works in a tiled nest: it is read by evaluating your index expression.
/// With this trait it can also be tiled in place, copied in vectors, and written by several threads.
///
/// The layout must name the cell that `self[(i, j)]`, `self[[i, j]]` or `self[i][j]` names. A wrong
/// layout gives wrong results, but never undefined behaviour.
///
/// ```
/// # use lattice_tile_rt as lattice_tile;
/// use lattice_tile::{Layout, LayoutMut, Strided};
///
/// struct ColumnMajor { rows: usize, cols: usize, cells: Vec<f64> }
///
/// impl Strided<2> for ColumnMajor {
///     type Element = f64;
///
///     fn layout(&self) -> Option<Layout<'_, f64, 2>> {
///         Layout::new(&self.cells, [self.rows, self.cols], [1, self.rows])
///     }
///
///     fn layout_mut(&mut self) -> Option<LayoutMut<'_, f64, 2>> {
///         LayoutMut::new(&mut self.cells, [self.rows, self.cols], [1, self.rows])
///     }
/// }
///
/// assert!(ColumnMajor { rows: 2, cols: 3, cells: vec![0.0; 6] }.layout().is_some());
/// assert!(ColumnMajor { rows: 2, cols: 3, cells: vec![0.0; 5] }.layout().is_none());
/// ```
pub trait Strided<const R: usize> {
    /// The type of a cell.
    type Element;

    #[doc(hidden)]
    const LIBRARY: super::Library = super::Library::Other;

    /// The cells, for reading. With `None` the loop runs as written.
    fn layout(&self) -> Option<Layout<'_, Self::Element, R>>;

    /// The cells, for writing. With `None`, the default, a loop that writes them runs as written.
    #[inline]
    fn layout_mut(&mut self) -> Option<LayoutMut<'_, Self::Element, R>> {
        None
    }
}

/// Cell `x`, for each `x` below `shape`, is at `first + strides · x`.
#[derive(Debug)]
pub(crate) struct Block<T, const R: usize> {
    pub first: *mut T,
    pub shape: [usize; R],
    pub strides: [isize; R],
}

impl<T, const R: usize> Block<T, R> {
    fn within(cells: *mut [T], shape: [usize; R], strides: [usize; R]) -> Option<Self> {
        let mut signed = [0; R];
        let mut last = 0_usize;
        for axis in 0..R {
            signed[axis] = strides[axis].try_into().ok()?;
            last = last.checked_add(shape[axis].saturating_sub(1).checked_mul(strides[axis])?)?;
        }
        (shape.contains(&0) || last < cells.len()).then_some(Self {
            first: cells.cast(),
            shape,
            strides: signed,
        })
    }
}

/// Where the cells of a [`Strided`] container are, for reading.
#[derive(Debug)]
pub struct Layout<'a, T, const R: usize>(pub(crate) Block<T, R>, PhantomData<&'a T>);

/// Where the cells of a [`Strided`] container are, for writing. Cells may overlap: the guard
/// checks the ones that a nest writes.
#[derive(Debug)]
pub struct LayoutMut<'a, T, const R: usize>(pub(crate) Block<T, R>, PhantomData<&'a mut T>);

impl<'a, T, const R: usize> Layout<'a, T, R> {
    /// Cell `x`, for each `x` below `shape`, is `cells[strides · x]`. `None` if one is out of bounds.
    pub fn new(cells: &'a [T], shape: [usize; R], strides: [usize; R]) -> Option<Self> {
        Block::within(std::ptr::from_ref(cells).cast_mut(), shape, strides)
            .map(|block| Self(block, PhantomData))
    }

    /// Cell `x`, for each `x` below `shape`, is at `first.offset(strides · x)`. Strides may be
    /// negative.
    ///
    /// # Safety
    ///
    /// All those cells must lie in one allocation, and be valid to hold as `&'a T`.
    pub unsafe fn from_raw_parts(first: *const T, shape: [usize; R], strides: [isize; R]) -> Self {
        Self(Block { first: first.cast_mut(), shape, strides }, PhantomData)
    }
}

impl<'a, T, const R: usize> LayoutMut<'a, T, R> {
    /// Cell `x`, for each `x` below `shape`, is `cells[strides · x]`. `None` if one is out of bounds.
    pub fn new(cells: &'a mut [T], shape: [usize; R], strides: [usize; R]) -> Option<Self> {
        Block::within(cells, shape, strides).map(|block| Self(block, PhantomData))
    }

    /// Cell `x`, for each `x` below `shape`, is at `first.offset(strides · x)`. Strides may be
    /// negative.
    ///
    /// # Safety
    ///
    /// All those cells must lie in one allocation, and each must be valid to hold as `&'a mut T`.
    pub unsafe fn from_raw_parts(first: *mut T, shape: [usize; R], strides: [isize; R]) -> Self {
        Self(Block { first, shape, strides }, PhantomData)
    }
}

impl<S: Strided<R> + ?Sized, const R: usize> Strided<R> for &S {
    type Element = S::Element;
    const LIBRARY: super::Library = S::LIBRARY;

    #[inline]
    fn layout(&self) -> Option<Layout<'_, S::Element, R>> {
        S::layout(self)
    }
}

macro_rules! exclusive_pointers {
    ($($pointer:ty),*) => {$(
        impl<S: Strided<R> + ?Sized, const R: usize> Strided<R> for $pointer {
            type Element = S::Element;
            const LIBRARY: super::Library = S::LIBRARY;

            #[inline]
            fn layout(&self) -> Option<Layout<'_, S::Element, R>> {
                S::layout(self)
            }

            #[inline]
            fn layout_mut(&mut self) -> Option<LayoutMut<'_, S::Element, R>> {
                S::layout_mut(self)
            }
        }
    )*};
}

exclusive_pointers!(&mut S, Box<S>);

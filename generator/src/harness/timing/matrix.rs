//! Matrix types as users write them.

use std::ops::{Index, IndexMut};

use lattice_tile::{Layout, LayoutMut, Strided};

use super::{Cells, Visitor};

macro_rules! matrix {
    ($(#[$doc:meta])* $name:ident, |$shape:pat_param| $strides:expr) => {
        $(#[$doc])*
        pub struct $name<T> {
            shape: [usize; 2],
            cells: Vec<T>,
        }

        impl<T: Clone> $name<T> {
            /// A matrix that is full of `value`.
            pub fn new(rows: usize, columns: usize, value: T) -> Self {
                Self { shape: [rows, columns], cells: vec![value; rows * columns] }
            }
        }

        impl<T> $name<T> {
            #[inline(always)]
            fn strides(&self) -> [usize; 2] {
                let $shape = self.shape;
                $strides
            }
        }

        impl<T> Index<(usize, usize)> for $name<T> {
            type Output = T;

            #[inline]
            fn index(&self, (row, column): (usize, usize)) -> &T {
                let [down, across] = self.strides();
                &self.cells[row * down + column * across]
            }
        }

        impl<T> IndexMut<(usize, usize)> for $name<T> {
            #[inline]
            fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
                let [down, across] = self.strides();
                &mut self.cells[row * down + column * across]
            }
        }

        impl<T: Cells> Cells for $name<T> {
            fn visit(all: &mut [Self], visitor: &mut Visitor) {
                for matrix in all {
                    visitor.visit(&mut matrix.cells);
                }
            }
        }
    };
}

matrix! {
    /// A row-major matrix that hides its layout.
    IndexOnly, |[_, columns]| [columns, 1]
}
matrix! {
    /// A row-major matrix that shows its layout.
    RowMajor, |[_, columns]| [columns, 1]
}
matrix! {
    /// A column-major matrix that shows its layout.
    ColumnMajor, |[rows, _]| [1, rows]
}

macro_rules! strided {
    ($($name:ident),*) => {$(
        impl<T> Strided<2> for $name<T> {
            type Element = T;

            fn layout(&self) -> Option<Layout<'_, T, 2>> {
                Layout::new(&self.cells, self.shape, self.strides())
            }

            fn layout_mut(&mut self) -> Option<LayoutMut<'_, T, 2>> {
                let strides = self.strides();
                LayoutMut::new(&mut self.cells, self.shape, strides)
            }
        }
    )*};
}

strided!(RowMajor, ColumnMajor);

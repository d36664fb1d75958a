//! The Rust libraries. Each computes C += A B, as the loop does.

use faer::{Accum, MatMut, MatRef, Par};

use super::case::Shape;
use super::problem::Product;
use crate::element::Float;
use crate::harness::{Contender, Expect};

/// The signature of `matrixmultiply::dgemm`.
#[rustfmt::skip]
pub type MatrixMultiply<T> = unsafe fn(
    usize, usize, usize,
    T, *const T, isize, isize, *const T, isize, isize,
    T, *mut T, isize, isize,
);

pub fn faer<T: Float>(product: &Product<T>, threads: usize) -> Contender {
    let Shape { m, n, k } = product.case.shape;
    let layout = product.case.layout;
    let par = if threads == 1 { Par::Seq } else { Par::rayon(threads) };
    // faer is tuned for a column-major output, so it gets Cᵀ += Bᵀ Aᵀ over the same memory.
    product.contender("faer", threads, Expect::Close, move |a, b, c| {
        let at = transposed_view(a, m, k, layout.a_transposed);
        let bt = transposed_view(b, k, n, layout.b_transposed);
        let ct = MatMut::from_column_major_slice_mut(c, n, m);
        faer::linalg::matmul::matmul(ct, Accum::Add, bt, at, T::ONE, par);
    })
}

/// The transpose of a `rows` × `columns` matrix.
fn transposed_view<T>(
    cells: &[T],
    rows: usize,
    columns: usize,
    stored_transposed: bool,
) -> MatRef<'_, T> {
    if stored_transposed {
        MatRef::from_row_major_slice(cells, columns, rows)
    } else {
        MatRef::from_column_major_slice(cells, columns, rows)
    }
}

/// `threads` only labels the result: the library takes its count from `MATMUL_NUM_THREADS`.
pub fn matrixmultiply<T: Float>(product: &Product<T>, threads: usize) -> Contender {
    let Shape { m, n, k } = product.case.shape;
    let signed = |(row, column): (usize, usize)| (row as isize, column as isize);
    let (a_row, a_column) = signed(product.case.a_strides());
    let (b_row, b_column) = signed(product.case.b_strides());
    product.contender("matrixmultiply", threads, Expect::Close, move |a, b, c| {
        let (a, b, c) = (a.as_ptr(), b.as_ptr(), c.as_mut_ptr());
        // SAFETY: the slices hold dense matrices of the case's shape, with the case's strides.
        unsafe {
            T::MATRIXMULTIPLY(
                m,
                k,
                n,
                T::ONE,
                a,
                a_row,
                a_column,
                b,
                b_row,
                b_column,
                T::ONE,
                c,
                n as isize,
                1,
            );
        }
    })
}

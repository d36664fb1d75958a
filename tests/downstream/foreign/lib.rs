//! The matrices of other crates. With `layouts` they are tiled in place, and without it they are
//! packed through `Index`.

#![cfg(test)]

use lattice_tile::{__private::capture, lattice_tile};

#[cfg(feature = "layouts")]
mod idioms;

const M: usize = 37;
const K: usize = 45;
const N: usize = 41;

fn wave(i: usize, j: usize) -> f64 {
    ((i * 131 + j) as f64).sin()
}

/// Asserts that the loops inside the braces give the same `$result` with the attribute as without,
/// and that the feature decides whether an operand can stay in place.
macro_rules! check {
    ([$($setup:tt)+] => { $($loops:tt)* } => $result:expr) => {{
        fn plain() -> String {
            $($setup)+
            $($loops)*
            format!("{:?}", $result)
        }
        #[lattice_tile(pack = "never")]
        fn tiled() -> String {
            $($setup)+
            $($loops)*
            format!("{:?}", $result)
        }
        let (result, reports) = capture(tiled);
        assert!(result == plain(), "the bits differ");
        let packed = format!(r#""packed":{}"#, !cfg!(feature = "layouts"));
        assert!(reports[0].contains(&packed), "{reports:?}");
    }};
}

macro_rules! check_product {
    ([$($setup:tt)+] => $c:ident += $a:ident * $b:ident => $result:expr) => {
        check!([$($setup)+] => {
            for i in 0..M { for j in 0..N { for p in 0..K { $c[(i, j)] += $a[(i, p)] * $b[(p, j)]; } } }
        } => $result)
    };
}

mod of_ndarray {
    use ndarray::{Array, Array2, ArrayRef2, CowArray, s};

    use super::*;

    fn matrix(rows: usize, columns: usize) -> Array2<f64> {
        Array2::from_shape_fn((rows, columns), |(i, j)| wave(i, j))
    }

    #[test]
    fn transposed_and_reversed_views() {
        check_product! {
            [
                let (a, b, mut all) = (matrix(K, M), matrix(K, N), matrix(N, 2 * M));
                let (a, b) = (a.t(), b.slice(s![..;-1, ..]));
                let mut c = all.slice_mut(s![..;-1, ..;-2]).reversed_axes();
            ]
            => c += a * b => all.as_slice()
        }
    }

    #[test]
    fn references() {
        check_product! {
            [
                let (a, b, mut owned) = (matrix(M, K), matrix(1, N), matrix(M, N));
                let (a, b, c): (&ArrayRef2<f64>, _, &mut ArrayRef2<f64>) = (&a, &b.broadcast((K, N)).unwrap(), &mut owned);
            ]
            => c += a * b => owned.as_slice()
        }
    }

    #[test]
    fn shared_cells_are_copied_before_they_are_written() {
        check_product! {
            [
                let (a, b) = (matrix(M, K), matrix(4 * K, N).into_shared());
                let mut c = b.clone().slice_move(s![..2 * M;2, ..]);
            ]
            => c += a * b => (c.iter().collect::<Vec<_>>(), b.as_slice())
        }
        check_product! {
            [
                let (a, b) = (matrix(M, K), matrix(K, N));
                let mut c = CowArray::from(b.slice(s![..M;-1, ..]));
            ]
            => c += a * b => (c.iter().collect::<Vec<_>>(), b.as_slice())
        }
    }

    #[test]
    fn one_three_and_four_axes() {
        check! {
            [
                let x = Array::from_shape_fn(K, |p| wave(p, 0));
                let t = Array::from_shape_fn((2, 3, K, N), |(s, i, p, j)| wave(s + 2 * i + 6 * p, j));
                let mut y = Array::<f64, _>::zeros((2, 3, N));
            ]
            => {
                for s in 0..y.shape()[0] { for i in 0..y.dim().1 { for j in 0..N { for p in 0..x.len() {
                    y[[s, i, j]] += x[p] * t[[s, i, p, j]];
                } } } }
            } => y.as_slice()
        }
    }
}

mod of_nalgebra {
    use nalgebra::{DMatrix, DVector, RowDVector, SMatrix};

    use super::*;

    #[test]
    fn owned_fixed_and_strided() {
        check_product! {
            [
                let (a, b) = (SMatrix::<f64, M, K>::from_fn(wave), DMatrix::from_fn(N, 2 * K, wave));
                let b = nalgebra::DMatrixView::from_slice_with_strides(b.as_slice(), K, N, 2 * N, 1);
                let mut all = DMatrix::from_fn(2 * M, N + 1, wave);
                let mut c = all.view_with_steps_mut((1, 1), (M, N), (1, 0));
            ]
            => c += a * b => all.as_slice()
        }
    }

    #[test]
    fn vectors() {
        check! {
            [
                let (a, x) = (DMatrix::from_fn(M, K, wave), RowDVector::from_fn(K, |_, p| wave(p, 1)));
                let mut y = DVector::from_fn(M, wave);
            ]
            => { for i in 0..a.nrows() { for p in 0..a.ncols() { y[i] += a[(i, p)] * x[p]; } } }
            => y.as_slice()
        }
    }

    #[test]
    fn one_index_into_a_matrix() {
        check! {
            [
                let (a, b, mut c) = (DMatrix::from_fn(M, K, wave), DMatrix::from_fn(K, N, wave), DMatrix::from_fn(M, N, wave));
            ]
            => { for i in 0..M { for j in 0..N { for p in 0..K { c[i + M * j] += a[i + M * p] * b[p + K * j]; } } } }
            => c.as_slice()
        }
    }
}

mod of_faer {
    use faer::{Col, Mat, Row};

    use super::*;

    #[test]
    fn transposed_and_reversed_views() {
        check_product! {
            [
                let (a, b, mut all) = (Mat::from_fn(M, K, wave), Mat::from_fn(N, K, wave), Mat::from_fn(N, M, wave));
                let b = b.transpose().reverse_rows();
                let mut c = all.as_mut().transpose_mut().reverse_rows_mut();
            ]
            => c += a * b => all
        }
    }

    #[test]
    fn vectors() {
        check! {
            [
                let (a, x) = (Mat::from_fn(M, K, wave), Row::from_fn(K, |p| wave(p, 1)));
                let mut y = Col::from_fn(M, |i| wave(i, 2));
            ]
            => { for i in 0..a.nrows() { for p in 0..a.ncols() { y[i] += a[(i, p)] * x[p]; } } }
            => y
        }
    }
}

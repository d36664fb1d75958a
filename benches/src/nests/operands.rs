//! Random `n` × `n` matrices in row-major order, on which no nest overflows or meets a subnormal.

use crate::element::Random;

pub fn matrix<T>(n: usize, cell: impl Fn(usize, usize) -> T) -> Vec<T> {
    (0..n * n).map(|at| cell(at / n, at % n)).collect()
}

/// Diagonally dominant by rows and by columns, so a search for pivots would exchange no rows.
pub fn dominant(n: usize) -> Vec<f64> {
    matrix(n, |i, j| f64::random() + if i == j { n as f64 + 1.0 } else { 0.0 })
}

pub fn positive_definite(n: usize) -> Vec<f64> {
    let a = dominant(n);
    matrix(n, |i, j| a[i.max(j) * n + i.min(j)])
}

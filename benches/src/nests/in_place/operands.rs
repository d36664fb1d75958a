//! Random `n` × `n` matrices in row-major order, on which no nest overflows or meets a subnormal.

use crate::element::Random;

fn matrix<T>(n: usize, cell: impl Fn(usize, usize) -> T) -> Vec<T> {
    (0..n * n).map(|at| cell(at / n, at % n)).collect()
}

/// The same cells, a `Vec` to a row.
pub fn rows<T: Clone>(cells: &[T], n: usize) -> Vec<Vec<T>> {
    cells.chunks(n).map(<[T]>::to_vec).collect()
}

/// Diagonally dominant by rows and by columns, so a search for pivots would exchange no rows.
pub fn dominant(n: usize) -> Vec<f64> {
    matrix(n, |i, j| f64::random() + if i == j { n as f64 + 1.0 } else { 0.0 })
}

pub fn positive_definite(n: usize) -> Vec<f64> {
    let a = dominant(n);
    matrix(n, |i, j| a[i.max(j) * n + i.min(j)])
}

/// The lengths of the edges of a directed graph that has a tenth of all possible ones.
pub fn distances(n: usize) -> Vec<f64> {
    matrix(n, |from, to| {
        if from == to {
            0.0
        } else if fastrand::usize(..10) == 0 {
            1.0 + 99.0 * fastrand::f64()
        } else {
            f64::INFINITY
        }
    })
}

/// A directed graph with two edges from a node on average, in which about two thirds of all pairs
/// have a path.
pub fn sparse_graph(n: usize) -> Vec<bool> {
    matrix(n, |_, _| fastrand::usize(..n) < 2)
}

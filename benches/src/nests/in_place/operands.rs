//! Random graphs as `n` × `n` matrices in row-major order, and matrices as rows.

use crate::nests::operands::matrix;

/// The same cells, a `Vec` to a row.
pub fn rows<T: Clone>(cells: &[T], n: usize) -> Vec<Vec<T>> {
    cells.chunks(n).map(<[T]>::to_vec).collect()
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

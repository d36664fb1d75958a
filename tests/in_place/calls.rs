//! Inputs for the functions of `nests/in_place.rs`, and a call of each.

#![allow(dead_code, reason = "each test binary uses a part")]

use crate::common::sample::{awkward, values};

#[derive(Clone, Copy, Debug)]
pub enum Data {
    /// Symmetric with a large diagonal, so that every factor is finite.
    Dominant,
    /// The same with two equal rows, and a row and a column of zeros.
    Singular,
    /// With NaNs, infinities and negative zeros.
    Awkward,
    /// Of any sign, so that there are negative cycles.
    Signed,
}

impl Data {
    pub fn square(self, n: usize) -> Vec<f64> {
        let random: Vec<f64> = if let Self::Awkward = self {
            awkward(n as u64, n * n)
        } else {
            values(n as u64, n * n)
        };
        let cell = |i: usize, j: usize| {
            random[i.min(j) * n + i.max(j)].abs() + if i == j { n as f64 } else { 0.0 }
        };
        let each = (0..n * n).map(|at| match (self, at / n, at % n) {
            (Self::Dominant, i, j) => cell(i, j),
            (Self::Singular, i, j) if i == 3 * n / 4 || j == 3 * n / 4 => 0.0,
            (Self::Singular, i, j) => cell(if i == n / 2 { n / 4 } else { i }, j),
            (Self::Awkward, i, j) if i == j => cell(i, j),
            _ => random[at],
        });
        each.collect()
    }

    pub fn rows(self, n: usize) -> Vec<Vec<f64>> {
        self.square(n).chunks(n.max(1)).map(<[f64]>::to_vec).collect()
    }

    /// Those rows with `cell` of each number.
    pub fn rows_of<T>(self, n: usize, cell: impl Fn(f64) -> T) -> Vec<Vec<T>> {
        self.rows(n).into_iter().map(|row| row.into_iter().map(&cell).collect()).collect()
    }
}

/// All that the function of this name in `$twin` gives for `$data` of size `$n`.
macro_rules! call {
    ($twin:ident::lu, $data:expr, $n:expr) => {
        after($data.square($n), |a| $twin::lu(a, $n))
    };
    ($twin:ident::lu_by_rows, $data:expr, $n:expr) => {
        after($data.rows($n), |a| $twin::lu_by_rows(a, $n))
    };
    ($twin:ident::cholesky, $data:expr, $n:expr) => {
        $twin::cholesky(&$data.square($n), $n)
    };
    ($twin:ident::all_pairs, $data:expr, $n:expr) => {
        after($data.square($n), |d| $twin::all_pairs(d, $n))
    };
    ($twin:ident::eliminate, $data:expr, $n:expr) => {
        after($data.rows($n), |a| $twin::eliminate(a, $n))
    };
    ($twin:ident::closure, $data:expr, $n:expr) => {
        after($data.rows_of($n, |x| x.abs() * ($n as f64) < 1.2 && x != 0.0), |reach| {
            $twin::closure(reach)
        })
    };
    ($twin:ident::best_split, $data:expr, $n:expr) => {
        after($data.rows_of($n, |x| (100.0 * x.clamp(-9.0, 9.0)) as i32), |table| {
            $twin::best_split(table, $n)
        })
    };
    ($twin:ident::substitute, $data:expr, $n:expr) => {
        after(values(1, $n), |x| $twin::substitute(&$data.square($n), x, $n))
    };
    ($twin:ident::orthogonalise, $data:expr, $n:expr) => {
        after(($data.square($n), vec![0.0; $n * $n], vec![0.0; $n * $n]), |(a, q, r)| {
            $twin::orthogonalise(a, q, r, $n, $n)
        })
    };
    ($twin:ident::$with_columns:ident, $data:expr, $n:expr) => {{
        let m = $n - $n / 3;
        after(values(1, $n * m), |x| $twin::$with_columns(&$data.square($n), x, $n, m))
    }};
}

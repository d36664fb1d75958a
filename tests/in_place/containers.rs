//! Where the cells are, and what they hold.

use std::ops::{Div, Index, IndexMut, Mul, SubAssign};

use lattice_tile::{Layout, LayoutMut, Strided};
use num_complex::Complex;

use crate::calls::Data;
use crate::common::sample::{after, values};
use crate::common::{Path, on_threads};

/// Column by column. It reveals its layout if it is `OPEN`.
#[derive(Debug)]
pub struct Matrix<const OPEN: bool>(Vec<f64>, usize);

impl<const OPEN: bool> Index<(usize, usize)> for Matrix<OPEN> {
    type Output = f64;

    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.0[j * self.1 + i]
    }
}

impl<const OPEN: bool> IndexMut<(usize, usize)> for Matrix<OPEN> {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.0[j * self.1 + i]
    }
}

impl<const OPEN: bool> Strided<2> for Matrix<OPEN> {
    type Element = f64;

    fn layout(&self) -> Option<Layout<'_, f64, 2>> {
        Layout::new(&self.0, [self.1; 2], [1, self.1]).filter(|_| OPEN)
    }

    fn layout_mut(&mut self) -> Option<LayoutMut<'_, f64, 2>> {
        LayoutMut::new(&mut self.0, [self.1; 2], [1, self.1]).filter(|_| OPEN)
    }
}

forced_twins! {
    pub fn in_matrix<const OPEN: bool>(a: &mut Matrix<OPEN>, n: usize) {
        for k in 0..n {
            for i in k + 1..n {
                a[(i, k)] /= a[(k, k)];
                for j in k + 1..n {
                    a[(i, j)] -= a[(i, k)] * a[(k, j)];
                }
            }
        }
    }

    pub fn with_pitch<T>(a: &mut [T], [m, n]: [usize; 2], pitch: usize)
    where
        T: Copy + Div<Output = T> + Mul<Output = T> + SubAssign,
    {
        for k in 0..m.min(n) {
            for i in k + 1..m {
                a[i * pitch + k] = a[i * pitch + k] / a[k * pitch + k];
                for j in k + 1..n {
                    let product = a[i * pitch + k] * a[k * pitch + j];
                    a[i * pitch + j] -= product;
                }
            }
        }
    }

    pub fn lower_half(a: &mut Vec<Vec<f64>>) {
        for i in 0..a.len() {
            for j in 0..=i {
                let mut s = a[i][j];
                for k in 0..j {
                    s -= a[i][k] * a[j][k];
                }
                a[i][j] = if i == j { s.sqrt() } else { s / a[j][j] };
            }
        }
    }

    pub fn of_strings(d: &mut [String], n: usize) {
        for k in 0..n {
            for i in 0..n {
                for j in 0..n {
                    if d[i * n + k].len() + d[k * n + j].len() < d[i * n + j].len() {
                        d[i * n + j] = d[i * n + k].clone();
                    }
                }
            }
        }
    }

    pub fn in_arrays(d: &mut [[i16; 40]; 40]) {
        for k in 0..40 {
            for i in 0..40 {
                for j in 0..40 {
                    d[i][j] = d[i][j].min(d[i][k].saturating_add(d[k][j]));
                }
            }
        }
    }
}

const N: usize = 37;

#[test]
fn a_layout_by_columns_is_cut_and_a_hidden_one_is_not() {
    let cells = || Data::Dominant.square(N);
    on_threads(3, || {
        same!(Path::Contraction, N, [forced], |twin| after(Matrix::<true>(cells(), N), |a| {
            twin::in_matrix(a, N)
        }))
    });
    same!(Path::Plain("layout"), N, [forced], |twin| after(Matrix::<false>(cells(), N), |a| {
        twin::in_matrix(a, N)
    }));
}

#[test]
fn rows_may_be_apart_and_must_not_overlap() {
    for (shape, pitch) in
        [([N, N], N + 3), ([N, 20], 128), ([20, N], N), ([N, N], N - 1), ([N, N], 0)]
    {
        let path = if pitch < shape[1] { Path::Plain("overlap") } else { Path::Contraction };
        on_threads(2, || {
            same!(path, (shape, pitch), [forced], |twin| after(values::<f32>(1, N * 128), |a| {
                twin::with_pitch(a, shape, pitch)
            }))
        });
    }
}

#[test]
fn complex_numbers() {
    same!(Path::Contraction, N, [forced], |twin| after(values::<Complex<f64>>(1, N * N), |a| {
        twin::with_pitch(a, [N; 2], N)
    }));
}

#[test]
fn rows_that_end_at_the_diagonal_run_as_written() {
    let mut rows = Data::Dominant.rows(N);
    same!(Path::Contraction, N, [forced], |twin| after(rows.clone(), twin::lower_half));
    rows.iter_mut().enumerate().for_each(|(i, row)| row.truncate(i + 1));
    same!(Path::Plain("bounds"), N, [forced], |twin| after(rows.clone(), twin::lower_half));
}

#[test]
fn cells_that_own_memory_have_no_snapshots() {
    let cells =
        Vec::from_iter(values::<usize>(1, N * N).into_iter().map(|length| "x".repeat(length)));
    same!(Path::Plain("Copy"), N, [forced], |twin| after(cells.clone(), |d| twin::of_strings(
        d, N
    )));
}

#[test]
fn arrays_of_literal_length() {
    let cells: [[u8; 40]; 40] = values(1, 1)[0];
    same!(Path::Contraction, (), [forced], |twin| after(
        cells.map(|row| row.map(i16::from)),
        twin::in_arrays
    ));
}

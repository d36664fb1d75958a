//! Containers.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Mutex;

use ndarray::Array2;

use crate::arguments::{K, Layer, M, Matrix, N, Revealed, Rows};

type Table = Vec<Vec<f32>>;

spellings! {
    Contraction fn pointers(a: &Box<[f32]>, b: &Rc<[f32]>, c: &mut Vec<f32>, m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += a[i * k + p] * b[p * n + j];
        } } }
    }

    Contraction fn alias_and_slices_of_slices(a: &Table, b: &Vec<&[f32]>) -> Table {
        let mut c = vec![vec![0.0; b[0].len()]; a.len()];
        for i in 0..a.len() { for j in 0..c[i].len() { for p in 0..a[i].len() {
            c[i][j] += a[i][p] * b[p][j];
        } } }
        c
    }

    Contraction fn dereferenced_arrays(a: &[[f32; K]; M], b: &[[f32; N]; K], c: &mut [[f32; N]; M]) {
        for i in 0..M { for j in 0..N { for p in 0..K {
            (*c)[i][j] += (*a)[i][p] * (*b)[p][j];
        } } }
    }

    Contraction fn fields_of_one_struct(layer: &mut Layer) {
        for i in 0..layer.m { for j in 0..layer.n { for p in 0..layer.k {
            layer.c[i * layer.n + j] += layer.a[i * layer.k + p] * layer.b[p * layer.n + j];
        } } }
    }

    Contraction fn fields_behind_a_lock(layer: &Layer) -> Vec<f32> {
        let lock = Mutex::new(layer.clone());
        let mut g = lock.lock().unwrap();
        for i in 0..g.m { for j in 0..g.n {
            let mut t = 0.0;
            for p in 0..g.k { t += g.a[i * g.k + p] * g.b[p * g.n + j]; }
            let at = i * g.n + j;
            g.c[at] = t;
        } }
        g.c.clone()
    }

    Contraction fn cells_of_a_ref_cell(a: &[f32], b: &[f32], m: usize, k: usize, n: usize) -> Vec<f32> {
        let (a, out) = (RefCell::new(a.to_vec()), RefCell::new(vec![1.0; m * n]));
        let (a, mut c) = (a.borrow(), out.borrow_mut());
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += a[i * k + p] * b[p * n + j];
        } } }
        c.clone()
    }

    Contraction fn fields_of_a_fresh_struct(a: &Matrix<f32>, b: &Matrix<f32>) -> Matrix<f32> {
        let mut out = Matrix { rows: a.rows, cols: b.cols, data: vec![0.0; a.rows * b.cols] };
        for i in 0..out.rows() { for j in 0..out.cols() { for p in 0..a.cols() {
            out.data[i * out.cols + j] += a.data[i * a.cols() + p] * b.data[p * b.cols + j];
        } } }
        out
    }

    Contraction fn index_with_its_own_sizes(a: &Matrix<f32>, b: &Matrix<f32>, c: &mut Matrix<f32>) {
        for i in 0..c.rows { for j in 0..c.cols() { for p in 0..a.cols {
            c[(i, j)] = c[(i, j)] + a[(i, p)] * b[(p, j)];
        } } }
    }

    Contraction fn index_by_row(a: &Rows<f32>, b: &Rows<f32>, c: &mut Rows<f32>) {
        for i in 0..a.0.rows { for j in 0..b[0].len() { for p in 0..a.0.cols {
            c[i][j] += a[i][p] * b[p][j];
        } } }
    }

    Contraction fn deques(a: &VecDeque<f32>, b: &VecDeque<f32>, c: &mut VecDeque<f32>, m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += a[i * k + p] * b[p * n + j];
        } } }
    }

    Contraction [pure(get, at, at_mut)] fn getters(a: &Matrix<f32>, b: &Matrix<f32>, c: &mut Matrix<f32>) {
        for i in 0..a.rows() { for j in 0..b.cols() { for p in 0..a.cols() {
            *c.at_mut(i, j) += a.get(i, p) * b.at(p, j);
        } } }
    }

    Contraction [pure(at, at_mut)] fn getters_of_the_output(a: &Matrix<f32>, b: &Matrix<f32>, c: &mut Matrix<f32>) {
        for i in 0..a.rows() { for j in 0..b.cols() { for p in 0..a.cols() {
            *c.at_mut(i, j) = *c.at(i, j) + *a.at(i, p) * *b.at(p, j);
        } } }
    }

    Contraction fn strided(a: &Revealed<f32>, bt: &Revealed<f32>, c: &mut Revealed<f32>, m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[[i, j]] += a[[i, p]] * bt[[j, p]];
        } } }
    }

    Contraction fn ndarray_shapes(a: &Array2<f32>, b: &Array2<f32>) -> Vec<f32> {
        let mut c = Array2::zeros((a.nrows(), b.ncols()));
        for i in 0..a.shape()[0] { for j in 0..b.dim().1 { for p in 0..a.ncols() {
            c[[i, j]] += a[[i, p]] * b[(p, j)];
        } } }
        c.into_iter().collect()
    }

    Contraction fn three_levels(a: &[Vec<Vec<f32>>], b: &[Vec<Vec<f32>>], c: &mut [Vec<Vec<f32>>]) {
        for s in 0..a.len() { for i in 0..a[s].len() { for j in 0..b[s][0].len() { for p in 0..b[s].len() {
            c[s][i][j] += a[s][i][p] * b[s][p][j];
        } } } }
    }

    Contraction fn checked_getters(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            *c.get_mut(i * n + j).unwrap() += a.get(i * k + p).unwrap() * b.get(p * n + j).expect("in bounds");
        } } }
    }

    Contraction fn unchecked(a: &[f32], b: &[Vec<f32>], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for p in 0..k {
            let left: f32 = unsafe { *a.get_unchecked(i * k + p) };
            for j in 0..n {
                unsafe { *c.get_unchecked_mut(i * n + j) += left * b.get_unchecked(p).get_unchecked(j) };
            }
        } }
    }

    Contraction fn inside_unsafe(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        unsafe {
            for i in 0..m { for j in 0..n { for p in 0..k {
                *c.get_unchecked_mut(i * n + j) += *a.get_unchecked(i * k + p) * *b.get_unchecked(p * n + j);
            } } }
        }
    }

    Plain("layout") [pure(unchecked_mut)] fn unchecked_getter_under_a_condition(ct: &[f32], m: usize, n: usize) -> Vec<f32> {
        let rows = Vec::from_iter((0..m).map(|i| i < 9));
        let mut c = Matrix { rows: 9, cols: n, data: vec![0.0; 9 * n] };
        unsafe {
            for i in 0..m { for j in 0..n {
                if rows[i] { *c.unchecked_mut(i, j) = ct[j * m + i]; }
            } }
        }
        c.data
    }

    Contraction fn embedding(tokens: &[usize], s: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] += s[tokens[i] * n + p] * b[p * n + j];
        } } }
    }
}

/// The guard borrows them, which this edition denies by default.
#[test]
fn mutable_statics() {
    static mut FROM: [[u8; 2]; 2] = [[1, 2], [3, 4]];
    static mut TO: [[u8; 2]; 2] = [[0; 2]; 2];

    #[lattice_tile::lattice_tile(points = 7)]
    fn transpose() -> [[u8; 2]; 2] {
        // SAFETY: No other test has them.
        unsafe {
            for i in 0..2 {
                for j in 0..2 {
                    TO[j][i] = FROM[i][j];
                }
            }
            TO
        }
    }
    let outcome = crate::common::observe(|| assert_eq!(transpose(), [[1, 3], [2, 4]]));
    outcome.assert_took(crate::common::Path::Sweep, ());
}

//! Other orders, spellings and bodies, none of which the macro knows by name.

use crate::calls::Data;
use crate::common::sample::{after, values};
use crate::common::{Outcome, Path, on_threads};

forced_twins! {
    pub fn gauss(a: &mut [f64], b: &mut [f64], n: usize) {
        for k in 0..n {
            for i in k + 1..n {
                let f = a[i * n + k] / a[k * n + k];
                for j in k..n {
                    a[i * n + j] -= f * a[k * n + j];
                }
                b[i] -= f * b[k];
            }
        }
    }

    pub fn gauss_jordan(a: &mut [Vec<f64>], n: usize) {
        for k in 0..n {
            let p = a[k][k];
            for j in 0..n {
                a[k][j] /= p;
            }
            for i in 0..n {
                if i != k {
                    let f = a[i][k];
                    for j in 0..n {
                        a[i][j] -= f * a[k][j];
                    }
                }
            }
        }
    }

    pub fn lu_by_columns(a: &mut [f64], n: usize) {
        for k in 0..n {
            for i in k + 1..n {
                a[i + k * n] /= a[k + k * n];
            }
            for j in k + 1..n {
                for i in k + 1..n {
                    a[i + j * n] -= a[i + k * n] * a[k + j * n];
                }
            }
        }
    }

    pub fn lu_skipping_zeros(a: &mut [f64], n: usize) {
        for i in 1..n {
            for k in 0..i {
                a[i * n + k] /= a[k * n + k];
                let l = a[i * n + k];
                if l != 0.0 {
                    for j in k + 1..n {
                        a[i * n + j] -= l * a[k * n + j];
                    }
                }
            }
        }
    }

    pub fn doolittle(a: &[f64], l: &mut [f64], u: &mut [f64], n: usize) {
        for i in 0..n {
            for j in i..n {
                let mut s = 0.0;
                for k in 0..i {
                    s += l[i * n + k] * u[k * n + j];
                }
                u[i * n + j] = a[i * n + j] - s;
            }
            for j in i..n {
                if i == j {
                    l[i * n + i] = 1.0;
                } else {
                    let mut s = 0.0;
                    for k in 0..i {
                        s += l[j * n + k] * u[k * n + i];
                    }
                    l[j * n + i] = (a[j * n + i] - s) / u[i * n + i];
                }
            }
        }
    }

    pub fn cholesky_in_rows(a: &mut [Vec<f64>], n: usize) {
        for i in 0..n {
            for j in 0..i {
                for k in 0..j {
                    a[i][j] -= a[i][k] * a[j][k];
                }
                a[i][j] /= a[j][j];
            }
            for k in 0..i {
                a[i][i] -= a[i][k] * a[i][k];
            }
            a[i][i] = a[i][i].sqrt();
        }
    }

    pub fn cholesky_by_iterators(a: &mut [f64], n: usize) {
        for j in 0..n {
            let d: f64 = (0..j).map(|k| a[j * n + k] * a[j * n + k]).sum();
            assert!(a[j * n + j] > d, "not positive");
            a[j * n + j] = (a[j * n + j] - d).sqrt();
            for i in j + 1..n {
                let s: f64 = (0..j).map(|k| a[i * n + k] * a[j * n + k]).sum();
                a[i * n + j] = (a[i * n + j] - s) / a[j * n + j];
            }
        }
    }

    pub fn ldl(a: &[f64], l: &mut [f64], d: &mut [f64], n: usize) {
        for j in 0..n {
            let mut s = a[j * n + j];
            for k in 0..j {
                s -= l[j * n + k] * l[j * n + k] * d[k];
            }
            d[j] = s;
            l[j * n + j] = 1.0;
            for i in j + 1..n {
                let mut s = a[i * n + j];
                for k in 0..j {
                    s -= l[i * n + k] * l[j * n + k] * d[k];
                }
                l[i * n + j] = s / d[j];
            }
        }
    }

    pub fn back_newest_first(u: &[f64], x: &mut [f64], n: usize) {
        for c in 0..n {
            for i in (0..n).rev() {
                let mut s = x[i * n + c];
                for k in i + 1..n {
                    s -= u[i * n + k] * x[k * n + c];
                }
                x[i * n + c] = s / u[i * n + i];
            }
        }
    }

    pub fn back_transposed(u: &[f64], x: &mut [f64], n: usize) {
        for c in 0..n {
            for i in (0..n).rev() {
                let mut s = x[c * n + i];
                for k in i + 1..n {
                    s -= u[i * n + k] * x[c * n + k];
                }
                x[c * n + i] = s / u[i * n + i];
            }
        }
    }

    pub fn back_oldest_first(u: &[f64], x: &mut [f64], n: usize) {
        for c in 0..n {
            for i in (0..n).rev() {
                for k in (i + 1..n).rev() {
                    x[i * n + c] -= u[i * n + k] * x[k * n + c];
                }
                x[i * n + c] /= u[i * n + i];
            }
        }
    }

    pub fn back_by_columns(u: &[f64], x: &mut [f64], n: usize) {
        for k in (0..n).rev() {
            x[k] /= u[k * n + k];
            for i in 0..k {
                x[i] -= u[i * n + k] * x[k];
            }
        }
    }

    pub fn both_solves(lu: &[f64], x: &mut [f64], n: usize) {
        for c in 0..n {
            for i in 0..n {
                for k in 0..i {
                    x[i * n + c] -= lu[i * n + k] * x[k * n + c];
                }
            }
            for i in (0..n).rev() {
                let mut s = x[i * n + c];
                for k in i + 1..n {
                    s -= lu[i * n + k] * x[k * n + c];
                }
                x[i * n + c] = s / lu[i * n + i];
            }
        }
    }

    pub fn solve_each_chunk(l: &[f64], x: &mut [f64], n: usize) {
        for x in x.chunks_exact_mut(n) {
            for i in 0..n {
                let s: f64 = l[i * n..i * n + i].iter().zip(&x[..i]).map(|(a, b)| a * b).sum();
                x[i] = (x[i] - s) / l[i * n + i];
            }
        }
    }

    pub fn invert_triangle(l: &[f64], x: &mut [f64], n: usize) {
        for j in 0..n {
            x[j * n + j] = 1.0 / l[j * n + j];
            for i in j + 1..n {
                let mut s = 0.0;
                for k in j..i {
                    s -= l[i * n + k] * x[k * n + j];
                }
                x[i * n + j] = s / l[i * n + i];
            }
        }
    }

    pub fn scaled_triangle(t: &[f64], b: &mut [f64], n: usize) {
        for i in 0..n {
            for j in 0..n {
                for k in i + 1..n {
                    b[i * n + j] += t[k * n + i] * b[k * n + j];
                }
                b[i * n + j] *= 1.5;
            }
        }
    }

    pub fn paths_testing_both_legs(d: &mut [i32], n: usize) {
        for k in 0..n {
            for i in 0..n {
                for j in 0..n {
                    if d[i * n + k] < 40 && d[k * n + j] < 40 && d[i * n + k].wrapping_add(d[k * n + j]) < d[i * n + j] {
                        d[i * n + j] = d[i * n + k].wrapping_add(d[k * n + j]);
                    }
                }
            }
        }
    }

    pub fn paths_skipping_cells(d: &mut [Vec<i32>], n: usize) {
        for k in 0..n {
            for i in 0..n {
                for j in 0..n {
                    if d[i][k] > 40 || d[k][j] > d[i][j] {
                        continue;
                    }
                    d[i][j] = d[i][j].min(d[i][k].wrapping_add(d[k][j]));
                }
            }
        }
    }

    /// The first test decides nothing alone.
    pub fn paths_by_either_leg(d: &mut [i32], n: usize) {
        for k in 0..n {
            for i in 0..n {
                for j in 0..n {
                    if d[i * n + k] < 5 || d[k * n + j] < d[i * n + j] {
                        d[i * n + j] = d[i * n + k].wrapping_sub(d[k * n + j]) % 50;
                    }
                }
            }
        }
    }

    pub fn paths_skipping_rows(d: &mut [u32], n: usize) {
        for k in 0..n {
            for i in 0..n {
                let dik = d[i * n + k];
                if dik == u32::MAX {
                    continue;
                }
                for j in 0..n {
                    let c = dik.saturating_add(d[k * n + j]);
                    if c < d[i * n + j] {
                        d[i * n + j] = c;
                    }
                }
            }
        }
    }

    pub fn paths_with_next(d: &mut [f64], next: &mut [usize], n: usize) {
        for k in 0..n {
            for i in 0..n {
                for j in 0..n {
                    if d[i * n + k] + d[k * n + j] < d[i * n + j] {
                        d[i * n + j] = d[i * n + k] + d[k * n + j];
                        next[i * n + j] = next[i * n + k];
                    }
                }
            }
        }
    }

    pub fn warshall(r: &mut [bool], n: usize) {
        for k in 0..n {
            for i in 0..n {
                if r[i * n + k] {
                    for j in 0..n {
                        if r[k * n + j] {
                            r[i * n + j] = true;
                        }
                    }
                }
            }
        }
    }

    pub fn matrix_chain(t: &mut [Vec<u64>], w: &[u64], n: usize) {
        for i in (0..n).rev() {
            for j in i + 1..n {
                let mut best = u64::MAX;
                for k in i..j {
                    best = best.min(t[i][k] + t[k + 1][j] + w[i] * w[k + 1] * w[j + 1]);
                }
                t[i][j] = best;
            }
        }
    }

    pub fn split_by_length(t: &mut [Vec<i32>], n: usize) {
        for len in 1..n {
            for i in 0..n - len {
                let j = i + len;
                for k in i..j {
                    t[i][j] = t[i][j].max(t[i][k] + t[k + 1][j]);
                }
            }
        }
    }

    pub fn batch_of_lu(a: &mut [f64], n: usize) {
        let m = n;
        for b in 0..3 {
            for k in 0..m {
                for i in k + 1..m {
                    a[b * m * m + i * m + k] /= a[b * m * m + k * m + k];
                    for j in k + 1..m {
                        a[b * m * m + i * m + j] -= a[b * m * m + i * m + k] * a[b * m * m + k * m + j];
                    }
                }
            }
        }
    }

    pub fn wrapping(a: &mut [u32], n: usize) {
        for k in 0..n {
            for i in k + 1..n {
                a[i * n + k] = a[i * n + k].wrapping_mul(a[k * n + k] | 1);
                for j in k + 1..n {
                    a[i * n + j] = a[i * n + j]
                        .rotate_left(3)
                        .wrapping_sub(a[i * n + k].wrapping_mul(a[k * n + j]));
                }
            }
        }
    }

    pub fn wrapping_paths(d: &mut [u8], n: usize) {
        for k in 0..n {
            for j in 0..n {
                for i in 0..n {
                    d[i * n + j] = d[i * n + j]
                        .wrapping_mul(3)
                        .wrapping_add(d[i * n + k] ^ d[k * n + j].rotate_left(1));
                }
            }
        }
    }

    pub fn determinant(a: &mut [f64], n: usize) -> f64 {
        let mut product = 1.0;
        for k in 1..=n {
            product *= a[(k - 1) * n + k - 1];
            for i in k + 1..=n {
                let f = a[(i - 1) * n + k - 1] / a[(k - 1) * n + k - 1];
                for j in k + 1..=n {
                    a[(i - 1) * n + j - 1] -= f * a[(k - 1) * n + j - 1];
                }
            }
        }
        product
    }
}

/// Makes a test of each function, all of whose loops must be in boxes, and take this path.
macro_rules! variants {
    ($($name:ident: $path:ident, |$f:ident, $data:ident, $n:ident| $call:expr;)*) => {$(
        #[test]
        fn $name() {
            let sizes = [0, 1, 2, 5, 9, 23, 24, 25, 38, 51].map(|n| (Data::Dominant, n));
            for ($data, $n) in sizes.into_iter().chain([Data::Singular, Data::Signed].map(|data| (data, 29))) {
                let (case, is_usual) = (($data, $n), $n > 20 && matches!($data, Data::Dominant));
                let [outcome] = on_threads(1 + $n % 4, || {
                    same!(if is_usual { Path::$path } else { Path::Either }, case, [forced], |twin| {
                        use twin::$name as $f;
                        $call
                    })
                });
                assert!($n < 9 || is_whole(&outcome), "{case:?}: {:?}", outcome.reports);
            }
        }
    )*};
}

fn is_whole(outcome: &Outcome) -> bool {
    outcome.parts().count() == outcome.reports.len()
        && outcome.reports.len() == outcome.of_parts("parts")
}

fn zeros(n: usize) -> (Vec<f64>, Vec<f64>) {
    (vec![0.0; n * n], vec![0.0; n * n])
}

fn each<T>(data: Data, n: usize, cell: impl Fn(f64) -> T) -> Vec<T> {
    data.square(n).into_iter().map(cell).collect()
}

variants! {
    gauss: Contraction, |f, data, n| after((data.square(n), values(1, n)), |(a, b)| f(a, b, n));
    gauss_jordan: Contraction, |f, data, n| after(data.rows(n), |a| f(a, n));
    lu_by_columns: Contraction, |f, data, n| after(data.square(n), |a| f(a, n));
    lu_skipping_zeros: Parts, |f, data, n| after(data.square(n), |a| f(a, n));
    doolittle: Contraction, |f, data, n| after(zeros(n), |(l, u)| f(&data.square(n), l, u, n));
    cholesky_in_rows: Contraction, |f, data, n| after(data.rows(n), |a| f(a, n));
    cholesky_by_iterators: Contraction, |f, data, n| after(Data::Dominant.square(n), |a| f(a, n));
    ldl: Contraction, |f, data, n| after(zeros(n), |(l, d)| f(&data.square(n), l, d, n));
    back_newest_first: Parts, |f, data, n| after(values(1, n * n), |x| f(&data.square(n), x, n));
    back_transposed: Parts, |f, data, n| after(values(1, n * n), |x| f(&data.square(n), x, n));
    back_oldest_first: Contraction, |f, data, n| after(values(1, n * n), |x| f(&data.square(n), x, n));
    back_by_columns: Parts, |f, data, n| after(values(1, n), |x| f(&data.square(n), x, n));
    both_solves: Contraction, |f, data, n| after(values(1, n * n), |x| f(&data.square(n), x, n));
    solve_each_chunk: Contraction, |f, data, n| after(values(1, n * n), |x| (n > 0).then(|| f(&data.square(n), x, n)));
    invert_triangle: Contraction, |f, data, n| after(vec![0.0; n * n], |x| f(&data.square(n), x, n));
    scaled_triangle: Contraction, |f, data, n| after(values(1, n * n), |b| f(&data.square(n), b, n));
    paths_testing_both_legs: Parts, |f, data, n| after(each(data, n, |x| (99.0 * x) as i32), |d| f(d, n));
    paths_skipping_cells: Parts, |f, data, n| after(data.rows_of(n, |x| (99.0 * x) as i32), |d| f(d, n));
    paths_by_either_leg: Contraction, |f, data, n| after(each(data, n, |x| (99.0 * x) as i32), |d| f(d, n));
    paths_skipping_rows: Contraction, |f, data, n| {
        after(each(data, n, |x| if x > 0.4 { u32::MAX } else { (99.0 * x) as u32 }), |d| f(d, n))
    };
    paths_with_next: Contraction, |f, data, n| after((data.square(n), values(1, n * n)), |(d, next)| f(d, next, n));
    warshall: Parts, |f, data, n| after(each(data, n, |x| x != 0.0 && x.abs() < 0.05), |reach| f(reach, n));
    matrix_chain: Parts, |f, data, n| {
        after(vec![vec![0; n]; n], |table| f(table, &Vec::from_iter((0..=n as u64).map(|i| 1 + i * 37 % 11)), n))
    };
    split_by_length: Parts, |f, data, n| after(data.rows_of(n, |x| (99.0 * x) as i32), |table| f(table, n));
    batch_of_lu: Contraction, |f, data, n| after(data.square(n).repeat(3), |a| f(a, n));
    wrapping: Contraction, |f, data, n| after(each(data, n, |x| x.to_bits() as u32), |a| f(a, n));
    wrapping_paths: Contraction, |f, data, n| after(each(data, n, |x| (x.to_bits() >> 20) as u8), |d| f(d, n));
    determinant: Contraction, |f, data, n| after(data.square(n), |a| f(a, n));
}

//! Loops that compare their counter with an outer one, and run in pieces around that diagonal.

use crate::calls::Data;
use crate::common::sample::after;
use crate::common::{Path, on_threads};

mod swapped {
    pub use std::cmp::max as min;
}

forced_twins! {
    pub fn lu_in_one_loop(a: &mut [f64], m: usize, n: usize) {
        for i in 0..m {
            for j in 0..n {
                for k in 0..i.min(j) {
                    a[i * n + j] -= a[i * n + k] * a[k * n + j];
                }
                if j < i {
                    a[i * n + j] /= a[j * n + j];
                }
            }
        }
    }

    pub fn lu_by_a_function(a: &mut [f64], n: usize) {
        for j in 0..n {
            for i in 0..n {
                let last = std::cmp::min(i, j);
                let mut s = a[i * n + j];
                for k in 0..last {
                    s -= a[i * n + k] * a[k * n + j];
                }
                a[i * n + j] = if i > j { s / a[j * n + j] } else { s };
            }
        }
    }

    pub fn lu_from_the_end(a: &mut [f64], n: usize) {
        for i in (0..n).rev() {
            for j in (0..n).rev() {
                for k in (j.max(i) + 1..n).rev() {
                    a[i * n + j] -= a[i * n + k] * a[k * n + j];
                }
                if i < j {
                    a[i * n + j] /= a[j * n + j];
                }
            }
        }
    }

    pub fn cholesky_in_branches(l: &mut [f64], n: usize) {
        for i in 0..n {
            for j in 0..=i {
                let mut s = 0.0;
                if j == i {
                    for k in 0..j {
                        s += l[j * n + k].powi(2);
                    }
                    l[j * n + j] = (l[j * n + j] - s).sqrt();
                } else {
                    for k in 0..j {
                        s += l[i * n + k] * l[j * n + k];
                    }
                    l[i * n + j] = (l[i * n + j] - s) / l[j * n + j];
                }
            }
        }
    }

    pub fn with_a_namesake(a: &mut [f64], n: usize) {
        for i in 0..n {
            for j in 0..n {
                for k in 0..super::swapped::min(i, j) {
                    a[i * n + j] -= a[i * n + k] * a[k * n + j] / 64.0;
                }
            }
        }
    }

    /// Only the other branch makes each literal an `f32`. The diagonal is a piece of its own.
    pub fn with_typed_branches(a: &mut [f64], scale: f32, n: usize) {
        for i in 0..n {
            for j in 0..n {
                for k in 0..if i < j { i } else { j } {
                    a[i * n + j] -= a[i * n + k] * a[k * n + j];
                }
                let (shift, some) = (0.3, if i == j { None } else { Some(0.7) });
                if i == j {
                    a[i * n + j] += f64::from(scale * shift + some.unwrap_or(scale));
                }
                a[i * n + j] += shift as f64 + some.map_or(0.0, |it| it as f64);
                a[i * n + j] *= (if i <= j { (0.1, scale) } else { (scale, 0.2) }).0 as f64;
            }
        }
    }

    pub fn counting_down_to_one(a: &mut [f64], n: usize) {
        for i in (1..=n).rev() {
            for j in (1..=n).rev() {
                let mut s = a[(i - 1) * n + j - 1];
                for k in (i.max(j)..n).rev() {
                    s -= a[(i - 1) * n + k] * a[k * n + j - 1];
                }
                if i == j {
                    s += 1.0;
                }
                a[(i - 1) * n + j - 1] = if j > i { s / a[(j - 1) * n + j - 1] } else { s };
            }
        }
    }

    /// The second test is not of the loop's counter.
    pub fn with_a_shadow(a: &mut [f64], n: usize) {
        for i in 0..n {
            for j in 0..n {
                for k in 0..i.min(j) {
                    a[i * n + j] -= a[i * n + k] * a[k * n + j];
                }
                let (own, j) = (j, n - 1 - j);
                if j < i {
                    a[i * n + own] *= 0.5;
                }
            }
        }
    }
}

#[test]
fn each_spelling_runs_in_tiles() {
    for (n, data) in
        [0, 1, 2, 7, 24, 25, 51].into_iter().zip([Data::Dominant, Data::Signed].repeat(4))
    {
        let (path, cells) = (if n > 20 { Path::Contraction } else { Path::Either }, data.square(n));
        on_threads(1 + n % 4, || {
            same!(path, n, [forced], |twin| after(cells.clone(), |a| twin::lu_in_one_loop(
                a, n, n
            )));
            same!(path, n, [forced], |twin| after(cells.clone(), |a| twin::lu_by_a_function(a, n)));
            same!(path, n, [forced], |twin| after(cells.clone(), |a| twin::lu_from_the_end(a, n)));
            same!(path, n, [forced], |twin| after(cells.clone(), |a| twin::cholesky_in_branches(
                a, n
            )));
            same!(path, n, [forced], |twin| after(cells.clone(), |a| twin::with_a_shadow(a, n)));
            same!(path, n, [forced], |twin| after(cells.clone(), |a| twin::counting_down_to_one(
                a, n
            )));
            same!(path, n, [forced], |twin| after(cells.clone(), |a| twin::with_typed_branches(
                a, 0.01, n
            )));
        });
    }
}

#[test]
fn the_diagonal_must_cross_every_row() {
    let cells = Data::Dominant.square(40);
    same!(Path::Contraction, "wide", [forced], |twin| after(cells.clone(), |a| {
        twin::lu_in_one_loop(a, 30, 40)
    }));
    same!(Path::Plain("bounds"), "tall", [forced], |twin| after(cells.clone(), |a| {
        twin::lu_in_one_loop(a, 40, 30)
    }));
}

#[test]
fn another_function_of_that_name_runs_as_written() {
    let cells = Data::Dominant.square(30);
    same!(Path::Plain("cannot be followed"), (), [forced], |twin| after(cells.clone(), |a| {
        twin::with_a_namesake(a, 30)
    }));
}

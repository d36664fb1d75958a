//! Nests that read what their earlier iterations wrote.

/// Expands to a module of these nests under the given attributes, so that one text gives twins:
/// `in_place!(mod plain)` and `in_place!(#[lattice_tile] mod tiled)`.
macro_rules! in_place {
    ($(#[$attr:meta])* mod $name:ident) => {
        $(#[$attr])*
        #[allow(dead_code, clippy::needless_range_loop)]
        pub(crate) mod $name {
            /// Leaves U in the upper triangle, and L without its unit diagonal below it.
            pub fn lu(a: &mut [f64], n: usize) {
                for k in 0..n {
                    for i in k + 1..n {
                        a[i * n + k] /= a[k * n + k];
                        for j in k + 1..n {
                            a[i * n + j] -= a[i * n + k] * a[k * n + j];
                        }
                    }
                }
            }

            /// The same operations as `lu`, in the order of rows.
            pub fn lu_by_rows(a: &mut [Vec<f64>], n: usize) {
                for i in 0..n {
                    for j in 0..i {
                        for k in 0..j {
                            a[i][j] -= a[i][k] * a[k][j];
                        }
                        a[i][j] /= a[j][j];
                    }
                    for j in i..n {
                        for k in 0..i {
                            a[i][j] -= a[i][k] * a[k][j];
                        }
                    }
                }
            }

            /// The lower triangle L for which L Lᵀ is `a`.
            pub fn cholesky(a: &[f64], n: usize) -> Vec<f64> {
                let mut l = vec![0.0; n * n];
                for i in 0..n {
                    for j in 0..=i {
                        let mut s = 0.0;
                        for k in 0..j {
                            s += l[i * n + k] * l[j * n + k];
                        }
                        l[i * n + j] = if i == j {
                            (a[i * n + i] - s).sqrt()
                        } else {
                            (a[i * n + j] - s) / l[j * n + j]
                        };
                    }
                }
                l
            }

            /// Solves L X = B for `m` right-hand sides. `x` starts as B.
            pub fn forward_solve(l: &[f64], x: &mut [f64], n: usize, m: usize) {
                for c in 0..m {
                    for i in 0..n {
                        for k in 0..i {
                            x[i * m + c] -= l[i * n + k] * x[k * m + c];
                        }
                        x[i * m + c] /= l[i * n + i];
                    }
                }
            }

            /// Multiplies `b` by a transposed unit triangle. Every read sees a cell
            /// before it is written.
            pub fn times_triangle(t: &[f64], b: &mut [f64], n: usize, m: usize) {
                for i in 0..n {
                    for j in 0..m {
                        for k in i + 1..n {
                            b[i * m + j] += t[k * n + i] * b[k * m + j];
                        }
                    }
                }
            }

            /// Floyd-Warshall. The bits must also be the same with a negative diagonal.
            pub fn all_pairs(d: &mut [f64], n: usize) {
                for k in 0..n {
                    for i in 0..n {
                        for j in 0..n {
                            let via = d[i * n + k] + d[k * n + j];
                            if via < d[i * n + j] {
                                d[i * n + j] = via;
                            }
                        }
                    }
                }
            }

            /// Warshall's transitive closure.
            pub fn closure(reach: &mut [Vec<bool>]) {
                let n = reach.len();
                for k in 0..n {
                    for i in 0..n {
                        for j in 0..n {
                            reach[i][j] |= reach[i][k] && reach[k][j];
                        }
                    }
                }
            }

            /// QR by modified Gram-Schmidt.
            pub fn orthogonalise(a: &mut [f64], q: &mut [f64], r: &mut [f64], m: usize, n: usize) {
                for k in 0..n {
                    let mut norm = 0.0;
                    for i in 0..m {
                        norm += a[i * n + k] * a[i * n + k];
                    }
                    r[k * n + k] = norm.sqrt();
                    for i in 0..m {
                        q[i * n + k] = a[i * n + k] / r[k * n + k];
                    }
                    for j in k + 1..n {
                        r[k * n + j] = 0.0;
                        for i in 0..m {
                            r[k * n + j] += q[i * n + k] * a[i * n + j];
                        }
                        for i in 0..m {
                            a[i * n + j] -= q[i * n + k] * r[k * n + j];
                        }
                    }
                }
            }

            /// Gaussian elimination, whose search and exchange of rows depend on the data.
            pub fn eliminate(a: &mut [Vec<f64>], n: usize) -> Option<()> {
                for k in 0..n {
                    let pivot = (k..n).max_by(|&p, &q| a[p][k].abs().total_cmp(&a[q][k].abs()))?;
                    if a[pivot][k] == 0.0 {
                        return None;
                    }
                    a.swap(k, pivot);
                    for i in k + 1..n {
                        let f = a[i][k] / a[k][k];
                        for j in k..n {
                            a[i][j] -= f * a[k][j];
                        }
                    }
                }
                Some(())
            }

            /// Solves L x = b for one right-hand side. `x` starts as b.
            pub fn substitute(l: &[f64], x: &mut [f64], n: usize) {
                for i in 0..n {
                    for j in 0..i {
                        x[i] -= l[i * n + j] * x[j];
                    }
                    x[i] /= l[i * n + i];
                }
            }

            /// The best sum over the splits of each interval. A `max` of integers has the same bits
            /// in any order.
            pub fn best_split(table: &mut [Vec<i32>], n: usize) {
                for i in (0..n).rev() {
                    for j in i + 1..n {
                        for k in i..j {
                            table[i][j] = table[i][j].max(table[i][k] + table[k + 1][j]);
                        }
                    }
                }
            }
        }
    };
}

//! Matrix products in the spellings found in public Rust code.
//! Each must take the tiled path with nothing added but the attribute.

/// Expands to a module of these nests under the given attributes, so that one text gives twins:
/// `products!(mod plain)` and `products!(#[lattice_tile] mod tiled)`.
macro_rules! products {
    ($(#[$attr:meta])* mod $name:ident) => {
        $(#[$attr])*
        #[allow(
            dead_code,
            clippy::assign_op_pattern,
            clippy::needless_range_loop,
            clippy::ptr_arg,
            clippy::too_many_arguments
        )]
        mod $name {
            use std::ops::{Add, AddAssign, Index, IndexMut, Mul};

            pub fn flat(a: &[f64], b: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
                for i in 0..m {
                    for j in 0..n {
                        for p in 0..k {
                            c[i * n + j] += a[i * k + p] * b[p * n + j];
                        }
                    }
                }
            }

            /// Column-major, leading dimensions, longhand update. `ldc < m` makes writes overlap.
            pub fn column_major(
                m: usize,
                n: usize,
                k: usize,
                a: &[f64],
                lda: usize,
                b: &[f64],
                ldb: usize,
                c: &mut [f64],
                ldc: usize,
            ) {
                for j in 0..n {
                    for p in 0..k {
                        for i in 0..m {
                            c[i + ldc * j] = c[i + ldc * j] + a[i + lda * p] * b[p + ldb * j];
                        }
                    }
                }
            }

            /// The element type of `out` and `total` is only inferred. With k = 0 the result is
            /// all zeros.
            pub fn fresh_output(a: &[f32], b: &[f32], m: usize, k: usize, n: usize) -> Vec<f32> {
                assert_eq!(a.len(), m * k);
                let mut out = vec![0.0; m * n];
                for row in 0..m {
                    for col in 0..n {
                        let mut total = 0.0;
                        for p in 0..k {
                            total += a[row * k + p] * b[p * n + col];
                        }
                        out[row * n + col] = total;
                    }
                }
                out
            }

            /// Rows may be ragged. With an empty `a`, `b[0]` is never evaluated.
            pub fn nested_vecs(a: &[Vec<i64>], b: &[Vec<i64>], c: &mut Vec<Vec<i64>>) {
                for i in 0..a.len() {
                    for j in 0..b[0].len() {
                        for p in 0..b.len() {
                            c[i][j] += a[i][p] * b[p][j];
                        }
                    }
                }
            }

            pub fn literal_arrays(
                a: &[[f64; 1000]; 1000],
                b: &[[f64; 1000]; 1000],
                c: &mut [[f64; 1000]; 1000],
            ) {
                for i in 0..1000 {
                    for j in 0..1000 {
                        for p in 0..1000 {
                            c[i][j] += a[i][p] * b[p][j];
                        }
                    }
                }
            }

            /// At 4 x 4 this must cost no more than the plain loop.
            pub fn const_generic<const N: usize>(
                a: &[[f32; N]; N],
                b: &[[f32; N]; N],
            ) -> [[f32; N]; N] {
                let mut c = [[0.0; N]; N];
                for i in 0..N {
                    for p in 0..N {
                        let left = a[i][p];
                        for j in 0..N {
                            c[i][j] += left * b[p][j];
                        }
                    }
                }
                c
            }

            pub fn row_slices(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
                c.fill(0.0);
                for i in 0..m {
                    let out = &mut c[i * n..(i + 1) * n];
                    for (p, &left) in a[i * k..][..k].iter().enumerate() {
                        let right = &b[p * n..(p + 1) * n];
                        for (o, r) in out.iter_mut().zip(right) {
                            *o += left * r;
                        }
                    }
                }
            }

            pub fn iterator_sum(
                a: &[f64],
                bt: &[f64],
                c: &mut [f64],
                m: usize,
                k: usize,
                n: usize,
            ) {
                for i in 0..m {
                    for j in 0..n {
                        c[i * n + j] = (0..k).map(|p| a[i * k + p] * bt[j * k + p]).sum();
                    }
                }
            }

            /// The skip hides NaN and infinity in `b`; so must the tiled form.
            pub fn skip_zero(a: &[f64], b: &[f64], c: &mut [f64], n: usize) {
                for i in 0..n {
                    for p in 0..n {
                        let left = a[i * n + p];
                        if left == 0.0 {
                            continue;
                        }
                        for j in 0..n {
                            c[i * n + j] += left * b[p * n + j];
                        }
                    }
                }
            }

            /// With beta = 0 a NaN in `c` stays NaN, as in plain Rust and unlike BLAS.
            pub fn scaled(
                alpha: f32,
                a: &[f32],
                b: &[f32],
                beta: f32,
                c: &mut [f32],
                m: usize,
                k: usize,
                n: usize,
            ) {
                for i in 0..m {
                    for j in 0..n {
                        let at = i * n + j;
                        let mut dot = 0.0f32;
                        for p in 0..k {
                            dot = a[i * k + p].mul_add(b[p * n + j], dot);
                        }
                        c[at] = alpha * dot + beta * c[at];
                    }
                }
            }

            /// The bias counts once, and both stores see only the finished sum.
            pub fn dense_layer(
                x: &[f32],
                w: &[f32],
                bias: &[f32],
                raw: &mut [f32],
                act: &mut [f32],
                m: usize,
                k: usize,
                n: usize,
            ) {
                for r in 0..m {
                    for c in 0..n {
                        let mut t = bias[c];
                        for p in 0..k {
                            t += x[r * k + p] * w[c * k + p];
                        }
                        raw[r * n + c] = t;
                        act[r * n + c] = t.max(0.0);
                    }
                }
            }

            /// 250 * 120 four times is 120000: no narrow intermediate.
            pub fn widening(x: &[u8], w: &[i8], y: &mut [i32], m: usize, k: usize, n: usize) {
                for r in 0..m {
                    for p in 0..k {
                        for c in 0..n {
                            y[r * n + c] += x[r * k + p] as i32 * w[p * n + c] as i32;
                        }
                    }
                }
            }

            pub fn modular(a: &[Vec<u64>], b: &[Vec<u64>], n: usize) -> Vec<Vec<u64>> {
                const PRIME: u64 = 998_244_353;
                let mut c = vec![vec![0; n]; n];
                for i in 0..n {
                    for j in 0..n {
                        for p in 0..n {
                            c[i][j] += a[i][p] * b[p][j];
                            c[i][j] %= PRIME;
                        }
                    }
                }
                c
            }

            pub fn min_plus(d: &[f32], r: &mut [f32], n: usize) {
                for i in 0..n {
                    for j in 0..n {
                        let mut best = f32::INFINITY;
                        for p in 0..n {
                            best = best.min(d[n * i + p] + d[n * p + j]);
                        }
                        r[n * i + j] = best;
                    }
                }
            }

            /// No `Send` or `Sync` bound: it must still compile, and then runs on one thread.
            /// Try it with f64, a complex type and a type whose product does not commute.
            pub fn generic<T: Copy + Default + Add<Output = T> + Mul<Output = T>>(
                a: &[T],
                b: &[T],
                n: usize,
            ) -> Vec<T> {
                let mut c = vec![T::default(); n * n];
                for i in 0..n {
                    for j in 0..n {
                        for p in 0..n {
                            c[i * n + j] = c[i * n + j] + a[i * n + p] * b[p * n + j];
                        }
                    }
                }
                c
            }

            pub struct Grid<T> {
                pub rows: usize,
                pub cols: usize,
                pub cells: Vec<T>,
            }

            impl<T> Index<(usize, usize)> for Grid<T> {
                type Output = T;
                fn index(&self, (r, c): (usize, usize)) -> &T {
                    &self.cells[c * self.rows + r]
                }
            }

            impl<T> IndexMut<(usize, usize)> for Grid<T> {
                fn index_mut(&mut self, (r, c): (usize, usize)) -> &mut T {
                    &mut self.cells[c * self.rows + r]
                }
            }

            impl Grid<f64> {
                pub fn method(&self, rhs: &Self) -> Result<Self, &'static str> {
                    if self.cols != rhs.rows {
                        return Err("shapes differ");
                    }
                    let mut cells = vec![0.0; self.rows * rhs.cols];
                    for r in 0..self.rows {
                        for c in 0..rhs.cols {
                            for p in 0..self.cols {
                                cells[c * self.rows + r] +=
                                    self.cells[p * self.rows + r] * rhs.cells[c * rhs.rows + p];
                            }
                        }
                    }
                    Ok(Self {
                        rows: self.rows,
                        cols: rhs.cols,
                        cells,
                    })
                }
            }

            /// The layout is hidden behind `Index`.
            pub fn own_index<T: Copy + AddAssign + Mul<Output = T>>(
                a: &Grid<T>,
                b: &Grid<T>,
                c: &mut Grid<T>,
            ) {
                for i in 0..a.rows {
                    for j in 0..b.cols {
                        for p in 0..a.cols {
                            c[(i, j)] += a[(i, p)] * b[(p, j)];
                        }
                    }
                }
            }
        }
    };
}

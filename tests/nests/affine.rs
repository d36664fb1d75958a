//! Affine nests other than a plain matrix product.
//! Each must take the tiled path, unless its comment says that it may run as written.

/// Expands to a module of these nests under the given attributes, so that one text gives twins:
/// `affine!(mod plain)` and `affine!(#[lattice_tile] mod tiled)`.
macro_rules! affine {
    ($(#[$attr:meta])* mod $name:ident) => {
        $(#[$attr])*
        #[allow(dead_code, clippy::needless_range_loop, clippy::too_many_arguments)]
        mod $name {
            pub fn transpose(src: &[f32], dst: &mut [f32], h: usize, w: usize) {
                for r in 0..h {
                    for c in 0..w {
                        dst[c * h + r] = src[r * w + c];
                    }
                }
            }

            /// Empty and backward ranges, such as lo = 5 and hi = 2, return quietly on empty
            /// slices.
            pub fn transpose_band(src: &[u8], dst: &mut [u8], lo: usize, hi: usize, w: usize) {
                for r in lo..hi {
                    for c in 0..w {
                        dst[c * hi + r] = src[r * w + c];
                    }
                }
            }

            pub fn permute(src: &[f64], dst: &mut [f64], x: usize, y: usize, z: usize) {
                for i in 0..x {
                    for j in 0..y {
                        for k in 0..z {
                            dst[(k * x + i) * y + j] = src[(i * y + j) * z + k];
                        }
                    }
                }
            }

            /// May run as written unless `reassociate` is given.
            pub fn scalar_product(b: &[f64], c: &[f64]) -> f64 {
                let mut total = 0.0;
                for k in 0..b.len() {
                    total += b[k] * c[k];
                }
                total
            }

            /// May run as written unless `reassociate` is given.
            pub fn reversed_product(b: &[f64], c: &[f64], out: &mut [f64]) {
                for k in 0..c.len() {
                    out[0] += b[k] * c[c.len() - k - 1];
                }
            }

            pub fn kronecker(
                a: &mut [f64],
                b: &[f64],
                c: &[f64],
                m: usize,
                n: usize,
                p: usize,
                q: usize,
            ) {
                for i in 0..m {
                    for j in 0..n {
                        for k in 0..p {
                            for l in 0..q {
                                a[(p * i + k) * (n * q) + q * j + l] = b[i * n + j] * c[k * q + l];
                            }
                        }
                    }
                }
            }

            pub fn matrix_vector(a: &[f64], x: &[f64], y: &mut [f64], m: usize, n: usize) {
                for j in 0..n {
                    for i in 0..m {
                        y[j] += a[i * n + j] * x[i];
                    }
                }
            }

            /// Cells between the end of a row and `ld` keep their values.
            pub fn outer_product(u: &[f32], v: &[f32], y: &mut [f32], ld: usize) {
                for c in 0..v.len() {
                    for r in 0..u.len() {
                        y[r * ld + c] += u[r] * v[c];
                    }
                }
            }

            pub fn fir(signal: &[f32], taps: &[f32], out: &mut [f32]) {
                for t in 0..out.len() {
                    for k in 0..taps.len() {
                        out[t] += signal[t + k] * taps[taps.len() - 1 - k];
                    }
                }
            }

            /// Different iterations write one cell.
            pub fn polynomial_product(s: &[f64], t: &[f64], y: &mut [f64]) {
                for u in 0..s.len() {
                    for v in 0..t.len() {
                        y[u + v] += s[u] * t[v];
                    }
                }
            }

            pub fn padded_convolution(
                x: &[f32],
                f: &[f32],
                y: &mut [f32],
                cin: usize,
                cout: usize,
                h: usize,
                w: usize,
            ) {
                for o in 0..cout {
                    for r in 0..h {
                        for c in 0..w {
                            let mut t = 0.0;
                            for i in 0..cin {
                                for dr in 0..3 {
                                    for dc in 0..3 {
                                        let (sr, sc) =
                                            ((r + dr) as isize - 1, (c + dc) as isize - 1);
                                        if sr >= 0 && sr < h as isize && sc >= 0 && sc < w as isize
                                        {
                                            t += x[(i * h + sr as usize) * w + sc as usize]
                                                * f[((o * cin + i) * 3 + dr) * 3 + dc];
                                        }
                                    }
                                }
                            }
                            y[(o * h + r) * w + c] = t;
                        }
                    }
                }
            }

            pub fn batched(a: &[f32], b: &[f32], c: &mut [f32], batch: usize, n: usize) {
                for s in 0..batch {
                    for i in 0..n {
                        for j in 0..n {
                            for p in 0..n {
                                c[(s * n + i) * n + j] +=
                                    a[(s * n + i) * n + p] * b[(s * n + p) * n + j];
                            }
                        }
                    }
                }
            }

            pub fn contraction(t: &[f64], v: &[f64], r: &mut [f64], n: usize) {
                for a in 0..n {
                    for b in 0..n {
                        for i in 0..n {
                            for c in 0..n {
                                for d in 0..n {
                                    r[(a * n + b) * n + i] +=
                                        t[(c * n + a) * n + d] * v[((d * n + i) * n + c) * n + b];
                                }
                            }
                        }
                    }
                }
            }

            /// Triangular, with a sibling loop.
            pub fn rank_k_update(a: &[f64], c: &mut [f64], beta: f64, n: usize, k: usize) {
                for i in 0..n {
                    for j in 0..=i {
                        c[i * n + j] *= beta;
                    }
                    for p in 0..k {
                        for j in 0..=i {
                            c[i * n + j] += a[i * k + p] * a[j * k + p];
                        }
                    }
                }
            }

            pub fn squared_distances(
                x: &[Vec<f32>],
                y: &[Vec<f32>],
                out: &mut [Vec<f32>],
                dim: usize,
            ) {
                for i in 0..x.len() {
                    for j in 0..y.len() {
                        let mut s = 0.0f32;
                        for p in 0..dim {
                            let d = x[i][p] - y[j][p];
                            s += d * d;
                        }
                        out[i][j] = s.sqrt();
                    }
                }
            }

            /// The time loop stays in order; the sweeps inside it are tiled.
            pub fn diffuse(u: &mut Vec<f64>, v: &mut Vec<f64>, n: usize, steps: usize) {
                for _ in 0..steps {
                    for i in 1..n - 1 {
                        for j in 1..n - 1 {
                            v[i * n + j] = 0.25
                                * (u[(i - 1) * n + j]
                                    + u[(i + 1) * n + j]
                                    + u[i * n + j - 1]
                                    + u[i * n + j + 1]);
                        }
                    }
                    std::mem::swap(u, v);
                }
            }

            /// Carried dependences in both loops: tiles run in wavefronts.
            pub fn edit_table(s: &[u8], t: &[u8], d: &mut [u32]) {
                let w = t.len() + 1;
                for i in 1..=s.len() {
                    for j in 1..=t.len() {
                        let swap = d[(i - 1) * w + j - 1] + (s[i - 1] != t[j - 1]) as u32;
                        d[i * w + j] = swap.min(d[(i - 1) * w + j] + 1).min(d[i * w + j - 1] + 1);
                    }
                }
            }

            pub fn stepped(src: &[i32], dst: &mut [i32], n: usize) {
                for c in (0..n).rev() {
                    for r in (1..n).step_by(3) {
                        dst[r * n + c] = src[c * n + r];
                    }
                }
            }
        }
    };
}

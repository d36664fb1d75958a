//! Time steps on grids.

twins!(
    /// Diffusion by alternating directions: a half step solves a tridiagonal system along each
    /// column, and the next along each row. `rx` and `ry` are the diffusion numbers of a half step,
    /// and the border is held at 1.
    pub fn adi(
        u: &mut [f64],
        v: &mut [f64],
        gain: &mut [f64],
        offset: &mut [f64],
        rx: f64,
        ry: f64,
        n: usize,
        steps: usize,
    ) {
        for _ in 0..steps {
            for i in 1..n - 1 {
                v[i] = 1.0;
                gain[i * n] = 0.0;
                offset[i * n] = v[i];
                for j in 1..n - 1 {
                    let pivot = 1.0 + 2.0 * ry - ry * gain[i * n + j - 1];
                    let source = rx * u[j * n + i - 1]
                        + (1.0 - 2.0 * rx) * u[j * n + i]
                        + rx * u[j * n + i + 1];
                    gain[i * n + j] = ry / pivot;
                    offset[i * n + j] = (source + ry * offset[i * n + j - 1]) / pivot;
                }
                v[(n - 1) * n + i] = 1.0;
                for j in (1..n - 1).rev() {
                    v[j * n + i] = gain[i * n + j] * v[(j + 1) * n + i] + offset[i * n + j];
                }
            }
            for i in 1..n - 1 {
                u[i * n] = 1.0;
                gain[i * n] = 0.0;
                offset[i * n] = u[i * n];
                for j in 1..n - 1 {
                    let pivot = 1.0 + 2.0 * rx - rx * gain[i * n + j - 1];
                    let source = ry * v[(i - 1) * n + j]
                        + (1.0 - 2.0 * ry) * v[i * n + j]
                        + ry * v[(i + 1) * n + j];
                    gain[i * n + j] = rx / pivot;
                    offset[i * n + j] = (source + rx * offset[i * n + j - 1]) / pivot;
                }
                u[i * n + n - 1] = 1.0;
                for j in (1..n - 1).rev() {
                    u[i * n + j] = gain[i * n + j] * u[i * n + j + 1] + offset[i * n + j];
                }
            }
        }
    }

    /// Maxwell's equations on staggered `n` × `m` grids, driven along the first row.
    pub fn fdtd_2d(
        source: &[f64],
        ex: &mut [f64],
        ey: &mut [f64],
        hz: &mut [f64],
        n: usize,
        m: usize,
        steps: usize,
    ) {
        for t in 0..steps {
            for j in 0..m {
                ey[j] = source[t];
            }
            for i in 1..n {
                for j in 0..m {
                    ey[i * m + j] -= 0.5 * (hz[i * m + j] - hz[(i - 1) * m + j]);
                }
            }
            for i in 0..n {
                for j in 1..m {
                    ex[i * m + j] -= 0.5 * (hz[i * m + j] - hz[i * m + j - 1]);
                }
            }
            for i in 0..n - 1 {
                for j in 0..m - 1 {
                    hz[i * m + j] -= 0.7
                        * (ex[i * m + j + 1] - ex[i * m + j] + ey[(i + 1) * m + j] - ey[i * m + j]);
                }
            }
        }
    }

    /// The heat equation in a cube. A step goes from `a` to `b` and back.
    pub fn heat_3d(a: &mut [f64], b: &mut [f64], n: usize, steps: usize) {
        for _ in 0..steps {
            for i in 1..n - 1 {
                for j in 1..n - 1 {
                    for k in 1..n - 1 {
                        let at = (i * n + j) * n + k;
                        b[at] = 0.125 * (a[at + n * n] - 2.0 * a[at] + a[at - n * n])
                            + 0.125 * (a[at + n] - 2.0 * a[at] + a[at - n])
                            + 0.125 * (a[at + 1] - 2.0 * a[at] + a[at - 1])
                            + a[at];
                    }
                }
            }
            for i in 1..n - 1 {
                for j in 1..n - 1 {
                    for k in 1..n - 1 {
                        let at = (i * n + j) * n + k;
                        a[at] = 0.125 * (b[at + n * n] - 2.0 * b[at] + b[at - n * n])
                            + 0.125 * (b[at + n] - 2.0 * b[at] + b[at - n])
                            + 0.125 * (b[at + 1] - 2.0 * b[at] + b[at - 1])
                            + b[at];
                    }
                }
            }
        }
    }

    /// Means of three cells. A step goes from `a` to `b` and back.
    pub fn jacobi_1d(a: &mut [f64], b: &mut [f64], n: usize, steps: usize) {
        for _ in 0..steps {
            for i in 1..n - 1 {
                b[i] = (1.0 / 3.0) * (a[i - 1] + a[i] + a[i + 1]);
            }
            for i in 1..n - 1 {
                a[i] = (1.0 / 3.0) * (b[i - 1] + b[i] + b[i + 1]);
            }
        }
    }

    /// Means of five cells. A step goes from `a` to `b` and back.
    pub fn jacobi_2d(a: &mut [f64], b: &mut [f64], n: usize, steps: usize) {
        for _ in 0..steps {
            for i in 1..n - 1 {
                for j in 1..n - 1 {
                    let at = i * n + j;
                    b[at] = 0.2 * (a[at] + a[at - 1] + a[at + 1] + a[at + n] + a[at - n]);
                }
            }
            for i in 1..n - 1 {
                for j in 1..n - 1 {
                    let at = i * n + j;
                    a[at] = 0.2 * (b[at] + b[at - 1] + b[at + 1] + b[at + n] + b[at - n]);
                }
            }
        }
    }

    /// Means of nine cells, in place.
    pub fn seidel_2d(a: &mut [f64], n: usize, steps: usize) {
        for _ in 0..steps {
            for i in 1..n - 1 {
                for j in 1..n - 1 {
                    let at = i * n + j;
                    a[at] = (a[at - n - 1]
                        + a[at - n]
                        + a[at - n + 1]
                        + a[at - 1]
                        + a[at]
                        + a[at + 1]
                        + a[at + n - 1]
                        + a[at + n]
                        + a[at + n + 1])
                        / 9.0;
                }
            }
        }
    }
);

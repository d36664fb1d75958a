//! Factorisations and solvers.

twins!(
    /// Replaces the lower triangle of A by L, where A = L Lᵀ.
    pub fn cholesky(a: &mut [f64], n: usize) {
        for i in 0..n {
            for j in 0..i {
                for p in 0..j {
                    a[i * n + j] -= a[i * n + p] * a[j * n + p];
                }
                a[i * n + j] /= a[j * n + j];
            }
            for p in 0..i {
                a[i * n + i] -= a[i * n + p] * a[i * n + p];
            }
            a[i * n + i] = a[i * n + i].sqrt();
        }
    }

    /// A = Q R by modified Gram–Schmidt, for an `n` × `m` A.
    pub fn gramschmidt(a: &mut [f64], q: &mut [f64], r: &mut [f64], n: usize, m: usize) {
        for k in 0..m {
            let mut squares: f64 = 0.0;
            for i in 0..n {
                squares += a[i * m + k] * a[i * m + k];
            }
            r[k * m + k] = squares.sqrt();
            for i in 0..n {
                q[i * m + k] = a[i * m + k] / r[k * m + k];
            }
            for j in k + 1..m {
                r[k * m + j] = 0.0;
                for i in 0..n {
                    r[k * m + j] += q[i * m + k] * a[i * m + j];
                }
                for i in 0..n {
                    a[i * m + j] -= q[i * m + k] * r[k * m + j];
                }
            }
        }
    }

    /// Replaces A by L and U, without pivoting.
    pub fn lu(a: &mut [f64], n: usize) {
        for i in 0..n {
            for j in 0..i {
                for p in 0..j {
                    a[i * n + j] -= a[i * n + p] * a[p * n + j];
                }
                a[i * n + j] /= a[j * n + j];
            }
            for j in i..n {
                for p in 0..i {
                    a[i * n + j] -= a[i * n + p] * a[p * n + j];
                }
            }
        }
    }

    /// Replaces A by L and U, then solves L y = b and U x = y.
    pub fn ludcmp(b: &[f64], a: &mut [f64], y: &mut [f64], x: &mut [f64], n: usize) {
        for i in 0..n {
            for j in 0..i {
                let mut rest = a[i * n + j];
                for p in 0..j {
                    rest -= a[i * n + p] * a[p * n + j];
                }
                a[i * n + j] = rest / a[j * n + j];
            }
            for j in i..n {
                let mut rest = a[i * n + j];
                for p in 0..i {
                    rest -= a[i * n + p] * a[p * n + j];
                }
                a[i * n + j] = rest;
            }
        }
        for i in 0..n {
            let mut rest = b[i];
            for j in 0..i {
                rest -= a[i * n + j] * y[j];
            }
            y[i] = rest;
        }
        for i in (0..n).rev() {
            let mut rest = y[i];
            for j in i + 1..n {
                rest -= a[i * n + j] * x[j];
            }
            x[i] = rest / a[i * n + i];
        }
    }

    /// Solves L x = b, for a lower triangle L.
    pub fn trisolv(l: &[f64], b: &[f64], x: &mut [f64], n: usize) {
        for i in 0..n {
            x[i] = b[i];
            for j in 0..i {
                x[i] -= l[i * n + j] * x[j];
            }
            x[i] /= l[i * n + i];
        }
    }
);

/// Solves T y = −r, where T is the symmetric Toeplitz matrix whose first row is 1, r₀, r₁, …
pub fn durbin(r: &[f64], y: &mut [f64], next: &mut [f64], n: usize) {
    let mut reflection = -r[0];
    let mut error = 1.0;
    y[0] = reflection;
    for k in 1..n {
        error *= 1.0 - reflection * reflection;
        let mut sum = 0.0;
        for i in 0..k {
            sum += r[k - i - 1] * y[i];
        }
        reflection = -(r[k] + sum) / error;
        for i in 0..k {
            next[i] = y[i] + reflection * y[k - i - 1];
        }
        for i in 0..k {
            y[i] = next[i];
        }
        y[k] = reflection;
    }
}

//! Products of matrices, vectors and tensors.

twins!(
    /// C = α A B + β C, for an `n` × `k` A and a `k` × `m` B.
    pub fn gemm(
        a: &[f64],
        b: &[f64],
        c: &mut [f64],
        alpha: f64,
        beta: f64,
        n: usize,
        m: usize,
        k: usize,
    ) {
        for i in 0..n {
            for j in 0..m {
                c[i * m + j] *= beta;
            }
            for p in 0..k {
                for j in 0..m {
                    c[i * m + j] += alpha * a[i * k + p] * b[p * m + j];
                }
            }
        }
    }

    /// A += u₁ v₁ᵀ + u₂ v₂ᵀ, then x += β Aᵀ y + z, then w += α A x.
    pub fn gemver(
        u1: &[f64],
        v1: &[f64],
        u2: &[f64],
        v2: &[f64],
        y: &[f64],
        z: &[f64],
        a: &mut [f64],
        x: &mut [f64],
        w: &mut [f64],
        alpha: f64,
        beta: f64,
        n: usize,
    ) {
        for i in 0..n {
            for j in 0..n {
                a[i * n + j] = a[i * n + j] + u1[i] * v1[j] + u2[i] * v2[j];
            }
        }
        for i in 0..n {
            for j in 0..n {
                x[i] += beta * a[j * n + i] * y[j];
            }
        }
        for i in 0..n {
            x[i] += z[i];
        }
        for i in 0..n {
            for j in 0..n {
                w[i] += alpha * a[i * n + j] * x[j];
            }
        }
    }

    /// y = α A x + β B x.
    pub fn gesummv(
        a: &[f64],
        b: &[f64],
        x: &[f64],
        ax: &mut [f64],
        y: &mut [f64],
        alpha: f64,
        beta: f64,
        n: usize,
    ) {
        for i in 0..n {
            ax[i] = 0.0;
            y[i] = 0.0;
            for j in 0..n {
                ax[i] += a[i * n + j] * x[j];
                y[i] += b[i * n + j] * x[j];
            }
            y[i] = alpha * ax[i] + beta * y[i];
        }
    }

    /// C = α A B + β C, for an `n` × `m` B and a symmetric A, of which the lower triangle is read.
    pub fn symm(a: &[f64], b: &[f64], c: &mut [f64], alpha: f64, beta: f64, n: usize, m: usize) {
        for i in 0..n {
            for j in 0..m {
                let mut sum = 0.0;
                for p in 0..i {
                    c[p * m + j] += alpha * b[i * m + j] * a[i * n + p];
                    sum += b[p * m + j] * a[i * n + p];
                }
                c[i * m + j] =
                    beta * c[i * m + j] + alpha * b[i * m + j] * a[i * n + i] + alpha * sum;
            }
        }
    }

    /// The lower triangle of C = α A Bᵀ + α B Aᵀ + β C, for `n` × `m` A and B.
    pub fn syr2k(a: &[f64], b: &[f64], c: &mut [f64], alpha: f64, beta: f64, n: usize, m: usize) {
        for i in 0..n {
            for j in 0..=i {
                c[i * n + j] *= beta;
            }
            for p in 0..m {
                for j in 0..=i {
                    c[i * n + j] +=
                        a[j * m + p] * alpha * b[i * m + p] + b[j * m + p] * alpha * a[i * m + p];
                }
            }
        }
    }

    /// The lower triangle of C = α A Aᵀ + β C, for an `n` × `m` A.
    pub fn syrk(a: &[f64], c: &mut [f64], alpha: f64, beta: f64, n: usize, m: usize) {
        for i in 0..n {
            for j in 0..=i {
                c[i * n + j] *= beta;
            }
            for p in 0..m {
                for j in 0..=i {
                    c[i * n + j] += alpha * a[i * m + p] * a[j * m + p];
                }
            }
        }
    }

    /// B = α Aᵀ B, for an `n` × `m` B and a lower triangle A with ones on its diagonal.
    pub fn trmm(a: &[f64], b: &mut [f64], alpha: f64, n: usize, m: usize) {
        for i in 0..n {
            for j in 0..m {
                for p in i + 1..n {
                    b[i * m + j] += a[p * n + i] * b[p * m + j];
                }
                b[i * m + j] *= alpha;
            }
        }
    }

    /// D = α A B C + β D, for an `n` × `k` A, a `k` × `m` B and an `m` × `l` C.
    pub fn two_mm(
        a: &[f64],
        b: &[f64],
        c: &[f64],
        ab: &mut [f64],
        d: &mut [f64],
        alpha: f64,
        beta: f64,
        n: usize,
        m: usize,
        k: usize,
        l: usize,
    ) {
        for i in 0..n {
            for j in 0..m {
                ab[i * m + j] = 0.0;
                for p in 0..k {
                    ab[i * m + j] += alpha * a[i * k + p] * b[p * m + j];
                }
            }
        }
        for i in 0..n {
            for j in 0..l {
                d[i * l + j] *= beta;
                for p in 0..m {
                    d[i * l + j] += ab[i * m + p] * c[p * l + j];
                }
            }
        }
    }

    /// (A B) (C D), for an `n` × `k` A, a `k` × `m` B, an `m` × `r` C and an `r` × `l` D.
    pub fn three_mm(
        a: &[f64],
        b: &[f64],
        c: &[f64],
        d: &[f64],
        ab: &mut [f64],
        cd: &mut [f64],
        out: &mut [f64],
        n: usize,
        m: usize,
        k: usize,
        l: usize,
        r: usize,
    ) {
        for i in 0..n {
            for j in 0..m {
                ab[i * m + j] = 0.0;
                for p in 0..k {
                    ab[i * m + j] += a[i * k + p] * b[p * m + j];
                }
            }
        }
        for i in 0..m {
            for j in 0..l {
                cd[i * l + j] = 0.0;
                for p in 0..r {
                    cd[i * l + j] += c[i * r + p] * d[p * l + j];
                }
            }
        }
        for i in 0..n {
            for j in 0..l {
                out[i * l + j] = 0.0;
                for p in 0..m {
                    out[i * l + j] += ab[i * m + p] * cd[p * l + j];
                }
            }
        }
    }

    /// y = Aᵀ (A x), for an `n` × `m` A.
    pub fn atax(a: &[f64], x: &[f64], ax: &mut [f64], y: &mut [f64], n: usize, m: usize) {
        for j in 0..m {
            y[j] = 0.0;
        }
        for i in 0..n {
            ax[i] = 0.0;
            for j in 0..m {
                ax[i] += a[i * m + j] * x[j];
            }
            for j in 0..m {
                y[j] += a[i * m + j] * ax[i];
            }
        }
    }

    /// A x and Aᵀ y, for an `n` × `m` A.
    pub fn bicg(
        a: &[f64],
        x: &[f64],
        y: &[f64],
        ax: &mut [f64],
        aty: &mut [f64],
        n: usize,
        m: usize,
    ) {
        for j in 0..m {
            aty[j] = 0.0;
        }
        for i in 0..n {
            ax[i] = 0.0;
            for j in 0..m {
                aty[j] += y[i] * a[i * m + j];
                ax[i] += a[i * m + j] * x[j];
            }
        }
    }

    /// Multiplies each row of an `n` × `m` × `k` tensor by a `k` × `k` matrix.
    pub fn doitgen(basis: &[f64], a: &mut [f64], row: &mut [f64], n: usize, m: usize, k: usize) {
        for h in 0..n {
            for i in 0..m {
                for j in 0..k {
                    row[j] = 0.0;
                    for p in 0..k {
                        row[j] += a[(h * m + i) * k + p] * basis[p * k + j];
                    }
                }
                for j in 0..k {
                    a[(h * m + i) * k + j] = row[j];
                }
            }
        }
    }

    /// u += A x and v += Aᵀ y.
    pub fn mvt(a: &[f64], x: &[f64], y: &[f64], u: &mut [f64], v: &mut [f64], n: usize) {
        for i in 0..n {
            for j in 0..n {
                u[i] += a[i * n + j] * x[j];
            }
        }
        for i in 0..n {
            for j in 0..n {
                v[i] += a[j * n + i] * y[j];
            }
        }
    }
);

//! Statistics, a recursive filter and dynamic programming.

twins!(
    /// The correlations of `m` variables in `n` samples. Standardises the samples in place.
    pub fn correlation(
        data: &mut [f64],
        mean: &mut [f64],
        spread: &mut [f64],
        out: &mut [f64],
        n: usize,
        m: usize,
    ) {
        let count = n as f64;
        for j in 0..m {
            mean[j] = 0.0;
            for i in 0..n {
                mean[j] += data[i * m + j];
            }
            mean[j] /= count;
        }
        for j in 0..m {
            spread[j] = 0.0;
            for i in 0..n {
                spread[j] += (data[i * m + j] - mean[j]) * (data[i * m + j] - mean[j]);
            }
            spread[j] = (spread[j] / count).sqrt();
            if spread[j] <= 0.1 {
                spread[j] = 1.0;
            }
        }
        for i in 0..n {
            for j in 0..m {
                data[i * m + j] -= mean[j];
                data[i * m + j] /= count.sqrt() * spread[j];
            }
        }
        for i in 0..m {
            out[i * m + i] = 1.0;
            for j in i + 1..m {
                out[i * m + j] = 0.0;
                for p in 0..n {
                    out[i * m + j] += data[p * m + i] * data[p * m + j];
                }
                out[j * m + i] = out[i * m + j];
            }
        }
    }

    /// The covariances of `m` variables in `n` samples. Centres the samples in place.
    pub fn covariance(data: &mut [f64], mean: &mut [f64], out: &mut [f64], n: usize, m: usize) {
        let count = n as f64;
        for j in 0..m {
            mean[j] = 0.0;
            for i in 0..n {
                mean[j] += data[i * m + j];
            }
            mean[j] /= count;
        }
        for i in 0..n {
            for j in 0..m {
                data[i * m + j] -= mean[j];
            }
        }
        for i in 0..m {
            for j in i..m {
                out[i * m + j] = 0.0;
                for p in 0..n {
                    out[i * m + j] += data[p * m + i] * data[p * m + j];
                }
                out[i * m + j] /= count - 1.0;
                out[j * m + i] = out[i * m + j];
            }
        }
    }

    /// Smooths an `n` × `m` image by a recursive filter of second order, run both ways along the
    /// rows and then along the columns.
    pub fn deriche(
        image: &[f32],
        forth: &mut [f32],
        back: &mut [f32],
        out: &mut [f32],
        alpha: f32,
        n: usize,
        m: usize,
    ) {
        let decay = (-alpha).exp();
        let scale = (1.0 - decay) * (1.0 - decay) / (1.0 + 2.0 * alpha * decay - decay * decay);
        let (a0, a1) = (scale, scale * decay * (alpha - 1.0));
        let (a2, a3) = (scale * decay * (alpha + 1.0), -scale * decay * decay);
        let (b1, b2) = (2.0 * decay, -decay * decay);
        for i in 0..n {
            let mut x1 = 0.0;
            let mut y1 = 0.0;
            let mut y2 = 0.0;
            for j in 0..m {
                forth[i * m + j] = a0 * image[i * m + j] + a1 * x1 + b1 * y1 + b2 * y2;
                x1 = image[i * m + j];
                y2 = y1;
                y1 = forth[i * m + j];
            }
        }
        for i in 0..n {
            let mut x1 = 0.0;
            let mut x2 = 0.0;
            let mut y1 = 0.0;
            let mut y2 = 0.0;
            for j in (0..m).rev() {
                back[i * m + j] = a2 * x1 + a3 * x2 + b1 * y1 + b2 * y2;
                x2 = x1;
                x1 = image[i * m + j];
                y2 = y1;
                y1 = back[i * m + j];
            }
        }
        for i in 0..n {
            for j in 0..m {
                out[i * m + j] = forth[i * m + j] + back[i * m + j];
            }
        }
        for j in 0..m {
            let mut x1 = 0.0;
            let mut y1 = 0.0;
            let mut y2 = 0.0;
            for i in 0..n {
                forth[i * m + j] = a0 * out[i * m + j] + a1 * x1 + b1 * y1 + b2 * y2;
                x1 = out[i * m + j];
                y2 = y1;
                y1 = forth[i * m + j];
            }
        }
        for j in 0..m {
            let mut x1 = 0.0;
            let mut x2 = 0.0;
            let mut y1 = 0.0;
            let mut y2 = 0.0;
            for i in (0..n).rev() {
                back[i * m + j] = a2 * x1 + a3 * x2 + b1 * y1 + b2 * y2;
                x2 = x1;
                x1 = out[i * m + j];
                y2 = y1;
                y1 = back[i * m + j];
            }
        }
        for i in 0..n {
            for j in 0..m {
                out[i * m + j] = forth[i * m + j] + back[i * m + j];
            }
        }
    }

    /// Replaces the lengths of edges by those of the shortest paths.
    pub fn floyd_warshall(d: &mut [i32], n: usize) {
        for k in 0..n {
            for i in 0..n {
                for j in 0..n {
                    d[i * n + j] = d[i * n + j].min(d[i * n + k] + d[k * n + j]);
                }
            }
        }
    }

    /// The most nested pairs in each interval of `bases`. Two bases pair if they add up to 3 and
    /// are not neighbours. `best` starts as zeros.
    pub fn nussinov(bases: &[i32], best: &mut [i32], n: usize) {
        for i in (0..n).rev() {
            for j in i + 1..n {
                if j >= 1 {
                    best[i * n + j] = best[i * n + j].max(best[i * n + j - 1]);
                }
                if i + 1 < n {
                    best[i * n + j] = best[i * n + j].max(best[(i + 1) * n + j]);
                }
                if j >= 1 && i + 1 < n {
                    if i < j - 1 {
                        let pair = if bases[i] + bases[j] == 3 { 1 } else { 0 };
                        best[i * n + j] = best[i * n + j].max(best[(i + 1) * n + j - 1] + pair);
                    } else {
                        best[i * n + j] = best[i * n + j].max(best[(i + 1) * n + j - 1]);
                    }
                }
                for k in i + 1..j {
                    best[i * n + j] = best[i * n + j].max(best[i * n + k] + best[(k + 1) * n + j]);
                }
            }
        }
    }
);

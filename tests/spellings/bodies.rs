//! Statements around and inside a reduction, and the types that they work on.

use num_complex::Complex;

fn sigmoid(x: f32) -> f32 {
    1.0 / (1.0 + (-x).exp())
}

spellings! {
    Contraction fn cosine(a: &[f32], bt: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let (mut dot, mut left, mut right) = (0.0f32, 0.0f32, 0.0f32);
            for p in 0..k {
                let (x, y) = (a[i * k + p], bt[j * k + p]);
                dot += x * y;
                left += x * x;
                right += y.powi(2);
            }
            c[i * n + j] = dot / (left.sqrt() * right.sqrt() + f32::EPSILON);
        } }
    }

    Contraction [pure(sigmoid)] fn gated(a: &[f32], b: &[f32], b2: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let mut gate = 0.0;
            for p in 0..k { gate += a[i * k + p] * b[p * n + j]; }
            let mut up = 0.0;
            for p in 0..k { up += a[i * k + p] * b2[p * n + j]; }
            c[i * n + j] = sigmoid(gate) * up;
        } }
    }

    Contraction fn blas_flags(alpha: f64, a: &[f64], b: &[f64], beta: f64, c: &mut [f64], no: bool, m: usize, k: usize, n: usize) {
        for j in 0..n {
            if beta == 0.0 {
                for i in 0..m { c[i + j * m] = 0.0; }
            } else if beta != 1.0 {
                for i in 0..m { c[i + j * m] *= beta; }
            }
            for l in 0..k {
                let temp = alpha * if no { b[j + l * n] } else { b[l + j * k] };
                for i in 0..m { c[i + j * m] += temp * a[i + l * m]; }
            }
        }
    }

    Contraction fn optional_bias(a: &[f32], bt: &[f32], z: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        let bias = Some(z);
        for i in 0..m { for j in 0..n {
            let mut t = if let Some(bias) = bias { bias[j] } else { 0.0 };
            for p in 0..k { t += a[i * k + p] * bt[j * k + p]; }
            c[i * n + j] = match bias { Some(_) if t < 0.0 => 0.01 * t, _ => t } + bias.map_or(0.0, |b| b[j]);
        } }
    }

    Contraction fn causal_scores(s: &[f32], s2: &[f32], s3: &mut [f32], n: usize) {
        for i in 0..n { for j in 0..n {
            if j > i { continue; }
            let mut t = 0.0;
            for p in 0..n { t += s[i * n + p] * s2[j * n + p]; }
            s3[i * n + j] = t / (n as f32).sqrt();
        } }
    }

    Contraction fn masked_scores(a: &[f32], bt: &[f32], mask: &[bool], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            if mask[i * n + j] {
                let mut t = 0.0;
                for p in 0..k { t += a[i * k + p] * bt[j * k + p]; }
                c[i * n + j] = t;
            } else {
                c[i * n + j] = f32::NEG_INFINITY;
            }
        } }
    }

    Contraction fn triangular_factor(s: &[f32], s2: &[f32], s3: &mut [f32], n: usize) {
        for i in 0..n { for j in 0..n { for p in 0..=i {
            s3[i * n + j] += s[i * n + p] * s2[p * n + j];
        } } }
    }

    Contraction fn covariance(b: &[Vec<f64>], z: &[f64], s: &mut [Vec<f64>], n: usize) {
        for i in 0..n { for j in i..n {
            let mut t = 0.0;
            for sample in b { t += (sample[i] - z[i]) * (sample[j] - z[j]); }
            s[i][j] = t / (b.len() - 1) as f64;
        } }
    }

    Contraction fn viterbi(a: &[f32], b: &[f32], c: &mut [f32], c2: &mut [usize], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let (mut best, mut from) = (f32::MIN, 0);
            for p in 0..k {
                let score = a[i * k + p] + b[p * n + j];
                if score > best { best = score; from = p; }
            }
            (c[i * n + j], c2[i * n + j]) = (best, from);
        } }
    }

    Contraction fn optional_edges(s: &[Vec<Option<u32>>], s2: &mut [Vec<u32>], n: usize) {
        for i in 0..n { for p in 0..n {
            let Some(first) = s[i][p] else { continue };
            for j in 0..n {
                if let Some(second) = s[p][j] { s2[i][j] = std::cmp::min(s2[i][j], first.saturating_add(second)); }
            }
        } }
    }

    Contraction fn reachability(a: &[Vec<bool>], b: &[Vec<bool>], c: &mut [Vec<bool>], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i][j] ^= a[i][p] && b[p][j];
        } } }
    }

    Contraction fn guarded_division(a: &[i32], b: &[i8], c: &mut [i32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            if b[p * n + j] / 16 != 0 {
                c[i * n + j] = c[i * n + j].wrapping_mul(31).wrapping_add(a[i * k + p] / i32::from(b[p * n + j] / 16));
            }
        } } }
    }

    Contraction fn shifted_complex_samples(z: &[Complex<f32>], x: &[Complex<f32>], y: &mut [Complex<f32>]) {
        for t in 0..y.len() { for p in 0..x.len() {
            if t + p < z.len() { y[t] += x[p] * z[t + p]; }
        } }
    }

    Sweep fn borrow_of_the_old_value(a: &[i64], b: &[i64], c: &mut [i64], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let (old, mut t) = (Some(&c[i * n + j]), 0);
            for p in 0..3 { t += a[i * k + p] * b[p * n + j]; }
            c[i * n + j] = t + old.unwrap();
        } }
    }

    Contraction fn quantised(a: &[u8], b: &[i8], c: &mut [u8], zero: i32, scale: f32, m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let mut acc: i32 = 0;
            for p in 0..k { acc += (a[i * k + p] as i32 - zero) * b[p * n + j] as i32; }
            c[i * n + j] = (acc as f32 * scale / 256.0).round().clamp(0.0, 255.0) as u8;
        } }
    }

    Contraction fn wide_modulus(a: &[u64], b: &[u64], c: &mut [u64], m: usize, k: usize, n: usize) {
        const PRIME: u128 = (1 << 31) - 1;
        for i in 0..m { for j in 0..n { for p in 0..k {
            c[i * n + j] = ((c[i * n + j] as u128 + a[i * k + p] as u128 * b[p * n + j] as u128) % PRIME) as u64;
        } } }
    }

    Contraction fn kahan(a: &[f32], b: &[f32], c: &mut [f32], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let (sum, _) = (0..k).fold((0.0, 0.0), |(sum, lost): (f32, f32), p| {
                let term = a[i * k + p] * b[p * n + j] - lost;
                (sum + term, (sum + term - sum) - term)
            });
            c[i * n + j] = sum;
        } }
    }

    Contraction fn conjugated(a: &[Complex<f64>], bt: &[Complex<f64>], c: &mut [Complex<f64>], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n {
            let mut t = Complex::new(0.0, 0.0);
            for p in 0..k { t += a[i * k + p] * bt[j * k + p].conj(); }
            c[i * n + j] = t;
        } }
    }

    Contraction fn complex_by_hand(a: &[Complex<f32>], b: &[[f32; 2]], c: &mut [Complex<f32>], m: usize, k: usize, n: usize) {
        for i in 0..m { for j in 0..n { for p in 0..k {
            let (x, [re, im]) = (&a[i * k + p], b[p * n + j]);
            c[i * n + j].re += x.re * re - x.im * im;
            c[i * n + j].im += x.re * im + x.im * re;
        } } }
    }

    Contraction fn fourier(x: &[f64], y: &mut [f64], z: &mut [f64], k: usize) {
        for f in 0..k { for t in 0..k {
            let angle = -2.0 * std::f64::consts::PI * (f * t) as f64 / k as f64;
            y[f] += x[t] * angle.cos();
            z[f] += x[t] * angle.sin();
        } }
    }

    Contraction fn forces(z: &[[f64; 3]], y: &mut [[f64; 3]]) {
        for i in 0..y.len() { for j in 0..z.len() {
            if i == j { continue; }
            let d = [z[j][0] - z[i][0], z[j][1] - z[i][1], z[j][2] - z[i][2]];
            let r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
            for axis in 0..3 { y[i][axis] += d[axis] / r2; }
        } }
    }

    Contraction fn strided_convolution(input: &[f32], filter: &[f32], output: &mut [f32], size: usize, stride: usize) {
        let (channels, side, out) = (4, 40, 12);
        for o in 0..5 { for y in 0..out { for x in 0..out {
            for i in 0..channels { for dy in 0..size { for dx in 0..size {
                let (sy, sx) = (y * stride + dy, x * stride + dx);
                if sy < 1 || sx < 1 { continue; }
                output[(o * out + y) * out + x] += input[(i * side + sy - 1) * side + sx - 1] * filter[((o * channels + i) * size + dy) * size + dx];
            } } }
        } } }
    }
}

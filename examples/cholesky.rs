//! Fits a curve to noisy samples: factorises their kernel matrix in place, and solves with it.
//!
//! `cargo run --release --example cholesky`

use std::time::Instant;

use lattice_tile::lattice_tile;

/// Overwrites the lower triangle of a positive definite `a` with the L for which L Lᵀ is `a`.
#[lattice_tile]
fn cholesky(a: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..=i {
            let mut s = a[i * n + j];
            for k in 0..j {
                s -= a[i * n + k] * a[j * n + k];
            }
            a[i * n + j] = if i == j { s.sqrt() } else { s / a[j * n + j] };
        }
    }
}

/// The same without the attribute.
fn plain(a: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..=i {
            let mut s = a[i * n + j];
            for k in 0..j {
                s -= a[i * n + k] * a[j * n + k];
            }
            a[i * n + j] = if i == j { s.sqrt() } else { s / a[j * n + j] };
        }
    }
}

/// Solves L Lᵀ x = b. `x` starts as b.
fn solve(l: &[f64], x: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..i {
            x[i] -= l[i * n + j] * x[j];
        }
        x[i] /= l[i * n + i];
    }
    for i in (0..n).rev() {
        x[i] /= l[i * n + i];
        for j in 0..i {
            x[j] -= l[i * n + j] * x[i];
        }
    }
}

fn main() {
    let n = if cfg!(debug_assertions) { 200 } else { 1000 };
    let place = |i: usize| 6.0 * i as f64 / n as f64;
    let kernel = |s: f64, t: f64| 1.0 / (1.0 + (s - t) * (s - t));
    let mut matrix: Vec<f64> = (0..n * n).map(|x| kernel(place(x / n), place(x % n))).collect();
    // The more is added to the diagonal, the less the curve follows the noise.
    matrix.iter_mut().step_by(n + 1).for_each(|cell| *cell += 0.1);
    // The best of three calls, since the first also starts the threads.
    let time = |function: fn(&mut [f64], usize)| {
        let (mut a, mut seconds) = (matrix.clone(), f64::INFINITY);
        for _ in 0..3 {
            a.copy_from_slice(&matrix);
            let start = Instant::now();
            function(&mut a, n);
            seconds = seconds.min(start.elapsed().as_secs_f64());
        }
        (seconds, a)
    };
    let ((plain_time, expected), (tiled_time, l)) = (time(plain), time(cholesky));
    assert!(l.iter().map(|x| x.to_bits()).eq(expected.iter().map(|x| x.to_bits())));

    let mut rng = fastrand::Rng::with_seed(0);
    let mut weights: Vec<f64> = (0..n).map(|i| place(i).sin() + 0.2 * (rng.f64() - 0.5)).collect();
    solve(&l, &mut weights, n);
    let fitted: f64 = weights.iter().enumerate().map(|(i, w)| w * kernel(place(i), 2.0)).sum();

    println!("{n} noisy samples of a sine: the same bits as the plain loop");
    println!("the curve at 2 is {fitted:.3}, and sin 2 is {:.3}", 2f64.sin());
    println!("plain  {:7.2} ms", 1e3 * plain_time);
    println!("tiled  {:7.2} ms, {:.1} times as fast", 1e3 * tiled_time, plain_time / tiled_time);
}

//! Multi-head causal attention as one plain nest: scores, softmax and a weighted sum for each token.
//!
//! `cargo run --release --example attention`

#![allow(clippy::needless_range_loop, reason = "the loops follow the formula")]

use std::time::Instant;

use lattice_tile::lattice_tile;

/// Each array has `heads` matrices of `n` tokens by `d` features. The result is added to `out`.
#[lattice_tile]
fn attention(q: &[f32], k: &[f32], v: &[f32], out: &mut [f32], heads: usize, n: usize, d: usize) {
    let scale = 1.0 / (d as f32).sqrt();
    let mut weights = vec![0.0; n];
    for h in 0..heads {
        for t in 0..n {
            let mut top = f32::NEG_INFINITY;
            for u in 0..=t {
                let mut score = 0.0;
                for e in 0..d {
                    score += q[(h * n + t) * d + e] * k[(h * n + u) * d + e];
                }
                weights[u] = score * scale;
                top = top.max(weights[u]);
            }
            let mut total = 0.0;
            for u in 0..=t {
                weights[u] = (weights[u] - top).exp();
                total += weights[u];
            }
            for u in 0..=t {
                for e in 0..d {
                    out[(h * n + t) * d + e] += weights[u] / total * v[(h * n + u) * d + e];
                }
            }
        }
    }
}

/// The same without the attribute.
fn plain(q: &[f32], k: &[f32], v: &[f32], out: &mut [f32], heads: usize, n: usize, d: usize) {
    let scale = 1.0 / (d as f32).sqrt();
    let mut weights = vec![0.0; n];
    for h in 0..heads {
        for t in 0..n {
            let mut top = f32::NEG_INFINITY;
            for u in 0..=t {
                let mut score = 0.0;
                for e in 0..d {
                    score += q[(h * n + t) * d + e] * k[(h * n + u) * d + e];
                }
                weights[u] = score * scale;
                top = top.max(weights[u]);
            }
            let mut total = 0.0;
            for u in 0..=t {
                weights[u] = (weights[u] - top).exp();
                total += weights[u];
            }
            for u in 0..=t {
                for e in 0..d {
                    out[(h * n + t) * d + e] += weights[u] / total * v[(h * n + u) * d + e];
                }
            }
        }
    }
}

type Attention = fn(&[f32], &[f32], &[f32], &mut [f32], usize, usize, usize);

fn main() {
    let (heads, n, d) = (8, if cfg!(debug_assertions) { 64 } else { 512 }, 64);
    let wave = |rate: f32| (0..heads * n * d).map(|x| (x as f32 * rate).sin()).collect::<Vec<_>>();
    let (q, k, v) = (wave(0.37), wave(1.91), wave(0.5));
    // The best of three calls, since the first also starts the threads.
    let time = |function: Attention| {
        let (mut out, mut seconds) = (vec![0.0; q.len()], f64::INFINITY);
        for _ in 0..3 {
            out.fill(0.0);
            let start = Instant::now();
            function(&q, &k, &v, &mut out, heads, n, d);
            seconds = seconds.min(start.elapsed().as_secs_f64());
        }
        (seconds, out)
    };
    let ((plain_time, expected), (tiled_time, out)) = (time(plain), time(attention));

    assert!(out.iter().map(|x| x.to_bits()).eq(expected.iter().map(|x| x.to_bits())));
    println!("{heads} heads, {n} tokens, {d} features: the same bits as the plain loop");
    println!("plain  {:7.2} ms", 1e3 * plain_time);
    println!("tiled  {:7.2} ms, {:.1} times as fast", 1e3 * tiled_time, plain_time / tiled_time);
}

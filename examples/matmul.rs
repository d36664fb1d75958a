//! Runs one matrix product as written and tiled, checks the bits, and prints the tile and both speeds.
//!
//! `cargo run --release --example matmul [SIZE]`

use std::process::ExitCode;
use std::time::{Duration, Instant};

use lattice_tile::lattice_tile;

fn plain(a: &[f64], b: &[f64], c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            for k in 0..n {
                c[i * n + j] += a[i * n + k] * b[k * n + j];
            }
        }
    }
}

#[lattice_tile(cache = "L1", ways = 8)]
fn matmul(a: &[f64], b: &[f64], c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..n {
            for k in 0..n {
                c[i * n + j] += a[i * n + k] * b[k * n + j];
            }
        }
    }
}

fn main() -> ExitCode {
    let default_size = if cfg!(debug_assertions) { 200 } else { 768 };
    let size = std::env::args().nth(1).map_or(Some(default_size), |text| text.parse().ok());
    let Some(n) = size.filter(|n| (1..=8192).contains(n)) else {
        eprintln!("usage: matmul [SIZE], with a size from 1 to 8192");
        return ExitCode::FAILURE;
    };
    if std::env::var_os("LATTICE_TILE_EXPLAIN").is_none() {
        // SAFETY: No other thread exists yet.
        unsafe { std::env::set_var("LATTICE_TILE_EXPLAIN", "1") };
    }
    let matrix = |seed: f64| (0..n * n).map(|x| (x as f64 * seed).sin()).collect::<Vec<_>>();
    let (a, b) = (matrix(0.37), matrix(1.91));
    let time = |product: fn(&[f64], &[f64], &mut [f64], usize)| {
        let mut c = vec![1.0; n * n];
        let start = Instant::now();
        product(&a, &b, &mut c, n);
        (start.elapsed(), c)
    };

    // The first call also starts the threads and prints the plan.
    let (_, tiled_result) = time(matmul);
    let tiled_time = (0..5).map(|_| time(matmul).0).min().unwrap_or_default();
    let (plain_time, plain_result) = time(plain);

    let rate = |time: Duration| 2.0 * (n as f64).powi(3) / time.as_secs_f64() / 1e9;
    println!("{n} x {n} x {n}, f64");
    println!("plain  {:7.2} GFLOP/s", rate(plain_time));
    println!(
        "tiled  {:7.2} GFLOP/s, {:.0} times as fast",
        rate(tiled_time),
        rate(tiled_time) / rate(plain_time)
    );
    if plain_result.iter().map(|x| x.to_bits()).eq(tiled_result.iter().map(|x| x.to_bits())) {
        println!("the results are the same, bit for bit");
        ExitCode::SUCCESS
    } else {
        println!("the results DIFFER");
        ExitCode::FAILURE
    }
}

//! Lets a hot square cool on a plate, in two buffers that change places after each step. Prints the
//! plan, which takes several steps through the plate together.
//!
//! `cargo run --release --example heat`

use std::time::Instant;

macro_rules! heat {
    ($(#[$attribute:meta])? fn $name:ident) => {
        $(#[$attribute])?
        fn $name(now: &mut Vec<f64>, next: &mut Vec<f64>, n: usize, steps: usize) {
            for _ in 0..steps {
                for i in 1..n - 1 {
                    for j in 1..n - 1 {
                        let at = i * n + j;
                        next[at] = 0.2 * (now[at] + now[at - 1] + now[at + 1] + now[at + n] + now[at - n]);
                    }
                }
                std::mem::swap(now, next);
            }
        }
    };
}

heat!(fn plain);
heat!(#[lattice_tile::lattice_tile] fn tiled);

fn main() {
    if std::env::var_os("LATTICE_TILE_EXPLAIN").is_none() {
        // SAFETY: No other thread exists yet.
        unsafe { std::env::set_var("LATTICE_TILE_EXPLAIN", "1") };
    }
    let (n, steps) = (if cfg!(debug_assertions) { 300 } else { 2000 }, 24);
    let hot = |x: usize| (n / 4..3 * n / 4).contains(&x);
    let plate: Vec<f64> =
        (0..n * n).map(|at| if hot(at / n) && hot(at % n) { 100.0 } else { 20.0 }).collect();
    // The best of three calls, since the first also starts the threads and prints the plan.
    let [(plain_time, expected), (tiled_time, cooled)] = [plain, tiled].map(|heat| {
        let run = |_| {
            let (mut now, mut next) = (plate.clone(), plate.clone());
            let start = Instant::now();
            heat(&mut now, &mut next, n, steps);
            (start.elapsed().as_secs_f64(), now)
        };
        (0..3).map(run).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are three runs")
    });

    assert!(cooled.iter().map(|x| x.to_bits()).eq(expected.iter().map(|x| x.to_bits())));
    println!("{n} × {n} cells, {steps} steps: the same bits as the plain loop");
    println!("a corner of the square has cooled from 100 to {:.1}", cooled[n / 4 * (n + 1)]);
    println!("plain  {:7.2} ms", 1e3 * plain_time);
    println!("tiled  {:7.2} ms, {:.1} times as fast", 1e3 * tiled_time, plain_time / tiled_time);
}

//! Lattice tiles against rectangles in time. All run in the macro's own loops, on one thread.

use std::time::{Duration, Instant};

use lattice_tile_core::{cache::Policy, model::Registers};

use crate::products::{self, IN_PLACE_SEARCHED, Model, PACKED_SEARCHED, Product};
use crate::{RECTANGLES, Result, heading, progress};

const SIZES: [usize; 5] = [256, 500, 512, 1000, 1024];

/// The contenders take turns, so that a busy moment does not fall on one alone.
const ROUNDS: usize = 3;
const TURN: Duration = Duration::from_millis(60);

pub fn table() -> Result {
    heading("GFLOP/s of an n x n x n matmul (f64, one thread, unfused, best call)");
    println!("{:>5}{:>22}{:>22}   in place", "", "in place", "packed");
    println!("{:>5}{}{:>11}   best rectangle", "n", "   7 points   searched".repeat(2), "32 x 32");
    let lattices = products::ALL.map(|product| (product, None));
    let rectangles = RECTANGLES.map(|sides| (IN_PLACE_SEARCHED, Some(sides)));
    let contenders = [lattices.as_slice(), &rectangles].concat();
    for n in SIZES {
        let mut operands = products::operands(n);
        let mut rates = vec![0.0_f64; contenders.len()];
        for round in 1..=ROUNDS {
            progress(&format!("timing n = {n}, round {round} of {ROUNDS}"));
            for (&(product, rectangle), rate) in contenders.iter().zip(&mut rates) {
                let time = best_call(product, rectangle, &mut operands, n)?;
                *rate = rate.max(2.0 * (n as f64).powi(3) / time.as_secs_f64() / 1e9);
            }
        }
        let (lattices, rectangles) = rates.split_at(lattices.len());
        let rectangles = rectangles.iter().zip(RECTANGLES);
        let square = rectangles.clone().filter(|(_, sides)| *sides == [32, 32]);
        let columns = lattices.iter().chain(square.map(|(rate, _)| rate));
        let row: String = columns.map(|rate| format!("{rate:>11.1}")).collect();
        let best = rectangles.max_by(|a, b| a.0.total_cmp(b.0));
        let (rate, [steps, columns]) = best.ok_or("there are no rectangles")?;
        progress("");
        println!("{n:>5}{row}{rate:>7.1} ({steps} x {columns})");
    }
    Ok(())
}

pub fn search() -> Result {
    heading("Milliseconds for one search of an n x n x n matmul (f64, AVX-512, best of 5)");
    println!("{:>9}{:>8}{:>11}{:>11}", "n", "policy", "in place", "packed");
    for n in [256, 1000, 1024, 1_000_003] {
        for policy in [Policy::Lru, Policy::Plru] {
            print!("{n:>9}{policy:>8}");
            for product in [IN_PLACE_SEARCHED, PACKED_SEARCHED] {
                let model = Model::new(product, [n, n], policy, Registers::AVX512)?;
                let times = (0..5).map(|_| {
                    let start = Instant::now();
                    std::hint::black_box(model.tiled());
                    start.elapsed()
                });
                print!("{:>11.1}", 1e3 * times.min().unwrap_or_default().as_secs_f64());
            }
            println!();
        }
    }
    Ok(())
}

fn best_call(
    product: Product,
    rectangle: Option<[u16; 2]>,
    [a, b, c]: &mut [Vec<f64>; 3],
    n: usize,
) -> Result<Duration> {
    let turn = || {
        if let Some(sides) = rectangle {
            lattice_tile::__private::impose_rectangle(sides);
        }
        // The first call plans, and may search.
        (product.run)(a, b, c, n);
        let (start, mut best) = (Instant::now(), Duration::MAX);
        while start.elapsed() < TURN {
            let call = Instant::now();
            (product.run)(a, b, c, n);
            best = best.min(call.elapsed());
        }
        best
    };
    // A thread remembers its plans, so each turn gets a new one.
    std::thread::scope(|scope| scope.spawn(turn).join()).map_err(|_| "a product panicked".into())
}

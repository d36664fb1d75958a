//! Tiles across time steps: the macro's against fixed rectangles, at a power of two and beside it.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::stencils::{self, Order};
use crate::{Result, heading, progress, valgrind};

/// The argument with which this program runs itself under valgrind.
pub const CHILD: &str = "--steps-under-valgrind";

const SIZES: [usize; 2] = [2000, 2048];
const STEPS: usize = 24;
const ROUNDS: usize = 9;

const ORDERS: [Order; 8] = [
    Order::Plain,
    Order::Lattice,
    Order::FullL2,
    Order::Rectangle([8, 32, 256]),
    Order::Rectangle([24, 32, 256]),
    Order::Rectangle([12, 4, 256]),
    Order::Rectangle([24, 8, 64]),
    // Whole rows, as in the lattice tile.
    Order::Rectangle([8, 1, 4096]),
];

pub fn misses() -> Result {
    valgrind::require_avx2_blocks()?;
    introduce("Misses", "AVX2; cachegrind, L1 of 32 KiB and L2 of 512 KiB, 8 ways, LRU");
    println!(
        "{:>5}  {:<16}{:>12}{:>12}{:>14}{:>14}",
        "n", "tile", "L1", "L2", "L1 / update", "L2 / update"
    );
    for n in SIZES {
        let count = |order: Order, steps: usize| {
            valgrind::misses(&[CHILD, &order.to_string(), &n.to_string(), &steps.to_string()])
        };
        // The difference leaves out the start of the program, and the filling of the grids.
        let start = count(Order::Plain, 0)?;
        for order in ORDERS {
            progress(&format!("running n = {n}, {order}"));
            let all = count(order, STEPS)?;
            let [l1, l2] = [0, 1].map(|level| all[level] - start[level]);
            let [l1_each, l2_each] = [l1, l2].map(|misses| misses / updates(n));
            progress("");
            println!("{n:>5}  {order:<16}{l1:>12}{l2:>12}{l1_each:>14.4}{l2_each:>14.4}");
        }
    }
    Ok(())
}

pub fn child(name: &str, n: &str, steps: &str) -> Result {
    let order = ORDERS.into_iter().find(|order| order.to_string() == name);
    let (order, n) = (order.ok_or("no such order")?, n.parse()?);
    order.run(black_box(&mut stencils::buffers(n)), n, steps.parse()?);
    Ok(())
}

pub fn times() -> Result {
    introduce("Times", &format!("one thread, best of {ROUNDS} calls"));
    let inputs = SIZES.map(stencils::buffers);
    let mut expected = inputs.clone();
    for (buffers, n) in expected.iter_mut().zip(SIZES) {
        Order::Plain.run(buffers, n, STEPS);
    }
    // Sizes and orders take turns, so that a busy moment does not fall on one alone.
    let mut best = [[Duration::MAX; ORDERS.len()]; SIZES.len()];
    for round in 1..=ROUNDS {
        progress(&format!("timing round {round} of {ROUNDS}"));
        for (size, n) in SIZES.into_iter().enumerate() {
            for (order, best) in ORDERS.into_iter().zip(&mut best[size]) {
                let mut buffers = inputs[size].clone();
                let start = Instant::now();
                order.run(&mut buffers, black_box(n), black_box(STEPS));
                *best = start.elapsed().min(*best);
                if !bits(&buffers).eq(bits(&expected[size])) {
                    return Err(format!("{order} differs from the plain loop at n = {n}").into());
                }
            }
        }
    }
    progress("");
    println!("{:>5}  {:<16}{:>10}{:>14}{:>12}", "n", "tile", "ms", "ns / update", "vs plain");
    for (n, best) in SIZES.into_iter().zip(best) {
        for (order, time) in ORDERS.into_iter().zip(best) {
            let (seconds, lead) = (time.as_secs_f64(), best[0].div_duration_f64(time));
            let (all, each) = (1e3 * seconds, 1e9 * seconds / updates(n));
            println!("{n:>5}  {order:<16}{all:>10.1}{each:>14.3}{lead:>12.2}");
        }
    }
    println!("\nEvery call gave the bits of the plain loop.");
    Ok(())
}

fn introduce(subject: &str, method: &str) {
    heading(&format!("{subject} of {STEPS} steps of an n x n heat stencil (f64, {method})"));
    println!(
        "The lattice tile is planned for this machine, and the next for an L2 of 512 KiB in 8 ways."
    );
    println!("Rectangles are steps x rows x columns, skewed by one row and one column a step.\n");
}

fn updates(n: usize) -> f64 {
    ((n - 2).pow(2) * STEPS) as f64
}

fn bits(buffers: &stencils::Buffers) -> impl Iterator<Item = u64> {
    buffers.iter().flatten().map(|cell| cell.to_bits())
}

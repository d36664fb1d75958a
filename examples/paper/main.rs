//! Recomputes the figures and the miss experiments of the paper behind this crate: Adjiashvili,
//! Haus and Tate, "Model-Driven Automatic Tiling with Cache Associativity Lattices".
//!
//! Run it with `cargo run --release --example paper`. Everything is counted or simulated, so the
//! output is the same on every machine. `docs/method.md` discusses it.

mod cachegrind;
mod figures;
mod products;
mod scalar;
mod searched;
mod stencils;
mod steps;
mod timing;
mod valgrind;

use std::{error::Error, io::IsTerminal, process::ExitCode};

use lattice_tile_core::cache::{Cache, Hierarchy};

const USAGE: &str = "\
usage: paper [--time | --time-search | --cachegrind | --steps-misses | --steps-time]

With no option, counts and simulates the paper's figures and experiments.
  --time          times lattice tiles against rectangles on this machine
  --time-search   times the search; without --release, as it runs in the macro
  --cachegrind    checks the simulator against valgrind's cachegrind
  --steps-misses  counts a stencil's misses in time tiles and in rectangles, with cachegrind
  --steps-time    times the same loops on this machine, and checks their bits";

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

/// 32 KiB in 8 ways of 64-byte lines.
const L1: Cache = Hierarchy::DEFAULT.l1;
/// 512 KiB in 8 ways of 64-byte lines.
const L2: Cache = match Cache::new(512 << 10, 64, 8) {
    Ok(cache) => cache,
    Err(_) => panic!("the geometry is valid"),
};
const F64: u32 = 8;
const PERIOD: i64 = L1.period(F64 as usize) as i64;
const POINTS: i64 = L1.default_points() as i64;

/// The rows of the simulated products. More would only repeat the same pattern for longer.
const ROWS: i64 = 64;
const SIZES: [i64; 4] = [256, 320, 500, 512];
/// The rectangles, in rows and columns of `b`, from which the best is picked.
const RECTANGLES: [[u16; 2]; 12] = [
    [4, 512],
    [6, 512],
    [12, 256],
    [32, 32],
    [48, 64],
    [64, 32],
    [4, 256],
    [8, 128],
    [16, 64],
    [16, 128],
    [24, 128],
    [32, 64],
];

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let arguments: Vec<_> = arguments.iter().map(|text| text.to_str().unwrap_or("")).collect();
    let result = match arguments[..] {
        [] => counts(),
        ["--time"] => timing::table(),
        ["--time-search"] => timing::search(),
        ["--cachegrind"] => cachegrind::table(),
        [cachegrind::CHILD, product, n, calls] => cachegrind::child(product, n, calls),
        ["--steps-misses"] => steps::misses(),
        ["--steps-time"] => steps::times(),
        [steps::CHILD, order, n, count] => steps::child(order, n, count),
        ["--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => Err(format!("unexpected arguments\n{USAGE}").into()),
    };
    if let Err(error) = result {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn counts() -> Result {
    figures::figure_1()?;
    figures::figure_2()?;
    figures::figure_3()?;
    figures::line_use()?;
    scalar::the_two_counts()?;
    scalar::matmul_misses()?;
    searched::matmul_misses()
}

fn heading(text: &str) {
    println!("\n== {text} ==\n");
}

/// Overwrites the status line of a terminal. Elsewhere, the rows show progress as they appear.
fn progress(status: &str) {
    if std::io::stderr().is_terminal() {
        eprint!("\r{status:<60}\r");
    }
}

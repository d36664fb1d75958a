//! The `polybench` suite: the 30 computations of PolyBench/C 4.2, written anew from their
//! definitions, against their plain twins and against Polly.

mod cases;
mod polly;
mod problem;
mod rust;

use super::{Row, figures};
use crate::cli::Options;
use crate::compilers::toolchain::POLLY;
use crate::report::Bound::AtLeast;
use crate::report::{self, Table, Targets, figure, geometric_mean};
use crate::{Result, THREADS};
pub(super) use cases::NESTS;

const INTRODUCTION: &str = "\
The computations of PolyBench/C 4.2 in their textbook loops, with flat slices and run-time sizes. \
The sizes are those of its large data set, or less where a plain call would take seconds. Each \
call gets fresh input, restored outside the timing. The last columns give the speed over `plain`, \
the Rust function without the attribute. `tiled` has `#[lattice_tile(cache = \"L1\", ways = 8)]`, \
with `parallel = false` for one thread, and is checked bit for bit. `polly` is the same loops in C \
on one thread, with constant sizes and `restrict`. It may fuse and reorder, and is checked to a \
tolerance. The macro refuses `durbin`, so its `tiled` is the plain function.";

/// The contenders that are compared with the plain loop, and their threads.
const COMPARED: [(&str, usize); 3] = [("tiled", 1), ("tiled", THREADS), ("polly", 1)];

/// The least geometric mean of the speed-ups over the plain loop, and the least of any one.
const MEAN_TARGET: f64 = 4.0;
const WORST_TARGET: f64 = 0.95;

/// Returns the number of rows measured.
pub fn run(options: &Options) -> Result<usize> {
    let rows = super::measure("polybench", NESTS, &[1, THREADS], options)?;
    if rows.is_empty() {
        return Ok(0);
    }
    println!("## polybench\n\n{INTRODUCTION}\n");
    if options.contenders.allows(POLLY.name) && options.threads.allows(POLLY.threads) {
        match polly::failure() {
            Some(error) => POLLY.report_missing(error),
            None => println!("Polly runs as `{} {}`.\n", POLLY.program, POLLY.flags),
        }
    }
    print_table(&rows);
    print_targets(&rows);
    Ok(rows.len())
}

fn speed_up(row: &Row, name: &str, threads: usize) -> Option<f64> {
    Some(row.timings.rate(name, threads)? / row.timings.rate("plain", 1)?)
}

fn mean_speed_up(rows: &[Row], name: &str, threads: usize) -> Option<f64> {
    geometric_mean(rows.iter().filter_map(|row| speed_up(row, name, threads)))
}

fn print_table(rows: &[Row]) {
    let on = |threads| format!("tiled, {}", report::threads(threads));
    let header = ["Nest", "Type", "Sizes", "plain, ms", &on(1), &on(THREADS), "polly", "Noise"];
    let mut table = Table::new(3, header);
    for row in rows {
        let mut cells = vec![
            row.nest.name.into(),
            row.nest.element.into(),
            cases::problem(row.nest.name, row.n).to_string(),
            figure(row.timings.get("plain", 1).map(|timing| 1e3 * timing.seconds)),
        ];
        cells.extend(COMPARED.map(|(name, threads)| figure(speed_up(row, name, threads))));
        cells.push(row.timings.noise(1));
        table.row(cells);
    }
    if rows.len() > 1 {
        let mut cells = vec!["Geometric mean".into(), figure(None), figure(None), figure(None)];
        cells.extend(COMPARED.map(|(name, threads)| figure(mean_speed_up(rows, name, threads))));
        cells.push(figure(None));
        table.row(cells);
    }
    table.print("Speed over the plain loop");
}

fn print_targets(rows: &[Row]) {
    let is_stated = |row: &&Row| row.nest.sizes == [row.n];
    let is_whole = rows.len() == NESTS.len() && rows.iter().all(|row| is_stated(&row));
    let mut targets = Targets::new();
    for threads in [1, THREADS] {
        let target = format!("tiled / plain, {}", report::threads(threads));
        let mean = mean_speed_up(rows, "tiled", threads).filter(|_| is_whole);
        targets.one(&target, AtLeast(MEAN_TARGET), "geometric mean", mean);
        let each = figures(rows.iter().filter(is_stated), |row| speed_up(row, "tiled", threads));
        targets.each(&target, AtLeast(WORST_TARGET), each);
    }
    targets.print("Targets");
}

//! The `programs` suite: nests as real programs spell them, against the same with flat indices.

mod cases;
mod flat;
mod variants;

use super::{LEGEND, Row, figures, print_table};
use crate::cli::Options;
use crate::report::Bound::AtLeast;
use crate::report::{self, Table, Targets};
use crate::{Result, THREADS};
pub(super) use cases::NESTS;

const INTRODUCTION: &str = "\
n is the side of a square matrix or image, the number of points in `field_named_as_scratch`, or the \
length of the signal in `clipped_bounds`, which has 128 taps. `flat` is the same nest with flat \
indices, under the same attribute. `times_from_outside` adds `pure(peek), setter(poke)`. \
`already_parallel` leaves out `parallel = false`: it runs in a pool of the stated size, and its \
`plain` is rayon's loop.";

/// Returns the number of rows measured.
pub fn run(options: &Options) -> Result<usize> {
    let rows = super::measure("programs", NESTS, &[1, THREADS], options)?;
    if rows.is_empty() {
        return Ok(0);
    }
    println!("## programs\n\n{INTRODUCTION} {LEGEND}\n");
    print_table("1 thread", &rows, &["flat"]);
    print_threaded(&rows);
    print_targets(&rows);
    Ok(rows.len())
}

fn print_threaded(rows: &[Row]) {
    let mut table = Table::new(1, ["Nest", "n", "plain", "tiled", "vs plain", "vs flat", "Noise"]);
    for row in rows {
        let timings = ["plain", "tiled"].map(|name| row.timings.get(name, THREADS));
        let [Some(plain), Some(tiled)] = timings else { continue };
        let lead = |other| report::figure(row.timings.ratio("tiled", other, THREADS));
        table.row([
            row.nest.name.into(),
            row.n.to_string(),
            report::duration(plain.seconds),
            report::duration(tiled.seconds),
            lead("plain"),
            lead("flat"),
            row.timings.noise(THREADS),
        ]);
    }
    table.print(&report::threads(THREADS));
}

/// The targets hold at the default sizes.
fn print_targets(rows: &[Row]) {
    let stated = || rows.iter().filter(|row| row.nest.sizes == [row.n]);
    let named = |name| stated().filter(move |row| row.nest.name == name);
    let mut targets = Targets::new();
    let leads = figures(named("times_from_outside"), |row| row.lead("plain"));
    targets.each("times_from_outside / plain, 1 thread", AtLeast(10.0), leads);
    for count in [1, THREADS] {
        let threads = report::threads(count);
        let leads = figures(stated(), |row| row.timings.ratio("tiled", "flat", count));
        targets.each(&format!("Each nest / flat, {threads}"), AtLeast(0.8), leads);
        let leads =
            figures(named("already_parallel"), |row| row.timings.ratio("tiled", "plain", count));
        targets.each(&format!("already_parallel / rayon's loop, {threads}"), AtLeast(1.0), leads);
    }
    targets.print("Targets");
}

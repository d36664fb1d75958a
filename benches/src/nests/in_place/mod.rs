//! The `in-place` suite: nests that read what they wrote, against their plain twins, on two
//! threads, and against faer.

mod cases;
mod operands;
mod peer;
mod variants;

use super::{LEGEND, Nest, Row, figures, print_table};
use crate::cli::Options;
use crate::report::Bound::AtLeast;
use crate::report::{self, Table, Targets};
use crate::{Result, THREADS};
pub(super) use cases::NESTS;
use cases::{BESIDE_FAER, ON_THREADS};

const INTRODUCTION: &str = "\
Every matrix is n × n, and each call gets fresh input, restored outside the timing. `cholesky` \
allocates its result within the timing.";

const OTHER_CONTENDERS: &str = "\
`threaded` leaves out `parallel = false`, and is checked bit for bit against `tiled`. `unfused` is \
`tiled`, and `fused` adds `fma = true`. It and faer are checked against `unfused` up to rounding. \
faer works in place on column-major matrices, with its workspace allocated before. Its LU also \
searches for pivots, but exchanges no rows.";

/// Covers f64 rounding in cells of up to some thousands, and lies far below a single update.
const TOLERANCE: f64 = 1e-9;

/// The least speed-up over the plain loop on one thread, at the default size.
const TARGETS: [(&str, f64); 11] = [
    ("lu", 7.0),
    ("lu_by_rows", 9.0),
    ("cholesky", 7.0),
    ("forward_solve", 10.0),
    ("times_triangle", 5.0),
    ("all_pairs", 7.0),
    ("closure", 5.0),
    ("orthogonalise", 4.0),
    ("eliminate", 1.5),
    ("substitute", 2.0),
    ("best_split", 5.0),
];

/// The least speed-up of several threads over one.
const THREADS_TARGET: f64 = 1.5;

/// The least share of faer's speed, with `fma = true`.
const FAER_TARGET: f64 = 0.7;

/// Returns the number of rows measured.
pub fn run(options: &Options) -> Result<usize> {
    // A table is measured if the filter allows one of the contenders that stand for it.
    let measure = |nests: &'static [Nest], threads, contenders: &[&'static str]| {
        if contenders.iter().any(|name| options.contenders.allows(name)) {
            super::measure("in-place", nests, &[threads], options)
        } else {
            Ok(Vec::new())
        }
    };
    let twins = measure(NESTS, 1, &["plain", "tiled"])?;
    let on_threads = measure(ON_THREADS, THREADS, &["threaded"])?;
    let beside_faer = measure(BESIDE_FAER, 1, &["fused", "unfused", "faer"])?;
    let count = twins.len() + on_threads.len() + beside_faer.len();
    if count == 0 {
        return Ok(0);
    }
    println!("## in-place\n\n{INTRODUCTION} {LEGEND} {OTHER_CONTENDERS}\n");
    print_table("Against the plain loop, 1 thread", &twins, &[]);
    print_threads(&on_threads);
    print_faer(&beside_faer);

    let mut targets = Targets::new();
    for (name, least) in TARGETS {
        let leads = figures(stated(&twins, name), |row| row.lead("plain"));
        targets.each(&format!("{name} / plain, 1 thread"), AtLeast(least), leads);
    }
    for Nest { name, .. } in ON_THREADS {
        let target = format!("{name}, {} / 1 thread", report::threads(THREADS));
        targets.each(&target, AtLeast(THREADS_TARGET), figures(stated(&on_threads, name), scaling));
    }
    for Nest { name, .. } in BESIDE_FAER {
        let shares = figures(stated(&beside_faer, name), |row| share_of_faer(row, "fused"));
        targets.each(&format!("{name}, fused / faer, 1 thread"), AtLeast(FAER_TARGET), shares);
    }
    targets.print("Targets");
    Ok(count)
}

/// The rows of one nest at the sizes that its target is stated for.
fn stated<'a>(rows: &'a [Row], name: &'a str) -> impl Iterator<Item = &'a Row> {
    rows.iter().filter(move |row| row.nest.name == name && row.nest.sizes.contains(&row.n))
}

fn scaling(row: &Row) -> Option<f64> {
    Some(row.timings.rate("threaded", THREADS)? / row.timings.rate("tiled", 1)?)
}

fn share_of_faer(row: &Row, name: &str) -> Option<f64> {
    row.timings.ratio(name, "faer", 1)
}

fn time(row: &Row, name: &str, threads: usize) -> String {
    let timing = row.timings.get(name, threads);
    timing.map_or(report::figure(None), |timing| report::duration(timing.seconds))
}

fn print_threads(rows: &[Row]) {
    let mut table = Table::new(1, ["Nest", "n", "tiled", "Noise", "threaded", "Noise", "Speed-up"]);
    for row in rows {
        table.row([
            row.nest.name.into(),
            row.n.to_string(),
            time(row, "tiled", 1),
            row.timings.noise(1),
            time(row, "threaded", THREADS),
            row.timings.noise(THREADS),
            report::figure(scaling(row)),
        ]);
    }
    table.print(&format!("{} against 1", report::threads(THREADS)));
}

fn print_faer(rows: &[Row]) {
    let header =
        ["Nest", "n", "fused", "unfused", "faer", "fused vs faer", "unfused vs faer", "Noise"];
    let mut table = Table::new(1, header);
    for row in rows {
        let mut cells = vec![row.nest.name.into(), row.n.to_string()];
        cells.extend(["fused", "unfused", "faer"].map(|name| time(row, name, 1)));
        cells.extend(["fused", "unfused"].map(|name| report::figure(share_of_faer(row, name))));
        cells.push(row.timings.noise(1));
        table.row(cells);
    }
    table.print("Against faer, 1 thread");
}

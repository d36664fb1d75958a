//! The `affine` suite: nests other than a matrix product, from tiny sizes to large ones.

mod cases;
mod variants;

use super::{LEGEND, Row, figures, print_table};
use crate::Result;
use crate::cli::Options;
use crate::report::Bound::{AtLeast, AtMost};
use crate::report::Targets;
pub(super) use cases::NESTS;

const INTRODUCTION: &str = "\
Every loop runs to n, except that `batched` has 4 products, `diffuse` 4 steps and `fir` at most \
64 taps. `transpose` is the crate of that name, `copy` is `copy_from_slice`, and `matmul` is our \
unfused 512³ product in the same element type.";

/// Returns the number of rows measured.
pub fn run(options: &Options) -> Result<usize> {
    let rows = super::measure("affine", NESTS, &[1], options)?;
    if rows.is_empty() {
        return Ok(0);
    }
    println!("## affine\n\n{INTRODUCTION} {LEGEND}\n");
    let (transposes, others): (Vec<&Row>, Vec<&Row>) =
        rows.iter().partition(|row| cases::TRANSPOSES.contains(&row.nest.name));
    print_table("Transposes, 1 thread", transposes, &["transpose", "copy"]);
    print_table("Other nests, 1 thread", others, &["matmul"]);

    let mut targets = Targets::new();
    for name in cases::TRANSPOSES {
        transpose_targets(&mut targets, &rows, name);
    }
    for nest in NESTS {
        let shares = figures(named(&rows, nest.name), |row| row.lead("matmul"));
        targets.each(&format!("{} / our matmul", nest.name), AtLeast(0.75), shares);
    }
    targets.each(
        "Time / plain, every nest and size",
        AtMost(1.05),
        figures(&rows, |row| Some(1.0 / row.lead("plain")?)),
    );
    targets.print("Targets");
    Ok(rows.len())
}

fn named<'a>(rows: &'a [Row], name: &'a str) -> impl Iterator<Item = &'a Row> {
    rows.iter().filter(move |row| row.nest.name == name)
}

fn transpose_targets(targets: &mut Targets, rows: &[Row], name: &str) {
    let from = |n: usize| named(rows, name).filter(move |row| row.n >= n);
    let leads = figures(from(1000), |row| row.lead("transpose"));
    targets.each(&format!("{name} / the crate, from 1000² up"), AtLeast(1.5), leads);
    let copies = figures(from(2048), |row| Some(1.0 / row.lead("copy")?));
    targets.each(&format!("Time of {name} / a copy, from 2048² up"), AtMost(2.5), copies);

    let cliffs = figures(from(1000).filter(|row| row.n.is_power_of_two()), |power| {
        let neighbours = from(1000).filter(|row| row.n.abs_diff(power.n) == 1);
        let fastest = neighbours.filter_map(|row| row.timings.rate("tiled", 1)).reduce(f64::max)?;
        Some(fastest / power.timings.rate("tiled", 1)?)
    });
    targets.each(
        &format!("Time per element of {name}, 2ᵏ / faster of 2ᵏ ± 1"),
        AtMost(1.25),
        cliffs,
    );
}

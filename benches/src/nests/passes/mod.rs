//! The `passes` suite: nests that run in parts, on one thread and on two.

mod cases;
mod variants;

use super::threads::print_table;
use super::{LEGEND, figures};
use crate::cli::Options;
use crate::report::Bound::AtLeast;
use crate::report::Targets;
use crate::{Result, THREADS};
pub(super) use cases::NESTS;

const INTRODUCTION: &str = "\
n counts the rows of the outer loop, or the states of `previous_row`, which takes 200 steps. \
`assign` has 64 centres in 64 dimensions, `causal_attention` is 64 wide, `backward` has 768 × 768 \
weights and `quantised` 1024 × 1024, `covariance` has 1000 samples, and the rows of `change_basis` \
and `normalise` have 160 and 768 cells. The last columns leave out `parallel = false`.";

/// The least speed-up over the plain loop on one thread, at the default size.
const TARGETS: [(&str, f64); 13] = [
    ("assign", 6.0),
    ("causal_attention", 3.0),
    ("backward", 3.0),
    ("covariance", 15.0),
    ("change_basis", 8.0),
    ("both_margins", 1.5),
    ("quantised", 8.0),
    ("gravity", 3.0),
    ("mirror_and_measure", 2.0),
    ("previous_row", 2.0),
    ("normalise", 2.0),
    ("enlarge", 0.95),
    ("row_buffer", 2.0),
];

/// Returns the number of rows measured.
pub fn run(options: &Options) -> Result<usize> {
    let rows = super::measure("passes", NESTS, &[1, THREADS], options)?;
    if rows.is_empty() {
        return Ok(0);
    }
    println!("## passes\n\n{INTRODUCTION} {LEGEND}\n");
    print_table(&rows);

    let mut targets = Targets::new();
    for (name, least) in TARGETS {
        let stated = rows.iter().filter(|row| row.nest.name == name && row.nest.sizes == [row.n]);
        let leads = figures(stated, |row| row.lead("plain"));
        targets.each(&format!("{name} / plain, 1 thread"), AtLeast(least), leads);
    }
    targets.print("Targets");
    Ok(rows.len())
}

//! The `grids` suite: stencils, filters, time loops and tables, against their plain twins and
//! against imageproc.

mod cases;
mod filters;
#[cfg(feature = "imageproc")]
mod peer;
mod variants;
pub mod widths;

use super::{LEGEND, figures, print_table, threads};
use crate::cli::Options;
use crate::report::Bound::AtLeast;
use crate::report::{self, Targets};
use crate::{Result, THREADS};
pub(super) use cases::NESTS;
pub(super) use filters::FILTERS;

const INTRODUCTION: &str = "\
In this suite, though, all the work for one cell in one step counts as one update. Every grid is \
n × n, except that `blur` has ¾ n rows of three channels and `rod` is one row. `heat` takes 24 \
steps, `waves` and `relax` 20 and `rod` 400, each from fresh input, restored outside the timing. \
The windows of `filter` and `spread` are 5 × 5, and that of `blur` is 7 × 7. The last columns of \
the first table leave out `parallel = false`. In the second, every contender clamps at the \
borders, learns the size of the window at run time, allocates its result within the timing, and \
is checked bit for bit.";

/// The least speed-up over the plain loop on one thread, at the default size.
const TARGETS: [(&str, f64); 11] = [
    ("heat", 1.8),
    ("waves", 1.8),
    ("relax", 3.0),
    ("align", 2.5),
    ("filter", 12.0),
    ("filter_step_2", 4.0),
    ("blur", 15.0),
    ("life", 15.0),
    ("smooth_rows", 3.0),
    ("spread", 3.0),
    ("rod", 1.4),
];

/// Returns the number of rows measured.
pub fn run(options: &Options) -> Result<usize> {
    let twins = super::measure("grids", NESTS, &[1, THREADS], options)?;
    let filters = super::measure("grids", FILTERS, &[1], options)?;
    let count = twins.len() + filters.len();
    if count == 0 {
        return Ok(0);
    }
    println!("## grids\n\n{LEGEND} {INTRODUCTION}\n");
    threads::print_table(&twins);
    if !cfg!(feature = "imageproc") && !filters.is_empty() {
        report::missing_peer("imageproc", "its feature is off", "cargo run --features imageproc");
    }
    print_table("Filters of gray images, 1 thread", &filters, &["imageproc"]);

    let mut targets = Targets::new();
    for (name, least) in TARGETS {
        let stated = twins.iter().filter(|row| row.nest.name == name && row.nest.sizes == [row.n]);
        let leads = figures(stated, |row| row.lead("plain"));
        targets.each(&format!("{name} / plain, 1 thread"), AtLeast(least), leads);
    }
    targets.print("Targets");
    Ok(count)
}

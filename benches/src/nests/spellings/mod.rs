//! The `spellings` suite: products as people write them, against the flat form.

mod cases;
mod variants;

use super::{LEGEND, Row, figures, print_table};
use crate::Result;
use crate::cli::Options;
use crate::report::Bound::{AtLeast, AtMost};
use crate::report::Targets;
pub(super) use cases::NESTS;

const INTRODUCTION: &str = "\
Products of two n × n matrices. `flat` is the loop of the gemm suite in the same element type, \
fused where the spelling is. `dense_layer_fma` adds `fma = true`; its plain twin is written with \
`mul_add`, and `faer` is a product followed by a pass for bias and activation.";

/// The products that no BLAS offers, in ijk order.
const BEYOND_BLAS: [&str; 4] = ["min_plus", "flat_i32", "widening_ijk", "generic_complex"];

/// Returns the number of rows measured.
pub fn run(options: &Options) -> Result<usize> {
    // `const_generic` returns its matrix by value, which overflows the main thread's stack.
    let rows = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(256 << 20)
            .spawn_scoped(scope, || super::measure("spellings", NESTS, &[1], options))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
    if !rows.is_empty() {
        println!("## spellings\n\n{INTRODUCTION} {LEGEND}\n");
        print_table("1 thread", &rows, &["flat", "faer"]);
        print_targets(&rows);
    }
    Ok(rows.len())
}

fn print_targets(rows: &[Row]) {
    let large = || rows.iter().filter(|row| row.n >= 512);
    let mut targets = Targets::new();
    targets.each(
        "f32 and f64 spellings / flat",
        AtLeast(0.8),
        figures(large(), |row| row.lead("flat")),
    );
    for name in BEYOND_BLAS {
        let leads = figures(large().filter(|row| row.nest.name == name), |row| row.lead("plain"));
        targets.each(&format!("{name} / its plain ijk loop"), AtLeast(10.0), leads);
    }
    targets.each(
        "dense_layer_fma / faer and a pass",
        AtLeast(1.0),
        figures(large(), |row| row.lead("faer")),
    );
    let tiny = rows.iter().filter(|row| row.n == 4);
    targets.each(
        "Time of a 4 × 4 product / plain",
        AtMost(1.1),
        figures(tiny, |row| Some(1.0 / row.lead("plain")?)),
    );
    targets.print("Targets");
}

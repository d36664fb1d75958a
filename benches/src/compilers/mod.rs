//! The `compilers` suite: the same loop in C, under optimising and polyhedral compilers.

pub mod toolchain;

use std::path::Path;
use std::process::Command;

use crate::cli::Options;
use crate::element::Float;
use crate::gemm::case::{Case, Shape};
use crate::gemm::ours::{self, Mode};
use crate::gemm::problem::Product;
use crate::harness::{self, Heat, Timings};
use crate::report::{self, Bound, Table, Targets, figure};
use crate::{Result, machine};
use toolchain::Toolchain;

const SHAPES: [Shape; 3] = [Shape::cube(256), Shape::cube(512), Shape::cube(1000)];

const INTRODUCTION: &str = "\
The same ijk loop in C, in GFLOP/s. The C compilers get constant sizes and `restrict`, and with \
fast math may fuse and reorder. Ours (`unfused`) has run-time sizes and keeps the plain loop's \
bits.";

struct Row {
    label: String,
    timings: Timings,
}

/// Returns the number of rows measured.
pub fn run(options: &Options) -> Result<usize> {
    println!("## compilers\n\n{INTRODUCTION}\n");
    let directory = tempfile::tempdir()?;
    let toolchains = working_toolchains(options, directory.path());
    let mut rows = Vec::new();
    for &shape in options.shapes.given_or(&SHAPES) {
        if options.types.allows(f64::NAME) {
            rows.push(measure::<f64>(shape, &toolchains, directory.path(), options)?);
        }
        if options.types.allows(f32::NAME) {
            rows.push(measure::<f32>(shape, &toolchains, directory.path(), options)?);
        }
    }
    rows.retain(|row| !row.timings.0.is_empty());
    print(&rows, &toolchains, options);
    Ok(rows.len())
}

/// Tries each selected toolchain on a tiny product, and names those that fail.
fn working_toolchains(options: &Options, directory: &Path) -> Vec<&'static Toolchain> {
    let trial = Product::<f64>::new(Case::row_major(Shape::cube(2)));
    let mut table = Table::new(4, ["Name", "Threads", "Compiler", "Flags"]);
    let mut working = Vec::new();
    for toolchain in &toolchain::ALL {
        let Toolchain { name, threads, program, flags } = *toolchain;
        if !options.contenders.allows(name) || !options.threads.allows(threads) {
            continue;
        }
        if let Err(error) = toolchain.contender(&trial, directory) {
            toolchain.report_missing(&error.to_string());
            continue;
        }
        let version = machine::first_line(Command::new(program).arg("--version"));
        table.row([
            name.into(),
            threads.to_string(),
            version.unwrap_or(program.into()),
            format!("`{flags}`"),
        ]);
        working.push(toolchain);
    }
    table.print("Toolchains");
    working
}

fn measure<T: Float>(
    shape: Shape,
    toolchains: &[&Toolchain],
    directory: &Path,
    options: &Options,
) -> Result<Row> {
    let label = format!("{} {shape}", T::NAME);
    report::progress(&format!("compilers: {label}"));
    let product = Product::<T>::new(Case::row_major(shape));
    let mut contenders = Vec::new();
    if options.contenders.allows("unfused") {
        let thread_counts = options.thread_counts().into_iter();
        contenders
            .extend(thread_counts.map(|threads| ours::contender(&product, Mode::Unfused, threads)));
    }
    for toolchain in toolchains {
        contenders.push(toolchain.contender(&product, directory)?);
    }
    let heat = Heat { label: format!("compilers {label}"), contenders };
    let timings = harness::measure(vec![heat], options.rounds)?.remove(0);
    Ok(Row { label, timings })
}

fn print(rows: &[Row], toolchains: &[&Toolchain], options: &Options) {
    let mut targets = Targets::new();
    for threads in options.thread_counts() {
        // Auto-threading can slow a loop down, so the serial builds compete here too.
        let lead = |row: &Row| {
            let rivals = toolchains.iter().filter(|toolchain| toolchain.threads <= threads);
            let rates =
                rivals.filter_map(|toolchain| row.timings.rate(toolchain.name, toolchain.threads));
            Some(row.timings.rate("unfused", threads)? / rates.reduce(f64::max)?)
        };
        let mut names = vec!["unfused"];
        let shown = toolchains.iter().filter(|toolchain| toolchain.threads == threads);
        names.extend(shown.map(|toolchain| toolchain.name));
        let mut table =
            Table::new(1, [&["Shape"], &names[..], &["unfused / best C", "Noise"]].concat());
        for row in rows {
            let mut cells = vec![row.label.clone()];
            cells.extend(names.iter().map(|name| figure(row.timings.rate(name, threads))));
            cells.extend([figure(lead(row)), row.timings.noise(threads)]);
            table.row(cells);
        }
        let on = report::threads(threads);
        table.print(&on);
        let leads = rows.iter().map(|row| (row.label.clone(), lead(row)));
        targets.each(&format!("unfused / best C, {on}"), Bound::Above(1.0), leads);
    }
    targets.print("Targets");
}

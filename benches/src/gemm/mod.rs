//! The `gemm` suite: the annotated loop against tuned libraries and the machine's peaks.

pub mod case;
pub mod idle;
mod openblas;
pub mod ours;
mod peak;
pub mod peers;
mod plot;
pub mod problem;
pub mod remote;
mod results;
mod targets;

use std::path::Path;

use crate::cli::Options;
use crate::element::Float;
use crate::harness::{self, Contender, Heat};
use crate::{Result, report};
use case::{Case, Shape};
use openblas::OpenBlas;
use ours::Mode;
use problem::Product;
use results::{Results, Row};

const INTRODUCTION: &str = "\
C += A B with run-time sizes, in GFLOP/s. A shape is MxNxK, or one number for a cube; `tn`, `nt` \
and `tt` say which operands are stored transposed. Ours is the plain ijk loop under \
`#[lattice_tile(cache = \"L1\", ways = 8)]`: `unfused` as it stands, `fused` with `fma = true`, \
and the `pack` columns unfused with that option. Ours is checked bit for bit against the plain \
loop, in every cell up to 256³ and on sampled cells above, and the peers to a tolerance.";

/// Returns the number of rows measured.
pub fn run(options: &Options) -> Result<usize> {
    println!("## gemm\n\n{INTRODUCTION}\n");
    let openblas = load_openblas(options)?;
    let mut all = Vec::new();
    if options.types.allows(f64::NAME) {
        all.push(measure::<f64>(options, openblas.as_ref())?);
    }
    if options.types.allows(f32::NAME) {
        all.push(measure::<f32>(options, openblas.as_ref())?);
    }
    all.retain(|results| !results.rows.is_empty());
    if all.is_empty() {
        return Ok(0);
    }

    for results in &all {
        results.print();
        targets::print(results);
    }
    if all.iter().flat_map(|results| &results.rows).any(|row| row.allocations().is_some()) {
        let kibibytes = harness::largest_allocation().div_ceil(1024);
        println!(
            "The largest allocation by an annotated loop, at any shape, was {kibibytes} KiB.\n"
        );
    }
    write_plot(&all, options)?;
    Ok(all.iter().map(|results| results.rows.len()).sum())
}

fn load_openblas(options: &Options) -> Result<Option<OpenBlas>> {
    if !options.contenders.allows("openblas") {
        return Ok(None);
    }
    match OpenBlas::load() {
        Ok(openblas) => {
            println!("{}\n", openblas.describe()?);
            Ok(Some(openblas))
        }
        Err(error) => {
            report::missing_peer("OpenBLAS", &error.to_string(), openblas::INSTALL);
            Ok(None)
        }
    }
}

fn measure<T: Float>(options: &Options, openblas: Option<&OpenBlas>) -> Result<Results> {
    let peak_wanted = options.contenders.allows("peak") && options.threads.allows(1);
    let peak = peak::Loops::detect::<T>().filter(|_| peak_wanted);
    let cases = Case::selected(options);
    let mut rows = Vec::new();
    for group in cases.chunk_by(Case::is_neighbour) {
        let labels: Vec<String> = group.iter().map(Case::to_string).collect();
        report::progress(&format!(
            "gemm {} {}/{}: {}",
            T::NAME,
            rows.len() + 1,
            cases.len(),
            labels.join(", ")
        ));
        let mut heats = Vec::new();
        for &case in group {
            let mut contenders = contenders::<T>(case, options, openblas)?;
            contenders.extend(peak.iter().flat_map(peak::Loops::contenders));
            heats.push(Heat { label: format!("gemm {} {case}", T::NAME), contenders });
        }
        let timings = harness::measure(heats, options.rounds)?;
        rows.extend(group.iter().zip(timings).map(|(&case, timings)| Row { case, timings }));
    }
    rows.retain(|row| !row.timings.0.is_empty());
    Ok(Results {
        element: T::NAME,
        instruction_set: peak.map(|loops| loops.instruction_set),
        thread_counts: options.thread_counts(),
        rows,
    })
}

fn contenders<T: Float>(
    case: Case,
    options: &Options,
    openblas: Option<&OpenBlas>,
) -> Result<Vec<Contender>> {
    let product = Product::<T>::new(case);
    let wanted = &options.contenders;
    let mut contenders = Vec::new();
    for threads in options.thread_counts() {
        for mode in Mode::ALL {
            let chosen = wanted.names(mode.name())
                || wanted.given().is_empty() && runs_unasked::<T>(mode, case);
            if chosen && (mode != Mode::Plain || threads == 1) {
                contenders.push(ours::contender(&product, mode, threads));
            }
        }
        if wanted.allows("faer") {
            contenders.push(peers::faer(&product, threads));
        }
        if wanted.allows("matrixmultiply") {
            contenders.push(match threads {
                1 => peers::matrixmultiply(&product, threads),
                _ => remote::matrixmultiply::<T>(case)?,
            });
        }
        if let Some(openblas) = openblas {
            contenders.push(openblas.contender(&product, threads)?);
        }
    }
    Ok(contenders)
}

/// Leaves out the calls that take many seconds and that no target needs.
fn runs_unasked<T: Float>(mode: Mode, case: Case) -> bool {
    match mode {
        Mode::Fused | Mode::Unfused => true,
        Mode::PackNever | Mode::PackAlways => case.shape.updates() <= Shape::cube(2048).updates(),
        Mode::Plain => T::NAME == f64::NAME && targets::is_headline(case),
    }
}

fn write_plot(all: &[Results], options: &Options) -> Result<()> {
    let default = Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/gemm.svg");
    let path = options.plot.as_deref().unwrap_or(&default);
    path.parent()
        .map_or(Ok(()), std::fs::create_dir_all)
        .and_then(|()| std::fs::write(path, plot::render(all)))
        .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    report::progress(&format!("wrote {}", path.display()));
    Ok(())
}

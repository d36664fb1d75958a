//! The `build` suite: what one annotated product costs in build time and in debug speed.

mod package;

use std::path::Path;
use std::process::Command;

use crate::cli::Options;
use crate::harness::lower_quartile;
use crate::report::Bound::{AtMost, Below};
use crate::report::{self, Table, Targets, duration};
use crate::{Result, machine};
use package::Package;

const PLAIN: &str = "
fn matmul(a: &[f64], b: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
    for i in 0..m {
        for j in 0..n {
            for p in 0..k {
                c[i * n + j] += a[i * k + p] * b[p * n + j];
            }
        }
    }
}";

const FAER: &str = "
fn matmul(a: &[f64], b: &[f64], c: &mut [f64], m: usize, k: usize, n: usize) {
    let a = faer::MatRef::from_row_major_slice(a, m, k);
    let b = faer::MatRef::from_row_major_slice(b, k, n);
    let c = faer::MatMut::from_row_major_slice_mut(c, m, n);
    faer::linalg::matmul::matmul(c, faer::Accum::Add, a, b, 1.0, faer::Par::rayon(0));
}";

const ATTRIBUTE: &str = r#"#[lattice_tile::lattice_tile(cache = "L1", ways = 8)]"#;
const RELEASE: &[&str] = &["build", "--release"];
const CHECK: &[&str] = &["check"];
const DEBUG_SIZES: [usize; 3] = [8, 64, 256];

const INTRODUCTION: &str = "\
A program with one f64 product, in a temporary package, without incremental compilation. Rebuilds \
compile only that package. Clean builds run once, after the downloads, with default features. \
Debug runs have one thread.";

/// Returns the number of rows measured.
pub fn run(options: &Options) -> Result<usize> {
    let rounds = options.rounds.unwrap_or(5);
    let tiled = format!("{ATTRIBUTE}{PLAIN}");
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let package = Package::new(&format!("lattice-tile = {{ path = {root:?} }}"), &tiled)?;
    let mut table = Table::new(1, ["Step", "plain", "lattice-tile", "faer"]);
    let mut row = |step: &str, times: [Option<f64>; 3]| {
        let times = times.map(|time| time.map_or(report::figure(None), duration));
        table.row([step.to_owned()].into_iter().chain(times));
    };
    let mut targets = Targets::new();

    report::progress("build: clean release build");
    let clean = package.cargo(RELEASE)?;
    let faer = options.contenders.allows("faer").then(clean_faer_build).transpose()?;
    row("Clean release build", [None, Some(clean), faer]);
    targets.one(
        "Time of a clean build / faer's",
        Below(0.5),
        "release",
        faer.map(|faer| clean / faer),
    );

    let rebuilds = [
        ("", RELEASE, 1.5, [PLAIN.to_owned(), tiled.clone()]),
        ("", CHECK, 0.3, [PLAIN.to_owned(), tiled.clone()]),
        (" of 50 functions", CHECK, 1.0, ["", ATTRIBUTE].map(with_module)),
    ];
    for (what, args, limit, programs) in &rebuilds {
        let command = format!("`cargo {}`{what}", args.join(" "));
        report::progress(&format!("build: {command}"));
        package.cargo(args)?;
        let [without, with] = alternate(rounds, programs.each_ref(), |matmul| {
            package.write(matmul)?;
            package.cargo(args)
        })?;
        row(&format!("Rebuild with {command}"), [Some(without), Some(with), None]);
        targets.one(
            "Seconds that the attribute adds",
            AtMost(*limit),
            &command,
            Some(with - without),
        );
    }

    report::progress("build: debug runs");
    let programs =
        [package.debug_program("plain", PLAIN)?, package.debug_program("tiled", &tiled)?];
    let mut slowdowns = Vec::new();
    for n in DEBUG_SIZES {
        let [without, with] =
            alternate(rounds, programs.each_ref(), |program| debug_run(program, n))?;
        row(&format!("Debug run at {n}³"), [Some(without), Some(with), None]);
        slowdowns.push((n.to_string(), Some(with / without)));
    }
    targets.each("Time in a debug build / plain", AtMost(2.0), slowdowns);

    println!("## build\n\n{INTRODUCTION}\n");
    table.print("Times");
    targets.print("Targets");
    Ok(1 + rebuilds.len() + DEBUG_SIZES.len())
}

/// The plain product, and a module of 50 functions under `attribute`: 15 nests that are tiled, 10 that
/// are refused, 15 helpers and 10 others.
fn with_module(attribute: &str) -> String {
    let ten = |number: u8| include_str!("functions.rs.in").replace("NUMBER", &number.to_string());
    let functions = String::from_iter((0..5).map(ten));
    format!("{PLAIN}\n{attribute}\n#[allow(dead_code)]\nmod fifty {{\n{functions}}}")
}

fn clean_faer_build() -> Result<f64> {
    report::progress("build: clean release build with faer, which takes minutes");
    Package::new(r#"faer = "0.24""#, FAER)?.cargo(RELEASE)
}

fn debug_run(program: &Path, n: usize) -> Result<f64> {
    let line =
        machine::first_line(Command::new(program).arg(n.to_string()).env("RAYON_NUM_THREADS", "1"));
    Ok(line.ok_or("the debug program failed or gave a wrong result")?.parse()?)
}

/// Times two variants in turn, and returns the lower quartile of each.
fn alternate<T: Copy>(
    rounds: usize,
    variants: [T; 2],
    time: impl Fn(T) -> Result<f64>,
) -> Result<[f64; 2]> {
    let mut samples = [Vec::new(), Vec::new()];
    for _ in 0..rounds {
        for (samples, variant) in samples.iter_mut().zip(variants) {
            samples.push(time(variant)?);
        }
    }
    Ok(samples.map(|mut samples| lower_quartile(&mut samples)))
}

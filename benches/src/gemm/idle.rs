//! The `idle` suite: single products after a pause, in which every worker has gone to sleep.

use std::time::Duration;

use super::case::{Case, Shape};
use super::openblas::OpenBlas;
use super::ours::{self, Mode};
use super::peers;
use super::problem::Product;
use super::results::Row;
use crate::cli::Options;
use crate::element::Float;
use crate::harness::{self, Heat};
use crate::report::Bound::AtLeast;
use crate::report::{self, Table, Targets, figure};
use crate::{Result, THREADS};

const SHAPES: [Shape; 4] =
    [Shape::cube(256), Shape::cube(384), Shape::cube(768), Shape::cube(1000)];

const PAUSE: Duration = Duration::from_millis(150);
const ROUNDS: usize = 7;

const OURS: [Mode; 2] = [Mode::Fused, Mode::Unfused];
const PEERS: [&str; 2] = ["faer", "openblas"];

/// The least share of the best peer's gain from threads.
const TARGET: f64 = 0.95;

/// Returns the number of rows measured.
pub fn run(options: &Options) -> Result<usize> {
    println!(
        "## idle\n\nThe product of `gemm` in GFLOP/s, where each sample is one call after {} ms of \
         sleep. A figure here is the median of {} rounds, since a slow start is part of what is \
         measured. A gain is the speed on {} over that on one.\n",
        PAUSE.as_millis(),
        options.rounds.unwrap_or(ROUNDS),
        report::threads(THREADS),
    );
    let openblas = super::load_openblas(options)?;
    let mut count = 0;
    if options.types.allows(f64::NAME) {
        count += run_for::<f64>(options, openblas.as_ref())?;
    }
    if options.types.names(f32::NAME) {
        count += run_for::<f32>(options, openblas.as_ref())?;
    }
    Ok(count)
}

fn run_for<T: Float>(options: &Options, openblas: Option<&OpenBlas>) -> Result<usize> {
    let mut rows = Vec::new();
    for &shape in options.shapes.given_or(&SHAPES) {
        rows.push(measure::<T>(Case::row_major(shape), options, openblas)?);
    }
    rows.retain(|row| !row.timings.0.is_empty());
    print_table(T::NAME, &rows);

    let mut targets = Targets::new();
    for name in OURS.map(Mode::name) {
        let shares = rows.iter().map(|row| (row.case.to_string(), share_of_gain(row, name)));
        targets.each(&format!("gain of {name} / best peer's gain"), AtLeast(TARGET), shares);
    }
    targets.print(&format!("Targets, {}", T::NAME));
    Ok(rows.len())
}

fn measure<T: Float>(case: Case, options: &Options, openblas: Option<&OpenBlas>) -> Result<Row> {
    let label = format!("idle {} {case}", T::NAME);
    report::progress(&label);
    let product = Product::<T>::new(case);
    let mut contenders = Vec::new();
    for threads in options.thread_counts() {
        contenders.extend(OURS.map(|mode| ours::contender(&product, mode, threads)));
        contenders.push(peers::faer(&product, threads));
        if let Some(openblas) = openblas {
            contenders.push(openblas.contender(&product, threads)?);
        }
    }
    contenders.retain(|contender| options.contenders.allows(contender.name));
    contenders.iter_mut().for_each(|contender| contender.pause = Some(PAUSE));
    let rounds = options.rounds.or(Some(ROUNDS));
    let timings = harness::measure(vec![Heat { label, contenders }], rounds)?.remove(0);
    Ok(Row { case, timings })
}

fn median_rate(row: &Row, name: &str, threads: usize) -> Option<f64> {
    row.timings.get(name, threads).map(|timing| timing.rate / (1.0 + timing.noise))
}

fn gain(row: &Row, name: &str) -> Option<f64> {
    Some(median_rate(row, name, THREADS)? / median_rate(row, name, 1)?)
}

fn share_of_gain(row: &Row, name: &str) -> Option<f64> {
    Some(gain(row, name)? / PEERS.iter().filter_map(|peer| gain(row, peer)).reduce(f64::max)?)
}

fn print_table(element: &str, rows: &[Row]) {
    let (one, all) = (report::threads(1), report::threads(THREADS));
    let mut table =
        Table::new(2, ["Shape", "Contender", &one, &all, "Gain", "vs best peer's gain"]);
    for row in rows {
        for name in OURS.map(Mode::name).into_iter().chain(PEERS) {
            let [one, all] = [1, THREADS].map(|threads| median_rate(row, name, threads));
            if one.or(all).is_some() {
                let share = share_of_gain(row, name).filter(|_| !PEERS.contains(&name));
                let figures = [one, all, gain(row, name), share].map(figure);
                table.row([row.case.to_string(), name.into()].into_iter().chain(figures));
            }
        }
    }
    table.print(&format!("After idleness, {element}"));
}

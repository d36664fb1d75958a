//! The speed targets of the matrix product.

use super::case::Case;
use super::peak;
use super::results::{Results, Row};
use crate::THREADS;
use crate::report::Bound::{Above, AtLeast, AtMost};
use crate::report::{self, Targets};

/// Whether the targets against faer and the plain loop apply, given the element type f64.
pub fn is_headline(case: Case) -> bool {
    matches!(case.square(), Some(1000 | 1024))
}

pub fn print(results: &Results) {
    let mut targets = Targets::new();
    for &threads in &results.thread_counts {
        peers(&mut targets, results, threads);
    }
    peaks(&mut targets, results);
    for &threads in &results.thread_counts {
        cliff(&mut targets, results, threads);
        packing(&mut targets, results, threads);
    }
    for name in ["fused", "unfused"] {
        let target = format!("{name}: {THREADS} threads / 1 thread");
        targets.each(&target, AtLeast(1.0), rows(results, |_| true, |row| speed_up(row, name)));
    }
    let allocations = rows(results, |_| true, |row| Some(row.allocations()? as f64));
    targets.each("Allocations in a repeated call", AtMost(0.0), allocations);
    if results.element == "f64" {
        headline(&mut targets, results);
    }
    targets.print(&format!("Targets, {}", results.element));
}

fn peers(targets: &mut Targets, results: &Results, threads: usize) {
    let target = format!("fused / best peer, {}", report::threads(threads));
    if let Some((mean, count @ 2..)) = results.mean_against_peers("fused", threads) {
        targets.one(&target, AtLeast(1.0), &format!("geometric mean of {count}"), Some(mean));
    }
    targets.each(
        &target,
        AtLeast(0.85),
        rows(results, |_| true, |row| row.against_peers("fused", threads)),
    );
}

fn peaks(targets: &mut Targets, results: &Results) {
    for (name, peak, from, share) in
        [("fused", peak::FUSED, 512, 0.9), ("unfused", peak::UNFUSED, 256, 0.85)]
    {
        let shares = rows(
            results,
            |case| case.shape.shortest() >= from,
            |row| Some(row.timings.rate(name, 1)? / results.peak(peak)?),
        );
        targets.each(
            &format!("{name} / {peak}, from {from}³ up, 1 thread"),
            AtLeast(share),
            shares,
        );
    }
}

fn cliff(targets: &mut Targets, results: &Results, threads: usize) {
    for name in ["fused", "unfused"] {
        let rate = |n| {
            let row = results.rows.iter().find(|row| row.case.square() == Some(n))?;
            row.timings.rate(name, threads)
        };
        let ratio = |n| Some(rate(1024)? / rate(n)?);
        let target = format!("{name}: 1024 / its neighbours, {}", report::threads(threads));
        targets.each(&target, AtLeast(0.95), [1000, 1023].map(|n| (n.to_string(), ratio(n))));
    }
}

fn packing(targets: &mut Targets, results: &Results, threads: usize) {
    let ratio = |row: &Row| row.timings.ratio("pack-never", "pack-always", threads);
    let on = report::threads(threads);
    let large = rows(results, |case| case.square() == Some(1000), ratio);
    targets.each(&format!("pack-never / pack-always, {on}"), AtLeast(0.7), large);
    let crowded = rows(results, |case| case.square() == Some(1024), ratio);
    targets.each(
        &format!("pack-never / pack-always, at a power of two, {on}"),
        AtLeast(0.75),
        crowded,
    );
    let small = rows(results, |case| matches!(case.square(), Some(..=128)), ratio);
    targets.each(&format!("pack-never / pack-always, up to 128³, {on}"), Above(1.0), small);
}

fn headline(targets: &mut Targets, results: &Results) {
    let ratios = |name, other| rows(results, is_headline, |row| row.timings.ratio(name, other, 1));
    targets.each("fused / faer, 1 thread", AtLeast(0.8), ratios("fused", "faer"));
    targets.each("unfused / plain, 1 thread", AtLeast(25.0), ratios("unfused", "plain"));
    for name in ["fused", "unfused"] {
        let gains =
            rows(results, is_headline, |row| Some(speed_up(row, name)? / speed_up(row, "faer")?));
        targets.each(
            &format!("{name}: gain from {THREADS} threads / faer's gain"),
            AtLeast(0.9),
            gains,
        );
    }
}

fn speed_up(row: &Row, name: &str) -> Option<f64> {
    Some(row.timings.rate(name, THREADS)? / row.timings.rate(name, 1)?)
}

/// A labelled figure for each case to which a target applies.
fn rows(
    results: &Results,
    applies: impl Fn(Case) -> bool,
    figure: impl Fn(&Row) -> Option<f64>,
) -> Vec<(String, Option<f64>)> {
    let rows = results.rows.iter().filter(|row| applies(row.case));
    rows.map(|row| (row.case.to_string(), figure(row))).collect()
}

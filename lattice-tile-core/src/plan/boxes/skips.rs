//! A nest that skips whole runs of its innermost loop by a test.
//!
//! Cutting repeats that test for each box along the line, which costs more than the loop as written if most
//! lines are skipped. If the test is on what the nest writes, the steps go in runs, and a run is cut only if the
//! last step skipped little. Any other test is sampled before the call.

use super::walk::{after, sides, with};
use super::{Cuboid, Order, STEPS, Span, Statement, Walk};
use crate::domain::Domain;

/// By what a statement skips them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skips {
    /// It does not, or loses nothing by it.
    Nothing,
    /// By tests that may run before the nest does.
    Known,
    /// By others.
    Unknown,
    /// By tests that its lines would repeat at every point, with no way to tell how many fail.
    Blindly,
}

/// The groups of rows or columns that are looked at.
const SAMPLES: i64 = 4;

impl Statement {
    /// Whether its engine `admits` most of a few small boxes, which lie on both sides of the diagonal.
    pub fn is_mostly_admitted(&self, admits: &dyn Fn(&Domain<3>) -> bool) -> bool {
        const COUNT: i64 = 2 * SAMPLES;
        let Some(spans) = self.spans_in(&[Span::ALL; 3]) else { return true };
        let sample =
            |at| self.first_step(self.sample(spans, ([at, (3 * at + 3) % COUNT], COUNT), 8)?);
        let samples = (0..COUNT).filter_map(sample);
        let balance = samples.map(|it| if self.is_admitted(it, admits) { 1 } else { -3 });
        balance.sum::<i64>() >= 0
    }

    fn is_admitted(&self, spans: [Span; 3], admits: &dyn Fn(&Domain<3>) -> bool) -> bool {
        let mut is_taken = true;
        self.domains(spans, &mut |domain, _| is_taken &= admits(domain));
        is_taken
    }
}

impl Walk<'_> {
    /// Runs `all` iterations, of which the `skipping` statement may have few.
    pub(super) fn in_runs(&self, all: Cuboid, skipping: usize, threads: usize) {
        let (mut start, mut length, mut is_dense) = (all[STEPS].start, self.cuts.steps, false);
        while start < all[STEPS].end {
            let run = with(all, STEPS, all[STEPS].within(Span { start, end: start + length }));
            if is_dense {
                self.cuboid(run, threads);
            } else {
                self.step_by_step(run, None);
            }
            start = run[STEPS].end;
            is_dense = self.is_dense(with(all, STEPS, Span::one(start - 1)), skipping);
            length = if is_dense { 4 * length } else { 2 * self.cuts.steps };
        }
    }

    /// Whether the engine of the `skipping` statement would have taken most of `step`, which has run.
    fn is_dense(&self, mut step: Cuboid, skipping: usize) -> bool {
        // Each side of a pivot has tested its own snapshot.
        for axis in (0..2).filter(|&axis| self.rules.orders[axis] == Order::Pivoted) {
            let longest =
                sides(step[axis], step[STEPS], Order::Pivoted).max_by_key(|it| it.length());
            step[axis] = longest.unwrap_or(step[axis]);
        }

        let statement = &self.statements[skipping];
        let Some(spans) = statement.spans_in(&step) else { return false };
        let sample = |at| statement.sample(spans, ([at; 2], SAMPLES), self.cuts.side);
        let admits = |domain: &Domain<3>| self.runner.admits(skipping, domain, after(&step));
        let taken =
            (0..SAMPLES).filter_map(sample).filter(|&it| statement.is_admitted(it, &admits));
        2 * taken.count() as i64 > SAMPLES
    }
}

//! A nest that skips whole lines by a test on its data.
//!
//! Cutting repeats that test for each box along the line, which costs more than the loop as written if most
//! lines are skipped. So the steps go in runs, and a run is cut only if the last step skipped little.

use super::walk::{after, sides, with};
use super::{Cuboid, Order, STEPS, Span, Walk};

/// The groups of rows or columns that are looked at.
const SAMPLES: i64 = 4;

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
        let mut taken = 0;
        for sample in (0..SAMPLES)
            .filter_map(|number| statement.sample(spans, [number, SAMPLES], self.cuts.side))
        {
            let mut is_taken = true;
            statement.domains(sample, &mut |domain, _| {
                is_taken &= self.runner.admits(skipping, domain, after(&step));
            });
            taken += i64::from(is_taken);
        }
        2 * taken > SAMPLES
    }
}

//! The inputs of a program, and the code that calls its twins with them.

use std::ops::RangeInclusive;

use super::{Author, Kind};
use crate::program::call::{Argument, call, check};
use crate::program::trials::{Sizes, underflowing_trial};
use crate::random::Choose;

type Range = RangeInclusive<usize>;

/// The ranges of `n`, `m`, `k` and `p` in each trial, and whether a buffer is short.
const TRIALS: [([Range; 4], bool); 15] = [
    ([0..=0, 0..=3, 0..=3, 0..=2], false),
    ([1..=3, 0..=1, 1..=3, 1..=2], false),
    ([1..=3, 1..=3, 4..=7, 1..=3], false),
    ([1..=2, 30..=70, 3..=5, 1..=3], false),
    ([20..=40, 2..=7, 2..=5, 1..=4], false),
    ([4..=20, 8..=40, 0..=0, 1..=3], false),
    ([4..=20, 8..=40, 1..=1, 1..=3], false),
    ([4..=20, 8..=40, 2..=3, 0..=1], false),
    ([7..=18, 15..=34, 2..=7, 2..=2], false),
    ([15..=34, 31..=66, 3..=3, 1..=1], false),
    ([15..=34, 31..=66, 2..=6, 3..=5], false),
    ([4..=12, 8..=20, 7..=9, 8..=11], false),
    ([64..=80, 90..=135, 4..=5, 1..=3], false),
    ([2..=9, 2..=9, 1..=3, 1..=3], true),
    ([17..=30, 30..=50, 2..=4, 1..=3], true),
];

/// Trials in which windows repay their guard, and often threads, with each stride that has its own code.
const WIDE: [[Range; 4]; 2] =
    [[60..=70, 100..=170, 3..=7, 1..=1], [40..=50, 70..=100, 5..=7, 2..=2]];

/// A trial in which a time loop has several bands of many steps.
const LONG: [Range; 4] = [40..=90, 5..=12, 13..=41, 3..=4];

/// One in which it repays threads without being forced.
const LARGE: [Range; 4] = [300..=400, 250..=350, 3..=5, 3..=3];

impl Author {
    /// A function `check`, which compares `plain::nest` with `annotated::nest`.
    pub(super) fn driver(&mut self) -> String {
        let mut plans = TRIALS.to_vec();
        if matches!(self.kind, Kind::Time | Kind::Recurrences) {
            plans.push((LONG, false));
            plans.extend(self.rng.chance(20).then_some((LARGE, false)));
        } else {
            plans.extend(WIDE.map(|ranges| (ranges, false)));
        }
        let mut trials = String::new();
        for (ranges, is_short) in plans {
            let sizes = self.sizes(ranges);
            let [n, m, _, p] = sizes;
            let has_depth = self.arrays.iter().any(|array| array.axes.len() > 2);
            let underflows = self.underflows && (n.min(m) < 3 || has_depth && p < 3);
            let arrays: Vec<_> = self.arrays.iter().collect();
            trials += &underflowing_trial(&mut self.rng, &arrays, &sizes, is_short, underflows);
        }
        let function = "if call.annotated { annotated::nest } else { plain::nest }";
        let statements = call(function, self.arrays.iter().map(Argument::of), self.number);
        check(&trials, &format!("call.may_have_border = true;\n{statements}"))
    }

    fn sizes(&mut self, ranges: [Range; 4]) -> Sizes {
        let [n, m, k, p] = ranges.map(|range| self.rng.usize(range));
        [if self.is_line { n * m } else { n }, m, k, p]
    }
}

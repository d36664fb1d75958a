//! The code that calls the twins of a program.

use super::Composer;
use crate::program::array::Role;
use crate::program::call::{Argument, call, check};
use crate::program::trials::{Inputs, LONGEST, Sizes, value};

impl Composer {
    /// A function `check`, which compares `plain::nest` with `annotated::nest`.
    pub(super) fn driver(&mut self) -> String {
        let function = "if call.annotated { annotated::nest } else { plain::nest }";
        let statements = call(function, self.arguments().map(Argument::of), self.number);
        let iterations = |sizes: &Sizes| {
            let outer = self.outer.iter().map(|counter| value(counter.extent, sizes));
            let inner = self.costs.iter().map(|cost| value(cost, sizes));
            outer.product::<usize>() * inner.sum::<usize>()
        };
        let inputs = Inputs {
            rng: &mut self.rng,
            number: self.number,
            arrays: self.arrays.iter().filter(|array| array.role != Role::Local).collect(),
            has_chunks: self.has_chunks,
            large: (40..=LONGEST, 2_500_000),
            iterations: &iterations,
        };
        check(&inputs.trials(), &statements)
    }
}

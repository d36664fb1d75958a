//! The inputs of a program, and the code that calls its twins with them.

use std::ops::RangeInclusive;

use super::Author;
use super::arrays::{Operand, PITCH};
use crate::program::call::{Argument, call, check};
use crate::program::trials::{Sizes, trial};
use crate::random::Choose;
use crate::text::replace_word;

/// What is wrong with the arguments of a trial.
#[derive(Clone, Copy, PartialEq)]
enum Defect {
    None,
    ShortBuffer,
    /// The leading dimension is less than a row, where the program has one.
    Overlap,
}

/// The range of `n` and `m` in each trial. Most cut blocks of 8, 16 and 32.
const TRIALS: [(RangeInclusive<usize>, Defect); 12] = [
    (0..=0, Defect::None),
    (1..=2, Defect::None),
    (3..=16, Defect::None),
    (17..=24, Defect::None),
    (17..=33, Defect::None),
    (25..=40, Defect::None),
    (33..=48, Defect::None),
    (41..=64, Defect::None),
    (65..=70, Defect::None),
    (17..=40, Defect::Overlap),
    (2..=16, Defect::ShortBuffer),
    (17..=40, Defect::ShortBuffer),
];

impl Author {
    /// A function `check`, which compares `plain::nest` with `annotated::nest`.
    pub(super) fn driver(&mut self) -> String {
        for Operand { array, .. } in &mut self.operands {
            array.pitch = replace_word(&array.pitch, PITCH, "k");
        }
        let function = "if call.annotated { annotated::nest } else { plain::nest }";
        let arguments = self.arguments().map(|operand| self.argument(operand));
        let statements = call(function, arguments, self.arithmetic.number);
        let (mut rng, mut trials) = (self.rng.fork(), String::new());
        for (range, defect) in TRIALS {
            let sizes = self.sizes(range, defect);
            let arrays: Vec<_> = self.arguments().map(|operand| &operand.array).collect();
            trials += &trial(&mut rng, &arrays, &sizes, defect == Defect::ShortBuffer);
        }
        check(&trials, &statements)
    }

    /// An argument whose cells suit the kind of nest.
    fn argument(&self, operand: &Operand) -> Argument {
        let (mut argument, element) = (Argument::of(&operand.array), &operand.array.element);
        if element != self.arithmetic.number.name {
            return argument;
        }
        let (data, Operand { extents, is_batched, .. }) = (self.data, operand);
        argument.declaration += &format!(
            "for b in 0..{} {{\n\
             call.fill::<{element}>(Data::{data}, [{}, {}], &mut |i, j, value| {} = value);\n}}\n",
            if *is_batched { "p" } else { "1" },
            extents[0],
            extents.get(1).map_or("1", String::as_str),
            operand.cell(&["i", "j"][..extents.len()]),
        );
        argument
    }

    fn sizes(&mut self, range: RangeInclusive<usize>, defect: Defect) -> Sizes {
        let rng = &mut self.rng;
        let mut n = rng.usize(range.clone());
        // At the edge of a block.
        if n > 16 && rng.chance(25) {
            n = n / 8 * 8 + rng.usize(0..=2) - 1;
        }
        let m = match rng.u32(0..10) {
            0..4 => n,
            4 => rng.usize(0..=9),
            _ => rng.usize(range),
        };
        let longest = n.max(m) + usize::from(self.has_spare);
        let pitch = match defect {
            Defect::Overlap => rng.pick(&[0, 1, n / 2, n - 1, n - 1]),
            _ => longest + rng.pick(&[0, 0, 1, 3, 8]),
        };
        let batches = if n > 40 { 1 } else { rng.pick(&[0, 1, 2, 2, 2, 2, 3, 3]) };
        [n, m, pitch, batches]
    }
}

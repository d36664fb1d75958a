//! The type of the cells, and the operators that stand for those of the textbook.
//!
//! In a formula, `C` is the value that changes, and `X` and `Y` are the operands.

use fastrand::Rng;

use crate::program::number::{Kind, Number};
use crate::random::{Choose, weighted};
use crate::text::{grouped, replace_words};

/// What a kind of nest computes with.
#[derive(Clone, Copy, PartialEq)]
pub enum Algebra {
    /// Products, differences and quotients.
    Field,
    /// Sums and comparisons.
    Lengths,
    Logic,
}

type Formulas = &'static [(u32, &'static str)];

const FLOAT_UPDATES: Formulas = &[
    (12, "C -= X * Y"),
    (3, "C = C - X * Y"),
    (3, "C += X * Y"),
    (1, "C -= Y * X * alpha"),
    (1, "C = X.mul_add(-Y, C)"),
    (1, "C = C * 0.99 - X * Y"),
    (1, "C -= X * Y / (1.0 + Y.abs())"),
    (1, "C += (X - Y) * 0.01"),
];

/// Most of them do not commute with each other, so that the order of a cell's updates shows.
const WRAPPING_UPDATES: Formulas = &[
    (3, "C = C.wrapping_sub(X.wrapping_mul(Y))"),
    (4, "C = C.wrapping_mul(3).wrapping_sub(X.wrapping_mul(Y))"),
    (2, "C = C.rotate_left(1) ^ X.wrapping_add(Y)"),
    (2, "C = (C ^ X).wrapping_add(Y)"),
    (1, "C ^= X.wrapping_sub(Y >> 1)"),
];

const LENGTH_UPDATES: Formulas =
    &[(6, "C = C.min(X + Y)"), (1, "C = (X + Y).min(C)"), (1, "C = C.max(X.min(Y))")];

const LOGIC_UPDATES: Formulas = &[
    (4, "C |= X && Y"),
    (2, "C = C || (X && Y)"),
    (2, "C |= X & Y"),
    (2, "if X && Y {\nC = true;\n}"),
    (2, "C ^= X & Y"),
    (1, "C = if X { !Y } else { C }"),
];

const FLOAT_QUOTIENTS: Formulas = &[(10, "C / X"), (1, "C * (1.0 / X)"), (1, "C / (X + alpha)")];

const WRAPPING_QUOTIENTS: Formulas =
    &[(5, "C.wrapping_mul(X | 1)"), (3, "C ^ X"), (1, "C.wrapping_div(X).wrapping_add(C)")];

#[derive(Clone, Copy)]
pub struct Arithmetic {
    pub algebra: Algebra,
    pub number: Number,
    update: &'static str,
    quotient: &'static str,
    root: &'static str,
}

fn filled(formula: &str, values: &[&str]) -> String {
    replace_words(formula, |word| {
        Some(grouped(values[["C", "X", "Y"].iter().position(|&name| name == word)?]))
    })
}

impl Arithmetic {
    pub fn choose(rng: &mut Rng, algebra: Algebra) -> Self {
        let (name, kind) = match (algebra, rng.u32(0..12)) {
            (Algebra::Logic, _) => ("bool", Kind::Integer),
            (_, 0..5) => ("f64", Kind::Float),
            (_, 5..7) => ("f32", Kind::Float),
            (Algebra::Lengths, 7..10) => (rng.pick(&["i32", "i64", "u32"]), Kind::Integer),
            _ => (rng.pick(&["u32", "u32", "u64", "i32", "i64", "u8"]), Kind::Wrapping),
        };
        let updates = match (algebra, kind) {
            (Algebra::Logic, _) => LOGIC_UPDATES,
            (_, Kind::Wrapping) => WRAPPING_UPDATES,
            (Algebra::Lengths, _) => LENGTH_UPDATES,
            (Algebra::Field, _) => FLOAT_UPDATES,
        };
        let (quotients, roots) = match kind {
            Kind::Float => (FLOAT_QUOTIENTS, ["C.sqrt()", "C.abs().sqrt()"]),
            _ => (WRAPPING_QUOTIENTS, ["C.wrapping_mul(5)", "C ^ (C >> 3)"]),
        };
        Self {
            algebra,
            number: Number { name, kind },
            update: weighted(rng, updates),
            quotient: weighted(rng, quotients),
            root: rng.pick(&roots),
        }
    }

    /// The statement that stands for `place -= x * y`.
    pub fn update(self, place: &str, x: &str, y: &str) -> String {
        let end = if self.update.ends_with('}') { "\n" } else { ";\n" };
        filled(self.update, &[place, x, y]) + end
    }

    /// The statement that stands for `place += x * y`. It goes with [`Self::less`].
    pub fn accumulate(self, place: &str, x: &str, y: &str) -> String {
        self.update(place, x, y).replacen(" -= ", " += ", 1)
    }

    pub fn less(self, value: &str, sum: &str) -> String {
        self.number.apply(value, '-', sum)
    }

    pub fn quotient(self, value: &str, pivot: &str) -> String {
        filled(self.quotient, &[value, pivot])
    }

    pub fn root(self, value: &str) -> String {
        filled(self.root, &[value])
    }

    pub fn one(self) -> String {
        self.number.zero().replacen('0', "1", 1)
    }

    /// The length of an edge that is not there, as in the harness.
    pub fn far(self) -> String {
        let Number { name, kind } = self.number;
        if kind == Kind::Float { format!("{name}::INFINITY") } else { format!("{name}::MAX / 4") }
    }
}

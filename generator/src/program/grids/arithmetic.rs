//! Values that show which cells went into them, and in which order.

use fastrand::Rng;

use super::Author;
use crate::program::number::{Kind, Number};
use crate::random::{Choose, weighted};
use crate::text::grouped;

pub fn number(rng: &mut Rng) -> Number {
    let types = [
        (8, ("f32", Kind::Float)),
        (6, ("f64", Kind::Float)),
        (3, ("i32", Kind::Integer)),
        (1, ("i64", Kind::Integer)),
        (1, ("u32", Kind::Wrapping)),
        (1, ("i16", Kind::Wrapping)),
        (2, ("u8", Kind::Wrapping)),
    ];
    let (name, kind) = weighted(rng, &types);
    Number { name, kind }
}

impl Author {
    pub(super) fn is_float(&self) -> bool {
        self.number.kind == Kind::Float
    }

    /// A literal of the type of the cells.
    pub(super) fn literal(&self, value: u8) -> String {
        format!("{value}{}", self.number.name)
    }

    /// An integer or a truth value as a cell.
    pub(super) fn cast(&self, value: &str) -> String {
        format!("({} as u8 as {})", grouped(value), self.number.name)
    }

    /// A sum of `terms` with unequal weights. Fed back, it neither overflows nor levels the cells.
    pub(super) fn blend(&mut self, terms: &[String]) -> String {
        let number = self.number;
        let scaled = terms.iter().map(|term| {
            let weight = match number.kind {
                Kind::Float => format!("{:.3}", (0.7 + 0.3 * self.rng.f64()) / terms.len() as f64),
                _ => self.rng.pick(&["1", "3", "5"]).to_owned(),
            };
            if weight == "1" { term.clone() } else { number.apply(term, '*', &weight) }
        });
        let sum = scaled.reduce(|sum, term| number.apply(&sum, '+', &term)).expect("a term");
        if number.kind == Kind::Integer { format!("({sum}) % 1009") } else { sum }
    }

    /// A statement that keeps the larger of `place` and `value` in `place`.
    pub(super) fn raise(&mut self, place: &str, value: &str) -> String {
        // `max` may return either of two zeros, so it gets magnitudes.
        let magnitude = if self.is_float() { ".abs()" } else { "" };
        if self.rng.chance(70) {
            format!("{place} = {place}.max({}{magnitude});\n", grouped(value))
        } else {
            format!("if {value} > {place} {{\n{place} = {value};\n}}\n")
        }
    }
}

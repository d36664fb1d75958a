//! Random expressions and statements. None overflows or drifts when a nest is called many times.

use super::draft::{Draft, loops};
use super::element::Element;
use crate::text::{grouped, has_word, items};

/// How terms are accumulated.
#[derive(Clone, Copy, PartialEq)]
pub enum Fold {
    Sum,
    /// `max` or `min`, as a method.
    Method(&'static str),
    /// A comparison, and a store if it holds.
    Branch(&'static str),
}

impl Fold {
    pub const LARGEST: [Self; 3] = [Self::Method("max"), Self::Method("max"), Self::Branch(">")];
    pub const SMALLEST: [Self; 2] = [Self::Method("min"), Self::Branch("<")];

    fn start(self, number: Element) -> String {
        match self {
            Self::Sum => number.zero(),
            Self::Method("max") | Self::Branch(">") => format!("{number}::MIN"),
            _ => format!("{number}::MAX"),
        }
    }

    pub fn step(self, place: &str, term: &str) -> String {
        match self {
            Self::Sum => format!("{place} += {term};"),
            Self::Method(name) => format!("{place} = {place}.{name}({term});"),
            Self::Branch(sign) => {
                format!("let next = {term};\nif next {sign} {place} {{\n{place} = next;\n}}")
            }
        }
    }
}

/// Cells that each accumulate a term.
pub struct Accumulation<'a> {
    /// The loops over the cells, and those over one cell's terms.
    pub outer: &'a str,
    pub inner: &'a str,
    pub cell: &'a str,
    pub fold: Fold,
    pub term: &'a str,
}

impl Draft {
    /// A function of `x`.
    pub fn unary(&mut self, x: &str) -> String {
        let (number, x) = (self.number, grouped(x));
        let [zero, one, two, six] = [0, 1, 2, 6].map(|value| number.literal(value));
        let mut choices = vec![format!("alpha * {x}"), format!("{x} + beta")];
        match number {
            Element::U8 => {
                return self.pick(&[
                    format!("{x}.saturating_add(beta)"),
                    format!("255 - {x}"),
                    format!("{x} / 2"),
                ]);
            }
            Element::Complex => return self.pick(&choices),
            _ => choices.extend([
                format!("{x} * {two}"),
                format!("{x} * alpha + beta"),
                format!("{x}.max({zero})"),
                format!("{x}.clamp({zero}, {six})"),
                format!("{x} / {two}"),
                format!("{x} / alpha"),
            ]),
        }
        if number.is_float() && self.chance(25) {
            choices = vec![
                format!("{x}.abs().sqrt()"),
                format!("({x} * {x} + {one}).sqrt()"),
                format!("{x} / ({one} + {x}.abs())"),
                format!("(-{x}.abs().min({six})).exp()"),
            ];
        }
        self.pick(&choices)
    }

    /// `x`, or in `percent` of the nests a function of it.
    pub fn perhaps_unary(&mut self, percent: u32, x: &str) -> String {
        if self.chance(percent) { self.unary(x) } else { x.to_owned() }
    }

    /// A function of `x` and `y`.
    pub fn binary(&mut self, x: &str, y: &str) -> String {
        let (x, y) = (grouped(x), grouped(y));
        let ordered = [format!("{x}.max({y})"), format!("{x}.min({y})")];
        let mut choices = match self.number {
            Element::U8 => vec![format!("{x}.saturating_add({y})"), format!("{x} ^ {y}")],
            _ => vec![
                format!("{x} + {y}"),
                format!("{x} + {y}"),
                format!("{x} * {y}"),
                format!("{x} * {y}"),
                format!("alpha * {x} + {y}"),
                format!("alpha * {x} + beta * {y}"),
            ],
        };
        if !self.number.is_unsigned() {
            choices.push(format!("{x} - {y}"));
        }
        if self.number != Element::Complex {
            choices.push(self.pick(&ordered));
            choices.push(self.distance(&x, &y));
        }
        if self.number.is_float() {
            choices.push(format!("{x} / ({y}.abs() + alpha)"));
        }
        self.pick(&choices)
    }

    /// The magnitude of a difference.
    pub fn distance(&self, x: &str, y: &str) -> String {
        if self.number.is_unsigned() {
            format!("{x}.abs_diff({y})")
        } else {
            format!("({x} - {y}).abs()")
        }
    }

    /// A condition on `x`.
    pub fn test(&mut self, x: &str) -> String {
        let zero = self.number.zero();
        self.pick(&[format!("{x} > limit"), format!("{x} > {zero}"), format!("{x} <= limit")])
    }

    /// A statement that sets or updates `cell`.
    pub fn store(&mut self, cell: &str, value: &str) -> String {
        let two = self.number.literal(2);
        match self.rng.u8(..10) {
            0..3 if self.number == Element::U8 => format!("{cell} = {cell}.wrapping_add({value});"),
            0..2 => format!("{cell} += {value};"),
            // Without `alpha`, a cell whose value is zero decays to subnormal numbers.
            2 if self.number.is_float() => {
                format!("{cell} = {cell} * beta + {} + alpha;", grouped(value))
            }
            3 if self.number.is_float() => format!("{cell} -= alpha * {};", grouped(value)),
            2 if self.number != Element::Complex => format!("{cell} = ({cell} + {value}) / {two};"),
            _ => format!("{cell} = {value};"),
        }
    }

    /// `body` inside these loops, which are shuffled in `percent` of the nests.
    pub fn shuffled(&mut self, percent: u32, headers: &str, body: &str) -> String {
        let mut headers = items(headers);
        if self.chance(percent) {
            self.rng.shuffle(&mut headers);
        }
        loops(&headers.join(", "), body)
    }

    /// The accumulation in a local variable, or straight into the cells.
    pub fn accumulate(&mut self, accumulation: &Accumulation<'_>) -> String {
        let Accumulation { outer, inner, cell, fold, term } = *accumulation;
        let (start, direct) = (fold.start(self.number), fold.step(cell, term));
        match self.rng.u8(..10) {
            0..5 => self.accumulate_locally(accumulation),
            5 => loops(outer, &format!("{cell} = {start};\n{}", loops(inner, &direct))),
            _ => {
                self.in_place |= fold != Fold::Sum;
                // A triangle's loops depend on each other.
                let is_box = items(outer).iter().chain(&items(inner)).all(|header| {
                    !["i", "j"].iter().any(|counter| has_word(&header[1..], counter))
                });
                self.shuffled(if is_box { 70 } else { 0 }, &format!("{outer}, {inner}"), &direct)
            }
        }
    }

    pub fn accumulate_locally(&mut self, accumulation: &Accumulation<'_>) -> String {
        let Accumulation { outer, inner, cell, fold, term } = *accumulation;
        let (start, steps) = (fold.start(self.number), loops(inner, &fold.step("acc", term)));
        let result = self.perhaps_unary(if fold == Fold::Sum { 30 } else { 0 }, "acc");
        loops(outer, &format!("let mut acc = {start};\n{steps}\n{cell} = {result};"))
    }
}

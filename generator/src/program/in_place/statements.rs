//! The loops and statements that the kinds share.

use super::Author;
use super::lines::Head;
use crate::program::number::Kind;

/// Where a cell's updates are collected.
#[derive(Clone, Copy, PartialEq)]
pub enum Sum {
    InCell,
    /// In a variable that starts as the cell.
    FromCell,
    /// In a variable that is then taken from the cell.
    FromZero,
}

/// What becomes of a value after its last update.
#[derive(Clone, Copy)]
pub enum Finish<'a> {
    Keep,
    Root,
    /// A division by this pivot.
    Over(&'a str),
    /// The first under the condition, and the second otherwise.
    If(&'a str, &'a Finish<'a>, &'a Finish<'a>),
}

pub fn each(counter: &str, range: &str, body: &str) -> String {
    format!("for {counter} in {range} {{\n{body}}}\n")
}

pub fn when(condition: &str, body: &str) -> String {
    format!("if {condition} {{\n{body}}}\n")
}

pub fn either(condition: &str, then: &str, otherwise: &str) -> String {
    when(condition, &format!("{then}}} else {{\n{otherwise}"))
}

pub fn reversed(range: &str) -> String {
    let mut head = Head::new("", range);
    head.is_reversed ^= true;
    head.range()
}

/// `place = value`, with an assigning operator where that says the same.
pub fn assign(place: &str, value: &str) -> String {
    let rest = value.strip_prefix(place).map(|rest| rest.trim_start().split_once(' '));
    match rest {
        _ if value == place => String::new(),
        Some(Some((sign @ ("/" | "*" | "^"), operand))) => format!("{place} {sign}= {operand};\n"),
        _ => format!("{place} = {value};\n"),
    }
}

impl Author {
    /// `range`, now and then from its end.
    pub(super) fn either_way(&mut self, range: &str) -> String {
        if self.has("rev", 12) { reversed(range) } else { range.to_owned() }
    }

    /// Two loops in either order.
    pub(super) fn both(&mut self, mut loops: [(&str, &str); 2], body: &str) -> String {
        if self.has("interchanged", 35) {
            loops.reverse();
        }
        let [(outer, outer_range), (inner, inner_range)] = loops;
        each(outer, outer_range, &each(inner, inner_range, body))
    }

    pub(super) fn divide(&self, place: &str, pivot: &str) -> String {
        assign(place, &self.arithmetic.quotient(place, pivot))
    }

    fn finished(&self, value: &str, finish: Finish<'_>) -> String {
        match finish {
            Finish::Keep => value.to_owned(),
            Finish::Root => self.arithmetic.root(value),
            Finish::Over(pivot) => self.arithmetic.quotient(value, pivot),
            Finish::If(condition, &then, &otherwise) => {
                let [then, otherwise] = [then, otherwise].map(|arm| self.finished(value, arm));
                format!("if {condition} {{ {then} }} else {{ {otherwise} }}")
            }
        }
    }

    pub(super) fn store(&mut self, cell: &str, value: &str, finish: Finish<'_>) -> String {
        match finish {
            Finish::If(condition, &then, &otherwise) if self.chance(60) => {
                let [then, otherwise] = [then, otherwise].map(|arm| self.store(cell, value, arm));
                if otherwise.is_empty() {
                    when(condition, &then)
                } else {
                    either(condition, &then, &otherwise)
                }
            }
            _ => assign(cell, &self.finished(value, finish)),
        }
    }

    /// Sets `cell` to `start` less the products of `factors` for each `k` in `range`, and finishes it.
    pub(super) fn reduce(
        &mut self,
        [cell, start]: [&str; 2],
        range: &str,
        [x, y]: [&str; 2],
        finish: Finish<'_>,
    ) -> String {
        let math = self.arithmetic;
        let (opening, step, value) = match self.sum {
            Sum::InCell => (assign(cell, start), math.update(cell, x, y), cell.to_owned()),
            Sum::FromCell => {
                (format!("let mut s = {start};\n"), math.update("s", x, y), "s".to_owned())
            }
            Sum::FromZero => (
                format!("let mut s = {};\n", math.number.zero()),
                math.accumulate("s", x, y),
                math.less(start, "s"),
            ),
        };
        opening + &each("k", range, &step) + &self.store(cell, &value, finish)
    }

    /// A loop over `counter` that updates `cell`. It may read `x`, which stays the same, beforehand.
    pub(super) fn sweep(&mut self, counter: &str, range: &str, [cell, x, y]: [&str; 3]) -> String {
        let (math, range) = (self.arithmetic, self.either_way(range));
        if !self.has("hoisted", 25) {
            return each(counter, &range, &math.update(cell, x, y));
        }
        format!("let f = {x};\n{}", each(counter, &range, &math.update(cell, "f", y)))
    }

    /// Now and then, statements that test the final `pivot` or multiply a determinant by it.
    pub(super) fn watch(&mut self, pivot: &str) -> String {
        let (number, mut text) = (self.arithmetic.number, String::new());
        if self.has("assert", 10) {
            let message = if self.chance(50) { r#", "singular""# } else { "" };
            text += &format!("assert!({pivot} != {}{message});\n", number.zero());
        }
        if self.has("determinant", 10) {
            self.variable("det", &self.arithmetic.one());
            text += &match number.kind {
                Kind::Float => format!("det *= {pivot};\n"),
                _ => format!("det = det.wrapping_mul({pivot} | 1);\n"),
            };
        }
        text
    }
}

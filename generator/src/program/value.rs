//! Expressions of the element type, and conditions.
//!
//! Many can panic and stand under the condition that prevents it, so that computing one early shows.

use super::Generator;

/// How a program computes.
#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic {
    Float,
    /// With operators, which panic on overflow where that is checked.
    Integer,
    Wrapping,
}

impl Generator {
    pub(super) fn literal(&mut self) -> String {
        let fraction = if self.arithmetic == Arithmetic::Float { ".3" } else { "" };
        format!("{}{fraction}{}", self.rng.u32(0..4), self.element)
    }

    /// `left` and `right` under `+`, `-` or `*`.
    pub(super) fn apply(&self, left: &str, operator: char, right: &str) -> String {
        match (self.arithmetic, operator) {
            (Arithmetic::Wrapping, '+') => format!("{left}.wrapping_add({right})"),
            (Arithmetic::Wrapping, '-') => format!("{left}.wrapping_sub({right})"),
            (Arithmetic::Wrapping, _) => format!("{left}.wrapping_mul({right})"),
            _ => format!("({left} {operator} {right})"),
        }
    }

    /// An expression that can be the receiver of a method.
    pub(super) fn value(&mut self, depth: u32) -> String {
        if depth == 0 {
            return self.leaf();
        }
        let [a, b] = [(); 2].map(|()| {
            let depth = self.rng.u32(0..depth);
            self.value(depth)
        });
        let is_float = self.arithmetic == Arithmetic::Float;
        match self.rng.u32(0..40) {
            // Under `fma` only updates have products, so the twin knows which ones are fused.
            0..12 if !self.fma => self.apply(&a, '*', &b),
            12..16 => self.apply(&a, '-', &b),
            16..19 => format!("{a}.{}({b})", self.pick(&["min", "max"])),
            19 => format!("larger({a}, {b})"),
            20..23 => format!("(if {} {{ {a} }} else {{ {b} }})", self.condition(1)),
            23 => {
                let counter = self.any_counter();
                format!("(match {} % 3 {{ 0 => {a}, _ => {b} }})", self.int(&counter))
            }
            24 => format!("({{ let v = {a}; {} }})", self.apply("v", '-', &format!("v.max({b})"))),
            25 | 26 if is_float => format!("({a} / {b})"),
            27 if is_float => format!("({a}.abs().sqrt() - {b})"),
            28 if is_float => format!("{a}.mul_add({b}, {})", self.leaf()),
            25 | 26 => format!("(if {b} != 0 {{ {a} / {b} }} else {{ {} }})", self.leaf()),
            27 => format!("(match {b} {{ 0 => {a}, d => {} % d }})", self.leaf()),
            28 => format!("({a} ^ ({b} >> 1))"),
            29 if !is_float && self.chance(20) => format!("({a} / {b})"),
            30 => format!("table[{a} as usize % 2][{b} as usize % 3]"),
            31 => {
                let (left, right) = (self.short_reduction(&a), self.short_reduction(&b));
                self.apply(&left, '-', &right)
            }
            32 => {
                let inner = self.short_reduction(&a);
                self.short_reduction(&self.apply(&inner, '-', &b))
            }
            _ => self.apply(&a, '+', &b),
        }
    }

    /// An iterator's reduction over a few values near `term`.
    fn short_reduction(&mut self, term: &str) -> String {
        let (element, count) = (self.element, self.rng.u32(2..4));
        let term = self.apply(term, '+', &format!("(turn as {element})"));
        let terms = format!("(0..{count}_u8).map(|turn| {term})");
        match self.rng.u32(0..6) {
            0 => format!("({terms}.filter(|&v| v > 2 as {element}).count() as {element})"),
            1 => format!("({terms}.any(|v| v > 2 as {element}) as u8 as {element})"),
            2 => format!("{terms}.fold({}, {element}::max)", self.literal()),
            _ if self.arithmetic == Arithmetic::Wrapping => {
                format!("{terms}.fold({}, {element}::wrapping_add)", self.literal())
            }
            _ => format!("{terms}.sum::<{element}>()"),
        }
    }

    fn leaf(&mut self) -> String {
        if let Some(leaf) = self.featured_leaf() {
            return leaf;
        }
        let roll = self.rng.u32(0..100);
        let wants_output = roll < self.feedback;
        let candidates: Vec<_> = (0..self.operands.len())
            .filter(|&id| self.operands[id].written == wants_output && self.is_reachable(id))
            .collect();
        match roll {
            70..85 if !self.locals.is_empty() => return self.pick(&self.locals.clone()).clone(),
            85..88 => return self.literal(),
            88..91 => return "alpha".to_owned(),
            91..94 => {
                let counter = self.any_counter();
                return format!("({} as {})", self.int(&counter), self.element);
            }
            _ if candidates.is_empty() => {
                let id = self.add_operand(self.scope.clone(), false);
                return self.read(id);
            }
            _ => {}
        }
        // Taking turns brings every input into the body.
        self.turn += 1;
        let id = candidates[self.turn % candidates.len()];
        if !self.chance(if wants_output { 85 } else { 12 }) {
            return self.read(id);
        }
        match self.neighbour(id) {
            (cell, None) => cell,
            (cell, Some(exists)) => {
                format!("(if {exists} {{ {cell} }} else {{ {} }})", self.literal())
            }
        }
    }

    pub(super) fn condition(&mut self, depth: u32) -> String {
        let [a, b] = [(); 2].map(|()| self.any_counter());
        match self.rng.u32(0..12) {
            0 | 1 if depth > 0 => {
                let (left, right) = (self.condition(depth - 1), self.condition(depth - 1));
                format!("({left}) {} ({right})", self.pick(&["&&", "||"]))
            }
            2 if self.arithmetic != Arithmetic::Float => {
                let (a, b) = (self.leaf(), self.leaf());
                format!("{b} == 0 || {a} / {b} > 0")
            }
            3 | 4 if a != b => {
                format!("{} {} {}", self.int(&a), self.pick(&["!=", "<=", ">"]), self.int(&b))
            }
            5 => format!("{} != 0", self.int(&((a + b) % 3))),
            6 => format!("{} >= 2", self.int(&a)),
            7 => "pad > 1".to_owned(),
            8 => format!("{} > {}", self.leaf(), self.leaf()),
            _ => format!("{} > 0 as {}", self.leaf(), self.element),
        }
    }
}

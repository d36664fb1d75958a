//! The value of one cell: its sum, and what is done to that.

use super::Spelling::{EarlyReturn, Generic, InnerCursor, LoopHelper, OpenZip, Panic};
use super::Writer;
use super::helpers::Home;
use super::kernels::Kernel;
use super::loops::Loop;
use crate::program::number::Kind;
use crate::random::Choose;

/// An expression after the statements that it needs.
pub struct Value {
    pub statements: String,
    pub expression: String,
}

impl Value {
    pub fn of(expression: String) -> Self {
        Self { statements: String::new(), expression }
    }

    /// A closure that returns it. The body has lines of its own, so reports tell the loops apart.
    pub fn closure(&self, pattern: &str) -> String {
        format!("|{pattern}| {{\n{}{}\n}}", self.statements, self.expression)
    }

    /// The same value in the variable `name`.
    pub fn bound(self, name: &str) -> Self {
        let statements = format!("{}let {name}: E = {};\n", self.statements, self.expression);
        Self { statements, expression: name.to_owned() }
    }
}

impl Writer {
    pub(super) fn value(&mut self, kernel: &Kernel) -> Value {
        let mut value = self.sum(kernel);
        if self.sees_helpers() {
            value.expression = self.finished(&value.expression);
        }
        if !self.is_generic && self.uses(Panic) {
            value = value.bound("checked");
            value.statements += match self.number.kind {
                Kind::Float => "assert!(checked < 4.5);\n",
                Kind::Boxed => "assert!(checked != limit.clone());\n",
                _ => "assert!(checked != 101, \"a rare value\");\n",
            };
        }
        value
    }

    fn sum(&mut self, kernel: &Kernel) -> Value {
        if let Some([(left, i), (right, j)]) = &kernel.rows {
            if self.sees_helpers() && self.uses(LoopHelper) {
                let rows = [self.row(left, i), self.row(right, j)];
                return Value::of(self.dot(rows));
            }
            if self.named(left).is_slice() && self.uses(OpenZip) {
                let mut rows = [self.row(right, j), format!("&{left}[{i} * k..]")];
                self.rng.shuffle(&mut rows);
                let [first, second] = rows.map(|row| row.trim_start_matches('&').to_owned());
                let second = self.rng.pick(&[format!("{second}.iter()"), format!("&{second}[..]")]);
                let (items, term) =
                    (format!("{first}.iter().zip({second})"), self.times("(*x)", "(*y)"));
                return Value::of(self.total(&items, "(x, y)", &term));
            }
        }
        let needs_statements =
            self.wants(InnerCursor) || self.first_of(super::Spelling::WHILES).is_some();
        if kernel.steps.is_empty() || !needs_statements && self.rng.chance(45) {
            let total = |term: String, step: &Loop| self.total(&step.items(), &step.counter, &term);
            return Value::of(kernel.steps.iter().rev().fold(kernel.term.clone(), total));
        }
        let update = self.number.add_to("sum", &kernel.term);
        let loops = self.nested(&kernel.steps, &update);
        let statements = format!("let mut sum = {};\n{loops}", self.zero());
        Value { statements, expression: "sum".to_owned() }
    }

    /// The sum of `term` over `items`.
    fn total(&mut self, items: &str, pattern: &str, term: &str) -> String {
        if matches!(self.number.kind, Kind::Float | Kind::Integer) && self.rng.chance(65) {
            return format!("{items}.map(|{pattern}| {term}).sum::<E>()");
        }
        format!(
            "{items}.fold({}, |s, {pattern}| {})",
            self.zero(),
            self.number.apply("s", '+', term)
        )
    }

    /// A call of a helper for the scalar product of `rows`.
    fn dot(&mut self, rows: [String; 2]) -> String {
        let (zero, term) = (self.zero(), self.times("left[ROW]", "right[ROW]"));
        let update = self.number.add_to("LOCAL", &term);
        let check = self.check(&[
            "assert_eq!(left.len(), right.len());",
            "debug_assert!(left.len() <= right.len());",
        ]);
        let early =
            if self.uses(EarlyReturn) { "if left.is_empty() {\nreturn 1 as E;\n}\n" } else { "" };
        let body = match self.rng.u32(0..4) {
            0 => self.total("left.iter().zip(right)", "(x, y)", &self.times("(*x)", "(*y)")),
            1 => self.total("(0..left.len())", "ROW", &term),
            _ => format!("let mut LOCAL = {zero};\nfor ROW in 0..left.len() {{\n{update}}}\nLOCAL"),
        };
        let text = format!("fn dot(left: &[E], right: &[E]) -> E {{\n{check}{early}{body}\n}}\n");
        format!("{}({})", self.helper(Home::Free, "dot", &text), rows.join(", "))
    }

    /// `value` after the helpers that take a number.
    fn finished(&mut self, value: &str) -> String {
        let mut value = value.to_owned();
        if self.uses(EarlyReturn) {
            let (small, half) = ("ROW < 1 as E", "ROW / 2 as E");
            let body = self.rng.pick(&[
                format!("if {small} {{\nreturn {half};\n}}\nROW"),
                format!(
                    "if {small} {{\nreturn ROW;\n}}\nlet LOCAL = 7 as E / ROW;\n\
                         if LOCAL > 2 as E {{\nreturn {half};\n}}\nLOCAL"
                ),
                format!(
                    "let LOCAL = match {small} {{\ntrue => return {half},\nfalse => ROW,\n}};\n\
                         return LOCAL;"
                ),
            ]);
            let text = format!("fn squash(ROW: E) -> E {{\n{body}\n}}\n");
            value = format!("{}({value})", self.helper(Home::Free, "squash", &text));
        }
        if self.rng.chance(40) && self.uses(Generic) {
            let text = "fn most<T: PartialOrd>(ROW: T, COLUMN: T) -> T {\n\
                        if ROW > COLUMN { ROW } else { COLUMN }\n}\n";
            let turbofish = self.rng.pick(&["", "::<E>"]);
            value = format!("{}{turbofish}({value}, alpha)", self.helper(Home::Free, "most", text));
        }
        if self.rng.chance(15) && self.uses(LoopHelper) {
            let update =
                format!("LOCAL = {};\n", self.number.apply("LOCAL / 2 as E", '+', "COLUMN"));
            let text = format!(
                "fn series(COLUMN: E, WIDTH: usize) -> E {{\nlet mut LOCAL = COLUMN;\n\
                 for ROW in 0..WIDTH {{\n{update}}}\nLOCAL\n}}\n"
            );
            let count = self.rng.pick(&["p", "3"]);
            value = format!("{}({value}, {count})", self.helper(Home::Free, "series", &text));
        }
        self.with_effects(&value)
    }
}

//! `while` loops that count, and those that only seem to.

use super::Spelling::{self, *};
use super::Writer;
use super::loops::Loop;
use crate::random::Choose;
use crate::text::{grouped, replace_word};

/// The parts of `let mut counter = first; while test { body }`.
struct While {
    ty: &'static str,
    first: String,
    test: String,
    body: String,
}

impl Writer {
    /// `body` inside a `while` for `each`, if one is wanted. It need not visit the same values.
    pub(super) fn counted_while(&mut self, each: &Loop, body: &str) -> Option<String> {
        let is_unused_miss = |kind: &Spelling| {
            [CounterTwice, CounterConditional, FloatCounter].contains(kind)
                && !self.used.contains(kind)
        };
        let wanted = self.wanted.iter().copied();
        let kinds: Vec<_> =
            wanted.filter(|kind| Spelling::WHILES.contains(kind) || is_unused_miss(kind)).collect();
        let kind = match self.rng.choice(kinds)? {
            kind if self.rng.chance(if kind.is_miss() { 50 } else { 20 }) => return None,
            _ if each.step.is_some() => WhileStep,
            WhileOutside => {
                self.rng.pick(&[WhileUp, WhileUp, WhileDown, WhileInclusive, WhileStep])
            }
            kind => kind,
        };
        self.used.insert(kind);
        let While { ty, first, test, body } = self.parts(kind, each, body);
        let counter = &each.counter;
        let start = if self.is_shared || !self.uses(WhileOutside) {
            let ty = if ty == "usize" && self.rng.chance(70) {
                String::new()
            } else {
                format!(": {ty}")
            };
            format!("let mut {counter}{ty} = {first};\n")
        } else if first == "0" && self.rng.chance(30) {
            // An inner counter goes on from where it stopped.
            self.variable(counter, ty, "0");
            String::new()
        } else {
            // The value shows if the loop is never reached.
            self.variable(counter, ty, "77 as _");
            format!("{counter} = {first};\n")
        };
        Some(format!("{start}while {test} {{\n{body}}}\n"))
    }

    fn parts(&mut self, kind: Spelling, each: &Loop, body: &str) -> While {
        let Loop { counter, start, end, .. } = each;
        let with = |value: &str| replace_word(body, counter, &format!("({counter} {value})"));
        let (next, below) = (format!("{counter} += 1;\n"), format!("{counter} < {end}"));
        let cast = |bound: &str, ty: &str| format!("{} as {ty}", grouped(bound));
        let (ty, first, test, body) = match kind {
            WhileDown if self.rng.chance(30) => {
                let test = format!("{counter} >= {}", cast(start, "isize"));
                let body = format!("{}{counter} -= 1;\n", with("as usize"));
                ("isize", cast(end, "isize") + " - 1", test, body)
            }
            WhileDown => {
                let back = format!("{counter} -= 1;\n");
                let body = if self.rng.bool() { back + body } else { with("- 1") + &back };
                ("usize", end.clone(), format!("{counter} > {start}"), body)
            }
            WhileInclusive => {
                let first = if start == "0" { "1".to_owned() } else { format!("{start} + 1") };
                ("usize", first, format!("{counter} <= {end}"), with("- 1") + &next)
            }
            FloatCounter => {
                let (test, step) = (cast(end, "f32"), self.rng.pick(&["1.0", "0.75", "1.5"]));
                let body = format!("{}{counter} += {step};\n", with("as usize"));
                ("f32", cast(start, "f32"), format!("{counter} < {test}"), body)
            }
            WhileUp if self.rng.chance(15) => {
                ("usize", start.clone(), format!("{end} > {counter}"), next + &with("- 1"))
            }
            CounterTwice if self.rng.bool() => {
                ("usize", start.clone(), below, format!("{next}{}{next}", with("- 1")))
            }
            _ => {
                let step = match kind {
                    WhileStep => {
                        let step = self.rng.pick(&["2", "3", "p + 1"]);
                        format!("{counter} += {};\n", each.step.as_deref().unwrap_or(step))
                    }
                    CounterTwice => next.repeat(2),
                    CounterConditional => {
                        let test = format!("({counter} + p) % 3 == 0");
                        self.rng.pick(&[
                            format!("if {test} {{\n{next}}}\n{next}"),
                            format!("{counter} += if {test} {{ 2 }} else {{ 1 }};\n"),
                        ])
                    }
                    _ if self.rng.chance(20) => format!("{counter} = {counter} + 1;\n"),
                    _ => next,
                };
                ("usize", start.clone(), below, format!("{body}{step}"))
            }
        };
        While { ty, first, test, body }
    }
}

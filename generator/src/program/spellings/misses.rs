//! Helpers that must not be inlined as they stand, and calls that only seem to go to a helper.

use super::Spelling::{self, *};
use super::Writer;
use super::helpers::Home;
use super::item::Site;
use crate::random::Choose;

/// Another cell than the one that a `Sheet`'s getter reads.
const MIRRORED: &str = "self.cells[ROW * self.cols + (self.cols - 1 - COLUMN)]";

impl Writer {
    /// `value` after a helper that has a state or calls itself, if one is wanted.
    pub(super) fn with_effects(&mut self, value: &str) -> String {
        let counted = self.number.apply("value", '+', "(LOCAL % 5) as E");
        let kind = self.first_of(&[CellState, AtomicState, SelfState, Recursive]);
        let Some(kind) = kind.filter(|&kind| kind == Recursive || !self.is_shared) else {
            return value.to_owned();
        };
        self.used.insert(kind);
        match kind {
            CellState => {
                self.prologue += "let calls = std::cell::Cell::new(0);\n";
                self.variables.push("calls.get()".to_owned());
                let text = format!(
                    "fn tick(calls: &std::cell::Cell<usize>, value: E) -> E {{\n\
                     let LOCAL = calls.get();\ncalls.set(LOCAL + 1);\n{counted}\n}}\n"
                );
                format!("{}(&calls, {value})", self.helper(Home::Free, "tick", &text))
            }
            AtomicState => {
                let declaration = "use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};\n\
                                   static CALLS: AtomicUsize = AtomicUsize::new(0);\n";
                let home = self.anywhere();
                self.helper(home, "CALLS", declaration);
                self.prologue += "CALLS.store(0, Relaxed);\n";
                self.variables.push("CALLS.load(Relaxed)".to_owned());
                let text = format!(
                    "fn tick(value: E) -> E {{\n\
                     let LOCAL = CALLS.fetch_add(1, Relaxed);\n{counted}\n}}\n"
                );
                format!("{}({value})", self.helper(Home::Free, "tick", &text))
            }
            SelfState => {
                self.prologue +=
                    "let mut meter = Sheet { rows: 0, cols: 0, cells: vec![alpha] };\n";
                self.variables.push("meter.rows".to_owned());
                let text = format!(
                    "fn tick(&mut self, value: E) -> E {{\n\
                     let LOCAL = self.rows;\nself.rows += 1;\n{counted}\n}}\n"
                );
                format!("meter.{}({value})", self.helper(Home::Method, "tick", &text))
            }
            _ => {
                let prefix = if self.site == Site::Impl { "Self::" } else { "" };
                let halve = |name: &str, next: &str| {
                    format!(
                        "fn {name}(value: E, ROW: usize) -> E {{\n\
                         if ROW == 0 {{ value }} else {{ {prefix}{next}(value / 2 as E, ROW - 1) }}\n}}\n"
                    )
                };
                let mutual = halve("halve", "again") + &halve("again", "halve");
                let text = self.rng.pick(&[halve("halve", "halve"), mutual]);
                format!("{}({value}, p)", self.helper(Home::Free, "halve", &text))
            }
        }
    }

    /// A cell of `name` by a method `get` that is not the getter in sight.
    pub(super) fn by_namesake(&mut self, name: &str, kind: Spelling, at: &str) -> String {
        self.getter();
        let home = self.anywhere();
        if kind == TraitNamesake {
            // Method lookup finds the trait's method first, because the receiver is `&&Sheet`.
            let text = format!(
                "trait Get {{ fn get(&self, _: usize, _: usize) -> E; }}\n\
                 impl Get for &Sheet {{\nfn get(&self, PLACE) -> E {{\n{MIRRORED}\n}}\n}}\n"
            );
            self.helper(home, "Get", &text);
            self.prologue += &format!("let {name} = &{name};\n");
            return format!("{name}.get({at})");
        }
        let (parameters, start, arguments) = match kind {
            Namesake => ("PLACE", "", at.to_owned()),
            _ if self.number.name.starts_with('f') => {
                ("(AT): (usize, usize)", "", format!("({at})"))
            }
            _ => ("PLACE, shift: u8", "let ROW = ROW >> shift;\n", format!("{at}, 1")),
        };
        let method = format!("fn get(&self, {parameters}) -> E {{\n{start}{MIRRORED}\n}}\n");
        let text = if self.rng.chance(30) {
            format!(
                "trait Get {{\nfn get(&self, {}) -> E;\n}}\nimpl Get for Twisted {{\n{method}}}\n",
                parameters.replace("(AT)", "_")
            )
        } else {
            format!("impl Twisted {{\npub {method}}}\n")
        };
        self.helper(home, "Twisted", &text);
        format!("{name}.get({arguments})")
    }

    /// Hides a helper from the nest behind something else of its name, if that is wanted.
    pub(super) fn shadow(&mut self, nest: &str) {
        let others = [
            ("slot", "PLACE, WIDTH: usize", "usize", "ROW * WIDTH + (WIDTH - 1 - COLUMN)"),
            ("squash", "ROW: E", "E", "ROW / 3 as E"),
            (
                "dot",
                "left: &[E], right: &[E]",
                "E",
                "left.first().or(right.last()).map_or(1 as E, |x| *x)",
            ),
        ];
        let called = others.into_iter().find(|other| crate::text::has_word(nest, other.0));
        let Some((name, parameters, result, body)) = called else { return };
        if self.site != Site::Module || !self.uses(Shadow) {
            return;
        }
        let function =
            self.with_names(&format!("fn {name}({parameters}) -> {result} {{\n{body}\n}}\n"));
        match self.rng.u32(0..4) {
            0 => {
                let closure = self.with_names(&format!("let {name} = |{parameters}| {body};\n"));
                self.prologue += &closure;
            }
            1 => {
                self.helper(
                    Home::Outside,
                    "other",
                    &format!("mod other {{\nuse super::*;\npub {function}}}\n"),
                );
                self.prologue += &format!("use other::{name};\n");
            }
            2 if self.result.is_none() => self.epilogue += &function,
            _ => self.prologue += &function,
        }
    }
}

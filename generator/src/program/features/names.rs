//! Variables that look like constants, constants that look like variables, and raw identifiers.

use std::collections::BTreeMap;

use super::{Feature, Generator};
use crate::program::int::{COUNTERS, SIZES};

impl Generator {
    pub(super) fn capital_leaf(&mut self) -> String {
        let (a, b) = (self.input(), self.input());
        match self.rng.u32(0..7) {
            0 | 1 => {
                self.declare(
                    "let (A, B) = (vec![2 as $T, 5 as $T, 3 as $T], vec![alpha, 1 as $T, 4 as $T]);",
                );
                format!("{}[{}]", self.pick(&["A", "B"]), self.index_below(3))
            }
            2 => {
                self.declare(&format!("let F = |U: $T, v: $T| {};", self.apply("U", '-', "v")));
                format!("F({a}, {b})")
            }
            3 | 4 => {
                self.needs_threads = true;
                if self.rng.bool() {
                    self.vouch("G");
                }
                self.declare("let home = Homebound::here();\nlet G = |u: $T| home.pass(u);");
                format!("G({a})")
            }
            roll => {
                let option = format!("({a} > {}).then_some({a})", self.literal());
                match roll {
                    5 => format!("(match {option} {{ Some(A) => A, None => {b} }})"),
                    _ => format!("(if let Some(A) = {option} {{ A }} else {{ {b} }})"),
                }
            }
        }
    }

    /// A pattern that names a constant, which stands in the function or before it.
    pub(super) fn constant_leaf(&mut self) -> String {
        let name = *self.pick(&["kWall", "kWall", "wall", "_WALL"]);
        let item = format!("const {name}: usize = 1;\n");
        if !self.items.contains(&item) && !self.prologue.contains(&item) {
            *if self.rng.bool() { &mut self.items } else { &mut self.prologue } += &item;
        }
        let [first, second] = [(); 2].map(|()| {
            let (a, b, key) = (self.input(), self.literal(), format!("{} % 3", self.index()));
            match self.rng.u32(0..6) {
                0 => format!("(if let {name} = {key} {{ {a} }} else {{ {b} }})"),
                1 => format!("(if matches!({key}, {name} | 2) {{ {a} }} else {{ {b} }})"),
                2 => format!(
                    "(match {key} {{ {name} => {a}, d => (d + {name}) as {} }})",
                    self.element
                ),
                3 => format!("(match ({key}, 1) {{ ({name}, _) => {a}, _ => {b} }})"),
                _ => format!("(match {key} {{ {name} => {a}, _ => {b} }})"),
            }
        });
        if self.chance(60) { self.apply(&first, '-', &second) } else { first }
    }

    /// Changes `place` through a variable from before the loops, which may be read after them in
    /// another spelling.
    pub(super) fn scratch(&mut self, place: &str) -> String {
        let (name, value) = (self.fresh("s"), self.value(1));
        let [inside, after] =
            self.pick(&[["", "r#"], ["", "r#"], ["r#", ""]]).map(|raw| format!("{raw}{name}"));
        let start = if self.rng.bool() { ": $T = alpha" } else { " = 1_$T" };
        self.declare(&format!("let mut {inside}{start};"));
        if self.chance(50) {
            self.epilogue += &self.absorb("total", &after);
        }
        format!("{inside} = {value};\n{}", self.absorb(place, &inside))
    }

    /// Binds some parameters again, by a `let` of a name or of a tuple.
    pub(in crate::program) fn rebind(&mut self) {
        let arrays = self.operands.iter().map(|operand| operand.name.as_str());
        let mut names: Vec<_> = arrays.chain(SIZES).chain(["alpha"]).map(str::to_owned).collect();
        self.rng.shuffle(&mut names);
        let names = names[..self.rng.usize(1..=4)].join(", ");
        let pattern = if names.contains(',') { format!("({names})") } else { names };
        self.prologue.insert_str(0, &format!("let {pattern} = {pattern};\n"));
    }

    /// Capitalises some variables everywhere, and makes some of their occurrences raw.
    pub(in crate::program) fn respell(&mut self, code: &str) -> String {
        let mut spellings = BTreeMap::new();
        let mut result = String::new();
        let is_part = |c: char| c.is_alphanumeric() || c == '_';
        for piece in code.split_inclusive(|c| !is_part(c)) {
            let word = piece.trim_end_matches(|c| !is_part(c));
            if piece == "r#" || !self.is_variable(word) {
                result += piece;
                continue;
            }
            let (may_be_raw, is_capital) = *spellings.entry(word).or_insert_with(|| {
                (self.wants(Feature::RawNames, 30), self.wants(Feature::Capitals, 40))
            });
            if may_be_raw && self.chance(40) {
                result += "r#";
            }
            match is_capital {
                true => result += &(piece[..1].to_uppercase() + &piece[1..]),
                false => result += piece,
            }
        }
        result
    }

    /// Whether `word` is a variable's name that is also free with a capital.
    fn is_variable(&self, word: &str) -> bool {
        let is_numbered = |prefix: &&str| {
            word.strip_prefix(prefix).is_some_and(|rest| rest.starts_with(char::is_numeric))
        };
        match SIZES.iter().position(|&size| size == word) {
            Some(id) => self.fixed_sizes[id].is_none(),
            None => {
                COUNTERS.contains(&word)
                    || ["alpha", "total", "table", "weights", "turn", "v", "d"].contains(&word)
                    || ["a", "out", "x", "t", "k"].iter().any(is_numbered)
            }
        }
    }
}

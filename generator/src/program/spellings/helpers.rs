//! The helpers that reach cells. Each is written when it is first called.
//!
//! In their text `ROW`, `COLUMN`, `WIDTH` and `LOCAL` stand for names, and `AT` for the first two in
//! the program's order. `PLACE` declares those.

use fastrand::Rng;

use super::Spelling::{Assertion, Declared, Generic, SameNames, Swapped};
use super::Writer;
use super::item::Site;
use crate::random::Choose;
use crate::text::{has_word, replace_word, replace_words};

/// Where a helper is declared.
#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    /// Beside the nest's function: in its `mod`, or in its `impl` without `self`.
    Free,
    /// In the `impl` of `Sheet`.
    Method,
    /// An item of the `mod`.
    Module,
    /// An item that the attribute does not see.
    Outside,
}

pub struct Helpers {
    written: Vec<(Home, &'static str, String)>,
    /// Where a `Sheet` keeps a cell.
    layout: &'static str,
    /// Which `Index` a `Sheet` has.
    index: u32,
}

impl Helpers {
    pub fn new(rng: &mut Rng) -> Self {
        let by_rows = "ROW * self.cols + COLUMN";
        let layout = rng.pick(&[by_rows, by_rows, "COLUMN * self.rows + ROW"]);
        Self { written: Vec::new(), layout, index: rng.u32(0..3) }
    }

    pub fn has(&self, name: &str) -> bool {
        self.written.iter().any(|helper| helper.1 == name)
    }

    pub fn text(&self, home: Home) -> String {
        self.written.iter().filter(|helper| helper.0 == home).map(|helper| &*helper.2).collect()
    }
}

impl Writer {
    pub(super) fn sees_helpers(&self) -> bool {
        self.site != Site::Function
    }

    /// Whether the attribute names the getter and the setter.
    pub(super) fn declares_helpers(&self) -> bool {
        !self.sees_helpers() && !self.is_generic && self.wants(Declared)
    }

    /// A home for an item, in sight or not.
    pub(super) fn anywhere(&mut self) -> Home {
        if self.site == Site::Module && self.rng.bool() { Home::Module } else { Home::Outside }
    }

    /// Declares `text` unless `name` exists already, and returns the path to call it by.
    pub(super) fn helper(&mut self, home: Home, name: &'static str, text: &str) -> String {
        if !self.helpers.has(name) {
            let text = self.with_names(text);
            self.helpers.written.push((home, name, text));
        }
        let prefix = if home == Home::Free && self.site == Site::Impl { "Self::" } else { "" };
        format!("{prefix}{name}")
    }

    /// `text` with names for its placeholders.
    pub(super) fn with_names(&mut self, text: &str) -> String {
        let mut text = text.to_owned();
        for (word, pair) in [("PLACE", ["ROW: usize", "COLUMN: usize"]), ("AT", ["ROW", "COLUMN"])]
        {
            if has_word(&text, word) {
                text = replace_word(&text, word, &self.pair(pair[0], pair[1]));
            }
        }
        let names = if has_word(&text, "ROW") && self.sees_helpers() && self.uses(SameNames) {
            self.rng.pick(&[
                ["j", "i", "n", "q"],
                ["q", "m", "i", "j"],
                ["i", "j", "k", "sum"],
                ["m", "n", "j", "i"],
            ])
        } else {
            ["down", "across", "width", "local"]
        };
        replace_words(&text, |word| {
            let position =
                ["ROW", "COLUMN", "WIDTH", "LOCAL"].iter().position(|&other| other == word);
            position.map(|position| names[position].to_owned())
        })
    }

    /// A row and a column, in the order in which helpers take them.
    pub(super) fn pair(&mut self, row: &str, column: &str) -> String {
        if self.uses(Swapped) { format!("{column}, {row}") } else { format!("{row}, {column}") }
    }

    /// One of `assertions`, if any is wanted.
    pub(super) fn check(&mut self, assertions: &[&str]) -> String {
        if self.uses(Assertion) {
            format!("{}\n", self.rng.pick(assertions))
        } else {
            String::new()
        }
    }

    /// An assertion on a row and a column. The last one fails in some trials.
    fn check_cell(&mut self, width: &str) -> String {
        self.check(&[
            &format!("assert!(COLUMN < {width});"),
            &format!("debug_assert!(COLUMN < {width});"),
            &format!("assert!(COLUMN < {width}, \"no column {{}}\", COLUMN);"),
            &format!("if COLUMN >= {width} {{\npanic!(\"no such column\");\n}}"),
            "assert!(ROW + COLUMN < 150);",
        ])
    }

    pub(super) fn slot(&mut self) -> String {
        let body = self.rng.pick(&[
            "ROW * WIDTH + COLUMN",
            "let LOCAL = WIDTH * ROW;\nCOLUMN + LOCAL",
            "let ROW = ROW * WIDTH;\nreturn ROW + COLUMN;",
        ]);
        let (check, qualifier) =
            (self.check_cell("WIDTH"), self.rng.pick(&["", "#[inline]\n", "pub "]));
        let text =
            format!("{qualifier}fn slot(PLACE, WIDTH: usize) -> usize {{\n{check}{body}\n}}\n");
        self.helper(Home::Free, "slot", &text)
    }

    /// The generic parameters of a function of slices, and their element.
    fn generics(&mut self) -> (&'static str, &'static str) {
        if self.uses(Generic) { ("<T: Copy>", "T") } else { ("", "E") }
    }

    pub(super) fn fetch(&mut self) -> String {
        let ((generics, ty), slot) = (self.generics(), self.slot());
        let text = format!(
            "fn fetch{generics}(cells: &[{ty}], WIDTH: usize, PLACE) -> {ty} {{\n\
             cells[{slot}(AT, WIDTH)]\n}}\n"
        );
        self.helper(Home::Free, "fetch", &text)
    }

    pub(super) fn stash(&mut self) -> String {
        let ((generics, ty), check) = (self.generics(), self.check_cell("WIDTH"));
        let text = format!(
            "fn stash{generics}(cells: &mut [{ty}], WIDTH: usize, PLACE, value: {ty}) {{\n\
             {check}cells[ROW * WIDTH + COLUMN] = value;\n}}\n"
        );
        self.helper(Home::Free, "stash", &text)
    }

    /// A cell of the slice `name`. The macros rely on hygiene, and on the grouping of their arguments.
    pub(super) fn by_macro(&mut self, name: &str, at: &str, width: &str) -> String {
        let pair = self.pair("$r:expr", "$c:expr");
        let offset = self.rng.pick(&["$r * $w + $c", "{ let ROW = $r * $w; ROW + $c }"]);
        if self.rng.chance(30) {
            let text = format!(
                "macro_rules! cell {{\n($a:expr, {pair}, $w:expr) => {{ $a[{offset}] }};\n}}\n"
            );
            return format!("{}!({name}, {at}, {width})", self.helper(Home::Module, "cell", &text));
        }
        let text = format!("macro_rules! at {{\n({pair}, $w:expr) => {{ {offset} }};\n}}\n");
        format!("{name}[{}!({at}, {width})]", self.helper(Home::Module, "at", &text))
    }

    pub(super) fn place(&mut self) -> String {
        let (check, layout) = (self.check_cell("self.cols"), self.helpers.layout);
        let text = format!("fn place(&self, PLACE) -> usize {{\n{check}{layout}\n}}\n");
        self.helper(Home::Method, "place", &text)
    }

    /// Statements that put the position of a cell of `self` in `LOCAL`.
    fn locate(&mut self) -> String {
        if self.rng.bool() {
            return format!("let LOCAL = self.{}(AT);\n", self.place());
        }
        format!("{}let LOCAL = {};\n", self.check_cell("self.cols"), self.helpers.layout)
    }

    fn method(&mut self, name: &'static str, signature: &str, end: &str) -> String {
        if self.helpers.has(name) {
            return name.to_owned();
        }
        let text = format!("pub fn {name}{signature} {{\n{}{end}\n}}\n", self.locate());
        self.helper(Home::Method, name, &text)
    }

    pub(super) fn getter(&mut self) -> String {
        self.method("get", "(&self, PLACE) -> E", "self.cells[LOCAL]")
    }

    pub(super) fn setter(&mut self) -> String {
        self.method("put", "(&mut self, PLACE, value: E)", "self.cells[LOCAL] = value;")
    }

    pub(super) fn place_getter(&mut self) -> String {
        self.method("get_mut", "(&mut self, PLACE) -> &mut E", "&mut self.cells[LOCAL]")
    }

    pub(super) fn row_getter(&mut self, is_written: bool) -> String {
        let (name, borrow) = if is_written { ("row_mut", "&mut ") } else { ("row", "&") };
        let check = self.check(&["assert!(ROW < self.rows);", "debug_assert!(ROW < self.rows);"]);
        let body = self.rng.pick(&[
            format!("{borrow}self.cells[ROW * self.cols..(ROW + 1) * self.cols]"),
            format!("let LOCAL = ROW * self.cols;\n{borrow}self.cells[LOCAL..][..self.cols]"),
        ]);
        let text = format!(
            "pub fn {name}({borrow}self, ROW: usize) -> {borrow}[E] {{\n{check}{body}\n}}\n"
        );
        self.helper(Home::Method, name, &text)
    }

    /// The brackets after a `Sheet`.
    pub(super) fn by_index(&mut self, row: &str, column: &str) -> String {
        let at = self.pair(row, column);
        let (ty, pattern, brackets) = match self.helpers.index {
            0 => ("(usize, usize)", "(AT)", format!("[({at})]")),
            1 => ("[usize; 2]", "[AT]", format!("[[{at}]]")),
            _ => ("usize", "ROW", format!("[{row}][{column}]")),
        };
        let (output, start, cells) = match ty {
            "usize" => ("[E]", String::new(), "[ROW * self.cols..][..self.cols]"),
            _ => ("E", self.locate(), "[LOCAL]"),
        };
        let text = format!(
            "impl std::ops::Index<{ty}> for SHEET {{\ntype Output = {output};\n\
             fn index(&self, {pattern}: {ty}) -> &{output} {{\n{start}&self.cells{cells}\n}}\n}}\n\
             impl std::ops::IndexMut<{ty}> for SHEET {{\n\
             fn index_mut(&mut self, {pattern}: {ty}) -> &mut {output} {{\n\
             {start}&mut self.cells{cells}\n}}\n}}\n"
        );
        self.helper(Home::Module, "Index", &text);
        brackets
    }
}

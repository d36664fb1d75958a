//! The outer loops, and the spellings of the loops inside them.

use super::Composer;
use crate::program::array::{Array, Role};
use crate::text::{has_word, replace_cells, words};

#[derive(Clone, Copy)]
pub struct Counter {
    pub name: &'static str,
    range: &'static str,
    /// What it stays below.
    pub extent: &'static str,
}

/// What an inner loop runs over.
#[derive(Clone)]
pub struct Span {
    pub range: String,
    /// What its counter stays below: one size, or a literal.
    pub extent: &'static str,
    /// Its length, if it counts up from 0.
    pub length: Option<&'static str>,
}

impl Span {
    pub fn up_to(extent: &'static str) -> Self {
        Self { range: format!("0..{extent}"), extent, length: Some(extent) }
    }

    pub fn within(range: &str, extent: &'static str) -> Self {
        Self { range: range.to_owned(), extent, length: None }
    }
}

/// The parts of `for pattern in items { body }`.
pub struct Walk {
    pub pattern: String,
    pub items: String,
    pub body: String,
}

impl Walk {
    /// Walks each of `sources`, which are pairs of a pattern and an iterator, beside `counter`.
    fn zipped(counter: &str, sources: Vec<(String, String)>, body: String) -> Option<Self> {
        let zip =
            |(all, items), (one, more)| (format!("({all}, {one})"), format!("{items}.zip({more})"));
        let (mut pattern, mut items) = sources.into_iter().reduce(zip)?;
        if has_word(&body, counter) {
            (pattern, items) = (format!("({counter}, {pattern})"), items + ".enumerate()");
        }
        Some(Self { pattern, items, body })
    }

    fn looped(&self) -> String {
        format!("for {} in {} {{\n{}}}\n", self.pattern, self.items, self.body)
    }
}

impl Composer {
    pub(super) fn choose_loops(&mut self) {
        let counter = |name, (range, extent)| Counter { name, range, extent };
        if self.chance(15) {
            let batch = self.pick(&[("0..2", "2"), ("0..p", "p"), ("0..=p", "p + 1")]);
            self.outer.push(counter("b", batch));
        }
        let rows = self.weighted(&[(22, "0..n"), (2, "(0..n).rev()"), (1, "(0..n).step_by(2)")]);
        self.outer.push(counter("i", (rows, "n")));
        if self.chance(22) {
            let columns =
                [("0..k", "k"), ("0..m", "m"), ("0..3", "3"), ("0..=i", "n"), ("i..n", "n")];
            let columns = self.pick(&columns);
            self.outer.push(counter("c", columns));
        }
        self.span = match self.rng.u32(0..24) {
            0 | 1 => Span { length: Some("i + 1"), ..Span::within("0..=i", "n") },
            2 => Span { length: Some("i"), ..Span::within("0..i", "n") },
            3 => Span::within(self.pick(&["i..n", "i + 1..n", "0..n - i"]), "n"),
            4 => Span::up_to("n"),
            5 => Span::within(self.pick(&["1..m", "(0..m).rev()", "(0..m).step_by(2)"]), "m"),
            6..9 => Span::up_to(self.pick(&["2", "3", "8", "17"])),
            _ => Span::up_to("m"),
        };
    }

    /// The extents and the names of the outer counters that pass `test`, each followed by a comma.
    pub(super) fn axes(&self, test: impl Fn(&str) -> bool) -> (String, String) {
        let chosen = self.outer.iter().filter(|counter| test(counter.name));
        chosen
            .map(|Counter { name, extent, .. }| (format!("{extent}, "), format!("{name}, ")))
            .collect()
    }

    /// `body` for each value of `counter`.
    pub(super) fn each(&mut self, counter: &str, span: &Span, body: &str) -> String {
        let walk = self.walk(counter, span, body);
        if self.chance(self.iterates / 5) && !has_word(body, "continue") {
            return format!("({}).for_each(|{}| {{\n{}}});\n", walk.items, walk.pattern, walk.body);
        }
        walk.looped()
    }

    /// `body` for each `j`.
    pub(super) fn across(&mut self, body: &str) -> String {
        self.costs.push(self.span.extent.to_owned());
        self.each("j", &self.span.clone(), body)
    }

    /// A loop over the span, or over the rows that `body` follows.
    pub(super) fn walk(&mut self, counter: &str, span: &Span, body: &str) -> Walk {
        let length = span.length.filter(|_| self.chance(self.iterates));
        length.and_then(|length| self.over_cells(counter, length, body)).unwrap_or_else(|| Walk {
            pattern: counter.to_owned(),
            items: span.range.clone(),
            body: body.to_owned(),
        })
    }

    fn over_cells(&self, counter: &str, length: &str, body: &str) -> Option<Walk> {
        let (mut sources, mut rest) = (Vec::new(), body.to_owned());
        replace_cells(body, |name, indices| {
            let (array, cell) = (self.named(name), format!("@{name}[{}]", indices.join(", ")));
            let is_row = indices.split_last().is_some_and(|(last, leading)| {
                let is_fixed = |index: &&str| !has_word(index, counter) && !has_word(index, "e");
                *last == counter && leading.iter().all(is_fixed)
            });
            if is_row && array.storage.is_slice && is_only_use(&rest, name, &cell) {
                let stores = [" = ", " += ", "."].map(|sign| format!("{cell}{sign}"));
                let is_written =
                    array.role != Role::Input && stores.iter().any(|store| rest.contains(store));
                let (item, suffix) =
                    (format!("{name}_{counter}"), if is_written { "_mut" } else { "" });
                rest = rest.replace(&cell, &format!("(*{item})"));
                sources.push((item, format!("{}.iter{suffix}()", array.slice(indices, length))));
            }
            String::new()
        });
        Walk::zipped(counter, sources, rest)
    }

    /// The outer loops around `body`, with all cells spelled.
    pub(super) fn nest(&mut self, body: &str) -> String {
        let mut nest = self.spelled(body);
        for Counter { name, range, .. } in self.outer.clone().into_iter().rev() {
            let range =
                if name == "i" && self.looks_back { range.replace('0', "1") } else { range.into() };
            let iterates = name == "i" && range == "0..n" && self.chance(self.iterates);
            let walk = iterates.then(|| self.over_rows(&nest)).flatten();
            nest = walk
                .unwrap_or(Walk { pattern: name.to_owned(), items: range, body: nest })
                .looped();
        }
        // A time loop, whose counter is in no index.
        if self.outer.len() < 3 && self.chance(6) {
            self.outer.push(Counter { name: "_", range: "0..2", extent: "2" });
            nest = format!("for _ in 0..2 {{\n{nest}}}\n");
        }
        nest
    }

    /// A loop over the rows `i` of the matrices in `body`, whose cells are spelled.
    fn over_rows(&mut self, body: &str) -> Option<Walk> {
        let (mut sources, mut rest) = (Vec::new(), body.to_owned());
        for array in
            self.arrays.iter().filter(|array| array.axes.len() == 2 && array.axes[0] == "n")
        {
            let Array { name, pitch, storage, .. } = array;
            let (path, suffix) =
                (array.path(), if array.role == Role::Input { "" } else { "_mut" });
            let is_chunked = storage.rank == 1 && pitch == &array.axes[1] && pitch != "n";
            let (start, items) = if is_chunked {
                (format!("{path}[i * {pitch} + "), format!("{path}.chunks_exact{suffix}({pitch})"))
            } else {
                (format!("{path}[i]["), format!("{path}.iter{suffix}()"))
            };
            if storage.is_slice && is_only_use(&rest, name, &start) {
                self.has_chunks |= is_chunked;
                rest = rest.replace(&start, &format!("{name}_i["));
                sources.push((format!("{name}_i"), items));
            }
        }
        Walk::zipped("i", sources, rest)
    }
}

/// Whether `text` mentions `name`, and only as a part of `usage`.
fn is_only_use(text: &str, name: &str, usage: &str) -> bool {
    let mentions = words(text).filter(|&word| word == name).count();
    mentions > 0 && mentions == text.matches(usage).count()
}

//! What a pass computes at each `j`, from the inputs and from the results of earlier passes.

use super::Composer;
use super::loops::{Span, Walk};
use crate::program::array::Role;
use crate::program::number::Kind;
use crate::text::{has_word, replace_words};

/// Statements, and the variable that has their value.
pub struct Item {
    pub steps: String,
    pub value: String,
}

impl Composer {
    /// A cell of a new input that all iterations of the outer loops share.
    pub(super) fn shared_input(&mut self, axes: &str, at: &str) -> String {
        let cell = self.cell("w", Role::Input, axes, at);
        self.number.read(&cell)
    }

    /// A cell of a new input that depends on `i`, and perhaps on the other outer counters.
    pub(super) fn own_input(&mut self, axes: &str, at: &str) -> String {
        let has_all = self.chance(60);
        let (extents, counters) = self.axes(|name| has_all || name == "i");
        let cell = if !at.is_empty() && self.chance(12) {
            self.cell("x", Role::Input, &format!("{axes}, {extents}"), &format!("{at}, {counters}"))
        } else {
            self.cell("x", Role::Input, &(extents + axes), &(counters + at))
        };
        self.number.read(&cell)
    }

    /// A cell at `j` and `e` of a new matrix, in either order.
    pub(super) fn weight(&mut self, depth: &str) -> String {
        let extent = self.span.extent;
        let orders =
            [(format!("{extent}, {depth}"), "j, e"), (format!("{depth}, {extent}"), "e, j")];
        let (axes, at) = self.pick(&orders);
        self.shared_input(&axes, at)
    }

    /// The place of a row or of another result. One that is still unread comes first.
    pub(super) fn result(&mut self, is_row: bool) -> Option<String> {
        let fits = |place: &String| has_word(place, "j") == is_row;
        if let Some(position) = self.unread.iter().position(fits) {
            return Some(self.unread.remove(position));
        }
        let read: Vec<_> = self.results.iter().filter(|place| fits(place)).cloned().collect();
        self.rng.choice(read).filter(|_| self.chance(60))
    }

    /// A value that is the same for each `j`.
    pub(super) fn scalar(&mut self) -> String {
        match self.result(false) {
            Some(place) => self.number.factor(&place),
            None if self.chance(50) => self.own_input("", ""),
            None => self.number.read("alpha"),
        }
    }

    /// A value that depends on `j`.
    fn element(&mut self) -> String {
        let Some(mut place) = self.result(true) else {
            return self.own_input(self.span.extent, "j");
        };
        if let Some(length) = self.span.length.filter(|_| self.chance(8)) {
            place = renamed(&place, &format!("{length} - 1 - j"));
        }
        self.number.factor(&place)
    }

    pub(super) fn combined(&mut self, left: &str, right: &str) -> String {
        let sign = self.pick(&['*', '*', '+', '-']);
        self.number.apply(left, sign, right)
    }

    pub(super) fn item(&mut self) -> Item {
        let value = self.name("v");
        let has_row = self.unread.iter().any(|place| has_word(place, "j"));
        let mut steps = match self.rng.u32(0..20) {
            0..7 if has_row => self.dot_with_row(&value),
            0..8 if !has_row => self.dot(&value),
            8 if !has_row => self.grouped_dot(&value),
            _ => format!("let {value} = {};\n", self.elementwise()),
        };
        if self.unread.iter().all(|place| has_word(place, "j")) && self.chance(70) {
            return Item { steps, value };
        }
        let (scaled, scalar) = (self.name("v"), self.scalar());
        let kind = self.number.kind;
        let term = match kind {
            Kind::Float if self.chance(20) => format!("(-({value} - {scalar}).abs()).exp()"),
            Kind::Float if self.chance(25) => format!("{value} / ({scalar}.abs() + 0.25)"),
            _ => self.combined(&self.number.factor(&value), &scalar),
        };
        steps += &format!("let {scaled} = {term};\n");
        Item { steps, value: scaled }
    }

    fn elementwise(&mut self) -> String {
        let first = self.element();
        let second = match self.rng.u32(0..4) {
            0 => return first,
            1 => first.clone(),
            2 => self.element(),
            _ => self.shared_input(self.span.extent, "j"),
        };
        let sign = if first == second { '*' } else { self.pick(&['*', '+', '-']) };
        self.number.apply(&first, sign, &second)
    }

    /// A term of a product over `e`, and the span of that.
    pub(super) fn product(&mut self) -> (String, Span) {
        let depth = self.weighted(&[(8, "k"), (1, "4"), (1, "m")]);
        self.costs.push(format!("{} * {depth}", self.span.extent));
        let (left, right, number) = (self.own_input(depth, "e"), self.weight(depth), self.number);
        let term = if self.chance(20) {
            let difference = number.apply(&left, '-', &right);
            number.apply(&difference, '*', &difference)
        } else {
            number.apply(&left, '*', &right)
        };
        (term, Span::up_to(depth))
    }

    fn dot(&mut self, name: &str) -> String {
        let (term, span) = self.product();
        self.sum(name, &span, &term)
    }

    /// Each `j` reads the whole of an earlier row.
    fn dot_with_row(&mut self, name: &str) -> String {
        let (row, span) = (self.result(true).expect("an unread row"), self.span.clone());
        self.costs.push(format!("{0} * {0}", span.extent));
        let (left, right) = (self.number.factor(&renamed(&row, "e")), self.weight(span.extent));
        self.sum(name, &span, &self.number.apply(&left, '*', &right))
    }

    /// A sum of scaled sums.
    fn grouped_dot(&mut self, name: &str) -> String {
        let (extent, number, part) = (self.span.extent, self.number, self.name("s"));
        self.costs.push(format!("{extent} * k * 3"));
        let (header, range, group) = self.pick(&[
            ("0..k", "3 * g..3 * g + 3", "g"),
            ("(0..3 * k).step_by(3)", "g..g + 3", "g / 3"),
        ]);
        let term = number.apply(&self.own_input("3 * k", "e"), '*', &self.weight("3 * k"));
        let inner = self.sum(&part, &Span::within(range, "3"), &term);
        let scaled = number.apply(&number.factor(&part), '*', &self.shared_input("k", group));
        let (zero, step) = (number.zero(), number.add_to(name, &scaled));
        format!("let mut {name} = {zero};\nfor g in {header} {{\n{inner}{step}}}\n")
    }

    /// Declares `name` as the sum of `term` over `e`.
    fn sum(&mut self, name: &str, span: &Span, term: &str) -> String {
        let (number, zero) = (self.number, self.number.zero());
        if !self.chance(self.iterates) {
            let steps = self.each("e", span, &number.add_to(name, term));
            return format!("let mut {name} = {zero};\n{steps}");
        }
        let Walk { pattern, items, body } = self.walk("e", span, term);
        if matches!(number.kind, Kind::Float | Kind::Integer) && self.chance(60) {
            return format!(
                "let {name} = ({items}).map(|{pattern}| {body}).sum::<{}>();\n",
                number.name
            );
        }
        let step = number.apply("sum", '+', &body);
        format!("let {name} = ({items}).fold({zero}, |sum, {pattern}| {step});\n")
    }

    /// A condition on the counters or on an input.
    pub(super) fn condition(&mut self) -> String {
        if self.chance(50) {
            return self
                .pick(&["j == i", "j > i", "(i + j) % 3 == 0", "j < p", "i % 2 == 1"])
                .into();
        }
        format!("{} > {}", self.own_input(self.span.extent, "j"), self.number.zero())
    }
}

/// The cell of `row` at `index`.
fn renamed(row: &str, index: &str) -> String {
    replace_words(row, |word| (word == "j").then(|| index.to_owned()))
}

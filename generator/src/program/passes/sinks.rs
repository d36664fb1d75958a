//! What a pass does with the value that it computes at each `j`.

use super::Composer;
use super::arrays::SCALAR;
use super::loops::Span;
use crate::program::array::{FLAT, Role};
use crate::program::number::Kind;
use crate::program::trials::LONGEST;

/// The statements of a sink, around and in the loop.
#[derive(Default)]
pub struct Piece {
    pub before: String,
    pub inside: String,
    pub after: String,
    /// Whether a skipped `j` would keep the value of another iteration.
    pub fills_scratch: bool,
}

impl From<String> for Piece {
    fn from(inside: String) -> Self {
        Self { inside, ..Self::default() }
    }
}

/// Takes the variable that has the value.
pub type Sink = fn(&mut Composer, &str) -> Piece;

/// Each with its weight.
pub const ANY: &[(u32, Sink)] = &[
    (2, row),
    (4, sum),
    (4, best),
    (2, store),
    (3, columns),
    (2, scatter),
    (2, variable),
    (1, bins),
];

/// Those that leave no row to be read.
pub const FINAL: &[(u32, Sink)] = &[
    (8, store),
    (2, sum),
    (2, best),
    (1, columns),
    (3, scatter),
    (1, interleave),
    (1, halves),
    (1, bins),
];

impl Composer {
    /// The cell `j` of a row that outlives the iteration: the caller's, or one from before the loops.
    pub(super) fn scratch(&mut self, extent: &str) -> String {
        if self.chance(70) {
            return self.cell("scratch", Role::Output, extent, "j");
        }
        let name =
            self.variable("scratch", &format!("vec![{}; {extent}]", self.number.read("alpha")));
        self.array_in(&FLAT, "", Role::Local, extent).name = name.clone();
        format!("@{name}[j]")
    }

    /// The cell `j` of a row for later passes, with the declaration of one that is new in each iteration.
    pub(super) fn buffer(&mut self) -> (String, Option<String>) {
        let extent = self.span.extent;
        let start = if self.chance(80) { self.number.zero() } else { self.number.read("alpha") };
        let can_be_array = extent != "n" && self.number.is_copy();
        let value = match self.rng.u32(0..10) {
            0..5 => return (self.scratch(extent), None),
            5 => return (self.own_cell("out", Role::Output, extent, "j"), None),
            6 if can_be_array && extent == "m" => format!("[{start}; {LONGEST}]"),
            6..9 if can_be_array && extent != "m" => format!("[{start}; {extent}]"),
            _ => format!("vec![{start}; {extent}]"),
        };
        let name = &self.array_in(&FLAT, "buffer", Role::Local, extent).name;
        (format!("@{name}[j]"), Some(format!("let mut {name} = {value};\n")))
    }

    /// A number from before the loops: a variable, or what a parameter points to.
    pub(super) fn outer_number(&mut self) -> String {
        if self.chance(20) {
            return format!("@{}[]", self.array_in(&SCALAR, "state", Role::Output, "").name);
        }
        let start = if self.chance(50) { self.number.zero() } else { self.number.read("alpha") };
        self.variable("state", &start)
    }

    /// Keeps the best `value` in `place`, and runs `also` for each that is better.
    fn improve(&mut self, place: &str, value: &str, also: &str) -> String {
        let (number, sign) = (self.number, self.pick(&["<", ">", ">", "<=", ">="]));
        if also.is_empty() && number.is_copy() && self.chance(35) {
            // `max` and `min` may return either of two zeros.
            let suffix = if number.kind == Kind::Float { ".abs()" } else { "" };
            return format!("{place} = {place}.{}({value}{suffix});\n", self.pick(&["max", "min"]));
        }
        let candidate = match self.rng.u32(0..8) {
            // Ties and zeros of both signs, or NaNs.
            0 | 1 if number.kind == Kind::Float => format!("{value}.trunc()"),
            2 if number.kind == Kind::Float => format!("{value}.sqrt()"),
            _ => number.read(value),
        };
        let next = self.name("v");
        format!(
            "let {next} = {candidate};\nif {next} {sign} {place} {{\n{place} = {next};\n{also}}}\n"
        )
    }
}

pub fn row(c: &mut Composer, value: &str) -> Piece {
    let (cell, declaration) = c.buffer();
    c.publish(&cell);
    Piece {
        inside: format!("{cell} = {};\n", c.number.read(value)),
        fills_scratch: declaration.is_none(),
        before: declaration.unwrap_or_default(),
        ..Piece::default()
    }
}

pub fn sum(c: &mut Composer, value: &str) -> Piece {
    let zero = c.number.zero();
    let (place, before) = match c.rng.u32(0..10) {
        0 | 1 => (c.own_cell("out", Role::Output, "", ""), None),
        2 => (c.variable("sum", &zero), Some("")),
        _ => (c.name("sum"), Some("let mut ")),
    };
    c.publish(&place);
    let before = before.map(|binding| format!("{binding}{place} = {zero};\n")).unwrap_or_default();
    Piece { before, ..c.number.add_to(&place, &c.number.read(value)).into() }
}

/// A running maximum or minimum, perhaps with its index.
pub fn best(c: &mut Composer, value: &str) -> Piece {
    let (name, start) = (c.name("best"), c.pick(&[c.number.zero(), c.number.read("alpha")]));
    c.publish(&name);
    if c.chance(45) {
        let before = format!("let mut {name} = {start};\n");
        return Piece { before, ..c.improve(&name, value, "").into() };
    }
    let (at, label) = (c.name("at"), c.own_cell("label", Role::Output, "", ""));
    c.retype("usize");
    let before = c.pick(&[
        format!("let (mut {name}, mut {at}) = ({start}, 0);\n"),
        format!("let mut {name} = {start};\nlet mut {at} = usize::MAX;\n"),
    ]);
    let after = format!("{label} = {at};\n");
    Piece { before, after, ..c.improve(&name, value, &format!("{at} = j;\n")).into() }
}

/// Updates a variable from before the loops: a total, the last value, or a best one.
pub fn variable(c: &mut Composer, value: &str) -> Piece {
    let (place, read) = (c.outer_number(), c.number.read(value));
    match c.rng.u32(0..10) {
        0..3 => c.number.add_to(&place, &read),
        3 => format!("{place} = {read};\n"),
        4 => format!(
            "if {read} > {} {{\n{} += 1;\n}}\n",
            c.number.zero(),
            c.variable("count", "0usize")
        ),
        5 | 6 => {
            let (row, column) = (c.variable("at", "0usize"), c.variable("at", "0usize"));
            c.improve(&place, value, &format!("{row} = i;\n{column} = j;\n"))
        }
        _ => c.improve(&place, value, ""),
    }
    .into()
}

pub fn store(c: &mut Composer, value: &str) -> Piece {
    let (cell, value) = (c.own_cell("out", Role::Output, c.span.extent, "j"), c.number.read(value));
    if c.chance(25) { c.number.add_to(&cell, &value) } else { format!("{cell} = {value};\n") }
        .into()
}

/// Accumulates into an array that only the inner loop indexes.
pub fn columns(c: &mut Composer, value: &str) -> Piece {
    let cell = c.cell("out", Role::Output, c.span.extent, "j");
    if c.chance(20) {
        c.improve(&cell, value, "")
    } else {
        c.number.add_to(&cell, &c.number.read(value))
    }
    .into()
}

/// Accumulates at an index that is not affine. A later pass may read such a cell.
pub fn bins(c: &mut Composer, value: &str) -> Piece {
    let cell = c.cell("out", Role::Output, "3", "(i * i + j) % 3");
    if c.chance(25) {
        c.publish(&cell);
    }
    if c.chance(25) {
        c.improve(&cell, value, "")
    } else {
        c.number.add_to(&cell, &c.number.read(value))
    }
    .into()
}

/// The value is a factor of one or two products, which sum over `j` and over the outer loops.
pub fn scatter(c: &mut Composer, value: &str) -> Piece {
    let (number, extent, kind) = (c.number, c.span.extent, c.rng.u32(0..4));
    c.costs.push(format!("{extent} * k"));
    let mut updates = Vec::new();
    if kind != 0 {
        updates.push((c.own_cell("out", Role::Output, "k", "e"), c.weight("k")));
    }
    if kind < 2 {
        updates.push((
            c.cell("out", Role::Output, &format!("{extent}, k"), "j, e"),
            c.own_input("k", "e"),
        ));
    }
    let update = |(cell, other): &(String, String)| {
        number.add_to(cell, &number.apply(&number.factor(value), '*', other))
    };
    c.each("e", &Span::up_to("k"), &updates.iter().map(update).collect::<String>()).into()
}

impl Composer {
    /// Stores a value of its own at each of `cells` in a new output, whose last two axes are `axes`.
    pub(super) fn spread(&mut self, value: &str, axes: &str, cells: &[&str]) -> String {
        let (extents, counters) = self.axes(|name| name != "i");
        let (name, number) = (self.array("out", Role::Output, &(extents + axes)), self.number);
        let (mut value, mut stores) = (number.read(value), String::new());
        for at in cells {
            stores += &format!("@{name}[{counters}{at}] = {value};\n");
            value = number.apply(&value, '+', &number.read("alpha"));
        }
        stores
    }
}

/// Stores at even and odd indices.
pub fn interleave(c: &mut Composer, value: &str) -> Piece {
    let all = ["2 * i, 2 * j", "2 * i + 1, 2 * j + 1", "2 * i, 2 * j + 1", "2 * i + 1, 2 * j"];
    let cells = c.pick(&[&all[..], &all[..2], &all[1..3], &[all[0], all[2]]]).to_vec();
    c.spread(value, &format!("2 * n, 2 * {}", c.span.extent), &cells).into()
}

/// Stores in two ranges of one row.
pub fn halves(c: &mut Composer, value: &str) -> Piece {
    let extent = c.span.extent;
    if c.chance(50) {
        return c
            .spread(value, &format!("n, 2 * {extent}"), &["i, j", &format!("i, {extent} + j")])
            .into();
    }
    let cell = c.own_cell("out", Role::Output, &format!("{extent} + p"), "j");
    let after = format!("for j in {extent}..{extent} + p {{\n{cell} = {};\n}}\n", c.number.zero());
    Piece { after, ..format!("{cell} = {};\n", c.number.read(value)).into() }
}

/// Stores on both sides of the diagonal. They meet unless the span is a triangle's.
pub fn mirror(c: &mut Composer, value: &str) -> Piece {
    let side = if c.span.extent == "n" { "n".to_owned() } else { format!("n + {}", c.span.extent) };
    c.spread(value, &format!("{side}, {side}"), &["i, j", "j, i"]).into()
}

//! Solving with, multiplying by and inverting a triangular matrix.

use crate::program::array::Role;
use crate::program::in_place::Author;
use crate::program::in_place::statements::Finish::{Keep, Over};
use crate::program::in_place::statements::{assign, each, reversed};

/// The direction in which the outer loop visits the rows.
#[derive(Clone, Copy)]
struct Direction {
    is_forward: bool,
}

impl Direction {
    fn choose(w: &mut Author) -> Self {
        Self { is_forward: w.variant(&["forward", "back"]) == "forward" }
    }

    fn all(self) -> &'static str {
        if self.is_forward { "0..n" } else { "(0..n).rev()" }
    }

    /// The rows that are visited before `row`, from the top.
    fn before(self, row: &str) -> String {
        if self.is_forward { format!("0..{row}") } else { format!("{row} + 1..n") }
    }

    /// The rows that are visited after `row`, from the top.
    fn after(self, row: &str) -> String {
        Self { is_forward: !self.is_forward }.before(row)
    }
}

/// A triangle `t`, and the vector or the columns `x` that change in place.
struct System {
    has_columns: bool,
    /// The cell of `t` that ties row `i` of `x` to row `k`.
    weight: &'static str,
}

impl System {
    fn declare(w: &mut Author) -> Self {
        let has_columns = w.has("columns", 70);
        w.declare("x", Role::Output, if has_columns { "n, m" } else { "n" });
        w.declare("t", Role::Input, "n, n");
        Self { has_columns, weight: if w.has("transposed", 25) { "@t[k, i]" } else { "@t[i, k]" } }
    }

    fn cell(&self, array: &str, row: &str) -> String {
        format!("@{array}[{row}{}]", if self.has_columns { ", j" } else { "" })
    }

    /// The depth of the loop over the columns.
    fn depth(&self, w: &mut Author) -> &'static str {
        if self.has_columns { w.variant(&["j outside", "j between", "j inside"]) } else { "" }
    }
}

/// `body` in the loop over the columns, if that has this depth.
fn columns(is_here: bool, body: &str) -> String {
    if is_here && !body.is_empty() { each("j", "0..m", body) } else { body.to_owned() }
}

/// The loop over `row` around `body`, with the loop over the columns at `depth`.
fn around(depth: &str, row: &str, range: &str, opening: &str, body: &str) -> String {
    let body = opening.to_owned() + &columns(depth == "j between", body);
    columns(depth == "j outside", &each(row, range, &body))
}

pub fn substitution(w: &mut Author) -> String {
    let (direction, system) = (Direction::choose(w), System::declare(w));
    let (cell, known, depth) = (system.cell("x", "i"), system.cell("x", "k"), system.depth(w));
    let by_rows = w.variant(&["by rows", "by rows", "by columns"]) == "by rows";
    let row = if by_rows { "i" } else { "k" };
    let (pivot, own) = (format!("@t[{row}, {row}]"), system.cell("x", row));
    let finish = if w.has("unit", 20) { Keep } else { Over(&pivot) };
    let mut others = if by_rows { direction.before("i") } else { direction.after("k") };
    if w.has("rev", 30) {
        others = reversed(&others);
    }
    let body = if depth == "j inside" {
        let update = w.sweep("j", "0..m", [&cell, system.weight, &known]);
        let last = columns(true, &w.store(&own, &own, finish));
        if by_rows {
            each("k", &others, &update) + &last
        } else {
            last + &each("i", &others, &update)
        }
    } else if by_rows {
        let is_apart = w.has("apart", 30);
        if is_apart {
            w.declare("y", Role::Input, if system.has_columns { "n, m" } else { "n" });
        }
        let start = system.cell(if is_apart { "y" } else { "x" }, "i");
        w.reduce([&cell, &start], &others, [system.weight, &known], finish)
    } else {
        w.store(&own, &own, finish) + &w.sweep("i", &others, [&cell, &known, system.weight])
    };
    around(depth, row, direction.all(), &w.watch(&pivot), &body)
}

/// A forward and a back substitution, for one column after the other.
pub fn solve(w: &mut Author) -> String {
    w.declare("x", Role::Output, "n, m");
    w.declare("t", Role::Input, "n, n");
    let mut body = String::new();
    if w.has("apart", 40) {
        w.declare("y", Role::Input, "n, m");
        body += &each("i", "0..n", &assign("@x[i, j]", "@y[i, j]"));
    }
    for direction in [true, false].map(|is_forward| Direction { is_forward }) {
        let others = w.either_way(&direction.before("i"));
        let finish = if w.has("unit", 30) { Keep } else { Over("@t[i, i]") };
        let row = w.reduce(["@x[i, j]"; 2], &others, ["@t[i, k]", "@x[k, j]"], finish);
        body += &each("i", direction.all(), &(w.watch("@t[i, i]") + &row));
    }
    columns(true, &body)
}

/// Every read sees a cell before it is written.
pub fn product(w: &mut Author) -> String {
    let (direction, system) = (Direction::choose(w), System::declare(w));
    let (cell, old, depth) = (system.cell("x", "i"), system.cell("x", "k"), system.depth(w));
    let by_rows = w.variant(&["by rows", "by rows", "by columns"]) == "by rows";
    let row = if by_rows { "i" } else { "k" };
    let own = system.cell("x", row);
    let scaled = w.arithmetic.number.apply(&own, '*', &format!("@t[{row}, {row}]"));
    let scaled = if w.has("unit", 50) { &own } else { &scaled };
    let others = w.either_way(&if by_rows { direction.after("i") } else { direction.before("k") });
    let body = if depth == "j inside" {
        let update = w.sweep("j", "0..m", [&cell, system.weight, &old]);
        let scale = columns(true, &assign(&own, scaled));
        if by_rows {
            scale + &each("k", &others, &update)
        } else {
            each("i", &others, &update) + &scale
        }
    } else if by_rows {
        w.reduce([&cell, scaled], &others, [system.weight, &old], Keep)
    } else {
        w.sweep("i", &others, [&cell, &old, system.weight]) + &assign(&own, scaled)
    };
    around(depth, row, direction.all(), "", &body)
}

/// The inverse of a lower triangle `t`, in `x` or in its place.
pub fn inverse(w: &mut Author) -> String {
    let is_apart = w.has("apart", 50);
    w.declare("t", if is_apart { Role::Input } else { Role::Output }, "n, n");
    if is_apart {
        w.declare_result("x", "n, n");
    }
    let x = if is_apart { "x" } else { "t" };
    let by_rows = w.variant(&["by rows", "by columns"]) == "by rows";
    let (outer, math) = (if by_rows { "i" } else { "j" }, w.arithmetic);
    let pivot = format!("@t[{outer}, {outer}]");
    let corner = w.watch(&pivot)
        + &assign(&format!("@{x}[{outer}, {outer}]"), &math.quotient(&math.one(), &pivot));
    let (cell, known) = (format!("@{x}[i, j]"), format!("@{x}[k, j]"));
    // In place, the cell is a factor of its own first term.
    let (start, range) = match is_apart {
        true => (math.number.zero(), "j..i"),
        false => (math.number.apply(&cell, '*', "@t[j, j]"), "j + 1..i"),
    };
    let cell = w.reduce([&cell, &start], range, ["@t[i, k]", &known], Over("@t[i, i]"));
    match by_rows {
        true => each("i", "0..n", &(each("j", "0..i", &cell) + &corner)),
        false => each("j", "0..n", &(corner + &each("i", "j + 1..n", &cell))),
    }
}

//! LU factorisation and its relatives.

use crate::program::array::Role;
use crate::program::in_place::Author;
use crate::program::in_place::statements::Finish::{If, Keep, Over};
use crate::program::in_place::statements::{each, either, when};

const CELL: &str = "@a[i, j]";
const LEFT: &str = "@a[i, k]";
const ABOVE: &str = "@a[k, j]";
const PIVOT: &str = "@a[k, k]";

pub fn lu(w: &mut Author) -> String {
    let order = w.variant(&["kij", "kij", "column first", "ikj", "jki", "ijk", "jik"]);
    let is_oblong = ["kij", "column first"].contains(&order) && w.has("oblong", 20);
    w.declare("a", Role::Output, if is_oblong { "n, m" } else { "n, n" });
    let (pivots, right) =
        if is_oblong { ("0..n.min(m)", "k + 1..m") } else { ("0..n", "k + 1..n") };
    let scale = w.divide(LEFT, PIVOT);
    match order {
        "kij" => {
            let row = scale + &w.sweep("j", right, [CELL, LEFT, ABOVE]);
            each("k", pivots, &(w.watch(PIVOT) + &each("i", &w.either_way("k + 1..n"), &row)))
        }
        "column first" => {
            let update = w.arithmetic.update(CELL, LEFT, ABOVE);
            let rest = w.both([("i", "k + 1..n"), ("j", right)], &update);
            each("k", pivots, &(w.watch(PIVOT) + &each("i", "k + 1..n", &scale) + &rest))
        }
        "ikj" => {
            let step = scale + &w.sweep("j", right, [CELL, LEFT, ABOVE]);
            each("i", "0..n", &(each("k", "0..i", &step) + &w.watch("@a[i, i]")))
        }
        "jki" => {
            let updates = each("k", "0..j", &w.sweep("i", "k + 1..n", [CELL, ABOVE, LEFT]));
            let column = each("i", "j + 1..n", &w.divide(CELL, "@a[j, j]"));
            each("j", "0..n", &(updates + &w.watch("@a[j, j]") + &column))
        }
        _ => by_cells(w, order == "ijk"),
    }
}

/// Finishes one cell after the other.
fn by_cells(w: &mut Author, by_rows: bool) -> String {
    let (outer, inner) = if by_rows { ("i", "j") } else { ("j", "i") };
    let (factors, pivot) = ([LEFT, ABOVE], Over("@a[j, j]"));
    let body = if w.has("one loop", 25) {
        let range = w.variant(&["0..i.min(j)", "0..std::cmp::min(j, i)"]);
        let finish =
            if w.chance(50) { If("j < i", &pivot, &Keep) } else { If("i <= j", &Keep, &pivot) };
        each(inner, "0..n", &w.reduce([CELL; 2], range, factors, finish))
    } else {
        let lower = w.reduce([CELL; 2], "0..j", factors, pivot);
        let upper = w.reduce([CELL; 2], "0..i", factors, Keep);
        match by_rows {
            _ if w.has("a branch for each side", 30) => each(
                inner,
                "0..n",
                &either(w.variant(&["j < i", "i > j", "j <= i"]), &lower, &upper),
            ),
            true => each("j", "0..i", &lower) + &each("j", "i..n", &upper),
            false => each("i", "0..=j", &upper) + &each("i", "j + 1..n", &lower),
        }
    };
    each(outer, "0..n", &(body + &w.watch(&format!("@a[{outer}, {outer}]"))))
}

/// A row of `u` and a column of `l` in turn.
pub fn lu_apart(w: &mut Author) -> String {
    w.declare("a", Role::Input, "n, n");
    w.declare_result("l", "n, n");
    w.declare_result("u", "n, n");
    let is_crout = w.variant(&["Doolittle", "Crout"]) == "Crout";
    let (pivot, unit) = if is_crout { ("@l[i, i]", "@u[i, i]") } else { ("@u[i, i]", "@l[i, i]") };
    let mut halves = [
        (["@u[i, j]", "@a[i, j]"], ["@l[i, k]", "@u[k, j]"]),
        (["@l[j, i]", "@a[j, i]"], ["@l[j, k]", "@u[k, i]"]),
    ];
    halves.rotate_left(usize::from(is_crout));
    let [(cells, factors), (scaled_cells, scaled_factors)] = halves;
    let first = each("j", "i..n", &w.reduce(cells, "0..i", factors, Keep)) + &w.watch(pivot);
    let scaled = w.reduce(scaled_cells, "0..i", scaled_factors, Over(pivot));
    let one = format!("{unit} = {};\n", w.arithmetic.one());
    let second = match w.rng.u32(0..3) {
        0 => each("j", "i..n", &either("i == j", &one, &scaled)),
        1 => each("j", "i..n", &scaled),
        _ => one + &each("j", "i + 1..n", &scaled),
    };
    each("i", "0..n", &(first + &second))
}

/// Takes `factor` times row `k` from row `i`, and perhaps does the same to right-hand sides.
fn row_operation(w: &mut Author, factor: &str, columns: &str) -> String {
    let math = w.arithmetic;
    let mut updates = each("j", columns, &math.update(CELL, "f", ABOVE));
    if w.has("right-hand side", 35) {
        w.declare("x", Role::Output, "n");
        updates += &math.update("@x[i]", "f", "@x[k]");
    } else if w.has("right-hand sides", 15) {
        w.declare("x", Role::Output, "n, m");
        updates += &each("j", "0..m", &math.update("@x[i, j]", "f", "@x[k, j]"));
    }
    if w.has("skips zeros", 12) {
        updates = when(&format!("f != {}", math.number.zero()), &updates);
    }
    let kept =
        format!("{LEFT} = {};\n", if w.chance(60) { "f".into() } else { math.number.zero() });
    match w.rng.u32(0..6) {
        0 => updates += &kept,
        1 => updates.insert_str(0, &kept),
        _ => {}
    }
    format!("let f = {factor};\n{updates}")
}

pub fn gauss(w: &mut Author) -> String {
    w.declare("a", Role::Output, "n, n");
    let is_hoisted = w.has("hoisted pivot", 20);
    let factor = w.arithmetic.quotient(LEFT, if is_hoisted { "pivot" } else { PIVOT });
    let opening = if is_hoisted { format!("let pivot = {PIVOT};\n") } else { String::new() };
    let columns = w.variant(&["k..n", "k + 1..n"]);
    let rows = each("i", "k + 1..n", &row_operation(w, &factor, columns));
    each("k", "0..n", &(w.watch(PIVOT) + &opening + &rows))
}

pub fn jordan(w: &mut Author) -> String {
    w.declare("a", Role::Output, "n, n");
    let columns = w.variant(&["0..n", "k..n", "k + 1..n"]);
    let (opening, factor) = if w.has("normalised", 50) {
        let row = each("j", columns, &w.divide(ABOVE, "pivot"));
        (format!("let pivot = {PIVOT};\n{row}"), LEFT.to_owned())
    } else {
        (String::new(), w.arithmetic.quotient(LEFT, PIVOT))
    };
    let row = row_operation(w, &factor, columns);
    let row =
        if w.chance(70) { when("i != k", &row) } else { when("i == k", "continue;\n") + &row };
    each("k", "0..n", &(w.watch(PIVOT) + &opening + &each("i", "0..n", &row)))
}

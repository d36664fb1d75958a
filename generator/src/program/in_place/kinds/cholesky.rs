//! Factorisations of symmetric matrices.

use crate::program::array::Role;
use crate::program::in_place::Author;
use crate::program::in_place::statements::Finish::{self, If, Keep, Over, Root};
use crate::program::in_place::statements::{each, either};

const CELL: &str = "@l[i, j]";

/// Declares `l`, and returns the name of the array that has the matrix.
fn declare(w: &mut Author) -> &'static str {
    if w.has("apart", 45) {
        w.declare("a", Role::Input, "n, n");
        w.declare_result("l", "n, n");
        "a"
    } else {
        w.declare("l", Role::Output, "n, n");
        "l"
    }
}

/// How a factorisation by cells differs from the other, for the diagonal cell of a counter.
struct Diagonal<'a> {
    /// Where its result goes.
    pivot: &'a dyn Fn(&str) -> String,
    /// The second factor of its terms, and of those in its column.
    factor: &'a dyn Fn(&str) -> String,
    finish: Finish<'a>,
}

/// Finishes one cell after the other.
fn by_cells(w: &mut Author, by_rows: bool, diagonal: &Diagonal<'_>) -> String {
    let (source, outer) = (declare(w), if by_rows { "i" } else { "j" });
    let (start, factor) = (format!("@{source}[i, j]"), (diagonal.factor)("j"));
    let (divisor, pivot) = ((diagonal.pivot)("j"), (diagonal.pivot)(outer));
    let (cells, factors, over) = ([CELL, &start], ["@l[i, k]", &factor], Over(&divisor));
    if pivot.starts_with("@l") && w.has("if i == j", 50) {
        let cell = w.reduce(cells, "0..j", factors, If("i == j", &diagonal.finish, &over));
        let line = if by_rows { each("j", "0..=i", &cell) } else { each("i", "j..n", &cell) };
        return each(outer, "0..n", &(line + &w.watch(&pivot)));
    }
    let cell = w.reduce(cells, "0..j", factors, over);
    let corner = w.reduce(
        [&pivot, &format!("@{source}[{outer}, {outer}]")],
        &format!("0..{outer}"),
        [&format!("@l[{outer}, k]"), &(diagonal.factor)(outer)],
        diagonal.finish,
    ) + &w.watch(&pivot);
    match by_rows {
        _ if w.has("a branch for the diagonal", 35) => {
            let both = if w.chance(50) {
                either("i == j", &corner, &cell)
            } else {
                either("j < i", &cell, &corner)
            };
            let line =
                if by_rows { each("j", "0..i + 1", &both) } else { each("i", "j..n", &both) };
            each(outer, "0..n", &line)
        }
        true => each("i", "0..n", &(each("j", "0..i", &cell) + &corner)),
        false => each("j", "0..n", &(corner + &each("i", "j + 1..n", &cell))),
    }
}

/// Updates the triangle beyond the pivot `k` with `l[i, k]` times `factor`.
fn trailing(w: &mut Author, factor: &str) -> String {
    if w.chance(50) {
        each("i", "k + 1..n", &w.sweep("j", "k + 1..=i", [CELL, "@l[i, k]", factor]))
    } else {
        each("j", "k + 1..n", &w.sweep("i", "j..n", [CELL, factor, "@l[i, k]"]))
    }
}

/// Takes the root of the diagonal cell of `counter`, and divides the column below by it.
fn finish_column(w: &mut Author, counter: &str) -> String {
    let pivot = format!("@l[{counter}, {counter}]");
    let scale = w.divide(&format!("@l[i, {counter}]"), &pivot);
    w.watch(&pivot)
        + &w.store(&pivot, &pivot, Root)
        + &each("i", &format!("{counter} + 1..n"), &scale)
}

pub fn cholesky(w: &mut Author) -> String {
    match w.variant(&["by rows", "by rows", "by columns", "right-looking", "left-looking"]) {
        "right-looking" => {
            w.declare("l", Role::Output, "n, n");
            each("k", "0..n", &(finish_column(w, "k") + &trailing(w, "@l[j, k]")))
        }
        "left-looking" => {
            w.declare("l", Role::Output, "n, n");
            let updates = each("k", "0..j", &w.sweep("i", "j..n", [CELL, "@l[j, k]", "@l[i, k]"]));
            each("j", "0..n", &(updates + &finish_column(w, "j")))
        }
        order => {
            let diagonal = Diagonal {
                pivot: &|at| format!("@l[{at}, {at}]"),
                factor: &|at| format!("@l[{at}, k]"),
                finish: Root,
            };
            by_cells(w, order == "by rows", &diagonal)
        }
    }
}

pub fn ldlt(w: &mut Author) -> String {
    let (order, math) = (w.variant(&["by rows", "by columns", "right-looking"]), w.arithmetic);
    if order == "right-looking" {
        w.declare("l", Role::Output, "n, n");
        let column = each("i", "k + 1..n", &w.divide("@l[i, k]", "@l[k, k]"));
        let step = if w.has("column first", 50) {
            column + &trailing(w, &math.number.apply("@l[j, k]", '*', "@l[k, k]"))
        } else {
            trailing(w, &math.quotient("@l[j, k]", "@l[k, k]")) + &column
        };
        return each("k", "0..n", &(w.watch("@l[k, k]") + &step));
    }
    let has_vector = w.has("diagonal apart", 50);
    if has_vector {
        w.declare_result("d", "n");
    }
    let pivot = |at: &str| if has_vector { format!("@d[{at}]") } else { format!("@l[{at}, {at}]") };
    let factor = |at: &str| math.number.apply(&format!("@l[{at}, k]"), '*', &pivot("k"));
    by_cells(w, order == "by rows", &Diagonal { pivot: &pivot, factor: &factor, finish: Keep })
}

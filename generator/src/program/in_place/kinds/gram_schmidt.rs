//! Orthogonalising the columns of a matrix.

use crate::program::array::Role;
use crate::program::in_place::Author;
use crate::program::in_place::statements::Finish::{self, Keep, Root};
use crate::program::in_place::statements::{Sum, assign, each};

/// Sets `cell` to the finished sum of `x * y` over the rows.
fn dot(w: &mut Author, cell: &str, [x, y]: [&str; 2], finish: Finish<'_>) -> String {
    let number = w.arithmetic.number;
    let (keyword, place) = if w.sum == Sum::InCell { ("", cell) } else { ("let mut ", "s") };
    let sum = each("i", "0..m", &number.add_to(place, &number.apply(x, '*', y)));
    format!("{keyword}{place} = {};\n{sum}{}", number.zero(), w.store(cell, place, finish))
}

pub fn modified(w: &mut Author) -> String {
    w.declare("a", Role::Output, "m, n");
    w.declare_result("r", "n, n");
    let q = if w.has("apart", 50) { "q" } else { "a" };
    if q == "q" {
        w.declare_result("q", "m, n");
    }
    let order = w.variant(&["right-looking", "right-looking", "two passes", "left-looking"]);
    let (at, math) = (if order == "left-looking" { "j" } else { "k" }, w.arithmetic);
    let (column, norm) = (format!("@a[i, {at}]"), format!("@r[{at}, {at}]"));
    let scale = assign(&format!("@{q}[i, {at}]"), &math.quotient(&column, &norm));
    let normalise =
        dot(w, &norm, [&column; 2], Root) + &w.watch(&norm) + &each("i", "0..m", &scale);
    let unit = format!("@{q}[i, k]");
    let project = dot(w, "@r[k, j]", [&unit, "@a[i, j]"], Keep);
    let update = math.update("@a[i, j]", &unit, "@r[k, j]");
    let rest = match order {
        "two passes" => {
            each("j", "k + 1..n", &project) + &w.both([("i", "0..m"), ("j", "k + 1..n")], &update)
        }
        "left-looking" => each("k", "0..j", &(project + &each("i", "0..m", &update))),
        _ => each("j", "k + 1..n", &(project + &each("i", "0..m", &update))),
    };
    each(at, "0..n", &if order == "left-looking" { rest + &normalise } else { normalise + &rest })
}

//! Shortest paths, reachability and the best splits of intervals.

use crate::program::array::Role;
use crate::program::in_place::Author;
use crate::program::in_place::statements::{each, when};

const CELL: &str = "@d[i, j]";

/// Makes `place` the better of itself and `x + y`. `also` is done whenever it changes.
fn relax(w: &mut Author, place: &str, [x, y]: [&str; 2], also: &str) -> String {
    let via = w.arithmetic.number.apply(x, '+', y);
    let sign = *w.rng.choice(&["<", "<", "<", "<", "<=", ">"]).expect("a sign");
    let improve =
        |via: &str| when(&format!("{via} {sign} {place}"), &format!("{place} = {via};\n{also}"));
    let forms = ["let via", "let via", "if", "select", "formula", "formula", "formula"];
    match w.variant(if also.is_empty() { &forms } else { &forms[..3] }) {
        "let via" => format!("let via = {via};\n{}", improve("via")),
        "if" => improve(&via),
        "select" => format!(
            "let via = {via};\n{place} = if via {sign} {place} {{ via }} else {{ {place} }};\n"
        ),
        _ => w.arithmetic.update(place, x, y),
    }
}

/// The loops of Warshall's algorithm. `step` gets the value of `d[i, k]`, and `tests` are the
/// conditions on `V` that a missing edge and one that is there meet.
fn through_each(
    w: &mut Author,
    tests: [&str; 2],
    step: impl FnOnce(&mut Author, &str) -> String,
) -> String {
    w.data = "Distances";
    let (is_hoisted, skips) = (w.has("hoisted", 35), w.has("skips", 30));
    let first = if is_hoisted { "dik" } else { "@d[i, k]" };
    let (step, pivots) = (step(w, first), w.either_way("0..n"));
    if !is_hoisted && !skips {
        return each("k", &pivots, &w.both([("i", "0..n"), ("j", "0..n")], &step));
    }
    let [missing, present] = tests.map(|test| test.replace('V', first));
    let mut row = each("j", "0..n", &step);
    if skips {
        row =
            if w.chance(65) { when(&missing, "continue;\n") + &row } else { when(&present, &row) };
    }
    let opening = if is_hoisted { "let dik = @d[i, k];\n" } else { "" };
    each("k", &pivots, &each("i", "0..n", &format!("{opening}{row}")))
}

pub fn all_pairs(w: &mut Author) -> String {
    w.declare("d", Role::Output, "n, n");
    w.prologue += &format!("const INF: {} = {};\n", w.arithmetic.number.name, w.arithmetic.far());
    let mut also = "";
    if w.has("next", 25) {
        w.declare("next", Role::Output, "n, n").element = "usize".to_owned();
        also = match w.rng.u32(0..4) {
            0 => "@next[i, j] = k;\n",
            1 => "@next[i, j] = @next[k, j];\n",
            _ => "@next[i, j] = @next[i, k];\n",
        };
    }
    through_each(w, ["V == INF", "V != INF"], |w, first| {
        let step = relax(w, CELL, [first, "@d[k, j]"], also);
        if w.has("tests both", 10) {
            when(&format!("{first} < INF && @d[k, j] < INF"), &step)
        } else {
            step
        }
    })
}

pub fn closure(w: &mut Author) -> String {
    w.declare("d", Role::Output, "n, n");
    through_each(w, ["!V", "V"], |w, first| w.arithmetic.update(CELL, first, "@d[k, j]"))
}

/// Each interval from `i` to `j` gets the best of its splits at `k`.
pub fn intervals(w: &mut Author) -> String {
    w.declare("d", Role::Output, "n, n");
    w.data = "Costs";
    let (splits, right) =
        if w.chance(65) { ("i..j", "@d[k + 1, j]") } else { ("i + 1..j", "@d[k, j]") };
    let (splits, math) = (w.either_way(splits), w.arithmetic);
    let is_local = w.has("local best", 50);
    let place = if is_local { "best" } else { CELL };
    let mut cell = each("k", &splits, &relax(w, place, ["@d[i, k]", right], ""));
    if is_local {
        let start = if w.chance(50) { CELL.to_owned() } else { math.far() };
        cell.insert_str(0, &format!("let mut best = {start};\n"));
    }
    if w.has("weights", 35) {
        w.declare("cost", Role::Input, "n, n");
        cell += &format!("{CELL} = {};\n", math.number.apply(place, '+', "@cost[i, j]"));
    } else if is_local {
        cell += &format!("{CELL} = best;\n");
    }
    match w.variant(&["by rows", "by rows", "by columns", "by lengths"]) {
        "by rows" => each("i", "(0..n).rev()", &each("j", "i + 1..n", &cell)),
        "by columns" => each("j", "0..n", &each("i", "(0..j).rev()", &cell)),
        _ => each("len", "1..n", &each("i", "0..n - len", &format!("let j = i + len;\n{cell}"))),
    }
}

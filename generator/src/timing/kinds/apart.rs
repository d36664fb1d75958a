//! Nests whose iterations are independent, though their indices or their inner loops hide it.

use super::passes::{bounded, floats};
use crate::timing::draft::{Draft, loops};
use crate::timing::element::Element;
use crate::timing::value::Fold;

/// A triangle of a product, and its mirror image.
pub fn covariance(d: &mut Draft) -> String {
    d.updates = "n * n * k".into();
    let (axes, at) = d.pick(&[("k, n", ["p, i", "p, j"]), ("n, k", ["i, p", "j, p"])]);
    let [left, right] = at.map(|at| d.read("a", axes, at));
    let (cell, mirror, zero) = (d.out("n, n", "i, j"), d.out("n, n", "j, i"), d.number.zero());
    let (binding, place) = d.pick(&[("", cell.as_str()), ("let mut ", "acc")]);
    let steps = loops("p in 0..k", &format!("{place} += {left} * {right};"));
    let stores = format!("{cell} = {place} / k as {};\n{mirror} = {cell};", d.number);
    let headers = d.pick(&["i in 0..n, j in i..n", "i in 0..n, j in 0..=i"]);
    loops(headers, &format!("{binding}{place} = {zero};\n{steps}\n{stores}"))
}

/// Reads some fields of all structs, and writes others of one.
pub fn gravity(d: &mut Draft) -> String {
    (d.input, d.number, d.updates, d.in_place) = (Element::F32, Element::F32, "n * n".into(), true);
    let [own, other] = ["i", "j"].map(|at| d.write_as(Element::Body, "bodies", "n", at));
    let axes = 0..d.pick(&[2, 3, 3]);
    let mut body = d.pick(&["", "if i == j {\ncontinue;\n}\n"]).to_owned();
    body.extend(axes.clone().map(|c| format!("let d{c} = {other}.at[{c}] - {own}.at[{c}];\n")));
    let squares: String = axes.clone().map(|c| format!("d{c} * d{c} + ")).collect();
    body += &format!("let r2 = {squares}alpha;\nlet f = {other}.mass / (r2 * r2.sqrt());\n");
    body.extend(axes.map(|c| format!("{own}.pull[{c}] += f * d{c};\n")));
    loops("i in 0..n, j in 0..n", &body)
}

/// Transposes a square in place, or reverses each row.
pub fn swaps(d: &mut Draft) -> String {
    let (cells, headers, first, second) = d.pick(&[
        ("n * n", "i in 0..n, j in 0..i", "i * n + j", "j * n + i"),
        ("n * n", "i in 0..n, j in i + 1..n", "i * n + j", "j * n + i"),
        ("n * m", "i in 0..n, j in 0..m / 2", "i * m + j", "i * m + m - 1 - j"),
    ]);
    (d.updates, d.in_place, d.has_total) = (cells.into(), true, d.chance(50));
    let (left, right) = (d.out(cells, first), d.out(cells, second));
    let measure = d.pick(&Fold::LARGEST).step("total", &d.distance(&left, &right));
    let measure = if d.has_total { &measure } else { "" };
    loops(headers, &format!("{measure}\nout.swap({first}, {second});"))
}

/// A map or a product that also updates a variable from before the loops.
pub fn measured(d: &mut Draft) -> String {
    d.has_total = true;
    let out = d.out("n, m", "i, j");
    let value = if d.chance(50) {
        d.updates = "n * m".into();
        let (a, b) = (d.read("a", "n, m", "i, j"), d.read("b", "n, m", "i, j"));
        format!("let acc = {};", d.binary(&a, &b))
    } else {
        d.updates = "n * m * k".into();
        let (a, b) = (d.read("a", "n, k", "i, p"), d.read("b", "k, m", "p, j"));
        let steps = loops("p in 0..k", &format!("acc += {a} * {b};"));
        format!("let mut acc = {};\n{steps}", d.number.zero())
    };
    let fold = if d.number.is_float() && d.chance(50) { Fold::Sum } else { d.pick(&Fold::LARGEST) };
    loops("i in 0..n, j in 0..m", &format!("{value}\n{out} = acc;\n{}", fold.step("total", "acc")))
}

/// Each row of a table from the whole row before it.
pub fn previous_row(d: &mut Draft) -> String {
    (d.updates, d.in_place) = ("n * m * m".into(), true);
    let (previous, cell) = (d.out("n, m", "i - 1, p"), d.out("n, m", "i, j"));
    let at = d.pick(&["j, p", "p, j"]);
    let weight = d.weight("weight", "m, m", at);
    let (start, step) = if d.chance(70) {
        (d.number.zero(), Fold::Sum.step("acc", &format!("{weight} * {previous}")))
    } else {
        (
            format!("{}::MIN", d.number),
            d.pick(&Fold::LARGEST).step("acc", &format!("{weight} + {previous}")),
        )
    };
    let (steps, value) = (loops("p in 0..m", &step), bounded(d, "acc"));
    loops("i in 1..n, j in 0..m", &format!("let mut acc = {start};\n{steps}\n{cell} = {value};"))
}

/// Stores at even and odd indices.
pub fn enlarge(d: &mut Draft) -> String {
    d.updates = "h * w".into();
    let a = d.read("a", "h, w", "y, x");
    let (axes, rows) =
        d.pick(&[("2 * h, 2 * w", &["2 * y", "2 * y + 1"][..]), ("h, 2 * w", &["y"])]);
    let mut body = String::new();
    for row in rows {
        for column in ["2 * x", "2 * x + 1"] {
            let cell = d.out(axes, &format!("{row}, {column}"));
            body += &format!("{cell} = {};\n", d.perhaps_unary(15, &a));
        }
    }
    loops("y in 0..h, x in 0..w", &body)
}

/// A banded sparse matrix times a vector. Each row has room for 16 entries, and uses some.
pub fn sparse(d: &mut Draft) -> String {
    d.updates = "n * 8".into();
    let length = d.read_as(Element::U32, "lengths", "n", "i");
    let column = d.read_as(Element::U32, "columns", "n * 16", "p");
    let (value, x) = (d.read("values", "n * 16", "p"), d.weight("x", "n + 16", "column"));
    let header = format!("p in i * 16..i * 16 + {length} as usize");
    let steps =
        loops(&header, &format!("let column = i + {column} as usize;\nacc += {value} * {x};"));
    let (zero, out) = (d.number.zero(), d.out("n", "i"));
    loops("i in 0..n", &format!("let mut acc = {zero};\n{steps}\n{out} = acc;"))
}

/// The steps until an orbit escapes, for each point of a line or a grid.
pub fn escape(d: &mut Draft) -> String {
    floats(d);
    let (headers, axes, at) =
        d.pick(&[("i in 0..n", "n", "i"), ("i in 0..n, j in 0..m", "n, m", "i, j")]);
    d.updates = axes.replace(", ", " * ") + " * 16";
    let (a, out) = (d.read("a", axes, at), d.write_as(Element::U32, "out", axes, at));
    let orbit = format!("while steps < 32 && z * z < 4.0 {{\nz = z * z + {a};\nsteps += 1;\n}}");
    loops(
        headers,
        &format!("let (mut z, mut steps) = ({}, 0u32);\n{orbit}\n{out} = steps;", d.number.zero()),
    )
}

//! Products of matrices and vectors, and nests of the same form.

use crate::timing::draft::{Draft, loops};
use crate::timing::element::Element;
use crate::timing::value::{Accumulation, Fold};

/// The parts of a product: cells of the operands and the output, and the loops over the output and
/// over the steps.
struct Parts {
    a: String,
    b: String,
    cell: String,
    outer: String,
    inner: String,
}

impl Parts {
    /// The operands are transposed in these shares of the nests, in per cent.
    fn new(d: &mut Draft, transposed: [u32; 2]) -> Self {
        let [n, m, k] = if d.chance(30) { ["n"; 3] } else { ["n", "m", "k"] };
        d.updates = format!("{n} * {m} * {k}");
        let mut operand = |name, percent, mut axes: [&str; 2], mut at: [&str; 2]| {
            if d.chance(percent) {
                axes.reverse();
                at.reverse();
            }
            d.read(name, &axes.join(", "), &at.join(", "))
        };
        Self {
            a: operand("a", transposed[0], [n, k], ["i", "p"]),
            b: operand("b", transposed[1], [k, m], ["p", "j"]),
            cell: d.out(&format!("{n}, {m}"), "i, j"),
            outer: format!("i in 0..{n}, j in 0..{m}"),
            inner: format!("p in 0..{k}"),
        }
    }

    fn accumulate(&self, d: &mut Draft, fold: Fold, term: &str) -> String {
        let Self { cell, outer, inner, .. } = self;
        d.accumulate(&Accumulation { outer, inner, cell, fold, term })
    }
}

pub fn product(d: &mut Draft) -> String {
    d.sometimes(5, Element::Complex);
    let parts = Parts::new(d, [20, 35]);
    let Parts { a, b, cell, outer, inner } = &parts;
    if d.chance(80) {
        let scale = if d.chance(12) { "alpha * " } else { "" };
        return parts.accumulate(d, Fold::Sum, &format!("{scale}{a} * {b}"));
    }
    let (rows, columns) = outer.split_once(", ").expect("two loops");
    let mut row = loops(columns, &format!("{cell} += factor * {b};"));
    if d.number != Element::Complex && d.chance(40) {
        row = format!("if factor == {} {{\ncontinue;\n}}\n{row}", d.number.zero());
    }
    loops(&format!("{rows}, {inner}"), &format!("let factor = {a};\n{row}"))
}

pub fn batched(d: &mut Draft) -> String {
    let [n, m, k] = d.pick(&[["n", "m", "k"], ["n", "m", "k"], ["ch"; 3]]);
    d.updates = format!("batch * {n} * {m} * {k}");
    let a = d.read("a", &format!("batch, {n}, {k}"), "t, i, p");
    let (axes, at) = d.pick(&[
        (format!("batch, {k}, {m}"), "t, p, j"),
        (format!("batch, {m}, {k}"), "t, j, p"),
        (format!("{k}, {m}"), "p, j"),
    ]);
    let term = &format!("{a} * {}", d.read("b", &axes, at));
    let cell = &d.out(&format!("batch, {n}, {m}"), "t, i, j");
    let (outer, inner) = (&format!("i in 0..{n}, j in 0..{m}"), &format!("p in 0..{k}"));
    loops(
        "t in 0..batch",
        &d.accumulate(&Accumulation { outer, inner, cell, fold: Fold::Sum, term }),
    )
}

/// A product with a bias and an activation.
pub fn layer(d: &mut Draft) -> String {
    let Parts { a, b, cell, outer, inner } = Parts::new(d, [0, 60]);
    let (_, columns) = outer.rsplit_once("..").expect("a range");
    let (bias, result) = (d.weight("bias", columns, "j"), d.perhaps_unary(80, "acc"));
    let steps = loops(&inner, &format!("acc += {a} * {b};"));
    loops(&outer, &format!("let mut acc = {bias};\n{steps}\n{cell} = {result};"))
}

/// Half of a Gram matrix, or a triangular operand.
pub fn triangle(d: &mut Draft) -> String {
    let (updates, outer, inner, a, b, out) = d.pick(&[
        (
            "n * n * k",
            "i in 0..n, j in 0..=i",
            "p in 0..k",
            ("n, k", "i, p"),
            ("n, k", "j, p"),
            ("n, n", "i, j"),
        ),
        (
            "n * n * k",
            "i in 0..n, j in i..n",
            "p in 0..k",
            ("k, n", "p, i"),
            ("k, n", "p, j"),
            ("n, n", "i, j"),
        ),
        (
            "n * n * m",
            "i in 0..n, j in 0..m",
            "p in 0..=i",
            ("n, n", "i, p"),
            ("n, m", "p, j"),
            ("n, m", "i, j"),
        ),
        ("n * n", "i in 0..n", "p in 0..=i", ("n, n", "i, p"), ("n", "p"), ("n", "i")),
    ]);
    d.updates = updates.into();
    let second = if a.0 == b.0 { "a" } else { "b" };
    let term = &format!("{} * {}", d.read("a", a.0, a.1), d.read(second, b.0, b.1));
    let cell = &d.out(out.0, out.1);
    d.accumulate(&Accumulation { outer, inner, cell, fold: Fold::Sum, term })
}

pub fn matrix_vector(d: &mut Draft) -> String {
    d.sometimes(4, Element::Complex);
    d.updates = "n * m".into();
    let (axes, at) = d.pick(&[("n, m", "i, j"), ("n, m", "i, j"), ("m, n", "j, i")]);
    let term = &format!("{} * {}", d.read("a", axes, at), d.read("vector", "m", "j"));
    let cell = &d.out("n", "i");
    d.accumulate(&Accumulation {
        outer: "i in 0..n",
        inner: "j in 0..m",
        cell,
        fold: Fold::Sum,
        term,
    })
}

pub fn distances(d: &mut Draft) -> String {
    let k = d.pick(&["k", "ch"]);
    d.updates = format!("n * m * {k}");
    let (a, b) = (d.read("a", &format!("n, {k}"), "i, p"), d.read("b", &format!("m, {k}"), "j, p"));
    let (outer, inner) = ("i in 0..n, j in 0..m", &format!("p in 0..{k}"));
    let (cell, term) = (&d.out("n, m", "i, j"), &d.distance(&a, &b));
    if d.number.is_unsigned() || d.chance(35) {
        let fold = d.pick(&[Fold::Sum, Fold::Sum, Fold::Method("max")]);
        return d.accumulate(&Accumulation { outer, inner, cell, fold, term });
    }
    let steps = loops(inner, &format!("let gap = {a} - {b};\nacc += gap * gap;"));
    let root = if d.number.is_float() && d.chance(50) { ".sqrt()" } else { "" };
    loops(outer, &format!("let mut acc = {};\n{steps}\n{cell} = acc{root};", d.number.zero()))
}

pub fn min_plus(d: &mut Draft) -> String {
    let parts = Parts::new(d, [0, 25]);
    let fold = if d.chance(75) { d.pick(&Fold::SMALLEST) } else { d.pick(&Fold::LARGEST) };
    parts.accumulate(d, fold, &format!("{} + {}", parts.a, parts.b))
}

/// A small local array of sums.
pub fn accumulators(d: &mut Draft) -> String {
    d.updates = "n * k * lanes".into();
    let a = d.read("a", "n, k", "i, p");
    let (axes, at) = d.pick(&[("k, lanes", "p, e"), ("lanes, k", "e, p")]);
    let b = d.read("b", axes, at);
    let (axes, at) = d.pick(&[("n, lanes", "i, e"), ("n, lanes", "i, e"), ("lanes, n", "e, i")]);
    let (out, result) = (d.out(axes, at), d.perhaps_unary(25, "acc[e]"));
    let steps = loops("p in 0..k, e in 0..lanes", &format!("acc[e] += {a} * {b};"));
    let stores = loops("e in 0..lanes", &format!("{out} = {result};"));
    loops("i in 0..n", &format!("let mut acc = [{}; lanes];\n{steps}\n{stores}", d.number.zero()))
}

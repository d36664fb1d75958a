//! Nests that reduce the rows, the columns or all of a matrix.

use crate::timing::draft::{Draft, loops};
use crate::timing::element::Element;
use crate::timing::value::{Accumulation, Fold};

/// A cell of the input, in the row or the column `i`.
fn cell_of_line(d: &mut Draft) -> String {
    d.updates = "n * m".into();
    let (axes, at) = d.pick(&[("n, m", "i, j"), ("m, n", "j, i")]);
    d.read("a", axes, at)
}

pub fn lines(d: &mut Draft) -> String {
    let a = cell_of_line(d);
    let fold = match d.rng.u8(..10) {
        0..2 => d.pick(&Fold::LARGEST),
        2 => d.pick(&Fold::SMALLEST),
        _ => Fold::Sum,
    };
    let term = &if d.chance(20) { format!("{a} * {a}") } else { d.perhaps_unary(20, &a) };
    let cell = &d.out("n", "i");
    d.accumulate(&Accumulation { outer: "i in 0..n", inner: "j in 0..m", cell, fold, term })
}

/// Two results for each line.
pub fn moments(d: &mut Draft) -> String {
    let (a, number) = (cell_of_line(d), d.number);
    let (zero, least) = (number.zero(), format!("{number}::MIN"));
    let (kind, start, step) = d.pick(&[
        (number, &zero, "first += value;\nother += value * value;"),
        (number, &least, "first = first.max(value);\nother += value;"),
        (Element::U32, &least, "if value > first {\nfirst = value;\nother = j as u32;\n}"),
    ]);
    let (out, second) = (d.out("n", "i"), d.write_as(kind, "second", "n", "i"));
    let steps = loops("j in 0..m", &format!("let value = {a};\n{step}"));
    let starts = format!("let mut first = {start};\nlet mut other = {};", kind.zero());
    loops("i in 0..n", &format!("{starts}\n{steps}\n{out} = first;\n{second} = other;"))
}

/// Whether the cells of a line pass a test, or how many do.
pub fn flags(d: &mut Draft) -> String {
    d.sometimes(10, Element::U8);
    let a = cell_of_line(d);
    let (test, element) = (d.test(&a), d.pick(&[Element::Bool, Element::U32]));
    let out = d.write_as(element, "out", "n", "i");
    let is_local = d.chance(50);
    let place = if is_local { "acc" } else { &out };
    let step = d.pick(&if element == Element::Bool {
        [format!("if {test} {{\n{place} = true;\n}}"), format!("{place} |= {test};")]
    } else {
        [format!("if {test} {{\n{place} += 1;\n}}"), format!("{place} += ({test}) as u32;")]
    });
    if !is_local {
        return d.shuffled(60, "i in 0..n, j in 0..m", &step);
    }
    let steps = loops("j in 0..m", &step);
    loops("i in 0..n", &format!("let mut acc = {};\n{steps}\n{out} = acc;", element.zero()))
}

pub fn total(d: &mut Draft) -> String {
    d.is_reduction = true;
    if !d.number.is_float() {
        d.number = Element::I64;
    }
    let (headers, axes, at) = d.pick(&[
        ("i in 0..n", "n", "i"),
        ("i in 0..n, j in 0..m", "n, m", "i, j"),
        ("i in 0..n, j in 0..m", "n, m", "i, j"),
    ]);
    d.updates = axes.replace(", ", " * ");
    let a = d.read("a", axes, at);
    let term = if d.chance(60) {
        let b = d.read("b", axes, at);
        d.pick(&[format!("{a} * {b}"), format!("({a} - {b}) * ({a} - {b})"), d.distance(&a, &b)])
    } else {
        d.perhaps_unary(40, &a)
    };
    d.shuffled(25, headers, &Fold::Sum.step("total", &term))
}

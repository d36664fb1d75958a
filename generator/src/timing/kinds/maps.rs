//! Nests that visit each cell once.

use crate::timing::draft::{Draft, loops};
use crate::timing::element::Element;

/// The axes, indices and loops of a whole array.
fn grid(d: &mut Draft) -> (&'static str, &'static str, &'static str) {
    let plane = ("n, m", "i, j", "i in 0..n, j in 0..m");
    let square = ("n, n", "i, j", "i in 0..n, j in 0..n");
    let volume = ("n, m, k", "i, j, p", "i in 0..n, j in 0..m, p in 0..k");
    let grid = d.pick(&[plane, plane, plane, square, volume]);
    d.updates = grid.0.replace(", ", " * ");
    grid
}

pub fn map(d: &mut Draft) -> String {
    d.sometimes(8, Element::U8);
    d.sometimes(6, Element::Complex);
    let (axes, at, headers) = grid(d);
    let mut value = d.read("a", axes, at);
    let others = d.pick(&[0, 1, 1, 1, 2]);
    for name in ["b", "c"].into_iter().take(others) {
        let other = d.read(name, axes, at);
        value = d.binary(&value, &other);
    }
    let value = d.perhaps_unary(if others == 0 { 85 } else { 25 }, &value);
    let out = d.out(axes, at);
    let body = if d.chance(15) {
        let (second, other) = (d.write_as(d.number, "second", axes, at), d.unary("value"));
        format!("let value = {value};\n{}\n{second} = {other};", d.store(&out, "value"))
    } else {
        d.store(&out, &value)
    };
    d.shuffled(25, headers, &body)
}

pub fn broadcast(d: &mut Draft) -> String {
    d.sometimes(5, Element::Complex);
    d.updates = "n * m".into();
    let operands = [("a", "n, m", "i, j"), ("by_row", "n", "i"), ("by_column", "m", "j")];
    let chosen: &[usize] =
        d.pick(&[&[1, 2][..], &[1, 2], &[0, 1], &[0, 2], &[1, 2, 0], &[0, 1, 2]]);
    let cells: Vec<_> = chosen
        .iter()
        .map(|&at| operands[at])
        .map(|(name, axes, at)| d.read(name, axes, at))
        .collect();
    let value = cells.into_iter().reduce(|x, y| d.binary(&x, &y)).expect("two operands or more");
    let out = d.out("n, m", "i, j");
    let body = d.store(&out, &value);
    d.shuffled(30, "i in 0..n, j in 0..m", &body)
}

/// `a` copied, changed or accumulated into a cell of the output.
fn moved(d: &mut Draft, from: (&str, &str), to: (&str, &str)) -> String {
    let is_copy = d.chance(55);
    d.sometimes(10, Element::U8);
    d.sometimes(6, Element::Complex);
    d.sometimes(if is_copy { 8 } else { 0 }, Element::Pair);
    let (a, out) = (d.read("a", from.0, from.1), d.out(to.0, to.1));
    if is_copy {
        return format!("{out} = {a};");
    }
    let value = if d.chance(40) {
        let b = d.read("b", to.0, to.1);
        d.binary(&a, &b)
    } else {
        d.perhaps_unary(60, &a)
    };
    d.store(&out, &value)
}

/// Also turns and flips.
pub fn transpose(d: &mut Draft) -> String {
    d.updates = "n * m".into();
    let plain = ("m, n", "j, i");
    let others = [("m, n", "j, n - 1 - i"), ("n, m", "i, m - 1 - j"), ("n, m", "n - 1 - i, j")];
    let to = if d.chance(70) { plain } else { d.pick(&others) };
    let body = moved(d, ("n, m", "i, j"), to);
    d.shuffled(60, "i in 0..n, j in 0..m", &body)
}

pub fn permutation(d: &mut Draft) -> String {
    let (last, others) =
        (d.pick(&["k", "ch"]), [[0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]]);
    d.updates = format!("n * m * {last}");
    let order = d.pick(&others);
    let [axes, at] =
        [["n", "m", last], ["i", "j", "p"]].map(|all| order.map(|at| all[at]).join(", "));
    let mut sides =
        [(&*format!("n, m, {last}"), "i, j, p"), (&*axes, &*at)].map(|(a, b)| (a.to_owned(), b));
    d.rng.shuffle(&mut sides);
    let [from, to] = &sides;
    let body = moved(d, (&from.0, from.1), (&to.0, to.1));
    loops(&format!("i in 0..n, j in 0..m, p in 0..{last}"), &body)
}

pub fn conditional(d: &mut Draft) -> String {
    d.sometimes(10, Element::U8);
    let (axes, at, headers) = grid(d);
    let (a, out) = (d.read("a", axes, at), d.out(axes, at));
    let test = match d.rng.u8(..6) {
        0 | 1 => d.read_as(Element::Bool, "mask", axes, at),
        2 => d.pick(&["(i + j) % 2 == 0", "i != j", "j <= i"]).to_owned(),
        _ => d.test(&a),
    };
    let (value, zero) = (d.perhaps_unary(60, &a), d.number.zero());
    let store = d.store(&out, &value);
    let body = d.pick(&[
        format!("if {test} {{\n{store}\n}}"),
        format!("if {test} {{\ncontinue;\n}}\n{store}"),
        format!("if {test} {{\n{store}\n}} else {{\n{out} = {zero};\n}}"),
        format!("{out} = if {test} {{ {value} }} else {{ {zero} }};"),
    ]);
    d.shuffled(20, headers, &body)
}

/// A palette, or the rows of an embedding.
pub fn lookup(d: &mut Draft) -> String {
    d.sometimes(20, Element::U8);
    d.input = d.number;
    d.updates = "n * m".into();
    let index = d.pick(&[Element::U8, Element::U8, Element::U32]);
    let (key, cell) = if d.chance(65) {
        (d.read_as(index, "keys", "n, m", "i, j"), d.weight("table", "256", "key"))
    } else {
        (d.read_as(index, "keys", "n", "i"), d.weight("table", "16, m", "key, j"))
    };
    let (value, out) = (d.perhaps_unary(25, &cell), d.out("n, m", "i, j"));
    let body = format!("let key = {key} as usize;\n{}", d.store(&out, &value));
    loops("i in 0..n, j in 0..m", &body)
}

pub fn triangle(d: &mut Draft) -> String {
    d.updates = "n * n".into();
    let range = d.pick(&["0..i", "0..=i", "i..n", "i + 1..n"]);
    let operands = d.pick(&[
        [("a", "n", "i"), ("a", "n", "j")],
        [("a", "n, n", "i, j"), ("a", "n, n", "j, i")],
        [("a", "n, n", "i, j"), ("b", "n, n", "i, j")],
        [("a", "n, n", "j, i"), ("b", "n", "j")],
    ]);
    let [x, y] = operands.map(|(name, axes, at)| d.read(name, axes, at));
    let (value, out) = (d.binary(&x, &y), d.out("n, n", "i, j"));
    loops(&format!("i in 0..n, j in {range}"), &d.store(&out, &value))
}

//! Nests that make several passes over each row.

use crate::timing::draft::{Draft, loops};
use crate::timing::element::Element;
use crate::timing::value::Fold;

/// Makes the body compute in floats.
pub fn floats(d: &mut Draft) {
    if !d.number.is_float() {
        d.number = d.pick(&[Element::F32, Element::F32, Element::F64]);
        d.input = d.number;
    }
}

/// The cell `j` of a row of `extent` cells between two passes, and its declaration if it has one.
fn scratch(d: &mut Draft, extent: &str) -> (String, String) {
    let zero = d.number.zero();
    let value = match extent {
        "lanes" => format!("[{zero}; lanes]"),
        _ if d.chance(35) => format!("vec![{zero}; {extent}]"),
        _ => return (d.write_as(d.number, "scratch", extent, "j"), String::new()),
    };
    ("buffer[j]".to_owned(), format!("let mut buffer = {value};\n"))
}

/// Declares `acc` as the sum of `term` over `header`.
fn sum(d: &Draft, header: &str, term: &str) -> String {
    format!("let mut acc = {};\n{}", d.number.zero(), loops(header, &format!("acc += {term};")))
}

/// The nearest centre of each point, or the class with the best score.
pub fn nearest(d: &mut Draft) -> String {
    d.updates = "n * m * k".into();
    let (a, b, number) = (d.read("a", "n, k", "i, p"), d.read("b", "m, k", "j, p"), d.number);
    let distance = d.distance(&a, &b);
    let squared = if number.is_unsigned() { distance.clone() } else { format!("({a} - {b})") };
    let (term, start, sign) = d.pick(&[
        (format!("{squared} * {squared}"), "MAX", "<"),
        (distance, "MAX", "<"),
        (format!("{a} * {b}"), "MIN", ">"),
    ]);
    let dot = sum(d, "p in 0..k", &term);
    let search =
        loops("j in 0..m", &format!("{dot}\nif acc {sign} best {{\nbest = acc;\nat = j;\n}}"));
    let mut stores = format!("{} = at as u32;", d.write_as(Element::U32, "label", "n", "i"));
    if d.chance(40) {
        stores += &format!("\n{} = best;", d.out("n", "i"));
    }
    loops(
        "i in 0..n",
        &format!("let (mut best, mut at) = ({number}::{start}, 0);\n{search}\n{stores}"),
    )
}

/// Scores, their softmax, and a weighted sum of rows.
pub fn attention(d: &mut Draft) -> String {
    floats(d);
    let (extent, keys) = d.pick(&[("m", "j in 0..m"), ("n", "j in 0..=i")]);
    d.updates = format!("n * {extent} * k");
    let (axes, number) = (format!("{extent}, k"), d.number);
    let (query, key) = (d.read("query", "n, k", "i, p"), d.read("key", &axes, "j, p"));
    let (value, out) = (d.read("value", &axes, "j, p"), d.out("n, k", "i, p"));
    let (score, declaration) = scratch(d, extent);
    let (dot, top) = (sum(d, "p in 0..k", &format!("{query} * {key}")), d.pick(&Fold::LARGEST));
    let scores =
        format!("{dot}\n{score} = acc / (k as {number}).sqrt();\n{}", top.step("top", &score));
    let passes = [
        format!("{declaration}let mut top = {number}::NEG_INFINITY;"),
        loops(keys, &scores),
        format!("let mut sum = {};", number.zero()),
        loops(keys, &format!("{score} = ({score} - top).exp();\nsum += {score};")),
        loops(&format!("{keys}, p in 0..k"), &format!("{out} += {score} / sum * {value};")),
    ];
    loops("i in 0..n", &passes.join("\n"))
}

/// A product into a scratch row, which is then copied over its own input.
pub fn change_basis(d: &mut Draft) -> String {
    let extent = d.pick(&["m", "m", "m", "lanes"]);
    (d.updates, d.in_place) = (format!("n * {extent} * {extent}"), true);
    let axes = format!("n, {extent}");
    let (old, new) = (d.out(&axes, "i, p"), d.out(&axes, "i, j"));
    let at = d.pick(&["p, j", "j, p"]);
    let basis = d.weight("basis", &format!("{extent}, {extent}"), at);
    let ((cell, declaration), columns) = (scratch(d, extent), format!("j in 0..{extent}"));
    let steps = loops(&format!("p in 0..{extent}"), &format!("{cell} += {old} * {basis};"));
    let product = loops(&columns, &format!("{cell} = {};\n{steps}", d.number.zero()));
    let copy = loops(&columns, &format!("{new} = {};", bounded(d, &cell)));
    loops("i in 0..n", &format!("{declaration}{product}\n{copy}"))
}

/// A value of `x` that neither grows nor decays when it is fed back.
pub fn bounded(d: &Draft, x: &str) -> String {
    if d.number.is_float() {
        format!("{x} / (1.0 + {x}.abs()) + alpha")
    } else {
        format!("{x} % 8 + 1")
    }
}

/// Two products, with a hidden row between them.
pub fn two_layers(d: &mut Draft) -> String {
    floats(d);
    let extent = d.pick(&["m", "m", "m", "lanes"]);
    d.updates = format!("n * {extent} * k");
    let (a, first) =
        (d.read("a", "n, k", "i, p"), d.weight("first", &format!("{extent}, k"), "j, p"));
    let (second, out) =
        (d.weight("second", &format!("k, {extent}"), "p, j"), d.out("n, k", "i, p"));
    let ((hidden, declaration), units) = (scratch(d, extent), format!("j in 0..{extent}"));
    let (dot, activation) = (sum(d, "p in 0..k", &format!("{a} * {first}")), d.unary("acc"));
    let up = loops(&units, &format!("{dot}\n{hidden} = {activation};"));
    let dot = sum(d, &units, &format!("{hidden} * {second}"));
    let down = loops("p in 0..k", &format!("{dot}\n{out} = acc;"));
    loops("i in 0..n", &format!("{declaration}{up}\n{down}"))
}

/// Statistics of each row, and then the row scaled by them.
pub fn normalise(d: &mut Draft) -> String {
    floats(d);
    d.updates = "n * m".into();
    let (a, number, is_padded) = (d.read("a", "n, m", "i, j"), d.number, d.chance(20));
    let out = d.out(if is_padded { "n, m + 3" } else { "n, m" }, "i, j");
    let (row, count) = ("j in 0..m", format!("m as {number}"));
    let top = loops(row, &d.pick(&Fold::LARGEST).step("top", &a));
    let (statistics, value) = d.pick(&[
        (sum(d, row, &format!("{a} * {a}")), format!("{a} * (1.0 / (acc + alpha).sqrt())")),
        (sum(d, row, &a), format!("{a} - acc / {count}")),
        (
            format!(
                "{}\nlet mean = acc / {count};\n{}\nlet scale = 1.0 / (acc / {count} + alpha).sqrt();",
                sum(d, row, &a),
                sum(d, row, &format!("({a} - mean) * ({a} - mean)")),
            ),
            format!("({a} - mean) * scale"),
        ),
        (
            format!("let mut top = {number}::MIN;\n{top}\n{}", sum(d, row, &format!("({a} - top).exp()"))),
            format!("({a} - top).exp() / acc"),
        ),
    ]);
    let mut body = format!("{statistics}\n{}", loops(row, &format!("{out} = {value};")));
    if is_padded {
        body += &format!("\n{}", loops("j in m..m + 3", &format!("{out} = 0.0;")));
    }
    loops("i in 0..n", &body)
}

/// The gradients of a layer: two products and a sum, each over another loop.
pub fn backward(d: &mut Draft) -> String {
    d.updates = "n * m * k".into();
    let (up, x) = (d.read("up", "n, m", "i, j"), d.read("x", "n, k", "i, p"));
    let (weight, number) = (d.read("weight", "m, k", "j, p"), d.number);
    let by_input = d.write_as(number, "by_input", "n, k", "i, p");
    let by_weight = d.write_as(number, "by_weight", "m, k", "j, p");
    let mut body = format!("let slope = {up};\n");
    if d.chance(60) {
        body += &format!("{} += slope;\n", d.write_as(number, "by_bias", "m", "j"));
    }
    body += &loops(
        "p in 0..k",
        &format!("{by_input} += {weight} * slope;\n{by_weight} += {x} * slope;"),
    );
    loops("i in 0..n, j in 0..m", &body)
}

/// Sums along the rows and down the columns at once.
pub fn margins(d: &mut Draft) -> String {
    d.updates = "n * m".into();
    let a = d.read("a", "n, m", "i, j");
    let (by_row, by_column) = (d.out("n", "i"), d.write_as(d.number, "by_column", "m", "j"));
    let (along, down) = if d.chance(50) {
        (format!("{a} * {}", d.weight("x", "m", "j")), format!("{a} * {}", d.weight("y", "n", "i")))
    } else {
        (a.clone(), a)
    };
    loops("i in 0..n, j in 0..m", &format!("{by_row} += {along};\n{by_column} += {down};"))
}

/// Groups that are summed in integers, and then scaled.
pub fn quantised(d: &mut Draft) -> String {
    (d.input, d.number) = (d.pick(&[Element::I8, Element::I8, Element::U8]), Element::F32);
    let group = d.pick(&["32", "32", "lanes"]);
    d.updates = format!("n * m * k * {group}");
    let a = d.read_as(d.input, "a", &format!("n, k * {group}"), "i, p");
    let b = d.read_as(Element::I8, "b", &format!("m, k * {group}"), "j, p");
    let (left, right) = (d.weight("left", "n, k", "i, g"), d.weight("right", "m, k", "j, g"));
    let header = format!("p in g * {group}..(g + 1) * {group}");
    let dot = loops(&header, &format!("dot += {a} as i32 * {b} as i32;"));
    let groups = loops(
        "g in 0..k",
        &format!("let mut dot = 0i32;\n{dot}\nacc += dot as f32 * {left} * {right};"),
    );
    let out = d.out("n, m", "i, j");
    loops("i in 0..n, j in 0..m", &format!("let mut acc = 0.0f32;\n{groups}\n{out} = acc;"))
}

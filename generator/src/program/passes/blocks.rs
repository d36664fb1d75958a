//! The statements that the body of the outer loops is composed of.

use super::arrays::STARTS;
use super::loops::Span;
use super::{Block, Composer, sinks};
use crate::program::array::{FLAT, ROWS, Role};
use crate::text::{items, replace_cells};

/// Each with its weight and its name.
pub const ALL: &[(u32, (&str, Block))] = &[
    (14, ("row", |c| c.pass(sinks::row))),
    (8, ("product", product)),
    (8, ("sum", |c| c.pass(sinks::sum))),
    (9, ("best", |c| c.pass(sinks::best))),
    (5, ("columns", |c| c.pass(sinks::columns))),
    (5, ("scatter", |c| c.pass(sinks::scatter))),
    (5, ("variable", |c| c.pass(sinks::variable))),
    (3, ("interleave", |c| c.pass(sinks::interleave))),
    (2, ("halves", |c| c.pass(sinks::halves))),
    (4, ("mirror", mirror)),
    (4, ("update", update)),
    (4, ("in place", in_place)),
    (4, ("previous row", previous_row)),
    (4, ("fields", |c| fields(c, false))),
    (4, ("swap", swap)),
    (3, ("sparse", sparse)),
    (3, ("while", repeat)),
    (2, ("empty", empty)),
    (2, ("skip", skip)),
];

/// Clears a row, and accumulates a product in it.
fn product(c: &mut Composer) -> String {
    let (cell, declaration) = c.buffer();
    let (term, depth) = c.product();
    let (zero, step) = (c.number.zero(), c.number.add_to(&cell, &term));
    let clear = format!("{cell} = {zero};\n");
    c.publish(&cell);
    if c.chance(40) {
        let steps = c.each("e", &depth, &step);
        return declaration.unwrap_or_default() + &c.across(&(clear + &steps));
    }
    let filled = c.span.length.filter(|_| c.chance(40)).map(|length| {
        replace_cells(&cell, |name, indices| match c.named(name) {
            array if array.storage.is_slice => {
                format!("{}.fill({zero});\n", array.slice(indices, length))
            }
            _ => String::new(),
        })
    });
    let start =
        declaration.or(filled.filter(|fill| !fill.is_empty())).unwrap_or_else(|| c.across(&clear));
    format!("{start}for e in {} {{\n{}}}\n", depth.range, c.across(&step))
}

/// A pass over a triangle that stores on both sides of the diagonal.
fn mirror(c: &mut Composer) -> String {
    let triangle = Span::within(c.pick(&["0..i", "0..=i", "i..n", "i + 1..n"]), "n");
    with_span(c, triangle, sinks::mirror)
}

/// A pass over another span than the program's. It neither reads nor leaves a row.
pub fn with_span(c: &mut Composer, span: Span, sink: sinks::Sink) -> String {
    let usual = std::mem::replace(&mut c.span, span);
    let (results, unread) = (std::mem::take(&mut c.results), std::mem::take(&mut c.unread));
    let item = c.item();
    let stores = sink(c, &item.value).inside;
    let pass = c.across(&(item.steps + &stores));
    (c.span, c.results, c.unread) = (usual, results, unread);
    pass
}

/// Rewrites a row from its own cells.
fn update(c: &mut Composer) -> String {
    let Some(row) = c.result(true) else { return c.pass(sinks::row) };
    let (name, scalar) = (c.name("v"), c.scalar());
    let value = c.combined(&c.number.factor(&row), &scalar);
    let pass = c.across(&format!("let {name} = {value};\n{row} = {};\n", c.number.damped(&name)));
    c.unread.push(row);
    pass
}

/// Reads the iteration's own row, which its last pass overwrites.
fn in_place(c: &mut Composer) -> String {
    let cell = c.own_cell("table", Role::Output, c.span.extent, "j");
    c.unread.insert(0, cell.clone());
    c.closing.push(cell);
    c.pass(sinks::row)
}

/// The cells `j` of two successive rows of a new table.
pub fn successive_rows(c: &mut Composer) -> [String; 2] {
    let (rows, indices) = c.pick(&[("n", ["i - 1", "i"]), ("n + 1", ["i", "i + 1"])]);
    c.looks_back |= rows == "n";
    let (extents, counters) = c.axes(|name| name != "i");
    let name = c.array("table", Role::Output, &format!("{extents}{rows}, {}", c.span.extent));
    indices.map(|row| format!("@{name}[{counters}{row}, j]"))
}

fn previous_row(c: &mut Composer) -> String {
    let [previous, current] = successive_rows(c);
    c.unread.insert(0, previous);
    c.overwrite(&current)
}

/// Reads fields of every struct, and writes fields of the iteration's own.
pub fn fields(c: &mut Composer, writes_what_it_reads: bool) -> String {
    let mut fields = ["at[0]", "at[1]", "at[2]", "pull[0]", "pull[1]", "mass"];
    c.rng.shuffle(&mut fields);
    if writes_what_it_reads {
        fields[2] = fields[c.rng.usize(0..2)];
    }
    let (number, value) = (c.number, c.name("v"));
    let bodies = c.array("bodies", Role::Output, "n");
    c.retype(&format!("Body<{}>", number.name));
    c.costs.push("n".to_owned());
    let read =
        |at: &str, field: usize| number.factor(&format!("@{bodies}[{at}].{}", fields[field]));
    let term = number.apply(&number.apply(&read("j", 0), '-', &read("i", 0)), '*', &read("j", 1));
    let mut body = c.pick(&["", "if i == j {\ncontinue;\n}\n"]).to_owned();
    body += &format!("let {value} = {term};\n");
    for field in &fields[2..c.rng.usize(3..=5)] {
        body += &number.add_to(&format!("@{bodies}[i].{field}"), &number.damped(&value));
    }
    format!("for j in {} {{\n{body}}}\n", c.pick(&["0..n", "0..n", "0..i", "i + 1..n"]))
}

fn swap(c: &mut Composer) -> String {
    let (range, axes, cells) = c.pick(&[
        ("0..i", "n, n", ["i, j", "j, i"]),
        ("i + 1..n", "n, n", ["i, j", "j, i"]),
        ("0..m / 2", "n, m", ["i, j", "i, m - 1 - j"]),
        ("0..m", "n, 2 * m", ["i, 2 * j", "i, 2 * j + 1"]),
        ("0..m", "2 * n, m", ["2 * i, j", "2 * i + 1, j"]),
    ]);
    swap_cells(c, range, axes, cells)
}

/// Exchanges two cells for each `j`, and perhaps measures their difference.
pub fn swap_cells(c: &mut Composer, range: &str, axes: &str, cells: [&str; 2]) -> String {
    c.costs.push(items(axes)[1].to_owned());
    let has_rows = cells.iter().all(|at| at.starts_with("i, ")) && c.chance(40);
    let (extents, counters) = c.axes(|name| name != "i" && !has_rows);
    let cells = cells.map(|at| format!("{counters}{at}"));
    let array =
        c.array_in(if has_rows { &ROWS } else { &FLAT }, "out", Role::Output, &(extents + axes));
    let [first, second] = cells.each_ref().map(|at| match items(at) {
        indices if has_rows => indices[1].to_owned(),
        indices => array.offset(&indices),
    });
    let (name, number) = (array.name.clone(), c.number);
    let mut body =
        format!("{name}{}.swap({first}, {second});\n", if has_rows { "[i]" } else { "" });
    if c.chance(50) {
        let [left, right] = cells.map(|at| number.read(&format!("@{name}[{at}]")));
        let (gap, difference) = (c.name("v"), number.apply(&left, '-', &right));
        body = format!("let {gap} = {difference};\n{}{body}", sinks::variable(c, &gap).inside);
    }
    format!("for j in {range} {{\n{body}}}\n")
}

/// A row of a sparse matrix times a vector.
fn sparse(c: &mut Composer) -> String {
    let (number, sum) = (c.number, c.name("sum"));
    let starts = c.array_in(&STARTS, "starts", Role::Input, "n + 1").name.clone();
    let columns = c.array_in(&FLAT, "columns", Role::Input, "4 * n").name.clone();
    c.retype("usize");
    // The harness makes no index above 8.
    let vector = c.array_in(&FLAT, "w", Role::Input, "9").name.clone();
    let gathered = number.read(&format!("{vector}[{columns}[e]]"));
    let step = number.add_to(&sum, &number.apply(&c.shared_input("4 * n", "e"), '*', &gathered));
    c.costs.push("4".to_owned());
    c.publish(&sum);
    format!(
        "let mut {sum} = {};\nfor e in {starts}[i]..{starts}[i + 1] {{\n{step}}}\n",
        number.zero()
    )
}

/// A loop whose length depends on the data.
fn repeat(c: &mut Composer) -> String {
    let (number, state, count) = (c.number, c.name("z"), c.name("count"));
    let (start, term) = (c.scalar(), c.own_input("", ""));
    let step = format!("{}{count} += 1;\n", number.add_to(&state, &term));
    let goes_on = format!("{count} < k && {state} < {}", number.read("alpha"));
    let looped = c.pick(&[
        format!("while {goes_on} {{\n{step}}}\n"),
        format!("loop {{\nif !({goes_on}) {{\nbreak;\n}}\n{step}}}\n"),
    ]);
    let label = c.own_cell("label", Role::Output, "", "");
    c.retype("usize");
    c.costs.push("k".to_owned());
    c.publish(&state);
    format!("let mut {state} = {start};\nlet mut {count} = 0;\n{looped}{label} = {count};\n")
}

/// A loop without iterations or without a body, and a pass.
fn empty(c: &mut Composer) -> String {
    let range = c.pick(&["0..0", "m..m", "m..0", "0..p.min(m) / 3", ""]);
    let sibling = if range.is_empty() {
        "for _ in 0..m {}\n".to_owned()
    } else {
        with_span(c, Span::within(range, "m"), sinks::store)
    };
    sibling + &c.pass(sinks::row)
}

/// Leaves out the rest of some iterations, and a pass.
fn skip(c: &mut Composer) -> String {
    let condition = match c.rng.u32(0..3) {
        0 => c.pick(&["i % 3 == 1", "i + 1 == n", "i < p"]).to_owned(),
        _ => format!("{} < {}", c.scalar(), c.own_input("", "")),
    };
    format!("if {condition} {{\ncontinue;\n}}\n{}", c.pass(sinks::row))
}

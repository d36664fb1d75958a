//! Near misses: blocks that look like the others, and tie one iteration to the next.

use super::blocks::{fields, successive_rows, swap_cells, with_span};
use super::loops::Span;
use super::sinks::{self, Piece};
use super::term::Item;
use super::{Block, Composer};
use crate::program::array::{FLAT, Role};

/// Each with its weight and its name.
pub const ALL: &[(u32, (&str, Block))] = &[
    (3, ("short fill", short_fill)),
    (3, ("shrinking fill", shrinking_fill)),
    (3, ("conditional fill", conditional_fill)),
    (3, ("uncleared", uncleared)),
    (2, ("carried value", carried_value)),
    (2, ("carried row", carried_row)),
    (2, ("next row", next_row)),
    (1, ("same row", same_row)),
    (2, ("running total", |c| c.pass(running_total))),
    (3, ("short stride", |c| c.pass(short_stride))),
    (2, ("overlap", |c| c.pass(overlap))),
    (1, ("square mirror", |c| with_span(c, Span::up_to("n"), sinks::mirror))),
    (3, ("shared field", |c| fields(c, true))),
    (2, ("overlapping swap", overlapping_swap)),
];

/// Sets the cells in `range` of a scratch row, of which later passes read more.
fn partial_fill(c: &mut Composer, range: &str, is_overwritten: bool) -> String {
    let (extent, Item { steps, value }) = (c.span.extent, c.item());
    let cell = c.scratch(extent);
    c.publish(&cell);
    if is_overwritten {
        c.closing.push(cell.clone());
    }
    c.costs.push(extent.to_owned());
    format!("for j in {range} {{\n{steps}{cell} = {};\n}}\n", c.number.read(&value))
}

fn short_fill(c: &mut Composer) -> String {
    let extent = c.span.extent;
    let range = c.pick(&[
        format!("1..{extent}"),
        format!("p..{extent}"),
        format!("0..{extent} / 2"),
        format!("0..k.min({extent})"),
        format!("(0..{extent}).step_by(2)"),
    ]);
    let is_overwritten = c.chance(75);
    partial_fill(c, &range, is_overwritten)
}

fn shrinking_fill(c: &mut Composer) -> String {
    let extent = c.span.extent;
    let range = match extent {
        "n" if c.chance(60) => "0..n - i".to_owned(),
        _ if c.chance(30) => format!("0..(n - i).min({extent})"),
        _ => format!("i..{extent}"),
    };
    partial_fill(c, &range, false)
}

fn conditional_fill(c: &mut Composer) -> String {
    let (Item { steps, value }, cell) = (c.item(), c.scratch(c.span.extent));
    let body = c.guarded(&steps, &format!("{cell} = {};\n", c.number.read(&value)));
    c.publish(&cell);
    c.across(&body)
}

/// Accumulates in a scratch row, which is cleared too late, in some iterations, or never.
fn uncleared(c: &mut Composer) -> String {
    let (Item { steps, value }, cell) = (c.item(), c.scratch(c.span.extent));
    let pass = c.across(&(steps + &c.number.add_to(&cell, &c.number.read(&value))));
    c.publish(&cell);
    match c.rng.u32(0..4) {
        0 => c.closing.push(cell),
        1 => {
            let clear = c.across(&format!("{cell} = {};\n", c.number.zero()));
            return format!("if {} {{\n{clear}}}\n{pass}", c.pick(&["i == 0", "i % 4 == 0"]));
        }
        _ => {}
    }
    pass
}

/// A pass that reads `read`. The end of the iteration sets `written`.
fn carry(c: &mut Composer, read: &str, written: String) -> String {
    c.unread.insert(0, read.to_owned());
    c.closing.push(written);
    let sinks = [sinks::row, sinks::row, sinks::sum, sinks::best];
    let sink = c.pick(&sinks);
    c.pass(sink)
}

fn carried_value(c: &mut Composer) -> String {
    let place = c.outer_number();
    carry(c, &place, place.clone())
}

fn carried_row(c: &mut Composer) -> String {
    let cell = c.scratch(c.span.extent);
    carry(c, &cell, cell.clone())
}

fn next_row(c: &mut Composer) -> String {
    let [current, next] = successive_rows(c);
    carry(c, &current, next)
}

/// Overwrites a row while it reads it.
fn same_row(c: &mut Composer) -> String {
    let cell = c.own_cell("table", Role::Output, c.span.extent, "j");
    c.unread.insert(0, cell.clone());
    c.overwrite(&cell)
}

/// A total from before the loops, which later statements read.
fn running_total(c: &mut Composer, value: &str) -> Piece {
    let place = c.outer_number();
    c.publish(&place);
    c.number.add_to(&place, &c.number.read(value)).into()
}

/// Stores in rows that overlap at some sizes, and that later passes may read.
fn short_stride(c: &mut Composer, value: &str) -> Piece {
    let ((extents, counters), pitch) = (c.axes(|_| true), c.pick(&["k", "p", "1", "p + 1"]));
    let array = c.array_in(&FLAT, "out", Role::Output, &(extents + c.span.extent));
    array.pitch = pitch.to_owned();
    let (cell, value) = (format!("@{}[{counters}j]", array.name), c.number.read(value));
    c.publish(&cell);
    if c.chance(40) { c.number.add_to(&cell, &value) } else { format!("{cell} = {value};\n") }
        .into()
}

/// Stores that another iteration makes again.
fn overlap(c: &mut Composer, value: &str) -> Piece {
    let cells = c.pick(&[
        ["2 * i, j", "2 * i + 2, j"],
        ["i, 2 * j", "i, 2 * j + 2"],
        ["2 * i, 2 * j", "2 * i + p, 2 * j"],
        ["i, j + 1", "i + 1, j"],
        ["2 * i, j", "i, j"],
        ["i, j", "i, k + j"],
    ]);
    c.spread(value, &format!("2 * n + 2, 2 * {} + k + 1", c.span.extent), &cells).into()
}

fn overlapping_swap(c: &mut Composer) -> String {
    let (range, axes, cells) = c.pick(&[
        ("0..n", "n, n", ["i, j", "j, i"]),
        ("0..m", "n, m + 1", ["i, j", "i, j + 1"]),
        ("0..m", "n + 1, m", ["i, j", "i + 1, j"]),
        ("0..m", "n, m", ["i, j", "0, j"]),
    ]);
    swap_cells(c, range, axes, cells)
}

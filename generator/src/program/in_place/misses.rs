//! Near misses: small changes to a nest, after which it still compiles and has other dependences.

use super::Author;
use super::lines::{Head, body, cells, declared, statement};
use crate::program::array::Role;
use crate::random::{Choose, weighted};
use crate::text::{has_word, replace_cells};

/// Changes the lines, or returns `None` and leaves them if they have no place for the change.
type Miss = fn(&mut Author, &mut Vec<String>) -> Option<()>;

/// Each with its weight and its name.
const ALL: &[(u32, (&str, Miss))] = &[
    (2, ("outer loop in the middle", |_, lines| sink(lines, 0))),
    (2, ("outer loop innermost", |_, lines| sink_twice(lines))),
    (
        1,
        ("loops interchanged", |author, lines| {
            any_loop(author, lines).and_then(|(at, _)| sink(lines, at))
        }),
    ),
    (5, ("bound off by one", |author, lines| move_bound(author, lines))),
    (3, ("loop reversed", |author, lines| reverse(author, lines))),
    (3, ("read transposed", |author, lines| transpose(author, lines))),
    (4, ("read shifted", |author, lines| shift(author, lines))),
    (3, ("statements swapped", |author, lines| swap(author, lines))),
    (3, ("read after the write", read_again)),
];

impl Author {
    pub(super) fn near_miss(&mut self, nest: &str) -> String {
        let mut lines = nest.lines().map(str::to_owned).collect();
        loop {
            let (name, miss) = weighted(&mut self.rng, ALL);
            if miss(self, &mut lines).is_some() {
                self.traits.extend(["near miss", name]);
                return lines.join("\n") + "\n";
            }
        }
    }
}

fn any_loop(author: &mut Author, lines: &[String]) -> Option<(usize, Head)> {
    let heads = lines.iter().enumerate().filter_map(|(at, line)| Some((at, Head::parse(line)?)));
    author.rng.choice(heads.collect::<Vec<_>>())
}

/// Interchanges the loop at line `at` with the only loop in its body. Both then hold the rest of it.
fn sink(lines: &mut Vec<String>, at: usize) -> Option<()> {
    let mut outer = Head::parse(&lines[at])?;
    let loops: Vec<_> = body(lines, at).filter(|it| lines[it.start].starts_with("for ")).collect();
    let [nested] = &loops[..] else { return None };
    let mut inner = Head::parse(&lines[nested.start])?;
    let (counter, next) = (inner.counter.clone(), format!("{} + 1", inner.counter));
    if has_word(&inner.start, &outer.counter) {
        (outer.end, outer.is_inclusive) = (counter, inner.start == outer.counter);
    } else if inner.end == outer.counter {
        outer.start = if inner.is_inclusive { counter } else { next };
    }
    let locals = lines[at..nested.start].iter().filter_map(|line| declared(line));
    for name in locals.chain([outer.counter.as_str()]) {
        if has_word(&inner.start, name) {
            inner.start = "0".to_owned();
        }
        if has_word(&inner.end, name) {
            (inner.end, inner.is_inclusive) = ("n".to_owned(), false);
        }
    }
    let end = statement(lines, at)?.end;
    lines[nested.end - 1..end].rotate_left(1);
    lines.remove(nested.start);
    lines.splice(at..=at, [inner.to_string(), outer.to_string()]);
    Some(())
}

fn sink_twice(lines: &mut Vec<String>) -> Option<()> {
    let mut sunk = lines.clone();
    sink(&mut sunk, 0)?;
    sink(&mut sunk, 1)?;
    *lines = sunk;
    Some(())
}

/// No bound gets a difference, which could wrap around and make a loop endless.
fn move_bound(author: &mut Author, lines: &mut [String]) -> Option<()> {
    let (at, mut head) = any_loop(author, lines)?;
    match head.start.strip_suffix(" + 1") {
        Some(start) if author.chance(75) => head.start = start.to_owned(),
        _ if author.chance(65) => head.is_inclusive ^= true,
        _ if head.start == "0" => head.start = "1".to_owned(),
        _ => head.start += " + 1",
    }
    author.has_spare = author.chance(if head.is_inclusive { 80 } else { 20 });
    lines[at] = head.to_string();
    Some(())
}

fn reverse(author: &mut Author, lines: &mut [String]) -> Option<()> {
    let (at, mut head) = any_loop(author, lines)?;
    head.is_reversed ^= true;
    lines[at] = head.to_string();
    Some(())
}

/// Applies `change` to the indices of one read, most often of an array that the nest writes.
fn change_read(
    author: &mut Author,
    lines: &mut [String],
    change: impl Fn(&mut [String]),
) -> Option<()> {
    let reads = lines.iter().enumerate().flat_map(|(at, line)| {
        cells(line).filter(|cell| cell.start > 0).map(move |cell| (at, cell))
    });
    let (at, cell) = author.rng.choice(reads.collect::<Vec<_>>())?;
    let old = &lines[at][cell.clone()];
    let new = replace_cells(old, |name, indices| {
        let mut indices: Vec<_> = indices.iter().map(|&index| index.to_owned()).collect();
        change(&mut indices);
        format!("@{name}[{}]", indices.join(", "))
    });
    let is_input = author.owner(old).role == Role::Input;
    (new != old && (!is_input || author.chance(25))).then(|| lines[at].replace_range(cell, &new))
}

fn transpose(author: &mut Author, lines: &mut [String]) -> Option<()> {
    change_read(author, lines, <[String]>::reverse)
}

fn shift(author: &mut Author, lines: &mut [String]) -> Option<()> {
    let (axis, step) = (author.rng.usize(0..2), author.rng.pick(&[" + 1", " + 1", " + 1", " - 1"]));
    change_read(author, lines, |indices| indices[axis % indices.len()] += step)?;
    author.has_spare = author.chance(80);
    Some(())
}

fn swap(author: &mut Author, lines: &mut [String]) -> Option<()> {
    let pairs = (0..lines.len()).filter_map(|start| {
        let first = statement(lines, start)?;
        let second = statement(lines, first.end)?;
        let is_used = |name| lines[second.clone()].iter().any(|line| has_word(line, name));
        (!declared(&lines[start]).is_some_and(is_used)).then_some((first, second.end))
    });
    let (first, end) = author.rng.choice(pairs.collect::<Vec<_>>())?;
    lines[first.start..end].rotate_left(first.len());
    Some(())
}

/// Follows a store with a statement that reads its cell, or one that may be the same.
fn read_again(author: &mut Author, lines: &mut Vec<String>) -> Option<()> {
    let stores: Vec<_> = (0..lines.len()).filter(|&at| lines[at].starts_with('@')).collect();
    let at = author.rng.choice(stores)?;
    let named: Vec<_> = cells(&lines[at]).map(|cell| &lines[at][cell]).collect();
    let (written, read) = (named[0], author.rng.pick(&named));
    let array = author.owner(written);
    (array.element == author.arithmetic.number.name).then_some(())?;
    let axes = array.axes.join(", ");
    let added = if author.chance(50) {
        author.arithmetic.update(written, read, written)
    } else {
        author.declare("seen", Role::Output, &axes);
        format!("@seen{} = {read};", &written[written.find('[')?..])
    };
    lines.splice(at + 1..=at, added.lines().map(str::to_owned));
    Some(())
}

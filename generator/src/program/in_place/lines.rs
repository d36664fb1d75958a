//! The structure of a nest whose lines each hold a statement, the head of a block or its end.

use std::fmt;
use std::ops::Range;

/// The first line of a `for` loop.
pub struct Head {
    pub counter: String,
    pub start: String,
    pub end: String,
    pub is_inclusive: bool,
    pub is_reversed: bool,
}

impl Head {
    pub fn new(counter: &str, range: &str) -> Self {
        let forward = range.strip_suffix(").rev()").map(|range| &range[1..]);
        let (start, end) = forward.unwrap_or(range).split_once("..").expect("a range");
        Self {
            counter: counter.to_owned(),
            start: start.to_owned(),
            end: end.trim_start_matches('=').to_owned(),
            is_inclusive: end.starts_with('='),
            is_reversed: forward.is_some(),
        }
    }

    pub fn parse(line: &str) -> Option<Self> {
        let (counter, range) = line.strip_prefix("for ")?.strip_suffix(" {")?.split_once(" in ")?;
        Some(Self::new(counter, range))
    }

    pub fn range(&self) -> String {
        let dots = if self.is_inclusive { "..=" } else { ".." };
        let range = format!("{}{dots}{}", self.start, self.end);
        if self.is_reversed { format!("({range}).rev()") } else { range }
    }
}

impl fmt::Display for Head {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "for {} in {} {{", self.counter, self.range())
    }
}

/// The lines of the statement that starts at line `start`, if one does.
pub fn statement(lines: &[String], start: usize) -> Option<Range<usize>> {
    lines.get(start).filter(|line| !line.starts_with('}'))?;
    let mut depth = 0;
    let length = lines[start..].iter().position(|line| {
        depth += i32::from(line.ends_with('{')) - i32::from(line.starts_with('}'));
        depth == 0
    })?;
    Some(start..start + length + 1)
}

/// The statements in the block that line `head` opens.
pub fn body(lines: &[String], head: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::successors(statement(lines, head + 1), |last| statement(lines, last.end))
}

/// The variable that `line` declares.
pub fn declared(line: &str) -> Option<&str> {
    line.strip_prefix("let ")?.trim_start_matches("mut ").split(' ').next()
}

/// Where `line` names cells. One at its start is written, and all others are read.
pub fn cells(line: &str) -> impl Iterator<Item = Range<usize>> {
    let end = |start: usize| start + line[start..].find(']').expect("a cell has indices") + 1;
    line.match_indices('@').map(move |(start, _)| start..end(start))
}

//! Loops and their spellings: blocked by hand, made one by `/` and `%`, or followed by cursors.

use super::Spelling::{Blocked, BlockedOrder, InnerCursor, Split};
use super::Writer;
use crate::random::Choose;
use crate::text::{grouped, has_word, replace_cells, replace_word};

#[derive(Clone)]
pub struct Loop {
    pub counter: String,
    pub start: String,
    /// What the counter stays below.
    pub end: String,
    pub step: Option<String>,
    /// The most iterations.
    pub extent: &'static str,
}

impl Loop {
    pub fn up_to(counter: &str, extent: &'static str) -> Self {
        Self::within(counter, "0", extent, extent)
    }

    pub fn within(counter: &str, start: &str, end: &str, extent: &'static str) -> Self {
        let [counter, start, end] = [counter, start, end].map(str::to_owned);
        Self { counter, start, end, step: None, extent }
    }

    /// Whether it runs from 0 to a size.
    pub fn is_whole(&self) -> bool {
        self.start == "0" && self.end == self.extent && self.step.is_none()
    }

    /// Its values as a receiver.
    pub fn items(&self) -> String {
        let step = self.step.as_ref().map(|step| format!(".step_by({step})"));
        format!("({}..{}){}", self.start, self.end, step.unwrap_or_default())
    }
}

impl Writer {
    /// The smaller of two integers.
    pub(super) fn least(&mut self, left: &str, right: &str) -> String {
        let (left, right) = if self.rng.bool() { (left, right) } else { (right, left) };
        match self.rng.u32(0..6) {
            0 => format!("std::cmp::min({left}, {right})"),
            // A literal, or a counter over literals, has no type to call a method of.
            choice if choice == 1 || [left, right].contains(&"3") => {
                format!("usize::min({left}, {right})")
            }
            _ => format!("{}.min({right})", grouped(left)),
        }
    }

    /// `body` inside all of `loops`.
    pub(super) fn nested(&mut self, loops: &[Loop], body: &str) -> String {
        let (mut loops, mut body) = (loops.to_vec(), body.to_owned());
        if let [.., outer, inner] = &loops[..]
            && outer.is_whole()
            && inner.is_whole()
            && self.uses(Split)
        {
            let flat =
                Loop::within(&self.name("at"), "0", &format!("{} * {}", outer.end, inner.end), "");
            body = self.split(&flat.counter, [outer, inner], &body);
            loops.splice(loops.len() - 2.., [flat]);
        }
        if loops.len() > 1 && self.first_of(&[Blocked, BlockedOrder]).is_some() {
            loops = self.blocked(loops);
        }
        loops.iter().rev().fold(body, |body, each| self.looped(each, &body))
    }

    /// `body` with the counters of two loops computed from `flat`.
    pub(super) fn split(&mut self, flat: &str, mut loops: [&Loop; 2], body: &str) -> String {
        self.used.insert(Split);
        if self.rng.chance(20) {
            loops.reverse();
        }
        let (slow, fast, width) = (&loops[0].counter, &loops[1].counter, &loops[1].end);
        let (quotient, rest) = (format!("{flat} / {width}"), format!("{flat} % {width}"));
        match self.rng.u32(0..6) {
            0 => {
                let body = replace_word(body, slow, &grouped(&quotient));
                replace_word(&body, fast, &grouped(&rest))
            }
            1 => {
                format!("let {slow} = {quotient};\nlet {fast} = {flat} - {slow} * {width};\n{body}")
            }
            2 | 3 => format!("let {fast} = {rest};\nlet {slow} = {quotient};\n{body}"),
            _ => format!("let ({slow}, {fast}) = ({quotient}, {rest});\n{body}"),
        }
    }

    /// `loops` after loops over the blocks of most of them.
    fn blocked(&mut self, mut loops: Vec<Loop>) -> Vec<Loop> {
        let mut blocks = Vec::new();
        for inner in loops.iter_mut().filter(|each| each.is_whole()) {
            if !self.wants(BlockedOrder) && self.rng.chance(20) {
                continue;
            }
            self.used.insert(Blocked);
            let size = self.rng.pick(&["2", "4", "5", "16", "16", "(p + 1)"]);
            let mut block = Loop { counter: format!("{}0", inner.counter), ..inner.clone() };
            if self.rng.chance(25) {
                block.end = format!("usize::div_ceil({}, {size})", inner.end);
                inner.start = format!("{} * {size}", block.counter);
            } else {
                block.step = Some(size.to_owned());
                inner.start = block.counter.clone();
            }
            inner.end = self.least(&format!("{} + {size}", inner.start), &inner.end);
            blocks.push(block);
        }
        if self.rng.chance(25) {
            self.rng.shuffle(&mut blocks);
        }
        [blocks, loops].concat()
    }

    /// `body` inside one loop.
    pub(super) fn looped(&mut self, each: &Loop, body: &str) -> String {
        let can_skip = has_word(body, "continue");
        let is_innermost =
            !has_word(body, "for") && !has_word(body, "while") && !body.contains('|');
        let (cursors, body) = if self.wants(InnerCursor) && is_innermost && !can_skip {
            self.cursors(each, body)
        } else {
            (String::new(), body.to_owned())
        };
        let counted = if can_skip { None } else { self.counted_while(each, &body) };
        cursors
            + &counted.unwrap_or_else(|| {
                let counter = if has_word(&body, &each.counter) { &each.counter } else { "_" };
                let range = format!("{}..{}", each.start, each.end);
                let items = if each.step.is_some() { each.items() } else { range };
                format!("for {counter} in {items} {{\n{body}}}\n")
            })
    }

    /// The declarations of cursors for the cells that follow `each`, and `body` with them.
    fn cursors(&mut self, each: &Loop, body: &str) -> (String, String) {
        let (mut declarations, mut steps, mut rest) =
            (String::new(), String::new(), body.to_owned());
        replace_cells(body, |name, indices| {
            let cell = format!("@{name}[{}]", indices.join(", "));
            let moving = indices.iter().position(|index| has_word(index, &each.counter));
            let is_simple = !cell.contains(['-', '/', '%']) && rest.contains(&cell);
            if let Some(axis) = moving.filter(|_| is_simple && self.named(name).is_slice()) {
                self.used.insert(InnerCursor);
                let (cursor, array) = (self.name("at"), &self.named(name).array);
                let start =
                    replace_word(&array.offset(indices), &each.counter, &grouped(&each.start));
                let stride = if axis + 1 == indices.len() { "1" } else { &array.pitch };
                declarations +=
                    &format!("let mut {cursor} = {};\n", start.trim_end_matches(" + 0"));
                steps += &format!("{cursor} += {stride};\n");
                rest = rest.replace(&cell, &format!("{name}[{cursor}]"));
            }
            String::new()
        });
        (declarations, rest + &steps)
    }
}

//! Loops: their bounds, and the ranges, iterators and row slices that spell them.

use super::int::{COUNTERS, Int, PAD};
use super::operand::Path;
use super::{Feature, Generator};

/// A loop's counter, and the half-open range of its values.
#[derive(Clone)]
pub struct Counter {
    pub lower: Int,
    pub upper: Int,
    /// A value without counters in it that this one stays below.
    pub limit: Int,
}

/// One loop, for a `for` or for an iterator chain.
pub struct Loop {
    pub pattern: String,
    pub iterator: String,
    pub body: String,
}

impl Generator {
    /// Gives a counter its bounds, which may depend on the `outer` ones.
    pub(super) fn bounds(&mut self, outer: &[usize]) -> Counter {
        let counter = |lower, upper, limit| Counter { lower, upper, limit };
        let size = Int::Size(self.rng.usize(0..PAD));
        if !outer.is_empty() && self.chance(14) {
            let id = *self.pick(outer);
            let (other, limit) = (Int::Counter(id), self.counters[id].limit.clone());
            return match self.rng.u32(0..7) {
                0 => counter(self.margin.into(), other, limit),
                1 | 2 => counter(self.margin.into(), other + 1, limit),
                3 => counter(other, limit.clone(), limit),
                4 => counter(other + 1, limit.clone(), limit),
                5 => counter(self.margin.into(), limit.clone() - other, limit),
                _ => counter(other.clone(), other + 3, limit + 2),
            };
        }
        match self.rng.u32(0..30) {
            0..12 if self.margin > 0 => {
                counter(self.margin.into(), size.clone() - self.margin, size)
            }
            12 => counter(Int::Size(PAD) + self.margin, size.clone(), size),
            13 => counter(self.margin.into(), size.clone() / 2, size),
            14 | 15 => counter(self.margin.into(), 3.into(), 3.into()),
            _ => counter(self.margin.into(), size.clone(), size),
        }
    }

    /// Whether all counters in `int` are in scope.
    pub(super) fn knows(&self, int: &Int) -> bool {
        int.counters().iter().all(|id| self.scope.contains(id))
    }

    pub(super) fn any_counter(&mut self) -> Int {
        Int::Counter(*self.pick(&self.scope.clone()))
    }

    /// The `for` loop of counter `id` around `body`.
    pub(super) fn for_loop(&mut self, id: usize, body: impl FnOnce(&mut Self) -> String) -> String {
        let Loop { pattern, iterator, body } = self.any_loop(id, true, body);
        format!("for {pattern} in {iterator} {{\n{body}}}\n")
    }

    /// The loop of counter `id`. It borrows rows of the outputs only if it `writes`.
    pub(super) fn any_loop(
        &mut self,
        id: usize,
        writes: bool,
        body: impl FnOnce(&mut Self) -> String,
    ) -> Loop {
        let paths: Vec<_> = self.operands.iter().map(|operand| operand.path.clone()).collect();
        let locals = self.locals.len();
        // The operands whose next coordinate is this counter.
        let mut led: Vec<_> = (0..self.operands.len())
            .filter(|&operand| {
                let operand = &self.operands[operand];
                operand.storage.is_slice
                    && (writes || !operand.written)
                    && operand.parts.get(operand.path.taken) == Some(&Int::Counter(id))
            })
            .collect();
        led.retain(|_| self.slices_rows && self.rng.u32(0..4) > 0);
        let Counter { lower, upper, limit } = self.counters[id].clone();
        let is_whole = lower == Int::Literal(0) && upper == limit && self.counter_type == "usize";
        let (pattern, iterator, rows) = if is_whole && !led.is_empty() && self.chance(60) {
            let (pattern, iterator) = self.iterate(id, &led);
            (pattern, iterator, String::new())
        } else {
            let rows = led.iter().map(|&operand| self.borrow_row(operand, id)).collect();
            (COUNTERS[id].to_owned(), self.range(id, writes), rows)
        };
        self.scope.push(id);
        let body = rows + &body(self);
        self.scope.pop();
        self.locals.truncate(locals);
        for (operand, path) in self.operands.iter_mut().zip(paths) {
            operand.path = path;
        }
        Loop { pattern, iterator, body }
    }

    /// The values of counter `id`. They are an iterator unless they stand `in_for`.
    fn range(&mut self, id: usize, in_for: bool) -> String {
        let Counter { mut lower, mut upper, limit } = self.counters[id].clone();
        if !self.knows(&lower) || !self.knows(&upper) {
            (lower, upper) = (self.margin.into(), limit);
        }
        if self.chance(3) {
            // Sibling loops of one counter then differ.
            lower = lower + 1;
        }
        let is_fixed = lower.counters().is_empty() && upper.counters().is_empty();
        if in_for && is_fixed && self.counter_type == "usize" && self.wants(Feature::Namesakes, 10)
        {
            return self.own_range(&self.int(&lower), &self.int(&upper));
        }
        let range = match upper {
            Int::Binary(last, '+', one) if *one == Int::Literal(1) => {
                format!("{}..={}", self.int(&lower), self.int(&last))
            }
            Int::Literal(end) if !self.has(Feature::LiteralBounds) => {
                format!("{}..{end}{}", self.int(&lower), self.counter_type)
            }
            _ => format!("{}..{}", self.int(&lower), self.int(&upper)),
        };
        let step = self.rng.u32(1..=3);
        match self.rng.u32(0..60) {
            0..6 => format!("({range}).rev()"),
            6..9 => format!("({range}).step_by({step})"),
            9 => format!("({range}).rev().step_by({step})"),
            10 => format!("({range}).step_by(pad)"),
            11 => format!("({range}).skip({step})"),
            _ => range,
        }
    }

    /// Moves the operand's path on by one coordinate, and returns the old path and the new.
    fn descend(&mut self, operand: usize, id: usize) -> (String, String) {
        let operand = &mut self.operands[operand];
        let text = format!("{}_{}", operand.name, COUNTERS[id]);
        let next = Path { text: text.clone(), taken: operand.path.taken + 1 };
        (std::mem::replace(&mut operand.path, next).text, text)
    }

    /// The pattern and the iterator that zip the rows or cells of `operands`.
    fn iterate(&mut self, id: usize, operands: &[usize]) -> (String, String) {
        let mut zipped: Option<(String, String)> = None;
        for &operand in operands {
            let suffix = if self.operands[operand].written { "_mut" } else { "" };
            let method = match self.operands[operand].chunk() {
                Some(length) => {
                    format!("chunks{}{suffix}({})", self.pick(&["", "_exact"]), self.int(&length))
                }
                None => format!("iter{suffix}()"),
            };
            let (whole, item) = self.descend(operand, id);
            zipped = Some(match zipped {
                None => (item, format!("{whole}.{method}")),
                Some((items, iterator)) => {
                    (format!("({items}, {item})"), format!("{iterator}.zip({whole}.{method})"))
                }
            });
        }
        let (items, iterator) = zipped.expect("there is an operand");
        let limit = self.int(&self.counters[id].limit);
        let iterator = match self.rng.u32(0..12) {
            0..3 => format!("(0..{limit}).zip({iterator})"),
            3..7 => format!("{iterator}.enumerate().take({limit})"),
            7 => format!("{iterator}.enumerate().rev()"),
            8 => format!("{iterator}.rev().enumerate()"),
            9 => format!("{iterator}.enumerate().skip(1)"),
            _ => format!("{iterator}.enumerate()"),
        };
        (format!("({}, {items})", COUNTERS[id]), iterator)
    }

    /// A `let` that borrows the operand's row or cell at counter `id`.
    fn borrow_row(&mut self, operand: usize, id: usize) -> String {
        let counter = Int::Counter(id);
        let index = match self.operands[operand].chunk() {
            None => self.position(&counter),
            Some(length) => {
                let operand = &mut self.operands[operand];
                let mut last = operand.parts.clone();
                let parts = last.iter_mut().zip(&operand.lengths);
                for (part, length) in parts.skip(operand.path.taken + 1) {
                    *part = length.clone() - 1;
                }
                operand.reserve(&last);
                let start = self.position(&(counter.clone() * length.clone()));
                match self.rng.u32(0..3) {
                    0 => format!("{start}.."),
                    1 => format!("{start}..][..{}", self.position(&length)),
                    _ => format!("{start}..{}", self.position(&((counter + 1) * length))),
                }
            }
        };
        let borrow = if self.operands[operand].written { "&mut " } else { "&" };
        let (whole, row) = self.descend(operand, id);
        let ty = match self.wants(Feature::TypedReferences, 70) {
            true => format!(": {borrow}{}", self.row_type(operand)),
            false => String::new(),
        };
        format!("let {row}{ty} = {borrow}{whole}[{index}];\n")
    }
}

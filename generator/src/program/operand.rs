//! The arrays of a program, and accesses to them.

use super::int::{Int, PAD};
use super::{Feature, Generator};

/// A way to store cells. In its types, `T` stands for the element.
pub struct Storage {
    /// What the caller owns.
    pub owned: &'static str,
    /// What the function borrows.
    pub borrowed: &'static str,
    /// The number of indices.
    pub rank: usize,
    /// Whether it can be sliced and iterated over.
    pub is_slice: bool,
}

pub const fn storage(
    owned: &'static str,
    borrowed: &'static str,
    rank: usize,
    is_slice: bool,
) -> Storage {
    Storage { owned, borrowed, rank, is_slice }
}

/// Each with its weight.
pub static STORAGES: [(u32, Storage); 12] = [
    (16, storage("Vec<T>", "[T]", 1, true)),
    (2, storage("Vec<T>", "Vec<T>", 1, true)),
    (1, storage("Box<[T]>", "Box<[T]>", 1, true)),
    (2, storage("Holder<Vec<T>>", "Holder<Vec<T>>", 1, true)),
    (1, storage("VecDeque<T>", "VecDeque<T>", 1, false)),
    (5, storage("Vec<Vec<T>>", "[Vec<T>]", 2, true)),
    (2, storage("Vec<Box<[T]>>", "Vec<Box<[T]>>", 2, true)),
    (1, storage("Vec<[T; 96]>", "[[T; 96]]", 2, true)),
    (2, storage("Grid<T, OPAQUE>", "Grid<T, OPAQUE>", 2, false)),
    (3, storage("Grid<T, STRIDED>", "Grid<T, STRIDED>", 2, false)),
    (1, storage("Grid<T, SYMMETRIC>", "Grid<T, SYMMETRIC>", 2, false)),
    (4, storage("Vec<Vec<Vec<T>>>", "[Vec<Vec<T>>]", 3, true)),
];

/// Rows whose `Index` and `Deref` disagree.
static RINGS: [Storage; 2] =
    [storage("Ring<T>", "Ring<T>", 1, true), storage("Vec<Ring<T>>", "[Ring<T>]", 2, true)];

/// Rows with an `iter` of their own.
static BACKWARDS: [Storage; 2] = [
    storage("Backward<T>", "Backward<T>", 1, true),
    storage("Vec<Backward<T>>", "[Backward<T>]", 2, true),
];

/// An array, and the cell of it that belongs to each iteration.
pub struct Operand {
    pub name: String,
    pub written: bool,
    pub storage: &'static Storage,
    /// The coordinates. Those that the storage has no index for are flattened into its last.
    pub parts: Vec<Int>,
    /// The length that flattening gives each coordinate.
    pub lengths: Vec<Int>,
    /// How the current scope reaches the array.
    pub path: Path,
    /// The indices that the array must be large enough for.
    pub accesses: Vec<Vec<Int>>,
}

/// A variable that holds an array, or what is left of it after some coordinates.
#[derive(Clone)]
pub struct Path {
    pub text: String,
    pub taken: usize,
}

impl Operand {
    /// The indices for `parts`, after the first `taken` of them.
    fn indices(&self, parts: &[Int], taken: usize) -> Vec<Int> {
        let flat = taken.max(self.storage.rank - 1);
        let flattened = (flat + 1..parts.len()).fold(parts.get(flat).cloned(), |index, part| {
            Some(index? * self.lengths[part].clone() + parts[part].clone())
        });
        parts[taken..flat].iter().cloned().chain(flattened).collect()
    }

    /// The length of the chunk that the next coordinate selects, if that one is flattened.
    pub fn chunk(&self) -> Option<Int> {
        let rest = self.lengths[self.path.taken + 1..].iter().cloned();
        rest.reduce(|a, b| a * b).filter(|_| self.path.taken + 1 >= self.storage.rank)
    }

    /// Makes the array large enough for the cell at `parts`.
    pub fn reserve(&mut self, parts: &[Int]) {
        self.accesses.push(self.indices(parts, 0));
    }
}

impl Generator {
    /// Adds an array whose cell depends on these counters, and returns its number.
    pub(super) fn add_operand(&mut self, mut counters: Vec<usize>, written: bool) -> usize {
        if self.chance(40) {
            self.rng.shuffle(&mut counters);
        }
        let (mut parts, mut lengths) = (Vec::new(), Vec::new());
        while !counters.is_empty() {
            let (part, length) = self.coordinate(&mut counters, written);
            parts.push(part);
            lengths.push(if self.chance(12) { length + Int::Size(PAD) } else { length });
        }
        if parts.is_empty() || self.chance(4) {
            let position = self.rng.usize(0..=parts.len());
            parts.insert(position, self.rng.i64(0..3).into());
            lengths.insert(position, 3.into());
        }
        if self.chance(4) {
            // Another size than the loop's: rows overlap in some trials, and not in others.
            lengths[parts.len() - 1] = Int::Size(self.rng.usize(0..PAD));
        }
        let storage = loop {
            let storage = if self.wants(Feature::TypedReferences, 35) {
                self.pick(&RINGS)
            } else if self.wants(Feature::Namesakes, 20) {
                self.pick(&BACKWARDS)
            } else {
                self.weighted(&STORAGES)
            };
            if storage.rank <= parts.len() {
                break storage;
            }
        };
        let name = format!("{}{}", if written { "out" } else { "a" }, self.operands.len());
        let field = if storage.owned.starts_with("Holder") { ".cells" } else { "" };
        let path = Path { text: format!("{name}{field}"), taken: 0 };
        let mut operand =
            Operand { name, written, storage, parts, lengths, path, accesses: Vec::new() };
        operand.reserve(&operand.parts.clone());
        self.operands.push(operand);
        self.operands.len() - 1
    }

    /// A coordinate made of the first one or two of `counters`, and a length that it stays below.
    fn coordinate(&mut self, counters: &mut Vec<usize>, written: bool) -> (Int, Int) {
        let id = counters.remove(0);
        let (counter, limit) = (Int::Counter(id), self.counters[id].limit.clone());
        let small = self.rng.i64(1..=3);
        match self.rng.u32(0..if written { 100 } else { 60 }) {
            0..4 => (counter + small, limit + small),
            4..8 => (limit.clone() - 1 - counter, limit),
            8..10 => (Int::from(2) * counter + small % 2, limit * 2),
            roll @ 10..16 if !counters.is_empty() => {
                let other = counters.remove(0);
                let (second, reach) = (Int::Counter(other), self.counters[other].limit.clone());
                match roll {
                    10..13 => (counter + second, limit + reach),
                    13 => (counter * 2 + second, limit * 2 + reach),
                    _ => (counter + reach.clone() - 1 - second, limit + reach),
                }
            }
            16 if small == 1 => (counter / 2, limit),
            16 if small == 2 => (counter % 3, 3.into()),
            16 if self.counter_type != "u8" => (Int::Truncated((counter * 9).into()), 256.into()),
            _ => (counter, limit),
        }
    }

    /// Whether all counters in the operand's index are in scope.
    pub(super) fn is_reachable(&self, id: usize) -> bool {
        self.operands[id].parts.iter().all(|part| self.knows(part))
    }

    /// The operand's own cell.
    pub(super) fn cell(&self, id: usize) -> String {
        self.place(id, &self.operands[id].parts)
    }

    fn place(&self, id: usize, parts: &[Int]) -> String {
        let operand = &self.operands[id];
        let Path { text, taken } = &operand.path;
        let indices = operand.indices(parts, *taken);
        let indices: Vec<_> = indices.iter().map(|index| self.position(index)).collect();
        match &indices[..] {
            [] => format!("(*{text})"),
            [row, column] if !operand.storage.is_slice => format!("{text}[({row}, {column})]"),
            _ => format!("{text}[{}]", indices.join("][")),
        }
    }

    /// A read of the operand's own cell, in one of its spellings.
    pub(super) fn read(&mut self, id: usize) -> String {
        let cell = self.cell(id);
        match cell.strip_suffix(")]").and_then(|cell| cell.split_once("[(")) {
            Some((name, at))
                if self.operands[id].storage.owned.starts_with("Grid") && self.chance(15) =>
            {
                format!("{name}.at({at})")
            }
            _ => cell,
        }
    }

    /// A cell of the operand other than its own, and the condition under which it exists.
    pub(super) fn neighbour(&mut self, id: usize) -> (String, Option<String>) {
        let (taken, mut parts) = (self.operands[id].path.taken, self.operands[id].parts.clone());
        let (mut conditions, mut reserved) = (Vec::new(), true);
        for (position, moved) in parts.iter_mut().enumerate().skip(taken) {
            let (part, distance) = (moved.clone(), self.rng.i64(1..=self.margin.max(1)));
            *moved = match self.rng.u32(0..40) {
                0..12 if part.counters().is_empty() => self.rng.i64(0..3).into(),
                0..12 => {
                    if self.margin == 0 && self.chance(90) {
                        conditions.push(format!("{} >= {distance}", self.int(&part)));
                    }
                    part - distance
                }
                12..18 => part + distance,
                18..21 if !part.counters().is_empty() => {
                    let (next, length) = (part + distance, &self.operands[id].lengths[position]);
                    conditions.push(format!("{} < ({})", self.int(&next), self.int(length)));
                    reserved = false;
                    next
                }
                21 => self.any_counter(),
                22 => 0.into(),
                23 => part + Int::Size(PAD),
                _ => part,
            };
        }
        if reserved {
            self.operands[id].reserve(&parts);
        }
        (self.place(id, &parts), (!conditions.is_empty()).then(|| conditions.join(" && ")))
    }
}

//! Declaring arrays, and spelling their cells and rows.

use fastrand::Rng;

use super::Composer;
use crate::program::operand::{STORAGES, Storage, storage};
use crate::random::weighted;
use crate::text::{grouped, items, replace_cells};

pub static FLAT: Storage = storage("Vec<T>", "[T]", 1, true);
pub static ROWS: Storage = storage("Vec<Vec<T>>", "[Vec<T>]", 2, true);
pub static STARTS: Storage = storage("Starts", "[usize]", 1, true);
pub static SCALAR: Storage = storage("T", "T", 0, false);

/// The containers of a program.
#[derive(Clone, Copy)]
pub enum Style {
    Flat,
    Rows,
    Mixed,
}

impl Style {
    pub fn choose(rng: &mut Rng) -> Self {
        weighted(rng, &[(9, Self::Flat), (5, Self::Rows), (6, Self::Mixed)])
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Input,
    Output,
    /// The function declares it.
    Local,
}

pub struct Array {
    pub name: String,
    pub element: String,
    pub role: Role,
    pub storage: &'static Storage,
    /// The extent of each axis. Those that the storage has no index for are flattened into its first.
    pub axes: Vec<String>,
    /// The stride of the rows, if they are flattened.
    pub pitch: String,
}

impl Array {
    /// The number of axes in the first index.
    pub fn flattened(&self) -> usize {
        self.axes.len() + 1 - self.storage.rank
    }

    pub fn path(&self) -> String {
        let field = if self.storage.owned.starts_with("Holder") { ".cells" } else { "" };
        format!("{}{field}", self.name)
    }

    /// The first index of the storage.
    pub fn offset(&self, indices: &[&str]) -> String {
        (1..self.flattened()).fold(indices[0].to_owned(), |offset, axis| {
            let extent = if axis + 1 == self.axes.len() { &self.pitch } else { &self.axes[axis] };
            format!("{} * {} + {}", grouped(&offset), grouped(extent), indices[axis])
        })
    }

    fn cell(&self, indices: &[&str]) -> String {
        if indices.is_empty() {
            return format!("(*{})", self.name);
        }
        let (path, first) = (self.path(), self.offset(indices));
        match &indices[self.flattened()..] {
            [column] if !self.storage.is_slice => format!("{path}[({first}, {column})]"),
            rest => rest.iter().fold(format!("{path}[{first}]"), |row, at| format!("{row}[{at}]")),
        }
    }

    /// The first `length` cells of the row that has the cell at `indices`.
    pub fn slice(&self, indices: &[&str], length: &str) -> String {
        let start = self.cell(&[&indices[..indices.len() - 1], &["0"]].concat());
        match start.strip_suffix(" + 0]") {
            Some(offset) => format!("{offset}..][..{length}]"),
            None => format!("{}..{length}]", start.trim_end_matches("0]")),
        }
    }
}

impl Composer {
    /// Declares an array of numbers in one of the program's containers, and returns its name.
    pub(super) fn array(&mut self, stem: &str, role: Role, axes: &str) -> String {
        let extents = items(axes);
        let is_bounded = extents.last().is_some_and(|last| ["m", "k"].contains(last));
        let storage = match self.style {
            Style::Rows if extents.len() > 1 => &ROWS,
            Style::Flat | Style::Rows => &FLAT,
            Style::Mixed => loop {
                let choices = STORAGES.each_ref().map(|(weight, storage)| (*weight, storage));
                let storage = self.weighted(&choices);
                if storage.rank <= extents.len() && (is_bounded || !storage.owned.contains(';')) {
                    break storage;
                }
            },
        };
        let is_padded = self.chance(10);
        let array = self.array_in(storage, stem, role, axes);
        if is_padded {
            array.pitch += " + p";
        }
        array.name.clone()
    }

    /// Declares an array of numbers in this container.
    pub(super) fn array_in(
        &mut self,
        storage: &'static Storage,
        stem: &str,
        role: Role,
        axes: &str,
    ) -> &mut Array {
        let (name, element) = (self.name(stem), self.number.name.to_owned());
        let axes: Vec<_> = items(axes).into_iter().map(str::to_owned).collect();
        let pitch = axes.last().cloned().unwrap_or_default();
        self.arrays.push_mut(Array { name, element, role, storage, axes, pitch })
    }

    /// Changes the element of the array that was declared last.
    pub(super) fn retype(&mut self, element: &str) {
        self.arrays.last_mut().expect("a declared array").element = element.to_owned();
    }

    /// The cell at `at` of a new array.
    pub(super) fn cell(&mut self, stem: &str, role: Role, axes: &str, at: &str) -> String {
        format!("@{}[{}]", self.array(stem, role, axes), items(at).join(", "))
    }

    /// The same with an axis for each outer loop in front, so that no other iteration has the cell.
    pub(super) fn own_cell(&mut self, stem: &str, role: Role, axes: &str, at: &str) -> String {
        let (extents, counters) = self.axes(|_| true);
        self.cell(stem, role, &(extents + axes), &(counters + at))
    }

    pub(super) fn named(&self, name: &str) -> &Array {
        self.arrays.iter().find(|array| array.name == name).expect("a declared array")
    }

    /// `text` with its cells as Rust spells them.
    pub(super) fn spelled(&self, text: &str) -> String {
        replace_cells(text, |name, indices| self.named(name).cell(indices))
    }
}

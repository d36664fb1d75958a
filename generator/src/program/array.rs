//! An array whose extents are sums of products of the sizes, and the spelling of its cells and rows.

use super::operand::{Storage, storage};
use crate::text::{grouped, items, replace_words};

pub static FLAT: Storage = storage("Vec<T>", "[T]", 1, true);
pub static ROWS: Storage = storage("Vec<Vec<T>>", "[Vec<T>]", 2, true);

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
    /// An array without padding, whose extents are in the list `axes`.
    pub fn new(
        name: String,
        element: &str,
        role: Role,
        storage: &'static Storage,
        axes: &str,
    ) -> Self {
        let axes: Vec<_> = items(axes).into_iter().map(str::to_owned).collect();
        let pitch = axes.last().cloned().unwrap_or_default();
        Self { name, element: element.to_owned(), role, storage, axes, pitch }
    }

    /// One of its storage's types, with its element.
    pub fn typed(&self, storage: &str) -> String {
        replace_words(storage, |word| (word == "T").then(|| self.element.clone()))
    }

    /// How a function borrows it.
    pub fn borrow(&self) -> &'static str {
        if self.role == Role::Output { "&mut " } else { "&" }
    }

    /// Its entry in a list of parameters.
    pub fn parameter(&self) -> String {
        format!("{}: {}{}, ", self.name, self.borrow(), self.typed(self.storage.borrowed))
    }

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

    pub fn cell(&self, indices: &[&str]) -> String {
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

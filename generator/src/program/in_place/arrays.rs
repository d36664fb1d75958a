//! Declaring arrays, laying them out in containers, and spelling their cells.

use fastrand::Rng;

use super::Author;
use crate::program::array::{Array, FLAT, ROWS, Role};
use crate::program::operand::{STORAGES, Storage};
use crate::random::{Choose, weighted};
use crate::text::replace_cells;

/// The function's name for its third size, which is a leading dimension. `k` is a counter.
pub const PITCH: &str = "ld";

/// How the matrices of a program are stored.
#[derive(Clone, Copy)]
pub struct Style {
    /// The container of all, unless each has its own.
    storage: Option<&'static Storage>,
    /// The percentage that are stored by columns.
    by_columns: u32,
    /// The percentage of the flat ones whose pitch is not their width.
    pitched: u32,
}

impl Style {
    pub fn choose(rng: &mut Rng) -> Self {
        Self {
            storage: weighted(rng, &[(11, Some(&FLAT)), (5, Some(&ROWS)), (4, None)]),
            by_columns: weighted(rng, &[(7, 0), (2, 100), (1, 50)]),
            pitched: weighted(rng, &[(6, 0), (3, 100), (1, 50)]),
        }
    }
}

/// An array. Until it is laid out, it has the axes that the nest's text has.
pub struct Operand {
    pub array: Array,
    /// The extents of the indices that the nest's text has.
    pub extents: Vec<String>,
    is_by_columns: bool,
    /// Whether it has a first axis for `b`.
    pub is_batched: bool,
}

impl Operand {
    /// `items`, one for each index in the text, in the order of the array's axes.
    fn arranged<'a>(&self, batch: &'a str, items: &[&'a str]) -> Vec<&'a str> {
        let mut items = items.to_vec();
        if self.is_by_columns {
            items.reverse();
        }
        self.is_batched.then_some(batch).into_iter().chain(items).collect()
    }

    pub fn cell(&self, indices: &[&str]) -> String {
        self.array.cell(&self.arranged("b", indices))
    }
}

impl Author {
    /// Declares an array of numbers, whose extents are in the list `axes`.
    pub(super) fn declare(&mut self, name: &str, role: Role, axes: &str) -> &mut Array {
        let array = Array::new(name.to_owned(), self.arithmetic.number.name, role, &FLAT, axes);
        let extents = array.axes.clone();
        let operand = Operand { array, extents, is_by_columns: false, is_batched: false };
        self.operands.push(operand);
        &mut self.operands.last_mut().expect("it has just been added").array
    }

    /// Declares an array whose cells are written before they are read.
    pub(super) fn declare_result(&mut self, name: &str, axes: &str) {
        let role = if self.chance(30) { Role::Local } else { Role::Output };
        self.declare(name, role, axes);
    }

    fn operand(&self, name: &str) -> &Operand {
        self.operands.iter().find(|operand| operand.array.name == name).expect("a declared array")
    }

    /// The array that has `cell`.
    pub(super) fn owner(&self, cell: &str) -> &Array {
        &self.operand(&cell[1..cell.find('[').expect("a cell has indices")]).array
    }

    /// Gives each array its container, its order of axes and its pitch.
    pub(super) fn lay_out(&mut self) {
        let Self { rng, style, .. } = self;
        for operand in &mut self.operands {
            let role = operand.array.role;
            if self.has_spare {
                operand.extents.iter_mut().for_each(|extent| *extent += " + 1");
            }
            operand.is_by_columns = rng.chance(style.by_columns);
            operand.is_batched =
                self.is_batched && rng.chance(if role == Role::Input { 50 } else { 90 });
            let extents: Vec<_> = operand.extents.iter().map(String::as_str).collect();
            let axes = operand.arranged("p", &extents);
            let storage = loop {
                let any = STORAGES.each_ref().map(|(weight, storage)| (*weight, storage));
                match style.storage.unwrap_or_else(|| weighted(rng, &any)) {
                    _ if axes.len() == 1 && style.storage.is_some() => break &FLAT,
                    _ if role == Role::Local && style.storage.is_none() => break &FLAT,
                    storage if storage.rank <= axes.len() => break storage,
                    _ => {}
                }
            };
            let Array { name, element, .. } = &operand.array;
            let mut array = Array::new(name.clone(), element, role, storage, &axes.join(", "));
            if role != Role::Local && rng.chance(style.pitched) {
                array.pitch = if rng.chance(75) { PITCH.to_owned() } else { array.pitch + " + p" };
            }
            operand.array = array;
        }
    }

    /// `text` with its cells as Rust spells them.
    pub(super) fn spelled(&self, text: &str) -> String {
        replace_cells(text, |name, indices| self.operand(name).cell(indices))
    }
}

//! Declaring arrays in the containers of a program.

use fastrand::Rng;

use super::Composer;
use crate::program::array::{Array, FLAT, ROWS, Role};
use crate::program::operand::{STORAGES, Storage, storage};
use crate::random::weighted;
use crate::text::{items, replace_cells};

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
        let name = self.name(stem);
        self.arrays.push(Array::new(name, self.number.name, role, storage, axes));
        self.arrays.last_mut().expect("it has just been added")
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

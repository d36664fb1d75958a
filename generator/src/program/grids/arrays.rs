//! Declaring arrays in their containers, spelling their cells, and exchanging their buffers.

use fastrand::Rng;

use super::Author;
use crate::program::array::{Array, FLAT, ROWS, Role};
use crate::program::operand::{Storage, storage};
use crate::random::{Choose, weighted};
use crate::text::items;

static PLANES: Storage = storage("Vec<Vec<Vec<T>>>", "[Vec<Vec<T>>]", 3, true);

/// Containers that are borrowed whole, by their rank.
static VECTORS: [Storage; 3] = [
    storage("Vec<T>", "Vec<T>", 1, true),
    storage("Vec<Vec<T>>", "Vec<Vec<T>>", 2, true),
    storage("Vec<Vec<Vec<T>>>", "Vec<Vec<Vec<T>>>", 3, true),
];

/// The container of all grids of a program, unless each has its own.
pub fn common_storage(rng: &mut Rng) -> Option<&'static Storage> {
    weighted(rng, &[(11, Some(&FLAT)), (5, Some(&ROWS)), (1, Some(&PLANES)), (3, None)])
}

impl Author {
    /// Declares an array whose extents are in the list `axes`.
    pub(super) fn declare(&mut self, name: &str, role: Role, axes: &str) {
        let storage = self.storage.unwrap_or_else(|| self.rng.pick(&[&FLAT, &ROWS]));
        let storage = [&FLAT, &ROWS, &PLANES][storage.rank.min(items(axes).len()) - 1];
        let mut array = Array::new(name.to_owned(), self.number.name, role, storage, axes);
        if self.rng.chance(12) {
            array.pitch += self.rng.pick(&[" + 1", " + 5"]);
        }
        self.arrays.push(array);
    }

    pub(super) fn cell(&self, name: &str, indices: &[impl AsRef<str>]) -> String {
        let array = self.arrays.iter().find(|array| array.name == name).expect("a declared array");
        array.cell(&indices.iter().map(AsRef::as_ref).collect::<Vec<_>>())
    }

    /// Declares arrays of one type, and returns statements that give each the buffer of the next.
    pub(super) fn declare_exchanged(&mut self, names: &[&str], axes: &str) -> String {
        self.storage = self.storage.or(Some(&FLAT));
        let held = self.variant(&["borrowed vectors", "borrowed slices", "local vectors"]);
        for name in names {
            self.declare(name, Role::Output, axes);
            let array = self.arrays.last_mut().expect("it was just declared");
            match held {
                "borrowed vectors" => array.storage = &VECTORS[array.storage.rank - 1],
                "borrowed slices" => self.prologue += &format!("let mut {name} = &mut *{name};\n"),
                _ => self.prologue += &format!("let mut {name} = {name}.to_vec();\n"),
            }
            self.prologue += &format!("let first_{name} = {name}.as_ptr() as usize;\n");
            self.results.push(format!("{name}.to_vec()"));
            let holds = |other| format!("({name}.as_ptr() as usize == first_{other})");
            self.results.extend(names.iter().map(holds));
        }
        let borrow = if held == "borrowed vectors" { "" } else { "&mut " };
        if !borrow.is_empty() && self.has("tuple assignment", 50) {
            let rotated = [&names[1..], &names[..1]].concat();
            return format!("({}) = ({});\n", names.join(", "), rotated.join(", "));
        }
        let path = self.rng.pick(&["std::mem", "core::mem"]);
        let swap =
            |pair: &[&str]| format!("{path}::swap({borrow}{}, {borrow}{});\n", pair[0], pair[1]);
        names.windows(2).map(swap).collect()
    }
}

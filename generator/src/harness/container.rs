//! The containers that generated programs index.

use std::collections::VecDeque;
use std::ops::{Index, IndexMut};

use fastrand::Rng;
use lattice_tile::{Layout, LayoutMut, Strided};

use crate::Element;

/// An argument of a generated function.
pub trait Container {
    /// Whether only its own `Index` knows its bounds.
    const IS_OPAQUE: bool = false;

    /// Random cells, with the lengths in `shape` from the outermost level to the innermost.
    fn new(shape: &[usize], rng: &mut Rng) -> Self;

    /// Appends the bits of every cell, and each length that may change.
    fn dump(&self, bits: &mut Vec<u64>);
}

impl<T: Element> Container for T {
    fn new(_: &[usize], rng: &mut Rng) -> Self {
        T::random(rng)
    }

    fn dump(&self, bits: &mut Vec<u64>) {
        bits.push(self.bits());
    }
}

impl<C: Container, const N: usize> Container for [C; N] {
    fn new(shape: &[usize], rng: &mut Rng) -> Self {
        std::array::from_fn(|_| C::new(&shape[1..], rng))
    }

    fn dump(&self, bits: &mut Vec<u64>) {
        self.iter().for_each(|item| item.dump(bits));
    }
}

macro_rules! sequences {
    ($($sequence:ty: $is_opaque:literal),*) => {$(
        impl<C: Container> Container for $sequence {
            const IS_OPAQUE: bool = $is_opaque || C::IS_OPAQUE;

            /// Now and then one row is longer or shorter than the others.
            fn new(shape: &[usize], rng: &mut Rng) -> Self {
                let odd_row = rng.usize(0..=8 * shape[0]);
                let mut odd_shape = shape[1..].to_vec();
                if let Some(length) = odd_shape.first_mut() {
                    *length = length.saturating_add_signed(rng.isize(-1..=2));
                }
                (0..shape[0])
                    .map(|row| C::new(if row == odd_row { &odd_shape } else { &shape[1..] }, rng))
                    .collect()
            }

            fn dump(&self, bits: &mut Vec<u64>) {
                bits.push(self.len() as u64);
                self.iter().for_each(|item| item.dump(bits));
            }
        }
    )*};
}

sequences!(Vec<C>: false, Box<[C]>: false, VecDeque<C>: true);

/// A struct that keeps its buffer in a field.
pub struct Holder<C> {
    /// The buffer.
    pub cells: C,
}

impl<C: Container> Container for Holder<C> {
    fn new(shape: &[usize], rng: &mut Rng) -> Self {
        let cells = C::new(shape, rng);
        Self { cells }
    }

    fn dump(&self, bits: &mut Vec<u64>) {
        self.cells.dump(bits);
    }
}

/// A [`Grid`] in rows, which does not reveal its layout.
pub const OPAQUE: u8 = 0;
/// A [`Grid`] in columns, which is [`Strided`].
pub const STRIDED: u8 = 1;
/// A [`Grid`] in which `(i, j)` and `(j, i)` are one cell.
pub const SYMMETRIC: u8 = 2;

/// A matrix type of the user's.
pub struct Grid<T, const KIND: u8> {
    shape: [usize; 2],
    cells: Vec<T>,
}

impl<T: Copy, const KIND: u8> Grid<T, KIND> {
    /// A getter, which programs name in `pure(..)`.
    pub fn at(&self, row: usize, column: usize) -> T {
        self[(row, column)]
    }
}

impl<T, const KIND: u8> Grid<T, KIND> {
    fn position(&self, (row, column): (usize, usize)) -> usize {
        let [rows, columns] = self.shape;
        assert!(row < rows && column < columns, "outside the grid");
        match KIND {
            OPAQUE => row * columns + column,
            STRIDED => column * rows + row,
            _ if column < rows && row < column => column * columns + row,
            _ => row * columns + column,
        }
    }
}

impl<T, const KIND: u8> Index<(usize, usize)> for Grid<T, KIND> {
    type Output = T;

    fn index(&self, at: (usize, usize)) -> &T {
        &self.cells[self.position(at)]
    }
}

impl<T, const KIND: u8> IndexMut<(usize, usize)> for Grid<T, KIND> {
    fn index_mut(&mut self, at: (usize, usize)) -> &mut T {
        let position = self.position(at);
        &mut self.cells[position]
    }
}

impl<T> Strided<2> for Grid<T, STRIDED> {
    type Element = T;

    fn layout(&self) -> Option<Layout<'_, T, 2>> {
        Layout::new(&self.cells, self.shape, [1, self.shape[0]])
    }

    fn layout_mut(&mut self) -> Option<LayoutMut<'_, T, 2>> {
        LayoutMut::new(&mut self.cells, self.shape, [1, self.shape[0]])
    }
}

impl<T: Container, const KIND: u8> Container for Grid<T, KIND> {
    const IS_OPAQUE: bool = KIND != STRIDED;

    fn new(shape: &[usize], rng: &mut Rng) -> Self {
        Self { shape: [shape[0], shape[1]], cells: Container::new(&[shape[0] * shape[1]], rng) }
    }

    fn dump(&self, bits: &mut Vec<u64>) {
        self.cells.dump(bits);
    }
}

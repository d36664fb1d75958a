//! Rows of the user's that dereference to a slice, and disagree with it.

use std::ops::{Deref, DerefMut, Index, IndexMut, Range, RangeFrom};

use fastrand::Rng;

use crate::{Container, Element};

/// A row whose `Index` starts at the second cell of its slice, and wraps around.
pub struct Ring<T>(pub Vec<T>);

/// A row whose `Index` is that of its slice, and whose methods are not.
pub struct Backward<T>(pub Vec<T>);

impl<T> Ring<T> {
    fn position(&self, index: usize) -> usize {
        assert!(index < self.0.len(), "outside the ring");
        (index + 1) % self.0.len()
    }
}

impl<T> Backward<T> {
    fn position(&self, index: usize) -> usize {
        index
    }

    /// The cells from the last to the first.
    pub fn iter(&self) -> std::iter::Rev<std::slice::Iter<'_, T>> {
        self.0.iter().rev()
    }

    /// The cells from the last to the first.
    pub fn iter_mut(&mut self) -> std::iter::Rev<std::slice::IterMut<'_, T>> {
        self.0.iter_mut().rev()
    }

    /// Counts from the last cell.
    pub fn get(&self, index: usize) -> Option<&T> {
        self.iter().nth(index)
    }

    /// Leaves out one cell.
    #[expect(clippy::len_without_is_empty, reason = "the slice has one")]
    pub fn len(&self) -> usize {
        self.0.len().saturating_sub(1)
    }
}

macro_rules! rows {
    ($($Row:ident)*) => {$(
        impl<T> Deref for $Row<T> {
            type Target = [T];

            fn deref(&self) -> &[T] {
                &self.0
            }
        }

        impl<T> DerefMut for $Row<T> {
            fn deref_mut(&mut self) -> &mut [T] {
                &mut self.0
            }
        }

        impl<T: Element> Container for $Row<T> {
            const IS_OPAQUE: bool = true;

            fn new(shape: &[usize], rng: &mut Rng) -> Self {
                Self(Container::new(shape, rng))
            }

            fn dump(&self, bits: &mut Vec<u64>) {
                self.0.dump(bits);
            }
        }

        rows!(@index $Row, usize, T, |row, at| row.position(at));
        rows!(@index $Row, Range<usize>, [T], |_, at| at);
        rows!(@index $Row, RangeFrom<usize>, [T], |_, at| at);
    )*};
    (@index $Row:ident, $At:ty, $Output:ty, $position:expr) => {
        impl<T> Index<$At> for $Row<T> {
            type Output = $Output;

            fn index(&self, at: $At) -> &$Output {
                let position: fn(&Self, $At) -> $At = $position;
                &self.0[position(self, at)]
            }
        }

        impl<T> IndexMut<$At> for $Row<T> {
            fn index_mut(&mut self, at: $At) -> &mut $Output {
                let position: fn(&Self, $At) -> $At = $position;
                let position = position(self, at);
                &mut self.0[position]
            }
        }
    };
}

rows!(Ring Backward);

//! Cells of slices, in the types that the user's own slicing and iterating give them.

use super::{Absent, Tie};
use crate::decline::Decline;

/// The type of a view's cells, and that of the user's expression for one.
#[derive(Debug)]
pub struct Pair<C: ?Sized, T: ?Sized>(pub Tie<C>, pub Tie<T>);

/// The two agree, so a cell is passed on as it is.
#[derive(Clone, Copy, Debug)]
pub struct Same;

/// A shared or a mutable reference.
pub trait Reference {
    /// What it refers to.
    type To: ?Sized;
}

impl<T: ?Sized> Reference for &T {
    type To = T;
}

impl<T: ?Sized> Reference for &mut T {
    type To = T;
}

impl<C: ?Sized> Pair<C, C> {
    /// The expression is the cell.
    #[inline(always)]
    pub fn are_same(self) -> Result<Same, Decline> {
        Ok(Same)
    }
}

impl<C: ?Sized, R: Reference<To = C>> Pair<C, R> {
    /// The expression is a reference to the cell.
    #[inline(always)]
    pub fn are_cell_and_reference(self) -> Result<Same, Decline> {
        Ok(Same)
    }
}

/// The answers where the two do not agree.
#[allow(clippy::wrong_self_convention, reason = "see `ask`")]
pub trait PairOtherwise<T: ?Sized>: Sized {
    /// The expression is something else.
    #[inline(always)]
    fn are_same(self) -> Result<Absent<T>, Decline> {
        Err(Decline::Namesake)
    }

    /// The expression is something else.
    #[inline(always)]
    fn are_cell_and_reference(self) -> Result<Absent<T>, Decline> {
        Err(Decline::Namesake)
    }
}

impl<C: ?Sized, T: ?Sized> PairOtherwise<T> for Pair<C, T> {}

/// Defines each way to pass a cell on, with its result for [`Same`] and for [`Absent`].
macro_rules! adapters {
    ($($(#[$doc:meta])* fn $name:ident($cell:ty) -> $absent:ty $(where $T:ident: Sized)?;)*) => {
        impl Same {$(
            $(#[$doc])*
            #[inline(always)]
            pub fn $name<C: ?Sized>(self, cell: $cell) -> $cell {
                cell
            }
        )*}

        impl<T: ?Sized> Absent<T> {$(
            $(#[$doc])*
            pub fn $name<C: ?Sized>(self, _: $cell) -> $absent $(where $T: Sized)? {
                match self.0 {}
            }
        )*}
    };
}

adapters! {
    /// The place of the cell.
    fn place(&C) -> &T;
    /// The same, for writing.
    fn place_mut(&mut C) -> &mut T;
    /// The reference to the cell.
    fn lend(&C) -> T where T: Sized;
    /// The same, for writing.
    fn lend_mut(&mut C) -> T where T: Sized;
}

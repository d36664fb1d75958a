//! The types of the loop as written, which the macro cannot see.
//!
//! Generated code holds a copy of that loop which never runs. There, a [`Tie`] takes the type of an
//! expression. The tiled code then gives that type to its own values, and asks a `witness` about it.
//! The questions are answered by method lookup, as those of [`Ask`](crate::ask::Ask) are. A no
//! declines the call, and gives an [`Absent`] with which the rest still compiles.

mod adapter;
mod namesakes;
mod size;
mod witness;

use std::convert::Infallible;
use std::marker::PhantomData;

pub use adapter::{Pair, PairOtherwise};
pub use namesakes::{Unrivalled, have_one_type, is_option};
pub use size::SizeOtherwise;
pub use witness::{Locked, LockedOtherwise, TieOtherwise, holds};

/// A type, which the compiler infers.
#[derive(Debug)]
pub struct Tie<T: ?Sized>(PhantomData<fn() -> *const T>);

impl<T: ?Sized> Clone for Tie<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Tie<T> {}

/// A new tie.
#[inline(always)]
pub fn tie<T: ?Sized>() -> Tie<T> {
    Tie(PhantomData)
}

/// Names the type of what a function returns, also if that is `!`.
pub trait Returns {
    /// That type.
    type Type;
}

impl<T> Returns for fn() -> T {
    type Type = T;
}

/// `never(any())` starts code that is there only for its types. The borrow checker does not look past it. The type checker
/// learns only afterwards that `any` does not return, and so does not warn of unreachable code.
pub fn never(_: <fn() -> ! as Returns>::Type) {}

/// A value of this type, for such code.
pub fn any<T>() -> T {
    unreachable!("this code stands under `if false`")
}

impl<T: ?Sized> Tie<T> {
    /// `value`, which has this type.
    #[inline(always)]
    pub fn is(self, value: &T) -> &T {
        value
    }

    /// What stands for a value of this type in a list of captures.
    #[inline(always)]
    pub fn captured(self) -> PhantomData<T> {
        PhantomData
    }
}

impl<T> Tie<T> {
    /// `value`, which has this type.
    #[inline(always)]
    pub fn of(self, value: T) -> T {
        value
    }

    /// `items`, which have this type.
    #[inline(always)]
    pub fn over<I: IntoIterator<Item = T>>(self, items: I) -> I {
        items
    }

    /// `items`, which are tuples that end in this type.
    #[inline(always)]
    pub fn over_last<I: IntoIterator<Item: Tuple<Last = T>>>(self, items: I) -> I {
        items
    }
}

/// A position and what is there.
pub trait Tuple {
    /// The latter.
    type Last;
}

impl<P, T> Tuple for (P, T) {
    type Last = T;
}

impl<X, Y, T> Tuple for (X, Y, T) {
    type Last = T;
}

/// Stands for any answer that has to do with a `T`, in code after the guard has declined.
#[derive(Debug)]
pub struct Absent<T: ?Sized>(Infallible, Tie<T>);

impl<T: ?Sized> Clone for Absent<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Absent<T> {}

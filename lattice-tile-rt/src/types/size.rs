//! Sizes and counters, which must be primitive integers.

use std::ops::Range;

use super::{Absent, Tie};
use crate::ask::Ask;
use crate::decline::Decline;
use crate::guard::{Checked, Counter, Integer};

/// A copy of a size, which closures take along.
#[derive(Clone, Copy, Debug)]
pub struct Size<T>(T);

impl<T: Integer> Size<T> {
    /// The size as the user's code has it.
    #[inline(always)]
    pub fn value(self) -> T {
        self.0
    }

    /// The size in the guard's arithmetic.
    #[inline(always)]
    pub fn checked(self) -> Checked {
        self.0.checked()
    }
}

impl<T> Absent<T> {
    /// See [`Size::value`].
    pub fn value(self) -> T {
        match self.0 {}
    }

    /// See [`Size::checked`].
    pub fn checked(self) -> Checked {
        match self.0 {}
    }
}

impl<T: Integer> Ask<'_, T> {
    /// The value is an integer.
    #[inline(always)]
    pub fn as_size(self) -> Result<Size<T>, Decline> {
        Ok(Size(*self.0))
    }
}

impl<T: Copy> Ask<'_, Range<T>> {
    /// The start and the end.
    #[inline(always)]
    pub fn range_ends(self) -> (T, T) {
        (self.0.start, self.0.end)
    }
}

impl<T: Copy> Ask<'_, &Range<T>> {
    /// The start and the end.
    #[inline(always)]
    pub fn range_ends(self) -> (T, T) {
        (self.0.start, self.0.end)
    }
}

/// The answers for other types.
#[allow(clippy::wrong_self_convention, reason = "see `ask`")]
pub trait SizeOtherwise<T>: Sized {
    /// The value is no integer.
    #[inline(always)]
    fn as_size(self) -> Result<Absent<T>, Decline> {
        Err(Decline::Range)
    }

    /// The value is no range, so its ends are no integers.
    #[inline(always)]
    fn range_ends(self) -> ((), ()) {
        ((), ())
    }
}

impl<T> SizeOtherwise<T> for Ask<'_, T> {}

impl<I: Counter> Tie<I> {
    /// The user's counter at `value`.
    #[inline(always)]
    pub fn counter(self, value: impl Into<Checked>) -> I {
        I::from_value(value.into().value())
    }

    /// The least and the greatest value.
    #[inline(always)]
    pub fn limits(self) -> (i64, i64) {
        I::LIMITS
    }
}

//! Witnesses that a spelling means what a rule of the macro took it for.

use std::any::type_name;
use std::borrow::Cow;
use std::cell::{Ref, RefMut};
use std::iter::Sum;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::{Arc, MutexGuard, RwLockReadGuard, RwLockWriteGuard};

use super::{Absent, Tie, tie};
use crate::arithmetic::{add_to_sum, empty_sum, sums_in_order};
use crate::decline::Decline;
use crate::guard::Checked;

/// Declines unless what a rule assumed is true.
#[inline(always)]
pub fn holds(condition: bool) -> Result<(), Decline> {
    if condition { Ok(()) } else { Err(Decline::Namesake) }
}

impl<F: ?Sized> Tie<F> {
    /// The function makes a tuple struct or a variant.
    #[inline(always)]
    pub fn is_constructor(self) -> Result<(), Decline> {
        holds(type_name::<F>().ends_with("::{{constructor}}"))
    }

    /// The function is that of `std::cmp` or of `Ord` whose `own` name is `min`, or `max`.
    #[inline(always)]
    pub fn is_of_cmp(self, own: &str) -> Result<(), Decline> {
        let name = type_name::<F>();
        let is_in_module = |rest: &str| rest.starts_with(own) || rest.ends_with(own);
        holds(
            name.strip_prefix("core::cmp::").is_some_and(is_in_module)
                || name.strip_suffix(own).is_some_and(|it| it.ends_with(" as core::cmp::Ord>::")),
        )
    }

    /// The function is `std::mem::swap`.
    #[inline(always)]
    pub fn is_swap(self) -> Result<(), Decline> {
        holds(type_name::<F>().starts_with("core::mem::swap<"))
    }

    /// The function is `std::iter::zip`.
    #[inline(always)]
    pub fn is_zip(self) -> Result<(), Decline> {
        holds(type_name::<F>().starts_with("core::iter::adapters::zip::zip<"))
    }
}

#[allow(drop_bounds, reason = "the question is whether the type itself implements `Drop`")]
impl<T: Drop + ?Sized> Tie<T> {
    /// Dropping a value runs code of the user's.
    #[inline(always)]
    pub fn has_no_drop(self) -> Result<(), Decline> {
        holds(false)
    }
}

impl<I: IntoIterator<IntoIter: Clone>> Tie<I> {
    /// The iterator can be copied, so using it up changes nothing else.
    #[inline(always)]
    pub fn consumes_nothing(self) -> Result<(), Decline> {
        holds(true)
    }
}

impl<T: Deref + ?Sized> Tie<T> {
    /// The way to a field may run code of the user's.
    #[inline(always)]
    pub fn has_no_deref(self) -> Result<(), Decline> {
        holds(false)
    }
}

/// A pointer of the standard library, whose `Deref` does nothing else.
pub trait Pointer: Deref {}

macro_rules! pointers {
    ($($pointer:ty),*) => {$(impl<T: ?Sized> Pointer for $pointer {})*};
}

pointers!(&T, &mut T, Box<T>, Rc<T>, Arc<T>, Ref<'_, T>, RefMut<'_, T>, MutexGuard<'_, T>);
pointers!(RwLockReadGuard<'_, T>, RwLockWriteGuard<'_, T>);
impl<T: ToOwned + ?Sized> Pointer for Cow<'_, T> {}
impl<T> Pointer for Vec<T> {}
impl<P: Pointer> Pointer for std::pin::Pin<P> {}

impl<P: Pointer> Tie<P> {
    /// What the pointer leads to.
    #[inline(always)]
    pub fn behind_pointer(self) -> Tie<P::Target> {
        tie()
    }
}

/// Adds up as `Iterator::sum` does for `S`.
#[derive(Debug)]
pub struct Adder<S>(Tie<S>);

impl<S> Clone for Adder<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Adder<S> {}

impl<S: Sum> Adder<S> {
    /// The sum of no terms.
    #[inline(always)]
    pub fn empty(self) -> S {
        empty_sum()
    }

    /// `sum` after one more term.
    #[inline(always)]
    pub fn plus<T>(self, sum: S, term: T) -> S
    where
        S: Sum<T>,
    {
        add_to_sum(sum, term)
    }
}

impl<S> Absent<S> {
    /// See [`Adder::empty`].
    pub fn empty(self) -> S {
        match self.0 {}
    }

    /// See [`Adder::plus`].
    pub fn plus<T>(self, _: S, _: T) -> S {
        match self.0 {}
    }
}

impl<S: Sum> Tie<S> {
    /// A sum of this type adds term after term.
    #[inline(always)]
    pub fn adder(self) -> Result<Adder<S>, Decline> {
        if sums_in_order::<S>() { Ok(Adder(self)) } else { Err(Decline::NotPrimitive) }
    }
}

/// The answers for types that lack the bound.
#[allow(missing_docs, reason = "each has its namesake in `Tie`")]
pub trait TieOtherwise<T: ?Sized>: Sized {
    #[inline(always)]
    fn has_no_drop(self) -> Result<(), Decline> {
        holds(true)
    }

    #[inline(always)]
    fn consumes_nothing(self) -> Result<(), Decline> {
        holds(false)
    }

    #[inline(always)]
    fn has_no_deref(self) -> Result<(), Decline> {
        holds(true)
    }

    #[inline(always)]
    fn behind_pointer(self) -> Self {
        self
    }

    #[inline(always)]
    fn adder(self) -> Result<Absent<T>, Decline> {
        Err(Decline::NotPrimitive)
    }

    #[inline(always)]
    fn limits(self) -> (i64, i64) {
        (0, -1)
    }

    fn counter(self, _: impl Into<Checked>) -> T
    where
        T: Sized,
    {
        unreachable!("the guard has declined, as the bounds are no integers")
    }
}

impl<T: ?Sized> TieOtherwise<T> for Tie<T> {}

/// A variable that may be the guard of a lock. Through such a guard, one field cannot be borrowed
/// while another is.
#[derive(Debug)]
pub struct Locked<'a, G: ?Sized>(pub &'a mut G);

macro_rules! guards {
    ($($Guard:ident)*) => {$(
        impl<'a, T: ?Sized> Locked<'a, $Guard<'_, T>> {
            /// What is behind the lock.
            #[inline(always)]
            pub fn unlocked(self) -> &'a mut T {
                self.0
            }
        }
    )*};
}

guards!(MutexGuard RwLockWriteGuard RefMut);

/// The answer for other types.
pub trait LockedOtherwise<'a, G: ?Sized> {
    /// The variable itself.
    fn unlocked(self) -> &'a mut G;
}

impl<'a, G: ?Sized> LockedOtherwise<'a, G> for Locked<'a, G> {
    #[inline(always)]
    fn unlocked(self) -> &'a mut G {
        self.0
    }
}

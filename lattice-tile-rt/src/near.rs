//! Copies of the small variables that the tiled loops capture.
//!
//! Once the address of a variable has gone to an engine, the optimiser must assume that any store
//! changes it, in the loop as written too. That loop then loses its vectors.

use std::mem::MaybeUninit;
use std::ops::Deref;

use crate::arithmetic::is_simple;
use crate::ask::Ask;

type Room = [u128; 4];

/// A copy of a `T` if that is small, or else a reference to it.
#[derive(Debug)]
pub struct Near<'a, T> {
    copy: MaybeUninit<Room>,
    original: Option<&'a T>,
}

impl<'a, T> Near<'a, T> {
    /// # Safety
    ///
    /// A copy of the bits of `value` must do for reading as long as that is borrowed.
    #[inline(always)]
    unsafe fn new(value: &'a T) -> Self {
        let mut copy = MaybeUninit::<Room>::uninit();
        if const { size_of::<T>() > size_of::<Room>() || align_of::<T>() > align_of::<Room>() } {
            return Self { copy, original: Some(value) };
        }
        // SAFETY: The room is large enough and aligned, and what it holds is never dropped.
        unsafe { copy.as_mut_ptr().cast::<T>().copy_from_nonoverlapping(value, 1) };
        Self { copy, original: None }
    }
}

impl<'a, T: Copy> Ask<'a, T> {
    /// What dereferences to an equal value.
    #[inline(always)]
    pub fn near(self) -> Near<'a, T> {
        // SAFETY: It is `Copy`.
        unsafe { Near::new(self.0) }
    }
}

impl<'a, T> Ask<'a, T> {
    /// The same for a type that inference may not know yet. Only a number or a `bool` is copied.
    #[inline(always)]
    pub fn near_if_number(self) -> Near<'a, T> {
        if is_simple::<T>() {
            // SAFETY: It is `Copy`.
            unsafe { Near::new(self.0) }
        } else {
            Near { copy: MaybeUninit::uninit(), original: Some(self.0) }
        }
    }
}

impl<T> Deref for Near<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: `new` wrote the copy if it kept no reference.
        self.original.unwrap_or_else(|| unsafe { &*self.copy.as_ptr().cast() })
    }
}

/// The same for a `Vec`, whose items stay where they are.
pub trait NearVec<'a, T> {
    /// What dereferences to the same items.
    fn near(self) -> Near<'a, Vec<T>>;
}

impl<'a, T> NearVec<'a, T> for Ask<'a, Vec<T>> {
    #[inline(always)]
    fn near(self) -> Near<'a, Vec<T>> {
        // SAFETY: It is a pointer and two lengths, which a shared reference cannot change.
        unsafe { Near::new(self.0) }
    }
}

/// The same for any other value.
pub trait NearOtherwise<'a, T: ?Sized> {
    /// The value itself.
    fn near(&self) -> &'a T;

    /// The same for a value without a size.
    #[inline(always)]
    fn near_if_number(&self) -> &'a T {
        self.near()
    }
}

impl<'a, T: ?Sized> NearOtherwise<'a, T> for Ask<'a, T> {
    #[inline(always)]
    fn near(&self) -> &'a T {
        self.0
    }
}

//! Copies of the small variables that the tiled loops capture.
//!
//! Once the address of a variable has gone to an engine, the optimiser must assume that any store
//! changes it, in the loop as written too. That loop then loses its vectors.

use std::mem::MaybeUninit;
use std::ops::Deref;

use crate::ask::Ask;

type Room = [u128; 4];

/// A copy of a `T` if that is small, or else a reference to it.
#[derive(Debug)]
pub struct Near<'a, T> {
    copy: MaybeUninit<Room>,
    original: Option<&'a T>,
}

impl<'a, T: Copy> Ask<'a, T> {
    /// What dereferences to an equal value.
    #[inline(always)]
    pub fn near(self) -> Near<'a, T> {
        let mut copy = MaybeUninit::<Room>::uninit();
        if const { size_of::<T>() > size_of::<Room>() || align_of::<T>() > align_of::<Room>() } {
            return Near { copy, original: Some(self.0) };
        }
        // SAFETY: The room is large enough and aligned.
        unsafe { copy.as_mut_ptr().cast::<T>().write(*self.0) };
        Near { copy, original: None }
    }
}

impl<T> Deref for Near<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: `near` wrote the copy if it kept no reference.
        self.original.unwrap_or_else(|| unsafe { &*self.copy.as_ptr().cast() })
    }
}

/// The same for a value that is not `Copy`.
pub trait NearOtherwise<'a, T: ?Sized> {
    /// The value itself.
    fn near(self) -> &'a T;
}

impl<'a, T: ?Sized> NearOtherwise<'a, T> for Ask<'a, T> {
    #[inline(always)]
    fn near(self) -> &'a T {
        self.0
    }
}

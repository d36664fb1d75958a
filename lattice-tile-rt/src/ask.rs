//! Questions about a type that never fail to compile.
//!
//! The macro sees no types. So generated code calls a method on `Ask(&value)`: method lookup takes
//! the inherent method where its bound holds, and the one of [`Otherwise`] where it does not.
//!
//! # Receivers
//!
//! The user's traits are in scope in generated code, and lookup prefers a method that takes the
//! receiver as it is to one that borrows it. So a method whose result unsafe code trusts, here or
//! in an engine, must take exactly the type that generated code calls it on. A namesake in a
//! trait then loses to it, or makes the call ambiguous.

use crate::threads::No;

/// A value whose type is in question.
#[derive(Debug)]
pub struct Ask<'a, T: ?Sized>(pub &'a T);

/// Implemented by the types whose values may all be duplicated bit by bit.
pub trait AllCopy {}

impl<T: AllCopy> Ask<'_, T> {
    /// The values may be packed and held in registers.
    #[inline(always)]
    pub fn is_copy(self) -> bool {
        true
    }
}

/// The answers for types that lack the bound.
#[allow(clippy::wrong_self_convention, reason = "see the module")]
pub trait Otherwise: Sized {
    /// The captures stay on their thread.
    #[inline(always)]
    fn sharing(self) -> No {
        No
    }

    /// Each value is made where it is used.
    #[inline(always)]
    fn is_copy(self) -> bool {
        false
    }
}

impl<T: ?Sized> Otherwise for Ask<'_, T> {}

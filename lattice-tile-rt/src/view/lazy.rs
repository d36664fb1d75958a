//! Values that are computed ahead of their use, but only where the loop would compute them.

use super::held::Copied;
use crate::ask::Ask;

/// A primitive type. Its zero is a harmless stand-in, and keeps a value to one vector lane.
pub trait Primitive: Copy + Default {}

macro_rules! primitives {
    ($($primitive:ty)*) => {$(impl Primitive for $primitive {})*};
}

primitives!(bool f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl<T: Primitive> Primitive for Copied<T> {}

/// A primitive value, or zero if it was skipped.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct OrZero<T>(T);

impl<T: Primitive, F: Fn() -> T> Ask<'_, F> {
    /// Computes the value unless the loop would have `skipped` it.
    #[inline(always)]
    pub fn unless(self, skipped: bool) -> OrZero<T> {
        OrZero(if skipped { T::default() } else { self.0() })
    }
}

/// The same for all other types.
pub trait LazyOtherwise<T> {
    /// Computes the value unless the loop would have `skipped` it.
    fn unless(self, skipped: bool) -> Option<T>;
}

impl<T, F: Fn() -> T> LazyOtherwise<T> for Ask<'_, F> {
    #[inline(always)]
    fn unless(self, skipped: bool) -> Option<T> {
        (!skipped).then(self.0)
    }
}

/// What `unless` returns.
pub trait Lazy {
    /// The type of the value.
    type Value;

    /// The value, which was not skipped.
    fn value(self) -> Self::Value;
}

impl<T> Lazy for OrZero<T> {
    type Value = T;

    #[inline(always)]
    fn value(self) -> T {
        self.0
    }
}

impl<T> Lazy for Option<T> {
    type Value = T;

    #[inline(always)]
    fn value(self) -> T {
        self.expect("a condition in a tiled nest gives the same answer each time")
    }
}

/// The value, where its conditions hold.
#[inline(always)]
pub fn computed<L: Lazy>(lazy: L) -> L::Value {
    lazy.value()
}

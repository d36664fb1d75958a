//! The operations that a reduction may be regrouped under.

use std::ops::Add as _;

use crate::arithmetic::{as_number, first, from_number, is};
use crate::decline::Decline;

/// An operation that `reassociate` may regroup.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// `+`.
    Add,
    /// `-`, alone or among additions.
    Subtract,
    /// `wrapping_add`.
    WrappingAdd,
    /// `*`.
    Multiply,
    /// `min`.
    Min,
    /// `max`.
    Max,
}

/// What regrouping needs of a primitive number.
trait Regroup: Copy {
    fn start(self, operation: Operation) -> Self;
    fn combine(self, operation: Operation, other: Self) -> Self;
}

macro_rules! regroup {
    ($zero:literal, $one:literal, $wrapping_add:ident: $($number:ty)*) => {$(
        impl Regroup for $number {
            #[inline]
            fn start(self, operation: Operation) -> Self {
                match operation {
                    Operation::Add | Operation::Subtract | Operation::WrappingAdd => $zero,
                    Operation::Multiply => $one,
                    Operation::Min | Operation::Max => self,
                }
            }

            #[inline]
            fn combine(self, operation: Operation, other: Self) -> Self {
                match operation {
                    Operation::Add | Operation::Subtract => self + other,
                    Operation::WrappingAdd => self.$wrapping_add(other),
                    Operation::Multiply => self * other,
                    Operation::Min => self.min(other),
                    Operation::Max => self.max(other),
                }
            }
        }
    )*};
}

regroup!(-0.0, 1.0, add: f32 f64);
regroup!(0, 1, wrapping_add: i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl Operation {
    /// A value that changes nothing when combined into `total`, and can start a partial result.
    #[inline(always)]
    pub(crate) fn neutral<T>(self, total: &T) -> Result<T, Decline> {
        let unsigned = first!(P in [u8, u16, u32, u64, u128, usize] => is::<T, P>().then_some(()));
        if self == Self::Subtract && unsigned.is_some() {
            return Err(Decline::UnsignedDifference);
        }
        first!(P in numbers => from_number(as_number::<P, T>(total)?.start(self)))
            .ok_or(Decline::NotPrimitive)
    }

    /// The operation on two values, if `T` is a primitive number.
    #[inline(always)]
    pub(crate) fn combine<T>(self, left: &T, right: &T) -> Option<T> {
        first!(P in numbers => from_number(as_number::<P, T>(left)?.combine(self, as_number(right)?)))
    }
}

//! The guard's arithmetic, in which an overflow spoils the result instead of panicking or wrapping.

use std::ops::{Add, Mul, Sub};

use lattice_tile_core::domain::Affine;

use crate::decline::Decline;
use crate::unrolled::unrolled;

/// An integer, and whether every operation that led to it was exact.
#[derive(Clone, Copy, Debug)]
pub struct Checked {
    value: i64,
    exact: bool,
}

impl Checked {
    #[inline(always)]
    pub(crate) fn get(self) -> Result<i64, Decline> {
        if self.exact { Ok(self.value) } else { Err(Decline::Range) }
    }

    /// The value, unless some operation overflowed.
    #[inline(always)]
    pub fn exactly(self) -> Result<i64, Decline> {
        self.get()
    }

    /// The value. It is exact wherever a guard that depends on it has passed.
    #[inline(always)]
    pub fn value(self) -> i64 {
        self.value
    }

    /// The smaller of the two.
    #[inline(always)]
    #[must_use]
    pub fn min(self, other: impl Into<Self>) -> Self {
        self.with(other.into(), |a, b| (a.min(b), false))
    }

    /// The quotient by a positive `divisor`, rounded down.
    #[inline(always)]
    #[must_use]
    pub fn floor_div(self, divisor: impl Into<Self>) -> Self {
        self.with(divisor.into(), |a, b| if b > 0 { (a.div_euclid(b), false) } else { (0, true) })
    }

    #[inline(always)]
    fn with(self, other: Self, operation: impl FnOnce(i64, i64) -> (i64, bool)) -> Self {
        let (value, overflow) = operation(self.value, other.value);
        Self { value, exact: self.exact & other.exact & !overflow }
    }
}

impl From<i64> for Checked {
    #[inline(always)]
    fn from(value: i64) -> Self {
        Self { value, exact: true }
    }
}

/// An affine function of a nest's `D` counters, in checked arithmetic.
#[derive(Clone, Copy, Debug)]
pub struct Form<const D: usize> {
    affine: Affine<D>,
    exact: bool,
}

/// The counters of a nest, from which generated code builds its bounds and indices.
#[inline(always)]
pub fn counters<const D: usize>() -> [Form<D>; D] {
    const {
        let mut counters = [Form { affine: Affine::constant(0), exact: true }; D];
        let mut axis = 0;
        while axis < D {
            counters[axis].affine = Affine::counter(axis);
            axis += 1;
        }
        counters
    }
}

impl<const D: usize> Form<D> {
    pub(super) fn from_affine(affine: Affine<D>) -> Self {
        Self { affine, exact: true }
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> Result<Affine<D>, Decline> {
        if self.exact { Ok(self.affine) } else { Err(Decline::Range) }
    }

    /// Applies `operation` to the constants and to each pair of steps.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn termwise(mut self, other: Self, operation: impl Fn(i64, i64) -> (i64, bool)) -> Self {
        let mut overflow;
        (self.affine.constant, overflow) = operation(self.affine.constant, other.affine.constant);
        unrolled!(axis < D => {
            let step = operation(self.affine.steps[axis], other.affine.steps[axis]);
            self.affine.steps[axis] = step.0;
            overflow |= step.1;
        });
        Self { exact: self.exact & other.exact & !overflow, ..self }
    }
}

impl<T: Into<Checked>, const D: usize> From<T> for Form<D> {
    #[inline(always)]
    fn from(constant: T) -> Self {
        let Checked { value, exact } = constant.into();
        Self { affine: Affine { constant: value, steps: [0; D] }, exact }
    }
}

macro_rules! operator {
    ($Trait:ident, $method:ident, $overflowing:ident) => {
        impl<T: Into<Checked>> $Trait<T> for Checked {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                self.with(other.into(), i64::$overflowing)
            }
        }
    };
    ($Trait:ident, $method:ident, $overflowing:ident, termwise) => {
        operator!($Trait, $method, $overflowing);

        impl<T: Into<Form<D>>, const D: usize> $Trait<T> for Form<D> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                self.termwise(other.into(), i64::$overflowing)
            }
        }
    };
}

operator!(Add, add, overflowing_add, termwise);
operator!(Sub, sub, overflowing_sub, termwise);
operator!(Mul, mul, overflowing_mul);

impl<T: Into<Checked>, const D: usize> Mul<T> for Form<D> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: T) -> Self {
        let Checked { value, exact } = factor.into();
        self.termwise(
            Self { affine: Affine { constant: value, steps: [value; D] }, exact },
            i64::overflowing_mul,
        )
    }
}

/// A primitive integer, or a reference to one. Not nameable outside this crate, so the guard can
/// trust it.
pub trait Integer: Copy {
    /// The value, if it fits the guard's arithmetic.
    fn checked(self) -> Checked;
}

impl<T: Integer> Integer for &T {
    #[inline(always)]
    fn checked(self) -> Checked {
        (*self).checked()
    }
}

/// A type that a loop can count in.
pub trait Counter: Copy {
    /// The least and greatest values, as far as the guard's arithmetic reaches.
    const LIMITS: (i64, i64);

    /// The counter with this value, which is within the limits.
    fn from_value(value: i64) -> Self;
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl Integer for $integer {
            #[inline(always)]
            fn checked(self) -> Checked {
                Checked { value: self as i64, exact: i64::try_from(self).is_ok() }
            }
        }

        impl Counter for $integer {
            const LIMITS: (i64, i64) = (
                if (<$integer>::MIN as i128) < i64::MIN as i128 { i64::MIN } else { <$integer>::MIN as i64 },
                if <$integer>::MAX as u128 > i64::MAX as u128 { i64::MAX } else { <$integer>::MAX as i64 },
            );

            #[inline(always)]
            fn from_value(value: i64) -> Self {
                value as Self
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

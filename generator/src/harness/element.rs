//! The numbers in generated programs.

use fastrand::Rng;

/// The type of a cell.
pub trait Element: Copy {
    /// An input value.
    fn random(rng: &mut Rng) -> Self;

    /// The bits to compare.
    fn bits(self) -> u64;
}

macro_rules! floats {
    ($($float:ty)*) => {$(
        impl Element for $float {
            /// Uses the whole mantissa, so that another order of operations shows.
            fn random(rng: &mut Rng) -> Self {
                (rng.f64() * 2.0 - 1.0) as Self
            }

            /// Rust does not specify the sign or the payload of a NaN.
            fn bits(self) -> u64 {
                if self.is_nan() { u64::MAX } else { self.to_bits().into() }
            }
        }
    )*};
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl Element for $integer {
            /// Often zero, so that a division which escapes its condition shows.
            fn random(rng: &mut Rng) -> Self {
                rng.i8(if Self::MIN == 0 { 0..=8 } else { -4..=4 }) as Self
            }

            fn bits(self) -> u64 {
                self as u64
            }
        }
    )*};
}

floats!(f32 f64);
integers!(u8 i16 i32 u32 i64 u64 isize usize);

impl Element for bool {
    fn random(rng: &mut Rng) -> Self {
        rng.bool()
    }

    fn bits(self) -> u64 {
        self.into()
    }
}

/// A function that programs name in `pure(..)`.
pub fn larger<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

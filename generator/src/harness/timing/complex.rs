//! A small struct with arithmetic.

use std::ops::{Add, AddAssign, Mul, Sub};

use super::{Cells, Visitor};

/// The real and the imaginary part.
#[derive(Clone, Copy, Debug)]
pub struct Complex(pub f32, pub f32);

impl Add for Complex {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl AddAssign for Complex {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Complex {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

impl Mul for Complex {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0 - self.1 * other.1, self.0 * other.1 + self.1 * other.0)
    }
}

impl Cells for Complex {
    fn visit(all: &mut [Self], visitor: &mut Visitor) {
        for Self(real, imaginary) in all {
            visitor.visit(real);
            visitor.visit(imaginary);
        }
    }
}

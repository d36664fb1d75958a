//! Cells and buffers that are more than numbers.

use std::ops::{Add, AddAssign, Deref, Mul, Sub};

use fastrand::Rng;

use crate::Container;

/// A struct of which a nest reads some fields and writes others.
#[derive(Clone, Default)]
pub struct Body<T> {
    /// Its position.
    pub at: [T; 3],
    /// The force on it.
    pub pull: [T; 3],
    /// Its mass.
    pub mass: T,
}

impl<T: Container> Container for Body<T> {
    fn new(_: &[usize], rng: &mut Rng) -> Self {
        let [at, pull] = Container::new(&[2, 3], rng);
        Self { at, pull, mass: T::new(&[], rng) }
    }

    fn dump(&self, bits: &mut Vec<u64>) {
        self.at.dump(bits);
        self.pull.dump(bits);
        self.mass.dump(bits);
    }
}

/// A number that is not `Copy`. Its arithmetic wraps.
#[derive(Clone, PartialEq, PartialOrd)]
pub struct Boxed(Box<i64>);

impl From<i64> for Boxed {
    fn from(value: i64) -> Self {
        Self(Box::new(value))
    }
}

macro_rules! operators {
    ($($Trait:ident $method:ident $wrapping:ident),*) => {$(
        impl $Trait for Boxed {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.0.$wrapping(*other.0).into()
            }
        }
    )*};
}

operators!(Add add wrapping_add, Sub sub wrapping_sub, Mul mul wrapping_mul);

impl AddAssign for Boxed {
    fn add_assign(&mut self, other: Self) {
        *self.0 = self.0.wrapping_add(*other.0);
    }
}

impl Container for Boxed {
    fn new(_: &[usize], rng: &mut Rng) -> Self {
        rng.i64(-9..=9).into()
    }

    fn dump(&self, bits: &mut Vec<u64>) {
        self.0.dump(bits);
    }
}

/// Where each row of a sparse matrix starts. A row has at most four entries.
pub struct Starts(Vec<usize>);

impl Deref for Starts {
    type Target = [usize];

    fn deref(&self) -> &[usize] {
        &self.0
    }
}

impl Container for Starts {
    fn new(shape: &[usize], rng: &mut Rng) -> Self {
        let starts = std::iter::successors(Some(0), |start| Some(start + rng.usize(0..=4)));
        Self(starts.take(shape[0]).collect())
    }

    fn dump(&self, bits: &mut Vec<u64>) {
        self.0.dump(bits);
    }
}

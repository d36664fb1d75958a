//! Filling buffers and hashing them.

use fastrand::Rng;

use crate::Body;

/// Fills the cells that it is shown, or hashes them.
pub struct Visitor {
    source: Option<Rng>,
    signed_zeros: bool,
    hash: u64,
}

impl Visitor {
    pub(super) fn filling(seed: u64) -> Self {
        Self { source: Some(Rng::with_seed(seed)), signed_zeros: true, hash: 0 }
    }

    pub(super) fn hashing(signed_zeros: bool) -> Self {
        Self { source: None, signed_zeros, hash: 0 }
    }

    pub(super) fn hash(&self) -> u64 {
        self.hash
    }

    /// Fills or hashes `buffer`.
    pub fn visit<T: Cells>(&mut self, buffer: &mut T) {
        T::visit(std::slice::from_mut(buffer), self);
    }

    fn numbers<T: Copy>(
        &mut self,
        cells: &mut [T],
        random: impl Fn(&mut Rng) -> T,
        bits: impl Fn(T) -> u64,
    ) {
        match &mut self.source {
            Some(rng) => cells.fill_with(|| random(rng)),
            None => {
                self.hash = cells.iter().fold(self.hash, |hash, &cell| {
                    (hash.rotate_left(23) ^ bits(cell)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
                });
            }
        }
    }
}

/// A number, or a container of numbers.
///
/// Floats get magnitudes from 0.25 to 1, signed integers get -7 to 7, and unsigned ones 0 to 15.
pub trait Cells: Sized {
    /// Shows each number in `all` to `visitor`.
    fn visit(all: &mut [Self], visitor: &mut Visitor);
}

macro_rules! integers {
    ($($type:ident: $random:expr),*) => {$(
        impl Cells for $type {
            #[inline(never)]
            fn visit(all: &mut [Self], visitor: &mut Visitor) {
                visitor.numbers(all, $random, |cell| cell as u64);
            }
        }
    )*};
}

integers!(
    bool: |rng| rng.u8(..16) == 0,
    u8: |rng| rng.u8(..16),
    u32: |rng| rng.u32(..16),
    i8: |rng| rng.i8(-7..8),
    i32: |rng| rng.i32(-7..8),
    i64: |rng| rng.i64(-7..8)
);

macro_rules! floats {
    ($($type:ident),*) => {$(
        impl Cells for $type {
            #[inline(never)]
            fn visit(all: &mut [Self], visitor: &mut Visitor) {
                let random = |rng: &mut Rng| {
                    let centred = 1.5 * rng.$type() - 0.75;
                    centred + $type::copysign(0.25, centred)
                };
                // Adding -0.0 changes nothing, and adding 0.0 only the sign of -0.0.
                let zero = if visitor.signed_zeros { -0.0 } else { 0.0 };
                visitor.numbers(all, random, |cell| (cell + zero).to_bits().into());
            }
        }
    )*};
}

floats!(f32, f64);

impl<T: Cells> Cells for Vec<T> {
    #[inline(never)]
    fn visit(all: &mut [Self], visitor: &mut Visitor) {
        for row in all {
            T::visit(row, visitor);
        }
    }
}

impl<T: Cells, const N: usize> Cells for [T; N] {
    fn visit(all: &mut [Self], visitor: &mut Visitor) {
        T::visit(all.as_flattened_mut(), visitor);
    }
}

impl<A: Cells, B: Cells> Cells for (A, B) {
    #[inline(never)]
    fn visit(all: &mut [Self], visitor: &mut Visitor) {
        for (first, second) in all {
            visitor.visit(first);
            visitor.visit(second);
        }
    }
}

impl<T: Cells> Cells for Body<T> {
    #[inline(never)]
    fn visit(all: &mut [Self], visitor: &mut Visitor) {
        for Self { at, pull, mass } in all {
            visitor.visit(at);
            visitor.visit(pull);
            visitor.visit(mass);
        }
    }
}

//! Seeded inputs.

use fastrand::Rng;
use num_complex::Complex;

/// A type with random values that are small enough for sums of products not to overflow.
pub trait Random: Sized {
    fn random(rng: &mut Rng) -> Self;
}

macro_rules! random {
    ($($ty:ty: |$rng:ident| $value:expr;)*) => {$(
        impl Random for $ty {
            fn random($rng: &mut Rng) -> Self {
                $value
            }
        }
    )*};
}

random! {
    // Full mantissas, so that any change in the order of additions shows. Some are zero.
    f64: |rng| if rng.u8(..16) == 0 { 0.0 } else { rng.f64() * 2.0 - 1.0 };
    f32: |rng| f64::random(rng) as f32;
    bool: |rng| rng.bool();
    u8: |rng| rng.u8(..);
    i8: |rng| rng.i8(..);
    u16: |rng| rng.u16(..);
    i16: |rng| rng.i16(..);
    u32: |rng| rng.u32(..1000);
    i32: |rng| rng.i32(-1000..1000);
    u64: |rng| rng.u64(..1 << 24);
    i64: |rng| rng.i64(-1 << 24..1 << 24);
    usize: |rng| rng.usize(..32);
}

impl<T: Random> Random for Complex<T> {
    fn random(rng: &mut Rng) -> Self {
        Self::new(T::random(rng), T::random(rng))
    }
}

impl<T: Random> Random for Option<T> {
    fn random(rng: &mut Rng) -> Self {
        rng.bool().then(|| T::random(rng))
    }
}

impl<T: Random, const N: usize> Random for [T; N] {
    fn random(rng: &mut Rng) -> Self {
        std::array::from_fn(|_| T::random(rng))
    }
}

pub fn values<T: Random>(seed: u64, count: usize) -> Vec<T> {
    let mut rng = Rng::with_seed(seed);
    (0..count).map(|_| T::random(&mut rng)).collect()
}

pub fn rows<T: Random>(seed: u64, rows: usize, columns: usize) -> Vec<Vec<T>> {
    (0..rows as u64).map(|row| values(seed << 32 | row, columns)).collect()
}

/// Floats with a few NaNs and infinities, and with many zeros of both signs.
pub fn awkward<T: Random + From<f32>>(seed: u64, count: usize) -> Vec<T> {
    let (mut cells, mut rng) = (values(seed, count), Rng::with_seed(!seed));
    for cell in &mut cells {
        match rng.u16(..600) {
            0 => *cell = f32::NAN.into(),
            1 => *cell = f32::INFINITY.into(),
            2 => *cell = f32::NEG_INFINITY.into(),
            3..100 => *cell = (-0.0).into(),
            _ => {}
        }
    }
    cells
}

/// Nested arrays that would not fit on a thread's stack.
pub fn boxed<T: Random + Copy, const R: usize, const C: usize>(seed: u64) -> Box<[[T; C]; R]> {
    let rows = values::<T>(seed, R * C).as_chunks().0.to_vec();
    rows.into_boxed_slice().try_into().ok().expect("there are R rows")
}

/// Bytes that are less than `limit`.
pub fn below(seed: u64, count: usize, limit: u16) -> Vec<u8> {
    values(seed, count).into_iter().map(|x: u16| (x % limit) as u8).collect()
}

/// What `change` returns, and what it leaves of `state`.
pub fn after<S, R>(mut state: S, change: impl FnOnce(&mut S) -> R) -> (R, S) {
    (change(&mut state), state)
}

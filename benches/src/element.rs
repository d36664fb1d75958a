//! Element types, and random operands made of them.

use std::fmt::Debug;
use std::ops::{AddAssign, Mul};

use num_complex::Complex;

use crate::gemm::case::Layout;
use crate::gemm::ours::{self, Kernel, Mode};
use crate::gemm::peers::MatrixMultiply;

pub trait Random {
    /// A float in [-1, 1), or an integer small enough that a sum of products does not overflow.
    fn random() -> Self;
}

macro_rules! random {
    ($($t:ty => $value:expr,)*) => {$(
        impl Random for $t {
            fn random() -> Self {
                $value
            }
        }
    )*};
}

random! {
    f32 => 2.0 * fastrand::f32() - 1.0,
    f64 => 2.0 * fastrand::f64() - 1.0,
    i8 => fastrand::i8(..),
    u8 => fastrand::u8(..),
    i32 => fastrand::i32(-100..100),
    u32 => fastrand::u32(..100),
    i64 => fastrand::i64(-100..100),
    u64 => fastrand::u64(..1 << 29),
    Complex<f64> => Complex::new(f64::random(), f64::random()),
}

pub fn random<T: Random>(len: usize) -> Vec<T> {
    (0..len).map(|_| T::random()).collect()
}

/// `f32` or `f64`, with each contender's routine for it.
pub trait Float:
    Copy
    + Debug
    + Random
    + Into<f64>
    + AddAssign
    + Mul<Output = Self>
    + faer::traits::ComplexField<Canonical = Self>
    + 'static
{
    const NAME: &str;
    const C_NAME: &str;
    const CBLAS_GEMM: &str;
    const MATRIXMULTIPLY: MatrixMultiply<Self>;
    const EPSILON: f64;
    const ONE: Self;

    fn fused(a: Self, b: Self, c: Self) -> Self;
    fn kernel(mode: Mode, layout: Layout, parallel: bool) -> Kernel<Self>;
}

macro_rules! float {
    ($t:ident, $c_name:literal, $gemm:ident, $kernels:ident) => {
        impl Float for $t {
            const NAME: &str = stringify!($t);
            const C_NAME: &str = $c_name;
            const CBLAS_GEMM: &str = concat!("scipy_cblas_", stringify!($gemm));
            const MATRIXMULTIPLY: MatrixMultiply<Self> = matrixmultiply::$gemm;
            const EPSILON: f64 = $t::EPSILON as f64;
            const ONE: Self = 1.0;

            fn fused(a: Self, b: Self, c: Self) -> Self {
                a.mul_add(b, c)
            }

            fn kernel(mode: Mode, layout: Layout, parallel: bool) -> Kernel<Self> {
                ours::$kernels::select(mode, layout, parallel)
            }
        }
    };
}

float!(f32, "float", sgemm, single);
float!(f64, "double", dgemm, double);

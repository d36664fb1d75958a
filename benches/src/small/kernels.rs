//! The loops of small products under each set of options, and nalgebra's products.

use crate::element::Float;
use crate::gemm::ours::Mode;

pub type Square<T, const N: usize> = [[T; N]; N];

/// Takes A, B and C.
pub type Constant<T, const N: usize> = fn(&Square<T, N>, &Square<T, N>, &mut Square<T, N>);

/// Takes A, B, C, the number of matrices in each, and their size.
pub type Batch<T> = fn(&[T], &[T], &mut [T], usize, usize);

/// The modes that have loops here.
pub const MODES: [Mode; 3] = [Mode::Plain, Mode::Unfused, Mode::Fused];

/// Every function computes C += A B on row-major matrices.
pub trait Kernels: Float {
    fn constant<const N: usize>(mode: Mode) -> Constant<Self, N>;
    fn batch(mode: Mode) -> Batch<Self>;
    fn nalgebra_constant<const N: usize>(
        a: &Square<Self, N>,
        b: &Square<Self, N>,
        c: &mut Square<Self, N>,
    );
    fn nalgebra_dynamic(a: &[Self], b: &[Self], c: &mut [Self], n: usize);
}

/// Both loops, under the given attribute.
macro_rules! loops {
    ($(#[$attr:meta])? mod $name:ident: $t:ident) => {
        #[allow(clippy::needless_range_loop)]
        mod $name {
            $(#[$attr])?
            pub fn constant<const N: usize>(
                a: &[[$t; N]; N],
                b: &[[$t; N]; N],
                c: &mut [[$t; N]; N],
            ) {
                for i in 0..N {
                    for j in 0..N {
                        for k in 0..N {
                            c[i][j] += a[i][k] * b[k][j];
                        }
                    }
                }
            }

            $(#[$attr])?
            pub fn batch(a: &[$t], b: &[$t], c: &mut [$t], count: usize, n: usize) {
                for h in 0..count {
                    for i in 0..n {
                        for j in 0..n {
                            for k in 0..n {
                                c[(h * n + i) * n + j] +=
                                    a[(h * n + i) * n + k] * b[(h * n + k) * n + j];
                            }
                        }
                    }
                }
            }
        }
    };
}

/// Every kernel for one element type. nalgebra is column-major, so it gets Cᵀ += Bᵀ Aᵀ over the
/// same memory.
macro_rules! kernels {
    (mod $name:ident: $t:ident) => {
        mod $name {
            use nalgebra::{DMatrixView, DMatrixViewMut, SMatrix};

            use super::{Batch, Constant, Kernels, Mode, Square};

            loops!(mod plain: $t);
            loops! {
                #[lattice_tile::lattice_tile(cache = "L1", ways = 8, parallel = false)]
                mod unfused: $t
            }
            loops! {
                #[lattice_tile::lattice_tile(cache = "L1", ways = 8, parallel = false, fma = true)]
                mod fused: $t
            }

            impl Kernels for $t {
                fn constant<const N: usize>(mode: Mode) -> Constant<$t, N> {
                    match mode {
                        Mode::Plain => plain::constant,
                        Mode::Unfused => unfused::constant,
                        Mode::Fused => fused::constant,
                        _ => unreachable!("`MODES` has no other mode"),
                    }
                }

                fn batch(mode: Mode) -> Batch<$t> {
                    match mode {
                        Mode::Plain => plain::batch,
                        Mode::Unfused => unfused::batch,
                        Mode::Fused => fused::batch,
                        _ => unreachable!("`MODES` has no other mode"),
                    }
                }

                fn nalgebra_constant<const N: usize>(
                    a: &Square<$t, N>,
                    b: &Square<$t, N>,
                    c: &mut Square<$t, N>,
                ) {
                    let [a, b] = [a, b].map(|x| std::ptr::from_ref(x).cast::<SMatrix<$t, N, N>>());
                    let c = std::ptr::from_mut(c).cast::<SMatrix<$t, N, N>>();
                    // SAFETY: an `SMatrix` is `repr(C)`, and holds only the array of its columns.
                    let (a, b, c) = unsafe { (&*a, &*b, &mut *c) };
                    *c += b * a;
                }

                fn nalgebra_dynamic(a: &[$t], b: &[$t], c: &mut [$t], n: usize) {
                    let [a, b] = [a, b].map(|x| DMatrixView::from_slice(x, n, n));
                    DMatrixViewMut::from_slice(c, n, n).gemm(1.0, &b, &a, 1.0);
                }
            }
        }
    };
}

kernels!(mod single: f32);
kernels!(mod double: f64);

//! The plain ijk loop, under each set of options.

use std::hint::black_box;

use super::case::Shape;
use super::problem::Product;
use crate::element::Float;
use crate::harness::{Contender, Expect};

/// Takes A, B, C, m, k and n.
pub type Kernel<T> = fn(&[T], &[T], &mut [T], usize, usize, usize);

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Fused,
    Unfused,
    PackNever,
    PackAlways,
    /// No attribute.
    Plain,
}

impl Mode {
    pub const ALL: [Self; 5] =
        [Self::Fused, Self::Unfused, Self::PackNever, Self::PackAlways, Self::Plain];

    pub fn name(self) -> &'static str {
        match self {
            Self::Fused => "fused",
            Self::Unfused => "unfused",
            Self::PackNever => "pack-never",
            Self::PackAlways => "pack-always",
            Self::Plain => "plain",
        }
    }

    pub fn expect(self) -> Expect {
        if self == Self::Fused { Expect::Fused } else { Expect::Exact }
    }
}

pub fn contender<T: Float>(product: &Product<T>, mode: Mode, threads: usize) -> Contender {
    let Shape { m, n, k } = product.case.shape;
    let kernel = black_box(T::kernel(mode, product.case.layout, threads > 1));
    Contender {
        baseline: mode == Mode::Plain,
        count_allocations: mode != Mode::Plain,
        ..product
            .contender(mode.name(), threads, mode.expect(), move |a, b, c| kernel(a, b, c, m, k, n))
    }
}

/// One function for each layout, all under the given attribute.
macro_rules! loops {
    ($(#[$attr:meta])? mod $name:ident: $t:ident) => {
        mod $name {
            $(#[$attr])?
            fn nn(a: &[$t], b: &[$t], c: &mut [$t], m: usize, k: usize, n: usize) {
                for i in 0..m {
                    for j in 0..n {
                        for p in 0..k {
                            c[i * n + j] += a[i * k + p] * b[p * n + j];
                        }
                    }
                }
            }

            #[cfg(feature = "transposed")]
            $(#[$attr])?
            fn tn(a: &[$t], b: &[$t], c: &mut [$t], m: usize, k: usize, n: usize) {
                for i in 0..m {
                    for j in 0..n {
                        for p in 0..k {
                            c[i * n + j] += a[p * m + i] * b[p * n + j];
                        }
                    }
                }
            }

            #[cfg(feature = "transposed")]
            $(#[$attr])?
            fn nt(a: &[$t], b: &[$t], c: &mut [$t], m: usize, k: usize, n: usize) {
                for i in 0..m {
                    for j in 0..n {
                        for p in 0..k {
                            c[i * n + j] += a[i * k + p] * b[j * k + p];
                        }
                    }
                }
            }

            #[cfg(feature = "transposed")]
            $(#[$attr])?
            fn tt(a: &[$t], b: &[$t], c: &mut [$t], m: usize, k: usize, n: usize) {
                for i in 0..m {
                    for j in 0..n {
                        for p in 0..k {
                            c[i * n + j] += a[p * m + i] * b[j * k + p];
                        }
                    }
                }
            }

            pub fn select(layout: super::Layout) -> super::Kernel<$t> {
                match (layout.a_transposed, layout.b_transposed) {
                    (false, false) => nn,
                    #[cfg(feature = "transposed")]
                    (true, false) => tn,
                    #[cfg(feature = "transposed")]
                    (false, true) => nt,
                    #[cfg(feature = "transposed")]
                    (true, true) => tt,
                    #[cfg(not(feature = "transposed"))]
                    _ => unreachable!("`Layout::ALL` offers no other layout"),
                }
            }
        }
    };
}

/// The loops under `#[lattice_tile(cache = "L1", ways = 8, ..)]`.
macro_rules! tiled {
    (mod $name:ident: $t:ident $(, $key:ident = $value:tt)*) => {
        loops! {
            #[lattice_tile::lattice_tile(cache = "L1", ways = 8 $(, $key = $value)*)]
            mod $name: $t
        }
    };
}

/// Every kernel for one element type.
macro_rules! kernels {
    (mod $name:ident: $t:ident) => {
        pub mod $name {
            use super::{Kernel, Mode};
            use crate::gemm::case::Layout;

            loops!(mod plain: $t);
            tiled!(mod fused: $t, fma = true);
            tiled!(mod fused_serial: $t, fma = true, parallel = false);
            tiled!(mod unfused: $t);
            tiled!(mod unfused_serial: $t, parallel = false);
            tiled!(mod in_place: $t, pack = "never");
            tiled!(mod in_place_serial: $t, pack = "never", parallel = false);
            tiled!(mod packed: $t, pack = "always");
            tiled!(mod packed_serial: $t, pack = "always", parallel = false);

            pub fn select(mode: Mode, layout: Layout, parallel: bool) -> Kernel<$t> {
                match (mode, parallel) {
                    (Mode::Plain, _) => plain::select(layout),
                    (Mode::Fused, true) => fused::select(layout),
                    (Mode::Fused, false) => fused_serial::select(layout),
                    (Mode::Unfused, true) => unfused::select(layout),
                    (Mode::Unfused, false) => unfused_serial::select(layout),
                    (Mode::PackNever, true) => in_place::select(layout),
                    (Mode::PackNever, false) => in_place_serial::select(layout),
                    (Mode::PackAlways, true) => packed::select(layout),
                    (Mode::PackAlways, false) => packed_serial::select(layout),
                }
            }
        }
    };
}

kernels!(mod single: f32);
kernels!(mod double: f64);

//! The sizes and contenders of each table.

use std::hint::black_box;

use super::kernels::{Constant, Kernels, MODES};
use crate::gemm::case::{Case, Shape};
use crate::gemm::ours::{self, Mode};
use crate::gemm::peers;
use crate::gemm::problem::Product;
use crate::harness::{Contender, Expect};

pub const BATCH_SIZES: [Shape; 3] = [Shape::cube(4), Shape::cube(8), Shape::cube(16)];

/// The largest size that `--shape` may give a batch.
pub const LARGEST_IN_BATCH: usize = 32;

/// The number of products in a batch.
pub const COUNT: usize = 1000;

/// The lengths of the reduction from which the cost of a call is extrapolated. Each is long enough
/// for the tiled path.
pub const DEPTHS: [usize; 3] = [8, 16, 32];

/// A constant size, and the function that makes its contenders.
type Size = (usize, fn() -> Vec<Contender>);

pub fn constant_sizes<T: Kernels>() -> [Size; 7] {
    macro_rules! sizes {
        ($($n:literal),*) => {
            [$(($n, constant::<T, $n>)),*]
        };
    }
    sizes!(5, 6, 8, 12, 16, 24, 32)
}

fn constant<T: Kernels, const N: usize>() -> Vec<Contender> {
    let product = Product::<T>::new(Case::row_major(Shape::cube(N)));
    let contender = |name, expect, kernel: Constant<T, N>| {
        let kernel = black_box(kernel);
        product.contender(name, 1, expect, move |a, b, c| {
            let [a, b] = [a, b].map(|cells| cells.as_chunks().0.first_chunk().expect("N rows"));
            kernel(a, b, c.as_chunks_mut().0.first_chunk_mut().expect("N rows"));
        })
    };
    let mut contenders =
        Vec::from(MODES.map(|mode| contender(mode.name(), mode.expect(), T::constant(mode))));
    contenders.push(contender("nalgebra", Expect::Close, T::nalgebra_constant));
    contenders.push(peers::faer(&product, 1));
    contenders
}

pub fn batch<T: Kernels>(n: usize) -> Vec<Contender> {
    let product = Product::<T>::batch(Case::row_major(Shape::cube(n)), COUNT);
    let nest = |mode: Mode| {
        let kernel = black_box(T::batch(mode));
        product.whole(mode.name(), 1, mode.expect(), move |a, b, c| kernel(a, b, c, COUNT, n))
    };
    let mut contenders = Vec::from(MODES.map(nest));
    contenders.extend([
        product.contender("nalgebra", 1, Expect::Close, move |a, b, c| {
            T::nalgebra_dynamic(a, b, c, n)
        }),
        peers::matrixmultiply(&product, 1),
        peers::faer(&product, 1),
    ]);
    contenders
}

/// An 8 × 8 product of run-time size, with a reduction of length `k`.
pub fn call<T: Kernels>(k: usize) -> Vec<Contender> {
    let product = Product::<T>::new(Case::row_major(Shape { k, ..Shape::cube(8) }));
    vec![ours::contender(&product, Mode::Fused, 1), peers::faer(&product, 1)]
}

//! The sizes and operands of each affine nest.

use std::rc::Rc;

use super::variants::{plain, tiled};
use crate::element::{Float, random};
use crate::gemm::ours::Mode;
use crate::harness::{Contender, Expect};
use crate::nests::twins::{Cells, Twins, pair};
use crate::nests::{Nest, flat_product, random_rows};

pub const TRANSPOSES: [&str; 2] = ["transpose", "transpose_f64"];

const AROUND_POWERS: &[usize] =
    &[4, 16, 64, 100, 256, 1000, 1023, 1024, 1025, 2047, 2048, 2049, 4095, 4096, 4097];
const LENGTHS: &[usize] = &[4, 64, 1000, 16_384, 200_000, 262_144];
const SQUARES: &[usize] = &[4, 16, 64, 100, 256, 1000, 1024, 2048];
const CUBES: &[usize] = &[4, 16, 64, 100, 500, 512];

#[rustfmt::skip]
pub(in crate::nests) const NESTS: &[Nest] = &[
    Nest::new("transpose", "f32", AROUND_POWERS, |n| transpose(n, pair!(transpose))),
    Nest::new("transpose_f64", "f64", AROUND_POWERS, |n| transpose(n, pair!(transpose_f64))),
    Nest::new("transpose_band", "u8", SQUARES, transpose_band),
    Nest::new("permute", "f64", &[2, 4, 16, 50, 128, 150], permute),
    Nest::new("scalar_product", "f64", LENGTHS, scalar_product),
    Nest::new("reversed_product", "f64", LENGTHS, reversed_product),
    Nest::new("kronecker", "f64", &[2, 4, 10, 16, 32, 45], kronecker),
    Nest::new("matrix_vector", "f64", SQUARES, matrix_vector),
    Nest::new("outer_product", "f32", SQUARES, outer_product),
    Nest::new("fir", "f32", LENGTHS, fir),
    Nest::new("polynomial_product", "f64", SQUARES, polynomial_product),
    Nest::new("padded_convolution", "f32", &[2, 4, 10, 16, 56, 64], padded_convolution),
    Nest::new("batched", "f32", &[2, 4, 16, 64, 250, 256], batched),
    Nest::new("contraction", "f64", &[2, 4, 10, 16, 32, 40], contraction),
    Nest::new("rank_k_update", "f64", CUBES, rank_k_update),
    Nest::new("squared_distances", "f32", CUBES, squared_distances),
    Nest::new("diffuse", "f64", SQUARES, diffuse),
    Nest::new("edit_table", "u32", SQUARES, edit_table),
    Nest::new("stepped", "i32", SQUARES, stepped),
];

type Transpose<T> = fn(&[T], &mut [T], usize, usize);

/// Adds our matmul as a yardstick, once the nest has work enough to be held to its rate.
fn versus_matmul<T: Float>(twins: Twins<impl Cells>) -> Vec<Contender> {
    let large = twins.contenders[0].work >= 2e7;
    twins.beside(large.then(|| flat_product::<T>("matmul", 512, Mode::Unfused))).contenders
}

fn transpose<T: Float + Cells>(n: usize, pair: [Transpose<T>; 2]) -> Vec<Contender> {
    let src = Rc::new(random::<T>(n * n));
    let (for_crate, for_copy) = (Rc::clone(&src), Rc::clone(&src));
    Twins::new(n * n, random(n * n), pair, move |f, dst| f(&src, dst, n, n))
        .with("transpose", Expect::Exact, move |dst| transpose::transpose(&for_crate, dst, n, n))
        .with("copy", Expect::Nothing, move |dst| dst.copy_from_slice(&for_copy))
        .contenders
}

fn transpose_band(n: usize) -> Vec<Contender> {
    let (src, lo) = (random(n * n), n / 4);
    Twins::new((n - lo) * n, random(n * n), pair!(transpose_band), move |f, dst| {
        f(&src, dst, lo, n, n)
    })
    .contenders
}

fn permute(n: usize) -> Vec<Contender> {
    let src = random(n.pow(3));
    Twins::new(n.pow(3), random(n.pow(3)), pair!(permute), move |f, dst| f(&src, dst, n, n, n))
        .contenders
}

fn scalar_product(n: usize) -> Vec<Contender> {
    let (b, c) = (random(n), random(n));
    Twins::new(n, 0.0, pair!(scalar_product), move |f, total| *total = f(&b, &c)).contenders
}

fn reversed_product(n: usize) -> Vec<Contender> {
    let (b, c) = (random(n), random(n));
    Twins::new(n, random(1), pair!(reversed_product), move |f, out| f(&b, &c, out)).contenders
}

fn kronecker(n: usize) -> Vec<Contender> {
    let (b, c) = (random(n * n), random(n * n));
    Twins::new(n.pow(4), random(n.pow(4)), pair!(kronecker), move |f, a| f(a, &b, &c, n, n, n, n))
        .contenders
}

fn matrix_vector(n: usize) -> Vec<Contender> {
    let (a, x) = (random(n * n), random(n));
    Twins::new(n * n, random(n), pair!(matrix_vector), move |f, y| f(&a, &x, y, n, n)).contenders
}

fn outer_product(n: usize) -> Vec<Contender> {
    let (u, v) = (random(n), random(n));
    Twins::new(n * n, random(n * n), pair!(outer_product), move |f, y| f(&u, &v, y, n)).contenders
}

fn fir(n: usize) -> Vec<Contender> {
    let taps = random(n.min(64));
    let signal = random(n + taps.len() - 1);
    Twins::new(n * taps.len(), random(n), pair!(fir), move |f, out| f(&signal, &taps, out))
        .contenders
}

fn polynomial_product(n: usize) -> Vec<Contender> {
    let (s, t) = (random(n), random(n));
    Twins::new(n * n, random(2 * n - 1), pair!(polynomial_product), move |f, y| f(&s, &t, y))
        .contenders
}

fn padded_convolution(n: usize) -> Vec<Contender> {
    let (x, filter) = (random(n.pow(3)), random(9 * n * n));
    // Along each axis, two of the 3 n taps fall outside the image.
    let updates = (n * (3 * n - 2)).pow(2);
    versus_matmul::<f32>(Twins::new(
        updates,
        random(n.pow(3)),
        pair!(padded_convolution),
        move |f, y| f(&x, &filter, y, n, n, n, n),
    ))
}

fn batched(n: usize) -> Vec<Contender> {
    const BATCH: usize = 4;
    let [a, b, c] = [BATCH * n * n; 3].map(random);
    versus_matmul::<f32>(Twins::new(BATCH * n.pow(3), c, pair!(batched), move |f, c| {
        f(&a, &b, c, BATCH, n)
    }))
}

fn contraction(n: usize) -> Vec<Contender> {
    let (t, v) = (random(n.pow(3)), random(n.pow(4)));
    versus_matmul::<f64>(Twins::new(n.pow(5), random(n.pow(3)), pair!(contraction), move |f, r| {
        f(&t, &v, r, n)
    }))
}

fn rank_k_update(n: usize) -> Vec<Contender> {
    let a = random(n * n);
    let updates = n * n * (n + 1) / 2;
    versus_matmul::<f64>(Twins::new(updates, random(n * n), pair!(rank_k_update), move |f, c| {
        f(&a, c, 0.5, n, n)
    }))
}

fn squared_distances(n: usize) -> Vec<Contender> {
    let (x, y) = (random_rows(n), random_rows(n));
    // A step has three operations, where one of a product has two.
    versus_matmul::<f32>(Twins::new(
        3 * n.pow(3) / 2,
        random_rows(n),
        pair!(squared_distances),
        move |f, out| f(&x, &y, out, n),
    ))
}

fn diffuse(n: usize) -> Vec<Contender> {
    const STEPS: usize = 4;
    let updates = STEPS * n.saturating_sub(2).pow(2);
    Twins::new(updates, [n * n; 2].map(random), pair!(diffuse), move |f, [u, v]| f(u, v, n, STEPS))
        .contenders
}

fn edit_table(n: usize) -> Vec<Contender> {
    let [s, t] = [n; 2].map(|len| (0..len).map(|_| fastrand::u8(..4)).collect::<Vec<_>>());
    Twins::new(n * n, random((n + 1).pow(2)), pair!(edit_table), move |f, d| f(&s, &t, d))
        .contenders
}

fn stepped(n: usize) -> Vec<Contender> {
    let src = random(n * n);
    let updates = n * (n - 1).div_ceil(3);
    Twins::new(updates, random(n * n), pair!(stepped), move |f, dst| f(&src, dst, n)).contenders
}

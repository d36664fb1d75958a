//! The operands of each product.

use std::rc::Rc;

use faer::{Accum, MatMut, MatRef, Par};
use num_complex::Complex;

use super::variants::{plain, tiled};
use crate::element::{Float, Random, random};
use crate::gemm::ours::Mode;
use crate::harness::{Contender, Expect};
use crate::nests::twins::{Cells, Twins, pair};
use crate::nests::{Nest, flat_product, random_rows};
use crate::report;

const LARGE: &[usize] = &[512, 1000];
const TINY_AND_LARGE: &[usize] = &[4, 512, 1000];

pub(in crate::nests) const NESTS: &[Nest] = &[
    Nest::new("flat", "f64", TINY_AND_LARGE, |n| versus_flat::<f64>(n, slices(n, pair!(flat)))),
    Nest::new("column_major", "f64", LARGE, column_major),
    Nest::new("fresh_output", "f32", LARGE, fresh_output),
    Nest::new("literal_arrays", "f64", &[1000], literal_arrays),
    Nest::new("const_generic", "f32", TINY_AND_LARGE, const_generic),
    Nest::new("row_slices", "f32", LARGE, |n| versus_flat::<f32>(n, slices(n, pair!(row_slices)))),
    Nest::new("iterator_sum", "f64", LARGE, |n| {
        versus_flat::<f64>(n, slices(n, pair!(iterator_sum)))
    }),
    Nest::new("skip_zero", "f64", LARGE, skip_zero),
    Nest::new("scaled", "f32", LARGE, scaled),
    Nest::new("dense_layer", "f32", LARGE, dense_layer),
    Nest::new("dense_layer_fma", "f32", LARGE, dense_layer_fma),
    Nest::new("generic", "f64", LARGE, |n| {
        versus_flat::<f64>(n, generic(n, pair!(generic::<f64>)))
    }),
    Nest::new("method", "f64", LARGE, method),
    Nest::new("own_index", "f64", LARGE, own_index),
    Nest::new("min_plus", "f32", LARGE, min_plus),
    Nest::new("flat_i32", "i32", LARGE, |n| slices(n, pair!(flat_i32)).contenders),
    Nest::new("widening_ijk", "u8", LARGE, |n| slices(n, pair!(widening_ijk)).contenders),
    Nest::new("widening", "u8", LARGE, |n| slices(n, pair!(widening)).contenders),
    Nest::new("generic_complex", "complex", LARGE, |n| {
        generic(n, pair!(generic::<Complex<f64>>)).contenders
    }),
    Nest::new("nested_vecs", "i64", LARGE, nested_vecs),
    Nest::new("modular", "u64", LARGE, modular),
];

type OnSlices<A, B, C> = fn(&[A], &[B], &mut [C], usize, usize, usize);
type Generic<T> = fn(&[T], &[T], usize) -> Vec<T>;

fn versus_flat<T: Float>(n: usize, twins: Twins<impl Cells>) -> Vec<Contender> {
    twins.beside(Some(flat_product::<T>("flat", n, Mode::Unfused))).contenders
}

fn slices<A, B, C>(n: usize, pair: [OnSlices<A, B, C>; 2]) -> Twins<Vec<C>>
where
    A: Random + 'static,
    B: Random + 'static,
    C: Random + Cells,
{
    let (a, b) = (random(n * n), random(n * n));
    Twins::new(n.pow(3), random(n * n), pair, move |f, c| f(&a, &b, c, n, n, n))
}

fn generic<T: Random + Cells>(n: usize, pair: [Generic<T>; 2]) -> Twins<Vec<T>> {
    let (a, b) = (random(n * n), random(n * n));
    Twins::new(n.pow(3), Vec::new(), pair, move |f, c| *c = f(&a, &b, n))
}

fn column_major(n: usize) -> Vec<Contender> {
    let (a, b) = (random(n * n), random(n * n));
    let twins = Twins::new(n.pow(3), random(n * n), pair!(column_major), move |f, c| {
        f(n, n, n, &a, n, &b, n, c, n)
    });
    versus_flat::<f64>(n, twins)
}

fn fresh_output(n: usize) -> Vec<Contender> {
    let (a, b) = (random(n * n), random(n * n));
    let twins =
        Twins::new(n.pow(3), Vec::new(), pair!(fresh_output), move |f, c| *c = f(&a, &b, n, n, n));
    versus_flat::<f32>(n, twins)
}

fn random_array<T: Random, const N: usize>() -> Box<[[T; N]; N]> {
    let rows: Vec<[T; N]> = (0..N).map(|_| std::array::from_fn(|_| T::random())).collect();
    rows.try_into().ok().expect("there are N rows")
}

fn not_compiled(name: &str, n: usize) -> Vec<Contender> {
    report::progress(&format!("{name} has its size in its type, and is not compiled for {n}"));
    Vec::new()
}

fn literal_arrays(n: usize) -> Vec<Contender> {
    if n != 1000 {
        return not_compiled("literal_arrays", n);
    }
    let (a, b) = (random_array(), random_array());
    let twins =
        Twins::new(n.pow(3), random_array(), pair!(literal_arrays), move |f, c| f(&a, &b, c));
    versus_flat::<f64>(n, twins)
}

fn const_generic(n: usize) -> Vec<Contender> {
    fn twins<const N: usize>() -> Twins<Box<[[f32; N]; N]>> {
        let (a, b) = (random_array(), random_array());
        Twins::new(N.pow(3), random_array(), pair!(const_generic::<N>), move |f, c| **c = f(&a, &b))
    }
    match n {
        4 => twins::<4>().contenders,
        512 => versus_flat::<f32>(n, twins::<512>()),
        1000 => versus_flat::<f32>(n, twins::<1000>()),
        _ => not_compiled("const_generic", n),
    }
}

fn skip_zero(n: usize) -> Vec<Contender> {
    let (mut a, b) = (random(n * n), random(n * n));
    // Enough zeros that the skip cannot be ruled out, and too few to save work.
    a.iter_mut().step_by(101).for_each(|cell| *cell = 0.0);
    let twins = Twins::new(n.pow(3), random(n * n), pair!(skip_zero), move |f, c| f(&a, &b, c, n));
    versus_flat::<f64>(n, twins)
}

fn scaled(n: usize) -> Vec<Contender> {
    let (a, b) = (random(n * n), random(n * n));
    Twins::new(n.pow(3), random(n * n), pair!(scaled), move |f, c| f(1.5, &a, &b, 0.5, c, n, n, n))
        .beside(Some(flat_product::<f32>("flat", n, Mode::Fused)))
        .contenders
}

fn dense_layer(n: usize) -> Vec<Contender> {
    let (x, w, bias) = (random(n * n), random(n * n), random(n));
    let outputs = [random(n * n), random(n * n)];
    let twins = Twins::new(n.pow(3), outputs, pair!(dense_layer), move |f, [raw, act]| {
        f(&x, &w, &bias, raw, act, n, n, n)
    });
    versus_flat::<f32>(n, twins)
}

fn dense_layer_fma(n: usize) -> Vec<Contender> {
    let inputs: Rc<[Vec<f32>; 3]> = Rc::new([n * n, n * n, n].map(random));
    let for_faer = Rc::clone(&inputs);
    let outputs = [random(n * n), random(n * n)];
    Twins::new(n.pow(3), outputs, pair!(dense_layer_fma), move |f, [raw, act]| {
        let [x, w, bias] = &*inputs;
        f(x, w, bias, raw, act, n, n, n);
    })
    .with("faer", Expect::Close, move |[raw, act]| {
        let [x, w, bias] = &*for_faer;
        // As in the gemm suite, faer gets the column-major form: rawᵀ = w xᵀ.
        let w = MatRef::from_row_major_slice(w, n, n);
        let xt = MatRef::from_column_major_slice(x, n, n);
        let raw_t = MatMut::from_column_major_slice_mut(raw, n, n);
        faer::linalg::matmul::matmul(raw_t, Accum::Replace, w, xt, 1.0, Par::Seq);
        for (raw, act) in raw.chunks_exact_mut(n).zip(act.chunks_exact_mut(n)) {
            for ((raw, act), bias) in raw.iter_mut().zip(act).zip(bias) {
                *raw += bias;
                *act = raw.max(0.0);
            }
        }
    })
    .beside(Some(flat_product::<f32>("flat", n, Mode::Fused)))
    .contenders
}

/// Each twin has its own `Grid` type. So the three matrices are kept as bare cells, which are
/// moved into grids for a call and back after it.
macro_rules! on_grids {
    ($n:ident, |$nests:ident, $a:ident, $b:ident, $c:ident| $call:expr) => {{
        let pair = [
            on_grids!(plain, |$nests, $a, $b, $c| $call, as function),
            on_grids!(tiled, |$nests, $a, $b, $c| $call, as function),
        ];
        let matrices = [$n * $n; 3].map(random);
        versus_flat::<f64>($n, Twins::new($n.pow(3), matrices, pair, move |f, all| f(all, $n)))
    }};
    ($module:ident, |$nests:ident, $a:ident, $b:ident, $c:ident| $call:expr, as function) => {
        |matrices: &mut [Vec<f64>; 3], n: usize| {
            use $module as $nests;
            let grid = |cells| $nests::Grid { rows: n, cols: n, cells };
            let [$a, $b, mut $c] = std::mem::take(matrices).map(grid);
            $call;
            *matrices = [$a.cells, $b.cells, $c.cells];
        }
    };
}

fn method(n: usize) -> Vec<Contender> {
    on_grids!(n, |nests, a, b, c| c.cells = a.method(&b).expect("the shapes agree").cells)
}

fn own_index(n: usize) -> Vec<Contender> {
    on_grids!(n, |nests, a, b, c| nests::own_index(&a, &b, &mut c))
}

fn min_plus(n: usize) -> Vec<Contender> {
    let d = random(n * n);
    Twins::new(n.pow(3), random(n * n), pair!(min_plus), move |f, r| f(&d, r, n)).contenders
}

fn nested_vecs(n: usize) -> Vec<Contender> {
    let (a, b) = (random_rows(n), random_rows(n));
    Twins::new(n.pow(3), random_rows(n), pair!(nested_vecs), move |f, c| f(&a, &b, c)).contenders
}

fn modular(n: usize) -> Vec<Contender> {
    let (a, b) = (random_rows(n), random_rows(n));
    Twins::new(n.pow(3), Vec::new(), pair!(modular), move |f, c| *c = f(&a, &b, n)).contenders
}

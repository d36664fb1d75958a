//! The sizes and operands of each nest of a real program.

use std::hint::black_box;
use std::rc::Rc;

use image::RgbImage;
use ndarray::Array2;

use super::flat;
use super::variants::{Dot, parallel, plain, taken_over, tiled};
use crate::THREADS;
use crate::element::random;
use crate::harness::{Contender, Expect};
use crate::nests::twins::{Cells, Twins};
use crate::nests::{Nest, random_rows};

pub(in crate::nests) const NESTS: &[Nest] = &[
    Nest::new("times", "f32", &[500], times),
    Nest::new("times_from_outside", "f32", &[500], times_from_outside),
    Nest::new("layer", "f32", &[LAYER], layer),
    Nest::new("pushed", "f32", &[500], pushed),
    Nest::new("collected", "f32", &[500], collected),
    Nest::new("already_parallel", "f32", &[500], already_parallel),
    Nest::new("counted_while", "f32", &[2048], counted_while),
    Nest::new("cursor", "u8", &[2048], cursor),
    Nest::new("clipped_bounds", "f64", &[100_000], clipped_bounds),
    Nest::new("blocked_by_hand", "f32", &[2048], blocked_by_hand),
    Nest::new("open_slice", "f32", &[2000], open_slice),
    Nest::new("optional_output", "f32", &[500], optional_output),
    Nest::new("late_type", "f32", &[500], late_type),
    Nest::new("field_named_as_scratch", "f32", &[4000], field_named_as_scratch),
    Nest::new("ndarray_lane", "f32", &[2000], ndarray_lane),
    Nest::new("ndarray_window", "f32", &[1000], ndarray_window),
    Nest::new("ndarray_unchecked", "f32", &[2048], ndarray_unchecked),
    Nest::new("quarter_turn", "u8", &[2048], quarter_turn),
];

/// The size of `layer`, which is a constant in it.
const LAYER: usize = 1024;

impl Cells for Array2<f32> {
    fn list(&self, cells: &mut Vec<f64>) {
        self.iter().for_each(|cell| cell.list(cells));
    }
}

impl Cells for RgbImage {
    fn list(&self, cells: &mut Vec<f64>) {
        self.as_raw().list(cells);
    }
}

/// The function of this name in each module, unless the flat one has another.
macro_rules! variants {
    ($function:ident) => {
        variants!($function, $function)
    };
    ($($function:ident)::+, $flat:ident) => {
        [plain::$($function)::+, tiled::$($function)::+, flat::$flat]
    };
}

/// As [`Twins::new`], with the flat function beside the twins.
fn contenders<F: Copy + 'static, O: Cells>(
    updates: usize,
    output: O,
    [plain, tiled, flat]: [F; 3],
    call: impl Fn(F, &mut O) + 'static,
) -> Vec<Contender> {
    let (call, flat) = (Rc::new(call), black_box(flat));
    let of_flat = Rc::clone(&call);
    Twins::new(updates, output, [plain, tiled], move |f, out| call(f, out))
        .with("flat", Expect::Exact, move |out| of_flat(flat, out))
        .contenders
}

/// A product of the first two matrices into the third.
type Product = fn(&mut [Vec<f32>; 3], usize);

fn boards(n: usize, products: [Product; 3]) -> Vec<Contender> {
    contenders(n.pow(3), [(); 3].map(|()| random(n * n)), products, move |f, cells| f(cells, n))
}

fn random_array(n: usize) -> Array2<f32> {
    Array2::from_shape_vec((n, n), random(n * n)).expect("a cell for each index")
}

fn times(n: usize) -> Vec<Contender> {
    let products: [Product; 3] = [
        |cells, n| plain::on_boards(cells, n, plain::Board::times),
        |cells, n| tiled::on_boards(cells, n, tiled::Board::times),
        |[a, b, out], n| flat::add_product(a, b, out, n),
    ];
    boards(n, products)
}

fn times_from_outside(n: usize) -> Vec<Contender> {
    let products: [Product; 3] = [
        |cells, n| plain::on_boards(cells, n, |a, b, out| plain::times_from_outside(a, b, out, n)),
        |cells, n| tiled::on_boards(cells, n, |a, b, out| tiled::times_from_outside(a, b, out, n)),
        |[a, b, out], n| flat::product(a, b, out, n),
    ];
    boards(n, products)
}

fn layer(n: usize) -> Vec<Contender> {
    if n != LAYER {
        return Vec::new();
    }
    let [x, w, y] = [(); 3].map(|()| random(n * n));
    contenders(n.pow(3), y, variants!(helpers::layer, layer), move |f, y| f(&x, &w, y))
}

fn pushed(n: usize) -> Vec<Contender> {
    let (x, w) = (random(n * n), random(n * n));
    contenders(n.pow(3), Vec::new(), variants!(pushed), move |f, y| {
        y.clear();
        f(&x, &w, y, n)
    })
}

fn collected(n: usize) -> Vec<Contender> {
    let (x, w) = (random_rows(n), random_rows(n));
    let (flat_x, flat_w) = (x.concat(), w.concat());
    let twins = [plain::collected, tiled::collected];
    Twins::new(n.pow(3), Vec::new(), twins, move |f, y| *y = f(&x, &w, n))
        .with("flat", Expect::Exact, move |y| {
            *y = vec![vec![0.0; n * n]];
            flat::product(&flat_x, &flat_w, &mut y[0], black_box(n));
        })
        .contenders
}

/// All three use as many threads as their pool has.
fn already_parallel(n: usize) -> Vec<Contender> {
    let [x, w, y] = [(); 3].map(|()| random(n * n));
    let functions =
        [parallel::already_parallel, taken_over::already_parallel, flat::already_parallel];
    let mut all = Vec::new();
    for threads in [1, THREADS] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let (pool, x, w) = (pool.expect("threads can be started"), x.clone(), w.clone());
        let contenders = contenders(n.pow(3), y.clone(), functions, move |f, y| {
            pool.install(|| f(&x, &w, y, n))
        });
        all.extend(contenders.into_iter().map(|contender| Contender { threads, ..contender }));
    }
    all
}

fn counted_while(n: usize) -> Vec<Contender> {
    let (src, dst) = (random(n * n), random(n * n));
    contenders(n * n, dst, variants!(counted_while, transpose), move |f, dst| f(&src, dst, n))
}

fn cursor(n: usize) -> Vec<Contender> {
    let src = random(n * n);
    contenders(n * n, random(n * n), variants!(cursor), move |f, dst| f(&src, dst, n, n))
}

fn clipped_bounds(n: usize) -> Vec<Contender> {
    let (x, taps) = (random(n), random(128));
    let updates = (1..=n).map(|reached| reached.min(taps.len())).sum();
    contenders(updates, random(n), variants!(clipped_bounds), move |f, y| f(&x, &taps, y))
}

fn blocked_by_hand(n: usize) -> Vec<Contender> {
    let (src, dst) = (random(n * n), random(n * n));
    contenders(n * n, dst, variants!(blocked_by_hand, transpose), move |f, dst| f(&src, dst, n))
}

fn open_slice(n: usize) -> Vec<Contender> {
    let (m, x) = (random(n * n), random(n));
    contenders(n * n, random(n), variants!(open_slice), move |f, y| f(&m, &x, y))
}

fn optional_output(n: usize) -> Vec<Contender> {
    let (g, x, output) = (random(n * n), random(n * n), (random(n * n), random(n)));
    contenders(n.pow(3), output, variants!(optional_output), move |f, (dw, db)| {
        f(&g, &x, dw, Some(db), n)
    })
}

fn late_type(n: usize) -> Vec<Contender> {
    let x = random(n * n);
    let functions = [plain::late_type::<f32>, tiled::late_type::<f32>, flat::late_type];
    contenders(n.pow(3), Vec::new(), functions, move |f, y| *y = f(&x, n))
}

fn field_named_as_scratch(n: usize) -> Vec<Contender> {
    let dots: Vec<_> = random(n).into_iter().map(|gap| Dot { gap }).collect();
    contenders(n * n, random(n), variants!(field_named_as_scratch), move |f, out| f(&dots, out, n))
}

fn ndarray_lane(n: usize) -> Vec<Contender> {
    let (w, x) = (random_array(n), random(n));
    contenders(n * n, random(n), variants!(ndarray_lane), move |f, y| f(&w, &x, y))
}

fn ndarray_window(n: usize) -> Vec<Contender> {
    let (image, out) = (random_array(n + 2), random_array(n));
    contenders(9 * n * n, out, variants!(ndarray_window), move |f, out| f(&image, out, n))
}

/// The function checks no index, so both arrays must be `n` × `n`.
fn ndarray_unchecked(n: usize) -> Vec<Contender> {
    let (src, dst) = (random_array(n), random_array(n));
    contenders(n * n, dst, variants!(ndarray_unchecked), move |f, dst| f(&src, dst, n))
}

fn quarter_turn(n: usize) -> Vec<Contender> {
    let [src, dst] = [(); 2].map(|()| {
        RgbImage::from_vec(n as u32, n as u32, random(3 * n * n))
            .expect("three bytes for each pixel")
    });
    contenders(n * n, dst, variants!(quarter_turn), move |f, dst| f(&src, dst))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_contender_has_the_plain_bits() {
        for nest in NESTS {
            for mut contender in (nest.contenders)(150) {
                if let Err(error) = contender.job.checked_call() {
                    panic!("{}, {}: {error}", nest.name, contender.name);
                }
            }
        }
    }
}

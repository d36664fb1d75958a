//! The sizes and operands of each nest of several passes.

use super::variants::{Body, Gradients, plain, threaded, tiled};
use crate::element::{Random, random};
use crate::harness::Contender;
use crate::nests::threads::variants;
use crate::nests::twins::{Cells, Twins};
use crate::nests::{Nest, random_rows};

pub(in crate::nests) const NESTS: &[Nest] = &[
    Nest::new("assign", "f64", &[20_000], assign),
    Nest::new("causal_attention", "f32", &[512], causal_attention),
    Nest::new("backward", "f32", &[256], backward),
    Nest::new("covariance", "f64", &[800], covariance),
    Nest::new("change_basis", "f64", &[20_000], change_basis),
    Nest::new("both_margins", "f64", &[1500], both_margins),
    Nest::new("quantised", "i8", &[128], quantised),
    Nest::new("gravity", "f32", &[4000], gravity),
    Nest::new("mirror_and_measure", "f32", &[2048], mirror_and_measure),
    Nest::new("previous_row", "f64", &[300], previous_row),
    Nest::new("normalise", "f32", &[4096], normalise),
    Nest::new("enlarge", "f32", &[1024], enlarge),
    Nest::new("row_buffer", "i32", &[WIDTH], row_buffer),
];

/// That of `row_buffer`, which is part of its type.
const WIDTH: usize = 256;

impl Cells for Gradients {
    fn list(&self, cells: &mut Vec<f64>) {
        [&self.input, &self.weight, &self.bias].iter().for_each(|field| field.list(cells));
    }
}

impl Cells for Body {
    fn list(&self, cells: &mut Vec<f64>) {
        ([self.at, self.pull], self.mass).list(cells);
    }
}

fn contenders<F: Copy + 'static, O: Cells>(
    updates: usize,
    output: O,
    functions: [F; 3],
    call: impl Fn(F, &mut O) + 'static,
) -> Vec<Contender> {
    Twins::threaded(updates, output, functions, call).contenders
}

/// A random orthogonal matrix, a reflection. Repeated products with it neither overflow nor become
/// subnormal, which would change their speed.
fn reflection(n: usize) -> Vec<Vec<f64>> {
    let v = random::<f64>(n);
    let scale = 2.0 / v.iter().map(|x| x * x).sum::<f64>();
    (0..n).map(|i| (0..n).map(|j| f64::from(i == j) - scale * v[i] * v[j]).collect()).collect()
}

fn assign(n: usize) -> Vec<Contender> {
    let (k, d) = (64, 64);
    let (points, centres) = (random(n * d), random(k * d));
    contenders(n * k * d, vec![0; n], variants!(assign), move |f, label| {
        f(&points, &centres, label, k, d)
    })
}

fn causal_attention(n: usize) -> Vec<Contender> {
    let d = 64;
    let [q, k, v, out] = [(); 4].map(|()| random(n * d));
    let output = (out, random(n));
    contenders(n * (n + 1) * d, output, variants!(causal_attention), move |f, (out, weights)| {
        f(&q, &k, &v, out, weights, d)
    })
}

fn backward(n: usize) -> Vec<Contender> {
    let d = 768;
    let (up, x, w) = (random(n * d), random(n * d), random(d * d));
    let g = Gradients { input: random(n * d), weight: random(d * d), bias: random(d) };
    contenders(2 * n * d * d, g, variants!(backward), move |f, g| f(g, &up, &x, &w, n, d, d))
}

fn covariance(n: usize) -> Vec<Contender> {
    let x: Vec<_> = (0..1000).map(|_| random(n)).collect();
    let updates = n * (n + 1) / 2 * x.len();
    contenders(updates, random_rows(n), variants!(covariance), move |f, cov| f(&x, cov, n))
}

fn change_basis(n: usize) -> Vec<Contender> {
    let d = 160;
    let (basis, output) = (reflection(d).concat(), (random(n * d), random(d)));
    contenders(n * d * d, output, variants!(change_basis), move |f, (x, row)| f(x, &basis, row, d))
}

fn both_margins(n: usize) -> Vec<Contender> {
    let (a, x, y) = (random(n * n), random(n), random(n));
    let output = (random(n), random(n));
    contenders(2 * n * n, output, variants!(both_margins), move |f, (by_row, by_column)| {
        f(&a, &x, &y, by_row, by_column)
    })
}

fn quantised(n: usize) -> Vec<Contender> {
    let d = 1024;
    let (x, w, xs, ws) = (random(n * d), random(d * d), random(n * d / 32), random(d * d / 32));
    contenders(n * d * d, random(n * d), variants!(quantised), move |f, y| {
        f(&x, &w, &xs, &ws, y, n, d, d)
    })
}

fn gravity(n: usize) -> Vec<Contender> {
    let at = || [(); 3].map(|()| f32::random());
    let body = |_| Body { at: at(), pull: [0.0; 3], mass: f32::random().abs() };
    contenders(n * n, Vec::from_iter((0..n).map(body)), variants!(gravity), |f, bodies| f(bodies))
}

fn mirror_and_measure(n: usize) -> Vec<Contender> {
    let output = (random(n * n), 0.0);
    contenders(n * n / 2, output, variants!(mirror_and_measure), move |f, (a, largest)| {
        *largest = f(a, n)
    })
}

fn previous_row(n: usize) -> Vec<Contender> {
    let (steps, w) = (200, reflection(n));
    let table: Vec<_> = (0..=steps).map(|_| random(n)).collect();
    contenders(steps * n * n, table, variants!(previous_row), move |f, table| f(table, &w, n))
}

fn normalise(n: usize) -> Vec<Contender> {
    let d = 768;
    let src = random(n * d);
    contenders(n * d, random(n * d), variants!(normalise), move |f, dst| f(&src, dst, d, d))
}

fn enlarge(n: usize) -> Vec<Contender> {
    let src = random_rows(n);
    contenders(n * n, random_rows(2 * n), variants!(enlarge), move |f, dst| f(&src, dst, n))
}

fn row_buffer(n: usize) -> Vec<Contender> {
    if n != WIDTH {
        return Vec::new();
    }
    let [x, w, y] = [(); 3].map(|()| random::<i32>(n * n).as_chunks().0.to_vec());
    contenders(n.pow(3), y, variants!(row_buffer::<WIDTH>), move |f, y| f(&x, &w, y))
}

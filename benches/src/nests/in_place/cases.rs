//! The sizes and operands of each nest that works in place.

use super::operands::{distances, rows, sparse_graph};
use super::variants::{fused, plain, threaded, tiled};
use super::{TOLERANCE, peer};
use crate::THREADS;
use crate::element::random;
use crate::harness::{Contender, Expect};
use crate::nests::operands::{dominant, positive_definite};
use crate::nests::twins::{Cells, Twins};
use crate::nests::{Nest, random_rows};

/// The function of this name in the modules `plain` and `tiled`.
macro_rules! twins {
    ($function:ident) => {
        Pair::Twins([plain::$function, tiled::$function])
    };
}

pub(in crate::nests) const NESTS: &[Nest] = &[
    Nest::new("lu", "f64", &[1000], |n| lu(n, twins!(lu))),
    Nest::new("lu_by_rows", "f64", &[1000], lu_by_rows),
    Nest::new("cholesky", "f64", &[1000], |n| cholesky(n, twins!(cholesky))),
    Nest::new("forward_solve", "f64", &[1000], |n| forward_solve(n, twins!(forward_solve))),
    Nest::new("times_triangle", "f64", &[800], times_triangle),
    Nest::new("all_pairs", "f64", &[700], |n| all_pairs(n, twins!(all_pairs))),
    Nest::new("closure", "bool", &[1000], closure),
    Nest::new("orthogonalise", "f64", &[600], orthogonalise),
    Nest::new("eliminate", "f64", &[1000], eliminate),
    Nest::new("substitute", "f64", &[8000], substitute),
    Nest::new("best_split", "i32", &[1000], best_split),
];

macro_rules! on_threads {
    ($($function:ident),*) => {
        &[$(Nest::new(stringify!($function), "f64", &[2000], |n| {
            $function(n, Pair::Threads([tiled::$function, threaded::$function]))
        })),*]
    };
}

pub(super) const ON_THREADS: &[Nest] = on_threads!(lu, cholesky, forward_solve, all_pairs);

macro_rules! beside_faer {
    ($($function:ident),*) => {
        &[$(Nest::new(stringify!($function), "f64", &[500, 1000, 1500, 2000], |n| {
            $function(n, Pair::Roundings([tiled::$function, fused::$function]))
        })),*]
    };
}

pub(super) const BESIDE_FAER: &[Nest] = beside_faer!(lu, cholesky, forward_solve);

/// Two variants of one function. The first is the reference for the second.
enum Pair<F> {
    /// Without the attribute, and with it.
    Twins([F; 2]),
    /// On one thread, and on several.
    Threads([F; 2]),
    /// Without `fma`, and with it.
    Roundings([F; 2]),
}

impl<F: Copy + 'static> Pair<F> {
    fn has_peer(&self) -> bool {
        matches!(self, Self::Roundings(_))
    }

    /// As [`Twins::new`], with `cells` restored before every call.
    fn over<O: Cells>(
        self,
        updates: usize,
        cells: O,
        call: impl Fn(F, &mut O) + 'static,
    ) -> Twins<O> {
        let twins = match self {
            Self::Twins(pair) => Twins::new(updates, cells, pair, call),
            Self::Threads(pair) => {
                let names = ["tiled", "threaded"];
                let mut twins = Twins::named(names, Expect::Exact, updates, cells, pair, call);
                twins.contenders[1].threads = THREADS;
                twins
            }
            Self::Roundings(pair) => {
                let names = ["unfused", "fused"];
                Twins::named(names, Expect::Close, updates, cells, pair, call).within(TOLERANCE)
            }
        };
        twins.overwriting()
    }
}

type Square = fn(&mut [f64], usize);
type Factor = fn(&[f64], usize) -> Vec<f64>;
type Solve = fn(&[f64], &mut [f64], usize, usize);

fn lu(n: usize, pair: Pair<Square>) -> Vec<Contender> {
    let (updates, a) = (n.pow(3).div_ceil(3), dominant(n));
    let faer = pair.has_peer().then(|| peer::lu(updates, &a, n));
    pair.over(updates, a, move |f, a| f(a, n)).beside(faer).contenders
}

fn lu_by_rows(n: usize) -> Vec<Contender> {
    twins!(lu_by_rows).over(n.pow(3) / 3, rows(&dominant(n), n), move |f, a| f(a, n)).contenders
}

fn cholesky(n: usize, pair: Pair<Factor>) -> Vec<Contender> {
    let (updates, a) = (n.pow(3).div_ceil(6), positive_definite(n));
    let faer = pair.has_peer().then(|| peer::cholesky(updates, &a, n));
    // The reset to `None` frees the last factor outside the timing.
    pair.over(updates, None, move |f, l| *l = Some(f(&a, n))).beside(faer).contenders
}

fn forward_solve(n: usize, pair: Pair<Solve>) -> Vec<Contender> {
    let (updates, l, x) = (n.pow(3).div_ceil(2), dominant(n), random(n * n));
    let faer = pair.has_peer().then(|| peer::forward_solve(updates, &l, &x, n));
    pair.over(updates, x, move |f, x| f(&l, x, n, n)).beside(faer).contenders
}

fn times_triangle(n: usize) -> Vec<Contender> {
    let (t, b) = (random(n * n), random(n * n));
    twins!(times_triangle).over(n.pow(3) / 2, b, move |f, b| f(&t, b, n, n)).contenders
}

fn all_pairs(n: usize, pair: Pair<Square>) -> Vec<Contender> {
    pair.over(n.pow(3), distances(n), move |f, d| f(d, n)).contenders
}

fn closure(n: usize) -> Vec<Contender> {
    twins!(closure).over(n.pow(3), rows(&sparse_graph(n), n), |f, reach| f(reach)).contenders
}

fn orthogonalise(n: usize) -> Vec<Contender> {
    let cells = [dominant(n), vec![0.0; n * n], vec![0.0; n * n]];
    twins!(orthogonalise).over(n.pow(3), cells, move |f, [a, q, r]| f(a, q, r, n, n)).contenders
}

/// The matrix is not dominant, so that rows are exchanged.
fn eliminate(n: usize) -> Vec<Contender> {
    twins!(eliminate)
        .over(n.pow(3) / 3, random_rows(n), move |f, a| f(a, n).expect("the matrix is regular"))
        .contenders
}

fn substitute(n: usize) -> Vec<Contender> {
    let l = dominant(n);
    twins!(substitute).over(n * n / 2, random(n), move |f, x| f(&l, x, n)).contenders
}

fn best_split(n: usize) -> Vec<Contender> {
    twins!(best_split).over(n.pow(3) / 6, random_rows(n), move |f, table| f(table, n)).contenders
}

//! The sizes and operands of each computation.

use super::problem::{ALPHA, BETA, Problem, SHARPNESS};
use super::rust::{plain, threaded, tiled};
use crate::element::{Random, random};
use crate::harness::Contender;
use crate::nests::Nest;
use crate::nests::operands::{dominant, matrix, positive_definite};
use crate::nests::threads::variants;

/// Takes the name, the type, the function, the default sizes and any time steps of each.
macro_rules! computations {
    (@problem $n:expr, $function:ident $sizes:tt $($steps:literal)?) => {
        Problem {
            function: stringify!($function),
            defaults: &$sizes,
            n: $n,
            steps: [$($steps)?].first().copied(),
        }
    };
    ($($name:literal, $t:ty, $function:ident, $sizes:tt $(, $steps:literal)?;)*) => {
        pub(in crate::nests) const NESTS: &[Nest] = &[$(
            Nest::new($name, stringify!($t), &[$sizes[0]], |n| {
                $function(computations!(@problem n, $function $sizes $($steps)?))
            }),
        )*];

        /// The problem that the nest of this name solves at size `n`.
        pub(super) fn problem(name: &str, n: usize) -> Problem {
            match name {
                $($name => computations!(@problem n, $function $sizes $($steps)?),)*
                _ => unreachable!("`NESTS` has no other names"),
            }
        }
    };
}

computations! {
    "correlation", f64, correlation, [900, 750];
    "covariance", f64, covariance, [900, 750];
    "gemm", f64, gemm, [1000, 1100, 1200];
    "gemver", f64, gemver, [2000];
    "gesummv", f64, gesummv, [1300];
    "symm", f64, symm, [750, 900];
    "syr2k", f64, syr2k, [780, 650];
    "syrk", f64, syrk, [1200, 1000];
    "trmm", f64, trmm, [750, 900];
    "2mm", f64, two_mm, [600, 680, 820, 900];
    "3mm", f64, three_mm, [560, 630, 700, 770, 840];
    "atax", f64, atax, [1900, 2100];
    "bicg", f64, bicg, [2100, 1900];
    "doitgen", f64, doitgen, [150, 140, 160];
    "mvt", f64, mvt, [2000];
    "cholesky", f64, cholesky, [1300];
    "durbin", f64, durbin, [2000];
    "gramschmidt", f64, gramschmidt, [600, 500];
    "lu", f64, lu, [1000];
    "ludcmp", f64, ludcmp, [1400];
    "trisolv", f64, trisolv, [2000];
    "deriche", f32, deriche, [4096, 2160];
    "floyd-warshall", i32, floyd_warshall, [1100];
    "nussinov", i32, nussinov, [1800];
    "adi", f64, adi, [1000], 50;
    "fdtd-2d", f64, fdtd_2d, [1000, 1200], 400;
    "heat-3d", f64, heat_3d, [120], 200;
    "jacobi-1d", f64, jacobi_1d, [2000], 500;
    "jacobi-2d", f64, jacobi_2d, [1300], 300;
    "seidel-2d", f64, seidel_2d, [2000], 25;
}

fn zeros<T: Clone + Default>(len: usize) -> Vec<T> {
    vec![T::default(); len]
}

/// Small enough that their Toeplitz matrix is diagonally dominant.
fn autocorrelations(n: usize) -> Vec<f64> {
    (0..n).map(|_| f64::random() / (2 * n) as f64).collect()
}

/// The lengths of the edges of a complete directed graph.
fn edges(n: usize) -> Vec<i32> {
    matrix(n, |from, to| if from == to { 0 } else { fastrand::i32(1..1000) })
}

fn bases(n: usize) -> Vec<i32> {
    (0..n).map(|_| fastrand::i32(0..4)).collect()
}

fn correlation(problem: Problem) -> Vec<Contender> {
    let [n, m] = problem.sizes();
    let outputs = [random::<f64>(n * m), zeros(m), zeros(m), zeros(m * m)];
    problem.contenders(
        [],
        outputs,
        variants!(correlation),
        move |f, [], [data, mean, spread, out]| f(data, mean, spread, out, n, m),
    )
}

fn covariance(problem: Problem) -> Vec<Contender> {
    let [n, m] = problem.sizes();
    let outputs = [random::<f64>(n * m), zeros(m), zeros(m * m)];
    problem.contenders([], outputs, variants!(covariance), move |f, [], [data, mean, out]| {
        f(data, mean, out, n, m)
    })
}

fn gemm(problem: Problem) -> Vec<Contender> {
    let [n, m, k] = problem.sizes();
    let inputs = [random(n * k), random(k * m)];
    let outputs = [random::<f64>(n * m)];
    problem.contenders(inputs, outputs, variants!(gemm), move |f, [a, b], [c]| {
        f(a, b, c, ALPHA, BETA, n, m, k)
    })
}

fn gemver(problem: Problem) -> Vec<Contender> {
    let [n] = problem.sizes();
    let inputs = [random(n), random(n), random(n), random(n), random(n), random(n)];
    let outputs = [random::<f64>(n * n), random(n), random(n)];
    problem.contenders(
        inputs,
        outputs,
        variants!(gemver),
        move |f, [u1, v1, u2, v2, y, z], [a, x, w]| {
            f(u1, v1, u2, v2, y, z, a, x, w, ALPHA, BETA, n)
        },
    )
}

fn gesummv(problem: Problem) -> Vec<Contender> {
    let [n] = problem.sizes();
    let inputs = [random(n * n), random(n * n), random(n)];
    let outputs = [zeros::<f64>(n), zeros(n)];
    problem.contenders(inputs, outputs, variants!(gesummv), move |f, [a, b, x], [ax, y]| {
        f(a, b, x, ax, y, ALPHA, BETA, n)
    })
}

fn symm(problem: Problem) -> Vec<Contender> {
    let [n, m] = problem.sizes();
    let inputs = [random(n * n), random(n * m)];
    let outputs = [random::<f64>(n * m)];
    problem.contenders(inputs, outputs, variants!(symm), move |f, [a, b], [c]| {
        f(a, b, c, ALPHA, BETA, n, m)
    })
}

fn syr2k(problem: Problem) -> Vec<Contender> {
    let [n, m] = problem.sizes();
    let inputs = [random(n * m), random(n * m)];
    let outputs = [random::<f64>(n * n)];
    problem.contenders(inputs, outputs, variants!(syr2k), move |f, [a, b], [c]| {
        f(a, b, c, ALPHA, BETA, n, m)
    })
}

fn syrk(problem: Problem) -> Vec<Contender> {
    let [n, m] = problem.sizes();
    let inputs = [random(n * m)];
    let outputs = [random::<f64>(n * n)];
    problem
        .contenders(inputs, outputs, variants!(syrk), move |f, [a], [c]| f(a, c, ALPHA, BETA, n, m))
}

fn trmm(problem: Problem) -> Vec<Contender> {
    let [n, m] = problem.sizes();
    let inputs = [random(n * n)];
    let outputs = [random::<f64>(n * m)];
    problem.contenders(inputs, outputs, variants!(trmm), move |f, [a], [b]| f(a, b, ALPHA, n, m))
}

fn two_mm(problem: Problem) -> Vec<Contender> {
    let [n, m, k, l] = problem.sizes();
    let inputs = [random(n * k), random(k * m), random(m * l)];
    let outputs = [zeros::<f64>(n * m), random(n * l)];
    problem.contenders(inputs, outputs, variants!(two_mm), move |f, [a, b, c], [ab, d]| {
        f(a, b, c, ab, d, ALPHA, BETA, n, m, k, l)
    })
}

fn three_mm(problem: Problem) -> Vec<Contender> {
    let [n, m, k, l, r] = problem.sizes();
    let inputs = [random(n * k), random(k * m), random(m * r), random(r * l)];
    let outputs = [zeros::<f64>(n * m), zeros(m * l), zeros(n * l)];
    problem.contenders(
        inputs,
        outputs,
        variants!(three_mm),
        move |f, [a, b, c, d], [ab, cd, out]| f(a, b, c, d, ab, cd, out, n, m, k, l, r),
    )
}

fn atax(problem: Problem) -> Vec<Contender> {
    let [n, m] = problem.sizes();
    let inputs = [random(n * m), random(m)];
    let outputs = [zeros::<f64>(n), zeros(m)];
    problem.contenders(inputs, outputs, variants!(atax), move |f, [a, x], [ax, y]| {
        f(a, x, ax, y, n, m)
    })
}

fn bicg(problem: Problem) -> Vec<Contender> {
    let [n, m] = problem.sizes();
    let inputs = [random(n * m), random(m), random(n)];
    let outputs = [zeros::<f64>(n), zeros(m)];
    problem.contenders(inputs, outputs, variants!(bicg), move |f, [a, x, y], [ax, aty]| {
        f(a, x, y, ax, aty, n, m)
    })
}

fn doitgen(problem: Problem) -> Vec<Contender> {
    let [n, m, k] = problem.sizes();
    let inputs = [random(k * k)];
    let outputs = [random::<f64>(n * m * k), zeros(k)];
    problem.contenders(inputs, outputs, variants!(doitgen), move |f, [basis], [a, row]| {
        f(basis, a, row, n, m, k)
    })
}

fn mvt(problem: Problem) -> Vec<Contender> {
    let [n] = problem.sizes();
    let inputs = [random(n * n), random(n), random(n)];
    let outputs = [random::<f64>(n), random(n)];
    problem.contenders(inputs, outputs, variants!(mvt), move |f, [a, x, y], [u, v]| {
        f(a, x, y, u, v, n)
    })
}

fn cholesky(problem: Problem) -> Vec<Contender> {
    let [n] = problem.sizes();
    let outputs = [positive_definite(n)];
    problem.contenders([], outputs, variants!(cholesky), move |f, [], [a]| f(a, n))
}

fn durbin(problem: Problem) -> Vec<Contender> {
    let [n] = problem.sizes();
    let inputs = [autocorrelations(n)];
    let outputs = [zeros::<f64>(n), zeros(n)];
    problem
        .contenders(inputs, outputs, variants!(durbin), move |f, [r], [y, next]| f(r, y, next, n))
}

fn gramschmidt(problem: Problem) -> Vec<Contender> {
    let [n, m] = problem.sizes();
    let outputs = [random::<f64>(n * m), zeros(n * m), zeros(m * m)];
    problem
        .contenders([], outputs, variants!(gramschmidt), move |f, [], [a, q, r]| f(a, q, r, n, m))
}

fn lu(problem: Problem) -> Vec<Contender> {
    let [n] = problem.sizes();
    let outputs = [dominant(n)];
    problem.contenders([], outputs, variants!(lu), move |f, [], [a]| f(a, n))
}

fn ludcmp(problem: Problem) -> Vec<Contender> {
    let [n] = problem.sizes();
    let inputs = [random(n)];
    let outputs = [dominant(n), zeros(n), zeros(n)];
    problem
        .contenders(inputs, outputs, variants!(ludcmp), move |f, [b], [a, y, x]| f(b, a, y, x, n))
}

fn trisolv(problem: Problem) -> Vec<Contender> {
    let [n] = problem.sizes();
    let inputs = [dominant(n), random(n)];
    let outputs = [zeros::<f64>(n)];
    problem.contenders(inputs, outputs, variants!(trisolv), move |f, [l, b], [x]| f(l, b, x, n))
}

fn deriche(problem: Problem) -> Vec<Contender> {
    let [n, m] = problem.sizes();
    let inputs = [random(n * m)];
    let outputs = [zeros::<f32>(n * m), zeros(n * m), zeros(n * m)];
    problem.contenders(
        inputs,
        outputs,
        variants!(deriche),
        move |f, [image], [forth, back, out]| f(image, forth, back, out, SHARPNESS, n, m),
    )
}

fn floyd_warshall(problem: Problem) -> Vec<Contender> {
    let [n] = problem.sizes();
    let outputs = [edges(n)];
    problem.contenders([], outputs, variants!(floyd_warshall), move |f, [], [d]| f(d, n))
}

fn nussinov(problem: Problem) -> Vec<Contender> {
    let [n] = problem.sizes();
    let inputs = [bases(n)];
    let outputs = [zeros::<i32>(n * n)];
    problem.contenders(inputs, outputs, variants!(nussinov), move |f, [bases], [best]| {
        f(bases, best, n)
    })
}

fn adi(problem: Problem) -> Vec<Contender> {
    let ([n], steps) = (problem.sizes(), problem.steps());
    let outputs = [random::<f64>(n * n), zeros(n * n), zeros(n * n), zeros(n * n)];
    problem.contenders([], outputs, variants!(adi), move |f, [], [u, v, gain, offset]| {
        f(u, v, gain, offset, ALPHA, BETA, n, steps)
    })
}

fn fdtd_2d(problem: Problem) -> Vec<Contender> {
    let ([n, m], steps) = (problem.sizes(), problem.steps());
    let inputs = [random(steps)];
    let outputs = [random::<f64>(n * m), random(n * m), random(n * m)];
    problem.contenders(inputs, outputs, variants!(fdtd_2d), move |f, [source], [ex, ey, hz]| {
        f(source, ex, ey, hz, n, m, steps)
    })
}

fn heat_3d(problem: Problem) -> Vec<Contender> {
    let ([n], steps) = (problem.sizes(), problem.steps());
    let outputs = [random::<f64>(n * n * n), random(n * n * n)];
    problem.contenders([], outputs, variants!(heat_3d), move |f, [], [a, b]| f(a, b, n, steps))
}

fn jacobi_1d(problem: Problem) -> Vec<Contender> {
    let ([n], steps) = (problem.sizes(), problem.steps());
    let outputs = [random::<f64>(n), random(n)];
    problem.contenders([], outputs, variants!(jacobi_1d), move |f, [], [a, b]| f(a, b, n, steps))
}

fn jacobi_2d(problem: Problem) -> Vec<Contender> {
    let ([n], steps) = (problem.sizes(), problem.steps());
    let outputs = [random::<f64>(n * n), random(n * n)];
    problem.contenders([], outputs, variants!(jacobi_2d), move |f, [], [a, b]| f(a, b, n, steps))
}

fn seidel_2d(problem: Problem) -> Vec<Contender> {
    let ([n], steps) = (problem.sizes(), problem.steps());
    let outputs = [random::<f64>(n * n)];
    problem.contenders([], outputs, variants!(seidel_2d), move |f, [], [a]| f(a, n, steps))
}

//! Calls of the functions in `nests/passes.rs` on seeded operands. Each takes the function and its
//! sizes, of which the first is the rows of the outer loop, and returns all that was written.

#![allow(dead_code, clippy::type_complexity, reason = "each test binary uses a part")]

use std::fmt::Debug;

use crate::common::panic_of;
use crate::common::sample::{self, Random};
use crate::nests::{Body, Gradients};

/// The buffers of a call, which are numbered by their seeds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Buffers {
    Whole,
    /// The one of this number lacks its last cell, so the call must panic.
    Short(u64),
}

impl Buffers {
    fn values<T: Random>(self, seed: u64, count: usize) -> Vec<T> {
        sample::values(seed, count - usize::from(self == Self::Short(seed)))
    }

    fn rows<T: Random>(self, seed: u64, rows: usize, columns: usize) -> Vec<Vec<T>> {
        let mut rows = sample::rows(seed, rows, columns);
        if self == Self::Short(seed) {
            rows.last_mut().and_then(Vec::pop);
        }
        rows
    }

    /// What `call` returns, or the message of its panic.
    fn run<R>(self, call: impl FnOnce() -> R) -> (Option<R>, Option<String>) {
        let mut result = None;
        let panic = panic_of(|| result = Some(call()));
        assert_eq!(panic.is_some(), self != Self::Whole, "{self:?}: {panic:?}");
        (result, panic)
    }

    pub fn assign(
        self,
        f: fn(&[f64], &[f64], &mut [usize], usize, usize),
        [n, k, d]: [usize; 3],
    ) -> impl Debug {
        let (points, centres) = (self.values(1, n * d), self.values(2, k * d));
        let mut label = vec![usize::MAX; n];
        (self.run(|| f(&points, &centres, &mut label, k, d)), label)
    }

    pub fn causal_attention(
        self,
        f: fn(&[f32], &[f32], &[f32], &mut [f32], &mut [f32], usize),
        [n, d]: [usize; 2],
    ) -> impl Debug {
        let [q, k, v, mut out] = [1, 2, 3, 4].map(|seed| self.values(seed, n * d));
        let mut weights = sample::values(5, n);
        (self.run(|| f(&q, &k, &v, &mut out, &mut weights, d)), out, weights)
    }

    pub fn backward(
        self,
        f: fn(&mut Gradients, &[f32], &[f32], &[f32], usize, usize, usize),
        [rows, outs, ins]: [usize; 3],
    ) -> impl Debug {
        let [input, x] = [1, 2].map(|seed| self.values(seed, rows * ins));
        let [weight, w] = [3, 4].map(|seed| self.values(seed, outs * ins));
        let (bias, up) = (self.values(5, outs), self.values(6, rows * outs));
        let mut g = Gradients { input, weight, bias };
        (self.run(|| f(&mut g, &up, &x, &w, rows, outs, ins)), g)
    }

    /// There is one sample more than the `degrees` of freedom.
    pub fn covariance(
        self,
        f: fn(&[Vec<f64>], &mut [Vec<f64>], usize),
        [m, degrees]: [usize; 2],
    ) -> impl Debug {
        let (x, mut cov) = (self.rows(1, degrees + 1, m), self.rows(2, m, m));
        (self.run(|| f(&x, &mut cov, m)), cov)
    }

    /// The function divides by `n`, which is therefore at least 1.
    pub fn change_basis(
        self,
        f: fn(&mut [f64], &[f64], &mut [f64], usize),
        [rows, n]: [usize; 2],
    ) -> impl Debug {
        let n = n.max(1);
        let (basis, mut row) = (self.values(1, n * n), self.values(2, n));
        let mut x = sample::values(3, rows * n);
        (self.run(|| f(&mut x, &basis, &mut row, n)), x, row)
    }

    pub fn both_margins(
        self,
        f: fn(&[f64], &[f64], &[f64], &mut [f64], &mut [f64]),
        [m, n]: [usize; 2],
    ) -> impl Debug {
        let (a, mut by_row, mut by_column) =
            (self.values(1, m * n), self.values(2, m), self.values(3, n));
        let (x, y) = (sample::values(4, n), sample::values(5, m));
        (self.run(|| f(&a, &x, &y, &mut by_row, &mut by_column)), by_row, by_column)
    }

    pub fn quantised(
        self,
        f: fn(&[i8], &[i8], &[f32], &[f32], &mut [f32], usize, usize, usize),
        [m, n, groups]: [usize; 3],
    ) -> impl Debug {
        let k = 32 * groups;
        let (x, w, mut y) = (self.values(1, m * k), self.values(2, n * k), self.values(3, m * n));
        let (xs, ws) = (self.values(4, m * groups), self.values(5, n * groups));
        (self.run(|| f(&x, &w, &xs, &ws, &mut y, m, n, k)), y)
    }

    pub fn gravity(self, f: fn(&mut [Body]), [n]: [usize; 1]) -> impl Debug {
        let body = |[at, pull, [mass, ..]]: [[f32; 3]; 3]| Body { at, pull, mass };
        let mut bodies: Vec<_> = sample::values(1, n).into_iter().map(body).collect();
        (self.run(|| f(&mut bodies)), bodies)
    }

    /// The last cell is on the diagonal, which the nest does not touch, so the matrix lacks it.
    pub fn mirror_and_measure(
        self,
        f: fn(&mut [f32], usize) -> f32,
        [n]: [usize; 1],
    ) -> impl Debug {
        let mut a = self.values(1, (n * n).saturating_sub(1));
        (self.run(|| f(&mut a, n)), a)
    }

    pub fn previous_row(
        self,
        f: fn(&mut [Vec<f64>], &[Vec<f64>], usize),
        [n, steps]: [usize; 2],
    ) -> impl Debug {
        let (mut table, w) = (self.rows(1, steps + 1, n), self.rows(2, n, n));
        (self.run(|| f(&mut table, &w, n)), table)
    }

    /// The function divides by `n`, which is therefore at least 1.
    pub fn normalise(
        self,
        f: fn(&[f32], &mut [f32], usize, usize),
        [rows, n, padding]: [usize; 3],
    ) -> impl Debug {
        let (n, pitch) = (n.max(1), n.max(1) + padding);
        let (mut dst, src) = (self.values(1, rows * pitch), sample::values(2, rows * n));
        (self.run(|| f(&src, &mut dst, n, pitch)), dst)
    }

    pub fn enlarge(
        self,
        f: fn(&[Vec<f32>], &mut [Vec<f32>], usize),
        [n]: [usize; 1],
    ) -> impl Debug {
        let (src, mut dst) = (self.rows(1, n, n), self.rows(2, 2 * n, 2 * n));
        (self.run(|| f(&src, &mut dst, n)), dst)
    }

    pub fn row_buffer<const W: usize>(
        self,
        f: fn(&[[i32; W]], &[[i32; W]], &mut [[i32; W]]),
    ) -> impl Debug {
        let [x, w, mut y] = [1, 2, 3].map(|seed| self.values(seed, W));
        (self.run(|| f(&x, &w, &mut y)), y)
    }
}

//! Helpers in sight, which are inlined, and setters out of sight.

use crate::arguments::{Argument, K, M, Matrix, N};
use crate::common::{Path, observe};

/// Makes a test of each module, whose `run` must give the same with the attribute on the module.
macro_rules! modules {
    ($($path:ident $(($reason:literal))? mod $name:ident { $($item:tt)* })*) => {$(
        #[test]
        #[allow(dead_code, unused_imports)]
        fn $name() {
            mod plain { use super::*; $($item)* }
            #[lattice_tile::lattice_tile(points = 7)]
            mod tiled { use super::*; $($item)* }
            observe(tiled::run).assert_matches(&observe(plain::run), Path::$path $(($reason))?, stringify!($name));
        }
    )*};
}

fn named(name: &str) -> Vec<f32> {
    Argument::named(name)
}

macro_rules! outer {
    ($x:expr) => {
        $x * 2.0
    };
}

/// What the attribute does not see.
mod rivals {
    pub fn at(r: usize, c: usize) -> usize {
        c * super::N + r
    }
}

modules! {
    Whole mod generic_helper_that_calls_a_method_for_a_compound_type {
        #[derive(Debug)]
        pub struct Board<T> { cells: Vec<T> }
        impl<T: Copy> Board<T> {
            fn slot(&self, r: usize, c: usize) -> usize { r * N + c }
            fn poke(&mut self, r: usize, c: usize, value: T) { let p = self.slot(r, c); self.cells[p] = value; }
        }
        pub fn run() -> Board<[f32; 2]> {
            let (s, mut out): (Vec<f32>, Board<[f32; 2]>) = (named("s"), Board { cells: vec![[0.0; 2]; N * N] });
            for r in 0..N { for c in 0..N { out.poke(c, r, [s[r * N + c], 1.0]); } }
            out
        }
    }

    Whole mod getters_and_setters {
        #[derive(Debug)]
        pub struct Board { side: usize, cells: Vec<f32> }
        impl Board {
            fn slot(&self, r: usize, c: usize) -> usize {
                debug_assert!(r < self.side && c < self.side, "({r}, {c}) is outside");
                r * self.side + c
            }
            fn peek(&self, c: usize, r: usize) -> f32 { self.cells[self.slot(c, r)] }
            fn poke(&mut self, r: usize, c: usize, out: f32) { let p = Self::slot(self, r, c); self.cells[p] = out; }
            fn times(&self, other: &Board, out: &mut Board) {
                for r in 0..self.side { for c in 0..self.side { for p in 0..self.side {
                    out.poke(r, c, out.peek(r, c) + self.peek(r, p) * other.peek(p, c));
                } } }
            }
        }
        pub fn run() -> Board {
            let [a, b, mut c] = ["s", "s2", "s3"].map(|name| Board { side: N, cells: named(name) });
            a.times(&b, &mut c);
            c
        }
    }

    Whole mod loops_returns_and_macros {
        macro_rules! at { ($r:expr; $c:expr) => { $c }; ($r:expr, $c:expr) => {{ let r = $r; r * N + $c }}; }
        fn dot<T: Copy + Default + std::ops::Mul<Output = T> + std::ops::AddAssign>(a: &[T], b: &[T]) -> T {
            assert_eq!(a.len(), b.len());
            let (mut sum, mut p) = (T::default(), 0);
            while p < a.len() { sum += a[p] * b[p]; p += 1; }
            sum
        }
        fn squash(x: f32) -> f32 {
            if x < 0.0 { return 0.01 * x; }
            let limit = match x > 2.0 { true => return 2.0, false => 1.5 };
            x.min(limit)
        }
        fn layer(a: &[f32], bt: &[f32], c: &mut [f32]) {
            for r in 0..M { for j in 0..N { c[at!(r + 0, j + r - r)] = squash(dot(&a[r * K..(r + 1) * K], &bt[j * K..][..K])); } }
        }
        pub fn run() -> Vec<f32> { let mut c = named("c"); layer(&named("a"), &named("bt"), &mut c); c }
    }

    Whole mod index_impls {
        #[derive(Debug)]
        pub struct Grid<T> { cols: usize, cells: Vec<T> }
        impl<T> std::ops::Index<(usize, usize)> for Grid<T> {
            type Output = T;
            fn index(&self, (r, c): (usize, usize)) -> &Self::Output { &self.cells[r * self.cols + c] }
        }
        impl<T> std::ops::IndexMut<(usize, usize)> for Grid<T> {
            fn index_mut(&mut self, at: (usize, usize)) -> &mut T { &mut self.cells[at.0 * self.cols + at.1] }
        }
        // In place, this needs the layout that only the impls tell.
        fn smooth(grid: &mut Grid<f32>) {
            for r in 1..N { for c in 1..N { grid[(r, c)] += 0.5 * (grid[(r - 1, c)] - grid[(r, c - 1)]); } }
        }
        pub fn run() -> Grid<f32> { let mut grid = Grid { cols: N, cells: named("s") }; smooth(&mut grid); grid }
    }

    Whole mod rows_fields_and_items {
        struct Table { width: usize, cells: Vec<f32> }
        struct Model { centres: Table }
        impl Table {
            fn row(&self, r: usize) -> &[f32] { &self.cells[r * self.width..][..self.width] }
            fn row_mut(&mut self, r: usize) -> &mut [f32] { let width = self.width; &mut self.cells[r * width..(r + 1) * width] }
        }
        fn split(at: usize, width: usize) -> (usize, usize) { (at / width, at % width) }
        fn distance(a: &[f32], b: &[f32]) -> f32 { a.iter().zip(b).map(|(x, y)| (x - y).abs()).sum() }
        fn table(model: &Model, points: &Table, out: &mut Table) {
            for at in 0..M * N {
                let (i, j) = split(at, N);
                out.row_mut(i)[j] = distance(points.row(i), model.centres.row(j));
            }
        }
        pub fn run() -> Vec<f32> {
            let mut out = Table { width: N, cells: named("c") };
            table(&Model { centres: Table { width: K, cells: named("bt") } }, &Table { width: K, cells: named("a") }, &mut out);
            out.cells
        }
    }

    Whole mod methods_of_items_and_local_functions {
        #[derive(Clone, Copy)]
        struct Point(f32, f32);
        impl Point { fn gap(self, other: &Self) -> f32 { (self.0 - other.0) * (self.1 - other.1) } }
        fn gaps(points: &[Point]) -> Vec<Vec<f32>> {
            fn weight(gap: f32) -> f32 { 1.0 / (1.0 + gap * gap) }
            points.iter().map(|a| points.iter().map(|b| weight(a.gap(b))).collect()).collect()
        }
        pub fn run() -> Vec<Vec<f32>> { gaps(&Vec::from_iter(named("z").into_iter().zip(named("y")).map(|(x, y)| Point(x, y)))) }
    }

    Sweep mod lent_parameters_keep_their_references {
        fn larger(a: &i32, b: &i32) -> i32 { *a.max(b) }
        fn tap(taps: &[f32; 3], at: usize) -> f32 { if at < taps.len() { taps[at] } else { 1.0 } }
        fn total(taps: &[f32; 3]) -> f32 { taps.into_iter().map(|tap| *tap * 2.0).sum() }
        fn scale(from: &[f32], to: &mut [f32], x: i32, y: i32, taps: [f32; 3]) {
            for r in 0..N { for c in 0..N { to[c * N + r] = from[r * N + c] * larger(&x, &y) as f32 + tap(&taps, 3); } }
            for r in 0..N { for c in 0..N { to[c * N + r] += total(&taps); } }
        }
        pub fn run() -> Vec<f32> { let mut to = named("s2"); scale(&named("s"), &mut to, 2, 3, [1.0, 2.0, 3.0]); to }
    }

    Sweep mod names_that_would_change_their_meaning {
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        struct Signed(i32);
        impl Signed { fn max(self, other: Self) -> Self { Self(self.0.abs().max(other.0.abs())) } }
        fn larger<T: Ord>(x: T, y: T) -> T { x.max(y) }
        fn times<T: std::ops::Mul>(x: T, y: T) -> T::Output { x * y }
        struct Grid(Vec<f32>);
        impl std::ops::Index<usize> for Grid { type Output = f32; fn index(&self, at: usize) -> &f32 { &self.0[at] } }
        impl std::ops::Index<(usize, usize)> for Grid { type Output = f32; fn index(&self, at: (usize, usize)) -> &f32 { &self.0[at.0 * N + at.1] } }
        fn double(x: f32) -> f32 { 2.0 * x }
        struct Pair { re: f32, im: f32 }
        macro_rules! norm { ($x:expr) => {{ let re = $x; let pair = Pair { re, im: 1.0 }; pair.re * pair.re + pair.im }}; }
        fn all(from: &[f32], signed: &[Signed], grid: &Grid, to: &mut [f32]) {
            for r in 0..N { for c in 0..N { to[c * N + r] += larger(signed[r], signed[c]).0 as f32; } }
            for r in 0..N { for c in 0..N { to[c * N + r] += times(from[r], from[c]); } }
            for r in 0..N { for c in 0..N { let at = (r, c); to[c * N + r] += double(grid[at]); } }
            for r in 0..N { for c in 0..N { to[c * N + r] += norm!(from[r * N + c]); } }
            let weight = 2.0;
            macro_rules! weighed { ($x:expr) => {{ let weight = weight * 0.5; $x * weight }}; }
            for r in 0..N { for c in 0..N { to[c * N + r] += weighed!(from[r * N + c]); } }
            for r in 0..N { for c in 0..N { to[c * N + r] += double(grid[r * N + c]); } }
        }
        fn local(from: &[f32], to: &mut [f32]) {
            const FACTOR: f32 = 2.0;
            fn scaled(x: f32) -> f32 { x * FACTOR }
            {
                const FACTOR: f32 = 3.0;
                for r in 0..N { for c in 0..N { to[c * N + r] += scaled(from[r * N + c]) + FACTOR; } }
            }
        }
        pub fn run() -> Vec<f32> {
            let (mut to, signed) = (named("s2"), Vec::from_iter((0..N as i32).map(|at| Signed(9 - at))));
            all(&named("s"), &signed, &Grid(named("s3")), &mut to);
            local(&named("s"), &mut to);
            to
        }
    }

    Whole mod computed_lengths_and_move_closures {
        const RADIUS: usize = 1;
        fn middle<const L: usize>(taps: &[f32; L], at: usize) -> f32 { taps[L / 2] * (at * L) as f32 / L as f32 }
        struct Rows { cells: Vec<f32> }
        impl Rows {
            fn dot(&self, i: usize, j: usize) -> f32 { (0..K).map(move |p| self.cells[i * K + p] * self.cells[j * K + p]).sum() }
        }
        pub fn run() -> Vec<f32> {
            let rows = Rows { cells: named("a") };
            let mut to = vec![0.0; M * M];
            let taps: [f32; 2 * RADIUS + 1] = [1.0, 2.0, 3.0];
            for i in 0..M { for j in 0..M { to[i * M + j] = rows.dot(i, j) + middle(&taps, i); } }
            to
        }
    }

    Sweep mod bodies_that_stay_calls {
        fn configured(x: f32) -> f64 { #[cfg(any())] { return 0.5; } x as f64 }
        fn weight(x: f32) -> f64 { let w = if x < 0.0 { 0.1 } else if x > 9.0 { return 0.0 } else { x }; w as f64 }
        fn larger<'a>(x: &'a f32, y: &'a f32) -> &'a f32 { if x > y { x } else { y } }
        fn all(from: &[f32], to: &mut [f64]) {
            for r in 0..N { for c in 0..N { to[c * N + r] += configured(from[r * N + c]); } }
            for r in 0..N { for c in 0..N { to[c * N + r] += weight(from[r * N + c]); } }
            for r in 0..N { for c in 0..N { to[c * N + r] += *larger(&(from[r] * 2.0), &from[c]) as f64; } }
            for r in 0..N { for c in 0..N { to[c * N + r] += *larger(&from[r], &from[c]) as f64; } }
        }
        pub fn run() -> Vec<f64> { let mut to = vec![0.0; N * N]; all(&named("s"), &mut to); to }
    }

    Sweep mod macros_that_tokens_alone_would_misread {
        macro_rules! pick { ($x:expr, $n:literal) => { $x + 1.0 }; ($x:expr, $n:expr) => { $x + 2.0 }; }
        macro_rules! forward { ($x:expr, $n:literal) => { pick!($x, $n) }; }
        macro_rules! choose { ($a:expr, $order:tt, $b:expr) => { if $a $order $b { $a } else { $b } }; ($a:expr, >=, $b:expr) => { $b }; }
        macro_rules! twice { ($body:expr) => { 'cells: for _ in 0..2 { $body; continue 'cells; } }; }
        macro_rules! declare { ($names:tt, $x:expr) => { let $names = ($x, $x * 2.0); }; }
        #[allow(unused_variables)]
        fn all(from: &[f32], to: &mut [f32], x: f32, y: f32) {
            for r in 0..N { for c in 0..N { to[c * N + r] += forward!(from[r * N + c], 7); } }
            for r in 0..N { for c in 0..N { to[c * N + r] += choose!(from[r * N + c], >=, 0.0); } }
            for r in 0..N { 'cells: for c in 0..N { twice!({ if r == c { continue 'cells; } }); to[c * N + r] += 1.0; } }
            for r in 0..N { for c in 0..N { declare!((x, y), from[r * N + c]); to[c * N + r] += x + y; } }
            for r in 0..N { for c in 0..N { to[c * N + r] += pick!(from[r * N + c], x); } }
        }
        fn later(to: &mut [f32]) {
            for r in 0..N { for c in 0..N { to[c * N + r] += outer!(to[c * N + r]); } }
            macro_rules! outer { ($x:expr) => { $x * 3.0 }; }
            to[0] = outer!(to[0]);
        }
        pub fn run() -> Vec<f32> { let mut to = named("s2"); all(&named("s"), &mut to, 5.0, 6.0); later(&mut to); to }
    }

    Sweep mod other_namesakes_and_state {
        struct Board(Vec<f32>, std::cell::Cell<u32>);
        impl Board {
            fn get(&self, r: usize, c: usize) -> f32 { self.0[c * N + r] }
            fn counted(&self, r: usize, c: usize) -> f32 { self.1.set(self.1.get() + 1); self.0[r * N + c] + self.1.get() as f32 }
        }
        fn at(r: usize, c: usize) -> usize { r * N + c }
        fn halved(x: f32, times: usize) -> f32 { if times == 0 { x } else { halved(x / 2.0, times - 1) } }
        fn scaled(x: f32) -> f32 { x * N as f32 }
        fn all(own: &Board, other: &Matrix<f32>, to: &mut [f32]) {
            for r in 0..N { for c in 0..N { to[c * N + r] += other.get(r, c); } }
            for r in 0..N { for c in 0..N { to[c * N + r] += own.counted(r, c); } }
            for r in 0..N { for c in 0..N { to[c * N + r] += halved(own.get(r, c), r); } }
            for r in 0..N { for c in 0..N { to[c * N + r] += own.get(r, c); } }
        }
        fn hidden(from: &[f32], to: &mut [f32]) {
            use rivals::at;
            const N: usize = 5;
            for r in 0..N { for c in 0..N { to[c * N + r] += from[at(r, c)]; } }
            for r in 0..N { for c in 0..N { to[c * N + r] += scaled(from[r * N + c]); } }
        }
        pub fn run() -> Vec<f32> {
            let mut to = named("s2");
            all(&Board(named("s"), 0.into()), &Argument::named("s3"), &mut to);
            hidden(&named("s"), &mut to);
            to
        }
    }
}

struct Board(Vec<f32>);

trait Mirrored {
    fn get(&mut self, r: usize, c: usize) -> f32;
}

impl Mirrored for Board {
    fn get(&mut self, r: usize, c: usize) -> f32 {
        self.0[c * N + r]
    }
}

#[lattice_tile::lattice_tile(points = 7)]
impl Board {
    fn get(&self, r: usize, c: usize) -> f32 {
        self.0[r * N + c]
    }

    /// For this receiver, the method of the trait comes first.
    fn copy_to(&mut self, to: &mut [f32]) {
        for r in 0..N {
            for c in 0..N {
                to[c * N + r] = self.get(r, c);
            }
        }
    }
}

#[test]
fn a_namesake_in_a_trait_is_noticed() {
    let copy = observe(|| {
        let mut to = named("s2");
        Board(named("s")).copy_to(&mut to);
        to
    });
    copy.assert_matches(&observe(|| named("s")), Path::Plain("cannot be followed"), "Mirrored");
    assert_eq!(Board::get(&Board(named("s")), 0, 1), named("s")[1]);
}

impl Matrix<f32> {
    fn put(&mut self, r: usize, c: usize, value: f32) {
        self[(r, c)] = value;
    }
}

spellings! {
    Whole [pure(get), setter(put)] fn declared_setter(a: &Matrix<f32>, b: &Matrix<f32>, c: &mut Matrix<f32>) {
        for i in 0..c.rows() { for j in 0..c.cols() {
            c.put(i, j, (0..a.cols()).map(|p| a.get(i, p) * b.get(p, j)).sum());
        } }
    }

    Plain("overlap") [setter(put)] fn setter_that_comes_back(a: &[f32], s: &mut Matrix<f32>, m: usize, three: usize) {
        for i in 0..9 { for j in 0..4 { s.put(i * three + j, 0, a[j * m + i]); } }
    }
}

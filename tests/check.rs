//! `LATTICE_TILE_CHECK`. A process reads it once, so the tests that need it run in a new one.

mod common;

use std::cell::Cell;
use std::collections::HashMap;
use std::fmt::Debug;
use std::mem::MaybeUninit;
use std::ops::{AddAssign, Index, IndexMut, Mul};

use lattice_tile::{Layout, LayoutMut, Strided, lattice_tile};
use num_complex::Complex;

use crate::common::{Path, observe, panic_of, rerun};

const N: usize = 12;

thread_local! {
    static CALLS: Cell<u32> = const { Cell::new(0) };
}

/// Not pure: its results follow the order of the calls, once they are past the first `N * N`.
fn liar(value: f64) -> f64 {
    value + f64::from(CALLS.replace(CALLS.get() + 1) / (N * N) as u32)
}

/// Pure but for the count, which shows how often a nest has run.
fn counted(value: f64) -> f64 {
    CALLS.set(CALLS.get() + 1);
    value
}

fn numbers() -> Vec<f64> {
    Vec::from_iter((0..N * N).map(|at| (at * at % 23) as f64 * 0.3))
}

#[derive(Clone, Debug)]
struct Sheet<Cells>(Cells);

impl<Cells: AsRef<[f64]>> Index<(usize, usize)> for Sheet<Cells> {
    type Output = f64;

    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.0.as_ref()[i * N + j]
    }
}

impl<Cells: AsRef<[f64]> + AsMut<[f64]>> IndexMut<(usize, usize)> for Sheet<Cells> {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.0.as_mut()[i * N + j]
    }
}

/// Its layout has the axes the wrong way round.
impl Strided<2> for Sheet<Box<[f64]>> {
    type Element = f64;

    fn layout(&self) -> Option<Layout<'_, f64, 2>> {
        Layout::new(&self.0, [N, N], [1, N])
    }

    fn layout_mut(&mut self) -> Option<LayoutMut<'_, f64, 2>> {
        LayoutMut::new(&mut self.0, [N, N], [1, N])
    }
}

/// Cells that `Debug` leaves out.
#[derive(Clone)]
struct Mute(Vec<f64>);

impl Debug for Mute {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Mute")
    }
}

impl AsRef<[f64]> for Mute {
    fn as_ref(&self) -> &[f64] {
        &self.0
    }
}

impl AsMut<[f64]> for Mute {
    fn as_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}

#[derive(Clone, Debug, Default)]
struct Sparse(HashMap<(usize, usize), f64>);

impl Sparse {
    fn put(&mut self, i: usize, j: usize, value: f64) {
        self.0.insert((i, j), value);
    }
}

#[derive(Clone, Copy)]
struct Bare(f64);

/// A clone has the next number.
#[derive(Debug)]
struct Numbered(f64, u32);

impl Clone for Numbered {
    fn clone(&self) -> Self {
        Self(self.0, self.1 + 1)
    }
}

macro_rules! nests {
    ($(#[$attribute:meta])* mod $name:ident, $f:ident) => {
        $(#[$attribute])*
        mod $name {
            use super::*;

            pub fn flat(a: &[f64]) -> Vec<f64> {
                let mut c = a.to_vec();
                for i in 0..N { for j in 0..N { c[j * N + i] += $f(a[i * N + j]); } }
                c
            }

            pub fn rows(a: &[f64]) -> Vec<Vec<f64>> {
                let mut c = vec![vec![1.0; N]; N];
                for i in 0..N { for j in 0..N { c[j][i] += $f(a[i * N + j]); } }
                c
            }

            pub fn complex(a: &[f64]) -> Vec<Complex<f64>> {
                let mut c = vec![Complex::new(1.0, 2.0); N * N];
                for i in 0..N { for j in 0..N { c[j * N + i].im += $f(a[i * N + j]); } }
                c
            }

            pub fn own_type(a: &[f64]) -> Vec<f64> {
                let mut c = Sheet(a.to_vec());
                for i in 0..N { for j in 0..N { c[(j, i)] += $f(a[i * N + j]); } }
                c.0
            }

            pub fn by_setter(a: &[f64]) -> Vec<f64> {
                let mut c = Sparse::default();
                for i in 0..N { for j in 0..N { c.put(j, i, $f(a[i * N + j])); } }
                Vec::from_iter((0..N * N).map(|at| c.0[&(at / N, at % N)]))
            }

            pub fn moved(a: &[f64]) -> [[f64; N]; N] {
                let mut all = [[1.0; N]; N];
                let (c, mut i): (&mut [[f64; N]], usize) = (&mut all, 0);
                let mut j;
                for row in c {
                    j = 0;
                    while j < N { row[j] += $f(a[j * N + i]); j += 1; }
                    i += 1;
                }
                assert_eq!(i, N);
                all
            }

            pub fn pushed(a: &[f64]) -> Vec<f64> {
                let mut c: Vec<f64> = vec![7.0; 3];
                for i in 0..N { for j in 0..N { c.push($f(a[j * N + i])); } }
                c
            }

            pub fn collected(a: &[f64]) -> Box<[Vec<f64>]> {
                (0..N).map(|i| (0..N).map(|j| $f(a[j * N + i])).collect()).collect()
            }

            pub fn optional(a: &[f64], mut c: Option<&mut [f64]>, d: &mut [f64]) {
                for i in 0..N { for j in 0..N {
                    let value = $f(a[j * N + i]);
                    if let Some(c) = c.as_deref_mut() { c[i * N + j] += value; }
                    d[i * N + j] += 1.0;
                } }
            }

            pub fn in_parts(a: &[f64]) -> (Vec<f64>, f64) {
                let (mut c, mut total) = (a.to_vec(), 1.0);
                for i in 0..N {
                    let mut sum = 0.0;
                    for j in 0..N {
                        let mut dot = 0.0;
                        for p in 0..N { dot += a[i * N + p] * a[p * N + j]; }
                        c[i * N + j] += dot;
                    }
                    for j in 0..N { sum += $f(c[i * N + j]); }
                    total += sum;
                }
                (c, total)
            }

            /// Each buffer ends up with the caller's other one.
            pub fn in_steps<'b>(mut now: &'b mut [f64], mut next: &'b mut [f64], steps: usize) {
                for _ in 0..steps {
                    for i in 1..N - 1 { for j in 1..N - 1 {
                        next[i * N + j] = $f(now[(i - 1) * N + j] + now[i * N + j + 1]) * 0.5;
                    } }
                    std::mem::swap(&mut now, &mut next);
                }
            }
        }
    };
}

nests!(mod plain, counted);
nests!(#[lattice_tile(points = 7, parallel = false, pure(counted), setter(put))] mod honest, counted);
nests!(#[lattice_tile(points = 7, parallel = false, pure(liar), setter(put))] mod lying, liar);

const LINE: u32 = line!() + 3;
#[lattice_tile(points = 7, parallel = false, pure(liar))]
fn transpose(from: &[f64], to: &mut [f64]) {
    for i in 0..N {
        for j in 0..N {
            to[j * N + i] = liar(from[i * N + j]);
        }
    }
}

#[lattice_tile(points = 7, fma = true)]
fn product<T: Copy + AddAssign + Mul<Output = T>>(a: &[T], c: &mut [T]) {
    for i in 0..N {
        for j in 0..N {
            for k in 0..N {
                c[i * N + j] += a[i * N + k] * a[k * N + j];
            }
        }
    }
}

#[lattice_tile(points = 7)]
fn copy_into<M: IndexMut<(usize, usize), Output = f64>>(a: &[f64], c: &mut M) {
    for i in 0..N {
        for j in 0..N {
            c[(j, i)] += a[i * N + j];
        }
    }
}

#[lattice_tile(points = 7)]
mod others {
    use super::{Bare, MaybeUninit, Mute, N, Numbered, Sheet};

    pub fn wrong_layout(a: &[f64], c: &mut Sheet<Box<[f64]>>) {
        for i in 0..N {
            for j in 0..N {
                c[(j, i)] = a[i * N + j];
            }
        }
    }

    pub fn bare(a: &[f64], c: &mut [Bare]) {
        for i in 0..N {
            for j in 0..N {
                c[j * N + i].0 += a[i * N + j];
            }
        }
    }

    #[lattice_tile(pure(new))]
    pub fn unwritten(a: &[f64], c: &mut [MaybeUninit<f64>]) {
        for i in 0..N {
            for j in 0..N {
                c[j * N + i] = MaybeUninit::new(a[i * N + j]);
            }
        }
    }

    pub fn numbered(a: &[f64], c: &mut [Numbered]) {
        for i in 0..N {
            for j in 0..N {
                c[j * N + i].0 += a[i * N + j];
            }
        }
    }

    pub fn mute(a: &[f64], c: &mut Sheet<Mute>) {
        for i in 0..N {
            for j in 0..N {
                c[(j, i)] += a[i * N + j];
            }
        }
    }

    #[lattice_tile(reassociate = true)]
    pub fn regrouped(a: &[f64], whole: &[u64]) -> (f64, u64) {
        (a.iter().map(|x| x * 0.1).sum::<f64>(), whole.iter().map(|x| x * 3).sum::<u64>())
    }
}

#[lattice_tile(points = 7, reassociate = true)]
mod with_helper {
    fn dot(a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).map(|(a, b)| a * b).sum()
    }

    pub fn gram(rows: &[Vec<f64>], c: &mut [f64], n: usize) {
        for i in 0..n {
            for j in 0..n {
                c[i * n + j] = dot(&rows[i], &rows[j]);
            }
        }
    }
}

/// Calls `$each` with the name of a nest and a call of it in each of these modules.
macro_rules! each_nest {
    ($each:ident, $($module:ident),*) => {
        let a = &numbers();
        $each("flat", [$(&|| format!("{:?}", $module::flat(a))),*]);
        $each("rows", [$(&|| format!("{:?}", $module::rows(a))),*]);
        $each("complex", [$(&|| format!("{:?}", $module::complex(a))),*]);
        $each("own_type", [$(&|| format!("{:?}", $module::own_type(a))),*]);
        $each("by_setter", [$(&|| format!("{:?}", $module::by_setter(a))),*]);
        $each("moved", [$(&|| format!("{:?}", $module::moved(a))),*]);
        $each("pushed", [$(&|| format!("{:?}", $module::pushed(a))),*]);
        $each("collected", [$(&|| format!("{:?}", $module::collected(a))),*]);
        $each("in_parts", [$(&|| format!("{:?}", $module::in_parts(a))),*]);
        $each("optional", [$(&|| {
            let [mut c, mut d] = [numbers(), numbers()];
            $module::optional(a, Some(&mut c), &mut d);
            format!("{c:?} {d:?}")
        }),*]);
        for steps in [3, 4] {
            $each("in_steps", [$(&|| {
                let [mut now, mut next] = [numbers(), vec![0.0; N * N]];
                $module::in_steps(&mut now, &mut next, steps);
                format!("{now:?} {next:?}")
            }),*]);
        }
    };
}

/// The nests give the plain result, and make `runs` times as many calls.
fn assert_honest_nests_run(runs: u32) {
    let each = |name: &str, [plain, honest]: [&dyn Fn() -> String; 2]| {
        CALLS.set(0);
        let (expected, calls) = (observe(plain), CALLS.take());
        observe(honest).assert_matches(&expected, Path::Either, name);
        // The sweep inside a time loop is a nest too, and is checked while that loop runs as written.
        let runs = if name == "in_steps" { 2 * runs - 1 } else { runs };
        assert_eq!(CALLS.get(), runs * calls, "{name}");
    };
    each_nest!(each, plain, honest);
}

#[test]
fn without_the_variable_nothing_runs_twice() {
    if std::env::var_os("LATTICE_TILE_CHECK").is_none() {
        assert_honest_nests_run(1);
    }
    let output = rerun(&[("LATTICE_TILE_CHECK", "0")], &["--ignored", "--exact", "cannot_compare"]);
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
}

#[test]
fn with_the_variable() {
    let output = rerun(&[("LATTICE_TILE_CHECK", "1")], &["--ignored", "checked::"]);
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
}

#[test]
fn a_nest_that_cannot_be_compared_says_so_once() {
    let output = rerun(&[("LATTICE_TILE_CHECK", "1")], &["--ignored", "--exact", "cannot_compare"]);
    let notes = String::from_utf8(output.stderr).unwrap();
    let expected = [
        ("`copy_into`", "`c` needs `Strided`, or else `Clone` and `Debug`"),
        ("`bare`", "the cells of `c` are no primitive numbers"),
        ("`mute`", "`Debug` shows no change"),
        ("`unwritten`", "`Debug` shows no change"),
        ("`numbered`", "`Clone` gives no equal"),
        ("`regrouped`", "`reassociate` changes the rounding"),
        ("`dot`", "`reassociate` changes the rounding"),
        ("`gram`", "a sum that goes into `c`"),
    ];
    assert_eq!(notes.lines().count(), expected.len(), "{notes}");
    for (line, (function, reason)) in notes.lines().zip(expected) {
        assert!(
            line.contains(function) && line.contains("cannot compare") && line.contains(reason),
            "{line}"
        );
    }
}

#[test]
#[ignore = "other tests run it"]
fn cannot_compare() {
    let (a, once) = (numbers(), plain::flat(&numbers()));
    for _ in 0..2 {
        let (mut own, mut mute) = (Sheet(a.clone()), Sheet(Mute(a.clone())));
        let mut bare = Vec::from_iter(a.iter().copied().map(Bare));
        copy_into(&a, &mut own);
        others::bare(&a, &mut bare);
        others::mute(&a, &mut mute);
        assert_eq!([&own.0, &mute.0.0, &Vec::from_iter(bare.iter().map(|it| it.0))], [&once; 3]);
        others::unwritten(&a, &mut [MaybeUninit::new(0.0); N * N]);
        let mut numbered = [const { Numbered(0.0, 0) }; N * N];
        others::numbered(&a, &mut numbered);
        assert_eq!((numbered[1].0, numbered[1].1), (a[N], 0));
        assert_eq!(others::regrouped(&a, &[2; 1000]).1, 6000);
        with_helper::gram(&[a.repeat(9), once.repeat(9)], &mut [0.0; 4], 2);
    }
}

mod checked {
    use super::*;

    #[test]
    #[ignore = "needs the variable"]
    fn honest_nests_run_twice_and_keep_their_results() {
        assert_honest_nests_run(2);
    }

    #[test]
    #[ignore = "needs the variable"]
    fn a_lie_is_found_with_its_function_line_index_and_values() {
        let message = panic_of(|| transpose(&[2.5; N * N], &mut [0.0; N * N]));
        let expected = format!(
            "lattice-tile: check of `transpose`, line {LINE}: `to[0]` is 2.5 when tiled, and 3.5 as written"
        );
        assert_eq!(message, Some(expected));
    }

    #[test]
    #[ignore = "needs the variable"]
    fn a_lie_is_found_in_every_kind_of_output() {
        let each = |name: &str, [call]: [&dyn Fn() -> String; 1]| {
            let cell = match name {
                "rows" | "moved" => "`c[0][0]`",
                "complex" => "`c[0].im`",
                "own_type" => "`c.0[0]`",
                "by_setter" => "`c.0[(0, 0)]`",
                "pushed" => "`c[3]`",
                "collected" => "`collected[0][0]`",
                "in_parts" => "`total`",
                "in_steps" => "`next[",
                _ => "`c[0]`",
            };
            CALLS.set(0);
            let message = panic_of(call).unwrap_or_default();
            assert!(message.contains(name) && message.contains(cell), "{name}: {message}");
        };
        each_nest!(each, lying);
        let message =
            panic_of(|| others::wrong_layout(&numbers(), &mut Sheet([0.0; N * N].into())));
        assert!(message.as_ref().is_some_and(|it| it.contains("`c[0][1]`")), "{message:?}");
    }

    #[test]
    #[ignore = "needs the variable"]
    fn nans_are_equal_and_fma_is_compared_with_the_fused_loop() {
        let (mut a, mut c) = (numbers(), numbers());
        (a[5], a[30]) = (f64::NAN, -f64::NAN);
        observe(|| product(&a, &mut c)).assert_took(Path::Contraction, "generic");
        let fused = (0..N)
            .fold(numbers()[N * N - 1], |sum, k| a[N * N - N + k].mul_add(a[k * N + N - 1], sum));
        assert!(c[0].is_nan());
        assert_eq!(c[N * N - 1], fused);
    }
}

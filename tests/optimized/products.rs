//! The products of `nests/products.rs`, on every kind of element, against their plain twins.

#[macro_use]
#[path = "../common/mod.rs"]
mod common;
#[macro_use]
#[path = "../nests/products.rs"]
mod nests;

use std::fmt::Debug;
use std::marker::PhantomData;
use std::ops::{Add, AddAssign, Mul};
use std::rc::Rc;

use common::sample::{Random, awkward, boxed, rows, values};
use common::{Path, on_threads, panic_of, usable};
use lattice_tile::lattice_tile;
use num_complex::Complex;

products!(mod plain);
#[cfg(not(debug_assertions))]
products!(#[lattice_tile] mod automatic);
// Unforced, a debug build runs most of them as written.
#[cfg(debug_assertions)]
products!(#[lattice_tile(pack = "auto")] mod automatic);
products!(#[lattice_tile(pack = "never")] mod in_place);

/// Runs `check` with rows, steps and columns that are awkward, empty or worth several threads.
/// `automatic` must tile the larger ones, and `in_place` all that are not empty.
macro_rules! at_all_sizes {
    (|$twin:ident, $m:pat, $k:pat, $n:pat_param| $call:expr) => {
        let check = |sizes @ [$m, $k, $n]: [usize; 3]| {
            let [automatic, in_place] =
                same!(Path::Either, sizes, [automatic, in_place], |$twin| $call);
            let least = sizes.into_iter().min().unwrap();
            assert!(least == 0 || in_place.plan("structure") == "contraction", "{sizes:?}");
            assert!(least < 30 || automatic.plan("structure") == "contraction", "{sizes:?}");
        };
        [
            [1, 1, 1],
            [3, 0, 5],
            [0, 4, 4],
            [5, 7, 0],
            [7, 13, 3],
            [13, 1, 67],
            [31, 113, 33],
            [65, 37, 130],
        ]
        .into_iter()
        .for_each(check);
        on_threads(3, || check([157, 229, 163]));
    };
}

/// Makes a test of a product whose arguments are `a`, `b`, `c` and the sizes in some order.
macro_rules! flat_products {
    ($($name:ident($make:ident): |$a:ident, $b:ident, $c:ident, $m:ident, $k:ident, $n:ident| $arguments:tt;)*) => {$(
        #[test]
        fn $name() {
            at_all_sizes!(|twin, $m, $k, $n| {
                let ($a, $b) = (&$make(1, ($m + 1) * $k.max($m)), &$make(2, $n * ($k + 1).max($n)));
                let mut cells = $make(3, ($m + 2) * $n.max($m));
                let $c = &mut cells[..];
                (twin::$name $arguments, cells)
            });
        }
    )*};
}

flat_products! {
    flat(awkward): |a, b, c, m, k, n| (a, b, c, m, k, n);
    column_major(awkward): |a, b, c, m, k, n| (m, n, k, a, m + 1, b, k + 1, c, m + 2);
    row_slices(awkward): |a, b, c, m, k, n| (a, b, c, m, k, n);
    iterator_sum(awkward): |a, b, c, m, k, n| (a, b, c, m, k, n);
    skip_zero(awkward): |a, b, c, m, k, n| (a, b, c, m.min(n));
    scaled(awkward): |a, b, c, m, k, n| (1.5, a, b, 0.0, c, m, k, n);
    widening(values): |a, b, c, m, k, n| (a, b, c, m, k, n);
}

#[test]
fn fresh_output() {
    at_all_sizes!(|twin, m, k, n| twin::fresh_output(
        &awkward(1, m * k),
        &awkward(2, k * n),
        m,
        k,
        n
    ));
}

#[test]
fn sums_of_negative_zeros_keep_their_sign() {
    same!(Path::Contraction, (), [automatic, in_place], |twin| {
        let (mut c, mut sums) = (vec![-0.0; 1600], vec![1.0; 1600]);
        twin::flat(&[-0.0; 1600], &[1.0; 1600], &mut c, 40, 40, 40);
        twin::iterator_sum(&[-0.0; 1600], &[1.0; 1600], &mut sums, 40, 40, 40);
        (c, sums, twin::fresh_output(&[-0.0; 1600], &[1.0; 1600], 40, 40, 40))
    });
}

#[test]
fn dense_layer() {
    at_all_sizes!(|twin, m, k, n| {
        let (mut raw, mut act) = (values(4, m * n), values(5, m * n));
        twin::dense_layer(
            &awkward(1, m * k),
            &values(2, n * k),
            &values(3, n),
            &mut raw,
            &mut act,
            m,
            k,
            n,
        );
        (raw, act)
    });
}

#[test]
fn min_plus() {
    at_all_sizes!(|twin, n, _, _| {
        // Rust leaves open which of two zeros is the smaller.
        let d: Vec<f32> = awkward(1, n * n).iter().map(|x: &f32| x + 0.0).collect();
        let mut r = vec![0.0; n * n];
        twin::min_plus(&d, &mut r, n);
        r
    });
}

#[test]
fn nested_vecs() {
    at_all_sizes!(|twin, m, k, n| {
        let mut c = rows(3, m, n);
        (panic_of(|| twin::nested_vecs(&rows(1, m, k), &rows(2, k, n), &mut c)), c)
    });
}

#[test]
fn ragged_rows_behave_as_in_the_plain_loop() {
    for operand in 0..3 {
        for (length, path) in
            [(45, Path::Contraction), (39, Path::Plain("bounds")), (0, Path::Plain("bounds"))]
        {
            same!(path, (operand, length), [automatic, in_place], |twin| {
                let mut operands = [1, 2, 3].map(|seed| rows(seed, 40, 40));
                operands[operand][17].resize(length, 1);
                let [a, b, mut c] = operands;
                (panic_of(|| twin::nested_vecs(&a, &b, &mut c)), c)
            });
        }
    }
    same!(Path::Plain("empty"), (), [automatic], |twin| {
        twin::nested_vecs(&[], &[], &mut Vec::new())
    });
}

#[test]
fn modular() {
    at_all_sizes!(|twin, n, _, _| twin::modular(&rows(1, n, n), &rows(2, n, n), n));
}

#[test]
fn an_overflow_in_the_body_reaches_the_caller() {
    let mut a = rows(1, 200, 200);
    a[150][150] = u64::MAX;
    let expected = panic_of(|| plain::modular(&a, &a, 200));
    assert!(expected.is_some());
    assert_eq!(on_threads(3, || panic_of(|| automatic::modular(&a, &a, 200))), expected);
}

#[test]
#[cfg_attr(debug_assertions, ignore = "a billion unoptimised updates")]
fn literal_arrays() {
    same!(Path::Contraction, (), [automatic, in_place], |twin| {
        let mut c = boxed(3);
        twin::literal_arrays(&boxed(1), &boxed(2), &mut c);
        c
    });
}

#[test]
fn const_generic() {
    let small = if cfg!(debug_assertions) { Path::Contraction } else { Path::AsWritten };
    same!(small, (), [automatic], |twin| twin::const_generic::<4>(&boxed(1), &boxed(2)));
    same!(Path::Contraction, (), [automatic, in_place], |twin| {
        twin::const_generic::<67>(&boxed(1), &boxed(2))
    });
}

#[test]
fn method() {
    at_all_sizes!(|twin, m, k, n| {
        let grid = |seed, rows, cols| twin::Grid { rows, cols, cells: awkward(seed, rows * cols) };
        grid(1, m, k).method(&grid(2, k, n)).map(|product| product.cells)
    });
}

/// A 2 x 2 matrix, whose product does not commute. Threads can neither send nor share it.
#[derive(Clone, Copy, Debug, Default)]
struct Block([f32; 4], PhantomData<*const ()>);

impl Random for Block {
    fn random(rng: &mut fastrand::Rng) -> Self {
        Self(Random::random(rng), PhantomData)
    }
}

impl Add for Block {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|x| self.0[x] + other.0[x]), PhantomData)
    }
}

impl AddAssign for Block {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul for Block {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let ([a, b, c, d], [e, f, g, h]) = (self.0, other.0);
        Self([a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h], PhantomData)
    }
}

fn generic_products<T>()
where
    T: Random + Debug + Copy + Default + Add<Output = T> + AddAssign + Mul<Output = T>,
{
    at_all_sizes!(|twin, n, _, _| twin::generic::<T>(&values(1, n * n), &values(2, n * n), n));
    for [m, k, n] in [[33, 40, 35], [70, 113, 9]] {
        same!(Path::Contraction, [m, k, n], [automatic], |twin| {
            let grid =
                |seed, rows, cols| twin::Grid::<T> { rows, cols, cells: values(seed, rows * cols) };
            let mut c = grid(3, m, n);
            twin::own_index(&grid(1, m, k), &grid(2, k, n), &mut c);
            c.cells
        });
    }
}

#[test]
fn generic_elements() {
    generic_products::<f64>();
    generic_products::<Complex<f32>>();
    generic_products::<Block>();
}

#[test]
fn a_missing_bound_means_one_thread() {
    on_threads(2, || {
        let (n, a) = (200, values::<f64>(1, 40_000));
        let [unbounded] =
            same!(Path::Contraction, (), [automatic], |twin| twin::generic(&a, &a, n));
        assert_eq!(unbounded.plan("threads"), 1);
        let [concrete] = same!(Path::Contraction, (), [automatic], |twin| twin::flat(
            &a,
            &a,
            &mut a.clone(),
            n,
            n,
            n
        ));
        assert_eq!(concrete.plan("threads"), usable(2));
    });
}

/// Text that is only `Clone`, and that records the order of all operations on it.
#[derive(Clone, Debug)]
struct Word(Rc<str>);

impl Add for Word {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(format!("{}+{}", self.0, other.0).into())
    }
}

impl Mul for &Word {
    type Output = Word;

    fn mul(self, other: Self) -> Word {
        Word(format!("{}*{}", self.0, other.0).into())
    }
}

macro_rules! by_cloning {
    ($($(#[$attribute:meta])* fn $name:ident;)*) => {$(
        $(#[$attribute])*
        fn $name<T: Clone + Add<Output = T>>(a: &[T], c: &mut [T], sums: &mut [T], n: usize)
        where
            for<'x> &'x T: Mul<Output = T>,
        {
            for i in 0..n {
                for j in 0..n {
                    let mut sum = a[j].clone();
                    for p in 0..n {
                        c[i * n + j] = c[i * n + j].clone() + &a[i * n + p] * &a[p * n + j];
                        sum = a[p * n + j].clone() + sum;
                    }
                    sums[i * n + j] = sum;
                }
            }
        }
    )*};
}

by_cloning! {
    fn cloning_plain;
    #[lattice_tile(points = 7)] fn cloning_tiled;
}

#[test]
fn elements_that_are_only_clone() {
    let words: Vec<_> = (0..400).map(|x| Word(x.to_string().into())).collect();
    let [plain, tiled] = [cloning_plain::<Word>, cloning_tiled].map(|product| {
        common::observe(|| {
            let (mut c, mut sums) = (words.clone(), words.clone());
            product(&words, &mut c, &mut sums, 20);
            (c, sums)
        })
    });
    tiled.assert_matches(&plain, Path::Contraction, ());
    assert!(words.iter().all(|word| Rc::strong_count(&word.0) == 1), "a clone leaked");
}

test_each_instruction_set!("literal_arrays");

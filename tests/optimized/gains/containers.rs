//! Containers whose layout is known only at run time, or not at all.

use std::cell::Cell;
use std::ops::{Index, IndexMut};

use lattice_tile::{Layout, LayoutMut, Strided};

use crate::common::sample::{rows, values};
use crate::common::{Path, observe};
use crate::wider_vectors;

/// A square matrix with any strides, which it reveals if it is `OPEN`.
#[derive(Debug)]
pub struct Square<const OPEN: bool> {
    n: usize,
    strides: [usize; 2],
    cells: Vec<f64>,
}

thread_local! {
    static VISITS: Cell<usize> = const { Cell::new(0) };
}

impl<const OPEN: bool> Square<OPEN> {
    fn new(seed: u64, n: usize, strides: [usize; 2]) -> Self {
        Self { n, strides, cells: values(seed, n * n) }
    }

    fn offset(&self, (i, j): (usize, usize)) -> usize {
        VISITS.set(VISITS.get() + 1);
        i * self.strides[0] + j * self.strides[1]
    }

    fn at(&self, i: usize, j: usize) -> f64 {
        self[(i, j)]
    }
}

impl<const OPEN: bool> Index<(usize, usize)> for Square<OPEN> {
    type Output = f64;

    fn index(&self, at: (usize, usize)) -> &f64 {
        &self.cells[self.offset(at)]
    }
}

impl<const OPEN: bool> IndexMut<(usize, usize)> for Square<OPEN> {
    fn index_mut(&mut self, at: (usize, usize)) -> &mut f64 {
        let offset = self.offset(at);
        &mut self.cells[offset]
    }
}

impl Strided<2> for Square<true> {
    type Element = f64;

    fn layout(&self) -> Option<Layout<'_, f64, 2>> {
        Layout::new(&self.cells, [self.n; 2], self.strides)
    }

    fn layout_mut(&mut self) -> Option<LayoutMut<'_, f64, 2>> {
        LayoutMut::new(&mut self.cells, [self.n; 2], self.strides)
    }
}

twins! {
    fn decay(by: &super::Square<true>, m: &mut super::Square<true>, n: usize) {
        for i in 0..n {
            for j in 0..n {
                m[(i, j)] -= by[(i, j)] * (i + 2 * j) as f64;
            }
        }
    }

    fn decay_blindly(by: &super::Square<false>, m: &mut super::Square<false>, n: usize) {
        for i in 0..n {
            for j in 0..n {
                m[(i, j)] *= by[(i, j)];
            }
        }
    }

    fn squared(m: super::Square<false>, n: usize) -> super::Square<false> {
        let mut out = super::Square::<false>::new(0, n, [n, 1]);
        for i in 0..n {
            for j in 0..n {
                for p in 0..n {
                    out[(i, j)] += m[(i, p)] * m[(p, j)];
                }
            }
        }
        out
    }

    [pure(at)]
    fn slopes(ground: &super::Square<false>, out: &mut [f64], n: usize) {
        for i in 0..n {
            for j in 1..n {
                out[i * n + j] = ground.at(i, j) - ground.at(i, j - 1);
            }
        }
    }

    fn tint(src: &[Vec<Vec<f32>>], dst: &mut [Vec<Vec<f32>>]) {
        for (from, to) in src.iter().zip(dst) {
            for (from, to) in from.iter().zip(to) {
                for (from, to) in from.iter().zip(to) {
                    *to += from * 0.75 + 0.125;
                }
            }
        }
    }

    fn flip(src: &[Vec<f32>], dst: &mut [Vec<f32>], n: usize) {
        for i in 0..n {
            for j in 0..n {
                dst[j][i] = src[i][j];
            }
        }
    }

    fn mix(a: &[Vec<f32>], b: &[Vec<f32>], out: &mut [Vec<f32>], width: usize) {
        for i in 1..out.len() {
            for j in 0..width {
                out[i][j] = a[i][j] * b[i - 1][j] + b[i][j];
            }
        }
    }
}

#[test]
fn a_sweep_follows_the_smallest_stride() {
    let n = 203;
    for (strides, path) in [([n, 1], wider_vectors()), ([1, n], Path::Gain("strides"))] {
        let by = Square::new(1, n, strides);
        check!(path, 1, strides, Square::new(2, n, strides), |twin, m| twin::decay(&by, m, n));
    }
}

#[test]
fn operands_of_opposite_layouts_keep_their_bits() {
    for (threads, n) in [(1, 256), (2, 1024)] {
        for [ours, theirs] in [[[n, 1], [1, n]], [[1, n], [n, 1]]] {
            let by = Square::new(1, n, theirs);
            check!(Path::Either, threads, ours, Square::new(2, n, ours), |twin, m| {
                twin::decay(&by, m, n)
            });
        }
    }
}

#[test]
fn a_call_that_declines_visits_no_cell_of_its_own() {
    let n = 300;
    let [by, mut m] = [1, 2].map(|seed| Square::new(seed, n, [n, 1]));
    let plain = observe(|| plain::decay_blindly(&by, &mut m, n));
    let visits = VISITS.take();
    observe(|| annotated::decay_blindly(&by, &mut m, n)).assert_matches(
        &plain,
        Path::AsWritten,
        (),
    );
    assert_eq!(VISITS.take(), visits);
}

#[test]
fn containers_of_the_function_itself_gain_or_run_as_written() {
    for (n, path) in [(5, Path::Plain("too small")), (96, Path::Gain("reuse"))] {
        same!(path, n, [annotated], |twin| twin::squared(Square::new(1, n, [n, 1]), n));
    }
}

#[test]
fn a_sweep_through_a_getter_runs_as_written() {
    let ground = Square::new(1, 600, [600, 1]);
    check!(Path::Plain("getter"), 2, (), values(2, 600 * 600), |twin, out| {
        twin::slopes(&ground, out, 600)
    });
}

#[test]
fn separate_rows_must_be_long_to_repay_their_table() {
    for (height, width, path) in [(70, 700, wider_vectors()), (5000, 12, Path::AsWritten)] {
        let [a, b] = [1, 2].map(|seed| rows(seed, height, width));
        check!(path, 1, width, rows(3, height, width), |twin, out| twin::mix(&a, &b, out, width));
    }
}

/// A visit would find the short row, and give that as the reason.
#[test]
fn the_rows_of_every_plane_count_against_the_work() {
    for (width, channels, reason) in [(4000, 3, "cannot gain"), (20, 600, "length")] {
        let [src, mut dst] = [1, 5].map(|seed| vec![rows(seed, width, channels); 4]);
        dst[3][7].pop();
        check!(Path::Plain(reason), 1, width, dst.clone(), |twin, dst| twin::tint(&src, dst));
    }
}

#[test]
fn separate_rows_are_transposed_in_registers() {
    let src = rows(1, 200, 200);
    check!(Path::Gain("strides"), 1, (), rows(2, 200, 200), |twin, dst| twin::flip(&src, dst, 200));
}

/// The loop as written gets its references anew, which must not disturb the borrows around it.
macro_rules! methods {
    ($(#[$attribute:meta])* $name:ident) => {
        #[derive(Debug)]
        struct $name {
            n: usize,
            now: Square<false>,
            next: Square<false>,
        }

        $(#[$attribute])*
        impl $name {
            const HALF: f64 = 0.5;

            fn alone(&mut self) {
                let last = self.n - 1;
                for _ in 0..self.n / 20 {
                    for i in 0..self.n {
                        for j in 0..last {
                            self.next[(i, j)] = Self::HALF * self.now[(i, j + 1)] + self::SHIFT;
                        }
                    }
                    std::mem::swap(&mut self.now, &mut self.next);
                }
            }

            fn beside_a_borrow(&mut self) -> f64 {
                let now = &self.now;
                for i in 0..self.n {
                    for j in 0..self.n {
                        self.next[(i, j)] -= now[(j, i)];
                    }
                }
                now[(0, 0)]
            }

            fn inside_a_borrow(&mut self) {
                for scale in self.now.cells.iter().take(2) {
                    for i in 0..self.n {
                        for j in 0..self.n {
                            self.next[(i, j)] *= scale;
                        }
                    }
                }
            }

            fn only_read(&self, out: &mut Square<false>) {
                for i in 0..self.n {
                    for j in 0..self.n {
                        out[(i, j)] += self.now[(i, j)] * self.next[(j, i)];
                    }
                }
            }
        }
    };
}

const SHIFT: f64 = 0.125;
methods!(PlainField);
methods!(
    #[lattice_tile::lattice_tile]
    Field
);

#[test]
fn methods_that_run_as_written_keep_their_borrows() {
    macro_rules! run {
        ($name:ident) => {
            observe(|| {
                let [now, next, mut out] = [1, 2, 3].map(|seed| Square::new(seed, 60, [60, 1]));
                let mut field = $name { n: 60, now, next };
                field.alone();
                field.inside_a_borrow();
                field.only_read(&mut out);
                (field.beside_a_borrow(), field.next, out)
            })
        };
    }
    run!(Field).assert_matches(&run!(PlainField), Path::AsWritten, ());
}

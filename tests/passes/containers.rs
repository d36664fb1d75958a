//! Containers and elements other than slices of floats.

use std::ops::{AddAssign, Deref, DerefMut, Index, IndexMut, Mul};

use lattice_tile::{Layout, LayoutMut, Strided};
use num_complex::Complex;

use crate::common::Path;
use crate::common::sample::{Random, after, rows, values};
use crate::edges::{at_each_edge, parts_unless_empty};

const N: usize = 5;

/// A matrix that reveals its layout if it is `OPEN`.
#[derive(Debug)]
pub struct Grid<const OPEN: bool> {
    cells: Vec<f64>,
    shape: [usize; 2],
    strides: [usize; 2],
}

impl<const OPEN: bool> Grid<OPEN> {
    fn new(seed: u64, rows: usize, strides: [usize; 2]) -> Self {
        Self { cells: values(seed, rows * strides[0] + N * strides[1]), shape: [rows, N], strides }
    }
}

impl<const OPEN: bool> Index<[usize; 2]> for Grid<OPEN> {
    type Output = f64;

    fn index(&self, [r, c]: [usize; 2]) -> &f64 {
        &self.cells[r * self.strides[0] + c * self.strides[1]]
    }
}

impl<const OPEN: bool> IndexMut<[usize; 2]> for Grid<OPEN> {
    fn index_mut(&mut self, [r, c]: [usize; 2]) -> &mut f64 {
        &mut self.cells[r * self.strides[0] + c * self.strides[1]]
    }
}

impl Strided<2> for Grid<true> {
    type Element = f64;

    fn layout(&self) -> Option<Layout<'_, f64, 2>> {
        Layout::new(&self.cells, self.shape, self.strides)
    }

    fn layout_mut(&mut self) -> Option<LayoutMut<'_, f64, 2>> {
        LayoutMut::new(&mut self.cells, self.shape, self.strides)
    }
}

/// A number that is not `Copy`.
#[derive(Clone, Debug, Default)]
pub struct Boxed(Box<f64>);

impl Mul for Boxed {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(Box::new(*self.0 * *other.0))
    }
}

impl AddAssign for Boxed {
    fn add_assign(&mut self, other: Self) {
        *self.0 += *other.0;
    }
}

#[derive(Debug)]
pub struct Fields {
    value: f64,
    sum: f64,
}

/// Its `Deref` could give any cell's fields.
#[derive(Debug)]
pub struct Handle(Fields);

impl Deref for Handle {
    type Target = Fields;

    fn deref(&self) -> &Fields {
        &self.0
    }
}

impl DerefMut for Handle {
    fn deref_mut(&mut self) -> &mut Fields {
        &mut self.0
    }
}

#[derive(Clone, Copy)]
pub union Word {
    number: f64,
    bits: u64,
}

/// Defines functions that change the basis of each row of `x`, for these types of `x` and `basis`.
macro_rules! grids {
    ($($name:ident: $x:ty, $basis:ty;)*) => {
        forced_twins! {
            $(pub fn $name(x: &mut $x, basis: &$basis, row: &mut [f64], rows: usize) {
                for r in 0..rows {
                    for p in 0..row.len() {
                        row[p] = 0.0;
                        for s in 0..row.len() {
                            row[p] += x[[r, s]] * basis[[s, p]];
                        }
                    }
                    for p in 0..row.len() {
                        x[[r, p]] = row[p];
                    }
                }
            })*

            pub fn nested(x: &mut Vec<Vec<f64>>, basis: &Vec<Vec<f64>>, row: &mut Vec<f64>) {
                for r in 0..x.len() {
                    for p in 0..row.len() {
                        row[p] = 0.0;
                        for s in 0..basis.len() {
                            row[p] += x[r][s] * basis[s][p];
                        }
                    }
                    for p in 0..row.len() {
                        x[r][p] = row[p];
                    }
                }
            }

            pub fn generic<T>(x: &mut [T], basis: &[T], row: &mut [T], n: usize)
            where
                T: Copy + Default + AddAssign + Mul<Output = T>,
            {
                for r in 0..x.len() / n {
                    for p in 0..n {
                        row[p] = T::default();
                        for s in 0..n {
                            row[p] += x[r * n + s] * basis[s * n + p];
                        }
                    }
                    for p in 0..n {
                        x[r * n + p] = row[p];
                    }
                }
            }

            pub fn cloned(x: &mut [Boxed], basis: &[Boxed], row: &mut [Boxed], n: usize) {
                for r in 0..x.len() / n {
                    for p in 0..n {
                        row[p] = Boxed::default();
                        for s in 0..n {
                            row[p] += x[r * n + s].clone() * basis[s * n + p].clone();
                        }
                    }
                    for p in 0..n {
                        x[r * n + p] = row[p].clone();
                    }
                }
            }

            pub fn own_fields(cells: &mut [Fields]) {
                for i in 0..cells.len() {
                    for j in 0..cells.len() {
                        cells[i].sum += cells[i].value * cells[j].value;
                    }
                }
            }

            pub fn fields_behind_deref(cells: &mut [Handle]) {
                for i in 0..cells.len() {
                    for j in 0..cells.len() {
                        cells[i].sum += cells[i].value * cells[j].value;
                    }
                }
            }
        }
    };
}

grids! {
    strided: Grid<true>, Grid<true>;
    reads_by_index: Grid<true>, Grid<false>;
    writes_by_index: Grid<false>, Grid<false>;
}

/// Compares a function of [`grids`] on `x` with these strides.
macro_rules! on_grids {
    ($name:ident, $path:expr, $rows:expr, $strides:expr) => {
        same!($path, ($rows, $strides), [forced], |twin| {
            after((Grid::new(1, $rows, $strides), values(2, N)), |(x, row)| {
                twin::$name(x, &Grid::new(3, N, [N, 1]), row, $rows)
            })
        })
    };
}

#[test]
fn vectors_of_vectors() {
    at_each_edge(|count| {
        same!(parts_unless_empty(&[count]), count, [forced], |twin| {
            after((rows(1, count, N), values(2, N)), |(x, row)| {
                twin::nested(x, &rows(3, N, N), row)
            })
        });
    });
}

#[test]
fn strided_rows_and_columns() {
    at_each_edge(|rows| {
        for strides in [[N, 1], [2 * N + 3, 2], [1, rows + 1]] {
            on_grids!(strided, parts_unless_empty(&[rows]), rows, strides);
        }
    });
}

#[test]
fn strides_that_overlap_run_as_written() {
    for strides in [[0, 1], [1, 1], [N - 1, 1], [N, 0]] {
        on_grids!(strided, Path::AsWritten, 50, strides);
    }
}

#[test]
fn an_input_needs_only_index() {
    at_each_edge(|rows| {
        on_grids!(reads_by_index, parts_unless_empty(&[rows]), rows, [N, 1]);
    });
}

#[test]
fn an_output_that_hides_its_layout_runs_as_written() {
    for strides in [[N, 1], [N - 1, 1]] {
        on_grids!(writes_by_index, Path::Plain("layout"), 50, strides);
    }
}

#[test]
fn generic_elements() {
    fn check<T>(rows: usize)
    where
        T: Copy + Default + AddAssign + Mul<Output = T> + Random + std::fmt::Debug,
    {
        same!(parts_unless_empty(&[rows]), rows, [forced], |twin| {
            after((values::<T>(1, rows * N), values(2, N)), |(x, row)| {
                twin::generic(x, &values(3, N * N), row, N)
            })
        });
    }
    at_each_edge(check::<f32>);
    at_each_edge(check::<i64>);
    at_each_edge(check::<Complex<f64>>);
}

#[test]
fn elements_that_are_not_copy_give_the_plain_result() {
    let boxed =
        |seed, count| Vec::from_iter(values(seed, count).into_iter().map(Box::new).map(Boxed));
    at_each_edge(|rows| {
        same!(Path::Either, rows, [forced], |twin| {
            after((boxed(1, rows * N), boxed(2, N)), |(x, row)| {
                twin::cloned(x, &boxed(3, N * N), row, N)
            })
        });
    });
}

#[test]
fn fields_are_apart_unless_they_are_behind_deref() {
    let fields = || values(1, 50).into_iter().map(|[value, sum]: [f64; 2]| Fields { value, sum });
    same!(Path::Parts, (), [forced], |twin| {
        after(Vec::from_iter(fields()), |cells| twin::own_fields(cells))
    });
    same!(Path::Plain("`Deref`"), (), [forced], |twin| {
        after(Vec::from_iter(fields().map(Handle)), |cells| twin::fields_behind_deref(cells))
    });
}

mod elements {
    use super::{Boxed, Path, Word, after, values};

    forced_twins! {
        pub fn under_two_names(cells: &mut [Word], weights: &[f64]) {
            for i in 0..cells.len() {
                let mut sum = 0.0;
                for j in 0..cells.len() {
                    // SAFETY: Any bits are a `u64`.
                    sum += (unsafe { cells[j].bits } >> 44) as f64 * weights[j];
                }
                cells[i].number = sum;
            }
        }

        pub fn factor_of_each_cell(c: &mut [Boxed], a: &[Boxed], w: &[Boxed], n: usize) {
            for i in 0..n {
                for j in 0..n {
                    let factor = a[i * n + j].clone() * w[j].clone();
                    for k in 0..n {
                        c[i * n + j] += factor.clone() * w[k].clone() * a[j * n + i].clone();
                    }
                }
            }
        }
    }

    #[test]
    fn a_step_does_not_use_up_a_value_of_its_cell() {
        let boxed = |seed| Vec::from_iter(values(seed, 81).into_iter().map(Box::new).map(Boxed));
        same!(Path::Contraction, (), [forced], |twin| {
            after(boxed(1), |c| twin::factor_of_each_cell(c, &boxed(2), &boxed(3), 9))
        });
    }

    #[test]
    fn the_fields_of_a_union_are_not_apart() {
        same!(Path::Plain("union"), (), [forced], |twin| {
            let mut cells = Vec::from_iter(values(1, 50).into_iter().map(|number| Word { number }));
            twin::under_two_names(&mut cells, &values(2, 50));
            // SAFETY: Any bits are a `u64`.
            Vec::from_iter(cells.iter().map(|cell| unsafe { cell.bits }))
        });
    }
}

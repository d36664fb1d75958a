//! Cells that a condition on data skips, in containers that reveal no layout and may not have them.

use std::collections::{BTreeMap, VecDeque};
use std::ops::{Index, IndexMut};

use lattice_tile::lattice_tile;

use crate::common::Path;
use crate::common::sample::values;

const N: usize = 12;

macro_rules! nests {
    ($(#[$attribute:meta])* mod $name:ident) => {
        $(#[$attribute])*
        mod $name {
            use super::*;

            pub fn product(a: &[u64], b: &VecDeque<u64>, c: &mut impl IndexMut<usize, Output = u64>) {
                for i in 0..N {
                    for j in 0..N {
                        for p in 0..N {
                            if a[i * N + p] != 0 {
                                c[i * N + j] += a[i * N + p] * b[p * N + j];
                            }
                        }
                    }
                }
            }

            pub fn triangle(a: &[u64], b: &VecDeque<u64>, c: &mut [u64]) {
                for i in 0..N {
                    for j in 0..=i {
                        for p in 0..N {
                            if a[i * N + p] != 0 {
                                c[i * N + j] += u64::from(b[p * N + j] as u8);
                            }
                        }
                    }
                }
            }

            pub fn masked(a: &[u64], c: &mut impl IndexMut<usize, Output = u64>) {
                for j in 0..N {
                    for i in 0..N {
                        if a[i * N + j] != 0 {
                            c[i * N + j] = a[j * N + i];
                        }
                    }
                }
            }

            pub fn raised(a: &[u64], c: &mut impl IndexMut<usize, Output = u64>) {
                for j in 0..N {
                    for i in 0..N {
                        if a[i * N + j] > c[i * N + j] {
                            c[i * N + j] = a[i * N + j];
                        }
                    }
                }
            }
        }
    };
}

nests!(mod plain);
nests!(#[lattice_tile(pack = "always")] mod packed);
nests!(#[lattice_tile(pack = "never")] mod in_place);

/// A matrix whose last row and column are zero.
fn bordered() -> Vec<u64> {
    let mut a = values(1, N * N);
    for at in 0..N {
        (a[at * N + N - 1], a[(N - 1) * N + at]) = (0, 0);
    }
    a
}

fn deque(rows: usize) -> VecDeque<u64> {
    values(2, rows * N).into()
}

const SHORT: Path = Path::Plain("out of bounds");

#[test]
fn a_skipped_read_may_be_out_of_bounds() {
    for (rows, path) in [(N, Path::Contraction), (N - 1, SHORT)] {
        same!(path, rows, [packed, in_place], |twin| {
            let mut c = values(3, N * N);
            twin::product(&bordered(), &deque(rows), &mut c);
            c
        });
        same!(path, rows, [packed, in_place], |twin| {
            let mut c = values(3, N * N);
            twin::triangle(&bordered(), &deque(rows), &mut c);
            c
        });
    }
}

#[test]
fn a_skipped_write_may_be_out_of_bounds() {
    for (rows, path) in [(N, Path::Tiled), (N - 1, SHORT)] {
        same!(path, rows, [packed, in_place], |twin| {
            let mut c = deque(rows);
            twin::product(&bordered(), &deque(N), &mut c);
            c
        });
        same!(path, rows, [packed, in_place], |twin| {
            let mut c = deque(rows);
            twin::masked(&bordered(), &mut c);
            c
        });
    }
}

/// Holds only the cells that were borrowed for writing.
#[derive(Debug, Default)]
struct Sparse(BTreeMap<usize, Box<u64>>);

impl Index<usize> for Sparse {
    type Output = u64;

    fn index(&self, position: usize) -> &u64 {
        self.0.get(&position).map_or(&0, |cell| cell)
    }
}

impl IndexMut<usize> for Sparse {
    fn index_mut(&mut self, position: usize) -> &mut u64 {
        self.0.entry(position).or_default()
    }
}

#[test]
fn a_sparse_output_gains_no_cell_that_is_skipped() {
    for nest in 0..3 {
        same!(Path::Plain("overlap"), nest, [packed, in_place], |twin| {
            let (a, mut c) = (bordered(), Sparse::default());
            match nest {
                0 => twin::product(&a, &deque(N), &mut c),
                1 => twin::masked(&a, &mut c),
                _ => twin::raised(&a, &mut c),
            }
            c
        });
    }
}

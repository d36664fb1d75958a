//! Cells that only an empty inner loop would reach, in a container that reveals no layout and lacks them.

use std::collections::VecDeque;

use lattice_tile::lattice_tile;

use crate::common::Path;
use crate::common::sample::values;

const N: usize = 12;

macro_rules! nests {
    ($(#[$attribute:meta])* mod $name:ident) => {
        $(#[$attribute])*
        mod $name {
            use super::*;

            /// The last row has no steps.
            pub fn steps_after_the_row(a: &[u64], b: &VecDeque<u64>, c: &mut VecDeque<u64>) {
                for j in 0..N {
                    for i in 0..N {
                        for p in i + 1..N {
                            c[i * N + j] += a[i * N + p] * b[p * N + j];
                        }
                    }
                }
            }

            /// The same, where only the steps read the row.
            pub fn read_in_those_steps(a: &VecDeque<u64>, b: &[u64], c: &mut [u64]) {
                for j in 0..N {
                    for i in 0..N {
                        for p in i + 1..N {
                            c[i * N + j] += a[i * N + j] * b[p * N + j];
                        }
                    }
                }
            }

            /// The last row has no cells.
            pub fn columns_after_the_row(a: &VecDeque<u64>, b: &[u64], c: &mut VecDeque<u64>) {
                for i in 0..N {
                    for j in i + 1..N {
                        for p in 0..N {
                            c[i * N + j] += a[i * N + p] * b[p * N + j];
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

fn deque(seed: u64, rows: usize) -> VecDeque<u64> {
    values(seed, rows * N).into()
}

#[test]
fn a_row_without_steps_may_be_missing() {
    let (a, b) = (values(1, N * N), deque(2, N));
    for (rows, path) in [(N, Path::Sweep), (N - 1, Path::Plain("out of bounds"))] {
        same!(path, rows, [packed, in_place], |twin| {
            let mut c = deque(3, rows);
            twin::steps_after_the_row(&a, &b, &mut c);
            c
        });
    }
    for (rows, path) in [(N, Path::Parts), (N - 1, Path::Plain("out of bounds"))] {
        same!(path, rows, [packed, in_place], |twin| {
            let mut c = values(3, N * N);
            twin::read_in_those_steps(&deque(2, rows), &a, &mut c);
            c
        });
    }
}

#[test]
fn a_row_without_cells_may_be_missing() {
    same!(Path::Contraction, (), [packed, in_place], |twin| {
        let mut c = deque(3, N - 1);
        twin::columns_after_the_row(&deque(1, N - 1), &values(2, N * N), &mut c);
        c
    });
}

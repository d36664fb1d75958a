//! Buffers that each iteration makes, and scratch rows that each rewrites.

use crate::common::sample::{after, values};
use crate::edges::{at_each_edge, parts_unless_empty};

const N: usize = 6;

forced_twins! {
    pub fn vector(x: &[f32], w: &[f32], y: &mut [f32], rows: usize, n: usize) {
        for r in 0..rows {
            let mut hidden = vec![0.5; n];
            for c in 0..n {
                for p in 0..n {
                    hidden[c] += x[r * n + p] * w[c * n + p];
                }
            }
            for c in 0..n {
                for p in 0..n {
                    y[r * n + c] += hidden[p] * w[p * n + c];
                }
            }
        }
    }

    pub fn array(x: &[f32], w: &[f32], y: &mut [f32], rows: usize, n: usize) {
        for r in 0..rows {
            let mut line = [0.0; N];
            for p in 0..n {
                for c in 0..N {
                    line[c] += x[r * n + p] * w[p * N + c];
                }
            }
            for c in 0..N {
                y[r * N + c] = line[N - 1 - c];
            }
        }
    }

    pub fn vector_of_vectors(x: &[f32], w: &[f32], y: &mut [f32], rows: usize, n: usize) {
        for r in 0..rows {
            let mut block = vec![vec![0.0; n]; 2];
            for h in 0..2 {
                for c in 0..n {
                    for p in 0..n {
                        block[h][c] += x[r * n + p] * w[(h * n + c) * n + p];
                    }
                }
            }
            for c in 0..n {
                y[r * n + c] = block[0][c] * block[1][c];
            }
        }
    }

    pub fn array_of_arrays(x: &[f32], w: &[f32], y: &mut [f32], rows: usize, n: usize) {
        for r in 0..rows {
            let mut block = [[0.5; N]; N];
            for i in 0..N {
                for j in 0..N {
                    block[i][j] += x[r * N + i] * x[r * N + j];
                }
            }
            for c in 0..n {
                for i in 0..N {
                    y[r * n + c] += block[i][N - 1 - i] * w[i * n + c];
                }
            }
        }
    }

    pub fn through_iterators(x: &[f32], w: &[f32], y: &mut [f32], rows: usize, n: usize) {
        for r in 0..rows {
            let mut line = vec![0.0f32; n];
            for (c, cell) in line.iter_mut().enumerate() {
                for p in 0..n {
                    *cell += x[r * n + p] * w[c * n + p];
                }
            }
            let mut total = 0.0;
            for cell in &line {
                total += cell * cell;
            }
            for (c, cell) in line.iter().enumerate() {
                y[r * n + c] = cell / total;
            }
        }
    }

    pub fn growing_vector(x: &[f32], w: &[f32], y: &mut [f32], rows: usize, n: usize) {
        for t in 0..rows {
            let mut scores = vec![0.0; t + 1];
            for u in 0..=t {
                for e in 0..n {
                    scores[u] += x[t * n + e] * w[u * n + e];
                }
            }
            for u in 0..scores.len() {
                for e in 0..n {
                    y[t * n + e] += scores[u] * x[u * n + e];
                }
            }
        }
    }

    pub fn falling_end(x: &[f32], y: &mut [f32], row: &mut [f32], rows: usize, n: usize) {
        for t in 0..rows {
            for u in 0..rows - t {
                row[u] = 0.0;
                for e in 0..n {
                    row[u] += x[t * n + e] * x[u * n + e];
                }
            }
            for u in 0..rows - t {
                for e in 0..n {
                    y[t * n + e] += row[u] * x[u * n + e];
                }
            }
        }
    }

    pub fn rising_start(x: &[f32], y: &mut [f32], row: &mut [f32], rows: usize, n: usize) {
        for t in 0..rows {
            for u in t..rows {
                row[u] = 0.0;
                for e in 0..n {
                    row[u] += x[t * n + e] * x[u * n + e];
                }
            }
            for u in t..rows {
                for e in 0..n {
                    y[t * n + e] += row[u] * x[u * n + e];
                }
            }
        }
    }
}

macro_rules! buffers {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            at_each_edge(|rows| {
                // Long rows would take a triangle too long.
                for n in [0, 1, 9].into_iter().filter(|&n| n == 1 || rows < 70) {
                    let [x, w, y] = [1, 2, 3].map(|seed| values(seed, (rows + 2 * n) * (n + N)));
                    same!(parts_unless_empty(&[rows, n]), (rows, n), [forced], |twin| {
                        after(y.clone(), |y| twin::$name(&x, &w, y, rows, n))
                    });
                }
            });
        }
    )*};
}

buffers!(vector, array, vector_of_vectors, array_of_arrays, through_iterators, growing_vector);

/// Each cell of the scratch row ends with the value of another iteration.
macro_rules! shrinking_rows {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            at_each_edge(|rows| {
                let [x, y, row] = [1, 2, 3].map(|seed| values(seed, rows * 2));
                same!(parts_unless_empty(&[rows]), rows, [forced], |twin| {
                    after((y.clone(), row.clone()), |(y, row)| twin::$name(&x, y, row, rows, 2))
                });
            });
        }
    )*};
}

shrinking_rows!(falling_end, rising_start);

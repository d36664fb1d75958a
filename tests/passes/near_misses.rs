//! Nests that resemble those with a scratch row, but pass values from row to row.

use crate::common::Path;
use crate::common::sample::{after, values};
use crate::edges::at_each_edge;

const N: usize = 6;

/// Makes a test of each nest over these names. A transpose follows it, so that its function has
/// something to tile.
macro_rules! near_misses {
    (|$x:ident, $w:ident, $y:ident, $row:ident, $rows:ident, $n:ident| $($name:ident { $($nest:tt)* })*) => {
        forced_twins! {$(
            pub fn $name($x: &[f64], $w: &mut [f64], $y: &mut [f64], $row: &mut [f64], $rows: usize, $n: usize) {
                $($nest)*
                for i in 0..$n {
                    for j in 0..$n {
                        $w[i * $n + j] += $x[j * $n + i];
                    }
                }
            }
        )*}

        $(#[test]
        fn $name() {
            at_each_edge(|rows| {
                let [x, y] = [1, 2].map(|seed| values(seed, (rows + N) * N));
                same!(Path::Either, rows, [forced], |twin| {
                    after((values(3, N * N), y.clone(), values(4, N)), |(w, y, row)| {
                        twin::$name(&x, w, y, row, rows, N)
                    })
                });
            });
        })*
    };
}

near_misses! {
    |x, w, y, row, rows, n|

    the_first_cell_is_not_reset {
        for r in 0..rows {
            for c in 1..n { row[c] = 0.0; }
            for c in 0..n { for p in 0..n { row[c] += x[r * n + p] * w[p * n + c]; } }
            for c in 0..n { y[r * n + c] = row[c]; }
        }
    }

    the_last_cell_is_not_rewritten {
        for r in 0..rows {
            for c in 0..n - 1 {
                row[c] = 0.0;
                for p in 0..n { row[c] += x[r * n + p] * w[p * n + c]; }
            }
            for c in 0..n { y[r * n + c] = row[c]; }
        }
    }

    every_other_cell_is_reset {
        for r in 0..rows {
            for c in (0..n).step_by(2) { row[c] = 0.0; }
            for c in 0..n { for p in 0..n { row[c] += x[r * n + p] * w[p * n + c]; } }
            for c in 0..n { y[r * n + c] = row[c]; }
        }
    }

    cells_are_rewritten_under_a_condition {
        for r in 0..rows {
            for c in 0..n {
                let mut sum = 0.0;
                for p in 0..n { sum += x[r * n + p] * w[p * n + c]; }
                if sum > 0.0 { row[c] = sum; }
            }
            for c in 0..n { y[r * n + c] = row[c]; }
        }
    }

    a_cell_is_read_before_it_is_rewritten {
        for r in 0..rows {
            for c in 0..n {
                row[c] = 0.0;
                for p in 0..n { row[c] += x[r * n + p] * w[p * n + c]; }
                y[r * n + c] = row[n - 1 - c];
            }
        }
    }

    the_row_is_a_state {
        for r in 0..rows {
            for c in 0..n { for p in 0..n { y[r * n + c] += row[p] * w[p * n + c]; } }
            for c in 0..n { row[c] = y[r * n + c].tanh(); }
        }
    }

    a_variable_is_a_state {
        let mut carry = 0.5;
        for r in 0..rows {
            for c in 0..n {
                row[c] = carry;
                for p in 0..n { row[c] += x[r * n + p] * w[p * n + c]; }
            }
            for c in 0..n {
                y[r * n + c] = row[c];
                carry = 0.5 * carry - 0.1 * row[c];
            }
        }
    }

    the_result_is_the_next_input {
        for r in 0..rows {
            for c in 0..n {
                row[c] = 0.0;
                for p in 0..n { row[c] += y[r * n + p] * w[p * n + c]; }
            }
            for c in 0..n { y[(r + 1) * n + c] = row[c].tanh(); }
        }
    }

    the_weights_learn_from_each_row {
        for r in 0..rows {
            for c in 0..n {
                row[c] = y[r * n + c];
                for p in 0..n { row[c] -= x[r * n + p] * w[p * n + c]; }
            }
            for p in 0..n { for c in 0..n { w[p * n + c] += 0.1 * x[r * n + p] * row[c]; } }
        }
    }
}

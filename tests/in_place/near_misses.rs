//! Nests that differ by a little from one that can be cut into boxes. Each has a plain product besides, so
//! that it compiles whatever else is tiled.

use crate::calls::Data;
use crate::common::sample::after;
use crate::common::{Path, on_threads};

/// Makes a test of each body, whose outermost loop must stay as written.
macro_rules! near_misses {
    ($d:ident, $n:ident; $($name:ident $body:block)*) => {
        forced_twins! {$(
            pub fn $name($d: &mut [u32], $n: usize) -> Vec<u32> {
                $body;
                let mut turned = vec![0; $n * $n];
                for i in 0..$n {
                    for j in 0..$n {
                        turned[j * $n + i] = $d[i * $n + j];
                    }
                }
                turned
            }
        )*}

        $(#[test]
        fn $name() {
            let cells = Vec::from_iter(Data::Signed.square(26).into_iter().map(|x| x.to_bits() as u32));
            let [outcome] = on_threads(2, || same!(Path::Sweep, (), [forced], |twin| after(cells.clone(), |d| twin::$name(d, 26))));
            let first = &outcome.reports[0];
            assert!(first["reason"].to_string().contains("of the loop over"), "{first}");
        })*
    };
}

near_misses! {
    d, n;
    the_pivot_loop_innermost {
        for i in 0..n {
            for j in 0..n {
                for k in 0..n {
                    d[i * n + j] = d[i * n + j].wrapping_add(d[i * n + k].wrapping_mul(d[k * n + j] | 1));
                }
            }
        }
    }
    the_pivot_loop_in_the_middle {
        for i in 0..n {
            for k in 0..n {
                for j in 0..n {
                    d[i * n + j] = d[i * n + j].wrapping_add(d[i * n + k].wrapping_mul(d[k * n + j] | 1));
                }
            }
        }
    }
    a_pivot_that_is_read_after_the_write {
        for k in 0..n {
            for i in 0..n {
                for j in 0..n {
                    d[i * n + j] = d[i * n + j].wrapping_add(d[k * n + j]);
                    d[i * n + j] ^= d[i * n + k].rotate_left(1);
                }
            }
        }
    }
    a_pivot_from_the_next_row {
        for k in 0..n - 1 {
            for i in 0..n {
                for j in 0..n {
                    d[i * n + j] = d[i * n + j].wrapping_add(d[i * n + k].wrapping_mul(d[(k + 1) * n + j] | 1));
                }
            }
        }
    }
    a_transposed_pivot {
        for k in 0..n {
            for i in 0..n {
                for j in 0..n {
                    d[i * n + j] = d[i * n + j].wrapping_add(d[i * n + k].wrapping_mul(d[j * n + k] | 1));
                }
            }
        }
    }
}

//! Calls that panic.

use crate::calls::Buffers::Short;
use crate::common::sample::{after, values};
use crate::common::{Path, on_threads, panic_of};

/// Makes a test that each of these buffers, if it is short, gives the plain loop's panic after
/// the plain loop's writes.
macro_rules! short {
    ($($test:ident: $name:ident $(::<$width:literal>)?, $buffers:expr $(, $sizes:expr)?;)*) => {$(
        #[test]
        fn $test() {
            use crate::{forced, plain};
            for (buffer, threads) in ($buffers).flat_map(|buffer| [(buffer, 1), (buffer, 3)]) {
                on_threads(threads, || {
                    same!(Path::AsWritten, (buffer, threads), [forced], |twin| {
                        Short(buffer).$name(twin::$name $(::<$width>)? $(, $sizes)?)
                    })
                });
            }
        }
    )*};
}

short! {
    short_in_assign: assign, 1..=2, [50, 5, 3];
    short_in_causal_attention: causal_attention, 1..=4, [50, 3];
    short_in_backward: backward, 1..=6, [50, 5, 3];
    short_in_covariance: covariance, 1..=2, [50, 3];
    short_in_change_basis: change_basis, 1..=2, [50, 5];
    short_in_both_margins: both_margins, 1..=3, [50, 11];
    short_in_quantised: quantised, 1..=3, [50, 3, 2];
    short_in_mirror_and_measure: mirror_and_measure, 1..=1, [50];
    short_in_previous_row: previous_row, 1..=2, [50, 1];
    short_in_normalise: normalise, 1..=1, [50, 11, 2];
    short_in_enlarge: enlarge, 1..=2, [50];
    short_in_row_buffer: row_buffer::<25>, 1..=3;
}

forced_twins! {
    pub fn shares(x: &[i32], w: &[i32], by: &[i32], y: &mut [i32], n: usize) {
        for r in 0..by.len() {
            let mut line = vec![0; n];
            for c in 0..n {
                for p in 0..n {
                    line[c] += x[r * n + p] * w[p * n + c];
                }
            }
            for c in 0..n {
                y[r * n + c] = line[c] / by[r];
            }
        }
    }
}

#[test]
fn a_panic_in_the_body_reaches_the_caller() {
    let (rows, n) = (200, 5);
    let (x, w) = (values(1, rows * n), values(2, n * n));
    for threads in 1..=4 {
        on_threads(threads, || {
            for row in [0, 23, 24, 100, rows - 1] {
                let mut by = vec![3; rows];
                by[row] = 0;
                let message = panic_of(|| forced::shares(&x, &w, &by, &mut vec![0; rows * n], n));
                assert_eq!(message.as_deref(), Some("attempt to divide by zero"), "row {row}");

                // Only the data differ, so that call ran in parts as this one does.
                by[row] = 3;
                same!(Path::Parts, (threads, row), [forced], |twin| {
                    after(vec![0; rows * n], |y| twin::shares(&x, &w, &by, y, n))
                });
            }
        });
    }
}

//! How much memory the temporaries take, and what a call does when it gets none.

use crate::common::sample::values;
use crate::common::{Path, observe, on_threads};
use crate::metered::{limit_helpers, requested, with_scarce_memory};
use crate::{automatic, plain};

/// More than the longest strip of a product on any machine.
const ROWS: usize = 1000;
const N: usize = 48;

/// Asserts that `call` allocates no more for ten times the rows, and nothing when it is repeated.
#[track_caller]
fn assert_bounded(mut call: impl FnMut(usize) + Send) {
    // What a process allocates once is not counted.
    on_threads(1, || call(ROWS));
    let [few, many] = [ROWS, 10 * ROWS].map(|rows| {
        // A new thread has no buffers from earlier calls.
        on_threads(1, || {
            let [first, again] = [(); 2].map(|()| requested(|| call(rows)));
            let scratch = observe(|| call(rows)).of_parts("scratch");
            assert!((1..=first).contains(&scratch), "{rows} rows: {scratch} of {first} bytes");
            assert_eq!(again, 0, "{rows} rows");
            first
        })
    });
    assert!(many <= few, "{few} bytes grew to {many}");
}

#[test]
fn the_distances_of_all_points_are_never_kept() {
    let (points, centres) = (values(1, 10 * ROWS * N), values(2, N * N));
    let mut label = vec![0; 10 * ROWS];
    assert_bounded(|rows| automatic::assign(&points, &centres, &mut label[..rows], N, N));
}

#[test]
fn the_copies_of_a_scratch_row_do_not_grow_with_the_rows() {
    let (mut x, basis, mut row) = (values(1, 10 * ROWS * N), values(2, N * N), values(3, N));
    assert_bounded(|rows| automatic::change_basis(&mut x[..rows * N], &basis, &mut row, N));
}

#[test]
fn without_temporaries_the_whole_nest_runs_as_written() {
    let (points, square) = (values(1, ROWS * N), values(2, N * N));
    for threads in [1, 3] {
        let [outcome] = on_threads(threads, || {
            same!(Path::AsWritten, threads, [automatic], |twin| {
                let (mut label, mut x, mut row) = (vec![N; ROWS], points.clone(), values(3, N));
                with_scarce_memory(|| twin::assign(&points, &square, &mut label, N, N));
                with_scarce_memory(|| twin::change_basis(&mut x, &square, &mut row, N));
                (label, x, row)
            })
        });
        let blames_memory =
            |report: &serde_json::Value| report["reason"].to_string().contains("memory");
        let reports = &outcome.reports;
        assert!(reports.len() == 2 && reports.iter().all(blames_memory), "{reports:?}");
    }
}

#[test]
fn the_caller_runs_the_strips_of_helpers_that_get_no_memory() {
    let basis = values(2, N * N);
    on_threads(3, || {
        limit_helpers(16 << 10);
        let [outcome] = same!(Path::Parts, (), [automatic], |twin| {
            let (mut x, mut row) = (values(1, 4 * ROWS * N), values(3, N));
            twin::change_basis(&mut x, &basis, &mut row, N);
            (x, row)
        });
        limit_helpers(usize::MAX);
        assert!(outcome.of_parts("scratch") > 16 << 10);
    });
}

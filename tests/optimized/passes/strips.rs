//! The plain bits where the last strip is full, lacks a row, or has only one.

use crate::calls::Buffers::Whole;
use crate::common::{Outcome, Path, observe, on_threads, usable};
use crate::{automatic, plain};

/// Asserts that the nest ran in these parts: `c` for a contraction, and `-` for any other.
#[track_caller]
fn assert_parts(outcome: &Outcome, expected: &str, case: impl std::fmt::Debug) {
    let parts = outcome.parts().take(expected.len());
    let found: String =
        parts.map(|part| if part["structure"] == "contraction" { 'c' } else { '-' }).collect();
    let reports = &outcome.reports;
    assert_eq!(
        (&*found, outcome.of_parts("parts")),
        (expected, expected.len()),
        "{case:?}: {reports:?}"
    );
    assert!(outcome.parts().all(|part| part["gain"].is_string()), "{case:?}: {reports:?}");
}

/// Makes a test of each function, which must run in these parts at about these sizes, and on
/// several threads if it is `shared`.
macro_rules! strips {
    ($($(#[$attribute:meta])* $name:ident: $parts:literal, shared = $shared:literal, $sizes:expr;)*) => {$(
        #[test]
        $(#[$attribute])*
        fn $name() {
            for threads in 1..=4 {
                on_threads(threads, || {
                    let mut sizes = $sizes;
                    let strip = observe(|| drop(Whole.$name(automatic::$name, sizes))).of_parts("strip");
                    let full = usize::next_multiple_of(sizes[0], strip);
                    for rows in full - 1..=full + 1 {
                        sizes[0] = rows;
                        let case = (threads, sizes);
                        let [outcome] =
                            same!(Path::Parts, case, [automatic], |twin| Whole.$name(twin::$name, sizes));
                        assert_parts(&outcome, $parts, case);
                        if $shared {
                            assert_eq!(outcome.of_parts("threads") > 1, usable(threads) > 1, "{case:?}");
                        }
                    }
                });
            }
        }
    )*};
}

strips! {
    assign: "c-", shared = true, [1000, 61, 33];
    causal_attention: "c---c", shared = true, [400, 40];
    backward: "cc-", shared = false, [200, 97, 83];
    covariance: "c-", shared = true, [200, 150];
    change_basis: "c-", shared = true, [800, 53];
    both_margins: "--", shared = false, [600, 501];
    #[cfg_attr(not(target_arch = "x86_64"), ignore = "it gains only with vectors of 32 bytes")]
    quantised: "-c-", shared = true, [400, 67, 4];
    previous_row: "-", shared = false, [300, 5];
    normalise: "---", shared = true, [600, 301, 3];
}

/// Only where its columns share cache sets do three passes beat the one that was written.
#[test]
fn mirror_and_measure() {
    for (n, path) in [(767, Path::AsWritten), (768, Path::Parts), (1024, Path::Parts)] {
        same!(path, n, [automatic], |twin| Whole.mirror_and_measure(twin::mirror_and_measure, [n]));
    }
}

/// Rows of `f32` are transposed 32 at a time, and 64 steps at a time.
#[test]
fn normalise_at_the_edges_of_a_transposition() {
    for rows in [607, 608, 609, 616] {
        for n in [191, 192, 193, 199] {
            same!(Path::Parts, (rows, n), [automatic], |twin| {
                Whole.normalise(twin::normalise, [rows, n, 3])
            });
        }
    }
}

/// These may run as written.
#[test]
fn gravity_and_enlarge() {
    for threads in 1..=4 {
        on_threads(threads, || {
            for n in [319, 320, 321] {
                same!(Path::Either, (threads, n), [automatic], |twin| {
                    (Whole.gravity(twin::gravity, [n]), Whole.enlarge(twin::enlarge, [n / 2]))
                });
            }
        });
    }
}

/// The buffer is only an accumulator, so one contraction does all that parts would.
#[test]
fn row_buffer() {
    for threads in 1..=4 {
        let [outcome] = on_threads(threads, || {
            same!(Path::Contraction, threads, [automatic], |twin| Whole
                .row_buffer(twin::row_buffer::<131>))
        });
        assert_eq!(outcome.plan("extents")["rows"], 131);
    }
}

#[test]
fn small_calls_run_as_written() {
    for rows in 0..3 {
        same!(Path::AsWritten, rows, [automatic], |twin| {
            (
                Whole.assign(twin::assign, [rows, 3, 2]),
                Whole.causal_attention(twin::causal_attention, [rows, 2]),
                Whole.change_basis(twin::change_basis, [rows, 3]),
                Whole.normalise(twin::normalise, [rows, 3, 1]),
            )
        });
    }
}

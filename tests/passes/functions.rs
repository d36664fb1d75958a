//! The functions of `nests/passes.rs`.

use crate::calls::Buffers::Whole;
use crate::common::sample::{after, awkward, values};
use crate::common::{Path, on_threads, usable};
use crate::edges::{at_each_edge, parts_unless_empty};
use crate::{forced, plain};

/// Makes a test of each function, with the rows at each edge and these other sizes. It then takes
/// each of the others through the edges of the lanes.
macro_rules! functions {
    ($($name:ident: [$($size:literal),*];)*) => {$(
        #[test]
        fn $name() {
            let check = |sizes: [_; _]| {
                same!(parts_unless_empty(&sizes), sizes, [forced], |twin| Whole.$name(twin::$name, sizes));
            };
            at_each_edge(|rows| check([rows, $($size),*]));
            let usual = [26, $($size),*];
            for axis in 1..usual.len() {
                for size in [0, 1, 7, 8, 9, 23, 24, 25, 63, 64, 65] {
                    let mut sizes = usual;
                    sizes[axis] = size;
                    on_threads(1 + size % 4, || check(sizes));
                }
            }
        }
    )*};
}

functions! {
    assign: [5, 3];
    causal_attention: [2];
    backward: [5, 3];
    covariance: [2];
    change_basis: [5];
    both_margins: [11];
    quantised: [3, 2];
    gravity: [];
    previous_row: [2];
    normalise: [11, 2];
    enlarge: [];
}

#[test]
fn mirror_and_measure() {
    at_each_edge(|n| {
        same!(parts_unless_empty(&[n.saturating_sub(1)]), n, [forced], |twin| {
            Whole.mirror_and_measure(twin::mirror_and_measure, [n])
        });
    });
}

/// The buffer is only an accumulator, so one contraction does all that parts would.
#[test]
fn row_buffer() {
    fn check<const W: usize>() {
        for threads in 1..=4 {
            let [outcome] = on_threads(threads, || {
                same!(Path::Either, (W, threads), [forced], |twin| {
                    Whole.row_buffer(twin::row_buffer::<W>)
                })
            });
            if W > 0 {
                let extents = outcome.plan("extents");
                assert!(
                    ["rows", "columns", "steps"].iter().all(|role| extents[role] == W),
                    "{extents}"
                );
            }
        }
    }
    check::<0>();
    check::<1>();
    check::<9>();
    check::<23>();
    check::<24>();
    check::<25>();
    check::<49>();
}

#[test]
fn forced_strips_have_24_rows_and_share_the_threads() {
    for threads in 1..=4 {
        let [outcome] = on_threads(threads, || {
            same!(Path::Contraction, threads, [forced], |twin| Whole
                .assign(twin::assign, [200, 5, 3]))
        });
        assert_eq!(
            ["strip", "threads"].map(|field| outcome.of_parts(field)),
            [24, usable(threads)]
        );
        let numbers = outcome.parts().map(|report| &report["part"]);
        assert!(
            numbers.eq(&Vec::from_iter(1..=outcome.of_parts("parts"))),
            "{:?}",
            outcome.reports
        );
    }
}

#[test]
fn the_largest_gap_among_nans_and_zeros_of_both_signs() {
    let among = |kinds: &[f32], count| {
        Vec::from_iter(values(1, count).iter().map(|at: &usize| kinds[at % kinds.len()]))
    };
    at_each_edge(|n| {
        let matrices = [
            awkward(1, n * n),
            among(&[0.0, -0.0], n * n),
            among(&[f32::NAN], n * n),
            among(&[0.0, -0.0, f32::NAN, -f32::NAN, 0.5], n * n),
        ];
        for (kind, a) in matrices.iter().enumerate().filter(|_| n < 70) {
            same!(parts_unless_empty(&[n.saturating_sub(1)]), (n, kind), [forced], |twin| {
                // Cells only move, so even the NaNs keep their bits.
                let (largest, a) = after(a.clone(), |a| twin::mirror_and_measure(a, n));
                (largest.to_bits(), Vec::from_iter(a.into_iter().map(f32::to_bits)))
            });
        }
    });
}

#[test]
fn the_first_of_equally_near_centres_wins() {
    let corners =
        |seed, count| Vec::from_iter(values::<bool>(seed, count).into_iter().map(f64::from));
    // A square has four corners, so most of these centres are repeats.
    let (k, d) = (19, 2);
    at_each_edge(|n| {
        same!(parts_unless_empty(&[n]), n, [forced], |twin| {
            after(vec![k; n], |label| {
                twin::assign(&corners(1, n * d), &corners(2, k * d), label, k, d)
            })
        });
    });
}

#[test]
fn no_centre_is_near_a_nan() {
    let (n, k, d) = (400, 9, 5);
    let points = awkward::<f64>(1, n * d);
    assert!(points.iter().any(|x| x.is_nan()));
    same!(Path::Parts, (), [forced], |twin| {
        after(vec![k; n], |label| twin::assign(&points, &awkward(2, k * d), label, k, d))
    });
}

#[test]
fn rows_without_padding_run_in_parts() {
    at_each_edge(|rows| {
        same!(parts_unless_empty(&[rows]), rows, [forced], |twin| {
            Whole.normalise(twin::normalise, [rows, 11, 0])
        });
    });
}

#[test]
fn rows_that_overlap_run_as_written() {
    let n = 11;
    at_each_edge(|rows| {
        for pitch in [0, 1, n - 1] {
            let path = if rows > 1 { Path::AsWritten } else { Path::Either };
            same!(path, (rows, pitch), [forced], |twin| {
                after(values(2, rows * n), |dst| {
                    twin::normalise(&values(1, rows * n), dst, n, pitch)
                })
            });
        }
    });
}

//! The nests of `nests/in_place.rs`, with register blocks and with the cuts that the planner picks.

use self::calls::Data;
use crate::common::sample::{after, values};
use crate::common::{Path, observe, on_threads, usable};
use crate::metered::{requested, with_scarce_memory};

#[macro_use]
#[path = "../../in_place/calls.rs"]
mod calls;
#[macro_use]
#[path = "../../nests/in_place.rs"]
mod nests;

in_place!(mod plain);
in_place!(#[lattice_tile::lattice_tile] mod automatic);

/// Makes a test of each function, which must take this path at and around each of these edges: of the
/// halves, of the copies near the diagonal and of the strips.
macro_rules! edges {
    ($($name:ident: $path:ident, $edges:expr;)*) => {$(
        #[test]
        fn $name() {
            let sizes = $edges.into_iter().flat_map(|edge: usize| [edge - 1, edge, edge + 1]);
            let kinds = [Data::Dominant, Data::Awkward, Data::Singular, Data::Dominant, Data::Signed];
            for (at, (n, data)) in sizes.zip(kinds.into_iter().cycle()).enumerate() {
                on_threads(1 + at % 4, || same!(Path::$path, (data, n), [automatic], |twin| call!(twin::$name, data, n)));
            }
        }
    )*};
}

edges! {
    lu: Contraction, [168, 256];
    lu_by_rows: Contraction, [192];
    cholesky: Contraction, [160, 256];
    forward_solve: Contraction, [128, 192];
    times_triangle: Contraction, [128];
    all_pairs: Contraction, [168, 256];
    closure: Contraction, [384];
    substitute: Parts, [448];
    best_split: Parts, [200];
}

#[test]
fn small_matrices_run_as_written() {
    same!(Path::Plain("too small"), (), [automatic], |twin| call!(twin::lu, Data::Dominant, 40));
}

mod estimates {
    use super::{Data, Path, after, on_threads};

    macro_rules! functions {
        ($(#[$attribute:meta])? mod $name:ident) => {
            $(#[$attribute])?
            mod $name {
                pub fn lu(a: &mut [Vec<f32>], n: usize) {
                    for k in 0..n {
                        for i in k + 1..n {
                            a[i][k] /= a[k][k];
                            for j in k + 1..n {
                                a[i][j] -= a[i][k] * a[k][j];
                            }
                        }
                    }
                }

                pub fn masked(l: &mut [f64], wanted: &[bool], n: usize) {
                    for i in 0..n {
                        for j in 0..i {
                            if wanted[i * n + j] {
                                let mut s = l[i * n + j];
                                for k in 0..j {
                                    s -= l[i * n + k] * l[j * n + k];
                                }
                                l[i * n + j] = s / l[j * n + j];
                            }
                        }
                    }
                }

                pub fn incomplete(l: &mut [f64], n: usize) {
                    for i in 0..n {
                        for j in 0..i {
                            if l[i * n + j] != 0.0 {
                                for k in 0..j {
                                    l[i * n + j] -= l[i * n + k] * l[j * n + k];
                                }
                            }
                        }
                    }
                }

                pub fn two_sums(l: &mut [f64], n: usize) {
                    for i in 0..n {
                        for j in 0..=i {
                            if i == j {
                                let s: f64 = (0..j).map(|k| l[j * n + k] * l[j * n + k]).sum();
                                l[j * n + j] = (l[j * n + j] - s).sqrt();
                            } else {
                                let s: f64 = (0..j).map(|k| l[i * n + k] * l[j * n + k]).sum();
                                l[i * n + j] = (l[i * n + j] - s) / l[j * n + j];
                            }
                        }
                    }
                }

                pub fn paths(d: &mut [i32], n: usize) {
                    for k in 0..n {
                        for i in 0..n {
                            for j in 0..n {
                                if d[i * n + k] < 99 && d[i * n + k] + d[k * n + j] < d[i * n + j] {
                                    d[i * n + j] = d[i * n + k] + d[k * n + j];
                                }
                            }
                        }
                    }
                }
            }
        };
    }

    functions!(mod plain);
    functions!(#[lattice_tile::lattice_tile] mod automatic);

    #[test]
    fn rows_in_a_table_gain_early() {
        for n in [160, 257, 520] {
            same!(Path::Contraction, n, [automatic], |twin| {
                after(Data::Dominant.rows_of(n, |x| x as f32), |a| twin::lu(a, n))
            });
        }
    }

    #[test]
    fn a_mask_around_the_sums_is_sampled() {
        let n = 200;
        for (apart, path) in [(1, Path::Contraction), (16, Path::Plain("cannot gain"))] {
            let wanted = Vec::from_iter((0..n * n).map(|at| at % apart == 0));
            same!(path, apart, [automatic], |twin| after(Data::Dominant.square(n), |l| {
                twin::masked(l, &wanted, n)
            }));
        }
    }

    #[test]
    fn a_test_of_each_written_cell_cannot_be() {
        same!(Path::Plain("cannot gain"), (), [automatic], |twin| after(
            Data::Dominant.square(600),
            |l| twin::incomplete(l, 600)
        ));
    }

    #[test]
    fn a_sum_on_the_diagonal_leaves_the_others_their_tiles() {
        same!(Path::Contraction, (), [automatic], |twin| after(Data::Dominant.square(200), |l| {
            twin::two_sums(l, 200)
        }));
    }

    #[test]
    fn a_test_that_may_skip_rows_needs_many_and_a_dense_graph() {
        let cases = [
            (200, 1, Path::Plain("cannot gain")),
            (260, 1, Path::Contraction),
            (260, 1000, Path::Parts),
        ];
        for (n, apart, path) in cases {
            let edges = (0..n * n).map(|at| if at % apart == 0 { 1 + at as i32 % 47 } else { 99 });
            let [outcome] = on_threads(1, || {
                same!(path, n, [automatic], |twin| after(Vec::from_iter(edges.clone()), |d| {
                    twin::paths(d, n)
                }))
            });
            let is_tiled = outcome.reports.iter().any(|report| report["path"] == "tiled");
            assert_eq!(is_tiled, n > 200 && apart == 1, "{:?}", outcome.reports);
        }
    }
}

#[test]
fn threads_share_a_large_factorisation() {
    let (mut a, n) = (Data::Dominant.square(400), 400);
    let outcome = on_threads(2, || observe(|| automatic::lu(&mut a, n)));
    assert_eq!(outcome.plan("threads"), usable(2));
    assert_eq!(outcome.of_parts("scratch"), 0);
}

#[test]
fn snapshots_take_a_few_panels_and_are_kept() {
    let n = 600;
    let mut d = Data::Dominant.square(n);
    on_threads(1, || {
        let outcome = observe(|| automatic::all_pairs(&mut d, n));
        let (strip, scratch) = (outcome.of_parts("strip"), outcome.of_parts("scratch"));
        assert!(
            strip <= 256 && (4 * strip * n * 8..5 * strip * n * 8).contains(&scratch),
            "{scratch} bytes for {strip} steps"
        );
        assert_eq!(requested(|| automatic::all_pairs(&mut d, n)), 0);
    });
}

#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "it gains only with vectors of 32 bytes")]
fn without_snapshots_the_nest_runs_as_written() {
    let n = 150;
    on_threads(1, || {
        same!(Path::Plain("memory"), n, [automatic], |twin| {
            after(Data::Signed.square(n), |d| with_scarce_memory(|| twin::all_pairs(d, n)))
        })
    });
}

//! Products: reuse, chains side by side, and the shapes that the compiler already does well.

use serde_json::{Value, json};

use crate::common::sample::{awkward, rows, values};
use crate::common::{Path, usable};

twins! {
    fn product(a: &[f32], b: &[f32], c: &mut [f32], [m, n, k]: [usize; 3]) {
        for i in 0..m {
            for j in 0..n {
                for p in 0..k {
                    c[i * n + j] += a[i * k + p] * b[p * n + j];
                }
            }
        }
    }

    fn scaled_batches(a: &[f64], b: &[f64], c: &mut [f64], count: usize, n: usize) {
        for t in 0..count {
            for i in 0..n {
                for j in 0..n {
                    let mut total = j as f64;
                    for p in 0..n {
                        total += a[(t * n + i) * n + p] * b[(t * n + p) * n + j];
                    }
                    c[(t * n + i) * n + j] = total * 0.5 + t as f64;
                }
            }
        }
    }

    fn scores(weights: &[Vec<f64>], input: &[f64], out: &mut [f64]) {
        for unit in 0..out.len() {
            let mut total = 0.25;
            for p in 0..input.len() {
                total += weights[unit][p] * input[p];
            }
            out[unit] = total.max(0.0);
        }
    }

    fn apply(matrix: &[f32], input: &[f32], out: &mut [f32]) {
        for (row, total) in matrix.chunks_exact(input.len()).zip(out) {
            *total = row.iter().zip(input).map(|(a, x)| a * x).sum();
        }
    }

    fn project(basis: &[[f64; 40]], input: &[f64], out: &mut [f64]) {
        for i in 0..out.len() {
            let mut total = 0.0;
            for p in 0..40 {
                total += basis[i][p] * input[p];
            }
            out[i] = total;
        }
    }

    fn to_colour(spectra: &[f32], curves: &[f32], out: &mut [[f32; 3]], bands: usize) {
        for (spectrum, colour) in spectra.chunks_exact(bands).zip(out) {
            let mut sums = [0.0; 3];
            for (band, power) in spectrum.iter().enumerate() {
                for (e, curve) in curves.chunks_exact(bands).enumerate() {
                    sums[e] += power * curve[band];
                }
            }
            *colour = sums;
        }
    }

    fn row_moments(x: &[f64], sums: &mut [[f64; 2]], width: usize) {
        for i in 0..sums.len() {
            let (mut first, mut second) = (0.0, 0.0);
            for j in 0..width {
                first += x[i * width + j];
                second += x[i * width + j] * x[i * width + j];
            }
            sums[i] = [first, second];
        }
    }

    fn row_counts(pixels: &[u8], bright: &mut [u32], width: usize) {
        for y in 0..bright.len() {
            for x in 0..width {
                bright[y] += u32::from(pixels[y * width + x] > 127);
            }
        }
    }

    fn rotate(points: &[[f64; 2]], by: &[[f64; 2]; 2], out: &mut [[f64; 2]]) {
        for i in 0..points.len() {
            for j in 0..2 {
                for p in 0..2 {
                    out[i][j] += by[j][p] * points[i][p];
                }
            }
        }
    }

    fn polynomial(xs: &[f32], out: &mut [f32]) {
        let coefficients = [0.3, -0.2, 0.7, 1.0];
        for (y, x) in out.iter_mut().zip(xs) {
            let mut value = 0.0;
            for coefficient in coefficients.iter() {
                value = value * x + coefficient;
            }
            *y = value;
        }
    }

    fn compose(a: &[[f32; 4]; 4], b: &[[f32; 4]; 4], c: &mut [[f32; 4]; 4]) {
        for i in 0..4 {
            for j in 0..4 {
                for p in 0..4 {
                    c[i][j] += a[i][p] * b[p][j];
                }
            }
        }
    }
}

#[test]
fn a_product_is_tiled_where_values_are_reused() {
    let (reuse, small) = (Path::Gain("reuse"), Path::Plain("too small"));
    for (sizes, path) in [
        ([64, 64, 64], reuse),
        ([16, 16, 16], reuse),
        ([4, 4, 4], small),
        ([3, 3, 300], small),
        ([0, 50, 50], Path::Plain("empty")),
        ([5000, 2, 1], Path::Plain("cannot gain")),
    ] {
        let [m, n, k] = sizes;
        let (a, b) = (awkward(1, m * k), awkward(2, k * n));
        check!(path, 1, sizes, values(3, m * n), |twin, c| twin::product(&a, &b, c, sizes));
    }
}

#[test]
fn a_small_product_is_one_tile_of_whole_rows() {
    for (m, n) in (8..=14).flat_map(|m| (8..=41).map(move |n| (m, n))) {
        let (sizes, a, b) = ([m, n, 9], awkward(1, m * 9), awkward(2, 9 * n));
        let run = check!(Path::Contraction, 1, sizes, values(3, m * n), |twin, c| twin::product(
            &a, &b, c, sizes
        ));
        assert!(run.plan("packed") == false && run.plan("edges")[1] == json!([-1, n]), "{sizes:?}");
    }
}

#[test]
fn batches_of_small_products_share_threads() {
    for (count, n, threads) in (4..=33).map(|n| (70, n, 1)).chain([(3000, 8, 2)]) {
        let (a, b) = (awkward(1, count * n * n), awkward(2, count * n * n));
        let run = check!(Path::Contraction, threads, n, values(3, a.len()), |twin, c| {
            twin::scaled_batches(&a, &b, c, count, n)
        });
        assert_eq!(*run.plan("threads"), usable(threads), "{n}");
    }
}

#[test]
fn rows_of_floats_take_the_lanes_at_any_length() {
    for (rows, length) in [(130, 64), (97, 131), (67, 1024), (9, 1039), (41, 303)] {
        let (matrix, input) = (awkward(1, rows * length), awkward(2, length));
        check!(Path::Gain("chains"), 1, (rows, length), values(3, rows), |twin, out| twin::apply(
            &matrix, &input, out
        ));
        let sizes = [rows, 1, length];
        check!(Path::Gain("chains"), 1, sizes, values(3, rows), |twin, out| twin::product(
            &matrix, &input, out, sizes
        ));
    }
}

#[test]
fn few_rows_get_no_skewed_tiles_of_a_wide_operand() {
    for (m, n) in [(1, 75), (3, 64), (3, 75), (3, 131), (3, 197)] {
        let (sizes, a, b) = ([m, n, 60], awkward(1, m * 60), awkward(2, 60 * n));
        let gain = Path::Gain(if m == 1 { "chains" } else { "reuse" });
        let run =
            check!(gain, 1, sizes, values(3, m * n), |twin, c| twin::product(&a, &b, c, sizes));
        // Whole rows end where the next begin, and an upright tile has an edge straight down.
        let is_rectangle =
            |edges: &Value| edges[1][0] == -1 || edges[0][1] == 0 && edges[1][0] == 0;
        assert_eq!(
            run.tiled().next().map(|report| is_rectangle(&report["edges"])),
            (m > 1).then_some(true),
            "{sizes:?}"
        );
    }
}

#[test]
fn a_matrix_that_is_used_once_is_read_in_place() {
    for threads in [1, 2, 3] {
        for (units, inputs) in (64..=73).map(|units| (units, 257)).chain([(1201, 1500)]) {
            let (weights, input) = (rows(1, units, inputs), values(2, inputs));
            let run =
                check!(Path::Gain("chains"), threads, units, values(3, units), |twin, out| {
                    twin::scores(&weights, &input, out)
                });
            assert_eq!(run.tiled().count(), 0, "no tile runs, so none is reported");
        }
    }
}

#[test]
fn short_chains_of_a_matrix_that_is_used_once_run_as_written() {
    let (basis, input) = (values(1, 5000), values(2, 40));
    check!(Path::AsWritten, 1, (), values(3, 5000), |twin, out| twin::project(&basis, &input, out));
    let (a, b) = (awkward(1, 9), awkward(2, 9 * 20_000));
    check!(Path::AsWritten, 1, (), values(3, 20_000), |twin, out| twin::apply(&b, &a, out));
}

#[test]
fn chains_of_several_sums_run_side_by_side() {
    for height in 60..=65 {
        let x = awkward(1, height * 301);
        check!(Path::Gain("chains"), 1, height, values(2, height), |twin, sums| {
            twin::row_moments(&x, sums, 301)
        });
    }
}

#[test]
fn a_step_that_loops_over_its_sums_runs_as_written() {
    let (spectra, curves) = (values(1, 1024 * 1024), values(2, 3 * 1024));
    check!(Path::AsWritten, 1, (), values(3, 1024), |twin, out| {
        twin::to_colour(&spectra, &curves, out, 1024)
    });
}

#[test]
fn short_integer_sums_are_left_to_the_compiler() {
    let pixels = values(1, 2000 * 12);
    check!(Path::AsWritten, 1, (), values(2, 2000), |twin, bright| {
        twin::row_counts(&pixels, bright, 12)
    });
}

#[test]
fn loops_that_the_compiler_unrolls_run_as_written() {
    let (points, by) = (values(1, 50_000), values(2, 1)[0]);
    check!(Path::AsWritten, 1, (), values(3, 50_000), |twin, out| twin::rotate(&points, &by, out));
}

#[test]
fn constant_sizes_leave_not_even_a_report() {
    let [a, b, first] = values(1, 1)[0];
    let run = check!(Path::AsWritten, 1, (), first, |twin, c| twin::compose(&a, &b, c));
    assert!(run.reports.is_empty());
}

#[test]
fn a_list_of_coefficients_has_a_constant_length() {
    let xs = values(1, 50_000);
    check!(Path::AsWritten, 1, (), values(2, 50_000), |twin, out| twin::polynomial(&xs, out));
}

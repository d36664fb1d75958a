//! Sweeps: wider vectors, unrolled loops, strides, misses and threads.

use crate::common::Path;
use crate::common::sample::{awkward, values};
use crate::{second_thread, wider_vectors};

twins! {
    fn blend(over: &[f32], under: &mut [f32], height: usize, width: usize) {
        for y in 0..height {
            for x in 0..width {
                under[y * width + x] += 0.25 * (over[y * width + x] - under[y * width + x]);
            }
        }
    }

    fn blend_downward(over: &[f32], under: &mut [f32], height: usize, width: usize) {
        for x in 0..width {
            for y in 0..height {
                under[y * width + x] += 0.25 * over[y * width + x];
            }
        }
    }

    fn crop(whole: &[f32], part: &mut [f32], height: usize, width: usize) {
        for y in 0..height {
            for x in 0..width {
                part[y * width + x] = whole[y * (width + 9) + x];
            }
        }
    }

    fn append_crop(whole: &[f32], part: &mut Vec<f32>, height: usize, width: usize) {
        for y in 0..height {
            part.extend_from_slice(&whole[y * (width + 9)..][..width]);
        }
    }

    fn emboss(src: &[f32], mask: &[f32; 15], dst: &mut [f32], height: usize, width: usize) {
        for y in 0..height {
            for x in 0..width {
                let mut total = 0.0;
                for dy in 0..3 {
                    for dx in 0..5 {
                        total += mask[5 * dy + dx] * src[(y + dy) * (width + 4) + x + dx];
                    }
                }
                dst[y * width + x] = total;
            }
        }
    }

    fn add_edges(src: &[f32], mask: &[f32; 9], dst: &mut [f32], height: usize, width: usize) {
        for y in 0..height {
            for x in 0..width {
                for dy in 0..3 {
                    for dx in 0..3 {
                        dst[y * width + x] += mask[3 * dy + dx] * src[(y + dy) * (width + 2) + x + dx];
                    }
                }
            }
        }
    }

    fn soften(src: &[u8], dst: &mut [u8], height: usize, width: usize) {
        let weights = [1, 4, 6, 4, 1];
        for y in 0..height {
            for x in 0..width {
                let mut total = 0;
                for dx in 0..weights.len() {
                    total += weights[dx] * u32::from(src[y * (width + 4) + x + dx]);
                }
                dst[y * width + x] = (total / 16) as u8;
            }
        }
    }

    fn turn(src: &[f32], dst: &mut [f32], n: usize) {
        for y in 0..n {
            for x in 0..n {
                dst[x * n + y] = src[y * n + x];
            }
        }
    }

    fn split(frames: &[u8], planes: &mut [u8], channels: usize, n: usize) {
        for c in 0..channels {
            for t in 0..n {
                planes[c * n + t] = frames[t * channels + c];
            }
        }
    }

    fn split_backward(frames: &[u8], planes: &mut [u8], channels: usize, n: usize) {
        for c in 0..channels {
            for t in 0..n {
                planes[c * n + t] = frames[t * channels + (channels - 1 - c)];
            }
        }
    }

    fn reorient(src: &[f64], dst: &mut [f64], n: usize, depth: usize) {
        for z in 0..depth {
            for y in 0..n {
                for x in 0..n {
                    dst[(x * depth + z) * n + y] = src[(z * n + y) * n + x];
                }
            }
        }
    }

    fn gaps(at: &[f64], out: &mut [f64]) {
        for i in 0..at.len() {
            for j in 0..i {
                out[i * at.len() + j] = at[i] - at[j];
            }
        }
    }

    fn running_sums(src: &[f32], dst: &mut [f32], height: usize, width: usize) {
        for y in 0..height {
            for x in 1..width {
                dst[y * width + x] = dst[y * width + x - 1] + src[y * width + x];
            }
        }
    }

    fn cheapest_path(toll: &[i32], cost: &mut [i32], n: usize) {
        for y in 1..n {
            for x in 1..n {
                cost[y * n + x] = toll[y * n + x] + cost[y * n + x - 1].min(cost[(y - 1) * n + x]);
            }
        }
    }

        fn mirrored_taps(src: &[f32], dst: &mut [f32], n: usize) {
        for y in 0..n {
            for x in 0..n {
                let mut s = 0.0;
                for k in 0..5 {
                    let mut u = x as i32 + k - 2;
                    if u < 0 {
                        u = -u;
                    }
                    s += src[y * n + u as usize];
                }
                dst[y * n + x] = s;
            }
        }
    }

    fn largest_change(src: &[f32], dst: &mut [f32], n: usize) -> f32 {
        let mut most = 0.0f32;
        for y in 0..n {
            for x in 1..n {
                let new = 0.5 * (src[y * n + x] + src[y * n + x - 1]);
                dst[y * n + x] = new;
                most = most.max((new - src[y * n + x]).abs());
            }
        }
        most
    }

    fn deposit(src: &[f64], dst: &mut [f64], height: usize, width: usize) {
        for y in 0..height {
            for x in 0..width {
                dst[y * width + x] += 0.5 * src[y * width + x];
            }
        }
    }

    fn mirror(src: &[f32], dst: &mut [f32], n: usize) {
        for y in 0..n {
            for x in 0..y {
                dst[y * n + x] = 2.0 * src[x * n + y];
            }
        }
    }

    fn gate(src: &[i64], dst: &mut [i64], gain: i64, n: usize) {
        for y in 0..n {
            for x in 0..n {
                dst[y * n + x] = if src[y * n + x] > 0 { src[y * n + x].wrapping_mul(gain) } else { 0 };
            }
        }
    }

    fn shrink(src: &[u32], dst: &mut [u32], height: usize, width: usize) {
        for y in 0..height {
            for x in 0..width {
                let mut most = 0;
                for dy in 0..2 {
                    for dx in 0..2 {
                        most = src[(2 * y + dy) * 2 * width + 2 * x + dx].max(most);
                    }
                }
                dst[y * width + x] = most;
            }
        }
    }

    fn ripples(out: &mut [f64], height: usize, width: usize) {
        for y in 0..height {
            for x in 0..width {
                out[y * width + x] = (x as f64).hypot(y as f64).sin();
            }
        }
    }
}

#[test]
fn long_rows_keep_their_order_and_get_wider_vectors() {
    for (height, width, path) in [
        (100, 500, wider_vectors()),
        (1000, 21, wider_vectors()),
        (10_000, 5, Path::Plain("cannot gain")),
        (20, 20, Path::Plain("too small")),
    ] {
        let over = awkward(1, height * width);
        let run = check!(path, 1, width, values(2, height * width), |twin, under| {
            twin::blend(&over, under, height, width)
        });
        assert_eq!(run.tiled().count(), 0, "no tile runs, so none is reported");
    }
}

#[test]
fn a_copy_of_rows_is_left_to_the_library() {
    let whole = values(1, 200 * 509);
    check!(Path::AsWritten, 1, (), values(2, 200 * 500), |twin, part| {
        twin::crop(&whole, part, 200, 500)
    });
    check!(Path::AsWritten, 1, (), values(2, 7), |twin, part| {
        twin::append_crop(&whole, part, 200, 500)
    });
}

#[test]
fn a_walk_down_the_columns_is_turned_along_the_rows() {
    let over = awkward(1, 200 * 300);
    check!(Path::Gain("strides"), 1, (), values(2, 200 * 300), |twin, under| {
        twin::blend_downward(&over, under, 200, 300)
    });
}

/// The last vector of a row may overlap the one before it, but only if no cell is updated.
#[test]
fn short_literal_loops_unroll_into_rows_of_any_length() {
    for width in 128..=145 {
        let (src, [wide], [square]) =
            (awkward(1, 42 * (width + 4)), values(2, 1)[0], values(3, 1)[0]);
        check!(wider_vectors(), 1, width, values(4, 40 * width), |twin, dst| {
            twin::emboss(&src, &wide, dst, 40, width)
        });
        check!(wider_vectors(), 1, width, values(4, 40 * width), |twin, dst| {
            twin::add_edges(&src, &square, dst, 40, width)
        });
    }
}

#[test]
fn a_transpose_is_tiled_once_it_misses() {
    for (n, path) in [(512, Path::Gain("misses")), (40, Path::AsWritten)] {
        let src = values(1, n * n);
        let run = check!(path, 1, n, values(2, n * n), |twin, dst| twin::turn(&src, dst, n));
        assert_eq!(run.tiled().count(), usize::from(n == 512));
    }
}

#[test]
fn a_short_walk_is_tiled_if_its_stores_conflict() {
    for (n, path) in [(64, Path::Gain("misses")), (70, Path::AsWritten)] {
        let src = values(1, 8 * n * n);
        check!(path, 1, n, values(2, 8 * n * n), |twin, dst| twin::reorient(&src, dst, n, 8));
    }
}

#[test]
fn interleaved_bytes_are_tiled_if_they_fill_a_transpose() {
    for (channels, path) in [(16, Path::Gain("strides")), (12, Path::AsWritten)] {
        let frames = values(1, channels * 3001);
        check!(path, 1, channels, values(2, channels * 3001), |twin, planes| {
            twin::split(&frames, planes, channels, 3001)
        });
        check!(Path::AsWritten, 1, channels, values(2, channels * 3001), |twin, planes| {
            twin::split_backward(&frames, planes, channels, 3001)
        });
    }
}

#[test]
fn a_small_triangle_runs_as_written() {
    let at = values(1, 60);
    check!(Path::AsWritten, 2, (), values(2, 60 * 60), |twin, out| twin::gaps(&at, out));
}

#[test]
fn a_heavy_body_gains_only_from_threads() {
    for (threads, path) in [(1, Path::AsWritten), (2, second_thread())] {
        check!(path, threads, (), values(1, 200 * 150), |twin, out| twin::ripples(out, 200, 150));
    }
}

#[test]
fn the_rows_of_a_recurrence_run_side_by_side() {
    let src = values(1, 100 * 300);
    check!(Path::Gain("chains"), 1, (), values(2, 100 * 300), |twin, dst| {
        twin::running_sums(&src, dst, 100, 300)
    });
}

#[test]
fn rows_that_carry_a_minimum_lag_behind_each_other() {
    let toll: Vec<_> = (0..300 * 300).map(|at| at * 7 % 13).collect();
    check!(Path::Gain("chains"), 1, (), toll.clone(), |twin, cost| twin::cheapest_path(
        &toll, cost, 300
    ));
}

#[test]
fn rows_that_share_only_a_clamp_are_no_product() {
    let src = values(1, 200 * 200 + 2);
    check!(Path::Gain("vectors"), 1, (), values(2, 200 * 200), |twin, dst| twin::mirrored_taps(
        &src, dst, 200
    ));
}

#[test]
fn a_maximum_runs_apart_from_the_stores() {
    let src = values(1, 600 * 600);
    check!(Path::Parts, 1, (), values(2, 600 * 600), |twin, dst| dst[0] =
        twin::largest_change(&src, dst, 600));
}

#[test]
fn a_light_body_of_wide_cells_needs_longer_rows() {
    for (width, path) in [(100, Path::AsWritten), (400, wider_vectors())] {
        let src = values(1, 100 * width);
        check!(path, 1, width, values(2, 100 * width), |twin, dst| {
            twin::deposit(&src, dst, 100, width)
        });
    }
}

#[test]
fn a_triangle_whose_rows_conflict_runs_as_written() {
    for (n, path) in [(1024, Path::AsWritten), (1000, Path::Gain("vectors"))] {
        let src = values(1, n * n);
        check!(path, 1, n, values(2, n * n), |twin, dst| twin::mirror(&src, dst, n));
    }
}

#[test]
fn a_choice_of_wide_integers_runs_as_written() {
    let src = values(1, 400 * 400);
    check!(Path::AsWritten, 2, (), values(2, 400 * 400), |twin, dst| twin::gate(&src, dst, 3, 400));
}

#[test]
fn windows_at_a_literal_step_are_vectorised() {
    let src = values(1, 4 * 70 * 133);
    check!(wider_vectors(), 1, (), values(2, 70 * 133), |twin, dst| twin::shrink(
        &src, dst, 70, 133
    ));
}

#[test]
fn known_integer_weights_are_left_to_the_compiler() {
    let src = values(1, 100 * 304);
    check!(Path::AsWritten, 1, (), values(2, 100 * 300), |twin, dst| twin::soften(
        &src, dst, 100, 300
    ));
}

//! Tests that vanish from the interior, and others that look like them but must stay.

use crate::common::sample::{after, values};
use crate::common::{Path, on_threads, panic_of};

forced_twins! {
    pub fn padded(src: &[f32], dst: &mut [f32], n: usize, size: usize, pad: usize) {
        for y in 0..n {
            for x in 0..n {
                let mut s = 0.0;
                for v in 0..size {
                    if y + v < pad || y + v >= n + pad {
                        continue;
                    }
                    for u in 0..size {
                        if x + u >= pad && x + u - pad < n {
                            s += src[(y + v - pad) * n + x + u - pad];
                        }
                    }
                }
                dst[y * n + x] = s;
            }
        }
    }

    /// The clamps end at `last`, which need not be the edge.
    pub fn clamped_at(src: &[f32], dst: &mut [f32], n: usize, last: usize) {
        for y in 0..n {
            for x in 0..n {
                let left = if x == 0 { n - 1 } else { x - 1 };
                dst[y * n + x] = src[(y + 1).min(last) * n + left]
                    - src[y.saturating_sub(2) * n + (x + 2).min(last)];
            }
        }
    }

    /// The period is not the width.
    pub fn wrapped_at(src: &[f32], dst: &mut [f32], n: usize, period: usize) {
        for y in 0..n {
            for x in 0..n {
                dst[y * n + x] = src[(y + 1) % period * n + x] - src[y * n + (x + period - 1) % period];
            }
        }
    }

        /// No iteration writes `spare`.
    pub fn with_a_dead_write(a: &mut Vec<f32>, spare: &mut Vec<f32>, n: usize) {
        for y in 0..n {
            for x in 0..n {
                if x > 0 {
                    a[y * n + x] += a[y * n + x - 1] * spare[x];
                }
                if x >= n {
                    spare[0] = 1.0;
                }
            }
        }
    }

    /// Only the border writes `rim`, and it reads what the interior wrote.
    pub fn with_a_rim(src: &[f32], dst: &mut [f32], rim: &mut [f32], n: usize) {
        for y in 0..n {
            for x in 0..n {
                if x == n - 1 && x > 0 {
                    rim[y] = dst[y * n + x - 1];
                    dst[y * n + x - 1] = 0.5;
                } else {
                    dst[y * n + x] = src[y * n + x] * 3.0;
                }
            }
        }
    }
}

fn each_grid(check: impl Fn(usize, Path, &[f32]) + Sync) {
    for n in (1..=9).chain([17, 34]) {
        let path = if n > 9 { Path::Tiled } else { Path::Either };
        on_threads(1 + n % 4, || check(n, path, &values(1, n * n)));
    }
}

#[test]
fn padding_may_be_wider_than_the_window() {
    each_grid(|n, path, src| {
        for (size, pad) in [(3, 1), (5, 2), (2, 4), (4, 0)] {
            same!(path, (n, size, pad), [forced], |twin| {
                after(values(2, n * n), |dst| twin::padded(src, dst, n, size, pad))
            });
        }
    });
}

#[test]
fn clamps_and_periods_may_end_inside_the_grid() {
    each_grid(|n, path, src| {
        for end in [n, n / 2 + 1] {
            same!(path, (n, end), [forced], |twin| {
                after([values(2, n * n), values(3, n * n)], |[a, b]| {
                    twin::clamped_at(src, a, n, end - 1);
                    twin::wrapped_at(src, b, n, end);
                })
            });
        }
    });
}

#[test]
fn a_border_that_touches_the_interior_keeps_its_place() {
    each_grid(|n, _, src| {
        same!(Path::Either, n, [forced], |twin| {
            after([values(2, n * n), values(3, n)], |[dst, rim]| twin::with_a_rim(src, dst, rim, n))
        });
    });
}

#[test]
fn a_write_that_never_runs_still_compiles() {
    each_grid(|n, _, src| {
        same!(Path::Either, n, [forced], |twin| {
            after([src.to_vec(), values(2, n)], |[a, spare]| twin::with_a_dead_write(a, spare, n))
        });
    });
}

#[test]
fn a_border_beyond_the_grid_panics_as_written() {
    let (n, src) = (20, values(1, 400));
    let messages = [plain::clamped_at, forced::clamped_at]
        .map(|twin| panic_of(|| twin(&src, &mut values(2, n * n), n, n)));
    assert!(messages[0].is_some());
    assert_eq!(messages[0], messages[1]);
}

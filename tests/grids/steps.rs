//! Other time loops.

use crate::common::sample::{after, values};
use crate::common::{Path, on_threads};

forced_twins! {
    pub fn three_buffers(all: [&mut Vec<f32>; 3], n: usize, steps: usize) {
        let [old, now, new] = all;
        for t in 0..steps {
            now[n / 2 * n] += t as f32;
            for i in 1..n - 1 {
                for j in 0..n {
                    new[i * n + j] = now[(i - 1) * n + j] + 0.5 * now[(i + 1) * n + j] - old[i * n + j];
                }
            }
            std::mem::swap(old, now);
            std::mem::swap(now, new);
        }
    }

    pub fn cube<'a>(mut a: &'a mut [f64], mut b: &'a mut [f64], n: usize, steps: usize) -> f64 {
        for _ in 0..steps {
            for i in 1..n - 1 {
                for j in 1..n - 1 {
                    for k in 1..n - 1 {
                        let at = (i * n + j) * n + k;
                        b[at] = 0.4 * a[at - 1] + 0.3 * a[at + n] - a[at - n * n] + a[at + n * n];
                    }
                }
            }
            (a, b) = (b, a);
        }
        a[0]
    }

    /// The first cell reads the last of the step before.
    pub fn ring(a: &mut Vec<f64>, b: &mut Vec<f64>, n: usize, steps: usize) {
        for _ in 0..steps {
            for i in 0..n {
                b[i] = a[(i + n - 1) % n] - 0.5 * a[(i + 1) % n];
            }
            std::mem::swap(a, b);
        }
    }

    /// Each step needs the whole of the one before.
    pub fn mirrored(a: &mut [f64], b: &mut [f64], n: usize, steps: usize) {
        for _ in 0..steps {
            for i in 1..n {
                b[i] = a[i] + 0.5 * a[i - 1];
            }
            for i in 0..n {
                a[i] -= 0.25 * b[n - 1 - i];
            }
        }
    }

    pub fn with_a_namesake(a: &mut Vec<f64>, b: &mut Vec<f64>, n: usize, steps: usize) {
        for _ in 0..steps {
            for i in 1..n - 1 {
                for j in 0..n {
                    b[i * n + j] = a[(i - 1) * n + j] - a[(i + 1) * n + j];
                }
            }
            swap(a, b);
        }
    }
}

fn swap(a: &mut Vec<f64>, b: &mut Vec<f64>) {
    std::mem::swap(a, b);
    a.reverse();
}

fn each_case(check: impl Fn(usize, usize, Path) + Sync) {
    for n in [1, 2, 3, 5, 14] {
        for steps in [0, 1, 2, 3, 4, 5, 11] {
            let path = if n > 5 && steps > 1 { Path::Time } else { Path::Either };
            on_threads(1 + (n + steps) % 4, || check(n, steps, path));
        }
    }
}

#[test]
fn three_buffers_take_turns() {
    each_case(|n, steps, path| {
        same!(path, (n, steps), [forced], |twin| {
            let mut all = [1, 2, 3].map(|seed| values(seed, n * n + seed as usize));
            twin::three_buffers(all.each_mut(), n, steps);
            all
        });
    });
}

#[test]
fn references_change_places_in_three_dimensions() {
    each_case(|n, steps, path| {
        same!(path, (n, steps), [forced], |twin| {
            after([1, 2].map(|seed| values(seed, n * n * n)), |[a, b]| twin::cube(a, b, n, steps))
        });
    });
}

#[test]
fn a_step_waits_for_the_far_end_of_the_last() {
    each_case(|n, steps, path| {
        same!(path, (n, steps), [forced], |twin| {
            after([1, 2].map(|seed| values(seed, 5 * n)), |[a, b]| {
                twin::ring(a, b, 5 * n, steps);
                twin::mirrored(a, b, 5 * n, steps);
            })
        });
    });
}

#[test]
fn a_function_named_swap_is_called() {
    each_case(|n, steps, _| {
        same!(Path::Either, (n, steps), [forced], |twin| {
            after([1, 2].map(|seed| values(seed, n * n)), |[a, b]| {
                twin::with_a_namesake(a, b, n, steps);
            })
        });
    });
}

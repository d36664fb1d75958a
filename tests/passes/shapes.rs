//! Other loops around the passes, and inside them.

use crate::common::sample::{after, values};
use crate::common::{Outcome, Path, on_threads, usable};
use crate::edges::{at_each_edge, parts_unless_empty};

forced_twins! {
    pub fn attention(qkv: [&[f32]; 3], out: &mut [f32], weights: &mut [f32], sizes: [usize; 3]) {
        let ([q, k, v], [batch, heads, d], n) = (qkv, sizes, weights.len());
        for b in 0..batch {
            for h in 0..heads {
                for t in 0..n {
                    let mut top = f32::NEG_INFINITY;
                    for u in 0..=t {
                        let mut s = 0.0;
                        for e in 0..d {
                            s += q[((b * n + t) * heads + h) * d + e]
                                * k[((b * n + u) * heads + h) * d + e];
                        }
                        weights[u] = s;
                        top = top.max(s);
                    }
                    let mut total = 0.0;
                    for u in 0..=t {
                        weights[u] = (weights[u] - top).exp();
                        total += weights[u];
                    }
                    for u in 0..=t {
                        for e in 0..d {
                            out[((b * n + t) * heads + h) * d + e] +=
                                weights[u] / total * v[((b * n + u) * heads + h) * d + e];
                        }
                    }
                }
            }
        }
    }

    pub fn recurrent(x: &[f32], w: &[f32], state: &mut [f32], next: &mut [f32], steps: usize) {
        let n = next.len();
        for r in 0..state.len() / n {
            for t in 0..steps {
                for c in 0..n {
                    let mut sum = x[(r * steps + t) * n + c];
                    for p in 0..n {
                        sum += state[r * n + p] * w[c * n + p];
                    }
                    next[c] = sum.tanh();
                }
                for c in 0..n {
                    state[r * n + c] = next[c];
                }
            }
        }
    }

    pub fn recurrent_with_buffer(x: &[f32], w: &[f32], state: &mut [f32], n: usize, steps: usize) {
        for r in 0..state.len() / n {
            let mut next = vec![0.0; n];
            for t in 0..steps {
                for c in 0..n {
                    let mut sum = x[(r * steps + t) * n + c];
                    for p in 0..n {
                        sum += state[r * n + p] * w[c * n + p];
                    }
                    next[c] = sum.tanh();
                }
                for c in 0..n {
                    state[r * n + c] = next[c];
                }
            }
        }
    }

    pub fn inertia(points: &[f64], centres: &[f64], [n, k, d]: [usize; 3]) -> f64 {
        let mut total = 0.25;
        for p in 0..n {
            let mut best = f64::MAX;
            for q in 0..k {
                let mut s = 0.0;
                for e in 0..d {
                    let t = points[p * d + e] - centres[q * d + e];
                    s += t * t;
                }
                best = best.min(s);
            }
            total += best;
        }
        total
    }

    pub fn sparse(starts: &[usize], columns: &[usize], cells: &[f64], x: &[f64], y: &mut [f64]) {
        for r in 0..y.len() {
            let mut sum = 0.0;
            for at in starts[r]..starts[r + 1] {
                sum += cells[at] * x[columns[at]];
            }
            y[r] = sum;
        }
    }

    pub fn with_an_empty_pass(x: &[f64], norms: &mut [f64], y: &mut [f64], n: usize) {
        for r in 0..norms.len() {
            for c in 0..n {
                norms[r] += x[r * n + c] * x[r * n + c];
            }
            #[allow(clippy::reversed_empty_ranges)]
            for c in 0..0 {
                y[r * n + c] = y[r * n + c].max(norms[r]);
            }
        }
    }

    pub fn halvings(x: &[f64], counts: &mut [u32]) {
        for r in 0..x.len() {
            let (mut rest, mut count) = (x[r].abs(), 0);
            while rest > 0.01 {
                rest *= 0.5;
                count += 1;
            }
            counts[r] = count;
        }
    }
}

#[test]
fn attention_with_batches_and_heads() {
    let check = |n: usize, sizes @ [batch, heads, d]: [usize; 3]| {
        let [q, k, v, out] = [1, 2, 3, 4].map(|seed| values(seed, batch * n * heads * d));
        same!(parts_unless_empty(&[n, batch, heads, d]), (n, sizes), [forced], |twin| {
            after((out.clone(), values(5, n)), |(out, weights)| {
                twin::attention([&q, &k, &v], out, weights, sizes)
            })
        });
    };
    for threads in 1..=4 {
        on_threads(threads, || {
            for n in [0, 1, 8, 23, 24, 25, 49] {
                check(n, [2, 3, 2]);
            }
            for sizes in [[0, 2, 2], [2, 0, 2], [2, 2, 0], [1, 1, 9], [1, 5, 1], [5, 1, 1]] {
                check(26, sizes);
            }
        });
    }
}

#[test]
fn a_recurrent_layer_with_a_buffer_for_each_row() {
    let n = 5;
    at_each_edge(|rows| {
        for steps in [0, 1, 3] {
            let (x, w) = (values(1, rows * steps * n), values(2, n * n));
            same!(parts_unless_empty(&[rows, steps]), (rows, steps), [forced], |twin| {
                after(values(3, rows * n), |state| {
                    twin::recurrent_with_buffer(&x, &w, state, n, steps)
                })
            });
        }
    });
}

#[test]
fn a_recurrent_layer_with_a_scratch_row() {
    let n = 5;
    at_each_edge(|rows| {
        for steps in [0, 1, 3] {
            let (x, w) = (values(1, rows * steps * n), values(2, n * n));
            same!(parts_unless_empty(&[rows, steps]), (rows, steps), [forced], |twin| {
                after((values(3, rows * n), values(4, n)), |(state, next)| {
                    twin::recurrent(&x, &w, state, next, steps)
                })
            });
        }
    });
}

#[test]
fn an_outer_total_keeps_its_order() {
    let (k, d) = (5, 3);
    at_each_edge(|n| {
        same!(parts_unless_empty(&[n]), n, [forced], |twin| {
            twin::inertia(&values(1, n * d), &values(2, k * d), [n, k, d])
        });
    });
}

/// Asserts that all threads of the pool had strips, if there were enough `rows` for that.
#[track_caller]
fn assert_fills_the_pool(outcome: &Outcome, rows: usize) {
    let threads = rayon::current_num_threads();
    if rows >= 8 * threads {
        assert_eq!(outcome.of_parts("threads"), usable(threads), "{rows}: {:?}", outcome.reports);
    }
}

#[test]
fn a_sparse_product_runs_on_threads() {
    at_each_edge(|rows| {
        let mut starts = vec![0];
        for length in values::<usize>(1, rows) {
            starts.push(starts[starts.len() - 1] + length % 7);
        }
        let (columns, cells, x) = (values(2, starts[rows]), values(3, starts[rows]), values(4, 32));
        let [outcome] = same!(parts_unless_empty(&[rows]), rows, [forced], |twin| {
            after(values(5, rows), |y| twin::sparse(&starts, &columns, &cells, &x, y))
        });
        assert_fills_the_pool(&outcome, rows);
    });
}

#[test]
fn a_while_loop_runs_on_threads() {
    at_each_edge(|rows| {
        let [outcome] = same!(parts_unless_empty(&[rows]), rows, [forced], |twin| {
            after(values(2, rows), |counts| twin::halvings(&values(1, rows), counts))
        });
        assert_fills_the_pool(&outcome, rows);
    });
}

#[test]
fn a_pass_that_never_runs() {
    same!(Path::Parts, (), [forced], |twin| {
        after((values(1, 30), values(2, 150)), |(norms, y)| {
            twin::with_an_empty_pass(&values(3, 150), norms, y, 5)
        })
    });
}

//! Independent passes beside statements that must keep their order: totals, and writes where data points.

use crate::common::sample::{after, values};
use crate::common::{Path, panic_of, usable};
use crate::edges::{at_each_edge, parts_unless_empty};

const CENTRES: usize = 5;
const WIDTH: usize = 3;

#[derive(Clone, Debug, Default)]
pub struct Cluster {
    sum: Vec<f32>,
    members: u32,
}

#[derive(Debug)]
pub struct Model {
    centres: Vec<f32>,
    clusters: Vec<Cluster>,
}

forced_twins! {
    pub fn sparse_with_residual(starts: &[usize], links: &[usize], old: &[f32], new: &mut [f32]) -> f32 {
        let mut change = 0.0;
        for i in 0..new.len() {
            let mut sum = 0.0;
            for link in starts[i]..starts[i + 1] {
                sum += old[links[link]];
            }
            new[i] = 0.15 + 0.85 * sum;
            change += (new[i] - old[i]).abs();
        }
        change
    }

    pub fn means(points: &[f32], centres: &[f32], sums: &mut [f32], counts: &mut [u32], d: usize) -> f32 {
        let mut inertia = 0.0;
        for p in 0..points.len() / d {
            let (mut least, mut best) = (f32::INFINITY, 0);
            for q in 0..counts.len() {
                let far: f32 = (0..d).map(|e| (points[p * d + e] - centres[q * d + e]).powi(2)).sum();
                if far < least {
                    (least, best) = (far, q);
                }
            }
            inertia += least;
            counts[best] += 1;
            for e in 0..d {
                sums[best * d + e] += points[p * d + e];
            }
        }
        inertia
    }

    pub fn means_in_fields(model: &mut Model, points: &[f32], d: usize) {
        for p in 0..points.len() / d {
            let (mut least, mut best) = (f32::INFINITY, 0);
            for q in 0..model.clusters.len() {
                let mut far = 0.0;
                for e in 0..d {
                    far += (points[p * d + e] - model.centres[q * d + e]).abs();
                }
                if far < least {
                    (least, best) = (far, q);
                }
            }
            model.clusters[best].members += 1;
            for e in 0..d {
                model.clusters[best].sum[e] += points[p * d + e];
            }
        }
    }

    pub fn buckets(rows: &[f32], n: usize, buckets: usize) -> (Vec<Vec<usize>>, [usize; 4]) {
        let (mut members, mut used) = (vec![vec![0; rows.len() / n]; 4], [0; 4]);
        for r in 0..rows.len() / n {
            let mut norm = 0.0;
            for c in 0..n {
                norm += rows[r * n + c] * rows[r * n + c];
            }
            let bucket = (norm * 100.0) as usize % buckets;
            members[bucket][used[bucket]] = r;
            used[bucket] += 1;
        }
        (members, used)
    }

    pub fn closest_pair(points: &[f32], d: usize) -> (f32, usize, usize) {
        let mut best = (f32::INFINITY, 0, 0);
        for i in 0..points.len() / d {
            for j in 0..i {
                let mut far = 0.0;
                for e in 0..d {
                    far += (points[i * d + e] - points[j * d + e]).abs();
                }
                if far < best.0 {
                    best = (far, i, j);
                }
            }
        }
        best
    }

    /// Each point moves its centre, which the next one must see.
    pub fn online_means(points: &[f32], centres: &mut [f32], d: usize) {
        for p in 0..points.len() / d {
            let (mut least, mut best) = (f32::INFINITY, 0);
            for q in 0..centres.len() / d {
                let mut far = 0.0;
                for e in 0..d {
                    far += (points[p * d + e] - centres[q * d + e]).abs();
                }
                if far < least {
                    (least, best) = (far, q);
                }
            }
            for e in 0..d {
                centres[best * d + e] += 0.25 * (points[p * d + e] - centres[best * d + e]);
            }
        }
    }

    /// The counts steer the next row.
    pub fn balanced(rows: &[f32], counts: &mut [f32], n: usize) {
        let mut last = 0;
        for r in 0..rows.len() / n {
            let mut sum = counts[last];
            for c in 0..n {
                sum += rows[r * n + c].abs();
            }
            last = (sum * 100.0) as usize % counts.len();
            counts[last] += sum;
        }
        for r in 0..rows.len() / n {
            for c in 0..n {
                counts[c] += rows[r * n + c];
            }
        }
    }
}

#[test]
fn a_total_leaves_the_rows_their_threads() {
    at_each_edge(|rows| {
        let starts = Vec::from_iter((0..=rows).map(|row| row * row / 7));
        let links = Vec::from_iter((0..starts[rows]).map(|link| link * 13 % rows));
        let [outcome] = same!(parts_unless_empty(&[rows]), rows, [forced], |twin| {
            after(values(1, rows), |new| {
                twin::sparse_with_residual(&starts, &links, &values(2, rows), new)
            })
        });
        if rows >= 24 {
            let threads = Vec::from_iter(outcome.parts().map(|part| part["threads"].clone()));
            assert_eq!(threads, [usable(rayon::current_num_threads()).min(3), 1]);
        }
    });
}

#[test]
fn a_running_best_may_be_a_tuple_from_outside() {
    at_each_edge(|rows| {
        let (points, path) = (values(1, rows * WIDTH), parts_unless_empty(&[rows / 2]));
        same!(path, rows, [forced], |twin| twin::closest_pair(&points, WIDTH));
    });
}

#[test]
fn a_scatter_is_a_last_part() {
    at_each_edge(|rows| {
        let (points, path) = (values(1, rows * WIDTH), || parts_unless_empty(&[rows]));
        let centres = values(2, CENTRES * WIDTH);
        same!(path(), rows, [forced], |twin| {
            after((values(3, CENTRES * WIDTH), vec![0; CENTRES]), |(sums, counts)| {
                twin::means(&points, &centres, sums, counts, WIDTH)
            })
        });
        same!(path(), rows, [forced], |twin| {
            let clusters = vec![Cluster { sum: values(3, WIDTH), members: 0 }; CENTRES];
            let model = Model { centres: centres.clone(), clusters };
            after(model, |model| twin::means_in_fields(model, &points, WIDTH))
        });
        same!(path(), rows, [forced], |twin| twin::buckets(&points, WIDTH, 4));
    });
}

#[test]
fn a_scatter_that_later_rows_read_is_not_split_off() {
    let points = values(1, 73 * WIDTH);
    same!(Path::Either, (), [forced], |twin| {
        after(values(2, CENTRES * WIDTH), |centres| twin::online_means(&points, centres, WIDTH))
    });
    same!(Path::Either, (), [forced], |twin| {
        after(vec![0.5; CENTRES], |counts| twin::balanced(&points, counts, WIDTH))
    });
}

#[test]
fn a_scatter_keeps_its_bounds_check() {
    let points = values(1, 73 * WIDTH);
    let message = panic_of(|| forced::buckets(&points, WIDTH, 40));
    assert!(message.is_some_and(|message| message.contains("out of bounds")));
}

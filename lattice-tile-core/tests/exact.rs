//! The exact dependence tests against brute force, on small domains and for all small sizes.

#[path = "exact/cases.rs"]
mod cases;
#[path = "exact/named.rs"]
mod named;
#[path = "schedule/spans.rs"]
mod spans;

use std::cmp::Ordering::{Equal, Greater, Less};
use std::collections::BTreeSet;

use cases::{Case, Sizes, all_sizes, value};
use fastrand::Rng;
use lattice_tile_core::dependence::{Exact, Relation, Touch};
use lattice_tile_core::nest::{Linear, LoopId};
use spans::Spans;

const CASES: u64 = 3000;

impl Case {
    fn exact(&self) -> Exact {
        Exact::of(&self.accesses, &self.loops)
    }

    /// The subscripts of each part of the index, on one `side`.
    fn subscripts(&self, exact: &Exact, side: usize) -> Vec<Vec<Linear>> {
        exact.subscripts(&self.accesses[side], &self.loops).expect("small numbers do not overflow")
    }

    fn may_meet(&self, exact: &Exact, relations: &[Relation]) -> bool {
        let [a, b] = [0, 1].map(|side| Touch {
            subscripts: self.subscripts(exact, side).concat(),
            loops: self.around[side].clone(),
        });
        exact.may_meet(&self.loops, [&a, &b], relations)
    }

    /// Whether the guard proves the strides for these `sizes`.
    fn passes(&self, exact: &Exact, sizes: Sizes) -> bool {
        let subscripts = [0, 1].map(|side| self.subscripts(exact, side));
        let points = [0, 1].map(|side| self.points(side, sizes));
        exact.strides(0).iter().enumerate().all(|(part, strides)| {
            let mut spans = Spans::default();
            for (subscripts, points) in subscripts.iter().zip(&points) {
                for point in points {
                    let values = subscripts[part].iter().map(|form| value(form, sizes, point));
                    spans.cover(&Vec::from_iter(values));
                }
            }
            let strides = strides.0.iter().map(|stride| stride.evaluate(&|id| Some(sizes[id])));
            spans.are_apart(&Vec::from_iter(strides.flatten()))
        })
    }

    fn common(&self) -> Vec<LoopId> {
        self.around[0].iter().copied().filter(|id| self.around[1].contains(id)).collect()
    }

    /// How the common counters compare wherever the two meet, for all sizes that pass the guard.
    /// `None` if they pass only where an access has no points.
    fn meetings(&self, exact: &Exact) -> Option<BTreeSet<Vec<Relation>>> {
        let (mut found, common) = (None::<BTreeSet<_>>, self.common());
        for sizes in all_sizes().filter(|&sizes| self.passes(exact, sizes)) {
            let [left, right] = [0, 1].map(|side| {
                let index = &self.accesses[side].index;
                let cell = |point| Vec::from_iter(index.iter().map(|it| value(it, sizes, &point)));
                Vec::from_iter(self.points(side, sizes).into_iter().map(|at| (cell(at), at)))
            });
            for ((x, a), (y, b)) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
                let relations = || common.iter().map(|&id| (id, a[id].cmp(&b[id]))).collect();
                found.get_or_insert_default().extend((x == y).then(relations));
            }
        }
        found
    }

    /// Every choice of a relation or none for each common loop.
    fn questions(&self) -> Vec<Vec<Relation>> {
        self.common().into_iter().fold(vec![Vec::new()], |all, id| {
            let more = |relations: Vec<Relation>| {
                [None, Some(Less), Some(Equal), Some(Greater)].map(|order| {
                    relations.iter().copied().chain(order.map(|order| (id, order))).collect()
                })
            };
            all.into_iter().flat_map(more).collect()
        })
    }
}

fn is_among(meetings: &BTreeSet<Vec<Relation>>, relations: &[Relation]) -> bool {
    meetings.iter().any(|meeting| relations.iter().all(|relation| meeting.contains(relation)))
}

#[test]
fn subscripts_add_up_to_their_index() {
    for seed in 0..CASES {
        let case = cases::random(seed);
        let exact = case.exact();
        for access in &case.accesses {
            for (strides, part) in exact.strides(0).iter().zip(&access.index) {
                let subscripts = strides.split(part, &case.loops).unwrap();
                assert_eq!(subscripts.len(), strides.0.len(), "seed {seed}");
                let terms = subscripts.iter().zip(&strides.0);
                let sum = terms.into_iter().try_fold(Linear::default(), |sum, (form, stride)| {
                    sum.plus(1, &form.times(&stride.clone().into())?)
                });
                assert_eq!(sum.as_ref(), Some(part), "seed {seed}");
            }
        }
    }
}

#[test]
fn no_meeting_is_missed_and_most_answers_are_exact() {
    let (mut proved, mut denied, mut allowed, mut confirmed) = (0, 0, 0, 0);
    for seed in 0..CASES {
        let case = cases::random(seed);
        let exact = case.exact();
        let Some(meetings) = case.meetings(&exact) else { continue };
        proved += 1;
        for relations in case.questions() {
            let meets = is_among(&meetings, &relations);
            if case.may_meet(&exact, &relations) {
                (allowed, confirmed) = (allowed + 1, confirmed + u64::from(meets));
            } else {
                assert!(!meets, "seed {seed}: they meet at {relations:?} in {case:?}");
                denied += 1;
            }
        }
    }
    println!("{proved} cases, {denied} never meet, {confirmed} of {allowed} others do");
    assert!(proved * 100 > CASES * 80 && denied * 4 > allowed);
    // Most of the others meet only at sizes that take too long to try.
    assert!(confirmed * 100 > allowed * 70);
}

#[test]
fn no_negative_value_is_missed_and_most_answers_are_exact() {
    let (mut denied, mut allowed, mut confirmed) = (0, 0, 0);
    for seed in 0..CASES {
        let case = cases::random(seed);
        let form = case.room(&mut Rng::with_seed(!seed));
        let is_negative = all_sizes()
            .any(|sizes| case.points(0, sizes).iter().any(|at| value(&form, sizes, at) < 0));
        if case.exact().may_be_negative(&case.loops, &case.around[0], &form) {
            (allowed, confirmed) = (allowed + 1, confirmed + u64::from(is_negative));
        } else {
            assert!(!is_negative, "seed {seed}: {form:?} is negative in {case:?}");
            denied += 1;
        }
    }
    println!("{denied} are never negative, {confirmed} of {allowed} others are");
    assert!(denied * 10 > CASES && confirmed * 100 > allowed * 80);
}

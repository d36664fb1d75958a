//! How much a call allocates, and what it does when it may not.

use crate::common::sample::{rows, values};
use crate::common::{Path, observe, on_threads, usable};
use crate::metered::{limit_helpers, requested, with_scarce_memory};
use crate::nests::{auto, in_columns, in_place, in_rows, packed, plain};

/// Asserts that `call` is tiled, and allocates nothing from its second time on.
#[track_caller]
fn assert_allocates_once(mut call: impl FnMut() + Send) {
    let (tiled, again) =
        on_threads(1, || (observe(&mut call).tiled().count(), requested(&mut call)));
    assert_eq!((tiled, again), (1, 0));
}

#[test]
fn a_repeated_call_allocates_nothing() {
    let (a, mut c) = (values::<f64>(1, 10_000), vec![0.0; 10_000]);
    let shape = [70, 90, 100];
    for product in [auto::product, packed::product, in_place::product] {
        for strides in [in_rows(shape), in_columns(shape)] {
            assert_allocates_once(|| product([&a, &a], &mut c, shape, strides));
        }
    }
    for transpose in [packed::transpose, in_place::transpose] {
        assert_allocates_once(|| transpose(&a, &mut c, [100; 2], [100; 2]));
    }
}

#[test]
fn a_repeated_call_on_separate_rows_allocates_nothing() {
    let (a, mut c) = (rows(1, 50, 50), rows(2, 50, 50));
    assert_allocates_once(|| packed::product_of_rows(&a, &a, &mut c));
}

#[test]
fn small_work_allocates_nothing() {
    let (a, mut c) = ([1.0; 16], [0.0; 16]);
    let (a_rows, mut c_rows) = (rows(1, 4, 4), rows(2, 4, 4));
    let mut calls = || {
        auto::product([&a, &a], &mut c, [4; 3], in_rows([4; 3]));
        auto::product_of_rows(&a_rows, &a_rows, &mut c_rows);
        auto::transpose(&a, &mut c, [4; 2], [4; 2]);
    };
    assert_eq!(on_threads(1, || requested(&mut calls)), 0);
    let reports = observe(calls).reports;
    let small = reports.iter().filter(|report| report["reason"].to_string().contains("small"));
    // A debug build runs a sweep of any size as written.
    assert_eq!((reports.len(), small.count()), (3, if cfg!(debug_assertions) { 2 } else { 3 }));
}

#[test]
fn scratch_memory_does_not_grow_with_the_operands() {
    /// Several times what the caches of any machine call for.
    const BOUND: usize = 24 << 20;
    /// Cells in the largest operand of each call, which is twice that.
    const CELLS: usize = 2 * BOUND / size_of::<f64>();
    let (a, mut c) = (vec![1.0; CELLS], vec![0.0; CELLS]);
    let side = CELLS.isqrt();
    for shape in [
        [side, side, 1],
        [side, 1, side],
        [1, side, side],
        [CELLS, 1, 1],
        [1, CELLS, 1],
        [1, 1, CELLS],
    ] {
        // In columns, every operand goes through scratch memory.
        let call = || packed::product([&a, &a], &mut c, shape, in_columns(shape));
        let bytes = on_threads(1, || requested(|| assert_eq!(observe(call).plan("packed"), true)));
        assert!(bytes < BOUND, "{shape:?}: {bytes}");
    }
    let call = || packed::transpose(&a, &mut c, [side; 2], [side; 2]);
    assert!(on_threads(1, || requested(|| assert_eq!(observe(call).plan("packed"), true))) < BOUND);
}

#[test]
fn without_scratch_memory_the_loop_runs_as_written() {
    on_threads(1, || {
        let (a, shape) = (values::<f64>(1, 10_000), [70, 90, 100]);
        same!(Path::Plain("memory"), (), [packed], |twin| {
            let mut c = values(2, 10_000);
            with_scarce_memory(|| twin::product([&a, &a], &mut c, shape, in_rows(shape)));
            with_scarce_memory(|| twin::transpose(&a, &mut c, [50; 2], [50; 2]));
            c
        });
        let (tall, b) = (rows(1, 1000, 8), rows(2, 8, 8));
        same!(Path::Plain("memory"), (), [in_place], |twin| {
            let mut c = rows(3, 1000, 8);
            with_scarce_memory(|| twin::product_of_rows(&tall, &b, &mut c));
            c
        });
    });
}

#[test]
fn without_memory_for_owned_states_the_result_is_right() {
    /// Not `Copy`, so a block keeps its states outside registers.
    #[derive(Clone, Debug)]
    struct Number(f64);

    impl std::ops::Mul for Number {
        type Output = Self;

        fn mul(self, other: Self) -> Self {
            Self(self.0 * other.0)
        }
    }

    impl std::ops::AddAssign for Number {
        fn add_assign(&mut self, other: Self) {
            self.0 += other.0;
        }
    }

    let a: Vec<_> = values(1, 900).into_iter().map(Number).collect();
    on_threads(1, || {
        same!(Path::Either, (), [in_place], |twin| {
            let mut c = a.clone();
            with_scarce_memory(|| twin::product_of_clones([&a, &a], &mut c, 30));
            c
        });
    });
}

#[test]
fn the_caller_does_the_work_of_helpers_that_get_no_memory() {
    let (a, shape) = (values::<f64>(1, 20_000), [130, 120, 110]);
    on_threads(3, || {
        limit_helpers(16 << 10);
        let [outcome] = same!(Path::Contraction, (), [packed], |twin| {
            let mut c = values(2, 20_000);
            twin::product([&a, &a], &mut c, shape, in_rows(shape));
            c
        });
        limit_helpers(usize::MAX);
        assert_eq!(*outcome.plan("threads"), usable(3));
    });
}

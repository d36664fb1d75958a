//! Programs that were correct without the attribute stay correct with it.

use std::sync::{Mutex, mpsc};
use std::thread;
use std::time::Duration;

use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use crate::common::sample::{rows, values};
use crate::common::{Path, observe, on_threads, rerun, usable};
use crate::nests::{auto, in_columns, in_place, in_rows, packed, plain};

/// The side of a sweep that is work for three threads.
const SIDE: usize = 450;

/// A product that is work for three threads.
const SHAPE: [usize; 3] = [130, 120, 110];

/// After this long, a test that waits for another thread is in a deadlock.
const FOREVER: Duration = Duration::from_secs(600);

/// Compares products and a transpose with their twins, and asserts that each has this many threads.
fn assert_all_correct(threads: usize) {
    let a = values::<f64>(1, SIDE * SIDE);
    let mut outcomes = Vec::new();
    for strides in [in_rows(SHAPE), in_columns(SHAPE)] {
        outcomes.extend(same!(Path::Contraction, strides, [packed, in_place], |twin| {
            let mut c = values(2, SHAPE[0] * SHAPE[1]);
            twin::product([&a, &a], &mut c, SHAPE, strides);
            c
        }));
    }
    outcomes.extend(same!(Path::Contraction, (), [packed], |twin| {
        let ([m, n, k], mut c) = (SHAPE, rows(3, SHAPE[0], SHAPE[1]));
        twin::product_of_rows(&rows(1, m, k), &rows(2, k, n), &mut c);
        c
    }));
    outcomes.extend(same!(Path::Sweep, (), [packed, in_place], |twin| {
        let mut dst = vec![0.0; SIDE * SIDE];
        twin::transpose(&a, &mut dst, [SIDE; 2], [SIDE; 2]);
        dst
    }));
    for outcome in outcomes {
        assert_eq!(*outcome.plan("threads"), usable(threads));
    }
}

#[test]
fn a_call_under_a_mutex_inside_par_iter_finishes() {
    const CALLS: u64 = 24;
    let (done, result) = mpsc::channel();
    thread::spawn(move || {
        let cells = Mutex::new(vec![0; SIDE * SIDE]);
        on_threads(3, || {
            (0..CALLS as usize).into_par_iter().with_max_len(1).for_each(|_| {
                let mut cells = cells.lock().unwrap();
                let outcome = observe(|| packed::map(&cells.clone(), &mut cells, SIDE, &|x| x + 1));
                assert_eq!(*outcome.plan("threads"), usable(3));
            });
        });
        done.send(cells.into_inner().unwrap()).unwrap();
    });
    assert!(result.recv_timeout(FOREVER).unwrap() == vec![CALLS; SIDE * SIDE]);
}

#[test]
#[cfg(feature = "rayon")]
fn install_chooses_the_threads() {
    use std::collections::BTreeSet;
    use std::sync::Condvar;

    for pool in ["first", "second"] {
        let (names, arrived) = (Mutex::new(BTreeSet::new()), Condvar::new());
        // No thread goes on before all three have come, so none can do all the work.
        let meet = |value| {
            let mut names = names.lock().unwrap();
            if names.insert(thread::current().name().map(str::to_owned)) {
                arrived.notify_all();
                drop(arrived.wait_timeout_while(names, FOREVER, |names| names.len() < 3));
            }
            value
        };
        let name = move |number| format!("{pool} {number}");
        let builder = ThreadPoolBuilder::new().num_threads(3).thread_name(name);
        let src = vec![0; SIDE * SIDE];
        builder.build().unwrap().install(|| packed::map(&src, &mut src.clone(), SIDE, &meet));
        assert_eq!(names.into_inner().unwrap(), (0..3).map(name).map(Some).collect());
    }
}

#[test]
fn a_body_may_call_tiled_code() {
    let src: Vec<_> = (0..(SIDE * SIDE) as u64).collect();
    on_threads(3, || {
        let [outcome] = same!(Path::Sweep, (), [packed], |twin| {
            // The inner call is the same nest, and wants scratch memory and threads of its own.
            let again = |value: u64| {
                if !value.is_multiple_of(20_011) {
                    return value;
                }
                let mut inner = vec![0; SIDE * SIDE];
                twin::map(&src, &mut inner, SIDE, &|x| x ^ value);
                inner.iter().fold(0, |hash: u64, x| hash.rotate_left(1) ^ x)
            };
            let mut dst = vec![0; SIDE * SIDE];
            twin::map(&src, &mut dst, SIDE, &again);
            dst
        });
        assert!(outcome.tiled().all(|report| report["threads"] == usable(3)));
    });
}

#[test]
fn threads_outside_the_pool_may_call_at_once() {
    let offered = rayon::current_num_threads();
    let a = values::<f64>(1, SIDE * SIDE);
    thread::scope(|scope| {
        for seed in 0..4 {
            let a = &a;
            scope.spawn(move || {
                let [outcome] = same!(Path::Contraction, seed, [packed], |twin| {
                    let mut c = values(seed, SHAPE[0] * SHAPE[1]);
                    twin::product([a, a], &mut c, SHAPE, in_rows(SHAPE));
                    c
                });
                assert_eq!(*outcome.plan("threads"), usable(offered.min(3)));
            });
        }
    });
}

#[test]
fn a_thread_may_call_while_it_ends() {
    struct LastWords(mpsc::Sender<Vec<f64>>);

    fn square() -> Vec<f64> {
        let (a, mut c) = (vec![1.0; SIDE * SIDE], vec![0.0; SHAPE[0] * SHAPE[1]]);
        packed::product([&a, &a], &mut c, SHAPE, in_rows(SHAPE));
        c
    }

    impl Drop for LastWords {
        fn drop(&mut self) {
            self.0.send(square()).unwrap();
        }
    }

    thread_local!(static LAST_WORDS: std::cell::Cell<Option<LastWords>> = const { std::cell::Cell::new(None) });
    let (sender, result) = mpsc::channel();
    thread::spawn(|| {
        // What the call keeps in the thread is made later, and so is destroyed earlier.
        LAST_WORDS.set(Some(LastWords(sender)));
        square();
    });
    assert!(result.recv().unwrap() == vec![SHAPE[2] as f64; SHAPE[0] * SHAPE[1]]);
}

#[test]
fn stacks_of_256_kib_suffice() {
    let builder = ThreadPoolBuilder::new().num_threads(3).stack_size(256 << 10);
    builder.build().unwrap().install(|| assert_all_correct(3));
}

#[test]
fn six_million_rows_of_three() {
    let shape @ [m, n, k] = [6_000_000, 3, 3];
    // Rows repeat with a period that no block has, so the plain loop need only run once through it.
    const PERIOD: usize = 1009;
    let (a, b) = (values::<f32>(1, PERIOD * k), values(2, k * n));
    let mut expected = vec![0.0; PERIOD * n];
    plain::product([&a, &b], &mut expected, [PERIOD, n, k], in_rows(shape));
    let (a, mut c) = (a.repeat(m.div_ceil(PERIOD)), vec![0.0; m * n]);
    let outcome = observe(|| packed::product([&a[..m * k], &b], &mut c, shape, in_rows(shape)));
    assert_eq!(outcome.plan("structure"), "contraction");
    assert!(c.chunks(PERIOD * n).all(|rows| *rows == expected[..rows.len()]));
}

/// Runs the ignored test `name` in a process of its own.
fn alone(name: &str, variable: &str, value: &str) {
    let name = format!("callers::{name}");
    rerun(&[(variable, value)], &["--ignored", "--exact", &name, "--test-threads=1"]);
}

#[test]
fn one_thread_does_the_work_when_no_other_can_start() {
    let impossible_stack = (usize::MAX / 4).to_string();
    alone("without_threads", "RUST_MIN_STACK", &impossible_stack);
    alone("after_the_global_pool_failed", "RUST_MIN_STACK", &impossible_stack);
}

#[test]
#[ignore = "another test runs it in a process that can start no thread"]
fn without_threads() {
    assert!(thread::Builder::new().spawn(|| ()).is_err());
    assert_all_correct(1);
}

#[test]
#[ignore = "another test runs it in a process that can start no thread"]
fn after_the_global_pool_failed() {
    assert!(ThreadPoolBuilder::new().build_global().is_err());
    assert_all_correct(1);
}

#[test]
fn small_work_leaves_the_global_pool_to_the_program() {
    alone("small_work_before_the_global_pool", "RAYON_NUM_THREADS", "2");
}

#[test]
#[ignore = "another test runs it in a process that has no pool yet"]
fn small_work_before_the_global_pool() {
    let a = vec![1.0; 64 * 64];
    for n in [4, 64] {
        auto::product([&a, &a], &mut a.clone(), [n; 3], in_rows([n; 3]));
        auto::transpose(&a, &mut a.clone(), [n; 2], [n; 2]);
    }
    ThreadPoolBuilder::new().num_threads(3).build_global().unwrap();
    assert_all_correct(3);
}

//! Elements that have no size, own memory, or panic.

use std::ops::{AddAssign, Mul};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicUsize, Ordering::Relaxed};

use crate::common::sample::values;
use crate::common::{Path, observe, on_threads, panic_of, usable};
use crate::nests::{in_columns, in_place, in_rows, packed, plain};

#[test]
fn zero_sized_elements_get_every_operation() {
    static ADDITIONS: AtomicUsize = AtomicUsize::new(0);

    #[derive(Clone, Copy)]
    struct Nothing;

    impl Mul for Nothing {
        type Output = Self;

        fn mul(self, _: Self) -> Self {
            self
        }
    }

    impl AddAssign for Nothing {
        fn add_assign(&mut self, _: Self) {
            ADDITIONS.fetch_add(1, Relaxed);
        }
    }

    let (a, shape) = ([Nothing; 1000], [11, 37, 23]);
    same!(Path::Contraction, (), [packed, in_place], |twin| {
        twin::product([&a, &a], &mut [Nothing; 1000], shape, in_rows(shape));
        ADDITIONS.swap(0, Relaxed)
    });
}

/// A number that holds a share of a fuse. Each operation burns it, and the last one panics.
#[derive(Debug)]
struct Owner {
    value: Box<u64>,
    fuse: Arc<AtomicI64>,
}

impl Owner {
    fn many(seed: u64, count: usize, fuse: &Arc<AtomicI64>) -> Vec<Self> {
        let new = |value| Self { value: Box::new(value), fuse: Arc::clone(fuse) };
        values(seed, count).into_iter().map(new).collect()
    }

    fn with(&self, value: u64) -> Self {
        assert!(self.fuse.fetch_sub(1, Relaxed) > 0, "burnt");
        Self { value: Box::new(value), fuse: Arc::clone(&self.fuse) }
    }
}

impl Clone for Owner {
    fn clone(&self) -> Self {
        self.with(*self.value)
    }
}

impl Mul for Owner {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        self.with(*self.value * *other.value)
    }
}

impl AddAssign for Owner {
    fn add_assign(&mut self, other: Self) {
        *self = self.with(self.value.rotate_left(1).wrapping_add(*other.value));
    }
}

/// Runs `nest` on `n` × `n` owners whose fuse has this `length`, and asserts that each is dropped
/// once. Returns the values, or the panic.
fn with_owners(
    n: usize,
    length: i64,
    nest: impl FnOnce(&[Owner], &mut [Owner]),
) -> Result<Vec<u64>, String> {
    let fuse = Arc::new(AtomicI64::new(length));
    let (a, mut c) = (Owner::many(1, n * n, &fuse), Owner::many(2, n * n, &fuse));
    let panic = panic_of(|| nest(&a, &mut c));
    assert_eq!(Arc::strong_count(&fuse), 1 + 2 * n * n);
    panic.map_or(Ok(c.iter().map(|cell| *cell.value).collect()), Err)
}

#[test]
fn owners_are_dropped_once_wherever_a_panic_comes() {
    for length in [0, 1, 2, 3, 50, 81, 82, 83, 84, 1000, 2990, i64::MAX] {
        same!(Path::Contraction, length, [packed, in_place], |twin| {
            with_owners(9, length, |a, c| twin::product_of_clones([a, a], c, 9))
        });
        same!(Path::Sweep, length, [packed, in_place], |twin| {
            with_owners(33, length, |a, c| twin::transpose_clones(a, c, 33))
        });
    }
}

#[test]
fn owners_are_dropped_once_when_several_threads_panic() {
    on_threads(3, || {
        for length in [100_000, i64::MAX] {
            let [outcome] = same!(Path::Sweep, length, [in_place], |twin| {
                with_owners(450, length, |a, c| twin::transpose_clones(a, c, 450))
            });
            assert_eq!(*outcome.plan("threads"), usable(3));
        }
    });
}

#[test]
fn overflow_panics_where_it_is_checked() {
    let shape @ [m, n, k] = [19, 45, 21];
    // In a register block, and in the last row, column and step.
    for (i, j, p) in [(0, 0, 0), (3, 17, 5), (m - 1, n - 1, k - 1)] {
        let (mut a, mut b) = (vec![1_i32; m * k], vec![1; k * n]);
        (a[i * k + p], b[p * n + j]) = (1 << 16, 1 << 16);
        same!(Path::Contraction, (i, j, p), [packed, in_place], |twin| {
            let mut c = vec![0; m * n];
            panic_of(|| twin::product([&a, &b], &mut c, shape, in_rows(shape))).ok_or(c)
        });
    }
}

#[test]
fn values_next_to_overflow_do_not_panic() {
    // Any update beyond those of the plain loop, in a lane that is thrown away, would overflow.
    for shape @ [m, n, k] in [[1, 1, 5], [7, 13, 3], [19, 45, 21]] {
        let (a, b) = (vec![1_i32; m * k], vec![1; k * n]);
        for strides in [in_rows(shape), in_columns(shape)] {
            same!(Path::Contraction, shape, [packed, in_place], |twin| {
                let mut c = vec![i32::MAX - k as i32; m * n];
                twin::product([&a, &b], &mut c, shape, strides);
                c
            });
        }
    }
}

#[test]
fn a_panic_on_any_thread_reaches_the_caller_and_spoils_no_later_call() {
    let n = 450;
    let src: Vec<_> = (0..(n * n) as u64).collect();
    on_threads(3, || {
        for fatal in [0, src[n * n / 2], src[n * n - 1]] {
            let check = |value| {
                assert!(value != fatal, "at {value}");
                value
            };
            let outcome = observe(|| {
                let panic = panic_of(|| packed::map(&src, &mut vec![0; n * n], n, &check));
                assert_eq!(panic, Some(format!("at {fatal}")));
            });
            assert_eq!(*outcome.plan("threads"), usable(3));
        }
        same!(Path::Sweep, (), [packed], |twin| {
            let mut dst = vec![0; n * n];
            twin::map(&src, &mut dst, n, &|value| value + 1);
            dst
        });
    });
}

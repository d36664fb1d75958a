//! A panic reaches the caller, and none appears that the loop as written lacks.

use crate::calls::Data;
use crate::common::sample::after;
use crate::common::{Path, on_threads, panic_of};

forced_twins! {
    pub fn checked_by_columns<T>(a: &mut [T], n: usize)
    where
        T: Copy + Default + PartialOrd + std::ops::Mul<Output = T> + std::ops::SubAssign,
    {
        for j in 0..n {
            for k in 0..j {
                let square = a[j * n + k] * a[j * n + k];
                a[j * n + j] -= square;
            }
            assert!(a[j * n + j] > T::default(), "the diagonal is not positive");
            for i in j + 1..n {
                let mut s = a[i * n + j];
                for k in 0..j {
                    s -= a[i * n + k] * a[j * n + k];
                }
                a[i * n + j] = s;
            }
        }
    }

    pub fn in_integers(a: &mut [i64], n: usize) {
        for k in 0..n {
            for i in k + 1..n {
                a[i * n + k] /= a[k * n + k];
                for j in k + 1..n {
                    a[i * n + j] -= a[i * n + k] * a[k * n + j];
                }
            }
        }
    }
}

const N: usize = 33;

#[test]
fn a_failed_assertion_reaches_the_caller() {
    let good = Vec::from_iter(Data::Dominant.square(N).into_iter().map(|x| x / 1000.0));
    same!(Path::Contraction, N, [forced], |twin| after(
        good.clone(),
        |a| twin::checked_by_columns(a, N)
    ));
    let mut bad = good;
    bad[30 * N + 30] = -1.0;
    let message = on_threads(3, || panic_of(|| forced::checked_by_columns(&mut bad, N)));
    assert_eq!(message.as_deref(), Some("the diagonal is not positive"));
}

#[test]
fn integers_do_not_run_ahead_of_an_assertion() {
    // The second column would overflow.
    let mut cells = vec![i32::MAX; N * N];
    (cells[N], cells[N + 1]) = (2, 0);
    same!(Path::Plain("assertion"), N, [forced], |twin| panic_of(|| twin::checked_by_columns(
        &mut cells.clone(),
        N
    )));
}

#[test]
fn a_zero_pivot_panics_as_written() {
    let mut cells = Vec::from_iter((0..N * N).map(|at| i64::from(at % (N + 1) == 0)));
    same!(Path::Contraction, N, [forced], |twin| after(cells.clone(), |a| twin::in_integers(a, N)));
    cells[20 * N + 20] = 0;
    let expected = panic_of(|| plain::in_integers(&mut cells.clone(), N));
    assert!(expected.is_some());
    assert_eq!(on_threads(2, || panic_of(|| forced::in_integers(&mut cells, N))), expected);
}

#[test]
fn a_short_buffer_panics_as_written() {
    same!(Path::Plain("bounds"), N, [forced], |twin| {
        after(vec![1; N * N - 1], |a| panic_of(|| twin::in_integers(a, N)))
    });
}

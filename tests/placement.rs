//! Where the attribute may stand: functions, methods, impls, traits, modules, marks and `tile!`.
//! `points` forces the tiles, which a sweep does not get in a debug build.

#![allow(clippy::needless_range_loop, reason = "plain loops are the subject")]

#[macro_use]
mod common;

use common::sample::values;
use common::{Outcome, Path, observe};
use lattice_tile::{lattice_tile, tile};

const N: usize = 96;

#[derive(Debug)]
struct Square(Vec<u32>);

/// Runs `transpose`, and asserts that it is one and that `function` reported it as tiled.
#[track_caller]
fn check(function: &str, transpose: impl FnOnce(&Square) -> Vec<u32>) -> Outcome {
    let square = Square(values(1, N * N));
    let expected = observe(|| (0..N * N).map(|x| square.0[x % N * N + x / N]).collect::<Vec<_>>());
    let outcome = observe(|| transpose(&square));
    outcome.assert_matches(&expected, Path::Sweep, function);
    assert_eq!(outcome.plan("function"), function);
    outcome
}

impl Square {
    #[lattice_tile(points = 7)]
    fn method(&self) -> Vec<u32> {
        let mut out = vec![0; N * N];
        for i in 0..N {
            for j in 0..N {
                out[j * N + i] = self.0[i * N + j];
            }
        }
        out
    }
}

#[lattice_tile(ways = 4)]
impl Square {
    const SIDE: usize = N;

    fn without_loops(&self) -> &[u32] {
        &self.0
    }

    #[lattice_tile(points = 2)]
    fn overriding(mut self, from: &[u32]) -> Vec<u32> {
        for i in 0..Self::SIDE {
            for j in 0..Self::SIDE {
                self.0[j * Self::SIDE + i] = from[i * Self::SIDE + j];
            }
        }
        self.0
    }
}

#[lattice_tile(points = 7)]
trait Transpose<T: Copy + Default> {
    fn cells(&self) -> &[T];

    fn provided(&self) -> Vec<T> {
        let (cells, mut out) = (self.cells(), vec![T::default(); N * N]);
        for i in 0..N {
            for j in 0..N {
                out[j * N + i] = cells[i * N + j];
            }
        }
        out
    }
}

impl Transpose<u32> for Square {
    fn cells(&self) -> &[u32] {
        self.without_loops()
    }
}

#[lattice_tile(ways = 8)]
mod module {
    use super::N;

    pub fn marked(from: &[u32]) -> Vec<u32> {
        let mut out = Vec::new();
        for &cell in from {
            out.push(!cell);
        }
        #[lattice_tile(points = 5, pack = "never")]
        for i in 0..N {
            for j in 0..N {
                out[j * N + i] = from[i * N + j];
            }
        }
        out
    }
}

#[lattice_tile(points = 7)]
async fn asynchronous(from: &[u32]) -> Vec<u32> {
    let mut out = std::future::ready(vec![0; N * N]).await;
    for i in 0..N {
        for j in 0..N {
            out[j * N + i] = from[i * N + j];
        }
    }
    std::future::ready(out).await
}

#[test]
fn on_a_method() {
    check("method", Square::method);
}

#[test]
fn on_an_impl_whose_method_overrides_an_option() {
    let run = check("overriding", |square| Square(vec![0; N * N]).overriding(&square.0));
    assert_eq!([run.plan("ways"), run.plan("points")], [4, 2]);
}

#[test]
fn on_a_trait() {
    check("provided", Square::provided);
}

#[test]
fn a_mark_overrides_the_module_and_other_loops_are_reported() {
    let run = check("marked", |square| module::marked(&square.0));
    assert_eq!([run.plan("ways"), run.plan("points")], [8, 5]);
    if cfg!(debug_assertions) {
        assert_eq!(run.reports.len(), 2);
        let reason = run.reports[0]["reason"].as_str().unwrap();
        assert!(reason.contains("a single loop"), "{reason}");
    } else {
        // An optimised build does not report a single loop in a module.
        run.assert_took(Path::Whole, "marked");
    }
}

#[test]
fn on_an_async_function_whose_future_stays_send() {
    check("asynchronous", |square| {
        let future: std::pin::Pin<&mut (dyn Future<Output = _> + Send)> =
            std::pin::pin!(asynchronous(&square.0));
        match future.poll(&mut std::task::Context::from_waker(std::task::Waker::noop())) {
            std::task::Poll::Ready(out) => out,
            std::task::Poll::Pending => unreachable!("it awaits only what is ready"),
        }
    });
}

#[test]
fn statements() {
    let run = check("statements", |square| {
        tile! {
            #![lattice_tile(points = 3)]
            let mut out = vec![0; N * N];
            for i in 0..N {
                for j in 0..N {
                    out[j * N + i] = square.0[i * N + j];
                }
            }
        }
        out
    });
    assert_eq!(run.plan("points"), 3);
}

#[test]
fn statements_with_a_value() {
    check("statements_with_a_value", |square| {
        let (mut out, n) = (vec![0; N * N], N);
        tile! {
            #![lattice_tile(points = 7)]
            for i in 0..n {
                for j in 0..n {
                    out[j * n + i] = square.0[i * n + j];
                }
            }
            out
        }
    });
}

#[test]
fn fma_also_fuses_loops_that_stay_as_written() {
    #[lattice_tile(fma = true)]
    fn sums(a: &[f64], order: &[usize]) -> (f64, [f64; 32]) {
        let (mut total, mut bins, mut order) = (0.0, [0.0; 32], order.iter());
        for x in a {
            total += x * x;
        }
        for x in a {
            bins[*order.next().unwrap()] += x * 2.0;
        }
        (total, bins)
    }

    let (a, order) = (values::<f64>(1, 1000), values::<usize>(2, 1000));
    let mut bins = [0.0; 32];
    a.iter().zip(&order).for_each(|(x, &bin)| bins[bin] += x * 2.0);
    assert_eq!(sums(&a, &order), (a.iter().fold(0.0, |total, x| x.mul_add(*x, total)), bins));
}

//! The operands of one product or of a batch, and the check of the result.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use super::case::{Case, Placement, Shape};
use crate::Result;
use crate::element::{Float, random};
use crate::harness::{self, Contender, Expect, Workload};

/// Random elements that start at a chosen place in a cache line.
struct Buffer<T> {
    storage: Vec<T>,
    used: Range<usize>,
}

impl<T: Float> Buffer<T> {
    fn new(len: usize, placement: Placement) -> Self {
        const LINE: usize = 64;
        let storage: Vec<T> = random(len + LINE);
        let aligned = storage.as_ptr().align_offset(LINE);
        let start = match placement {
            Placement::Aligned => aligned,
            Placement::Unaligned => aligned + 1,
            #[cfg(any(feature = "affine", feature = "spellings"))]
            Placement::Natural => 0,
        };
        Self { storage, used: start..start + len }
    }

    fn cells(&self) -> &[T] {
        &self.storage[self.used.clone()]
    }

    fn cells_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.used.clone()]
    }
}

/// What the plain loop leaves in one cell of C.
struct Probe<T> {
    at: usize,
    exact: T,
    fused: T,
    tolerance: f64,
}

/// C += A B, for each of the matrices that lie one after the other in the buffers.
pub struct Problem<T> {
    case: Case,
    a: Buffer<T>,
    b: Buffer<T>,
    c: Buffer<T>,
    initial: Vec<T>,
    probes: Vec<Probe<T>>,
    /// Digests of the first exact and the first fused result. They extend the check beyond the
    /// probes: results with the same rounding must agree in every cell.
    digests: [Option<u64>; 2],
}

impl<T: Float> Problem<T> {
    fn new(case: Case, count: usize) -> Self {
        let Shape { m, n, k } = case.shape;
        fastrand::seed(0);
        let [a, b, c] = [m * k, k * n, m * n].map(|len| Buffer::new(count * len, case.placement));
        let initial = c.cells().to_vec();
        let mut problem = Self { case, a, b, c, initial, probes: Vec::new(), digests: [None; 2] };
        let cells = probed_cells(case.shape);
        let cells = (0..count).flat_map(|matrix| cells.iter().map(move |at| matrix * m * n + at));
        problem.probes = cells.map(|at| problem.probe(at)).collect();
        problem
    }

    fn probe(&self, at: usize) -> Probe<T> {
        let Shape { m, n, k } = self.case.shape;
        let (a_row, a_column) = self.case.a_strides();
        let (b_row, b_column) = self.case.b_strides();
        let (matrix, i, j) = (at / (m * n), at / n % m, at % n);
        let (mut exact, mut fused) = (self.initial[at], self.initial[at]);
        let mut magnitude = exact.into().abs();
        for p in 0..k {
            let a = self.a.cells()[matrix * m * k + i * a_row + p * a_column];
            let b = self.b.cells()[matrix * k * n + p * b_row + j * b_column];
            exact += a * b;
            fused = T::fused(a, b, fused);
            magnitude += (a * b).into().abs();
        }
        // Rounding errors of random sign grow with the square root of their number.
        let tolerance = 4.0 * T::EPSILON * (k as f64).sqrt() * magnitude;
        Probe { at, exact, fused, tolerance }
    }
}

/// Every cell of a small product. Of a large one, the corners and random cells, half of them on
/// the far edges.
fn probed_cells(shape: Shape) -> Vec<usize> {
    const EXHAUSTIVE: Shape = Shape::cube(256);
    let Shape { m, n, .. } = shape;
    if m * n <= EXHAUSTIVE.m * EXHAUSTIVE.n && shape.updates() <= EXHAUSTIVE.updates() {
        return (0..m * n).collect();
    }
    let mut cells = vec![0, n - 1, (m - 1) * n, m * n - 1];
    for _ in 0..512 {
        let (i, j) = (fastrand::usize(..m), fastrand::usize(..n));
        cells.extend([i * n + j, i * n + n - 1, (m - 1) * n + j, fastrand::usize(..m * n)]);
    }
    cells.sort_unstable();
    cells.dedup();
    cells
}

impl<T: Float> Workload for Problem<T> {
    fn reset(&mut self) {
        self.c.cells_mut().copy_from_slice(&self.initial);
    }

    fn check(&mut self, expect: Expect) -> Result<()> {
        let bits = |value: T| value.into().to_bits();
        let c = self.c.cells();
        for probe in &self.probes {
            let found = c[probe.at];
            let wanted = if expect == Expect::Fused { probe.fused } else { probe.exact };
            let right = match expect {
                Expect::Close => (found.into() - wanted.into()).abs() <= probe.tolerance,
                _ => bits(found) == bits(wanted),
            };
            if !right {
                return Err(format!(
                    "c[{}] is {found:?}, but the plain loop gives {wanted:?}",
                    probe.at
                )
                .into());
            }
        }
        if expect != Expect::Close {
            let mix = |digest: u64, &cell: &T| {
                (digest.rotate_left(29) ^ bits(cell)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            };
            let digest = c.iter().fold(0, mix);
            if *self.digests[usize::from(expect == Expect::Fused)].get_or_insert(digest) != digest {
                return Err(
                    "the bits differ from an earlier contender's with the same rounding".into()
                );
            }
        }
        Ok(())
    }
}

/// One problem, from which its contenders are made.
pub struct Product<T> {
    pub case: Case,
    count: usize,
    problem: Rc<RefCell<Problem<T>>>,
}

impl<T: Float> Product<T> {
    pub fn new(case: Case) -> Self {
        Self::batch(case, 1)
    }

    /// `count` products, each with its own operands.
    pub fn batch(case: Case, count: usize) -> Self {
        Self { case, count, problem: harness::shared(Problem::new(case, count)) }
    }

    /// `call` gets A, B and C of each product in turn, with exactly the lengths that the case's
    /// shape implies.
    pub fn contender(
        &self,
        name: &'static str,
        threads: usize,
        expect: Expect,
        call: impl Fn(&[T], &[T], &mut [T]) + 'static,
    ) -> Contender {
        if self.count == 1 {
            return self.whole(name, threads, expect, call);
        }
        let Shape { m, n, k } = self.case.shape;
        self.whole(name, threads, expect, move |a, b, c| {
            let factors = a.chunks_exact(m * k).zip(b.chunks_exact(k * n));
            factors.zip(c.chunks_exact_mut(m * n)).for_each(|((a, b), c)| call(a, b, c));
        })
    }

    /// `call` gets A, B and C of all products at once.
    pub fn whole(
        &self,
        name: &'static str,
        threads: usize,
        expect: Expect,
        call: impl Fn(&[T], &[T], &mut [T]) + 'static,
    ) -> Contender {
        let flops = self.count as f64 * self.case.shape.flops();
        Contender::local(name, threads, flops, &self.problem, expect, move |problem| {
            call(problem.a.cells(), problem.b.cells(), problem.c.cells_mut());
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gemm::case::Layout;
    use crate::gemm::ours::Mode;

    fn solved(shape: Shape, layout: Layout) -> Problem<f64> {
        let mut problem = Problem::new(Case { layout, ..Case::row_major(shape) }, 1);
        let (a, b, c) = (problem.a.cells(), problem.b.cells(), problem.c.cells_mut());
        f64::kernel(Mode::Plain, layout, false)(a, b, c, shape.m, shape.k, shape.n);
        problem
    }

    #[test]
    fn the_plain_loop_is_exact_and_not_fused() {
        for &layout in Layout::ALL {
            let mut problem = solved(Shape { m: 5, n: 7, k: 11 }, layout);
            assert!(problem.check(Expect::Exact).is_ok());
            assert!(problem.check(Expect::Fused).is_err());
            problem.reset();
            assert!(problem.check(Expect::Close).is_err());
        }
    }

    #[test]
    fn one_wrong_bit_between_the_probes_is_caught() {
        let mut problem = solved(Shape { m: 300, n: 300, k: 2 }, Layout::NN);
        assert!(problem.check(Expect::Exact).is_ok());
        let at = (0..).find(|&at| problem.probes.iter().all(|probe| probe.at != at)).unwrap();
        problem.c.cells_mut()[at] = problem.c.cells()[at].next_up();
        assert!(problem.check(Expect::Close).is_ok());
        assert!(problem.check(Expect::Exact).is_err());
    }
}

//! faer's routines on one thread, each on column-major copies of our operands.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, MatMut, Par};

use super::TOLERANCE;
use super::variants::tiled;
use crate::Result;
use crate::harness::{self, Contender, Expect, Workload};

/// The matrix that faer overwrites.
struct Operand {
    value: Mat<f64>,
    initial: Mat<f64>,
    ours: Mat<f64>,
    /// The cells above the diagonal are no part of the result.
    lower_only: bool,
}

impl Operand {
    fn new(input: &[f64], ours: &[f64], n: usize) -> Self {
        let initial = column_major(input, n);
        Self { value: initial.clone(), initial, ours: column_major(ours, n), lower_only: false }
    }

    fn contender(self, updates: usize, mut call: impl FnMut(MatMut<f64>) + 'static) -> Contender {
        let call = move |operand: &mut Self| call(operand.value.as_mut());
        let operand = harness::shared(self);
        let contender = Contender::local("faer", 1, updates as f64, &operand, Expect::Close, call);
        Contender { cold: true, ..contender }
    }
}

impl Workload for Operand {
    fn reset(&mut self) {
        self.value.copy_from(&self.initial);
    }

    fn check(&mut self, _: Expect) -> Result<()> {
        let n = self.value.nrows();
        for j in 0..n {
            let top = if self.lower_only { j } else { 0 };
            for i in top..n {
                let (found, ours) = (self.value[(i, j)], self.ours[(i, j)]);
                let close = (found - ours).abs() <= TOLERANCE;
                if !close {
                    return Err(
                        format!("cell ({i}, {j}) is {found:?}, but ours is {ours:?}").into()
                    );
                }
            }
        }
        Ok(())
    }

    fn is_overwritten(&self) -> bool {
        true
    }
}

fn column_major(cells: &[f64], n: usize) -> Mat<f64> {
    Mat::from_fn(n, n, |i, j| cells[i * n + j])
}

/// faer has no LU without pivoting. Its factors are ours only if it exchanges no rows, so `a` must
/// be diagonally dominant by columns.
pub fn lu(updates: usize, a: &[f64], n: usize) -> Contender {
    let mut ours = a.to_vec();
    tiled::lu(&mut ours, n);
    let (mut order, mut inverse) = (vec![0usize; n], vec![0usize; n]);
    let size = lu_in_place_scratch::<usize, f64>(n, n, Par::Seq, Default::default());
    let mut workspace = MemBuffer::new(size);
    Operand::new(a, &ours, n).contender(updates, move |a| {
        let stack = MemStack::new(&mut workspace);
        lu_in_place(a, &mut order, &mut inverse, Par::Seq, stack, Default::default());
    })
}

pub fn cholesky(updates: usize, a: &[f64], n: usize) -> Contender {
    let size = cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default());
    let mut workspace = MemBuffer::new(size);
    let operand = Operand { lower_only: true, ..Operand::new(a, &tiled::cholesky(a, n), n) };
    operand.contender(updates, move |a| {
        let stack = MemStack::new(&mut workspace);
        cholesky_in_place(a, Default::default(), Par::Seq, stack, Default::default())
            .expect("the matrix is positive definite");
    })
}

pub fn forward_solve(updates: usize, l: &[f64], x: &[f64], n: usize) -> Contender {
    let mut ours = x.to_vec();
    tiled::forward_solve(l, &mut ours, n, n);
    let l = column_major(l, n);
    Operand::new(x, &ours, n)
        .contender(updates, move |x| solve_lower_triangular_in_place(l.as_ref(), x, Par::Seq))
}

//! A contender beside the twins.

use crate::element::Float;
use crate::gemm::case::{Case, Placement, Shape};
use crate::gemm::ours::{self, Mode};
use crate::gemm::problem::Product;
use crate::harness::Contender;

/// Our flat product of two `n` × `n` matrices, as a yardstick.
pub fn flat_product<T: Float>(name: &'static str, n: usize, mode: Mode) -> Contender {
    let case = Case { placement: Placement::Natural, ..Case::row_major(Shape::cube(n)) };
    let contender = ours::contender(&Product::<T>::new(case), mode, 1);
    Contender { name, work: case.shape.updates(), ..contender }
}

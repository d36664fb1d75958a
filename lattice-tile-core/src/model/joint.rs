//! A loop nest together with what it accesses.

use super::{Operand, Order, Simulator, Tally};
use crate::{
    cache::{Cache, Policy},
    domain::Domain,
};

/// A joint iteration domain: the combinations of the operands' indices that a nest accesses.
///
/// The paper cuts it out of the product of the index sets with an affine subspace. Here the loop
/// counters are the coordinates of that subspace, so no point outside it is ever formed.
///
/// ```
/// use lattice_tile_core::{domain::{Affine, Domain}, index_map::IndexMap};
/// use lattice_tile_core::model::{JointDomain, Operand};
///
/// // A convolution: a[0] += b[k] * c[3 - k].
/// let at = |offset| IndexMap::new([1], offset);
/// let convolution = JointDomain::new(Domain::from_box([0..4]), vec![
///     Operand::new(&at(0), [Affine::constant(0)], 8),
///     Operand::new(&at(8), [Affine::counter(0)], 8),
///     Operand::new(&at(16), [Affine { constant: 3, steps: [-1] }], 8),
/// ]);
/// assert_eq!(convolution.joint_index([1]), [0, 1, 2]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JointDomain<const D: usize> {
    /// The values of the loop counters.
    pub domain: Domain<D>,
    /// The accesses of one iteration, in the order in which it makes them.
    pub operands: Vec<Operand<D>>,
}

impl<const D: usize> JointDomain<D> {
    /// The nest that accesses each of `operands` at every point of `domain`.
    pub fn new(domain: Domain<D>, operands: Vec<Operand<D>>) -> Self {
        Self { domain, operands }
    }

    /// Iteration `x` as a point of the joint index set Q(A₁, …, Aₖ): every operand's index in turn.
    pub fn joint_index(&self, x: [i64; D]) -> Vec<i64> {
        self.operands.iter().flat_map(|operand| operand.project(x)).collect()
    }

    /// The subsequent reuse: the first iteration after `x` at which operand number `operand` has
    /// the same index again. It is `None` after the last use, or if there is no such operand.
    ///
    /// ```
    /// # use lattice_tile_core::{domain::Domain, index_map::IndexMap, model::*};
    /// let vector = Operand::on_loops(&IndexMap::row_major([5]), [1], 8);
    /// let nest = JointDomain::new(Domain::from_box([0..2, 0..5]), vec![vector]);
    /// assert_eq!(nest.subsequent_reuse(0, [0, 3], &Order::Lexicographic), Some([1, 3]));
    /// assert_eq!(nest.subsequent_reuse(0, [1, 3], &Order::Lexicographic), None);
    /// ```
    pub fn subsequent_reuse(
        &self,
        operand: usize,
        x: [i64; D],
        order: &Order<D>,
    ) -> Option<[i64; D]> {
        let operand = self.operands.get(operand)?;
        operand
            .reuse_domain(&operand.project(x), self.domain.points())
            .filter(|&y| order.compare(x, y).is_lt())
            .min_by(|&y, &z| order.compare(y, z))
    }

    /// The exact counts for the whole domain and every set, starting from an empty cache.
    pub fn simulate(&self, cache: Cache, policy: Policy, order: &Order<D>) -> Tally {
        let mut simulator = Simulator::new(cache, policy);
        let Self { domain, operands } = self;
        // The two orders that large domains use avoid a dynamic call for each point.
        match order {
            Order::Lexicographic => simulator.run(operands, domain.points()),
            Order::Tiled(tiling) => {
                let tiles = tiling.footpoints(domain);
                simulator.run(operands, tiles.flat_map(|t| tiling.points(t, domain)))
            }
            _ => simulator.run(operands, order.points(domain)),
        };
        simulator.tally()
    }
}

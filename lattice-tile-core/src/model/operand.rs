//! One table, as the body of a nest accesses it.

use std::ops::Range;

use crate::{domain::Affine, index_map::IndexMap};

/// An operand Aᵢ: a table's index map φ, with the projection πᵢ from loop counters to its indices.
///
/// All operands share one address space, so give each table's index map its own offset. A body
/// that accesses a table at two indices has two operands with the same map.
///
/// ```
/// use lattice_tile_core::{index_map::IndexMap, model::Operand};
///
/// // b[k][j], a table of f64, in loops over i, j and k.
/// let b = Operand::on_loops(&IndexMap::row_major([10, 10]), [2, 1], 8);
/// assert_eq!(b.project([7, 4, 2]), [2, 4]);
/// assert_eq!(b.bytes([7, 4, 2]), 192..200);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operand<const D: usize> {
    projection: Vec<Affine<D>>,
    /// φ ∘ π, in elements.
    address: Affine<D>,
    element_size: u32,
}

impl<const D: usize> Operand<D> {
    /// The access `table[index[0]][index[1]]..`, to elements of `element_size` bytes. A size of
    /// zero counts as one, as in [`Cache::period`](crate::cache::Cache::period).
    pub fn new<const N: usize>(
        map: &IndexMap<N>,
        index: [Affine<D>; N],
        element_size: u32,
    ) -> Self {
        Self {
            projection: index.to_vec(),
            address: map.compose(&index),
            element_size: element_size.max(1),
        }
    }

    /// The access whose indices are the counters of the given `loops`.
    ///
    /// # Panics
    ///
    /// If a loop's number is not below `D`.
    pub fn on_loops<const N: usize>(
        map: &IndexMap<N>,
        loops: [usize; N],
        element_size: u32,
    ) -> Self {
        Self::new(map, loops.map(Affine::counter), element_size)
    }

    /// πᵢ(x): the index that iteration `x` accesses.
    pub fn project(&self, x: [i64; D]) -> Vec<i64> {
        self.projection.iter().map(|f| f.at(x)).collect()
    }

    /// The addresses of the bytes that iteration `x` accesses.
    #[inline]
    pub fn bytes(&self, x: [i64; D]) -> Range<i64> {
        let size = i64::from(self.element_size);
        let start = self.address.at(x).wrapping_mul(size);
        start..start.saturating_add(size)
    }

    /// The paper's reuse domain Rᵢ(q): those of `points` that access the entry at `index`.
    ///
    /// ```
    /// # use lattice_tile_core::{domain::Domain, index_map::IndexMap, model::Operand};
    /// let b = Operand::on_loops(&IndexMap::row_major([2, 2]), [2, 1], 8);
    /// let nest = Domain::from_box([0..2, 0..2, 0..2]);
    /// assert!(b.reuse_domain(&[1, 0], nest.points()).eq([[0, 0, 1], [1, 0, 1]]));
    /// ```
    pub fn reuse_domain(
        &self,
        index: &[i64],
        points: impl IntoIterator<Item = [i64; D]>,
    ) -> impl Iterator<Item = [i64; D]> {
        points
            .into_iter()
            .filter(move |&x| self.projection.iter().map(|f| f.at(x)).eq(index.iter().copied()))
    }
}

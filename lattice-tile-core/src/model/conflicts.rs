//! Potential conflicts: the accesses that compete for one place in a way, whatever their order.

use super::JointDomain;
use crate::cache::Cache;

/// One class of potential conflicts in a joint domain: the accesses to elements that cover a given
/// byte of a way.
///
/// For the class at byte 0, an operand is in conflict where its index lies on `q + L`, its base
/// point plus its conflict lattice. The other classes are translates of that one.
///
/// ```
/// use lattice_tile_core::{cache::Cache, domain::Domain, index_map::IndexMap};
/// use lattice_tile_core::model::{Conflicts, JointDomain, Operand};
///
/// // Two vectors in a cache of four sets, with base points 0 and 3, as in the paper's Figure 2.
/// let a = Operand::on_loops(&IndexMap::new([1], 0), [0], 1);
/// let b = Operand::on_loops(&IndexMap::new([1], 13), [1], 1);
/// let pairs = JointDomain::new(Domain::from_box([0..10, 0..10]), vec![a, b]);
/// let conflicts = Conflicts::new(&pairs, Cache::new(8, 1, 2)?);
///
/// assert!(conflicts.index_set([1, 7]).eq([1]));
/// assert_eq!([[1, 1], [4, 1], [4, 3]].map(|x| conflicts.level(x)), [0, 1, 2]);
/// assert_eq!(conflicts.points().count(), 30 + 20 - 6);
/// # Ok::<(), lattice_tile_core::cache::CacheError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Conflicts<'a, const D: usize> {
    pub(super) joint: &'a JointDomain<D>,
    pub(super) cache: Cache,
    /// The byte of a way, below `cache.way_bytes()`.
    pub(super) place: i64,
}

impl<'a, const D: usize> Conflicts<'a, D> {
    /// The class that the paper studies: the one at the start of set 0.
    pub fn new(joint: &'a JointDomain<D>, cache: Cache) -> Self {
        Self { joint, cache, place: 0 }
    }

    /// The class of the byte at `address`.
    #[must_use]
    pub fn translated_to(self, address: i64) -> Self {
        Self { place: address.rem_euclid(self.cache.way_bytes() as i64), ..self }
    }

    /// The class at the start of each set. Summing a count over these covers the cache.
    pub fn each_set(self) -> impl Iterator<Item = Self> {
        (0..self.cache.sets()).map(move |set| self.translated_to((set * self.cache.line()) as i64))
    }

    /// The potential conflict index-set T(x): the numbers of the operands whose access at `x` is
    /// in this class.
    pub fn index_set(self, x: [i64; D]) -> impl Iterator<Item = usize> {
        let way = self.cache.way_bytes() as i64;
        self.joint.operands.iter().enumerate().filter_map(move |(number, operand)| {
            let bytes = operand.bytes(x);
            let to_place = (self.place - bytes.start % way).rem_euclid(way);
            (to_place < bytes.end - bytes.start).then_some(number)
        })
    }

    /// The potential conflict level |T(x)|. Above 1, operands conflict with each other.
    pub fn level(self, x: [i64; D]) -> usize {
        self.index_set(x).count()
    }

    /// The paper's G, or Λᴰ: the iterations at which some operand is in this class.
    pub fn points(self) -> impl Iterator<Item = [i64; D]> {
        self.joint.domain.points().filter(move |&x| self.level(x) > 0)
    }

    /// The paper's Γᵢ, or Λ(Aᵢ) within the domain: the iterations at which operand number
    /// `operand` is in this class.
    ///
    /// ```
    /// # use lattice_tile_core::{cache::Cache, domain::Domain, index_map::IndexMap, model::*};
    /// let vector = Operand::on_loops(&IndexMap::new([1], 1), [0], 1);
    /// let nest = JointDomain::new(Domain::from_box([0..10]), vec![vector]);
    /// let conflicts = Conflicts::new(&nest, Cache::new(8, 1, 2).unwrap());
    /// assert!(conflicts.operand_points(0).eq([[3], [7]]));
    /// ```
    pub fn operand_points(self, operand: usize) -> impl Iterator<Item = [i64; D]> {
        let points = self.joint.domain.points();
        points.filter(move |&x| self.index_set(x).any(|number| number == operand))
    }
}

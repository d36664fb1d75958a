//! Actual misses: which potential conflicts miss, once an order is chosen.

use std::collections::{HashMap, HashSet};

use super::{
    Conflicts, Order, Simulator,
    simulator::{lines_of, set_of},
};
use crate::{cache::Policy, tiling::Tiling};

/// How to tell a miss from a reuse.
///
/// ```
/// use lattice_tile_core::{cache::{Cache, Policy}, domain::Domain, index_map::IndexMap};
/// use lattice_tile_core::model::{Conflicts, Count, JointDomain, Operand, Order};
///
/// // Three times over, use each of two conflicting elements five times. Both fit in two ways.
/// let pair = Operand::on_loops(&IndexMap::new([4], 0), [1], 1);
/// let nest = JointDomain::new(Domain::from_box([0..3, 0..2, 0..5]), vec![pair]);
/// let conflicts = Conflicts::new(&nest, Cache::new(8, 1, 2)?);
///
/// assert_eq!(conflicts.misses(&Order::Lexicographic, Count::Exact(Policy::Lru)), 2);
/// // The paper's distance grows with every repeated use of the other element.
/// assert_eq!(conflicts.misses(&Order::Lexicographic, Count::Paper(Policy::Lru)), 6);
/// # Ok::<(), lattice_tile_core::cache::CacheError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    /// The paper's rule: an access is a reuse if its operand had the same index at most Δ potential
    /// conflicts earlier.
    ///
    /// Under LRU, Δ is the ways K. The paper gives no rule for PLRU, so there Δ is the lifetime
    /// that the tree guarantees, ⌊log₂ K⌋ + 1.
    Paper(Policy),
    /// What the set that holds the class really does. It sees every access to any of its lines,
    /// and evicts by distinct lines.
    Exact(Policy),
}

/// One access in the sequence S(Aᵢ) of an operand: a miss point or a reuse point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event<const D: usize> {
    /// The iteration.
    pub point: [i64; D],
    /// The operand's number.
    pub operand: usize,
    /// Whether it misses. A first use does.
    pub is_miss: bool,
}

/// Bounds on [`Count::Paper`] that hold for every order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MissBounds {
    /// With perfect reuse, each operand loads each of its conflicting elements once.
    pub lower: u64,
    /// With none, every point misses as often as its conflict level.
    pub upper: u64,
}

impl<const D: usize> Conflicts<'_, D> {
    /// The fewest and the most misses that the paper's count can give for this class.
    ///
    /// ```
    /// # use lattice_tile_core::{cache::Cache, domain::Domain, index_map::IndexMap, model::*};
    /// // Five sweeps over twelve elements, of which three are in the class.
    /// let vector = Operand::on_loops(&IndexMap::new([1], 0), [1], 1);
    /// let nest = JointDomain::new(Domain::from_box([0..5, 0..12]), vec![vector]);
    /// let conflicts = Conflicts::new(&nest, Cache::new(8, 1, 2).unwrap());
    /// assert_eq!(conflicts.bounds(), MissBounds { lower: 3, upper: 15 });
    /// ```
    pub fn bounds(self) -> MissBounds {
        let (mut elements, mut upper) = (HashSet::new(), 0);
        for x in self.joint.domain.points() {
            for operand in self.index_set(x) {
                elements.insert((operand, self.joint.operands[operand].project(x)));
                upper += 1;
            }
        }
        MissBounds { lower: elements.len() as u64, upper }
    }

    /// The misses of this class when the whole domain is run in `order`: the paper's equation 1.
    /// [`Count`] has an example.
    pub fn misses(self, order: &Order<D>, count: Count) -> u64 {
        self.misses_along(order.points(&self.joint.domain), count)
    }

    /// The misses of this class in one tile, run from an empty cache: the paper's equation 4.
    ///
    /// ```
    /// # use lattice_tile_core::{cache::*, domain::Domain, index_map::IndexMap, model::*};
    /// # use lattice_tile_core::tiling::Tiling;
    /// // Five sweeps over a vector. A tile with more than two points overfills two ways.
    /// let vector = Operand::on_loops(&IndexMap::new([1], 0), [1], 1);
    /// let nest = JointDomain::new(Domain::from_box([0..5, 0..24]), vec![vector]);
    /// let conflicts = Conflicts::new(&nest, Cache::new(8, 1, 2).unwrap());
    /// let misses = |width| {
    ///     let tiling = Tiling::rectangular([5, width]).unwrap();
    ///     conflicts.tile_misses(&tiling, [0, 1], Count::Paper(Policy::Lru))
    /// };
    /// assert_eq!([misses(8), misses(12)], [2, 15]);
    /// ```
    pub fn tile_misses(self, tiling: &Tiling<D>, footpoint: [i64; D], count: Count) -> u64 {
        self.misses_along(tiling.points(footpoint, &self.joint.domain), count)
    }

    /// Runs `points` in the order given, and tells `visit` of each miss and reuse in this class.
    /// Counting only the events in some set J gives the paper's Misses(J).
    ///
    /// ```
    /// # use lattice_tile_core::{cache::*, domain::Domain, index_map::IndexMap, model::*};
    /// let vector = Operand::on_loops(&IndexMap::new([1], 0), [1], 1);
    /// let nest = JointDomain::new(Domain::from_box([0..2, 0..4]), vec![vector]);
    /// let conflicts = Conflicts::new(&nest, Cache::new(8, 1, 2).unwrap());
    ///
    /// let mut events = Vec::new();
    /// conflicts.classify(nest.domain.points(), Count::Paper(Policy::Lru), |event| {
    ///     events.push((event.point, event.is_miss));
    /// });
    /// assert_eq!(events, [([0, 0], true), ([1, 0], false)]);
    /// ```
    pub fn classify(
        self,
        points: impl IntoIterator<Item = [i64; D]>,
        count: Count,
        visit: impl FnMut(Event<D>),
    ) {
        let (points, ways) = (points.into_iter(), self.cache.ways());
        match count {
            Count::Paper(Policy::Lru) => self.by_distance(points, ways, visit),
            // A line goes only once every node above it points its way, and another access turns
            // at most one of them.
            Count::Paper(Policy::Plru) => {
                self.by_distance(points, ways.ilog2() as usize + 1, visit)
            }
            Count::Exact(policy) => self.by_simulation(points, policy, visit),
        }
    }

    fn misses_along(self, points: impl Iterator<Item = [i64; D]>, count: Count) -> u64 {
        let mut misses = 0;
        self.classify(points, count, |event| misses += u64::from(event.is_miss));
        misses
    }

    fn by_distance(
        self,
        points: impl Iterator<Item = [i64; D]>,
        lifetime: usize,
        mut visit: impl FnMut(Event<D>),
    ) {
        // The distance of two points is the difference of their ranks among the conflicts.
        let mut last_use = HashMap::new();
        for (rank, point) in points.filter(|&x| self.level(x) > 0).enumerate() {
            for operand in self.index_set(point) {
                let entry = (operand, self.joint.operands[operand].project(point));
                let is_miss =
                    last_use.insert(entry, rank).is_none_or(|last| rank - last > lifetime);
                visit(Event { point, operand, is_miss });
            }
        }
    }

    fn by_simulation(
        self,
        points: impl Iterator<Item = [i64; D]>,
        policy: Policy,
        mut visit: impl FnMut(Event<D>),
    ) {
        let (set, sets) = (self.place as usize / self.cache.line(), self.cache.sets());
        let mut simulator = Simulator::new(self.cache, policy);
        for point in points {
            for (operand, access) in self.joint.operands.iter().enumerate() {
                let lines = lines_of(self.cache, access.bytes(point));
                for line in lines.filter(|&line| set_of(line, sets) == set) {
                    let is_miss = simulator.access_line(line);
                    visit(Event { point, operand, is_miss });
                }
            }
        }
    }
}

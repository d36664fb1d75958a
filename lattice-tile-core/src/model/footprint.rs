//! What a set of iterations asks of the cache, whatever their order.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Operand,
    simulator::{lines_of, set_of},
};
use crate::cache::Cache;

/// The distinct elements and lines that some iterations access.
///
/// ```
/// use lattice_tile_core::{cache::Cache, domain::Domain, index_map::IndexMap};
/// use lattice_tile_core::model::{Footprint, Operand};
///
/// // The paper's Figure 1: ten elements do not fit a cache that has room for sixteen.
/// let table = Operand::on_loops(&IndexMap::column_major([8, 5]), [0, 1], 1);
/// let top = Domain::from_box([0..2, 0..5]);
/// let footprint = Footprint::new(Cache::new(16, 2, 2)?, &[table], top.points());
/// assert_eq!(footprint.lines_per_set(), [5, 0, 0, 0]);
/// assert!(footprint.has_misses());
/// # Ok::<(), lattice_tile_core::cache::CacheError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Footprint {
    cache: Cache,
    /// Each element's first byte, and the one after its last.
    elements: BTreeSet<(i64, i64)>,
    lines: BTreeSet<i64>,
}

impl Footprint {
    /// The footprint of `operands` over `points`.
    pub fn new<const D: usize>(
        cache: Cache,
        operands: &[Operand<D>],
        points: impl IntoIterator<Item = [i64; D]>,
    ) -> Self {
        let mut elements = BTreeSet::new();
        for x in points {
            let accesses = operands.iter().map(|operand| operand.bytes(x));
            elements.extend(accesses.map(|bytes| (bytes.start, bytes.end)));
        }
        let lines = elements.iter().flat_map(|&(start, end)| lines_of(cache, start..end)).collect();
        Self { cache, elements, lines }
    }

    /// The size of the largest class of potentially conflicting elements: those that start at the
    /// same place in a way. For a lattice tile, this is its number of points.
    pub fn largest_class(&self) -> usize {
        let mut classes = BTreeMap::new();
        for (start, _) in &self.elements {
            *classes.entry(start.rem_euclid(self.cache.way_bytes() as i64)).or_insert(0) += 1;
        }
        classes.into_values().max().unwrap_or(0)
    }

    /// The paper's miss presence: some class has more elements than there are ways, so they cannot
    /// all stay in the cache.
    pub fn has_misses(&self) -> bool {
        self.largest_class() > self.cache.ways()
    }

    /// How many distinct lines fall in each set.
    pub fn lines_per_set(&self) -> Vec<usize> {
        let mut counts = vec![0; self.cache.sets()];
        for &line in &self.lines {
            counts[set_of(line, self.cache.sets())] += 1;
        }
        counts
    }

    /// The lines in the fullest set. Everything can stay in the cache exactly if this is at most
    /// the ways.
    ///
    /// It exceeds [`largest_class`](Self::largest_class) where partly used lines meet in a set.
    ///
    /// ```
    /// # use lattice_tile_core::{cache::Cache, domain::Domain, index_map::IndexMap, model::*};
    /// // Every row is shifted by one element, so a column has no two in a class.
    /// let column = Operand::on_loops(&IndexMap::new([513], 0), [0], 8);
    /// let cache = Cache::new(32 * 1024, 64, 8).unwrap();
    /// let footprint = Footprint::new(cache, &[column], Domain::from_box([0..64]).points());
    /// assert_eq!((footprint.largest_class(), footprint.ways_needed()), (1, 8));
    /// assert_eq!(footprint.line_use(), 0.125);
    /// ```
    pub fn ways_needed(&self) -> usize {
        self.lines_per_set().into_iter().max().unwrap_or(0)
    }

    /// The share of the loaded bytes that are accessed. It is 1 if nothing is loaded.
    pub fn line_use(&self) -> f64 {
        if self.lines.is_empty() {
            return 1.0;
        }
        // Operands with different element sizes may overlap, and no byte should count twice.
        let (mut used, mut counted_to) = (0, i64::MIN);
        for &(start, end) in &self.elements {
            used += end.max(counted_to) - start.max(counted_to);
            counted_to = counted_to.max(end);
        }
        used as f64 / (self.lines.len() as f64 * self.cache.line() as f64)
    }
}

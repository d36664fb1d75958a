//! Iteration orderings, and distance along them.

use std::cmp::Ordering;

use crate::{
    domain::{Affine, Domain},
    tiling::Tiling,
};

/// An iteration ordering ≺: a total order on all integer points. What a variant leaves tied is
/// settled lexicographically.
///
/// ```
/// use lattice_tile_core::{domain::Domain, model::Order};
///
/// let square = Domain::from_box([0..2, 0..2]);
/// assert!(Order::Loops([1, 0]).points(&square).eq([[0, 0], [1, 0], [0, 1], [1, 1]]));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order<const D: usize> {
    /// The loops as written.
    Lexicographic,
    /// The loops interchanged. These are their numbers, from the new outermost in.
    Loops([usize; D]),
    /// By the value of a function. For an index map, this is the order of memory.
    Address(Affine<D>),
    /// Tile by tile, in the lexicographic order of footpoints.
    Tiled(Tiling<D>),
}

impl<const D: usize> Order<D> {
    /// Whether `x` comes before, at or after `y`.
    pub fn compare(&self, x: [i64; D], y: [i64; D]) -> Ordering {
        let first = match self {
            Self::Lexicographic => Ordering::Equal,
            Self::Loops(loops) => loops.map(|d| x.get(d)).cmp(&loops.map(|d| y.get(d))),
            Self::Address(f) => f.at(x).cmp(&f.at(y)),
            Self::Tiled(tiling) => tiling.footpoint(x).cmp(&tiling.footpoint(y)),
        };
        first.then(x.cmp(&y))
    }

    /// The points of `domain` in this order. [`Loops`](Self::Loops) and
    /// [`Address`](Self::Address) hold them all in memory, to sort them.
    pub fn points(&self, domain: &Domain<D>) -> Box<dyn Iterator<Item = [i64; D]>> {
        match (*self, *domain) {
            (Self::Lexicographic, domain) => Box::new(domain.points()),
            (Self::Tiled(tiling), domain) => {
                Box::new(tiling.footpoints(&domain).flat_map(move |t| tiling.points(t, &domain)))
            }
            (Self::Loops(_) | Self::Address(_), domain) => {
                let mut points: Vec<_> = domain.points().collect();
                points.sort_unstable_by(|&x, &y| self.compare(x, y));
                Box::new(points.into_iter())
            }
        }
    }

    /// The distance Δ between `x` and `y` in `set`: how many of its points lie from the earlier
    /// of the two up to, but not including, the later.
    ///
    /// ```
    /// # use lattice_tile_core::{domain::Domain, model::Order};
    /// let set = Domain::from_box([0..3, 0..10]);
    /// assert_eq!(Order::Lexicographic.distance(set.points(), [0, 4], [1, 4]), 10);
    /// assert_eq!(Order::Loops([1, 0]).distance(set.points(), [1, 4], [0, 4]), 1);
    /// ```
    pub fn distance(
        &self,
        set: impl IntoIterator<Item = [i64; D]>,
        x: [i64; D],
        y: [i64; D],
    ) -> usize {
        let is_between = |&z: &[i64; D]| self.compare(z, x).is_lt() != self.compare(z, y).is_lt();
        set.into_iter().filter(is_between).count()
    }
}

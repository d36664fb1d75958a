//! Tilings of the integer grid by a half-open parallelepiped.

use std::{array, error::Error, fmt, ops::Range};

use num_integer::Integer;

use crate::{
    domain::{Affine, Domain},
    matrix::{cofactors, determinant, dot},
    walk::walk,
};

/// The tiling whose tile at the origin is `{ Σ tᵢ·edges[i] : 0 <= tᵢ < 1 }`.
///
/// The paper's H is the matrix that recovers `t` from a point, and a tile is named by its
/// *footpoint* ⌊Hx⌋.
///
/// # Limits
///
/// Queries run once for each row of a tile, so they use plain `i64` arithmetic. They are exact for
/// coordinates up to [`max_coordinate`](Self::max_coordinate) in magnitude, and for the footpoints
/// of such points. In two dimensions, edge components below 2²⁰ allow coordinates of 2⁴⁰.
///
/// ```
/// use lattice_tile_core::{domain::Domain, tiling::Tiling};
///
/// let tiling = Tiling::new([[2, 1], [0, 3]])?;
/// assert_eq!(tiling.footpoint([2, 0]), [1, -1]);
///
/// let domain = Domain::from_box([0..10, 0..10]);
/// let sizes = tiling.footpoints(&domain).map(|t| tiling.points(t, &domain).count());
/// assert_eq!(sizes.sum::<usize>(), 100);
/// # Ok::<(), lattice_tile_core::tiling::TilingError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tiling<const D: usize> {
    edges: [[i64; D]; D],
    numerators: [[i64; D]; D],
    volume: i64,
    /// Inclusive bounds on the points of the tile at the origin. Edges are integer vectors, so
    /// every other tile is an exact translate.
    hull: [(i64, i64); D],
}

impl<const D: usize> Tiling<D> {
    /// The tiling with these edge vectors.
    ///
    /// # Errors
    ///
    /// If the edges are linearly dependent, or so long that the volume or H overflows.
    pub fn new(edges: [[i64; D]; D]) -> Result<Self, TilingError> {
        let mut tiling = match determinant(&edges) {
            Some(0) => Err(TilingError::Singular),
            signed => signed
                .and_then(|signed| Self::with_determinant(edges, signed))
                .ok_or(TilingError::TooLarge),
        }?;
        if D == 2 {
            tiling.trim_hull();
        }
        Ok(tiling)
    }

    /// The tiling whose tiles are boxes with these side lengths.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn rectangular(sides: [i64; D]) -> Result<Self, TilingError> {
        Self::new(array::from_fn(|i| array::from_fn(|d| if d == i { sides[i] } else { 0 })))
    }

    /// The edge vectors, as rows.
    pub const fn edges(&self) -> [[i64; D]; D] {
        self.edges
    }

    /// The number of integer points in a whole tile.
    pub const fn volume(&self) -> i64 {
        self.volume
    }

    /// The rows of H, times the [`volume`](Self::volume).
    ///
    /// ```
    /// # use lattice_tile_core::tiling::Tiling;
    /// let tiling = Tiling::new([[2, 1], [0, 3]]).unwrap();
    /// assert_eq!((tiling.numerators(), tiling.volume()), ([[3, 0], [-1, 2]], 6));
    /// ```
    pub const fn numerators(&self) -> [[i64; D]; D] {
        self.numerators
    }

    /// The largest magnitude of a coordinate for which no query overflows.
    pub fn max_coordinate(&self) -> i64 {
        let norm = |row: &[i64; D]| row.iter().map(|&x| i128::from(x).abs()).sum::<i128>();
        let longest = |rows: &[[i64; D]; D]| rows.iter().map(norm).max().unwrap_or(1);
        // `run` subtracts two products of a row of H and a point, then up to two volumes.
        let room = (i128::from(i64::MAX) - 2 * i128::from(self.volume)) / 2;
        let by_h = room / longest(&self.numerators);
        // A tile's corner lies within one of each edge from its points.
        let by_edges = room - D as i128 * longest(&self.edges);
        by_h.min(by_edges).max(0) as i64
    }

    /// The footpoint ⌊Hx⌋ of the tile that holds `x`.
    #[inline]
    pub fn footpoint(&self, x: [i64; D]) -> [i64; D] {
        array::from_fn(|i| {
            let scaled: i64 = (0..D).map(|d| self.numerators[i][d] * x[d]).sum();
            scaled.div_euclid(self.volume)
        })
    }

    /// The corner H⁻¹t from which the edges of tile `footpoint` start.
    #[inline]
    pub fn origin(&self, footpoint: [i64; D]) -> [i64; D] {
        // The terms of a very skewed tile can be huge and cancel, so only the sum need fit.
        array::from_fn(|d| {
            Affine { constant: 0, steps: array::from_fn(|i| self.edges[i][d]) }.at(footpoint)
        })
    }

    /// The tiling transformation r: the footpoint of `x`, and its place in the tile.
    ///
    /// ```
    /// # use lattice_tile_core::tiling::Tiling;
    /// let tiling = Tiling::rectangular([4, 4]).unwrap();
    /// assert_eq!(tiling.transform([9, -1]), ([2, -1], [1, 3]));
    /// ```
    pub fn transform(&self, x: [i64; D]) -> ([i64; D], [i64; D]) {
        let footpoint = self.footpoint(x);
        let origin = self.origin(footpoint);
        (footpoint, array::from_fn(|d| x[d] - origin[d]))
    }

    /// This tiling with edges reversed so that Hd ≥ 0 for every dependence `d`, if that is
    /// possible. No dependence then leads to a tile that is lexicographically earlier.
    ///
    /// ```
    /// # use lattice_tile_core::tiling::Tiling;
    /// let tiling = Tiling::new([[2, 1], [0, 3]]).unwrap();
    /// assert_eq!(tiling.oriented(&[[1, 0]]).unwrap().edges(), [[2, 1], [0, -3]]);
    /// assert_eq!(tiling.oriented(&[[1, 0], [0, 1]]), None);
    /// ```
    pub fn oriented(&self, dependences: &[[i64; D]]) -> Option<Self> {
        let mut edges = self.edges;
        // Reversing an edge negates its row of H and no other, so each is settled alone.
        for (edge, row) in edges.iter_mut().zip(&self.numerators) {
            if dependences.iter().any(|d| dot(row, d) < 0) {
                if dependences.iter().any(|d| dot(row, d) > 0) {
                    return None;
                }
                *edge = edge.map(|x| -x);
            }
        }
        Self::new(edges).ok()
    }

    /// A box around the integer points of a tile: the rectangle that the tile induces for the
    /// other operands.
    ///
    /// It is the smallest such box for rectangular tiles, and in two dimensions for all but
    /// needles whose tip passes over a thousand grid lines without a point. Otherwise it may be
    /// larger, but never exceeds the box around the tile's corners.
    #[inline]
    pub fn extent(&self, footpoint: [i64; D]) -> [Range<i64>; D] {
        let origin = self.origin(footpoint);
        array::from_fn(|d| origin[d] + self.hull[d].0..origin[d] + self.hull[d].1 + 1)
    }

    /// The values of coordinate `axis` at which the line through `through` is inside a tile.
    ///
    /// `through[axis]` is ignored. If the line misses the tile, `start == end`.
    ///
    /// ```
    /// # use lattice_tile_core::tiling::Tiling;
    /// let tiling = Tiling::new([[2, 1], [0, 3]]).unwrap();
    /// assert_eq!(tiling.run([0, 0], 1, [1, 0]), 1..4);
    /// assert!(tiling.run([0, 0], 1, [2, 0]).is_empty());
    /// ```
    #[inline]
    pub fn run(&self, footpoint: [i64; D], axis: usize, mut through: [i64; D]) -> Range<i64> {
        through[axis] = 0;
        let (mut start, mut end) = (i64::MIN, i64::MAX);
        for (row, t) in self.numerators.iter().zip(footpoint) {
            // Between this pair of faces, 0 <= height + slope * x < volume.
            let height = (0..D).map(|d| row[d] * through[d]).sum::<i64>() - t * self.volume;
            let slope = row[axis];
            let (above, slope) = match slope {
                0 if (0..self.volume).contains(&height) => continue,
                0 => return 0..0,
                1.. => (self.volume - 1 - height, slope),
                _ => (height, -slope),
            };
            // Either way that is now above - volume < slope * x <= above, with a positive slope.
            start = start.max((above - self.volume).div_euclid(slope) + 1);
            end = end.min(above.div_euclid(slope) + 1);
        }
        start..end.max(start)
    }

    /// The paper's T: the footpoints of the tiles that meet `domain`, in lexicographic order.
    ///
    /// # Panics
    ///
    /// If the domain is so far beyond the [limits](Self#limits) that Hx overflows.
    pub fn footpoints(
        &self,
        domain: &Domain<D>,
    ) -> impl Iterator<Item = [i64; D]> + Clone + use<D> {
        let (tiling, domain) = (*self, *domain);
        let is_empty = domain.is_empty();
        let bounds = self.numerators.map(|steps| {
            if is_empty {
                return 0..0;
            }
            let (low, high) = domain
                .extremes(&Affine { constant: 0, steps })
                .expect("the domain is within the tiling's coordinate limit");
            low.div_euclid(self.volume)..high.div_euclid(self.volume) + 1
        });
        walk(move |i, _| bounds[i].clone())
            .filter(move |&footpoint| tiling.points(footpoint, &domain).next().is_some())
    }

    /// The paper's Pᵗ: the points of one tile that lie in `domain`, in lexicographic order.
    pub fn points(
        &self,
        footpoint: [i64; D],
        domain: &Domain<D>,
    ) -> impl Iterator<Item = [i64; D]> + Clone + use<D> {
        let (tiling, domain, extent) = (*self, *domain, self.extent(footpoint));
        walk(move |d, x| {
            let tile = if d + 1 == D { tiling.run(footpoint, d, x) } else { extent[d].clone() };
            let bounds = domain.range(d, x);
            tile.start.max(bounds.start)..tile.end.min(bounds.end)
        })
    }

    /// Computes H and the hull, or gives `None` on overflow.
    fn with_determinant(edges: [[i64; D]; D], determinant: i64) -> Option<Self> {
        let volume = determinant.checked_abs()?;
        let mut numerators = cofactors(&edges)?;
        for entry in numerators.as_flattened_mut() {
            *entry = entry.checked_mul(determinant.signum())?;
        }
        let mut tiling = Self { edges, numerators, volume, hull: [(0, 0); D] };
        // The hull is made of sums of edge components, so all of those must fit.
        let add = |sum: i64, x: &i64| sum.checked_add(x.checked_abs()?);
        edges.as_flattened().iter().try_fold(1, add)?;
        // At integer points, row i of H moves in steps of gcd / volume, so it stops that far
        // short of 1.
        let reach = numerators.map(|row| volume - row.iter().fold(0, |gcd, x| gcd.gcd(x)));
        tiling.hull = array::from_fn(|d| {
            let side = |pick: fn(i64, i64) -> i64| {
                let scaled = dot(&reach, &edges.map(|edge| pick(edge[d], 0)));
                (scaled / i128::from(volume)) as i64
            };
            (side(i64::min), side(i64::max))
        });
        Some(tiling)
    }

    /// Drops the outer rows and columns of a plane tile's hull that pass between its points.
    fn trim_hull(&mut self) {
        // A few steps do for any tile of a reduced basis. The cap is there for needles.
        const MAX_STEPS: usize = 1024;
        let limit = self.max_coordinate();
        if self.hull.iter().any(|&(low, high)| high.max(-low) > limit) {
            return;
        }
        for d in 0..D {
            let is_occupied = |&x: &i64| !self.run([0; D], 1 - d, [x; D]).is_empty();
            let (low, high) = self.hull[d];
            let first = (low..=high).take(MAX_STEPS).find(is_occupied);
            let last = (low..=high).rev().take(MAX_STEPS).find(is_occupied);
            self.hull[d] = (first.unwrap_or(low), last.unwrap_or(high));
        }
    }
}

/// Why some edges do not give a [`Tiling`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TilingError {
    /// The edges span no volume.
    Singular,
    /// Arithmetic on the tile would overflow.
    TooLarge,
}

impl fmt::Display for TilingError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Singular => "the edges of a tile must be linearly independent",
            Self::TooLarge => "the edges of the tile are too long for 64-bit arithmetic",
        })
    }
}

impl Error for TilingError {}

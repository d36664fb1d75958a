//! The conflict lattice of an operand, and the tile that it gives.

use std::array;

use num_integer::Integer;

use crate::{basis::reduce, cache::Cache, matrix::dot, tiling::Tiling};

/// The largest period of a lattice. No [`Cache::period`] exceeds it.
pub const MAX_PERIOD: i64 = Cache::MAX_SIZE as i64;

/// The most lattice points that [`ConflictLattice::tile`] puts in a tile.
pub const MAX_POINTS: i64 = 1 << 20;

/// The paper's L(C, φ): all `x` with `strides · x ≡ 0 (mod period)`.
///
/// Two entries of a table compete for the same place in a way exactly if their indices differ by
/// a vector of this lattice.
///
/// ```
/// use lattice_tile_core::lattice::ConflictLattice;
///
/// // Rows of 1000 f64, in a cache with 4 KiB a way.
/// let lattice = ConflictLattice::new([1000, 1], 512);
/// assert!(lattice.contains([1, 24]));
/// assert_eq!(lattice.basis(), [[21, -8], [1, 24]]);
/// assert_eq!(lattice.tile(7).volume(), 7 * 512);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConflictLattice<const D: usize> {
    strides: [i64; D],
    period: i64,
}

impl<const D: usize> ConflictLattice<D> {
    /// The lattice of any `strides`, in elements. A `period` below 1 counts as 1.
    ///
    /// # Panics
    ///
    /// If `period` is above [`MAX_PERIOD`], which that of a [`Cache`] never is.
    pub const fn new(strides: [i64; D], period: i64) -> Self {
        assert!(period <= MAX_PERIOD, "no cache has so long a period");
        let period = if period < 1 { 1 } else { period };
        Self { strides, period }
    }

    /// The strides, as they were given.
    pub const fn strides(&self) -> [i64; D] {
        self.strides
    }

    /// The modulus P.
    pub const fn period(&self) -> i64 {
        self.period
    }

    /// The volume for each lattice point, which is also the number of residues that the table
    /// reaches. It is the period unless all strides share a factor with it.
    pub fn determinant(&self) -> i64 {
        self.period / self.residues().iter().fold(self.period, |gcd, stride| gcd.gcd(stride))
    }

    /// Whether `x` is a lattice point.
    pub fn contains(&self, x: [i64; D]) -> bool {
        dot(&self.residues(), &x) % i128::from(self.period) == 0
    }

    /// A short basis, as rows: the shortest in two dimensions, and LLL-reduced in more. The first
    /// non-zero entry of each row is positive.
    pub fn basis(&self) -> [[i64; D]; D] {
        let mut basis = self.hermite_basis(array::from_fn(|d| d));
        reduce(&mut basis);
        basis.map(|row| if row < [0; D] { row.map(|x| -x) } else { row })
    }

    /// The triangular basis (Hermite normal form) for an order of the axes.
    ///
    /// Row `k` uses only the axes `order[..=k]`, and takes the smallest positive step along
    /// `order[k]` that it can. Its component on an earlier axis `order[j]` is at least zero and
    /// less than that of row `j`.
    ///
    /// ```
    /// use lattice_tile_core::lattice::ConflictLattice;
    ///
    /// let lattice = ConflictLattice::new([1000, 1], 512);
    /// assert_eq!(lattice.hermite_basis([0, 1]), [[64, 0], [43, 8]]);
    /// assert_eq!(lattice.hermite_basis([1, 0]), [[0, 512], [1, 24]]);
    /// ```
    ///
    /// # Panics
    ///
    /// If `order` is not a permutation of the axes.
    pub fn hermite_basis(&self, order: [usize; D]) -> [[i64; D]; D] {
        assert!((0..D).all(|d| order.contains(&d)), "{order:?} is not a permutation of the axes");
        let strides = self.residues();
        // The axes `order[..=k]` reach exactly the multiples of `gcds[k]`, and `inverses[k]`
        // steps along the last of them give `gcds[k]`, up to what the earlier ones reach.
        let (mut gcds, mut inverses, mut diagonal) = ([0; D], [0; D], [0; D]);
        let mut reached = self.period;
        for k in 0..D {
            let bezout = strides[order[k]].extended_gcd(&reached);
            (gcds[k], inverses[k], diagonal[k]) = (bezout.gcd, bezout.x, reached / bezout.gcd);
            reached = bezout.gcd;
        }
        array::from_fn(|k| {
            let mut row = [0; D];
            row[order[k]] = diagonal[k];
            let mut address = strides[order[k]] * diagonal[k] % self.period;
            for j in (0..k).rev() {
                let steps = (-address / gcds[j] * inverses[j]).rem_euclid(diagonal[j]);
                row[order[j]] = steps;
                address = (address + steps * strides[order[j]]) % self.period;
            }
            row
        })
    }

    /// A tiling in which every tile holds `points` lattice points, and so puts that many elements
    /// on each residue. `points` is clamped to between 1 and [`MAX_POINTS`].
    ///
    /// Nothing is counted: a cell of any basis holds one point, and stretching an edge by a
    /// factor multiplies the count by it. Each prime factor, largest first, goes to the edge that
    /// is then shortest, which keeps the tile compact.
    pub fn tile(&self, points: i64) -> Tiling<D> {
        let mut edges = self.basis();
        for &factor in prime_factors(points.clamp(1, MAX_POINTS)).iter().rev() {
            if let Some(shortest) = edges.iter_mut().min_by_key(|edge| dot(edge, edge)) {
                *shortest = shortest.map(|x| x * factor);
            }
        }
        Tiling::new(edges).expect("the limits on period and points keep a reduced basis in range")
    }

    /// The lattice points in a tile, by volume. This is the count for every tile if the edges are
    /// lattice vectors, and otherwise the mean, rounded down.
    pub fn points_in(&self, tiling: &Tiling<D>) -> i64 {
        tiling.volume() / self.determinant()
    }

    /// The strides modulo the period: the same lattice, from numbers too small to overflow.
    fn residues(&self) -> [i64; D] {
        self.strides.map(|stride| stride.rem_euclid(self.period))
    }
}

/// The prime factors of `n <= MAX_POINTS` in rising order, then ones.
fn prime_factors(mut n: i64) -> [i64; MAX_POINTS.ilog2() as usize] {
    let mut candidate = 2;
    array::from_fn(|_| {
        while candidate * candidate <= n && n % candidate != 0 {
            candidate += 1;
        }
        let factor = if n % candidate == 0 { candidate } else { n };
        n /= factor;
        factor
    })
}

//! Dependence analysis: which orders of a nest's iterations give the same result.
//!
//! Only written arrays matter. Where all accesses to one are [neighbours](Neighbour) of one index, the
//! distances between them decide the [`Order`], and how a tile must lean. The scheduler has exact tests
//! for any other two accesses.

#[cfg(feature = "schedule")]
mod exact;
mod footprint;
#[cfg(feature = "schedule")]
mod subscripts;
#[cfg(feature = "schedule")]
mod system;

#[cfg(feature = "schedule")]
#[doc(hidden)]
pub use self::{
    exact::{Comparison, Exact, Relation, Touch},
    subscripts::Strides,
};
#[cfg(feature = "schedule")]
pub(crate) use footprint::MAX_FOLD;
pub use footprint::{Fold, Footprint, Neighbour};

use crate::nest::{AccessId, LoopId, Nest};

/// The freedom that a nest allows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Order {
    /// Iterations that differ in any of the `cells` loops share nothing that is written. These
    /// loops may move outermost, and be tiled and run in parallel in any way, while each cell runs
    /// the remaining loops in their written order.
    Independent {
        /// The loops, outermost first.
        cells: Vec<LoopId>,
    },
    /// The last two loops of `band` may be tiled by any H with Hd ≥ 0 for all `distances` d. The
    /// other loops of the band are independent, and loops inside it stay as written.
    Ordered {
        /// The loops around every statement, outermost first.
        band: Vec<LoopId>,
        /// Lexicographically positive distances in the last two loops.
        distances: Vec<[i64; 2]>,
    },
}

/// Why a nest must keep its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// Nothing outside the nest is written.
    NoWrite,
    /// Two accesses may reach one cell in iterations that tiling would reorder.
    Conflict {
        /// The access that writes.
        write: AccessId,
        /// The other access, or the same one if it meets itself.
        other: AccessId,
    },
    /// Every iteration of a loop updates the same cell or variable.
    Carried {
        /// The access that writes.
        write: AccessId,
        /// The loop.
        across: LoopId,
    },
    /// Fewer than two loops are around every statement.
    NoBand,
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::NoWrite => "the nest writes no array",
            Self::Conflict { .. } => {
                "two accesses may reach one cell in iterations that tiling would reorder"
            }
            Self::Carried { .. } => "every iteration of a loop updates the same cell",
            Self::NoBand => "fewer than two loops are around every statement",
        })
    }
}

impl std::error::Error for Refusal {}

/// The footprints of a nest's written arrays, from which its orders follow.
///
/// ```
/// use lattice_tile_core::dependence::{Dependences, Order};
/// use lattice_tile_core::nest::{Access, Linear, Loop, Nest};
///
/// // for i in 0..9 { for k in 0..9 { y[i] += .. } }
/// let nest = Nest {
///     loops: vec![Loop { lower: 0.into(), upper: 9.into() }; 2],
///     accesses: vec![Access { array: 0, index: vec![Linear::counter(0)], write: true }],
///     statements: vec![vec![0, 1]],
/// };
/// assert_eq!(Dependences::of(&nest)?.independent(), Order::Independent { cells: vec![0] });
/// # Ok::<(), lattice_tile_core::dependence::Refusal>(())
/// ```
#[derive(Clone, Debug)]
pub struct Dependences<'a> {
    nest: &'a Nest,
    footprints: Vec<Footprint>,
}

impl<'a> Dependences<'a> {
    /// Relates the accesses to each written array.
    ///
    /// # Errors
    ///
    /// If nothing is written, or two accesses to a written array are not neighbours.
    pub fn of(nest: &'a Nest) -> Result<Self, Refusal> {
        let mut footprints: Vec<Footprint> = Vec::new();
        for (id, access) in nest.accesses.iter().enumerate() {
            let seen = footprints.iter().any(|f| nest.accesses[f.write].array == access.array);
            if access.write && !seen {
                footprints.push(Footprint::of(nest, id)?);
            }
        }
        if footprints.is_empty() {
            return Err(Refusal::NoWrite);
        }
        Ok(Self { nest, footprints })
    }

    /// One footprint for each written array: what the guard must check.
    pub fn footprints(&self) -> &[Footprint] {
        &self.footprints
    }

    /// The largest set of independent loops, which may be empty.
    pub fn independent(&self) -> Order {
        let mut cells = Vec::new();
        for id in self.nest.common_loops() {
            let separates =
                |f: &Footprint| self.nest.accesses[f.write].varies_with(id) && !f.crosses(id);
            let movable = self.nest.loops[id].depends_on().all(|outer| cells.contains(&outer));
            if movable && self.footprints.iter().all(separates) {
                cells.push(id);
            }
        }
        Order::Independent { cells }
    }

    /// The order in which the loops around every statement may be tiled despite dependences.
    ///
    /// # Errors
    ///
    /// If there are fewer than two such loops, if one of them revisits a cell throughout, or if a
    /// dependence runs along any but the last two.
    pub fn ordered(&self) -> Result<Order, Refusal> {
        let band = self.nest.common_loops();
        for &Footprint { write, .. } in &self.footprints {
            if let Some(&across) =
                band.iter().find(|&&id| !self.nest.accesses[write].varies_with(id))
            {
                return Err(Refusal::Carried { write, across });
            }
        }
        let [ref outside @ .., rows, columns] = band[..] else {
            return Err(Refusal::NoBand);
        };
        let mut distances = Vec::new();
        for (distance, [write, other]) in
            self.footprints.iter().flat_map(|f| f.distances(self.nest))
        {
            if outside.iter().any(|&id| distance[id] != 0) {
                return Err(Refusal::Conflict { write, other });
            }
            let planar = [distance[rows], distance[columns]];
            distances.push(planar.max(planar.map(|d| -d)));
        }
        distances.retain(|&distance| distance != [0, 0]);
        distances.sort_unstable();
        distances.dedup();
        Ok(Order::Ordered { band, distances })
    }
}

/// The least `s` for which tiles that are rectangles in `(row, column + s * row)` respect these
/// lexicographically positive distances.
///
/// ```
/// assert_eq!(lattice_tile_core::dependence::skew(&[[0, 1], [1, -1]]), 1);
/// ```
pub fn skew(distances: &[[i64; 2]]) -> i64 {
    let backward = distances.iter().filter(|[rows, _]| *rows > 0);
    backward
        .map(|&[rows, columns]| num_integer::Integer::div_ceil(&-columns, &rows))
        .fold(0, i64::max)
}

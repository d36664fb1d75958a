//! The choice of a lattice tile in the plane of two loops.
//!
//! Coordinates are (row, column) of the tiled operand. Vectors lie along columns.

use std::ops::Range;

use num_integer::Integer;

use super::Chosen;
use super::footpoints::Footpoints;
use crate::cache::Cache;
use crate::lattice::ConflictLattice;
use crate::tiling::Tiling;

type Edges = [[i64; 2]; 2];

/// What the loops inside a tile ask of its shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A contiguous buffer whose rows are `strides[0]` wide.
    Packed,
    /// Whole rows of an operand that already lies as such a buffer does.
    Dense,
    /// Long in both directions. A dependence may run from row to row within a column.
    Compact,
    /// A single row.
    Linear,
    /// Few long rows, which lean back by at least `skew` columns a row.
    Streaming {
        /// See [`skew`](crate::dependence::skew).
        skew: i64,
    },
    /// The rows of [`Streaming`](Self::Streaming), leaning back by exactly `skew`. Only the edge
    /// along the rows is then a lattice vector. That is enough for every tile to hold the same
    /// number of points, and with no skew the tile is a rectangle, whose runs are all alike.
    Upright {
        /// See [`skew`](crate::dependence::skew).
        skew: i64,
    },
}

/// The question that [`choose`](Self::choose) answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TileRequest {
    /// The cache that the tile should stay in.
    pub cache: Cache,
    /// Lattice points in the tile.
    pub points: usize,
    /// Bytes in an element.
    pub element_size: usize,
    /// Elements from row to row and from column to column.
    pub strides: [i64; 2],
    /// The kind of tile.
    pub shape: Shape,
    /// Unused elements at the end of each row of a packed tile. `strides[0]` counts them.
    pub padding: i64,
}

/// A parallelogram whose edges are vectors of the conflict lattice, but for the first edge of an
/// [upright](Shape::Upright) or a [linear](Shape::Linear) one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tile {
    /// What it was built for.
    pub request: TileRequest,
    /// Its edges, and H.
    pub tiling: Tiling<2>,
}

impl TileRequest {
    /// The request for a packed tile that is `width` elements wide, or the largest divisor of that
    /// which divides the period. Elements are padded to a power of two.
    pub fn packed(cache: Cache, points: usize, element_size: usize, width: usize) -> Self {
        let element_size = element_size.next_power_of_two();
        let width = width.gcd(&cache.period(element_size)) as i64;
        Self { cache, points, element_size, strides: [width, 1], shape: Shape::Packed, padding: 0 }
    }

    /// Addresses conflict modulo this many elements.
    pub fn period(&self) -> i64 {
        self.cache.period(self.element_size) as i64
    }

    /// The operand's conflict lattice.
    pub fn lattice(&self) -> ConflictLattice<2> {
        ConflictLattice::new(self.strides, self.period())
    }

    /// The candidate that causes the least traffic to the other operands, by a rule of thumb. The
    /// miss model has a part only in the [search](super::Planner::search).
    ///
    /// ```
    /// use lattice_tile_core::cache::Hierarchy;
    /// use lattice_tile_core::plan::TileRequest;
    ///
    /// let tile = TileRequest::packed(Hierarchy::DEFAULT.l1, 7, 8, 32).choose();
    /// assert_eq!(tile.size(), [112, 32]);
    /// ```
    pub fn choose(&self) -> Tile {
        self.candidates()
            .min_by(|a, b| a.cost().total_cmp(&b.cost()))
            .expect("a Hermite basis always gives a tile")
    }

    /// The tiles of this shape that are worth comparing. There is always at least one.
    pub fn candidates(&self) -> impl Iterator<Item = Tile> + use<> {
        let points = self.points.max(1) as i64;
        let first = match self.shape {
            // The second edge is the lattice vector that leads back to the same address. It leans
            // by less than one row, so the integer points are exactly a rectangle. Padding may
            // leave a part of one more row, which is not used.
            Shape::Packed | Shape::Dense => {
                let (rows, rest) = (points * self.period()).div_rem(&self.strides[0]);
                [[rows, rest], [-1, self.strides[0]]]
            }
            Shape::Streaming { skew } => self.streaming(points, skew),
            Shape::Upright { skew } => {
                let [[rows, _], along] = self.streaming(points, skew);
                [[rows, -skew * rows], along]
            }
            Shape::Linear => [[1, 0], [0, points * self.period()]],
            Shape::Compact => self.streaming(points, 0),
        };
        let (request, more) = (*self, (self.shape == Shape::Compact).then(|| self.compact(points)));
        std::iter::once(first)
            .chain(more.into_iter().flatten())
            .filter_map(move |edges| request.with_edges(edges))
    }

    /// Whether a row of the tile ends where the next begins in memory.
    #[inline(always)]
    fn has_whole_rows(&self) -> bool {
        matches!(self.shape, Shape::Packed | Shape::Dense)
    }

    pub(super) fn with_edges(&self, edges: Edges) -> Option<Tile> {
        let mut tiling = Tiling::new(edges).ok()?;
        if !self.has_whole_rows() {
            tiling = tiling.oriented(&[[1, 0]])?;
        }
        Some(Tile { request: *self, tiling })
    }

    fn streaming(&self, points: i64, skew: i64) -> Edges {
        let [along, [rows, lean]] = self.lattice().hermite_basis([1, 0]);
        let rows = rows * points;
        [[rows, at_most(lean * points, along[1], -skew * rows)], along]
    }

    fn compact(&self, points: i64) -> impl Iterator<Item = Edges> + use<> {
        let lattice = self.lattice();
        let [u, v] = lattice.basis();
        let [[down, _], [lean, across]] = lattice.hermite_basis([0, 1]);
        (1..=points).filter(move |a| points % a == 0).flat_map(move |a| {
            let b = points / a;
            // Leaning backwards keeps the first rows of a small matrix in one tile.
            let hermite = [[a * down, 0], [at_most(b * lean, down, 0), b * across]];
            [hermite, [u.map(|x| a * x), v.map(|x| b * x)]]
        })
    }
}

/// The largest number up to `limit` that is congruent to `value`.
fn at_most(value: i64, modulus: i64, limit: i64) -> i64 {
    limit - (limit - value).rem_euclid(modulus)
}

impl Tile {
    /// Whether the operand is copied to a buffer tile by tile.
    pub fn is_packed(&self) -> bool {
        self.request.shape == Shape::Packed
    }

    /// Rows and columns of the smallest rectangle around the tile.
    #[inline(always)]
    pub fn size(&self) -> [i64; 2] {
        if self.request.has_whole_rows() {
            let [u, v] = self.tiling.edges();
            return [u[0], v[1] - self.request.padding];
        }
        self.tiling.extent([0, 0]).map(|range| range.end - range.start)
    }

    /// A few lines for people, on the tile of the operand with this name.
    pub fn describe(&self, operand: &str) -> [String; 4] {
        let TileRequest { cache, points, element_size, strides, .. } = self.request;
        let pair = |[row, column]: [i64; 2]| format!("({row}, {column})");
        let both = |vectors: Edges| vectors.map(pair).join(" and ");
        let ([rows, columns], period) = (self.size(), self.request.period());
        let (place, bound) =
            if self.is_packed() { ("packed", "") } else { ("in place", "within ") };
        let plural = if points == 1 { "" } else { "s" };
        [
            format!(
                "operand  `{operand}`, {place}, strides {}, {element_size}-byte elements",
                pair(strides)
            ),
            format!("cache    {} bytes, {} ways, period {period}", cache.size(), cache.ways()),
            format!("lattice  basis {}", both(self.request.lattice().basis())),
            format!(
                "tile     {points} point{plural}, edges {}, {bound}{rows} x {columns}",
                both(self.tiling.edges())
            ),
        ]
    }

    /// Whether the tile's arithmetic is exact for coordinates up to `coordinate`.
    pub fn reaches(&self, coordinate: i64) -> bool {
        coordinate <= self.tiling.max_coordinate() / 4
    }

    /// The form that generated code holds.
    pub fn chosen(&self) -> Chosen {
        let TileRequest { element_size, strides, shape, .. } = self.request;
        Chosen {
            element_size,
            strides,
            shape,
            points: self.request.points,
            padding: self.request.padding,
            edges: self.tiling.edges(),
        }
    }

    /// Traffic to the other operands for each line of this one. Each column of a tile loads and
    /// stores a block of results, and each row loads a value that only that row uses.
    pub(super) fn cost(&self) -> f64 {
        const RESULT_TRAFFIC: f64 = 32.0;
        let [rows, columns] = self.size().map(|extent| extent as f64);
        let line = (self.request.cache.line() / self.request.element_size.max(1)).max(1) as f64;
        (RESULT_TRAFFIC * columns + line * rows) / self.tiling.volume() as f64
    }

    /// The tiling by which footpoints step through the operand. Every packed tile starts again at
    /// the origin of its buffer, so in the operand packed tiles are rectangles side by side.
    #[inline(always)]
    pub(crate) fn edges_in_operand(&self) -> Edges {
        if self.request.has_whole_rows() {
            let [rows, columns] = self.size();
            [[rows, 0], [0, columns]]
        } else {
            self.tiling.edges()
        }
    }

    /// The footpoint of the tile that holds the entry `x` of the operand.
    pub fn footpoint(&self, x: [i64; 2]) -> [i64; 2] {
        if self.request.has_whole_rows() {
            let size = self.size();
            return [0, 1].map(|c| x[c].div_euclid(size[c]));
        }
        self.tiling.footpoint(x)
    }

    /// The footpoints ⌊Hx⌋ of the tiles that meet `area`, in lexicographic order. A few tiles that
    /// only pass near it may be among them.
    #[inline(always)]
    pub fn footpoints(&self, area: [Range<i64>; 2]) -> impl Iterator<Item = [i64; 2]> + use<> {
        Footpoints::new(self.edges_in_operand(), area)
    }

    /// Whether every tile has all of its [`extent`](Self::extent).
    #[inline(always)]
    pub fn is_rectangle(&self) -> bool {
        self.rectangle().is_some()
    }

    /// The rows and columns of every tile, if they are rectangles side by side.
    #[inline(always)]
    fn rectangle(&self) -> Option<[i64; 2]> {
        match self.edges_in_operand() {
            [[rows, 0], [0, columns]] => Some([rows, columns]),
            _ => None,
        }
    }

    /// The rectangle around the tile at `footpoint`, clipped to `area`: what it induces on the
    /// other operands.
    #[inline(always)]
    pub fn extent(&self, footpoint: [i64; 2], area: &[Range<i64>; 2]) -> [Range<i64>; 2] {
        let [rows, columns] = if let Some([rows, columns]) = self.rectangle() {
            let [band, tile] = footpoint;
            [band * rows..(band + 1) * rows, tile * columns..(tile + 1) * columns]
        } else {
            self.tiling.extent(footpoint)
        };
        [clip(rows, &area[0]), clip(columns, &area[1])]
    }

    /// The values of coordinate `axis` for which the line through `through` is inside both the
    /// tile at `footpoint` and its clipped `extent`.
    #[inline(always)]
    pub fn run(
        &self,
        footpoint: [i64; 2],
        extent: &[Range<i64>; 2],
        axis: usize,
        through: [i64; 2],
    ) -> Range<i64> {
        if self.is_rectangle() {
            return extent[axis].clone();
        }
        if let (Shape::Upright { skew }, 1) = (self.request.shape, axis) {
            let width = self.tiling.edges()[1][1];
            let start = footpoint[1] * width - skew * through[0];
            return clip(start..start + width, &extent[1]);
        }
        clip(self.tiling.run(footpoint, axis, through), &extent[axis])
    }
}

/// The part of `range` inside `limits`.
#[inline]
pub fn clip(range: Range<i64>, limits: &Range<i64>) -> Range<i64> {
    range.start.max(limits.start)..range.end.min(limits.end)
}

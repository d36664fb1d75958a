//! The planner: from a nest's sizes and strides to its tile, its blocks and its threads.
//!
//! The macro calls [`TileRequest::choose`] during expansion when the tokens reveal enough. The
//! runtime calls the planners for the rest, and passes in the tiles that were chosen ahead.

#[cfg(feature = "schedule")]
#[doc(hidden)]
pub mod ahead;
#[doc(hidden)]
pub mod boxes;
mod contraction;
mod footpoints;
#[doc(hidden)]
pub mod gain;
#[doc(hidden)]
pub mod panels;
#[doc(hidden)]
pub mod pieces;
mod reduction;
mod search;
mod split;
mod strips;
mod sweep;
mod tile;
#[doc(hidden)]
pub mod time;
#[doc(hidden)]
pub mod window;

pub(crate) use contraction::VECTOR;
pub use contraction::{Contraction, ContractionPlan, Element, GROUP};
pub use reduction::ReductionPlan;
pub use search::Found;
pub use split::Split;
pub(crate) use split::div_ceil;
#[doc(hidden)]
pub use strips::{StripCycles, Strips, rows_of_a_task, threads_for_rows};
pub use sweep::{Sweep, SweepPlan};
pub use tile::{Shape, Tile, TileRequest, clip};

use crate::cache::{Cache, Geometry, Hierarchy, Level, Policy};

/// Whether tiles are copied to a contiguous buffer before use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pack {
    /// Whichever the planner expects to be faster.
    #[default]
    Auto,
    /// Tile in place wherever the operand is strided memory.
    Never,
    /// Pack wherever the values can be copied.
    Always,
}

/// How many lattice points a tile holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Points {
    /// K−1, and one in a direct-mapped cache.
    #[default]
    Default,
    /// This many.
    Exactly(usize),
    /// As many as [`Planner::search`] finds best. The planner starts from the default.
    Search,
}

/// The options of the attribute that bear on the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// What is known of the cache that the tile is built for.
    pub geometry: Geometry,
    /// Lattice points in a tile.
    pub points: Points,
    /// The eviction policy that the miss model assumes.
    pub policy: Policy,
    /// Whether to pack.
    pub pack: Pack,
}

impl Options {
    /// The options of a bare `#[lattice_tile]`.
    pub const DEFAULT: Self = Self {
        geometry: Geometry { level: Level::L1, ways: None, size: None, line: None },
        points: Points::Default,
        policy: Policy::Lru,
        pack: Pack::Auto,
    };

    /// The number of points for a tile in `cache`.
    pub fn points_in(&self, cache: &Cache) -> usize {
        match self.points {
            Points::Default | Points::Search => cache.default_points(),
            Points::Exactly(points) => points,
        }
    }
}

/// Everything that a planner needs besides the nest.
#[derive(Clone, Copy, Debug)]
pub struct Planner<'a> {
    /// The attribute's options.
    pub options: &'a Options,
    /// The caches of the machine, which size the blocks around the tile.
    pub machine: &'a Hierarchy,
    /// Tiles that were chosen ahead, during expansion or by a search.
    pub chosen: &'a [Chosen],
}

/// The answer to a [`TileRequest`], in a form that generated code can hold in a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chosen {
    /// The size in bytes that was assumed for an element.
    pub element_size: usize,
    /// The strides that were assumed.
    pub strides: [i64; 2],
    /// The kind of tile that was asked for.
    pub shape: Shape,
    /// Lattice points in the tile.
    pub points: usize,
    /// See [`TileRequest::padding`].
    pub padding: i64,
    /// The edges of the tile.
    pub edges: [[i64; 2]; 2],
}

impl Chosen {
    fn answers(&self, request: &TileRequest) -> bool {
        (self.element_size, self.strides, self.shape)
            == (request.element_size, request.strides, request.shape)
    }

    /// The tile that answers `request`.
    pub fn tile(&self, request: TileRequest) -> Option<Tile> {
        let strides = match self.shape {
            // The search may have picked another width than the one that was asked for.
            Shape::Packed => [self.edges[1][1], 1],
            _ => request.strides,
        };
        let answered =
            TileRequest { points: self.points, padding: self.padding, strides, ..request };
        answered.with_edges(self.edges)
    }
}

impl Planner<'_> {
    /// This planner with other tiles chosen ahead.
    pub fn with<'b>(&'b self, chosen: &'b [Chosen]) -> Planner<'b> {
        Planner { chosen, ..*self }
    }

    /// The cache that the tile is built for.
    pub fn cache(&self) -> Cache {
        self.options.geometry.resolve(self.machine)
    }

    /// The shape for an operand that is streamed through in place. `pack = "never"` and `points` ask
    /// for the paper's method, in which both edges are lattice vectors.
    fn streamed(&self, skew: i64) -> Shape {
        if self.options.pack == Pack::Never || self.options.points != Points::Default {
            Shape::Streaming { skew }
        } else {
            Shape::Upright { skew }
        }
    }

    /// The request for a tile of this shape under the attribute's options.
    pub fn request(&self, element_size: usize, strides: [i64; 2], shape: Shape) -> TileRequest {
        let cache = self.cache();
        TileRequest {
            cache,
            points: self.options.points_in(&cache),
            element_size,
            strides,
            shape,
            padding: 0,
        }
    }

    fn tile(&self, request: TileRequest) -> Tile {
        let ahead = self.chosen.iter().find(|chosen| chosen.answers(&request));
        ahead.and_then(|chosen| chosen.tile(request)).unwrap_or_else(|| request.choose())
    }
}

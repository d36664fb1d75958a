//! Tiles plain loop nests.

pub use lattice_tile_macros::{lattice_tile, tile};
#[doc(hidden)]
pub use lattice_tile_rt::generated as __private;
pub use lattice_tile_rt::{Layout, LayoutMut, Strided};

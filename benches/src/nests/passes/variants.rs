//! The nests of several passes, with and without the attribute.

#[macro_use]
#[path = "../../../../tests/nests/passes.rs"]
mod passes;

use lattice_tile::lattice_tile;
pub use passes::{Body, Gradients};

passes!(mod plain);
passes!(#[lattice_tile(cache = "L1", ways = 8, parallel = false)] mod tiled);
passes!(#[lattice_tile(cache = "L1", ways = 8)] mod threaded);

//! The nests on grids, with and without the attribute.

#[macro_use]
#[path = "../../../../tests/nests/grids.rs"]
mod grids;

use lattice_tile::lattice_tile;

grids!(mod plain);
grids!(#[lattice_tile(cache = "L1", ways = 8, parallel = false)] mod tiled);
grids!(#[lattice_tile(cache = "L1", ways = 8)] mod threaded);

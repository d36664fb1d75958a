//! The nests that work in place, with and without the attribute.

#[macro_use]
#[path = "../../../../tests/nests/in_place.rs"]
mod in_place;

use lattice_tile::lattice_tile;

in_place!(mod plain);
in_place!(#[lattice_tile(cache = "L1", ways = 8, parallel = false)] mod tiled);
in_place!(#[lattice_tile(cache = "L1", ways = 8)] mod threaded);
in_place!(#[lattice_tile(cache = "L1", ways = 8, parallel = false, fma = true)] mod fused);

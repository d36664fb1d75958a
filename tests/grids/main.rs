//! Stencils, filters and tables, forced into small tiles. Each must give the bits of its plain twin.
//! `optimized/passes/grids.rs` has the windows, and the cuts that the planner picks.

// The copies of a loop must draw no lint of their own.
#![deny(unused, nonstandard_style)]
#![allow(clippy::needless_range_loop, clippy::ptr_arg, reason = "the spellings are what is tested")]

#[macro_use]
#[path = "../common/mod.rs"]
mod common;
#[macro_use]
#[path = "../nests/grids.rs"]
mod nests;

grids!(mod plain);
grids!(#[lattice_tile::lattice_tile(pack = "always")] mod forced);

#[macro_use]
mod calls;
mod borders;
mod functions;
mod recurrences;
mod steps;

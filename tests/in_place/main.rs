//! Nests that read what they write, forced into small boxes. Each must give the bits of its plain twin.
//! `optimized/passes/in_place.rs` has the cases that need register blocks, or the planner's own cuts.

// The copies of a loop must draw no lint of their own.
#![deny(unused, nonstandard_style)]
#![allow(clippy::needless_range_loop, clippy::ptr_arg, reason = "the spellings are what is tested")]

#[macro_use]
#[path = "../common/mod.rs"]
mod common;
#[macro_use]
#[path = "../nests/in_place.rs"]
mod nests;

in_place!(mod plain);
in_place!(#[lattice_tile::lattice_tile(pack = "always")] mod forced);

#[macro_use]
mod calls;
mod containers;
mod diagonals;
mod functions;
mod near_misses;
mod panics;
mod variants;

//! Nests of several passes, forced to run in parts. Each must give the bits of its plain twin.
//! `optimized/passes` has the cases that need register blocks, or the planner's own choice.

// The copies of a loop must draw no lint of their own.
#![deny(unused, nonstandard_style)]
#![allow(clippy::needless_range_loop, clippy::ptr_arg, reason = "the spellings are what is tested")]

#[macro_use]
#[path = "../common/mod.rs"]
mod common;
#[macro_use]
#[path = "../nests/passes.rs"]
mod nests;

use nests::{Body, Gradients};

passes!(mod plain);
passes!(#[lattice_tile::lattice_tile(pack = "always")] mod forced);

mod buffers;
mod calls;
mod containers;
mod edges;
mod functions;
mod near_misses;
mod ordered;
mod panics;
mod shapes;

test_each_instruction_set!("panics::", "near_misses::");

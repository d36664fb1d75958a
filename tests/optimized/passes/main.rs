//! Nests in parts, with register blocks and with the strips that the planner picks.

// A debug build runs them as written.
#![cfg(not(debug_assertions))]

#[macro_use]
#[path = "../../common/mod.rs"]
mod common;
#[path = "../../common/metered.rs"]
mod metered;
#[macro_use]
#[path = "../../nests/passes.rs"]
mod nests;

mod allocation;
#[path = "../../passes/calls.rs"]
mod calls;
mod grids;
mod in_place;
mod lanes;
mod strips;

use nests::{Body, Gradients};

passes!(mod plain);
passes!(#[lattice_tile::lattice_tile] mod automatic);

// The baseline has no vectors that multiply 32-bit integers.
test_each_instruction_set!("allocation::", "snapshots", "quantised");

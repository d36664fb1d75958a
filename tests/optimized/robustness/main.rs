//! Hostile inputs, types and surroundings. `scripts/sanitize` runs these under AddressSanitizer.

#[macro_use]
#[path = "../../common/mod.rs"]
mod common;

mod allocation;
mod buffers;
mod callers;
mod checks;
mod conditions;
mod elements;
mod liars;
mod names;
mod nests;
mod triangles;

test_each_instruction_set!("allocation::", "callers::", "conditions::", "liars::");

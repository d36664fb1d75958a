//! Hostile bodies and containers. `optimized/robustness` has the cases that need register blocks.
//! `scripts/sanitize` runs both under AddressSanitizer.

#[macro_use]
#[path = "../common/mod.rs"]
mod common;
#[path = "../nests/robustness.rs"]
mod nests;

mod conditions;
mod liars;
mod modes;
mod names;
mod triangles;

test_each_instruction_set!("conditions::", "liars::", "modes::");

//! Hostile buffers, elements and callers. `scripts/sanitize` runs these under AddressSanitizer.

#[macro_use]
#[path = "../../common/mod.rs"]
mod common;
#[path = "../../common/metered.rs"]
mod metered;
#[path = "../../nests/robustness.rs"]
mod nests;

mod allocation;
mod buffers;
mod callers;
mod elements;

test_each_instruction_set!("allocation::", "callers::");

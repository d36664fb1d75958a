//! The nests of real programs, with and without the attribute.

#[macro_use]
#[path = "written.rs"]
mod written;

pub use written::Dot;

programs!(mod plain);
programs!(mod tiled [cache = "L1", ways = 8, parallel = false]);
parallel_program!(mod parallel);
parallel_program!(mod taken_over [cache = "L1", ways = 8]);

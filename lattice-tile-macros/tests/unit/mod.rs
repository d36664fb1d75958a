//! Tests that call the expansion directly, and need no compiler. They are a module of the crate,
//! since a procedural macro crate exports nothing else.

mod expansions;
mod fuzz;
mod profiles;
mod skips;

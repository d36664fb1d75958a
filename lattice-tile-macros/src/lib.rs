//! The procedural macros of `lattice-tile`. Depend on that crate, which documents them.
//!
//! `item` finds the loops of an annotated item, and sends each through the stages:
//!
//! 1. `parse` reads tokens into a `nest`, in which every spelling has become counters and indices.
//! 2. `schedule` asks the core for the dependences, and gives each loop and statement its role.
//! 3. `emit` asks the core's planner for the tile, and writes the guard and the tiled loops.
//!
//! The first two may give a `refusal`. The last cannot fail.

#![forbid(unsafe_code)]

mod emit;
mod fragments;
mod fuse;
#[cfg(test)]
mod fuzz;
mod item;
mod nest;
mod options;
mod parse;
mod refusal;
mod schedule;
mod surroundings;
mod syntax;
#[cfg(test)]
mod tests;

use proc_macro::TokenStream;

/// Tiles the loop nests of a function, an `impl` block or a module.
#[proc_macro_attribute]
pub fn lattice_tile(options: TokenStream, item: TokenStream) -> TokenStream {
    item::expand_item(options.into(), item.into()).into()
}

/// Tiles the loop nests among some statements.
#[proc_macro]
pub fn tile(statements: TokenStream) -> TokenStream {
    item::expand_statements(statements.into()).into()
}

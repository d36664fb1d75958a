//! The procedural macros of `lattice-tile`. Depend on that crate, which documents them.
//!
//! `item` finds the loops of an annotated item, and sends each through the stages:
//!
//! 1. `resolve` finds what each name of the function means, once.
//!    `respell` may then rewrite a loop: with the bodies of its helpers, or with cells for what it appends.
//! 2. `lower` reads a loop into a `nest`: the core's tree, and the user's tokens for its nodes.
//! 3. The core's scheduler makes a tree of steps of it.
//! 4. `emit` prints those steps.
//!
//! The second and third may give a `refusal`. The last cannot fail. What the stages take on trust
//! is in `trusted`.

#![forbid(unsafe_code)]

mod emit;
mod fma;
mod fragments;
mod item;
mod lower;
mod nest;
mod options;
mod profile;
mod refusal;
mod resolve;
mod respell;
mod syntax;
mod trusted;
#[cfg(test)]
#[path = "../tests/unit/mod.rs"]
mod unit;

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

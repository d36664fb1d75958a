//! The strict nests in edition 2021, with the dependency renamed.

#![forbid(unsafe_code)]
#![deny(
    warnings,
    missing_docs,
    rust_2018_idioms,
    unused_qualifications,
    unused_results
)]
#![deny(clippy::all, clippy::pedantic)]

include!("../nests.rs");

nests!(pub mod plain);
nests!(#[tiles::lattice_tile(crate = tiles, points = 7, reassociate = true)] pub mod tiled);

/// Statements, outside `macro_rules!`.
pub fn direct(from: &[u8], to: &mut [u8], side: usize) {
    tiles::tile! {
        #![lattice_tile(crate = ::tiles)]
        for row in 0..side {
            for column in 0..side {
                to[column * side + row] = from[row * side + column];
            }
        }
    }
}

#[cfg(test)]
use tiles::__private::capture;

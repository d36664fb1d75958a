//! The strict nests in edition 2021, with the dependency renamed.

#![forbid(unsafe_code, dead_code, non_snake_case, unused_must_use, arithmetic_overflow)]
#![forbid(unreachable_code, unused_assignments, unused_mut, unused_variables)]
#![deny(warnings)]
#![deny(missing_docs, rust_2018_idioms, unused_qualifications, unused_results)]
#![forbid(clippy::unwrap_used, clippy::many_single_char_names)]
#![deny(clippy::all, clippy::pedantic)]

pub mod levels;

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

/// In this edition, `mut` in a pattern that borrows implicitly makes a copy.
#[test]
fn a_mut_binding_does_not_write_through() {
    type Table = [Vec<(i32, (i32, i32))>];

    #[tiles::lattice_tile(crate = tiles, points = 7)]
    fn scaled(table: &mut [Vec<(i32, (i32, i32))>]) {
        for row in table.iter_mut() {
            for (sum, mut pair) in row.iter_mut() {
                pair.0 *= 10;
                *sum = pair.0 + pair.1;
            }
        }
    }

    let table: &mut Table = &mut [vec![(0, (1, 2))], vec![(0, (3, 4))]];
    let ((), reports) = capture(|| scaled(table));
    assert_eq!(table, [[(12, (1, 2))], [(34, (3, 4))]]);
    assert!(reports[0].contains(r#""path":"tiled""#), "{reports:?}");
}

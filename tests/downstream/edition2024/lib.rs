//! The strict nests in edition 2024.

#![forbid(unsafe_code, dead_code, non_snake_case, unused_must_use, arithmetic_overflow)]
#![forbid(unreachable_code, unused_assignments, unused_mut, unused_variables)]
#![forbid(warnings)]
#![deny(missing_docs, rust_2018_idioms, unused_qualifications, unused_results)]
#![forbid(clippy::unwrap_used, clippy::many_single_char_names)]
#![deny(clippy::all, clippy::pedantic)]

include!("../nests.rs");

nests!(pub mod plain);
nests!(#[lattice_tile::lattice_tile(points = 7, reassociate = true)] pub mod tiled);
nests!(#[lattice_tile::lattice_tile(fma = true, parallel = false)] pub mod fused);

/// Outside `macro_rules!`, where lints see all of the user's tokens.
#[lattice_tile::lattice_tile(fma = true)]
pub fn direct(left: &[f32], right: &[f32], out: &mut [f32], turned: &mut [f32], side: usize) {
    for (row, cells) in out.chunks_exact_mut(side).enumerate() {
        for (column, cell) in cells.iter_mut().enumerate() {
            *cell += (0..side)
                .map(|step| left[row * side + step] * right[step * side + column])
                .sum::<f32>();
        }
    }
    for row in 0..side {
        for step in 0..side {
            for column in 0..side {
                out[row * side + column] -= left[row * side + step] * right[step * side + column];
            }
        }
    }
    for row in 1..side {
        for column in 0..side {
            turned[column * side + row] = out[(row - 1) * side + column];
        }
    }
}

#[cfg(test)]
use lattice_tile::__private::capture;

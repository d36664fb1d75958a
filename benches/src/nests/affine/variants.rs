//! The affine nests, with and without the attribute.

#[macro_use]
#[path = "../../../../tests/nests/affine.rs"]
mod affine;

/// The shared nests have the transpose only in f32.
macro_rules! wide_transpose {
    ($(#[$attr:meta])*) => {
        $(#[$attr])*
        pub fn transpose_f64(src: &[f64], dst: &mut [f64], h: usize, w: usize) {
            for r in 0..h {
                for c in 0..w {
                    dst[c * h + r] = src[r * w + c];
                }
            }
        }
    };
}

pub mod plain {
    affine!(mod shared);
    wide_transpose!();
    pub use shared::*;
}

pub mod tiled {
    use lattice_tile::lattice_tile;

    affine!(#[lattice_tile(cache = "L1", ways = 8, parallel = false)] mod shared);
    wide_transpose!(#[lattice_tile(cache = "L1", ways = 8, parallel = false)]);
    pub use shared::*;
}

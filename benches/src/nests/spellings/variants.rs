//! The products, with and without the attribute.

#[macro_use]
#[path = "../../../../tests/nests/products.rs"]
mod products;

/// The integer products in ijk order, which the targets name and the shared nests lack.
macro_rules! integer_products {
    ($(#[$attr:meta])* mod $name:ident) => {
        $(#[$attr])*
        mod $name {
            pub fn flat_i32(a: &[i32], b: &[i32], c: &mut [i32], m: usize, k: usize, n: usize) {
                for i in 0..m {
                    for j in 0..n {
                        for p in 0..k {
                            c[i * n + j] += a[i * k + p] * b[p * n + j];
                        }
                    }
                }
            }

            pub fn widening_ijk(a: &[u8], b: &[i8], c: &mut [i32], m: usize, k: usize, n: usize) {
                for i in 0..m {
                    for j in 0..n {
                        for p in 0..k {
                            c[i * n + j] += a[i * k + p] as i32 * b[p * n + j] as i32;
                        }
                    }
                }
            }
        }
    };
}

pub mod plain {
    products!(mod shared);
    integer_products!(mod integers);
    pub use {integers::*, shared::*};

    /// What `fma = true` must reproduce.
    #[allow(clippy::too_many_arguments)]
    pub fn dense_layer_fma(
        x: &[f32],
        w: &[f32],
        bias: &[f32],
        raw: &mut [f32],
        act: &mut [f32],
        m: usize,
        k: usize,
        n: usize,
    ) {
        for r in 0..m {
            for c in 0..n {
                let mut t = bias[c];
                for p in 0..k {
                    t = x[r * k + p].mul_add(w[c * k + p], t);
                }
                raw[r * n + c] = t;
                act[r * n + c] = t.max(0.0);
            }
        }
    }
}

pub mod tiled {
    use lattice_tile::lattice_tile;

    products!(#[lattice_tile(cache = "L1", ways = 8, parallel = false)] mod shared);
    products!(#[lattice_tile(cache = "L1", ways = 8, parallel = false, fma = true)] mod fused);
    integer_products!(#[lattice_tile(cache = "L1", ways = 8, parallel = false)] mod integers);
    pub use {fused::dense_layer as dense_layer_fma, integers::*, shared::*};
}

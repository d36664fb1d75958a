//! With literal sizes and a known cache, the tile is chosen at compile time. To read the result:
//!
//! `cargo expand --example literal_sizes matmul`

use lattice_tile::lattice_tile;

#[lattice_tile(cache = "L1", ways = 8)]
fn matmul(a: &[f64], b: &[f64], c: &mut [f64]) {
    for i in 0..1000 {
        for j in 0..1000 {
            for k in 0..1000 {
                c[i * 1000 + j] += a[i * 1000 + k] * b[k * 1000 + j];
            }
        }
    }
}

fn main() {
    let mut c = vec![0.0; 1_000_000];
    matmul(&vec![0.5; 1_000_000], &vec![3.0; 1_000_000], &mut c);
    assert!(c.iter().all(|&cell| cell == 1500.0));
}

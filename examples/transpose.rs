//! A transpose at a power of two, where the plain loop suffers most from conflict misses.
//!
//! `cargo run --release --example transpose`

use lattice_tile::lattice_tile;

#[lattice_tile]
fn transpose(src: &[f32], rows: usize, columns: usize) -> Vec<f32> {
    let mut dst = vec![0.0; rows * columns];
    for r in 0..rows {
        for c in 0..columns {
            dst[c * rows + r] = src[r * columns + c];
        }
    }
    dst
}

/// The same without the attribute.
fn plain(src: &[f32], rows: usize, columns: usize) -> Vec<f32> {
    let mut dst = vec![0.0; rows * columns];
    for r in 0..rows {
        for c in 0..columns {
            dst[c * rows + r] = src[r * columns + c];
        }
    }
    dst
}

fn main() {
    let wave =
        |count: usize, rate: f32| (0..count).map(|x| (x as f32 * rate).sin()).collect::<Vec<_>>();
    let src = wave(2048 * 1024, 0.37);
    let dst = transpose(&src, 2048, 1024);
    assert!(
        dst.iter().map(|x| x.to_bits()).eq(plain(&src, 2048, 1024).iter().map(|x| x.to_bits()))
    );
    println!("2048 x 1024: the same bits as the plain loop");
}

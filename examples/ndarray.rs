//! A product of ndarray views, one transposed and one reversed.
//!
//! `cargo run --release --example ndarray --features ndarray`
//!
//! Without the feature the arrays are reached through `Index`, on one thread.

use lattice_tile::lattice_tile;
use ndarray::{Array2, ArrayView2, s};

#[lattice_tile]
fn product(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    let mut c = Array2::zeros((a.nrows(), b.ncols()));
    for i in 0..a.nrows() {
        for j in 0..b.ncols() {
            for p in 0..a.ncols() {
                c[[i, j]] += a[[i, p]] * b[[p, j]];
            }
        }
    }
    c
}

/// The same without the attribute.
fn plain(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    let mut c = Array2::zeros((a.nrows(), b.ncols()));
    for i in 0..a.nrows() {
        for j in 0..b.ncols() {
            for p in 0..a.ncols() {
                c[[i, j]] += a[[i, p]] * b[[p, j]];
            }
        }
    }
    c
}

fn main() {
    let wave =
        |rate: f64| Array2::from_shape_fn((300, 200), |(i, j)| ((i * 200 + j) as f64 * rate).sin());
    let (a, b) = (wave(0.37), wave(1.91));
    let (a, b) = (a.t(), b.slice(s![..;-1, ..]));
    let c = product(a, b);
    assert!(c.iter().map(|x| x.to_bits()).eq(plain(a, b).iter().map(|x| x.to_bits())));
    println!("200 x 300 x 200: the same bits as the plain loop");
}

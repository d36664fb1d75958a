//! A scalar product. It is one chain of additions, so it gains only if they may be regrouped.
//!
//! `cargo run --release --example scalar_product`

use lattice_tile::lattice_tile;

#[lattice_tile(reassociate = true)]
fn scalar_product(b: &[f64], c: &[f64]) -> f64 {
    let mut total = 0.0;
    for k in 0..b.len() {
        total += b[k] * c[k];
    }
    total
}

/// The same without the attribute.
fn plain(b: &[f64], c: &[f64]) -> f64 {
    let mut total = 0.0;
    for k in 0..b.len() {
        total += b[k] * c[k];
    }
    total
}

fn main() {
    let wave =
        |count: usize, rate: f64| (0..count).map(|x| (x as f64 * rate).sin()).collect::<Vec<_>>();
    let (b, c) = (wave(1_000_000, 0.37), wave(1_000_000, 1.91));
    let (regrouped, in_order) = (scalar_product(&b, &c), plain(&b, &c));
    assert!((regrouped - in_order).abs() < 1e-9);
    println!("regrouped {regrouped}\nin order  {in_order}");
}

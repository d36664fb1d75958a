//! The Kronecker product of two square matrices.
//!
//! `cargo run --release --example kronecker`

use lattice_tile::lattice_tile;

#[lattice_tile]
fn kronecker(b: &[f64], c: &[f64], m: usize, n: usize) -> Vec<f64> {
    let mut a = vec![0.0; m * n * m * n];
    for i in 0..m {
        for j in 0..m {
            for k in 0..n {
                for l in 0..n {
                    a[(n * i + k) * (m * n) + n * j + l] = b[i * m + j] * c[k * n + l];
                }
            }
        }
    }
    a
}

/// The same without the attribute.
fn plain(b: &[f64], c: &[f64], m: usize, n: usize) -> Vec<f64> {
    let mut a = vec![0.0; m * n * m * n];
    for i in 0..m {
        for j in 0..m {
            for k in 0..n {
                for l in 0..n {
                    a[(n * i + k) * (m * n) + n * j + l] = b[i * m + j] * c[k * n + l];
                }
            }
        }
    }
    a
}

fn main() {
    let wave =
        |count: usize, rate: f64| (0..count).map(|x| (x as f64 * rate).sin()).collect::<Vec<_>>();
    let (b, c) = (wave(16 * 16, 0.37), wave(64 * 64, 1.91));
    let a = kronecker(&b, &c, 16, 64);
    assert!(a.iter().map(|x| x.to_bits()).eq(plain(&b, &c, 16, 64).iter().map(|x| x.to_bits())));
    println!("16 x 16 by 64 x 64: the same bits as the plain loop");
}

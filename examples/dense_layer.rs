//! A layer of a neural network: product, bias and activation in one pass.
//!
//! `cargo run --release --example dense_layer`

use lattice_tile::lattice_tile;

#[lattice_tile]
fn dense_layer(x: &[f32], weights: &[f32], bias: &[f32], inputs: usize) -> Vec<f32> {
    let (batch, outputs) = (x.len() / inputs, bias.len());
    let mut y = vec![0.0; batch * outputs];
    for sample in 0..batch {
        for unit in 0..outputs {
            let mut sum = bias[unit];
            for p in 0..inputs {
                sum += x[sample * inputs + p] * weights[unit * inputs + p];
            }
            y[sample * outputs + unit] = sum.max(0.0);
        }
    }
    y
}

/// The same without the attribute.
fn plain(x: &[f32], weights: &[f32], bias: &[f32], inputs: usize) -> Vec<f32> {
    let (batch, outputs) = (x.len() / inputs, bias.len());
    let mut y = vec![0.0; batch * outputs];
    for sample in 0..batch {
        for unit in 0..outputs {
            let mut sum = bias[unit];
            for p in 0..inputs {
                sum += x[sample * inputs + p] * weights[unit * inputs + p];
            }
            y[sample * outputs + unit] = sum.max(0.0);
        }
    }
    y
}

fn main() {
    let wave =
        |count: usize, rate: f32| (0..count).map(|x| (x as f32 * rate).sin()).collect::<Vec<_>>();
    let (x, weights, bias) = (wave(128 * 784, 0.37), wave(256 * 784, 1.91), wave(256, 0.5));
    let y = dense_layer(&x, &weights, &bias, 784);
    assert!(
        y.iter()
            .map(|x| x.to_bits())
            .eq(plain(&x, &weights, &bias, 784).iter().map(|x| x.to_bits()))
    );
    println!("128 samples, 784 inputs, 256 units: the same bits as the plain loop");
}

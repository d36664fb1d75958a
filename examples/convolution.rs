//! A signal convolved with a filter.
//!
//! `cargo run --release --example convolution`

use lattice_tile::lattice_tile;

#[lattice_tile]
fn convolution(signal: &[f32], taps: &[f32]) -> Vec<f32> {
    let mut out = vec![0.0; signal.len() + 1 - taps.len()];
    for t in 0..out.len() {
        for k in 0..taps.len() {
            out[t] += signal[t + k] * taps[taps.len() - 1 - k];
        }
    }
    out
}

/// The same without the attribute.
fn plain(signal: &[f32], taps: &[f32]) -> Vec<f32> {
    let mut out = vec![0.0; signal.len() + 1 - taps.len()];
    for t in 0..out.len() {
        for k in 0..taps.len() {
            out[t] += signal[t + k] * taps[taps.len() - 1 - k];
        }
    }
    out
}

fn main() {
    let wave =
        |count: usize, rate: f32| (0..count).map(|x| (x as f32 * rate).sin()).collect::<Vec<_>>();
    let (signal, taps) = (wave(200_000, 0.37), wave(255, 0.02));
    let out = convolution(&signal, &taps);
    assert!(out.iter().map(|x| x.to_bits()).eq(plain(&signal, &taps).iter().map(|x| x.to_bits())));
    println!("200000 samples, 255 taps: the same bits as the plain loop");
}

//! Elements whose generic type is inferred only after the nest, and is neither `Copy` nor `Send`.

use std::iter::Sum;
use std::ops::AddAssign;

use crate::arguments::{Argument, N};
use crate::common::Path;

macro_rules! functions {
    ($(#[$attribute:meta])? mod $name:ident) => {
        $(#[$attribute])?
        mod $name {
            use super::*;

            pub fn updated<T: Clone + Default + AddAssign<f32>>(x: &[f32]) -> Vec<T> {
                let mut y = vec![Default::default(); N * N];
                for r in 0..N { for c in 0..N { for p in 0..N { y[r * N + c] += x[r * N + p] * x[p * N + c]; } } }
                y
            }

            pub fn pushed<T: From<f32>>(x: &[f32]) -> Vec<T> {
                let mut y = Vec::new();
                for r in 0..N { for c in 0..N { y.push(x[c * N + r].into()); } }
                y
            }

            pub fn collected<T: Sum + Sum<f32>>(x: &[f32]) -> Option<Vec<Vec<T>>> {
                let y = (0..N).map(|r| (0..N).map(|c| (0..N).map(|p| x[r * N + p] * x[p * N + c]).sum()).collect()).collect();
                Some(y)
            }
        }
    };
}

functions!(mod plain);
functions!(#[lattice_tile::lattice_tile(points = 7)] mod tiled);

#[test]
fn they_compile_and_are_tiled() {
    let x: Vec<f32> = Argument::named("s");
    same!(Path::Whole, "updated", [tiled], |twin| twin::updated::<f32>(&x));
    same!(Path::Whole, "pushed", [tiled], |twin| twin::pushed::<f64>(&x));
    same!(Path::Whole, "collected", [tiled], |twin| twin::collected::<f32>(&x));
}

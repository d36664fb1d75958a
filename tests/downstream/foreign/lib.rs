//! The matrices of other crates, in both releases of each. The features `named` and `numbered` each
//! turn on those of lattice-tile for one of the two, so either alone is a mismatch for the other.

#![cfg(test)]
#![allow(clippy::duplicate_mod, reason = "each copy is for other releases")]

use serde_json::Value;

/// The releases for which a feature has the plain name of the crate.
#[path = "."]
mod named {
    use {faer_0_24 as faer, image_0_25 as image, nalgebra_0_34 as nalgebra, ndarray_0_17 as ndarray};

    const CAUSE: Option<&str> = crate::cause(cfg!(feature = "named"));
    type Borrowed = ndarray::ArrayRef2<f64>;

    #[cfg(any(feature = "named", feature = "numbered"))]
    mod idioms;
    mod layouts;
}

/// The others.
#[path = "."]
mod numbered {
    use {faer_0_23 as faer, image_0_24 as image, nalgebra_0_35 as nalgebra, ndarray_0_16 as ndarray};

    const CAUSE: Option<&str> = crate::cause(cfg!(feature = "numbered"));
    type Borrowed = ndarray::Array2<f64>;

    #[cfg(any(feature = "named", feature = "numbered"))]
    mod idioms;
    mod layouts;
}

const M: usize = 37;
const K: usize = 45;
const N: usize = 41;

fn wave(i: usize, j: usize) -> f64 {
    ((i * 131 + j) as f64).sin()
}

/// Why the arrays of a release are not recognised, unless its feature `is_on`.
const fn cause(is_on: bool) -> Option<&'static str> {
    match (is_on, cfg!(any(feature = "named", feature = "numbered"))) {
        (true, _) => None,
        (false, true) => Some("release"),
        (false, false) => Some("feature"),
    }
}

/// The distinct causes in the notes of `report`.
fn causes(report: &Value) -> Vec<&str> {
    let notes = report["unrecognised"].as_array().into_iter().flatten();
    let mut causes: Vec<_> = notes.map(|note| note["cause"].as_str().unwrap()).collect();
    causes.dedup();
    causes
}

/// The result and the reports of `call`, in a pool of two threads.
fn observe<R: Send>(call: impl FnOnce() -> R + Send) -> (R, Vec<Value>) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let (result, lines) = pool.install(|| lattice_tile::__private::capture(call));
    (result, lines.iter().map(|line| serde_json::from_str(line).unwrap()).collect())
}

//! [`Strided`](super::strided::Strided) for the matrices of other crates.
//!
//! To the compiler, each release of a crate is a crate of its own. So a crate's file is compiled once
//! for each, and finds its types in `super::release`.

#![allow(clippy::duplicate_mod, reason = "each copy is for the types of another release")]

#[cfg(feature = "faer-0_23")]
#[path = "."]
mod of_faer_0_23 {
    use faer_0_23 as release;
    mod faer;
}

#[cfg(feature = "faer-0_24")]
#[path = "."]
mod of_faer_0_24 {
    use faer_0_24 as release;
    mod faer;
}

#[cfg(feature = "image-0_24")]
#[path = "."]
mod of_image_0_24 {
    use image_0_24 as release;
    mod image;
}

#[cfg(feature = "image-0_25")]
#[path = "."]
mod of_image_0_25 {
    use image_0_25 as release;
    mod image;
}

#[cfg(feature = "nalgebra-0_34")]
#[path = "."]
mod of_nalgebra_0_34 {
    use nalgebra_0_34 as release;
    mod nalgebra;
}

#[cfg(feature = "nalgebra-0_35")]
#[path = "."]
mod of_nalgebra_0_35 {
    use nalgebra_0_35 as release;
    mod nalgebra;
}

#[cfg(feature = "ndarray-0_16")]
#[path = "."]
mod of_ndarray_0_16 {
    use ndarray_0_16 as release;
    mod ndarray;
}

#[cfg(feature = "ndarray-0_17")]
#[path = "."]
mod of_ndarray_0_17 {
    use ndarray_0_17 as release;
    mod ndarray;
    mod ndarray_ref;
}

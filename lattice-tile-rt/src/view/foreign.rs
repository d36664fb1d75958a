//! [`Strided`](super::strided::Strided) for the matrices of other crates.

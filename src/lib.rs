#![doc = include_str!("../README.md")]

/// Tiles the loop nests of a function, an `impl` block, a trait or a module.
///
#[doc = include_str!("../docs/options.md")]
pub use lattice_tile_macros::lattice_tile;
/// Tiles the loop nests among some statements, anywhere in a function.
///
/// It may start with `#![lattice_tile(..)]`, which takes the options of [`macro@lattice_tile`].
///
/// ```
/// let (n, source) = (100, vec![1.5_f32; 100 * 100]);
/// let mut turned = vec![0.0; n * n];
/// lattice_tile::tile! {
///     for row in 0..n {
///         for column in 0..n {
///             turned[column * n + row] = source[row * n + column];
///         }
///     }
/// }
/// assert_eq!(turned, source);
/// ```
pub use lattice_tile_macros::tile;
#[doc(hidden)]
pub use lattice_tile_rt::generated as __private;
pub use lattice_tile_rt::{Layout, LayoutMut, Strided};

/// Runs the code in the other pages as doc tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/loops.md")]
struct Loops;

#[cfg(doctest)]
#[doc = include_str!("../docs/in-place.md")]
struct InPlace;

#[cfg(doctest)]
#[doc = include_str!("../docs/programs.md")]
struct Programs;

#[cfg(doctest)]
#[doc = include_str!("../docs/method.md")]
struct Method;

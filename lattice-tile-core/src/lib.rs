//! Cache associativity lattices and the tilings built from them.
//!
//! This is the mathematics behind `lattice-tile`, usable without the macro. It follows Adjiashvili,
//! Haus and Tate, *Model-Driven Automatic Tiling with Cache Associativity Lattices*
//! (arXiv 1511.05585), which these pages call "the paper", and keeps its names.
//!
//! ```
//! use lattice_tile_core::{cache::Cache, index_map::IndexMap};
//!
//! let cache = Cache::new(32 * 1024, 64, 8)?;
//! let period = cache.period(size_of::<f64>()) as i64;
//! let lattice = IndexMap::row_major([1000, 1000]).lattice(period);
//!
//! // Wherever it lies, this tile fills seven of the eight ways evenly.
//! let tiling = lattice.tile(cache.default_points() as i64);
//! assert_eq!(tiling.volume(), 7 * period);
//! # Ok::<(), lattice_tile_core::cache::CacheError>(())
//! ```

#![forbid(unsafe_code)]

pub mod cache;
pub mod dependence;
pub mod domain;
pub mod explain;
pub mod index_map;
pub mod lattice;
pub mod model;
pub mod nest;
pub mod plan;
#[cfg(feature = "schedule")]
#[doc(hidden)]
pub mod schedule;
pub mod tiling;

mod basis;
mod matrix;
mod walk;

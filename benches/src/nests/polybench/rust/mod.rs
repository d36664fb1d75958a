//! The computations in Rust, with and without the attribute.

#![allow(clippy::manual_memcpy, clippy::needless_range_loop, clippy::too_many_arguments)]

/// Expands to the functions as they are, and with the attribute on each.
macro_rules! twins {
    ($($function:item)*) => {
        pub mod plain {
            $($function)*
        }

        pub mod tiled {
            $(#[lattice_tile::lattice_tile(cache = "L1", ways = 8, parallel = false)] $function)*
        }

        pub mod threaded {
            $(#[lattice_tile::lattice_tile(cache = "L1", ways = 8)] $function)*
        }
    };
}

mod medley;
mod products;
mod solvers;
mod stencils;

/// Joins the modules of each name.
macro_rules! join {
    ($($name:ident),*) => {$(
        pub mod $name {
            pub use super::{medley::$name::*, products::$name::*};
            pub use super::{solvers::$name::*, stencils::$name::*};
            // The macro refuses this one, so it has no attribute.
            pub use super::solvers::durbin;
        }
    )*};
}

join!(plain, tiled, threaded);

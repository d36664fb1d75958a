//! Loops as numerical, learning, image and graph code writes them. Each must give the bits of its
//! plain twin, on the path that stands before it.

// The copies of a loop must draw no lint of their own.
#![deny(unused, nonstandard_style)]
#![allow(unused_macro_rules, reason = "some are there to be passed over")]
#![allow(
    clippy::all,
    clippy::undocumented_unsafe_blocks,
    reason = "the spellings are other people's, idiomatic or not"
)]

#[macro_use]
#[path = "../common/mod.rs"]
mod common;
mod arguments;

/// Makes a test of each function. Its arguments follow from their names and types, and are
/// compared after the call along with its result.
macro_rules! spellings {
    ($(
        $path:ident $(($reason:literal))? $([$($options:tt)*])?
        fn $name:ident($($argument:ident: $ty:ty),* $(,)?) $(-> $result:ty)? { $($body:tt)* }
    )*) => {$(
        #[test]
        fn $name() {
            fn plain($($argument: $ty),*) $(-> $result)? { $($body)* }
            #[lattice_tile::lattice_tile(points = 7, $($($options)*)?)]
            fn tiled($($argument: $ty),*) $(-> $result)? { $($body)* }
            let [plain, tiled] = [plain, tiled].map(|function| {
                crate::common::observe(|| {
                    $(let $argument: $ty = crate::arguments::Argument::named(stringify!($argument));)*
                    format!("{:?}", (function($($argument),*), $(&$argument),*))
                })
            });
            tiled.assert_matches(&plain, crate::common::Path::$path $(($reason))?, stringify!($name));
        }
    )*};
}

/// Makes a test of each function, which must compile and give the same in an annotated module, tiled or not.
macro_rules! near_misses {
    ($(fn $name:ident($($argument:ident: $ty:ty),*) $(-> $result:ty)? { $($body:tt)* })*) => {$(
        #[test]
        fn $name() {
            fn plain($($argument: $ty),*) $(-> $result)? { $($body)* }
            #[lattice_tile::lattice_tile(points = 7)]
            mod annotated {
                pub fn run($($argument: $ty),*) $(-> $result)? { $($body)* }
                #[allow(dead_code)]
                fn anchor(cells: &mut [[u8; 4]; 4]) {
                    for r in 0..4 { for c in 0..4 { cells[c][r] = 1; } }
                }
            }
            let [plain, annotated] = [plain, annotated::run].map(|function| {
                $(let $argument: $ty = crate::arguments::Argument::named(stringify!($argument));)*
                format!("{:?}", (function($($argument),*), $(&$argument),*))
            });
            assert_eq!(annotated, plain);
        }
    )*};
}

mod accumulators;
mod bodies;
mod bounds;
mod counters;
mod fragments;
mod helpers;
mod inference;
mod late_types;
mod lookups;
mod loops;
mod meaning;
mod meanings;
mod references;
mod results;
mod skips;
mod storage;
mod sweeps;

test_each_instruction_set!();

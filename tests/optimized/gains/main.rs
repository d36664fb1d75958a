//! What nests do when no option forces tiles: which calls run as written, and what the others gain.

// These are the decisions of a release build.
#![cfg(not(debug_assertions))]
#![allow(clippy::needless_range_loop, reason = "the loops are the subject")]

#[macro_use]
#[path = "../../common/mod.rs"]
mod common;

/// Puts these functions in a module `plain`, and each under the attribute in a module `annotated`.
macro_rules! twins {
    ($($([$($options:tt)*])? fn $name:ident $arguments:tt $(-> $result:ty)? $body:block)*) => {
        mod plain {
            $(pub fn $name $arguments $(-> $result)? $body)*
        }
        mod annotated {
            $(#[lattice_tile::lattice_tile($($($options)*)?)] pub fn $name $arguments $(-> $result)? $body)*
        }
    };
}

/// Asserts that `$call` takes `$path` on `$threads` threads, and leaves the plain bits in `$out`, which
/// starts as `$first`.
macro_rules! check {
    ($path:expr, $threads:expr, $case:expr, $first:expr, |$twin:ident, $out:ident| $call:expr) => {{
        let [outcome] = $crate::common::on_threads($threads, || {
            same!($path, $case, [annotated], |$twin| {
                let mut cells = $first;
                let $out = &mut cells;
                $call;
                cells
            })
        });
        outcome
    }};
}

mod accumulators;
mod compiles;
mod containers;
mod contractions;
mod padding;
mod sweeps;

use common::Path;

/// The path of a call that gains only if the processor has wider vectors than the target.
fn wider_vectors() -> Path {
    #[cfg(target_arch = "x86_64")]
    if !cfg!(target_feature = "avx2")
        && is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && !std::env::var("LATTICE_TILE_SIMD").is_ok_and(|cap| cap == "baseline")
    {
        return Path::Gain("vectors");
    }
    Path::AsWritten
}

/// The path of a call that gains only from a second thread.
fn second_thread() -> Path {
    if common::usable(2) > 1 { Path::Gain("threads") } else { Path::AsWritten }
}

test_each_instruction_set!();

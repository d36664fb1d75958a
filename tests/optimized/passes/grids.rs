//! The nests of `nests/grids.rs`, in vectors and with the cuts that the planner picks.

use crate::common::sample::{after, awkward, below, values};
use crate::common::{Path, on_threads, usable};

#[macro_use]
#[path = "../../grids/calls.rs"]
mod calls;
#[macro_use]
#[path = "../../nests/grids.rs"]
mod nests;

grids!(mod plain);
grids!(#[lattice_tile::lattice_tile] mod automatic);

/// Makes a test of each function, which must take this path at these sizes. Those of the smallest grids are free.
macro_rules! sizes {
    ($($name:ident: $path:expr, $sizes:expr;)*) => {$(
        #[test]
        fn $name() {
            let small = (1..=20usize).map(|n| (Path::Either, (n, n % 6)));
            for (at, (path, (n, k))) in $sizes.into_iter().map(|size: (usize, usize)| ($path, size)).chain(small).enumerate() {
                on_threads(1 + at % 4, || same!(path, (n, k), [automatic], |twin| call!(twin::$name, n, k)));
            }
        }
    )*};
}

const LAG: Path = Path::Untiled("each behind the one before");
const WINDOW: Path = Path::Untiled("read their windows in place");

sizes! {
    filter: WINDOW, [(97, 5), (128, 3), (131, 7), (200, 4)];
    blur: WINDOW, [(61, 1), (64, 3), (99, 2), (150, 3)];
    spread: WINDOW, [(63, 5), (64, 3), (97, 2), (200, 5)];
    life: Path::Gain("vectors"), [(127, 1), (128, 2), (200, 3), (259, 4)];
    relax: LAG, [(130, 3), (256, 1), (159, 7), (300, 1)];
    align: LAG, [(255, 70), (256, 0), (300, 211), (401, 1)];
    smooth_rows: Path::Parts, [(255, 1), (128, 384), (200, 3), (259, 4)];
    rod: Path::Time, [(400, 41)];
}

#[test]
fn rows_that_lag_go_in_bands_of_steps() {
    for threads in 2..=4 {
        let path = if usable(threads) > 1 { Path::Time } else { Path::Either };
        on_threads(threads, || {
            same!(path, threads, [automatic], |twin| call!(twin::relax, 700, 5))
        });
    }
}

#[test]
fn a_grid_that_fits_the_cache_runs_step_by_step() {
    on_threads(1, || same!(Path::AsWritten, (), [automatic], |twin| call!(twin::heat, 30, 50)));
}

//! The functions of `nests/grids.rs`.

use crate::common::sample::{after, awkward, below, rows, values};
use crate::common::{Path, on_threads, usable};
use crate::{forced, plain};

/// Makes a test of each function, which takes this path once it has an interior.
macro_rules! functions {
    ($($name:ident: $path:ident, $others:expr;)*) => {$(
        #[test]
        fn $name() {
            for n in (1..=12usize).chain([19, 35, 41]) {
                for (at, k) in $others.into_iter().enumerate() {
                    let path = if n > 9 && k > 1 { Path::$path } else { Path::Either };
                    on_threads(1 + (n + at) % 4, || same!(path, (n, k), [forced], |twin| call!(twin::$name, n, k)));
                }
            }
        }
    )*};
}

functions! {
    heat: Time, [0, 1, 2, 3, 4, 7, 13];
    waves: Time, [0, 1, 2, 3, 7];
    relax: Time, [0, 1, 2, 3, 7];
    rod: Time, [0, 1, 2, 3, 7];
    align: Parts, [0, 2, 31];
    filter: Tiled, [0, 1, 3, 5];
    blur: Tiled, [0, 1, 3];
    life: Tiled, [2, 3];
    smooth_rows: Parts, [0, 2, 31];
    spread: Tiled, [0, 1, 3, 5];
}

#[test]
fn bands_of_steps_run_side_by_side() {
    for threads in 1..=4 {
        let [outcome] = on_threads(threads, || {
            same!(Path::Time, threads, [forced], |twin| call!(twin::heat, 90, 17))
        });
        assert_eq!(outcome.plan("threads"), usable(threads));
    }
}

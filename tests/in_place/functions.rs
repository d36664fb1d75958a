//! The functions of `nests/in_place.rs`.

use crate::calls::Data;
use crate::common::sample::{after, values};
use crate::common::{Path, on_threads, usable};
use crate::{forced, plain};

/// Makes a test of each function, which takes this path once it has some boxes.
macro_rules! functions {
    ($($name:ident: $path:ident;)*) => {$(
        #[test]
        fn $name() {
            let odd = [Data::Singular, Data::Awkward, Data::Signed].into_iter().flat_map(|data| [13, 25, 34, 47].map(|n| (data, n)));
            for (data, n) in (0..=70).map(|n| (Data::Dominant, n)).chain(odd) {
                let path = if n > 8 { Path::$path } else { Path::Either };
                on_threads(1 + n % 4, || same!(path, (data, n), [forced], |twin| call!(twin::$name, data, n)));
            }
        }
    )*};
}

functions! {
    lu: Contraction;
    lu_by_rows: Contraction;
    cholesky: Contraction;
    forward_solve: Contraction;
    times_triangle: Contraction;
    all_pairs: Contraction;
    closure: Contraction;
    orthogonalise: Parts;
    eliminate: Parts;
    substitute: Parts;
    best_split: Parts;
}

#[test]
fn threads_share_the_boxes() {
    for threads in 1..=4 {
        let [outcome] = on_threads(threads, || {
            same!(Path::Contraction, threads, [forced], |twin| call!(
                twin::forward_solve,
                Data::Dominant,
                72
            ))
        });
        assert_eq!(outcome.plan("threads").as_u64() > Some(1), usable(threads) > 1);
    }
}

#[test]
fn a_negative_diagonal_changes_the_pivots_within_their_step() {
    let n = 21;
    let mut lengths = Data::Dominant.square(n);
    (0..n).step_by(3).for_each(|i| lengths[i * n + i] = -0.01);
    same!(Path::Contraction, n, [forced], |twin| after(lengths.clone(), |d| twin::all_pairs(d, n)));
}

#[test]
fn a_small_stack_suffices() {
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(2).stack_size(256 << 10).build().unwrap();
    pool.install(|| {
        same!(Path::Contraction, (), [forced], |twin| call!(twin::all_pairs, Data::Signed, 70))
    });
}

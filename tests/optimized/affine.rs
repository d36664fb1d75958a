//! The nests of `nests/affine.rs` against their plain twins, and regrouped reductions.

#[macro_use]
#[path = "../common/mod.rs"]
mod common;
#[macro_use]
#[path = "../nests/affine.rs"]
mod nests;

use common::sample::{awkward, rows, values};
use common::{Path, observe, on_threads, usable};
use lattice_tile::lattice_tile;

affine!(mod plain);
#[cfg(not(debug_assertions))]
affine!(#[lattice_tile] mod automatic);
// Unforced, a debug build runs most of them as written.
#[cfg(debug_assertions)]
affine!(#[lattice_tile(pack = "auto")] mod automatic);
affine!(#[lattice_tile(pack = "never", reassociate = true)] mod in_place);

/// Makes a test that a nest is tiled at the `large` sizes, on one thread and on several, and that
/// small and empty sizes give the plain result too. A second path is that of the unforced nest.
macro_rules! nests {
    ($($name:ident: $path:ident $(or $untiled:ident)?, $large:expr, |$twin:ident, $sizes:pat_param| $call:expr;)*) => {$(
        #[test]
        fn $name() {
            let large = $large;
            for threads in [1, 2, 7] {
                let runs = on_threads(threads, || {
                    let $sizes = large;
                    same!(Path::Either, (threads, large), [automatic, in_place], |$twin| $call)
                });
                let paths = [[$(Path::$untiled,)? Path::$path][0], Path::$path];
                for (run, path) in runs.iter().zip(paths) {
                    run.assert_took(path, (threads, large));
                    let is_shared = run.reports.iter().any(|report| report["threads"].as_u64() > Some(1));
                    assert_eq!(is_shared, usable(threads) > 1, "on {threads} threads");
                }
            }
            let mut rng = fastrand::Rng::with_seed(1);
            for _ in 0..40 {
                let sizes = large.map(|size: usize| [0, 1, 2, 3, 5, 8, 15, 17, 32, 33, 64, 67][rng.usize(..12)].min(size));
                let $sizes = sizes;
                let [_, forced] = same!(Path::Either, sizes, [automatic, in_place], |$twin| $call);
                assert!(sizes.iter().any(|&size| size < 3) || forced.tiled().count() > 0, "{sizes:?}");
            }
        }
    )*};
}

/// What `call` makes of these cells.
fn after<T>(mut cells: Vec<T>, call: impl FnOnce(&mut [T])) -> Vec<T> {
    call(&mut cells);
    cells
}

nests! {
    transpose: Sweep, [515, 1024], |twin, [h, w]|
        after(values(2, h * w), |dst| twin::transpose(&awkward(1, h * w), dst, h, w));
    transpose_band: Sweep, [7, 700, 613], |twin, [lo, rows, w]| {
        let hi = lo + rows;
        after(values(2, hi * w), |dst| twin::transpose_band(&values(1, hi * w), dst, lo, hi, w))
    };
    permute: Sweep or Either, [37, 70, 129], |twin, [x, y, z]|
        after(values(2, x * y * z), |dst| twin::permute(&values(1, x * y * z), dst, x, y, z));
    kronecker: Sweep or Either, [9, 11, 47, 130], |twin, [m, n, p, q]|
        after(values(3, m * n * p * q), |a| twin::kronecker(a, &awkward(1, m * n), &awkward(2, p * q), m, n, p, q));
    matrix_vector: Contraction, [1500, 2051], |twin, [m, n]|
        after(values(3, n), |y| twin::matrix_vector(&values(1, m * n), &values(2, m), y, m, n));
    outer_product: Sweep or Either, [530, 610], |twin, [m, n]|
        after(values(3, m * (n + 3)), |y| twin::outer_product(&awkward(1, m), &awkward(2, n), y, n + 3));
    fir: Contraction or Whole, [50_001, 131], |twin, [n, k]|
        after(values(3, n), |out| twin::fir(&values(1, n + k), &values(2, k), out));
    polynomial_product: Tiled or Either, [1500, 1700], |twin, [m, n]|
        after(values(3, m + n), |y| twin::polynomial_product(&values(1, m), &values(2, n), y));
    padded_convolution: Contraction, [17, 23, 45, 51], |twin, [cin, cout, h, w]|
        after(values(3, cout * h * w), |y| {
            // An infinite weight shows if it is multiplied by padding.
            twin::padded_convolution(&values(1, cin * h * w), &awkward(2, cout * cin * 9), y, cin, cout, h, w)
        });
    batched: Contraction, [11, 97], |twin, [s, n]|
        after(values(3, s * n * n), |c| twin::batched(&values(1, s * n * n), &values(2, s * n * n), c, s, n));
    contraction: Contraction, [23], |twin, [n]|
        after(values(3, n * n * n), |r| twin::contraction(&values(1, n * n * n), &values(2, n * n * n * n), r, n));
    rank_k_update: Contraction, [261, 130], |twin, [n, k]|
        after(awkward(3, n * n), |c| twin::rank_k_update(&values(1, n * k), c, 0.3, n, k));
    squared_distances: Contraction, [210, 190, 171], |twin, [m, n, k]|
        after(rows(3, m, n), |out| twin::squared_distances(&rows(1, m, k), &rows(2, n, k), out, k));
    diffuse: Time or Either, [600, 3], |twin, [n, steps]| {
        let (mut u, mut v) = (values(1, n * n + 1), values(2, n * n + 1));
        twin::diffuse(&mut u, &mut v, n.max(1), steps);
        (u, v)
    };
    edit_table: Sweep or Either, [1100, 1300], |twin, [m, n]| {
        let letters = |seed, count| values(seed, count).iter().map(|x: &u8| x % 4).collect::<Vec<_>>();
        after(values(3, (m + 1) * (n + 1)), |d| twin::edit_table(&letters(1, m), &letters(2, n), d))
    };
    stepped: Sweep, [1024], |twin, [n]|
        after(values(2, n * n), |dst| twin::stepped(&values(1, n * n), dst, n));
}

#[test]
fn backward_ranges_return_quietly() {
    same!(Path::Plain("empty"), (), [automatic, in_place], |twin| {
        twin::transpose_band(&[], &mut [], 5, 2, 100)
    });
}

#[test]
fn single_reductions_keep_their_order_unless_told() {
    let (b, c) = (values(1, 100_000), values(2, 100_000));
    same!(Path::AsWritten, (), [automatic], |twin| {
        (twin::scalar_product(&b, &c), after(vec![0.5], |out| twin::reversed_product(&b, &c, out)))
    });
}

#[test]
fn regrouped_sums_are_exact_where_every_order_is() {
    for n in [1, 2, 63, 64, 65, 1000, 4097, 300_001] {
        let whole =
            |seed| values(seed, n).into_iter().map(|x: i8| f64::from(x)).collect::<Vec<_>>();
        let (b, c) = (whole(1), whole(2));
        same!(Path::Reduction, n, [in_place], |twin| twin::scalar_product(&b, &c));
        same!(Path::Reduction, n, [in_place], |twin| after(vec![0.5], |out| {
            twin::reversed_product(&b, &c, out)
        }));
    }
}

/// Also prints the sum, for the test that compares instruction sets.
#[test]
fn regrouped_sums_have_the_same_bits_on_any_thread_count() {
    let (b, c) = (values(1, 3_000_017), values(2, 3_000_017));
    let [one, others @ ..] = [1, 2, 3, 7]
        .map(|threads| on_threads(threads, || observe(|| in_place::scalar_product(&b, &c))));
    for run in others {
        run.assert_matches(&one, Path::Reduction, ());
        assert_eq!(run.plan("threads") != 1, usable(2) > 1);
    }
    let sum = in_place::scalar_product(&b, &c);
    assert!((sum - plain::scalar_product(&b, &c)).abs() < 1e-8);
    eprintln!("{sum:?}");
}

#[test]
fn regrouped_sums_have_the_same_bits_on_any_instruction_set() {
    let [widest, others @ ..] = ["avx512", "avx2", "baseline"].map(|cap| {
        common::rerun(&[("LATTICE_TILE_SIMD", cap)], &["on_any_thread_count", "--nocapture"]).stderr
    });
    assert!(!widest.is_empty() && others.iter().all(|sum| *sum == widest));
}

test_each_instruction_set!("on_any_instruction_set");

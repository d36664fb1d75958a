//! The matrix product, bit for bit: every loop order, layout and option, at sizes around every
//! block size, on each instruction set and on several threads.

#![allow(clippy::needless_range_loop, clippy::ptr_arg, reason = "plain loops are the subject")]

#[macro_use]
#[path = "../common/mod.rs"]
mod common;

use std::fmt::Debug;

use common::sample::{Random, awkward, boxed, values};
use common::{Outcome, Path, observe, on_threads, panic_of, usable};
use lattice_tile::lattice_tile;

/// Rows, columns and steps; then the distances between the rows of `a`, `b` and `c`.
type Sizes = [[usize; 3]; 2];
type Product<T> = fn(&[T], &[T], &mut [T], Sizes);

macro_rules! product {
    ($($(#[$attribute:meta])* fn $name:ident: $T:ty;)*) => {$(
        $(#[$attribute])*
        fn $name(a: &[$T], b: &[$T], c: &mut [$T], [[m, n, k], [lda, ldb, ldc]]: Sizes) {
            for i in 0..m {
                for j in 0..n {
                    for p in 0..k {
                        c[i * ldc + j] += a[i * lda + p] * b[p * ldb + j];
                    }
                }
            }
        }
    )*};
}

product! {
    fn plain_f64: f64;
    fn plain_f32: f32;
    #[lattice_tile(cache = "L1", ways = 8)] fn automatic: f64;
    #[lattice_tile(ways = 8, pack = "always")] fn packed_f64: f64;
    #[lattice_tile(ways = 8, pack = "always")] fn packed_f32: f32;
    #[lattice_tile(ways = 8, pack = "never")] fn in_place_f64: f64;
    #[lattice_tile(ways = 8, pack = "never")] fn in_place_f32: f32;
    #[lattice_tile(cache = "l1", ways = 1, size = "32K", pack = "never")] fn direct_mapped: f64;
    #[lattice_tile(ways = 2, size = 256, line = 16, pack = "always")] fn tiny_packed: f64;
    #[lattice_tile(ways = 2, size = 256, line = 16, pack = "never")] fn tiny_in_place: f64;
    #[lattice_tile(ways = 5, size = "15 KiB", points = 3, policy = "plru")] fn uneven: f64;
    #[lattice_tile(cache = "L2", ways = 16, size = "1MiB", pack = "never")] fn second_level: f64;
    #[lattice_tile(assume(ldb = 96, n = 96), ways = 8, pack = "never", parallel = false)] fn assuming: f64;
    #[lattice_tile(fma = true)] fn fused: f64;
}

fn dense(m: usize, n: usize, k: usize) -> Sizes {
    [[m, n, k], [k, n, n]]
}

/// Runs both products on the same operands, and asserts the same bits and the path.
#[track_caller]
fn compare<T: Random + From<f32> + Debug>(
    plain: Product<T>,
    tiled: Product<T>,
    sizes: Sizes,
    path: Path,
) -> Outcome {
    let [[m, n, k], [lda, ldb, ldc]] = sizes;
    let (a, b) = (values(1, m * lda + k), values(2, k * ldb + n));
    let [plain, tiled] = [plain, tiled].map(|product| {
        let mut c = awkward(3, m * ldc + n);
        observe(|| {
            product(&a, &b, &mut c, sizes);
            c
        })
    });
    tiled.assert_matches(&plain, path, sizes);
    tiled
}

/// Each size around a block size with arbitrary other sizes, padded or not.
fn shapes() -> Vec<Sizes> {
    let rows = [1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 15, 16, 17, 23, 24, 25, 47, 97];
    let columns =
        [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 24, 31, 32, 33, 48, 63, 64, 65, 127, 128, 129];
    let steps = [1, 2, 3, 4, 5, 7, 8, 9, 31, 64, 111, 112, 113, 223, 224, 225, 257];
    let (mut rng, mut shapes) = (fastrand::Rng::with_seed(7), Vec::new());
    for (axis, sizes) in [&rows[..], &columns, &steps].into_iter().enumerate() {
        for &size in sizes {
            let mut shape =
                [&rows[..], &columns, &steps].map(|sizes| sizes[rng.usize(..sizes.len())]);
            shape[axis] = size;
            let [m, n, k] = shape;
            let ldb = [n + 1, n + 8, 151, 256, 512][rng.usize(..5)];
            shapes.extend([dense(m, n, k), [shape, [k + 3, ldb, n + 5]]]);
        }
    }
    shapes
}

#[test]
fn sizes_around_every_block_size() {
    for sizes in shapes() {
        let packed = [
            compare(plain_f64, packed_f64, sizes, Path::Contraction),
            compare(plain_f32, packed_f32, sizes, Path::Contraction),
        ];
        let in_place = [
            compare(plain_f64, in_place_f64, sizes, Path::Contraction),
            compare(plain_f32, in_place_f32, sizes, Path::Contraction),
        ];
        assert!(packed.iter().all(|run| run.plan("packed") == true), "{sizes:?}");
        assert!(in_place.iter().all(|run| run.plan("packed") == false), "{sizes:?}");
        compare(plain_f64, automatic, sizes, Path::Either);
    }
}

#[test]
fn interleaved_rows_end_anywhere_in_a_group() {
    for (m, n) in (48..54).zip([257, 260, 261, 263, 513, 527]) {
        let sizes = [[m, n, 450 + m % 3], [457, n + 1, n + 3]];
        compare(plain_f64, automatic, sizes, Path::Contraction);
        compare(plain_f32, packed_f32, sizes, Path::Contraction);
    }
}

#[test]
fn one_two_and_seven_threads() {
    for threads in [1, 2, 7] {
        on_threads(threads, || {
            for sizes in [dense(257, 263, 251), dense(3, 2503, 2111), dense(4099, 9, 449)] {
                let runs = [
                    compare(plain_f64, automatic, sizes, Path::Contraction),
                    compare(plain_f64, packed_f64, sizes, Path::Contraction),
                    compare(plain_f64, in_place_f64, sizes, Path::Contraction),
                    compare(plain_f32, packed_f32, sizes, Path::Contraction),
                    compare(plain_f32, in_place_f32, sizes, Path::Contraction),
                ];
                for run in runs {
                    assert_eq!(
                        run.plan("threads") != 1,
                        usable(threads) > 1,
                        "{sizes:?} on {threads}"
                    );
                }
            }
            let serial = compare(plain_f64, assuming, dense(200, 200, 200), Path::Contraction);
            assert_eq!(serial.plan("threads"), 1);
        });
    }
}

#[test]
fn odd_geometries_hold_their_points() {
    let products: [(Product<f64>, i64, i64); 8] = [
        (packed_f64, 512, 7),
        (in_place_f64, 512, 7),
        (direct_mapped, 4096, 1),
        (tiny_packed, 16, 1),
        (tiny_in_place, 16, 1),
        (uneven, 384, 3),
        (second_level, 8192, 15),
        (assuming, 512, 7),
    ];
    for (product, period, points) in products {
        for sizes in shapes().into_iter().step_by(5).chain([dense(50, 96, 130)]) {
            let run = compare(plain_f64, product, sizes, Path::Contraction);
            assert_eq!([run.plan("period"), run.plan("points")], [period, points]);
            assert_eq!(lattice_points_in_tile(&run), points, "{}", run.reports[0]);
        }
    }
}

/// Counts the conflicts with the origin in the half-open parallelogram that the report describes.
fn lattice_points_in_tile(run: &Outcome) -> i64 {
    let [u, v]: [[i64; 2]; 2] = serde_json::from_value(run.plan("edges").clone()).unwrap();
    let strides: [i64; 2] = serde_json::from_value(run.plan("strides").clone()).unwrap();
    let (period, area) = (run.plan("period").as_i64().unwrap(), u[0] * v[1] - u[1] * v[0]);
    let span = |c: usize| u[c].min(0) + v[c].min(0)..=u[c].max(0) + v[c].max(0);
    let inside = |x: i64, y: i64| {
        let coordinates = [x * v[1] - y * v[0], y * u[0] - x * u[1]];
        coordinates.iter().all(|h| (0..area.abs()).contains(&(h * area.signum())))
    };
    let cells = span(0).flat_map(|x| span(1).map(move |y| (x, y)));
    cells.filter(|&(x, y)| inside(x, y) && (x * strides[0] + y * strides[1]) % period == 0).count()
        as i64
}

#[test]
fn fma_gives_the_bits_of_mul_add_on_both_paths() {
    let by_hand: Product<f64> = |a, b, c, [[m, n, k], [lda, ldb, ldc]]| {
        for i in 0..m {
            for j in 0..n {
                for p in 0..k {
                    c[i * ldc + j] = a[i * lda + p].mul_add(b[p * ldb + j], c[i * ldc + j]);
                }
            }
        }
    };
    for sizes in shapes() {
        compare(by_hand, fused, sizes, Path::Either);
    }
    compare(by_hand, fused, dense(3, 3, 3), Path::Plain("small"));
    compare(by_hand, fused, dense(130, 131, 132), Path::Contraction);
}

#[test]
fn empty_ranges_do_nothing() {
    for [m, n, k] in [[0, 9, 9], [9, 0, 9], [9, 9, 0], [0, 0, 0], [0, usize::MAX, usize::MAX]] {
        let run = observe(|| packed_f64(&[], &[], &mut [], dense(m, n, k)));
        run.assert_matches(&observe(|| ()), Path::Plain(""), [m, n, k]);
    }
}

#[test]
fn overlapping_rows_give_the_plain_result() {
    for product in [automatic, packed_f64, in_place_f64] {
        for ldc in [0, 1, 39] {
            compare(plain_f64, product, [[40, 40, 40], [40, 40, ldc]], Path::Plain("overlap"));
        }
        // Rows that are only read may overlap.
        for ld in [0, 1, 39] {
            compare(plain_f64, product, [[40, 40, 40], [ld, ld, 40]], Path::Contraction);
        }
    }
}

#[test]
fn short_buffers_panic_where_the_plain_loop_does() {
    let huge = [[40, 40, 40], [40, usize::MAX / 8, 40]];
    for (short, sizes) in
        [(0, dense(40, 40, 40)), (1, dense(40, 40, 40)), (2, dense(40, 40, 40)), (3, huge)]
    {
        let [plain, tiled] = [plain_f64, automatic].map(|product| {
            let [a, b, mut c] =
                [0, 1, 2].map(|operand| values(operand, 1600 - usize::from(operand == short)));
            observe(|| (panic_of(|| product(&a, &b, &mut c, sizes)).expect("it panics"), c))
        });
        tiled.assert_matches(&plain, Path::Plain(""), short);
    }
}

#[test]
fn small_work_runs_as_written() {
    compare(plain_f64, automatic, dense(4, 4, 4), Path::Plain("small"));
}

/// The six loop orders, each with other operands transposed, and the local sum.
macro_rules! orders {
    ($(#[$attribute:meta])* mod $name:ident) => {
        $(#[$attribute])*
        mod $name {
            type Operand = Vec<f64>;
            pub const ROWS: usize = 29;
            pub const STEPS: usize = 2 * ROWS + 59;

            pub fn ijk(a: &Operand, b: &Operand, c: &mut Operand, [m, n, k]: [usize; 3]) {
                for i in 0..m { for j in 0..n { for p in 0..k { c[j * m + i] += a[p * m + i] * b[j * k + p]; } } }
            }
            pub fn ikj(a: &Operand, b: &Operand, c: &mut Operand, [m, n, k]: [usize; 3]) {
                for i in 0..m { for p in 0..k { for j in 0..n { c[i * n + j] -= a[p * m + i] * b[p * n + j]; } } }
            }
            pub fn jik(a: &Operand, b: &Operand, c: &mut Operand, [m, n, k]: [usize; 3]) {
                for j in 0..n { for i in 0..m { for p in 0..k { c[i * n + j] += a[i * k + p] * b[j * k + p]; } } }
            }
            pub fn jki(a: &Operand, b: &Operand, c: &mut Operand, [m, n, k]: [usize; 3]) {
                for j in 0..n { for p in 0..k { for i in 0..m { c[j * m + i] += b[p * n + j] * a[i * k + p]; } } }
            }
            pub fn kij(a: &Operand, b: &Operand, c: &mut Operand, [m, n, k]: [usize; 3]) {
                for p in 0..k { for i in 0..m { for j in 0..n { c[i * n + j] += a[p * m + i] * b[j * k + p]; } } }
            }
            pub fn kji(a: &Operand, b: &Operand, c: &mut Operand, [m, n, k]: [usize; 3]) {
                for p in 0..k { for j in 0..n { for i in 0..m { c[n * i + j] += a[k * i + p] * b[n * p + j]; } } }
            }
            pub fn constants(a: &[[f32; STEPS]; ROWS], b: &[[f32; 70]; STEPS], c: &mut [[f32; 72]; ROWS]) {
                for i in 0..ROWS {
                    for j in 0..70 {
                        let mut sum = 0.0;
                        for p in 0..STEPS { sum += a[i][p] * b[p][j]; }
                        c[i][j] = sum;
                    }
                }
            }
        }
    };
}

orders!(mod plain);
orders!(#[lattice_tile(ways = 8, points = 7)] mod tiled);

#[test]
fn six_loop_orders_with_transposed_operands() {
    for [[m, n, k], _] in shapes().into_iter().step_by(2).chain([dense(150, 260, 230)]) {
        let (a, b) = (values(1, m * k), values(2, k * n));
        for order in 0..6 {
            same!(Path::Contraction, (order, m, n, k), [tiled], |twin| {
                let mut c = values(3, m * n);
                [twin::ijk, twin::ikj, twin::jik, twin::jki, twin::kij, twin::kji][order](
                    &a,
                    &b,
                    &mut c,
                    [m, n, k],
                );
                c
            });
        }
    }
}

#[test]
fn nested_arrays_with_constant_sizes() {
    same!(Path::Contraction, (), [tiled], |twin| {
        let mut c = boxed(3);
        twin::constants(&boxed(1), &boxed(2), &mut c);
        c
    });
}

test_each_instruction_set!();

#[test]
fn the_instruction_set_is_capped() {
    let run = compare(plain_f64, packed_f64, dense(9, 9, 9), Path::Contraction);
    match std::env::var("LATTICE_TILE_SIMD").as_deref() {
        Ok("baseline") => assert!(run.plan("simd") == "baseline" || run.plan("simd") == "neon"),
        Ok("avx2") => assert_ne!(run.plan("simd"), "avx512"),
        _ => assert!(run.plan("simd").is_string()),
    }
}

/// Two plans, each made three times.
#[test]
fn repeated_calls() {
    for _ in 0..3 {
        compare(plain_f64, automatic, dense(64, 64, 64), Path::Contraction);
        compare(plain_f64, automatic, dense(2, 2, 2), Path::Plain("small"));
    }
}

#[test]
fn explain_prints_each_plan_once() {
    let stderr = |setting| {
        let output = common::rerun(&[("LATTICE_TILE_EXPLAIN", setting)], &["repeated_calls"]);
        String::from_utf8(output.stderr).unwrap()
    };
    assert_eq!(stderr("0"), "");

    let text = stderr("1");
    assert_eq!(text.matches("lattice-tile: `automatic`").count(), 2, "{text}");
    assert!(text.contains("7 points, edges") && text.contains("plain, because"), "{text}");

    let json: Vec<serde_json::Value> =
        stderr("json").lines().map(|line| line.parse().unwrap()).collect();
    let [tiled, plain] = &json[..] else { panic!("{json:?}") };
    assert_eq!(
        [&tiled["function"], &tiled["path"], &tiled["operand"]],
        ["automatic", "tiled", "b"]
    );
    assert_eq!([&tiled["period"], &tiled["points"]], [512, 7]);
    assert!(
        tiled["packed"].is_boolean() && tiled["strides"].is_array() && tiled["edges"].is_array()
    );
    assert_eq!([&plain["function"], &plain["path"]], ["automatic", "plain"]);
    assert!(plain["reason"].is_string());
}

//! `points = "search"`: whichever tile it picks is reported, runs, and keeps the bits.

use lattice_tile::__private::{capture, impose_rectangle};
use lattice_tile::lattice_tile;
use lattice_tile_core::cache::{Geometry, Hierarchy};
use lattice_tile_core::model::{Registers, Source, Workload};
use lattice_tile_core::plan::{Contraction, Element, Options, Pack, Planner, Points};
use serde_json::{Value, json};

/// Defines a function as written, and again under each attribute.
macro_rules! twins {
    ($plain:ident, $($tiled:ident($($option:tt)*)),*; $arguments:tt $body:tt) => {
        fn $plain $arguments $body
        $(#[lattice_tile($($option)*)] fn $tiled $arguments $body)*
    };
}

twins!(
    matmul,
    packed(ways = 8, points = "search", pack = "always"),
    in_place(points = "search", policy = "plru", pack = "never"),
    assumed(ways = 8, points = "search", pack = "always", assume(m = 200, n = 256));
    (a: &[f64], b: &[f64], c: &mut [f64], m: usize, n: usize) {
        for i in 0..m {
            for j in 0..n {
                for k in 0..n {
                    c[i * n + j] += a[i * n + k] * b[k * n + j];
                }
            }
        }
    }
);

twins!(
    transpose,
    transpose_packed(ways = 8, points = "search", assume(m = 512, n = 512)),
    transpose_in_place(points = "search", pack = "never"),
    transpose_in_a_tiny_cache(size = 128, ways = 2, points = "search");
    (a: &[f64], _b: &[f64], c: &mut [f64], m: usize, n: usize) {
        for i in 0..m {
            for j in 0..n {
                c[j * m + i] = a[i * n + j];
            }
        }
    }
);

twins!(
    relax,
    relax_searched(ways = 8, points = "search", assume(m = 512, n = 512));
    (a: &[f64], _b: &[f64], c: &mut [f64], m: usize, n: usize) {
        for i in 1..m {
            for j in 1..n - 1 {
                c[i * n + j] = 0.25 * (c[(i - 1) * n + j + 1] + c[i * n + j - 1]) + a[i * n + j];
            }
        }
    }
);

twins!(
    dot,
    dot_default(reassociate = true, points = 7),
    dot_searched(reassociate = true, points = "search"),
    dot_assumed(reassociate = true, points = "search", ways = 8, assume(m = 600, n = 601));
    (a: &[f64], b: &[f64], c: &mut [f64], m: usize, n: usize) {
        let mut sum = 0.0;
        for i in 0..m * n {
            sum += a[i] * b[i];
        }
        c[0] = sum;
    }
);

type Nest = fn(&[f64], &[f64], &mut [f64], usize, usize);

/// The bits of the result, and the reports.
fn run(nest: Nest, m: usize, n: usize) -> (Vec<u64>, Vec<Value>) {
    let cells = 0..m.max(n) * n;
    let [a, b, mut c] = [0.37, 1.91, 2.3]
        .map(|seed| cells.clone().map(|x| (x as f64 * seed).sin()).collect::<Vec<_>>());
    let ((), lines) = capture(|| nest(&a, &b, &mut c, m, n));
    let reports = lines.iter().map(|line| serde_json::from_str(line).unwrap());
    (c.into_iter().map(f64::to_bits).collect(), reports.collect())
}

/// Checks the bits and that a lattice tile ran, and returns the report.
fn check(plain: Nest, tiled: Nest, m: usize, n: usize) -> Value {
    let (bits, mut reports) = run(tiled, m, n);
    assert!(bits == run(plain, m, n).0, "{m} x {n}: {reports:?}");
    let report = reports.pop().unwrap();
    assert_eq!(report["path"], "tiled", "{report}");
    let pair = |value: &Value| [0, 1].map(|i| value[i].as_i64().unwrap());
    let ([u, v], strides) = ([0, 1].map(|i| pair(&report["edges"][i])), pair(&report["strides"]));
    let period = report["period"].as_i64().unwrap();
    for edge in [u, v] {
        assert_eq!((edge[0] * strides[0] + edge[1] * strides[1]) % period, 0, "{report}");
    }
    assert_eq!((u[0] * v[1] - u[1] * v[0]).abs() / period, report["points"], "{report}");
    report
}

const SHAPES: [[usize; 2]; 8] =
    [[1, 1], [3, 5], [7, 130], [40, 97], [64, 128], [33, 200], [130, 192], [200, 256]];

#[test]
fn searched_contractions_keep_their_bits() {
    for [m, n] in SHAPES {
        assert_eq!(check(matmul, packed, m, n)["packed"], true);
        assert_eq!(check(matmul, in_place, m, n)["packed"], false);
    }
}

#[test]
fn searched_sweeps_keep_their_bits() {
    for [m, n] in SHAPES.into_iter().chain([[512, 512], [300, 1024]]) {
        check(transpose, transpose_packed, m, n);
        check(transpose, transpose_in_place, m, n);
        check(transpose, transpose_in_a_tiny_cache, m, n);
        check(relax, relax_searched, m + 1, n + 2);
    }
    check(relax, relax_searched, 512, 512);
}

#[test]
fn a_searched_reduction_rounds_as_the_default_does() {
    for [m, n] in [[3, 5], [600, 601]] {
        let expected = f64::from_bits(run(dot, m, n).0[0]);
        assert!((f64::from_bits(run(dot_searched, m, n).0[0]) - expected).abs() < 1e-6);
        check(dot_default, dot_searched, m, n);
        check(dot_default, dot_assumed, m, n);
    }
}

#[test]
fn an_assumed_shape_runs_the_tile_that_was_found_during_expansion() {
    let options = Options {
        geometry: Geometry { ways: Some(8), ..Geometry::default() },
        points: Points::Search,
        pack: Pack::Always,
        ..Options::DEFAULT
    };
    let planner = Planner { options: &options, machine: &Hierarchy::DEFAULT, chosen: &[] };
    let call = Contraction::dense([200, 256, 256], Element::of::<f64>()).into();
    let found = planner.search(&Workload::new(call, &Source::MATMUL, Registers::AVX512).unwrap());
    assert_eq!(check(matmul, assumed, 200, 256)["edges"], json!(found.edges));
    // Any other shape has a search of its own.
    let [ahead, at_the_call] = [assumed, packed].map(|nest| check(matmul, nest, 24, 256));
    assert_eq!(ahead["edges"], at_the_call["edges"]);
}

#[test]
fn an_imposed_rectangle_runs_and_keeps_the_bits() {
    impose_rectangle([12, 40]);
    let (bits, reports) = run(in_place, 21, 99);
    assert_eq!(reports[0]["tile"], json!([12, 40]));
    assert!(bits == run(matmul, 21, 99).0);
}

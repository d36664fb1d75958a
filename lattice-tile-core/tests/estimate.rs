//! The sampling estimate and the search, against the exact simulator.
//!
//! `cargo test -p lattice-tile-core --test estimate -- --nocapture` prints every figure.

use lattice_tile_core::cache::{Geometry, Hierarchy, Policy};
use lattice_tile_core::model::{Call, Effort, Mention, Registers, Source, Stride, Workload};
use lattice_tile_core::plan::{Contraction, Element, Options, Pack, Planner, Points, Sweep};

struct Case {
    name: String,
    options: Options,
    workload: Workload<'static>,
}

impl Case {
    fn planner(&self) -> Planner<'_> {
        Planner { options: &self.options, machine: &Hierarchy::DEFAULT, chosen: &[] }
    }
}

const fn mention(name: &str, table: usize, strides: [Stride; 2], shift: [i64; 2]) -> Mention<'_> {
    Mention { name, table, element_size: 0, strides, shift }
}

const SAME: [Stride; 2] = [Stride::Tiled(0), Stride::Tiled(1)];

const TRANSPOSE: Source<'static> = Source {
    mentions: &[
        mention("a", 0, [Stride::Known(1), Stride::Unknown], [0, 0]),
        mention("b", 1, [Stride::Tiled(1), Stride::Known(1)], [0, 0]),
    ],
    order: [0, 2, 1],
};

const STENCIL: Source<'static> = Source {
    mentions: &[
        Mention::dense("b", 0),
        mention("a", 1, SAME, [-1, 0]),
        mention("a", 1, SAME, [0, 1]),
        mention("a", 1, SAME, [1, 0]),
    ],
    order: [0, 1, 2],
};

fn sweep(n: i64, element_size: usize, strides: [i64; 2]) -> Call {
    Call::Sweep(Sweep {
        planes: 1,
        rows: n,
        columns: n,
        element_size,
        strides,
        crossing: strides[0] == 1,
        copyable: strides[0] == 1,
        distances: &[],
        threads: 1,
    })
}

/// Ten nests, each with four strides. The caches and policies take turns.
fn cases() -> Vec<Case> {
    let caches = [(32 << 10, 8), (48 << 10, 12), (16 << 10, 4)];
    let (f32, f64) = (Element::of::<f32>(), Element::of::<f64>());
    let mut cases = Vec::new();
    for n in [256, 320, 500, 512] {
        let product = |rows, element| Contraction::dense([rows, n, n], element);
        let transposed = Contraction { column_strides: Some([1, n]), ..product(40, f64) };
        let (wide, narrow, matmul) = (Registers::AVX512, Registers::AVX2, Source::MATMUL);
        let nests = [
            ("f64 matmul", product(120, f64).into(), matmul, wide, Pack::Always),
            ("f32 matmul, AVX2", product(60, f32).into(), matmul, narrow, Pack::Auto),
            ("matmul in place", product(72, f64).into(), matmul, wide, Pack::Never),
            ("thin matmul", product(6, f64).into(), matmul, narrow, Pack::Never),
            ("matmul by a transpose", transposed.into(), matmul, wide, Pack::Auto),
            ("unoptimised matmul", product(8, f64).into(), matmul, Registers::NONE, Pack::Always),
            ("f32 transpose", sweep(n, 4, [1, n]), TRANSPOSE, wide, Pack::Auto),
            ("transpose in place", sweep(n, 8, [1, n]), TRANSPOSE, wide, Pack::Never),
            ("stencil", sweep(2 * n, 8, [2 * n, 1]), STENCIL, wide, Pack::Auto),
            ("matrix by vector", product(1, f32).into(), matmul, wide, Pack::Auto),
        ];
        for (nest, call, source, registers, pack) in nests {
            let (size, ways) = caches[cases.len() % 3];
            let policy = [Policy::Lru, Policy::Plru][cases.len() / 3 % 2];
            cases.push(Case {
                name: format!("{nest}, n = {n}, {ways} ways, {policy}"),
                options: Options {
                    geometry: Geometry {
                        size: Some(size),
                        ways: Some(ways),
                        ..Geometry::default()
                    },
                    points: Points::Search,
                    policy,
                    pack,
                },
                workload: Workload::new(call, &source, registers).unwrap(),
            });
        }
    }
    cases
}

fn median_and_worst(what: &str, mut shares: Vec<f64>) -> (f64, f64) {
    shares.sort_by(f64::total_cmp);
    let (median, worst) = (shares[shares.len() / 2], shares[shares.len() - 1]);
    println!(
        "{what}, {} cases: median {:.1}%, worst {:.1}%",
        shares.len(),
        100.0 * median,
        100.0 * worst
    );
    (median, worst)
}

#[test]
#[cfg_attr(debug_assertions, ignore = "simulates too much for an unoptimised build")]
fn the_estimate_is_close_to_the_simulator() {
    let mut errors = [const { Vec::new() }; 3];
    for case in cases() {
        let (tiled, plain) =
            (case.workload.tiled(&case.planner()), case.workload.plain(&case.planner()));
        let exact = tiled.simulate().total();
        let ratios = [
            tiled.estimate(Effort::SEARCH).total() / exact,
            tiled.estimate(Effort::REPORT).total() / exact,
            plain.estimate(Effort::REPORT).total() / plain.simulate().total(),
        ];
        println!("{:<48}{exact:>10} misses, estimates {ratios:.3?}", case.name);
        for (errors, ratio) in errors.iter_mut().zip(ratios) {
            errors.push((ratio - 1.0).abs());
        }
    }
    for (what, errors) in ["search", "report", "report, as written"].into_iter().zip(errors) {
        let (median, worst) = median_and_worst(&format!("error of the estimate ({what})"), errors);
        assert!(median <= 0.1 && worst <= 0.5);
    }
}

#[test]
#[cfg_attr(debug_assertions, ignore = "simulates too much for an unoptimised build")]
fn the_search_picks_a_tile_near_the_best_candidate() {
    let (mut regrets, mut defaults) = (Vec::new(), Vec::new());
    for case in cases() {
        let (planner, workload) = (case.planner(), &case.workload);
        let candidates = planner.candidates(workload);
        let simulate = |&chosen| workload.tiled(&planner.with(&[chosen])).simulate().total();
        let misses: Vec<_> = candidates.iter().map(simulate).collect();
        let best = misses.iter().copied().fold(f64::INFINITY, f64::min);
        let pick = planner.search(workload);
        let place = candidates.iter().position(|&chosen| chosen == pick).unwrap();
        let (picked, default) = (misses[place] / best, misses[0] / best);
        println!(
            "{:<48}{:>3} candidates, pick {picked:.3} and default {default:.3} of the best",
            case.name,
            candidates.len()
        );
        regrets.push(picked - 1.0);
        defaults.push(default - 1.0);
    }
    median_and_worst("the default's misses above the best", defaults);
    assert!(median_and_worst("the pick's misses above the best", regrets).1 <= 0.1);
}

#[test]
fn the_planner_runs_each_candidate_and_each_is_a_lattice_tile() {
    for case in cases() {
        let planner = case.planner();
        for chosen in planner.candidates(&case.workload) {
            let tile = planner.with(&[chosen]).tile_of(&case.workload.call());
            let lattice = tile.request.lattice();
            assert_eq!(tile.tiling.edges(), chosen.edges, "{}", case.name);
            assert!(chosen.edges.iter().all(|&edge| lattice.contains(edge)));
            assert_eq!(lattice.points_in(&tile.tiling), chosen.points as i64);
        }
    }
}

#[test]
fn a_cache_that_holds_everything_misses_each_line_once() {
    let options = Options {
        geometry: Geometry { size: Some(1 << 20), ways: Some(16), ..Geometry::default() },
        pack: Pack::Never,
        ..Options::DEFAULT
    };
    let planner = Planner { options: &options, machine: &Hierarchy::DEFAULT, chosen: &[] };
    let call = Contraction::dense([13, 40, 56], Element::of::<f64>()).into();
    let workload = Workload::new(call, &Source::MATMUL, Registers::AVX512).unwrap();
    // A table starts inside a line, so it has one more than its bytes would fill.
    let lines = [40 * 56, 13 * 40, 13 * 56].map(|entries| f64::from(entries / 8 + 1));
    assert_eq!(workload.tiled(&planner).simulate().0, lines);
    assert_eq!(workload.plain(&planner).simulate().0, lines);
}

#[test]
fn rows_shorter_than_a_vector_are_estimated_too() {
    let case = cases().remove(8);
    let Call::Sweep(stencil) = case.workload.call() else { panic!("{}", case.name) };
    let narrow = Sweep { rows: 20_000, columns: 3, strides: [3, 1], ..stencil };
    let workload = Workload::new(narrow.into(), &STENCIL, Registers::AVX512).unwrap();
    for trace in [workload.plain(&case.planner()), workload.tiled(&case.planner())] {
        let ratio = trace.estimate(Effort::REPORT).total() / trace.simulate().total();
        assert!((ratio - 1.0).abs() < 0.1, "{ratio}");
    }
}

/// A search that walked these operands would never end.
#[test]
fn the_cost_of_a_search_does_not_grow_with_the_operands() {
    for mut case in cases().into_iter().take(10) {
        let n = 2_000_003;
        let (call, source) = match case.workload.call() {
            Call::Contraction(nest) => {
                (Contraction::dense([n; 3], nest.state).into(), Source::MATMUL)
            }
            Call::Sweep(nest) if nest.crossing => (sweep(n, 4, [1, n]), TRANSPOSE),
            _ => (sweep(n, 8, [n, 1]), STENCIL),
        };
        case.workload = Workload::new(call, &source, Registers::AVX512).unwrap();
        let pick = case.planner().search(&case.workload);
        assert!(case.planner().candidates(&case.workload).contains(&pick));
    }
}

#[test]
fn calls_beyond_any_memory_have_no_model() {
    for extents in [[0, 4, 4], [4, 1 << 40, 1 << 40], [i64::MAX; 3]] {
        let call = Contraction::dense(extents, Element::of::<f64>()).into();
        assert!(Workload::new(call, &Source::MATMUL, Registers::AVX2).is_none());
    }
}

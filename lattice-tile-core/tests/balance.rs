//! How evenly the planner's blocks share the work among many threads, by counting cells.

use lattice_tile_core::cache::{Geometry, Hierarchy};
use lattice_tile_core::plan::{
    Contraction, ContractionPlan, Element, Options, Planner, ReductionPlan, Split,
};

const PLANNER: Planner<'_> =
    Planner { options: &Options::DEFAULT, machine: &Hierarchy::DEFAULT, chosen: &[] };

/// The plan for a product of matrices in rows.
fn plan(element: Element, [rows, columns, steps]: [i64; 3], threads: usize) -> ContractionPlan {
    PLANNER.contraction(&Contraction {
        threads,
        ..Contraction::dense([rows, steps, columns], element)
    })
}

/// The lengths of the pieces, which must cover `0..extent` in order.
fn lengths(split: Split, extent: i64) -> Vec<i64> {
    let mut end = 0;
    let lengths = (0..split.parts()).map(|number| {
        let part = split.part(number);
        assert!(part.start == end && part.end > end, "{split:?}");
        end = part.end;
        part.end - part.start
    });
    let lengths = lengths.collect();
    assert_eq!(end, extent);
    lengths
}

/// The cells of each thread, when each block in turn goes to the one that is free first.
fn loads(plan: &ContractionPlan, [rows, columns, _]: [i64; 3]) -> Vec<i64> {
    let mut loads = vec![0; plan.threads];
    for height in lengths(plan.rows, rows) {
        for width in lengths(plan.columns, columns) {
            *loads.iter_mut().min().expect("there is a thread") += height * width;
        }
    }
    loads
}

#[test]
fn many_threads_all_get_nearly_the_same_work() {
    let short_and_wide =
        [[1, 100_000, 2048], [6, 65_536, 1024], [24, 20_000, 2048], [100, 8192, 1000]];
    let others = [[100_000, 6, 1024], [20_000, 24, 2048], [2048, 2048, 2048], [3001, 1999, 500]];
    for shape in short_and_wide.into_iter().chain(others) {
        for element in [Element::of::<f32>(), Element::of::<f64>()] {
            for threads in [2, 7, 20, 64] {
                let loads = loads(&plan(element, shape, threads), shape);
                let busiest = *loads.iter().max().expect("there is a thread");
                let case = format!("{shape:?} of {element:?}: {loads:?}");
                assert_eq!(loads.len(), threads, "{case}");
                // The call takes as long as its busiest thread.
                let utilisation = (shape[0] * shape[1]) as f64 / (busiest * threads as i64) as f64;
                assert!(utilisation >= 0.85, "{utilisation:.2} for {case}");
            }
        }
    }
}

#[test]
fn small_products_keep_one_thread_whatever_is_offered() {
    for side in [1, 8, 32, 64] {
        assert_eq!(plan(Element::of::<f64>(), [side; 3], 64).threads, 1);
    }
}

#[test]
fn a_long_reduction_gets_all_its_chunks() {
    for steps in [1 << 21, 1 << 62] {
        let chunks = lengths(PLANNER.reduction(steps, 8).chunks, steps);
        assert_eq!(chunks.len(), ReductionPlan::MAX_CHUNKS);
    }
}

#[test]
fn a_tile_has_a_step_even_if_its_cache_is_shorter_than_a_row() {
    let geometry =
        Geometry { ways: Some(2), size: Some(256), line: Some(16), ..Options::DEFAULT.geometry };
    let planner = Planner { options: &Options { geometry, ..Options::DEFAULT }, ..PLANNER };
    for columns in 1..40 {
        let nest = Contraction::dense([20, 300, columns], Element::of::<f64>());
        let plan = planner.contraction(&Contraction { has_narrow_blocks: true, ..nest });
        assert!(plan.tile.size()[0] > 0, "{columns}");
    }
}

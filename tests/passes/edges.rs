//! The sizes at which a strip or a group of lanes ends.

use crate::common::{Path, on_threads};

/// Forced strips have 24 rows, and lanes take 8 or up to 64.
const ROWS: [usize; 20] =
    [0, 1, 2, 7, 8, 9, 23, 24, 25, 47, 48, 49, 63, 64, 65, 71, 72, 73, 97, 129];

/// Calls `check` with each number of rows, on one to four threads.
pub fn at_each_edge(check: impl Fn(usize) + Sync) {
    for threads in 1..=4 {
        on_threads(threads, || ROWS.into_iter().for_each(&check));
    }
}

/// The parts must run unless one of these loops is empty.
pub fn parts_unless_empty(extents: &[usize]) -> Path {
    if extents.contains(&0) { Path::Either } else { Path::Parts }
}

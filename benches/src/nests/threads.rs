//! Twins whose tiled function also runs on threads, and their table.

use std::hint::black_box;
use std::rc::Rc;

use super::twins::{Cells, Twins};
use super::{COLUMNS, Row};
use crate::THREADS;
use crate::harness::Expect;
use crate::report::{self, Table};

/// The function of this name in each module.
macro_rules! variants {
    ($($function:tt)*) => {
        [plain::$($function)*, tiled::$($function)*, threaded::$($function)*]
    };
}

pub(super) use variants;

impl<O: Cells> Twins<O> {
    /// As [`Self::new`], with the tiled function once more on threads.
    pub fn threaded<F: Copy + 'static>(
        updates: usize,
        output: O,
        [plain, tiled, threaded]: [F; 3],
        call: impl Fn(F, &mut O) + 'static,
    ) -> Self {
        let (call, threaded) = (Rc::new(call), black_box(threaded));
        let on_threads = Rc::clone(&call);
        let mut twins = Self::new(updates, output, [plain, tiled], move |f, out| call(f, out))
            .with("tiled", Expect::Exact, move |out| on_threads(threaded, out));
        twins.contenders[2].threads = THREADS;
        twins
    }
}

#[cfg_attr(not(any(feature = "grids", feature = "passes")), expect(dead_code))]
pub(super) fn print_table(rows: &[Row]) {
    let threads = report::threads(THREADS);
    let mut header = COLUMNS.map(String::from).to_vec();
    header.extend(["Noise".into(), threads.clone(), "vs plain".into(), "Noise".into()]);
    let mut table = Table::new(2, header);
    for row in rows {
        let (plain, shared) = (row.timings.get("plain", 1), row.timings.get("tiled", THREADS));
        let mut cells = row.cells();
        cells.extend([
            row.timings.noise(1),
            shared.map_or(report::figure(None), |timing| report::duration(timing.seconds)),
            report::figure(shared.zip(plain).map(|(shared, plain)| shared.rate / plain.rate)),
            row.timings.noise(THREADS),
        ]);
        table.row(cells);
    }
    table.print(&format!("1 thread and {threads}"));
}

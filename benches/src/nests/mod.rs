//! Suites that measure a nest against its plain twin.

// `polybench` has a table of its own, so alone it leaves the shared ones unused.
#![cfg_attr(
    not(any(
        feature = "affine",
        feature = "grids",
        feature = "in-place",
        feature = "passes",
        feature = "programs",
        feature = "spellings"
    )),
    expect(dead_code)
)]

#[cfg(feature = "affine")]
pub mod affine;
#[cfg(feature = "grids")]
pub mod grids;
#[cfg(feature = "in-place")]
pub mod in_place;
#[cfg(any(feature = "in-place", feature = "polybench"))]
mod operands;
#[cfg(feature = "passes")]
pub mod passes;
#[cfg(feature = "polybench")]
pub mod polybench;
#[cfg(feature = "programs")]
pub mod programs;
#[cfg(feature = "spellings")]
pub mod spellings;
#[cfg(any(
    feature = "affine",
    feature = "grids",
    feature = "in-place",
    feature = "programs",
    feature = "spellings"
))]
mod table;
#[cfg(any(feature = "grids", feature = "passes", feature = "polybench"))]
mod threads;
mod twins;
#[cfg(any(feature = "affine", feature = "spellings"))]
mod yardstick;

use crate::Result;
use crate::cli::Options;
use crate::element::{Random, random};
use crate::harness::{self, Contender, Heat, Timings};
use crate::report;
#[cfg(any(
    feature = "affine",
    feature = "grids",
    feature = "in-place",
    feature = "programs",
    feature = "spellings"
))]
use table::print_table;
#[cfg(any(feature = "affine", feature = "spellings"))]
use yardstick::flat_product;

/// One function to measure.
struct Nest {
    name: &'static str,
    element: &'static str,
    /// The default values of n, in rising order.
    sizes: &'static [usize],
    /// Makes the operands for a size, and returns the contenders: usually `plain`, `tiled` and any
    /// yardsticks. The first is the reference for the check, and always runs. Their work is
    /// counted in updates: executions of the innermost statement.
    contenders: fn(usize) -> Vec<Contender>,
}

impl Nest {
    const fn new(
        name: &'static str,
        element: &'static str,
        sizes: &'static [usize],
        contenders: fn(usize) -> Vec<Contender>,
    ) -> Self {
        Self { name, element, sizes, contenders }
    }

    fn is_selected(&self, options: &Options) -> bool {
        options.nests.allows(self.name) && options.types.allows(self.element)
    }

    fn selected_sizes(&self, options: &Options) -> Vec<usize> {
        if options.shapes.given().is_empty() {
            return self.sizes.to_vec();
        }
        let mut sizes: Vec<usize> =
            options.shapes.given().iter().filter_map(|shape| shape.side()).collect();
        // A size that suits a nest of depth two would keep one of depth five running for days.
        let limit = 2 * self.sizes[self.sizes.len() - 1];
        if options.nests.given().is_empty() && sizes.iter().any(|&n| n > limit) {
            report::progress(&format!("{}: sizes above {limit} run only with --nest", self.name));
            sizes.retain(|&n| n <= limit);
        }
        sizes
    }
}

struct Row {
    nest: &'static Nest,
    n: usize,
    timings: Timings,
}

impl Row {
    fn label(&self) -> String {
        format!("{} at {}", self.nest.name, self.n)
    }

    /// How many times as fast as `other` the tiled nest is.
    fn lead(&self, other: &str) -> Option<f64> {
        self.timings.ratio("tiled", other, 1)
    }

    /// The cells under [`COLUMNS`].
    fn cells(&self) -> Vec<String> {
        let time = |name| {
            self.timings
                .get(name, 1)
                .map_or(report::figure(None), |timing| report::duration(timing.seconds))
        };
        vec![
            self.nest.name.into(),
            self.nest.element.into(),
            self.n.to_string(),
            time("plain"),
            time("tiled"),
            report::figure(self.timings.rate("tiled", 1)),
            report::figure(self.lead("plain")),
        ]
    }
}

const COLUMNS: [&str; 7] = ["Nest", "Type", "n", "plain", "tiled", "Updates/ns", "vs plain"];

const LEGEND: &str = "\
`tiled` is the function under `#[lattice_tile(cache = \"L1\", ways = 8, parallel = false)]`, \
checked bit for bit against `plain`, the same text without it. An update is one execution of the \
innermost statement. \"vs\" is the rate of `tiled` over the other's.";

/// The name of every nest, for the command line.
pub fn names() -> Vec<&'static str> {
    let suites = [
        #[cfg(feature = "spellings")]
        spellings::NESTS,
        #[cfg(feature = "affine")]
        affine::NESTS,
        #[cfg(feature = "passes")]
        passes::NESTS,
        #[cfg(feature = "in-place")]
        in_place::NESTS,
        #[cfg(feature = "programs")]
        programs::NESTS,
        #[cfg(feature = "grids")]
        grids::NESTS,
        #[cfg(feature = "grids")]
        grids::FILTERS,
        #[cfg(feature = "polybench")]
        polybench::NESTS,
    ];
    suites.into_iter().flatten().map(|nest| nest.name).collect()
}

/// Measures the nests, whose contenders have these counts of `threads`.
fn measure(
    suite: &str,
    nests: &'static [Nest],
    threads: &[usize],
    options: &Options,
) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    if !threads.iter().any(|&count| options.threads.allows(count)) {
        return Ok(rows);
    }
    for nest in nests {
        if !nest.is_selected(options) {
            continue;
        }
        for sizes in nest.selected_sizes(options).chunk_by(|&a, &b| harness::neighbours(a, b)) {
            report::progress(&format!("{suite}: {} at {sizes:?}", nest.name));
            let heats = sizes.iter().map(|&n| heat(nest, n, options)).collect();
            let timings = harness::measure(heats, options.rounds)?;
            rows.extend(sizes.iter().zip(timings).map(|(&n, timings)| Row { nest, n, timings }));
        }
    }
    rows.retain(|row| !row.timings.0.is_empty());
    Ok(rows)
}

fn heat(nest: &Nest, n: usize, options: &Options) -> Heat {
    fastrand::seed(0);
    let mut all = (nest.contenders)(n).into_iter();
    let reference = all.next();
    let selected = all.filter(|contender| {
        contender.name == "plain"
            || options.contenders.allows(contender.name)
                && options.threads.allows(contender.threads)
    });
    let contenders = reference.into_iter().chain(selected).collect();
    Heat { label: format!("{} at {n}", nest.name), contenders }
}

/// A labelled figure for each row, for [`report::Targets::each`].
fn figures<'a>(
    rows: impl IntoIterator<Item = &'a Row>,
    figure: impl Fn(&Row) -> Option<f64>,
) -> Vec<(String, Option<f64>)> {
    rows.into_iter().map(|row| (row.label(), figure(row))).collect()
}

/// A random square matrix, a `Vec` to a row.
fn random_rows<T: Random>(n: usize) -> Vec<Vec<T>> {
    (0..n).map(|_| random(n)).collect()
}

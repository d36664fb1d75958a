//! The `small` suite: products of constant size, batches, and the fixed cost of a call.

mod cases;
mod kernels;

use crate::Result;
use crate::cli::Options;
use crate::element::Float;
use crate::gemm::case::Shape;
use crate::harness::{self, Contender, Heat, Timings};
use crate::report::Bound::{AtLeast, Below};
use crate::report::{self, Table, Targets, figure};
use cases::{BATCH_SIZES, COUNT, DEPTHS, LARGEST_IN_BATCH};
use kernels::Kernels;

const INTRODUCTION: &str = "\
C += A B on one thread, in ns per product, with the contenders and checks of `gemm`. At constant \
sizes ours is the ijk loop over `[[T; N]; N]`, and nalgebra multiplies `SMatrix`es. A batch has \
run-time sizes and flat slices. Ours is then one nest with the batch outermost, and the peers are \
called in a loop. nalgebra is built without `std`, with which it would call matrixmultiply for \
run-time sizes above 5, so that counts as a peer too. The fixed cost of a call is where the line \
through the times of 8x8xK products meets K = 0.";

const OURS: [&str; 3] = ["plain", "unfused", "fused"];
const PEERS: [&str; 3] = ["nalgebra", "matrixmultiply", "faer"];

/// The least share of the best peer's speed, with `fma = true`.
const PEER_TARGET: f64 = 0.85;

/// The bound on the fixed cost of a call, in ns.
const CALL_TARGET: f64 = 30.0;

struct Row {
    /// n, or K in the table of the fixed cost.
    size: usize,
    timings: Timings,
}

impl Row {
    /// Per call.
    fn nanoseconds(&self, name: &str) -> Option<f64> {
        Some(1e9 * self.timings.get(name, 1)?.seconds)
    }

    fn against_peers(&self, name: &str) -> Option<f64> {
        PEERS.iter().filter_map(|peer| self.timings.ratio(name, peer, 1)).reduce(f64::min)
    }
}

/// Returns the number of rows measured.
pub fn run(options: &Options) -> Result<usize> {
    if !options.threads.allows(1) {
        return Ok(0);
    }
    println!("## small\n\n{INTRODUCTION}\n");
    let mut targets = Targets::new();
    let mut count = 0;
    if options.types.allows(f64::NAME) {
        count += run_for::<f64>(options, &mut targets)?;
    }
    if options.types.allows(f32::NAME) {
        count += run_for::<f32>(options, &mut targets)?;
    }
    targets.print("Targets");
    Ok(count)
}

fn run_for<T: Kernels>(options: &Options, targets: &mut Targets) -> Result<usize> {
    let sizes = cases::constant_sizes::<T>().into_iter();
    let sizes = sizes.filter(|&(n, _)| options.shapes.allows(Shape::cube(n)));
    let title = format!("{}, constant sizes", T::NAME);
    let constants = measure(&title, sizes.map(|(n, contenders)| (n, contenders())), options)?;
    compare(&title, &constants, 1, targets);

    let sizes = options.shapes.given_or(&BATCH_SIZES).iter().filter_map(|shape| shape.side());
    let sizes = sizes.filter(|&n| n <= LARGEST_IN_BATCH);
    let title = format!("{}, batches of {COUNT}", T::NAME);
    let batches = measure(&title, sizes.map(|n| (n, cases::batch::<T>(n))), options)?;
    compare(&title, &batches, COUNT, targets);

    let depths = DEPTHS.into_iter().filter(|_| options.shapes.given().is_empty());
    let title = format!("{}, fixed cost of a call", T::NAME);
    let calls = measure(&title, depths.map(|k| (k, cases::call::<T>(k))), options)?;
    print_calls(&title, &calls);
    targets.one(&format!("{title}, ns"), Below(CALL_TARGET), "fused", fixed_cost(&calls, "fused"));
    Ok(constants.len() + batches.len() + calls.len())
}

/// Measures the rows of one table in shared rounds.
fn measure(
    title: &str,
    rows: impl Iterator<Item = (usize, Vec<Contender>)>,
    options: &Options,
) -> Result<Vec<Row>> {
    let (mut sizes, mut heats) = (Vec::new(), Vec::new());
    for (size, mut contenders) in rows {
        contenders.retain(|contender| options.contenders.allows(contender.name));
        if !contenders.is_empty() {
            sizes.push(size);
            heats.push(Heat { label: format!("small {title}, at {size}"), contenders });
        }
    }
    if heats.is_empty() {
        return Ok(Vec::new());
    }
    report::progress(&format!("small: {title}"));
    let timings = harness::measure(heats, options.rounds)?;
    Ok(sizes.into_iter().zip(timings).map(|(size, timings)| Row { size, timings }).collect())
}

/// Prints the table of calls that make `products` products each, and adds its target.
fn compare(title: &str, rows: &[Row], products: usize, targets: &mut Targets) {
    let names = [OURS, PEERS].concat();
    let header = [&["n"], &names[..], &["unfused / best peer", "fused / best peer", "Noise"]];
    let mut table = Table::new(0, header.concat());
    for row in rows {
        let time = |name| row.nanoseconds(name).map(|time| time / products as f64);
        let mut cells = vec![row.size.to_string()];
        cells.extend(names.iter().map(|name| figure(time(name))));
        cells.extend(["unfused", "fused"].map(|name| figure(row.against_peers(name))));
        cells.push(row.timings.noise(1));
        table.row(cells);
    }
    table.print(title);
    let shares = rows.iter().map(|row| (format!("n = {}", row.size), row.against_peers("fused")));
    targets.each(&format!("{title}, fused / best peer"), AtLeast(PEER_TARGET), shares);
}

fn print_calls(title: &str, rows: &[Row]) {
    let mut table = Table::new(0, ["K", "fused", "faer", "Noise"]);
    for row in rows {
        let [fused, faer] = ["fused", "faer"].map(|name| figure(row.nanoseconds(name)));
        table.row([row.size.to_string(), fused, faer, row.timings.noise(1)]);
    }
    if !rows.is_empty() {
        let [fused, faer] = ["fused", "faer"].map(|name| figure(fixed_cost(rows, name)));
        table.row(["0, extrapolated".into(), fused, faer, figure(None)]);
    }
    table.print(title);
}

/// The value at size 0 of the least-squares line through the times.
fn fixed_cost(rows: &[Row], name: &str) -> Option<f64> {
    let points: Vec<(f64, f64)> =
        rows.iter().filter_map(|row| Some((row.size as f64, row.nanoseconds(name)?))).collect();
    let mean = |term: fn(f64, f64) -> f64| {
        points.iter().map(|&(x, y)| term(x, y)).sum::<f64>() / points.len() as f64
    };
    let (x, y) = (mean(|x, _| x), mean(|_, y| y));
    let slope = (mean(|x, y| x * y) - x * y) / (mean(|x, _| x * x) - x * x);
    (points.len() > 1).then_some(y - slope * x)
}

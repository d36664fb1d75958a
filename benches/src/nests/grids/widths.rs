//! The `widths` suite: whether the time for a cell of a grid jumps at some width near 2048.

use super::cases::BY_WIDTH;
use crate::Result;
use crate::cli::Options;
use crate::harness::{self, Heat, Timings};
use crate::nests::Nest;
use crate::report::{self, Table};

const INTRODUCTION: &str = "\
The tiled functions of `grids`, on one thread, checked bit for bit at every width. All widths of a \
nest share their rounds. `heat` takes 12 steps, `waves` 8 and `relax` 4. `blur` has 256 rows, and \
`align`, `filter` and `smooth_rows` have 512. The others are square. The width of `align` is that \
of its table, and that of `filter` and `spread` is that of their input.";

/// The figures of one nest, by rising width.
struct Curve {
    nest: &'static Nest,
    timings: Vec<Timings>,
}

impl Curve {
    fn measure(nest: &'static Nest, options: &Options) -> Result<Self> {
        report::progress(&format!("widths: {}", nest.name));
        let heats = nest.sizes.iter().map(|&width| tiled_alone(nest, width));
        let timings = harness::measure(heats.collect::<Result<_>>()?, options.rounds)?;
        Ok(Self { nest, timings })
    }

    /// The picoseconds for a cell in one step, at each width.
    fn times(&self) -> Vec<f64> {
        self.timings.iter().flat_map(|heat| &heat.0).map(|timing| 1e3 / timing.rate).collect()
    }
}

/// The plain twin runs only once, to give the reference.
fn tiled_alone(nest: &Nest, width: usize) -> Result<Heat> {
    fastrand::seed(0);
    let mut contenders = (nest.contenders)(width);
    contenders.remove(0).job.checked_call()?;
    contenders.retain(|contender| contender.threads == 1);
    Ok(Heat { label: format!("{} at {width}", nest.name), contenders })
}

/// The place and the value of the largest ratio of a time to the mean of its two neighbours.
fn worst_jump(times: &[f64]) -> Option<(usize, f64)> {
    let jumps = times.windows(3).map(|near| 2.0 * near[1] / (near[0] + near[2]));
    (1..).zip(jumps).max_by(|a, b| a.1.total_cmp(&b.1))
}

/// Returns the number of nests measured.
pub fn run(options: &Options) -> Result<usize> {
    let nests = BY_WIDTH.iter().filter(|nest| nest.is_selected(options));
    let nests = nests.filter(|_| options.threads.allows(1));
    let curves = nests.map(|nest| Curve::measure(nest, options)).collect::<Result<Vec<_>>>()?;
    if let Some(first) = curves.first() {
        println!("## widths\n\n{INTRODUCTION}\n");
        print_times(first.nest.sizes, &curves);
        print_jumps(&curves);
    }
    Ok(curves.len())
}

fn print_times(widths: &[usize], curves: &[Curve]) {
    let names = curves.iter().map(|curve| curve.nest.name);
    let mut table = Table::new(0, ["Width"].into_iter().chain(names));
    let columns: Vec<_> = curves.iter().map(Curve::times).collect();
    for (at, width) in widths.iter().enumerate() {
        let times = columns.iter().map(|times| report::figure(times[at]));
        table.row([width.to_string()].into_iter().chain(times));
    }
    table.print("Picoseconds for a cell in one step");
}

fn print_jumps(curves: &[Curve]) {
    let mut table = Table::new(1, ["Nest", "Width", "Ratio", "Noise"]);
    for curve in curves {
        let Some((at, ratio)) = worst_jump(&curve.times()) else { continue };
        table.row([
            curve.nest.name.into(),
            curve.nest.sizes[at].to_string(),
            report::figure(ratio),
            curve.timings[at].noise(1),
        ]);
    }
    table.print("The worst ratio of a width's time to the mean of its two neighbours");
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_jump_is_found_and_a_slope_is_none() {
        assert_eq!(super::worst_jump(&[9.0, 1.0, 2.0, 6.0, 4.0]), Some((3, 2.0)));
        assert_eq!(super::worst_jump(&[1.0, 2.0, 3.0]), Some((1, 1.0)));
    }
}

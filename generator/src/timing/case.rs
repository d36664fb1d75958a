//! Measuring one nest at one shape, in processes of its own.

use std::path::Path;
use std::process::Command;
use std::{fmt, io};

use super::nest::Nest;
use super::shape::Shape;

/// A ratio that is less than this above the floor is measured again.
const MARGIN: f64 = 0.03;

/// The nanoseconds that a call may spend on testing its run-time sizes.
const ALLOWANCE: usize = 3;

/// The milliseconds and the fewest pairs of samples, in the first pass and in later ones.
const FIRST: [usize; 2] = [12, 4];
const AGAIN: [usize; 2] = [60, 8];

pub struct Case<'a> {
    pub nest: &'a Nest,
    pub shape: &'a Shape,
    pub threads: usize,
}

pub struct Figures {
    /// Of a plain call.
    pub nanoseconds: f64,
    /// The plain time over the annotated time.
    pub ratio: f64,
    /// The distinct JSON reports of one call.
    pub reports: Vec<String>,
}

/// The figures, or the fault.
type Measured = Result<Figures, String>;

impl Case<'_> {
    /// Measures once, and up to three times more while the ratio is near `floor` or below it.
    pub fn measure(&self, executable: &Path, floor: f64) -> io::Result<Measured> {
        let mut runs: Vec<Figures> = Vec::new();
        for effort in [FIRST, AGAIN, AGAIN, AGAIN] {
            match self.run(executable, effort)? {
                Ok(figures) => runs.push(figures),
                fault => return Ok(fault),
            }
            let is_clear = runs
                .iter()
                .skip(usize::from(runs.len() > 1))
                .all(|run| run.ratio >= floor + MARGIN);
            // Noise does not halve a speed twice.
            let is_lost = runs.len() > 1 && runs.iter().all(|run| run.ratio < floor / 2.0);
            if is_clear || is_lost {
                break;
            }
        }
        // The first run picked the suspects, so its errors lean one way.
        if runs.len() > 1 {
            runs.remove(0);
        }
        runs.sort_by(|a, b| a.ratio.total_cmp(&b.ratio));
        Ok(Ok(runs.swap_remove(runs.len() / 2)))
    }

    fn run(&self, executable: &Path, [time, pairs]: [usize; 2]) -> io::Result<Measured> {
        let Self { nest, shape, threads } = *self;
        let allowance = if nest.run_time_sizes().next().is_some() { ALLOWANCE } else { 0 };
        let output = Command::new(executable)
            .arg(nest.seed.to_string())
            .args([time, pairs, allowance, nest.draft.depth(shape)].map(|n| n.to_string()))
            .args(nest.run_time_sizes().map(|name| shape.of(name).to_string()))
            .env("RAYON_NUM_THREADS", threads.to_string())
            .env_remove("LATTICE_TILE_EXPLAIN")
            .output()?;
        let figures = parse(&String::from_utf8_lossy(&output.stdout));
        Ok(figures.filter(|_| output.status.success()).ok_or_else(|| {
            format!("{}\n{}", String::from_utf8_lossy(&output.stderr).trim(), output.status)
        }))
    }
}

fn parse(output: &str) -> Option<Figures> {
    let mut lines = output.lines();
    let (nanoseconds, ratio) = (lines.next()?.parse().ok()?, lines.next()?.parse().ok()?);
    let mut reports: Vec<_> = lines.filter(|line| !line.is_empty()).map(str::to_owned).collect();
    reports.sort();
    reports.dedup();
    Some(Figures { nanoseconds, ratio, reports })
}

/// The seed, kind, container, element, binding of the sizes, shape and threads, between tabs.
impl fmt::Display for Case<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\t{}\t{}", self.nest, self.shape, self.threads)
    }
}

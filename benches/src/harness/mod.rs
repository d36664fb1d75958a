//! Checks contenders, then times them in interleaved rounds.

mod allocations;
mod contender;
mod idle;
mod sampler;

pub use allocations::largest as largest_allocation;
pub use contender::{Contender, Expect, Job, Workload, shared};
pub use idle::wait as wait_until_idle;
pub use sampler::lower_quartile;

use crate::Result;
use sampler::Sampler;

/// The contenders that solve one problem, under a label for messages.
pub struct Heat {
    pub label: String,
    pub contenders: Vec<Contender>,
}

pub struct Timing {
    pub name: &'static str,
    pub threads: usize,
    /// Per call.
    #[cfg_attr(
        not(any(
            feature = "affine",
            feature = "grids",
            feature = "in-place",
            feature = "passes",
            feature = "polybench",
            feature = "programs",
            feature = "small",
            feature = "spellings"
        )),
        expect(dead_code)
    )]
    pub seconds: f64,
    /// Units of work per nanosecond, such as GFLOP/s.
    pub rate: f64,
    /// How far the median time lies above `seconds`, as a fraction.
    pub noise: f64,
    pub samples: usize,
    /// Whole allocations per repeated call, where they were counted.
    pub allocations: Option<u64>,
}

/// The results of one heat.
pub struct Timings(pub Vec<Timing>);

impl Timings {
    pub fn get(&self, name: &str, threads: usize) -> Option<&Timing> {
        self.0.iter().find(|timing| timing.name == name && timing.threads == threads)
    }

    pub fn rate(&self, name: &str, threads: usize) -> Option<f64> {
        Some(self.get(name, threads)?.rate)
    }

    /// How many times as fast as `other` the contender `name` is.
    pub fn ratio(&self, name: &str, other: &str, threads: usize) -> Option<f64> {
        Some(self.rate(name, threads)? / self.rate(other, threads)?)
    }

    /// The table cell that says how far to trust a row.
    pub fn noise(&self, threads: usize) -> String {
        let timings = || self.0.iter().filter(|timing| timing.threads == threads);
        match timings().map(|timing| timing.samples).max() {
            None | Some(1) => "–".into(),
            Some(rounds) => {
                let noise = timings().map(|timing| timing.noise).fold(0.0, f64::max);
                format!("{:.0}% / {rounds}", 100.0 * noise)
            }
        }
    }
}

pub fn method(rounds: Option<usize>) -> String {
    let rounds = rounds.map_or("2 to 31, fewer for long calls".into(), |rounds| rounds.to_string());
    format!(
        "Method: each contender's result is checked, then all run in turn, in a new order every \
         round (rounds: {rounds}). Sizes within 3% of each other share their rounds. Short calls \
         are warmed up and batched, and no sample starts while another thread is running. A figure \
         is the lower quartile of a contender's times, since interference only adds time; with \
         four rounds or fewer that is the best one. A baseline that is slow and far behind runs \
         once. \"Noise\" is the row's largest gap between median and lower quartile, then its \
         rounds."
    )
}

/// Whether two sizes are close enough that a target may compare them, so they must share rounds.
pub fn neighbours(a: usize, b: usize) -> bool {
    a.abs_diff(b) as f64 <= 0.03 * a.max(b) as f64
}

/// Measures the heats together, so that a drift in the machine's speed affects all alike.
pub fn measure(heats: Vec<Heat>, rounds: Option<usize>) -> Result<Vec<Timings>> {
    let mut heats = heats.into_iter().map(check).collect::<Result<Vec<_>>>()?;
    let rounds = rounds.unwrap_or_else(|| {
        let round: f64 = heats.iter().flatten().map(Sampler::cost).sum();
        affordable_rounds(round / heats.len() as f64)
    });

    // A heat's contenders stay adjacent, so that its operands stay in the cache between them.
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..rounds {
        for heat in shuffled(&mut heats, &mut rng) {
            for sampler in shuffled(heat, &mut rng) {
                if sampler.wants_sample(rounds) {
                    sampler.sample()?;
                }
            }
        }
    }
    let finish = |heat: Vec<Sampler>| Timings(heat.into_iter().map(Sampler::finish).collect());
    Ok(heats.into_iter().map(finish).collect())
}

fn check(heat: Heat) -> Result<Vec<Sampler>> {
    let mut samplers = Vec::new();
    for contender in heat.contenders {
        let who = format!("{}, {}, threads = {}", heat.label, contender.name, contender.threads);
        samplers.push(Sampler::start(contender).map_err(|error| format!("{who}: {error}"))?);
    }
    sampler::retire_slow_baselines(&mut samplers);
    Ok(samplers)
}

fn affordable_rounds(seconds_per_heat: f64) -> usize {
    match seconds_per_heat {
        ..0.02 => 31,
        ..0.1 => 13,
        ..1.0 => 7,
        ..6.0 => 3,
        _ => 2,
    }
}

fn shuffled<'a, T>(items: &'a mut [T], rng: &mut fastrand::Rng) -> Vec<&'a mut T> {
    let mut items: Vec<_> = items.iter_mut().collect();
    rng.shuffle(&mut items);
    items
}

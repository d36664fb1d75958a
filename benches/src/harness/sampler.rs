//! The samples of one contender: batching, warm-up and the statistic.

use super::{Contender, Timing, allocations, idle};
use crate::Result;

/// Seconds that a batch should last.
const BATCH: f64 = 0.003;
/// Calls shorter than this many seconds gain visibly from warm caches and woken workers.
const SHORT_CALL: f64 = 0.01;
/// Calls longer than this many seconds dwarf one-time costs, so the checked call is a sample too.
const LONG_CALL: f64 = 0.2;
/// A baseline is far behind at this many times the time of every other contender.
const FAR_BEHIND: f64 = 3.0;

pub struct Sampler {
    contender: Contender,
    /// The latest time per call, in seconds.
    latest: f64,
    samples: Vec<f64>,
    fewest_allocations: Option<u64>,
    retired: bool,
}

impl Sampler {
    /// Makes the checked call.
    pub fn start(contender: Contender) -> Result<Self> {
        let mut sampler = Self {
            contender,
            latest: 0.0,
            samples: Vec::new(),
            fewest_allocations: None,
            retired: false,
        };
        sampler.get_ready();
        let Contender { job, count_allocations, .. } = &mut sampler.contender;
        let (time, _) = allocations::count(*count_allocations, || job.checked_call());
        sampler.latest = time?.as_secs_f64();
        if sampler.latest > LONG_CALL && sampler.contender.pause.is_none() {
            sampler.samples.push(sampler.latest);
        } else if sampler.latest < SHORT_CALL {
            sampler.batch(1)?;
        }
        Ok(sampler)
    }

    /// The estimated seconds that one more sample takes.
    pub fn cost(&self) -> f64 {
        if self.retired {
            return 0.0;
        }
        let warm_up = if self.needs_warm_up() { self.latest.max(BATCH / 3.0) } else { 0.0 };
        warm_up + self.latest.max(BATCH)
    }

    pub fn wants_sample(&self, rounds: usize) -> bool {
        !self.retired && self.samples.len() < rounds
    }

    pub fn sample(&mut self) -> Result<()> {
        self.get_ready();
        if let Some(pause) = self.contender.pause {
            std::thread::sleep(pause);
            self.batch(1)?;
        } else {
            if self.needs_warm_up() {
                self.batch(self.calls_in(BATCH / 3.0))?;
            }
            // A batch that ends early was sized by a disturbed estimate, and has corrected it.
            while self.batch(self.calls_in(BATCH))? < BATCH / 2.0 {}
        }
        self.samples.push(self.latest);
        Ok(())
    }

    pub fn finish(mut self) -> Timing {
        let seconds = lower_quartile(&mut self.samples);
        Timing {
            name: self.contender.name,
            threads: self.contender.threads,
            seconds,
            rate: self.contender.work / seconds / 1e9,
            noise: self.samples[self.samples.len() / 2] / seconds - 1.0,
            samples: self.samples.len(),
            allocations: self.fewest_allocations,
        }
    }

    fn get_ready(&self) {
        if let Some(prepare) = &self.contender.prepare {
            prepare();
        }
        idle::wait();
    }

    fn needs_warm_up(&self) -> bool {
        self.latest < if self.contender.cold { LONG_CALL } else { SHORT_CALL }
    }

    fn calls_in(&self, seconds: f64) -> u64 {
        (seconds / self.latest.max(1e-10)).ceil() as u64
    }

    /// Runs repeated calls, and returns the seconds that they took together.
    fn batch(&mut self, calls: u64) -> Result<f64> {
        let Contender { job, count_allocations, .. } = &mut self.contender;
        let (time, allocations) = allocations::count(*count_allocations, || job.batch(calls));
        // The minimum leaves out rayon's queue, which takes a new block every few dozen jobs.
        let per_call = allocations.map(|allocations| allocations / calls);
        self.fewest_allocations = self.fewest_allocations.into_iter().chain(per_call).min();
        let seconds = time?.as_secs_f64();
        self.latest = seconds / calls as f64;
        Ok(seconds)
    }
}

/// Keeps the checked call as the only sample of each baseline that is slow and far behind.
pub fn retire_slow_baselines(samplers: &mut [Sampler]) {
    let others = samplers.iter().filter(|sampler| !sampler.contender.baseline);
    let slowest = others.map(|sampler| sampler.latest).fold(0.0, f64::max);
    for sampler in samplers.iter_mut().filter(|sampler| sampler.contender.baseline) {
        sampler.retired = !sampler.samples.is_empty() && sampler.latest > FAR_BEHIND * slowest;
    }
}

/// Sorts the times, of which there is at least one, and returns the one a quarter of the way up.
pub fn lower_quartile(times: &mut [f64]) -> f64 {
    times.sort_by(f64::total_cmp);
    times[(times.len() - 1) / 4]
}

//! Timing two twins in turns.

use std::time::{Duration, Instant};

use super::{Driver, Request, refill};

/// The nanoseconds of a sample, unless one call takes longer.
const SAMPLE: f64 = 200_000.0;

/// The updates of one cell after which the outputs are filled again, so that no sum overflows.
const UPDATES: usize = 1 << 16;

/// The most calls in a sample, for the same reason.
const CALLS: u32 = 1 << 15;

pub struct Effort {
    pub time: Duration,
    /// The fewest pairs of samples.
    pub pairs: usize,
    /// The nanoseconds of an annotated call that do not count.
    pub allowance: f64,
    /// The updates of one cell in a call.
    pub depth: usize,
}

struct Clock<'a> {
    driver: Driver<'a>,
    depth: usize,
    updates: usize,
}

impl Clock<'_> {
    /// The mean nanoseconds of `calls` calls.
    fn sample(&mut self, twin: usize, calls: u32) -> f64 {
        if self.updates > UPDATES {
            refill(self.driver);
            self.updates = 0;
        }
        self.updates += self.depth * calls as usize;
        let start = Instant::now();
        (self.driver)(Request::Call(twin, calls));
        start.elapsed().as_nanos().max(1) as f64 / f64::from(calls)
    }

    /// The calls that fill a sample.
    fn calibrate(&mut self, twin: usize) -> u32 {
        let mut calls = 1;
        loop {
            let mut time = self.sample(twin, calls);
            // The first calls are slow, and any may be interrupted.
            if time < 10.0 * SAMPLE {
                time = time.min(self.sample(twin, calls));
            }
            let enough = ((SAMPLE / time) as u32).clamp(1, CALLS);
            if enough <= 2 * calls {
                return enough;
            }
            calls = enough;
        }
    }
}

/// The median nanoseconds of a plain call, and the median of plain over annotated time in a pair.
pub fn compare(effort: &Effort, driver: Driver<'_>) -> (f64, f64) {
    let mut clock = Clock { driver, depth: effort.depth, updates: 0 };
    let calls = [0, 1].map(|twin| clock.calibrate(twin));
    let (mut times, mut ratios) = (Vec::new(), Vec::new());
    let start = Instant::now();
    while ratios.len() < effort.pairs || start.elapsed() < effort.time {
        for order in [[0, 1], [1, 0]] {
            let mut pair = [0.0; 2];
            for twin in order {
                pair[twin] = clock.sample(twin, calls[twin]);
            }
            let [plain, annotated] = pair;
            times.push(plain);
            // The allowance excuses a loss, and makes no gain.
            ratios.push(plain / (annotated - effort.allowance).max(annotated.min(plain)));
        }
    }
    (median(times), median(ratios))
}

/// Of an even number of values.
fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    let middle = values.len() / 2;
    (values[middle - 1] * values[middle]).sqrt()
}

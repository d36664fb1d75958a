//! Running passes through the simulator, whole or in part.
//!
//! The search runs this inside a procedural macro, which Cargo does not optimise. So the hot loops
//! are `while` loops over slices, which cost no calls.

use super::pass::{Pass, When};
use crate::cache::{Cache, Policy};
use crate::model::Simulator;

/// The iterations of a pass that are run, and what they stand for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cut {
    /// Each loop runs this many, from its first.
    pub kept: [i64; 3],
    /// The iterations that one of them stands for. The first of the outer and of the middle loop
    /// finds the cache in another state than the others, and stands for itself.
    scale: [f64; 3],
}

impl Cut {
    /// Every iteration.
    pub fn whole(pass: &Pass) -> Self {
        Self { kept: pass.counts, scale: [1.0; 3] }
    }

    /// Stops each loop once it has brought `reach` lines. By then it has displaced what it would
    /// displace, and only repeats itself. `fresh` is [`Pass::fresh_lines`].
    pub fn new(pass: &Pass, line: i64, fresh: [f64; 3], reach: f64) -> Self {
        let mut cut = Self::whole(pass);
        for (level, fresh) in fresh.into_iter().enumerate() {
            if pass.counts[level] < 3 {
                continue;
            }
            // A step within a line misses only now and then, so whole cycles are kept.
            let (mut cycle, mut count) = (1, pass.counts[level] as f64);
            for stream in &pass.streams {
                let step = stream.steps[level].abs();
                if step != 0 && line / step > cycle {
                    cycle = line / step;
                }
                if level == 0 {
                    count = count.min(stream.all_rows as f64 / stream.rows as f64);
                }
            }
            let first = i64::from(level < 2);
            let needed = if fresh > 0.0 { reach / fresh } else { 1.0 };
            let kept = first + (needed / cycle as f64).ceil() as i64 * cycle;
            if kept + 1 < pass.counts[level] {
                cut.kept[level] = kept;
                cut.scale[level] = (count - first as f64) / (kept - first) as f64;
            }
        }
        cut
    }

    /// About how many lines the kept iterations look up.
    pub fn cost(&self, pass: &Pass, line: i64) -> f64 {
        let mut lines = 0.0;
        for stream in &pass.streams {
            let times = match stream.when {
                When::During => self.kept[2],
                _ => 1,
            };
            // See `Cursor::due`.
            let share = if stream.steps[2] > 0 && stream.steps[2] <= line / 4 { 0.4 } else { 1.0 };
            lines += share * times as f64 * (stream.rows * (1 + (stream.bytes - 1) / line)) as f64;
        }
        lines * self.kept[0] as f64 * self.kept[1] as f64
    }

    /// Adds to each set the misses that `pass` may be expected to have there, times `weight`: its
    /// distinct lines, and a small share of their reuses.
    pub fn add_load(&self, pass: &Pass, line: i64, weight: f64, load: &mut [f64]) {
        const REUSES_THAT_MISS: f64 = 0.1;
        let (shift, sets) = (line.trailing_zeros(), load.len() as i64);
        for stream in &pass.streams {
            let (mut start, mut bytes, mut weight) = (stream.start, stream.bytes, weight);
            // Loops that stay within a run of lines are folded into that run.
            let mut counts = [self.kept[0], self.kept[1], self.kept[2], stream.rows];
            let [outer, middle, inner] = stream.steps;
            let steps = [outer, middle, inner, stream.pitch];
            for level in [3, 2, 1, 0] {
                let (step, count) = (steps[level], counts[level]);
                if count <= 1 {
                    continue;
                }
                if step != 0 && level < 3 {
                    weight *= self.scale[level];
                } else if level < 2 {
                    weight *= 1.0 + REUSES_THAT_MISS * (pass.counts[level] - 1) as f64;
                }
                if step.abs() <= bytes.max(line) {
                    start += (count - 1) * step.min(0);
                    bytes += (count - 1) * step.abs();
                    counts[level] = 1;
                }
            }
            let [a, b, c, d] = counts;
            let (mut n, runs) = (0, a * b * c * d);
            while n < runs {
                let at = start
                    + n / (b * c * d) * outer
                    + n / (c * d) % b * middle
                    + n / d % c * inner
                    + n % d * stream.pitch;
                let (mut number, last) = (at >> shift, (at + bytes - 1) >> shift);
                while number <= last {
                    load[(number % sets) as usize] += weight;
                    number += 1;
                }
                n += 1;
            }
        }
    }
}

/// One run of bytes that the innermost loop moves.
#[derive(Clone, Copy, Debug, Default)]
struct Cursor {
    operand: usize,
    at: i64,
    bytes: i64,
    step: i64,
    /// The next iteration in which it may touch a sampled set.
    due: i64,
}

/// A simulator of some of the sets, and the misses that it has seen.
#[derive(Debug)]
pub(super) struct Replay {
    simulator: Simulator,
    shift: u32,
    /// The misses that one miss in each set stands for. Sets with 0 are not simulated.
    sets: Box<[f64]>,
    /// If not, a walk along a line skips from its first hit there to its last access.
    is_exact: bool,
    cursors: Vec<Cursor>,
    pub misses: Box<[f64]>,
}

impl Replay {
    /// Every access to every set.
    pub fn exact(cache: Cache, policy: Policy, operands: usize) -> Self {
        Self { is_exact: true, ..Self::sampled(cache, policy, vec![1.0; cache.sets()], operands) }
    }

    pub fn sampled(cache: Cache, policy: Policy, sets: Vec<f64>, operands: usize) -> Self {
        Self {
            simulator: Simulator::new(cache, policy),
            shift: cache.line().trailing_zeros(),
            sets: sets.into(),
            is_exact: false,
            cursors: Vec::new(),
            misses: vec![0.0; operands].into(),
        }
    }

    /// The lookups so far that fell in simulated sets.
    pub fn simulated(&self) -> u64 {
        self.simulator.tally().accesses
    }

    /// Runs the kept iterations of `pass`, and counts each miss `weight` times.
    pub fn run(&mut self, pass: &Pass, cut: &Cut, weight: f64) {
        let (streams, mut room) = (&pass.streams[..], 0);
        for stream in streams {
            room += stream.rows as usize;
        }
        let mut spare = std::mem::take(&mut self.cursors);
        if spare.len() < room {
            spare.resize(room, Cursor::default());
        }
        let cursors = &mut spare[..];
        let phases = [
            (When::Before, 1, 1.0),
            (When::During, cut.kept[2], cut.scale[2]),
            (When::After, 1, 1.0),
        ];
        let mut n = 0;
        while n < cut.kept[0] * cut.kept[1] {
            let (outer, middle) = (n / cut.kept[1], n % cut.kept[1]);
            let weight = weight
                * if outer == 0 { 1.0 } else { cut.scale[0] }
                * if middle == 0 { 1.0 } else { cut.scale[1] };
            let mut phase = 0;
            while phase < 3 {
                let (when, times, scale) = phases[phase];
                let (mut used, mut index) = (0, 0);
                while index < streams.len() {
                    let (stream, mut row) = (&streams[index], 0);
                    while stream.when as u8 == when as u8
                        && row < stream.rows
                        && outer * stream.rows + row < stream.all_rows
                    {
                        let moved = outer * stream.steps[0] + middle * stream.steps[1];
                        cursors[used] = Cursor {
                            operand: stream.operand,
                            at: stream.start + moved + row * stream.pitch,
                            bytes: stream.bytes,
                            step: stream.steps[2],
                            due: 0,
                        };
                        (used, row) = (used + 1, row + 1);
                    }
                    index += 1;
                }
                self.advance(cursors, used, times, weight * scale);
                phase += 1;
            }
            n += 1;
        }
        self.cursors = spare;
    }

    /// Runs the innermost loop over the first `used` cursors.
    fn advance(&mut self, cursors: &mut [Cursor], used: usize, times: i64, weight: f64) {
        let (sets, shift) = (&*self.sets, self.shift);
        let count = sets.len();
        let (mask, has_mask) = (count - 1, count & (count - 1) == 0);
        let (line_bytes, mut time) = (1 << shift, 0);
        while time < times {
            let (mut index, mut next) = (0, times);
            while index < used {
                let cursor = &mut cursors[index];
                if cursor.due == time {
                    let at = cursor.at + time * cursor.step;
                    let end = at + cursor.bytes - 1;
                    let (mut line, last) = (at >> shift, end >> shift);
                    let (mut is_sampled, mut missed) = (false, false);
                    while line <= last {
                        let set =
                            if has_mask { line as usize & mask } else { line as usize % count };
                        if sets[set] != 0.0 {
                            is_sampled = true;
                            if self.simulator.access_in(set, line) {
                                self.misses[cursor.operand] += weight * sets[set];
                                missed = true;
                            }
                        }
                        line += 1;
                    }
                    cursor.due += 1;
                    if cursor.step > 0 && cursor.step < line_bytes && !missed {
                        // Outside the sampled sets, nothing happens until it reaches another line.
                        let repeats = (line * line_bytes - 1 - end) / cursor.step;
                        if !is_sampled {
                            cursor.due += repeats;
                        } else if repeats > 1 && !self.is_exact {
                            cursor.due += repeats - 1;
                        }
                    }
                }
                if cursor.due < next {
                    next = cursor.due;
                }
                index += 1;
            }
            time = next;
        }
    }
}

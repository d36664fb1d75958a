//! The sampling estimate that the paper proposes: a few tiles, and a few sets.
//!
//! Tiles and sets are both drawn in proportion to a cheap guess at their misses, so the simulator
//! only has to correct that guess. The draws are fixed, so the estimate is the same every time.

use std::cell::Cell;
use std::ops::Range;

use super::pass::Pass;
use super::replay::{Cut, Replay};
use super::{Engine, Loops, Misses, Region, Trace, each_pass};
use crate::plan::clip;

/// How much an estimate looks at. None of it depends on the size of the operands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Effort {
    /// Tiles that are simulated.
    pub tiles: usize,
    /// Sets that are simulated for each.
    pub sets: usize,
    /// Lookups for each, above which only some of its runs are simulated.
    pub lookups: f64,
    /// A loop is cut short when it has loaded this many times the capacity of the cache.
    pub reach: f64,
}

impl Effort {
    /// For the first round of the search, which sees every candidate.
    pub const GLANCE: Self = Self { tiles: 1, sets: 8, lookups: 15e3, reach: 1.0 };
    /// For the second round of the search.
    pub const SEARCH: Self = Self { tiles: 3, sets: 10, lookups: 25e3, reach: 1.25 };
    /// For its last round, and for figures that people read.
    pub const REPORT: Self = Self { tiles: 8, sets: 16, lookups: 60e3, reach: 1.5 };
}

/// The extra work, in lookups, for a lookup that falls in a simulated set.
const SIMULATED: f64 = 8.0;
/// The work of building a pass.
const BUILT: f64 = 600.0;
/// The work of cutting a tile along one line.
const CUT: f64 = 200.0;

/// The `n`-th of a sequence that covers 0..1 evenly, one for each `axis`.
fn scattered(n: usize, axis: usize) -> f64 {
    const STEPS: [f64; 2] = [0.618_033_988_749_895, 0.414_213_562_373_095];
    (0.5 + n as f64 * STEPS[axis]).fract()
}

/// A tile, with the iterations that it stands for and the guess at the misses of each.
#[derive(Clone, Debug)]
pub(super) struct Sample {
    pub region: Region,
    pub footpoint: [i64; 2],
    iterations: f64,
    traffic: f64,
}

/// A pass, and how often its misses count. With the weight 0 it only warms the cache.
#[derive(Debug)]
struct Weighted {
    pass: Pass,
    cut: Cut,
    weight: f64,
    /// About how many lines all its iterations load.
    lines: f64,
}

/// The tiles at about `count` points that cover the iterations evenly, least traffic first.
pub(super) fn survey(engine: &dyn Engine, count: usize) -> Vec<Sample> {
    let ([rows, height, width], tile) = (engine.extents(), engine.tile());
    // The clipped tiles at the end of each axis are few and costly, so they get points of their own.
    let strata = |extent: i64, side: i64| {
        let whole = if tile.is_packed() { extent - extent % side } else { extent };
        [0..whole, whole..extent]
    };
    let (size, mut samples) = (tile.size(), Vec::new());
    for xs in strata(height, size[0]) {
        for ys in strata(width, size[1]) {
            let area = (xs.end - xs.start) as f64 * (ys.end - ys.start) as f64;
            let wanted = if tile.is_packed() { count / 4 } else { count };
            let points = if area == 0.0 { 0 } else { wanted };
            let within = |range: &Range<i64>, share: f64| {
                range.start + ((range.end - range.start) as f64 * share) as i64
            };
            for n in 0..points {
                let point = [
                    within(&(0..rows), scattered(n, 1)),
                    within(&xs, (n as f64 + 0.5) / points as f64),
                    within(&ys, scattered(n, 0)),
                ];
                samples.push(sample_at(engine, point, rows as f64 * area / points as f64));
            }
        }
    }
    samples.sort_by(|a, b| a.traffic.total_cmp(&b.traffic));
    samples
}

fn sample_at(engine: &dyn Engine, point @ [_, x, y]: [i64; 3], iterations: f64) -> Sample {
    let (region, tile) = (engine.region_at(point), engine.tile());
    let y = y - (y - region.area[1].start) % engine.lanes();
    let footpoint = tile.footpoint([x, y]);
    let extent = tile.extent(footpoint, &region.area);
    let run = tile.run(footpoint, &extent, 0, [x, y]);
    let size = [&region.rows, &run, &extent[1]].map(|range| (range.end - range.start).max(1));
    Sample { traffic: engine.traffic(size), region, footpoint, iterations }
}

impl Trace {
    /// The misses of [`simulate`](Self::simulate), from a sample.
    pub fn estimate(&self, effort: Effort) -> Misses {
        self.estimate_with_cost(effort).0
    }

    /// The estimate, and the work that it took, in lookups.
    pub(crate) fn estimate_with_cost(&self, effort: Effort) -> (Misses, f64) {
        let estimator = Estimator {
            trace: self,
            built: Cell::new(0.0),
            effort,
            line: self.cache.line() as i64,
            reach: effort.reach * (self.cache.size() / self.cache.line()) as f64,
        };
        let sequences = match &self.loops {
            Loops::Plain(pass) => vec![vec![estimator.weighted(pass.clone(), 1.0)]],
            Loops::Tiled(engine) => estimator.sequences(&**engine),
        };
        let sets = effort.sets * if sequences.len() < effort.tiles { 2 } else { 1 };
        let (mut misses, mut cost) = (vec![0.0; self.operands], 0.0);
        for (number, sequence) in sequences.iter().enumerate() {
            let sets = estimator.draw_sets(sequence, sets, number);
            let mut replay = Replay::sampled(self.cache, self.policy, sets, self.operands);
            for Weighted { pass, cut, weight, .. } in sequence {
                replay.run(pass, cut, weight * self.repeats);
                cost += cut.cost(pass, estimator.line);
            }
            cost += SIMULATED * replay.simulated() as f64;
            for (sum, more) in misses.iter_mut().zip(replay.misses) {
                *sum += more;
            }
        }
        (Misses(misses), cost + estimator.built.get())
    }
}

struct Estimator<'a> {
    trace: &'a Trace,
    /// The work so far on building passes.
    built: Cell<f64>,
    effort: Effort,
    line: i64,
    /// [`Effort::reach`] in lines.
    reach: f64,
}

impl Estimator<'_> {
    fn weighted(&self, pass: Pass, weight: f64) -> Weighted {
        self.built.set(self.built.get() + BUILT);
        let fresh = pass.fresh_lines(self.line);
        let lines = |level: usize| fresh[level] * pass.counts[level] as f64;
        Weighted {
            cut: Cut::new(&pass, self.line, fresh, self.reach),
            lines: lines(0).max(lines(1)).max(lines(2)).max(1.0),
            pass,
            weight,
        }
    }

    fn run_tile(
        &self,
        engine: &dyn Engine,
        region: &Region,
        footpoint: [i64; 2],
    ) -> (Vec<Pass>, f64) {
        let (tile, (passes, iterations)) = (engine.tile(), engine.run_tile(region, footpoint));
        let size =
            tile.extent(footpoint, &region.area).map(|range| (range.end - range.start).max(0));
        let cuts = if tile.is_packed() { 0 } else { engine.cuts(size) };
        self.built.set(self.built.get() + CUT * cuts as f64 + BUILT * (1 + passes.len()) as f64);
        (passes, iterations)
    }

    /// The sequences of passes to simulate, each from an empty cache.
    fn sequences(&self, engine: &dyn Engine) -> Vec<Vec<Weighted>> {
        let (tile, tiles) = (engine.tile(), self.effort.tiles.max(1));
        let mut all = engine.regions().flat_map(|region| tile.footpoints(region.area));
        if all.nth(2 * tiles).is_none() {
            let mut passes = Vec::new();
            each_pass(engine, |pass| passes.push(self.weighted(pass, 1.0)));
            return vec![self.thin(passes, tiles as f64 * self.effort.lookups)];
        }
        let samples = survey(engine, 16 + 4 * tiles);
        let guess = |sample: &Sample| sample.iterations * sample.traffic;
        let share = samples.iter().map(guess).sum::<f64>() / tiles as f64;
        let iterations = samples.iter().map(|sample| sample.iterations).sum::<f64>() / tiles as f64;
        let (mut sequences, mut sum) = (Vec::new(), 0.5);
        for sample in &samples {
            let before = sum;
            sum += guess(sample) / share;
            let draws = sum.floor() - f64::floor(before);
            if draws > 0.0 {
                let stands_for = [share / sample.traffic, iterations].map(|each| draws * each);
                let passes = self.around(engine, sample, stands_for);
                sequences.push(self.thin(passes, self.effort.lookups));
            }
        }
        sequences
    }

    /// The passes of a sampled tile, after those that decide what it finds in the cache. The tile
    /// stands for `in_tiles` iterations, and the copies around it for `in_copies`.
    fn around(
        &self,
        engine: &dyn Engine,
        sample: &Sample,
        [in_tiles, in_copies]: [f64; 2],
    ) -> Vec<Weighted> {
        let (region, tile) = (&sample.region, engine.tile());
        let [rows, steps, columns] = [&region.rows, &region.area[0], &region.area[1]]
            .map(|range| (range.end - range.start) as f64);
        let copy = |pass: Option<Pass>, steps: f64| {
            pass.map(|pass| self.weighted(pass, in_copies / (rows * steps * columns)))
        };
        let states = || copy(engine.copy_states(region), engine.extents()[1] as f64);

        // Only tiles near the sampled one are listed, or the cost would grow with the operand.
        let (extent, size) = (tile.extent(sample.footpoint, &region.area), tile.size());
        let near = |region: &Region| {
            let window = |c: usize| extent[c].start - 4 * size[c]..extent[c].end + 2 * size[c];
            let area = [0, 1].map(|c| clip(window(c), &region.area[c]));
            tile.footpoints(area).collect::<Vec<_>>()
        };
        // The sets of a tree settle slowly, so a warm-up that is cheap goes on for longer.
        let (mut lines, mut cost) = (0.0, 0.0);
        let is_cold = |lines: f64, cost: f64| {
            lines < self.reach || lines < 4.0 * self.reach && cost < self.effort.lookups / 4.0
        };
        let mut warm_up = |region: &Region, end: [i64; 2]| {
            let mut passes = Vec::new();
            let earlier = if is_cold(lines, cost) { near(region) } else { Vec::new() };
            for footpoint in earlier.into_iter().rev().filter(|&footpoint| footpoint < end) {
                let mut tile = self.run_tile(engine, region, footpoint).0;
                while is_cold(lines, cost)
                    && let Some(pass) = tile.pop()
                {
                    let weighted = self.weighted(pass, 0.0);
                    lines += weighted.lines;
                    cost += BUILT + weighted.cut.cost(&weighted.pass, self.line);
                    passes.push(weighted);
                }
                if !is_cold(lines, cost) {
                    break;
                }
            }
            passes.reverse();
            passes
        };
        let in_region = warm_up(region, sample.footpoint);
        let before = engine.region_before(region).map(|region| warm_up(&region, [i64::MAX; 2]));
        let (passes, iterations) = self.run_tile(engine, region, sample.footpoint);
        let weight = in_tiles / iterations.max(1.0);
        (states().into_iter())
            .chain(before.into_iter().flatten())
            .chain(copy(engine.copy_panel(region), steps))
            .chain(in_region)
            .chain(passes.into_iter().map(|pass| self.weighted(pass, weight)))
            .chain(states())
            .collect()
    }

    /// Drops passes until about `lookups` are left. Those that stay count for the others.
    fn thin(&self, mut passes: Vec<Weighted>, lookups: f64) -> Vec<Weighted> {
        let mut counted: Vec<_> =
            passes.iter_mut().filter(|p| p.weight > 0.0 && !p.pass.copies).collect();
        let cost: f64 = counted.iter().map(|p| p.cut.cost(&p.pass, self.line)).sum();
        // Each pass that stays needs about one before it to warm the cache.
        let draws = (counted.len() as f64 * lookups / cost / 2.0).ceil();
        if cost <= lookups {
            return passes;
        }
        let share = counted.iter().map(|p| p.weight * p.lines).sum::<f64>() / draws;
        let mut sum = 0.5;
        for pass in &mut counted {
            let before = sum;
            sum += pass.weight * pass.lines / share;
            pass.weight = (sum.floor() - f64::floor(before)) * share / pass.lines;
        }
        let (mut kept, mut to_warm) = (Vec::new(), 0.0);
        for pass in passes.into_iter().rev() {
            if pass.weight > 0.0 || to_warm > 0.0 {
                to_warm = if pass.weight > 0.0 && !pass.pass.copies {
                    self.reach
                } else {
                    to_warm - pass.lines
                };
                kept.push(pass);
            }
        }
        kept.reverse();
        kept
    }

    /// For each set, the misses that one of its own stands for, or 0 if it is not drawn.
    fn draw_sets(&self, passes: &[Weighted], count: usize, seed: usize) -> Vec<f64> {
        let sets = self.trace.cache.sets();
        if sets <= count {
            return vec![1.0; sets];
        }
        let (mut weights, load) = (vec![0.0; sets], &mut vec![0.0; sets][..]);
        for Weighted { pass, cut, weight, .. } in passes.iter().filter(|pass| pass.weight > 0.0) {
            cut.add_load(pass, self.line, *weight, load);
        }
        let share = load.iter().sum::<f64>() / count as f64;
        let (mut set, mut sum) = (0, load[0]);
        for draw in 0..count {
            // Evenly spaced draws would fall in step with the strides.
            let target = (draw as f64 + scattered(seed * count + draw, 0)) * share;
            while sum <= target && set + 1 < sets {
                set += 1;
                sum += load[set];
            }
            if load[set] > 0.0 {
                weights[set] += share / load[set];
            }
        }
        weights
    }
}

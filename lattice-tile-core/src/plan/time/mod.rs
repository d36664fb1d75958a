//! Plans for a time loop: bands of steps that go through the grid together, a strip of rows at a time.
//!
//! The rows that are in flight are the tile. They are whole, so they follow each other in memory and fill the sets
//! evenly at any width. All arrays and all steps of the band share its points.

mod pipeline;

use std::ops::Range;

pub use pipeline::{Band, Buffers, MOST_ARRAYS, Pending, Pipeline, Reach, Sweep, Visit};

use super::split::div_ceil;
use super::{Planner, Points, Shape, Tile, TileRequest};
use crate::cache::{Cache, Level};

/// The steps that a cache must hold in flight. With fewer, the next level saves more.
const LEAST_STEPS: i64 = 12;

/// The bytes of a page. The lattice knows the sets of a cache only if a way is no longer.
const PAGE: i64 = 4096;

/// More steps than these save next to nothing.
const MOST_STEPS: i64 = 128;

/// The bytes of the rows that repay starting a sweep.
const LEAST_STRIP: i64 = 16 << 10;

/// The most of L3 to count on, which other programs share.
const MOST_SHARED: usize = 32 << 20;

/// The sizes of one call.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// The iterations of the time loop.
    pub steps: i64,
    /// Those of the outer loop of the main sweep.
    pub rows: i64,
    /// It runs a multiple of so many at a time.
    pub grain: i64,
    /// The rows by which each step stays behind the one before.
    pub lag: i64,
    /// The bytes of all arrays.
    pub bytes: i64,
    /// Those of a cell.
    pub element_size: usize,
    /// Threads on offer.
    pub threads: usize,
    /// Whether a sweep cannot share its rows, so that only bands give threads any work.
    pub is_ordered: bool,
    /// Whether an option asks for tiles.
    pub is_forced: bool,
}

/// How to run a [`Grid`].
#[derive(Clone, Copy, Debug)]
pub struct TimePlan {
    /// The cells in flight.
    pub tile: Tile,
    /// The steps of a band.
    pub steps: i64,
    /// The rows by which its front moves on.
    pub strip: i64,
    /// The bands that run at once, each on a thread.
    pub threads: usize,
    /// Whether the grid is larger than the cache of the tile.
    pub saves_misses: bool,
}

impl Planner<'_> {
    /// Plans a call, unless tiles save no misses and give no thread any work.
    #[doc(hidden)]
    pub fn time(&self, grid: &Grid) -> Option<TimePlan> {
        let row = div_ceil(grid.bytes.max(1), grid.rows);
        let threads = (grid.threads as i64).min(grid.steps).min(grid.rows / grid.lag / 4).max(1);
        let least = if grid.is_forced {
            1
        } else {
            div_ceil(div_ceil(LEAST_STRIP, row), grid.grain) * grid.grain
        };
        let each = div_ceil(grid.steps, threads)
            .min(MOST_STEPS)
            .min((grid.rows / grid.lag / (4 * (threads - 1)).max(1)).max(1));
        // The rows that the points of a cache hold, of which so many threads each have their own.
        let held = |cache: &Cache, sharing: i64| {
            let way = (cache.size().min(MOST_SHARED) / cache.ways()) as i64;
            let points = self.options.points_in(cache) as i64;
            // Pages fall on the sets at random, and some would get too many.
            let is_scattered = way > PAGE && !matches!(self.options.points, Points::Exactly(_));
            let points = if is_scattered { div_ceil(2 * points, 3) } else { points };
            points.saturating_mul(way) / sharing / row
        };
        // Beyond the least steps, the strip gets most of the rows.
        let depth = |cache: &Cache, sharing| {
            let rows = held(cache, sharing);
            ((rows - least) / grid.lag - 1).min((rows / 16 / grid.lag).max(LEAST_STEPS)).min(each)
        };

        // The attribute's cache, or the first beyond it that holds enough steps.
        let beyond =
            [(Level::L2, self.machine.l2_share()), (Level::L3, self.machine.l3)].into_iter();
        let mut caches = [(self.options.geometry.level, self.cache())]
            .into_iter()
            .chain(beyond.filter(|(level, _)| *level > self.options.geometry.level));
        let near = caches.find(|(level, cache)| {
            *level < Level::L3 && (grid.is_forced || depth(cache, 1) >= each.min(LEAST_STEPS))
        });
        let far =
            if self.options.geometry.level == Level::L3 { self.cache() } else { self.machine.l3 };
        let (cache, sharing) = near.map_or((far, threads), |(_, cache)| (cache, 1));
        let most =
            if grid.is_forced { depth(&cache, sharing).max(2) } else { depth(&cache, sharing) };
        let saves_misses = most >= 2
            && grid.bytes > cache.size().min(MOST_SHARED) as i64
            && 2 * (most + 1) * grid.lag < grid.rows;
        (grid.is_forced || saves_misses || grid.is_ordered && threads > 1).then_some(())?;

        let bands = div_ceil(div_ceil(grid.steps, most.max(1)), threads) * threads;
        let steps = div_ceil(grid.steps, bands);
        let behind = (steps + 1) * grid.lag;
        // In L3 a short strip lets one step find the rows of the last in L2.
        let spare = if near.is_some() {
            held(&cache, 1) - behind
        } else {
            held(&self.machine.l2_share(), 2) - 2 * grid.lag
        };
        let spare = spare / grid.grain * grid.grain;
        let strip = spare.min(grid.rows / (8 * (threads - 1)).max(1)).max(least).min(grid.rows);
        let way = (cache.size() / cache.ways()) as i64;
        let points = match self.options.points {
            Points::Exactly(points) => points,
            _ => div_ceil((strip + behind).min(grid.rows).saturating_mul(row), way)
                .clamp(1, cache.default_points() as i64) as usize,
        };
        let request =
            TileRequest { cache, points, ..self.request(grid.element_size, [0, 1], Shape::Linear) };
        Some(TimePlan {
            tile: request.choose(),
            steps,
            strip,
            threads: threads as usize,
            saves_misses,
        })
    }
}

impl TimePlan {
    /// The steps of each band among those that start together at `first`, of `all`.
    pub fn bands(&self, first: i64, all: i64) -> impl Iterator<Item = Range<i64>> + use<> {
        let steps = self.steps;
        (first..all)
            .step_by(steps as usize)
            .take(self.threads)
            .map(move |first| first..all.min(first + steps))
    }

    /// The strips of a grid with so many `rows`, and the stages in which a band takes them. Each band is a stage behind the one before.
    pub fn stages(&self, rows: i64) -> [i64; 2] {
        let strips = div_ceil(rows, self.strip);
        [strips, if self.threads > 1 { strips.min(16 * self.threads as i64) } else { 1 }]
    }
}

//! The order of the sweeps of a time loop. Each runs as far as it can without touching a cell that an earlier one
//! has yet to write, or writing one that it has yet to touch.
//!
//! That is judged by one part of each array's index. It needs no other knowledge of the dependences, and in the
//! worst case it gives the written order.

use std::ops::Range;

use crate::plan::split::div_ceil;

/// The most arrays of a time loop.
pub const MOST_ARRAYS: usize = 32;

/// For each array, the one whose first contents it holds, once some have been exchanged.
pub type Buffers = [u8; MOST_ARRAYS];

/// The least and the greatest of some indices.
type Hull = [i64; 2];

const NOWHERE: Hull = [i64::MAX, i64::MIN];

fn union(a: Hull, b: Hull) -> Hull {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// The cells that a sweep has in one array.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    /// The number of the array.
    pub array: usize,
    /// Whether it may write them.
    pub writes: bool,
    /// The least and the greatest index in its first row and the first step.
    pub cells: Hull,
    /// How far those move with each row.
    pub by_row: i64,
    /// And with each step.
    pub by_step: i64,
}

/// One nest inside the time loop.
#[derive(Clone, Debug, Default)]
pub struct Sweep {
    /// The iterations of its outer loop.
    pub rows: i64,
    /// It runs a multiple of so many at a time, which is a power of two.
    pub grain: i64,
    reaches: Vec<Reach>,
}

/// The sweeps of each step, and the exchanges between them.
#[derive(Clone, Debug, Default)]
pub struct Pipeline<'a> {
    /// The iterations of the time loop.
    pub steps: i64,
    /// In their written order.
    pub sweeps: Vec<Sweep>,
    /// Each pair of arrays that are exchanged, after so many sweeps.
    pub exchanges: &'a [(usize, [usize; 2])],
}

/// Some rows of one sweep in one step. Both count from 0.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Visit {
    pub step: i64,
    pub sweep: usize,
    pub rows: Range<i64>,
    pub buffers: Buffers,
}

/// For each buffer, the cells that are yet to be written, and those that are yet to be touched.
#[derive(Clone, Copy, Debug)]
pub struct Pending([[Hull; 2]; MOST_ARRAYS]);

/// Steps that go through the grid together.
#[derive(Clone, Debug)]
pub struct Band {
    first: i64,
    buffers: Buffers,
    /// The next row of each sweep of each step.
    next: Vec<i64>,
    /// The cells of each array that the front goes through.
    spans: [Hull; MOST_ARRAYS],
    /// What it leaves to do, with the bands before it.
    pub pending: Pending,
}

impl Pending {
    /// Nothing.
    pub const NONE: Self = Self([[NOWHERE; 2]; MOST_ARRAYS]);
}

impl Reach {
    /// Its cells in these `rows` of a `step`.
    fn hull(&self, step: i64, rows: Range<i64>) -> Hull {
        let (first, last) = (self.by_row * rows.start, self.by_row * (rows.end - 1));
        let [low, high] = self.cells.map(|cell| cell + self.by_step * step);
        [low + first.min(last), high + first.max(last)]
    }

    /// Whether it goes up through the same cells in each step.
    fn streams(&self) -> bool {
        self.by_row > 0 && self.by_step == 0
    }

    /// The first of `rows` that has a cell at `limit` or above, in this `step`.
    fn first_at(&self, limit: i64, step: i64, rows: Range<i64>) -> i64 {
        let highest = self.hull(step, rows.start..rows.start + 1)[1];
        match () {
            () if highest >= limit => rows.start,
            () if self.hull(step, rows.clone())[1] < limit => rows.end,
            () if self.by_row == 1 => rows.start + limit - highest,
            () => rows.start + div_ceil(limit - highest, self.by_row),
        }
    }
}

impl Sweep {
    /// One that reaches no cell so far.
    pub fn new(rows: i64, grain: i64) -> Self {
        Self { rows, grain, reaches: Vec::new() }
    }

    /// Adds the cells of `reach`.
    pub fn add(&mut self, reach: Reach) {
        let kind = |it: &Reach| (it.array, it.writes, it.by_row, it.by_step);
        match self.reaches.iter_mut().find(|other| kind(other) == kind(&reach)) {
            Some(other) => other.cells = union(other.cells, reach.cells),
            None => self.reaches.push(reach),
        }
    }
}

impl Pipeline<'_> {
    fn exchange(&self, buffers: &mut Buffers, after: usize) {
        self.exchanges
            .iter()
            .filter(|it| it.0 == after)
            .for_each(|&(_, [a, b])| buffers.swap(a, b));
    }

    /// The number of steps after which each array holds its own buffer again.
    pub fn period(&self) -> i64 {
        (1..).find(|&steps| self.after(steps) == self.after(0)).unwrap_or(1)
    }

    fn after(&self, steps: i64) -> Buffers {
        let mut buffers = std::array::from_fn(|array| array as u8);
        (0..steps).flat_map(|_| self.exchanges).for_each(|&(_, [a, b])| buffers.swap(a, b));
        buffers
    }

    /// The band of these `steps`, none of which has started.
    pub fn band(&self, steps: Range<i64>) -> Band {
        let mut spans = [NOWHERE; MOST_ARRAYS];
        for sweep in self.sweeps.iter().filter(|sweep| sweep.rows > 0) {
            for reach in sweep.reaches.iter().filter(|reach| reach.streams()) {
                spans[reach.array] = union(spans[reach.array], reach.hull(0, 0..sweep.rows));
            }
        }
        let next = vec![0; (steps.end - steps.start) as usize * self.sweeps.len()];
        Band {
            first: steps.start,
            buffers: self.after(steps.start % self.period()),
            next,
            spans,
            pending: Pending::NONE,
        }
    }

    /// Moves the front of `band` to so many of `all` shares of the grid, behind what `earlier` bands have yet to do.
    /// If they have nothing, the last share finishes it.
    pub fn advance(
        &self,
        band: &mut Band,
        [share, all]: [i64; 2],
        earlier: &Pending,
        visit: &mut dyn FnMut(&Visit),
    ) {
        let Band { spans, pending, .. } = band;
        *pending = *earlier;
        let mut fronts = [i64::MAX; MOST_ARRAYS];
        for (front, &[low, high]) in
            fronts.iter_mut().zip(&*spans).filter(|(_, span)| share < all && **span != NOWHERE)
        {
            *front = low + ((high - low) as f64 * share as f64 / all as f64) as i64;
        }
        let mut at = Visit { step: band.first, sweep: 0, rows: 0..0, buffers: band.buffers };
        for next in band.next.chunks_mut(self.sweeps.len()) {
            for (number, (sweep, next)) in self.sweeps.iter().zip(next).enumerate() {
                self.exchange(&mut at.buffers, number);
                let (rest, mut end) = (*next..sweep.rows, sweep.rows);
                for reach in sweep.reaches.iter().filter(|_| !rest.is_empty()) {
                    let [low, high] =
                        pending.0[usize::from(at.buffers[reach.array])][usize::from(reach.writes)];
                    let limit =
                        if reach.hull(at.step, rest.clone())[0] > high { i64::MAX } else { low };
                    let limit =
                        if reach.streams() { limit.min(fronts[reach.array]) } else { limit };
                    end = end.min(reach.first_at(limit, at.step, rest.clone()));
                }
                if end < sweep.rows {
                    end -= (end - rest.start) & (sweep.grain - 1);
                    for reach in &sweep.reaches {
                        let hulls = &mut pending.0[usize::from(at.buffers[reach.array])]
                            [usize::from(!reach.writes)..];
                        hulls.iter_mut().for_each(|hull| {
                            *hull = union(*hull, reach.hull(at.step, end..sweep.rows))
                        });
                    }
                }
                if end > rest.start {
                    (at.sweep, at.rows, *next) = (number, rest.start..end, end);
                    visit(&at);
                }
            }
            self.exchange(&mut at.buffers, self.sweeps.len());
            at.step += 1;
        }
    }

    /// Calls `visit` with each sweep of each step in the written order.
    pub fn in_order(&self, visit: &mut dyn FnMut(&Visit)) {
        let mut at = Visit { step: 0, sweep: 0, rows: 0..0, buffers: self.after(0) };
        for step in 0..self.steps {
            for (number, sweep) in self.sweeps.iter().enumerate() {
                self.exchange(&mut at.buffers, number);
                (at.step, at.sweep, at.rows) = (step, number, 0..sweep.rows);
                visit(&at);
            }
            self.exchange(&mut at.buffers, self.sweeps.len());
        }
    }

    /// The rows of `sweep` by which each step stays behind the one before, once they are all under way.
    pub fn lag(&self, sweep: usize) -> i64 {
        let steps = self.steps.min(3);
        let mut band = self.band(0..steps);
        self.advance(&mut band, [3, 4], &Pending::NONE, &mut |_| {});
        let [first, last] =
            [0, steps as usize - 1].map(|step| band.next[step * self.sweeps.len() + sweep]);
        if last == 0 {
            self.sweeps[sweep].rows
        } else {
            div_ceil(first - last, (steps - 1).max(1)).max(1)
        }
    }
}

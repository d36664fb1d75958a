//! Cutting a box, and running its pieces in an order that the rules allow.

use super::{Cuboid, Lines, Order, Region, Rules, STEPS, Side, Span, Statement, Steps};
use crate::domain::Domain;
use crate::plan::div_ceil;

/// Runs the pieces.
pub trait Runner {
    /// Runs these iterations in the engine of `statement`, unless that declines. It may have `threads`,
    /// and reads the snapshots from [`after`](Lines::after) the pivot or not.
    fn engine(&self, statement: usize, domain: &Domain<3>, after: [bool; 2], threads: bool)
    -> bool;
    /// Whether the conditions around `statement` held in all these iterations, which have run `after` the pivot or not.
    fn admits(&self, statement: usize, domain: &Domain<3>, after: [bool; 2]) -> bool;
    /// Runs these `steps` of the `lines` in order.
    fn lines(&self, lines: &Lines, steps: Span);
    /// Runs all `steps` on transposed copies, unless it cannot make those. All lines have the same rows or
    /// columns along the [axis](Rules::panel) of the copies, and those are independent.
    fn in_panel(&self, steps: &Steps<'_>) -> bool;
    /// Runs tasks `0..count`, which share nothing that is written. The first runs on this thread.
    fn share(&self, count: i64, task: &dyn Fn(i64));
}

/// Where to cut. Any positive figures give the same result.
#[derive(Clone, Copy, Debug)]
pub struct Cuts {
    /// So many steps are not cut again.
    pub steps: i64,
    /// Nor is a box with no longer side than this.
    pub side: i64,
    /// The most independent rows, and columns, that go through uncut steps together.
    pub chunks: [i64; 2],
    /// The fewest rows or columns of a task.
    pub task_width: i64,
    /// The fewest iterations of a task.
    pub task_work: i64,
    /// Whether the engines have threads of their own.
    pub engines_share: bool,
}

impl Cuts {
    /// Those for cells of this `size`. In a nest whose rows or columns go `in_turn`, the cells of so many
    /// steps are to stay in a cache of `l2` bytes.
    pub fn new(size: usize, in_turn: Option<i64>, l2: usize, engines_share: bool) -> Self {
        let size = size.clamp(1, 64) as i64;
        let steps = (64 / size).clamp(8, 16);
        let chunks = match in_turn {
            Some(steps) => [(l2 as i64 / 2 / size / steps.max(1)).max(512 / size) & !7; 2],
            None => [(1024 / size).min(256); 2],
        };
        Self { steps, side: 16, chunks, task_width: 48, task_work: (1 << 21) / size, engines_share }
    }

    /// The same for so few iterations that a test reaches every kind of piece.
    #[must_use]
    pub fn forced(self) -> Self {
        Self { steps: 4, side: 4, task_width: 8, task_work: 64, ..self }
    }
}

/// One strip of a nest, with its statements in the order in which they take each step.
pub struct Walk<'a> {
    /// What the dependences allow.
    pub rules: &'a Rules,
    /// The statements.
    pub statements: &'a [Statement],
    /// See [`Cuts`].
    pub cuts: Cuts,
    /// See [`Runner`].
    pub runner: &'a dyn Runner,
}

pub(super) fn with(mut cuboid: Cuboid, axis: usize, span: Span) -> Cuboid {
    cuboid[axis] = span;
    cuboid
}

/// Where `span` lies beside `steps`, unless it has several sides.
pub(super) fn side(span: Span, steps: Span) -> Option<Side> {
    match () {
        () if span.end <= steps.start => Some(Side::Before),
        () if span.start >= steps.end => Some(Side::After),
        () => (span.within(steps) == span).then_some(Side::Within),
    }
}

/// The parts of `span` on each side of `steps`, in this `order`.
#[inline]
pub(super) fn sides(span: Span, steps: Span, order: Order) -> impl Iterator<Item = Span> {
    let (before, after) = (Span { end: steps.start, ..span }, Span { start: steps.end, ..span });
    let parts =
        if order == Order::Pivoted { [steps, before, after] } else { [before, steps, after] };
    parts.into_iter().map(move |part| part.within(span)).filter(|part| part.length() > 0)
}

fn chunks(span: Span, length: i64) -> impl Iterator<Item = Span> {
    let starts = (span.start..span.end).step_by(length as usize);
    starts.map(move |start| Span { start, end: span.end.min(start + length) })
}

pub(super) fn after(cuboid: &Cuboid) -> [bool; 2] {
    [0, 1].map(|axis| cuboid[axis].start >= cuboid[STEPS].end)
}

impl Walk<'_> {
    /// Runs every iteration, on up to so many `threads`.
    pub fn run(&self, threads: usize) {
        let skipping = self.statements.iter().position(|statement| statement.skips);
        match skipping.zip(self.hull([Span::ALL; 3])) {
            Some((skipping, all)) => self.in_runs(all, skipping, threads),
            None => self.cuboid([Span::ALL; 3], threads),
        }
    }

    pub(super) fn present(
        &self,
        cuboid: Cuboid,
    ) -> impl DoubleEndedIterator<Item = (usize, &Statement, [Span; 3])> {
        let all = self.statements.iter().enumerate();
        all.filter_map(move |(number, it)| Some((number, it, it.spans_in(&cuboid)?)))
    }

    /// A box around the iterations in `given`.
    fn hull(&self, given: Cuboid) -> Option<Cuboid> {
        let each = self.present(given).map(|(_, statement, spans)| statement.cuboid(&spans));

        let mut hull = each.reduce(|a, b| std::array::from_fn(|axis| a[axis].around(b[axis])))?;
        // A last row that takes no step of its own number would be cut off from the others.
        let near = Span { start: hull[STEPS].start - 2, end: hull[STEPS].end + 2 };
        for axis in (0..2).filter(|&axis| self.rules.orders[axis].is_tied()) {
            let (cells, steps) = (hull[axis], hull[STEPS]);
            if side(cells, steps).is_none() {
                let start = if cells.start >= near.start { cells.start } else { steps.start };
                let end = if cells.end <= near.end { cells.end } else { steps.end };
                hull[STEPS] = steps.around(Span { start, end }).within(given[STEPS]);
            }
        }
        Some(hull)
    }

    pub(super) fn cuboid(&self, given: Cuboid, threads: usize) {
        let Some(cuboid) = self.hull(given) else { return };
        let orders = self.rules.orders;
        if let Some(axis) =
            (0..2).find(|&it| orders[it] == Order::InTurn && cuboid[it].length() > 1)
        {
            return self.in_turn(cuboid, axis, threads);
        }
        let long = self.rules.panel.unwrap_or(0);
        if orders[1 - long].is_tied() && self.cut_beside_steps(cuboid, 1 - long, threads) {
            return;
        }
        if self.is_panel(&cuboid, long, threads) {
            return self.halve(cuboid, threads);
        }
        if orders[long].is_tied() && self.cut_beside_steps(cuboid, long, threads) {
            return;
        }
        let [row, column] =
            [0, 1].map(|axis| side(cuboid[axis], cuboid[STEPS]).unwrap_or(Side::Within));
        let region = self.rules.regions[row as usize][column as usize];
        let is_ragged = region.is_apart()
            && self.present(cuboid).any(|(_, it, spans)| it.has_engine && it.is_ragged(&spans));
        let is_whole = region.is_apart() && !is_ragged;
        if !(is_whole && self.cuts.engines_share) && self.shared(cuboid, region, threads) {
            return;
        }
        if is_whole {
            self.apart(cuboid, threads > 1);
        } else if cuboid[STEPS].length() <= self.cuts.steps
            || cuboid.iter().all(|span| span.length() <= self.cuts.side)
            || orders.contains(&Order::InTurn)
            || !self.statements.iter().any(|statement| statement.has_engine)
        {
            self.near_diagonal(cuboid, region);
        } else if !(is_ragged && (0..2).any(|axis| self.cut_beside_steps(cuboid, axis, threads))) {
            self.halve(cuboid, threads);
        }
    }

    /// Whether `cuboid` has the diagonal, and more along the `long` axis that is better not cut off it. Its
    /// pieces are then longer and fewer, but threads share only those that are apart.
    fn is_panel(&self, cuboid: &Cuboid, long: usize, threads: usize) -> bool {
        let (steps, orders) = (cuboid[STEPS], self.rules.orders);
        orders.iter().all(|order| order.is_tied())
            && side(cuboid[1 - long], steps) == Some(Side::Within)
            && cuboid[long].within(steps).length() > 0
            && side(cuboid[long], steps).is_none()
            && steps.length() > self.cuts.steps
            && (threads == 1 || cuboid[long].length() < 2 * self.cuts.task_width + steps.length())
    }

    fn halve(&self, cuboid: Cuboid, threads: usize) {
        let (steps, middle) = (cuboid[STEPS], self.middle(&cuboid));
        for half in [Span { end: middle, ..steps }, Span { start: middle, ..steps }] {
            self.cuboid(with(cuboid, STEPS, half), threads);
        }
    }

    /// Runs `cuboid` in a part for each side of its steps along `axis`, if it has several.
    fn cut_beside_steps(&self, cuboid: Cuboid, axis: usize, threads: usize) -> bool {
        let is_cut = side(cuboid[axis], cuboid[STEPS]).is_none();
        if is_cut {
            for span in sides(cuboid[axis], cuboid[STEPS], self.rules.orders[axis]) {
                self.cuboid(with(cuboid, axis, span), threads);
            }
        }
        is_cut
    }

    /// Where to halve the steps: where the rows or the columns end, or else after whole vectors.
    fn middle(&self, cuboid: &Cuboid) -> i64 {
        let (steps, least) = (cuboid[STEPS], self.cuts.steps);
        let tied = (0..2).filter(|&axis| self.rules.orders[axis].is_tied());
        let mut ends = tied.flat_map(|axis| [cuboid[axis].start, cuboid[axis].end]);
        ends.find(|end| (steps.start + least..=steps.end - least).contains(end)).unwrap_or_else(
            || {
                let unit = if steps.length() >= 16 * least { 4 * least } else { least };
                steps.start + div_ceil(steps.length() / 2, unit) * unit
            },
        )
    }

    fn in_turn(&self, cuboid: Cuboid, axis: usize, threads: usize) {
        let is_free = self.rules.orders[1 - axis] == Order::Free;
        let region = Region::new([0, 1].map(|other| other != axis && is_free), false);
        if self.shared(cuboid, region, threads) {
            return;
        }
        let others = cuboid[1 - axis];
        for chunk in
            chunks(others, if is_free { self.cuts.chunks[1 - axis] } else { others.length() })
        {
            for value in cuboid[axis].start..cuboid[axis].end {
                self.cuboid(with(with(cuboid, 1 - axis, chunk), axis, Span::one(value)), threads);
            }
        }
    }

    /// Shares the independent rows or columns of `cuboid` among `threads`, if that repays them.
    fn shared(&self, cuboid: Cuboid, region: Region, threads: usize) -> bool {
        let free = (0..2).filter(|&axis| threads > 1 && region.is_free(axis));
        let Some(axis) = free.max_by_key(|&axis| cuboid[axis].length()) else { return false };
        let work = cuboid.iter().fold(1_i64, |work, span| work.saturating_mul(span.length()));
        let (span, Cuts { task_width, task_work, steps, .. }) = (cuboid[axis], self.cuts);
        let tasks = (threads as i64).min(span.length() / task_width).min(work / task_work);
        if tasks > 1 {
            let each = div_ceil(div_ceil(span.length(), tasks), steps) * steps;
            self.runner.share(div_ceil(span.length(), each), &|task| {
                let start = span.start + task * each;
                self.cuboid(with(cuboid, axis, span.within(Span { start, end: start + each })), 1);
            });
        }
        tasks > 1
    }

    /// Runs one statement after the other.
    fn apart(&self, cuboid: Cuboid, has_threads: bool) {
        for (number, statement, spans) in self.present(cuboid) {
            if statement.has_engine {
                self.in_engine(number, spans, after(&cuboid), has_threads);
            } else {
                self.in_lines(number, spans, after(&cuboid));
            }
        }
    }

    fn in_engine(&self, number: usize, spans: [Span; 3], after: [bool; 2], has_threads: bool) {
        let statement = &self.statements[number];
        statement.domains(spans, &mut |domain, spans| {
            if self.runner.engine(number, domain, after, has_threads) {
                return;
            }
            match statement.halves(spans, self.cuts.side.max(8)) {
                Some(halves) => {
                    halves.for_each(|half| self.in_engine(number, half, after, has_threads))
                }
                None => self.in_lines(number, spans, after),
            }
        });
    }

    fn in_lines(&self, number: usize, spans: [Span; 3], after: [bool; 2]) {
        if let Some(stack) = self.statements[number].stack(&spans, [None; 2], None) {
            self.runner.lines(&Lines { statement: number, stack, after }, stack.steps);
        }
    }

    /// Runs one step after the other, on a few independent rows and columns at a time.
    fn near_diagonal(&self, cuboid: Cuboid, region: Region) {
        let length = |axis: usize| match region.is_free(axis) {
            true => self.cuts.chunks[axis],
            false => cuboid[axis].length(),
        };
        for rows in chunks(cuboid[0], length(0)) {
            for columns in chunks(cuboid[1], length(1)) {
                let chunk = [rows, columns, cuboid[STEPS]];
                let is_tall = |&axis: &usize| {
                    region.is_free(axis)
                        && chunk[axis].length() > self.cuts.steps
                        && chunk[1 - axis].length() <= self.cuts.steps + 2
                };
                self.step_by_step(chunk, self.rules.panel.filter(is_tall));
            }
        }
    }
}

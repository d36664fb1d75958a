//! One strip, and what a part does with it.

use std::cell::Cell;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use lattice_tile_core::domain::{Affine, Domain};
use lattice_tile_core::nest::MAX_LOOPS;
use lattice_tile_core::plan::time::Buffers;
use lattice_tile_core::plan::{self, StripCycles};

use super::Strips;
use crate::decline::Decline;
use crate::guard::Guard;
use crate::report::{self, InParts};
use crate::threads::Team;

/// What an engine is to do with a guard.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose {
    Run,
    /// The same without a report, for which the guard needs no more than its domain.
    Repeat,
    /// Only to store its cycles as written, and its own, in a cell that outlives the guard.
    Estimate(*const Cell<[f32; 2]>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Task<'a> {
    /// The parts add their cycles.
    Estimate(&'a Cell<StripCycles>),
    Run {
        scratch: *mut u8,
        /// Whether a part may share its blocks or its rows among threads.
        has_threads: bool,
        reports: Option<InParts>,
    },
}

/// Runs a contraction, unless it declines.
type Product<'a, const D: usize> = &'a dyn Fn(Guard<D>) -> Result<(), Decline>;

/// A part whose guard has passed.
#[derive(Debug)]
pub struct Part<const D: usize> {
    pub(crate) guard: Guard<D>,
    /// From 1. A part that is not reported has 0.
    number: usize,
    /// The line of its innermost loop.
    line: u32,
    turns: &'static [usize],
    shares_loop: bool,
    /// Whether the estimate has found its contraction far slower than its chains.
    shuns_tiles: AtomicBool,
    /// If its rows are independent, the bits of the estimated cycles for one in chains.
    row_cycles: Option<AtomicU32>,
}

// SAFETY: Threads only copy its plain fields. The row tables are no longer written.
unsafe impl<const D: usize> Sync for Part<D> {}

impl<const D: usize> Part<D> {
    /// Its place in a nest that has this one, if it is reported.
    pub(crate) fn place_in(&self, nest: InParts) -> Option<InParts> {
        (self.number > 0).then_some(InParts { part: self.number, line: self.line, ..nest })
    }

    pub(crate) fn tables(&self) -> &[*mut u8] {
        // SAFETY: The guard has filled them, and nothing writes them again.
        unsafe { &*self.guard.tables.all() }
    }
}

impl Strips {
    /// The part of this `number` and `line`, inside the loops `turns`. As written, it may share its inner loop.
    /// Its rows may be `independent`.
    #[inline(always)]
    pub fn part<const D: usize>(
        &mut self,
        guard: Guard<D>,
        (number, line): (usize, u32),
        turns: &'static [usize],
        shares_loop: bool,
        independent: bool,
    ) -> Part<D> {
        self.writes_memory &= guard.writes_memory;
        let (shuns_tiles, row_cycles) =
            (AtomicBool::new(false), independent.then(AtomicU32::default));
        Part { guard, number, line, turns, shares_loop, shuns_tiles, row_cycles }
    }
}

/// Some rows of one plane.
#[derive(Clone, Debug)]
pub struct Strip<'a> {
    planes: (&'static [usize], [i64; MAX_LOOPS]),
    axis: usize,
    pub(crate) rows: Range<i64>,
    /// The most rows that a strip of this call has.
    pub(super) length: i64,
    /// The counters of the loops that it goes through in turns, and how many there are.
    turns: ([i64; MAX_LOOPS], usize),
    /// For how many turns an estimate stands.
    weight: f32,
    pub(crate) task: Task<'a>,
    /// In a time loop, the number of its sweep and what each array holds.
    sweep: usize,
    pub(crate) buffers: Buffers,
}

impl<'a> Strip<'a> {
    #[inline(always)]
    pub(super) fn new(
        planes: (&'static [usize], [i64; MAX_LOOPS]),
        (axis, rows, length): (usize, Range<i64>, i64),
        task: Task<'a>,
    ) -> Self {
        Self {
            planes,
            axis,
            rows,
            length,
            turns: ([0; MAX_LOOPS], 0),
            weight: 1.0,
            task,
            sweep: 0,
            buffers: Buffers::default(),
        }
    }

    /// Some rows of a sweep, in this `step` of a time loop.
    #[inline(always)]
    pub(super) fn in_time(
        step: i64,
        (rows, length): (Range<i64>, i64),
        (sweep, buffers): (usize, Buffers),
        task: Task<'a>,
    ) -> Self {
        Self { sweep, buffers, ..Self::new((&[0], [step; MAX_LOOPS]), (1, rows, length), task) }
    }

    /// The number of its sweep.
    #[inline(always)]
    pub fn sweep(&self) -> usize {
        self.sweep
    }

    /// The counters of its plane, and zeros.
    pub(crate) fn plane(&self) -> &[i64; MAX_LOOPS] {
        &self.planes.1
    }

    /// The strip at each value of the next loop that `part` goes through in turns.
    pub fn turns<const D: usize>(&self, part: &Part<D>) -> impl Iterator<Item = Self> {
        let counters = part.guard.domain.range(part.turns[self.turns.1], [0; D]);
        let is_estimate = matches!(self.task, Task::Estimate(_));
        let (first, weight) =
            (counters.start, if is_estimate { counters.end - counters.start } else { 1 });
        counters.take(if is_estimate { 1 } else { usize::MAX }).map(move |counter| {
            let mut turn = Self { weight: self.weight * weight as f32, ..self.clone() };
            (turn.turns.0[self.turns.1], turn.turns.1) = (counter, self.turns.1 + 1);
            if let Task::Run { reports, .. } = &mut turn.task {
                reports.take_if(|_| counter != first);
            }
            turn
        })
    }

    /// The points of `part` in this strip, unless it has none.
    fn domain<const D: usize>(&self, part: &Part<D>) -> Option<Domain<D>> {
        let mut domain = part.guard.domain;
        let planes = self.planes.0.iter().map(|&axis| (axis, self.planes.1[axis]));
        let pinned = planes.chain(part.turns.iter().copied().zip(self.turns.0));
        let ranges = pinned.clone().map(|(axis, counter)| (axis, counter..counter + 1));
        for (axis, Range { start, end }) in ranges.chain([(self.axis, self.rows.clone())]) {
            let (lower, upper) =
                (&mut domain.lower[axis].constant, &mut domain.upper[axis].constant);
            (*lower, *upper) = (start.max(*lower), end.min(*upper));
            (lower < upper).then_some(())?;
        }
        for (axis, counter) in pinned {
            for bound in domain.lower.iter_mut().chain(&mut domain.upper) {
                let step = std::mem::take(&mut bound.steps[axis]);
                bound.constant = bound.constant.wrapping_add(step.wrapping_mul(counter));
            }
        }
        Some(domain)
    }

    /// Runs `part` in `chains`.
    ///
    /// Generated code holds a `&Strip`, so that is the [receiver](crate::ask#receivers).
    pub fn chains<const D: usize>(&self, part: &Part<D>, chains: &dyn Fn(Guard<D>, &Part<D>)) {
        self.product(part, None, &|_| Err(Decline::NoGain), chains);
    }

    /// The same in a time loop, which runs many short strips.
    #[inline(always)]
    pub fn swept<const D: usize>(&self, part: &Part<D>, run: &dyn Fn(Guard<D>, &Part<D>)) {
        let Task::Run { has_threads: false, reports: None, .. } = self.task else {
            return self.chains(part, run);
        };
        let mut domain = part.guard.domain;
        (domain.lower[0].constant, domain.upper[0].constant) =
            (self.planes.1[0], self.planes.1[0] + 1);
        (domain.lower[1].constant, domain.upper[1].constant) = (self.rows.start, self.rows.end);
        run(part.guard.repeated(domain), part);
    }

    /// Runs `part` as a `product`, or else in `chains`. Those also run what is left of a `ragged` loop
    /// before and after the steps that all rows have.
    #[inline(never)]
    pub fn product<const D: usize>(
        &self,
        part: &Part<D>,
        ragged: Option<usize>,
        product: Product<'_, D>,
        chains: &dyn Fn(Guard<D>, &Part<D>),
    ) {
        let Some(domain) = self.domain(part) else { return };
        let chains = |guard| chains(guard, part);
        let pieces @ [before, middle, after] = self.pieces(domain, ragged);
        let (has_threads, reports) = match self.task {
            Task::Run { has_threads, reports, .. } => (has_threads, reports),
            Task::Estimate(all) => return self.estimate(part, pieces, (product, &chains), all),
        };
        let reports = reports.and_then(|nest| part.place_in(nest));
        let guard = |domain| part.guard.within(domain, Purpose::Run, has_threads);
        let quietly = |domain| report::in_parts(part.guard.site, None, || chains(guard(domain)));
        before.map(quietly);
        if let Some(middle) = middle {
            let tiled = (!part.shuns_tiles.load(Relaxed)).then(|| guard(middle));
            let tiled = tiled.filter(|guard| guard.empty == 0);
            let run = |guard| report::in_parts(part.guard.site, reports, || product(guard));
            if tiled.is_none_or(|guard| run(guard).is_err()) {
                // SAFETY: It has threads only if the stages, and so `chains`, are `Sync`.
                unsafe { self.share_rows(part, middle, (has_threads, reports), &chains) };
            }
        }
        after.map(quietly);
    }

    /// Runs `chains` on `domain`, on several threads if the rows of `part` allow and repay that.
    ///
    /// # Safety
    ///
    /// If it `has_threads`, any thread must be able to run `chains`.
    unsafe fn share_rows<const D: usize>(
        &self,
        part: &Part<D>,
        domain: Domain<D>,
        (has_threads, reports): (bool, Option<InParts>),
        chains: &dyn Fn(Guard<D>),
    ) {
        let (site, axis) = (part.guard.site, self.axis);
        let (start, end) = (domain.lower[axis].constant, domain.upper[axis].constant);
        let threads = part.row_cycles.as_ref().map_or(1, |cycles| {
            let cycles = f32::from_bits(cycles.load(Relaxed));
            site.threads(has_threads, || {
                plan::threads_for_rows(end - start, cycles, site.is_forced())
            })
        });
        let each =
            if threads > 1 { plan::rows_of_a_task(end - start, threads) } else { end - start };
        let run = |task: i64, _| {
            let (mut domain, first) = (domain, start + task * each);
            (domain.lower[axis].constant, domain.upper[axis].constant) =
                (first, end.min(first + each));
            let reports = reports
                .filter(|_| task == 0)
                .map(|it| InParts { threads: it.threads.max(threads), ..it });
            report::in_parts(site, reports, || {
                chains(part.guard.within(domain, Purpose::Run, false))
            });
        };
        // SAFETY: The caller's promise. Independent rows share no written cell, in a temporary or elsewhere.
        unsafe { Team::without_memory(threads).run((end - start + each - 1) / each, &run) };
    }

    /// Adds the cycles of the `pieces` of `part` to `all`, and notes in it what they mean for a run.
    fn estimate<const D: usize>(
        &self,
        part: &Part<D>,
        pieces: [Option<Domain<D>>; 3],
        (product, chains): (Product<'_, D>, &dyn Fn(Guard<D>)),
        all: &Cell<StripCycles>,
    ) {
        let (mut sum, share) = (all.get(), if part.shares_loop { 0.5 } else { 1.0 });
        for (at, domain) in pieces.into_iter().enumerate().filter_map(|(at, it)| Some((at, it?))) {
            let [in_chains, in_tiles] = [(); 2].map(|()| Cell::new([0.0, f32::INFINITY]));
            let guard = |cycles| part.guard.within(domain, Purpose::Estimate(cycles), false);
            chains(guard(&in_chains));
            let (is_middle, [written, chained]) = (at == 1, in_chains.get());
            let may_tile =
                is_middle && guard(&in_tiles).empty == 0 && product(guard(&in_tiles)).is_ok();
            let [written, tiled] =
                if may_tile { in_tiles.get() } else { [share * written, f32::INFINITY] };
            let shuns_tiles = tiled > 2.0 * chained;
            if may_tile && !part.guard.site.is_forced() {
                part.shuns_tiles.store(shuns_tiles, Relaxed);
            }
            if let Some(row) = part.row_cycles.as_ref().filter(|_| is_middle) {
                row.store((chained / self.length as f32).to_bits(), Relaxed);
                sum.independent += if shuns_tiles { self.weight * chained } else { 0.0 };
            }
            sum.written += self.weight * written;
            sum.parts += self.weight * tiled.min(chained);
        }
        all.set(sum);
    }

    /// `domain` cut where the `ragged` loop starts to run in all rows, and where it ceases to.
    fn pieces<const D: usize>(
        &self,
        domain: Domain<D>,
        ragged: Option<usize>,
    ) -> [Option<Domain<D>>; 3] {
        let Some(axis) = ragged else { return [None, Some(domain), None] };
        let [first, last] =
            [domain.lower[self.axis].constant, domain.upper[self.axis].constant - 1].map(|row| {
                domain.range(axis, std::array::from_fn(|at| if at == self.axis { row } else { 0 }))
            });
        let (start, end) = (first.start.max(last.start), first.end.min(last.end));
        let piece = |lower, upper| {
            let mut piece = domain;
            (piece.lower[axis], piece.upper[axis]) = (lower, upper);
            (lower != upper).then_some(piece)
        };
        let [start, end] = [start, end].map(Affine::constant);
        if start.constant >= end.constant {
            // No step is in all rows, and the contraction declines what is no box.
            return [None, Some(domain), None];
        }
        [piece(domain.lower[axis], start), piece(start, end), piece(end, domain.upper[axis])]
    }
}

//! One strip, and what a part does with it.

use std::cell::Cell;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use lattice_tile_core::domain::{Affine, Domain};
use lattice_tile_core::nest::MAX_LOOPS;

use super::Strips;
use crate::decline::Decline;
use crate::guard::Guard;
use crate::report::{self, InParts};

/// What an engine is to do with a guard.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose {
    Run,
    /// Only to store its cycles as written, and its own, in a cell that outlives the guard.
    Estimate(*const Cell<[f32; 2]>),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Task<'a> {
    /// The parts add their cycles as written, and their own.
    Estimate(&'a Cell<[f32; 2]>),
    Run {
        scratch: *mut u8,
        /// Whether a contraction may share its blocks among threads.
        has_threads: bool,
        reports: Option<InParts>,
    },
}

/// A part whose guard has passed.
#[derive(Debug)]
pub struct Part<const D: usize> {
    guard: Guard<D>,
    /// From 1. A part that is not reported has 0.
    number: usize,
    turns: &'static [usize],
    shares_loop: bool,
    /// Whether the estimate has found its contraction far slower than its chains.
    shuns_tiles: AtomicBool,
}

// SAFETY: Threads only copy its plain fields. The row tables are no longer written.
unsafe impl<const D: usize> Sync for Part<D> {}

impl<const D: usize> Part<D> {
    pub(crate) fn tables(&self) -> &[*mut u8] {
        // SAFETY: The guard has filled them, and nothing writes them again.
        unsafe { &*self.guard.tables.all() }
    }
}

impl Strips {
    /// The part of this `number`, inside the loops `turns`. As written, it may share its inner loop.
    #[inline(always)]
    pub fn part<const D: usize>(
        &mut self,
        guard: Guard<D>,
        number: usize,
        turns: &'static [usize],
        shares_loop: bool,
    ) -> Part<D> {
        self.writes_memory &= guard.writes_memory;
        Part { guard, number, turns, shares_loop, shuns_tiles: AtomicBool::new(false) }
    }
}

/// Some rows of one plane.
#[derive(Clone, Debug)]
pub struct Strip<'a> {
    planes: (&'static [usize], [i64; MAX_LOOPS]),
    axis: usize,
    pub(super) rows: Range<i64>,
    /// The most rows that a strip of this call has.
    pub(super) length: i64,
    /// The counters of the loops that it goes through in turns, and how many there are.
    turns: ([i64; MAX_LOOPS], usize),
    /// For how many turns an estimate stands.
    weight: f32,
    pub(super) task: Task<'a>,
}

impl<'a> Strip<'a> {
    pub(super) fn new(
        planes: (&'static [usize], [i64; MAX_LOOPS]),
        (axis, rows, length): (usize, Range<i64>, i64),
        task: Task<'a>,
    ) -> Self {
        Self { planes, axis, rows, length, turns: ([0; MAX_LOOPS], 0), weight: 1.0, task }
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

    /// Runs `part` as a `product`, or else in `chains`. Those also run what is left of a `ragged` loop
    /// before and after the steps that all rows have.
    #[inline(never)]
    pub fn product<const D: usize>(
        &self,
        part: &Part<D>,
        ragged: Option<usize>,
        product: &dyn Fn(Guard<D>) -> Result<(), Decline>,
        chains: &dyn Fn(Guard<D>, &Part<D>),
    ) {
        let Some(domain) = self.domain(part) else { return };
        let chains = |guard| chains(guard, part);
        let [before, middle, after] = self.pieces(domain, ragged);
        let (has_threads, reports) = match self.task {
            Task::Run { has_threads, reports, .. } => {
                (has_threads, reports.filter(|_| part.number > 0))
            }
            Task::Estimate(all) => {
                let pieces = [(before, false), (middle, true), (after, false)];
                let share = if part.shares_loop { 0.5 } else { 1.0 };
                for (domain, may_tile) in
                    pieces.into_iter().filter_map(|(piece, may)| Some((piece?, may)))
                {
                    let [in_chains, in_tiles] = [(); 2].map(|()| Cell::new([0.0, f32::INFINITY]));
                    let guard =
                        |cycles| part.guard.within(domain, Purpose::Estimate(cycles), false);
                    chains(guard(&in_chains));
                    let is_box = may_tile && guard(&in_tiles).empty == 0;
                    let [written, tiled] = if is_box && product(guard(&in_tiles)).is_ok() {
                        in_tiles.get()
                    } else {
                        [share * in_chains.get()[0], f32::INFINITY]
                    };
                    if tiled.is_finite() && !part.guard.site.is_forced() {
                        part.shuns_tiles.store(tiled > 2.0 * in_chains.get()[1], Relaxed);
                    }
                    let own = [written, tiled.min(in_chains.get()[1])];
                    all.update(|all| [0, 1].map(|side| all[side] + self.weight * own[side]));
                }
                return;
            }
        };
        let guard = |domain| part.guard.within(domain, Purpose::Run, has_threads);
        let quietly = |domain| report::in_parts(part.guard.site, None, || chains(guard(domain)));
        before.map(quietly);
        if let Some(middle) = middle {
            let reports = reports.map(|reports| InParts { part: part.number, ..reports });
            report::in_parts(part.guard.site, reports, || {
                let tiled = Some(guard(middle))
                    .filter(|guard| guard.empty == 0 && !part.shuns_tiles.load(Relaxed));
                if tiled.is_none_or(|guard| product(guard).is_err()) {
                    chains(guard(middle));
                }
            });
        }
        after.map(quietly);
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

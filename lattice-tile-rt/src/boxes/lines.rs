//! The engine that runs a statement along one loop at a time.

use std::ops::Range;

use lattice_tile_core::plan::boxes;
use lattice_tile_core::plan::gain::Body;

use super::panel::Panel;
use crate::arithmetic::{first, is};
use crate::chains::Tables;
use crate::guard::Guard;
use crate::simd::Isa;
use crate::site::Site;
use crate::view::Copied;

/// The loops of a statement, by their number.
pub trait LineLoops {
    /// The one that moves along the steps.
    const STEPS: Option<usize>;
    /// The others. The lines go along the first.
    const CELLS: &'static [usize];
    /// Whether they may go along the second, where the first is short.
    const MAY_TURN: bool;
    /// Whether the conditions around the body may change along each of the two.
    const GATED: [bool; 2];
    /// The part.
    const SITE: &'static Site;
}

/// Some lines of a part.
#[derive(Debug)]
pub struct Stack<'a, const D: usize> {
    pub(crate) plan: &'a boxes::Stack,
    pub(super) steps: boxes::Span,
    /// The counters of the other loops.
    pub(crate) at: &'a [i64; D],
    pub(super) tables: &'a [*mut u8],
    /// The copies that they run on.
    pub(crate) panel: Option<&'a Panel>,
}

/// A `body`, which runs only at points where `runs` says so.
#[inline(always)]
pub fn gated<const D: usize, Runs: Fn([i64; D]) -> bool, Body: Fn([i64; D])>(
    runs: Runs,
    body: Body,
) -> (Runs, Body) {
    (runs, body)
}

/// A zero that the optimiser does not know.
#[derive(Clone, Copy, Debug)]
pub struct Veil(u64);

impl Veil {
    /// A new one.
    #[inline(always)]
    pub fn unknown() -> Self {
        Self(std::hint::black_box(0))
    }

    /// `cell`, of which the optimiser no longer sees that it may be unchanged. It would store it under a mask.
    #[inline(always)]
    pub fn over<T>(self, mut cell: T) -> T {
        let bits = &raw mut cell;
        // SAFETY: It is a primitive number of that size, and keeps its bits.
        unsafe {
            match size_of::<T>() {
                _ if first!(P in numbers => is::<T, Copied<P>>().then_some(())).is_none() => {}
                4 => *bits.cast::<u32>() ^= self.0 as u32,
                8 => *bits.cast::<u64>() ^= self.0,
                _ => {}
            }
        }
        cell
    }
}

impl<const D: usize> Guard<D> {
    /// Whether `test`, which only up to two `loops` move, holds at every point.
    #[inline(always)]
    pub fn all(&self, loops: &[usize], test: impl Fn([i64; D]) -> bool) -> bool {
        let with = |mut at: [i64; D], axis: usize, counter| {
            at[axis] = counter;
            at
        };
        let first = self.first();
        let line = |at, axis: usize, counters: Range<i64>| {
            counters.fold(true, |all, counter| all & test(with(at, axis, counter)))
        };
        match *loops {
            [outer, inner] => self.bounds[outer].clone().all(|counter| {
                let at = with(first, outer, counter);
                let is_tied = [&self.domain.lower, &self.domain.upper]
                    .iter()
                    .any(|it| it[inner].steps[outer] != 0);
                line(
                    at,
                    inner,
                    if is_tied { self.domain.range(inner, at) } else { self.bounds[inner].clone() },
                )
            }),
            [axis] => line(first, axis, self.bounds[axis].clone()),
            _ => test(first),
        }
    }
}

impl<const D: usize> Stack<'_, D> {
    /// Runs at each point the [`gated`] body that `body` returns. All closures must be marked `#[inline(always)]`.
    #[inline(always)]
    pub fn lines<L: LineLoops, Runs: Fn([i64; D]) -> bool, F: Fn([i64; D])>(
        &self,
        _: L,
        body: impl FnOnce(Tables<'_, D>) -> (Runs, F),
    ) {
        let run = std::convert::identity(
            #[inline(always)]
            move |tables| {
                let body = body(Tables(tables));
                if const { L::MAY_TURN } && self.plan.is_turned {
                    self.run::<L, true>(body);
                } else {
                    self.run::<L, false>(body);
                }
            },
        );
        if const { matches!(L::SITE.plain.body, Body::Scalar) } {
            Isa::run_baseline_with(self.tables, run);
        } else {
            Isa::current().run_narrow_with(self.tables, run);
        }
    }

    #[inline(always)]
    fn run<L: LineLoops, const TURNED: bool>(
        &self,
        (runs, body): (impl Fn([i64; D]) -> bool, impl Fn([i64; D])),
    ) {
        let with = |mut at: [i64; D], axis: Option<usize>, counter: i64| {
            if let Some(axis) = axis {
                at[axis] = counter;
            }
            at
        };
        let cell = |number: usize| L::CELLS.get(number ^ usize::from(TURNED)).copied();
        for step in self.steps.start..self.steps.end {
            let (counter, lines, line) = self.plan.at(step);
            let at = with(*self.at, L::STEPS, counter);
            for across in lines {
                // The optimiser would test once for all lines whether their cells overlap, and find that they do.
                let (at, counters) =
                    (with(at, cell(1), std::hint::black_box(across)), line(across));
                let is_gated = L::GATED[usize::from(TURNED)];
                if !counters.is_empty() && (is_gated || runs(with(at, cell(0), counters.start))) {
                    for at in counters.map(|along| with(at, cell(0), along)) {
                        if !is_gated || runs(at) {
                            body(at);
                        }
                    }
                }
            }
        }
    }
}

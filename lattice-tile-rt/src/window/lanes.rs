//! Running the cells of one run, together or alone.

use std::marker::PhantomData;

use lattice_tile_core::plan::window::{LEAST_LANES, MOST_STEPS, Run};

use super::{Code, WindowLoops};
use crate::chains::State;
use crate::unrolled::unrolled;

/// The closures of a cell, and the ratios of its window.
pub(super) struct Lanes<L, Code> {
    pub code: Code,
    pub ratios: [i64; MOST_STEPS],
    pub loops: PhantomData<L>,
}

/// The point that is so many `lanes` further `along` a loop. A store to `at[along]` would keep it in memory.
#[inline(always)]
fn beside<const D: usize>(mut at: [i64; D], along: usize, lanes: i64) -> [i64; D] {
    unrolled!(id < D => { at[id] += if id == along { lanes } else { 0 }; });
    at
}

#[inline(always)]
fn first<const D: usize>(run: &Run) -> [i64; D] {
    let mut at = [0; D];
    unrolled!(id < D => { at[id] = run.at[id]; });
    at
}

impl<L: WindowLoops, Start, Step, Finish> Lanes<L, Code<Start, Step, Finish>> {
    /// Calls `visit` with each term of the cell whose first is at `at`.
    #[inline(always)]
    fn each_term<const D: usize>(
        &self,
        at: [i64; D],
        counts: [i64; MOST_STEPS],
        mut visit: impl FnMut([i64; D]),
    ) {
        macro_rules! nested {
            ($at:ident,) => { visit($at) };
            ($at:ident, $level:literal $($inner:literal)*) => {
                // No count is 0, and the optimiser sees that there is no way around the loop.
                let mut term = 0;
                loop {
                    let at = match const { L::STEPS.split_at_checked($level) } {
                        Some((_, [tap, ..])) => tap.moved($at, self.ratios[$level], term),
                        _ => $at,
                    };
                    nested!(at, $($inner)*);
                    term += 1;
                    if const { L::STEPS.len() <= $level } || term >= counts[$level] {
                        break;
                    }
                }
            };
        }
        nested!(at, 0 1 2 3);
    }

    /// Runs one cell after the other.
    #[inline(always)]
    pub fn alone<S, const D: usize>(&self, run: &Run, along: usize)
    where
        Start: Fn([i64; D]) -> S,
        Step: Fn([i64; D], S) -> S,
        Finish: Fn([i64; D], S),
    {
        for lane in 0..run.lanes {
            let at = beside(first(run), along, lane);
            let mut state = Some((self.code.start)(at));
            self.each_term(
                at,
                run.counts,
                #[inline(always)]
                |at| {
                    state = state.take().map(
                        #[inline(always)]
                        |state| (self.code.step)(at, state),
                    )
                },
            );
            if let Some(state) = state {
                (self.code.finish)(at, state);
            }
        }
    }

    /// Runs at least [`LEAST_LANES`] cells in blocks, which are as `WIDE` as the registers hold or not. What is left
    /// runs `alone`, unless a block may overlap the last.
    #[inline(always)]
    pub fn together<const WIDE: bool, S: State, const D: usize>(
        &self,
        run: &Run,
        along: usize,
        alone: &dyn Fn(&Run),
    ) where
        Start: Fn([i64; D]) -> S,
        Step: Fn([i64; D], S) -> S,
        Finish: Fn([i64; D], S),
    {
        let (at, counts) = (first(run), run.counts);
        let (spare, width) = (run.lanes % LEAST_LANES, wide::<S>());
        let end = run.lanes - spare;
        let narrow = if WIDE { end - end % width } else { 0 };
        if spare > 0 && !L::MAY_RESTART {
            let mut rest = Run { lanes: spare, ..*run };
            rest.at[along] += end;
            alone(&rest);
        }
        // The overlapping block goes first, so that the cells which it does not finish have their true states.
        let mut lane = if spare > 0 && L::MAY_RESTART { end } else { end - LEAST_LANES };
        while lane >= narrow {
            let skipped = if lane == end { LEAST_LANES - spare } else { 0 };
            self.block(beside(at, along, lane - skipped), counts, along, skipped..LEAST_LANES);
            lane -= LEAST_LANES;
        }
        let mut lane = 0;
        while WIDE && lane < narrow {
            self.block(beside(at, along, lane), counts, along, 0..width);
            lane += width;
        }
    }

    /// Runs the lanes up to the end of `finished` from `at`.
    #[inline(always)]
    fn block<S: State, const D: usize>(
        &self,
        at: [i64; D],
        counts: [i64; MOST_STEPS],
        along: usize,
        finished: std::ops::Range<i64>,
    ) where
        Start: Fn([i64; D]) -> S,
        Step: Fn([i64; D], S) -> S,
        Finish: Fn([i64; D], S),
    {
        let (mut planes, count) = (S::planes(), finished.end as usize);
        // SAFETY: No block is wider than the planes, and each of its lanes holds a state from the start on.
        unsafe {
            for lane in 0..count {
                (self.code.start)(beside(at, along, lane as i64)).put(&mut planes, lane);
            }
            self.each_term(
                at,
                counts,
                #[inline(always)]
                |at| {
                    for lane in 0..count {
                        (self.code.step)(beside(at, along, lane as i64), S::take(&planes, lane))
                            .put(&mut planes, lane);
                    }
                },
            );
            // A short loop over the lanes is unrolled. For integers the optimiser then looks for vectors only behind
            // neighbouring stores, of which a finish may have none.
            let mut last = S::planes();
            for lane in 0..count {
                S::take(&planes, lane).put(&mut last, lane);
            }
            let last =
                if S::are_floats() || count > 32 { &last } else { std::hint::black_box(&last) };
            for lane in 0..count {
                if lane as i64 >= finished.start {
                    (self.code.finish)(beside(at, along, lane as i64), S::take(last, lane));
                }
            }
        }
    }
}

/// The lanes whose states fill some registers, and at most half of them.
#[inline(always)]
fn wide<S: State>() -> i64 {
    match size_of::<S>() {
        0..=4 if !S::are_floats() => 64,
        0..=8 => 32,
        _ => 16,
    }
}

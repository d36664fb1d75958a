//! Running the rows of a part, alone or in groups.

use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ops::Range;

use lattice_tile_core::domain::{Affine, Domain};
use lattice_tile_core::plan::gain::Lanes;
use lattice_tile_core::plan::panels::LANES;

use super::crossing::{Crossing, Layout, Panels, Stretch};
use super::planes::State;
use super::{ChainLoops, Code, has_vectors, lanes, may_turn};
use crate::unrolled::unrolled;

/// The shortest row whose first steps run apart, so that no vector of the others straddles two lines.
const ALIGNED: i64 = 128;

/// The closures of a row, and its bounds.
pub(super) struct Row<L, Code, const D: usize> {
    pub code: Code,
    pub domain: Domain<D>,
    pub loops: PhantomData<L>,
}

impl<L, S, U, Runs, Start, Uniform, Own, Step, Finish, Lead, const D: usize>
    Row<L, Code<Runs, Start, Uniform, Own, Step, Finish, Lead>, D>
where
    L: ChainLoops,
    S: State,
    Runs: Fn([i64; D]) -> bool,
    Start: Fn([i64; D]) -> S,
    Uniform: Fn([i64; D]) -> U,
    Own: Crossing<D>,
    Step: Fn([i64; D], S, U, Own::Values) -> (S, Own::Values),
    Finish: Fn([i64; D], S),
    Lead: Fn([i64; D]) -> i64,
{
    const LANE: usize = L::OUTER[L::OUTER.len() - 1];
    const STEPS: usize = if let Some(axis) = L::STEPS { axis } else { Self::LANE };
    /// Whether the states move between two sets of planes. In one, a state that a condition leaves
    /// alone gets a masked store, which is slow in AMD's AVX2.
    const FLIPS: bool = L::BRANCHES && has_vectors::<L>();
    const MAY_TURN: bool = may_turn::<L, S, Own, D>();
    const LAYOUT: Layout = Layout::of(L::SLOTS, Own::SIZES[1]);

    #[inline(always)]
    fn range(&self, axis: usize, at: [i64; D]) -> Range<i64> {
        self.domain.lower[axis].at(at)..self.domain.upper[axis].at(at)
    }

    #[inline(always)]
    fn with(mut at: [i64; D], axis: usize, counter: i64) -> [i64; D] {
        at[axis] = counter;
        at
    }

    #[inline(always)]
    pub fn run_all(self) {
        let turns = Self::MAY_TURN && self.code.own.are_numbers_along(Self::STEPS);
        // The iterator is slow for short rows, so it has only the loops further out.
        let around = const { L::OUTER.len().checked_sub(2) }.map(|at| L::OUTER[at]);
        let mut planes = self.domain;
        for axis in
            (0..D).filter(|axis| !L::OUTER[..L::OUTER.len().saturating_sub(2)].contains(axis))
        {
            (planes.lower[axis], planes.upper[axis]) = (Affine::constant(0), Affine::constant(1));
        }
        let (mut all, mut only) =
            (const { L::OUTER.len() > 2 }.then(|| planes.points()), Some([0; D]));
        while let Some(plane) = all.as_mut().map_or_else(|| only.take(), Iterator::next) {
            for counter in around.map_or(0..1, |axis| self.range(axis, plane)) {
                self.run_plane(
                    around.map_or(plane, |axis| Self::with(plane, axis, counter)),
                    turns,
                );
            }
        }
    }

    /// Runs the rows that differ from `plane` only in their lane. Their cells may be worth the `turns`.
    #[inline(always)]
    fn run_plane(&self, plane: [i64; D], turns: bool) {
        let Range { start: mut first, end } = self.range(Self::LANE, plane);
        while first < end {
            let at = Self::with(plane, Self::LANE, first);
            let width = if turns { LANES } else { const { lanes::<L, S>().width() } };
            let most = (end - first).min(width as i64);
            let mut count = 0;
            while count < most && (self.code.runs)(Self::lane(at, count as usize)) {
                count += 1;
            }
            let steps = self.steps_of_all(at, count);
            if Self::MAY_TURN && count == LANES as i64 && steps.end - steps.start >= 8 {
                self.turned(at, steps);
                first += count;
                continue;
            }
            let count = count.min(const { lanes::<L, S>().width() as i64 });
            let steps = self.steps_of_all(at, count);
            if const { lanes::<L, S>().width() > 1 } && count >= 8 && !steps.is_empty() {
                if const { matches!(lanes::<L, S>(), Lanes::Vectors) } {
                    self.in_vectors(at, count as usize, steps);
                } else {
                    self.in_registers(at, steps);
                }
                first += count;
            } else {
                // Where only a triangle's corner is in the way, later rows may still go together.
                let alone = if count < 8 { count } else { 1 };
                for lane in 0..alone as usize {
                    let at = Self::lane(at, lane);
                    let (mut state, mut steps) =
                        ((self.code.start)(at), self.range(Self::STEPS, at));
                    if steps.end - steps.start >= ALIGNED {
                        let lead = (self.code.lead)(Self::with(at, Self::STEPS, steps.start));
                        state = self.advance(at, state, steps.start..steps.start + lead);
                        steps.start += lead;
                    }
                    (self.code.finish)(at, self.advance(at, state, steps));
                }
                first += alone.max(1);
            }
        }
    }

    /// The steps of the row at `at` at which each of `count` rows from there has one.
    #[inline(always)]
    fn steps_of_all(&self, at: [i64; D], count: i64) -> Range<i64> {
        let last = Self::with(at, Self::LANE, at[Self::LANE] + count - 1);
        let (first, last) = (self.range(Self::STEPS, at), self.range(Self::STEPS, last));
        first.start.max(last.start + L::LAG * (count - 1))..first.end.min(last.end)
    }

    /// One step, on the cells in place.
    #[inline(always)]
    fn step(&self, at: [i64; D], state: S, uniform: U) -> S {
        let (state, own) = (self.code.step)(at, state, uniform, self.code.own.hold(at));
        self.code.own.put_back(at, own);
        state
    }

    #[inline(always)]
    fn advance(&self, at: [i64; D], mut state: S, steps: Range<i64>) -> S {
        if const { L::STEPS.is_some() } {
            for counter in steps {
                let at = Self::with(at, Self::STEPS, counter);
                state = self.step(at, state, (self.code.uniform)(at));
            }
        }
        state
    }

    /// The point of `lane`, where the first is at `at`.
    #[inline(always)]
    fn lane(at: [i64; D], lane: usize) -> [i64; D] {
        Self::with(at, Self::LANE, at[Self::LANE] + lane as i64)
    }

    /// The same at a step, where each lane is behind the last.
    #[inline(always)]
    fn behind(at: [i64; D], lane: usize) -> [i64; D] {
        Self::with(Self::lane(at, lane), Self::STEPS, at[Self::STEPS] - L::LAG * lane as i64)
    }

    /// The state of `lane`, where the first is at `at` and before the step `first`.
    #[inline(always)]
    fn open(&self, at: [i64; D], lane: usize, first: i64) -> S {
        let (at, first) = (Self::lane(at, lane), first - L::LAG * lane as i64);
        let state = (self.code.start)(at);
        if const { L::RAGGED[0] || L::LAG > 0 } {
            self.advance(at, state, self.range(Self::STEPS, at).start..first)
        } else {
            state
        }
    }

    /// Finishes `lane`, where the first is at `at` and before the step `next`.
    #[inline(always)]
    fn close(&self, at: [i64; D], lane: usize, mut state: S, next: i64) {
        let (at, next) = (Self::lane(at, lane), next - L::LAG * lane as i64);
        if const { L::RAGGED[1] || L::LAG > 0 } {
            state = self.advance(at, state, next..self.range(Self::STEPS, at).end);
        }
        (self.code.finish)(at, state);
    }

    #[inline(always)]
    fn in_registers(&self, at: [i64; D], steps: Range<i64>) {
        let [mut stored, mut states] = [const { [const { MaybeUninit::<S>::uninit() }; 8] }; 2];
        for (lane, state) in stored.iter_mut().enumerate() {
            state.write(self.open(at, lane, steps.start));
        }
        // SAFETY: Each state is moved from one slot to the next. What all rows read is a copy of a
        // cell or the way to one, which may be duplicated.
        unsafe {
            unrolled!(lane < 8 => { states[lane].write(stored[lane].assume_init_read()); });
            for counter in steps.clone() {
                let at = Self::with(at, Self::STEPS, counter);
                let uniform = ManuallyDrop::new((self.code.uniform)(at));
                unrolled!(lane < 8 => {
                    let (state, at) = (states[lane].assume_init_read(), Self::behind(at, lane));
                    states[lane].write(self.step(at, state, std::ptr::read(&*uniform)));
                });
            }
            unrolled!(lane < 8 => { stored[lane].write(states[lane].assume_init_read()); });
            for (lane, state) in stored.iter().enumerate() {
                self.close(at, lane, state.assume_init_read(), steps.end);
            }
        }
    }

    #[inline(always)]
    fn in_vectors(&self, at: [i64; D], count: usize, steps: Range<i64>) {
        let mut sets = [S::planes(), S::planes()];
        let mut planes = sets.as_mut_ptr();
        let mut next = planes.wrapping_add(Self::FLIPS.into());
        // SAFETY: There are at most as many rows as lanes, and `planes` has their states.
        unsafe {
            self.open_all(&mut *planes, at, count, steps.start);
            for counter in steps.clone() {
                let at = Self::with(at, Self::STEPS, counter);
                self.step_all(
                    [planes, next],
                    at,
                    count,
                    #[inline(always)]
                    |at, _, state, uniform| self.step(at, state, uniform),
                );
                (planes, next) = (next, planes);
            }
            self.close_all(&*planes, at, count, steps.end);
        }
    }

    /// The same with the cells that cross the lanes in panels.
    #[inline(always)]
    fn turned(&self, at: [i64; D], steps: Range<i64>) {
        let (mut planes, mut panels, place) =
            (S::planes(), Panels::EMPTY, (Self::LAYOUT, L::SLOTS));
        let loops: [&[usize]; 2] = [const { &[Self::STEPS] }, const { &[Self::LANE] }];
        // SAFETY: The cells are numbers, or there would be fewer rows. All have these steps.
        unsafe {
            self.open_all(&mut planes, at, LANES, steps.start);
            let mut first = steps.start;
            while first < steps.end {
                let length = (steps.end - first).min(Self::LAYOUT.steps as i64);
                let back = (first + length == steps.end).then_some(first - steps.start);
                let stretch = Stretch {
                    at: Self::with(at, Self::STEPS, first),
                    loops,
                    lag: L::LAG,
                    steps: length,
                    back,
                    layout: Self::LAYOUT,
                };
                self.code.own.exchange(&mut panels, L::SLOTS, &stretch, false);
                for step in 0..length {
                    self.step_all(
                        [&raw mut planes; 2],
                        Self::with(at, Self::STEPS, first + step),
                        LANES,
                        #[inline(always)]
                        |at, lane, state, uniform| {
                            let (state, own) = (self.code.step)(
                                at,
                                state,
                                uniform,
                                Own::take(&panels, place, step, lane),
                            );
                            Own::give(&mut panels, place, step, lane, own);
                            state
                        },
                    );
                }
                self.code.own.exchange(&mut panels, L::SLOTS, &stretch, true);
                first += length;
            }
            self.close_all(&planes, at, LANES, steps.end);
        }
    }

    /// # Safety
    ///
    /// `count` must be at most the width of the planes.
    #[inline(always)]
    unsafe fn open_all(&self, planes: &mut S::Planes, at: [i64; D], count: usize, first: i64) {
        for lane in 0..count {
            // SAFETY: The caller's promise.
            unsafe { self.open(at, lane, first).put(planes, lane) };
        }
    }

    /// # Safety
    ///
    /// The first `count` lanes of `old` must hold states. They move to `new`, which may be the same.
    #[inline(always)]
    unsafe fn step_all(
        &self,
        [old, new]: [*mut S::Planes; 2],
        at: [i64; D],
        count: usize,
        mut step: impl FnMut([i64; D], i64, S, U) -> S,
    ) {
        let uniform = ManuallyDrop::new((self.code.uniform)(at));
        for lane in 0..count {
            let at = Self::behind(at, lane);
            // SAFETY: The caller's promise. The rest is as in `in_registers`.
            unsafe {
                step(at, lane as i64, S::take(&*old, lane), std::ptr::read(&*uniform))
                    .put(&mut *new, lane);
            }
        }
    }

    /// # Safety
    ///
    /// The same, and they hold none afterwards.
    #[inline(always)]
    unsafe fn close_all(&self, planes: &S::Planes, at: [i64; D], count: usize, next: i64) {
        for lane in 0..count {
            // SAFETY: The caller's promise.
            self.close(at, lane, unsafe { S::take(planes, lane) }, next);
        }
    }
}

//! The engine for a part whose rows each run their inner loop in its written order.
//!
//! Generated code describes a row by closures: whether it runs, its first state, what all rows read at a step, the step,
//! and what to do with the last state. Several rows may take each step together.

mod planes;

use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit, needs_drop};
use std::ops::Range;

use lattice_tile_core::domain::{Affine, Domain};
use lattice_tile_core::plan::gain::{Body, Gain, Lanes, Rows};

use self::planes::State;
use crate::guard::Guard;
use crate::parts::Part;
use crate::report;
use crate::simd::Isa;
use crate::site::Site;
use crate::unrolled::unrolled;

/// The role of each loop, by its number.
pub trait ChainLoops {
    /// The loops that number the rows. The lanes take values of the last.
    const OUTER: &'static [usize];
    /// The inner loop.
    const STEPS: Option<usize>;
    /// How many rows may go together.
    const LANES: Lanes;
    /// Whether a step needs the one before.
    const CARRIES: bool;
    /// Whether the first step differs from lane to lane, and whether the last does.
    const RAGGED: [bool; 2];
    /// The part.
    const SITE: &'static Site;
}

/// The row tables of a part, of which the optimiser knows that no store changes them.
#[derive(Debug)]
pub struct Tables<'a, const D: usize>(pub(crate) &'a [*mut u8]);

/// The closures of a row.
#[derive(Debug)]
pub struct Code<Runs, Start, Uniform, Step, Finish> {
    runs: Runs,
    start: Start,
    uniform: Uniform,
    step: Step,
    finish: Finish,
}

impl<const D: usize> Tables<'_, D> {
    /// Describes a row. The closures must be marked `#[inline(always)]`.
    #[inline(always)]
    pub fn row<S, U, Runs, Start, Uniform, Step, Finish>(
        self,
        runs: Runs,
        start: Start,
        uniform: Uniform,
        step: Step,
        finish: Finish,
    ) -> Code<Runs, Start, Uniform, Step, Finish>
    where
        Runs: Fn([i64; D]) -> bool,
        Start: Fn([i64; D]) -> S,
        Uniform: Fn([i64; D]) -> U,
        Step: Fn([i64; D], S, U) -> S,
        Finish: Fn([i64; D], S),
    {
        Code { runs, start, uniform, step, finish }
    }
}

/// Those closures, and the bounds.
struct Row<L, Code, const D: usize> {
    code: Code,
    domain: Domain<D>,
    loops: PhantomData<L>,
}

/// A state that owns memory would leak in a panic, a large one fits no register, and a call of the
/// maths library leaves nothing to overlap.
const fn lanes<L: ChainLoops, S>() -> Lanes {
    let is_heavy = matches!(L::SITE.plain.body, Body::Heavy) && !L::SITE.is_forced();
    if needs_drop::<S>() || size_of::<S>() > 128 || is_heavy { Lanes::One } else { L::LANES }
}

impl<const D: usize> Guard<D> {
    /// Runs every row of `part` that this guard has.
    #[inline(always)]
    pub fn chains<L: ChainLoops, S: State, U, Runs, Start, Uniform, Step, Finish>(
        self,
        _: L,
        part: &Part<D>,
        row: impl FnOnce(Tables<'_, D>) -> Code<Runs, Start, Uniform, Step, Finish>,
    ) where
        Runs: Fn([i64; D]) -> bool,
        Start: Fn([i64; D]) -> S,
        Uniform: Fn([i64; D]) -> U,
        Step: Fn([i64; D], S, U) -> S,
        Finish: Fn([i64; D], S),
    {
        let is_narrow = const { matches!(L::SITE.plain.body, Body::Scalar) };
        let isa = if is_narrow { Isa::BASELINE } else { Isa::current() };
        if !self.announce(L::OUTER, L::STEPS, (const { lanes::<L, S>() }, L::CARRIES), isa) {
            return;
        }
        let (domain, tables) = (self.domain, part.tables());
        let run = std::convert::identity(
            #[inline(always)]
            move |tables| {
                Row { code: row(Tables(tables)), domain, loops: PhantomData::<L> }.run_all()
            },
        );
        if const { matches!(L::SITE.plain.body, Body::Scalar) } {
            Isa::run_baseline_with(tables, run);
        } else if const { matches!(lanes::<L, S>(), Lanes::Vectors) } {
            isa.run_with(tables, run);
        } else {
            isa.run_narrow_with(tables, run);
        }
    }

    /// Gives the estimate or the report that is asked for, and tells whether the rows are to run.
    #[inline(never)]
    fn announce(
        &self,
        outer: &[usize],
        steps: Option<usize>,
        (lanes, carries): (Lanes, bool),
        isa: Isa,
    ) -> bool {
        let [across, along] =
            [outer.last().copied(), steps].map(|axis| axis.map(|axis| (axis, self.extent(axis))));
        let across = across.unwrap_or((0, 1));
        let rows = Rows { lanes, across, along, carries, is_exact: !self.survey.inexact };
        let is_empty = steps.is_some_and(|axis| self.empty >> axis & 1 == 1);
        if self.estimate(|| if is_empty { [0.0; 2] } else { rows.cycles(&self.setting()) }) {
            return false;
        }
        if report::wanted() {
            let (reason, isa) = match lanes {
                Lanes::One => ("its rows run in their written order", isa.narrow()),
                Lanes::Registers => ("its rows run side by side", isa.narrow()),
                Lanes::Vectors => ("its rows share the lanes of vectors", isa),
            };
            let gain = if self.site.is_forced() { Gain::Forced } else { rows.gain() };
            report::untiled(self.site, report::Untiled { reason, gain, isa, threads: 1 });
        }
        true
    }
}

impl<L, S, U, Runs, Start, Uniform, Step, Finish, const D: usize>
    Row<L, Code<Runs, Start, Uniform, Step, Finish>, D>
where
    L: ChainLoops,
    S: State,
    Runs: Fn([i64; D]) -> bool,
    Start: Fn([i64; D]) -> S,
    Uniform: Fn([i64; D]) -> U,
    Step: Fn([i64; D], S, U) -> S,
    Finish: Fn([i64; D], S),
{
    const LANE: usize = L::OUTER[L::OUTER.len() - 1];
    const STEPS: usize = if let Some(axis) = L::STEPS { axis } else { Self::LANE };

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
    fn run_all(self) {
        let mut planes = self.domain;
        for axis in (0..D).filter(|axis| *axis == Self::LANE || !L::OUTER.contains(axis)) {
            (planes.lower[axis], planes.upper[axis]) = (Affine::constant(0), Affine::constant(1));
        }
        for plane in planes.points() {
            let Range { start: mut first, end } = self.range(Self::LANE, plane);
            while first < end {
                let at = Self::with(plane, Self::LANE, first);
                let most = (end - first).min(const { lanes::<L, S>().width() as i64 });
                let mut count = 0;
                while count < most && (self.code.runs)(Self::lane(at, count as usize)) {
                    count += 1;
                }
                let steps = self.steps_of_all(at, count);
                if const { lanes::<L, S>().width() > 1 } && count >= 8 && !steps.is_empty() {
                    if const { matches!(lanes::<L, S>(), Lanes::Vectors) } {
                        self.in_vectors(at, count as usize, steps);
                    } else {
                        self.in_registers(at, steps);
                    }
                    first += count;
                } else if count == 0 {
                    first += 1;
                } else {
                    let state = (self.code.start)(at);
                    (self.code.finish)(at, self.advance(at, state, self.range(Self::STEPS, at)));
                    first += 1;
                }
            }
        }
    }

    /// The steps that each of `count` rows has, from the one at `at`.
    #[inline(always)]
    fn steps_of_all(&self, at: [i64; D], count: i64) -> Range<i64> {
        let last = Self::with(at, Self::LANE, at[Self::LANE] + count - 1);
        let (first, last) = (self.range(Self::STEPS, at), self.range(Self::STEPS, last));
        first.start.max(last.start)..first.end.min(last.end)
    }

    #[inline(always)]
    fn advance(&self, at: [i64; D], mut state: S, steps: Range<i64>) -> S {
        if const { L::STEPS.is_some() } {
            for counter in steps {
                let at = Self::with(at, Self::STEPS, counter);
                state = (self.code.step)(at, state, (self.code.uniform)(at));
            }
        }
        state
    }

    /// The point of `lane`, where the first is at `at`.
    #[inline(always)]
    fn lane(at: [i64; D], lane: usize) -> [i64; D] {
        Self::with(at, Self::LANE, at[Self::LANE] + lane as i64)
    }

    /// The state of the row at `at` before the step `first`.
    #[inline(always)]
    fn open(&self, at: [i64; D], first: i64) -> S {
        let state = (self.code.start)(at);
        if const { L::RAGGED[0] } {
            self.advance(at, state, self.range(Self::STEPS, at).start..first)
        } else {
            state
        }
    }

    /// Finishes the row at `at` from the step `next` on.
    #[inline(always)]
    fn close(&self, at: [i64; D], mut state: S, next: i64) {
        if const { L::RAGGED[1] } {
            state = self.advance(at, state, next..self.range(Self::STEPS, at).end);
        }
        (self.code.finish)(at, state);
    }

    #[inline(always)]
    fn in_registers(&self, at: [i64; D], steps: Range<i64>) {
        let [mut stored, mut states] = [const { [const { MaybeUninit::<S>::uninit() }; 8] }; 2];
        for (lane, state) in stored.iter_mut().enumerate() {
            state.write(self.open(Self::lane(at, lane), steps.start));
        }
        // SAFETY: Each state is moved from one slot to the next. What all rows read is a copy of a
        // cell or the way to one, which may be duplicated.
        unsafe {
            unrolled!(lane < 8 => { states[lane].write(stored[lane].assume_init_read()); });
            for counter in steps.clone() {
                let at = Self::with(at, Self::STEPS, counter);
                let uniform = ManuallyDrop::new((self.code.uniform)(at));
                unrolled!(lane < 8 => {
                    let state = states[lane].assume_init_read();
                    states[lane].write((self.code.step)(Self::lane(at, lane), state, std::ptr::read(&*uniform)));
                });
            }
            unrolled!(lane < 8 => { stored[lane].write(states[lane].assume_init_read()); });
            for (lane, state) in stored.iter().enumerate() {
                self.close(Self::lane(at, lane), state.assume_init_read(), steps.end);
            }
        }
    }

    #[inline(always)]
    fn in_vectors(&self, at: [i64; D], count: usize, steps: Range<i64>) {
        let mut planes = S::planes();
        // SAFETY: There are at most as many rows as lanes. The rest is as in `in_registers`.
        unsafe {
            for lane in 0..count {
                self.open(Self::lane(at, lane), steps.start).put(&mut planes, lane);
            }
            for counter in steps.clone() {
                let at = Self::with(at, Self::STEPS, counter);
                let uniform = ManuallyDrop::new((self.code.uniform)(at));
                for lane in 0..count {
                    let state = S::take(&planes, lane);
                    (self.code.step)(Self::lane(at, lane), state, std::ptr::read(&*uniform))
                        .put(&mut planes, lane);
                }
            }
            for lane in 0..count {
                self.close(Self::lane(at, lane), S::take(&planes, lane), steps.end);
            }
        }
    }
}

//! The engine for a part whose rows each run their inner loop in its written order.
//!
//! Generated code describes a row by closures: whether it runs, its first state, what a step reads,
//! the step, and what to do with the last state. Several rows may take each step together.

mod crossing;
mod planes;
mod rows;

use std::marker::PhantomData;
use std::mem::needs_drop;

use lattice_tile_core::plan::gain::{Body, Gain, Lanes, Rows};

use lattice_tile_core::plan::panels::Slot;

use self::crossing::{Crossing, Layout};
pub(crate) use self::planes::State;
use self::rows::Row;
use crate::guard::Guard;
use crate::parts::{Part, Purpose};
use crate::report;
use crate::simd::Isa;
use crate::site::Site;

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
    /// Whether a step assigns under a condition.
    const BRANCHES: bool;
    /// Whether the first step differs from lane to lane, and whether the last does.
    const RAGGED: [bool; 2];
    /// Whether the cells that cross the lanes are all that a step takes from its own row.
    const MAY_TURN: bool;
    /// Where each of those cells is kept in the panels.
    const SLOTS: &'static [Slot];
    /// The steps that each row stays behind the one before.
    const LAG: i64;
    /// The part.
    const SITE: &'static Site;
}

/// The row tables of a part, of which the optimiser knows that no store changes them.
#[derive(Debug)]
pub struct Tables<'a, const D: usize>(pub(crate) &'a [*mut u8]);

/// The closures of a row.
#[derive(Debug)]
pub struct Code<Runs, Start, Uniform, Own, Step, Finish, Lead> {
    runs: Runs,
    start: Start,
    uniform: Uniform,
    own: Own,
    step: Step,
    finish: Finish,
    lead: Lead,
}

impl<const D: usize> Tables<'_, D> {
    /// Describes a row. From a point, so many steps `lead` to where its stores fill whole vectors. The closures must be marked `#[inline(always)]`.
    #[inline(always)]
    pub fn row<S, U, Runs, Start, Uniform, Own, Step, Finish, Lead>(
        self,
        runs: Runs,
        start: Start,
        (uniform, own): (Uniform, Own),
        step: Step,
        finish: Finish,
        lead: Lead,
    ) -> Code<Runs, Start, Uniform, Own, Step, Finish, Lead>
    where
        Runs: Fn([i64; D]) -> bool,
        Start: Fn([i64; D]) -> S,
        Uniform: Fn([i64; D]) -> U,
        Own: Crossing<D>,
        Step: Fn([i64; D], S, U, Own::Values) -> (S, Own::Values),
        Finish: Fn([i64; D], S),
        Lead: Fn([i64; D]) -> i64,
    {
        Code { runs, start, uniform, own, step, finish, lead }
    }
}

/// A state that owns memory would leak in a panic, a large one fits no register, and a call of the
/// maths library leaves nothing to overlap.
const fn lanes<L: ChainLoops, S>() -> Lanes {
    let is_heavy = matches!(L::SITE.plain.body, Body::Heavy) && !L::SITE.is_forced();
    if needs_drop::<S>() || size_of::<S>() > 128 || is_heavy { Lanes::One } else { L::LANES }
}

/// Whether a loop over the lanes may get vectors, with this body and in this build.
const fn has_vectors<L: ChainLoops>() -> bool {
    matches!(L::SITE.plain.body, Body::Lanes | Body::Wide) && L::SITE.plain.build.has_vectors()
}

/// Whether the cells `Own` are worth moving to panels. Numbers that are only read, and have not 4 bytes, move as
/// fast one by one.
const fn may_turn<L: ChainLoops, S, Own: Crossing<D>, const D: usize>() -> bool {
    let is_written = matches!(L::SLOTS, [Slot { writes: true, .. }, ..]) || L::LAG > 0;
    let suits = matches!(Own::SIZES, [4, 4]) || is_written && Own::SIZES[1] <= 8;
    L::MAY_TURN
        && suits
        && matches!(lanes::<L, S>(), Lanes::Registers)
        && has_vectors::<L>()
        && Layout::of(L::SLOTS, Own::SIZES[1]).steps > 0
}

impl<const D: usize> Guard<D> {
    /// Runs every row of `part` that this guard has.
    #[inline(always)]
    pub fn chains<L: ChainLoops, S: State, U, Runs, Start, Uniform, Own, Step, Finish, Lead>(
        self,
        _: L,
        part: &Part<D>,
        row: impl FnOnce(Tables<'_, D>) -> Code<Runs, Start, Uniform, Own, Step, Finish, Lead>,
    ) where
        Runs: Fn([i64; D]) -> bool,
        Start: Fn([i64; D]) -> S,
        Uniform: Fn([i64; D]) -> U,
        Own: Crossing<D>,
        Step: Fn([i64; D], S, U, Own::Values) -> (S, Own::Values),
        Finish: Fn([i64; D], S),
        Lead: Fn([i64; D]) -> i64,
    {
        let is_narrow = const { matches!(L::SITE.plain.body, Body::Scalar) };
        let isa = if is_narrow { Isa::BASELINE } else { Isa::current() };
        if !matches!(self.purpose, Purpose::Repeat)
            && !self.announce(
                L::OUTER,
                L::STEPS,
                (const { lanes::<L, S>() }, L::CARRIES),
                (L::LAG, const { may_turn::<L, S, Own, D>() }),
                isa,
            )
        {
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
        (lag, may_turn): (i64, bool),
        isa: Isa,
    ) -> bool {
        let [across, along] =
            [outer.last().copied(), steps].map(|axis| axis.map(|axis| (axis, self.extent(axis))));
        let across = across.unwrap_or((0, 1));
        let rows = Rows {
            lanes,
            across,
            along,
            carries,
            is_exact: !self.survey.inexact,
            lag,
            turns: may_turn && !self.survey.compound && !self.survey.opaque,
        };
        let is_empty = steps.is_some_and(|axis| self.empty >> axis & 1 == 1);
        if self.estimate(|| if is_empty { [0.0; 2] } else { rows.cycles(&self.setting()) }) {
            return false;
        }
        if report::wanted() {
            let (reason, isa) = match lanes {
                Lanes::One => ("its rows run in their written order", isa.narrow()),
                Lanes::Registers if lag > 0 => {
                    ("its rows run side by side, each behind the one before", isa.narrow())
                }
                Lanes::Registers => ("its rows run side by side", isa.narrow()),
                Lanes::Vectors => ("its rows share the lanes of vectors", isa),
            };
            let gain = if self.site.is_forced() { Gain::Forced } else { rows.gain() };
            report::untiled(self.site, report::Untiled { reason, gain, isa, threads: 1 });
        }
        true
    }
}

//! The engine for nests in which independent cells each run a reduction.
//!
//! Generated code describes a cell by closures: its first state, what its row and its column
//! contribute to a step, the step, and what to do with the last state. It then loops over blocks,
//! panels, footpoints and runs with the types of this module.

mod block;
mod buffers;
mod finish;
mod pieces;
mod runs;
mod schedule;
mod small;

use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::Range;

pub use block::Block;
use lattice_tile_core::plan::gain::{
    Build, Gain, LEAST_ESTIMATED, LEAST_FIXED, Passes, Product, Way,
};
use lattice_tile_core::plan::{self, Element};

use self::finish::Finish;
use self::schedule::Schedule;
use crate::arithmetic::is_exact;
use crate::ask::AllCopy;
use crate::decline::Decline;
use crate::group::Group;
use crate::guard::Guard;
use crate::scratch::LINE;
use crate::simd::Isa;
use crate::simd::block::MAX_PLANES;
use crate::site::Site;
use crate::threads::Sharing;
use crate::view::Place;

/// The role of each loop, by its number. Each list is in the order of its iterations.
pub trait ContractionLoops {
    /// Loops whose iterations share no values.
    const BATCHES: &'static [usize];
    /// Loops on which no column value depends.
    const ROWS: &'static [usize];
    /// Loops on which no row value depends.
    const COLUMNS: &'static [usize];
    /// The loops of the reduction.
    const STEPS: &'static [usize];
    /// Whether a cell does more before its steps than to read its state.
    const STARTS: bool = false;
    /// Whether it does more after them than to write it.
    const FINISHES: bool = false;
    /// Whether a step adds or multiplies by the row value directly, and without fusing.
    const FOLDS: bool = false;
    /// Whether it takes a `min` or a `max`.
    const SELECTS: bool = false;
    /// Whether a step only applies operators to its values, so that on floats it cannot fail.
    const IS_ARITHMETIC: bool = false;
    /// Whether it is one part of a nest, which has chains for what tiles do not suit.
    const IS_PART: bool = false;
    /// Whether its cells may lack steps.
    const SKIPS: bool = false;
    /// The nest.
    const SITE: &'static Site;
}

/// Whether the innermost loop as written is that of the steps.
const fn ends_in_steps<L: ContractionLoops>() -> bool {
    matches!((L::SITE.plain.spine.last(), L::STEPS.last()), (Some(&a), Some(&b)) if a == b)
}

/// Whether the nest has code for [`Way::SideBySide`], which keeps that loop.
const fn may_go_side_by_side<L: ContractionLoops>() -> bool {
    let is_optimised = L::SITE.plain.build as u8 >= Build::Scalar as u8;
    ends_in_steps::<L>() && !L::SITE.is_forced() && !L::IS_PART && !L::SKIPS && is_optimised
}

/// Values that depend on some of the counters, and the memory that they come from.
#[derive(Debug)]
pub struct Values<F, const D: usize> {
    place: Place<D>,
    evaluate: F,
}

// SAFETY: The engine reads through a place only the cells that `F` reads, through a view of its own.
unsafe impl<F: Sync, const D: usize> Sync for Values<F, D> {}

impl<const D: usize> Place<D> {
    /// The values that `evaluate` gives, and that are at this place.
    #[inline(always)]
    pub fn values<T, F: Fn([i64; D]) -> T>(self, evaluate: F) -> Values<F, D> {
        Values { place: self, evaluate }
    }
}

/// The three kinds of value of a nest, with the closures that make them.
pub trait Operands<const D: usize> {
    /// What a cell carries from step to step.
    type State;
    /// What a row contributes to a step.
    type Row;
    /// What a column contributes to a step.
    type Column;

    /// Whether the values are small and simple enough for registers, if they are `Copy`.
    const FIT_REGISTERS: bool = {
        let (state, column) = (Element::of::<Self::State>(), Element::of::<Self::Column>());
        !std::mem::needs_drop::<(Self::State, Self::Row, Self::Column)>()
            && align_of::<Self::Row>() <= 16
            && state.planes() >= 1
            && state.planes() <= MAX_PLANES
            && column.planes() <= MAX_PLANES
    };

    /// The first state of each cell.
    fn states(&self) -> &Values<impl Fn([i64; D]) -> Self::State, D>;
    /// The values at each row and step.
    fn rows(&self) -> &Values<impl Fn([i64; D]) -> Self::Row, D>;
    /// The values at each step and column.
    fn columns(&self) -> &Values<impl Fn([i64; D]) -> Self::Column, D>;
}

impl<S, A, B, FS, FA, FB, const D: usize> Operands<D>
    for (Values<FS, D>, Values<FA, D>, Values<FB, D>)
where
    FS: Fn([i64; D]) -> S,
    FA: Fn([i64; D]) -> A,
    FB: Fn([i64; D]) -> B,
{
    type State = S;
    type Row = A;
    type Column = B;

    #[inline(always)]
    fn states(&self) -> &Values<impl Fn([i64; D]) -> S, D> {
        &self.0
    }

    #[inline(always)]
    fn rows(&self) -> &Values<impl Fn([i64; D]) -> A, D> {
        &self.1
    }

    #[inline(always)]
    fn columns(&self) -> &Values<impl Fn([i64; D]) -> B, D> {
        &self.2
    }
}

/// A guarded contraction, with the loops `F` over the tiles of a block, its step `U`, and its end `E`.
#[derive(Debug)]
pub struct Contraction<L, O, F, U, E, const D: usize> {
    guard: Guard<D>,
    operands: O,
    tiles: F,
    step: U,
    finish: E,
    loops: PhantomData<L>,
}

impl<L, O: Operands<D, State: Copy, Row: Copy, Column: Copy>, F, U, E, const D: usize> AllCopy
    for Contraction<L, O, F, U, E, D>
{
}

impl<L, O: Operands<D>, F, U, const D: usize> Contraction<L, O, F, U, (), D> {
    /// Hands every cell's last state to `finish`.
    #[inline(always)]
    pub fn finish<E: Fn([i64; D], O::State)>(self, finish: E) -> Contraction<L, O, F, U, (E,), D> {
        self.ending((finish,))
    }

    /// The same with a value from the cell's `row` and one from its `column`.
    #[inline(always)]
    pub fn finish_with<
        A,
        B,
        FA: Fn([i64; D]) -> A,
        FB: Fn([i64; D]) -> B,
        E: Fn([i64; D], O::State, A, B),
    >(
        self,
        row: FA,
        column: FB,
        finish: E,
    ) -> Contraction<L, O, F, U, (FA, FB, E), D> {
        self.ending((row, column, finish))
    }

    #[inline(always)]
    fn ending<E>(self, finish: E) -> Contraction<L, O, F, U, E, D> {
        let Self { guard, operands, tiles, step, loops, .. } = self;
        Contraction { guard, operands, tiles, step, finish, loops }
    }
}

impl<const D: usize> Guard<D> {
    /// A contraction of `operands`, in which `tiles` takes a block through each `step`.
    #[inline(always)]
    pub fn contraction<
        L: ContractionLoops,
        O: Operands<D>,
        F: Fn(&mut Block<'_, L, O, D>, U),
        U: Fn(O::State, O::Row, O::Column) -> O::State,
    >(
        self,
        _loops: L,
        operands: O,
        tiles: F,
        step: U,
    ) -> Contraction<L, O, F, U, (), D> {
        Contraction { guard: self, operands, tiles, step, finish: (), loops: PhantomData }
    }

    /// The batches, rows, columns and steps.
    #[inline(always)]
    fn groups<L: ContractionLoops>(&self) -> [Group<'_, D>; 4] {
        let group = |loops| Group { loops, bounds: &self.bounds };
        [group(L::BATCHES), group(L::ROWS), group(L::COLUMNS), group(L::STEPS)]
    }
}

impl<L, O, F, U, E, const D: usize> Contraction<L, O, F, U, E, D>
where
    L: ContractionLoops,
    O: Operands<D>,
    F: Fn(&mut Block<'_, L, O, D>, U),
    U: Fn(O::State, O::Row, O::Column) -> O::State + Copy,
    E: Finish<O::State, D>,
{
    /// Plans the call and runs every block, on this thread and on helpers from the rayon pool.
    /// `is_copy` tells whether all three kinds of value are `Copy`.
    #[inline(always)]
    pub fn par_for_each_block<S: Sharing<(O, F, U, E)>>(
        mut self,
        _: S,
        is_copy: bool,
    ) -> Result<(), Decline> {
        // Nothing else needs a drop, for which a panic would need the address of all of it.
        let _tables = std::mem::take(&mut self.guard.tables);
        ManuallyDrop::new(self).run::<S>(is_copy)
    }

    #[inline(always)]
    fn run<S: Sharing<(O, F, U, E)>>(&self, is_copy: bool) -> Result<(), Decline> {
        if const { small::may_be::<L, O, D>() } && self.runs_small::<S>() {
            return Ok(());
        }
        if const { L::SITE.plain.fixed != 0 && !L::SITE.is_forced() && !L::IS_PART }
            && self.guard.work < LEAST_FIXED
        {
            return Err(Decline::Small);
        }
        let has_vectors = const { !ends_in_steps::<L>() } || self.is_exact();
        if const { L::ROWS.is_empty() && !L::SITE.is_forced() }
            && has_vectors
            && self.guard.work < LEAST_ESTIMATED
        {
            return Err(Decline::Small);
        }
        let (guard, mut nest) = (&self.guard, self.describe(&self.guard.hull(), is_copy)?);
        if !guard.has_plain_edges::<L>() || const { L::IS_PART } && !guard.has_equal_steps::<L>() {
            return Err(Decline::NoGain);
        }
        if const { L::IS_PART }
            && guard.estimate(
                #[inline(always)]
                || self.product(&nest).cycles(&guard.setting()),
            )
        {
            return Ok(());
        }
        nest.threads = guard.threads::<S, _>(
            #[inline(always)]
            || nest.useful_threads(),
        );
        let (way, gain) = self.gain(&nest).ok_or(Decline::NoGain)?;
        // Only these copies need addresses, so a call that has declined by now has stored nothing.
        // SAFETY: Neither is dropped, and the original is not used again.
        let copy = ManuallyDrop::new(unsafe { std::ptr::read(self) });
        if const { L::SKIPS } {
            // SAFETY: There are several threads only if the closures are `Sync`.
            return unsafe { copy.run_pieces(nest.threads, is_copy, gain) };
        }
        let nest = plan::Contraction { ..nest };
        // SAFETY: Blocks have different cells, which the guard proved distinct. There are several
        // threads only if the closures are `Sync`.
        unsafe { Schedule::run(L::SITE, &nest, (way, gain), &copy.blocks(&copy.guard)) }
    }

    /// The code that runs one block of the domain of `guard`.
    #[inline(always)]
    fn blocks<'a>(
        &'a self,
        guard: &'a Guard<D>,
    ) -> impl Fn(&Schedule, i64, i64, i64, *mut u8) + 'a {
        move |schedule, batch, row, column, scratch| {
            let area = [schedule.plan.rows.part(row), schedule.plan.columns.part(column)];
            let at = guard.groups::<L>()[0].place(guard.first(), batch);
            let mut block = Block::new(guard, &self.operands, schedule, at, area, scratch);
            block.start();
            (self.tiles)(&mut block, self.step);
            self.finish.block(&mut block);
        }
    }

    /// The sizes and the layout of the box with these `bounds`, on one thread.
    #[inline(always)]
    fn describe(
        &self,
        bounds: &[Range<i64>; D],
        is_copy: bool,
    ) -> Result<plan::Contraction, Decline> {
        let group = |loops| Group { loops, bounds };
        let (batches, rows, columns, steps) =
            (group(L::BATCHES), group(L::ROWS), group(L::COLUMNS), group(L::STEPS));
        let copyable = O::FIT_REGISTERS && is_copy;
        let (row_place, state_place) = (self.operands.rows().place, self.operands.states().place);
        let column_place = self.operands.columns().place;
        // Values that are made where they are used are tiled by the memory that they come from.
        let column_place = Place { exact: column_place.exact || !copyable, ..column_place };
        let state_strides = state_place.strides([rows, columns]);
        let state = Element::of::<O::State>();
        let mut nest = plan::Contraction {
            batches: batches.count()?,
            rows: rows.count()?,
            columns: columns.count()?,
            steps: steps.count()?,
            state,
            row: Element::of::<O::Row>(),
            column: Element::of::<O::Column>(),
            row_strides: row_place.strides([rows, steps]),
            column_strides: column_place.strides([steps, columns]),
            state_strides,
            state_in_place: copyable
                && state.planes() == 1
                && state_strides.is_some_and(|[_, across]| across == 1),
            copyable,
            has_narrow_blocks: Isa::current().registers(L::SITE.plain.build).are_narrow(),
            threads: 1,
        };
        if !copyable {
            // A state is absent while it is being updated.
            nest.state.size = size_of::<Option<O::State>>().max(1);
            nest.column.size = column_place.addresses.map_or(nest.column.size, |place| place.size);
            if align_of::<O::State>() > LINE {
                return Err(Decline::Memory);
            }
        }
        Ok(nest)
    }

    /// Whether the state is likely made of integers.
    #[inline(always)]
    fn is_exact(&self) -> bool {
        let survey = &self.guard.survey;
        is_exact::<O::State>() || !survey.inexact || !L::STARTS && !survey.inexact_output
    }

    /// The fastest way to run `nest` and what it gains, unless that is the loop as written.
    #[inline(always)]
    fn gain(&self, nest: &plan::Contraction) -> Option<(Way, Gain)> {
        if const { L::SITE.is_forced() } {
            return Some((Way::Tiles, Gain::Forced));
        }
        self.product(nest).gain(&self.guard.setting())
    }

    #[inline(always)]
    fn product<'a>(&self, nest: &'a plan::Contraction) -> Product<'a> {
        let (guard, setting) = (&self.guard, self.guard.setting());
        let extents = guard.extents();
        let run = std::convert::identity(
            #[inline(always)]
            move |loops: &[usize]| if let [.., axis] = *loops { extents[axis] } else { 1 },
        );
        Product {
            nest,
            passes: Passes { starts: L::STARTS, finishes: L::FINISHES },
            along: (L::STEPS.last().copied().unwrap_or(0), run(L::STEPS)),
            runs: [run(L::ROWS), run(L::COLUMNS)],
            is_chained: L::STEPS.iter().fold(0_u8, |mask, axis| mask | 1 << axis)
                >> setting.inner.id
                & 1
                == 1,
            is_exact: self.is_exact(),
            selects: L::SELECTS,
            may_go_side_by_side: const { may_go_side_by_side::<L>() },
        }
    }
}

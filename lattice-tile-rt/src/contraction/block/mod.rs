//! One thread's work on one block of cells.

mod cells;
mod pack;
mod side_by_side;
mod triangle;
#[cfg(target_arch = "x86_64")]
mod turned;

use std::marker::PhantomData;
use std::ops::Range;

use lattice_tile_core::plan::gain::{Build, Way};

use self::cells::OwnedStates;
use super::runs::{Run, Runs};
use super::{ContractionLoops, Operands, Schedule, may_go_side_by_side};
use crate::guard::Guard;
use crate::simd::Isa;
use crate::simd::ahead::Ahead;
use crate::simd::block::{Blocks, Matrix, Strip, Words, blocks_for};
use crate::view::Place;

/// Some rows and columns of one batch, from their first state to their last.
///
/// Each matrix is indexed by the numbers of the whole nest, and is valid for this block, the current
/// panel and the current tile.
#[derive(Debug)]
pub struct Block<'a, L, O: Operands<D>, const D: usize> {
    guard: &'a Guard<D>,
    operands: &'a O,
    schedule: &'a Schedule,
    scratch: *mut u8,
    /// The batch's point.
    at: [i64; D],
    rows: Range<i64>,
    columns: Range<i64>,
    panel: Range<i64>,
    states: Matrix,
    row_values: Matrix,
    column_values: Matrix,
    ahead: Ahead,
    /// The states, row by row, if they are not `Copy`. A state is absent while it is being updated.
    owned_states: OwnedStates<O::State>,
    loops: PhantomData<L>,
}

impl<'a, L: ContractionLoops, O: Operands<D>, const D: usize> Block<'a, L, O, D> {
    #[inline(always)]
    pub(super) fn new(
        guard: &'a Guard<D>,
        operands: &'a O,
        schedule: &'a Schedule,
        at: [i64; D],
        [rows, columns]: [Range<i64>; 2],
        scratch: *mut u8,
    ) -> Self {
        let Schedule { nest, buffers, .. } = schedule;
        let buffer = buffers.states.at(scratch).from(-rows.start, -columns.start);
        // A matrix that is packed gets its place when it is.
        let in_place =
            |place: &Place<D>, strides: Option<[i64; 2]>| match (place.exactly(), strides) {
                // SAFETY: The batch's first point is within the bounds that the view was proved for.
                (Some(addresses), Some(strides)) => unsafe { addresses.matrix(at, strides) },
                _ => buffer,
            };
        Self {
            guard,
            operands,
            schedule,
            scratch,
            at,
            rows,
            columns,
            panel: 0..0,
            states: in_place(
                &operands.states().place,
                nest.state_strides.filter(|_| nest.state_in_place),
            ),
            row_values: in_place(&operands.rows().place, nest.row_strides),
            column_values: in_place(&operands.columns().place, nest.column_strides),
            ahead: Ahead::NOTHING,
            owned_states: OwnedStates::NONE,
            loops: PhantomData,
        }
    }

    #[inline(always)]
    fn is_copy(&self) -> bool {
        O::FIT_REGISTERS && self.schedule.nest.copyable
    }

    /// The ranges of steps whose row values fit L2, in order.
    ///
    /// Generated code holds a `&mut Block`, so that is the [receiver](crate::ask#receivers).
    #[inline]
    pub fn panels(&mut self) -> impl Iterator<Item = Range<i64>> + use<L, O, D> {
        let (steps, depth) = (self.schedule.nest.steps, self.schedule.plan.panel_steps);
        std::iter::successors(Some(0..depth), move |last| {
            (last.end < steps).then(|| last.end..steps.min(last.end + depth))
        })
    }

    /// Packs the row values of `panel`, and returns its footpoints in lexicographic order.
    #[inline(always)]
    pub fn footpoints(
        &mut self,
        panel: Range<i64>,
    ) -> impl Iterator<Item = [i64; 2]> + use<L, O, D> {
        self.panel = panel;
        if O::FIT_REGISTERS && self.schedule.plan.pack_rows {
            self.pack_rows();
        }
        let area = [self.panel.clone(), self.columns.clone()];
        let mut only = self.schedule.only_tile;
        let mut all =
            if only.is_none() { Some(self.schedule.plan.tile.footpoints(area)) } else { None };
        std::iter::from_fn(
            #[inline(always)]
            move || all.as_mut().map_or_else(|| only.take(), Iterator::next),
        )
    }

    /// Packs the tile at `footpoint` if the plan says so, and returns its runs.
    #[inline(always)]
    pub fn runs(&mut self, footpoint: [i64; 2]) -> Runs<'a> {
        let (tile, area) = (&self.schedule.plan.tile, [self.panel.clone(), self.columns.clone()]);
        if O::FIT_REGISTERS && tile.is_packed() {
            self.pack_tile(tile.extent(footpoint, &area));
        }
        match self.schedule.only_tile {
            Some(_) => Runs::single(tile, area),
            None => Runs::new(tile, footpoint, &area, self.schedule.nest.lanes()),
        }
    }

    /// Takes every row of the block through the steps of `run`, at its columns.
    #[inline(always)]
    pub fn update<F: Fn(O::State, O::Row, O::Column) -> O::State + Copy>(
        &mut self,
        run: Run,
        update: F,
    ) {
        // The first condition keeps blocks from being compiled for types that can never use them.
        if const { O::FIT_REGISTERS } && self.is_copy() {
            if const { may_go_side_by_side::<L>() }
                && let Way::SideBySide { down } = self.schedule.way
            {
                return if const { !L::ROWS.is_empty() } && down {
                    self.side_by_side::<true>(update)
                } else {
                    self.side_by_side::<false>(update)
                };
            }
            let blocks = blocks::<L, O, F, D>(self.schedule.isa);
            let update = std::ptr::from_ref(&update).cast();
            if self.guard.is_box {
                self.update_rectangle(blocks, update, self.rows.clone(), &run);
            } else {
                self.update_triangle(blocks, update, self.rows.clone(), &run);
            }
        } else {
            self.update_cell_by_cell(&run, update);
        }
    }

    #[inline(always)]
    fn update_rectangle(
        &mut self,
        blocks: &Blocks,
        update: *const (),
        rows: Range<i64>,
        Run { steps, columns }: &Run,
    ) {
        let length = |range: &Range<i64>| (range.end - range.start) as usize;
        let mut strip = Strip {
            states: self.states.from(rows.start, columns.start),
            row_values: self.row_values.from(rows.start, steps.start),
            down: 0,
            column_values: self.column_values.from(steps.start, columns.start),
            rows: length(&rows),
            columns: length(columns),
            steps: length(steps),
            prefetches: self.schedule.plan.prefetches,
            ahead: std::mem::replace(&mut self.ahead, Ahead::NOTHING),
        };
        // SAFETY: `update` made the blocks for this closure, the values are `Copy`, and the run lies
        // within the block, the panel and the tile that the matrices are valid for.
        unsafe {
            if self.schedule.plan.interleaves {
                let (groups, first) = (
                    self.schedule.buffers.groups.at(self.scratch),
                    [rows.start - self.rows.start, steps.start - self.panel.start],
                );
                blocks.run_groups(update, &strip, groups, size_of::<O::Row>(), first);
            } else {
                blocks.run(update, &mut strip);
            }
        }
    }
}

/// The register blocks of a nest whose step is `F`.
#[inline(always)]
pub(super) fn blocks<
    L: ContractionLoops,
    O: Operands<D>,
    F: Fn(O::State, O::Row, O::Column) -> O::State,
    const D: usize,
>(
    isa: Isa,
) -> &'static Blocks {
    if const { !matches!(L::SITE.plain.build, Build::Full) } {
        blocks_for::<_, _, _, F, false, false>(isa)
    } else if const { L::FOLDS } {
        blocks_for::<_, _, _, F, true, true>(isa)
    } else {
        blocks_for::<_, _, _, F, false, true>(isa)
    }
}

/// The first word of the `T` at `(x, y)` of a matrix whose rows are contiguous words.
#[inline(always)]
pub(super) fn cell<T>(matrix: Matrix, x: i64, y: i64) -> *mut u8 {
    matrix.from(x, 0).first.wrapping_offset(y as isize * Words::<T>::SIZE as isize)
}

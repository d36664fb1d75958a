//! A matrix of floats times a vector, with the rows of the matrix in the lanes.

use std::mem::MaybeUninit;

use lattice_tile_core::plan::gain::{Body, Build};

use super::{Block, cell};
use crate::arithmetic::is_float;
use crate::contraction::{ContractionLoops, Operands};
use crate::simd::Isa;
use crate::simd::turned::{self, CELLS};

impl<L: ContractionLoops, O: Operands<D>, const D: usize> Block<'_, L, O, D> {
    /// Whether the nest has code for cells that lie `down` a column, or else in a row.
    pub(super) const fn may_turn(down: bool) -> bool {
        let (plain, size) =
            (&L::SITE.plain, if down { size_of::<O::Row>() } else { size_of::<O::Column>() });
        matches!(
            (plain.build, plain.body, L::STEPS, size),
            (Build::Full, Body::Lanes | Body::Wide, [_], 4 | 8)
        ) && size == size_of::<O::State>()
            && down != L::ROWS.is_empty()
    }

    /// Runs all steps of the block, if the cells are one line and each has its floats side by side.
    #[inline(always)]
    pub(super) fn turns<const DOWN: bool>(
        &self,
        update: impl Fn(O::State, O::Row, O::Column) -> O::State + Copy,
    ) -> bool {
        let (rows, columns) = (self.operands.rows(), self.operands.columns());
        if const { DOWN } {
            self.turn::<DOWN, _, _>(&columns.evaluate, update)
        } else {
            self.turn::<DOWN, _, _>(&rows.evaluate, move |state, column, row| {
                update(state, row, column)
            })
        }
    }

    /// `T` is the value of which each cell has its own, and all have the `common` ones.
    #[inline(always)]
    fn turn<const DOWN: bool, T, V>(
        &self,
        common: &impl Fn([i64; D]) -> V,
        update: impl Fn(O::State, T, V) -> O::State + Copy,
    ) -> bool {
        let [_, rows, columns, steps] = self.guard.groups::<L>();
        let (place, own, cells, others) = if DOWN {
            (&self.operands.rows().place, rows, &self.rows, &self.columns)
        } else {
            (&self.operands.columns().place, columns, &self.columns, &self.rows)
        };
        let (lanes, count) = (32 / size_of::<T>().max(1), self.schedule.nest.steps as usize);
        let lines = place.exactly().and_then(|addresses| addresses.lines(self.at, [own, steps]));
        let suits = is_float::<O::State>()
            && is_float::<T>()
            && *others == (0..1)
            && count >= 8 * lanes
            && self.schedule.isa != Isa::BASELINE;
        let Some(lines) = lines.filter(|lines| suits && lines.is_contiguous(1)) else {
            return false;
        };
        let origin = self.at;

        let common = std::convert::identity(
            #[inline(always)]
            move |step: usize| {
                let mut at = origin;
                at[const { if let &[axis] = L::STEPS { axis } else { 0 } }] += step as i64;
                common(at)
            },
        );
        // Lines that are whole ways of L1 apart share a set.
        let is_crowded = lines.strides[0] != 0
            && (lines.strides[0] as usize).wrapping_mul(size_of::<T>()).is_multiple_of(4096);
        let together = if is_crowded { 8 } else { CELLS / 8 * lanes };
        for first in cells.clone().step_by(together) {
            let present = ((cells.end - first) as usize).min(together);
            let filled = present.next_multiple_of(lanes);
            let state = |number: usize| {
                let [x, y] =
                    if DOWN { [first + number as i64, 0] } else { [0, first + number as i64] };
                cell::<O::State>(self.states, x, y).cast::<O::State>()
            };
            let (mut states, mut starts) =
                ([const { MaybeUninit::uninit() }; CELLS], [lines.base; CELLS]);
            // SAFETY: The guard has proved the lines, each cell has a state, and the processor has AVX2. Spare lanes repeat the last cell.
            unsafe {
                for lane in 0..filled {
                    states[lane].write(state(lane.min(present - 1)).read());
                    starts[lane] = lines.cell(first + lane.min(present - 1) as i64, 0);
                }
                turned::run(&mut states[..filled], &starts[..filled], count, common, update);
                (0..present).for_each(|lane| state(lane).write(states[lane].assume_init_read()));
            }
        }
        true
    }
}

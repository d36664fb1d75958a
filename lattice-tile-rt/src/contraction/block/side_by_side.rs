//! A few cells at a time through all their steps, with every value read where it is.

use std::mem::MaybeUninit;

use lattice_tile_core::plan::gain::Way;

use super::{Block, cell};
use crate::contraction::{ContractionLoops, Operands};
use crate::group::Group;
use crate::simd::block::Words;
use crate::unrolled::unrolled;

impl<L: ContractionLoops, O: Operands<D>, const D: usize> Block<'_, L, O, D> {
    const LANES: usize = Way::lanes(Words::<O::State>::COUNT);

    /// Runs all steps of the block, whose domain is a box and whose values are `Copy`. The cells that
    /// go together lie `DOWN` a column, or else in a row.
    #[inline(never)]
    pub(super) fn side_by_side<const DOWN: bool>(
        &self,
        update: impl Fn(O::State, O::Row, O::Column) -> O::State + Copy,
    ) {
        #[cfg(target_arch = "x86_64")]
        if const { Self::may_turn(DOWN) } && self.turns::<DOWN>(update) {
            return;
        }
        self.schedule.isa.run_narrow(
            #[inline(always)]
            move || {
                let [_, rows, columns, _] = self.guard.groups::<L>();
                let (lines, cells) = if DOWN { (columns, rows) } else { (rows, columns) };
                let [numbers, range] =
                    if DOWN { [&self.columns, &self.rows] } else { [&self.rows, &self.columns] };
                let Some(&axis) = cells.loops.last() else { return };
                for line in numbers.clone() {
                    let mut first = range.start;
                    while first < range.end {
                        let at = cells.place(lines.place(self.at, line), first);
                        let left = (range.end - first).min(self.guard.bounds[axis].end - at[axis]);
                        let count = left.min(Self::LANES as i64);
                        self.run_lanes::<DOWN>([line, first, count], at, axis, &update);
                        first += count;
                    }
                }
            },
        );
    }

    /// Runs `count` cells of a `line`, from number `first`, which is at `at`. Spare lanes repeat the
    /// last of them.
    #[inline(always)]
    fn run_lanes<const DOWN: bool>(
        &self,
        [line, first, count]: [i64; 3],
        at: [i64; D],
        axis: usize,
        update: &impl Fn(O::State, O::Row, O::Column) -> O::State,
    ) {
        let (row, column) = (&self.operands.rows().evaluate, &self.operands.columns().evaluate);
        let (bounds, plane) = (self.guard.bounds.clone(), self.states.plane);
        let offset = |lane: usize| (lane as i64).min(count - 1);
        let place = |lane: usize| {
            let [x, y] =
                if DOWN { [first + offset(lane), line] } else { [line, first + offset(lane)] };
            cell::<O::State>(self.states, x, y)
        };
        let mut states = [const { MaybeUninit::<O::State>::uninit() }; 8];
        // SAFETY: Each cell of the block has a state, which may be duplicated. So has each lane from
        // here on.
        unsafe {
            unrolled!(lane < Self::LANES => { states[lane].write(Words::read(place(lane), plane)); });
            Group { loops: L::STEPS, bounds: &bounds }.walk(
                at,
                0..self.schedule.nest.steps,
                #[inline(always)]
                |step, _| {
                    unrolled!(lane < Self::LANES => {
                        let (mut at, state) = (step, states[lane].assume_init_read());
                        at[axis] += offset(lane);
                        states[lane].write(update(state, row(at), column(at)));
                    });
                },
            );
            unrolled!(lane < Self::LANES => {
                Words::write(place(lane), plane, states[lane].assume_init_read());
            });
        }
    }
}

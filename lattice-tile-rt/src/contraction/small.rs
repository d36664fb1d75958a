//! Products of floats that one tile holds in place. Those that pass the test of the work gain, and an estimate and a plan would
//! take longer than they do, so they go straight to the register blocks.

use std::convert::identity;
use std::mem::{ManuallyDrop, MaybeUninit};

use lattice_tile_core::plan::gain::{Body, Build, Gain};
use lattice_tile_core::plan::{self, Element, Shape};

use super::block::{blocks, cell};
use super::schedule::report_tiled;
use super::{Contraction, ContractionLoops, Finish, Operands};
use crate::arithmetic::is_float;
use crate::group::Group;
use crate::simd::Isa;
use crate::simd::ahead::Ahead;
use crate::simd::block::{Blocks, Matrix, Strip};
use crate::site::Site;
use crate::threads::{Sharing, Team};
use crate::{probe, report};

/// The most bytes of states, which may need room on the stack.
const STATES: usize = 8192;

#[repr(align(64))]
struct Room(MaybeUninit<[u8; STATES]>);

/// The fewest rows, columns and steps.
const SHORTEST: i64 = 4;

/// Whether the nest has code for them.
pub(super) const fn may_be<L: ContractionLoops, O: Operands<D>, const D: usize>() -> bool {
    let (plain, size) = (&L::SITE.plain, size_of::<O::State>());
    matches!((plain.build, plain.body), (Build::Full, Body::Lanes | Body::Wide))
        && matches!((L::ROWS, L::COLUMNS, L::STEPS, size), ([_], [_], [_], 4 | 8))
        && size_of::<O::Row>() == size
        && size_of::<O::Column>() == size
        && O::FIT_REGISTERS
        && !L::SITE.is_forced()
        && !L::IS_PART
        && !L::SKIPS
}

/// The first batch of a call, and the way to the others.
#[derive(Clone, Copy)]
struct Batches {
    count: i64,
    /// The states, the row values and the column values, each with the bytes to the next batch.
    operands: [(Matrix, isize); 3],
    /// Rows, columns and steps.
    extents: [i64; 3],
}

impl Batches {
    /// Runs batch `number` on these `states`.
    ///
    /// # Safety
    ///
    /// As for [`Blocks::run`].
    #[inline(always)]
    unsafe fn run(&self, blocks: &Blocks, update: *const (), number: i64, states: Matrix) {
        let [rows, columns, steps] = self.extents;
        let mut strip = Strip {
            states,
            row_values: self.operand(1, number),
            down: 0,
            column_values: self.operand(2, number),
            rows: rows as usize,
            columns: columns as usize,
            steps: steps as usize,
            prefetches: false,
            ahead: Ahead::NOTHING,
        };
        // SAFETY: The caller's promise.
        unsafe { blocks.run(update, &mut strip) };
    }

    #[inline(always)]
    fn operand(&self, index: usize, number: i64) -> Matrix {
        let (matrix, stride) = self.operands[index];
        Matrix {
            first: matrix.first.wrapping_offset(stride.wrapping_mul(number as isize)),
            ..matrix
        }
    }

    /// What the planner would be told, for floats of this `size`.
    #[inline(always)]
    fn nest(&self, size: usize, state_in_place: bool) -> plan::Contraction {
        let [rows, columns, steps] = self.extents;
        let strides =
            |index: usize| Some(self.operands[index].0.strides.map(|it| it as i64 / size as i64));
        plan::Contraction {
            batches: self.count,
            state_strides: strides(0).filter(|_| state_in_place),
            row_strides: strides(1),
            column_strides: strides(2),
            state_in_place,
            ..plan::Contraction::dense([rows, steps, columns], Element { size, word: size })
        }
    }

    #[cold]
    #[inline(never)]
    fn report(self, site: &'static Site, size: usize, state_in_place: bool, threads: usize) {
        let nest = plan::Contraction { threads, ..self.nest(size, state_in_place) };
        let plan = site.with_planner(|| nest.into(), |planner| planner.contraction(&nest));
        debug_assert_eq!(plan.tile.request.shape, Shape::Dense);
        report_tiled(site, &nest, &plan, Gain::Reuse);
    }
}

impl<L, O, F, U, E, const D: usize> Contraction<L, O, F, U, E, D>
where
    L: ContractionLoops,
    O: Operands<D>,
    U: Fn(O::State, O::Row, O::Column) -> O::State + Copy,
    E: Finish<O::State, D>,
{
    /// Runs the call if it is such a product.
    #[inline(always)]
    pub(super) fn runs_small<S: Sharing<(O, F, U, E)>>(&self) -> bool {
        let Some(batches) = self.small() else { return false };
        let (size, in_place) = (size_of::<O::State>(), const { is_in_place::<L>() });
        let threads = if batches.count == 1 {
            1
        } else {
            self.guard.threads::<S, _>(|| batches.nest(size, in_place).useful_threads())
        };
        if report::wanted() {
            batches.report(L::SITE, size, in_place, threads);
        }
        let (blocks, step, finish) = (blocks::<L, O, U, D>(Isa::current()), self.step, self.finish);
        let update = (&raw const step).cast();
        // SAFETY: The original is not called again, and the copy is not dropped. A reference to it would keep all operands in memory.
        let first_state =
            ManuallyDrop::new(unsafe { std::ptr::read(&self.operands.states().evaluate) });
        let (bounds, origin) = (self.guard.hull(), self.guard.first());
        let batch = identity(
            #[inline(always)]
            move |number: i64| {
                if const { is_in_place::<L>() } {
                    // SAFETY: The blocks are those of this step, and the matrices have the floats of each batch.
                    return unsafe {
                        batches.run(blocks, update, number, batches.operand(0, number))
                    };
                }
                let at = Group { loops: L::BATCHES, bounds: &bounds }.place(origin, number);
                let first_state = &*first_state;
                Isa::run_baseline(
                    #[inline(always)]
                    move || {
                        let (mut room, [rows, columns, _]) =
                            (Room(MaybeUninit::uninit()), batches.extents);
                        let strides = [columns as isize * size as isize, size as isize];
                        let states =
                            Matrix { first: room.0.as_mut_ptr().cast(), strides, plane: 0 };
                        // SAFETY: As above. There is room for each state, and the first pass writes them all.
                        unsafe {
                            each_cell::<L, O::State, D>(
                                states,
                                at,
                                [rows, columns],
                                #[inline(always)]
                                |at, cell| cell.write(first_state(at)),
                            );
                            batches.run(blocks, update, number, states);
                            each_cell::<L, O::State, D>(
                                states,
                                at,
                                [rows, columns],
                                #[inline(always)]
                                |at, cell| finish.cell(at, cell.read()),
                            );
                        }
                    },
                );
            },
        );
        if const { L::BATCHES.is_empty() } {
            batch(0);
        } else {
            // SAFETY: Batches have different cells. There are several threads only if the closures are `Sync`.
            unsafe {
                Team::without_memory(threads).run(batches.count, &move |number, _| batch(number))
            };
        }
        true
    }

    /// Its batches, if it is such a product.
    #[inline(always)]
    fn small(&self) -> Option<Batches> {
        let (bounds, origin, size) =
            (&self.guard.hull(), self.guard.first(), size_of::<O::State>() as i64);
        let (all, [i, j, k]) = (Group { loops: L::BATCHES, bounds }, const { axes::<L>() });
        let extents @ [rows, columns, steps] =
            [self.guard.extent(i), self.guard.extent(j), self.guard.extent(k)];
        let are_floats = is_float::<O::State>() && is_float::<O::Row>() && is_float::<O::Column>();
        if !are_floats || !self.guard.is_box || rows.min(columns).min(steps) < SHORTEST {
            return None;
        }
        let column = self.operands.columns().place.exactly()?.batched(origin, all, [k, j])?;
        let row = self.operands.rows().place.exactly()?.batched(origin, all, [i, k])?;
        let states = if const { is_in_place::<L>() } {
            self.operands.states().place.exactly()?.batched(origin, all, [i, j])?
        } else {
            column
        };
        let ([pitch, across], cache) = (column.0.strides, L::SITE.options.geometry.size);
        // Any tile of K − 1 points has more than a third of its cache.
        let is_small = across as i64 == size
            && states.0.strides[1] == across
            && (columns * size..=STATES as i64).contains(&(pitch as i64))
            && rows * columns * size <= STATES as i64
            && 3 * steps * pitch as i64
                <= cache.unwrap_or_else(|| probe::hierarchy().l1.size()) as i64;
        is_small.then_some(Batches {
            count: all.count().ok()?,
            operands: [states, row, column],
            extents,
        })
    }
}

/// Whether the blocks update the cells themselves.
const fn is_in_place<L: ContractionLoops>() -> bool {
    !L::STARTS && !L::FINISHES
}

/// The loops of the rows, the columns and the steps, if there is one of each.
const fn axes<L: ContractionLoops>() -> [usize; 3] {
    match (L::ROWS, L::COLUMNS, L::STEPS) {
        (&[row], &[column], &[step]) => [row, column, step],
        _ => [0; 3],
    }
}

/// Calls `visit` with the point and the state of each cell of the batch at `origin`.
#[inline(always)]
fn each_cell<L: ContractionLoops, S, const D: usize>(
    states: Matrix,
    origin: [i64; D],
    [rows, columns]: [i64; 2],
    visit: impl Fn([i64; D], *mut S),
) {
    let [i, j, _] = const { axes::<L>() };
    for row in 0..rows {
        for column in 0..columns {
            let mut at = origin;
            at[i] += row;
            at[j] += column;
            visit(at, cell::<S>(states, row, column).cast());
        }
    }
}

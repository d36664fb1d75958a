//! The engine for a single reduction that `reassociate` lets it regroup.
//!
//! The iterations are numbered in order and cut into chunks of whole tiles. Within a chunk, those
//! of each run of the innermost loop go to [`LANES`] partial results in turn. The lanes are combined
//! in pairs, and then the chunks in order. All of that depends on the sizes and the attribute alone,
//! so the bits are the same on any machine.

mod operation;

use std::cell::Cell;

use lattice_tile_core::model::Call;
use lattice_tile_core::plan::gain::Gain;
use lattice_tile_core::plan::{ReductionPlan, Split};
pub use operation::Operation;

use crate::arithmetic::is_exact;
use crate::decline::Decline;
use crate::group::Group;
use crate::guard::Guard;
use crate::report;
use crate::simd::Isa;
use crate::site::Plans;
use crate::threads::{Sharing, Team};
use crate::view::Place;

/// Enough partial results to hide the latency of the widest vectors.
const LANES: usize = 64;

const ALL_LOOPS: [usize; 8] = [0, 1, 2, 3, 4, 5, 6, 7];

thread_local! {
    static RECENT: Plans<(i64, usize), ReductionPlan> = const { Plans::new() };
}

impl<const D: usize> Guard<D> {
    /// Applies `update` at every point, to `total` or to a partial result that `operation` later
    /// combines into it. `update` must be marked `#[inline(always)]`.
    #[inline(always)]
    pub fn par_reduce<T, S: Sharing<F>, F: Fn([i64; D], &mut T) + Copy>(
        self,
        _: S,
        operation: Operation,
        lead: Place<D>,
        total: &mut T,
        update: F,
    ) -> Result<(), Decline> {
        // The engine gets a copy, so that the loop as written may keep its total in a register.
        let mut copy = operation.neutral(total)?;
        if !self.site.is_forced()
            && !self.setting().regrouping_gains(self.extent(D - 1), is_exact::<T>())
        {
            return Err(Decline::NoGain);
        }
        // SAFETY: It is a primitive number.
        unsafe { std::ptr::copy_nonoverlapping(total, &raw mut copy, 1) };
        { self }.reduce::<T, S, F>(operation, lead, &mut copy, update)?;
        *total = copy;
        Ok(())
    }

    #[inline(never)]
    fn reduce<T, S: Sharing<F>, F: Fn([i64; D], &mut T) + Copy>(
        &self,
        operation: Operation,
        lead: Place<D>,
        total: &mut T,
        update: F,
    ) -> Result<(), Decline> {
        let neutral = operation.neutral(total)?;
        // SAFETY: It is a primitive number.
        let neutral = || unsafe { std::ptr::read(&raw const neutral) };
        let combine = |left: T, right: &T| operation.combine(&left, right).unwrap_or(left);
        let count = Group { loops: &ALL_LOOPS[..D], bounds: &self.bounds }.count()?;
        let (first, end) = (self.bounds[D - 1].start, self.bounds[D - 1].end);
        if !self.is_box {
            return Err(Decline::NoGain);
        }
        let size = if lead.size == 0 { size_of::<T>() } else { lead.size };
        let plan = self.site.with_plan(
            &RECENT,
            &(count, size),
            || (count, size).into(),
            |planner| Ok(planner.reduction(count, size)),
            |plan| Ok(*plan),
        )?;
        let threads = self.threads::<S, F>(|| plan.useful_threads);
        let team = Team::new(threads, 0)?;
        if report::wanted() {
            report::tiled(
                self.site,
                report::Plan {
                    structure: "reduction",
                    call: Some(Call::Reduction {
                        steps: count,
                        columns: end - first,
                        element_size: size,
                    }),
                    extents: &[("steps", count)],
                    tile: &plan.tile,
                    threads,
                    gain: if self.site.is_forced() { Gain::Forced } else { Gain::Chains },
                },
            );
        }

        let partials: [Cell<T>; ReductionPlan::MAX_CHUNKS] =
            std::array::from_fn(|_| Cell::new(neutral()));
        let (isa, chunks): (Isa, Split) = (Isa::current(), plan.chunks);
        let run = |chunk: i64, _| {
            let partial = &partials[chunk as usize];
            isa.run(
                #[inline(always)]
                move || {
                    let mut lanes: [T; LANES] = std::array::from_fn(|_| neutral());
                    let mut steps = chunks.part(chunk);
                    while !steps.is_empty() {
                        let start = Group { loops: &ALL_LOOPS[..D], bounds: &self.bounds }
                            .place([0; D], steps.start);
                        let length = (end - start[D - 1]).min(steps.end - steps.start);
                        let visit = |lanes: &mut [T], done: i64| {
                            for (lane, partial) in lanes.iter_mut().enumerate() {
                                let mut at = start;
                                // It stays in its loop. A debug build would test each sum.
                                at[D - 1] = at[D - 1].wrapping_add(done.wrapping_add(lane as i64));
                                update(at, partial);
                            }
                        };
                        let rest = length % LANES as i64;
                        for round in 0..length / LANES as i64 {
                            visit(&mut lanes, round * LANES as i64);
                        }
                        visit(&mut lanes[..rest as usize], length - rest);
                        steps.start += length;
                    }
                    let mut width = LANES;
                    while width > 1 {
                        width /= 2;
                        for lane in 0..width {
                            lanes[lane] = combine(
                                std::mem::replace(&mut lanes[lane], neutral()),
                                &lanes[lane + width],
                            );
                        }
                    }
                    partial.set(std::mem::replace(&mut lanes[0], neutral()));
                },
            );
        };
        // SAFETY: Each chunk writes only its own partial result, which is a primitive number. There
        // are several threads only if `update` is `Sync`.
        unsafe { team.run(chunks.parts(), &run) };
        for partial in &partials[..chunks.parts() as usize] {
            *total = combine(std::mem::replace(total, neutral()), &partial.replace(neutral()));
        }
        Ok(())
    }
}

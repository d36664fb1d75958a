//! The part of a call that is the same for every nest: planning, and sharing out the blocks.

use lattice_tile_core::plan::gain::{Gain, Way};
use lattice_tile_core::plan::{Contraction, ContractionPlan, Planner};

use super::buffers::Buffers;
use super::runs::{Run, Runs};
use crate::decline::Decline;
use crate::report;
use crate::simd::Isa;
use crate::site::{Plans, Site};
use crate::threads::Team;

thread_local! {
    static RECENT: Plans<(Contraction, Way), Schedule> = const { Plans::new() };
}

/// Runs a block, given its batch and its parts of the rows and the columns, in some scratch memory.
type RunBlock<'a> = dyn Fn(&Schedule, i64, i64, i64, *mut u8) + 'a;

/// What all blocks of a call share, and what the next call with these sizes can use again.
#[derive(Clone, Copy, Debug)]
pub(super) struct Schedule {
    pub nest: Contraction,
    pub way: Way,
    pub plan: ContractionPlan,
    pub buffers: Buffers,
    pub isa: Isa,
    /// Blocks in a batch.
    blocks: i64,
    /// The footpoint of the tile that holds all steps and columns, if one does. A small product
    /// would spend longer on finding that tile's runs than in them.
    pub only_tile: Option<[i64; 2]>,
}

impl Schedule {
    #[cold]
    fn new(nest: &Contraction, way: Way, planner: Planner<'_>) -> Result<Self, Decline> {
        let in_tiles = way == Way::Tiles;
        let plan = if in_tiles { planner.contraction(nest) } else { planner.side_by_side(nest) };
        let blocks = plan.rows.parts().checked_mul(plan.columns.parts());
        let blocks = blocks.filter(|blocks| blocks.checked_mul(nest.batches).is_some());
        let blocks = blocks
            .filter(|_| plan.tile.reaches(nest.steps.max(nest.columns)))
            .ok_or(Decline::Range)?;
        let all = [0..nest.steps, 0..nest.columns];
        let mut runs = Runs::new(&plan.tile, [0, 0], &all, nest.lanes());
        let is_all = |run: Run| [run.steps, run.columns] == all;
        let only_tile = (!in_tiles
            || plan.columns.parts() == 1
                && plan.panel_steps == nest.steps
                && runs.next().is_some_and(is_all))
        .then_some([0, 0]);
        let buffers = Buffers::new(nest, &plan).ok_or(Decline::Memory)?;
        Ok(Self { nest: *nest, way, plan, buffers, isa: Isa::current(), blocks, only_tile })
    }

    /// Plans `nest` and runs all its blocks.
    ///
    /// # Safety
    ///
    /// If the nest is offered several threads, different blocks must be safe to run at once.
    pub unsafe fn run(
        site: &'static Site,
        nest: &Contraction,
        (way, gain): (Way, Gain),
        run_block: &RunBlock<'_>,
    ) -> Result<(), Decline> {
        let make = |planner: Planner<'_>| Self::new(nest, way, planner);
        site.with_plan(
            &RECENT,
            &(*nest, way),
            || (*nest).into(),
            make,
            |schedule| {
                let team = Team::new(schedule.plan.threads, schedule.buffers.bytes)?;
                if report::wanted() {
                    schedule.report(site, gain);
                }
                // SAFETY: The caller's promise.
                unsafe { schedule.run_with(&team, run_block) };
                Ok(())
            },
        )
    }

    /// Plans `nest` anew.
    pub fn of(site: &'static Site, nest: &Contraction, way: Way) -> Result<Self, Decline> {
        site.with_planner(|| (*nest).into(), |planner| Self::new(nest, way, planner))
    }

    /// Runs all blocks.
    ///
    /// # Safety
    ///
    /// As for [`run`](Self::run). The `team` must have the memory for the buffers.
    #[inline]
    pub unsafe fn run_with(&self, team: &Team, run_block: &RunBlock<'_>) {
        let (blocks, across) = (self.blocks, self.plan.columns.parts());
        let run = |number: i64, scratch| {
            let (batch, block) =
                if blocks == 1 { (number, 0) } else { (number / blocks, number % blocks) };
            let (row, column) =
                if across == 1 { (block, 0) } else { (block / across, block % across) };
            run_block(self, batch, row, column, scratch);
        };
        // SAFETY: The caller's promise.
        unsafe { team.run(blocks * self.nest.batches, &run) };
    }

    #[cold]
    pub fn report(&self, site: &'static Site, gain: Gain) {
        let Self { nest, plan, .. } = self;
        if self.way != Way::Tiles {
            let (reason, isa) =
                ("values are used too few times to repay a tile", self.isa.narrow());
            return report::untiled(
                site,
                report::Untiled { reason, gain, isa, threads: plan.threads },
            );
        }
        report_tiled(site, nest, plan, gain);
    }
}

#[cold]
pub(super) fn report_tiled(
    site: &'static Site,
    nest: &Contraction,
    plan: &ContractionPlan,
    gain: Gain,
) {
    let extents = [
        ("batches", nest.batches),
        ("rows", nest.rows),
        ("columns", nest.columns),
        ("steps", nest.steps),
    ];
    let (call, tile, threads) = (Some((*nest).into()), &plan.tile, plan.threads);
    report::tiled(
        site,
        report::Plan { structure: "contraction", call, extents: &extents, tile, threads, gain },
    );
}

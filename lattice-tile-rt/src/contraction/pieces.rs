//! Runs a contraction whose cells lack some steps, piece by piece.

use lattice_tile_core::plan;
use lattice_tile_core::plan::gain::{Gain, Way};

use super::{Block, Contraction, ContractionLoops, Finish, Operands, Schedule};
use crate::decline::Decline;
use crate::report;
use crate::threads::Team;

impl<L, O, F, U, E, const D: usize> Contraction<L, O, F, U, E, D>
where
    L: ContractionLoops,
    O: Operands<D>,
    F: Fn(&mut Block<'_, L, O, D>, U),
    U: Fn(O::State, O::Row, O::Column) -> O::State + Copy,
    E: Finish<O::State, D>,
{
    /// Plans all pieces before the first runs, since it cannot decline after that. The largest is reported.
    ///
    /// # Safety
    ///
    /// There may be several `threads` only if the closures are `Sync`.
    #[inline(never)]
    pub(super) unsafe fn run_pieces(
        &self,
        threads: usize,
        is_copy: bool,
        gain: Gain,
    ) -> Result<(), Decline> {
        let bounds = &self.guard.bounds;
        let skips = self
            .guard
            .skips()
            .filter(|it| it.are_repaid(bounds, self.guard.work))
            .ok_or(Decline::NoGain)?;
        let plan = |piece: &_| {
            let nest = plan::Contraction { threads, ..self.describe(piece, is_copy).ok()? };
            Schedule::of(L::SITE, &nest, Way::Tiles).ok()
        };
        let cells = |it: &Schedule| {
            it.nest.rows.saturating_mul(it.nest.columns).saturating_mul(it.nest.batches)
        };
        let (mut bytes, mut largest) = (0, None);
        let planned = skips.each_piece(bounds, &mut |piece| {
            let schedule = plan(piece)?;
            bytes = schedule.buffers.bytes.max(bytes);
            largest = largest.filter(|it| cells(it) >= cells(&schedule)).or(Some(schedule));
            Some(())
        });
        let largest = planned.and(largest).ok_or(Decline::NoGain)?;
        let mut team = Team::new(threads, bytes)?;
        if report::wanted() {
            largest.report(L::SITE, gain);
        }
        let ran = skips.each_piece(bounds, &mut |piece| {
            let schedule = plan(piece)?;
            team.threads = schedule.plan.threads;
            // SAFETY: Blocks have different cells, and the guard has proved the points of each piece.
            unsafe { schedule.run_with(&team, &self.blocks(&self.guard.of_piece(piece))) };
            Some(())
        });
        ran.expect("a piece gets the same plan each time");
        Ok(())
    }
}

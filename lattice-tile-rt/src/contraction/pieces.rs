//! Runs a contraction whose cells lack some steps, piece by piece.

use lattice_tile_core::plan::gain::{Gain, Way};
use lattice_tile_core::plan::{self};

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
        let skips = self.guard.skips().filter(|it| it.are_repaid(bounds)).ok_or(Decline::NoGain)?;
        let mut pieces = Vec::new();
        let whole =
            skips.each_piece(bounds, &mut |piece| {
                let nest =
                    self.describe(piece, is_copy).map(|nest| plan::Contraction { threads, ..nest });
                pieces.push(nest.and_then(|nest| {
                    Ok((Schedule::of(L::SITE, &nest, Way::Tiles)?, piece.clone()))
                }));
            });
        whole.ok_or(Decline::NoGain)?;
        let mut bytes = 0;
        for piece in &pieces {
            bytes = piece.as_ref().map_err(|&reason| reason)?.0.buffers.bytes.max(bytes);
        }
        let mut team = Team::new(threads, bytes)?;
        let largest = pieces.iter().flatten().max_by_key(|(it, _)| {
            it.nest.rows.saturating_mul(it.nest.columns).saturating_mul(it.nest.batches)
        });
        if let Some((schedule, _)) = largest.filter(|_| report::wanted()) {
            schedule.report(L::SITE, gain);
        }
        for (schedule, piece) in pieces.iter().flatten() {
            team.threads = schedule.plan.threads;
            // SAFETY: Blocks have different cells, and the guard has proved the points of each piece.
            unsafe { schedule.run_with(&team, &self.blocks(&self.guard.of_piece(piece))) };
        }
        Ok(())
    }
}

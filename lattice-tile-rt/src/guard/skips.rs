//! The guard of a contraction whose cells lack some steps.

use std::cell::Cell;
use std::ops::Range;

use lattice_tile_core::domain::Domain;
use lattice_tile_core::plan::pieces;

use super::{Form, Guard};
use crate::decline::Decline;

/// Where a guard keeps its conditions. It must outlive the guard.
#[derive(Debug, Default)]
pub struct Conditions(Cell<pieces::Conditions>);

impl<const D: usize> Guard<D> {
    /// Leaves out the points at which `form` is negative, from all later proofs too. Only the `loops` move it: one of cells, one of steps.
    #[inline(always)]
    pub fn skip_unless(
        &mut self,
        skips: &Conditions,
        loops: [usize; 2],
        form: Form<D>,
    ) -> Result<(), Decline> {
        let more = skips.0.get().and(loops, &form.get()?, &self.hull());
        skips.0.set(more.filter(|_| self.is_box).ok_or(Decline::NoGain)?);
        self.skips = skips;
        Ok(())
    }

    /// The conditions, if it has any.
    #[inline(always)]
    pub(crate) fn skips(&self) -> Option<pieces::Conditions> {
        // SAFETY: They outlive the guard.
        Some(unsafe { self.skips.as_ref() }?.0.get())
    }

    /// The guard for one piece, which has these `bounds`.
    pub(crate) fn of_piece(&self, bounds: &[Range<i64>; D]) -> Self {
        let guard = Self::on(self.site, Domain::from_box(bounds.clone()), self.work);
        Self { bounds: bounds.clone(), is_box: true, writes_memory: self.writes_memory, ..guard }
    }
}

//! A sweep, in skewed tiles of any size and in any order that their distances allow.

use lattice_tile_core::dependence::skew;
use lattice_tile_core::schedule::Sweep;

use super::domain::{Point, along};
use super::{Flow, Machine, fault};
use crate::hash::{Value, mix};

impl Machine<'_> {
    pub(super) fn sweep(&mut self, sweep: &Sweep) -> Flow<()> {
        let mut loops = [&sweep.planes[..], &[sweep.rows, sweep.columns]].concat();
        loops.sort_unstable();
        let mut points = self.points(&loops)?;
        if sweep.packs(self.tree) {
            self.pack(sweep, &points)?;
        }

        let skew = skew(&sweep.distances);
        let skewed = |[row, column]: [i64; 2]| [row, column + skew * row];
        let is_ordered = |axis: usize| sweep.distances.iter().any(|&d| skewed(d)[axis] > 0);
        // Tiles run by a weighted sum of their numbers along the axes that dependences cross.
        let weights = [0, 1].map(|axis| i64::from(is_ordered(axis)) * self.rng.i64(1..=6));
        let edges = [(); 2].map(|()| self.rng.i64(1..=3));
        let origin = edges.map(|edge| self.rng.i64(0..edge));
        let salt = self.rng.u64(..);
        points.sort_by_cached_key(|point: &Point| {
            let at = skewed([sweep.rows, sweep.columns].map(|id| along(point, &[id])[0].1));
            let tile = [0, 1].map(|axis| (at[axis] - origin[axis]).div_euclid(edges[axis]));
            let plane = along(point, &sweep.planes).into_iter().map(|(_, at)| at as Value);
            let plane = plane.fold(salt, mix);
            let wave = weights[0] * tile[0] + weights[1] * tile[1] + (plane >> 61) as i64;
            (wave, mix(mix(plane, tile[0] as Value), tile[1] as Value), at)
        });
        for point in &points {
            self.move_to(point);
            self.variables = self.leaves(&sweep.reads)?;
            self.value(sweep.body)?;
        }
        Ok(())
    }

    /// Checks that the operand which lies across the sweep can be copied before the body runs.
    fn pack(&mut self, sweep: &Sweep, points: &[Point]) -> Flow<()> {
        if self.tree.is_written(sweep.lead) {
            return fault("the packed operand is written".to_owned());
        }
        points.iter().try_for_each(|point| {
            self.move_to(point);
            self.viewed(sweep.lead).map(drop)
        })
    }
}

//! The accesses of the runtime's sweep engine.

use super::pass::{Grid, Pass};
use super::workload::{SCRATCH, TABLE_OFFSET, Workload};
use super::{Engine, Region};
use crate::plan::{Sweep, SweepPlan, Tile, clip};

/// Packed tiles are aligned along an axis that is longer than this.
const ALIGNED_FROM: i64 = 128;

#[derive(Debug)]
pub(super) struct Sweeping {
    nest: Sweep,
    plan: SweepPlan,
    /// The first is the tiled operand's.
    grids: Vec<Grid>,
}

impl Sweeping {
    pub fn new(workload: &Workload<'_>, nest: Sweep, plan: SweepPlan) -> Self {
        let mut grids = workload.grids();
        if nest.crossing && nest.distances.is_empty() && plan.tile.is_packed() {
            // The runtime shifts such tiles to the lines of their source and of their output.
            for (index, grid) in grids.iter_mut().enumerate() {
                if (if index == 0 { nest.rows } else { nest.columns }) > ALIGNED_FROM {
                    grid.origin -= TABLE_OFFSET;
                }
            }
        }
        Self { nest, plan, grids }
    }

    /// One plane of the loops as written.
    pub fn plain(workload: &Workload<'_>) -> Pass {
        let ([_, mut rows, mut columns], mut grids) = (workload.call.extents(), workload.grids());
        if workload.order.iter().rfind(|&&axis| axis != 0) == Some(&1) {
            (rows, columns) = (columns, rows);
            grids.iter_mut().for_each(|grid| grid.strides.reverse());
        }
        Pass::along_rows(&grids, &[0..rows, 0..columns])
    }

    fn region(&self, [rows, skewed]: [std::ops::Range<i64>; 2]) -> Region {
        let skew = self.plan.skew;
        let hull = skewed.start - skew * (rows.end - 1)..skewed.end - skew * rows.start;
        Region {
            rows: 0..1,
            area: [rows, clip(hull, &(0..self.nest.columns))],
            skewed: Some(skewed),
        }
    }
}

impl Engine for Sweeping {
    fn tile(&self) -> &Tile {
        &self.plan.tile
    }

    fn extents(&self) -> [i64; 3] {
        [1, self.nest.rows, self.nest.columns]
    }

    fn regions(&self) -> Box<dyn Iterator<Item = Region> + '_> {
        Box::new((0..self.plan.waves()).flat_map(move |wave| {
            (0..self.plan.blocks_in(wave))
                .map(move |block| self.region(self.plan.block(wave, block)))
        }))
    }

    fn region_at(&self, [_, row, column]: [i64; 3]) -> Region {
        let SweepPlan { rows, columns, skew, .. } = &self.plan;
        self.region([
            rows.part(rows.part_with(row)),
            columns.part(columns.part_with(column + skew * row)),
        ])
    }

    fn cuts(&self, [rows, _]: [i64; 2]) -> i64 {
        rows
    }

    fn traffic(&self, [_, rows, columns]: [i64; 3]) -> f64 {
        // A run of a few elements still loads a line.
        let across = if self.nest.crossing { 4.0 / rows as f64 } else { 0.0 };
        1.0 + across + 4.0 / columns as f64
    }

    fn run_tile(&self, region: &Region, footpoint: [i64; 2]) -> (Vec<Pass>, f64) {
        let (tile, skew) = (&self.plan.tile, self.plan.skew);
        let (extent, mut grids) = (tile.extent(footpoint, &region.area), self.grids.clone());
        let (mut passes, mut points) = (Vec::new(), 0);
        if extent[0].is_empty() || extent[1].is_empty() {
            return (passes, 0.0);
        }
        if tile.is_packed() {
            let pitch = tile.request.strides[0] * tile.request.element_size as i64;
            let buffer = Grid { origin: SCRATCH, strides: [pitch, grids[0].size], ..grids[0] };
            grids[0] = buffer.starting_at([extent[0].start, extent[1].start]);
            passes.push(Pass::copy(self.grids[0], grids[0], &extent));
            passes.push(Pass::along_rows(&grids, &extent));
            let [rows, columns] = extent.map(|range| (range.end - range.start) as f64);
            return (passes, rows * columns);
        }
        // Neighbouring rows with the same columns form one pass.
        let mut area = [0..0, 0..0];
        for row in extent[0].start..=extent[0].end {
            let columns = match &region.skewed {
                Some(skewed) if row < extent[0].end => clip(
                    tile.run(footpoint, &extent, 1, [row, 0]),
                    &(skewed.start - skew * row..skewed.end - skew * row),
                ),
                _ => 0..0,
            };
            if columns != area[1] {
                if !area[1].is_empty() {
                    passes.push(Pass::along_rows(&grids, &area));
                    points += (area[0].end - area[0].start) * (area[1].end - area[1].start);
                }
                area = [row..row, columns];
            }
            area[0].end = row + 1;
        }
        (passes, points as f64)
    }
}

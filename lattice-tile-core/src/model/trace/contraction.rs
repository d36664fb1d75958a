//! The accesses of the runtime's contraction engine.

use std::ops::Range;

use super::pass::{Grid, Pass, Stream, VECTOR, When};
use super::workload::{SCRATCH, Workload};
use super::{Engine, Region, Registers};
use crate::plan::{Contraction, ContractionPlan, Tile, div_ceil};

/// Steps for each load of a state in the loops of an unoptimised build.
const DEPTH_IN_MEMORY: i64 = 4;

#[derive(Debug)]
pub(super) struct Contracting {
    nest: Contraction,
    plan: ContractionPlan,
    registers: Registers,
    /// The column values, the row values and the states.
    tables: [Grid; 3],
    /// The buffer of each, if it is copied.
    buffers: [Option<Grid>; 3],
}

fn length(range: &Range<i64>) -> i64 {
    range.end - range.start
}

impl Contracting {
    pub fn new(workload: &Workload<'_>, nest: Contraction, plan: ContractionPlan) -> Self {
        let grids = workload.grids();
        let tables = [grids[0], grids[1], grids[2]];
        let mut origin = SCRATCH;
        let mut buffer = |wanted: bool, table: Grid, rows: i64, pitch: i64| {
            let grid = wanted.then_some(Grid { origin, strides: [pitch, table.size], ..table })?;
            origin += div_ceil(rows * pitch, VECTOR) * VECTOR;
            Some(grid)
        };
        let staggered = |bytes: i64| (div_ceil(bytes, VECTOR) | 1) * VECTOR;
        let (request, rows) = (plan.tile.request, plan.rows.longest());
        let panel_pitch = match div_ceil(plan.panel_steps * tables[1].size, VECTOR) * VECTOR {
            pitch if pitch % (8 * VECTOR) == 0 => staggered(pitch),
            pitch => pitch,
        };
        let buffers = [
            buffer(
                plan.tile.is_packed(),
                tables[0],
                plan.tile.size()[0].min(nest.steps),
                request.strides[0] * request.element_size as i64,
            ),
            buffer(plan.pack_rows, tables[1], rows, panel_pitch),
            buffer(
                !nest.state_in_place,
                tables[2],
                rows,
                staggered(plan.columns.longest() * tables[2].size),
            ),
        ];
        Self { nest, plan, registers: workload.registers, tables, buffers }
    }

    /// The loops as written.
    pub fn plain(workload: &Workload<'_>) -> Pass {
        let (grids, extents) = (workload.grids(), workload.call.extents());
        let stream = |table: usize, axes: [usize; 2]| {
            let moves = workload.order.map(|axis| axes.map(|a| i64::from(a == axis)));
            grids[table].stream([0, 0], [1, 1], moves)
        };
        Pass {
            counts: workload.order.map(|axis| extents[axis]),
            streams: vec![stream(1, [0, 1]), stream(0, [1, 2]), stream(2, [0, 2])],
            copies: false,
        }
    }

    fn region(&self, rows: i64, columns: i64, panel: i64) -> Region {
        let (depth, steps) = (self.plan.panel_steps, self.nest.steps);
        Region {
            rows: self.plan.rows.part(rows),
            area: [panel * depth..steps.min((panel + 1) * depth), self.plan.columns.part(columns)],
            skewed: None,
        }
    }

    /// Where operand `index` is read, given the entry that its buffer starts with.
    fn read(&self, index: usize, first: [i64; 2]) -> Grid {
        self.buffers[index].map_or(self.tables[index], |buffer| buffer.starting_at(first))
    }

    fn copy(&self, index: usize, area: [Range<i64>; 2]) -> Option<Pass> {
        let buffer = self.buffers[index]?.starting_at([area[0].start, area[1].start]);
        Some(Pass::copy(self.tables[index], buffer, &area))
    }

    /// Takes `rows` through the run of `steps` and `columns`.
    fn update(
        &self,
        [b, a, c]: [Grid; 3],
        [rows, steps, columns]: [&Range<i64>; 3],
        passes: &mut Vec<Pass>,
    ) {
        let (row, step, mut column) = (rows.start, steps.start, columns.start);
        let mut push = |counts, streams| {
            passes.push(Pass { counts, streams, copies: false });
        };
        let [still, down, across] = [[0, 0], [1, 0], [0, 1]];
        if !self.nest.copyable {
            let state = c.stream([row, column], [1, 1], [down, across, still]);
            let streams = vec![
                state.once(When::Before),
                a.stream([row, step], [1, 1], [down, still, across]),
                b.stream([step, column], [1, 1], [still, across, down]),
                state.once(When::After),
            ];
            return push([length(rows), length(columns), length(steps)], streams);
        }
        let Some(&edge) = self.registers.blocks.last() else {
            let depth = DEPTH_IN_MEMORY.min(length(steps));
            // The elements of one line are traced as one access.
            let fit = if b.strides[1] == b.size { VECTOR / b.size.max(c.size) } else { 1 };
            let lanes = fit.clamp(1, length(columns));
            let streams = vec![
                a.stream([row, step], [1, depth], [[0, depth], down, still]).once(When::Before),
                c.stream([row, column], [1, lanes], [still, down, [0, lanes]]),
                b.stream([step, column], [depth, lanes], [[depth, 0], still, [0, lanes]]),
            ];
            let rounds = div_ceil(length(steps), depth);
            return push([rounds, length(rows), div_ceil(length(columns), lanes)], streams);
        };
        let planes = self.nest.state.planes().max(1) as i64;
        let lanes = (self.registers.vector / self.nest.state.word.max(1) as i64).max(1);
        let cells = |[_, vectors]: [i64; 2]| (vectors / planes).max(1) * lanes;
        while column < columns.end {
            let left = columns.end - column;
            let fits = |block: &&[i64; 2]| b.strides[1] == b.size && cells(**block) <= left;
            let block = *self.registers.blocks.iter().find(fits).unwrap_or(&edge);
            let (height, width) = (block[0].min(length(rows)), cells(block).min(left));
            let tall = |stream: Stream| Stream {
                all_rows: if stream.rows == height { length(rows) } else { i64::MAX },
                ..stream
            };
            let (beside, below) = ([0, width], [height, 0]);
            let states = tall(c.stream([row, column], [height, width], [below, beside, still]));
            let streams = vec![
                states.once(When::Before),
                b.stream([step, column], [1, width], [still, beside, down]),
                tall(a.stream([row, step], [height, 1], [below, still, across])),
                states.once(When::After),
            ];
            let strips = left / width;
            push([div_ceil(length(rows), height), strips, length(steps)], streams);
            column += strips * width;
        }
    }
}

impl Engine for Contracting {
    fn tile(&self) -> &Tile {
        &self.plan.tile
    }

    fn extents(&self) -> [i64; 3] {
        [self.nest.rows, self.nest.steps, self.nest.columns]
    }

    fn regions(&self) -> Box<dyn Iterator<Item = Region> + '_> {
        let panels = div_ceil(self.nest.steps, self.plan.panel_steps);
        Box::new((0..self.plan.rows.parts()).flat_map(move |rows| {
            (0..self.plan.columns.parts()).flat_map(move |columns| {
                (0..panels).map(move |panel| self.region(rows, columns, panel))
            })
        }))
    }

    fn region_at(&self, [row, step, column]: [i64; 3]) -> Region {
        self.region(
            self.plan.rows.part_with(row),
            self.plan.columns.part_with(column),
            step / self.plan.panel_steps,
        )
    }

    fn region_before(&self, region: &Region) -> Option<Region> {
        let [steps, columns] = &region.area;
        (steps.start > 0)
            .then(|| self.region_at([region.rows.start, steps.start - 1, columns.start]))
    }

    fn copy_states(&self, region: &Region) -> Option<Pass> {
        self.copy(2, [region.rows.clone(), region.area[1].clone()])
    }

    fn copy_panel(&self, region: &Region) -> Option<Pass> {
        self.copy(1, [region.rows.clone(), region.area[0].clone()])
    }

    fn lanes(&self) -> i64 {
        if self.plan.tile.is_packed() { 1 } else { self.nest.lanes() }
    }

    fn cuts(&self, [_, columns]: [i64; 2]) -> i64 {
        columns / self.lanes()
    }

    fn traffic(&self, [rows, steps, columns]: [i64; 3]) -> f64 {
        let [column, row, state] = self.tables.map(|table| table.size as f64);
        column / rows as f64 + row / columns as f64 + state / steps as f64
    }

    fn run_tile(&self, region: &Region, footpoint: [i64; 2]) -> (Vec<Pass>, f64) {
        let (tile, Region { rows, area, .. }) = (&self.plan.tile, region);
        let extent = tile.extent(footpoint, area);
        if extent[0].is_empty() || extent[1].is_empty() {
            return (Vec::new(), 0.0);
        }
        let grids = [
            self.read(0, [extent[0].start, extent[1].start]),
            self.read(1, [rows.start, area[0].start]),
            self.read(2, [rows.start, area[1].start]),
        ];
        let mut passes: Vec<_> = self.copy(0, extent.clone()).into_iter().collect();
        // A vector belongs to the tile that holds its first element, and neighbours with the same
        // steps form a run.
        let lanes = if tile.is_packed() { length(&extent[1]) } else { self.lanes() };
        let mut column =
            area[1].start + div_ceil(extent[1].start - area[1].start, self.lanes()) * self.lanes();
        let (mut run, mut cells) = ([0..0, column..column], 0);
        loop {
            let is_inside = column < extent[1].end;
            let steps = if is_inside { tile.run(footpoint, &extent, 0, [0, column]) } else { 0..0 };
            if steps != run[0] {
                if !run[0].is_empty() {
                    self.update(grids, [rows, &run[0], &run[1]], &mut passes);
                    cells += length(&run[0]) * length(&run[1]);
                }
                run = [steps, column..column];
            }
            if !is_inside {
                return (passes, cells as f64 * length(rows) as f64);
            }
            column += lanes;
            run[1].end = column.min(area[1].end);
        }
    }
}

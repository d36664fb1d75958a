//! A window, in the runs of the planner. They go in any order, and their cells in blocks of any width.

use lattice_tile_core::nest::{LoopId, MAX_LOOPS};
use lattice_tile_core::plan::window::{Run, Windows};
use lattice_tile_core::schedule::Window;

use super::domain::Point;
use super::{Flow, Machine};

impl Machine<'_> {
    pub(super) fn window(&mut self, window: &Window) -> Flow<()> {
        let (mut bounds, mut ratios) = ([const { 0..1 }; MAX_LOOPS], [1; _]);
        for (id, bounds) in bounds.iter_mut().enumerate().take(self.tree.headers.len()) {
            *bounds = self.range(id)?;
        }
        for (ratio, poly) in ratios.iter_mut().zip(&window.ratios) {
            *ratio = self.poly(poly)?;
        }
        let turned = window.turned(self.tree);
        let axes = if turned.is_empty() || self.rng.bool() { &window.axes } else { &turned };
        if let [.., outer, inner] = axes[..]
            && window.fuses
        {
            let all = bounds[outer.cells].clone().count() * bounds[inner.cells].clone().count();
            bounds[inner.cells].end = bounds[inner.cells].start + all as i64;
            bounds[outer.cells].end = bounds[outer.cells].start + 1;
        }
        let (&along, rows) = axes.split_last().expect("it has cells");
        let windows = Windows { rows, along, steps: &window.steps, ratios, bounds };
        let ([rows, columns], mut runs) = (windows.size().expect("it is small"), Vec::new());
        let (row, column) = (self.rng.i64(0..=rows), self.rng.i64(0..=columns));
        for (rows, columns) in
            [(0..row, 0..columns), (row..rows, 0..column), (row..rows, column..columns)]
        {
            windows.each_run(rows, columns, &mut |run| runs.push(*run));
        }
        self.rng.shuffle(&mut runs);
        for run in &runs {
            let width = self.rng.i64(1..=run.lanes);
            for first in (0..(run.lanes + width - 1) / width).rev().map(|block| block * width) {
                // A last block may overlap the one before, which has not run yet.
                let start = if window.may_restart(self.tree) {
                    first.min(run.lanes - width)
                } else {
                    first
                };
                for lane in start..run.lanes.min(first + width) {
                    self.cell(window, &windows, run, (along.cells, lane), lane >= first)?;
                }
            }
        }
        Ok(())
    }

    /// Runs one `lane` of `run` through its window. It may be left without a finish.
    fn cell(
        &mut self,
        window: &Window,
        windows: &Windows<'_>,
        run: &Run,
        (along, lane): (LoopId, i64),
        finishes: bool,
    ) -> Flow<()> {
        let mut first = run.at;
        first[along] += lane;
        let cells = || {
            window.axes.iter().map(|axis| axis.cells).chain(window.steps.iter().map(|tap| tap.id))
        };
        let point = |at: [i64; MAX_LOOPS]| Point::from_iter(cells().map(|id| (id, at[id])));
        let mut terms = vec![first];
        for (level, tap) in window.steps.iter().enumerate() {
            let each = |at| {
                (0..run.counts[level]).map(move |term| tap.moved(at, windows.ratios[level], term))
            };
            terms = terms.into_iter().flat_map(each).collect();
        }
        self.move_to(&point(first));
        self.statements(&self.tree[window.start].operands)?;
        let mut state = self.leaves(&window.state)?;
        for at in terms {
            self.move_to(&point(at));
            self.variables = [state, self.leaves(&window.reads)?].concat();
            self.value(window.step)?;
            state = self.variables[..window.state.len()].to_vec();
        }
        if finishes {
            self.move_to(&point(first));
            self.put_back(&window.state, &state)?;
            self.variables = state;
            self.value(window.finish)?;
        }
        Ok(())
    }
}

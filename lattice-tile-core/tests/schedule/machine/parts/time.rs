//! A time loop, in the planner's bands and waves. They have any size, and the bands of a wave go in any order.

use lattice_tile_core::plan::time::{Buffers, Pending, Pipeline, Reach, Sweep, Visit};
use lattice_tile_core::schedule::{Strips, Time, View};

use super::Strip;
use super::guard::Proof;
use crate::machine::{Flow, Machine};

impl<'a> Machine<'a> {
    /// Proves `view` in each other buffer that its array may hold.
    pub(super) fn prove_other_buffers(&mut self, strips: &Strips, view: &View) -> Flow<()> {
        let Some((time, own)) =
            strips.time.as_ref().and_then(|time| Some((time, time.position(view.access.array)?)))
        else {
            return Ok(());
        };
        time.buffers_of(own).into_iter().skip(1).try_for_each(|other| {
            let pair = [view.access.array, time.arrays[other].0];
            self.memory.exchange(pair);
            let proved = self.prove_view(view);
            self.memory.exchange(pair);
            proved
        })
    }

    /// Adds the cells of the current part to `sweep`, point by point. It starts at these counters.
    fn add_reaches(
        &mut self,
        time: &Time,
        views: &[View],
        sweep: &mut Sweep,
        [step, row]: [i64; 2],
    ) -> Flow<()> {
        for View { access, .. } in views {
            let Some(array) = time.position(access.array) else { continue };
            let form = access.index.get(time.arrays[array].1).cloned().unwrap_or_default();
            let (by_step, by_row) = (self.poly(&form.step(0))?, self.poly(&form.step(1))?);
            for point in self.points_around(form.loops().chain([0, 1]))? {
                self.move_to(&point);
                let cell = self.linear(&form)?
                    - by_step * (point[0].1 - step)
                    - by_row * (point[1].1 - row);
                sweep.add(Reach { array, writes: access.write, cells: [cell; 2], by_row, by_step });
            }
        }
        Ok(())
    }

    fn hold(&mut self, time: &Time, buffers: &Buffers) {
        for (&(array, _), &buffer) in time.arrays.iter().zip(buffers) {
            self.memory.buffers[array] = time.arrays[usize::from(buffer)].0;
        }
    }

    pub(super) fn time(&mut self, strips: &'a Strips, time: &Time, proofs: &[Proof]) -> Flow<()> {
        self.enter_part(strips, proofs, 0);
        let (steps, mut firsts) = (self.range(0)?, Vec::new());
        let mut pipeline = Pipeline {
            steps: steps.end - steps.start,
            sweeps: Vec::new(),
            exchanges: &time.exchanges,
        };
        for parts in &time.sweeps {
            self.enter_part(strips, proofs, parts.start);
            let rows = self.range(1)?;
            let mut sweep = Sweep::new(
                (rows.end - rows.start).max(0),
                1 << self.rng.u32(..4).saturating_sub(2),
            );
            for at in parts.clone() {
                self.enter_part(strips, proofs, at);
                self.add_reaches(
                    time,
                    &strips.parts[at].guard.views,
                    &mut sweep,
                    [steps.start, rows.start],
                )?;
            }
            pipeline.sweeps.push(sweep);
            firsts.push(rows.start);
        }
        for wave in self.waves(&pipeline) {
            self.task.join();
            for (task, visit) in wave {
                let (first, plane) = (firsts[visit.sweep], vec![(0, steps.start + visit.step)]);
                let strip = Strip {
                    plane,
                    rows: first + visit.rows.start..first + visit.rows.end,
                    turns: Vec::new(),
                };
                self.hold(time, &visit.buffers);
                self.task.start(task, strip.rows.clone());
                self.stages(
                    strips,
                    proofs,
                    &strips.stages[time.sweeps[visit.sweep].clone()],
                    &strip,
                )?;
            }
        }
        self.hold(time, &std::array::from_fn(|array| array as u8));
        for _ in 0..pipeline.steps % pipeline.period() {
            self.tree.exchanges.iter().for_each(|&(_, pair)| self.memory.exchange(pair));
        }
        Ok(())
    }

    /// The visits of each wave, each with the number of its task.
    fn waves(&mut self, pipeline: &Pipeline<'_>) -> Vec<Vec<(usize, Visit)>> {
        let mut waves = vec![Vec::new()];
        if self.rng.u32(..8) == 0 {
            pipeline.in_order(&mut |visit| waves[0].push((0, visit.clone())));
            return waves;
        }
        let (each, threads, strips) =
            (self.rng.i64(1..=3), self.rng.usize(1..=3), self.rng.i64(1..=8));
        let mut bands = Vec::from_iter(
            (0..pipeline.steps)
                .step_by(each as usize)
                .map(|first| pipeline.band(first..pipeline.steps.min(first + each))),
        );
        for bands in bands.chunks_mut(threads) {
            for wave in 0..strips + bands.len() as i64 - 1 {
                let earlier = Vec::from_iter(
                    [Pending::NONE].into_iter().chain(bands.iter().map(|band| band.pending)),
                );
                let mut tasks = Vec::from_iter(
                    bands
                        .iter_mut()
                        .enumerate()
                        .filter(|(number, _)| (0..strips).contains(&(wave - *number as i64))),
                );
                self.rng.shuffle(&mut tasks);
                let mut visits = Vec::new();
                for (number, band) in tasks {
                    pipeline.advance(
                        band,
                        [wave - number as i64 + 1, strips],
                        &earlier[number],
                        &mut |visit| visits.push((number, visit.clone())),
                    );
                }
                if visits.iter().any(|(number, _)| *number != visits[0].0) {
                    self.reached.insert("bands side by side");
                }
                waves.push(visits);
            }
        }
        let order = Vec::from_iter(waves.iter().flatten().map(|(_, visit)| visit.step));
        if !order.is_sorted() {
            self.reached.insert("steps in flight");
        }
        waves
    }
}

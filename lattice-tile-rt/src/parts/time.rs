//! A time loop, whose sweeps are each some parts. Bands of its steps go through the grid together.

use std::cell::Cell;
use std::sync::{Mutex, PoisonError};

use lattice_tile_core::domain::Affine;
use lattice_tile_core::plan::gain::Gain;
use lattice_tile_core::plan::time::{
    Grid, MOST_ARRAYS, Pending, Pipeline, Reach, Sweep, TimePlan, Visit,
};
use lattice_tile_core::plan::{Planner, StripCycles};

use super::strip::Task;
use super::{Part, Strip, Strips};
use crate::arithmetic::size_of_number;
use crate::decline::Decline;
use crate::guard::{Checked, Form};
use crate::probe;
use crate::report::{self, InParts};
use crate::scratch::Purpose;
use crate::threads::{Sharing, Team};
use crate::types::Tie;

/// The cycles that it takes to start a part on some rows.
const START: f32 = 150.0;

/// What the guards have found of the sweeps.
#[derive(Debug)]
pub struct Sweeps {
    pipeline: Pipeline<'static>,
    /// The first counter of the outer loop of each.
    firsts: Vec<i64>,
    /// The one with the deepest part.
    main: usize,
    /// Whether its rows must keep their order.
    is_ordered: bool,
    /// Whether they are nests of their own if this one declines.
    has_inner: bool,
    /// The bytes that each array has in one step, and those of the widest cell.
    bytes: [i64; MOST_ARRAYS],
    widest: usize,
}

impl Sweeps {
    /// No sweeps so far. Some arrays are exchanged after so many of them.
    #[inline]
    pub fn new(
        exchanges: &'static [(usize, [usize; 2])],
        main: usize,
        is_ordered: bool,
        has_inner: bool,
    ) -> Self {
        let pipeline = Pipeline { exchanges, ..Pipeline::default() };
        Self {
            pipeline,
            firsts: Vec::new(),
            main,
            is_ordered,
            has_inner,
            bytes: [0; MOST_ARRAYS],
            widest: 1,
        }
    }

    /// Starts the next sweep, which has this `part` and best takes a multiple of `grain` rows at a time.
    #[inline(never)]
    pub fn next<const D: usize>(&mut self, part: &Part<D>, grain: i64) {
        let guard = &part.guard;
        let rows = if guard.empty & 3 == 0 { guard.extent(1) } else { 0 };
        self.pipeline.sweeps.push(Sweep::new(rows, if guard.site.is_forced() { 1 } else { grain }));
        self.firsts.push(guard.bounds[1].start);
    }

    /// Notes the cells at `index` of an array, in a `part` of the current sweep. They are judged `along` one part of it.
    #[inline(always)]
    pub fn reach<T: ?Sized, const D: usize>(
        &mut self,
        part: &Part<D>,
        array: (usize, usize, bool),
        index: &[Form<D>],
        _: Tie<T>,
    ) -> Result<(), Decline> {
        self.add(part, array, index, size_of_number::<T>().unwrap_or(part.guard.survey.widest))
    }

    #[inline(never)]
    fn add<const D: usize>(
        &mut self,
        part: &Part<D>,
        (array, along, writes): (usize, usize, bool),
        index: &[Form<D>],
        size: usize,
    ) -> Result<(), Decline> {
        let (guard, mut bytes) = (&part.guard, size as i64);
        let mut reach = Reach { array, writes, cells: [0; 2], by_row: 0, by_step: 0 };
        for (position, form) in index.iter().enumerate() {
            // The same in the first step, and then in the first row too.
            let fixed = |mut form: Affine<D>, axis: usize| {
                let step = std::mem::take(&mut form.steps[axis]);
                form.constant =
                    (Checked::from(step) * guard.bounds[axis].start + form.constant).get()?;
                Ok::<_, Decline>(form)
            };
            let form = form.get()?;
            let (least, greatest) = guard.extremes(&fixed(form, 0)?)?;
            if least > greatest || guard.empty & 3 != 0 {
                return Ok(());
            }
            bytes = bytes.saturating_mul(greatest.saturating_sub(least).saturating_add(1));
            if position == along {
                let cells = guard.extremes(&fixed(fixed(form, 0)?, 1)?)?;
                reach = Reach {
                    cells: cells.into(),
                    by_row: form.steps[1],
                    by_step: form.steps[0],
                    ..reach
                };
            }
        }
        (self.bytes[array], self.widest) = (self.bytes[array].max(bytes), self.widest.max(size));
        self.pipeline.sweeps.last_mut().into_iter().for_each(|sweep| sweep.add(reach));
        Ok(())
    }
}

/// One call, once it is planned.
struct Call<'a> {
    strips: &'a Strips,
    sweeps: &'a Sweeps,
    stages: &'a dyn Fn(&Strip<'_>),
    /// The most rows that a sweep runs at a time.
    length: i64,
}

impl Strips {
    /// Estimates the gain of `stages`, which are these `sweeps`. If there is one, runs them in every step, on this
    /// thread and on helpers from the rayon pool. Returns the number of steps whose exchanges are then due.
    #[inline(always)]
    pub fn par_for_each_band<S: Sharing<F>, F: Fn(&Strip<'_>)>(
        self,
        _: S,
        mut sweeps: Sweeps,
        stages: F,
    ) -> Result<i64, Decline> {
        sweeps.pipeline.steps = self.sizes.planes;
        // SAFETY: There are several threads only if `stages` is `Sync`.
        unsafe { self.run_sweeps(S::SHARED && self.writes_memory, &sweeps, &stages) }?;
        Ok(sweeps.pipeline.steps % sweeps.pipeline.period())
    }

    /// # Safety
    ///
    /// If it is `shareable`, any thread must be able to run `stages`.
    #[inline(never)]
    unsafe fn run_sweeps(
        &self,
        shareable: bool,
        sweeps: &Sweeps,
        stages: &dyn Fn(&Strip<'_>),
    ) -> Result<(), Decline> {
        let (pipeline, machine, is_forced) =
            (&sweeps.pipeline, probe::hierarchy(), self.site.is_forced());
        let longest = pipeline.sweeps.iter().map(|sweep| sweep.rows).fold(1, i64::max);
        let length =
            lattice_tile_core::plan::Strips { rows: longest, ..self.sizes }.length(machine);
        let call = Call { strips: self, sweeps, stages, length };
        let StripCycles { written, parts, .. } = call.estimate();

        let Sweep { rows, grain, .. } = pipeline.sweeps[sweeps.main];
        let threads = self.site.threads(shareable, || {
            self.sizes
                .useful_threads(parts * pipeline.steps as f32)
                .min(if is_forced { usize::MAX } else { (parts / 50_000.0) as usize })
                .max(1)
        });
        let grid = Grid {
            steps: pipeline.steps,
            rows,
            grain,
            lag: pipeline.lag(sweeps.main),
            bytes: sweeps.bytes.into_iter().fold(0, i64::saturating_add),
            element_size: sweeps.widest,
            threads,
            is_ordered: sweeps.is_ordered,
            is_forced,
        };
        let planner = Planner { options: &self.site.options, machine, chosen: &[] };
        let plan = planner.time(&grid).filter(|plan| {
            // Nests of their own would share their rows among all threads.
            let idles = sweeps.has_inner && !sweeps.is_ordered && plan.threads < threads;
            pipeline.steps > 1
                && (is_forced
                    || !idles
                        && parts < 1.25 * written
                        && (plan.threads > 1 || self.site.plain.waits_for_memory()))
        });
        let gains_in_order = !sweeps.has_inner && (is_forced || parts < 0.8 * written);
        // SAFETY: The caller's promise.
        unsafe {
            match plan {
                Some(plan) if self.temporaries == 0 => {
                    Call { length: longest, ..call }.in_bands(&plan, &grid)
                }
                Some(plan) => call.in_bands(&plan, &grid),
                None if gains_in_order => call.in_order(shareable),
                None => Err(Decline::NoGain),
            }
        }
    }
}

impl Call<'_> {
    /// The most rows that `sweep` runs at a time. Only temporaries limit one that has more rows than the main one.
    #[inline(always)]
    fn length_of(&self, sweep: usize) -> i64 {
        let [own, main] = [sweep, self.sweeps.main].map(|at| self.sweeps.pipeline.sweeps[at].rows);
        if self.strips.temporaries == 0 && own / 2 > main { own } else { self.length }
    }

    /// Runs the stages of `visit`, in strips whose temporaries fit their memory.
    #[inline(always)]
    fn run(&self, visit: &Visit, mut task: Task<'_>) {
        let (first, step) =
            (self.sweeps.firsts[visit.sweep], self.strips.bounds[0].start + visit.step);
        let (mut start, length) = (visit.rows.start, self.length_of(visit.sweep));
        while start < visit.rows.end {
            let rows = first + start..first + visit.rows.end.min(start + length);
            start += length;
            if let Task::Run { scratch, .. } = task {
                // SAFETY: Each team has memory for this length.
                unsafe { self.strips.clear(scratch, self.length) };
            }
            (self.stages)(&Strip::in_time(
                step,
                (rows, length),
                (visit.sweep, visit.buffers),
                task,
            ));
            if let Task::Run { reports, .. } = &mut task {
                *reports = None;
            }
        }
    }

    /// The cycles of one step.
    fn estimate(&self) -> StripCycles {
        let mut all = StripCycles::default();
        for (sweep, &Sweep { rows, .. }) in
            self.sweeps.pipeline.sweeps.iter().enumerate().filter(|(_, it)| it.rows > 0)
        {
            let (cycles, some) = (Cell::default(), rows.min(self.length_of(sweep)));
            let buffers = std::array::from_fn(|array| array as u8);
            self.run(&Visit { step: 0, sweep, rows: 0..some, buffers }, Task::Estimate(&cycles));
            let (StripCycles { written, parts, .. }, strips) =
                (cycles.get(), rows as f32 / some as f32);
            (all.written, all.parts) =
                (all.written + written * strips, all.parts + (parts + START) * strips);
        }
        all
    }

    /// Runs one sweep after the other.
    ///
    /// # Safety
    ///
    /// If it is `shareable`, any thread must be able to run the stages.
    unsafe fn in_order(&self, shareable: bool) -> Result<(), Decline> {
        let (pipeline, bytes) = (&self.sweeps.pipeline, self.strips.scratch(self.length)?);
        let place = InParts {
            part: 0,
            line: 0,
            parts: self.strips.parts,
            strip: self.length,
            scratch: bytes,
            threads: 1,
            gains_alone: true,
        };
        let run = |_, scratch| {
            pipeline.in_order(&mut |visit| {
                let reports = (visit.step == 0 && report::wanted()).then_some(place);
                self.run(visit, Task::Run { scratch, has_threads: shareable, reports });
            });
        };
        // SAFETY: There is one task.
        unsafe { Team::for_purpose(Purpose::Temporaries, 1, bytes)?.run(1, &run) };
        Ok(())
    }

    /// Runs the bands of `plan`. Those that run at once are each a stage behind the one before, so they move in waves.
    ///
    /// # Safety
    ///
    /// If the plan has threads, any must be able to run the stages.
    unsafe fn in_bands(&self, plan: &TimePlan, grid: &Grid) -> Result<(), Decline> {
        let (pipeline, site) = (&self.sweeps.pipeline, self.strips.site);
        let team = Team::for_purpose(
            Purpose::Temporaries,
            plan.threads,
            self.strips.scratch(self.length)?,
        )?;
        if report::wanted() {
            let gain = if grid.is_forced {
                Gain::Forced
            } else if plan.saves_misses {
                Gain::Misses
            } else {
                Gain::Threads
            };
            let extents = [
                ("steps", grid.steps),
                ("rows", grid.rows),
                ("band", plan.steps),
                ("strip", plan.strip),
                ("lag", grid.lag),
            ];
            report::tiled(
                site,
                report::Plan {
                    structure: "time",
                    call: None,
                    extents: &extents,
                    tile: &plan.tile,
                    threads: plan.threads,
                    gain,
                },
            );
        }
        let [strips, stages] = plan.stages(grid.rows);
        for first in (0..grid.steps).step_by(plan.steps as usize * plan.threads) {
            let bands = Vec::from_iter(
                plan.bands(first, grid.steps).map(|steps| Mutex::new(pipeline.band(steps))),
            );
            let band =
                |number: i64| bands[number as usize].lock().unwrap_or_else(PoisonError::into_inner);
            let count = bands.len() as i64;
            for wave in 0..stages + count - 1 {
                let numbers = (wave + 1 - stages).max(0)..count.min(wave + 1);
                let earlier = Vec::from_iter(numbers.clone().map(|number| {
                    if number > 0 { band(number - 1).pending } else { Pending::NONE }
                }));
                let run = |task: i64, scratch| {
                    let (mut band, stage) =
                        (band(numbers.start + task), wave - numbers.start - task);
                    for strip in stage * strips / stages..(stage + 1) * strips / stages {
                        pipeline.advance(
                            &mut band,
                            [strip + 1, strips],
                            &earlier[task as usize],
                            &mut |visit| {
                                self.run(
                                    visit,
                                    Task::Run { scratch, has_threads: false, reports: None },
                                );
                            },
                        );
                    }
                };
                // SAFETY: The caller's promise. No band touches what an earlier one had yet to write when the wave began, or
                // writes what it had yet to touch.
                unsafe { team.run(numbers.end - numbers.start, &run) };
            }
        }
        Ok(())
    }
}

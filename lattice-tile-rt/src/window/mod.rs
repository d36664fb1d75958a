//! The engine for nests whose cells each sum over a window. Neighbouring cells take the lanes, and read
//! their operands in place.

mod lanes;

use std::marker::PhantomData;
use std::mem::needs_drop;
use std::ops::Range;

use lattice_tile_core::plan::gain::{Body, Slide};
use lattice_tile_core::plan::window::{Axis, LEAST_LANES, MOST_STEPS, Run, Tap, Windows};

use self::lanes::Lanes;
use crate::chains::{State, Tables};
use crate::decline::Decline;
use crate::guard::{Checked, Guard, MAX_EXTENT};
use crate::report;
use crate::simd::Isa;
use crate::site::Site;
use crate::threads::{Sharing, Team};
use crate::view::Views;

/// The role of each loop, by its number.
pub trait WindowLoops {
    /// The axes of the cells. The lanes go along the last, if that is long enough.
    const AXES: &'static [Axis];
    /// The same with the last two exchanged, if the lanes may also go along the other.
    const TURNED: &'static [Axis];
    /// The loops of the window.
    const STEPS: &'static [Tap];
    /// Whether the last two axes may run as one.
    const FUSES: bool;
    /// Whether the last moves some cell by a step that is no literal.
    const IS_PACED: bool;
    /// Whether starting a cell twice is the same as starting it once.
    const MAY_RESTART: bool;
    /// The nest.
    const SITE: &'static Site;
}

/// The closures of a cell.
#[derive(Debug)]
pub struct Code<Start, Step, Finish> {
    start: Start,
    step: Step,
    finish: Finish,
}

impl<const D: usize> Tables<'_, D> {
    /// Describes a cell. The closures must be marked `#[inline(always)]`.
    #[inline(always)]
    pub fn cell<S, Start, Step, Finish>(
        self,
        start: Start,
        step: Step,
        finish: Finish,
    ) -> Code<Start, Step, Finish>
    where
        Start: Fn([i64; D]) -> S,
        Step: Fn([i64; D], S) -> S,
        Finish: Fn([i64; D], S),
    {
        Code { start, step, finish }
    }
}

/// How far apart the operands of neighbouring lanes are. Each way has its own copy of the user's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Way {
    /// By the literal steps of their indices, and otherwise by one cell.
    Dense,
    /// The same with two.
    Alternate,
    /// By any steps.
    Strided,
    /// The same along the other axis.
    Turned,
    /// There are no lanes.
    Alone,
}

/// The loop of the last of `axes`. The code of the lanes must have it as a constant.
const fn last(axes: &[Axis]) -> usize {
    if let [.., last] = axes { last.cells } else { 0 }
}

/// Whether cells with the state `S` can share vectors or registers. One that owns memory would leak in a panic.
const fn has_lanes<L: WindowLoops, S>() -> bool {
    !needs_drop::<S>()
        && size_of::<S>() <= 64
        && !matches!(L::SITE.plain.body, Body::Heavy | Body::Hidden)
}

impl<const D: usize> Guard<D> {
    /// Runs each cell through its window, on this thread and on helpers from the rayon pool. Each loop of the
    /// window has one of the `ratios`.
    ///
    /// `cell` must be marked `#[inline(always)]`, and is compiled for each way and instruction set.
    #[inline(always)]
    pub fn par_for_each_window<L: WindowLoops, T, V: Views<D>, F, S: State, Start, Step, Finish>(
        self,
        _: L,
        _: T,
        (views, ratios): (V, [Checked; MOST_STEPS]),
        cell: F,
    ) -> Result<(), Decline>
    where
        T: Sharing<(V, F)>,
        F: Fn(Tables<'_, D>, V) -> Code<Start, Step, Finish> + Copy,
        Start: Fn([i64; D]) -> S,
        Step: Fn([i64; D], S) -> S,
        Finish: Fn([i64; D], S),
    {
        let (windows, way) =
            self.windows::<L, V>(views, ratios.map(Checked::value), const { has_lanes::<L, S>() });
        // SAFETY: The guard has filled them, and nothing writes them again.
        let (tables, ratios) = (unsafe { &*self.tables.all() }, windows.ratios);

        macro_rules! compiled {
            ($views:expr, |$lanes:ident| $run:expr) => {
                Isa::current().run_narrow_with(
                    tables,
                    #[inline(always)]
                    move |tables| {
                        if let Some(views) = $views {
                            let $lanes = Lanes {
                                code: cell(Tables(tables), views),
                                ratios,
                                loops: PhantomData::<L>,
                            };
                            $run
                        }
                    },
                )
            };
        }
        let along = windows.along.cells;
        let alone: &dyn Fn(&Run) =
            &move |run| compiled!(Some(views), |lanes| lanes.alone(run, along));
        let run = |run: &Run| match way {
            _ if !const { has_lanes::<L, S>() } || run.lanes < LEAST_LANES => alone(run),
            Way::Dense => compiled!(views.paced(const { last(L::AXES) }, 1), |lanes| lanes
                .together::<true, _, D>(run, const { last(L::AXES) }, alone)),
            Way::Alternate if const { L::IS_PACED } => {
                compiled!(views.paced(const { last(L::AXES) }, 2), |lanes| lanes
                    .together::<true, _, D>(run, const { last(L::AXES) }, alone))
            }
            Way::Strided if const { L::IS_PACED || V::MAY_BE_DENSE } => {
                compiled!(Some(views), |lanes| lanes.together::<false, _, D>(
                    run,
                    const { last(L::AXES) },
                    alone
                ))
            }
            Way::Turned if const { !L::TURNED.is_empty() } => compiled!(Some(views), |lanes| lanes
                .together::<false, _, D>(run, const { last(L::TURNED) }, alone)),
            _ => alone(run),
        };
        // SAFETY: The guard has proved that different cells have different addresses. There are several threads
        // only if the views and the user's code are `Sync`.
        unsafe { self.run_windows(&windows, way, T::SHARED && self.writes_memory, &run) }
    }

    /// The loops of this call, and the way in which its lanes reach the `views`.
    #[inline(always)]
    fn windows<L: WindowLoops, V: Views<D>>(
        &self,
        views: V,
        ratios: [i64; MOST_STEPS],
        has_lanes: bool,
    ) -> (Windows<'static>, Way) {
        let mut bounds = std::array::from_fn(|axis| self.bounds.get(axis).cloned().unwrap_or(0..1));
        let (mut axes, count) = (L::AXES, L::AXES.len());
        let (last, other) = (axes[count - 1].cells, axes[count.saturating_sub(2)].cells);
        let mut lanes = self.extent(last);
        if L::FUSES
            && !self.survey.opaque
            && let Some(all @ ..MAX_EXTENT) = lanes.checked_mul(self.extent(other))
        {
            (bounds[last].end, bounds[other].end) =
                (bounds[last].start + all, bounds[other].start + 1);
            lanes = all;
        }
        let may_turn = !L::TURNED.is_empty() && self.extent(other) >= LEAST_LANES;
        let way = match () {
            () if !has_lanes => Way::Alone,
            () if lanes < LEAST_LANES && may_turn => Way::Turned,
            () if views.paced(last, 1).is_some() => Way::Dense,
            () if L::IS_PACED && views.paced(last, 2).is_some() => Way::Alternate,
            () => Way::Strided,
        };
        if way == Way::Turned {
            axes = L::TURNED;
        }
        (
            Windows {
                rows: &axes[..count - 1],
                along: axes[count - 1],
                steps: L::STEPS,
                ratios,
                bounds,
            },
            way,
        )
    }

    /// Calls `run` for all runs of `windows`, if that gains.
    ///
    /// # Safety
    ///
    /// If it is `shareable`, any threads must be able to call it at once for different cells.
    #[inline(never)]
    unsafe fn run_windows(
        &self,
        windows: &Windows<'_>,
        way: Way,
        shareable: bool,
        run: &dyn Fn(&Run),
    ) -> Result<(), Decline> {
        let ([rows, columns], setting) = (windows.size().ok_or(Decline::Range)?, self.setting());
        let slide = Slide {
            columns,
            edges: windows.edges(),
            terms: (self.work / rows / columns).max(1),
            has_lanes: way != Way::Alone,
            is_dense: matches!(way, Way::Dense | Way::Alternate) && !self.survey.opaque,
            is_strided: way != Way::Dense,
        };
        let threads = self.site.threads(shareable, || slide.useful_threads(&setting));
        let gain = slide.gain(&setting, threads).ok_or(Decline::NoGain)?;
        if report::wanted() {
            let (reason, isa) =
                ("neighbouring cells read their windows in place", Isa::current().narrow());
            report::untiled(self.site, report::Untiled { reason, gain, isa, threads });
        }
        let tasks = if threads > 1 { 8 * threads as i64 } else { 1 };
        let share = |all: i64, task: i64| -> Range<i64> {
            let each = (all - 1) / tasks + 1;
            all.min(task * each)..all.min((task + 1) * each)
        };
        let task = |task, _| match rows >= tasks {
            true => windows.each_run(share(rows, task), 0..columns, &mut |it| run(it)),
            false => windows.each_run(0..rows, share(columns, task), &mut |it| run(it)),
        };
        // SAFETY: The caller's promise.
        unsafe { Team::without_memory(threads).run(tasks, &task) };
        Ok(())
    }
}

//! A nest in parts, which run one after the other on each strip of its outer loop.
//!
//! Every part has a guard, and all have passed before the first runs. From then on nothing declines:
//! where a contraction has no gain or no memory, its part runs in the written order.

mod strip;
mod temporary;
mod time;

use std::cell::Cell;
use std::ops::Range;

use lattice_tile_core::nest::MAX_LOOPS;
use lattice_tile_core::plan;
pub use strip::Strip;
pub(crate) use strip::{Part, Purpose, Task};
pub use temporary::TemporaryOtherwise;
pub use time::Sweeps;

use crate::decline::Decline;
use crate::group::Group;
use crate::guard::Guard;
use crate::probe;
use crate::report::{self, InParts};
use crate::scratch::{self, LINE};
use crate::site::Site;
use crate::threads::{Sharing, Team};

/// The loops that all parts have, by their number.
pub trait StripLoops {
    /// Independent loops that go one value at a time.
    const PLANES: &'static [usize];
    /// The loop that is cut into strips.
    const AXIS: usize;
    /// Whether strips may run in any order.
    const INDEPENDENT: bool;
    /// The parts that a report counts.
    const PARTS: usize;
    /// Whether one is a contraction.
    const HAS_PRODUCT: bool;
    /// Whether the steps of one differ from row to row.
    const IS_RAGGED: bool;
    /// Whether they run in boxes.
    const IS_BOXED: bool;
    /// The rows that one best takes at a time.
    const GRAIN: i64;
}

/// One call, from the proofs of its parts to its last strip.
#[derive(Debug)]
pub struct Strips {
    site: &'static Site,
    planes: &'static [usize],
    axis: usize,
    parts: usize,
    bounds: [Range<i64>; MAX_LOOPS],
    sizes: plan::Strips,
    /// The number of temporaries.
    temporaries: usize,
    /// Whether they must start as zeros.
    has_gaps: bool,
    writes_memory: bool,
}

impl Strips {
    /// Starts the call whose deepest part has this `guard`, which has proved its views.
    #[inline(always)]
    pub fn new<L: StripLoops, const D: usize>(_: L, guard: &Guard<D>) -> Result<Self, Decline> {
        let (hull, site) = (guard.hull(), guard.site);
        let is_outer = |axis: &usize| *axis == L::AXIS || L::PLANES.contains(axis);
        if (0..D).filter(is_outer).any(|axis| guard.empty >> axis & 1 == 1) {
            return Err(Decline::Empty);
        }
        let inner = site.plain.spine.iter().filter(|axis| !is_outer(axis));
        let row = inner.fold(guard.survey.widest, |row, &axis| {
            row.saturating_mul(guard.extent(axis) as usize)
        });
        let sizes = plan::Strips {
            planes: Group { loops: L::PLANES, bounds: &hull }.count()?,
            rows: guard.extent(L::AXIS),
            independent: L::INDEPENDENT,
            scratch: 0,
            streamed: if L::PARTS > 1 { row } else { 0 },
            grain: L::GRAIN,
            has_product: L::HAS_PRODUCT,
            is_ragged: L::IS_RAGGED,
            is_boxed: L::IS_BOXED,
            is_forced: site.is_forced(),
        };
        let bounds = std::array::from_fn(|axis| hull.get(axis).cloned().unwrap_or(0..1));
        let (planes, axis, parts) = (L::PLANES, L::AXIS, L::PARTS);
        Ok(Self {
            site,
            planes,
            axis,
            parts,
            bounds,
            sizes,
            temporaries: 0,
            has_gaps: false,
            writes_memory: true,
        })
    }

    /// Estimates the gain of `stages`. If there is one, runs them on every strip, on this thread and on
    /// helpers from the rayon pool.
    #[inline(always)]
    pub fn par_for_each_strip<S: Sharing<F>, F: Fn(&Strip<'_>)>(
        self,
        _: S,
        stages: F,
    ) -> Result<(), Decline> {
        // SAFETY: There are several threads only if `stages` is `Sync`.
        unsafe { self.run(S::SHARED && self.writes_memory, &stages) }
    }

    /// The bytes of the temporaries for strips of this `length`.
    fn scratch(&self, length: i64) -> Result<usize, Decline> {
        let bytes = self.sizes.scratch.checked_mul(length as usize);
        bytes.and_then(|bytes| bytes.checked_add(LINE * self.temporaries)).ok_or(Decline::Memory)
    }

    /// Gives those their first values, if they need any.
    ///
    /// # Safety
    ///
    /// The `scratch` memory must have that size.
    unsafe fn clear(&self, scratch: *mut u8, length: i64) {
        if self.has_gaps {
            // SAFETY: The caller's promise.
            unsafe { scratch.write_bytes(0, self.scratch(length).unwrap_or(0)) };
        }
    }

    /// The strip of this `number` in its `plane`.
    fn strip<'a>(&self, [plane, number, length]: [i64; 3], task: Task<'a>) -> Strip<'a> {
        let at = Group { loops: self.planes, bounds: &self.bounds }.place([0; MAX_LOOPS], plane);
        let Range { start, end } = self.bounds[self.axis];
        let rows = start + number * length..end.min(start + (number + 1) * length);
        Strip::new((self.planes, at), (self.axis, rows, length), task)
    }

    /// # Safety
    ///
    /// If it is `shareable`, any thread must be able to run `stages`.
    #[inline(never)]
    unsafe fn run(&self, shareable: bool, stages: &dyn Fn(&Strip<'_>)) -> Result<(), Decline> {
        let (sizes, cycles) = (&self.sizes, Cell::default());
        let count = |length: i64| (sizes.rows + length - 1) / length;
        // One in the middle stands for all, also in a triangle.
        let middle = |length: i64| sizes.rows / length / 2;
        let mut length = sizes.length(probe::hierarchy());
        stages(&self.strip([0, middle(length), length], Task::Estimate(&cycles)));
        let all = sizes.planes as f32 * sizes.rows as f32 / length as f32;
        let threads =
            self.site.threads(shareable, || sizes.useful_threads(cycles.get().parts * all));
        let shared = sizes.shared(length, threads);
        let threads = shared.map_or(1, |_| threads);
        length = shared.unwrap_or(length);
        let mut busy = threads;
        if threads == 1 && !sizes.independent {
            let available = |useful| self.site.threads(shareable, || useful);
            (busy, length) =
                sizes.within_strips((length, cycles.get()), probe::hierarchy(), available);
        }
        let gains_alone = sizes.gains_alone(cycles.get(), busy);
        let gains_alone = gains_alone
            .filter(|&alone| alone || !self.site.plain.is_parallel)
            .ok_or(Decline::NoGain)?;

        let bytes = self.scratch(length)?;
        // Only a product differs from strip to strip, and an early report is not lost to a panic.
        let (strips, reported) =
            (count(length), if sizes.has_product { middle(length) } else { 0 });
        let (apart, together) = if sizes.independent { (strips, 1) } else { (1, strips) };
        let tasks = sizes.planes.checked_mul(apart).ok_or(Decline::Range)?;
        let team = Team::for_purpose(scratch::Purpose::Temporaries, threads, bytes)?;
        let in_parts = InParts {
            part: 0,
            line: 0,
            parts: self.parts,
            strip: length,
            scratch: bytes,
            threads,
            gains_alone,
        };
        let run = |task: i64, scratch: *mut u8| {
            // The calling thread has the first task, which has the strip to report.
            let first = if sizes.independent { (task + reported) % apart } else { 0 };
            // SAFETY: The team has memory of this size.
            unsafe { self.clear(scratch, length) };
            for number in first..first + together {
                let reports =
                    (task == 0 && number == reported && report::wanted()).then_some(in_parts);
                let run = Task::Run { scratch, has_threads: threads == 1 && shareable, reports };
                stages(&self.strip([task / apart, number, length], run));
            }
        };
        // SAFETY: The caller's promise. Each thread has temporaries of its own, and the guards have
        // proved what the dependences assume, so tasks share nothing that is written.
        unsafe { team.run(tasks, &run) };
        Ok(())
    }
}

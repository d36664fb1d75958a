//! The engine for nests that run their body once at each point of a band of loops.

mod block;

use std::ops::Range;

pub use block::{Block, Run};
use lattice_tile_core::dependence::skew;
use lattice_tile_core::plan::gain::{Body, Gain, Pass};
use lattice_tile_core::plan::{self, Planner, SweepPlan, Tile};

use self::block::Part;
use crate::decline::Decline;
use crate::group::Group;
use crate::guard::{Guard, MAX_EXTENT};
use crate::report;
use crate::simd::Isa;
use crate::site::{Plans, Site};
use crate::threads::{Sharing, Team};
use crate::view::{Cells, Place, View};

/// The role of each loop of the band, by its number.
pub trait SweepLoops {
    /// The loops that number the planes.
    const PLANES: &'static [usize];
    /// The outer loop of the tiled plane.
    const ROWS: usize;
    /// The loop that the body sweeps along.
    const COLUMNS: usize;
    /// Lexicographically positive dependences in the plane.
    const DISTANCES: &'static [[i64; 2]];
    /// Whether the tiled operand lies across the sweep.
    const CROSSING: bool;
    /// Whether running the body again at a point changes nothing.
    const MAY_REPEAT: bool;
    /// The nest.
    const SITE: &'static Site;
}

thread_local! {
    static RECENT: Plans<(plan::Sweep, bool), SweepPlan> = const { Plans::new() };
}

/// How one call runs.
#[derive(Clone, Copy, Debug)]
struct Manner {
    /// Whether rows and columns have changed places, since the output is stored by columns.
    turned: bool,
    /// Whether a block runs row by row, without tiles.
    whole: bool,
    /// If not 0, a row ends with a vector of this many cells, which may overlap the one before.
    last_vector: i64,
}

impl Manner {
    /// The loops of the rows and the columns.
    #[inline(always)]
    fn axes<L: SweepLoops>(self) -> [usize; 2] {
        if self.turned { [L::COLUMNS, L::ROWS] } else { [L::ROWS, L::COLUMNS] }
    }
}

/// Whether rows and columns may change places, if the output has cells `C`.
const fn may_turn<L: SweepLoops, C: Cells<D>, const D: usize>() -> bool {
    !C::ROW_MAJOR && L::DISTANCES.is_empty()
}

/// Whether the body is better off without wide vectors, whose gathers and masked stores are slow.
const fn stays_narrow(site: &Site) -> bool {
    !site.is_forced() && matches!(site.plain.body, Body::Scalar)
}

/// The loops of the rows and the columns within these `bounds`.
#[inline(always)]
fn plane<L: SweepLoops, const D: usize>(
    bounds: &[Range<i64>; D],
    turned: bool,
) -> [Group<'_, D>; 2] {
    let rows = Group { loops: const { &[L::ROWS] }, bounds };
    let columns = Group { loops: const { &[L::COLUMNS] }, bounds };
    if turned { [columns, rows] } else { [rows, columns] }
}

impl<const D: usize> Guard<D> {
    /// Plans a sweep that is tiled by the lattice of the operand `lead` and writes to `output`.
    /// Then runs its blocks, wave by wave, on this thread and on helpers from the rayon pool.
    ///
    /// `packable` tells whether the body can take the lead from a packed tile. `run_block` must be
    /// marked `#[inline(always)]`, and is compiled for each instruction set.
    #[inline(always)]
    pub fn par_for_each_block<
        L: SweepLoops,
        S: Sharing<F>,
        F: Fn(&Block<'_, L, D>) + Copy,
        C: Cells<D>,
    >(
        self,
        _loops: L,
        _: S,
        (lead, output): (View<'_, impl Cells<D>, D>, View<'_, C, D>),
        packable: bool,
        run_block: F,
    ) -> Result<(), Decline> {
        let places = Places { lead: lead.place(&self), output: output.place(&self) };
        let steps = places.output.guess.steps;
        let (down, across) = (steps[L::ROWS].unsigned_abs(), steps[L::COLUMNS].unsigned_abs());
        let turned = const { may_turn::<L, C, D>() } && (1..across).contains(&down);
        let mut nest = self.sweep::<L>(&places.lead, turned, packable)?;
        let (manner, gain) = if const { L::SITE.is_forced() } {
            nest.threads = self.threads::<S, F>(|| nest.useful_threads());
            (Manner { turned, whole: false, last_vector: 0 }, Gain::Forced)
        } else {
            self.gain::<L, S, F>(&mut nest, &places, turned).ok_or(Decline::NoGain)?
        };
        // Only these copies need addresses, so a call that has declined by now has stored nothing.
        let (guard, places, run_block, nest) = (self, places, run_block, nest);
        let run = |plan: &SweepPlan, plane, block: [i64; 2], scratch| {
            let first =
                Group { loops: L::PLANES, bounds: &guard.bounds }.place(guard.first(), plane);
            let area = plan.block(block[0], block[1]);
            let block = &Part::new(&guard, (plan, manner), &places, first, area, scratch);
            let isa = if const { stays_narrow(L::SITE) } { Isa::BASELINE } else { Isa::current() };
            isa.run_narrow_with(
                // SAFETY: The guard has filled them, and nothing writes them again.
                unsafe { &*guard.tables.all() },
                #[inline(always)]
                move |tables| block.run::<C>(tables, run_block),
            );
        };
        // SAFETY: No dependence joins two blocks of one wave, given the distinct cells that the
        // guard proved. There are several threads only if `run_block` is `Sync`.
        unsafe { run_waves(guard.site, &nest, (manner.whole, gain), &run) }
    }

    /// The sizes and the layout of the call, on one thread.
    #[inline(always)]
    fn sweep<L: SweepLoops>(
        &self,
        lead: &Place<D>,
        turned: bool,
        packable: bool,
    ) -> Result<plan::Sweep, Decline> {
        let bounds = &self.hull();
        let plane = plane::<L, D>(bounds, turned);
        Ok(plan::Sweep {
            planes: Group { loops: L::PLANES, bounds }.count()?,
            rows: plane[0].count()?,
            columns: plane[1].count()?,
            element_size: lead.size,
            strides: lead
                .addresses
                .and_then(|addresses| addresses.strides(plane))
                .unwrap_or([0, 1]),
            crossing: L::CROSSING,
            // A packed tile is a rectangle, of which a triangular domain may lack a part.
            copyable: packable
                && self.is_box
                && lead.addresses.is_some()
                && (1..=16).contains(&lead.size),
            distances: L::DISTANCES,
            threads: 1,
        })
    }

    /// Gives `nest` its threads, and tells how it gains on the loop as written, if it does.
    #[inline(always)]
    fn gain<L: SweepLoops, S: Sharing<F>, F>(
        &self,
        nest: &mut plan::Sweep,
        Places { lead, output }: &Places<D>,
        turned: bool,
    ) -> Option<(Manner, Gain)> {
        let (setting, manner) = (self.setting(), Manner { turned, whole: false, last_vector: 0 });
        let [rows, along] = manner.axes::<L>();
        let sizes = *nest;
        let pass = Pass {
            nest: &sizes,
            along,
            is_interchanged: rows > along || L::PLANES.iter().any(|&outer| outer > along),
            strides_as_written: [
                { lead.guess.steps }[setting.inner.id],
                { output.guess.steps }[setting.inner.id],
            ],
            transposes: lead.addresses.is_some_and(|cells| cells.are_numbers_along(rows))
                && lead.size <= 8,
        };
        nest.threads = self.threads::<S, F>(|| pass.useful_threads(&setting));
        let gain = Pass { nest, ..pass }.gain(&setting)?;
        Some((
            Manner {
                turned,
                whole: !pass.is_tiled(&setting),
                last_vector: pass.last_vector(&setting),
            },
            gain,
        ))
    }
}

/// The memory behind the tiled operand and the first written one.
#[derive(Debug)]
struct Places<const D: usize> {
    lead: Place<D>,
    output: Place<D>,
}

/// Runs a block, given its plane, its wave and its number in that, in some scratch memory.
type RunBlock<'a> = dyn Fn(&SweepPlan, i64, [i64; 2], *mut u8) + 'a;

/// Bytes from row to row, if the tile is packed.
#[inline(always)]
fn pitch(tile: &Tile) -> usize {
    if tile.is_packed() { tile.request.strides[0] as usize * tile.request.element_size } else { 0 }
}

/// Plans `nest` and runs its blocks, wave by wave, in tiles or in `whole` rows.
///
/// # Safety
///
/// If the nest is offered several threads, the blocks of a wave must be safe to run at once.
unsafe fn run_waves(
    site: &'static Site,
    nest: &plan::Sweep,
    (whole, gain): (bool, Gain),
    run_block: &RunBlock<'_>,
) -> Result<(), Decline> {
    let make = |planner: Planner<'_>| {
        let reach = skew(nest.distances)
            .saturating_mul(nest.rows)
            .saturating_add(nest.columns)
            .max(nest.rows);
        let plan = (reach <= MAX_EXTENT)
            .then(|| if whole { planner.whole_rows(nest) } else { planner.sweep(nest) })
            .filter(|plan| plan.tile.reaches(reach));
        plan.filter(|plan| {
            nest.planes.checked_mul(plan.rows.parts() * plan.columns.parts()).is_some()
        })
        .ok_or(Decline::Range)
    };
    site.with_plan(
        &RECENT,
        &(*nest, whole),
        || (*nest).into(),
        make,
        |plan| {
            let tile = &plan.tile;
            let bytes = if tile.is_packed() {
                tile.size()[0].min(nest.rows) as usize * pitch(tile)
            } else {
                0
            };
            let team = Team::new(plan.threads, bytes)?;
            if report::wanted() && whole {
                let isa = if stays_narrow(site) { Isa::BASELINE } else { Isa::current().narrow() };
                let reason = "whole rows are faster than tiles";
                report::untiled(site, report::Untiled { reason, gain, isa, threads: plan.threads });
            } else if report::wanted() {
                let extents =
                    [("planes", nest.planes), ("rows", nest.rows), ("columns", nest.columns)];
                report::tiled(
                    site,
                    report::Plan {
                        structure: "sweep",
                        call: Some((*nest).into()),
                        extents: &extents,
                        tile,
                        threads: plan.threads,
                        gain,
                    },
                );
            }
            for wave in 0..plan.waves() {
                let blocks = plan.blocks_in(wave);
                let run = |number: i64, scratch| {
                    let (plane, block) =
                        if blocks == 1 { (number, 0) } else { (number / blocks, number % blocks) };
                    run_block(plan, plane, [wave, block], scratch);
                };
                // SAFETY: The caller's promise.
                unsafe { team.run(nest.planes * blocks, &run) };
            }
            Ok(())
        },
    )
}

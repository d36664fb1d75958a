//! The engine for nests that run their body once at each point of a band of loops.

mod block;

pub use block::{Block, Run};
use lattice_tile_core::dependence::skew;
use lattice_tile_core::plan::{self, Planner, SweepPlan, Tile};

use crate::decline::Decline;
use crate::group::Group;
use crate::guard::{Guard, MAX_EXTENT};
use crate::report;
use crate::simd::Isa;
use crate::site::{Plans, Site};
use crate::threads::{Sharing, Team};
use crate::view::Place;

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
    /// Whether the loop that is swept along is not the innermost one as written.
    const INTERCHANGED: bool;
}

thread_local! {
    static RECENT: Plans<plan::Sweep, SweepPlan> = const { Plans::new() };
}

impl<const D: usize> Guard<D> {
    #[inline(always)]
    fn plane<L: SweepLoops>(&self) -> [Group<'_, D>; 2] {
        let group = |loops| Group { loops, bounds: &self.bounds };
        [group(const { &[L::ROWS] }), group(const { &[L::COLUMNS] })]
    }

    /// Plans a sweep that is tiled by the lattice of the operand at `lead` and writes to `output`.
    /// Then runs its blocks, wave by wave, on this thread and on helpers from the rayon pool.
    ///
    /// `packable` tells whether the body can take the lead from a packed tile. `run_block` must be
    /// marked `#[inline(always)]`, and is compiled for each instruction set.
    #[inline(always)]
    pub fn par_for_each_block<L: SweepLoops, S: Sharing<F>, F: Fn(&Block<'_, L, D>) + Copy>(
        &self,
        _loops: L,
        _: S,
        [lead, output]: [Place<D>; 2],
        packable: bool,
        run_block: F,
    ) -> Result<(), Decline> {
        let (planes, plane) = (Group { loops: L::PLANES, bounds: &self.bounds }, self.plane::<L>());
        let mut nest = plan::Sweep {
            planes: planes.count()?,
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
        };
        nest.threads = self.threads::<S, F>(|| nest.useful_threads());
        if !(nest.gains(L::INTERCHANGED) && (self.writes_memory || L::CROSSING) || self.site.forced)
        {
            return Err(Decline::NoGain);
        }
        let places = Places { lead, output };
        let run = |plan: &SweepPlan, plane, block: [i64; 2], scratch| {
            let block = Block::new(
                self,
                plan,
                &places,
                planes.place(self.first(), plane),
                plan.block(block[0], block[1]),
                scratch,
            );
            let block = &block;
            Isa::current().run_narrow(
                #[inline(always)]
                move || run_block(block),
            );
        };
        // SAFETY: No dependence joins two blocks of one wave, given the distinct cells that the
        // guard proved. There are several threads only if `run_block` is `Sync`.
        unsafe { run_waves(self.site, &nest, &run) }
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

/// Plans `nest` and runs its blocks, wave by wave.
///
/// # Safety
///
/// If the nest is offered several threads, the blocks of a wave must be safe to run at once.
unsafe fn run_waves(
    site: &'static Site,
    nest: &plan::Sweep,
    run_block: &RunBlock<'_>,
) -> Result<(), Decline> {
    let make = |planner: Planner<'_>| {
        let reach = skew(nest.distances)
            .saturating_mul(nest.rows)
            .saturating_add(nest.columns)
            .max(nest.rows);
        let plan = (reach <= MAX_EXTENT)
            .then(|| planner.sweep(nest))
            .filter(|plan| plan.tile.reaches(reach));
        plan.filter(|plan| {
            nest.planes.checked_mul(plan.rows.parts() * plan.columns.parts()).is_some()
        })
        .ok_or(Decline::Range)
    };
    site.with_plan(&RECENT, nest, make, |plan| {
        let tile = &plan.tile;
        let bytes =
            if tile.is_packed() { tile.size()[0].min(nest.rows) as usize * pitch(tile) } else { 0 };
        let team = Team::new(plan.threads, bytes)?;
        if report::wanted() {
            let extents = [("planes", nest.planes), ("rows", nest.rows), ("columns", nest.columns)];
            report::tiled(
                site,
                report::Plan {
                    structure: "sweep",
                    call: (*nest).into(),
                    extents: &extents,
                    tile,
                    threads: plan.threads,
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
    })
}

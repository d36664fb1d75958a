//! The engine for nests that run their body once at each point of a band of loops.

use std::marker::PhantomData;
use std::ops::Range;

use lattice_tile_core::dependence::skew;
use lattice_tile_core::plan::{self, Planner, SweepPlan, Tile, clip};

use crate::decline::Decline;
use crate::group::Group;
use crate::guard::{Guard, MAX_EXTENT};
use crate::report;
use crate::simd::Isa;
use crate::site::{Plans, Site};
use crate::threads::Team;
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
}

thread_local! {
    static RECENT: Plans<plan::Sweep, SweepPlan> = const { Plans::new() };
}

impl<const D: usize> Guard<D> {
    #[inline(always)]
    fn plane<L: SweepLoops>(&self) -> [Group<'_, D>; 2] {
        [const { &[L::ROWS] }, const { &[L::COLUMNS] }].map(|loops| Group {
            loops,
            bounds: &self.bounds,
        })
    }

    /// Plans a sweep that is tiled by the lattice of the operand at `lead`, whose elements have
    /// `size` bytes. Then runs its blocks, wave by wave, on this thread and on helpers from the
    /// rayon pool. `packable` tells whether the body can take that operand from a packed tile.
    #[inline(never)]
    pub fn par_for_each_block<L: SweepLoops>(
        &self,
        _loops: L,
        lead: Place<D>,
        packable: bool,
        run_block: impl Fn(Block<'_, L, D>),
    ) -> Result<(), Decline> {
        let (planes, plane) = (
            Group {
                loops: L::PLANES,
                bounds: &self.bounds,
            },
            self.plane::<L>(),
        );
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
        if !(nest.gains() && (self.writes_memory || L::CROSSING) || self.site.forced) {
            return Err(Decline::NoGain);
        }
        nest.threads = self.site.threads(self.shareable, || nest.useful_threads());
        let run = |plan: &SweepPlan, plane, area, scratch| {
            let (at, isa) = (planes.place(self.first(), plane), Isa::current());
            run_block(Block {
                guard: self,
                plan,
                lead: &lead,
                isa,
                at,
                area,
                scratch,
                loops: PhantomData,
            });
        };
        // SAFETY: No dependence joins two blocks of one wave, given the distinct cells that the
        // guard proved. There are several threads only if all captures may be shared.
        unsafe { run_waves(self.site, &nest, &run) }
    }
}

/// Runs the block of a plane that has these rows and skewed columns, in some scratch memory.
type RunBlock<'a> = dyn Fn(&SweepPlan, i64, [Range<i64>; 2], *mut u8) + 'a;

/// Bytes from row to row of a packed tile.
#[inline(always)]
fn pitch(tile: &Tile) -> usize {
    tile.request.strides[0] as usize * tile.request.element_size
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
            nest.planes
                .checked_mul(plan.rows.parts() * plan.columns.parts())
                .is_some()
        })
        .ok_or(Decline::Range)
    };
    site.with_plan(&RECENT, nest, make, |plan| {
        let tile = &plan.tile;
        let bytes = if tile.is_packed() {
            tile.size()[0].min(nest.rows) as usize * pitch(tile)
        } else {
            0
        };
        let team = Team::new(plan.threads, bytes)?;
        if report::wanted() {
            let extents = [
                ("planes", nest.planes),
                ("rows", nest.rows),
                ("columns", nest.columns),
            ];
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
                let (plane, block) = if blocks == 1 {
                    (number, 0)
                } else {
                    (number / blocks, number % blocks)
                };
                run_block(plan, plane, plan.block(wave, block), scratch);
            };
            // SAFETY: The caller's promise.
            unsafe { team.run(nest.planes * blocks, &run) };
        }
        Ok(())
    })
}

/// A part of one plane: a rectangle in (row, skewed column).
#[derive(Debug)]
pub struct Block<'a, L, const D: usize> {
    guard: &'a Guard<D>,
    plan: &'a SweepPlan,
    lead: &'a Place<D>,
    isa: Isa,
    at: [i64; D],
    area: [Range<i64>; 2],
    scratch: *mut u8,
    loops: PhantomData<L>,
}

impl<L: SweepLoops, const D: usize> Block<'_, L, D> {
    /// The rectangle around the block.
    #[inline]
    fn hull(&self) -> [Range<i64>; 2] {
        let ([rows, skewed], skew) = (&self.area, self.plan.skew);
        let columns = &self.guard.bounds[L::COLUMNS];
        [
            rows.clone(),
            clip(
                skewed.start - skew * (rows.end - 1)..skewed.end - skew * rows.start,
                &(0..columns.end - columns.start),
            ),
        ]
    }

    /// The footpoints of the block, in lexicographic order.
    #[inline]
    pub fn footpoints(&self) -> impl Iterator<Item = [i64; 2]> + use<L, D> {
        self.plan.tile.footpoints(self.hull())
    }

    /// Packs the tile at `footpoint` if the plan says so, and calls `run_tile` with its rows.
    /// That closure must be marked `#[inline(always)]`, and is compiled for each instruction set.
    #[inline(always)]
    pub fn tile(&self, footpoint: [i64; 2], run_tile: impl FnOnce(Runs<'_, L, D>)) {
        let extent = self.plan.tile.extent(footpoint, &self.hull());
        if extent.iter().any(Range::is_empty) {
            return;
        }
        let lines = self.lead.addresses.filter(|_| self.plan.tile.is_packed());
        let packed = lines
            .and_then(|addresses| addresses.lines(self.at, self.guard.plane::<L>()))
            .map(|lines| {
                // SAFETY: The domain is a box, so the view was proved on the whole extent, and the
                // scratch memory holds a tile.
                unsafe { lines.copy(self.isa, &extent, self.scratch, pitch(&self.plan.tile)) };
                self.scratch.cast_const()
            });
        let runs = Runs {
            block: self,
            footpoint,
            rows: extent[0].clone(),
            extent,
            packed,
        };
        self.isa.run(
            #[inline(always)]
            move || run_tile(runs),
        );
    }
}

/// The rows of one tile, in order.
#[derive(Debug)]
pub struct Runs<'a, L, const D: usize> {
    block: &'a Block<'a, L, D>,
    footpoint: [i64; 2],
    extent: [Range<i64>; 2],
    rows: Range<i64>,
    packed: Option<*const u8>,
}

impl<'a, L: SweepLoops, const D: usize> Iterator for Runs<'a, L, D> {
    type Item = Run<'a, D>;

    #[inline(always)]
    fn next(&mut self) -> Option<Run<'a, D>> {
        let (
            row,
            Block {
                guard, plan, area, ..
            },
        ) = (self.rows.next()?, self.block);
        let skewed = area[1].start - plan.skew * row..area[1].end - plan.skew * row;
        let columns = clip(
            plan.tile.run(self.footpoint, &self.extent, 1, [row, 0]),
            &skewed,
        );
        let (mut at, origin) = (self.block.at, guard.bounds[L::COLUMNS].start);
        at[L::ROWS] += row;
        let mut columns = origin + columns.start..origin + columns.end;
        if !guard.is_box {
            columns = clip(
                columns,
                &guard.clip(&[L::PLANES, &[L::ROWS, L::COLUMNS]], at, L::COLUMNS),
            );
        }
        let packed = self.packed.map(|tile| {
            tile.wrapping_add((row - self.extent[0].start) as usize * pitch(&plan.tile))
        });
        Some(Run {
            at,
            axis: L::COLUMNS,
            columns,
            packed,
            packed_from: origin + self.extent[1].start,
            tile: PhantomData,
        })
    }
}

/// One row of a tile.
#[derive(Debug)]
pub struct Run<'a, const D: usize> {
    at: [i64; D],
    axis: usize,
    columns: Range<i64>,
    /// The row in the packed tile, and the counter at which it starts.
    packed: Option<*const u8>,
    packed_from: i64,
    tile: PhantomData<&'a ()>,
}

impl<'a, const D: usize> Run<'a, D> {
    /// Its points, in order.
    #[inline(always)]
    pub fn points(&self) -> impl Iterator<Item = [i64; D]> + use<D> {
        let (mut at, axis) = (self.at, self.axis);
        self.columns.clone().map(
            #[inline(always)]
            move |column| {
                at[axis] = column;
                at
            },
        )
    }

    /// The packed copy of the tiled operand's cell at `at`, if there is one.
    ///
    /// # Safety
    ///
    /// `T` must be that operand's element, and `at` one of this run's points.
    #[inline(always)]
    pub(crate) unsafe fn packed<T>(&self, at: [i64; D]) -> Option<&'a T> {
        // SAFETY: The caller's promise. Rows of the tile are aligned to a padded element.
        self.packed.map(|row| unsafe {
            &*row
                .cast::<T>()
                .offset((at[self.axis] - self.packed_from) as isize)
        })
    }
}

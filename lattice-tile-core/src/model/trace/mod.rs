//! The accesses of the loops that really run: blocks, panels, packed tiles and register blocks.
//!
//! A [`Trace`] takes its tiles and blocks from the planner. It can be simulated whole, which is the
//! ground truth, or estimated from a few tiles and a few sets.

mod contraction;
mod estimate;
mod pass;
mod pressure;
mod registers;
mod replay;
mod source;
mod sweep;
mod workload;

use std::fmt::Debug;
use std::ops::Range;

use contraction::Contracting;
pub use estimate::Effort;
use pass::Pass;
pub use pressure::Pressure;
pub use registers::Registers;
use replay::{Cut, Replay};
pub use source::{Mention, Source, Stride};
use sweep::Sweeping;
pub use workload::{Call, Workload};

use crate::cache::{Cache, Policy};
use crate::plan::{Planner, Tile};

/// Misses by operand, in the order of [`Workload::operands`]. A buffer's misses go to the operand
/// that is copied to it.
#[derive(Clone, Debug, PartialEq)]
pub struct Misses(pub Vec<f64>);

impl Misses {
    /// Those of all operands.
    pub fn total(&self) -> f64 {
        self.0.iter().sum()
    }
}

/// The tiles that run one after another without a copy in between.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Region {
    /// The rows of a contraction that each tile meets.
    rows: Range<i64>,
    /// The rectangle around the region, in the tile's plane.
    area: [Range<i64>; 2],
    /// The skewed columns of a sweep's block.
    skewed: Option<Range<i64>>,
}

/// One of the runtime's engines, on one batch or plane. Points are a row and then the two
/// coordinates of the tile's plane.
trait Engine: Debug {
    fn tile(&self) -> &Tile;

    fn extents(&self) -> [i64; 3];

    /// All regions, in the order in which one thread runs them.
    fn regions(&self) -> Box<dyn Iterator<Item = Region> + '_>;

    fn region_at(&self, point: [i64; 3]) -> Region;

    /// The region that works on the same cells just before this one.
    fn region_before(&self, _region: &Region) -> Option<Region> {
        None
    }

    /// The copy that comes before the first region of a block and again after its last.
    fn copy_states(&self, _region: &Region) -> Option<Pass> {
        None
    }

    /// The copy that comes before the tiles of `region`.
    fn copy_panel(&self, _region: &Region) -> Option<Pass> {
        None
    }

    /// Columns go to tiles in groups of this many.
    fn lanes(&self) -> i64 {
        1
    }

    /// The lines along which a tile in place of this size is cut into runs.
    fn cuts(&self, size: [i64; 2]) -> i64;

    /// A rough guess, in any unit, at the misses of one iteration in a tile of this size.
    fn traffic(&self, size: [i64; 3]) -> f64;

    /// The passes of one tile, and its iterations.
    fn run_tile(&self, region: &Region, footpoint: [i64; 2]) -> (Vec<Pass>, f64);
}

#[derive(Debug)]
enum Loops {
    Plain(Pass),
    Tiled(Box<dyn Engine>),
}

/// The accesses of one call, in one cache.
///
/// ```
/// use lattice_tile_core::cache::Hierarchy;
/// use lattice_tile_core::model::{Call, Effort, Registers, Source, Workload};
/// use lattice_tile_core::plan::{Contraction, Element, Options, Planner};
///
/// let nest = Contraction::dense([64, 256, 256], Element::of::<f64>());
/// let workload = Workload::new(Call::from(nest), &Source::MATMUL, Registers::AVX512).unwrap();
/// let planner = Planner { options: &Options::DEFAULT, machine: &Hierarchy::DEFAULT, chosen: &[] };
///
/// let tiled = workload.tiled(&planner);
/// let (estimated, exact) = (tiled.estimate(Effort::REPORT).total(), tiled.simulate().total());
/// assert!((estimated / exact - 1.0).abs() < 0.1);
/// assert!(10.0 * exact < workload.plain(&planner).estimate(Effort::REPORT).total());
/// ```
#[derive(Debug)]
pub struct Trace {
    cache: Cache,
    policy: Policy,
    operands: usize,
    /// Batches or planes. Each is taken to start with an empty cache.
    repeats: f64,
    loops: Loops,
}

impl Workload<'_> {
    /// The loops as written, in the cache and under the policy of `planner`.
    pub fn plain(&self, planner: &Planner<'_>) -> Trace {
        let pass = match self.call {
            Call::Contraction(_) => Contracting::plain(self),
            _ => Sweeping::plain(self),
        };
        self.trace(planner, Loops::Plain(pass))
    }

    /// The loops that `planner` plans.
    pub fn tiled(&self, planner: &Planner<'_>) -> Trace {
        let engine: Box<dyn Engine> = match self.call {
            Call::Contraction(nest) => {
                Box::new(Contracting::new(self, nest, planner.contraction(&nest)))
            }
            Call::Sweep(nest) => Box::new(Sweeping::new(self, nest, planner.sweep(&nest))),
            // Its tiles are consecutive steps, so every tile leaves the accesses in their order.
            Call::Reduction { .. } => return self.plain(planner),
        };
        self.trace(planner, Loops::Tiled(engine))
    }

    fn trace(&self, planner: &Planner<'_>, loops: Loops) -> Trace {
        Trace {
            cache: planner.cache(),
            policy: planner.options.policy,
            operands: self.operands().len(),
            repeats: match self.call {
                Call::Contraction(nest) => nest.batches as f64,
                call => call.extents()[0] as f64,
            },
            loops,
        }
    }
}

impl Trace {
    /// Runs every access through the [`Simulator`](super::Simulator).
    pub fn simulate(&self) -> Misses {
        let mut replay = Replay::exact(self.cache, self.policy, self.operands);
        let mut run = |pass: &Pass| replay.run(pass, &Cut::whole(pass), self.repeats);
        match &self.loops {
            Loops::Plain(pass) => run(pass),
            Loops::Tiled(engine) => each_pass(&**engine, |pass| run(&pass)),
        }
        Misses(replay.misses.into())
    }
}

/// Visits all passes in the order in which one thread runs them.
fn each_pass(engine: &dyn Engine, mut visit: impl FnMut(Pass)) {
    for region in engine.regions() {
        let [steps, _] = &region.area;
        let states = |is_due: bool| engine.copy_states(&region).filter(|_| is_due);
        let tiles = engine.tile().footpoints(region.area.clone());
        (states(steps.start == 0).into_iter())
            .chain(engine.copy_panel(&region))
            .chain(tiles.flat_map(|footpoint| engine.run_tile(&region, footpoint).0))
            .chain(states(steps.end == engine.extents()[1]))
            .for_each(&mut visit);
    }
}

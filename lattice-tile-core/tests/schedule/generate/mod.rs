//! Seeded random nests.

mod cells;
mod choices;
mod grids;
mod in_place;
mod loops;
mod nests;
mod passes;
mod sizes;
mod statements;
mod values;

use fastrand::Rng;
use lattice_tile_core::nest::tree::NodeId;

use crate::lower::Lowering;
use crate::program::Program;

/// One nest, before and after its blocks with loops have given up their statements.
pub struct Case {
    /// `None` if no block has.
    pub written: Option<Program>,
    pub lowered: Program,
}

/// A nest for one engine, one of several passes, one that reads what it writes, and one on a grid.
pub fn cases(seed: u64) -> [Case; 4] {
    [Generator::nest, Generator::nest_of_passes, Generator::nest_in_place, Generator::nest_on_grid]
        .map(|shape| {
            let lowering = Generator::run(seed, shape, true);
            let written =
                lowering.has_flattened.then(|| Generator::run(seed, shape, false).finish());
            Case { written, lowered: lowering.finish() }
        })
}

/// The nest of each outline as it stands, and whether it is one of the textbook.
pub fn outlines() -> impl Iterator<Item = (&'static str, Program, bool)> {
    in_place::OUTLINES.iter().map(|&outline| {
        let lowering = Generator::run(0, |g| g.outline(outline, false, 3..=7), true);
        (outline, lowering.finish(), in_place::TEXTBOOK.contains(&outline))
    })
}

/// A seed gives the same nest, with the same sources, whether or not it is flattened.
struct Generator {
    rng: Rng,
    to: Lowering,
    /// The percentage by which the chances of all that is `odd` are scaled.
    oddity: u32,
    axes: Vec<loops::Axis>,
    /// If there are any, the axes that new reads and counters may use.
    focus: Option<Vec<usize>>,
    inputs: Vec<cells::Array>,
    outputs: Vec<cells::Array>,
}

impl Generator {
    fn run(seed: u64, shape: impl FnOnce(&mut Self), flattens: bool) -> Lowering {
        let mut rng = Rng::with_seed(seed);
        let oddity = [20, 50, 100, 150][rng.usize(..4)];
        let mut to = Lowering::default();
        to.flattens = flattens;
        let (axes, inputs, outputs) = Default::default();
        let mut generator = Self { rng, to, oddity, axes, focus: None, inputs, outputs };
        shape(&mut generator);
        generator.to
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    /// A chance that is small in some nests and large in others.
    fn odd(&mut self, percent: u32) -> bool {
        self.rng.u32(..10_000) < percent * self.oddity
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }
}

/// Generates the statements of a block.
type Body<'a> = &'a mut dyn FnMut(&mut Generator);

type Expression<'a> = &'a mut dyn FnMut(&mut Generator) -> NodeId;

//! From a nest to a tree of steps, whose leaves are the runtime's engines.
//!
//! The structure of the nest picks the engine. No operation is known by its name. All code in a
//! schedule is closed: it declares the variables that it needs, apart from those it is given.

mod chains;
mod closed;
mod contraction;
mod crossing;
mod guard;
mod hoist;
mod lines;
mod reduction;
mod roles;
mod short;
mod siblings;
mod split;
mod statements;
mod sweep;
mod window;

pub use chains::{Chains, Lanes};
pub use contraction::Contraction;
pub use guard::{Guard, Needs, Revisits, Size, View};
pub use hoist::{Leaf, LeafKind};
pub use lines::{Gates, LineLoops, Lines};
pub use reduction::Reduction;
pub use roles::Roles;
pub use split::{
    Boxes, Origin, Panel, Part, Placed, Spanned, Stage, Strips, Temporary, Time, in_time, split,
};
pub(crate) use statements::is_box;
pub use sweep::{Sweep, literal_step};
pub use window::Window;

use self::siblings::Merged;
use crate::dependence::{self, Dependences, Footprint, Order};
use crate::nest::tree::{Header, NodeId, Tree};
use crate::nest::{AccessId, Loop, LoopId, MAX_LOOPS};

#[derive(Clone, Debug)]
pub enum Step {
    /// Runs `tiled` if the guard passes, before anything is written.
    Guarded {
        guard: Box<Guard>,
        tiled: Box<Step>,
        otherwise: Box<Step>,
    },
    /// A statement in its written order.
    AsWritten(NodeId),
    Engine(Box<Engine>),
    Strips(Box<Strips>),
}

#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "it is kept in a box")]
pub enum Engine {
    Contraction(Contraction),
    Sweep(Sweep),
    Reduction(Reduction),
    Window(Window),
    /// Only in a part.
    Chains(Chains),
    /// Only in boxes.
    Lines(Lines),
}

#[derive(Clone, Debug)]
pub struct Schedule {
    /// The nest, with the nodes that scheduling has added.
    pub tree: Tree,
    pub root: Step,
}

impl Schedule {
    fn tiled(&self) -> &Step {
        if let Step::Guarded { tiled, .. } = &self.root { tiled } else { &self.root }
    }

    /// Its one engine, unless it has parts.
    pub fn engine(&self) -> Option<&Engine> {
        if let Step::Engine(engine) = self.tiled() { Some(engine) } else { None }
    }

    pub fn strips(&self) -> Option<&Strips> {
        if let Step::Strips(strips) = self.tiled() { Some(strips) } else { None }
    }

    /// Whether rows share operands in registers somewhere, or the nest runs in boxes.
    pub fn has_product(&self) -> bool {
        matches!(self.engine(), Some(Engine::Contraction(it)) if it.roles.rows.iter().any(|&id| short::range(&self.tree, id).is_none()))
            || self.strips().is_some_and(|strips| {
                strips.boxes().is_some() || strips.parts.iter().any(|part| part.otherwise.is_some())
            })
    }

    /// Whether it is a sweep in which each cell waits for one before it in its row.
    pub fn waits_along_rows(&self) -> bool {
        matches!(self.engine(), Some(Engine::Sweep(it)) if it.distances.iter().any(|[rows, _]| *rows == 0))
    }

    /// Whether its one engine leaves a long loop as written, which a part could put in registers.
    pub fn keeps_long_loops(&self) -> bool {
        match self.engine() {
            Some(Engine::Contraction(it)) => {
                let loops = statements::loops_in(&self.tree, &[it.start, it.finish]);
                loops.into_iter().any(|id| short::range(&self.tree, id).is_none())
            }
            _ => self.root.is_last_resort(),
        }
    }
}

/// The options of the attribute that bear on the schedule.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether a single reduction may be regrouped.
    pub reassociate: bool,
    /// Whether tiles are wanted even where unrolled loops are faster.
    pub forced: bool,
    /// Whether parts are wanted only for a contraction, since a sweep around the nest gains all else.
    pub needs_product: bool,
}

/// Why a nest must run as written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    SingleLoop,
    TooDeep,
    NoWrite,
    /// No single engine fits it. `split` has the exact tests, and names the cause.
    Unfit,
    /// This write is that of a single reduction, which may not be regrouped.
    Regroupable(AccessId),
    /// This size may be undefined ahead of its conditions, and the guard cannot know them.
    UncheckedSize(NodeId),
    /// The two accesses, which may be the same, meet in different iterations of this loop.
    Dependence {
        write: AccessId,
        other: AccessId,
        across: LoopId,
    },
    /// The two need views of their own, but no layout tells which of their cells are the same.
    Hidden {
        write: AccessId,
        other: AccessId,
    },
    /// It has too many statements to be split.
    TooLong,
    /// No split of it could gain.
    NoGain,
}

impl Engine {
    /// The cells that are leaves, and all other code.
    fn cells_and_code(&self) -> (Vec<AccessId>, Vec<NodeId>) {
        match self {
            Self::Contraction(contraction) => contraction.cells_and_code(),
            Self::Chains(chains) => chains.cells_and_code(),
            Self::Window(window) => window.cells_and_code(),
            Self::Lines(lines) => lines.cells_and_code(),
            Self::Sweep(sweep) => Leaf::cells_and_code(sweep.reads.iter(), [sweep.body]),
            Self::Reduction(reduction) => (Vec::new(), vec![reduction.body]),
        }
    }

    /// Whether it has a lattice tile.
    pub fn has_tile(&self) -> bool {
        !matches!(self, Self::Window(_) | Self::Chains(_) | Self::Lines(_))
    }

    /// The values of the counter of loop `id`, if that is unrolled into the code.
    pub fn unrolls(&self, id: LoopId) -> Option<&std::ops::Range<i64>> {
        let (Self::Sweep(Sweep { unrolled, .. })
        | Self::Window(Window { unrolled, .. })
        | Self::Chains(Chains { unrolled, .. })
        | Self::Lines(Lines { unrolled, .. })) = self
        else {
            return None;
        };
        unrolled.iter().find(|(other, _)| *other == id).map(|(_, range)| range)
    }
}

impl Step {
    /// Whether a nest further in may gain more.
    pub fn is_last_resort(&self) -> bool {
        match self {
            Self::Guarded { tiled, .. } => tiled.is_last_resort(),
            Self::AsWritten(_) => false,
            Self::Strips(strips) => strips.is_last_resort,
            Self::Engine(engine) => {
                matches!(&**engine, Engine::Sweep(sweep) if sweep.keeps_long_loops)
            }
        }
    }
}

/// Schedules the loop `root`.
///
/// # Errors
///
/// If no order but the written one is known to give the same result.
pub fn schedule(mut tree: Tree, root: NodeId, options: Options) -> Result<Schedule, Refusal> {
    tree.complete();
    if let Some(size) = guard::unchecked_size(&tree) {
        return Err(Refusal::UncheckedSize(size));
    }
    let merged = siblings::merge(&tree);
    if !tree.joined.is_empty() {
        let Merged { tree, shared, .. } = merged.ok_or(Refusal::Unfit)?;
        return arrange(tree, root, &shared, options);
    }
    let Some(Merged { tree: merged, shared, .. }) = merged else {
        return arrange(tree, root, &[], options);
    };
    // Apart, siblings never fit, so the first refusal says more.
    arrange(merged, root, &shared, options)
        .or_else(|refusal| arrange(tree, root, &[], options).map_err(|_| refusal))
}

/// `shared` are loops that stand for several siblings, which is right only if they are independent.
fn arrange(
    mut tree: Tree,
    root: NodeId,
    shared: &[LoopId],
    options: Options,
) -> Result<Schedule, Refusal> {
    let ordered = statements::ordered(&tree, root);
    tree.model.statements = ordered.iter().map(|(loops, _)| loops.clone()).collect();
    let model = tree.model.clone();
    let explain = |refusal| match refusal {
        _ if model.loops.len() == 1 => Refusal::SingleLoop,
        dependence::Refusal::NoWrite => Refusal::NoWrite,
        _ => Refusal::Unfit,
    };
    if !options.forced
        && shared.is_empty()
        && let Some(window) = Window::of_scatter(&mut tree, root)
    {
        let footprint =
            Footprint::of_cell(&tree, model.accesses.iter().position(|it| it.write).unwrap_or(0));
        return guarded(tree, root, Engine::Window(window), &[footprint]);
    }
    let dependences = Dependences::of(&model).map_err(explain)?;
    let footprints = dependences.footprints();
    let cells = match dependences.independent() {
        Order::Independent { cells } if shared.iter().all(|id| cells.contains(id)) => cells,
        _ => return Err(explain(dependence::Refusal::NoBand)),
    };

    let is_free = |id: &LoopId| cells.contains(id);
    if !tree.reordered.iter().all(|(id, others)| is_free(id) || others.iter().all(is_free)) {
        return Err(Refusal::Unfit);
    }
    let output = footprints[0].write;
    let engine = if let Some(reduction) = Reduction::of(&mut tree, root, footprints) {
        options
            .reassociate
            .then_some(Engine::Reduction(reduction))
            .ok_or(Refusal::Regroupable(output))?
    } else if let Some(contraction) = Contraction::of(&mut tree, root, &cells, output, None)
        && (options.forced || !tree.joined.is_empty() || !contraction.is_better_unrolled(&tree))
    {
        let window = (!options.forced)
            .then(|| Window::of(&mut tree, root, &cells, &contraction.roles, output));
        window.flatten().map_or(Engine::Contraction(contraction), Engine::Window)
    } else if !tree.joined.is_empty() {
        return Err(Refusal::Unfit);
    } else if cells.len() >= 2 {
        Engine::Sweep(Sweep::independent(&mut tree, root, &cells, output))
    } else if let Order::Ordered { band, distances } = dependences.ordered().map_err(explain)?
        && shared.is_empty()
    {
        Engine::Sweep(Sweep::ordered(&mut tree, root, &band, distances, output))
    } else {
        return Err(Refusal::Unfit);
    };
    guarded(tree, root, engine, footprints)
}

/// `engine` under the guard that it needs.
fn guarded(
    mut tree: Tree,
    root: NodeId,
    engine: Engine,
    footprints: &[Footprint],
) -> Result<Schedule, Refusal> {
    let channel = footprints.iter().any(|footprint| footprint.channel.is_some()).then(|| {
        let once = Loop { lower: 0.into(), upper: 1.into() };
        tree.add_loop(once, Header { inside: Vec::new(), source: None })
    });
    if tree.headers.len() > MAX_LOOPS {
        return Err(Refusal::TooDeep);
    }
    let (mut viewed, code) = engine.cells_and_code();
    viewed.extend(tree.cells_in(&code));
    let mut guard = Box::new(Guard::of(&mut tree, &viewed, footprints, channel));
    if let (Engine::Window(window), Some(revisits)) = (&engine, &mut guard.views[0].revisits) {
        let folds = window.steps.iter().zip(&window.ratios);
        revisits
            .folds
            .extend(folds.filter_map(|(tap, ratio)| Some((tap.source?, tap.id, ratio.clone()))));
    }
    let (tiled, otherwise) = (Step::Engine(engine.into()).into(), Step::AsWritten(root).into());
    Ok(Schedule { tree, root: Step::Guarded { guard, tiled, otherwise } })
}

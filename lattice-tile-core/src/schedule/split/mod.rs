//! A nest of several passes, as parts that each have their own loop order and engine.
//!
//! 1. `private` gives each iteration a scratch row of its own.
//! 2. `units` lists the statements, and `graph` has the dependences between them.
//! 3. `band` picks the outer loops that all parts share, one of which is cut into strips.
//! 4. `groups` divides the statements into parts, along those dependences.
//! 5. `part` makes a nest of each, in which a variable that it shares with another is a temporary.
//!
//! A reduction that needs its own results has no such parts. `boxes` takes it.

mod band;
mod boxes;
mod graph;
mod groups;
mod part;
mod private;
mod time;
mod units;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use self::band::Band;
pub use self::boxes::{Boxes, Panel, Placed};
use self::graph::Graph;
use self::part::Draft;
pub use self::time::Time;
use super::{Engine, Guard, Lanes, Lines, Options, Refusal, Schedule, Step};
use crate::dependence::{Exact, Strides};
use crate::nest::LoopId;
use crate::nest::tree::{NodeId, Tree, VariableId};

/// Runs the stages on one strip of a loop after another. The first loops of each part are those of
/// the band, in their written order.
#[derive(Clone, Debug)]
pub struct Strips {
    /// The positions in the band of the independent loops that go one value at a time, outermost.
    pub planes: Vec<usize>,
    /// That of the loop which is cut into strips.
    pub axis: usize,
    /// Whether strips may run in any order.
    pub independent: bool,
    pub stages: Vec<Stage>,
    pub parts: Vec<Part>,
    /// By their numbers as arrays. The first part of an index is the counter of the strips.
    pub temporaries: BTreeMap<usize, Temporary>,
    /// The written arrays that have several views.
    pub shared: BTreeSet<usize>,
    pub spans: Vec<Spanned>,
    /// If the plane is a time loop, and the stages are its sweeps.
    pub time: Option<Time>,
    /// Whether nests further in may gain as much.
    pub is_last_resort: bool,
}

/// The strides of a shared array that the guard proves apart, over its views in some parts.
#[derive(Clone, Debug)]
pub struct Spanned {
    pub array: usize,
    pub parts: Range<usize>,
    /// Those of each part of the index.
    pub strides: Vec<Strides>,
}

#[derive(Clone, Debug)]
pub enum Stage {
    /// The part of this number.
    Part(usize),
    /// These stages for each value of the next of their parts' [`turns`](Part::turns), in order.
    Turns(Vec<Stage>),
    Boxes(Boxes),
}

#[derive(Clone, Debug)]
pub struct Part {
    /// A copy of the nest that has only the loops and accesses of the part.
    pub tree: Tree,
    /// Its views and obligations. The sizes are those of the whole nest.
    pub guard: Guard,
    pub engine: Engine,
    /// What runs where that has nothing to gain, at the ragged ends of its steps, and near a diagonal.
    pub otherwise: Option<Engine>,
    /// The loops of the [`Stage::Turns`] around it, outermost first.
    pub turns: Vec<LoopId>,
    /// Whether its inner loop as written is also that of an earlier part.
    pub shares_loop: bool,
    /// Whether the rows of a strip may run it in any order, even if the strips may not.
    pub independent: bool,
    /// The temporary that it copies to or from the caller's array, if that is all it does.
    pub copies: Option<usize>,
}

/// Cells that hold a value of each iteration in a strip.
#[derive(Clone, Debug)]
pub struct Temporary {
    pub origin: Origin,
    /// The loops whose iterations each have cells of their own.
    pub scope: Vec<LoopId>,
    /// Whether some are never written, although a tile may fetch them.
    pub has_gaps: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Variable(VariableId),
    /// An array from outside the nest, of which each iteration writes what it reads.
    Scratch(usize),
    /// One of the tree's [`buffers`](Tree::buffers), whose number it keeps.
    Buffer,
    /// A test with loops under it.
    Test,
    /// Cells of this array, from before and after a loop that may write them.
    Snapshot(usize),
}

impl Stage {
    pub fn first_part(&self) -> usize {
        match self {
            Self::Part(part) => *part,
            Self::Boxes(boxes) => boxes.first,
            Self::Turns(stages) => stages.first().map_or(0, Self::first_part),
        }
    }
}

impl Part {
    /// Its lines, if it runs in boxes.
    pub fn lines(&self) -> Option<&Lines> {
        if let Engine::Lines(lines) = self.otherwise.as_ref().unwrap_or(&self.engine) {
            Some(lines)
        } else {
            None
        }
    }

    /// The most loops around a statement. One of unknown length counts if it is a row's only one.
    fn depth(&self) -> usize {
        let repeats =
            matches!(&self.engine, Engine::Chains(it) if it.repeats && it.steps.is_none());
        self.tree.model.statements.iter().map(Vec::len).max().unwrap_or(0) + usize::from(repeats)
    }

    /// Whether all that it writes are variables.
    fn only_keeps_totals(&self) -> bool {
        self.guard.views.iter().all(|view| !view.access.write || view.access.index.is_empty())
    }

    /// Whether it gains from loop `id`, which a nest further in would not have.
    fn gains_from(&self, id: LoopId) -> bool {
        match &self.engine {
            Engine::Contraction(it) => {
                [&it.roles.rows, &it.roles.columns, &it.roles.steps].contains(&&vec![id])
            }
            Engine::Chains(it) => it.lanes != Lanes::One && it.outer.last() == Some(&id),
            _ => false,
        }
    }
}

impl Strips {
    fn of(
        band: &Band,
        stages: Vec<Stage>,
        drafts: Vec<Draft>,
        exact: &Exact,
    ) -> Result<Self, Refusal> {
        let shared = shared_arrays(&drafts)?;
        let spans = shared
            .iter()
            .map(|&array| Spanned {
                array,
                parts: 0..drafts.len(),
                strides: exact.strides(array).to_vec(),
            })
            .collect();
        Ok(Self::with_arrays(band, stages, drafts, (shared, spans)))
    }

    fn with_arrays(
        band: &Band,
        stages: Vec<Stage>,
        drafts: Vec<Draft>,
        (shared, spans): (BTreeSet<usize>, Vec<Spanned>),
    ) -> Self {
        let temporaries = drafts.iter().flat_map(|draft| draft.temporaries.clone()).collect();
        let mut seen = BTreeSet::new();
        let finish = |draft: Draft| {
            let shares_loop = !seen.insert(draft.inner_loop);
            draft.finish(&shared, shares_loop)
        };
        let parts = drafts.into_iter().map(finish).collect();
        let (planes, axis, independent) = (band.planes.clone(), band.axis, band.independent);
        Self {
            planes,
            axis,
            independent,
            stages,
            parts,
            temporaries,
            shared,
            spans,
            time: None,
            is_last_resort: false,
        }
    }

    /// The schedule that runs them in place of the loop `written`.
    fn guarded(self, mut tree: Tree, written: NodeId) -> Schedule {
        let guard = Guard::of_sizes(&mut tree).into();
        let (tiled, otherwise) =
            (Step::Strips(self.into()).into(), Step::AsWritten(written).into());
        Schedule { tree, root: Step::Guarded { guard, tiled, otherwise } }
    }

    /// Whether they are a time loop whose sweeps are nests, which may be tiled on their own.
    pub fn has_inner_nests(&self) -> bool {
        self.time.as_ref().is_some_and(|time| !time.is_once)
            && self.parts[self.deepest()].depth() > 2
    }

    /// Whether the rows of a part with as many loops as any go side by side although they depend on each other.
    pub fn has_lag(&self) -> bool {
        self.heavy().any(|part| matches!(&part.engine, Engine::Chains(it) if it.lag > 0))
    }

    /// The parts with as many loops around a statement as any.
    fn heavy(&self) -> impl Iterator<Item = &Part> {
        let deepest = self.parts[self.deepest()].depth();
        self.parts.iter().filter(move |part| part.depth() == deepest)
    }

    /// Whether one of those has an engine of its own.
    fn reuses(&self) -> bool {
        self.heavy().any(|part| part.otherwise.is_some())
    }

    /// How part `at` runs, if all do in boxes.
    pub fn boxes_of(&self, at: usize) -> Option<(&Boxes, &Placed)> {
        self.stages.iter().find_map(|stage| {
            let Stage::Boxes(boxes) = stage else { return None };
            Some((boxes, boxes.statements.get(at.checked_sub(boxes.first)?)?))
        })
    }

    /// Those of the deepest part.
    pub fn boxes(&self) -> Option<&Boxes> {
        self.boxes_of(self.deepest()).map(|(boxes, _)| boxes)
    }

    /// The part with the most loops around a statement.
    pub fn deepest(&self) -> usize {
        deepest(&self.parts)
    }
}

fn deepest(parts: &[Part]) -> usize {
    let long_loops = |Part { tree, .. }: &Part| {
        tree.model
            .statements
            .iter()
            .map(|loops| loops.iter().filter(|&&id| !tree.is_fixed(id)).count())
            .max()
    };
    let rank =
        |&at: &usize| (parts[at].depth(), parts[at].otherwise.is_some(), long_loops(&parts[at]));
    (0..parts.len()).rev().max_by_key(rank).unwrap_or(0)
}

/// Schedules the loop `root` in parts.
///
/// # Errors
///
/// If no part could gain, since a dependence runs along the outer loop.
pub fn split(mut tree: Tree, written: NodeId, options: Options) -> Result<Schedule, Refusal> {
    tree.complete();
    if let Some(size) = super::guard::unchecked_size(&tree) {
        return Err(Refusal::UncheckedSize(size));
    }
    let exact = Exact::of(&tree.model.accesses, &tree.model.loops);
    tree.find_subscripts(&exact);
    let whole = tree.clone();
    let strips = match in_passes(&mut tree, written, &exact, options) {
        Ok(strips) if strips.reuses() => strips,
        other => {
            let is_better = |strips: &Strips| {
                let has_tiles = strips.heavy().any(|part| part.engine.has_tile());
                has_tiles
                    || !options.needs_product && !other.as_ref().is_ok_and(|it| !it.is_last_resort)
            };
            match boxes::strips(&whole, written, &exact).filter(is_better) {
                Some(strips) => {
                    tree = whole;
                    strips
                }
                None => other?,
            }
        }
    };
    Ok(strips.guarded(tree, written))
}

/// Schedules the loop `written` as a time loop around sweeps.
///
/// # Errors
///
/// If its body is no sequence of sweeps through the same cells.
pub fn in_time(mut tree: Tree, written: NodeId) -> Result<Schedule, Refusal> {
    tree.complete();
    if let Some(size) = super::guard::unchecked_size(&tree) {
        return Err(Refusal::UncheckedSize(size));
    }
    Ok(time::strips(&mut tree, written)?.guarded(tree, written))
}

/// The loop `root` in parts that run one after the other on each strip.
fn in_passes(
    tree: &mut Tree,
    root: NodeId,
    exact: &Exact,
    options: Options,
) -> Result<Strips, Refusal> {
    let private = private::privatize(tree, root, exact)?;
    let graph = Graph::new(tree, exact, units::units(tree, (private.root, 1), &private.copies));
    let band = Band::of(&graph)?;
    let (stages, mut drafts) = groups::divide(&graph, &band, &private)?;
    groups::share_proofs(tree, &mut drafts)?;
    let strips = Strips::of(&band, stages, drafts, exact)?;

    let (reuses, gains) = (strips.reuses(), strips.heavy().any(|part| part.gains_from(band.axis)));
    // A sweep may also keep a total, such as its residual.
    let is_shared = strips.heavy().any(|it| it.independent)
        && strips.heavy().all(|it| it.independent || it.only_keeps_totals());
    let has_threads = !band.planes.is_empty() || band.independent || is_shared;
    if !(reuses || !options.needs_product && (gains || has_threads)) {
        return Err(graph.blame(band.strip()));
    }
    Ok(Strips { is_last_resort: !gains || !reuses && options.reassociate, ..strips })
}

/// The arrays that one view cannot serve, since only it would know which cells are the same.
fn shared_arrays(drafts: &[Draft]) -> Result<BTreeSet<usize>, Refusal> {
    let mut views = BTreeMap::<usize, Vec<_>>::new();
    for draft in drafts {
        for id in draft.own_cells() {
            views.entry(draft.tree.model.accesses[id].array).or_default().push((draft, id));
        }
    }
    let mut shared = BTreeSet::new();
    for (array, views) in views {
        let access = |&(draft, id): &(&Draft, usize)| draft.tree.model.accesses[id].clone();
        let Some(&(first, write)) = views.iter().find(|view| access(view).write) else { continue };
        let rank = access(&(first, write)).index.len();
        let is_alone = views
            .iter()
            .all(|&(draft, id)| std::ptr::eq(draft, first) && first.tree.same_cell(id, write));
        if is_alone && rank > 0 && first.may_have_own_view(write) {
            continue;
        }
        let is_hidden = |view: &&(&Draft, usize)| {
            view.0.tree.reaches[view.1].irregular
                || access(view).index.len() != rank
                || rank > 0 && view.0.tree.subscripts[view.1].is_empty()
        };
        if let Some(&(_, other)) = views.iter().find(is_hidden) {
            return Err(Refusal::Hidden { write, other });
        }
        shared.insert(array);
    }
    Ok(shared)
}

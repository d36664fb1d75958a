//! A loop whose body is a sequence of sweeps, which are each split like a nest of their own.
//!
//! No dependence between two sweeps is tested here. At run time each [reports](crate::plan::time::Reach) the cells
//! that it has, and waits for those before it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::band::Band;
use super::graph::Graph;
use super::part::Draft;
use super::private::Private;
use super::units::{common, units};
use super::{Part, Spanned, Stage, Strips, groups};
use crate::dependence::Exact;
use crate::nest::tree::{Header, Kind, Node, NodeId, Tree};
use crate::nest::{Access, Loop, LoopId};
use crate::plan::panels::LANES;
use crate::plan::time::MOST_ARRAYS;
use crate::schedule::statements::{as_choice, is_box, loops_in, map_branches};
use crate::schedule::{Engine, Refusal, short};

/// The most parts. Each costs as much to compile as a small nest.
const MOST_PARTS: usize = 24;

/// The time loop is the first loop of each part, and the outer loop of its sweep the second.
#[derive(Clone, Debug)]
pub struct Time {
    /// The parts of each sweep, which are a stage each.
    pub sweeps: Vec<Range<usize>>,
    /// The arrays from outside, each with the part of its index that the sweeps go along.
    pub arrays: Vec<(usize, usize)>,
    /// Each two positions among those that are exchanged, after so many sweeps.
    pub exchanges: Vec<(usize, [usize; 2])>,
    /// Whether the loop has one iteration, and only holds the pieces of another.
    pub is_once: bool,
}

impl Time {
    pub fn position(&self, array: usize) -> Option<usize> {
        self.arrays.iter().position(|&(own, _)| own == array)
    }

    /// The positions of the arrays whose buffers the one at `position` may hold, itself first.
    pub fn buffers_of(&self, position: usize) -> Vec<usize> {
        let mut all = vec![position];
        while let Some(next) = self
            .exchanges
            .iter()
            .flat_map(|&(_, [a, b])| [[a, b], [b, a]])
            .find(|[a, b]| all.contains(a) && !all.contains(b))
        {
            all.push(next[1]);
        }
        all
    }

    pub fn sweep_of(&self, part: usize) -> usize {
        self.sweeps.iter().position(|parts| parts.contains(&part)).unwrap_or(0)
    }
}

/// Adds `statement` as sweeps to `out`. One that is no loop gets a loop of one iteration.
fn add_sweeps(
    tree: &mut Tree,
    statement: NodeId,
    time: LoopId,
    out: &mut Vec<NodeId>,
) -> Option<()> {
    match as_choice(tree, statement) {
        _ if tree.is_passive(statement) => {}
        _ if matches!(tree[statement].kind, Kind::Loop(id) if is_box(tree, id)) => {
            out.push(statement)
        }
        _ if matches!(tree[statement].kind, Kind::Let(_)) => return None,
        _ if loops_in(tree, &[statement]).is_empty() => {
            let once = tree.add_loop(
                Loop { lower: 0.into(), upper: 1.into() },
                Header { inside: vec![time], source: None },
            );
            out.push(tree.add(Node::new(Kind::Loop(once), vec![statement], tree[statement].path)));
        }
        Some((tests, branches)) if tests.iter().all(|&test| !tree.facts(test).ordered) => {
            for branch in branches {
                let (statements, mut inner) = (tree[branch].operands.clone(), Vec::new());
                statements.iter().try_for_each(|&each| add_sweeps(tree, each, time, &mut inner))?;
                for sweep in inner {
                    let alone = with_definitions(tree, &statements, sweep);
                    out.push(map_branches(tree, statement, |_, own| {
                        if own == branch { alone.clone() } else { Vec::new() }
                    }));
                }
            }
        }
        _ => return None,
    }
    Some(())
}

/// `sweep` after the definitions among `statements`.
fn with_definitions(tree: &Tree, statements: &[NodeId], sweep: NodeId) -> Vec<NodeId> {
    statements.iter().copied().filter(|&id| tree.is_definition(id)).chain([sweep]).collect()
}

/// The drafts of the one sweep in `root`, and the strides that their dependences rest on.
fn divided(whole: &Tree, root: NodeId) -> Result<(Vec<Draft>, Exact), Refusal> {
    let (mut tree, own) = (whole.clone(), whole.parts_behind(root));
    let own = own.into_iter().filter_map(|id| whole[id].kind.as_cell());
    let exact = Exact::of(
        &Vec::from_iter(own.map(|id| whole.model.accesses[id].clone())),
        &whole.model.loops,
    );
    tree.find_subscripts(&exact);
    let graph = Graph::new(&tree, &exact, units(&tree, (root, 2), &BTreeMap::new()));
    let loops = common(graph.units.iter()).to_vec();
    let &[time, axis, ..] = &loops[..] else { return Err(Refusal::NoGain) };
    let band = Band {
        independent: !graph.carries(&graph.all(), axis, &[time]),
        loops,
        planes: vec![0],
        axis: 1,
        in_time: true,
    };
    let (stages, drafts) = groups::divide(&graph, &band, &Private { root, ..Private::default() })?;
    let are_chains = stages.iter().all(|it| matches!(it, Stage::Part(_)))
        && drafts.iter().all(|it| it.product.is_none());
    are_chains.then_some((drafts, exact)).ok_or(Refusal::NoGain)
}

/// The loop `root` as sweeps.
pub fn strips(tree: &mut Tree, root: NodeId) -> Result<Strips, Refusal> {
    let (Kind::Loop(time), statements) = (tree[root].kind.clone(), tree[root].operands.clone())
    else {
        return Err(Refusal::NoGain);
    };
    let is_dropped = |&id: &NodeId| !tree.is_definition(id) || tree.is_droppable(id);
    (tree.buffers.is_empty() && statements.iter().all(is_dropped))
        .then_some(())
        .ok_or(Refusal::NoGain)?;
    let (mut sweeps, mut exchanges) = (Vec::new(), Vec::new());
    for &statement in &statements {
        let own = tree.exchanges.iter().filter(|(node, _)| *node == statement);
        let own = Vec::from_iter(own.map(|&(_, pair)| (sweeps.len(), pair)));
        if own.is_empty() {
            add_sweeps(tree, statement, time, &mut sweeps).ok_or(Refusal::NoGain)?;
        }
        exchanges.extend(own);
    }
    let roots = Vec::from_iter(
        sweeps
            .into_iter()
            .map(|sweep| tree.with_operands(root, with_definitions(tree, &statements, sweep))),
    );
    let is_once = tree.headers[time].source.is_none();
    (is_once
        || short::range(tree, time).is_none_or(|steps| steps.end - steps.start > 3)
            && is_stencil(tree, time, &roots))
    .then_some(())
    .ok_or(Refusal::NoGain)?;

    let (mut drafts, mut sweeps, mut spans) = (Vec::new(), Vec::new(), Vec::new());
    for root in roots {
        let (own, exact) = divided(tree, root)?;
        let parts = drafts.len()..drafts.len() + own.len();
        (parts.end <= MOST_PARTS).then_some(()).ok_or(Refusal::TooLong)?;
        let written =
            own.iter().flat_map(|draft| draft.own_cells().map(|id| &draft.tree.model.accesses[id]));
        let written =
            BTreeSet::from_iter(written.filter(|access| access.write).map(|access| access.array));
        spans.extend(written.into_iter().map(|array| Spanned {
            array,
            parts: parts.clone(),
            strides: exact.strides(array).to_vec(),
        }));
        sweeps.push(parts);
        drafts.extend(own);
    }
    groups::share_proofs(tree, &mut drafts)?;
    let shared = lent_arrays(tree, &drafts).ok_or(Refusal::NoGain)?;
    let stages = (0..drafts.len()).map(Stage::Part).collect();
    let band =
        Band { loops: Vec::new(), planes: vec![0], axis: 1, independent: false, in_time: true };
    let mut strips = Strips::with_arrays(&band, stages, drafts, (shared, spans));

    let arrays = arrays_of(&strips);
    let position = |array| arrays.iter().position(|&(own, _)| own == array);
    let exchanges =
        exchanges.into_iter().map(|(after, [a, b])| Some((after, [position(a)?, position(b)?])));
    let exchanges = exchanges
        .collect::<Option<_>>()
        .filter(|_| arrays.len() <= MOST_ARRAYS)
        .ok_or(Refusal::NoGain)?;
    let mut time = Time { sweeps, arrays, exchanges, is_once };
    for position in 0..time.arrays.len() {
        let first = time.buffers_of(position).into_iter().min().unwrap_or(position);
        time.arrays[position].1 = time.arrays[first].1;
    }
    strips.time = Some(time);
    Ok(strips)
}

/// Whether the deepest of the sweeps in `roots` go through what is written, the same cells in each step.
fn is_stencil(tree: &Tree, time: LoopId, roots: &[NodeId]) -> bool {
    let long_loops = |root: NodeId| {
        Vec::from_iter(
            loops_in(tree, &tree[root].operands).into_iter().filter(|&id| short::is_long(tree, id)),
        )
    };
    let depth = |root| long_loops(root).into_iter().map(|id| tree.headers[id].inside.len()).max();
    let deepest = roots.iter().filter_map(|&root| depth(root)).max();
    let goes_along = |&root: &NodeId| {
        let written = tree.cells_in(&[root]).into_iter().filter(|&id| tree.is_written(id));
        let axis = loops_in(tree, &tree[root].operands)[0];
        let (along, others): (Vec<&Access>, Vec<_>) = written
            .map(|id| &tree.model.accesses[id])
            .partition(|it| it.varies_with(axis) && !it.varies_with(time));
        // Each step may have a total of its own.
        !along.is_empty()
            && others.iter().all(|it| it.index.iter().flat_map(|part| part.loops()).eq([time]))
    };
    deepest.is_some() && roots.iter().filter(|&&root| depth(root) == deepest).any(goes_along)
}

/// The arrays that are written or exchanged, if the indices of each tell which of its cells are the same.
fn lent_arrays(tree: &Tree, drafts: &[Draft]) -> Option<BTreeSet<usize>> {
    let mut ranks = BTreeMap::new();
    for draft in drafts {
        for id in draft.own_cells().filter(|&id| id < tree.reaches.len() && tree.is_written(id)) {
            let Access { array, index, .. } = &tree.model.accesses[id];
            let is_open = !tree.reaches[id].irregular
                && draft.tree.subscripts[id].is_empty() == index.is_empty();
            (is_open && *ranks.entry(*array).or_insert(index.len()) == index.len()).then_some(())?;
        }
    }
    let is_alike = |[a, b]: &[usize; 2]| {
        ranks.get(a).is_some_and(|&rank| rank > 0) && ranks.get(a) == ranks.get(b)
    };
    tree.exchanges.iter().all(|(_, pair)| is_alike(pair)).then(|| ranks.into_keys().collect())
}

/// Those with a view that is no temporary, each with the part of its index that its deepest sweep goes along.
fn arrays_of(strips: &Strips) -> Vec<(usize, usize)> {
    let (mut arrays, mut parts) = (Vec::<(usize, usize)>::new(), Vec::from_iter(&strips.parts));
    parts.sort_by_key(|part| std::cmp::Reverse(part.depth()));
    for Access { array, index, .. } in
        parts.into_iter().flat_map(|part| &part.guard.views).map(|view| &view.access)
    {
        if !strips.temporaries.contains_key(array) && arrays.iter().all(|(own, _)| own != array) {
            arrays
                .push((*array, index.iter().position(|part| !part.step(1).is_zero()).unwrap_or(0)));
        }
    }
    arrays
}

impl Strips {
    /// The rows that the chains of these `parts` best take at a time.
    pub fn grain(&self, parts: Range<usize>) -> i64 {
        let is_turned = |part: &Part| matches!(&part.engine, Engine::Chains(it) if it.outer.last() == Some(&self.axis) && (it.lag > 0 || it.slots.iter().any(|slot| slot.writes)));
        if self.parts[parts].iter().any(is_turned) { LANES as i64 } else { 1 }
    }
}

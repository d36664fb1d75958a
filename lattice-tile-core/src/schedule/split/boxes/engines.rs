//! A part for each statement, with lines and, for a reduction, an engine.

use super::placement::{Frame, Search, having};
use super::rules::Allowed;
use super::statements::Statements;
use super::{Boxes, Placed, Rewritten, panels};
use crate::dependence::Exact;
use crate::nest::tree::{Effect, Header, Kind, Node, NodeId, Tree};
use crate::nest::{Linear, Loop, LoopId, MAX_LOOPS};
use crate::plan::boxes::{Order, STEPS, Skips};
use crate::plan::gain::Pace;
use crate::schedule::chains::Freedom;
use crate::schedule::split::band::Band;
use crate::schedule::split::graph::{Graph, Local};
use crate::schedule::split::part::{Draft, Maker, Turn};
use crate::schedule::split::private::Private;
use crate::schedule::split::units::{asserts, common};
use crate::schedule::split::{Origin, Stage, Strips, groups};
use crate::schedule::statements::{has_free_loop, without_loops};
use crate::schedule::sweep::finest_loop;
use crate::schedule::{Chains, Contraction, Gates, LineLoops, Lines};

struct Builder<'a> {
    nest: &'a Rewritten,
    search: &'a Search<'a>,
    allowed: Allowed,
    maker: Maker<'a>,
    turns: Vec<Turn>,
}

/// Statements that are in boxes together.
pub struct Phase {
    band: Band,
    boxes: Boxes,
    drafts: Vec<Draft>,
}

/// The nest whose `phases` run one after the other on each strip.
pub fn strips(graph: &Graph<'_>, mut phases: Vec<Phase>) -> Option<Strips> {
    let mut drafts = Vec::new();
    for phase in &mut phases {
        phase.boxes.first = drafts.len();
        drafts.append(&mut phase.drafts);
    }
    let band = &phases.first()?.band;
    phases.iter().all(|phase| phase.band.axis == band.axis).then_some(())?;
    groups::share_proofs(graph.tree, &mut drafts).ok()?;
    let strips = Strips::of(band, Vec::new(), drafts, graph.exact).ok()?;
    let stage = |Phase { mut boxes, .. }| {
        if !boxes.rules.orders.contains(&Order::InTurn)
            && let Some((axis, panels)) = panels::of(&strips, &boxes)
        {
            boxes.rules.panel = Some(axis);
            boxes
                .statements
                .iter_mut()
                .zip(panels)
                .for_each(|(placed, panel)| placed.panel = panel);
        }
        Stage::Boxes(boxes)
    };
    Some(Strips { stages: phases.into_iter().map(stage).collect(), ..strips })
}

impl Phase {
    /// The `statements` in boxes whose rows and columns have these `orders`, or none, if they have a placement for those.
    pub fn of(
        nest: &Rewritten,
        statements: &Statements<'_>,
        frame: &Frame,
        orders: [Order; 2],
    ) -> Option<Self> {
        let (graph, tree) = (statements.graph, &nest.tree);
        let loops = common(graph.units.iter()).to_vec();
        let (fixed, axis) = (loops.get(..=frame.planes)?, frame.planes);
        let is_shared = |local: &&Local| statements.all.iter().any(|it| local.leaves(&it.group));
        let fits = |scope: &[LoopId]| scope.len() > axis && scope.len() <= axis + 2;
        // Every part keeps a `let` that may panic although nothing needs it, even one from after an assertion.
        let is_kept = |id: NodeId| tree.is_definition(id) && !tree.is_droppable(id);
        let may_part = graph.locals.iter().filter(is_shared).all(|local| {
            graph.may_expand(local, fixed) && fits(&graph.units[local.declared].loops)
        }) && nest.temporaries.values().all(|it| fits(&it.scope))
            && !(asserts(tree, nest.root) && tree.parts(nest.root).into_iter().any(is_kept));
        may_part.then_some(())?;

        let search = &Search { statements, frame, snapshots: &nest.snapshots, orders };
        let allowed = search.first(&|placements| search.allowed(placements))?;
        // A variable needs no cells for a loop whose iterations follow each other.
        let turn = having(orders, Order::InTurn).next().and_then(|axis| {
            let id = frame.axes[axis].filter(|id| !fixed.contains(id))?;
            let follows = |at: &usize| {
                Some(&allowed.placements[*at][axis])
                    == search.directed(axis, frame.coordinate(id)).as_ref()
            };
            let group =
                (0..statements.all.len()).filter(follows).flat_map(|at| &statements.all[at].group);
            Some(Turn { id, group: group.copied().collect() })
        });
        let band =
            Band { planes: (0..axis).collect(), axis, independent: false, loops, in_time: false };
        let maker = Maker {
            graph,
            band: &band,
            private: &Private { root: nest.root, ..Private::default() },
        };
        let builder = Builder { nest, search, allowed, maker, turns: Vec::from_iter(turn) };
        let parts = builder.allowed.sequence.iter().map(|&at| builder.part(at));
        let (drafts, statements) = parts.collect::<Option<_>>()?;
        let boxes = Boxes { rules: builder.allowed.rules, first: 0, statements };
        Some(Self { band, boxes, drafts })
    }
}

impl Builder<'_> {
    fn part(&self, at: usize) -> Option<(Draft, Placed)> {
        let Search { statements, frame, .. } = *self.search;
        let mut draft = self.maker.extract(&statements.all[at].group, &self.turns)?;
        let loops = draft.own(frame.moving(statements, at));
        let [row, column, step] =
            self.allowed.placements[at].each_ref().map(|it| draft.own_form(it));
        let mut placed = Placed {
            loops,
            coordinates: [row?, column?, step?],
            sides: [None; 2],
            panel: None,
            pace: Pace::Free,
            skips: Skips::Nothing,
            needs_floats: statements.ahead.contains(&at),
        };
        (draft.turns, draft.tree.pinned) = (Vec::new(), Vec::from_iter(0..frame.planes));
        self.index_temporaries(at, &mut draft, &mut placed)?;
        draft.settle(self.maker.graph.tree, &Default::default());

        let step = placed.coordinates[STEPS].loops().next();
        let cells = Vec::from_iter(placed.loops.iter().copied().filter(|&id| Some(id) != step));
        let reduces =
            statements.reduction(at).is_some_and(|id| draft.own(&[id]).first() == step.as_ref());
        let around = [&draft.tree.pinned[..], &placed.loops].concat();
        let mut body = without_loops(&mut draft.tree, draft.root, &around);
        let gates = Gates::peel(&mut draft.tree, &mut body, &placed.loops);
        if let Some(step) = step.filter(|_| reduces) {
            let in_turn = having(self.search.orders, Order::InTurn).next();
            let turn = in_turn.and_then(|axis| placed.coordinates[axis].loops().next());
            add_engine(&mut draft, &body, (&cells, turn), step);
        }

        placed.pace = pace(&draft, &placed, &body, reduces);
        let tree = &mut draft.tree;
        let writes = tree.cells_in(&body).into_iter().map(|id| &tree.model.accesses[id]);
        let finest = writes.filter(|it| it.write).find_map(|it| finest_loop(it, &cells));
        let (mut cells, is_parallel) = (cells, self.allowed.is_parallel[at]);
        cells.reverse();
        cells.sort_by_key(|&id| is_parallel && Some(id) != finest);
        let may_turn = is_parallel && cells.len() == 2;
        let is_repeated = cells.first().is_some_and(|id| gates.loops.contains(id));
        let is_aliased =
            statements.dependences.iter().any(|it| it.is_alias && it.statements[0] == at);
        let lines = Lines::of(
            tree,
            &body,
            (LineLoops { steps: step, cells, may_turn }, gates),
            [reduces, is_aliased],
        );
        placed.skips = match (&draft.product, &draft.chains) {
            _ if !lines.gates.skip => Skips::Nothing,
            (Some(_), _) | (_, Some(_)) if self.are_known(&draft, &lines.gates) => Skips::Known,
            _ if is_repeated && (placed.loops.len() == 3 || draft.chains.is_some()) => {
                Skips::Blindly
            }
            (Some(_), _) => Skips::Unknown,
            _ => Skips::Nothing,
        };
        draft.lines = Some(lines);
        (draft.tree.headers.len() <= MAX_LOOPS).then_some((draft, placed))
    }

    /// Whether the `gates` of `draft` read nothing that the nest writes, and count on no assertion.
    fn are_known(&self, draft: &Draft, gates: &Gates) -> bool {
        let (whole, tree) = (&self.nest.tree, &draft.tree);
        let is_fixed = |id| id < whole.reaches.len() && !whole.is_written(id);
        gates.tests.iter().all(|&(test, _)| {
            let mut cells =
                tree.parts_behind(test).into_iter().filter_map(|id| tree[id].kind.as_cell());
            cells.all(is_fixed)
                && (tree.facts(test).effect <= Effect::Overflow || !asserts(whole, self.nest.root))
        })
    }

    /// Gives the tests and the snapshots of the part `at` their last indices.
    fn index_temporaries(&self, at: usize, draft: &mut Draft, placed: &mut Placed) -> Option<()> {
        let (whole, planes) = (&self.nest.tree, self.search.frame.planes);
        for id in (0..whole.reaches.len()).filter(|&id| draft.has(id)).collect::<Vec<_>>() {
            let access = &whole.model.accesses[id];
            let Some(temporary) = self.nest.temporaries.get(&access.array) else { continue };
            draft.temporaries.insert(access.array, temporary.clone());
            if temporary.origin == Origin::Test {
                let inner = temporary.scope.get(planes + 1);
                let inner =
                    inner.map(|&id| Linear::counter(id).plus(-1, &whole.model.loops[id].lower));
                let index =
                    [Some(Linear::counter(temporary.scope[planes]))].into_iter().chain(inner);
                draft.tree.model.accesses[id].index =
                    index.map(|part| draft.own_form(&part?)).collect::<Option<_>>()?;
            }
        }
        for snapshot in &self.nest.snapshots {
            if snapshot.reader(self.search.statements) == at {
                let tree = &mut draft.tree;
                let side = placed.sides[snapshot.axis(&self.allowed.placements[at])?]
                    .get_or_insert_with(|| {
                        let header = Header { inside: Vec::new(), source: None };
                        let id = tree.add_loop(Loop { lower: 0.into(), upper: 2.into() }, header);
                        tree.pinned.push(id);
                        id
                    });
                tree.model.accesses[snapshot.read].index[1] = Linear::counter(*side);
            } else if snapshot.copies(self.search.statements).contains(&at) && self.only_copies(at)
            {
                draft.copies = Some(whole.model.accesses[snapshot.read].array);
            }
        }
        Some(())
    }

    fn only_copies(&self, at: usize) -> bool {
        self.search.statements.all[at].group.len() == 1
    }
}

fn pace(draft: &Draft, placed: &Placed, body: &[NodeId], reduces: bool) -> Pace {
    let tree = &draft.tree;
    let is_innermost =
        |axis: usize| placed.coordinates[axis].loops().next().as_ref() == placed.loops.last();
    let mut accesses = tree.cells_in(body).into_iter().map(|id| &tree.model.accesses[id]);
    if reduces && is_innermost(STEPS) {
        let is_stored = accesses.any(|it| it.write && !draft.temporaries.contains_key(&it.array));
        return if is_stored { Pace::Stored } else { Pace::Chained };
    }
    let passes_pivot = (0..2).any(|axis| placed.sides[axis].is_some() && is_innermost(axis));
    if passes_pivot || tree.kinds(body).any(|kind| *kind == Kind::Choice) {
        Pace::Scalar
    } else {
        Pace::Free
    }
}

/// Gives `draft` what runs `body` on a box of `cells` that all have the same values of `step`. The box
/// has one value of the loop that goes in `turn`.
fn add_engine(
    draft: &mut Draft,
    body: &[NodeId],
    (cells, turn): (&[LoopId], Option<LoopId>),
    step: LoopId,
) {
    let tree = &mut draft.tree;
    let unknown = Loop { lower: 0.into(), upper: i64::from(i32::MAX).into() };
    let bounds = tree.model.loops.clone();
    cells.iter().chain([&step]).for_each(|&id| tree.model.loops[id] = unknown.clone());
    let path = tree[draft.root].path;
    let in_loop = |tree: &mut Tree, id, body| tree.add(Node::new(Kind::Loop(id), body, path));
    let steps = in_loop(tree, step, body.to_vec());
    let output = tree.cells_in(body).into_iter().find(|&id| tree.model.accesses[id].write);
    let (single, cells): (Vec<_>, Vec<_>) = cells.iter().partition(|&&id| Some(id) == turn);
    match (&cells[..], output) {
        (&[row], _) if !has_free_loop(tree, body) => {
            let around = [&tree.pinned[..], &single, &[row]].concat();
            let root = around.iter().rfold(steps, |inner, &id| in_loop(tree, id, vec![inner]));
            let exact = &Exact::default();
            let freedom = Freedom {
                cells: vec![row],
                carrying: vec![step],
                exact,
                aliased: Default::default(),
                in_time: false,
            };
            draft.chains = Some(Chains::of(tree, root, &freedom));
        }
        ([_, _], Some(output)) => {
            let product = Contraction::of(tree, steps, &cells, output, None);
            draft.product =
                product.filter(|it| !it.roles.rows.is_empty() && it.roles.steps == [step]);
        }
        _ => {}
    }
    tree.model.loops = bounds;
}

//! Some statements of a nest, as a nest of their own.

use std::collections::{BTreeMap, BTreeSet};

use super::band::Band;
use super::graph::{Graph, Group, Local};
use super::private::Private;
use super::units::{self, rebuilt, targets};
use super::{Origin, Part, Temporary};
use crate::dependence::Dependences;
use crate::nest::tree::{Certainty, Effect, Kind, Node, NodeId, Obligation, Reach, Tree};
use crate::nest::{Access, AccessId, Linear, LoopId, MAX_LOOPS, Nest};
use crate::schedule::chains::Freedom;
use crate::schedule::{Chains, Contraction, Engine, Guard, Lines, closed, siblings, statements};

/// A loop that goes one value at a time around this group.
#[derive(Clone)]
pub struct Turn {
    pub id: LoopId,
    pub group: Group,
}

pub struct Maker<'a> {
    pub graph: &'a Graph<'a>,
    pub band: &'a Band,
    pub private: &'a Private,
}

/// A part that has no guard yet.
pub struct Draft {
    pub tree: Tree,
    pub root: NodeId,
    /// The number in the whole nest of each of its loops.
    loops: Vec<LoopId>,
    pub turns: Vec<LoopId>,
    /// The accesses that it has.
    cells: BTreeSet<AccessId>,
    pub temporaries: BTreeMap<usize, Temporary>,
    /// The node of its inner loop as written.
    pub inner_loop: Option<NodeId>,
    independent: bool,
    pub copies: Option<usize>,
    pub product: Option<Contraction>,
    pub chains: Option<Chains>,
    pub lines: Option<Lines>,
}

impl<'a> Maker<'a> {
    pub fn pinned(&self, turns: &[Turn]) -> Vec<LoopId> {
        self.band.plane_loops().into_iter().chain(turns.iter().map(|turn| turn.id)).collect()
    }

    /// The part that runs `group` in its written order, or in lanes.
    pub fn chains(&self, group: &Group, turns: &[Turn]) -> Option<Draft> {
        let mut draft = self.extract(group, turns)?;
        (draft.loops.len() <= MAX_LOOPS).then_some(())?;
        let freedom = self.analyse(&mut draft);
        draft.chains = Some(Chains::of(&mut draft.tree, draft.root, &freedom));
        Some(draft)
    }

    /// The part that runs `group` as a contraction whose rows share their column values, if it is one.
    pub fn product(&self, group: &Group, turns: &[Turn]) -> Option<Draft> {
        let depth = group.iter().map(|&unit| self.graph.units[unit].loops.len()).max()?;
        (depth >= self.pinned(turns).len() + 3).then_some(())?;
        let mut draft = self.extract(group, turns)?;
        let mut merged = Vec::new();
        if let Some(siblings::Merged { tree, shared, kept }) = siblings::merge(&draft.tree) {
            (draft.tree, merged) = (tree, shared);
            draft.loops = kept.into_iter().map(|id| draft.loops[id]).collect();
            draft.tree.pinned = draft.own(&self.pinned(turns));
        }
        let freedom = self.analyse(&mut draft);
        let (cells, tree) = (&freedom.cells, &mut draft.tree);
        let is_simple = freedom.aliased.is_empty() && merged.iter().all(|id| cells.contains(id));
        (is_simple && draft.loops.len() <= MAX_LOOPS).then_some(())?;
        let output =
            tree.cells_in(&[draft.root]).into_iter().find(|&id| tree.model.accesses[id].write)?;
        let product = Contraction::of(tree, draft.root, cells, output, Some(self.band.axis))?;
        let ends = [product.start, product.finish];
        let is_product = !product.roles.rows.is_empty()
            && statements::loops_in(tree, &ends).is_empty()
            && !statements::has_free_loop(tree, &ends);
        is_product.then_some(())?;
        draft.product = Some(product);
        draft.chains = Some(Chains::of(tree, draft.root, &freedom));
        Some(draft)
    }

    /// Settles which accesses of the part meet a write in it, and finds what its loops allow.
    fn analyse(&self, draft: &mut Draft) -> Freedom<'a> {
        let tree = &mut draft.tree;
        let graph = Graph::new(
            tree,
            self.graph.exact,
            units::units(tree, (draft.root, self.band.outer()), &BTreeMap::new()),
        );
        let [written, aliased] = graph.written_and_aliased();
        let (all, pinned) = (graph.all(), &tree.pinned);
        let ordered = statements::ordered(tree, draft.root);
        let statements = ordered.into_iter().map(|(loops, _)| loops).collect();
        let mut freedom = Freedom {
            exact: self.graph.exact,
            aliased,
            cells: Vec::new(),
            carrying: Vec::new(),
            in_time: self.band.in_time,
        };
        for id in (Nest { statements, ..Nest::default() }).common_loops() {
            let is_known = |outer| freedom.cells.contains(&outer) || pinned.contains(&outer);
            if !pinned.contains(&id)
                && tree.model.loops[id].depends_on().all(is_known)
                && !graph.carries(&all, id, pinned)
            {
                freedom.cells.push(id);
            }
        }
        for (id, header) in tree.headers.iter().enumerate() {
            let inside = all.iter().copied().filter(|&unit| graph.units[unit].loops.contains(&id));
            if graph.carries(&inside.collect(), id, &[&pinned[..], &header.inside].concat()) {
                freedom.carrying.push(id);
            }
        }
        draft.settle(self.graph.tree, &written);
        draft.independent = freedom.cells.contains(&self.band.axis);
        freedom
    }

    /// The counters by which a temporary of this `scope` is indexed. One that stays in a turn needs
    /// none for it.
    fn axes(&self, scope: &[LoopId], users: &Group, turns: &[Turn]) -> Option<Vec<Linear>> {
        let within = turns.iter().filter(|turn| users.is_subset(&turn.group)).map(|turn| turn.id);
        let single: Vec<_> = within.chain(self.band.plane_loops()).collect();
        let axis = |&id: &LoopId| match &self.graph.tree.model.loops[id].lower {
            _ if id == self.band.strip() => Some(Linear::counter(id)),
            lower => Linear::counter(id).plus(-1, lower),
        };
        scope.iter().filter(|id| !single.contains(id)).map(axis).collect()
    }

    /// Makes cells of the mentions of `local` in `code`. Returns the assignment that replaces its `let`.
    fn expand(
        &self,
        tree: &mut Tree,
        local: &Local,
        code: &[NodeId],
        (array, index): (usize, Vec<Linear>),
    ) -> NodeId {
        let unit = &self.graph.units[local.declared];
        let add = |tree: &mut Tree, write| {
            let reach = Reach::of_temporary(unit.node);
            tree.subscripts.push(unit.loops.iter().map(|&id| Linear::counter(id)).collect());
            Kind::Cell(tree.add_access(Access { array, index: index.clone(), write }, reach))
        };
        let parts: BTreeSet<_> = code.iter().flat_map(|&node| tree.parts(node)).collect();
        let assigned: BTreeSet<_> = parts.iter().flat_map(|&part| targets(tree, part)).collect();
        for part in parts {
            if tree[part].kind == Kind::Variable(local.id) {
                let cell = add(tree, assigned.contains(&part));
                tree.set_leaf(part, cell);
            }
        }
        if !code.contains(&unit.node) {
            return unit.node;
        }
        let (cell, Node { operands, path, .. }) = (add(tree, true), tree[unit.node].clone());
        let operands = [vec![tree.add(Node::new(cell, Vec::new(), path))], operands].concat();
        let assignment = Node::new(Kind::Assign { updates: false, by: None }, operands, path);
        tree.add(Node { effect: Effect::Unknown, ..assignment })
    }

    pub fn extract(&self, group: &Group, turns: &[Turn]) -> Option<Draft> {
        let (whole, units) = (self.graph.tree, &self.graph.units);
        let (mut tree, mut temporaries) = (whole.clone(), BTreeMap::new());
        let code: Vec<_> = group.iter().map(|&unit| units[unit].node).collect();
        for (&array, temporary) in &self.private.temporaries {
            let is_it = |id: AccessId| whole.model.accesses[id].array == array;
            let uses = |&unit: &usize| units[unit].touches.iter().any(|&(id, _)| is_it(id));
            let axes =
                self.axes(&temporary.scope, &(0..units.len()).filter(uses).collect(), turns)?;
            for id in whole.cells_in(&code).into_iter().filter(|&id| is_it(id)) {
                tree.model.accesses[id].index =
                    [&axes[..], &whole.model.accesses[id].index].concat();
                tree.reaches[id] = Reach {
                    obligations: whole.reaches[id].obligations.clone(),
                    ..Reach::of_temporary(whole.reaches[id].spelled)
                };
                temporaries.insert(array, temporary.clone());
            }
        }
        let mut replaced = BTreeMap::new();
        for local in self.graph.locals.iter().filter(|local| local.leaves(group)) {
            let (unit, array) = (&units[local.declared], whole.arrays() + local.id);
            let index = self.axes(&unit.loops, &local.users, turns)?;
            replaced.insert(local.declared, self.expand(&mut tree, local, &code, (array, index)));
            let (origin, scope) = (Origin::Variable(local.id), unit.loops.clone());
            temporaries.insert(array, Temporary { origin, scope, has_gaps: unit.is_conditional });
        }
        let mut keep = |_: &mut Tree, unit| {
            group.contains(&unit).then(|| *replaced.get(&unit).unwrap_or(&units[unit].node))
        };
        let root = rebuilt(&mut tree, (self.private.root, self.band.outer()), units, &mut keep)?;
        let root = closed::without_unused_reads(&mut tree, root);

        let cells: BTreeSet<_> =
            tree.parts_behind(root).into_iter().filter_map(|id| tree[id].kind.as_cell()).collect();
        (0..tree.reaches.len())
            .filter(|id| !cells.contains(id))
            .for_each(|id| tree.forget_access(id));
        let deepest = group.iter().map(|&unit| &units[unit]).max_by_key(|unit| unit.loops.len())?;
        for &id in &deepest.last {
            tree.model.loops[id].lower = tree.model.loops[id].upper.plus(-1, &1.into())?;
        }
        let loops = Vec::from_iter(BTreeSet::from_iter(statements::loops_in(&tree, &[root])));
        tree.renumber(&loops, &Vec::from_iter(0..tree.headers.len()));
        (tree.obligations, tree.joined) = Default::default();
        tree.complete();
        let mut draft = Draft {
            tree,
            root,
            loops,
            turns: turns.iter().map(|turn| turn.id).collect(),
            cells,
            temporaries,
            inner_loop: deepest.nodes.last().copied(),
            copies: self.private.copies.get(&deepest.node).map(|&(array, _)| array),
            independent: false,
            product: None,
            chains: None,
            lines: None,
        };
        draft.tree.pinned = draft.own(&self.pinned(turns));
        Some(draft)
    }
}

impl Draft {
    /// Takes for `written` these accesses and those to a cell that it writes. What else the `whole` nest
    /// writes is reached only through a view.
    pub fn settle(&mut self, whole: &Tree, written: &BTreeSet<AccessId>) {
        let tree = &mut self.tree;
        let ordered = statements::ordered(tree, self.root);
        tree.model.statements = ordered.into_iter().map(|(loops, _)| loops).collect();
        // In a loop that never runs nothing meets, but a read and a write of one cell still share a view.
        let writes = |id: AccessId| tree.model.accesses[id].write;
        let is_written = |id| written.contains(&id) || tree.alike(id).any(writes);
        tree.written = (0..tree.reaches.len()).map(is_written).collect();
        for &id in self.cells.range(..whole.reaches.len()) {
            if whole.is_written(id) && !tree.is_written(id) {
                tree.reaches[id].certainty = Certainty::Always;
            }
        }
        tree.complete();
    }

    /// Its own numbers for these loops of the whole nest.
    pub fn own(&self, loops: &[LoopId]) -> Vec<LoopId> {
        loops.iter().filter_map(|id| self.loops.iter().position(|own| own == id)).collect()
    }

    /// `form` in its own numbers, if it has all those loops in all their iterations.
    pub fn own_form(&self, form: &Linear) -> Option<Linear> {
        let has_all = self.copies.is_none() && form.loops().all(|id| self.loops.contains(&id));
        has_all.then(|| form.renumbered(&|id| self.own(&[id])[0]))
    }

    pub fn has(&self, access: AccessId) -> bool {
        self.cells.contains(&access)
    }

    /// Its accesses to arrays from outside the nest.
    pub fn own_cells(&self) -> impl Iterator<Item = AccessId> {
        self.cells
            .iter()
            .copied()
            .filter(|&id| !self.temporaries.contains_key(&self.tree.model.accesses[id].array))
    }

    /// Has its guard prove `obligation`, if it has the loops for that.
    pub fn require(&mut self, obligation: &Obligation) -> bool {
        let own = obligation.map(|form| self.own_form(form));
        own.map(|own| self.tree.obligations.push(own)).is_some()
    }

    /// The same for the bounds of the read `id` of the `whole` nest.
    pub fn adopt(&mut self, whole: &Tree, id: AccessId) -> bool {
        let (access, reach) = (&whole.model.accesses[id], &whole.reaches[id]);
        let index = access.index.iter().map(|part| self.own_form(part)).collect::<Option<_>>();
        let obligations = reach.obligations.iter().map(|each| each.map(|form| self.own_form(form)));
        let Some((index, obligations)) = index.zip(obligations.collect::<Option<_>>()) else {
            return false;
        };
        self.tree.model.accesses[id] = Access { index, ..*access };
        self.tree.reaches[id] = Reach { obligations, ..reach.clone() };
        self.cells.insert(id)
    }

    /// Whether this product is the `smaller` one with more to do for each cell.
    pub fn extends(&self, smaller: &Self) -> bool {
        let roles = |draft: &Self| {
            let roles = &draft.product.as_ref()?.roles;
            Some(
                [&roles.rows, &roles.columns, &roles.steps]
                    .map(|own| Vec::from_iter(own.iter().map(|&id| draft.loops[id]))),
            )
        };
        let leaves =
            |draft: &Self| draft.product.as_ref().map(|it| [it.state.len(), it.column.len()]);
        roles(self) == roles(smaller) && leaves(self) <= leaves(smaller)
    }

    /// Whether a view of its own can prove that the cells of `write` are distinct.
    pub fn may_have_own_view(&self, write: AccessId) -> bool {
        let (loops, accesses) =
            (self.tree.model.loops.clone(), vec![self.tree.model.accesses[write].clone()]);
        let nest = Nest { loops, accesses, statements: Vec::new() };
        !self.tree.fields.contains(&self.tree.reaches[write].way)
            && Dependences::of(&nest).is_ok_and(|it| it.footprints()[0].fold.is_none())
    }

    pub fn finish(mut self, shared: &BTreeSet<usize>, shares_loop: bool) -> Part {
        let engines = [
            self.product.take().map(Engine::Contraction),
            self.chains.take().map(Engine::Chains),
            self.lines.take().map(Engine::Lines),
        ];
        let mut engines = engines.into_iter().flatten();
        let engine = engines.next().unwrap_or(Engine::Chains(Chains::default()));
        let otherwise = engines.next();
        let (mut viewed, mut code, mut held) = (Vec::new(), Vec::new(), Vec::new());
        for engine in otherwise.iter().chain([&engine]) {
            let (cells, more) = engine.cells_and_code();
            held.extend(cells.iter().filter(|_| !engine.has_tile()));
            viewed.extend(cells);
            code.extend(more);
        }
        viewed.extend(self.tree.cells_in(&code));
        let is_lent = |array| shared.contains(&array) || self.temporaries.contains_key(&array);
        let guard = Guard::of_part(&mut self.tree, [&viewed, &held], &is_lent);
        let turns = self.own(&self.turns);
        let Self { tree, independent, copies, .. } = self;
        Part { tree, guard, engine, otherwise, turns, shares_loop, independent, copies }
    }
}

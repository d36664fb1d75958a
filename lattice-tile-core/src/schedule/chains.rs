//! A part whose rows each run their inner loop in its written order, alone or side by side.

use std::collections::BTreeSet;
use std::ops::Range;

use super::closed::{self, Stage};
use super::crossing::Rows;
use super::hoist::{Leaf, LeafKind};
use super::statements::{self, has_free_loop, loops_in};
use super::{literal_step, short};
use crate::dependence::Exact;
use crate::nest::tree::{Effect, Kind, Node, NodeId, Operation, Role, Tree, Variable, VariableId};
use crate::nest::{AccessId, LoopId};
pub use crate::plan::gain::Lanes;
use crate::plan::panels::{MOST_PANELS, Slot};

#[derive(Clone, Debug, Default)]
pub struct Chains {
    /// The loops that number the rows, outermost first. The lanes take values of the last.
    pub outer: Vec<LoopId>,
    /// The inner loop.
    pub steps: Option<LoopId>,
    pub lanes: Lanes,
    /// Whether a step needs the one before.
    pub carries: bool,
    /// Whether a row has a loop whose length is not known.
    pub repeats: bool,
    /// Whether a step assigns under a condition.
    pub branches: bool,
    /// A row runs only if each of these tests has this value.
    pub conditions: Vec<(NodeId, bool)>,
    /// What a row does before its steps.
    pub start: NodeId,
    pub step: NodeId,
    /// What it does after them.
    pub finish: NodeId,
    /// What it holds through its steps.
    pub state: Vec<Leaf>,
    /// What a step reads for all lanes at once.
    pub uniform: Vec<Leaf>,
    /// The cells that a step has in its own row or near it, where neighbouring lanes are not neighbours.
    pub crossing: Vec<Leaf>,
    /// The place of each in the panels.
    pub slots: Vec<Slot>,
    /// The steps that each row stays behind the one before, on which it depends.
    pub lag: i64,
    /// Whether it takes nothing else from there, so that the lanes could be vectors if those were turned.
    pub may_turn: bool,
    /// A cell that a step updates, and whose neighbour the next one does, if the steps may share vectors.
    pub aligned: Option<AccessId>,
    /// The loops in the code that run over these literal ranges, as the guard proves.
    pub unrolled: Vec<(LoopId, Range<i64>)>,
}

/// What the dependences of a part allow.
pub(super) struct Freedom<'a> {
    pub exact: &'a Exact,
    /// The loops around every statement whose iterations share nothing that is written.
    pub cells: Vec<LoopId>,
    /// The loops along which a value passes, within one iteration of those around them.
    pub carrying: Vec<LoopId>,
    /// The accesses that meet one with another index.
    pub aliased: BTreeSet<AccessId>,
    /// Whether the part is a sweep of a time loop, which then stands for the rows of a single loop.
    pub in_time: bool,
}

/// The number of long loops in `statement`, if it is a loop itself.
fn weight(tree: &Tree, statement: NodeId) -> usize {
    let is_long = |id: &LoopId| short::is_long(tree, *id);
    let is_loop = matches!(tree[statement].kind, Kind::Loop(_));
    loops_in(tree, &[statement]).into_iter().filter(|id| is_loop && is_long(id)).count()
}

/// The [same](statements::only_branch) if that branch has a long loop.
fn only_branch(tree: &Tree, choice: NodeId) -> Option<((NodeId, bool), NodeId)> {
    let is_long = |id| short::is_long(tree, id);
    statements::only_branch(tree, choice)
        .filter(|it| loops_in(tree, &[it.1]).into_iter().any(is_long))
}

impl Chains {
    /// The chains with the loops and conditions around all statements of `root` but for the innermost
    /// loop, and what runs inside them.
    fn around(tree: &Tree, root: NodeId, in_time: bool) -> (Self, Vec<NodeId>) {
        let (mut chains, mut body) = (Self::default(), vec![root]);
        loop {
            let active = (0..body.len()).filter(|&at| !tree.is_definition(body[at]));
            let [at] = active.collect::<Vec<_>>()[..] else { return (chains, body) };
            let has_row = chains
                .outer
                .iter()
                .any(|id| !tree.pinned.contains(id) || in_time && weight(tree, body[at]) == 1);
            let may_skip = body.iter().all(|&id| id == body[at] || tree.is_droppable(id));
            let has_loops = |&id: &NodeId| weight(tree, id) > 0 || only_branch(tree, id).is_some();
            let parent = match (&tree[body[at]].kind, only_branch(tree, body[at])) {
                (Kind::Loop(id), _)
                    if !has_row
                        || tree.pinned.contains(id)
                        || tree[body[at]].operands.iter().any(has_loops) =>
                {
                    chains.outer.push(*id);
                    body[at]
                }
                (_, Some((condition, branch))) if may_skip => {
                    chains.conditions.push(condition);
                    branch
                }
                _ => return (chains, body),
            };
            body.splice(at..=at, tree[parent].operands.iter().copied());
        }
    }

    pub(super) fn of(tree: &mut Tree, root: NodeId, freedom: &Freedom<'_>) -> Self {
        let (mut chains, mut start) = Self::around(tree, root, freedom.in_time);
        chains.outer.sort_by_key(|id| !tree.pinned.contains(id));
        // The state of a row is moved from one closure to the next.
        let is_no_state = |&id: &NodeId| {
            matches!(tree[id].kind, Kind::Let(_))
                && !tree.is_definition(id)
                && (tree[id].operands.is_empty() || !tree.references_in(id).is_empty())
        };
        let kept = tree.kept_cells(root);
        let keeps_reference = tree.parts(root).into_iter().any(|id| {
            matches!(tree[id].kind, Kind::Assign { .. })
                && !tree.references_in(tree[id].operands[1]).is_empty()
        });
        let longest = (0..start.len()).max_by_key(|&at| weight(tree, start[at]));
        let longest = longest.filter(|&at| {
            weight(tree, start[at]) > 0
                && !start[..at].iter().any(is_no_state)
                && !keeps_reference
                && kept.is_empty()
        });
        let (mut step, mut finish) = Default::default();
        if let Some(at) = longest
            && let Kind::Loop(steps) = tree[start[at]].kind
        {
            finish = start.split_off(at + 1);
            step = tree[start.remove(at)].operands.clone();
            (chains.steps, chains.carries) = (Some(steps), freedom.carrying.contains(&steps));
            chains.choose_lanes(tree, steps, [&start, &step, &finish], freedom);
            let is_along = |&id: &AccessId| {
                let access = &tree.model.accesses[id];
                access.write && tree.is_sure(id) && literal_step(access, steps) == Some(1)
            };
            let updates = step
                .iter()
                .filter(|&&id| matches!(tree[id].kind, Kind::Assign { updates, .. } if updates || freedom.in_time));
            let mut targets = updates.filter_map(|&id| tree[tree[id].operands[0]].kind.as_cell());
            chains.aligned =
                targets.find(is_along).filter(|_| chains.lanes == Lanes::One && !chains.carries);
            let mut holder =
                Holder { chains: &mut chains, freedom, start: &start, definitions: Vec::new() };
            step = closed::pruned(tree, &step, |tree, id| holder.visit(tree, id));
            chains.may_turn =
                (chains.lag > 0 || !chains.crossing.is_empty()) && chains.has_vectors(tree, &step);
            chains.state.extend(Leaf::of_variables(tree, &start, &[&step[..], &finish].concat()));
        }
        let choices = step.iter().flat_map(|&id| tree.parts(id));
        let choices = Vec::from_iter(choices.filter(|&id| tree[id].kind == Kind::Choice));
        chains.branches = tree.kinds(&choices).any(|kind| matches!(kind, Kind::Assign { .. }));
        let code = [start, step, finish];
        chains.repeats = has_free_loop(tree, &code.concat());
        chains.unrolled = short::pin(tree, &loops_in(tree, &code.concat()));
        [chains.start, chains.step, chains.finish] =
            code.map(|code| closed::block(tree, &code, Stage::Rows));
        for (test, _) in &mut chains.conditions {
            *test = closed::value(tree, *test, Stage::Rows);
        }
        chains
    }

    /// Settles how many rows go together, how far behind each other, and which of their cells are turned.
    fn choose_lanes(
        &mut self,
        tree: &mut Tree,
        steps: LoopId,
        code @ [_, step, _]: [&[NodeId]; 3],
        freedom: &Freedom<'_>,
    ) {
        let has_loop = has_free_loop(tree, step)
            || loops_in(tree, step).into_iter().any(|id| short::range(tree, id).is_none());
        let Some((&lane, around)) =
            self.outer.split_last().filter(|(lane, _)| !has_loop && !tree.pinned.contains(lane))
        else {
            return;
        };
        let rows = Rows { tree, exact: freedom.exact, around, lane, steps };
        let are_neighbours = self.are_neighbours(tree, step);
        self.lanes = if freedom.carrying.contains(&lane) {
            // Such a test, as for the colour of a cell, likely skips the steps that would wait.
            let counts = |id: NodeId| {
                tree[id].kind == Kind::Choice
                    && tree.facts(tree[id].operands[0]).counts
                    && !tree.facts(tree[id].operands[0]).reads
            };
            let waits = self.carries && !step.iter().copied().any(counts);
            self.lag = (waits && self.is_ragged(tree) == [false; 2])
                .then(|| rows.lag(code))
                .flatten()
                .unwrap_or(0);
            if self.lag > 0 { Lanes::Registers } else { Lanes::One }
        } else {
            match (self.carries || are_neighbours.contains(&true), are_neighbours.contains(&false))
            {
                (false, _) => Lanes::One,
                (true, true) => Lanes::Registers,
                (true, false) => Lanes::Vectors,
            }
        };
        if self.lanes == Lanes::Registers && self.carries {
            for (access, slot) in rows.crossing(step, self.lag, &|id| is_proved(tree, id)) {
                Leaf::of_cell(tree, &mut self.crossing, access);
                self.slots.push(slot);
            }
        }
    }

    /// Whether a step waits for the one before. The compiler regroups those of a row alone that only keep extremes.
    pub fn waits(&self, tree: &Tree) -> bool {
        let picks = |id: NodeId| match (&tree[id].kind, &tree[id].operands[..]) {
            (&Kind::Assign { updates, .. }, &[target, value]) => {
                let is_fixed = |steps| !tree.facts(target).depends_on(steps);
                let is_extreme = matches!(
                    tree[value].kind,
                    Kind::Op(Role::Call { combines: Some(Operation::Min | Operation::Max), .. })
                );
                // As in `if gap > most { most = gap }`.
                let is_picked = self.branches
                    && !updates
                    && matches!(tree[value].kind, Kind::Variable(_) | Kind::Given { .. });
                (is_extreme || is_picked) && self.steps.is_some_and(is_fixed)
            }
            _ => true,
        };
        self.carries && !(self.lanes == Lanes::One && tree.parts(self.step).into_iter().all(picks))
    }

    /// Whether a loop over the lanes finds all cells of `step` in a few panels, or side by side in place.
    fn has_vectors(&self, tree: &Tree, step: &[NodeId]) -> bool {
        let parts = step.iter().flat_map(|&statement| tree.parts_behind(statement));
        let mut cells =
            parts.filter_map(|id| tree[id].kind.as_cell()).map(|id| &tree.model.accesses[id]);
        let is_near = |access| {
            self.steps.is_some_and(|id| {
                literal_step(access, id).is_some_and(|step| (step * self.lag).abs() <= 1)
            })
        };
        self.are_neighbours(tree, step).is_empty()
            && (self.lag == 0 || cells.all(is_near))
            && self.slots.iter().all(|slot| slot.panel < MOST_PANELS)
    }

    /// For each read or write that the lanes and an inner loop move, whether neighbouring lanes have
    /// neighbouring cells.
    fn are_neighbours(&self, tree: &Tree, step: &[NodeId]) -> Vec<bool> {
        let Some((steps, &lane)) = self.steps.zip(self.outer.last()) else { return Vec::new() };
        let parts = step.iter().flat_map(|&statement| tree.parts_behind(statement));
        let inner = [vec![steps], loops_in(tree, step)].concat();
        let moving = parts.filter(|&id| {
            let facts = tree.facts(id);
            facts.depends_on(lane) && inner.iter().any(|&id| facts.depends_on(id))
        });
        let each = moving.filter_map(|id| match tree[id].kind {
            Kind::Cell(access) => Some(
                literal_step(&tree.model.accesses[access], lane)
                    .is_some_and(|step| step.abs() == 1),
            ),
            Kind::Op(Role::Index) if !matches!(tree[tree.whole(id)].kind, Kind::Variable(_)) => {
                Some(false)
            }
            _ => None,
        });
        each.collect()
    }

    /// Whether the first step differs from lane to lane, and whether the last does.
    pub fn is_ragged(&self, tree: &Tree) -> [bool; 2] {
        let Some((steps, &lane)) = self.steps.zip(self.outer.last()) else { return [false; 2] };
        let bounds = &tree.model.loops[steps];
        [&bounds.lower, &bounds.upper].map(|bound| !bound.step(lane).is_zero())
    }

    /// The cells that are leaves, and all other code.
    pub(super) fn cells_and_code(&self) -> (Vec<AccessId>, Vec<NodeId>) {
        let leaves = self.state.iter().chain(&self.uniform).chain(&self.crossing);
        let (cells, mut code) = Leaf::cells_and_code(leaves, [self.start, self.step, self.finish]);
        code.extend(self.conditions.iter().map(|&(test, _)| test));
        (cells, code)
    }
}

/// Whether the guard is to prove the cell of `access`. A condition is likely there for an index that has an offset.
fn is_proved(tree: &Tree, access: AccessId) -> bool {
    tree.is_written(access)
        || tree.is_sure(access)
        || tree.model.accesses[access].index.iter().all(|part| part.constant.is_zero())
}

/// Takes out of a step what stays the same through a row, or across the lanes.
struct Holder<'a> {
    chains: &'a mut Chains,
    freedom: &'a Freedom<'a>,
    start: &'a [NodeId],
    /// The definitions that have become leaves, each with the variable of its leaf.
    definitions: Vec<(VariableId, VariableId)>,
}

impl Holder<'_> {
    fn visit(&mut self, tree: &mut Tree, id: NodeId) -> NodeId {
        let (variable, place) = match tree[id].kind {
            Kind::Cell(access) => (self.cell(tree, access), true),
            Kind::Variable(variable) => (self.definition(tree, id, variable), false),
            _ => return tree.map_operands(id, |tree, part| self.visit(tree, part)),
        };
        variable.map_or(id, |variable| {
            let kind = Kind::Given { variable, lazy: false, place };
            tree.add(Node { kind, operands: Vec::new(), ..tree[id] })
        })
    }

    fn cell(&mut self, tree: &mut Tree, id: AccessId) -> Option<VariableId> {
        let Chains { outer, steps, lanes, lag, state, uniform, crossing, .. } = &mut *self.chains;
        let (access, is_written) = (&tree.model.accesses[id], tree.is_written(id));
        let moving: Vec<_> = access.index.iter().flat_map(|part| part.loops()).collect();
        let is_turned =
            |leaf: &Leaf| matches!(leaf.kind, LeafKind::Cell(other) if tree.same_cell(other, id));
        let leaves = match moving.iter().find(|id| !outer.contains(id)) {
            _ if crossing.iter().any(is_turned) => crossing,
            _ if !is_proved(tree, id)
                || tree.alike(id).any(|id| self.freedom.aliased.contains(&id)) =>
            {
                return None;
            }
            None => state,
            Some(_) if is_written || *lanes == Lanes::One || *lag > 0 => return None,
            Some(_)
                if moving
                    .iter()
                    .any(|id| Some(*id) != *steps && !outer[..outer.len() - 1].contains(id)) =>
            {
                return None;
            }
            Some(_) => uniform,
        };
        Some(Leaf::of_cell(tree, leaves, id))
    }

    /// The leaf for the mention `id` of a definition from before the steps, if that is worth keeping.
    fn definition(&mut self, tree: &mut Tree, id: NodeId, own: VariableId) -> Option<VariableId> {
        if let Some(&(_, variable)) = self.definitions.iter().find(|(other, _)| *other == own) {
            return Some(variable);
        }
        let is_it = |&&statement: &&NodeId| {
            tree.declared_by(statement).contains(&own) && tree.is_definition(statement)
        };
        let statement = *self.start.iter().find(is_it)?;
        let facts = tree.facts(statement);
        ((facts.reads || facts.effect >= Effect::Panic)
            && tree.references_in(statement).is_empty())
        .then_some(())?;
        let (variable, value) =
            (tree.add_variable(Variable::default()), closed::value(tree, id, Stage::Rows));
        self.chains
            .state
            .push(Leaf { variable, kind: LeafKind::Value { conditions: Vec::new(), value } });
        self.definitions.push((own, variable));
        Some(variable)
    }
}

//! The dependences between the statements of a nest.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::BTreeSet;

use super::units::{Unit, asserts, targets};
use crate::dependence::{Exact, Relation, Touch};
use crate::nest::tree::{Kind, NodeId, Role, Tree, VariableId};
use crate::nest::{AccessId, LoopId};
use crate::schedule::Refusal;

/// Positions in [`Graph::units`].
pub type Group = BTreeSet<usize>;

/// Two accesses that may reach one cell, which one of them writes.
struct Meeting {
    units: [usize; 2],
    /// Their positions among the touches of those units.
    touches: [usize; 2],
}

/// A variable that a unit declares.
pub struct Local {
    pub id: VariableId,
    pub declared: usize,
    pub users: Group,
}

impl Local {
    /// Whether it has users both in `group` and outside it.
    pub fn leaves(&self, group: &Group) -> bool {
        !self.users.is_disjoint(group) && !self.users.is_subset(group)
    }
}

pub struct Graph<'a> {
    pub tree: &'a Tree,
    pub exact: &'a Exact,
    pub units: Vec<Unit>,
    pub locals: Vec<Local>,
    /// The first unit of each is not after the second.
    meetings: Vec<Meeting>,
}

fn equal(loops: &[LoopId]) -> Vec<Relation> {
    loops.iter().map(|&id| (id, Equal)).collect()
}

impl<'a> Graph<'a> {
    pub fn new(tree: &'a Tree, exact: &'a Exact, units: Vec<Unit>) -> Self {
        let all = || units.iter().enumerate();
        let locals = all().flat_map(|(declared, unit)| {
            tree.declared_by(unit.node).iter().map(move |&id| {
                let users = all().filter(|(_, user)| user.mentions.contains(&id));
                Local { id, declared, users: users.map(|(at, _)| at).collect() }
            })
        });
        let locals = locals.collect();
        let touches =
            all().flat_map(|(at, unit)| (0..unit.touches.len()).map(move |own| (at, own)));
        let touches: Vec<_> = touches.collect();
        let mut graph = Self { tree, exact, units, locals, meetings: Vec::new() };
        for (position, &(a, x)) in touches.iter().enumerate() {
            for &(b, y) in &touches[position..] {
                let meeting = Meeting { units: [a, b], touches: [x, y] };
                let [(x, _), (y, _)] = graph.accesses(&meeting);
                let (accesses, reaches) = (&tree.model.accesses, &tree.reaches);
                // Different ways through a written array lead to different fields.
                if accesses[*x].array == accesses[*y].array
                    && reaches[*x].way == reaches[*y].way
                    && (accesses[*x].write || accesses[*y].write)
                    && graph.holds(&meeting, Vec::new())
                {
                    graph.meetings.push(meeting);
                }
            }
        }
        graph
    }

    pub fn all(&self) -> Group {
        (0..self.units.len()).collect()
    }

    fn accesses(&self, meeting: &Meeting) -> [&(AccessId, Touch); 2] {
        [0, 1].map(|side| &self.units[meeting.units[side]].touches[meeting.touches[side]])
    }

    fn holds(&self, meeting: &Meeting, mut relations: Vec<Relation>) -> bool {
        let [a, b] = meeting.units.map(|unit| &self.units[unit]);
        let both = a.last.iter().filter(|id| b.last.contains(id));
        relations.extend(both.map(|&id| (id, Equal)));
        let pair = self.accesses(meeting).map(|(_, touch)| touch);
        self.exact.may_meet(&self.tree.model.loops, pair, &relations)
    }

    fn meetings_in<'g>(&'g self, group: &'g Group) -> impl Iterator<Item = &'g Meeting> {
        self.meetings.iter().filter(|meeting| meeting.units.iter().all(|unit| group.contains(unit)))
    }

    fn differs(&self, meeting: &Meeting, id: LoopId, order: Ordering, same: &[LoopId]) -> bool {
        self.holds(meeting, [equal(same), vec![(id, order)]].concat())
    }

    /// The first two accesses of `group` that meet in different iterations of loop `id`, at the `same`
    /// counters of other loops. Those of one statement come last.
    fn crossing(&self, group: &Group, id: LoopId, same: &[LoopId]) -> Option<[AccessId; 2]> {
        let mut meetings: Vec<_> = self.meetings_in(group).collect();
        meetings.sort_by_key(|meeting| {
            meeting.units[0] == meeting.units[1] && meeting.touches[0] == meeting.touches[1]
        });
        let crosses = |meeting: &&Meeting| {
            [Less, Greater].into_iter().any(|order| self.differs(meeting, id, order, same))
        };
        meetings.into_iter().find(crosses).map(|meeting| self.accesses(meeting).map(|(id, _)| *id))
    }

    /// Whether a value passes between iterations of loop `id`, which is around all of `group`, at the
    /// `same` counters of other loops.
    pub fn carries(&self, group: &Group, id: LoopId, same: &[LoopId]) -> bool {
        let is_carried = |local: &Local| {
            !self.units[local.declared].loops.contains(&id)
                && group.iter().any(|&unit| self.units[unit].assigns.contains(&local.id))
        };
        self.locals.iter().any(is_carried) || self.crossing(group, id, same).is_some()
    }

    /// Why the iterations of loop `id`, which is around every unit, must keep their order.
    pub fn blame(&self, id: LoopId) -> Refusal {
        let Some([a, b]) = self.crossing(&self.all(), id, &[]) else { return Refusal::NoGain };
        let [write, other] = if self.tree.model.accesses[a].write { [a, b] } else { [b, a] };
        Refusal::Dependence { write, other, across: id }
    }

    /// The accesses that meet a write, and all accesses to a cell that one with another index meets.
    pub fn written_and_aliased(&self) -> [BTreeSet<AccessId>; 2] {
        let pairs =
            || self.meetings.iter().map(|meeting| self.accesses(meeting).map(|(id, _)| *id));
        let aliased = pairs().filter(|&[a, b]| !self.tree.same_cell(a, b));
        let aliased = aliased.flatten().flat_map(|id| self.tree.alike(id));
        [pairs().flatten().collect(), aliased.collect()]
    }

    /// Whether `local` may become a temporary, if the loops `fixed` have one value or a strip of them.
    pub fn may_expand(&self, local: &Local, fixed: &[LoopId]) -> bool {
        let (tree, unit) = (self.tree, &self.units[local.declared]);
        let is_it = |&id: &usize| tree[id].kind == Kind::Variable(local.id);
        let mut parts = local.users.iter().flat_map(|&user| tree.parts(self.units[user].node));
        // A copy of a local array would serve one item, and a reference could outlive its target.
        let is_stuck = |part| match tree[part].kind {
            Kind::Op(Role::Index) => is_it(&tree[part].operands[0]),
            _ => {
                targets(tree, part).iter().any(is_it)
                    && !tree.references_in(tree[part].operands[1]).is_empty()
            }
        };
        tree.variables[local.id].is_whole
            && !tree.variables[local.id].is_anonymous
            && !tree[unit.node].operands.is_empty()
            && tree.references_in(unit.node).is_empty()
            && unit.loops.iter().filter(|id| !fixed.contains(id)).count() <= 1
            && !parts.any(is_stuck)
    }

    /// Each `[a, b]` for which some instance of `a` must precede one of `b`, at the same counters of the
    /// `pinned` loops. Units that cannot be parted have both.
    fn edges(&self, group: &Group, pinned: &[LoopId], strip: LoopId) -> BTreeSet<[usize; 2]> {
        let mut edges = BTreeSet::new();
        for meeting in
            self.meetings_in(group).filter(|meeting| meeting.units[0] != meeting.units[1])
        {
            let [a, b] = meeting.units;
            let common = self.units[a].common(&self.units[b]);
            let precedes = |order| {
                let mut levels = (0..common.len()).filter(|&at| !pinned.contains(&common[at]));
                levels.any(|at| {
                    self.differs(meeting, common[at], order, &[pinned, &common[..at]].concat())
                })
            };
            if !edges.contains(&[a, b]) && (self.holds(meeting, equal(common)) || precedes(Less)) {
                edges.insert([a, b]);
            }
            if !edges.contains(&[b, a]) && precedes(Greater) {
                edges.insert([b, a]);
            }
        }
        for local in &self.locals {
            let users: Vec<_> = local.users.intersection(group).copied().collect();
            let is_stuck = !self.may_expand(local, &[pinned, &[strip]].concat());
            let scope = self.units[local.declared].loops.len();
            for (a, b) in users
                .iter()
                .flat_map(|&a| users.iter().filter(move |&&b| a < b).map(move |&b| (a, b)))
            {
                if [a, b].iter().any(|&unit| self.units[unit].assigns.contains(&local.id)) {
                    let inner = self.units[a].common(&self.units[b]).iter().skip(scope);
                    let returns = is_stuck || inner.into_iter().any(|id| !pinned.contains(id));
                    edges.extend([[a, b]].into_iter().chain(returns.then_some([b, a])));
                }
            }
        }
        // Every part keeps a `let` that may panic although nothing needs it.
        let tree = self.tree;
        let is_kept = |id: NodeId| tree.is_definition(id) && !tree.is_droppable(id);
        for &assertion in group.iter().filter(|&&unit| asserts(tree, self.units[unit].node)) {
            edges.extend(group.range(assertion + 1..).map(|&later| [assertion, later]));
            if tree.parts(self.units[assertion].nodes[0]).into_iter().any(is_kept) {
                edges.extend(group.range(..assertion).map(|&earlier| [assertion, earlier]));
            }
        }
        edges
    }

    /// The cycles of dependences in `group`, in an order in which they may run one after the other. A
    /// statement with fewer loops around it comes just before the first that needs it.
    pub fn components(&self, group: &Group, pinned: &[LoopId], strip: LoopId) -> Vec<Group> {
        let count = self.units.len();
        let mut before: Vec<Group> = (0..count).map(|unit| [unit].into()).collect();
        self.edges(group, pinned, strip).into_iter().for_each(|[a, b]| _ = before[b].insert(a));
        for &through in group {
            let further = before[through].clone();
            before
                .iter_mut()
                .filter(|own| own.contains(&through))
                .for_each(|own| own.extend(&further));
        }
        let mut order = Vec::new();
        self.add_components(group.clone(), &before, &mut order);
        order
    }

    fn add_components(&self, mut wanted: Group, before: &[Group], order: &mut Vec<Group>) {
        loop {
            wanted.retain(|unit| !order.iter().any(|done| done.contains(unit)));
            let deepest = wanted.iter().rev().max_by_key(|&&unit| self.units[unit].loops.len());
            let Some(&next) = deepest else { return };
            let (cycle, earlier) =
                before[next].iter().partition(|&&unit| before[unit].contains(&next));
            self.add_components(earlier, before, order);
            order.push(cycle);
        }
    }
}

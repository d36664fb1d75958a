//! The statements that a split keeps whole.

use std::collections::{BTreeMap, BTreeSet};

use crate::dependence::Touch;
use crate::nest::tree::{Effect, Kind, NodeId, Role, Tree, VariableId};
use crate::nest::{AccessId, Linear, LoopId};
use crate::schedule::short;
use crate::schedule::statements::{as_choice, loops_in, map_branches, ordered};

/// A statement whose place in the order matters. A loop of literal length is one, and so is a choice
/// that has no loop or whose test follows the writes or asserts.
#[derive(Clone, Debug)]
pub struct Unit {
    pub node: NodeId,
    /// The loops around it, outermost first.
    pub loops: Vec<LoopId>,
    /// Their nodes, which tell apart two loops of one number.
    pub nodes: Vec<NodeId>,
    pub is_conditional: bool,
    /// The loops in whose last iteration alone it runs.
    pub last: Vec<LoopId>,
    /// Its accesses to written arrays.
    pub touches: Vec<(AccessId, Touch)>,
    pub mentions: BTreeSet<VariableId>,
    pub assigns: BTreeSet<VariableId>,
}

impl Unit {
    /// The loops that are around both.
    pub fn common(&self, other: &Self) -> &[LoopId] {
        &self.loops[..self.nodes.iter().zip(&other.nodes).take_while(|(a, b)| a == b).count()]
    }
}

/// The loops that are around all `units`.
pub fn common<'u>(mut units: impl Iterator<Item = &'u Unit>) -> &'u [LoopId] {
    let Some(first) = units.next() else { return &[] };
    units.map(|unit| first.common(unit)).min_by_key(|loops| loops.len()).unwrap_or(&first.loops)
}

pub fn asserts(tree: &Tree, code: NodeId) -> bool {
    tree.parts(code).into_iter().any(|part| tree[part].effect == Effect::Assertion)
}

/// The statements inside `statement`, if a split may part them. One that `is_outer` needs no long loop for that.
fn inside(tree: &Tree, statement: NodeId, is_outer: bool) -> Option<Vec<NodeId>> {
    let is_long = |&id: &LoopId| short::is_long(tree, id);
    let has_long_loop =
        || loops_in(tree, &[statement]).iter().any(is_long) && !ordered(tree, statement).is_empty();
    if let Kind::Loop(_) = tree[statement].kind {
        return (is_outer || has_long_loop()).then(|| tree[statement].operands.clone());
    }
    let (tests, branches) = as_choice(tree, statement)?;
    let may_repeat = |&test: &NodeId| {
        tree.kept_tests.contains(&test) || !tree.facts(test).ordered && !asserts(tree, test)
    };
    let is_open = tests.iter().all(may_repeat) && (is_outer || has_long_loop());
    is_open.then(|| branches.iter().flat_map(|&branch| tree[branch].operands.clone()).collect())
}

/// The units of the loop `root` in their written order. Some statements run only in the `last`
/// iteration of some loops. So many `outer` loops are no units, however short.
pub fn units(
    tree: &Tree,
    (root, outer): (NodeId, usize),
    last: &BTreeMap<NodeId, (usize, Vec<LoopId>)>,
) -> Vec<Unit> {
    let (mut units, mut pending) = (Vec::new(), vec![(root, Vec::new(), false)]);
    while let Some((node, mut nodes, is_conditional)) = pending.pop() {
        let parts = inside(tree, node, nodes.len() < outer).filter(|_| !last.contains_key(&node));
        if let Some(parts) = parts {
            let is_choice = tree[node].kind == Kind::Choice;
            nodes.extend((!is_choice).then_some(node));
            pending.extend(
                parts.into_iter().rev().map(|id| (id, nodes.clone(), is_conditional || is_choice)),
            );
        } else if !tree.is_passive(node) {
            let loops = loops_in_order(tree, &nodes);
            let mut touches = Vec::new();
            add_touches(tree, node, &mut loops.clone(), &mut touches);
            let mut assigns = BTreeSet::from_iter(tree.declared_by(node).iter().copied());
            let targets = tree.parts(node).into_iter().flat_map(|part| targets(tree, part));
            assigns.extend(tree.variables_in(&targets.collect::<Vec<_>>()));
            let mentions = tree.variables_in(&[node]).into_iter().chain(assigns.clone()).collect();
            let last = last.get(&node).map(|(_, loops)| loops.clone()).unwrap_or_default();
            units.push(Unit {
                node,
                loops,
                nodes,
                is_conditional,
                last,
                touches,
                mentions,
                assigns,
            });
        }
    }
    units
}

fn loops_in_order(tree: &Tree, nodes: &[NodeId]) -> Vec<LoopId> {
    nodes
        .iter()
        .filter_map(|&node| if let Kind::Loop(id) = tree[node].kind { Some(id) } else { None })
        .collect()
}

/// The variables and cells of which `id` assigns all or a part, if it is an assignment.
pub fn targets(tree: &Tree, id: NodeId) -> Vec<NodeId> {
    let Kind::Assign { .. } = tree[id].kind else { return Vec::new() };
    let (mut found, mut pending) = (Vec::new(), vec![tree[id].operands[0]]);
    while let Some(target) = pending.pop().map(|target| tree.whole(target)) {
        match tree[target].kind {
            Kind::Op(Role::Aggregate) => pending.extend(&tree[target].operands),
            _ => found.push(target),
        }
    }
    found
}

fn add_touches(tree: &Tree, id: NodeId, loops: &mut Vec<LoopId>, out: &mut Vec<(AccessId, Touch)>) {
    let depth = loops.len();
    match tree[id].kind {
        Kind::Loop(own) => loops.push(own),
        Kind::Cell(access) if tree.is_written(access) => {
            // An engine holds a cell through the loops that do not move it, even if they are empty.
            let subscripts = tree.subscripts[access].clone();
            let moves = |id: &LoopId| subscripts.iter().flat_map(Linear::loops).any(|by| by == *id);
            let loops = loops[..loops.iter().rposition(moves).map_or(0, |last| last + 1)].to_vec();
            out.push((access, Touch { subscripts, loops }));
        }
        _ => {}
    }
    tree[id].operands.iter().for_each(|&part| add_touches(tree, part, loops, out));
    loops.truncate(depth);
}

/// `statement` with what `change` makes of each unit and definition in it. A loop or a choice that is
/// left with nothing but definitions goes too.
pub fn rebuilt(
    tree: &mut Tree,
    (statement, outer): (NodeId, usize),
    units: &[Unit],
    change: &mut dyn FnMut(&mut Tree, usize) -> Option<NodeId>,
) -> Option<NodeId> {
    if let Some(unit) = units.iter().position(|unit| unit.node == statement) {
        return change(tree, unit);
    }
    if tree.is_passive(statement) || inside(tree, statement, outer > 0).is_none() {
        return Some(statement);
    }
    let (mut is_active, outer) =
        (false, outer.saturating_sub((tree[statement].kind != Kind::Choice).into()));
    let mut body = |tree: &mut Tree, parent: NodeId| {
        let statements = tree[parent].operands.clone();
        let each = |id| {
            let new = rebuilt(tree, (id, outer), units, change)?;
            is_active |= new != id || !tree.is_passive(id);
            Some(new)
        };
        statements.into_iter().filter_map(each).collect::<Vec<_>>()
    };
    let new = if tree[statement].kind == Kind::Choice {
        map_branches(tree, statement, body)
    } else {
        let body = body(tree, statement);
        tree.with_operands(statement, body)
    };
    is_active.then_some(new)
}

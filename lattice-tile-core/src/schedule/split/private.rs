//! Scratch rows and buffers, of which each iteration gets its own.
//!
//! An array is scratch if the first statement that touches it fills a box of cells in every iteration,
//! and all others stay inside that box. A last statement then copies the box to the caller's array.

use std::collections::{BTreeMap, BTreeSet};

use super::units::{Unit, common, units};
use super::{Origin, Temporary};
use crate::dependence::Exact;
use crate::nest::tree::{Certainty, Effect, Kind, Node, NodeId, Obligation, Reach, Tree};
use crate::nest::{Access, AccessId, Linear, Loop, LoopId};
use crate::schedule::Refusal;
use crate::schedule::statements::is_box;

#[derive(Default)]
pub struct Private {
    /// The nest with the copies.
    pub root: NodeId,
    /// The indices of their accesses lack the counters of the scope so far.
    pub temporaries: BTreeMap<usize, Temporary>,
    /// Each copying statement, with its temporary and the loops in whose last iteration alone it runs.
    pub copies: BTreeMap<NodeId, (usize, Vec<LoopId>)>,
}

/// Where the accesses to a scratch array lie in its box.
struct Placed {
    /// The write that fills the box, and the loops in which it does.
    fill: (AccessId, Vec<LoopId>),
    accesses: Vec<(AccessId, Vec<Linear>, Vec<Obligation>)>,
}

pub fn privatize(tree: &mut Tree, root: NodeId, exact: &Exact) -> Result<Private, Refusal> {
    let units = units(tree, (root, 1), &BTreeMap::new());
    let band = common(units.iter()).to_vec();
    let mut private = Private { root, ..Private::default() };
    let mut copies = Vec::new();
    let written = tree.model.accesses.iter().filter(|access| access.write);
    for array in BTreeSet::from_iter(written.map(|access| access.array)) {
        let is_it = |id: &AccessId| tree.model.accesses[*id].array == array;
        let touching = |unit: &&Unit| unit.touches.iter().any(|(id, _)| is_it(id));
        let users: Vec<_> = units.iter().filter(touching).collect();
        let Some(first) = users.first() else { continue };
        let all: Vec<_> = (0..tree.reaches.len()).filter(is_it).collect();
        if tree.buffers.contains(&array) {
            // Its first statement fills it, in a loop for each part of the index.
            let touch = first.touches.iter().find(|(id, _)| is_it(id)).map(|(id, _)| *id);
            let own = touch.and_then(|id| tree.model.accesses[id].index.first()?.loops().next());
            let scope = tree.headers[own.ok_or(Refusal::NoGain)?].inside.clone();
            (scope == first.loops[..scope.len().min(first.loops.len())])
                .then_some(())
                .ok_or(Refusal::NoGain)?;
            for id in all {
                let index = tree.model.accesses[id].index.clone();
                retarget(tree, id, (array, &scope), index);
            }
            let has_gaps = first.is_conditional;
            private
                .temporaries
                .insert(array, Temporary { origin: Origin::Buffer, scope, has_gaps });
        } else if let Some(placed) = place(tree, exact, (&users, &all), &band) {
            let temporary = tree.new_array();
            let (copy, last) = copy_out(tree, placed, temporary, &band);
            copies.push(copy);
            private.copies.insert(copy, (temporary, last));
            let origin = Origin::Scratch(array);
            private
                .temporaries
                .insert(temporary, Temporary { origin, scope: band.clone(), has_gaps: false });
        }
    }
    if let Some(unit) = units.first().filter(|_| !copies.is_empty()) {
        private.root = appended(tree, &unit.nodes[..band.len()], &copies).ok_or(Refusal::NoGain)?;
    }
    tree.complete();
    Ok(private)
}

/// Makes `access` one to the cell at `index` of a temporary.
fn retarget(
    tree: &mut Tree,
    access: AccessId,
    (array, scope): (usize, &[LoopId]),
    index: Vec<Linear>,
) {
    tree.subscripts[access] =
        scope.iter().map(|&id| Linear::counter(id)).chain(index.clone()).collect();
    tree.model.accesses[access] = Access { array, index, ..tree.model.accesses[access] };
}

/// The first of these loops, each directly inside the last, with `statements` at the end of the innermost.
fn appended(tree: &mut Tree, nodes: &[NodeId], statements: &[NodeId]) -> Option<NodeId> {
    let mut body = tree[nodes[0]].operands.clone();
    match nodes.get(1) {
        Some(inner) => {
            let at = body.iter().position(|id| id == inner)?;
            body[at] = appended(tree, &nodes[1..], statements)?;
        }
        None => body.extend(statements),
    }
    Some(tree.with_operands(nodes[0], body))
}

fn place(
    tree: &Tree,
    exact: &Exact,
    (users, all): (&[&Unit], &[AccessId]),
    band: &[LoopId],
) -> Option<Placed> {
    let (first, loops) = (users[0], &tree.model.loops);
    let is_it = |(id, _): &&(AccessId, _)| all.contains(id);
    let [(fill, touch)] = first.touches.iter().filter(is_it).collect::<Vec<_>>()[..] else {
        return None;
    };
    // Loops of literal length are inside the statement.
    let (mut statement, mut own) = (first.node, first.loops[band.len()..].to_vec());
    while let Kind::Loop(id) = tree[statement].kind {
        own.push(id);
        statement =
            *tree[statement].operands.iter().find(|&&id| tree.cells_in(&[id]).contains(fill))?;
    }
    let overwrites = matches!(tree[statement].kind, Kind::Assign { updates: false, .. })
        && tree[tree[statement].operands[0]].kind == Kind::Cell(*fill);
    let is_absent = |&id: &LoopId| !tree.model.accesses[*fill].varies_with(id);
    let is_regular = |&id: &AccessId| {
        !tree.reaches[id].irregular
            && !tree.fields.contains(&tree.reaches[id].way)
            && tree.model.accesses[id].index.len() == tree.model.accesses[*fill].index.len()
    };
    let is_scratch = overwrites
        && !first.is_conditional
        && band.iter().any(is_absent)
        && all.iter().all(is_regular)
        && all.iter().any(|&id| !tree.model.accesses[id].write)
        && !tree.kept_cells(first.nodes[0]).iter().any(|id| all.contains(id))
        && own.iter().all(|&id| loops[id].depends_on().all(|outer| band.contains(&outer)));
    is_scratch.then_some(())?;

    // Each of its own loops moves one subscript of its own, by one.
    let direction = |&id: &LoopId| {
        let moved =
            (0..touch.subscripts.len()).filter(|&at| !touch.subscripts[at].step(id).is_zero());
        let [at] = moved.collect::<Vec<_>>()[..] else { return None };
        let is_alone =
            touch.subscripts[at].loops().all(|other| other == id || !own.contains(&other));
        Some((
            at,
            touch.subscripts[at]
                .step(id)
                .as_constant()
                .filter(|step| step.abs() == 1 && is_alone)?,
        ))
    };
    let directions = own.iter().map(direction).collect::<Option<Vec<_>>>()?;
    let mut accesses = Vec::new();
    for (access, other) in users.iter().flat_map(|unit| &unit.touches).filter(is_it) {
        (other.subscripts.len() == touch.subscripts.len()).then_some(())?;
        let differences =
            other.subscripts.iter().zip(&touch.subscripts).map(|(a, b)| a.plus(-1, b));
        let mut differences = differences.collect::<Option<Vec<_>>>()?;
        let user = users.iter().find(|unit| unit.touches.iter().any(|(id, _)| id == access))?;
        let (mut index, mut obligations) = (Vec::new(), Vec::new());
        for (&id, &(at, sign)) in own.iter().zip(&directions) {
            let difference = std::mem::take(&mut differences[at]);
            (difference == Linear::default() || !user.common(first).contains(&id)).then_some(())?;
            let (position, Loop { lower, upper }) =
                (Linear::counter(id).plus(sign, &difference)?, &loops[id]);
            index.push(position.plus(-1, lower)?);
            for room in [position.plus(-1, lower)?, upper.plus(-1, &position)?.plus(-1, &1.into())?]
            {
                let around =
                    if other.loops.len() > user.loops.len() { &other.loops } else { &user.loops };
                if exact.may_be_negative(loops, around, &room) {
                    // Sizes may yet be equal, as `n` and `row.len()` are.
                    let least = room.extreme(loops, false, &|id| !band.contains(&id))?;
                    least.as_invariant().filter(|least| least.as_constant().is_none())?;
                    obligations.push(Obligation::Room(room));
                }
            }
        }
        differences.iter().all(|difference| *difference == Linear::default()).then_some(())?;
        accesses.push((*access, index, obligations));
    }
    let is_placed = |id: &AccessId| accesses.iter().any(|(access, ..)| access == id);
    all.iter().all(is_placed).then_some(Placed { fill: (*fill, own), accesses })
}

/// Moves the accesses to `temporary`. Returns the statement that copies it back, and the loops in whose
/// last iteration that writes every cell which it ever does.
fn copy_out(
    tree: &mut Tree,
    placed: Placed,
    temporary: usize,
    band: &[LoopId],
) -> (NodeId, Vec<LoopId>) {
    let (fill, own) = placed.fill;
    let (target, reach) = (tree.model.accesses[fill].clone(), tree.reaches[fill].clone());
    let (path, subscripts) = (tree[reach.spelled].path, tree.subscripts[fill].clone());
    for (access, index, obligations) in placed.accesses {
        retarget(tree, access, (temporary, band), index);
        tree.reaches[access].obligations.extend(obligations);
    }
    let absent = band.iter().copied().filter(|&id| !target.varies_with(id));
    let widens = |outer: LoopId, id: &LoopId| {
        let Loop { lower, upper } = &tree.model.loops[*id];
        let [lower, upper] = [lower, upper].map(|bound| bound.step(outer).as_constant());
        lower.is_some_and(|step| step <= 0) && upper.is_some_and(|step| step >= 0)
    };
    let mut last: Vec<_> = absent.collect();
    if !last
        .iter()
        .all(|&outer| is_box(tree, outer) && band.iter().chain(&own).all(|id| widens(outer, id)))
    {
        last.clear();
    }

    let source = (
        Access { write: false, ..tree.model.accesses[fill].clone() },
        tree.subscripts[fill].clone(),
    );
    let cells = [(target, subscripts), source].map(|(access, subscripts)| {
        let id = tree.add_access(access, Reach { certainty: Certainty::Always, ..reach.clone() });
        tree.subscripts.push(subscripts);
        tree.add(Node::new(Kind::Cell(id), Vec::new(), path))
    });
    let copy = Node::new(Kind::Assign { updates: false, by: None }, cells.into(), path);
    let copy = tree.add(Node { effect: Effect::Unknown, ..copy });
    let in_loop = |inner, &id| tree.add(Node::new(Kind::Loop(id), vec![inner], path));
    (own.iter().rev().fold(copy, in_loop), last)
}

//! Copies of cells that many iterations of a step read, and that later steps overwrite.
//!
//! Such a read stays in place while some loop runs. If only the iteration of that loop which has the number
//! of the step, its *pivot*, writes the cell, then those up to the pivot see the value from before the loop,
//! and the others the one from after it. So a statement on each side of the loop copies the cell.

use super::Rewritten;
use super::placement::{Frame, Placement};
use super::prepare::{assignment, temporary_cell};
use super::statements::{Dependence, Statements};
use crate::dependence::Comparison;
use crate::nest::tree::{Certainty, Header, Kind, Node, NodeId, Reach, Tree};
use crate::nest::{Access, AccessId, Linear, LoopId};
use crate::plan::boxes::STEPS;
use crate::schedule::split::{Origin, Temporary};
use crate::schedule::statements::loops_in;

#[derive(Clone)]
pub struct Snapshot {
    /// The read, which is now one of a temporary. The second part of its index tells the side.
    pub read: AccessId,
    /// The loop that does not move it.
    still: LoopId,
    /// The loop that does, with the one that the copies have for it.
    moving: Option<[LoopId; 2]>,
    /// The assignments before and after the loop.
    copies: [NodeId; 2],
}

impl Snapshot {
    pub fn reader(&self, statements: &Statements<'_>) -> usize {
        let reads = |it: &super::statements::Statement| {
            it.uses.iter().any(|it| it.access == Some(self.read))
        };
        statements.all.iter().position(reads).unwrap_or(0)
    }

    pub fn copies(&self, statements: &Statements<'_>) -> [usize; 2] {
        let statement =
            |copy| (0..statements.all.len()).find(|&at| statements.code(at).contains(copy));
        self.copies.each_ref().map(|copy| statement(copy).unwrap_or(0))
    }

    /// The one axis along which a reader with this `placement` passes the pivot.
    pub fn axis(&self, placement: &Placement) -> Option<usize> {
        let axes = (0..3).filter(|&axis| !placement[axis].step(self.still).is_zero());
        if let [axis @ 0..STEPS] = Vec::from_iter(axes)[..] { Some(axis) } else { None }
    }

    /// That of the copies, if their `reader` has this one.
    pub fn placement(&self, frame: &Frame, reader: &Placement) -> Option<Placement> {
        let (axis, step) = (self.axis(reader)?, frame.coordinate(frame.axes[STEPS]?));
        (reader[STEPS] == *step).then_some(())?;
        let mut own = reader.clone();
        own[axis] = step.clone();
        if let Some([old, new]) = self.moving {
            own[1 - axis] = own[1 - axis].with(old, &Linear::counter(new))?;
        }
        Some(own)
    }
}

/// `nest` with a snapshot for each read that needs one, if its outermost loop is the steps.
pub fn taken(nest: &Rewritten, statements: &Statements<'_>, frame: &Frame) -> Option<Rewritten> {
    let (tree, mut new) = (&nest.tree, nest.clone());
    (frame.axes[STEPS].as_ref() == frame.moving(statements, frame.product).first()).then_some(())?;
    let mut around = Vec::new();
    for (at, statement) in statements.all.iter().enumerate() {
        for read in statement.uses.iter().filter(|it| !it.writes).filter_map(|it| it.access) {
            let cells = &frame.moving(statements, at)[1..];
            let (moving, still): (Vec<_>, Vec<_>) =
                cells.iter().partition(|&&id| tree.model.accesses[read].varies_with(id));
            let is_overwritten =
                statements.dependences.iter().any(|it| it.accesses[0] == Some(read));
            if still.is_empty() || !is_overwritten || new.snapshots.iter().any(|it| it.read == read)
            {
                continue;
            }
            let &[still] = &still[..] else { return None };
            let depth = statements.unit(at).loops.iter().position(|&id| id == still)?;
            changes_only_at_pivot(statements, frame, (at, read), (still, depth)).then_some(())?;
            let unit = statements.unit(at);
            let is_inside = moving.first().is_some_and(|id| unit.loops[depth..].contains(id));
            let scope = &unit.loops[..=frame.planes];
            let copies = new.take(
                read,
                scope,
                (still, unit.nodes[depth]),
                (moving.first().copied(), is_inside),
            )?;
            around.push((unit.nodes[depth], copies));
        }
    }
    new.root = surrounded(&mut new.tree, new.root, &around);
    new.tree.complete();
    Some(new)
}

/// Whether the cell that statement `at` has at `read` is written, in one run of the loop `still`, only at
/// the pivot and after it is read there. So many loops are around that one.
fn changes_only_at_pivot(
    statements: &Statements<'_>,
    frame: &Frame,
    (at, read): (usize, AccessId),
    (still, depth): (LoopId, usize),
) -> bool {
    let (tree, code) = (statements.graph.tree, statements.code(at));
    let Some(steps) = frame.axes[STEPS] else { return false };
    let is_harmless = |it: &Dependence| {
        let [a, b] = it.statements.map(|at| statements.unit(at));
        let Some(end) = it.accesses.iter().position(|&access| access == Some(read)) else {
            return true;
        };
        let [pivot, own] = [steps, still].map(|id| (1 - end, frame.coordinate(id).clone()));
        let elsewhere = [[&own, &pivot], [&pivot, &own]].map(|[greater, less]| Comparison {
            greater: greater.clone(),
            less: less.clone(),
            by: 1,
        });
        let is_outside = it.level < depth || a.common(b).len() <= depth;
        it.statements[end] == at
            && (is_outside
                || elsewhere.into_iter().all(|way| !statements.may_hold(it, &[way]))
                    && (end == 0 || it.level == depth || it.is_alias))
    };
    let mut order = Vec::new();
    code.iter().for_each(|&id| cells_in_order(tree, id, &mut order));
    let writes = |&id: &AccessId| {
        tree.model.accesses[id].write
            && tree.model.accesses[id].array == tree.model.accesses[read].array
    };
    frame.coordinate(still).step(still).as_constant() == Some(1)
        && tree.reaches[read].way != Reach::TEMPORARY
        && loops_in(tree, &code).is_empty()
        && !crate::schedule::statements::has_free_loop(tree, &code)
        && !order.iter().skip_while(|id| !writes(id)).any(|&id| id == read)
        && statements.dependences.iter().all(is_harmless)
}

/// The cells of `id` in the order in which they are read or get their new values.
fn cells_in_order(tree: &Tree, id: NodeId, out: &mut Vec<AccessId>) {
    let mut operands = tree[id].operands.clone();
    if matches!(tree[id].kind, Kind::Assign { .. }) {
        operands.reverse();
    }
    operands.into_iter().for_each(|part| cells_in_order(tree, part, out));
    out.extend(tree[id].kind.as_cell());
}

impl Rewritten {
    /// Moves `read` to a new temporary, and returns what fills that before and after the loop `node`. The
    /// `moving` loop may be inside that one.
    fn take(
        &mut self,
        read: AccessId,
        scope: &[LoopId],
        (still, node): (LoopId, NodeId),
        (moving, is_inside): (Option<LoopId>, bool),
    ) -> Option<[NodeId; 2]> {
        let (tree, mut pair) = (&mut self.tree, moving.map(|id| [id; 2]));
        if let Some([old, new]) = pair.as_mut().filter(|_| is_inside) {
            let bounds = tree.model.loops[*old].clone();
            bounds.depends_on().all(|id| id != still).then_some(())?;
            let inside = tree.headers[still].inside.clone();
            *new = tree.add_loop(bounds, Header { inside, ..tree.headers[*old].clone() });
        }
        let moved = |form: &Linear| match pair {
            Some([old, new]) => form.with(old, &Linear::counter(new)),
            None => Some(form.clone()),
        };
        let all_moved = |forms: &[Linear]| forms.iter().map(moved).collect::<Option<Vec<_>>>();
        let (access, reach) = (tree.model.accesses[read].clone(), tree.reaches[read].clone());
        let source = Access { index: all_moved(&access.index)?, ..access };
        let (subscripts, path) = (all_moved(&tree.subscripts[read])?, tree[node].path);
        let obligations =
            reach.obligations.iter().map(|it| it.map(moved)).collect::<Option<Vec<_>>>()?;
        let is_movable = |it: &crate::nest::tree::Obligation| {
            it.map(|form| form.step(still).is_zero().then(|| form.clone()))
        };
        obligations.iter().try_for_each(|it| is_movable(it).map(drop))?;

        let position = moving.map(|id| Linear::counter(id).plus(-1, &tree.model.loops[id].lower));
        let position = position.map_or(Some(None), |position| position.map(Some))?;
        let (array, step) = (tree.new_array(), Linear::counter(*scope.last()?));
        let index = |side: i64| {
            Vec::from_iter([step.clone(), side.into()].into_iter().chain(position.clone()))
        };
        // Only the schedule tells which side a read takes, so to the dependences it meets neither.
        let apart = |side: i64| {
            [Vec::from_iter(scope.iter().map(|&id| Linear::counter(id))), index(side)].concat()
        };
        let mut copy = |side| {
            let reach = Reach {
                certainty: Certainty::Always,
                obligations: obligations.clone(),
                ..reach.clone()
            };
            let target = Access { array, index: all_moved(&index(side))?, write: true };
            let target = temporary_cell(tree, target, all_moved(&apart(side))?, reach.spelled);
            tree.subscripts.push(subscripts.clone());
            let value = Kind::Cell(tree.add_access(source.clone(), reach));
            let value = tree.add(Node::new(value, Vec::new(), path));
            Some(assignment(tree, target, value, path))
        };
        let copies = [copy(0)?, copy(1)?];
        tree.model.accesses[read] = Access { array, index: index(0), write: false };
        tree.reaches[read] =
            Reach { obligations: reach.obligations, ..Reach::of_temporary(reach.spelled) };
        tree.subscripts[read] = apart(2);

        let has_gaps = tree.steps(path).next().is_some();
        let origin = Origin::Snapshot(access.array);
        self.temporaries.insert(array, Temporary { origin, scope: scope.to_vec(), has_gaps });
        self.snapshots.push(Snapshot { read, still, moving: pair, copies });
        Some(copies.map(|copy| match pair.filter(|_| is_inside) {
            Some([_, new]) => tree.add(Node::new(Kind::Loop(new), vec![copy], path)),
            None => copy,
        }))
    }
}

/// `id` with a statement before and one after each of some loops.
fn surrounded(tree: &mut Tree, id: NodeId, around: &[(NodeId, [NodeId; 2])]) -> NodeId {
    if !matches!(tree[id].kind, Kind::Loop(_) | Kind::Choice | Kind::Branch { valued: false }) {
        return id;
    }
    let mut body = Vec::new();
    for part in tree[id].operands.clone() {
        let side =
            |side: usize| around.iter().filter(move |it| it.0 == part).map(move |it| it.1[side]);
        body.extend(side(0).chain([surrounded(tree, part, around)]).chain(side(1)));
    }
    tree.with_operands(id, body)
}

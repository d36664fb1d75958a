//! Rewrites that let every statement have a place of its own.

use std::collections::BTreeMap;

use super::Rewritten;
use crate::nest::tree::{Effect, Kind, Node, NodeId, Path, Reach, Role, Tree};
use crate::nest::{Access, Linear, LoopId};
use crate::schedule::short;
use crate::schedule::split::units::asserts;
use crate::schedule::split::{Origin, Temporary};
use crate::schedule::statements::loops_in;

/// A copy of the loop `root`, unless it has no deep statement that reads what is written, or needs what
/// only other schedules have.
pub fn prepared(tree: &Tree, root: NodeId) -> Option<Rewritten> {
    let is_plain = tree.buffers.is_empty()
        && tree.fields.is_empty()
        && tree.joined.is_empty()
        && tree.reordered.is_empty()
        && tree.kept_cells(root).is_empty();
    let is_read = |(id, access): (usize, &Access)| {
        !access.write && !access.index.is_empty() && tree.is_written(id)
    };
    (is_plain && tree.model.accesses.iter().enumerate().any(is_read)).then_some(())?;
    let (temporaries, snapshots) = (BTreeMap::new(), Vec::new());
    let mut nest = Rewritten { tree: tree.clone(), root, temporaries, snapshots };
    (0..tree.headers.len()).try_for_each(|id| align(&mut nest.tree, id))?;
    nest.tree.complete();
    nest.root = nest.with_kept_tests(root, &[], false);
    nest.tree.complete();
    Some(nest)
}

/// Lets loop `id` count from elsewhere, if fewer subscripts then mix counters. That of `(i + 1..n).rev()`
/// or of `skip(i + 1)` starts at 0 for each `i`.
pub fn align(tree: &mut Tree, id: LoopId) -> Option<()> {
    let written = (0..tree.reaches.len()).filter(|&access| tree.is_written(access));
    let subscripts = Vec::from_iter(written.flat_map(|access| tree.subscripts[access].clone()));
    let shift = |subscript: &Linear| {
        let sign = subscript.step(id).as_constant().filter(|sign| sign.abs() == 1)?;
        let others = subscript.with(id, &0.into())?.plus(-1, &subscript.constant.clone().into())?;
        let is_outer = others.loops().all(|outer| tree.headers[id].inside.contains(&outer));
        Linear::from(0).plus(sign, &others).filter(|_| is_outer)
    };
    let counters = |by: &Linear| {
        let old = Linear::counter(id).plus(-1, by)?;
        subscripts.iter().map(|it| Some(it.with(id, &old)?.loops().count())).sum::<Option<usize>>()
    };
    let shifts = [Linear::default()].into_iter().chain(subscripts.iter().filter_map(shift));
    let best = shifts.min_by_key(|by| counters(by).unwrap_or(usize::MAX))?;
    if best == Linear::default() { Some(()) } else { tree.shift_counter(id, &best) }
}

/// A new access to the cell at `index` of a temporary, whose iterations `subscripts` tell apart.
pub fn temporary_cell(
    tree: &mut Tree,
    access: Access,
    subscripts: Vec<Linear>,
    like: NodeId,
) -> Kind {
    tree.subscripts.push(subscripts);
    Kind::Cell(tree.add_access(access, Reach::of_temporary(like)))
}

pub fn assignment(tree: &mut Tree, target: Kind, value: NodeId, path: Path) -> NodeId {
    let operands = vec![tree.add(Node::new(target, Vec::new(), path)), value];
    let assignment = Node::new(Kind::Assign { updates: false, by: None }, operands, path);
    tree.add(Node { effect: Effect::Unknown, ..assignment })
}

impl Rewritten {
    /// The loop or the branch `id`, in which each test that follows the writes and has long loops under
    /// it is first stored. It is inside these `loops`, and may be under a condition.
    fn with_kept_tests(&mut self, id: NodeId, loops: &[LoopId], is_conditional: bool) -> NodeId {
        let mut loops = loops.to_vec();
        if let Kind::Loop(own) = self.tree[id].kind {
            loops.push(own);
        }
        let mut body = Vec::new();
        for statement in self.tree[id].operands.clone() {
            let tree = &self.tree;
            let is_long =
                loops_in(tree, &[statement]).iter().any(|&id| short::range(tree, id).is_none());
            let new = match (&tree[statement].kind, &tree[statement].operands[..]) {
                (Kind::Loop(_), _) => self.with_kept_tests(statement, &loops, is_conditional),
                (Kind::Choice, &[test, then, otherwise])
                    if is_long && tree[then].kind == (Kind::Branch { valued: false }) =>
                {
                    body.extend(self.keep(test, &loops, is_conditional));
                    let [then, otherwise] =
                        [then, otherwise].map(|branch| self.with_kept_tests(branch, &loops, true));
                    self.tree.with_operands(statement, vec![test, then, otherwise])
                }
                _ => statement,
            };
            body.push(new);
        }
        self.tree.with_operands(id, body)
    }

    /// Makes `test` the cell of a temporary, if it needs that. Returns the statement that fills it.
    fn keep(&mut self, test: NodeId, loops: &[LoopId], has_gaps: bool) -> Option<NodeId> {
        let tree = &mut self.tree;
        let binds = tree.kinds(&[test]).any(|kind| *kind == Kind::Op(Role::Pattern));
        (tree.facts(test).ordered && !binds && !asserts(tree, test)).then_some(())?;
        let (array, counters) = (tree.new_array(), loops.iter().map(|&id| Linear::counter(id)));
        let (path, value) = (tree[test].path, tree.add(tree[test].clone()));
        // Its index follows once the strips are known.
        let [target, read] = [true, false].map(|write| {
            let access = Access { array, index: counters.clone().collect(), write };
            temporary_cell(tree, access, counters.clone().collect(), value)
        });
        tree.keep_test(test, read);
        let temporary = Temporary { origin: Origin::Test, scope: loops.to_vec(), has_gaps };
        self.temporaries.insert(array, temporary);
        Some(assignment(tree, target, value, path))
    }
}

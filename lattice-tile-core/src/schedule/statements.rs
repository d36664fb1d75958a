//! The loops and choices around a nest's statements.

use crate::nest::LoopId;
use crate::nest::tree::{Kind, NodeId, Role, Test, Tree};

/// The tests and the branches of `statement`, if it is a choice.
pub fn as_choice(tree: &Tree, statement: NodeId) -> Option<(Vec<NodeId>, Vec<NodeId>)> {
    let is_test = |&part: &NodeId| !matches!(tree[part].kind, Kind::Branch { .. });
    let node = &tree[statement];
    (node.kind == Kind::Choice).then(|| node.operands.iter().copied().partition(is_test))
}

/// The test of `choice`, the value at which it acts, and its one branch that does.
fn acting_branch(tree: &Tree, choice: NodeId) -> Option<((NodeId, bool), NodeId)> {
    let (Kind::Choice, &[test, then, otherwise]) = (&tree[choice].kind, &tree[choice].operands[..])
    else {
        return None;
    };
    let is_idle = |branch: NodeId| tree[branch].operands.iter().all(|&id| tree.is_droppable(id));
    let branch =
        [[then, otherwise], [otherwise, then]].into_iter().find(|both| is_idle(both[1]))?[0];
    let (_, Test::Is(_, holds)) = tree.steps(tree[branch].path).next()? else { return None };
    (tree[branch].kind == Kind::Branch { valued: false }).then_some(((test, holds), branch))
}

fn may_move(tree: &Tree, test: NodeId) -> bool {
    !tree.facts(test).ordered && !tree.kinds(&[test]).any(|kind| *kind == Kind::Op(Role::Pattern))
}

/// The test of `choice` and its one branch that acts, if the part does not change the test.
pub fn only_branch(tree: &Tree, choice: NodeId) -> Option<((NodeId, bool), NodeId)> {
    acting_branch(tree, choice).filter(|&((test, _), _)| may_move(tree, test))
}

/// The longest start of a chain of `&&` or `||` without whose value `choice` does nothing, and which
/// neither the part nor the loop `along` changes.
pub fn leading_test(tree: &Tree, choice: NodeId, along: LoopId) -> Option<(NodeId, bool)> {
    let ((test, holds), _) = acting_branch(tree, choice)?;
    let start = |&test: &NodeId| match (&tree[test].kind, &tree[test].operands[..]) {
        (Kind::Op(Role::Operator(None)), &[left, right]) if tree[right].path != tree[test].path => {
            (tree.steps(tree[right].path).next()?.1 == Test::Is(left, holds)).then_some(left)
        }
        _ => None,
    };
    let mut starts = std::iter::successors(start(&test), start);
    Some((starts.find(|&it| may_move(tree, it) && !tree.facts(it).depends_on(along))?, holds))
}

/// `choice` with the statements that `change` makes of each branch.
pub fn map_branches(
    tree: &mut Tree,
    choice: NodeId,
    mut change: impl FnMut(&mut Tree, NodeId) -> Vec<NodeId>,
) -> NodeId {
    tree.map_operands(choice, |tree, part| {
        if !matches!(tree[part].kind, Kind::Branch { .. }) {
            return part;
        }
        let statements = change(tree, part);
        tree.with_operands(part, statements)
    })
}

/// The statements and tests whose place in the order matters, each with the loops around it.
pub fn ordered(tree: &Tree, statement: NodeId) -> Vec<(Vec<LoopId>, NodeId)> {
    let inside = |parent: NodeId| tree[parent].operands.iter().flat_map(|&id| ordered(tree, id));
    if let Kind::Loop(id) = tree[statement].kind {
        inside(statement).map(|(loops, code)| ([vec![id], loops].concat(), code)).collect()
    } else if let Some((tests, branches)) = as_choice(tree, statement) {
        let tests = tests.into_iter().filter(|&test| tree.facts(test).ordered);
        tests.map(|test| (Vec::new(), test)).chain(branches.into_iter().flat_map(inside)).collect()
    } else if tree.is_passive(statement) {
        Vec::new()
    } else {
        vec![(Vec::new(), statement)]
    }
}

/// What `statement` does for one value of the counters of `loops`.
pub fn without_loops(tree: &mut Tree, statement: NodeId, loops: &[LoopId]) -> Vec<NodeId> {
    let inside = |tree: &mut Tree, parent: NodeId| {
        let statements = tree[parent].operands.clone();
        statements.into_iter().flat_map(|id| without_loops(tree, id, loops)).collect()
    };
    match tree[statement].kind {
        Kind::Loop(id) if loops.contains(&id) => inside(tree, statement),
        Kind::Loop(_) => {
            let body = inside(tree, statement);
            vec![tree.with_operands(statement, body)]
        }
        Kind::Choice => vec![map_branches(tree, statement, inside)],
        _ => vec![statement],
    }
}

/// The loops of the nest that occur in `code`.
pub fn loops_in(tree: &Tree, code: &[NodeId]) -> Vec<LoopId> {
    let as_loop = |kind: &Kind| if let Kind::Loop(id) = kind { Some(*id) } else { None };
    tree.kinds(code).filter_map(as_loop).collect()
}

/// Whether `code` has a loop that stays as written.
pub fn has_free_loop(tree: &Tree, code: &[NodeId]) -> bool {
    tree.kinds(code).any(|kind| *kind == Kind::Op(Role::Repeat))
}

/// Whether the bounds of loop `id` depend on no counter that moves while an engine runs.
pub fn is_box(tree: &Tree, id: LoopId) -> bool {
    tree.model.loops[id].depends_on().all(|outer| tree.pinned.contains(&outer))
}

/// Whether `code` does nothing with written cells but replace them whole.
pub fn only_overwrites(tree: &Tree, code: NodeId) -> bool {
    let parts = tree.parts(code);
    let is_written = |id: NodeId| tree[id].kind.as_cell().is_some_and(|cell| tree.is_written(cell));
    let overwrites = |&&id: &&NodeId| {
        matches!(tree[id].kind, Kind::Assign { updates: false, .. })
            && is_written(tree[id].operands[0])
    };
    parts.iter().filter(overwrites).count() == parts.iter().filter(|&&id| is_written(id)).count()
}

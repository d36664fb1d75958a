//! Closing code: it gets the definitions that it needs, loses those that it does not, and reaches
//! each cell in a way that is open where it will run.

use std::collections::BTreeSet;

use crate::nest::tree::{Certainty, Kind, Meaning, Node, NodeId, Path, Tree};

/// Where code runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// In the guard, which has no views or sizes yet.
    Guard,
    /// In a view, which has the sizes.
    View,
    /// In the tiled loops, under its conditions. A read that they may skip keeps its own check.
    Body,
    /// The same in chains, which have the guard prove a read that only data can skip.
    Rows,
    /// In the tiled loops, ahead of its conditions, so that every cell must be proved.
    Ahead,
}

/// `statements` as a closed block.
pub fn block(tree: &mut Tree, statements: &[NodeId], stage: Stage) -> NodeId {
    close(tree, statements, false, stage)
}

/// `value` as a closed block.
pub fn value(tree: &mut Tree, value: NodeId, stage: Stage) -> NodeId {
    close(tree, &[value], true, stage)
}

/// Those of `statements` that are needed, each as `rewrite` leaves it. It goes backwards, so that a
/// definition is dropped once its last use is gone.
pub fn pruned(
    tree: &mut Tree,
    statements: &[NodeId],
    rewrite: impl FnMut(&mut Tree, NodeId) -> NodeId,
) -> Vec<NodeId> {
    pruned_by(tree, statements, Tree::is_droppable, rewrite)
}

fn pruned_by(
    tree: &mut Tree,
    statements: &[NodeId],
    may_drop: fn(&Tree, NodeId) -> bool,
    mut rewrite: impl FnMut(&mut Tree, NodeId) -> NodeId,
) -> Vec<NodeId> {
    let (mut kept, mut needed) = (Vec::new(), BTreeSet::new());
    for &statement in statements.iter().rev() {
        let is_needed = tree.declared_by(statement).iter().any(|id| needed.contains(id));
        if is_needed || !may_drop(tree, statement) {
            let statement = rewrite(tree, statement);
            needed.extend(tree.variables_in(&[statement]));
            kept.push(statement);
        }
    }
    kept.reverse();
    kept
}

/// The loop or the choice `id` without the definitions that read cells and that nothing in it needs.
/// Others may yet be needed by the user's own expression for a cell.
pub fn without_unused_reads(tree: &mut Tree, id: NodeId) -> NodeId {
    match tree[id].kind {
        Kind::Loop(_) | Kind::Branch { valued: false } => {
            let may_drop = |tree: &Tree, id| tree.is_droppable(id) && tree.facts(id).reads;
            let statements =
                pruned_by(tree, &tree[id].operands.clone(), may_drop, without_unused_reads);
            tree.with_operands(id, statements)
        }
        Kind::Choice => tree.map_operands(id, without_unused_reads),
        _ => id,
    }
}

fn close(tree: &mut Tree, statements: &[NodeId], valued: bool, stage: Stage) -> NodeId {
    let mut code = pruned(tree, statements, |tree, id| settled(tree, id, stage));
    let (mut added, mut missing) = (code.clone(), BTreeSet::new());
    loop {
        // What goes in front cannot use a definition that comes after it.
        let mut declared = BTreeSet::new();
        for kind in tree.kinds(&added) {
            if let Kind::Let(variables) = kind {
                declared.extend(variables.iter().copied());
            }
        }
        let used = tree.variables_in(&added).into_iter().filter(|id| !declared.contains(id));
        let origins = used.filter_map(|id| tree.variables[id].origin);
        missing.extend(origins.filter(|&origin| tree.is_definition(origin)));
        // A definition only uses earlier ones, so the latest goes in front first.
        let Some(latest) = missing.pop_last() else { break };
        added = vec![settled(tree, latest, stage)];
        code.insert(0, added[0]);
    }
    tree.add(Node::new(Kind::Block { valued }, code, Path::default()))
}

fn settled(tree: &mut Tree, id: NodeId, stage: Stage) -> NodeId {
    let is_spelled = |access| match stage {
        Stage::Guard | Stage::View => true,
        Stage::Body => !tree.is_sure(access) && !tree.is_written(access),
        Stage::Rows => tree.certainty(access) == Certainty::Fenced && !tree.is_written(access),
        Stage::Ahead => false,
    };
    match tree[id].kind {
        Kind::Cell(access) if is_spelled(access) => {
            let operands = vec![settled(tree, tree.reaches[access].spelled, stage)];
            tree.add(Node { kind: Kind::Lookup(access), operands, ..tree[id] })
        }
        Kind::Size(symbol) if stage == Stage::Guard => match tree.symbols[symbol] {
            Meaning::Value { node, .. } => settled(tree, node, stage),
            _ => id,
        },
        Kind::Block { .. } | Kind::Branch { .. } | Kind::Loop(_) => {
            let statements = tree[id].operands.clone();
            let statements = pruned(tree, &statements, |tree, id| settled(tree, id, stage));
            tree.with_operands(id, statements)
        }
        _ => tree.map_operands(id, |tree, part| settled(tree, part, stage)),
    }
}

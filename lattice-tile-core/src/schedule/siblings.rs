//! Taking sibling loops over the same cells for one loop.
//!
//! In `for j { c[j] = 0 } for p { for j { c[j] += .. } }` the two `j` loops visit the same cells.
//! Under one number, the first becomes what each cell does before its reduction.

use crate::nest::tree::{Meaning, Obligation, Tree};
use crate::nest::{Linear, LoopId};

pub struct Merged {
    pub tree: Tree,
    /// The loops that stand for several.
    pub shared: Vec<LoopId>,
    /// The number that each loop had.
    pub kept: Vec<LoopId>,
}

/// The tree with its siblings merged, if it has any.
pub fn merge(tree: &Tree) -> Option<Merged> {
    let loops = 0..tree.headers.len();
    let deepest = loops.clone().rev().max_by_key(|&id| tree.headers[id].inside.len())?;
    let spine = [tree.headers[deepest].inside.as_slice(), &[deepest]].concat();
    let mut same_as: Vec<LoopId> = loops.clone().collect();
    let mut equalities = Vec::new();
    for id in loops.clone().filter(|id| !spine.contains(id)) {
        let around: Vec<_> = tree.headers[id].inside.iter().map(|&outer| same_as[outer]).collect();
        let mut twins = spine
            .iter()
            .filter(|twin| !around.contains(twin) && reach_same_cells(tree, id, **twin));
        if let Some((twin, differences)) =
            twins.find_map(|&twin| Some((twin, bound_differences(tree, id, twin, &same_as)?)))
            && (differences == <[Linear; 2]>::default() || !has_size_that_may_panic(tree, id))
        {
            same_as[id] = twin;
            equalities.extend(differences.map(Obligation::Equal));
        }
    }
    let is_one = |joined: &Vec<LoopId>| {
        joined.iter().all(|&id| same_as[id] == same_as[joined[0]] && spine.contains(&same_as[id]))
    };
    tree.joined.iter().all(is_one).then_some(())?;
    let others = loops.clone().filter(|&id| !spine.contains(&id) && same_as[id] == id);
    let kept: Vec<_> = spine.iter().copied().chain(others).collect();
    let shared = (0..spine.len())
        .filter(|&new| loops.clone().any(|id| id != spine[new] && same_as[id] == spine[new]))
        .collect();
    let mut merged = (kept.len() < loops.len()).then(|| tree.clone())?;
    merged.obligations.extend(equalities);
    merged.renumber(&kept, &same_as);
    merged.complete();
    Some(Merged { tree: merged, shared, kept })
}

/// The guard computes such a size before it compares the bounds, so the loop might be empty.
fn has_size_that_may_panic(tree: &Tree, id: LoopId) -> bool {
    tree.symbols.iter().any(|symbol| {
        matches!(symbol, Meaning::Value { node, inside }
            if inside.contains(&id) && tree.facts(*node).may_panic_in_guard())
    })
}

/// Whether the two loops move through a local or a written array in the same way.
fn reach_same_cells(tree: &Tree, a: LoopId, b: LoopId) -> bool {
    if tree.joined.iter().any(|joined| joined.contains(&a) && joined.contains(&b)) {
        return true;
    }
    let all = 0..tree.reaches.len();
    let accesses =
        || all.clone().filter(|&id| tree.is_written(id)).map(|id| &tree.model.accesses[id]);
    accesses()
        .filter(|x| x.varies_with(a))
        .any(|x| accesses().any(|y| x.array == y.array && x.step(a) == y.step(b)))
}

/// How the bounds of the two loops differ, if the guard may yet find them equal.
fn bound_differences(tree: &Tree, a: LoopId, b: LoopId, same_as: &[LoopId]) -> Option<[Linear; 2]> {
    let (a, b) = (&tree.model.loops[a], &tree.model.loops[b]);
    let difference = |x: &Linear, y: &Linear| {
        let difference = x.renumbered(&|id| same_as[id]).plus(-1, y)?;
        let may_be_zero = difference.as_invariant()?.as_constant().is_none_or(|value| value == 0);
        may_be_zero.then_some(difference)
    };
    Some([difference(&a.lower, &b.lower)?, difference(&a.upper, &b.upper)?])
}

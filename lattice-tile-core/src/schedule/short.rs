//! Loops that are short enough to unroll, by what the tokens suggest of their lengths.

use std::ops::Range;

use crate::nest::tree::{Obligation, Tree};
use crate::nest::{Linear, LoopId};
use crate::plan;

/// The likely values of the counter of loop `id`, if they are too few for a vector loop.
pub fn range(tree: &Tree, id: LoopId) -> Option<Range<i64>> {
    let value = |bound: &Linear| tree.likely_value(bound.as_invariant()?);
    let bounds = &tree.model.loops[id];
    let range = value(&bounds.lower)?..value(&bounds.upper)?;
    (1..plan::Sweep::LEAST_COLUMNS).contains(&range.end.checked_sub(range.start)?).then_some(range)
}

/// Whether loop `id` has neither such a range, nor the last few values before some size.
pub fn is_long(tree: &Tree, id: LoopId) -> bool {
    let bounds = &tree.model.loops[id];
    let length = bounds
        .upper
        .as_invariant()
        .zip(bounds.lower.as_invariant())
        .and_then(|(upper, lower)| upper.plus(-1, lower)?.as_constant());
    range(tree, id).is_none() && !length.is_some_and(|length| (1..=4).contains(&length))
}

/// Whether the compiler unrolls these loops, which are one inside the other.
pub fn all_unroll(tree: &Tree, loops: &[LoopId]) -> bool {
    let lengths = loops.iter().map(|&id| range(tree, id).map(|range| range.end - range.start));
    lengths.product::<Option<i64>>().is_some_and(|length| length <= plan::gain::MOST_UNROLLED)
}

/// The short ones of `loops`, each with the values that the guard is to prove for its counter.
pub fn pin(tree: &mut Tree, loops: &[LoopId]) -> Vec<(LoopId, Range<i64>)> {
    let mut pinned = Vec::new();
    for &id in loops {
        let (Some(range), bounds) = (range(tree, id), &tree.model.loops[id]) else { continue };
        let ends = [(&bounds.lower, range.start), (&bounds.upper, range.end)];
        if let [Some(lower), Some(upper)] = ends.map(|(bound, end)| bound.plus(-1, &end.into())) {
            tree.obligations.extend([lower, upper].map(Obligation::Equal));
            pinned.push((id, range));
        }
    }
    pinned
}

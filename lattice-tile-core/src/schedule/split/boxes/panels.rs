//! The views that read a transposed copy where a box has many independent rows and few columns.
//!
//! Lines down the rows of such a box would have no vectors, and with a stride of a power of two each would
//! miss the cache.

use std::collections::BTreeSet;

use super::{Boxes, Placed};
use crate::nest::LoopId;
use crate::plan::boxes::{MOST_PANELS, STEPS};
use crate::schedule::split::{Strips, deepest};
use crate::schedule::{Engine, LineLoops, Lines, Part, View, literal_step};

/// How a part runs on the copies.
#[derive(Clone, Debug)]
pub struct Panel {
    /// Its lines, which go along this loop.
    pub engine: Engine,
    pub along: LoopId,
    /// The positions of the views that move to a copy, each with the number of that.
    pub views: Vec<(usize, usize)>,
}

/// The loop of `placed` along `axis`, with the direction in which it counts.
fn loop_along(placed: &Placed, axis: usize) -> Option<(LoopId, i64)> {
    let id = placed.coordinates[axis].loops().next()?;
    placed.coordinates[STEPS]
        .step(id)
        .is_zero()
        .then_some((id, placed.coordinates[axis].step(id).as_constant()?))
}

/// The axis along which some written arrays have no neighbouring cells, and the panel of each part that has a
/// loop along it.
pub fn of(strips: &Strips, boxes: &Boxes) -> Option<(usize, Vec<Option<Panel>>)> {
    let (parts, statements) = (&strips.parts[boxes.parts()], &boxes.statements);
    let (lead, placed) = (&parts[deepest(parts)], &statements[deepest(parts)]);
    let output = &lead.tree.model.accesses[lead.guard.output];
    let is_strided = |axis: &usize| {
        loop_along(placed, *axis).is_some_and(|(id, _)| literal_step(output, id).is_none())
    };
    let axis = (0..2).find(is_strided).filter(|_| placed.loops.len() == 3)?;

    let loops = Vec::from_iter(statements.iter().map(|placed| loop_along(placed, axis)));
    let is_lent = |array| strips.shared.contains(&array) || strips.temporaries.contains_key(&array);
    let moves = |view: &View, id| is_lent(view.access.array) && view.access.varies_with(id);
    let mut arrays = [BTreeSet::new(), BTreeSet::new()];
    for (part, &(id, _)) in
        parts.iter().zip(&loops).filter_map(|(part, own)| Some((part, own.as_ref()?)))
    {
        for view in part.guard.views.iter().filter(|view| moves(view, id)) {
            arrays[usize::from(literal_step(&view.access, id).is_none())].insert(view.access.array);
        }
    }
    let [in_place, copied] = arrays;
    let directions = BTreeSet::from_iter(loops.iter().flatten().map(|&(_, sign)| sign));
    let has_inner_loops = |part: &Part| part.lines().is_none_or(|lines| !lines.unrolled.is_empty());
    let is_simple = copied.is_disjoint(&in_place)
        && directions.len() == 1
        && !parts.iter().any(has_inner_loops);
    (is_simple && (1..=MOST_PANELS).contains(&copied.len())).then_some(())?;

    let panel = |(part, own): (&Part, Option<(LoopId, i64)>)| {
        let ((along, _), lines) = own.zip(part.lines())?;
        let mut loops = LineLoops { may_turn: false, ..lines.loops.clone() };
        loops.cells.sort_by_key(|&id| id != along);
        let views = part.guard.views.iter().enumerate().filter(|(_, view)| moves(view, along));
        let views = views.filter_map(|(at, view)| {
            Some((at, copied.iter().position(|&it| it == view.access.array)?))
        });
        Some(Panel {
            engine: Engine::Lines(Lines { loops, ..lines.clone() }),
            along,
            views: views.collect(),
        })
    };
    Some((axis, parts.iter().zip(loops).map(panel).collect()))
}

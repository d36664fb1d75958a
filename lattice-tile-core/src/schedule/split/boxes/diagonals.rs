//! A table that is filled diagonal by diagonal, as one that is filled row by row.
//!
//! In `for length { for i { t[i][i + length] = .. } }` no loop is the columns. With the two exchanged, and
//! the rows in the direction that the dependences allow, the inner one is.

use super::Rewritten;
use super::prepare::align;
use super::statements::{Dependence, Statements};
use crate::dependence::{Comparison, Exact};
use crate::nest::tree::{NodeId, Obligation, Tree};
use crate::nest::{Linear, Loop, LoopId};
use crate::schedule::split::units::common;

/// `nest` with its rows outermost, if a subscript of a write has both of its two outer loops.
pub fn by_rows(nest: &Rewritten, statements: &Statements<'_>) -> Option<Rewritten> {
    let &[outer, inner, ..] = common(statements.graph.units.iter()) else { return None };
    let writes =
        statements.all.iter().flat_map(|it| &it.uses).filter(|it| it.writes && it.access.is_some());
    let is_mixed = |it: &Linear| it.loops().eq([outer, inner]);
    let subscripts = writes.map(|it| &it.touch.subscripts).find(|it| it.iter().any(is_mixed))?;
    let row = subscripts.iter().find(|it| !it.step(inner).is_zero())?;
    let sign = row.step(inner).as_constant().filter(|sign| sign.abs() == 1)?;
    let shift =
        Linear::default().plus(sign * row.step(outer).as_constant()?, &Linear::counter(outer))?;
    let row = Linear::counter(inner).plus(1, &shift)?;

    let is_kept = |direction: i64, it: &Dependence| {
        let [greater, less] =
            if direction > 0 { [0, 1] } else { [1, 0] }.map(|end| (end, row.clone()));
        !statements.may_hold(it, &[Comparison { greater, less, by: 1 }])
    };
    let direction =
        [1, -1].into_iter().find(|&to| statements.dependences.iter().all(|it| is_kept(to, it)))?;

    let mut new = nest.clone();
    (new.temporaries.is_empty() && new.tree.model.loops[outer].depends_on().next().is_none())
        .then_some(())?;
    let nodes = &statements.unit(0).nodes;
    let tree = &mut new.tree;
    tree.shift_counter(inner, &shift)?;
    prove_at_the_ends(tree, outer, inner)?;
    let bounds = exchanged_bounds(tree, statements.graph.exact, [outer, inner], direction)?;
    tree.exchange_loops([outer, inner], direction, bounds)?;
    new.root = with_definitions_inside(tree, [nodes[0], nodes[1]])?;
    (0..tree.headers.len()).try_for_each(|id| align(tree, id))?;
    tree.complete();
    Some(new)
}

/// What must hold for each value of `outer` must also where `inner` is empty.
fn prove_at_the_ends(tree: &mut Tree, outer: LoopId, inner: LoopId) -> Option<()> {
    let mut ends = Vec::new();
    for obligation in &tree.obligations {
        if obligation.map(|form| form.step(inner).is_zero().then(|| form.clone())).is_some() {
            for greatest in [false, true] {
                let at_end =
                    |form: &Linear| form.extreme(&tree.model.loops, greatest, &|id| id == outer);
                ends.push(obligation.map(at_end)?);
            }
        }
    }
    let is_new = |it: &Obligation| !tree.obligations.contains(it);
    let ends = Vec::from_iter(ends.into_iter().filter(is_new));
    tree.obligations.extend(ends);
    Some(())
}

/// The bounds of `outer`, which is to count the values of `inner` in this `direction`, and those of `inner`.
fn exchanged_bounds(
    tree: &Tree,
    exact: &Exact,
    [outer, inner]: [LoopId; 2],
    direction: i64,
) -> Option<[Loop; 2]> {
    let (loops, one) = (&tree.model.loops, &Linear::from(1));
    let end = |bound: &Linear, greatest| bound.extreme(loops, greatest, &|_| true);
    let (first, past) = (end(&loops[inner].lower, false)?, end(&loops[inner].upper, true)?);
    let rows = match direction {
        1 => Loop { lower: first, upper: past },
        _ => Loop { lower: one.plus(-1, &past)?, upper: one.plus(-1, &first)? },
    };
    let row = Linear::default().plus(direction, &Linear::counter(outer))?;
    let mut limits = [vec![loops[outer].lower.clone()], vec![loops[outer].upper.clone()]];
    for (bound, is_upper) in [(&loops[inner].lower, false), (&loops[inner].upper, true)] {
        let (slope, base) =
            (bound.step(outer).as_constant()?, Linear::from(bound.constant.clone()));
        // Where the bound equals the row.
        let meeting = Linear::default().plus(slope, &row.plus(-1, &base)?)?;
        match slope {
            0 => {}
            1 => limits[usize::from(!is_upper)].push(meeting.plus(1, one)?),
            -1 => limits[usize::from(is_upper)].push(meeting),
            _ => return None,
        }
    }
    let mut around = loops.clone();
    around[outer] = rows.clone();
    let [lower, upper] = [(1, &limits[0]), (-1, &limits[1])].map(|(sign, all)| {
        let is_beyond = |a: &Linear, b: &Linear| {
            let room = a.plus(-1, b).and_then(|room| Linear::default().plus(sign, &room));
            room.is_some_and(|room| !exact.may_be_negative(&around, &[outer], &room))
        };
        all.iter().find(|a| all.iter().all(|b| is_beyond(a, b))).cloned()
    });
    Some([rows, Loop { lower: lower?, upper: upper? }])
}

/// The loop `outer`, whose other statements have moved into the loop `inner`.
fn with_definitions_inside(tree: &mut Tree, [outer, inner]: [NodeId; 2]) -> Option<NodeId> {
    let (own, mut body): (Vec<_>, Vec<_>) =
        tree[outer].operands.iter().partition(|&&id| id == inner);
    (own.len() == 1 && body.iter().all(|&id| tree.is_droppable(id))).then_some(())?;
    body.extend(&tree[inner].operands);
    let inner = tree.with_operands(inner, body);
    Some(tree.with_operands(outer, vec![inner]))
}

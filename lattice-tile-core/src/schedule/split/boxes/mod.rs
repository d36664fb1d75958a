//! A nest whose reductions read what it has written, as statements in [boxes](crate::plan::boxes).
//!
//! 1. `prepare` makes each counter a subscript, and gives each test around a loop a temporary.
//! 2. `statements` groups the units, and has the dependences between the groups.
//!    If the outer loops follow the `diagonals` of a table, they first become its rows and columns.
//!    Sibling nests that have no order in common, as a forward and a back substitution, are phases that each get their own.
//! 3. `placement` gives every iteration a row, a column and a step, in an order that keeps those.
//! 4. `snapshots` first copies what is read and later overwritten, if no placement does without.
//! 5. `rules` finds what each box allows, and `engines` makes a part of each statement.
//! 6. `panels` finds the views that move to a transposed copy near the diagonal.

mod diagonals;
mod engines;
mod panels;
mod placement;
mod prepare;
mod rules;
mod snapshots;
mod statements;

use std::collections::BTreeMap;
use std::ops::Range;

use self::engines::Phase;
pub use self::panels::Panel;
use self::placement::Frame;
use self::snapshots::Snapshot;
use self::statements::Statements;
use super::graph::Graph;
use super::{Strips, Temporary, units};
use crate::dependence::Exact;
use crate::nest::tree::{NodeId, Tree};
use crate::nest::{Linear, LoopId};
use crate::plan::boxes::{Order, Rules, Skips};
use crate::plan::gain::Pace;

/// Runs some neighbouring parts on a strip, each of which is one statement.
#[derive(Clone, Debug)]
pub struct Boxes {
    pub rules: Rules,
    /// The number of its first part.
    pub first: usize,
    /// One for each of its parts.
    pub statements: Vec<Placed>,
}

impl Boxes {
    /// The numbers of its parts.
    pub fn parts(&self) -> Range<usize> {
        self.first..self.first + self.statements.len()
    }
}

/// Where the iterations of a part lie, in its own loops.
#[derive(Clone, Debug)]
pub struct Placed {
    /// The loops that move in a strip, outermost first.
    pub loops: Vec<LoopId>,
    /// The row, the column and the step.
    pub coordinates: [Linear; 3],
    /// For the rows and the columns, the loop whose counter picks the snapshots: 1 after the pivot.
    pub sides: [Option<LoopId>; 2],
    pub panel: Option<Panel>,
    pub pace: Pace,
    pub skips: Skips,
    /// Whether it may run ahead of an assertion, so that the guard must prove all its cells floats.
    pub needs_floats: bool,
}

/// A nest, with the temporaries that rewriting it has added.
#[derive(Clone)]
struct Rewritten {
    tree: Tree,
    root: NodeId,
    temporaries: BTreeMap<usize, Temporary>,
    snapshots: Vec<Snapshot>,
}

impl Rewritten {
    fn graph<'a>(&'a self, exact: &'a Exact) -> Graph<'a> {
        Graph::new(&self.tree, exact, units::units(&self.tree, (self.root, 1), &BTreeMap::new()))
    }
}

/// The loop `root` in boxes, if a reduction in it needs its own results and some order gains all the same.
pub fn strips(tree: &Tree, root: NodeId, exact: &Exact) -> Option<Strips> {
    let nest = prepare::prepared(tree, root)?;
    let graph = nest.graph(exact);
    let statements = Statements::of(&graph)?;
    let strips = in_any_order(&nest, &statements).or_else(|| {
        let nest = diagonals::by_rows(&nest, &statements)?;
        in_any_order(&nest, &Statements::of(&nest.graph(exact))?)
    });
    let strips = strips.or_else(|| in_phases(&nest, &statements));
    strips.or_else(|| in_any_order(&nest, &statements.ahead_of_assertions()?))
}

/// The orders that need no snapshots, the best first.
const ORDERS: [[Order; 2]; 3] =
    [[Order::Ascending; 2], [Order::InTurn, Order::Ascending], [Order::Ascending, Order::InTurn]];

fn in_any_order(nest: &Rewritten, statements: &Statements<'_>) -> Option<Strips> {
    let whole = |nest: &Rewritten, statements: &Statements<'_>, frame: &Frame, orders| {
        engines::strips(statements.graph, vec![Phase::of(nest, statements, frame, orders)?])
    };
    let frame = Frame::of(statements)?;
    let pivoted = || {
        let nest = snapshots::taken(nest, statements, &frame)?;
        let graph = nest.graph(statements.graph.exact);
        let statements = Statements::of(&graph)?;
        whole(&nest, &statements, &Frame::of(&statements)?, [Order::Pivoted; 2])
    };
    let mut attempts = ORDERS.into_iter().map(|orders| whole(nest, statements, &frame, orders));
    attempts.next()?.or_else(pivoted).or_else(|| attempts.flatten().next())
}

/// The nest in several phases, each as long as it can be.
fn in_phases(nest: &Rewritten, statements: &Statements<'_>) -> Option<Strips> {
    let (cuts, count) = (statements.cuts(), statements.all.len());
    let (mut phases, mut start) = (Vec::new(), 0);
    while start < count {
        let last = (start > 0).then_some(count);
        let mut ends = cuts.iter().copied().filter(|&cut| cut > start).chain(last).rev();
        let (phase, end) = ends.find_map(|end| {
            let own = statements.only(start..end);
            let frame = Frame::of(&own)?;
            Some((
                ORDERS.into_iter().find_map(|orders| Phase::of(nest, &own, &frame, orders))?,
                end,
            ))
        })?;
        phases.push(phase);
        start = end;
    }
    engines::strips(statements.graph, phases)
}

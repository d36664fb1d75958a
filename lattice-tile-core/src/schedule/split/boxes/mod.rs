//! A nest whose reductions read what it has written, as statements in [boxes](crate::plan::boxes).
//!
//! 1. `prepare` makes each counter a subscript, and gives each test around a loop a temporary.
//! 2. `statements` groups the units, and has the dependences between the groups.
//!    If the outer loops follow the `diagonals` of a table, they first become its rows and columns.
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

pub use self::panels::Panel;
use self::placement::Frame;
use self::snapshots::Snapshot;
use self::statements::Statements;
use super::graph::Graph;
use super::{Strips, Temporary, units};
use crate::dependence::Exact;
use crate::nest::tree::{NodeId, Tree};
use crate::nest::{Linear, LoopId};
use crate::plan::boxes::{Order, Rules};
use crate::plan::gain::Pace;

/// Runs all parts of a strip, each of which is one statement.
#[derive(Clone, Debug)]
pub struct Boxes {
    pub rules: Rules,
    /// One for each part.
    pub statements: Vec<Placed>,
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
    /// Whether it is a contraction whose gates skip lines by a test on data.
    pub skips: bool,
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
        Graph::new(&self.tree, exact, units::units(&self.tree, self.root, &BTreeMap::new()))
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
    strips.or_else(|| in_any_order(&nest, &statements.ahead_of_assertions()?))
}

fn in_any_order(nest: &Rewritten, statements: &Statements<'_>) -> Option<Strips> {
    let frame = Frame::of(statements)?;
    let attempt = |orders| engines::strips(nest, statements, &frame, orders);
    let pivoted = || {
        let nest = snapshots::taken(nest, statements, &frame)?;
        let graph = nest.graph(statements.graph.exact);
        let statements = Statements::of(&graph)?;
        engines::strips(&nest, &statements, &Frame::of(&statements)?, [Order::Pivoted; 2])
    };
    attempt([Order::Ascending; 2])
        .or_else(pivoted)
        .or_else(|| attempt([Order::InTurn, Order::Ascending]))
        .or_else(|| attempt([Order::Ascending, Order::InTurn]))
}

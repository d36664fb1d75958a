//! Tests of counters that only skip steps of a sum, as the padding of a convolution does.
//!
//! Such a test becomes forms that are all not negative exactly where its live way runs. The nest has that way alone,
//! and the runtime leaves out the points at which a form is negative.

use std::collections::BTreeMap;
use std::ops::Range;

use lattice_tile_core::nest::LoopId;
use lattice_tile_core::nest::tree::{Effect, Kind, NodeId};
use syn::Expr;

use super::Borders;
use crate::lower::Lowering;
use crate::lower::choice::{Body, Branch};
use crate::refusal::{Cause, Result};

#[derive(Clone, Default)]
pub struct Skipped {
    /// For each form that an `if` has, its loop of steps and the nodes of the live way.
    ways: Vec<(LoopId, Range<NodeId>)>,
    /// The tests that have their values exactly where some forms are not negative, each with the numbers of those.
    tests: BTreeMap<NodeId, Vec<usize>>,
}

impl<'a> Lowering<'a> {
    /// Notes that `test` has the other value if one of the forms from the `first` on is negative, and only then.
    pub(super) fn stands_for_skips(&mut self, test: NodeId, first: usize) {
        self.found
            .skipped
            .tests
            .insert(test, Vec::from_iter(first..self.nest.tree.skips().count()));
    }

    /// The same for `left && right` or `left || right`, for which `right` now stands. Each side `goes_on` with that value.
    pub(super) fn join_skips(&mut self, [left, right]: [NodeId; 2], goes_on: bool) {
        if let (Some(first), Some(second), true) =
            (self.forms_of(left), self.forms_of(right), self.truth(right) == Some(goes_on))
        {
            self.found.skipped.tests.insert(right, [first, second].concat());
        }
    }

    fn forms_of(&self, test: NodeId) -> Option<Vec<usize>> {
        let known = self.found.skipped.tests.get(&test).cloned();
        known.or_else(|| self.forms_of(self.behind_test(test)?.0))
    }

    /// The `live` way of an `if`, whose `test` has added the forms from the `first` on. It must stand for just those.
    pub(in crate::lower) fn skipping(
        &mut self,
        (test, first): (NodeId, usize),
        [live, dead]: [Body<'a>; 2],
        read: Branch<'_, 'a>,
        at: &'a Expr,
    ) -> Result<NodeId> {
        let loops = self
            .nest
            .tree
            .skips()
            .skip(first)
            .map(|form| form.loops().find(|&id| !self.has_cells(id)));
        let is_exact = self
            .forms_of(test)
            .is_some_and(|forms| forms.into_iter().eq(first..self.nest.tree.skips().count()));
        let loops = loops
            .collect::<Option<Vec<_>>>()
            .filter(|_| is_exact)
            .ok_or_else(|| Cause::NotAffine.at(at))?;
        let (start, mut statements, mut others) =
            (self.plain(Kind::Block { valued: false }, Vec::new(), at), Vec::new(), Vec::new());
        let is_valued = self.scoped(|lowering| read(lowering, live, &mut statements))?;
        let mut trial = self.clone();
        trial.scoped(|lowering| read(lowering, dead, &mut others))?;
        if !others.is_empty()
            || trial.nest.tree.obligations != self.nest.tree.obligations
            || is_valued
                && !statements.last().is_some_and(|&last| self.nest.tree.facts(last).ordered)
        {
            return Err(Cause::NotAffine.at(at));
        }
        let way = self.plain(Kind::Block { valued: false }, statements, at);
        self.found.skipped.ways.extend(loops.into_iter().map(|id| (id, start..way + 1)));
        Ok(way)
    }

    /// Each form must be that of an `if`, and its live way all that an iteration of its loop of steps does.
    pub(super) fn check_skips(&self) -> Result<()> {
        let (tree, ways) = (&self.nest.tree, &self.found.skipped.ways);
        let is_all = |(id, way): &(LoopId, Range<NodeId>)| {
            let own = tree
                .parts(self.nest.root)
                .into_iter()
                .find(|&part| tree[part].kind == Kind::Loop(*id));
            own.is_some_and(|own| {
                tree.parts(own).into_iter().all(|part| match tree[part].kind {
                    _ if way.contains(&part) => true,
                    Kind::Loop(_) | Kind::Block { valued: false } => true,
                    Kind::Cell(_) => false,
                    _ => part < way.start && tree[part].effect <= Effect::Overflow,
                })
            })
        };
        let holds = self.reading.borders != Borders::Skipped
            || ways.len() == tree.skips().count() && ways.iter().all(is_all);
        holds.then_some(()).ok_or_else(|| Cause::NotAffine.at(self.context.root))
    }
}

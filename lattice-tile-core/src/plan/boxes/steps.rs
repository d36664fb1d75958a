//! A box near the diagonal, whose statements take one step after the other.

use super::walk::{after, side};
use super::{Cuboid, Order, STEPS, Side, Span, Stack, Walk};

/// The lines of one statement.
#[derive(Clone, Copy, Debug)]
pub struct Lines {
    /// The number of the statement.
    pub statement: usize,
    /// Its iterations.
    pub stack: Stack,
    /// For the rows and the columns, whether it reads the snapshots from after the pivot.
    pub after: [bool; 2],
}

/// All lines of a box, in the order in which they take each step. The list lives on the call stack, and so
/// needs no memory that could be refused.
#[derive(Debug)]
pub struct Steps<'a> {
    first: Lines,
    rest: Option<&'a Steps<'a>>,
}

impl Steps<'_> {
    /// The lines.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &Lines> {
        std::iter::successors(Some(self), |list| list.rest).map(|list| &list.first)
    }

    /// Has `run` run these steps of those lines, and so on in order.
    #[inline]
    pub fn run(&self, run: impl Fn(&Lines, Span)) {
        if self.rest.is_none() {
            return run(&self.first, self.first.stack.steps);
        }
        let all =
            self.iter().map(|lines| lines.stack.steps).fold(self.first.stack.steps, Span::around);
        for step in (all.start..all.end).map(Span::one) {
            let present = self.iter().filter(|lines| lines.stack.steps.within(step) == step);
            present.for_each(|lines| run(lines, step));
        }
    }

    /// What `run` makes of the lines that are `left`, last first, and then these.
    fn with(
        rest: Option<&Steps<'_>>,
        left: &mut dyn Iterator<Item = Lines>,
        run: &dyn Fn(&Steps<'_>) -> bool,
    ) -> bool {
        match left.next() {
            Some(first) => Steps::with(Some(&Steps { first, rest }), left, run),
            None => rest.is_none_or(run),
        }
    }
}

impl Walk<'_> {
    /// Runs `cuboid`. The cells along the axis of its `panel`, if it has one, need nothing from each other.
    pub(super) fn step_by_step(&self, cuboid: Cuboid, panel: Option<usize>) {
        let has_all = |axis: usize| {
            self.present(cuboid)
                .all(|(_, it, spans)| it.has_whole_lines(&spans, axis, cuboid[axis]))
        };
        if !(panel.is_some_and(has_all)
            && self.with_steps(cuboid, panel, &|steps| self.runner.in_panel(steps)))
        {
            self.with_steps(cuboid, None, &|steps| {
                steps.run(|lines, steps| self.runner.lines(lines, steps));
                true
            });
        }
    }

    /// What `run` makes of the lines of `cuboid`, which may have to go `along` an axis.
    fn with_steps(
        &self,
        cuboid: Cuboid,
        along: Option<usize>,
        run: &dyn Fn(&Steps<'_>) -> bool,
    ) -> bool {
        const PIVOT_FIRST: &[Option<Side>] =
            &[Some(Side::Within), Some(Side::Before), Some(Side::After)];
        let [rows, columns] = [0, 1].map(|axis| {
            let is_beside =
                matches!(side(cuboid[axis], cuboid[STEPS]), Some(Side::Before | Side::After));
            if !is_beside && self.rules.orders[axis] == Order::Pivoted {
                PIVOT_FIRST
            } else {
                &[None]
            }
        });
        let sides = rows.iter().flat_map(|&row| columns.iter().map(move |&column| [row, column]));
        let mut all = sides.rev().flat_map(|sides| {
            let after =
                [0, 1].map(|axis| sides[axis].map_or(after(&cuboid)[axis], |it| it == Side::After));
            self.present(cuboid).rev().filter_map(move |(statement, it, spans)| {
                Some(Lines { statement, stack: it.stack(&spans, sides, along)?, after })
            })
        });
        Steps::with(None, &mut all, run)
    }
}

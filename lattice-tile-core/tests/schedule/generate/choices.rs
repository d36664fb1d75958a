//! Conditions, and the `if`s and `match`es that use them.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Role, Test};

use super::loops::plus;
use super::{Body, Generator};
use crate::program::Source;

/// Generates the statements of the branch with this number.
type Branches<'a> = &'a mut dyn FnMut(&mut Generator, usize);

impl Generator {
    /// A test of data, of counters, or of something from outside the nest.
    pub(super) fn condition(&mut self) -> NodeId {
        let axes = self.usable_axes();
        let operand = match self.rng.u32(..10) {
            0..2 if !axes.is_empty() => {
                let [a, b] = [(); 2].map(|()| self.pick(&axes));
                let limit =
                    if a == b { self.axes[a].upper.clone() } else { self.counter(b).unwrap() };
                let next = plus(&self.counter(a).unwrap(), (a == b).into());
                let operands = vec![self.to.integer(&next), self.to.integer(&limit)];
                return self.to.op(Role::Operator(None), Source::Less, Effect::None, operands);
            }
            2 => self.outer_value(),
            3 => self.focused(Vec::new(), &mut |g| {
                let operand = g.value(0);
                g.operation(vec![operand])
            }),
            _ => self.narrowed(&mut |g| g.value(1)),
        };
        let effect = if self.chance(15) { Effect::Panic } else { Effect::None };
        self.to.op(Role::Plain, Source::Bit, effect, vec![operand])
    }

    /// `body`, which by this chance stands in a branch of a choice.
    pub(super) fn perhaps_conditional(&mut self, percent: u32, body: Body<'_>) {
        if !self.odd(percent) {
            return body(self);
        }
        let (taken, twice) = (usize::from(self.chance(20)), self.chance(15));
        let choice = self.choice(false, &mut |g, branch| {
            if branch == taken || twice && branch < 2 {
                g.definitions();
                body(g);
            } else if g.odd(15) {
                g.aside();
            }
        });
        self.to.push(choice);
    }

    /// A read that a condition on a counter keeps in bounds.
    pub(super) fn fenced_read(&mut self, axis: usize) -> NodeId {
        let counter = self.counter(axis).unwrap();
        let operands = vec![self.to.literal(0), self.to.integer(&counter)];
        let test = self.to.op(Role::Operator(None), Source::Less, Effect::None, operands);
        self.branch_on(test, None, true, &mut |g, branch| {
            let mut value = if branch == 0 { g.read_before(axis) } else { g.value(0) };
            if g.chance(40) {
                let operands = vec![value, g.value(0)];
                value = g.operation(operands);
            }
            g.to.push(value);
        })
    }

    pub(super) fn choice(&mut self, valued: bool, branches: Branches<'_>) -> NodeId {
        match self.rng.u32(..10) {
            0..2 => self.matching(valued, branches),
            2 => {
                let value = self.narrowed(&mut |g| g.value(1));
                let binds = Some(self.to.pattern_variable(value));
                let pattern = Source::Pattern { binds, refutable: true };
                let test = self.to.op(Role::Pattern, pattern, Effect::None, vec![value]);
                self.branch_on(test, binds, valued, branches)
            }
            _ => {
                let test = self.condition();
                self.branch_on(test, None, valued, branches)
            }
        }
    }

    /// An `if`, whose test may bind a variable for the first branch.
    pub(super) fn branch_on(
        &mut self,
        test: NodeId,
        mut binds: Option<usize>,
        valued: bool,
        branches: Branches<'_>,
    ) -> NodeId {
        let mut operands = vec![test];
        for branch in 0..2 {
            self.to.enter();
            self.to.assume(Test::Is(test, branch == 0), &[test]);
            self.to.visible.extend(binds.take());
            branches(self, branch);
            operands.push(self.to.exit(Kind::Branch { valued }));
        }
        self.to.add(Kind::Choice, operands)
    }

    fn matching(&mut self, valued: bool, branches: Branches<'_>) -> NodeId {
        let value = self.narrowed(&mut |g| g.value(1));
        let (mut operands, mut on, arms) = (vec![value], vec![value], self.rng.usize(2..=3));
        for arm in 0..arms {
            self.to.enter();
            self.to.assume(Test::Opaque, &on);
            let binds = self.chance(60).then(|| self.to.pattern_variable(value));
            self.to.visible.extend(binds);
            let refutable = arm + 1 < arms;
            let guard = (refutable && self.chance(25)).then(|| self.condition());
            let pattern = Source::Pattern { binds, refutable };
            operands.push(self.to.op(Role::Pattern, pattern, Effect::None, Vec::from_iter(guard)));
            if let Some(guard) = guard {
                self.to.assume(Test::Is(guard, true), &[guard]);
                on.push(guard);
            }
            branches(self, arm);
            operands.push(self.to.exit(Kind::Branch { valued }));
        }
        self.to.add(Kind::Choice, operands)
    }
}

//! Expressions.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Operation, Role};

use super::{Expression, Generator};
use crate::program::Source;

impl Generator {
    pub(super) fn value(&mut self, depth: u32) -> NodeId {
        if depth == 0 || self.chance(30) {
            return self.leaf();
        }
        if self.odd(14) {
            return self.choice(true, &mut |g, _| g.tail(depth - 1));
        }
        if self.odd(8)
            && let Some(axis) = self.rng.choice(self.usable_axes())
        {
            return self.fenced_read(axis);
        }
        if self.odd(8) {
            self.to.enter();
            self.definition(depth - 1);
            self.tail(depth - 1);
            return self.to.exit(Kind::Block { valued: true });
        }
        if self.axes.len() < 4 && self.odd(2) {
            let steps = self.new_axes(1);
            return self.summing_block(&steps, &mut |g| g.value(1));
        }
        let count = self.rng.usize(1..=2);
        let operands = (0..count).map(|_| self.value(depth - 1)).collect();
        self.operation(operands)
    }

    /// The end of a block that has a value.
    fn tail(&mut self, depth: u32) {
        if self.odd(5) {
            self.assertion();
        }
        let value = self.value(depth);
        self.to.push(value);
    }

    fn leaf(&mut self) -> NodeId {
        let variables = &self.to.program.tree.variables;
        let mut visible = self.to.visible.clone();
        if self.rng.u32(..6) > 0 {
            visible.retain(|&id| !variables[id].mutable);
        }
        if !visible.is_empty() && self.chance(40) {
            let variable = self.pick(&visible);
            return self.to.add(Kind::Variable(variable), Vec::new());
        }
        match (self.rng.u32(..20), self.rng.choice(self.usable_axes())) {
            (0, _) => self.to.op(Role::Plain, Source::Opaque, Effect::None, Vec::new()),
            (1, _) => self.outer_value(),
            (2 | 3, Some(axis)) => self.to.integer(&self.counter(axis).unwrap()),
            (4, _) if !self.outputs.is_empty() && self.odd(30) => {
                let output = self.rng.choice(&self.outputs).unwrap().clone();
                let reach = self.rng.i64(0..=1);
                let offset = self.neighbour(&output, reach);
                self.cell(&output, &offset, false)
            }
            _ => self.read(),
        }
    }

    pub(super) fn outer_value(&mut self) -> NodeId {
        let outer = self.to.outer(None);
        self.to.add(Kind::Outer(outer), Vec::new())
    }

    /// An opaque operation with any role and effect that suits the number of operands.
    pub(super) fn operation(&mut self, mut operands: Vec<NodeId>) -> NodeId {
        use Effect::{None as Pure, Overflow, Panic, Unchecked};
        let call = Role::Call { combines: None, passes_on: self.chance(30) };
        let (role, effect) = match (self.rng.u32(..10), operands.len()) {
            (0..5, 2) => (Role::Operator(None), self.pick(&[Overflow, Overflow, Pure, Panic])),
            (5, 2) => (Role::Aggregate, Pure),
            (0..2, _) => (Role::Plain, Pure),
            (2, 1) => (self.pick(&[Role::Field, Role::Deref, Role::Clone]), Pure),
            (3, 1) => {
                operands.insert(0, self.outer_value());
                (Role::Index, Panic)
            }
            _ => (call, self.pick(&[Pure, Overflow, Panic, Panic, Unchecked])),
        };
        self.to.op(role, Source::Opaque, effect, operands)
    }

    /// What `operation` computes. Unless it may be regrouped, the order of its uses shows.
    pub(super) fn arithmetic(&self, operation: Operation) -> Source {
        if self.to.program.reassociate { Source::Exact(operation) } else { Source::Opaque }
    }

    pub(super) fn combination(&mut self, by: Operation, operands: Vec<NodeId>) -> NodeId {
        let role = match by {
            Operation::Add | Operation::Subtract | Operation::Multiply => Role::Operator(Some(by)),
            _ => Role::Call { combines: Some(by), passes_on: false },
        };
        self.to.op(role, self.arithmetic(by), Effect::Overflow, operands)
    }

    /// An expression that reads along these axes only.
    pub(super) fn focused(&mut self, axes: Vec<usize>, expression: Expression<'_>) -> NodeId {
        let outer = self.focus.replace(axes);
        let value = expression(self);
        self.focus = outer;
        value
    }

    /// An expression that reads along at most two of the usable axes.
    pub(super) fn narrowed(&mut self, expression: Expression<'_>) -> NodeId {
        let mut axes = self.usable_axes();
        self.rng.shuffle(&mut axes);
        axes.truncate(self.pick(&[1, 2, 2]));
        self.focused(axes, expression)
    }

    /// A block that accumulates `term` along `steps`.
    pub(super) fn summing_block(&mut self, steps: &[usize], term: Expression<'_>) -> NodeId {
        self.to.enter();
        let outer = self.focus.take();
        let total = self.accumulator();
        self.loops(steps, &mut |g| g.update(&total, Operation::Add, term));
        self.focus = outer;
        let value = self.mention(&total, false);
        self.to.push(value);
        self.to.exit(Kind::Block { valued: true })
    }
}

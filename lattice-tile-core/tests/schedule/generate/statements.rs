//! Definitions, assertions and assignments.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{
    Effect, Kind, NodeId, Obligation, Operation, Role, Test, Variable, VariableId,
};

use super::cells::{Array, Offset};
use super::loops::plus;
use super::passes::Row;
use super::{Body, Expression, Generator};
use crate::lower::whole;
use crate::program::Source;

/// What an assignment changes.
#[derive(Clone)]
pub enum Target {
    Variable(VariableId),
    Cell(Array, Offset),
    /// The cell of a row at a column.
    Row(Box<Row>, Linear),
}

impl Target {
    pub fn usual(array: &Array) -> Self {
        Self::Cell(array.clone(), Offset::default())
    }
}

impl Generator {
    /// What may stand at the start of a block. Later code may use it or not.
    pub(super) fn definitions(&mut self) {
        for _ in 0..2 {
            if self.odd(20) {
                self.definition(2);
            }
        }
        if self.odd(6) {
            self.name_row();
        }
        if self.odd(4) {
            self.assertion();
        }
    }

    pub(super) fn definition(&mut self, depth: u32) {
        let start = self.to.start();
        let value = if self.chance(15) {
            let operand = self.outer_value();
            self.operation(vec![operand])
        } else {
            self.narrowed(&mut |g| g.value(depth))
        };
        let variables = match self.rng.u32(..10) {
            0 => vec![Variable::default(); 2],
            1 => vec![Variable { coerces: true, ..whole(false) }],
            _ => vec![whole(false)],
        };
        self.to.declare(start, &variables, value);
    }

    /// A definition along `axes`, and an update of `target` that uses it under a condition.
    pub(super) fn conditional_use(&mut self, target: &Target, axes: Vec<usize>) {
        let outer = self.focus.replace(axes);
        let (start, mut operands) = (self.to.start(), vec![self.read()]);
        if self.chance(30) {
            operands.push(self.value(1));
        }
        let value = self.operation(operands);
        let variable = Target::Variable(self.to.declare(start, &[whole(false)], value));
        self.to.visible.pop();
        let choice = self.choice(false, &mut |g, branch| {
            if branch == 0 {
                g.update(target, Operation::Add, &mut |g| {
                    let operands = vec![g.mention(&variable, false), g.read()];
                    g.operation(operands)
                });
            }
        });
        self.to.push(choice);
        self.focus = outer;
    }

    pub(super) fn accumulator(&mut self) -> Target {
        let start = self.to.start();
        let value = if self.chance(60) { self.to.literal(0) } else { self.value(1) };
        Target::Variable(self.to.declare(start, &[whole(true)], value))
    }

    pub(super) fn assertion(&mut self) {
        if self.chance(25)
            && let Some(axis) = self.rng.choice(self.usable_axes())
        {
            let room = self.axes[axis].upper.plus(-1, &self.counter(axis).unwrap()).unwrap();
            let room = plus(&room, self.pick(&[-1, -1, -1, -2]));
            self.to.program.tree.obligations.push(Obligation::Room(room));
            return self.to.assume(Test::Assertion { proved: true }, &[]);
        }
        let operand = self.narrowed(&mut |g| g.value(0));
        let assertion = self.to.op(Role::Plain, Source::Opaque, Effect::Assertion, vec![operand]);
        self.to.push(assertion);
        self.to.assume(Test::Assertion { proved: false }, &[]);
    }

    /// A statement that the nest does not need, and that may keep it from being tiled.
    pub(super) fn aside(&mut self) {
        let mut mutable = self.to.visible.clone();
        mutable.retain(|&id| self.to.program.tree.variables[id].mutable);
        match (self.rng.u32(..6), self.rng.choice(mutable), self.rng.choice(&self.outputs)) {
            (0, ..) => self.assertion(),
            (1, ..) => {
                let value = self.value(1);
                self.to.push(value);
            }
            (2, Some(variable), _) => self.assign(&Target::Variable(variable), &mut |g| g.value(1)),
            (3 | 4, _, Some(output)) => self.assign(&Target::usual(output), &mut |g| g.value(1)),
            _ => self.definition(1),
        }
    }

    /// `body` in a loop whose iterations are not affine.
    pub(super) fn repeat(&mut self, body: Body<'_>) {
        let times = self.read();
        self.to.enter();
        self.to.assume(Test::Opaque, &[times]);
        body(self);
        let operands = vec![times, self.to.exit(Kind::Block { valued: false })];
        let statement = self.to.op(Role::Repeat, Source::Repeat, Effect::Unknown, operands);
        self.to.push(statement);
    }

    pub(super) fn mention(&mut self, target: &Target, write: bool) -> NodeId {
        match target {
            Target::Variable(id) => self.to.add(Kind::Variable(*id), Vec::new()),
            Target::Cell(array, offset) => self.cell(array, offset, write),
            Target::Row(row, column) => self.row_cell(row, column, write),
        }
    }

    pub(super) fn assign(&mut self, target: &Target, value: Expression<'_>) {
        self.assignment(target, None, value);
    }

    /// Combines `term` into `target`, in one of the ways to write that.
    pub(super) fn update(&mut self, target: &Target, by: Operation, term: Expression<'_>) {
        let is_operator = matches!(by, Operation::Add | Operation::Subtract | Operation::Multiply);
        if is_operator && self.chance(60) {
            return self.assignment(target, Some(by), term);
        }
        self.assign(target, &mut |g| {
            let mut operands = vec![term(g)];
            if by == Operation::MulAdd {
                operands.push(g.value(0));
            }
            operands.push(g.mention(target, false));
            if g.chance(if by == Operation::MulAdd { 15 } else { 75 }) {
                operands.reverse();
            }
            g.combination(by, operands)
        });
    }

    fn assignment(&mut self, target: &Target, by: Option<Operation>, value: Expression<'_>) {
        let start = self.to.start();
        let value = value(self);
        let operands = vec![self.mention(target, true), value];
        let source = by.map_or(Source::Opaque, |by| self.arithmetic(by));
        let kind = Kind::Assign { updates: by.is_some(), by };
        let statement = self.to.sourced(kind, source, Effect::Unknown, operands);
        self.to.push_flat(statement, start);
    }
}

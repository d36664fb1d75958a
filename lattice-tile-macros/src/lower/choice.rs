//! `if` and `match`.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Role, Test, VariableId};
use syn::{Expr, Pat, Stmt};

use super::{Borders, Lowering};
use crate::nest::Form;
use crate::refusal::{Cause, Result};

/// The code of one way through a choice.
#[derive(Clone, Copy)]
pub enum Body<'a> {
    Block(&'a [Stmt]),
    Expr(&'a Expr),
}

/// Reads a body into a list of statements, and tells whether the last is its value.
pub(super) type Branch<'b, 'a> =
    &'b mut dyn FnMut(&mut Lowering<'a>, Body<'a>, &mut Vec<NodeId>) -> Result<bool>;

/// The ways through `choice`. An `if` has two, even without an `else`.
pub fn bodies(choice: &Expr) -> Vec<Body<'_>> {
    match choice {
        Expr::If(choice) => {
            let otherwise = choice
                .else_branch
                .as_ref()
                .map_or(Body::Block(&[]), |(_, other)| Body::Expr(other));
            vec![Body::Block(&choice.then_branch.stmts), otherwise]
        }
        Expr::Match(choice) => choice.arms.iter().map(|arm| Body::Expr(&arm.body)).collect(),
        _ => Vec::new(),
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn valued_choice(&mut self, at: &'a Expr) -> Result<NodeId> {
        self.choice(at, &mut |lowering, body, out| {
            let value = match body {
                Body::Block(statements) => lowering.with_value(statements, out)?,
                Body::Expr(expr) => Some(lowering.expr(expr)?),
            };
            out.extend(value);
            Ok(value.is_some())
        })
    }

    pub(super) fn choice(&mut self, at: &'a Expr, read: Branch<'_, 'a>) -> Result<NodeId> {
        let choice = match at {
            Expr::Match(choice) => choice,
            Expr::If(choice) => {
                let bodies = bodies(at);
                return self.two_ways(
                    |lowering| lowering.expr(&choice.cond),
                    [bodies[0], bodies[1]],
                    read,
                    at,
                );
            }
            _ => return Err(Cause::Unsupported.at(at)),
        };
        let value = self.expr(&choice.expr)?;
        let (mut operands, mut tests) = (vec![value], vec![value]);
        for arm in &choice.arms {
            let (pattern, guard) = match &arm.pat {
                Pat::Guard(guarded) => (&*guarded.pat, Some(&*guarded.guard)),
                pattern => (pattern, None),
            };
            self.under(Test::Opaque, &tests.clone(), |lowering| {
                let (pattern, mut variables) = lowering.declare_from(pattern, value)?;
                let guard = lowering.exprs(guard)?;
                tests.extend(&guard);
                variables.extend(guard.iter().flat_map(|&guard| lowering.bound_by(guard)));
                operands.push(lowering.node(
                    (Kind::Op(Role::Pattern), Effect::None),
                    Form::Pattern(pattern),
                    guard,
                    at,
                ));
                let body = Body::Expr(&arm.body);
                operands.push(lowering.under(Test::Opaque, &tests, |lowering| {
                    lowering.branch(variables, body, read, at)
                })?);
                Ok(())
            })?;
        }
        Ok(self.plain(Kind::Choice, operands, at))
    }

    /// An `if` with the condition that `test` reads.
    pub(super) fn two_ways(
        &mut self,
        test: impl FnOnce(&mut Self) -> Result<NodeId>,
        [then, otherwise]: [Body<'a>; 2],
        read: Branch<'_, 'a>,
        at: &'a Expr,
    ) -> Result<NodeId> {
        let open = self.here.open.len();
        let skips = self.nest.tree.skips().count();
        let test = test(self)?;
        if self.reading.borders == Borders::Skipped
            && let Some(truth) = self.truth(test)
        {
            return self.skipping(
                (test, skips),
                if truth { [then, otherwise] } else { [otherwise, then] },
                read,
                at,
            );
        }
        if let Some(truth) = self.truth(test)
            && let Some(live) =
                self.only_way(if truth { [then, otherwise] } else { [otherwise, then] }, read, at)?
        {
            return Ok(live);
        }
        let variables = self.bound_by(test);
        let then = self.under(Test::Is(test, true), &[test], |lowering| {
            lowering.branch(variables, then, read, at)
        })?;
        self.close_scope(open);
        let otherwise = self.under(Test::Is(test, false), &[test], |lowering| {
            lowering.branch(Vec::new(), otherwise, read, at)
        })?;
        Ok(self.plain(Kind::Choice, vec![test, then, otherwise], at))
    }

    fn branch(
        &mut self,
        variables: Vec<VariableId>,
        body: Body<'a>,
        read: Branch<'_, 'a>,
        at: &'a Expr,
    ) -> Result<NodeId> {
        let mut statements = Vec::new();
        let valued = read(self, body, &mut statements)?;
        Ok(self.node(
            (Kind::Branch { valued }, Effect::None),
            Form::Scope(variables),
            statements,
            at,
        ))
    }

    /// `let pattern = value` as a condition.
    pub(super) fn test(&mut self, pattern: &'a Pat, value: NodeId, at: &'a Expr) -> Result<NodeId> {
        let (pattern, _) = self.declare_from(pattern, value)?;
        Ok(self.node(
            (Kind::Op(Role::Pattern), Effect::None),
            Form::Pattern(pattern),
            vec![value],
            at,
        ))
    }

    /// The variables that the `let`s of a condition declare.
    pub(super) fn bound_by(&self, test: NodeId) -> Vec<VariableId> {
        let tree = &self.nest.tree;
        match (&tree[test].kind, &tree[test].operands[..]) {
            (Kind::Op(Role::Pattern), &[value]) => (0..tree.variables.len())
                .filter(|&id| tree.variables[id].origin == Some(value))
                .collect(),
            (Kind::Op(Role::Operator(None)), sides) => {
                sides.iter().flat_map(|&side| self.bound_by(side)).collect()
            }
            _ => Vec::new(),
        }
    }
}

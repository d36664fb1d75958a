//! `continue`. The rest of the iteration moves into the one branch that does not skip it.

use lattice_tile_core::nest::tree::NodeId;
use syn::{Expr, Label, Pat, Stmt, parse_quote};

use super::Lowering;
use super::choice::{Body, bodies};
use super::meaning::Item;
use super::pattern::Annotation;
use crate::nest::Form;
use crate::refusal::{Cause, Result};
use crate::syntax::{as_expr, bare, bare_pattern, is_label, type_of};

/// What is left of an iteration.
#[derive(Clone, Copy)]
pub struct Rest<'r, 'a> {
    /// That of the loop.
    label: Option<&'a Label>,
    /// What the current value is bound to,
    pattern: Option<&'a Pat>,
    /// before these statements run,
    statements: &'a [Stmt],
    /// and then those around them.
    outer: Option<&'r Rest<'r, 'a>>,
}

impl<'a> Rest<'_, 'a> {
    /// The end of an iteration of the loop with this label.
    pub fn end(label: Option<&'a Label>) -> Self {
        Self { label, pattern: None, statements: &[], outer: None }
    }

    fn is_empty(&self) -> bool {
        self.pattern.is_none()
            && self.statements.is_empty()
            && self.outer.is_none_or(Rest::is_empty)
    }

    /// Whether `body` has a `continue` of the loop that can be followed, and whether it may end otherwise.
    pub fn ends(&self, body: Body<'_>) -> Ends {
        let of_statement = |statement: &Stmt| match statement {
            Stmt::Expr(expr, _) => self.ends(Body::Expr(expr)),
            Stmt::Local(syn::Local { init: Some(init), .. }) => match &init.diverge {
                Some((_, otherwise)) => Ends { falls: true, ..self.ends(Body::Expr(otherwise)) },
                None => self.ends(Body::Expr(&init.expr)),
            },
            _ => Ends { skips: false, falls: true },
        };
        let (parts, is_choice): (Vec<_>, _) = match body {
            Body::Block(statements) => (statements.iter().map(of_statement).collect(), false),
            Body::Expr(expr) => match bare(expr) {
                Expr::Continue(skip)
                    if skip.label.as_ref().is_none_or(|to| is_label(self.label, to)) =>
                {
                    return Ends { skips: true, falls: false };
                }
                Expr::Block(syn::ExprBlock { block, label: None, .. }) => {
                    return self.ends(Body::Block(&block.stmts));
                }
                choice @ (Expr::If(_) | Expr::Match(_)) => {
                    (bodies(choice).into_iter().map(|body| self.ends(body)).collect(), true)
                }
                _ => (Vec::new(), false),
            },
        };
        let falls = if is_choice {
            parts.iter().any(|part| part.falls)
        } else {
            parts.iter().all(|part| part.falls)
        };
        Ends { skips: parts.iter().any(|part| part.skips), falls }
    }
}

#[derive(Clone, Copy)]
pub struct Ends {
    pub skips: bool,
    pub falls: bool,
}

impl<'a> Lowering<'a> {
    /// Reads `body`, and then `rest` wherever it is not skipped.
    pub(super) fn flow(
        &mut self,
        body: Body<'a>,
        rest: &Rest<'_, 'a>,
        out: &mut Vec<NodeId>,
    ) -> Result<()> {
        let at = match body {
            Body::Block(statements) => return self.flow_through(statements, rest, out),
            Body::Expr(expr) => bare(expr),
        };
        match at {
            _ if !rest.ends(body).skips => {
                if let Some(pattern) = rest.pattern {
                    let item = self.item_for(pattern, at)?;
                    self.bind(pattern, Annotation::of(pattern, true), item, out)?;
                } else {
                    self.effect(at, out)?;
                }
                self.resume(rest, out)
            }
            Expr::Block(inner) => self.flow_through(&inner.block.stmts, rest, out),
            Expr::Continue(_) => Ok(()),
            _ => self.flow_into_branches(at, rest).map(|choice| self.push_open(choice, out)),
        }
    }

    fn resume(&mut self, rest: &Rest<'_, 'a>, out: &mut Vec<NodeId>) -> Result<()> {
        rest.outer.map_or(Ok(()), |outer| self.flow_through(rest.statements, outer, out))
    }

    fn flow_through(
        &mut self,
        statements: &'a [Stmt],
        rest: &Rest<'_, 'a>,
        out: &mut Vec<NodeId>,
    ) -> Result<()> {
        for (position, statement) in statements.iter().enumerate() {
            let (alone, later) = statements[position..].split_at(1);
            let mut next =
                Rest { label: rest.label, pattern: None, statements: later, outer: Some(rest) };
            match statement {
                Stmt::Expr(value, None) if later.is_empty() => {
                    return self.flow(Body::Expr(value), rest, out);
                }
                _ if !rest.ends(Body::Block(alone)).skips => self.statements(alone, out)?,
                Stmt::Local(syn::Local { pat, init: Some(init), .. }) => {
                    if let Some((_, otherwise)) = &init.diverge {
                        return self
                            .let_else(pat, [&init.expr, otherwise], &next)
                            .map(|choice| out.push(choice));
                    }
                    next.pattern = Some(pat);
                    return self.flow(Body::Expr(&init.expr), &next, out);
                }
                _ => {
                    return as_expr(statement)
                        .map_or(Ok(()), |expr| self.flow(Body::Expr(expr), &next, out));
                }
            }
        }
        if let Some(pattern) = rest.pattern {
            let unit = Item::Tuple(Vec::new(), self.context.root);
            let unit = Item::Value(self.value(unit)?);
            self.bind(pattern, Annotation::default(), unit, out)?;
        }
        self.resume(rest, out)
    }

    fn flow_into_branches(&mut self, at: &'a Expr, rest: &Rest<'_, 'a>) -> Result<NodeId> {
        // `if a { if b { continue } }` has one such branch as `if a && b { continue }`.
        let (mut tests, mut ways) = (Vec::new(), bodies(at));
        let mut inner = Some(at);
        while let Some(Expr::If(choice @ syn::ExprIf { else_branch: None, .. })) = inner {
            tests.push(&*choice.cond);
            ways[0] = Body::Block(&choice.then_branch.stmts);
            inner = if let [only] = &choice.then_branch.stmts[..] { as_expr(only) } else { None };
        }
        let is_live = |way: &&Body<'_>| rest.ends(**way).falls;
        let has_let = |test: &&Expr| {
            crate::syntax::parts_of(test).iter().any(|part| matches!(part, Expr::Let(_)))
        };
        let merges = tests.len() > 1 && !tests.iter().any(has_let);
        let ways = if merges { ways } else { bodies(at) };
        if !rest.is_empty() && ways.iter().filter(is_live).count() > 1 {
            let parts = crate::syntax::parts_of(at);
            return Err(Cause::BuriedContinue.at(parts
                .into_iter()
                .find(|part| matches!(part, Expr::Continue(_)))
                .unwrap_or(at)));
        }
        let read = &mut |lowering: &mut Self, body, out: &mut _| {
            lowering.flow(body, rest, out).map(|()| false)
        };
        if !merges {
            return self.choice(at, read);
        }
        let all = |lowering: &mut Self| {
            let first = lowering.expr(tests[0])?;
            tests[1..].iter().try_fold(first, |left, right| {
                lowering.short_circuit(
                    left,
                    true,
                    Form::Made(parse_quote!(() && ())),
                    at,
                    |lowering| lowering.expr(right),
                )
            })
        };
        self.two_ways(all, [ways[0], ways[1]], read, at)
    }

    /// `let pattern = value else { otherwise }`, as an `if let` around the `rest`.
    fn let_else(
        &mut self,
        pattern: &'a Pat,
        [value, otherwise]: [&'a Expr; 2],
        rest: &Rest<'_, 'a>,
    ) -> Result<NodeId> {
        let test = |lowering: &mut Self| {
            let read = lowering.expr(value)?;
            let read =
                type_of(pattern).map_or(read, |ty| lowering.with_type(read, Some(ty), None, value));
            lowering.test(bare_pattern(pattern), read, value)
        };
        let read = &mut |lowering: &mut Self, body, out: &mut _| {
            let rest = if let Body::Block(_) = body { rest } else { &Rest::end(rest.label) };
            lowering.flow(body, rest, out).map(|()| false)
        };
        self.two_ways(test, [Body::Block(&[]), Body::Expr(otherwise)], read, value)
    }
}

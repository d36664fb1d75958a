//! Which variables are spelled as [cursors](super::cursors). Reading them proves it.

use std::collections::BTreeSet;

use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Pat, Stmt};

use super::loops::breaks;
use super::spelling;
use crate::nest::Context;
use crate::resolve::BindingId;
use crate::syntax::{
    as_expr, as_integer, as_method, assignment_target, bare, bare_pattern, operands, parts_of,
};

fn mentions<'a>(
    id: BindingId,
    code: &'a Expr,
    context: Context<'a>,
) -> impl Iterator<Item = &'a Expr> {
    let parts = context.arguments.parts_of(code).into_iter();
    parts.filter(move |part| {
        matches!(part, Expr::Path(_)) && context.names.binding_of(part) == Some(id)
    })
}

fn assignments<'a>(
    id: BindingId,
    code: &'a Expr,
    context: Context<'a>,
) -> impl Iterator<Item = &'a Expr> {
    let is_it = move |target| context.names.binding_of(target) == Some(id);
    parts_of(code).into_iter().filter(move |part| assignment_target(part).is_some_and(is_it))
}

pub fn is_moved_in(id: BindingId, code: &Expr, context: Context<'_>) -> bool {
    assignments(id, code, context).next().is_some()
}

fn is_reset(id: BindingId, assignment: &Expr, context: Context<'_>) -> bool {
    matches!(assignment, Expr::Assign(it) if mentions(id, &it.right, context).next().is_none())
}

/// The first mention of `id` in `code`, unless that gives it a value.
pub fn first_read<'a>(id: BindingId, code: &'a Expr, context: Context<'a>) -> Option<&'a Expr> {
    let first = mentions(id, code, context).next()?;
    let sets = |assignment: &Expr| {
        std::ptr::eq(bare(operands(assignment)[0]), first) && is_reset(id, assignment, context)
    };
    (!assignments(id, code, context).any(sets)).then_some(first)
}

/// The cursor in the condition of `repeat` that its body moves.
pub fn counter_of<'a>(
    repeat: &'a syn::ExprWhile,
    cursors: &BTreeSet<BindingId>,
    context: Context<'a>,
) -> Option<&'a Expr> {
    let statements = || repeat.body.stmts.iter().filter_map(as_expr);
    let is_moved =
        |id| cursors.contains(&id) && statements().any(|it| is_moved_in(id, it, context));
    let mut names = parts_of(&repeat.cond).into_iter().filter(|part| matches!(part, Expr::Path(_)));
    names.find(|name| context.names.binding_of(name).is_some_and(is_moved))
}

/// The statements of the blocks that run once in each iteration of their loop, or that declare `id`.
struct Even<'a> {
    id: BindingId,
    context: Context<'a>,
    is_even: bool,
    found: Vec<&'a Expr>,
}

impl<'a> Visit<'a> for Even<'a> {
    fn visit_stmt(&mut self, statement: &'a Stmt) {
        if let Stmt::Local(local) = statement
            && let Pat::Ident(name) = bare_pattern(&local.pat)
        {
            self.is_even |= self.context.names.declared_by(name) == Some(self.id);
        }
        self.found.extend(as_expr(statement).filter(|_| self.is_even));
        visit::visit_stmt(self, statement);
    }

    fn visit_expr(&mut self, expr: &'a Expr) {
        let outer = self.is_even;
        self.is_even &= match expr {
            Expr::ForLoop(each) => !breaks(each.label.as_ref(), &each.body),
            Expr::While(_) => spelling::loop_keyword(expr).is_some(),
            other => !matches!(other, Expr::If(_) | Expr::Match(_) | Expr::Loop(_)),
        };
        visit::visit_expr(self, expr);
        self.is_even = outer;
    }
}

/// The variables of the nest that are spelled as cursors.
pub fn cursors(context: Context<'_>) -> BTreeSet<BindingId> {
    let (names, parts) = (context.names, parts_of(context.root));
    let assigned = parts.iter().filter_map(|part| names.binding_of(assignment_target(part)?));
    let mut cursors = BTreeSet::from_iter(assigned);
    cursors.retain(|&id| is_cursor(id, &parts, context));
    cursors
}

fn is_cursor<'a>(id: BindingId, parts: &[&'a Expr], context: Context<'a>) -> bool {
    let (binding, moves) =
        (&context.names[id], Vec::from_iter(assignments(id, context.root, context)));
    let is_in = |code: &'a Expr| mentions(id, code, context).next().is_some();
    let is_arithmetic = |value: &Expr| {
        parts_of(value).into_iter().all(|part| match as_method(part) {
            Some((name, _)) => crate::trusted::is_size_getter(&name),
            None => !matches!(part, Expr::Index(_) | Expr::Call(_) | Expr::If(_) | Expr::Macro(_)),
        })
    };
    let is_step = |step: &&Expr| match step {
        Expr::Binary(update) => matches!(update.op, BinOp::AddAssign(_) | BinOp::SubAssign(_)),
        _ => {
            matches!(bare(operands(step)[1]), Expr::Binary(sum) if matches!(sum.op, BinOp::Add(_) | BinOp::Sub(_)) && context.names.binding_of(&sum.left) == Some(id))
        }
    };
    let is_regular = |step: &&Expr| {
        (is_step(step) || is_reset(id, step, context)) && is_arithmetic(operands(step)[1])
    };
    if !binding.is_variable()
        || !moves.iter().any(is_step)
        || !moves.iter().all(is_regular)
        || !binding
            .init
            .is_none_or(|init| context.names.is_outside(id, context.root) || is_arithmetic(init))
    {
        return false;
    }
    let mut even = Even {
        id,
        context,
        is_even: context.names.is_outside(id, context.root),
        found: Vec::new(),
    };
    even.visit_expr(context.root);
    let is_declared = binding.ty.is_some_and(|ty| crate::syntax::text(ty).starts_with(['u', 'i']));
    let has_integer = is_declared
        || binding
            .init
            .into_iter()
            .chain(moves.iter().map(|step| operands(step)[1]))
            .any(|it| as_integer(it).is_some());
    // A total that is only added to gains nothing, and may be no integer.
    let is_position = |part: &&'a Expr| match part {
        Expr::Index(item) => {
            let may_convert = |part: &&'a Expr| {
                matches!(part, Expr::Cast(_) | Expr::MethodCall(_) | Expr::Call(_)) && is_in(part)
            };
            is_in(&item.index) && (has_integer || !parts_of(&item.index).iter().any(may_convert))
        }
        Expr::MethodCall(call) if call.method.to_string().starts_with("get_unchecked") => {
            call.args.iter().any(is_in)
        }
        Expr::While(repeat) => has_integer && is_in(&repeat.cond),
        Expr::Path(_) => {
            has_integer
                && context
                    .names
                    .binding_of(part)
                    .and_then(|other| context.names[other].init)
                    .is_some_and(is_in)
        }
        _ => false,
    };
    moves.iter().all(|&step| even.found.iter().any(|&it| std::ptr::eq(it, step)))
        && parts.iter().any(is_position)
}

//! The targets of assignments.

use std::collections::BTreeSet;

use proc_macro2::Ident;
use syn::visit::{self, Visit};
use syn::{Expr, Pat, Stmt};

use super::Reader;
use super::desugar::slice_method_as_loop;
use crate::nest::{Atom, LocalId, Nest};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_ident, bare, expressions_in, is_compound, mentions, parts_of, whole};

impl Reader<'_> {
    /// Whether the nest gives a variable with this name a new value.
    pub(super) fn is_assigned(&self, name: &Ident) -> bool {
        self.targets.iter().any(|target| as_ident(target) == Some(name))
    }

    /// The number of assignments in the nest whose left side starts with `name`.
    pub(super) fn assignments(&self, name: &Ident) -> usize {
        self.targets.iter().map(|target| mentions(whole(target), name)).sum()
    }

    /// Reads the left side of an assignment.
    pub(super) fn target(&mut self, target: &Expr) -> Result<Expr> {
        if let Expr::Tuple(targets) = bare(target) {
            let elems = targets
                .elems
                .iter()
                .map(|target| self.target(target))
                .collect::<Result<Vec<_>>>()?;
            return Ok(syn::parse_quote!((#(#elems,)*)));
        }
        if let Some(place) = self.written_place(target)? {
            return self.use_place(place, target, true);
        }
        let read = self.expr(target)?;
        match assigned_local(&self.nest, &read) {
            Some(id) if self.nest.locals[id].mutable => Ok(read),
            _ => Err(Cause::MutableBorrow.at(target)),
        }
    }
}

/// The left sides of all assignments in `each`, and in the closures of its iterator.
pub(super) fn targets(each: &syn::ExprForLoop) -> Vec<&Expr> {
    let all = parts_of(&each.expr).into_iter().chain(expressions_in(&each.body.stmts));
    all.filter_map(assignment_target).collect()
}

/// Whether `expr`, as the user wrote it, changes a variable or a cell.
pub(super) fn has_writes(expr: &Expr) -> bool {
    parts_of(expr).into_iter().any(|part| match part {
        Expr::MethodCall(call) => slice_method_as_loop(call).is_some(),
        other => assignment_target(other).is_some(),
    })
}

/// The local of which `target` is a part.
fn assigned_local(nest: &Nest, target: &Expr) -> Option<LocalId> {
    if let Atom::Local(id) = nest.atom(whole(target))? { Some(*id) } else { None }
}

/// Whether the assignments inside `statement`, other than the statement itself, change only
/// variables that are declared inside it. Its parts can then be evaluated in any order.
pub(super) fn only_outermost_writes(nest: &Nest, statement: &Stmt) -> bool {
    struct Writes<'n> {
        nest: &'n Nest,
        declared: BTreeSet<LocalId>,
        foreign: usize,
    }
    impl Visit<'_> for Writes<'_> {
        fn visit_pat(&mut self, pattern: &Pat) {
            self.declared.extend(self.nest.locals_in(pattern));
        }

        fn visit_expr(&mut self, expr: &Expr) {
            if let Some(target) = assignment_target(expr) {
                self.foreign += usize::from(
                    assigned_local(self.nest, target).is_none_or(|id| !self.declared.contains(&id)),
                );
            }
            visit::visit_expr(self, expr);
        }
    }
    let mut writes = Writes { nest, declared: BTreeSet::new(), foreign: 0 };
    match statement {
        Stmt::Expr(expr, _) => visit::visit_expr(&mut writes, expr),
        other => writes.visit_stmt(other),
    }
    writes.foreign == 0
}

pub(super) fn assignment_target(expr: &Expr) -> Option<&Expr> {
    match expr {
        Expr::Assign(assign) => Some(&assign.left),
        Expr::Binary(binary) if is_compound(&binary.op) => Some(&binary.left),
        _ => None,
    }
}

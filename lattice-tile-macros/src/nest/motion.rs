//! What decides whether code may be moved, repeated or dropped.

use std::collections::BTreeSet;

use lattice_tile_core::nest::{AccessId, Linear, LoopId};
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Stmt};

use super::{Atom, LocalId, Nest};
use crate::syntax::{as_integer, bare, text, whole};

impl Nest {
    /// Whether `code` gives the same value wherever in its iteration it runs: it touches no mutable
    /// local and no written array.
    pub fn is_recomputable(&self, code: &impl ToTokens) -> bool {
        self.atoms_behind(code).into_iter().all(|atom| match atom {
            Atom::Local(id) => !self.locals[*id].mutable,
            Atom::Access(id) => !self.is_written(self.model.accesses[*id].array),
            Atom::Loop(_) => false,
            _ => true,
        })
    }

    /// Whether `statement` is a `let` that can be repeated wherever its value is needed.
    pub fn is_definition(&self, statement: &Stmt) -> bool {
        matches!(statement, Stmt::Local(local) if local.init.is_some())
            && self.is_recomputable(statement)
    }

    /// The locals that `statement` declares.
    pub fn declared_by(&self, statement: &Stmt) -> Vec<LocalId> {
        if let Stmt::Local(local) = statement { self.locals_in(&local.pat) } else { Vec::new() }
    }

    /// Whether the user's code uses anything that `statement` declares. If so, the `let` is repeated
    /// where that is, and may be dropped elsewhere. If not, it must stay, as it may panic.
    pub fn is_used(&self, statement: &Stmt) -> bool {
        let is_counter = matches!(statement, Stmt::Local(syn::Local { init: Some(init), .. }) if matches!(self.atom(&init.expr), Some(Atom::Counter { .. })));
        is_counter || self.declared_by(statement).into_iter().any(|id| self.locals[id].used)
    }

    /// Whether evaluating the invariant `expr` must wait until the loops around it are entered.
    pub fn may_panic_early(&self, expr: &Expr) -> bool {
        let is_getter = |atom: &Atom| matches!(atom, Atom::Shape { query, .. } if !matches!(&**query, Expr::MethodCall(call) if call.method == "len"));
        !self.cannot_panic(expr, false) || self.atoms_behind(expr).into_iter().any(is_getter)
    }

    /// `expr`, or the value of the immutable local that it names.
    pub fn value_of<'e>(&'e self, expr: &'e Expr) -> &'e Expr {
        match self.atom(expr) {
            Some(Atom::Local(id)) => {
                self.locals[*id].value.as_ref().map_or(expr, |value| self.value_of(value))
            }
            _ => expr,
        }
    }

    /// Whether `expr` may be evaluated where the loop would not evaluate it. Accesses count as safe
    /// only if the guard will have `proved` them.
    pub fn cannot_panic(&self, expr: &Expr, proved: bool) -> bool {
        let safe = |expr: &Expr| self.cannot_panic(expr, proved);
        match (bare(expr), self.atom(expr)) {
            (_, Some(Atom::Local(id))) => {
                let local = &self.locals[*id];
                proved && !local.conditional || local.value.as_ref().is_some_and(safe)
            }
            (_, Some(Atom::Access(_))) => proved,
            (_, Some(Atom::Shape { depth, .. })) => *depth == 0,
            (Expr::Lit(_) | Expr::Path(_), _) => true,
            (
                Expr::Cast(syn::ExprCast { expr, .. })
                | Expr::Reference(syn::ExprReference { expr, .. })
                | Expr::Field(syn::ExprField { base: expr, .. }),
                _,
            ) => safe(expr),
            (Expr::Unary(negated), _) => matches!(bare(&negated.expr), Expr::Lit(_)),
            (Expr::Tuple(syn::ExprTuple { elems, .. }), _) => elems.iter().all(safe),
            (Expr::Binary(binary), _) => {
                let divides = matches!(binary.op, BinOp::Div(_) | BinOp::Rem(_));
                divides
                    && safe(&binary.left)
                    && as_integer(&binary.right).is_some_and(|divisor| divisor > 0)
            }
            _ => false,
        }
    }

    /// The accesses that are borrowed into a variable or a cell. The reference outlives the step, so
    /// it must not lead to a copy.
    pub fn kept_borrows(&self) -> Vec<AccessId> {
        let mut kept = Kept { nest: self, keeps: false, found: Vec::new() };
        self.body.iter().for_each(|statement| kept.visit_stmt(statement));
        kept.found
    }

    /// The loops on whose counters `code` depends.
    pub fn loops_behind(&self, code: &impl ToTokens) -> BTreeSet<LoopId> {
        let forms = self.atoms_behind(code).into_iter().flat_map(|atom| match atom {
            Atom::Access(id) => self.model.accesses[*id].index.as_slice(),
            Atom::Counter { value, .. } => std::slice::from_ref(value),
            _ => &[],
        });
        forms.flat_map(Linear::loops).collect()
    }
}

struct Kept<'n> {
    nest: &'n Nest,
    /// Whether the value of the current expression ends up in what is assigned.
    keeps: bool,
    found: Vec<AccessId>,
}

impl Visit<'_> for Kept<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        let (nest, outer) = (self.nest, self.keeps);
        if outer && let Some(Atom::Local(id)) = nest.atom(expr) {
            nest.locals[*id].declaration.iter().for_each(|source| self.visit_stmt(source));
        }
        if outer
            && let Expr::Reference(borrow) = expr
            && let Some(Atom::Access(id)) = nest.atom(whole(&borrow.expr))
        {
            self.found.push(*id);
        }
        self.keeps = match expr {
            Expr::Assign(_) => true,
            Expr::Array(_) | Expr::Block(_) | Expr::If(_) | Expr::Match(_) => outer,
            Expr::Paren(_) | Expr::Struct(_) | Expr::Tuple(_) => outer,
            Expr::Call(call) => {
                outer && text(&call.func).rsplit("::").next().is_some_and(passes_on)
            }
            Expr::MethodCall(call) => outer && passes_on(&call.method.to_string()),
            _ => false,
        };
        visit::visit_expr(self, expr);
        self.keeps = outer;
    }

    // A value that is matched is kept only through the variables of its pattern.
    fn visit_expr_if(&mut self, choice: &syn::ExprIf) {
        self.visit_block(&choice.then_branch);
        choice.else_branch.iter().for_each(|(_, branch)| self.visit_expr(branch));
    }

    fn visit_expr_match(&mut self, choice: &syn::ExprMatch) {
        choice.arms.iter().for_each(|arm| self.visit_expr(&arm.body));
    }
}

/// Whether a function or method of this name returns one of its arguments, or wraps it.
fn passes_on(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
        || ["min", "max", "clamp", "then_some", "unwrap_or"].contains(&name)
}

//! What decides whether code may be moved, repeated or dropped.

use std::collections::BTreeSet;

use lattice_tile_core::nest::{Linear, LoopId};
use quote::ToTokens;
use syn::{BinOp, Expr, Stmt};

use super::{Atom, LocalId, Nest};
use crate::syntax::{as_integer, bare, expressions_in, has_macro, is_float};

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
    /// where that is, and may be dropped elsewhere. If not, it must stay, as it may panic. Uses under
    /// a condition do not count for one that makes a check.
    pub fn is_used(&self, statement: &Stmt) -> bool {
        let is_counter = matches!(statement, Stmt::Local(syn::Local { init: Some(init), .. }) if matches!(self.atom(&init.expr), Some(Atom::Counter { .. })));
        let mut locals = self.declared_by(statement).into_iter().map(|id| &self.locals[id]);
        is_counter
            || locals.any(|local| local.surely_used || local.used && !self.makes_check(statement))
    }

    /// Whether `statement` is a `let` of which nothing is lost if only its uses remain.
    pub fn is_droppable(&self, statement: &Stmt) -> bool {
        self.is_definition(statement) && (self.is_used(statement) || !self.makes_check(statement))
    }

    /// Whether `statement`, or a `let` behind it, divides, looks up, calls or asserts.
    fn makes_check(&self, statement: &Stmt) -> bool {
        let checks = |expr: &Expr| match expr {
            Expr::Binary(syn::ExprBinary {
                left,
                op: BinOp::Div(_) | BinOp::Rem(_),
                right,
                ..
            }) => !is_float(left) && !matches!(bare(right), Expr::Lit(_)),
            other => matches!(other, Expr::Index(_) | Expr::Call(_) | Expr::MethodCall(_)),
        };
        let earlier = self.atoms_behind(statement).into_iter().filter_map(|atom| match atom {
            Atom::Local(id) => self.locals[*id].declaration.as_ref(),
            _ => None,
        });
        earlier.chain([statement]).any(|statement| {
            has_macro(statement) || expressions_in([statement]).into_iter().any(checks)
        })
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

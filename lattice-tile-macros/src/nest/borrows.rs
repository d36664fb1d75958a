//! References to cells that outlive the step which takes them.

use std::collections::BTreeSet;

use lattice_tile_core::nest::AccessId;
use syn::visit::{self, Visit};
use syn::{Expr, Pat, Type};

use super::{Atom, LocalId, Nest};
use crate::syntax::{bare, primitive_size, text, whole};

impl Nest {
    /// The accesses that are borrowed into a variable, a cell or a raw pointer. The reference
    /// outlives the step or shows its address, so it must not lead to a copy.
    pub fn kept_borrows(&self) -> Vec<AccessId> {
        let mut kept =
            Kept { nest: self, keeps: false, followed: BTreeSet::new(), found: Vec::new() };
        self.body.iter().for_each(|statement| kept.visit_stmt(statement));
        kept.found
    }
}

struct Kept<'n> {
    nest: &'n Nest,
    /// Whether the value of the current expression ends up in what is assigned.
    keeps: bool,
    /// The locals whose declarations have been searched.
    followed: BTreeSet<LocalId>,
    found: Vec<AccessId>,
}

impl Visit<'_> for Kept<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        let (nest, outer) = (self.nest, self.keeps);
        if outer
            && let Some(Atom::Local(id)) = nest.atom(expr)
            && self.followed.insert(*id)
        {
            nest.locals[*id].declaration.iter().for_each(|source| self.visit_stmt(source));
        }
        if outer
            && let Expr::Reference(borrow) = expr
            && let Some(Atom::Access(id)) = nest.atom(whole(&borrow.expr))
        {
            self.found.push(*id);
        }
        if outer && let Some(original) = cloned(expr) {
            self.visit_expr(original);
        }
        self.keeps = match expr {
            Expr::Assign(_) => true,
            Expr::Cast(cast) => primitive_size(&text(&cast.ty)).is_none(),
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

    fn visit_local(&mut self, local: &syn::Local) {
        let outer = self.keeps;
        self.keeps |= matches!(&local.pat, Pat::Type(typed) if matches!(*typed.ty, Type::Ptr(_)));
        visit::visit_local(self, local);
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

/// `x` in `Clone::clone(&x)` or `(&x).clone()`, which is what `fill` stores.
fn cloned(expr: &Expr) -> Option<&Expr> {
    let argument = match expr {
        Expr::Call(call) if text(&call.func).ends_with("Clone::clone") => call.args.first()?,
        Expr::MethodCall(call) if call.method == "clone" => &call.receiver,
        _ => return None,
    };
    if let Expr::Reference(borrow) = bare(argument) { Some(&borrow.expr) } else { None }
}

/// Whether a function or method of this name returns one of its arguments, or wraps it.
fn passes_on(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
        || ["min", "max", "clamp", "then_some", "unwrap_or"].contains(&name)
}

//! The variables of a nest whose types may follow only from how they are used.

use std::collections::BTreeSet;

use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Lit, Pat, Stmt};

use crate::syntax::{as_ident, assignment_target, bare, each_ident, last_name, operands};
use crate::trusted;

/// The calls whose caller chooses the type of the result.
const CHOSEN: &str = "as_ collect default into one parse product sum try_into zero";

/// The variables that `nest` declares without a type, and gives no value that has one.
pub fn open_variables(nest: &Expr) -> BTreeSet<String> {
    let mut open = Open::default();
    open.visit_expr(nest);
    open.named.into_iter().chain(open.hidden).collect()
}

#[derive(Default)]
struct Open {
    named: BTreeSet<String>,
    /// Those whose name another has taken.
    hidden: BTreeSet<String>,
}

impl Open {
    fn is_open(&self, value: &Expr) -> bool {
        let ends_open = |block: &syn::Block| !matches!(block.stmts.last(), Some(Stmt::Expr(last, None)) if !self.is_open(last));
        match bare(value) {
            Expr::Lit(syn::ExprLit { lit: lit @ (Lit::Int(_) | Lit::Float(_)), .. }) => {
                lit.suffix().is_empty()
            }
            Expr::Path(name) => {
                [&self.named, &self.hidden].iter().any(|it| it.contains(&last_name(&name.path)))
            }
            Expr::Binary(shift) if matches!(shift.op, BinOp::Shl(_) | BinOp::Shr(_)) => {
                self.is_open(&shift.left)
            }
            Expr::Binary(both) => self.is_open(&both.left) && self.is_open(&both.right),
            Expr::Block(whole) => ends_open(&whole.block),
            Expr::If(choice) => {
                ends_open(&choice.then_branch)
                    && choice.else_branch.iter().all(|(_, it)| self.is_open(it))
            }
            Expr::Match(choice) => choice.arms.iter().all(|arm| self.is_open(&arm.body)),
            Expr::MethodCall(call) if call.turbofish.is_some() => false,
            Expr::MethodCall(call) if trusted::has("unwrap expect", &call.method.to_string()) => {
                self.is_open(&call.receiver)
            }
            Expr::MethodCall(call) => trusted::has(CHOSEN, &call.method.to_string()),
            Expr::Call(call) => {
                matches!(&*call.func, Expr::Path(name) if trusted::has(CHOSEN, &last_name(&name.path)))
            }
            Expr::Repeat(cells) => self.is_open(&cells.expr),
            Expr::Index(item) => self.is_open(&item.expr),
            whole @ (Expr::Unary(_)
            | Expr::Reference(_)
            | Expr::Field(_)
            | Expr::Tuple(_)
            | Expr::Array(_)) => operands(whole).into_iter().any(|part| self.is_open(part)),
            _ => false,
        }
    }
}

impl Visit<'_> for Open {
    fn visit_local(&mut self, local: &syn::Local) {
        visit::visit_local(self, local);
        each_ident(local.pat.to_token_stream(), &mut |name| {
            self.hidden.extend(self.named.take(&name.to_string()))
        });
        if !matches!(local.pat, Pat::Type(_))
            && local.init.as_ref().is_none_or(|init| self.is_open(&init.expr))
        {
            each_ident(local.pat.to_token_stream(), &mut |name| {
                _ = self.named.insert(name.to_string())
            });
            self.named.remove("mut");
        }
    }

    fn visit_expr(&mut self, expr: &Expr) {
        visit::visit_expr(self, expr);
        if let Some(name) = assignment_target(expr).and_then(as_ident)
            && !self.is_open(operands(expr)[1])
        {
            self.named.remove(&name.to_string());
        }
    }
}

//! Early returns as branches: what follows one moves into the ways that do not take it.

use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{Expr, Pat, Stmt, parse_quote};

use super::rename::declared_in;
use crate::syntax::{bare, bare_pattern, block, block_expr, each_ident, last_name};

/// The most copies of the code after a branch.
const MOST_WAYS: usize = 16;

/// The first `return` or `?` in `statement` that leaves its function.
pub fn first_return(statement: &Stmt) -> Option<&Expr> {
    struct Search<'a>(Option<&'a Expr>);
    impl<'a> Visit<'a> for Search<'a> {
        fn visit_expr(&mut self, expr: &'a Expr) {
            match expr {
                Expr::Return(_) | Expr::Try(_) => _ = self.0.get_or_insert(expr),
                Expr::Closure(_) => {}
                _ => visit::visit_expr(self, expr),
            }
        }

        fn visit_item(&mut self, _: &syn::Item) {}
    }
    let mut search = Search(None);
    search.visit_stmt(statement);
    search.0
}

/// Whether `statement` may jump past the one that follows it.
pub fn may_leave(statement: &Stmt) -> bool {
    /// The labels of the loops around the current place, and whether a jump goes to none of them.
    #[derive(Default)]
    struct Search<'a>(Vec<Option<&'a syn::Lifetime>>, bool);
    impl<'a> Visit<'a> for Search<'a> {
        fn visit_expr(&mut self, expr: &'a Expr) {
            let known = self.0.len();
            match expr {
                Expr::Break(syn::ExprBreak { label, .. })
                | Expr::Continue(syn::ExprContinue { label, .. }) => {
                    self.1 |= !self.0.contains(&label.as_ref());
                }
                Expr::ForLoop(syn::ExprForLoop { label, expr: head, .. })
                | Expr::While(syn::ExprWhile { label, cond: head, .. }) => {
                    self.visit_expr(head);
                    self.0.extend([None, label.as_ref().map(|label| &label.name)]);
                }
                Expr::Loop(syn::ExprLoop { label, .. }) => {
                    self.0.extend([None, label.as_ref().map(|label| &label.name)]);
                }
                _ => {}
            }
            visit::visit_expr(self, expr);
            self.0.truncate(known);
        }
    }
    let mut search = Search::default();
    search.visit_stmt(statement);
    search.1 || first_return(statement).is_some()
}

/// `statements` with the same value and without `return`, unless one stands in a loop or in an operand.
pub fn without_returns(statements: &[Stmt]) -> Option<Vec<Stmt>> {
    Ways(MOST_WAYS).through(statements, None, &[])
}

/// How many more ways may go on to the rest.
struct Ways(usize);

impl Ways {
    /// `statements`, then `let pattern = their value`, then `rest`.
    fn through(
        &mut self,
        statements: &[Stmt],
        pattern: Option<&Pat>,
        rest: &[Stmt],
    ) -> Option<Vec<Stmt>> {
        let mut all = statements.to_vec();
        let (pattern, rest) =
            if all.last().is_some_and(panics) { (None, &[][..]) } else { (pattern, rest) };
        if let Some(last) = all.last_mut().filter(|_| pattern.is_some() || !rest.is_empty()) {
            match (&mut *last, pattern) {
                (Stmt::Expr(value, None), Some(pattern)) if !matches!(value, Expr::Return(_)) => {
                    *last = parse_quote!(let #pattern = #value;)
                }
                (Stmt::Expr(_, end), _)
                | (Stmt::Macro(syn::StmtMacro { semi_token: end, .. }), _) => {
                    end.get_or_insert_default();
                }
                _ => {}
            }
        }
        all.extend_from_slice(rest);
        let Some(first) = all.iter().position(|statement| first_return(statement).is_some()) else {
            self.0 = self.0.checked_sub(1)?;
            return Some(all);
        };
        let rest = all.split_off(first + 1);
        let value = match all.pop()? {
            Stmt::Expr(value, _) => self.way(&value, None, &rest)?,
            Stmt::Local(syn::Local { pat, init: Some(init), .. }) => match &init.diverge {
                // Each copy of the `let` would infer a type of its own.
                None if !matches!(pat, Pat::Type(_)) && values_of(&init.expr) > 1 => return None,
                None => self.way(&init.expr, Some(&pat), &rest)?,
                Some((_, otherwise)) => {
                    let (pattern, value) = (bare_pattern(&pat), &init.expr);
                    let (then, otherwise) =
                        (self.through(&rest, None, &[])?, self.way(otherwise, None, &[])?);
                    parse_quote!(if let #pattern = (#value) { #(#then)* } else #otherwise)
                }
            },
            _ => return None,
        };
        all.push(Stmt::Expr(value, None));
        all.iter().all(|statement| first_return(statement).is_none()).then_some(all)
    }

    /// The same for one expression, as a block or a choice.
    fn way(&mut self, value: &Expr, pattern: Option<&Pat>, rest: &[Stmt]) -> Option<Expr> {
        let alone = |value: &Expr| [Stmt::Expr(value.clone(), None)];
        let (mut inner, mut is_hidden) = (declared_in(value), false);
        each_ident(pattern.to_token_stream(), &mut |name| _ = inner.remove(&name.to_string()));
        each_ident(quote!(#(#rest)*), &mut |name| is_hidden |= inner.contains(&name.to_string()));
        Some(match bare(value).clone() {
            _ if is_hidden => return None,
            Expr::Return(exit) => {
                let value = Vec::from_iter(exit.expr.iter().flat_map(|value| alone(value)));
                block_expr(self.through(&value, None, &[])?)
            }
            Expr::Block(syn::ExprBlock { block, label: None, .. }) => {
                block_expr(self.through(&block.stmts, pattern, rest)?)
            }
            Expr::If(mut choice) => {
                choice.then_branch =
                    block(self.through(&choice.then_branch.stmts, pattern, rest)?);
                let otherwise = choice.else_branch.map_or(block_expr(Vec::new()), |(_, it)| *it);
                choice.else_branch =
                    Some((Default::default(), self.way(&otherwise, pattern, rest)?.into()));
                Expr::If(choice)
            }
            Expr::Match(mut choice) => {
                for arm in &mut choice.arms {
                    *arm.body = self.way(&arm.body, pattern, rest)?;
                }
                Expr::Match(choice)
            }
            other if first_return(&alone(&other)[0]).is_some() => return None,
            other => block_expr(self.through(&alone(&other), pattern, rest)?),
        })
    }
}

/// The number of the ways through `choice` that end in a value.
fn values_of(choice: &Expr) -> usize {
    let of_block = |block: &syn::Block| match block.stmts.last() {
        Some(last) if panics(last) => 0,
        Some(Stmt::Expr(value, _)) => values_of(value),
        _ => 1,
    };
    match bare(choice) {
        Expr::Return(_) => 0,
        Expr::Block(whole) => of_block(&whole.block),
        Expr::If(choice) => {
            of_block(&choice.then_branch)
                + choice.else_branch.as_ref().map_or(1, |(_, it)| values_of(it))
        }
        Expr::Match(choice) => choice.arms.iter().map(|arm| values_of(&arm.body)).sum(),
        other => usize::from(!panics(&Stmt::Expr(other.clone(), None))),
    }
}

fn panics(statement: &Stmt) -> bool {
    let (Stmt::Macro(syn::StmtMacro { mac, .. })
    | Stmt::Expr(Expr::Macro(syn::ExprMacro { mac, .. }), _)) = statement
    else {
        return false;
    };
    crate::trusted::has("panic unreachable", &last_name(&mac.path))
}

/// Rewrites the closures that return early.
pub struct InClosures(pub bool);

impl syn::visit_mut::VisitMut for InClosures {
    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        self.visit_expr_mut(&mut closure.body);
        let body = [Stmt::Expr((*closure.body).clone(), None)];
        if let Some(statements) = first_return(&body[0]).and_then(|_| without_returns(&body)) {
            (*closure.body, self.0) = (block_expr(statements), true);
        }
    }
}

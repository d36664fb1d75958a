//! Statements, blocks and `let`s.

use proc_macro2::{Ident, Span};
use syn::{Expr, Pat, Stmt, parse_quote};

use super::scope::Binding;
use super::{Reader, desugar};
use crate::nest::{Typing, has_type};
use crate::refusal::{Cause, Result};
use crate::syntax::{bare, bare_pattern, branches, has_macro, mentions, statement};

impl Reader<'_> {
    /// Reads a statement whose value, if it has one, is not used.
    pub(super) fn statement(&mut self, current: &Stmt, out: &mut Vec<Stmt>) -> Result<()> {
        let expr = match current {
            Stmt::Local(local) => return self.local(local, out),
            Stmt::Macro(call) => {
                &Expr::Macro(syn::ExprMacro { attrs: call.attrs.clone(), mac: call.mac.clone() })
            }
            Stmt::Item(item) => return Err(Cause::Unsupported.at(item)),
            Stmt::Expr(expr, _) => bare(expr),
        };
        if let Some(each) = desugar::as_for_loop(expr)
            && self.has_iterator_methods(expr)
        {
            out.push(self.for_loop(&each)?);
            return Ok(());
        }
        match expr {
            Expr::Block(syn::ExprBlock { block, label: None, .. })
            | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => {
                self.inside_block(expr, |reader| {
                    block.stmts.iter().try_for_each(|inner| reader.statement(inner, out))
                })?;
            }
            Expr::If(choice) => {
                let branches = branches(choice);
                let choice = self.choice(choice, |reader, branch| {
                    let mut out = Vec::new();
                    branches[branch]
                        .iter()
                        .try_for_each(|inner| reader.statement(inner, &mut out))
                        .map(|()| out)
                })?;
                out.push(statement(choice));
            }
            Expr::Macro(call) => {
                let read = self.check(&call.mac)?;
                out.extend((!matches!(read, Expr::Tuple(_))).then(|| statement(read)));
            }
            Expr::MethodCall(call) if call.method != "for_each" => {
                // Any other call whose value is not used is there for its effect.
                let effect = || Cause::Effect.at(call);
                let statements = desugar::slice_method_as_loop(call).ok_or_else(effect)?;
                statements
                    .iter()
                    .try_for_each(|inner| self.statement(inner, out))
                    .map_err(|_| effect())?;
            }
            Expr::Assign(assign) if self.declare_scratch(assign, out)? => {}
            _ => {
                let read = self.expr(expr)?;
                self.push_flat(statement(read), out);
            }
        }
        Ok(())
    }

    /// Runs `read` in the scope of `block`, which may be an `unsafe` one.
    pub(super) fn inside_block<T>(
        &mut self,
        block: &Expr,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = self.in_unsafe;
        let is_unsafe = matches!(block, Expr::Unsafe(_));
        self.in_unsafe |= is_unsafe;
        self.nest.has_unsafe |= is_unsafe;
        let result = self.scoped(read);
        self.in_unsafe = outer;
        result
    }

    fn local(&mut self, local: &syn::Local, out: &mut Vec<Stmt>) -> Result<()> {
        let Some(init) = &local.init else {
            let pattern = self.declare(&local.pat, false)?;
            // It is assigned later, so to the analysis it is mutable.
            self.nest
                .locals_in(&pattern)
                .into_iter()
                .for_each(|id| self.nest.locals[id].mutable = true);
            out.push(Stmt::Local(syn::Local { attrs: Vec::new(), pat: pattern, ..local.clone() }));
            return Ok(());
        };
        if let Some((keyword, otherwise)) = &init.diverge {
            // Its `continue` or `return` says more.
            return self.expr(otherwise).and(Err(Cause::Unsupported.at(keyword)));
        }
        // A `move` closure would keep the values that its variables have now.
        let moves = mentions(&init.expr, &Ident::new("move", Span::call_site())) > 0;
        if let Pat::Ident(name) = &local.pat
            && name.by_ref.is_none()
            && name.mutability.is_none()
            && !moves
        {
            let deferred = match bare(&init.expr) {
                Expr::Closure(closure) if closure.asyncness.is_none() => {
                    Some(Binding::Closure(self.closure(closure.clone()).into()))
                }
                Expr::Range(_) => None,
                items if desugar::is_iterator(items) => {
                    Some(Binding::Iterator(self.source_of(items)?.into()))
                }
                _ => None,
            };
            if let Some(binding) = deferred {
                self.bind(&name.ident, binding);
                return Ok(());
            }
        }
        let item = self.value_item(&local.pat, &init.expr)?;
        self.bind_item(&local.pat, item, out)
    }

    /// Emits `let pattern = value;` for a value that has been read.
    pub(super) fn define(
        &mut self,
        pattern: &Pat,
        value: Expr,
        copy_of: Option<super::place::Place>,
        out: &mut Vec<Stmt>,
    ) -> Result<()> {
        let declared = self.declare(pattern, false)?;
        let locals = self.nest.locals_in(&declared);
        self.push_flat(parse_quote!(let #declared = #value;), out);
        let Some(declaration @ Stmt::Local(syn::Local { init: Some(init), .. })) = out.last()
        else {
            return Ok(());
        };
        let typing = if has_type(pattern) { Typing::Fixed } else { self.nest.typing(&init.expr) };
        for &id in &locals {
            // No copies are made of a mutable variable.
            let most =
                if self.nest.locals[id].mutable { Typing::Variable } else { Typing::Literal };
            self.nest.locals[id].typing = typing.min(most);
            self.nest.locals[id].declaration = Some(declaration.clone());
        }
        if let (Pat::Ident(name), &[id]) = (bare_pattern(pattern), &locals[..])
            && name.mutability.is_none()
            && name.by_ref.is_none()
        {
            self.nest.locals[id].value = Some((*init.expr).clone());
            self.bind(&name.ident, Binding::Local(id, copy_of));
        }
        Ok(())
    }

    /// Adds `read` to `out`. Blocks in it that have loops, and that change nothing but their own
    /// variables, first give up their statements, so that those loops become part of the nest.
    /// None passes an assertion.
    fn push_flat(&self, mut read: Stmt, out: &mut Vec<Stmt>) {
        use syn::visit_mut::{self, VisitMut};
        struct Flatten<'n, 'o> {
            nest: &'n crate::nest::Nest,
            out: &'o mut Vec<Stmt>,
            has_asserted: bool,
        }
        impl VisitMut for Flatten<'_, '_> {
            fn visit_expr_mut(&mut self, expr: &mut Expr) {
                match expr {
                    _ if self.has_asserted => return,
                    Expr::Block(inner) => {
                        let statements = &mut inner.block.stmts;
                        if statements.iter().any(|s| self.nest.as_loop(s).is_some())
                            && let Some(Stmt::Expr(value, None)) = statements
                                .last()
                                .filter(|s| self.nest.as_loop(s).is_none())
                                .cloned()
                        {
                            self.out.extend(statements.drain(..statements.len() - 1));
                            *expr = parse_quote!((#value));
                        }
                    }
                    Expr::If(_) | Expr::Match(_) => {}
                    Expr::Binary(lazy)
                        if matches!(lazy.op, syn::BinOp::And(_) | syn::BinOp::Or(_)) =>
                    {
                        self.visit_expr_mut(&mut lazy.left)
                    }
                    _ => visit_mut::visit_expr_mut(self, expr),
                }
                self.has_asserted |= has_macro(&statement(expr.clone()));
            }
        }
        if super::assignment::only_outermost_writes(&self.nest, &read) {
            Flatten { nest: &self.nest, out, has_asserted: false }.visit_stmt_mut(&mut read);
        }
        out.push(read);
    }
}

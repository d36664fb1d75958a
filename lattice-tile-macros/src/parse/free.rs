//! Loops and closures that stay in the body as written, since their iterations are not affine.
//!
//! To the analysis such a loop is one statement, and its variables are no counters.

use syn::{Block, Expr, ExprClosure, ExprForLoop, Label, Lifetime, Pat};

use super::{Reader, desugar, purity};
use crate::nest::Certainty;
use crate::refusal::{Cause, Result};
use crate::syntax::{as_ident, bare, is_label};

impl Reader<'_> {
    /// Whether a loop at the current place may stay as written: the loops around it can be tiled
    /// without it.
    pub(super) fn may_be_free(&self) -> bool {
        self.open.len() >= 2
    }

    /// Runs `read` for code that runs an unknown number of times.
    fn freely<T>(
        &mut self,
        label: Option<&Label>,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.free.push(label.cloned());
        let result = self.perhaps(Certainty::Fenced, |reader| reader.scoped(read));
        self.free.pop();
        result
    }

    fn free_body(&mut self, body: &Block) -> Result<Block> {
        let mut stmts = Vec::new();
        body.stmts.iter().try_for_each(|current| self.statement(current, &mut stmts))?;
        Ok(Block { stmts, ..*body })
    }

    pub(super) fn free_for(&mut self, each: &ExprForLoop) -> Result<Expr> {
        let items = self.free_items(&each.expr)?;
        self.freely(each.label.as_ref(), |reader| {
            Ok(Expr::ForLoop(ExprForLoop {
                attrs: Vec::new(),
                label: each.label.clone(),
                pat: reader.declare_from(&each.pat, &items, false)?.into(),
                body: reader.free_body(&each.body)?,
                expr: Box::new(syn::parse_quote!((#items))),
                ..*each
            }))
        })
    }

    /// Reads an iterator that is made anew each time, so that using it up changes nothing.
    pub(super) fn free_items(&mut self, items: &Expr) -> Result<Expr> {
        let is_fresh = |name: &proc_macro2::Ident| match self.surroundings.variable(name) {
            Some(variable) => matches!(variable.init.as_ref().map(bare), Some(Expr::Array(_))),
            None => name.to_string().starts_with(char::is_uppercase),
        };
        match bare(items) {
            Expr::Range(_) | Expr::Array(_) | Expr::Reference(_) => self.expr(items),
            Expr::Path(_) if as_ident(items).is_some_and(is_fresh) => self.expr(items),
            Expr::MethodCall(call)
                if call.method == "iter"
                    || call.method == "into_iter"
                    || desugar::ADAPTORS.iter().any(|name| call.method == name) =>
            {
                let mut call = call.clone();
                *call.receiver = if call.method == "iter" {
                    self.expr(&call.receiver)?
                } else {
                    self.free_items(&call.receiver)?
                };
                for argument in &mut call.args {
                    *argument = match call.method.to_string().as_str() {
                        "zip" => self.free_items(argument)?,
                        "map" | "filter" => self.callback(argument, &call.receiver)?,
                        _ => self.expr(argument)?,
                    };
                }
                Ok(Expr::MethodCall(call))
            }
            Expr::MethodCall(call) if self.options.pure.contains(&call.method.to_string()) => {
                self.expr(items)
            }
            other => Err(Cause::Iterator.at(other)),
        }
    }

    /// Reads a `while`, a `loop`, or a `break` or `continue` of a free loop.
    pub(super) fn free_control(&mut self, expr: &Expr) -> Result<Expr> {
        let is_free = |reader: &Self, target: &Option<Lifetime>| {
            let is_target = |own: &Option<Label>| {
                target.as_ref().is_none_or(|target| is_label(own.as_ref(), target))
            };
            reader.free.iter().any(is_target)
        };
        let mut read = expr.clone();
        match &mut read {
            Expr::While(repeat) if !self.may_be_free() => {
                return Err(Cause::Unsupported.at(&repeat.while_token));
            }
            Expr::Loop(repeat) if !self.may_be_free() => {
                return Err(Cause::Unsupported.at(&repeat.loop_token));
            }
            Expr::While(syn::ExprWhile { label, cond, body, .. }) => {
                self.freely(label.as_ref(), |reader| {
                    **cond = reader.expr(cond)?;
                    reader.free_body(body).map(|read| *body = read)
                })?
            }
            Expr::Loop(syn::ExprLoop { label, body, .. }) => {
                *body = self.freely(label.as_ref(), |reader| reader.free_body(body))?
            }
            Expr::Break(exit) if is_free(self, &exit.label) => {
                if let Some(value) = &mut exit.expr {
                    **value = self.expr(value)?;
                }
            }
            Expr::Continue(skip) if is_free(self, &skip.label) => {}
            Expr::Continue(syn::ExprContinue { label: None, .. }) => {
                return Err(Cause::BuriedContinue.at(expr));
            }
            _ => return Err(Cause::EarlyExit.at(expr)),
        }
        Ok(read)
    }

    /// Reads a function that a method of `receiver` calls with values from it.
    pub(super) fn callback(&mut self, function: &Expr, receiver: &Expr) -> Result<Expr> {
        match bare(function) {
            Expr::Closure(closure) if closure.asyncness.is_none() => self.freely(None, |reader| {
                let inputs = closure
                    .inputs
                    .iter()
                    .map(|input: &Pat| reader.declare_from(input, receiver, false));
                Ok(Expr::Closure(ExprClosure {
                    inputs: inputs.collect::<Result<_>>()?,
                    body: reader.expr(&closure.body)?.into(),
                    ..closure.clone()
                }))
            }),
            Expr::Path(path) if path.path.segments.len() > 1 && purity::is_pure_function(path) => {
                Ok(function.clone())
            }
            _ => Err(Cause::Unsupported.at(function)),
        }
    }
}

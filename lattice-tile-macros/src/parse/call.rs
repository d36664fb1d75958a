//! Calls, which are refused unless they are known to have no side effects.

use syn::Expr;

use super::{Reader, desugar, purity};
use crate::nest::Marker;
use crate::refusal::{Cause, Result};
use crate::syntax::{as_ident, bare, text};

impl Reader<'_> {
    /// Whether `expr` calls a method that is named in `pure(..)`.
    pub(super) fn is_vouched_for(&self, expr: &Expr) -> bool {
        matches!(bare(expr), Expr::MethodCall(call) if self.options.pure.contains(&call.method.to_string()))
    }

    pub(super) fn method_call(&mut self, call: &syn::ExprMethodCall, expr: &Expr) -> Result<Expr> {
        let name = call.method.to_string();
        let is_size = call.args.is_empty() && purity::is_size_getter(&name);
        if is_size && let Some(size) = self.size_of_place(call)? {
            return Ok(size);
        }
        if ["min", "max", "product"].contains(&name.as_str())
            && call.args.is_empty()
            && desugar::is_iterator(&call.receiver)
        {
            let receiver = self.free_items(&call.receiver)?.into();
            return Ok(Expr::MethodCall(syn::ExprMethodCall { receiver, ..call.clone() }));
        }
        let tests_range = name == "contains" && matches!(bare(&call.receiver), Expr::Range(_));
        if is_size
            || tests_range
            || purity::is_pure_method(&name)
            || self.options.pure.contains(&name)
        {
            return self.operands(expr);
        }
        // On what a getter in `pure(..)` returns, these need not be the methods of `Iterator`.
        let consumes = ["sum", "fold", "for_each"].contains(&name.as_str());
        let items = consumes.then(|| self.attempt(|reader| reader.free_items(&call.receiver)).ok());
        let (has_items, receiver) = match items.flatten() {
            Some(items) => (true, items),
            // A fault in the receiver comes first in the source.
            None => (false, self.expr(&call.receiver)?),
        };
        if has_items || purity::takes_callback(&name) {
            let mut read = call.clone();
            for (position, argument) in read.args.iter_mut().enumerate() {
                *argument = if position + 1 == call.args.len() {
                    self.callback(argument, &receiver)?
                } else {
                    self.expr(argument)?
                };
            }
            *read.receiver = receiver;
            return Ok(Expr::MethodCall(read));
        }
        Err(Cause::Impure(name).at(call))
    }

    pub(super) fn call(&mut self, call: &syn::ExprCall) -> Result<Expr> {
        if let Some(value) = self.inlined(call)? {
            return Ok(value);
        }
        if let Expr::Field(field) = bare(&call.func) {
            let name = text(&field.member);
            if !self.options.pure.contains(&name) {
                return Err(Cause::Impure(name).at(call));
            }
            return self.operands(&Expr::Call(call.clone()));
        }
        let Expr::Path(callee) = bare(&call.func) else {
            return Err(Cause::Unsupported.at(call));
        };
        let name = callee
            .path
            .segments
            .last()
            .map(|segment| segment.ident.to_string())
            .unwrap_or_default();
        let single = as_ident(&call.func);
        let is_variable = single.is_some_and(|name| {
            self.lookup(name).is_some() || self.surroundings.variable(name).is_some()
        });
        let built_in =
            Marker::of(&callee.path).is_some() || !is_variable && purity::is_pure_function(callee);
        if !built_in && !self.options.pure.contains(&name) {
            return Err(Cause::Impure(name).at(call));
        }
        self.nest.calls_unknown |= single.is_some()
            && !is_variable
            && self.surroundings.function.is_none()
            && Marker::of(&callee.path).is_none()
            && !["Some", "Ok", "Err"].contains(&name.as_str());
        let func = if is_variable { self.expr(&call.func)?.into() } else { call.func.clone() };
        let args = call.args.iter().map(|argument| self.expr(argument)).collect::<Result<_>>()?;
        Ok(Expr::Call(syn::ExprCall {
            attrs: Vec::new(),
            func,
            paren_token: call.paren_token,
            args,
        }))
    }
}

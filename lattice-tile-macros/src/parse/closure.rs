//! Closures whose text is known, read as if their bodies stood where they are called.

use syn::visit_mut::VisitMut;
use syn::{Expr, ExprCall, ExprClosure, ReturnType, Stmt, parse_quote};

use super::assignment::only_outermost_writes;
use super::pattern::Item;
use super::scope::Binding;
use super::{Reader, attributes};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_ident, bare, block_expr};

#[derive(Clone)]
pub(super) struct Closure {
    pub syntax: ExprClosure,
    /// The number of bindings that were in force where it was written.
    visible: usize,
}

impl Reader<'_> {
    /// The closure that is written at the current place.
    pub(super) fn closure(&self, syntax: ExprClosure) -> Closure {
        Closure { syntax, visible: self.scope.len() }
    }

    /// The value of `closure` for these arguments. The statements that bind them go to `out`.
    pub(super) fn apply(
        &mut self,
        closure: &Closure,
        arguments: Vec<Item>,
        out: &mut Vec<Stmt>,
    ) -> Result<Expr> {
        let ExprClosure { inputs, output, body, .. } = &closure.syntax;
        let body = match output {
            ReturnType::Default => (**body).clone(),
            ReturnType::Type(_, ty) => parse_quote!({ let result: #ty = #body; result }),
        };
        let value = self.seeing_only(closure.visible, |reader| {
            for (pattern, argument) in inputs.iter().zip(arguments) {
                reader.bind_item(pattern, argument, out)?;
            }
            reader.expr(&body)
        })?;
        if only_outermost_writes(&self.nest, &parse_quote!(let _ = #value;)) {
            Ok(value)
        } else {
            Err(Cause::Unsupported.at(&closure.syntax))
        }
    }

    /// The value of `call`, if it calls a closure that a `let` of this function defines.
    pub(super) fn inlined(&mut self, call: &ExprCall) -> Result<Option<Expr>> {
        let Some(name) = as_ident(&call.func) else {
            return Ok(None);
        };
        let closure = match self.lookup(name) {
            Some(Binding::Closure(closure)) => Some(*closure),
            Some(_) => None,
            // One that the user vouches for may do what a nest may not.
            None => self
                .surroundings
                .closure(name)
                .filter(|closure| {
                    !self.options.pure.contains(&name.to_string()) || is_arithmetic(&closure.body)
                })
                .map(|closure| attributes::stripped(closure, VisitMut::visit_expr_closure_mut))
                .transpose()?
                .map(|syntax| Closure { syntax, visible: 0 }),
        };
        let Some(closure) =
            closure.filter(|closure| closure.syntax.inputs.len() == call.args.len())
        else {
            return Ok(None);
        };
        let arguments = closure.syntax.inputs.iter().zip(&call.args);
        let arguments = arguments
            .map(|(pattern, argument)| self.value_item(pattern, argument))
            .collect::<Result<_>>()?;
        let mut statements = Vec::new();
        let value = self.apply(&closure, arguments, &mut statements)?;
        statements.push(Stmt::Expr(value, None));
        let value = block_expr(statements);
        Ok(Some(parse_quote!((#value))))
    }
}

/// Whether `expr` has only operators, casts, names and literals.
fn is_arithmetic(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Binary(binary) => is_arithmetic(&binary.left) && is_arithmetic(&binary.right),
        Expr::Cast(syn::ExprCast { expr, .. }) | Expr::Field(syn::ExprField { base: expr, .. }) => {
            is_arithmetic(expr)
        }
        Expr::Block(inner) => {
            matches!(&inner.block.stmts[..], [Stmt::Expr(value, None)] if is_arithmetic(value))
        }
        other => matches!(other, Expr::Path(_) | Expr::Lit(_)),
    }
}

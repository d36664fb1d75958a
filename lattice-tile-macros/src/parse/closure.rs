//! Closures whose text is known, read as if their bodies stood where they are called.

use syn::visit_mut::VisitMut;
use syn::{BinOp, Expr, ExprCall, ExprClosure, ReturnType, Stmt, UnOp, parse_quote};

use super::assignment::only_outermost_writes;
use super::pattern::Item;
use super::scope::Binding;
use super::{Reader, attributes, purity};
use crate::nest::{Typing, has_type};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_ident, as_integer, bare, block_expr, mentions, parts_of};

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
        let is_outside = self.lookup(name).is_none();
        match self.attempt(|reader| reader.in_place_of(call, &closure)) {
            // It has been read, and has no side effects.
            Err(refusal) if refusal.cause == Cause::Untyped && is_outside => {
                self.operands(&Expr::Call(call.clone())).map(Some)
            }
            other => other.map(Some),
        }
    }

    /// The body of `closure` with the arguments of `call`, if it has the same types there. Those of
    /// the closure itself follow from all its calls together.
    fn in_place_of(&mut self, call: &ExprCall, closure: &Closure) -> Result<Expr> {
        let ExprClosure { inputs, body, .. } = &closure.syntax;
        let arguments = inputs.iter().zip(&call.args);
        let arguments: Vec<_> = arguments
            .map(|(pattern, argument)| self.value_item(pattern, argument))
            .collect::<Result<_>>()?;
        let untyped = inputs.iter().zip(&arguments).filter(|(pattern, _)| !has_type(pattern));
        let given = untyped.filter_map(|(_, argument)| match argument {
            Item::Value(value) if as_integer(value).is_some() => Some(Typing::Counter),
            Item::Value(value) => Some(self.nest.typing(value)),
            _ => None,
        });
        let given = given.max().unwrap_or(Typing::Fixed);
        let mut statements = Vec::new();
        let value = self.apply(closure, arguments, &mut statements)?;
        let (result, takes_indices) =
            (self.nest.typing(&value), call.args.iter().all(is_polynomial));
        let is_open = if takes_indices && is_polynomial(body) {
            result > Typing::Counter
        } else if takes_indices && !shows_width(body) {
            result.max(given) > Typing::Counter
        } else {
            result.max(given) > Typing::Fixed
        };
        // One mention is its `let`.
        let is_only_call =
            as_ident(&call.func).is_some_and(|name| mentions(self.surroundings.code(), name) == 2);
        if is_open && !is_only_call {
            return Err(Cause::Untyped.at(call));
        }
        statements.push(Stmt::Expr(value, None));
        let value = block_expr(statements);
        Ok(parse_quote!((#value)))
    }
}

/// Whether `expr` only adds, subtracts, multiplies and looks up names and integers. Its value is then
/// the same in each type that holds it.
fn is_polynomial(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Binary(syn::ExprBinary {
            left,
            op: BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_),
            right,
            ..
        })
        | Expr::Index(syn::ExprIndex { expr: left, index: right, .. }) => {
            is_polynomial(left) && is_polynomial(right)
        }
        Expr::Block(inner) => {
            matches!(&inner.block.stmts[..], [Stmt::Expr(value, None)] if is_polynomial(value))
        }
        other => matches!(other, Expr::Path(_) | Expr::Field(_)) || as_integer(other).is_some(),
    }
}

/// Whether the value of `expr` may depend on how wide an integer in it is, short of an overflow.
fn shows_width(expr: &Expr) -> bool {
    parts_of(expr).into_iter().any(|part| match part {
        Expr::Binary(binary) => matches!(binary.op, BinOp::Shl(_) | BinOp::ShlAssign(_)),
        Expr::Unary(unary) => matches!(unary.op, UnOp::Not(_)),
        Expr::MethodCall(call) => {
            let name = call.method.to_string();
            !purity::is_size_getter(&name) && !["min", "max", "clamp"].contains(&name.as_str())
        }
        other => matches!(other, Expr::Call(_) | Expr::Macro(_)),
    })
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

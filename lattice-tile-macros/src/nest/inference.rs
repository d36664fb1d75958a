//! Values whose type only their uses decide. A copy of one that sees fewer uses would fall back to
//! `i32` or `f64`, and compute something else.

use syn::{BinOp, Expr, Lit, Stmt};

use super::{Atom, Nest};
use crate::syntax::{bare, branches};

/// Methods whose result takes its type from an argument.
const GENERIC: [&str; 6] = ["and_then", "map", "map_or", "then", "then_some", "unwrap_or"];

impl Nest {
    /// Whether the type of `value`, or of a part of it, may come from literals without a suffix.
    pub fn is_untyped(&self, value: &Expr) -> bool {
        let untyped = |value: &Expr| self.is_untyped(value);
        let ends_untyped = |statements: &[Stmt]| matches!(statements.last(), Some(Stmt::Expr(value, None)) if untyped(value));
        if let Some(Atom::Local(id)) = self.atom(value) {
            return self.locals[*id].untyped;
        }
        match bare(value) {
            Expr::Lit(literal) => {
                matches!(&literal.lit, number @ (Lit::Int(_) | Lit::Float(_)) if number.suffix().is_empty())
            }
            Expr::Unary(syn::ExprUnary { expr, .. })
            | Expr::Reference(syn::ExprReference { expr, .. })
            | Expr::Repeat(syn::ExprRepeat { expr, .. })
            | Expr::Index(syn::ExprIndex { expr, .. })
            | Expr::Closure(syn::ExprClosure { body: expr, .. })
            | Expr::Field(syn::ExprField { base: expr, .. }) => untyped(expr),
            Expr::Array(array) => array.elems.iter().all(untyped),
            Expr::Tuple(syn::ExprTuple { elems: parts, .. })
            | Expr::Call(syn::ExprCall { args: parts, .. }) => parts.iter().any(untyped),
            Expr::Struct(value) => value.fields.iter().any(|field| untyped(&field.expr)),
            Expr::MethodCall(call) => {
                let is_generic = GENERIC.iter().any(|name| call.method == name);
                untyped(&call.receiver) || is_generic && call.args.iter().any(untyped)
            }
            Expr::Binary(binary) => {
                let shifts = matches!(binary.op, BinOp::Shl(_) | BinOp::Shr(_));
                untyped(&binary.left) && (shifts || untyped(&binary.right))
            }
            Expr::If(choice) => branches(choice).iter().any(|branch| ends_untyped(branch)),
            Expr::Block(inner) => ends_untyped(&inner.block.stmts),
            Expr::Match(choice) => choice.arms.iter().any(|arm| untyped(&arm.body)),
            // Which `break` gives the value is not worth finding out.
            Expr::Loop(_) => true,
            _ => false,
        }
    }
}

//! Values whose type only their uses decide. A copy of one that sees fewer uses would fall back to
//! `i32` or `f64`, and compute something else.

use syn::{BinOp, Expr, Lit, Pat, Stmt, Type};

use super::{Atom, LocalId, Marker, Nest};
use crate::syntax::{bare, branches};

/// Methods whose result takes its type from an argument.
const GENERIC: [&str; 6] = ["and_then", "map", "map_or", "then", "then_some", "unwrap_or"];

/// Where the type of a value, or of a part of it, may come from. Each leaves more to the uses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Typing {
    /// The value itself.
    Fixed,
    /// The counter of a range of literals.
    Counter,
    /// A mutable variable that starts as a literal, or a call such as `into()`.
    Variable,
    /// Literals without a suffix.
    Literal,
}

/// Whether `pattern` gives its value a type.
pub fn has_type(pattern: &Pat) -> bool {
    matches!(pattern, Pat::Type(typed) if !matches!(*typed.ty, Type::Infer(_)))
}

impl Nest {
    /// The local whose type all copies of `declaration` must share, if their own uses may not decide it.
    pub fn shared_type(&self, declaration: &syn::Local) -> Option<LocalId> {
        let id = *self.locals_in(&declaration.pat).first()?;
        // Each assignment to a scratch variable declares a local of its own.
        let variable = self.scratch.iter().find(|(local, _)| *local == id).map(|(_, name)| name);
        let mut alike = self.scratch.iter().filter(|(_, name)| Some(name) == variable);
        if let (Some((first, _)), Some(_)) = (alike.next(), alike.next()) {
            return Some(*first);
        }
        let typing = self.typing(&declaration.init.as_ref()?.expr);
        (!has_type(&declaration.pat) && typing == Typing::Literal).then_some(id)
    }

    /// Notes that `target`, if it is a variable, has the type of `value`.
    pub fn assign_type(&mut self, target: &Expr, value: &Expr) {
        if let Some(&Atom::Local(id)) = self.atom(target) {
            self.locals[id].typing = self.locals[id].typing.min(self.typing(value));
        }
    }

    pub fn typing(&self, value: &Expr) -> Typing {
        let of = |value: &Expr| self.typing(value);
        let of_last = |statements: &[Stmt]| match statements.last() {
            Some(Stmt::Expr(value, None)) => of(value),
            _ => Typing::Fixed,
        };
        let typing = match (bare(value), self.atom(value)) {
            (_, Some(Atom::Local(id))) => Some(self.locals[*id].typing),
            (_, Some(Atom::Counter { range: Some(range), .. })) => {
                Some(of(&self.ranges[*range]).min(Typing::Counter))
            }
            (Expr::Lit(syn::ExprLit { lit: number @ (Lit::Int(_) | Lit::Float(_)), .. }), _) => {
                number.suffix().is_empty().then_some(Typing::Literal)
            }
            (
                Expr::Unary(syn::ExprUnary { expr, .. })
                | Expr::Reference(syn::ExprReference { expr, .. })
                | Expr::Repeat(syn::ExprRepeat { expr, .. })
                | Expr::Index(syn::ExprIndex { expr, .. })
                | Expr::Closure(syn::ExprClosure { body: expr, .. })
                | Expr::Field(syn::ExprField { base: expr, .. }),
                _,
            ) => Some(of(expr)),
            (Expr::Array(array), _) => array.elems.iter().map(of).min().or(Some(Typing::Literal)),
            (Expr::Range(range), _) => {
                range.start.iter().chain(&range.end).map(|end| of(end).min(Typing::Counter)).min()
            }
            (Expr::Call(call), _) if Marker::EmptySum.arguments(value).is_some() => {
                let has_turbofish =
                    matches!(&*call.func, Expr::Path(path) if path.path.get_ident().is_none());
                (!has_turbofish).then_some(Typing::Variable)
            }
            (
                Expr::Tuple(syn::ExprTuple { elems: parts, .. })
                | Expr::Call(syn::ExprCall { args: parts, .. }),
                _,
            ) => parts.iter().map(of).max(),
            (Expr::Struct(value), _) => value.fields.iter().map(|field| of(&field.expr)).max(),
            (Expr::MethodCall(call), _) => {
                let is_generic = GENERIC.iter().any(|name| call.method == name);
                let converts = call.method == "into" || call.method == "try_into";
                let arguments = call.args.iter().filter(|_| is_generic).map(of);
                arguments
                    .chain([of(&call.receiver)])
                    .chain(converts.then_some(Typing::Variable))
                    .max()
            }
            (Expr::Binary(binary), _) => Some(match binary.op {
                BinOp::Shl(_) | BinOp::Shr(_) => of(&binary.left),
                _ => of(&binary.left).min(of(&binary.right)),
            }),
            (Expr::If(choice), _) => branches(choice).iter().map(|branch| of_last(branch)).max(),
            (Expr::Block(inner), _) => Some(of_last(&inner.block.stmts)),
            (Expr::Match(choice), _) => choice.arms.iter().map(|arm| of(&arm.body)).max(),
            // Which `break` gives the value is not worth finding out.
            (Expr::Loop(_), _) => Some(Typing::Literal),
            _ => None,
        };
        typing.unwrap_or(Typing::Fixed)
    }
}

//! Expressions: names resolved, places found, and everything with a hidden effect refused.

use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, Pat, Stmt, UnOp};

use super::scope::Binding;
use super::{Reader, desugar};
use crate::nest::{Atom, Certainty};
use crate::refusal::{Cause, Refusal, Result};
use crate::syntax::{as_ident, block_expr, is_compound};

impl Reader<'_> {
    /// Reads an expression whose value is used.
    pub(super) fn expr(&mut self, expr: &Expr) -> Result<Expr> {
        if let Some(place) = self.place(expr)? {
            return self.use_place(place, expr, false);
        }
        if let Some(reduction) = desugar::reduction_as_loop(expr)
            && self.has_iterator_methods(expr)
        {
            return self.expr(&block_expr(reduction.stmts));
        }
        match expr {
            Expr::Path(_) => match as_ident(expr).and_then(|name| self.lookup(name)) {
                Some(Binding::Local(id, _)) => Ok(self.nest.placeholder(Atom::Local(id), expr)),
                Some(_) => Err(Cause::Unsupported.at(expr)),
                None => Ok(expr.clone()),
            },
            Expr::Assign(assign) => {
                let (right, left) = (self.expr(&assign.right)?, self.target(&assign.left)?);
                self.nest.assign_type(&left, &right);
                Ok(Expr::Assign(syn::ExprAssign {
                    attrs: Vec::new(),
                    left: left.into(),
                    right: right.into(),
                    eq_token: assign.eq_token,
                }))
            }
            Expr::Binary(binary) => {
                let left = if is_compound(&binary.op) {
                    self.target(&binary.left)?
                } else {
                    self.expr(&binary.left)?
                };
                let right = match binary.op {
                    BinOp::And(_) | BinOp::Or(_) => {
                        self.under(&left, |reader| reader.expr(&binary.right))?
                    }
                    _ => self.expr(&binary.right)?,
                };
                if let BinOp::AddAssign(_) | BinOp::SubAssign(_) | BinOp::MulAssign(_) = binary.op {
                    self.nest.assign_type(&left, &right);
                }
                Ok(Expr::Binary(syn::ExprBinary {
                    attrs: Vec::new(),
                    left: left.into(),
                    op: binary.op,
                    right: right.into(),
                }))
            }
            Expr::Block(syn::ExprBlock { block, label: None, .. })
            | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => self
                .inside_block(expr, |reader| reader.valued_statements(&block.stmts))
                .map(|statements| match &statements[..] {
                    [Stmt::Expr(value, None)] if !matches!(value, Expr::ForLoop(_)) => {
                        syn::parse_quote!((#value))
                    }
                    _ => block_expr(statements),
                }),
            Expr::If(choice) => self.choice(choice, |reader, branch| {
                match (branch, choice.else_branch.as_ref().map(|(_, other)| &**other)) {
                    (0, _) => reader.valued_statements(&choice.then_branch.stmts),
                    (_, Some(Expr::Block(other))) => reader.valued_statements(&other.block.stmts),
                    (_, other) => other
                        .map(|other| Ok(Stmt::Expr(reader.expr(other)?, None)))
                        .into_iter()
                        .collect(),
                }
            }),
            Expr::Let(test) => {
                let value = self.expr(&test.expr)?;
                let pattern = self.declare_from(&test.pat, &value, true)?;
                Ok(Expr::Let(syn::ExprLet {
                    pat: pattern.into(),
                    expr: value.into(),
                    ..test.clone()
                }))
            }
            Expr::Match(choice) => self.match_expr(choice),
            Expr::MethodCall(call) => self.method_call(call, expr),
            Expr::Call(call) => self.call(call),
            Expr::Reference(borrow) if borrow.mutability.is_some() => {
                Err(Cause::MutableBorrow.at(expr))
            }
            Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr: pointer, .. })
                if self.in_unsafe && !self.is_vouched_for(pointer) =>
            {
                Err(Cause::RawPointer.at(expr))
            }
            Expr::Array(_)
            | Expr::Cast(_)
            | Expr::Field(_)
            | Expr::Group(_)
            | Expr::Index(_)
            | Expr::Lit(_)
            | Expr::Paren(_)
            | Expr::Range(_)
            | Expr::Reference(_)
            | Expr::Repeat(_)
            | Expr::Struct(_)
            | Expr::Tuple(_)
            | Expr::Unary(_) => self.operands(expr),
            Expr::Return(_) | Expr::Try(_) => Err(Cause::EarlyExit.at(expr)),
            Expr::Macro(call) => match desugar::matches_as_match(&call.mac) {
                Some(test) => self.expr(&test),
                None => self.check(&call.mac),
            },
            Expr::While(_) | Expr::Loop(_) | Expr::Break(_) | Expr::Continue(_) => {
                self.free_control(expr)
            }
            Expr::ForLoop(each) => Ok(block_expr(vec![self.for_loop(each)?])),
            _ => Err(Cause::Unsupported.at(expr)),
        }
    }

    /// `expr` with each of its direct operands read.
    pub(super) fn operands(&mut self, expr: &Expr) -> Result<Expr> {
        struct Operands<'r, 'a>(&'r mut Reader<'a>, Option<Refusal>);
        impl VisitMut for Operands<'_, '_> {
            fn visit_expr_mut(&mut self, operand: &mut Expr) {
                if self.1.is_none() {
                    self.1 = self.0.expr(operand).map(|read| *operand = read).err();
                }
            }

            fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
                field.colon_token.get_or_insert_default();
                visit_mut::visit_field_value_mut(self, field);
            }

            fn visit_expr_repeat_mut(&mut self, repeat: &mut syn::ExprRepeat) {
                self.visit_expr_mut(&mut repeat.expr);
            }

            // Expressions inside types and paths are constants.
            fn visit_type_mut(&mut self, _: &mut syn::Type) {}
            fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}
        }
        let (mut expr, mut operands) = (expr.clone(), Operands(self, None));
        visit_mut::visit_expr_mut(&mut operands, &mut expr);
        operands.1.map_or(Ok(expr), Err)
    }

    /// Reads the statements of a block whose last expression is its value.
    fn valued_statements(&mut self, statements: &[Stmt]) -> Result<Vec<Stmt>> {
        let mut out = Vec::new();
        for (position, current) in statements.iter().enumerate() {
            match current {
                Stmt::Expr(value, None)
                    if position + 1 == statements.len()
                        && desugar::as_for_loop(value).is_none() =>
                {
                    out.push(Stmt::Expr(self.expr(value)?, None));
                }
                _ => self.statement(current, &mut out)?,
            }
        }
        Ok(out)
    }

    /// Declares the variables of a pattern whose parts come from `value`.
    pub(super) fn declare_from(
        &mut self,
        pattern: &Pat,
        value: &Expr,
        refutable: bool,
    ) -> Result<Pat> {
        let pattern = self.declare(pattern, refutable)?;
        for id in self.nest.locals_in(&pattern) {
            // Never emitted: it only records what the variable depends on.
            self.nest.locals[id].declaration = Some(crate::syntax::statement(value.clone()));
        }
        Ok(pattern)
    }

    fn match_expr(&mut self, choice: &syn::ExprMatch) -> Result<Expr> {
        let mut read = choice.clone();
        let value = self.expr(&choice.expr)?;
        for arm in &mut read.arms {
            let read_arm = |reader: &mut Self| {
                if let Pat::Guard(guarded) = &mut arm.pat {
                    *guarded.pat = reader.declare_from(&guarded.pat, &value, true)?;
                    *guarded.guard = reader.expr(&guarded.guard)?;
                } else {
                    arm.pat = reader.declare_from(&arm.pat, &value, true)?;
                }
                *arm.body = reader.expr(&arm.body)?;
                arm.comma.get_or_insert_default();
                Ok(())
            };
            self.perhaps(Certainty::Fenced, |reader| reader.scoped(read_arm))?;
        }
        Ok(Expr::Match(syn::ExprMatch { attrs: Vec::new(), expr: value.into(), ..read }))
    }
}

//! Expressions: places found, and everything with a hidden effect refused.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Operation, Role, Test};
use syn::{BinOp, Expr, UnOp};

use super::Lowering;
use super::meaning::{Is, Item, Place};
use crate::fma::Part;
use crate::nest::{Form, Witness};
use crate::refusal::{Cause, Result};
use crate::syntax::{
    as_inlined, as_integer, assignment_target, bare, is_float, operands, primitive_size, text,
};

impl<'a> Lowering<'a> {
    /// Reads an expression whose value is used.
    pub(super) fn expr(&mut self, expr: &'a Expr) -> Result<NodeId> {
        let item = self.operand(expr)?;
        self.value(item)
    }

    /// Reads an expression that may be a place, or a reference to one.
    pub(super) fn operand(&mut self, expr: &'a Expr) -> Result<Item<'a>> {
        let at = bare(expr);
        match at {
            Expr::Path(name) if name.path.is_ident("crate") || name.path.is_ident("super") => {
                Err(Cause::Unsupported.at(at))
            }
            Expr::Path(_) => self.name(at),
            Expr::Field(field) => self.member(field, at),
            Expr::Index(indexed) => self.indexed(indexed, at),
            Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr, .. }) => {
                self.dereferenced(expr, at)
            }
            Expr::MethodCall(call) => self.method_call(call, at),
            Expr::Reference(borrow) => match self.operand(&borrow.expr)? {
                Item::Place(place) if !place.is.reference => {
                    self.lend(place.root);
                    let is =
                        Is { reference: true, unique: borrow.mutability.is_some(), ..place.is };
                    Ok(Item::Place(Place { is, at, ..place }))
                }
                // A reference to a view iterates and indexes as the view does.
                Item::Place(mut place) if !place.axes().is_empty() => {
                    place.spelled = self.borrow(place.spelled, false, at);
                    Ok(Item::Place(Place { at, ..place }))
                }
                _ if borrow.mutability.is_some() => Err(Cause::MutableBorrow.at(at)),
                other => {
                    let value = self.value(other)?;
                    Ok(Item::Value(self.borrow(value, false, at)))
                }
            },
            Expr::Unsafe(inner) => {
                let [syn::Stmt::Expr(only, None)] = &inner.block.stmts[..] else {
                    return self.computed(at).map(Item::Value);
                };
                self.inside(at, |lowering| match lowering.operand(only)? {
                    Item::Place(place) if place.is.reference => Ok(Item::Place(place)),
                    other => lowering.value(other).map(Item::Value),
                })
            }
            _ => match as_inlined(at) {
                Some(body) => self.helper_value(body, at),
                None => self.computed(at).map(Item::Value),
            },
        }
    }

    fn computed(&mut self, at: &'a Expr) -> Result<NodeId> {
        if let Some(target) = assignment_target(at) {
            return self.assign(target, at);
        }
        let (role, effect) = match at {
            Expr::Binary(binary) if matches!(binary.op, BinOp::And(_) | BinOp::Or(_)) => {
                let left = self.expr(&binary.left)?;
                return self.short_circuit(
                    left,
                    matches!(binary.op, BinOp::And(_)),
                    Form::Written,
                    at,
                    |lowering| lowering.expr(&binary.right),
                );
            }
            Expr::Binary(_) if self.context.fma.get(at) == Some(&Part::Product) => {
                (Role::Attached, Effect::Overflow)
            }
            Expr::Binary(binary) => (Role::Operator(operation(binary.op)), effect_of(binary)),
            Expr::Unary(unary) if !matches!(bare(&unary.expr), Expr::Lit(_)) => {
                (Role::Plain, Effect::Overflow)
            }
            Expr::Cast(cast) if primitive_size(&text(&cast.ty)).is_none() => {
                (Role::Address, Effect::None)
            }
            Expr::Lit(_) | Expr::Unary(_) | Expr::Cast(_) => (Role::Plain, Effect::None),
            Expr::Range(_) => (Role::Attached, Effect::None),
            Expr::Array(_) | Expr::Tuple(_) | Expr::Repeat(_) => (Role::Aggregate, Effect::None),
            Expr::Struct(_) => {
                self.nest.witnesses.push(Witness::NoDrop(at));
                (Role::Aggregate, Effect::None)
            }
            Expr::Block(syn::ExprBlock { block, label: None, .. })
            | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => {
                return self.inside(at, |lowering| lowering.block_value(block, at));
            }
            Expr::If(_) | Expr::Match(_) => return self.valued_choice(at),
            Expr::Let(test) => {
                let value = self.expr(&test.expr)?;
                return self.test(&test.pat, value, at);
            }
            Expr::Call(call) => return self.call(call, at),
            Expr::Macro(call) => return self.macro_call(&call.mac),
            Expr::ForLoop(_) => {
                let statements = vec![self.each(at)?];
                return Ok(self.plain(Kind::Block { valued: false }, statements, at));
            }
            Expr::While(_) | Expr::Loop(_) | Expr::Break(_) | Expr::Continue(_) => {
                return self.free_control(at);
            }
            Expr::Return(_) | Expr::Try(_) => return Err(Cause::EarlyExit.at(at)),
            _ => return Err(Cause::Unsupported.at(at)),
        };
        let operands = self.exprs(operands(at))?;
        if let Expr::Binary(syn::ExprBinary { op: op @ (BinOp::Div(_) | BinOp::Rem(_)), .. }) = at
            && let Some(digits) =
                self.digits_of([operands[0], operands[1]], matches!(op, BinOp::Rem(_)), at)
        {
            return Ok(digits);
        }
        if let Expr::Binary(both) = at
            && let Some(truth) = self.compared(&[(operands[0], both.op, operands[1])], at)
        {
            return Ok(truth);
        }
        Ok(self.written(role, effect, operands, at))
    }

    pub(super) fn exprs(&mut self, all: impl IntoIterator<Item = &'a Expr>) -> Result<Vec<NodeId>> {
        all.into_iter().map(|expr| self.expr(expr)).collect()
    }

    /// `left && right` if the right side is evaluated where the left is true, and else `left || right`.
    pub(super) fn short_circuit(
        &mut self,
        left: NodeId,
        goes_on: bool,
        form: Form<'a>,
        at: &'a Expr,
        right: impl FnOnce(&mut Self) -> Result<NodeId>,
    ) -> Result<NodeId> {
        if let Some(truth) = self.truth(left) {
            return self.after_known((left, truth), goes_on, at, right);
        }
        // The variables of a `let` on the right live on.
        let outer = self.here.path;
        self.here.path = self.nest.tree.assume(outer, Test::Is(left, goes_on), &[left]);
        let right = right(self)?;
        self.here.path = self.nest.tree.leave(outer, self.here.path);
        if let Some(known) = self.before_known([left, right], goes_on, at) {
            return Ok(known);
        }
        Ok(self.node((Kind::Op(Role::Operator(None)), Effect::None), form, vec![left, right], at))
    }

    fn assign(&mut self, target: &'a Expr, at: &'a Expr) -> Result<NodeId> {
        let (operands, updates, by) = match at {
            Expr::Binary(update) => {
                (vec![self.target(target)?, self.expr(&update.right)?], true, operation(update.op))
            }
            _ => {
                let value = self.expr(operands(at)[1])?;
                (vec![self.target(target)?, value], false, None)
            }
        };
        Ok(self.node((Kind::Assign { updates, by }, Effect::Unknown), Form::Written, operands, at))
    }

    /// Reads the left side of an assignment.
    fn target(&mut self, target: &'a Expr) -> Result<NodeId> {
        let at = bare(target);
        let item = match at {
            Expr::Tuple(targets) => {
                let parts =
                    targets.elems.iter().map(|part| self.target(part)).collect::<Result<_>>()?;
                return Ok(self.written(Role::Aggregate, Effect::None, parts, at));
            }
            Expr::Unary(deref) => match self.getter_place(&deref.expr, at, true)? {
                Some(place) => place,
                None => self.operand(at)?,
            },
            _ => self.operand(at)?,
        };
        let is_in_field = matches!(item, Item::Value(value) if self.write_field(value));
        let tree = &self.nest.tree;
        match item {
            Item::Place(place) => self.use_place(place, true),
            Item::Value(value) if is_in_field => Ok(value),
            Item::Value(value) if matches!(tree[tree.whole(value)].kind, Kind::Variable(id) if tree.variables[id].mutable || self.here.is_dead && self.is_assumed(value)) => {
                Ok(value)
            }
            _ => Err(Cause::MutableBorrow.at(target)),
        }
    }
}

fn operation(op: BinOp) -> Option<Operation> {
    match op {
        BinOp::Add(_) | BinOp::AddAssign(_) => Some(Operation::Add),
        BinOp::Sub(_) | BinOp::SubAssign(_) => Some(Operation::Subtract),
        BinOp::Mul(_) | BinOp::MulAssign(_) => Some(Operation::Multiply),
        _ => None,
    }
}

fn effect_of(binary: &syn::ExprBinary) -> Effect {
    match binary.op {
        BinOp::Div(_) | BinOp::Rem(_) if as_integer(&binary.right) > Some(0) => Effect::None,
        BinOp::Div(_) | BinOp::Rem(_) if !is_float(&binary.left) && !is_float(&binary.right) => {
            Effect::Panic
        }
        _ => Effect::Overflow,
    }
}

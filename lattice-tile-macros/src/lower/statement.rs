//! Statements, blocks and `let`s.

use lattice_tile_core::nest::tree::{Kind, NodeId};
use syn::{Expr, Pat, Stmt};

use super::choice::{Body, bodies};
use super::meaning::{Item, Meaning, Place};
use super::pattern::Annotation;
use super::{Lowering, spelling};
use crate::nest::{Anchor, Typed};
use crate::refusal::{Cause, Result};
use crate::resolve;
use crate::syntax::{as_ident, as_inlined, bare, bare_pattern, bare_type, type_of};

impl<'a> Lowering<'a> {
    pub(super) fn statements(
        &mut self,
        statements: &'a [Stmt],
        out: &mut Vec<NodeId>,
    ) -> Result<()> {
        statements.iter().try_for_each(|statement| match statement {
            Stmt::Local(local) => self.local(local, out),
            Stmt::Macro(call) => self.macro_call(&call.mac).map(|call| out.push(call)),
            Stmt::Item(item) => Err(Cause::Item.at(item)),
            Stmt::Expr(expr, _) => self.effect(expr, out),
        })
    }

    /// Reads an expression whose value, if it has one, is not used.
    pub(super) fn effect(&mut self, expr: &'a Expr, out: &mut Vec<NodeId>) -> Result<()> {
        let at = bare(expr);
        if let Some(exchange) = self.exchange(at) {
            self.push_open(exchange, out);
            return Ok(());
        } // The twin keeps the other branch, for the types.
        if let Expr::If(choice) = at
            && let Expr::Lit(syn::ExprLit { lit: syn::Lit::Bool(holds), .. }) = bare(&choice.cond)
        {
            return self.body_effect(bodies(at)[usize::from(!holds.value)], out);
        }
        let statement = match at {
            Expr::ForLoop(each) if self.unrolled(each, out) => return Ok(()),
            Expr::ForLoop(_) => self.each(at)?,

            Expr::While(repeat)
                if super::moves::counter_of(repeat, &self.cursors, self.context).is_some() =>
            {
                self.each(at)?
            }
            _ if self.move_cursor(at)? => return Ok(()),
            Expr::MethodCall(call)
                if self.context.options.setters.contains(&call.method.to_string()) =>
            {
                let statement = self.setter(call, at)?;
                self.push(statement, out);
                return Ok(());
            }
            Expr::MethodCall(call) if call.method == "put_pixel" => {
                let statement = self.put_pixel(call, at)?;
                self.push(statement, out);
                return Ok(());
            }
            Expr::MethodCall(call)
                if spelling::loop_keyword(at).is_some() && self.is_iterator(&call.receiver) =>
            {
                self.each(at)?
            }
            Expr::MethodCall(call) if call.method != "for_each" => {
                // Any other call whose value is not used is there for its effect.
                return self.slice_effect(call, at, out).map_err(|_| Cause::Effect.at(call));
            }
            Expr::Block(syn::ExprBlock { block, label: None, .. })
            | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => {
                return self.inside(at, |lowering| lowering.statements(&block.stmts, out));
            }
            Expr::If(_) | Expr::Match(_) => self.choice(at, &mut |lowering, body, out| {
                lowering.body_effect(body, out).map(|()| false)
            })?,
            Expr::Tuple(unit) if unit.elems.is_empty() => return Ok(()),
            Expr::Verbatim(nothing) if nothing.is_empty() => return Ok(()),
            Expr::Assign(assign) if self.declare_scratch(assign, at, out)? => return Ok(()),
            _ => {
                let statement = self.expr(at)?;
                self.push(statement, out);
                return Ok(());
            }
        };
        self.push_open(statement, out);
        Ok(())
    }

    /// The same for one way through a choice.
    fn body_effect(&mut self, body: Body<'a>, out: &mut Vec<NodeId>) -> Result<()> {
        match body {
            Body::Block(statements) => self.statements(statements, out),
            Body::Expr(expr) => self.effect(expr, out),
        }
    }

    /// Runs `read` inside `block`, which may be an `unsafe` one.
    pub(super) fn inside<T>(
        &mut self,
        block: &Expr,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (outer, is_unsafe) = (self.here.in_unsafe, matches!(block, Expr::Unsafe(_)));
        self.here.in_unsafe |= is_unsafe;
        self.nest.has_unsafe |= is_unsafe;
        let result = read(self);
        self.here.in_unsafe = outer;
        result
    }

    /// Reads statements of which the last may be a value, and returns that.
    pub(super) fn with_value(
        &mut self,
        statements: &'a [Stmt],
        out: &mut Vec<NodeId>,
    ) -> Result<Option<NodeId>> {
        let Some((last, before)) = statements.split_last() else { return Ok(None) };
        self.statements(before, out)?;
        match last {
            Stmt::Expr(value, None) if spelling::loop_keyword(bare(value)).is_none() => {
                self.expr(value).map(Some)
            }
            Stmt::Macro(call) if call.semi_token.is_none() => self.macro_call(&call.mac).map(Some),
            _ => self.statements(std::slice::from_ref(last), out).map(|()| None),
        }
    }

    pub(super) fn block_value(&mut self, block: &'a syn::Block, at: &'a Expr) -> Result<NodeId> {
        let mut statements = Vec::new();
        self.here.operands += 1;
        let value = self.scoped(|lowering| lowering.with_value(&block.stmts, &mut statements))?;
        self.here.operands -= 1;
        Ok(match value {
            Some(value) => self.ending_in(statements, value, at),
            None => self.plain(Kind::Block { valued: false }, statements, at),
        })
    }

    /// The same for the body of a helper, whose `result` may be a reference to a place.
    pub(super) fn helper_value(
        &mut self,
        (before, result): (&'a [Stmt], &'a Expr),
        at: &'a Expr,
    ) -> Result<Item<'a>> {
        let mut statements = Vec::new();
        self.here.operands += 1;
        self.statements(before, &mut statements)?;
        self.here.operands -= 1;
        match self.operand(result)? {
            Item::Place(place) if statements.is_empty() => Ok(Item::Place(place)),
            Item::Place(mut place)
                if !place.is_root() && statements.iter().all(|&it| self.may_drop(it)) =>
            {
                // Only the user's own expression for it needs the statements.
                let reference = self.spelled_reference(&mut place);
                (place.spelled, place.anchor) = (
                    self.ending_in(statements, reference, at),
                    Anchor::Reference(Typed::Value(at)),
                );
                Ok(Item::Place(Place { at, ..place }))
            }
            other => {
                self.value(other).map(|value| Item::Value(self.ending_in(statements, value, at)))
            }
        }
    }

    fn local(&mut self, local: &'a syn::Local, out: &mut Vec<NodeId>) -> Result<()> {
        if let Pat::Ident(name) = bare_pattern(&local.pat)
            && let Some(id) =
                self.context.names.declared_by(name).filter(|id| self.cursors.contains(id))
        {
            return self.declare_cursor(id, local.init.as_ref().map(|init| &*init.expr));
        }
        let Some(init) = &local.init else {
            let declared = self.declare(bare_pattern(&local.pat))?;
            self.define(declared, type_of(&local.pat), None, self.context.root, out);
            return Ok(());
        };
        if let Some((keyword, otherwise)) = &init.diverge {
            // Its `continue` or `return` says more.
            return self.expr(otherwise).and(Err(Cause::Unsupported.at(keyword)));
        }
        if let Pat::Ident(name @ syn::PatIdent { by_ref: None, mutability: None, .. }) = &local.pat
            && let Some(binding) = self.context.names.declared_by(name)
            && let Some(meaning) = self.deferred(bare(&init.expr))?
        {
            self.meanings.insert(binding, meaning);
            return Ok(());
        }
        if self.declare_buffer(&local.pat, &init.expr, out)? {
            return Ok(());
        }
        // The statements of a helper become those of the nest.
        let mut value = &*init.expr;
        while let Some((before, result)) = as_inlined(value) {
            self.statements(before, out)?;
            value = result;
        }
        let item = self.item_for(&local.pat, value)?;
        self.bind(&local.pat, Annotation::of(&local.pat, true), item, out)
    }

    /// `value`, if it is a closure or an iterator. Those are read where they are used.
    fn deferred(&mut self, value: &'a Expr) -> Result<Option<Meaning<'a>>> {
        Ok(match value {
            Expr::Closure(closure) if closure.asyncness.is_none() => Some(Meaning::Closure),
            Expr::MethodCall(_) | Expr::Call(_) if self.is_iterator(value) => {
                Some(Meaning::Items(self.iterator(value)?))
            }
            _ => None,
        })
    }

    /// Reads `sum = 0.0` as a `let`, if `sum` is declared before the loops only to be used in them,
    /// as in C. A mention that this `let` does not reach is refused at the end.
    fn declare_scratch(
        &mut self,
        assign: &'a syn::ExprAssign,
        at: &'a Expr,
        out: &mut Vec<NodeId>,
    ) -> Result<bool> {
        let crate::nest::Context { names, arguments, root, .. } = self.context;
        let (Some(name), Some(id)) = (as_ident(&assign.left), names.binding_of(&assign.left))
        else {
            return Ok(false);
        };
        let mentions = |code| {
            arguments
                .parts_of(code)
                .into_iter()
                .filter(|part| matches!(part, Expr::Path(_)) && names.binding_of(part) == Some(id))
                .count()
        };
        let declared = &names[id];
        let is_simple = declared.ty.is_some()
            || declared.init.is_none_or(|init| matches!(bare(init), Expr::Lit(_)));
        let is_private = names.function.is_some()
            && !declared.has_hidden_uses
            && mentions(root) == declared.uses.len();
        let is_unset = !self.meanings.contains_key(&id)
            && self.nest.outers.iter().all(|outer| outer.binding != Some(id));
        if declared.kind != resolve::Kind::Let
            || !is_simple
            || !is_private
            || !is_unset
            || mentions(&assign.right) > 0
        {
            return Ok(false);
        }
        let value = self.expr(&assign.right)?;
        // A variable that is assigned just once may serve as an index.
        let variable = self.variable(id, name, declared.assignments > 1);
        let is_text = matches!(
            declared.init.map(bare),
            Some(Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(_), .. }))
        );
        let text = is_text.then(|| syn::parse_quote!(&str));
        self.define_one(variable, declared.ty.map(bare_type).or(text.as_ref()), value, at, out);
        self.here.open.push(id);
        self.owed.scratch.push(id);
        self.nest.has_scratch = true;
        Ok(true)
    }
}

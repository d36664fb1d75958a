//! Loops and closures that stay in the body as written, since their iterations are not affine.
//!
//! To the analysis such a loop is one statement, and its variables are no counters.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Role, Test, VariableId};
use syn::{Expr, ExprMethodCall, Label, Lifetime, Pat};

use super::Lowering;
use super::build::CALL;
use super::spelling::{self, ADAPTORS};
use crate::fma::Part;
use crate::nest::{Form, Witness};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_method, bare, is_label};

impl<'a> Lowering<'a> {
    /// Whether a loop at the current place may stay as written: the loops around it can be tiled
    /// without it.
    pub(super) fn may_be_free(&self) -> bool {
        self.here.loops.len() >= if self.reading.in_parts { 1 } else { 2 }
            || !self.here.free.is_empty()
    }

    /// Runs `read` for code that runs an unknown number of times.
    fn freely<T>(
        &mut self,
        label: Option<&'a Label>,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.here.free.push(label);
        let result = self.under(Test::Opaque, &[], read);
        self.here.free.pop();
        result
    }

    fn free_body(
        &mut self,
        variables: Vec<VariableId>,
        body: &'a syn::Block,
        at: &'a Expr,
    ) -> Result<NodeId> {
        let mut statements = Vec::new();
        self.under(Test::Opaque, &[], |lowering| {
            lowering.statements(&body.stmts, &mut statements)
        })?;
        Ok(self.node(
            (Kind::Block { valued: false }, Effect::None),
            Form::Scope(variables),
            statements,
            at,
        ))
    }

    fn repeat(&mut self, patterns: Vec<Pat>, operands: Vec<NodeId>, at: &'a Expr) -> NodeId {
        self.node((Kind::Op(Role::Repeat), Effect::Unknown), Form::Repeat(patterns), operands, at)
    }

    pub(super) fn free_for(&mut self, each: &'a syn::ExprForLoop, at: &'a Expr) -> Result<NodeId> {
        let items = self.free_items(&each.expr)?;
        let (pattern, body) = self.freely(each.label.as_ref(), |lowering| {
            let (pattern, variables) = lowering.declare_from(&each.pat, items)?;
            Ok((pattern, lowering.free_body(variables, &each.body, at)?))
        })?;
        Ok(self.repeat(vec![pattern], vec![items, body], at))
    }

    /// Reads an iterator that is made anew each time, so that using it up changes nothing.
    fn free_items(&mut self, items: &'a Expr) -> Result<NodeId> {
        let at = bare(items);
        let Some((name, call)) = as_method(at) else {
            let is_array = |init| matches!(bare(init), Expr::Array(_));
            return match (at, self.binding(at).filter(|binding| binding.is_variable())) {
                (Expr::Range(_) | Expr::Array(_), _) => self.expr(at),
                (_, Some(variable))
                    if !variable.init.is_some_and(is_array) && !variable.refers_to_sequence() =>
                {
                    Err(Cause::Iterator.at(at))
                }
                (Expr::Reference(_) | Expr::Path(_), _) => {
                    self.nest.witnesses.push(Witness::Fresh(at));
                    self.expr(at)
                }
                _ => Err(Cause::Iterator.at(at)),
            };
        };
        let receiver = match name.as_str() {
            _ if self.is_vouched_for(&name) => return self.expr(at),
            "iter" => {
                self.nest
                    .witnesses
                    .extend(as_method(&call.receiver).is_none().then_some(Witness::Fresh(at)));
                self.expr(&call.receiver)?
            }
            _ if name == "into_iter" || ADAPTORS.contains(&name.as_str()) => {
                self.free_items(&call.receiver)?
            }
            _ => return Err(Cause::Iterator.at(at)),
        };
        let mut operands = vec![receiver];
        for argument in &call.args {
            operands.push(match name.as_str() {
                "zip" => self.free_items(argument)?,
                "map" | "filter" => self.kept_callback(argument, receiver)?,
                _ => self.expr(argument)?,
            });
        }
        Ok(self.written(Role::Attached, Effect::Panic, operands, at))
    }

    /// Reads a call that uses up such an iterator, or an array that a getter in `pure(..)` gives.
    pub(super) fn consumer(&mut self, call: &'a ExprMethodCall, at: &'a Expr) -> Result<NodeId> {
        let receiver = self.free_items(&call.receiver)?;
        let operands = self.with_callback(receiver, call)?;
        let is_loop = spelling::as_reducer(at).is_some() || spelling::loop_keyword(at).is_some();
        let (role, effect) = if is_loop && self.is_iterator(&call.receiver) {
            (Role::Repeat, Effect::Unknown)
        } else {
            (CALL, Effect::Panic)
        };
        Ok(self.written(role, effect, operands, at))
    }

    /// The operands of `call`, whose last argument is a function that gets values from `receiver`.
    pub(super) fn with_callback(
        &mut self,
        receiver: NodeId,
        call: &'a ExprMethodCall,
    ) -> Result<Vec<NodeId>> {
        let mut operands = vec![receiver];
        for (position, argument) in call.args.iter().enumerate() {
            let is_last = position + 1 == call.args.len();
            operands.push(if is_last {
                self.kept_callback(argument, receiver)?
            } else {
                self.expr(argument)?
            });
        }
        Ok(operands)
    }

    /// Reads a `while`, a `loop`, or a `break` or `continue` of a free loop.
    pub(super) fn free_control(&mut self, at: &'a Expr) -> Result<NodeId> {
        let is_free = |target: &Option<Lifetime>| {
            self.here
                .free
                .iter()
                .any(|own| target.as_ref().is_none_or(|target| is_label(*own, target)))
        };
        let (label, test, body) = match at {
            Expr::While(repeat) if self.may_be_free() => {
                (&repeat.label, Some(&*repeat.cond), &repeat.body)
            }
            Expr::Loop(repeat) if self.may_be_free() => (&repeat.label, None, &repeat.body),
            Expr::While(repeat) => return Err(Cause::Unsupported.at(&repeat.while_token)),
            Expr::Loop(repeat) => return Err(Cause::Unsupported.at(&repeat.loop_token)),
            Expr::Break(syn::ExprBreak { label, .. })
            | Expr::Continue(syn::ExprContinue { label, .. })
                if is_free(label) =>
            {
                let operands = self.exprs(crate::syntax::operands(at))?;
                return Ok(self.written(Role::Plain, Effect::Unknown, operands, at));
            }
            Expr::Continue(syn::ExprContinue { label: None, .. }) => {
                return Err(Cause::BuriedContinue.at(at));
            }
            _ => return Err(Cause::EarlyExit.at(at)),
        };
        let operands = self.freely(label.as_ref(), |lowering| {
            let mut operands = lowering.exprs(test)?;
            let variables = operands.iter().flat_map(|&test| lowering.bound_by(test)).collect();
            operands.push(lowering.free_body(variables, body, at)?);
            Ok(operands)
        })?;
        Ok(self.repeat(Vec::new(), operands, at))
    }

    /// Reads a function that a method of `receiver` calls with values from it.
    pub(super) fn kept_callback(&mut self, function: &'a Expr, receiver: NodeId) -> Result<NodeId> {
        let at = bare(function);
        let closure = match at {
            Expr::Closure(closure) if closure.asyncness.is_none() => closure,
            Expr::Path(_) => {
                let Some(closure) = self.known_closure(at) else {
                    return self.callee(at, at).map(|(function, ..)| function);
                };
                self.note_closure(at, closure)?;
                return self.kept_callback(closure, receiver);
            }
            _ => return Err(Cause::Unsupported.at(function)),
        };
        let (patterns, body) = self.freely(None, |lowering| {
            let inputs = closure.inputs.iter().map(|input| lowering.declare_from(input, receiver));
            let (patterns, variables): (Vec<_>, Vec<_>) =
                inputs.collect::<Result<Vec<_>>>()?.into_iter().unzip();
            let mut value = lowering.expr(&closure.body)?;
            // The uses of the result may all be elsewhere. A fused sum needs the product at the end.
            let is_fused = lowering
                .nest
                .tree
                .parts(value)
                .into_iter()
                .filter_map(|part| lowering.as_written(part))
                .any(|part| lowering.context.fma.get(part) == Some(&Part::Product));
            if matches!(closure.output, syn::ReturnType::Default)
                && !is_fused
                && !lowering.nest.tree.facts(value).ordered
            {
                value = lowering.with_type(value, None, Some(bare(&closure.body)), at);
            }
            let kind = (Kind::Block { valued: true }, Effect::None);
            Ok((patterns, lowering.node(kind, Form::Scope(variables.concat()), vec![value], at)))
        })?;
        Ok(self.node(
            (Kind::Op(Role::Attached), Effect::None),
            Form::Repeat(patterns),
            vec![body],
            at,
        ))
    }
}

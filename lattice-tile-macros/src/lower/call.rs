//! Calls, which are refused unless they are known to have no side effects.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Operation, Role};
use syn::{Expr, ExprMethodCall};

use super::build::CALL;
use super::meaning::Item;
use super::{Lowering, spelling};
use crate::nest::{Form, Witness};
use crate::refusal::{Cause, Result};
use crate::syntax::{Identity, as_ident, bare, last_name, member_name, parts_of, primitive_size};
use crate::trusted;

/// What the scheduler may know of the numeric method or function with this name.
fn role_of(name: &str) -> Role {
    let combines = match name {
        "as_ref" | "as_deref" | "as_bytes" => return Role::Borrow,
        "clone" => return Role::Clone,
        "mul_add" => Some(Operation::MulAdd),
        "wrapping_add" => Some(Operation::WrappingAdd),
        "min" => Some(Operation::Min),
        "max" => Some(Operation::Max),
        _ => None,
    };
    let passes_on =
        ["min", "max", "clamp", "then_some", "unwrap", "unwrap_or", "expect"].contains(&name);
    Role::Call { combines, passes_on }
}

fn effect_of(name: &str) -> Effect {
    if trusted::may_fail(name) { Effect::Panic } else { Effect::Overflow }
}

impl<'a> Lowering<'a> {
    /// That of a call in `pure(..)`, which may be an `unsafe` one.
    pub(super) fn effect_of_vouched(&self) -> Effect {
        if self.may_be_unsafe() { Effect::Unchecked } else { Effect::Panic }
    }

    pub(super) fn method_call(
        &mut self,
        call: &'a ExprMethodCall,
        at: &'a Expr,
    ) -> Result<Item<'a>> {
        if let Some(place) = self.slice_method(call, at)?.or_else(|| self.library_method(call, at))
        {
            return Ok(Item::Place(place));
        }
        let name = Identity::of(&call.method).name;
        let is_iterator = self.is_iterator(&call.receiver);
        if let Some((reducer, _)) = spelling::as_reducer(at).filter(|_| is_iterator) {
            return self.reduction(reducer, call, at).map(Item::Value);
        }
        if is_iterator && spelling::loop_keyword(at).is_some() {
            let statements = vec![self.each(at)?];
            return Ok(Item::Value(self.plain(Kind::Block { valued: false }, statements, at)));
        }
        let consumes = ["sum", "fold", "for_each"].contains(&name.as_str())
            && !self.is_vouched_for(&name)
            || is_iterator
                && call.args.is_empty()
                && ["min", "max", "product"].contains(&name.as_str());
        if consumes {
            let other = |refusal: crate::refusal::Refusal| {
                if refusal.cause == Cause::Iterator && !is_iterator {
                    Cause::Impure(name.clone()).at(call)
                } else {
                    refusal
                }
            };
            return self.consumer(call, at).map(Item::Value).map_err(other);
        }

        // A fault in the receiver comes first in the source.
        let is_size = call.args.is_empty() && trusted::is_size_getter(&name);
        let mut receiver =
            if is_size { self.container(&call.receiver)? } else { self.operand(&call.receiver)? };
        if let Item::Place(place) = &mut receiver {
            self.lend(place.root);
            // As a node of its own, the borrow of a cell can be a leaf where the call cannot.
            place.is.reference |= role_of(&name) == Role::Borrow && !place.is_root();
            if is_size && let Some(size) = self.size_of(place, &name, at) {
                return Ok(Item::Value(size));
            }
        }
        let receiver = self.value(receiver)?;
        let tests_range = name == "contains" && matches!(bare(&call.receiver), Expr::Range(_));
        let (role, effect) = match () {
            () if self.is_vouched_for(&name) && name.ends_with("_mut") => {
                return Err(Cause::MutableBorrow.at(at));
            }
            () if trusted::is_numeric_method(&name) && !self.is_vouched_for(&name) => {
                (role_of(&name), effect_of(&name))
            }
            () if self.is_vouched_for(&name) => (CALL, self.effect_of_vouched()),
            () if is_size || tests_range => (CALL, Effect::Panic),
            () if trusted::only_calls_back(&name) => {
                let operands = self.with_callback(receiver, call)?;
                return Ok(Item::Value(self.written(CALL, Effect::Panic, operands, at)));
            }
            () if spelling::is_iterator(at) => return Err(Cause::LooseIterator.at(call)),
            () => return Err(Cause::Impure(name).at(call)),
        };
        let operands = [vec![receiver], self.exprs(&call.args)?].concat();
        if let (true, &[range, value]) = (tests_range, &operands[..])
            && let Some(truth) = self.contained(range, value, at)
        {
            return Ok(Item::Value(truth));
        }
        Ok(Item::Value(self.written(role, effect, operands, at)))
    }

    pub(super) fn call(&mut self, call: &'a syn::ExprCall, at: &'a Expr) -> Result<NodeId> {
        let function = bare(&call.func);
        if let Some(closure) = self.known_closure(function) {
            let Expr::Closure(syn::ExprClosure { inputs, .. }) = closure else {
                return Err(Cause::Unsupported.at(at));
            };
            let arguments = inputs
                .iter()
                .zip(&call.args)
                .map(|(pattern, argument)| self.item_for(pattern, argument));
            let arguments = arguments.collect::<Result<_>>()?;
            return self.inlined(function, closure, arguments, Some(at), at);
        }
        let (function, role, effect) = self.callee(function, at)?;
        let operands = [vec![function], self.exprs(&call.args)?].concat();
        // A maker such as `T::zero()` has nothing to fail on.
        let is_constant = call.args.is_empty()
            && matches!(role, Role::Call { .. })
            && self.is_numeric(bare(&call.func));
        Ok(self.node(
            (Kind::Op(role), if is_constant { Effect::None } else { effect }),
            Form::Call,
            operands,
            at,
        ))
    }

    fn is_numeric(&self, function: &Expr) -> bool {
        let is_variable = self.binding(function).is_some_and(|binding| binding.is_variable());
        !is_variable && matches!(function, Expr::Path(path) if trusted::is_numeric_function(path))
    }

    /// Reads the function of the call `at`, and tells what calling it is and does.
    pub(super) fn callee(
        &mut self,
        function: &'a Expr,
        at: &'a Expr,
    ) -> Result<(NodeId, Role, Effect)> {
        let name = match function {
            Expr::Path(path) => last_name(&path.path),
            Expr::Field(field) => member_name(&field.member),
            _ => return Err(Cause::Unsupported.at(at)),
        };
        let (variable, is_vouched_for) = (
            self.binding(function).filter(|binding| binding.is_variable()),
            self.is_vouched_for(&name),
        );
        if variable.is_some()
            || self.meaning(function).is_some()
            || matches!(function, Expr::Field(_))
        {
            is_vouched_for.then_some(()).ok_or_else(|| Cause::Impure(name).at(at))?;
            let init = variable.and_then(|variable| variable.init);
            self.nest.calls_closure |= init.is_some_and(|init| {
                parts_of(init).iter().any(|part| matches!(part, Expr::Closure(_)))
            });
            return Ok((self.expr(function)?, CALL, self.effect_of_vouched()));
        }
        self.check_visible(function)?;
        let wraps = (Role::Call { combines: None, passes_on: true }, Effect::None);
        let (role, effect) = match role_of(&name) {
            _ if self.is_variant_of_prelude(function) || self.is_of_runtime(function, "pushed") => {
                wraps
            }
            _ if is_vouched_for => (CALL, self.effect_of_vouched()),
            role if self.is_numeric(function) => {
                let role = match role {
                    Role::Call { passes_on, .. } => Role::Call { combines: None, passes_on },
                    other => {
                        if other == Role::Clone {
                            other
                        } else {
                            CALL
                        }
                    }
                };
                let converts = name == "from"
                    && matches!(function, Expr::Path(path) if primitive_size(&path.path.segments[0].ident.to_string()).is_some());
                (role, if converts { Effect::Overflow } else { effect_of(&name) })
            }
            // The capital only makes it worth asking.
            _ if name.starts_with(char::is_uppercase) => {
                self.nest.witnesses.push(Witness::Constructor(function));
                self.nest
                    .witnesses
                    .extend(matches!(at, Expr::Call(_)).then_some(Witness::NoDrop(at)));
                wraps
            }
            _ => return Err(Cause::Impure(name).at(at)),
        };
        let is_known =
            self.binding(function).map_or(self.context.names.function.is_some(), |binding| {
                binding.kind == crate::resolve::Kind::Item
            });
        self.nest.calls_closure |=
            as_ident(function).is_some() && !is_known && !self.is_variant_of_prelude(function);
        Ok((self.written(Role::Plain, Effect::None, Vec::new(), function), role, effect))
    }
}

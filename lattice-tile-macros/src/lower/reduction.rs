//! `sum`, `fold` and their kind, as a variable and a loop that updates it.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Operation, Role, VariableId};
use proc_macro2::Ident;
use quote::quote;
use syn::{Expr, ExprMethodCall, Pat, parse_quote};

use super::Lowering;
use super::build::CALL;
use super::loops::parameter;
use super::meaning::{Item, Items, ItemsKind, Meaning, Place, Stage};
use super::pattern::Annotation;
use super::spelling::{Reducer, as_reducer};
use crate::fma::Part;
use crate::nest::{Capture, Form, Outer};
use crate::refusal::{Cause, Result};
use crate::syntax::{bare_pattern, type_of};

/// What a reduction updates.
#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a nest has only a few")]
enum Total<'a> {
    Local(VariableId),
    Outer(Place<'a>),
}

impl<'a> Lowering<'a> {
    /// Reads the call at `at` as a loop of the nest, or else leaves it as written.
    pub(super) fn reduction(
        &mut self,
        reducer: Reducer<'a>,
        call: &'a ExprMethodCall,
        at: &'a Expr,
    ) -> Result<NodeId> {
        let refusal = match (self.affine_items(&call.receiver, false), reducer) {
            (Ok(items), Reducer::Search(..)) => {
                match self.attempt(|lowering| lowering.search(reducer, &items, call, at)) {
                    Ok(block) => return Ok(block),
                    Err(refusal) => refusal,
                }
            }
            (Ok(items), _) => return self.local_reduction(reducer, &items, call, at),
            (Err(refusal), _) => refusal,
        };
        if !self.may_be_free() {
            return Err(refusal);
        }
        self.consumer(call, at)
            .map_err(|own| if own.cause == Cause::Iterator { refusal } else { own })
    }

    /// The loop of `any` or `all` goes on after the answer is known. So nothing else in it may run
    /// then, and it must be no longer than an array.
    fn search(
        &mut self,
        reducer: Reducer<'a>,
        items: &Items<'a>,
        call: &'a ExprMethodCall,
        at: &'a Expr,
    ) -> Result<NodeId> {
        let id = self.nest.tree.headers.len();
        let block = self.local_reduction(reducer, items, call, at)?;
        let calls = items.has(|items| {
            matches!(*items.kind, ItemsKind::Stage(_, Stage::Map(_) | Stage::Filter(_)))
        });
        let is_bounded = self.nest.tree.model.accesses.iter().any(|access| access.varies_with(id));
        (is_bounded && !calls).then_some(block).ok_or_else(|| Cause::Iterator.at(items.at))
    }

    fn local_reduction(
        &mut self,
        reducer: Reducer<'a>,
        items: &Items<'a>,
        call: &'a ExprMethodCall,
        at: &'a Expr,
    ) -> Result<NodeId> {
        let (first, ty) = match reducer {
            Reducer::Sum => (
                self.node(
                    (Kind::Op(CALL), Effect::None),
                    Form::Sum { is_fused: false },
                    Vec::new(),
                    at,
                ),
                None,
            ),
            Reducer::Count => (self.constant(quote!(0_usize), at), None),
            Reducer::Extreme(..) => (self.constant(quote!(::core::option::Option::None), at), None),
            Reducer::Search(_, undecided) => (self.constant(quote!(#undecided), at), None),
            Reducer::Fold(first, function) => (self.expr(first)?, state_type(function, call)),
        };
        let (total, mut statements) = (self.hidden("total", true, Some(at)), Vec::new());
        self.define_one(total, ty, first, at, &mut statements);
        statements.push(self.updates(reducer, items, &Total::Local(total), at)?);
        let value = self.mention(total, at);
        Ok(self.ending_in(statements, value, at))
    }

    /// The loop of the reduction at the root, which updates a variable with this name.
    pub(super) fn lone_reduction(&mut self, name: &Ident) -> Result<NodeId> {
        let at = self.context.root;
        let (reducer, call) = as_reducer(at).ok_or_else(|| Cause::NoLoop.at(at))?;
        self.nest.names.claim(name);
        self.nest.outers.push(Outer {
            expr: parse_quote!(#name),
            base: at,
            binding: None,
            whole: 0,
            fields: Vec::new(),
            parent: None,
            capture: Capture::Reference,
            is_sure: true,
        });
        let (total, items) =
            (Total::Outer(self.root(0, at)), self.affine_items(&call.receiver, false)?);
        self.updates(reducer, &items, &total, at)
    }

    fn total(&mut self, total: &Total<'a>, write: bool, at: &'a Expr) -> Result<NodeId> {
        match total {
            Total::Local(id) => Ok(self.mention(*id, at)),
            Total::Outer(place) => self.use_place(place.clone(), write),
        }
    }

    fn updates(
        &mut self,
        reducer: Reducer<'a>,
        items: &Items<'a>,
        total: &Total<'a>,
        at: &'a Expr,
    ) -> Result<NodeId> {
        let pattern = match reducer {
            Reducer::Fold(_, function) => parameter(function, 1),
            Reducer::Search(test, _) => parameter(test, 0),
            _ => None,
        };
        self.counted(items, pattern, at, &mut |lowering, item, out| {
            let next = lowering.next(reducer, total, item, at, out)?;
            let target = lowering.total(total, true, at)?;
            let update = lowering.assignment(target, next, at);
            lowering.push(update, out);
            Ok(())
        })
    }

    /// The total after `item`.
    fn next(
        &mut self,
        reducer: Reducer<'a>,
        total: &Total<'a>,
        item: Item<'a>,
        at: &'a Expr,
        out: &mut Vec<NodeId>,
    ) -> Result<NodeId> {
        if let Reducer::Fold(_, Expr::Closure(closure)) = reducer
            && let Pat::Ident(state @ syn::PatIdent { by_ref: None, subpat: None, .. }) =
                bare_pattern(&closure.inputs[0])
            && let Some(binding) = self.context.names.declared_by(state)
        {
            // As the total itself, the parameter keeps the update recognisable.
            let meaning = match total.clone() {
                Total::Local(id) => Meaning::Variable(id, None),
                Total::Outer(place) => Meaning::Place(place),
            };
            self.meanings.insert(binding, meaning);
            self.bind(&closure.inputs[1], Annotation::of(&closure.inputs[1], false), item, out)?;
            return self.expr(&closure.body);
        }
        let so_far = self.total(total, false, at)?;
        Ok(match reducer {
            Reducer::Fold(_, function) => {
                self.enter(function, vec![Item::Value(so_far), item], at, out)?
            }
            Reducer::Sum => {
                let operands = vec![so_far, self.value(item)?];
                let role = Role::Call { combines: Some(Operation::Add), passes_on: false };
                let form = Form::Sum { is_fused: self.context.fma.get(at) == Some(&Part::Sum) };
                self.node((Kind::Op(role), Effect::Overflow), form, operands, at)
            }
            Reducer::Count => {
                self.discard(item, at, out)?;
                let operands = vec![so_far, self.constant(quote!(1), at)];
                self.made(Role::Operator(Some(Operation::Add)), parse_quote!(() + ()), operands, at)
            }
            Reducer::Extreme(name, function) => {
                let mut operands = vec![so_far, self.value(item)?];
                operands.extend(
                    function.map(|function| self.kept_callback(function, so_far)).transpose()?,
                );
                self.helper(
                    name,
                    (Role::Call { combines: None, passes_on: true }, Effect::Panic),
                    &operands,
                    at,
                )
            }
            Reducer::Search(test, undecided) => {
                let like = if undecided { parse_quote!(() && ()) } else { parse_quote!(() || ()) };
                self.short_circuit(so_far, undecided, Form::Made(like), at, |lowering| {
                    let mut statements = Vec::new();
                    let value = lowering.enter(test, vec![item], at, &mut statements)?;
                    Ok(lowering.ending_in(statements, value, at))
                })?
            }
        })
    }

    /// Evaluates what is computed in `item`.
    fn discard(&mut self, item: Item<'a>, at: &'a Expr, out: &mut Vec<NodeId>) -> Result<()> {
        match item {
            Item::Value(value) => {
                self.define((parse_quote!(_), Vec::new()), None, Some(value), at, out)
            }
            Item::Tuple(items, _) => {
                items.into_iter().try_for_each(|item| self.discard(item, at, out))?
            }
            Item::Place(_) => {}
        }
        Ok(())
    }
}

/// The type to which the first value of a fold is coerced, if it is spelled.
fn state_type<'a>(function: &'a Expr, call: &'a ExprMethodCall) -> Option<&'a syn::Type> {
    let result = match function {
        Expr::Closure(syn::ExprClosure { output: syn::ReturnType::Type(_, ty), .. }) => Some(&**ty),
        _ => None,
    };
    let given = call.turbofish.as_ref().and_then(|given| match given.args.first()? {
        syn::GenericArgument::Type(ty) => Some(ty),
        _ => None,
    });
    parameter(function, 0).and_then(type_of).or(result).or(given)
}

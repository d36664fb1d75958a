//! The cells of a room, by which [`respell`](crate::respell) stands for `push`, and those of a setter.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Certainty, Effect, Kind, NodeId, Role};
use quote::quote;
use syn::{Expr, parse_quote};

use super::Lowering;
use super::meaning::{Place, Turn};
use super::place::moved;
use crate::nest::{Anchor, Form};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_integer, same_tokens};

impl<'a> Lowering<'a> {
    /// Whether `function` is the one of the runtime with this `name`, in a draft.
    pub(super) fn is_of_runtime(&self, function: &Expr, name: &str) -> bool {
        let (rt, name) = (self.context.options.runtime(), quote::format_ident!("{name}"));
        self.context.draft.is_some() && same_tokens(function, &quote!(#rt::#name))
    }

    /// Reads the `index` of `place`, which may be the next position in a room.
    pub(super) fn index_of(&mut self, place: &mut Place<'a>, index: &'a Expr) -> Result<NodeId> {
        let call = if let Expr::Call(call) = index { Some(call) } else { None };
        let Some(call) = call.filter(|call| self.is_of_runtime(&call.func, "next")) else {
            return self.expr(index);
        };
        let numbers = Vec::from_iter(call.args.iter().filter_map(as_integer));
        let position = self.next_position(place, &numbers).ok_or_else(|| {
            Cause::Uneven.at(&syn::Ident::new("value", call.paren_token.span.join()))
        })?;
        place.is.sliced = true;
        Ok(self.counter(position, None, index))
    }

    fn next_position(&mut self, place: &Place<'a>, numbers: &[i64]) -> Option<Linear> {
        let (&[first, end, value, count], here, tree) =
            (numbers.try_into().ok()?, &self.here, &self.nest.tree);
        let is_sure = here.free.is_empty() && tree.certainty_of(here.path) <= Certainty::Asserted;
        let starts = [&here.starts[..], &[here.loops.len()]].concat();
        let [first, end] =
            [first, end].map(|at| starts.get(at as usize).copied().filter(|_| is_sure));
        let (mut position, mut factors) =
            (Linear::from(0), vec![lattice_tile_core::nest::Poly::constant(count)]);
        for &id in &here.loops[first?..end?] {
            position = position.times(&self.length_of_open_loop(id)?)?;
            position =
                position.plus(1, &Linear::counter(id))?.plus(-1, &tree.model.loops[id].lower)?;
            factors.push(self.length_of_open_loop(id)?.as_invariant()?.clone());
        }
        let (level, levels) =
            (place.index.as_ref().ok()?.len(), self.nest.rooms.entry(place.root).or_default());
        levels.extend((levels.len() == level).then(|| factors.clone()));
        (levels[level] == factors).then_some(())?;
        if count > 1 {
            self.owed
                .unpushed
                .entry(place.root)
                .or_insert_with(|| (0..count).collect())
                .remove(&value);
        }
        position.times(&count.into())?.plus(1, &value.into())
    }

    /// What follows a `continue` is not read, and would leave cells without a value.
    pub(super) fn check_rooms(&self) -> Result<()> {
        let is_full = self.owed.unpushed.values().all(|values| values.is_empty());
        is_full.then_some(()).ok_or_else(|| Cause::Uneven.at(self.context.root))
    }

    fn length_of_open_loop(&self, id: usize) -> Option<Linear> {
        let bounds = &self.nest.tree.model.loops[id];
        bounds.upper.plus(-1, &bounds.lower).filter(|length| *length != 0.into())
    }

    /// Reads the statement `at`, which calls a method in `setter(..)`.
    pub(super) fn setter(&mut self, call: &'a syn::ExprMethodCall, at: &'a Expr) -> Result<NodeId> {
        let mut place = self.place_of(&call.receiver)?;
        // A setter may also take `&self`.
        let variable = self.nest.outers[place.root].binding.map(|id| &self.context.names[id]);
        let may_change = variable.is_none_or(|it| match it.identity.name.as_str() {
            "self" => self.context.names.borrows_self_mutably.unwrap_or(it.mutable),
            _ => it.mutable || it.is_unique(),
        });
        (place.is_root() && call.args.len() > 1 && may_change)
            .then_some(())
            .ok_or_else(|| Cause::Unsettable.at(at))?;
        // Parts would need a layout to tell its cells apart.
        (!self.reading.in_parts).then_some(()).ok_or_else(|| Cause::SetInParts.at(at))?;
        place.is.unique = true;
        let arguments = self.exprs(&call.args)?;
        for (&node, argument) in arguments.iter().zip(&call.args).take(arguments.len() - 1) {
            self.apply_index(&mut place, node, argument);
        }
        place.turns.push(Turn::Getter(call.method.to_string()));
        self.nest.settable.insert(place.root);
        let (spelled, holes) = (place.spelled, arguments.iter().map(|_| quote!(())));
        let arguments =
            self.made(Role::Aggregate, parse_quote!((#(#holes,)*)), arguments.clone(), at);
        let cell = self.use_place(moved(place, spelled, Anchor::Place(at), at), true)?;
        Ok(self.node(
            (Kind::Assign { updates: false, by: None }, Effect::Unknown),
            Form::Setter(call),
            vec![cell, arguments],
            at,
        ))
    }
}

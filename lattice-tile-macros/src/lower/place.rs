//! The ways from a container to its cells, rows and slices.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Certainty, Effect, Kind, NodeId, Obligation, Role};
use syn::{Expr, ExprMethodCall};

use super::Lowering;
use super::build::CALL;
use super::meaning::{Extent, Is, Item, Meaning, Place, Turn, Window};
use super::spelling::both_names;
use crate::nest::{Anchor, Form, Typed};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_method, assignment_target, bare, member_name, parts_of, same_tokens};

impl Place<'_> {
    /// Whether it is all of its container.
    pub(super) fn is_root(&self) -> bool {
        matches!((self.anchor, &self.extent), (Anchor::Place(_), Extent::Itself))
            && self.turns.is_empty()
            && self.index.is_ok()
    }

    /// Whether the way to it has fields or getters.
    pub(super) fn is_irregular(&self) -> bool {
        self.turns.iter().any(|turn| matches!(turn, Turn::Field(_) | Turn::Getter(_)))
    }

    /// Moves to the item at `position` of the sequence or window at this place.
    pub(super) fn descend(&mut self, position: &Linear) -> Option<()> {
        let part = match std::mem::replace(&mut self.extent, Extent::Itself) {
            Extent::Window(window) => window.start.plus(1, position)?,
            _ => position.clone(),
        };
        self.index.as_mut().ok()?.push(part);
        Some(())
    }
}

impl<'a> Lowering<'a> {
    /// Reads an expression that is indexed or iterated. A copy of a row stands for that row, if
    /// nothing writes to it.
    pub(super) fn container(&mut self, expr: &'a Expr) -> Result<Item<'a>> {
        let item = match self.meaning(expr) {
            Some(Meaning::Variable(_, Some(place))) if !self.seems_written(place) => {
                let place = Place { at: bare(expr), ..place.clone() };
                self.owed.copies.push((place.root, expr));
                Item::Place(place)
            }
            _ => self.operand(expr)?,
        };
        if let Item::Place(place) = &item {
            self.lend(place.root);
        }
        Ok(item)
    }

    /// `*pointer`
    pub(super) fn dereferenced(&mut self, pointer: &'a Expr, at: &'a Expr) -> Result<Item<'a>> {
        if let Some(place) = self.getter_place(pointer, at, false)? {
            return Ok(place);
        }
        let is_vouched_for = as_method(pointer).is_some_and(|(name, _)| self.is_vouched_for(&name));
        let may_be_raw = self.here.in_unsafe && !is_vouched_for;
        match self.operand(pointer)? {
            Item::Place(place) if place.is.reference => {
                Ok(Item::Place(Place { is: Is { reference: false, ..place.is }, at, ..place }))
            }
            Item::Place(place)
                if place.is_root()
                    && (!may_be_raw
                        || self
                            .hints_of(place.spelled)
                            .is_some_and(|hints| hints.is_reference())) =>
            {
                let root = self.inner_outer(&place, None);
                Ok(Item::Place(self.root(root, at)))
            }
            _ if may_be_raw => Err(Cause::RawPointer.at(at)),
            other => {
                let operands = vec![self.value(other)?];
                Ok(Item::Value(self.written(Role::Deref, Effect::Overflow, operands, at)))
            }
        }
    }

    /// Whether parts assign all of the variable `place`, as in `best = (sum, i)`. Its fields are then in that cell.
    fn is_replaced(&self, place: &Place<'a>) -> bool {
        let variable = &self.nest.outers[place.root].expr;
        let targets = || parts_of(self.context.root).into_iter().filter_map(assignment_target);
        self.reading.in_parts && targets().any(|target| same_tokens(bare(target), variable))
    }

    /// `base.member`
    pub(super) fn member(&mut self, field: &'a syn::ExprField, at: &'a Expr) -> Result<Item<'a>> {
        match self.operand(&field.base)? {
            Item::Place(place) if place.is_root() && !self.is_replaced(&place) => {
                let root = self.inner_outer(&place, Some(&field.member));
                Ok(Item::Place(self.root(root, at)))
            }
            Item::Place(mut place) => {
                place.fields_of_reference |= place.fields.is_empty() && place.is.reference;
                place.fields.push(field.member.clone());
                Ok(Item::Place(Place { is: Is { reference: false, ..place.is }, at, ..place }))
            }
            other => {
                let base = self.value(other)?;
                let part = self.written(Role::Field, Effect::None, vec![base], at);
                Ok(Item::Value(self.part_of_size(base, part)))
            }
        }
    }

    /// `container[index]`
    pub(super) fn indexed(
        &mut self,
        indexed: &'a syn::ExprIndex,
        at: &'a Expr,
    ) -> Result<Item<'a>> {
        let container = match self.container(&indexed.expr)? {
            Item::Place(place)
                if self.is_in_field(&place) || place.is.closed && place.axes().is_empty() =>
            {
                // A namesake of `get_pixel` may give a value, which cannot be dereferenced.
                let is_kept = place.is.closed && !place.is.unique;
                let fields_of_reference =
                    place.fields_of_reference && (is_kept || !place.is.closed);
                let is = Is { reference: place.is.reference && is_kept, ..place.is };
                Item::Value(self.use_place(Place { is, fields_of_reference, ..place }, false)?)
            }
            other => other,
        };
        let mut place = match container {
            Item::Place(place) => place,
            other => {
                let (base, index) = (self.value(other)?, self.expr(&indexed.index)?);
                let part = self.written(Role::Index, Effect::Panic, vec![base, index], at);
                let is_fixed = !self.nest.tree.facts(index).varies;
                return Ok(Item::Value(if is_fixed {
                    self.part_of_size(base, part)
                } else {
                    part
                }));
            }
        };
        let operands =
            vec![self.spelled_base(&mut place), self.index_of(&mut place, &indexed.index)?];
        let turn = self.apply_index(&mut place, operands[1], &indexed.index);
        place.turns.extend(turn);
        let spelled = self.written(Role::Index, Effect::Panic, operands, at);
        Ok(Item::Place(moved(place, spelled, Anchor::Place(at), at)))
    }

    /// The place behind a call of a getter in `pure(..)`. A read counts only if the getter's `_mut`
    /// twin is there too, and the two are then taken to name the same cell.
    pub(super) fn getter_place(
        &mut self,
        call: &'a Expr,
        at: &'a Expr,
        write: bool,
    ) -> Result<Option<Item<'a>>> {
        let Some((name, method)) = as_method(call) else { return Ok(None) };
        let names = match both_names(&method.method) {
            _ if !self.is_vouched_for(&name) || method.args.is_empty() => return Ok(None),
            twins
                if twins.iter().all(|twin| self.is_vouched_for(&twin.to_string()))
                    && twins.contains(&method.method) =>
            {
                twins
            }
            _ if write => [method.method.clone(), method.method.clone()],
            _ => return Ok(None),
        };
        let Ok(mut place) = self.attempt(|lowering| lowering.place_of(&method.receiver)) else {
            return Ok(None);
        };
        let mut operands = vec![self.spelled_base(&mut place)];
        for argument in &method.args {
            operands.push(self.expr(argument)?);
            self.apply_index(&mut place, operands[operands.len() - 1], argument);
        }
        place.turns.push(Turn::Getter(names[0].to_string()));
        let effect = self.effect_of_vouched();
        let call = self.node((Kind::Op(CALL), effect), Form::Twins(names), operands, bare(call));
        let spelled = self.written(Role::Deref, Effect::None, vec![call], at);
        Ok(Some(Item::Place(moved(place, spelled, Anchor::Place(at), at))))
    }

    /// Reads `expr`, which must be a place.
    pub(super) fn place_of(&mut self, expr: &'a Expr) -> Result<Place<'a>> {
        match self.container(expr)? {
            Item::Place(place) => Ok(place),
            _ => Err(Cause::Iterator.at(bare(expr))),
        }
    }

    /// The reference that `get_unchecked(i)`, `as_slice()` or `get(i).unwrap()` gives, if `call` is
    /// one of them on a place. They are proved only for slices.
    pub(super) fn slice_method(
        &mut self,
        call: &'a ExprMethodCall,
        at: &'a Expr,
    ) -> Result<Option<Place<'a>>> {
        let unwraps = call.method == "unwrap" || call.method == "expect";
        let (getter, getter_at) = match as_method(&call.receiver).filter(|_| unwraps) {
            Some((_, getter)) => (getter, bare(&call.receiver)),
            None => (call, at),
        };
        let names = both_names(&getter.method);
        let effect = match (names[0].to_string().as_str(), getter.args.len(), unwraps) {
            ("get", 1, true) if !self.is_vouched_for("get") => Effect::Panic,
            ("as_slice", 0, false) => Effect::Overflow,
            ("get_unchecked", 1, false) => Effect::Unchecked,
            _ => return Ok(None),
        };
        let Ok(mut place) = self.attempt(|lowering| lowering.place_of(&getter.receiver)) else {
            return Ok(None);
        };
        self.nest.has_unsafe |= effect == Effect::Unchecked;
        place.is.unique |= getter.method != names[0];
        let mut operands = vec![self.spelled_base(&mut place)];
        if let Some(index) = getter.args.first() {
            operands.push(self.expr(index)?);
            let turn = self.apply_index(&mut place, operands[1], index);
            place.turns.extend(turn);
        } else if let Extent::Itself = place.extent {
            place.extent = Extent::Slice;
        }
        let mut spelled =
            self.node((Kind::Op(CALL), effect), Form::Twins(names), operands, getter_at);
        if unwraps {
            // Nothing but its view tells that `get` is that of a slice.
            let is_proved = place.index.is_ok()
                && self.nest.tree.certainty_of(self.here.path) <= Certainty::Asserted
                && !matches!(bare(&getter.args[0]), Expr::Reference(_));
            let mut operands = vec![spelled];
            for message in &call.args {
                operands.push(self.expr(message)?);
            }
            if !is_proved
                || operands[1..].iter().any(|&id| self.nest.tree.facts(id).effect > Effect::None)
            {
                return Err(Cause::Impure(getter.method.to_string()).at(getter));
            }
            spelled = self.written(CALL, Effect::Panic, operands, at);
        }
        let place = moved(place, spelled, Anchor::Reference(Typed::Value(at)), at);
        Ok(Some(Place { is: Is { reference: true, sliced: true, ..place.is }, ..place }))
    }

    /// The user's expression for `place`, as what is indexed or is the receiver of a call.
    pub(super) fn spelled_base(&mut self, place: &mut Place<'a>) -> NodeId {
        for member in std::mem::take(&mut place.fields) {
            place.spelled = self.field(place.spelled, &member, place.at);
            place.turns.push(Turn::Field(member_name(&member)));
            (place.anchor, place.fields_of_reference) = (Anchor::Place(place.at), false);
        }
        match self.nest.source(place.spelled).map(|source| &source.form) {
            Some(Form::Borrow { .. }) => self.nest.tree[place.spelled].operands[0],
            _ => place.spelled,
        }
    }

    /// The user's expression for a reference to `place`.
    pub(super) fn spelled_reference(&mut self, place: &mut Place<'a>) -> NodeId {
        self.spelled_base(place);
        match place.anchor {
            Anchor::Reference(_) => place.spelled,
            _ => self.borrow(place.spelled, place.is.unique, place.at),
        }
    }

    /// Gives `place` one more index, or slices it by a range. An index is one more turn.
    pub(super) fn apply_index(
        &mut self,
        place: &mut Place<'a>,
        index: NodeId,
        at: &'a Expr,
    ) -> Option<Turn> {
        let value = self.nest.tree.resolved(index);
        let (turn, parts) = match self.nest.source(value).map(|source| (&source.form, source.at)) {
            Some((Form::Written, whole @ (Expr::Tuple(_) | Expr::Array(_)))) => {
                let parts = self.nest.tree[value].operands.clone();
                (
                    Turn::Indices {
                        is_tuple: matches!(whole, Expr::Tuple(_)),
                        length: parts.len(),
                    },
                    parts,
                )
            }
            _ => (Turn::Index, vec![index]),
        };
        if place.is.closed {
            let fits = parts.len() == place.axes().len();
            let mut axes = parts.into_iter().enumerate().rev();
            if !fits || axes.try_for_each(|(axis, part)| self.select(place, axis, part)).is_none() {
                (place.index, place.extent) = (Err(Cause::NotAffine.at(at)), Extent::Itself);
            }
            return None;
        }
        let range = self.range_ends(index);
        if place.index.is_ok() {
            let insists = self.seems_written(place);
            let applied = match range {
                Some(range) => self.slice(place, range, insists, at),
                None => {
                    parts.into_iter().try_for_each(|part| self.descend(place, part, insists, at))
                }
            };
            if let Err(refusal) = applied {
                place.index = Err(refusal);
            }
        }
        range.is_none().then_some(turn)
    }

    fn descend(
        &mut self,
        place: &mut Place<'a>,
        part: NodeId,
        insists: bool,
        at: &'a Expr,
    ) -> Result<()> {
        let overflow = || Cause::NotAffine.at(at);
        let (form, obligations) = self.affine(part, insists, at)?;
        place.obligations.extend(obligations);
        if let Extent::Window(window) = &place.extent {
            let room = window.length.plus(-1, &form).and_then(|room| room.plus(-1, &1.into()));
            place
                .obligations
                .extend([form.clone(), room.ok_or_else(overflow)?].map(Obligation::Room));
        }
        place.descend(&form).ok_or_else(overflow)
    }

    fn slice(
        &mut self,
        place: &mut Place<'a>,
        (ends, inclusive): ([Option<NodeId>; 2], bool),
        insists: bool,
        at: &'a Expr,
    ) -> Result<()> {
        let overflow = || Cause::NotAffine.at(at);
        let [start, end] = ends.map(|end| end.map(|end| self.affine(end, insists, at)).transpose());
        let (start, end) = (start?, end?);
        let whole = self.window(place, at)?;
        let proofs = start.iter().chain(&end).flat_map(|(_, obligations)| obligations.clone());
        self.nest.tree.obligations.extend(proofs);
        let start = start.map_or(0.into(), |(start, _)| start);
        let end = end
            .map_or(Some(whole.length.clone()), |(end, _)| end.plus(inclusive.into(), &1.into()));
        let end = end.ok_or_else(overflow)?;
        let length = end.plus(-1, &start).ok_or_else(overflow)?;
        let rooms =
            [start.clone(), length.clone(), whole.length.plus(-1, &end).ok_or_else(overflow)?];
        self.nest.tree.obligations.extend(rooms.map(Obligation::Room));
        place.extent = Extent::Window(Window {
            start: whole.start.plus(1, &start).ok_or_else(overflow)?,
            length,
        });
        place.is.sliced = true;
        Ok(())
    }
}

/// `place` after a further step, which the user spells so.
pub(super) fn moved<'a>(
    place: Place<'a>,
    spelled: NodeId,
    anchor: Anchor<'a>,
    at: &'a Expr,
) -> Place<'a> {
    Place { spelled, anchor, at, is: Is { reference: false, item: false, ..place.is }, ..place }
}

//! Using a place: reading it, writing it, and asking for its size.

use lattice_tile_core::nest::tree::{Certainty, Effect, Kind, NodeId, Obligation, Reach};
use lattice_tile_core::nest::{Access, Linear};
use syn::Expr;

use super::Lowering;
use super::build::CALL;
use super::meaning::{Extent, Getter, Place, Turn, Window};
use crate::nest::{Anchor, Form, Typed};
use crate::refusal::{Cause, Result};

impl<'a> Lowering<'a> {
    /// The node for a use of `place`.
    pub(super) fn use_place(&mut self, mut place: Place<'a>, write: bool) -> Result<NodeId> {
        let is_field = self.enter_field(&mut place);
        let (at, is_cell) = (place.at, matches!(place.extent, Extent::Itself));
        let binding = self.nest.outers[place.root].binding.map(|id| &self.context.names[id]);
        let is_read_only =
            !place.is_root() && binding.is_some_and(|binding| binding.is_read_only());
        let borrows_mutably = matches!(at, Expr::Reference(borrow) if borrow.mutability.is_some());
        let has_reference = matches!(place.anchor, Anchor::Reference(_));
        let keeps_reference = has_reference
            && if place.fields.is_empty() { place.is.reference } else { place.fields_of_reference };
        // A cell that is only read is lent as a shared reference, which a room could not keep.
        let may_be_kept = place.is.reference
            && place.is.unique
            && self.context.draft.is_some_and(|draft| !draft.rooms.is_empty());
        let mut node = match &place.index {
            Err(refusal) if write => {
                let is_plain = !is_read_only && !borrows_mutably;
                is_plain.then(|| self.scatter(&place)).flatten().ok_or_else(|| refusal.clone())?
            }
            _ if write && is_read_only => return Err(Cause::ReadOnly.at(at)),
            _ if borrows_mutably || may_be_kept || write && (!is_cell || place.is.reference) => {
                return Err(Cause::MutableBorrow.at(at));
            }
            Ok(index) if write || is_cell && !index.is_empty() => {
                let cell = self.cell(&place, index.clone(), write, is_field);
                if keeps_reference { self.borrow(cell, place.is.unique, at) } else { cell }
            }
            // A read that is not affine stays as the user wrote it, with its own bounds check.
            _ => {
                let own =
                    place.is_root().then(|| self.plain(Kind::Outer(place.root), Vec::new(), at));
                let node = own.unwrap_or(place.spelled);
                self.owed.mentions.push((node, place.root, at));
                if has_reference && !keeps_reference { self.deref(node, at) } else { node }
            }
        };
        for member in &place.fields {
            node = self.field(node, member, at);
        }
        let is_borrowed = keeps_reference && place.fields.is_empty();
        Ok(if place.is.reference && !is_borrowed {
            self.borrow(node, place.is.unique, at)
        } else {
            node
        })
    }

    fn cell(
        &mut self,
        place: &Place<'a>,
        index: Vec<Linear>,
        write: bool,
        is_field: bool,
    ) -> NodeId {
        let calls = place.turns.iter().any(|turn| matches!(turn, Turn::Getter(_)));
        let certainty = match self.nest.tree.certainty_of(self.here.path) {
            _ if place.is.item => Certainty::Always,
            // A getter that may be `unsafe` must not be tried on cells which the loop skips.
            Certainty::Asserted | Certainty::Sometimes if calls && self.may_be_unsafe() => {
                Certainty::Fenced
            }
            certainty => certainty,
        };
        let is_special = place.turns.iter().any(|turn| *turn != Turn::Index);
        let skipped = if is_field { place.turns.len() - 1 } else { 0 };
        let turns = if is_special { place.turns[skipped..].to_vec() } else { Vec::new() };
        let ways = &mut self.owed.ways;
        let way = ways.iter().position(|known| *known == turns).unwrap_or(ways.len());
        ways.extend((way == ways.len()).then_some(turns));
        self.nest.tree.fields.extend(is_field.then_some(way));
        let reach = Reach {
            spelled: place.spelled,
            way,
            sliced: place.is.sliced,
            irregular: place.is_irregular() && !is_field,
            calls,
            obligations: place.obligations.clone(),
            certainty,
        };
        let access = self.nest.tree.add_access(Access { array: place.root, index, write }, reach);
        self.nest.mentions.push(place.at);
        self.owed.closed.extend(place.is.closed.then_some(access));
        self.owed.items.extend(place.is.item.then_some(access));
        self.node(
            (Kind::Cell(access), Effect::None),
            Form::Cell(place.anchor, access),
            Vec::new(),
            place.at,
        )
    }

    /// The part of a sequence that `place` is: all of it, unless it has been sliced.
    pub(super) fn window(&mut self, place: &Place<'a>, at: &Expr) -> Result<Window> {
        let depth = place.index.as_ref().map_err(Clone::clone)?.len();
        if place.is_irregular() || !place.fields.is_empty() || place.is.closed {
            return Err(Cause::Iterator.at(at));
        }
        if let Extent::Window(window) = &place.extent {
            return Ok(window.clone());
        }
        // The length is that of every row, so nothing else checks that this row exists.
        self.require_in_bounds(place);
        Ok(Window { start: 0.into(), length: self.length(place.root, depth) })
    }

    /// Has the guard prove the indices of `place`, which may be a whole row, in bounds.
    pub(super) fn require_in_bounds(&mut self, place: &Place<'a>) {
        self.nest.tree.obligations.extend(place.obligations.iter().cloned());
        for (depth, part) in place.index.iter().flatten().enumerate() {
            let room = self
                .length(place.root, depth)
                .plus(-1, part)
                .and_then(|room| room.plus(-1, &1.into()));
            self.nest
                .tree
                .obligations
                .extend([part.clone(), room.unwrap_or((-1).into())].map(Obligation::Room));
        }
    }

    /// The value of the size getter at `at`, whose receiver is `place`, if it is a size of the nest.
    pub(super) fn size_of(
        &mut self,
        place: &Place<'a>,
        name: &str,
        at: &'a Expr,
    ) -> Option<NodeId> {
        if let ([axis], "len") = (place.axes(), name) {
            return Some(self.counter(axis.length.clone(), Some(Typed::Value(at)), at));
        }
        let depth = place.index.as_ref().map_or(usize::MAX, Vec::len);
        let hints = self.hints(place).filter(|_| place.fields.is_empty() && place.index.is_ok());
        let is_sequence = hints.and_then(|hints| hints.has_sequence(depth));
        let is_window = matches!(place.extent, Extent::Window(_))
            || self.nest.buffers.contains_key(&place.root);
        if !is_window && !self.nest.tree.facts(place.spelled).varies {
            let operands = vec![self.spelled_base(&mut place.clone())];
            let effect = match name {
                "len" if is_sequence == Some(true) => Effect::None,
                _ if self.is_vouched_for(name) => self.effect_of_vouched(),
                _ => Effect::Panic,
            };
            let node = self.written(CALL, effect, operands, at);
            self.owed.getters.push(Getter {
                node,
                of: place.root,
                depth,
                inside: self.here.loops.clone(),
            });
            return Some(node);
        }
        (name == "len" && (is_window || is_sequence != Some(false))).then_some(())?;
        let length = self.window(place, at).ok()?.length;
        Some(self.counter(length, Some(Typed::Value(at)), at))
    }

    /// `part`, which is the size in place of `whole` if that is one, as in `shape()[0]` and `dim().1`.
    pub(super) fn part_of_size(&mut self, whole: NodeId, part: NodeId) -> NodeId {
        let getters = self.owed.getters.iter_mut();
        getters.filter(|getter| getter.node == whole).for_each(|getter| getter.node = part);
        part
    }
}

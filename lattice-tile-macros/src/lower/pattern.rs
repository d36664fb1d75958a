//! Binding patterns to values, places and tuples of them.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId};
use syn::{Expr, Pat, Type};

use super::Lowering;
use super::meaning::{Extent, Is, Item, Meaning, Place};
use crate::nest::{Anchor, Typed, Witness};
use crate::refusal::{Cause, Result};
use crate::resolve::BindingId;
use crate::syntax::{bare, bare_pattern, bare_type, is_numbered, last_name, type_of};

/// The type that a pattern has been given.
#[derive(Clone, Copy, Default)]
pub struct Annotation<'a> {
    pub ty: Option<&'a Type>,
    /// Whether the value may be coerced to it. The item of an iterator is not.
    pub coerces: bool,
}

impl<'a> Annotation<'a> {
    pub fn of(pattern: &'a Pat, coerces: bool) -> Self {
        Self { ty: type_of(pattern), coerces }
    }

    /// That of the part at `position` of a tuple.
    fn part(self, position: usize) -> Self {
        let ty = match self.ty {
            Some(Type::Tuple(parts)) => parts.elems.get(position).map(bare_type),
            _ => None,
        };
        Self { ty, ..self }
    }
}

fn parts_of_tuple(pattern: &Pat) -> Option<Vec<&Pat>> {
    let Pat::Tuple(tuple) = bare_pattern(pattern) else { return None };
    tuple.elems.iter().map(|part| (!matches!(part, Pat::Rest(_))).then_some(part)).collect()
}

impl<'a> Lowering<'a> {
    /// Reads the right side of `let pattern = value`.
    pub(super) fn item_for(&mut self, pattern: &'a Pat, value: &'a Expr) -> Result<Item<'a>> {
        match (parts_of_tuple(pattern), bare(value)) {
            (Some(parts), Expr::Tuple(values))
                if parts.len() == values.elems.len() && type_of(pattern).is_none() =>
            {
                let items = parts
                    .into_iter()
                    .zip(&values.elems)
                    .map(|(part, value)| self.item_for(part, value));
                Ok(Item::Tuple(items.collect::<Result<_>>()?, value))
            }
            _ => self.operand(value),
        }
    }

    /// Binds the names of `pattern`. A reference to a place needs no statement.
    pub(super) fn bind(
        &mut self,
        pattern: &'a Pat,
        given: Annotation<'a>,
        item: Item<'a>,
        out: &mut Vec<NodeId>,
    ) -> Result<()> {
        let pattern = bare_pattern(pattern);
        if let (Pat::Ident(name), Item::Place(place)) = (pattern, &item)
            && let Some(binding) = self.may_stand_for(name, place)
            && let Some(place) = self.coerced(place, given, binding)
        {
            // Only a sure use has the guard check the bounds that making the reference checks.
            let borrow = (!place.is.item && !place.is.closed).then_some(self.owed.borrows.len());
            self.owed.borrows.extend(borrow.map(|_| (place.clone(), Some(self.here.path))));
            self.meanings.insert(binding, Meaning::Place(Place { borrow, ..place }));
            return Ok(());
        }
        match (pattern, parts_of_tuple(pattern), item) {
            (_, Some(parts), Item::Tuple(items, _)) if parts.len() == items.len() => {
                let mut pairs = parts.into_iter().zip(items).enumerate();
                pairs.try_for_each(|(at, (part, item))| self.bind(part, given.part(at), item, out))
            }
            (Pat::Wild(_), _, Item::Place(place)) if place.is.item => Ok(()),
            (Pat::Wild(_), _, Item::Value(value))
                if matches!(self.nest.tree[value].kind, Kind::Counter(_)) =>
            {
                Ok(())
            }
            (Pat::Reference(inner), _, Item::Place(place))
                if place.is.reference && !(given.coerces && given.ty.is_some()) =>
            {
                let place = Place { is: Is { reference: false, ..place.is }, ..place };
                self.bind(&inner.pat, Annotation::default(), Item::Place(place), out)
            }
            (_, Some(parts), Item::Place(place)) if self.is_tuple_in_slice(&place) => {
                parts.into_iter().enumerate().try_for_each(|(position, part)| {
                    let mut field = place.clone();
                    field.fields.push(position.into());
                    // With `mut`, a name gets a copy.
                    field.is.reference =
                        !matches!(part, Pat::Ident(name) if name.mutability.is_some());
                    self.bind(part, Annotation::default(), Item::Place(field), out)
                })
            }
            (_, _, item) => self.bind_value(pattern, given, item, out),
        }
    }

    fn bind_value(
        &mut self,
        pattern: &'a Pat,
        given: Annotation<'a>,
        item: Item<'a>,
        out: &mut Vec<NodeId>,
    ) -> Result<()> {
        let copied = match (&item, given.ty) {
            (Item::Place(place), Some(Type::Reference(ty))) if ty.mutability.is_some() => {
                return Err(Cause::MutableBorrow.at(place.at));
            }
            (_, Some(Type::Reference(_))) => None,
            (Item::Place(place), _) if !place.is.reference && place.index.is_ok() => {
                Some(place.clone())
            }
            _ => None,
        };
        let value = self.value(item)?;
        let declared = self.declare(pattern)?;
        let variables = declared.1.clone();
        let corrected =
            variables.first().copied().filter(|_| self.is_only_corrected(pattern, value));
        corrected.into_iter().for_each(|id| self.nest.tree.variables[id].mutable = false);
        let at = self.nest.source(value).map_or(self.context.root, |source| source.at);
        self.define(declared, given.ty, Some(value), at, out);
        corrected.into_iter().for_each(|id| self.note_corrected(id));
        if let (Pat::Ident(name), &[id]) = (pattern, &variables[..])
            && let Some(binding) = self.context.names.declared_by(name)
        {
            let variable = &mut self.nest.tree.variables[id];
            variable.coerces &= given.coerces;
            let copied = copied.filter(|_| variable.is_whole && !variable.mutable);
            self.meanings.insert(binding, Meaning::Variable(id, copied));
        }
        Ok(())
    }

    /// What `name` declares, if each use of it can be read as the reference `place`.
    fn may_stand_for(&self, name: &syn::PatIdent, place: &Place<'_>) -> Option<BindingId> {
        let binding = self.context.names.declared_by(name)?;
        let is_fixed = name.by_ref.is_none()
            && name.subpat.is_none()
            && !self.context.names[binding].is_reassigned;
        (is_fixed && place.is.reference && place.index.is_ok()).then_some(binding)
    }

    /// Whether `place` is an item of which the declaration says that it is a reference to a tuple.
    /// That of a map is a tuple of references.
    fn is_tuple_in_slice(&self, place: &Place<'_>) -> bool {
        let depth = place.index.as_ref().ok().and_then(|index| index.len().checked_sub(1));
        let is_in_slice =
            |depth| self.hints(place).and_then(|hints| hints.has_sequence(depth)) == Some(true);
        place.is.reference
            && place.is.item
            && matches!(place.extent, Extent::Itself)
            && depth.is_some_and(is_in_slice)
    }

    /// The reference `place` as the variable `binding` has it, unless that must be a value.
    fn coerced(
        &mut self,
        place: &Place<'a>,
        given: Annotation<'a>,
        binding: BindingId,
    ) -> Option<Place<'a>> {
        let mut place = place.clone();
        let Some(ty) = given.ty.filter(|_| given.coerces) else { return Some(place) };
        let referent = if let Type::Reference(ty) = ty {
            Some((bare_type(&ty.elem), ty.mutability))
        } else {
            None
        };
        let depth = place.index.as_ref().map_or(0, Vec::len);
        let has_sequence = self.hints(&place).and_then(|hints| hints.has_sequence(depth));
        let is_sequence = |ty: &Type| {
            matches!(ty, Type::Array(_))
                || matches!(ty, Type::Path(path) if last_name(&path.path) == "Vec")
        };
        match referent {
            // The view is of slices, so the coercion is one of the standard library's.
            Some((slice, mutability))
                if matches!(slice, Type::Slice(_))
                    || mutability.is_none()
                        && is_sequence(slice)
                        && (place.is.sliced || has_sequence == Some(true)) =>
            {
                let is_own_type =
                    matches!(place.extent, Extent::Itself) && has_sequence == Some(false);
                if mutability.is_none() && (is_own_type || !place.fields.is_empty()) {
                    return None;
                }
                let reference = self.spelled_reference(&mut place);
                let shared = syn::parse_quote!(&#slice);
                place.spelled = self.with_type(reference, Some(&shared), None, place.at);
                (place.anchor, place.is.sliced) = (Anchor::Reference(Typed::Value(place.at)), true);
                if let Extent::Itself = place.extent {
                    place.extent = Extent::Slice;
                }
                return Some(place);
            }
            Some((ty, mutability)) if mutability.is_some() || is_sequence(ty) => {}
            Some(_) if is_numbered(&self.context.names[binding].identity.name) => {}
            None if place.is.unique && !matches!(ty, Type::Ptr(_)) => {}
            _ => return None,
        }
        if let Some(&mention) = self.context.names[binding].uses.first() {
            self.nest.witnesses.push(Witness::Same(place.at, mention));
            if place.fields.is_empty() && depth > 0 && matches!(place.extent, Extent::Itself) {
                place.spelled = self.spelled_reference(&mut place);
                place.anchor = Anchor::Reference(Typed::Value(mention));
            }
        }
        Some(place)
    }

    /// `item` with each computed value in a variable, so that it can be bound more than once.
    pub(super) fn settled(
        &mut self,
        item: Item<'a>,
        at: &'a Expr,
        out: &mut Vec<NodeId>,
    ) -> Item<'a> {
        match item {
            Item::Value(value)
                if !self.nest.tree[value].operands.is_empty()
                    || self.nest.tree[value].effect > Effect::None =>
            {
                let id = self.hidden("item", false, None);
                self.define_one(id, None, value, at, out);
                Item::Value(self.mention(id, at))
            }
            Item::Tuple(items, whole) => Item::Tuple(
                items.into_iter().map(|item| self.settled(item, at, out)).collect(),
                whole,
            ),
            other => other,
        }
    }
}

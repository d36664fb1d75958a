//! Binding patterns to values, places and tuples of them.

use proc_macro2::Ident;
use syn::{Expr, Pat, Stmt, Type, parse_quote};

use super::Reader;
use super::place::Place;
use super::scope::Binding;
use crate::nest::Step;
use crate::refusal::{Cause, Result};
use crate::syntax::{as_ident, bare, bare_pattern, primitive_size, text, tuple_parts};

/// What a pattern is bound to.
#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a nest has only a few")]
pub(super) enum Item {
    Value(Expr),
    /// A place, or a reference to one, and the expression that it stands for.
    Place(Place, Expr),
    Tuple(Vec<Item>),
}

impl Reader<'_> {
    /// Reads the right side of `let pattern = value`.
    pub(super) fn value_item(&mut self, pattern: &Pat, value: &Expr) -> Result<Item> {
        match (pattern, bare(value)) {
            (Pat::Tuple(patterns), Expr::Tuple(values))
                if patterns.elems.len() == values.elems.len() =>
            {
                let items = patterns
                    .elems
                    .iter()
                    .zip(&values.elems)
                    .map(|(pattern, value)| self.value_item(pattern, value));
                return Ok(Item::Tuple(items.collect::<Result<_>>()?));
            }
            (_, Expr::Unsafe(inner)) => {
                if let [Stmt::Expr(inner, None)] = &inner.block.stmts[..] {
                    return self
                        .inside_block(bare(value), |reader| reader.value_item(pattern, inner));
                }
            }
            _ => {}
        }
        Ok(match self.place(value)? {
            Some(place) => Item::Place(place, value.clone()),
            None => Item::Value(self.expr(value)?),
        })
    }

    /// `item` as an expression.
    pub(super) fn value(&mut self, item: Item) -> Result<Expr> {
        match item {
            Item::Value(value) => Ok(value),
            Item::Place(place, original) => self.use_place(place, &original, false),
            Item::Tuple(items) => {
                let values =
                    items.into_iter().map(|item| self.value(item)).collect::<Result<Vec<_>>>()?;
                Ok(parse_quote!((#(#values,)*)))
            }
        }
    }

    /// `item` with each computed value in a variable, so that it can be bound more than once.
    pub(super) fn settled(&mut self, item: Item, out: &mut Vec<Stmt>) -> Result<Item> {
        Ok(match item {
            Item::Value(value) if self.nest.atom(&value).is_none() => self.scoped(|reader| {
                let name = Ident::new("item", proc_macro2::Span::mixed_site());
                reader.define(&parse_quote!(#name), value, None, out)?;
                reader.expr(&parse_quote!(#name)).map(Item::Value)
            })?,
            Item::Tuple(items) => {
                let items = items.into_iter().map(|item| self.settled(item, out));
                Item::Tuple(items.collect::<Result<_>>()?)
            }
            other => other,
        })
    }

    /// Binds the names of `pattern`. A reference to a place needs no statement.
    pub(super) fn bind_item(
        &mut self,
        pattern: &Pat,
        item: Item,
        out: &mut Vec<Stmt>,
    ) -> Result<()> {
        match (bare_pattern(pattern), item) {
            (_, Item::Tuple(items))
                if let Some(parts) = tuple_parts(pattern)
                    && parts.len() == items.len() =>
            {
                parts.iter().zip(items).try_for_each(|(part, item)| self.bind_item(part, item, out))
            }
            (_, Item::Place(place, original)) if self.may_coerce(pattern, &place) => {
                let value = self.use_place(place, &original, false)?;
                self.define(pattern, value, None, out)
            }
            (Pat::Ident(name), Item::Place(mut place, _))
                if place.is_reference
                    && place.index.is_ok()
                    && name.by_ref.is_none()
                    && name.subpat.is_none()
                    && !(name.mutability.is_some() && self.is_assigned(&name.ident)) =>
            {
                // The guard proves that the container is what the type says.
                place.sliced |=
                    place.steps.is_empty() && matches!(referent(pattern), Some(Type::Slice(_)));
                self.bind(&name.ident, Binding::Reference(place));
                Ok(())
            }
            (Pat::Wild(_), Item::Place(place, _))
                if matches!(place.steps.last(), Some(Step::Item { .. })) =>
            {
                Ok(())
            }
            (Pat::Wild(_), Item::Value(value)) if self.nest.atom(&value).is_some() => Ok(()),
            (Pat::Reference(inner), Item::Place(place, original)) if place.is_reference => self
                .bind_item(
                    &inner.pat,
                    Item::Place(Place { is_reference: false, ..place }, original),
                    out,
                ),
            (Pat::Tuple(fields), Item::Place(place, original))
                if place.is_reference && matches!(place.steps.last(), Some(Step::Item { .. })) =>
            {
                // The items of a map are pairs, not references to pairs.
                let root = self.root_name(&place);
                if !root.is_some_and(|name| self.surroundings.has_only_sequences(name))
                    || fields.elems.iter().any(|field| matches!(field, Pat::Rest(_)))
                {
                    return Err(Cause::Iterator.at(&original));
                }
                fields.elems.iter().enumerate().try_for_each(|(position, pattern)| {
                    let mut field = place.clone();
                    field.steps.push(Step::Field(position.into()));
                    self.bind_item(pattern, Item::Place(field, original.clone()), out)
                })
            }
            (_, item) => {
                let copy_of = match &item {
                    Item::Place(place, _) if !place.is_reference && place.index.is_ok() => {
                        Some(place.clone())
                    }
                    _ => None,
                };
                let value = self.value(item)?;
                self.define(pattern, value, copy_of, out)
            }
        }
    }

    /// Whether the type in `pattern` may turn a reference to `place` into something else: a raw
    /// pointer, a trait object, or a reference to the number or the slice that it dereferences to.
    fn may_coerce(&self, pattern: &Pat, place: &Place) -> bool {
        let (Pat::Type(typed), true) = (pattern, place.is_reference) else { return false };
        let Type::Reference(syn::TypeReference { mutability: None, elem, .. }) = &*typed.ty else {
            return matches!(*typed.ty, Type::Ptr(_));
        };
        match &**elem {
            Type::Slice(_) => {
                place.steps.is_empty()
                    && self
                        .root_name(place)
                        .is_some_and(|name| self.surroundings.has_no_sequence(name))
            }
            other => {
                matches!(other, Type::TraitObject(_)) || primitive_size(&text(other)).is_some()
            }
        }
    }

    fn root_name(&self, place: &Place) -> Option<&Ident> {
        as_ident(&self.nest.outers[place.root].expr)
    }
}

/// What the type in `pattern` refers to, if it is a reference.
fn referent(pattern: &Pat) -> Option<&Type> {
    let Pat::Type(typed) = pattern else { return None };
    if let Type::Reference(reference) = &*typed.ty { Some(&reference.elem) } else { None }
}

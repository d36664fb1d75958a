//! Iterators as a count, and a rule for the item at each position.
//!
//! Each starts at a range, whose ends the guard proves to be integers, or at a sequence, which the
//! guard measures. So the adaptors that follow are those of `Iterator`.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Obligation};
use syn::{Expr, ExprMethodCall};

use super::Lowering;
use super::build::CALL;
use super::meaning::{Items, ItemsKind, Meaning, Place, Stage};
use super::spelling::{self, ADAPTORS, both_names};
use crate::nest::{Form, Witness};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_method, bare};

/// A count and a kind of iterator. `None` if the spelling is no known one.
type Found<'a> = Option<(Option<Linear>, ItemsKind<'a>)>;

impl<'a> Lowering<'a> {
    /// Whether `expr` is spelled as an iterator, or starts at a name for one. The `sum` of an array
    /// type, for one, adds in an order of its own.
    pub(super) fn is_iterator(&self, expr: &Expr) -> bool {
        let is_own_getter = |(name, _): (String, _)| {
            crate::trusted::has(super::lanes::LANES, &name) && self.is_vouched_for(&name)
        };
        spelling::is_iterator(expr) && !as_method(expr).is_some_and(is_own_getter)
            || match as_method(expr) {
                Some((name, call)) => {
                    (name == "clone" || ADAPTORS.contains(&name.as_str()))
                        && self.is_iterator(&call.receiver)
                }
                None => {
                    matches!(self.meaning(expr), Some(Meaning::Items(_))) || self.is_range(expr)
                }
            }
    }

    fn is_range(&self, expr: &Expr) -> bool {
        match as_method(expr) {
            Some((name, call)) => name == "clone" && self.is_range(&call.receiver),
            None => {
                matches!(bare(expr), Expr::Range(_))
                    || self.binding(expr).is_some_and(|hints| hints.is_range())
            }
        }
    }

    /// Reads what `for` or `zip` iterates over.
    pub(super) fn collection(&mut self, expr: &'a Expr) -> Result<Items<'a>> {
        let is_slice = |(name, _): (String, _)| {
            name.starts_with("get_unchecked")
                || name.ends_with("slice")
                || name == "unwrap"
                || crate::trusted::has(super::library::VIEWS, name.trim_end_matches("_mut"))
        };
        let is_place = as_method(expr).map_or(!self.is_iterator(expr), is_slice);
        if !is_place {
            return self.iterator(expr);
        }
        let (mut place, at) = (self.place_of(expr)?, bare(expr));
        // A bare variable could be a range or an iterator.
        let hints = self.hints(&place).filter(|hints| {
            place.is_root()
                && (hints.refers_to_sequence()
                    || hints.is_reference() && self.declared_rank(&place) == Some(1))
        });
        let spelled = match hints {
            _ if place.is.reference => self.spelled_reference(&mut place),
            Some(hints) => {
                place.is.unique |= hints.is_unique_reference();
                let sequence = self.deref(place.spelled, at);
                self.borrow(sequence, false, at)
            }
            None => return Err(Cause::Iterator.at(at)),
        };
        self.sequence(place, spelled, at)
    }

    /// The items of the sequence at `place`.
    pub(super) fn sequence(
        &mut self,
        place: Place<'a>,
        spelled: NodeId,
        at: &'a Expr,
    ) -> Result<Items<'a>> {
        if !place.axes().is_empty() {
            return self.cells_of_grid(place, spelled, at).ok_or_else(|| Cause::Iterator.at(at));
        }
        let count = Some(self.window(&place, at)?.length);
        Ok(Items { count, kind: ItemsKind::Sequence { place, spelled, pieces: None }.into(), at })
    }

    /// Reads an iterator.
    pub(super) fn iterator(&mut self, expr: &'a Expr) -> Result<Items<'a>> {
        let at = bare(expr);
        let found = match (self.meaning(at), as_method(at), spelling::as_zip(at)) {
            (Some(Meaning::Items(items)), ..) => return Ok(items.clone()),
            _ if self.is_range(at) => self.range(at)?,
            (_, Some((name, call)), _) if name == "into_iter" => {
                return self.collection(&call.receiver);
            }
            (_, Some((name, call)), _) if ADAPTORS.contains(&name.as_str()) => {
                self.adaptor(&name, call)?
            }
            (_, Some((_, call)), _) => match self.lanes(call, at) {
                Some(items) => return Ok(items),
                None => self.pieces(call, at)?,
            },
            (.., Some([function, left, right])) => {
                self.nest.witnesses.push(Witness::Zip(function));
                let both = [self.collection(left)?, self.collection(right)?];
                self.zipped(both)
            }
            _ => None,
        };
        let (count, kind) = found.ok_or_else(|| Cause::Iterator.at(at))?;
        Ok(Items { count, kind: kind.into(), at })
    }

    fn range(&mut self, at: &'a Expr) -> Result<Found<'a>> {
        let range = self.expr(at)?;
        let Some(([Some(start), end], inclusive)) = self.range_ends(range) else { return Ok(None) };
        let known = self.owed.clips.len();
        let first = self.bound_of_range(start, None)?;
        let end = end.map(|end| self.bound_of_range(end, Some(&first))).transpose()?;
        let count = end.map(|end| end.plus(-1, &first)?.plus(inclusive.into(), &1.into()));
        let kind = ItemsKind::Range { first, clips: known..self.owed.clips.len() };
        Ok((count != Some(None)).then(|| (count.flatten(), kind)))
    }

    /// Reads `iter`, `chunks`, `chunks_exact` or `windows`.
    fn pieces(&mut self, call: &'a ExprMethodCall, at: &'a Expr) -> Result<Found<'a>> {
        let names = both_names(&call.method);
        let name = names[0].to_string();
        if !matches!(
            (name.as_str(), call.args.len()),
            ("iter", 0) | ("chunks" | "chunks_exact" | "windows", 1)
        ) {
            return Ok(None);
        }
        let super::meaning::Item::Place(mut place) = self.container(&call.receiver)? else {
            return Ok(None);
        };
        place.is.unique = call.method != names[0];
        let length = self.window(&place, &call.receiver)?.length;
        let operands = [vec![self.spelled_base(&mut place)], self.exprs(&call.args)?].concat();
        let size = operands.get(1).map(|&size| self.bound(size, true)).transpose()?;
        let spelled = self.node((Kind::Op(CALL), Effect::Panic), Form::Twins(names), operands, at);
        let shape = size.map_or(Some((length.clone(), None)), |size| {
            self.shape_of_pieces(&name, &length, size)
        });
        Ok(shape
            .map(|(count, pieces)| (Some(count), ItemsKind::Sequence { place, spelled, pieces })))
    }

    /// How many pieces of `size` a sequence of `length` has, and their distance and length.
    fn shape_of_pieces(
        &mut self,
        method: &str,
        length: &Linear,
        size: Linear,
    ) -> Option<(Linear, Option<[Linear; 2]>)> {
        self.nest.tree.obligations.push(Obligation::Room(size.plus(-1, &1.into())?));
        if method == "windows" {
            return Some((length.plus(-1, &size)?.plus(1, &1.into())?, Some([1.into(), size])));
        }
        let count = self.floor_div(length, &size)?;
        if method == "chunks" {
            // A short last chunk would make the inner loops ragged.
            self.nest
                .tree
                .obligations
                .push(Obligation::Equal(length.plus(-1, &count.times(&size)?)?));
        }
        Some((count, Some([size.clone(), size])))
    }

    fn adaptor(&mut self, name: &str, call: &'a ExprMethodCall) -> Result<Found<'a>> {
        let items = self.iterator(&call.receiver)?;
        let count = items.count.clone();
        let stage = match (name, call.args.first()) {
            ("enumerate", None) => return Ok(Some((count, ItemsKind::Enumerate(items)))),
            ("zip", Some(other)) => {
                let other = self.collection(other)?;
                return Ok(self.zipped([items, other]));
            }
            ("copied", None) => Some(Stage::Copied),
            ("cloned", None) => Some(Stage::Cloned),
            ("map", Some(_)) => spelling::callback(call, 1).map(Stage::Map),
            ("filter", Some(_)) => spelling::callback(call, 1).map(Stage::Filter),
            (_, amount) => {
                let amount =
                    amount.map(|amount| self.expr(amount).and_then(|node| self.bound(node, true)));
                let amount = amount.transpose()?;
                // The items that are passed over are never computed.
                let is_cut = |items: &Items<'_>| {
                    matches!(*items.kind, ItemsKind::Strided { .. } | ItemsKind::Zip(_))
                };
                let passes_over = if name == "rev" { items.has(is_cut) } else { name != "take" };
                if passes_over && self.may_panic(&items) {
                    return Err(Cause::PassedOver.at(call));
                }
                return Ok(self.strided(name, items, amount));
            }
        };
        Ok(stage.map(|stage| (count, ItemsKind::Stage(items, stage))))
    }

    fn zipped(&mut self, [left, right]: [Items<'a>; 2]) -> Found<'a> {
        if let Some(shorter) = right.count.as_ref().filter(|_| self.may_panic(&left)) {
            // The left side gives one more item before the right is found to have none.
            self.nest
                .tree
                .obligations
                .push(Obligation::Room(shorter.plus(-1, left.count.as_ref()?)?));
        }
        Some((
            self.shorter(left.count.clone(), right.count.clone())?,
            ItemsKind::Zip([left, right]),
        ))
    }

    fn shorter(&mut self, a: Option<Linear>, b: Option<Linear>) -> Option<Option<Linear>> {
        Some(match (a, b) {
            (Some(a), Some(b)) => Some(self.min(&a, &b)?),
            (a, b) => a.or(b),
        })
    }

    /// An adaptor that picks among `items`.
    fn strided(&mut self, method: &str, items: Items<'a>, amount: Option<Linear>) -> Found<'a> {
        let may_end_early = |items: &Items<'_>| {
            matches!(*items.kind, ItemsKind::Strided { .. }) && items.count.is_none()
        };
        if method == "rev" && items.has(may_end_early) {
            return None;
        }
        let count = items.count.clone();
        let (count, first, step) = match (method, amount) {
            ("rev", None) => (count.clone(), count?.plus(-1, &1.into())?, (-1).into()),
            ("take", Some(amount)) => (self.shorter(count, Some(amount))?, 0.into(), 1.into()),
            ("skip", Some(amount)) => (Some(count?.plus(-1, &amount)?), amount, 1.into()),
            ("step_by", Some(step)) => {
                self.nest.tree.obligations.push(Obligation::Room(step.plus(-1, &1.into())?));
                let rounded_up = count?.plus(1, &step)?.plus(-1, &1.into())?;
                (self.floor_div(&rounded_up, &step), 0.into(), step)
            }
            _ => return None,
        };
        Some((count, ItemsKind::Strided { items, first, step }))
    }

    /// Whether a `map` in `items` does more than arithmetic on its item.
    fn may_panic(&self, items: &Items<'a>) -> bool {
        if !items.has(|items| matches!(*items.kind, ItemsKind::Stage(_, Stage::Map(_)))) {
            return false;
        }
        let (mut trial, mut code) = (self.clone(), Vec::new());
        let Ok(item) = trial.item(items, &0.into(), &mut code).and_then(|item| trial.value(item))
        else {
            return true;
        };
        let (tree, code) = (&trial.nest.tree, [code, vec![item]].concat());
        code.into_iter().flat_map(|statement| tree.parts(statement)).any(|part| {
            match tree[part].kind {
                Kind::Cell(access) => !trial.owed.items.contains(&access),
                _ => tree[part].effect > Effect::Overflow,
            }
        })
    }
}

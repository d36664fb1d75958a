//! The iterators of the [libraries](super::library), which may walk several axes.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Obligation};
use syn::{Expr, ExprMethodCall};

use super::Lowering;
use super::build::CALL;
use super::library::{axis_in, parts_in};
use super::meaning::{Extent, Is, Item, Items, ItemsKind, Place};
use super::spelling::both_names;
use crate::nest::{Anchor, Form, Library, Typed};
use crate::refusal::Cause;

/// The names of these iterators, without `_mut`.
pub const LANES: &str =
    "rows columns row_iter column_iter outer_iter axis_iter indexed_iter pixels enumerate_pixels";

/// A walk along some axes of a grid.
#[derive(Clone)]
pub struct Walk<'a> {
    place: Place<'a>,
    /// The user's expression for the iterator.
    spelled: NodeId,
    /// The axes, slowest first, each with its number of steps and the length of its windows.
    axes: Vec<(usize, Linear, Option<Linear>)>,
    /// Whose kind of index comes with each item.
    indexed: Option<Library>,
}

impl Walk<'_> {
    pub fn lengths(&self) -> Vec<Linear> {
        self.axes.iter().map(|(_, length, _)| length.clone()).collect()
    }
}

impl<'a> Lowering<'a> {
    /// The iterator that `call` makes, if it is one of these.
    pub(super) fn lanes(&mut self, call: &'a ExprMethodCall, at: &'a Expr) -> Option<Items<'a>> {
        let name = both_names(&call.method)[0].to_string();
        let is_known = crate::trusted::has(LANES, &name) || name == "iter" || name == "windows";
        (is_known && super::spelling::has_libraries() && !self.is_vouched_for(&name))
            .then_some(())?;
        self.attempt(|lowering| {
            lowering.walk(&name, call, at).ok_or_else(|| Cause::Iterator.at(at))
        })
        .ok()
    }

    fn walk(&mut self, name: &str, call: &'a ExprMethodCall, at: &'a Expr) -> Option<Items<'a>> {
        let sizes = if name == "windows" { parts_in(call.args.first()?) } else { Vec::new() };
        // A slice has these two as well, and an array with one axis is read like one.
        if name == "iter" || sizes.len() == 1 {
            let mut trial = self.clone();
            let place = trial.place_of(&call.receiver).ok()?;
            (!place.axes().is_empty() || trial.declared_rank(&place) > Some(1) && name == "iter")
                .then_some(())?;
        }
        let library = if name.contains("pixels") { Library::Images } else { Library::Arrays };
        let mut place = self.grid(&call.receiver, library, sizes.len().max(2))?;
        let rank = place.axes().len();
        let axes = match (name, call.args.first()) {
            ("iter" | "indexed_iter", None) => Vec::from_iter(0..rank),
            ("windows", _) if sizes.len() == rank => Vec::from_iter(0..rank),
            ("rows" | "row_iter", None) if rank > 1 => Vec::from_iter(0..rank - 1),
            ("columns" | "column_iter", None) if rank > 1 => Vec::from_iter(1..rank),
            ("outer_iter", None) if rank > 1 => vec![0],
            ("axis_iter", Some(axis)) if rank > 1 => {
                vec![axis_in(axis).filter(|&axis| axis < rank)?]
            }
            ("pixels" | "enumerate_pixels", None) => vec![1, 0],
            _ => return None,
        };
        let (names, mut operands) = (both_names(&call.method), vec![self.spelled_base(&mut place)]);
        place.is.unique |= call.method != names[0];
        for argument in &call.args {
            operands.push(if sizes.is_empty() {
                self.constant(quote::quote!(#argument), at)
            } else {
                self.expr(argument).ok()?
            });
        }
        let spelled = self.node((Kind::Op(CALL), Effect::Panic), Form::Twins(names), operands, at);
        let along = |axis: usize| {
            let length = place.axes()[axis].length.clone();
            let Some(size) = sizes.get(axis) else { return Some((axis, length, None)) };
            let size = self.expr(size).and_then(|size| self.bound(size, true)).ok()?;
            self.nest.tree.obligations.push(Obligation::Room(size.plus(-1, &1.into())?));
            Some((axis, length.plus(-1, &size)?.plus(1, &1.into())?, Some(size)))
        };
        let axes = axes.into_iter().map(along).collect::<Option<_>>()?;
        let indexed = (name == "indexed_iter" || name == "enumerate_pixels").then_some(library);
        items_of(Walk { place, spelled, axes, indexed }, at)
    }

    /// The cells of the view `place`, over which `spelled` iterates.
    pub(super) fn cells_of_grid(
        &mut self,
        place: Place<'a>,
        spelled: NodeId,
        at: &'a Expr,
    ) -> Option<Items<'a>> {
        let axes = place
            .axes()
            .iter()
            .enumerate()
            .map(|(axis, it)| (axis, it.length.clone(), None))
            .collect();
        items_of(Walk { place, spelled, axes, indexed: None }, at)
    }

    /// The item of `walk`, which is the iterator at `at`, at `position`.
    pub(super) fn item_of_walk(
        &mut self,
        walk: &Walk<'a>,
        position: &Linear,
        at: &'a Expr,
    ) -> Option<Item<'a>> {
        let mut counters = vec![position.clone()];
        if walk.axes.len() > 1 {
            // The loop has a digit for each axis, of which those of other arrays must be as long.
            let digits =
                self.here.digits.last().filter(|digits| digits.len() == walk.axes.len())?.clone();
            let mut sum = Linear::from(0);
            for (digit, (_, length, _)) in digits.iter().zip(&walk.axes) {
                sum =
                    sum.plus(1, &Linear::counter(digit.id).times(&digit.stride.clone().into())?)?;
                let difference = length.plus(-1, &self.nest.tree.model.loops[digit.id].upper)?;
                self.nest.tree.obligations.push(Obligation::Equal(difference));
            }
            counters = (sum == *position)
                .then(|| digits.iter().map(|digit| Linear::counter(digit.id)).collect())?;
        }
        let mut steps = Vec::from_iter(walk.axes.iter().zip(counters));
        steps.sort_by_key(|((axis, ..), _)| *axis);
        let mut place = walk.place.clone();
        steps.iter().rev().try_for_each(|((axis, _, window), counter)| {
            place.shift(*axis, counter, window.clone())
        })?;

        let index = self.counter(position.clone(), None, at);
        let mut spelled = self.helper("item", (CALL, Effect::Panic), &[walk.spelled, index], at);
        let mut typed = Typed::Items(at);
        if let Some(library) = walk.indexed {
            (spelled, typed) = (
                self.field(spelled, &(1 + usize::from(library == Library::Images)).into(), at),
                Typed::Last(at),
            );
        }
        let is = Is { reference: true, item: matches!(place.extent, Extent::Itself), ..place.is };
        let item = Item::Place(Place {
            spelled,
            anchor: Anchor::Reference(typed),
            is,
            at,
            borrow: None,
            ..place
        });
        let typed = (walk.indexed == Some(Library::Images)).then_some(Typed::Coordinate);
        let mut index = Vec::from_iter(
            steps.into_iter().map(|(_, counter)| Item::Value(self.counter(counter, typed, at))),
        );
        Some(match walk.indexed {
            None => item,
            Some(Library::Arrays) if index.len() > 1 => {
                Item::Tuple(vec![Item::Tuple(index, at), item], at)
            }
            Some(_) => {
                index.push(item);
                Item::Tuple(index, at)
            }
        })
    }
}

fn items_of<'a>(walk: Walk<'a>, at: &'a Expr) -> Option<Items<'a>> {
    let count =
        walk.lengths().iter().try_fold(Linear::from(1), |count, length| count.times(length))?;
    Some(Items { count: Some(count), kind: ItemsKind::Walk(walk).into(), at })
}

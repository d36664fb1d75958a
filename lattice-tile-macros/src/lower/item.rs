//! The item of an iterator at a position.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Effect, NodeId, Obligation};
use syn::{Expr, Pat};

use super::Lowering;
use super::build::CALL;
use super::choice::Body;
use super::meaning::{Extent, Is, Item, Items, ItemsKind, Place, Stage, Turn, Window};
use super::pattern::Annotation;
use crate::nest::{Anchor, Form, Typed};
use crate::refusal::{Cause, Result};
use crate::syntax::bare_pattern;

/// What reads the code that an item goes to, and adds its statements to a list.
pub(super) type Consumer<'c, 'a> =
    &'c mut dyn FnMut(&mut Lowering<'a>, Item<'a>, &mut Vec<NodeId>) -> Result<()>;

impl<'a> Lowering<'a> {
    /// The item at `position`. Statements that compute it go to `out`.
    pub(super) fn item(
        &mut self,
        items: &Items<'a>,
        position: &Linear,
        out: &mut Vec<NodeId>,
    ) -> Result<Item<'a>> {
        let (at, typed) = (items.at, Typed::Items(items.at));
        let overflow = || Cause::NotAffine.at(at);
        let along = |first: &Linear, step: &Linear| {
            position.times(step).and_then(|offset| first.plus(1, &offset)).ok_or_else(overflow)
        };
        Ok(match &*items.kind {
            ItemsKind::Walk(walk) => {
                self.item_of_walk(walk, position, at).ok_or_else(|| Cause::Iterator.at(at))?
            }
            ItemsKind::Range { first, .. } => {
                let value = along(first, &1.into())?;
                if items.count.is_none() {
                    // An open range panics one step before it would wrap.
                    let next = value.plus(1, &1.into()).ok_or_else(overflow)?;
                    let source = self.source(Form::Counter(Some(typed)), at);
                    self.nest.tree.obligations.push(Obligation::Fits(next, source));
                }
                Item::Value(self.counter(value, Some(typed), at))
            }
            ItemsKind::Sequence { place, spelled, pieces } => {
                let index = self.counter(position.clone(), None, at);
                let spelled = self.helper("item", (CALL, Effect::Panic), &[*spelled, index], at);
                let is = Is { sliced: true, reference: true, item: true, ..place.is };
                let mut place = Place {
                    spelled,
                    anchor: Anchor::Reference(typed),
                    is,
                    at,
                    borrow: None,
                    ..place.clone()
                };
                if let Some([distance, length]) = pieces {
                    let start = if let Extent::Window(window) = place.extent {
                        window.start
                    } else {
                        0.into()
                    };
                    place.extent = Extent::Window(Window {
                        start: along(&start, distance)?,
                        length: length.clone(),
                    });
                } else {
                    place.descend(position).ok_or_else(overflow)?;
                    place.turns.push(Turn::Index);
                }
                Item::Place(place)
            }
            ItemsKind::Strided { items: inner, first, step } => {
                let position = along(first, step)?;
                if let (None, Some(count)) = (&items.count, &inner.count) {
                    let room = count.plus(-1, &position).and_then(|room| room.plus(-1, &1.into()));
                    self.nest.tree.obligations.push(Obligation::Room(room.ok_or_else(overflow)?));
                }
                self.item(inner, &position, out)?
            }
            ItemsKind::Enumerate(inner) => {
                let number = Item::Value(self.counter(position.clone(), None, at));
                Item::Tuple(vec![number, self.item(inner, position, out)?], at)
            }
            ItemsKind::Zip([left, right]) => Item::Tuple(
                vec![self.item(left, position, out)?, self.item(right, position, out)?],
                at,
            ),
            ItemsKind::Stage(inner, stage) => {
                let item = self.item(inner, position, out)?;
                self.stage(*stage, item, at, out)?
            }
        })
    }

    /// What `stage` makes of `item`. After a filter, positions are unknown.
    fn stage(
        &mut self,
        stage: Stage<'a>,
        item: Item<'a>,
        at: &'a Expr,
        out: &mut Vec<NodeId>,
    ) -> Result<Item<'a>> {
        Ok(match (stage, item) {
            (Stage::Copied, Item::Place(place)) if place.is.reference => {
                Item::Place(Place { is: Is { reference: false, ..place.is }, ..place })
            }
            (Stage::Copied, item) => {
                let reference = self.value(item)?;
                Item::Value(self.deref(reference, at))
            }
            (Stage::Cloned, item) => {
                let reference = self.value(item)?;
                Item::Value(self.cloned(reference, at))
            }
            (Stage::Map(function), item) => {
                Item::Value(self.apply(function, vec![item], at, out)?)
            }
            (Stage::Filter(_), _) => return Err(Cause::Iterator.at(at)),
        })
    }

    /// Has `consume` read what happens to the item at `position`, under the conditions of the
    /// filters that end `items`.
    pub(super) fn with_item(
        &mut self,
        items: &Items<'a>,
        position: &Linear,
        out: &mut Vec<NodeId>,
        consume: Consumer<'_, 'a>,
    ) -> Result<()> {
        let ItemsKind::Stage(inner, stage) = &*items.kind else {
            let item = self.item(items, position, out)?;
            return consume(self, item, out);
        };
        self.with_item(inner, position, out, &mut |lowering, item, out| {
            let Stage::Filter(test) = *stage else {
                let item = lowering.stage(*stage, item, items.at, out)?;
                return consume(lowering, item, out);
            };
            let item = lowering.settled(item, items.at, out);
            let test = lowering.passes(test, item.clone(), items.at, out)?;
            let ways = [Body::Expr(items.at), Body::Block(&[])];
            let kept = &mut |lowering: &mut Self, way, out: &mut _| match way {
                Body::Expr(_) => consume(lowering, item.clone(), out).map(|()| false),
                Body::Block(_) => Ok(false),
            };
            let choice = lowering.two_ways(|_| Ok(test), ways, kept, items.at)?;
            lowering.push_open(choice, out);
            Ok(())
        })
    }

    /// The condition of a filter, whose function takes a reference to `item`.
    fn passes(
        &mut self,
        test: &'a Expr,
        item: Item<'a>,
        at: &'a Expr,
        out: &mut Vec<NodeId>,
    ) -> Result<NodeId> {
        if let Expr::Closure(closure) = test
            && let Pat::Reference(inner) = bare_pattern(&closure.inputs[0])
        {
            self.bind(&inner.pat, Annotation::default(), item, out)?;
            let first = self.nest.tree.variables.len();
            let test = self.expr(&closure.body)?;
            return self.unless_it_writes(test, first, &closure.body);
        }
        let value = self.value(item)?;
        let reference = Item::Value(self.borrow(value, false, at));
        self.apply(test, vec![reference], at, out)
    }
}

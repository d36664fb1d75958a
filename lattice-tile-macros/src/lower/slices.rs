//! `fill` and `copy_from_slice`, as loops.

use lattice_tile_core::nest::tree::{NodeId, Obligation};
use syn::Expr;

use super::Lowering;
use super::meaning::{Is, Item, Items, ItemsKind, Place};
use crate::nest::Anchor;
use crate::refusal::{Cause, Result};
use crate::syntax::bare;

impl<'a> Lowering<'a> {
    /// Reads the statement `at`, if it is one of the two calls.
    pub(super) fn slice_effect(
        &mut self,
        call: &'a syn::ExprMethodCall,
        at: &'a Expr,
        out: &mut Vec<NodeId>,
    ) -> Result<()> {
        let unknown = || Cause::Effect.at(at);
        let is_known = call.method == "fill" || call.method == "copy_from_slice";
        let argument = call
            .args
            .first()
            .filter(|_| is_known && call.args.len() == 1 && self.here.free.is_empty());
        let argument = bare(argument.ok_or_else(unknown)?);
        let cells = self.cells_of(&call.receiver, at)?;
        let each = if call.method == "fill" {
            let (value, id) =
                (self.expr(argument)?, self.hidden("filling", false, Some(argument), argument));
            self.define_one(id, None, value, at, out);
            self.counted(&cells, None, at, &mut |lowering, cell, out| {
                let value = lowering.mention(id, argument);
                let value = lowering.borrow(value, false, argument);
                let value = lowering.cloned(value, argument);
                let target = lowering.use_cell(cell, Anchor::Place(argument), true)?;
                out.push(lowering.assignment(target, value, at));
                Ok(())
            })?
        } else {
            let from = self.cells_of(argument, argument)?;
            let lengths = cells.count.as_ref().zip(from.count.as_ref());
            let difference = lengths.and_then(|(a, b)| a.plus(-1, b)).ok_or_else(unknown)?;
            self.nest.tree.obligations.push(Obligation::Equal(difference));
            let both = Items {
                count: cells.count.clone(),
                kind: ItemsKind::Zip([cells, from]).into(),
                at,
            };
            self.counted(&both, None, at, &mut |lowering, pair, out| {
                let Item::Tuple(pair, _) = pair else { return Err(unknown()) };
                let like = Anchor::Like(lowering.nest.mentions.len());
                let target = lowering.use_cell(pair[0].clone(), like, true)?;
                let value = lowering.use_cell(pair[1].clone(), like, false)?;
                out.push(lowering.assignment(target, value, at));
                Ok(())
            })?
        };
        out.push(each);
        Ok(())
    }

    fn cells_of(&mut self, slice: &'a Expr, at: &'a Expr) -> Result<Items<'a>> {
        let place = self.place_of(slice)?;
        let spelled = place.spelled;
        self.sequence(place, spelled, at)
    }

    /// Uses the cell that `item` refers to, for which the user has no expression.
    fn use_cell(&mut self, item: Item<'a>, anchor: Anchor<'a>, write: bool) -> Result<NodeId> {
        let Item::Place(place) = item else { return self.value(item) };
        let at = if let Expr::Reference(borrow) = place.at { &borrow.expr } else { place.at };
        self.use_place(
            Place { anchor, at, is: Is { reference: false, ..place.is }, ..place },
            write,
        )
    }
}

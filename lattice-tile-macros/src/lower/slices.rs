//! `fill` and `copy_from_slice` as loops, and `swap`.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Obligation, Role, VariableId};
use syn::Expr;

use super::Lowering;
use super::meaning::{Is, Item, Items, ItemsKind, Place};
use super::place::moved;
use crate::nest::{Anchor, Form};
use crate::refusal::{Cause, Result};
use crate::syntax::bare;

impl<'a> Lowering<'a> {
    /// Reads the statement `at`, if it is one of these calls.
    pub(super) fn slice_effect(
        &mut self,
        call: &'a syn::ExprMethodCall,
        at: &'a Expr,
        out: &mut Vec<NodeId>,
    ) -> Result<()> {
        let unknown = || Cause::Effect.at(at);
        if call.method == "swap" && call.args.len() == 2 {
            return self.swap(call, at).map(|swap| out.push(swap));
        }
        let is_known = call.method == "fill" || call.method == "copy_from_slice";
        let argument = call
            .args
            .first()
            .filter(|_| is_known && call.args.len() == 1 && self.here.free.is_empty());
        let argument = bare(argument.ok_or_else(unknown)?);
        if call.method == "fill" {
            let place = self.place_of(&call.receiver)?;
            return self.fill(place, 1, argument, at, out);
        }
        let cells = self.cells_of(&call.receiver, at)?;
        let from = self.cells_of(argument, argument)?;
        let lengths = cells.count.as_ref().zip(from.count.as_ref());
        let difference = lengths.and_then(|(a, b)| a.plus(-1, b)).ok_or_else(unknown)?;
        self.nest.tree.obligations.push(Obligation::Equal(difference));
        let both =
            Items { count: cells.count.clone(), kind: ItemsKind::Zip([cells, from]).into(), at };
        let each = self.counted(&both, None, at, &mut |lowering, pair, out| {
            let Item::Tuple(pair, _) = pair else { return Err(unknown()) };
            let like = Anchor::Like(lowering.nest.mentions.len());
            let target = lowering.use_cell(pair[0].clone(), like, true)?;
            let value = lowering.use_cell(pair[1].clone(), like, false)?;
            out.push(lowering.assignment(target, value, at));
            Ok(())
        })?;
        out.push(each);
        Ok(())
    }

    /// Gives `value` to each cell that is `rank` indices inside `place`.
    pub(super) fn fill(
        &mut self,
        place: Place<'a>,
        rank: usize,
        value: &'a Expr,
        at: &'a Expr,
        out: &mut Vec<NodeId>,
    ) -> Result<()> {
        let (node, id) = (self.expr(value)?, self.hidden("filling", false, Some(value)));
        self.define_one(id, None, node, at, out);
        self.fill_with(Item::Place(place), rank, (id, value), at, out)
    }

    fn fill_with(
        &mut self,
        item: Item<'a>,
        rank: usize,
        (id, value): (VariableId, &'a Expr),
        at: &'a Expr,
        out: &mut Vec<NodeId>,
    ) -> Result<()> {
        let statement = match item {
            Item::Place(place) if rank > 0 => {
                let spelled = place.spelled;
                let cells = self.sequence(place, spelled, at)?;
                self.counted(&cells, None, at, &mut |lowering, item, out| {
                    lowering.fill_with(item, rank - 1, (id, value), at, out)
                })?
            }
            cell => {
                let filling = self.mention(id, value);
                let filling = self.borrow(filling, false, value);
                let filling = self.cloned(filling, value);
                let target = self.use_cell(cell, Anchor::Place(value), true)?;
                self.assignment(target, filling, at)
            }
        };
        out.push(statement);
        Ok(())
    }

    /// `slice.swap(a, b)`, which writes both cells.
    fn swap(&mut self, call: &'a syn::ExprMethodCall, at: &'a Expr) -> Result<NodeId> {
        let mut slice = self.place_of(&call.receiver)?;
        let (base, mut cells) = (self.spelled_base(&mut slice), Vec::new());
        slice.is = Is { sliced: true, unique: true, ..slice.is };
        for argument in &call.args {
            let (mut place, index) = (slice.clone(), self.expr(argument)?);
            let turn = self.apply_index(&mut place, index, argument);
            place
                .turns
                .push(turn.filter(|_| !place.is_irregular()).ok_or_else(|| Cause::Effect.at(at))?);
            let spelled = self.made(Role::Index, syn::parse_quote!(()[()]), vec![base, index], at);
            let own = Anchor::Like(self.nest.mentions.len());
            cells.push(self.use_place(moved(place, spelled, own, at), true)?);
        }
        Ok(self.node(
            (Kind::Assign { updates: true, by: None }, Effect::Unknown),
            Form::Swap,
            cells,
            at,
        ))
    }

    fn cells_of(&mut self, slice: &'a Expr, at: &'a Expr) -> Result<Items<'a>> {
        let place = self.place_of(slice)?;
        let spelled = place.spelled;
        self.sequence(place, spelled, at)
    }

    /// Uses the cell that `item` refers to, for which the user has no expression.
    pub(super) fn use_cell(
        &mut self,
        item: Item<'a>,
        anchor: Anchor<'a>,
        write: bool,
    ) -> Result<NodeId> {
        let Item::Place(place) = item else { return self.value(item) };
        let at = if let Expr::Reference(borrow) = place.at { &borrow.expr } else { place.at };
        self.use_place(
            Place { anchor, at, is: Is { reference: false, ..place.is }, ..place },
            write,
        )
    }
}

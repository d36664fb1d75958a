//! A loop as three: its first few iterations, its interior, and its last few. The body is read for each, and their
//! bounds decide its tests.

use lattice_tile_core::nest::tree::{Kind, NodeId, Obligation};
use lattice_tile_core::nest::{Linear, Loop, LoopId};
use syn::Expr;

use super::{Borders, WIDEST_PIECE};
use crate::lower::Lowering;
use crate::lower::meaning::{Items, ItemsKind};
use crate::refusal::{Cause, Result};

/// The end of loop `id` at which `room` is negative, and in how many iterations, if those are few.
pub fn margin(bounds: &Loop, id: LoopId, room: &Linear) -> Option<(usize, i64)> {
    let (end, counter) = match room.step(id).as_constant()? {
        1 => (0, bounds.lower.clone()),
        -1 => (1, bounds.upper.plus(-1, &1.into())?),
        _ => return None,
    };
    let width = -room.with(id, &counter)?.as_invariant()?.as_constant()?;
    (width <= WIDEST_PIECE).then_some((end, width))
}

impl<'a> Lowering<'a> {
    /// The loop over `items` that `read` makes, or a list of its pieces.
    pub(in crate::lower) fn in_pieces(
        &mut self,
        items: &Items<'a>,
        at: &'a Expr,
        read: &dyn Fn(&mut Self, &Items<'a>) -> Result<NodeId>,
    ) -> Result<NodeId> {
        let may_cut = self.reading.borders == Borders::Pieces
            && !self.here.loops.is_empty()
            && self.here.uncut.is_empty()
            && self.here.operands == 0;
        let (ItemsKind::Range { first, clips }, Some(count), true) =
            (&*items.kind, &items.count, may_cut)
        else {
            return read(self, items);
        };
        // A trial finds the clips of this loop. It takes those of the loops inside it as given.
        let (mut trial, id) = (self.clone(), self.nest.tree.headers.len());
        trial.here.uncut = Vec::from_iter(id..4 * lattice_tile_core::nest::MAX_LOOPS);
        let mut margins = [0; 2];
        if read(&mut trial, items).is_ok() {
            let own = trial
                .owed
                .clips
                .iter()
                .filter_map(|clip| margin(&trial.nest.tree.model.loops[id], id, clip.room()));
            own.for_each(|(end, width)| margins[end] = width.max(margins[end]));
        }
        if margins == [0; 2] {
            return read(self, items);
        }
        let overflow = || Cause::NotAffine.at(at);
        let [low, high] = margins.map(Linear::from);
        let inside = count.plus(-1, &(margins[0] + margins[1]).into()).ok_or_else(overflow)?;
        let lower = first.plus(1, &low).ok_or_else(overflow)?;
        let upper = lower.plus(1, &inside).ok_or_else(overflow)?;
        self.nest
            .tree
            .obligations
            .push(Obligation::Room(inside.plus(-1, &1.into()).ok_or_else(overflow)?));
        self.here.entered.push(Loop { lower: lower.clone(), upper: upper.clone() });
        let mut pieces = Vec::new();
        for (first, count) in [(first.clone(), low), (lower, inside), (upper, high)]
            .into_iter()
            .filter(|(_, count)| *count != 0.into())
        {
            let (kind, before) =
                (ItemsKind::Range { first, clips: clips.clone() }.into(), self.clone());
            let piece = read(self, &Items { count: Some(count), kind, at: items.at })?;
            let tree = &self.nest.tree;
            if tree[piece].operands.iter().all(|&statement| {
                tree.is_definition(statement)
                    && !tree.facts(statement).reads
                    && tree.facts(statement).effect
                        <= lattice_tile_core::nest::tree::Effect::Overflow
            }) {
                *self = before;
            } else {
                pieces.push(piece);
            }
        }
        self.here.entered.pop();
        self.nest.has_pieces = true;
        Ok(self.plain(Kind::Block { valued: false }, pieces, at))
    }
}

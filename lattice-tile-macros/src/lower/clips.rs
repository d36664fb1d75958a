//! Bounds with `min` and `max`.
//!
//! Such a loop is read with the bounds that it has where it is not cut short, and each cut is a *clip*:
//! a form that is negative there. A clip that ends the last block joins its loop to the one over the
//! blocks. Any other narrows an outer loop to an interior, and the loop as written runs the border.

use lattice_tile_core::nest::tree::{NodeId, Obligation};
use lattice_tile_core::nest::{Linear, LoopId, Poly};
use syn::Expr;

use super::{Lowering, Rule};
use crate::nest::Interior;
use crate::refusal::{Cause, Result};
use crate::syntax::{as_method, bare, last_name};

#[derive(Clone)]
pub struct Clip {
    room: Linear,
    /// The loop whose end it is, if that goes straight through its range.
    pub of: Option<LoopId>,
    /// At a border, the form whose least value in a window it is.
    whole: Option<Linear>,
}

impl Clip {
    pub fn at_border(room: Linear, whole: Linear) -> Self {
        Self { room, of: None, whole: Some(whole) }
    }

    pub fn room(&self) -> &Linear {
        &self.room
    }
}

/// What a call makes of two integers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extreme {
    Least,
    Greatest,
    /// Their difference, unless the type cannot hold it.
    Saturated,
}

impl<'a> Lowering<'a> {
    /// The kind, the operands and any function, if `node` is such a call.
    pub(super) fn as_extreme(
        &self,
        node: NodeId,
    ) -> Option<(Extreme, [NodeId; 2], Option<&'a Expr>)> {
        let (at, operands) = (self.as_written(node)?, self.nest.tree[node].operands.clone());
        let (name, function) = match (at, as_method(at)) {
            (Expr::Call(call), _) => {
                let Expr::Path(name) = bare(&call.func) else { return None };
                (last_name(&name.path), Some(bare(&call.func)))
            }
            (_, method) => (method?.0, None),
        };
        let extreme = match name.as_str() {
            "min" => Extreme::Least,
            "max" => Extreme::Greatest,
            "saturating_sub" if function.is_none() => Extreme::Saturated,
            _ => return None,
        };
        let operands = operands[usize::from(function.is_some())..].try_into().ok()?;
        Some((extreme, operands, function))
    }

    /// The value of such a call where nothing is cut short. It moves as `start` does, if the bound has one.
    pub(super) fn unclipped(
        &mut self,
        extreme: Extreme,
        [a, b]: [Linear; 2],
        start: Option<&Linear>,
    ) -> Option<Linear> {
        let is_first = start.map_or(a.as_invariant().is_none(), |start| a.is_parallel_to(start));
        let (value, other) = match extreme {
            Extreme::Saturated => (a.plus(-1, &b)?, 0.into()),
            _ if is_first => (a, b),
            _ => (b, a),
        };
        let room =
            if extreme == Extreme::Least { other.plus(-1, &value) } else { value.plus(-1, &other) };
        self.uses(Rule::Clips);
        self.owed.clips.push(Clip { room: room?, of: None, whole: None });
        Some(value)
    }

    /// Makes a nest without clips.
    pub(super) fn settle_clips(&mut self) -> Result<()> {
        let (clips, root) = (std::mem::take(&mut self.owed.clips), self.context.root);
        if clips.is_empty() {
            return Ok(());
        }
        // These count on the number of iterations that they were read with.
        let is_free =
            self.nest.rooms.is_empty() && self.cursors.is_empty() && !self.owed.has_digits;
        is_free
            .then(|| self.unblock(&clips).or_else(|| self.narrow_to_interior(&clips)))
            .flatten()
            .ok_or_else(|| Cause::NotAffine.at(root))
    }

    fn unblock(&mut self, clips: &[Clip]) -> Option<()> {
        let (mut tree, mut root) = (self.nest.tree.clone(), self.nest.root);
        let (mut same_as, mut joined) = (Vec::from_iter(0..tree.headers.len()), Vec::new());
        for Clip { room, of, .. } in clips {
            let (inner, blocks) = ((*of)?, room.loops().next()?);
            (!joined.contains(&inner) && !joined.contains(&blocks)).then_some(())?;
            root = tree.unblock(root, [blocks, inner], room)?;
            same_as[blocks] = inner;
            joined.extend([blocks, inner]);
        }
        let kept = Vec::from_iter((0..same_as.len()).filter(|&id| same_as[id] == id));
        tree.renumber(&kept, &same_as);
        (self.nest.tree, self.nest.root) = (tree, root);
        Some(())
    }

    fn narrow_to_interior(&mut self, clips: &[Clip]) -> Option<()> {
        let whole = self.nest.tree.model.loops.clone();
        for (at, Clip { room, whole, .. }) in clips.iter().enumerate() {
            self.nest.tree.obligations.extend(whole.clone().map(Obligation::Room));
            // Of clips that differ by a constant, the lowest says it all.
            let is_lower = |(position, other): (usize, &Clip)| {
                let difference =
                    other.room.plus(-1, room).and_then(|it| it.as_invariant()?.as_constant());
                difference.is_some_and(|difference| (difference, position) < (0, at))
            };
            if clips.iter().enumerate().any(is_lower) {
                continue;
            }
            let id = room.loops().next().filter(|_| room.loops().count() == 1)?;
            let (step, bounds) = (room.step(id), self.nest.tree.model.loops[id].clone());
            let falls = step.leading()?.1 < 0;
            let pace = Poly::default().plus(if falls { -1 } else { 1 }, &step)?;
            let steps = if pace.as_constant() == Some(1) {
                room.constant.clone().into()
            } else {
                self.floor_div(&room.constant.clone().into(), &pace.into())?
            };
            let [lower, upper] =
                [&bounds.lower, &bounds.upper].map(|end| end.as_invariant().map(|_| end));
            let (lower, upper, zero) = (lower?, upper?, Linear::from(0));
            if falls {
                self.nest.tree.model.loops[id].upper =
                    self.min(upper, &steps.plus(1, &1.into())?)?;
            } else {
                self.nest.tree.model.loops[id].lower =
                    zero.plus(-1, &self.min(&zero.plus(-1, lower)?, &steps)?)?;
            }
        }
        let tree = &mut self.nest.tree;
        for (id, before) in
            whole.iter().enumerate().filter(|&(id, before)| *before != tree.model.loops[id])
        {
            tree.perfect_chain(self.nest.root, id)?;
            let bounds = &tree.model.loops[id];
            let [start, end] = [&bounds.lower, &bounds.upper]
                .map(|end| end.constant.plus(-1, &before.lower.constant));
            let items = self.nest.sources[tree.headers[id].source?].at;
            // A name for an iterator is read where it is made.
            let is_head = |part: &Expr| {
                crate::syntax::operands(part)
                    .first()
                    .is_some_and(|&head| std::ptr::eq(bare(head), items))
                    && super::spelling::loop_keyword(part).is_some()
            };
            crate::syntax::parts_of(self.context.root).into_iter().any(is_head).then_some(())?;
            self.nest.interior.push(Interior { items, positions: [start?, end?] });
            tree.reordered.push((id, vec![id]));
            let (all, inside) =
                (before.upper.plus(-1, &before.lower)?, bounds.upper.plus(-1, &bounds.lower)?);
            let margin = all.plus(-1, &inside)?;
            // Most of the loop would run as written, where another reading may tile it.
            if self.used.get().has(Rule::Margins) {
                tree.obligations.push(Obligation::Room(inside.plus(-3, &margin)?));
            }
            tree.margins.push((id, margin.constant));
        }
        Some(())
    }
}

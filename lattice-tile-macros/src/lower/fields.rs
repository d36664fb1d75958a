//! The fields of the items of a written array, as cells of their own: `bodies[i].pull` is then never
//! `bodies[j].at`. The guard proves that the items have no `Deref`, and that two names share no byte.

use lattice_tile_core::nest::tree::{Kind, NodeId};

use super::Lowering;
use super::meaning::{Extent, Place};
use crate::refusal::{Cause, Result};

impl<'a> Lowering<'a> {
    /// Whether `place` is in such a field.
    pub(super) fn is_in_field(&self, place: &Place<'a>) -> bool {
        self.reading.fields
            && !place.fields.is_empty()
            && matches!((&place.index, &place.extent), (Ok(index), Extent::Itself) if !index.is_empty())
            && !place.is_irregular()
            && !place.is.closed
            && !self.nest.buffers.contains_key(&place.root)
            && self.seems_written(place)
    }

    /// Moves `place` on to that field, if it is in one.
    pub(super) fn enter_field(&mut self, place: &mut Place<'a>) -> bool {
        let is_in_field = self.is_in_field(place);
        if is_in_field {
            let inner = place.fields.split_off(1);
            self.spelled_base(place);
            place.fields = inner;
        }
        is_in_field
    }

    /// Makes a write of the field of which `target` is an item, if it is one.
    pub(super) fn write_field(&mut self, target: NodeId) -> bool {
        let tree = &mut self.nest.tree;
        let Kind::Cell(access) = tree[tree.whole(target)].kind else { return false };
        tree.model.accesses[access].write |=
            tree.fields.contains(&tree.reaches[access].way) || self.owed.closed.contains(&access);
        tree.model.accesses[access].write
    }

    /// Only a written array has the views that fields need.
    pub(super) fn check_fields(&self) -> Result<()> {
        let tree = &self.nest.tree;
        let is_stray =
            |&id: &usize| tree.fields.contains(&tree.reaches[id].way) && !tree.is_written(id);
        (0..tree.reaches.len())
            .find(is_stray)
            .map_or(Ok(()), |id| Err(Cause::Unsupported.at(self.nest.mentions[id])))
    }
}

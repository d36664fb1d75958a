//! Containers that are written where data points, as in `counts[best] += 1`.
//!
//! All of such a container is one cell, which the user's own expressions index with their checks. So
//! the statements that mention it keep their order, and the other parts of the nest are free of them.

use lattice_tile_core::nest::Access;
use lattice_tile_core::nest::tree::{Certainty, Kind, NodeId, Reach, Way};
use syn::Expr;

use super::Lowering;
use super::meaning::{Extent, Place};
use crate::nest::{Anchor, OuterId};
use crate::refusal::{Cause, Result};

/// No other access has this way, so a container that also has cells of its own is refused.
const WHOLE: Way = Way::MAX;

impl<'a> Lowering<'a> {
    /// The node for a write to `place`, whose index is not affine, if only indices and fields lead there.
    pub(super) fn scatter(&mut self, place: &Place<'a>) -> Option<NodeId> {
        let is_cell = matches!((place.anchor, &place.extent), (Anchor::Place(_), Extent::Itself));
        let is_local = self.nest.buffers.contains_key(&place.root);
        // Only a view would prove that slicing and iterating mean what they suggest.
        let is_spelled = !place.is.reference && !place.is.sliced;
        (self.reading.scatters && is_cell && is_spelled && !is_local).then_some(())?;
        self.as_one_cell((place.spelled, place.at), place.root, true)?;
        self.nest.scattered.insert(place.root);
        Some(place.spelled)
    }

    /// Makes a mention of that cell of the `container` which `node` indexes.
    pub(super) fn as_one_cell(
        &mut self,
        (node, at): (NodeId, &'a Expr),
        container: OuterId,
        write: bool,
    ) -> Option<()> {
        let tree = &mut self.nest.tree;
        let root = Some(tree.whole(node)).filter(|&root| root != node)?;
        match tree[root].kind {
            Kind::Outer(id) if id == container => {}
            // Several places may have come from one mention.
            Kind::Cell(id) if tree.reaches[id].way == WHOLE => {
                tree.model.accesses[id].write |= write;
                return Some(());
            }
            _ => return None,
        }
        let reach = Reach {
            spelled: root,
            way: WHOLE,
            sliced: false,
            irregular: false,
            calls: false,
            obligations: Vec::new(),
            certainty: Certainty::Always,
        };
        let access = tree.add_access(Access { array: container, index: Vec::new(), write }, reach);
        tree.reaches[access].spelled = tree.reinterpret(root, Kind::Cell(access));
        self.nest.mentions.push(at);
        Some(())
    }

    /// A target borrows all of its container, so neither its index nor an update may read that.
    pub(super) fn check_scatters(&self) -> Result<()> {
        let tree = &self.nest.tree;
        for id in tree.parts(self.nest.root) {
            let Kind::Assign { updates, .. } = tree[id].kind else { continue };
            let code = if updates { &tree[id].operands[..] } else { &tree[id].operands[..1] };
            let parts = code.iter().flat_map(|&part| tree.parts(part));
            let mut seen = Vec::new();
            for access in parts.filter_map(|part| tree[part].kind.as_cell()) {
                let array = tree.model.accesses[access].array;
                if tree.reaches[access].way == WHOLE && seen.contains(&array) {
                    return Err(Cause::NotAffine.at(self.nest.mentions[access]));
                }
                seen.push(array);
            }
        }
        Ok(())
    }
}

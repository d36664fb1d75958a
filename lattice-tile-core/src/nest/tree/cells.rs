//! How each access gets to its cell, and which accesses reach the same one.

use super::{Certainty, Kind, NodeId, Obligation, Tree};
use crate::nest::{Access, AccessId};

/// What tells apart two ways through one container that have equal indices, as `m[(i, j)]` and
/// `m[i][j]`, or `m[i].re[j]` and `m[i].im[j]`. The macro numbers them.
pub type Way = usize;

/// What is known of an access besides its index.
#[derive(Clone, Debug)]
pub struct Reach {
    /// The user's own expression for the cell.
    pub spelled: NodeId,
    pub way: Way,
    /// Whether the index follows from slicing or iterating, and so holds only for slices.
    pub sliced: bool,
    /// Whether the way leads through fields or getters, and so no layout describes it.
    pub irregular: bool,
    /// Whether it leads through a getter.
    pub calls: bool,
    /// What makes the index affine.
    pub obligations: Vec<Obligation>,
    pub certainty: Certainty,
}

impl Tree {
    pub fn add_access(&mut self, access: Access, reach: Reach) -> AccessId {
        self.model.accesses.push(access);
        self.reaches.push(reach);
        self.reaches.len() - 1
    }

    /// Whether two accesses take the same way to the same cell.
    pub fn same_cell(&self, a: AccessId, b: AccessId) -> bool {
        let (x, y) = (&self.model.accesses[a], &self.model.accesses[b]);
        x.array == y.array && x.index == y.index && self.reaches[a].way == self.reaches[b].way
    }

    /// The accesses to the same cell as `access`.
    pub fn alike(&self, access: AccessId) -> impl Iterator<Item = AccessId> {
        (0..self.reaches.len()).filter(move |&other| self.same_cell(other, access))
    }

    pub fn first_alike(&self, access: AccessId) -> AccessId {
        self.alike(access).next().unwrap_or(access)
    }

    /// How surely the loop reaches the cell of `access`, there or elsewhere.
    pub fn certainty(&self, access: AccessId) -> Certainty {
        self.alike(access).map(|other| self.reaches[other].certainty).min().unwrap_or_default()
    }

    /// Whether no condition stands before the cell of `access`, so that the guard proves it.
    pub fn is_sure(&self, access: AccessId) -> bool {
        self.certainty(access) <= Certainty::Asserted
    }

    /// Whether the nest writes to the array of `access`.
    pub fn is_written(&self, access: AccessId) -> bool {
        let accesses = &self.model.accesses;
        accesses.iter().any(|other| other.write && other.array == accesses[access].array)
    }

    /// The cells that `code` mentions.
    pub fn cells_in(&self, code: &[NodeId]) -> Vec<AccessId> {
        self.kinds(code).filter_map(Kind::as_cell).collect()
    }
}

impl Kind {
    pub fn as_cell(&self) -> Option<AccessId> {
        if let Self::Cell(access) = self { Some(*access) } else { None }
    }
}

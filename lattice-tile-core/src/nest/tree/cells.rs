//! How each access gets to its cell, and which accesses reach the same one.

use super::{Certainty, Kind, Meaning, NodeId, Obligation, Tree};
use crate::dependence::Exact;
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

impl Reach {
    /// The way through a temporary.
    pub(crate) const TEMPORARY: Way = Way::MAX;

    /// That of a cell of a temporary, for which `spelled` only stands in.
    pub(crate) fn of_temporary(spelled: NodeId) -> Self {
        let (obligations, certainty) = (Vec::new(), Certainty::Always);
        Self {
            spelled,
            way: Self::TEMPORARY,
            sliced: false,
            irregular: false,
            calls: false,
            obligations,
            certainty,
        }
    }
}

impl Tree {
    /// A number above that of every array.
    pub(crate) fn arrays(&self) -> usize {
        let outers = self
            .nodes
            .iter()
            .filter_map(|node| if let Kind::Outer(id) = node.kind { Some(id) } else { None });
        let all = self.model.accesses.iter().map(|access| access.array).chain(outers);
        all.map(|array| array + 1).fold(self.arrays, usize::max)
    }

    pub(crate) fn new_array(&mut self) -> usize {
        self.arrays = self.arrays() + 1;
        self.arrays - 1
    }

    /// Makes `id` an access that is like no other, and that no guard proves.
    pub(crate) fn forget_access(&mut self, id: AccessId) {
        let (access, reach) = (&mut self.model.accesses[id], &mut self.reaches[id]);
        (access.index, access.write, reach.obligations) = Default::default();
        (reach.way, reach.certainty) = (Way::MAX - 1 - id, Certainty::Fenced);
    }

    /// The cells that the guard reads for its sizes.
    pub(crate) fn cells_in_sizes(&self) -> Vec<AccessId> {
        let cells = |symbol: &Meaning| match symbol {
            Meaning::Value { node, .. } => self.cells_in(&[*node]),
            _ => Vec::new(),
        };
        self.symbols.iter().flat_map(cells).collect()
    }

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

    /// Whether the nest writes to the array of `access`, or the part to a cell that it reaches.
    pub fn is_written(&self, access: AccessId) -> bool {
        let accesses = &self.model.accesses;
        let writes = |other: &Access| other.write && other.array == accesses[access].array;
        self.written.get(access).copied().unwrap_or_else(|| {
            accesses.iter().any(writes) || self.is_exchanged(accesses[access].array)
        })
    }

    pub fn is_exchanged(&self, array: usize) -> bool {
        self.exchanges.iter().any(|(_, pair)| pair.contains(&array))
    }

    /// Splits the index of each access into the subscripts that `exact` has for it.
    pub(crate) fn find_subscripts(&mut self, exact: &Exact) {
        let each =
            self.model.accesses.iter().map(|access| exact.subscripts(access, &self.model.loops));
        self.subscripts = each.map(|parts| parts.unwrap_or_default().concat()).collect();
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

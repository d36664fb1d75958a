//! Planning during expansion, as far as the tokens reveal the cache, the sizes and the strides.

mod described;
mod plain;
mod tiles;

pub use described::Described;

use super::Options;
use super::gain::Body;
use crate::nest::tree::{Kind, NodeId, Tree};
use crate::nest::{AccessId, Symbol};
use crate::schedule::{Engine, Guard, Leaf, LeafKind};

/// What the tokens suggest. The runtime uses a tile only if these turn out as assumed.
pub trait Revealed {
    fn name(&self, array: usize) -> String;
    fn element_size(&self, array: usize) -> Option<usize>;
    /// The lengths of the arrays that are nested in the type of `array`, outermost first.
    fn lengths(&self, array: usize) -> Vec<Option<i64>>;
    fn value(&self, symbol: Symbol) -> Option<i64>;
    /// The size of the result, if `node` is a cast.
    fn size_of_cast(&self, node: NodeId) -> Option<usize>;
    /// What the spelling of the operation `node` suggests of its cost.
    fn operation(&self, node: NodeId) -> Body;
    /// Whether the call `node` only stands for the copy of a slice's cell.
    fn is_copy(&self, node: NodeId) -> bool;
}

/// One engine of a schedule, before any call.
pub struct Ahead<'a> {
    pub tree: &'a Tree,
    pub guard: &'a Guard,
    pub engine: &'a Engine,
    pub options: &'a Options,
    pub revealed: &'a dyn Revealed,
    /// Whether the loop as written is compiled for the processor, so that no [wide](Body::Wide) operation is a call.
    pub is_native: bool,
}

impl Ahead<'_> {
    /// The access whose lattice gives the tile, if there is one.
    fn lead(&self) -> Option<AccessId> {
        match self.engine {
            Engine::Contraction(contraction) => {
                Leaf::first_proved_access(self.tree, &contraction.column)
            }
            Engine::Sweep(sweep) => Some(sweep.lead),
            Engine::Reduction(reduction) => reduction.lead,
            Engine::Chains(_) => self.guard.views.first().map(|view| view.first),
            Engine::Window(_) | Engine::Lines(_) => None,
        }
    }

    /// The name of the array whose lattice gives the tile.
    pub fn operand_text(&self) -> String {
        let mut array = self.lead().map(|access| self.tree.model.accesses[access].array);
        if let Engine::Contraction(contraction) = self.engine {
            let values = contraction.column.iter().filter_map(|leaf| match leaf.kind {
                LeafKind::Value { value, .. } => self.tree[value].operands.last().copied(),
                _ => None,
            });
            let values: Vec<_> = values.collect();
            array = array.or(self.tree.kinds(&values).find_map(|kind| match *kind {
                Kind::Cell(id) | Kind::Lookup(id) => Some(self.tree.model.accesses[id].array),
                Kind::Outer(id) => Some(id),
                _ => None,
            }));
        }
        array.map_or_else(|| "computed values".to_owned(), |array| self.revealed.name(array))
    }
}

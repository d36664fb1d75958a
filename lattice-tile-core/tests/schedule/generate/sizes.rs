//! Sizes that are computed inside the nest, and may panic.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Effect, Kind, NodeId};

use super::Generator;

impl Generator {
    /// A size that comes from a name outside the nest, or from a cell of an array.
    pub(super) fn computed_bound(&mut self, value: i64) -> Linear {
        let operand = if self.chance(70) {
            self.outer_value()
        } else {
            let array = self.to.outer(None);
            self.to.cell(array, vec![1.into()], false)
        };
        self.size_from(operand, value)
    }

    /// The same, or one that comes from a definition in the nest.
    pub(super) fn computed_offset(&mut self) -> Linear {
        let tree = &self.to.program.tree;
        let is_invariant = |&id: &usize| {
            let variable = &tree.variables[id];
            let facts = variable.origin.map(|origin| tree.facts(origin)).unwrap_or_default();
            variable.is_whole && !(facts.varies || facts.ordered || facts.bound || facts.reads)
        };
        let Some(variable) = self.to.visible.iter().copied().rfind(is_invariant) else {
            return self.computed_bound(1);
        };
        let operand = self.to.add(Kind::Variable(variable), Vec::new());
        self.size_from(operand, 1)
    }

    fn size_from(&mut self, operand: NodeId, value: i64) -> Linear {
        let effect = self.pick(&[Effect::None, Effect::Overflow, Effect::Panic, Effect::Unchecked]);
        self.to.computed_size(value, effect, operand)
    }
}

//! Iterations with an empty inner loop, whose `let`s and conditions may lose their panics.

use lattice_tile_core::nest::tree::{Kind, NodeId};

use super::{Flow, Machine};

impl Machine<'_> {
    /// Marks these `events` if a loop in `body` is empty here, whether or not it is reached.
    pub(super) fn note_empty_loops(&mut self, body: &[NodeId], events: &[usize]) -> Flow<()> {
        // Computing the bounds is no part of the run.
        let mut journal = std::mem::take(&mut self.journal);
        let found = self.has_empty_loop(body)?;
        events.iter().for_each(|&event| journal.events[event].beside_empty_loop = found);
        self.journal = journal;
        Ok(())
    }

    fn has_empty_loop(&mut self, code: &[NodeId]) -> Flow<bool> {
        let (tree, mut found) = (self.tree, false);
        for node in code.iter().map(|&id| &tree[id]) {
            if let Kind::Loop(id) = node.kind {
                let range = self.range(id)?;
                found |= range.is_empty();
                for counter in range {
                    self.counters[id] = Some(counter);
                    found = found || self.has_empty_loop(&node.operands)?;
                }
                self.counters[id] = None;
            } else {
                found = found || self.has_empty_loop(&node.operands)?;
            }
        }
        Ok(found)
    }
}

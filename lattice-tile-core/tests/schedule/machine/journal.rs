//! Every chance that a run had to panic.
//!
//! Comparing these finds a moved or lost operation even if it does not panic on this input.

use lattice_tile_core::nest::tree::{Effect, NodeId};

use crate::hash::Value;

/// One evaluation of an operation with an effect, or one index that is out of bounds.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    /// The hash of the operation and its operands.
    pub key: Value,
    pub node: NodeId,
    /// The part whose tree has that node.
    pub part: Option<usize>,
    pub effect: Effect,
    pub panics: bool,
    pub site: Site,
    /// Whether it is in a `let` or a condition of an iteration with an empty inner loop.
    pub beside_empty_loop: bool,
}

/// The innermost construct around an event that the rules on panics mention.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Site {
    #[default]
    Statement,
    Let,
    Condition,
    Size,
    /// A size whose panic the guard catches.
    TriedSize,
}

#[derive(Default)]
pub struct Journal {
    pub part: Option<usize>,
    pub events: Vec<Event>,
    pub site: Site,
    /// The events in the `let`s and conditions of the innermost iteration that is running.
    pub open: Vec<usize>,
}

impl Journal {
    pub fn record(&mut self, key: Value, node: NodeId, effect: Effect, panics: bool) {
        let (site, part) = (self.site, self.part);
        if matches!(site, Site::Let | Site::Condition) {
            self.open.push(self.events.len());
        }
        self.events.push(Event { key, node, part, effect, panics, site, beside_empty_loop: false });
    }
}

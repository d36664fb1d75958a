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
    pub effect: Effect,
    pub panics: bool,
    pub site: Site,
    /// Whether it is in a `let` or a condition before an inner loop that is empty.
    pub before_empty_loop: bool,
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
    pub events: Vec<Event>,
    pub site: Site,
    /// The events in the `let`s and conditions of the iterations that are running.
    open: Vec<usize>,
}

impl Journal {
    pub fn record(&mut self, key: Value, node: NodeId, effect: Effect, panics: bool) {
        let site = self.site;
        if matches!(site, Site::Let | Site::Condition) {
            self.open.push(self.events.len());
        }
        self.events.push(Event { key, node, effect, panics, site, before_empty_loop: false });
    }

    pub fn start_iteration(&self) -> usize {
        self.open.len()
    }

    pub fn end_iteration(&mut self, start: usize) {
        self.open.truncate(start);
    }

    pub fn note_empty_loop(&mut self) {
        self.open.iter().for_each(|&event| self.events[event].before_empty_loop = true);
    }
}

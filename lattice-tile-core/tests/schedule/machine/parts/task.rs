//! The memory of a task: temporaries of its own, and cells that it shares with no other.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use lattice_tile_core::schedule::Strips;

use crate::hash::Value;
use crate::machine::{Address, Flow, Machine, fault};

/// Outside a nest in parts there is one task, which has no temporaries.
#[derive(Default)]
pub struct Task {
    number: usize,
    rows: Range<i64>,
    /// Whether each temporary has gaps.
    temporaries: BTreeMap<usize, bool>,
    /// The arrays that only views may reach.
    pub lent: BTreeSet<usize>,
    /// The cells of temporaries that this strip has written.
    cells: BTreeMap<Address, Value>,
    /// Who uses the other cells.
    users: Users,
    /// The run of rows within the strip that one thread has, and what such runs use.
    share: Option<(usize, Users)>,
}

/// The only one that has used each cell, unless several have, and whether any has written it.
#[derive(Default)]
struct Users(BTreeMap<Address, (Option<usize>, bool)>);

impl Users {
    /// They may run at once, so even a write of the old value must be the only use of its cell.
    fn note(&mut self, user: usize, address: Address, writes: bool) -> Flow<()> {
        let (only, written) = self.0.entry(address).or_insert((Some(user), false));
        only.take_if(|only| *only != user);
        *written |= writes;
        if *written && only.is_none() {
            fault(format!("two tasks race for {address:?}"))
        } else {
            Ok(())
        }
    }
}

impl Task {
    pub(super) fn new(strips: &Strips) -> Self {
        let temporaries = strips.temporaries.iter().map(|(&array, it)| (array, it.has_gaps));
        let lent = strips.temporaries.keys().chain(&strips.shared).copied().collect();
        Self { temporaries: temporaries.collect(), lent, ..Self::default() }
    }

    /// Starts a strip of the task with this `number`.
    pub(super) fn start(&mut self, number: usize, rows: Range<i64>) {
        (self.number, self.rows) = (number, rows);
        self.cells.clear();
    }

    /// Ends a wave, after which other tasks may use what these have.
    pub(super) fn join(&mut self) {
        self.users = Users::default();
    }

    pub fn is_temporary(&self, array: usize) -> bool {
        self.temporaries.contains_key(&array)
    }

    /// Starts the run of rows with this `number`, or ends the last.
    pub(super) fn share(&mut self, number: Option<usize>) {
        let users = self.share.take().unwrap_or_default().1;
        self.share = number.map(|number| (number, users));
    }

    fn note(&mut self, address: Address, writes: bool) -> Flow<()> {
        if let Some((number, users)) = &mut self.share {
            users.note(*number, address, writes)?;
        }
        if self.is_temporary(address.array) {
            let is_inside = self.rows.contains(&address.index[0]);
            return if is_inside { Ok(()) } else { fault(format!("{address:?} is in no strip")) };
        }
        if self.rows.is_empty() { Ok(()) } else { self.users.note(self.number, address, writes) }
    }
}

impl Machine<'_> {
    /// The value of a cell, unless it is one of a temporary that holds nothing. A gap holds anything.
    pub(in crate::machine) fn fetch(&mut self, address: Address) -> Flow<Option<Value>> {
        self.task.note(address, false)?;
        Ok(match self.task.temporaries.get(&address.array) {
            Some(has_gaps) => {
                self.task.cells.get(&address).copied().or(has_gaps.then(|| !address.hash()))
            }
            None => Some(self.memory.get(address)),
        })
    }

    /// Stores a value, or the nothing that was fetched.
    pub(in crate::machine) fn put(&mut self, address: Address, value: Option<Value>) -> Flow<()> {
        self.task.note(address, true)?;
        match value {
            Some(value) if !self.task.is_temporary(address.array) => {
                self.memory.set(address, value)
            }
            Some(value) => _ = self.task.cells.insert(address, value),
            None => _ = self.task.cells.remove(&address),
        }
        Ok(())
    }
}

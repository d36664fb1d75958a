//! What code reads and assigns: variables, leaves and cells.

use lattice_tile_core::nest::AccessId;
use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, VariableId};

use super::domain::Affine;
use super::memory::{Address, Index};
use super::{Flow, Machine, fault};
use crate::hash::Value;
use crate::program::Source;

#[derive(Clone, Copy)]
pub enum Place {
    /// A position among the variables in scope.
    Slot(usize),
    Cell(Address),
}

impl Machine<'_> {
    pub(super) fn place(&mut self, id: NodeId) -> Flow<Place> {
        let node = &self.tree[id];
        Ok(match node.kind {
            Kind::Variable(variable) | Kind::Given { variable, .. } => {
                Place::Slot(self.slot(variable)?)
            }
            Kind::Cell(access) if self.proved.is_some() => Place::Cell(self.viewed(access)?),
            Kind::Cell(access) => self.place(self.tree.reaches[access].spelled)?,
            Kind::Lookup(_) => self.place(node.operands[0])?,
            _ => {
                let (address, _) = self.spelled(id)?;
                if self.task.lent.contains(&address.array) {
                    return fault(format!("a{} is reached without a view", address.array));
                } else if self.memory.has(address) {
                    self.memory.note_use(address);
                } else {
                    self.risk(address.hash(), id, Effect::Panic, true)?;
                }
                Place::Cell(address)
            }
        })
    }

    /// Where the user's own expression leads, and how many indices it has.
    pub(super) fn spelled(&mut self, id: NodeId) -> Flow<(Address, usize)> {
        let node = &self.tree[id];
        match (&node.kind, &node.operands[..]) {
            (&Kind::Outer(array), _) => {
                Ok((Address { array: self.buffer(array), index: Index::default(), field: 0 }, 0))
            }
            (Kind::Op(_), &[container, part]) => {
                let (mut address, depth) = self.spelled(container)?;
                address.index[depth] = self.value(part)? as i64;
                Ok((address, depth + 1))
            }
            (kind @ Kind::Op(_), &[item]) => {
                let Some(Source::Field(field)) = self.source(id) else {
                    return fault(format!("{kind:?} is no place"));
                };
                self.spelled(item).map(|(address, depth)| (Address { field, ..address }, depth))
            }
            (Kind::Block { .. }, &[ref definitions @ .., place]) => {
                self.statements(definitions)?;
                self.spelled(place)
            }
            (kind, _) => fault(format!("{kind:?} is no place")),
        }
    }

    fn buffer(&self, array: usize) -> usize {
        if self.task.is_temporary(array) { array } else { self.memory.buffer(array) }
    }

    /// The cell of `access` at the current point, which the guard must have proved.
    pub(super) fn viewed(&self, access: AccessId) -> Flow<Address> {
        let Some(index) = self.proved.as_ref().and_then(|proved| proved.cells.get(&access)) else {
            return fault(format!("access {access} has no view"));
        };
        let address = self.address(access, index)?;
        if !self.exists(address) {
            return fault(format!("a view leads out of bounds, to {address:?}"));
        }
        Ok(address)
    }

    /// A temporary is as large as its views need, and its first index is the counter of the strips.
    pub(super) fn exists(&self, address: Address) -> bool {
        if self.task.is_temporary(address.array) {
            return address.index[1..].iter().all(|&part| part >= 0);
        }
        self.memory.has(address)
    }

    pub(super) fn address(&self, access: AccessId, parts: &[Affine]) -> Flow<Address> {
        let mut index = Index::default();
        for (value, part) in index.iter_mut().zip(parts) {
            *value = self.here(part)?;
        }
        Ok(Address {
            array: self.buffer(self.tree.model.accesses[access].array),
            index,
            field: self.tree.reaches[access].way,
        })
    }

    pub(super) fn slot(&self, variable: VariableId) -> Flow<usize> {
        let slot = self.variables.iter().rposition(|&(id, _)| id == variable);
        slot.map_or_else(|| fault(format!("v{variable} is not declared")), Ok)
    }

    pub(super) fn load(&mut self, place: Place) -> Flow<Value> {
        match place {
            Place::Slot(slot) => match self.variables[slot] {
                (_, Some(value)) => Ok(value),
                (variable, None) => fault(format!("v{variable} was skipped, or not written yet")),
            },
            Place::Cell(address) => match self.program.outers.get(address.array) {
                Some(&Some(size)) if !self.task.is_temporary(address.array) => Ok(size as Value),
                _ => self
                    .fetch(address)?
                    .map_or_else(|| fault(format!("{address:?} is not written yet")), Ok),
            },
        }
    }

    pub(super) fn store(&mut self, place: Place, value: Value) -> Flow<()> {
        match place {
            Place::Slot(slot) => {
                let (variable, held) = &mut self.variables[slot];
                if !self.tree.variables[*variable].mutable {
                    return fault(format!("v{variable} is not mutable"));
                }
                *held = Some(value);
            }
            Place::Cell(address) => self.put(address, Some(value))?,
        }
        Ok(())
    }
}

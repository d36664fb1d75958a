//! Arrays whose cells start as hashes of their addresses.

use std::collections::BTreeMap;

use crate::hash::{Value, mix};

/// An index, filled up with zeros.
pub type Index = [i64; 8];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address {
    pub array: usize,
    pub index: Index,
    /// The way to a field of the item, or 0.
    pub field: usize,
}

impl Address {
    pub fn hash(&self) -> Value {
        let start = !((self.array + (self.field << 32)) as Value);
        self.index.iter().fold(start, |hash, &part| mix(hash, part as Value))
    }
}

pub struct Memory {
    /// For each array, the last index along each of its dimensions.
    limits: Vec<Index>,
    /// The least limits that hold all cells that were used.
    pub used: Vec<Index>,
    pub written: BTreeMap<Address, Value>,
    /// For each array, the one whose first contents it holds. An address has the latter.
    pub buffers: Vec<usize>,
}

impl Memory {
    pub fn new(limits: &[Index]) -> Self {
        let used = vec![Index::default(); limits.len()];
        Self {
            limits: limits.to_vec(),
            used,
            written: BTreeMap::new(),
            buffers: (0..limits.len()).collect(),
        }
    }

    pub fn buffer(&self, array: usize) -> usize {
        self.buffers.get(array).copied().unwrap_or(array)
    }

    pub fn exchange(&mut self, [a, b]: [usize; 2]) {
        self.buffers.swap(a, b);
    }

    pub fn has(&self, address: Address) -> bool {
        let limits = &self.limits[address.array];
        address.index.iter().zip(limits).all(|(&part, &last)| 0 <= part && part <= last)
    }

    pub fn note_use(&mut self, address: Address) {
        for (last, part) in self.used[address.array].iter_mut().zip(address.index) {
            *last = part.max(*last);
        }
    }

    pub fn get(&self, address: Address) -> Value {
        self.written.get(&address).copied().unwrap_or_else(|| address.hash())
    }

    pub fn set(&mut self, address: Address, value: Value) {
        self.written.insert(address, value);
    }
}

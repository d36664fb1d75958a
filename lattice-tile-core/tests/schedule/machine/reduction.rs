//! A reduction, with its iterations dealt out among partial results.

use lattice_tile_core::nest::tree::Operation;
use lattice_tile_core::schedule::Reduction;

use super::{Flow, Machine, fault};
use crate::hash::exact;

impl Machine<'_> {
    pub(super) fn reduction(&mut self, reduction: &Reduction) -> Flow<()> {
        let address = self.viewed(reduction.total)?;
        let first = self.memory.get(address);
        let (neutral, combine) = match reduction.operation {
            Operation::Add | Operation::Subtract | Operation::WrappingAdd => (0, Operation::Add),
            Operation::Multiply => (1, Operation::Multiply),
            Operation::Min | Operation::Max => (first, reduction.operation),
            Operation::MulAdd => return fault("`mul_add` combines no partial results".to_owned()),
        };
        let mut points = self.points(&Vec::from_iter(0..self.tree.headers.len()))?;
        self.rng.shuffle(&mut points);
        let mut partials = vec![neutral; self.rng.usize(1..=4)];
        for point in &points {
            let chosen = self.rng.usize(..partials.len());
            self.memory.set(address, partials[chosen]);
            self.move_to(point);
            self.value(reduction.body)?;
            partials[chosen] = self.memory.get(address);
        }
        let total = partials.into_iter().fold(first, |a, b| exact(combine, &[a, b]));
        self.memory.set(address, total);
        Ok(())
    }
}

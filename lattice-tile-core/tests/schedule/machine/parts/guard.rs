//! The guards of all parts, and the proof that the subscripts of a shared array tell its cells apart.

use std::collections::BTreeMap;

use lattice_tile_core::dependence::Strides;
use lattice_tile_core::nest::Loop;
use lattice_tile_core::schedule::{Strips, View};

use crate::machine::domain::Domain;
use crate::machine::guard::{Proved, require};
use crate::machine::parts::Task;
use crate::machine::{Decline, Flow, Machine, fault};
use crate::spans::Spans;

/// What the guard of a part hands to its engines.
pub struct Proof {
    pub proved: Proved,
    pub domain: Domain,
}

impl<'a> Machine<'a> {
    pub(super) fn prove_parts(&mut self, strips: &'a Strips) -> Flow<Vec<Proof>> {
        self.task = Task::new(strips);
        let (mut proofs, mut spans) = (Vec::new(), BTreeMap::new());
        for (at, part) in strips.parts.iter().enumerate() {
            self.tree = &part.tree;
            self.proved().cells.clear();
            self.proofs(&part.guard)?;
            for view in &part.guard.views {
                let mut all = strips.spans.iter().enumerate();
                if let Some((number, spanned)) =
                    all.find(|(_, it)| it.array == view.access.array && it.parts.contains(&at))
                {
                    let none = || vec![Spans::default(); spanned.strides.len()];
                    self.cover(view, &spanned.strides, spans.entry(number).or_insert_with(none))?;
                }
                self.prove_other_buffers(strips, view)?;
            }
            let bounds = |it: &Loop| Ok([self.affine(&it.lower)?, self.affine(&it.upper)?]);
            let domain = part.tree.model.loops.iter().map(bounds).collect::<Flow<_>>()?;
            proofs.push(Proof { proved: self.proved().clone(), domain });
        }
        for (number, spans) in spans {
            for (Strides(strides), spans) in strips.spans[number].strides.iter().zip(spans) {
                let strides = strides.iter().map(|stride| self.poly(stride));
                require(spans.are_apart(&strides.collect::<Flow<Vec<_>>>()?), Decline::Spans)?;
            }
        }
        self.tree = &strips.parts[strips.deepest()].tree;
        strips.planes.iter().chain([&strips.axis]).try_for_each(|&id| self.require_entered(id))?;
        Ok(proofs)
    }

    /// Adds the subscripts of `view` to the `spans` of each part of its index.
    fn cover(&mut self, view: &View, strides: &[Strides], spans: &mut [Spans]) -> Flow<()> {
        let mut rest = &self.tree.subscripts[view.first][..];
        for (Strides(strides), spans) in strides.iter().zip(spans) {
            let Some(own) = rest.split_off(..strides.len()) else {
                return fault(format!("access {} lacks subscripts", view.first));
            };
            for point in self.points_around(own.iter().flat_map(|subscript| subscript.loops()))? {
                self.move_to(&point);
                let values = own.iter().map(|subscript| self.linear(subscript));
                spans.cover(&values.collect::<Flow<Vec<_>>>()?);
            }
        }
        Ok(())
    }
}

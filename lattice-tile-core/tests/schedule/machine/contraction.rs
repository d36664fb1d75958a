//! A contraction, with its cells in any order and interleaved.

use std::collections::BTreeMap;

use lattice_tile_core::nest::LoopId;
use lattice_tile_core::nest::tree::VariableId;
use lattice_tile_core::schedule::{Contraction, Leaf, LeafKind};

use super::domain::{Point, along};
use super::{Flow, Machine};
use crate::hash::Value;

pub type Given = Vec<(VariableId, Option<Value>)>;

/// The values of the rows or of the columns. Each is computed once.
struct Side<'c> {
    leaves: &'c [Leaf],
    loops: Vec<LoopId>,
    packed: BTreeMap<Point, Given>,
}

struct Cell {
    point: Point,
    /// `None` until it is started.
    state: Option<Given>,
    steps_taken: usize,
}

impl Machine<'_> {
    pub(super) fn contraction(&mut self, contraction: &Contraction) -> Flow<()> {
        let Contraction { roles, state, row, column, .. } = contraction;
        let [starts, finishes] = contraction.starts_and_finishes(self.tree);
        let mut loops = [&roles.batches[..], &roles.rows, &roles.columns].concat();
        loops.sort_unstable();
        let (points, steps) = (self.points(&loops)?, self.points(&roles.steps)?);
        let side = |leaves, own: &[LoopId]| Side {
            leaves,
            loops: [&roles.batches[..], own].concat(),
            packed: BTreeMap::new(),
        };
        let [mut sides, mut lookups] = [[row, column], contraction.lookups.each_ref()]
            .map(|[row, column]| [side(row, &roles.rows), side(column, &roles.columns)]);
        if self.rng.bool() {
            for (point, step) in points.iter().flat_map(|p| steps.iter().map(move |s| (p, s))) {
                self.operands(&mut sides, point, step)?;
            }
        }

        let mut cells: Vec<_> =
            points.into_iter().map(|point| Cell { point, state: None, steps_taken: 0 }).collect();
        while !cells.is_empty() {
            let position = self.rng.usize(..cells.len());
            let cell = &mut cells[position];
            match (cell.state.take(), steps.get(cell.steps_taken)) {
                (None, _) => {
                    self.move_to(&cell.point);
                    let is_needed = starts || self.rng.bool();
                    let start = &self.tree[contraction.start].operands[..];
                    self.statements(if is_needed { start } else { &[] })?;
                    cell.state = Some(self.leaves(state)?);
                }
                (Some(held), Some(step)) => {
                    let operands = self.operands(&mut sides, &cell.point, step)?;
                    self.move_to(&[]);
                    self.variables = [held, operands].concat();
                    self.value(contraction.step)?;
                    cell.state = Some(self.variables[..state.len()].to_vec());
                    cell.steps_taken += 1;
                }
                (Some(held), None) => {
                    let looked_up = self.operands(&mut lookups, &cell.point, &Point::new())?;
                    self.move_to(&cell.point);
                    self.put_back(state, &held)?;
                    self.variables = [held, looked_up].concat();
                    if finishes || self.rng.bool() {
                        self.value(contraction.finish)?;
                    }
                    cells.swap_remove(position);
                }
            }
        }
        Ok(())
    }

    /// What the cell at `point` takes from its row and its column in `step`.
    fn operands(&mut self, sides: &mut [Side<'_>], point: &Point, step: &Point) -> Flow<Given> {
        let mut operands = Given::new();
        for side in sides {
            let known = [&along(point, &side.loops)[..], step].concat();
            if !side.packed.contains_key(&known) {
                self.move_to(&known);
                side.packed.insert(known.clone(), self.leaves(side.leaves)?);
            }
            operands.extend(&side.packed[&known]);
        }
        Ok(operands)
    }

    pub(super) fn leaves(&mut self, leaves: &[Leaf]) -> Flow<Given> {
        let started = std::mem::take(&mut self.variables);
        let value = |leaf: &Leaf| match &leaf.kind {
            LeafKind::Cell(access) => self.fetch(self.viewed(*access)?),
            LeafKind::Value { conditions, value } => {
                for &(test, expected) in conditions {
                    if (self.value(test)? != 0) != expected {
                        return Ok(None);
                    }
                }
                self.value(*value).map(Some)
            }
            LeafKind::Variable => match started.iter().rfind(|(id, _)| *id == leaf.variable) {
                Some(&(_, value)) => Ok(value),
                None => super::fault(format!("the start does not declare v{}", leaf.variable)),
            },
        };
        let values = leaves.iter().map(value).collect::<Flow<Vec<_>>>()?;
        Ok(leaves.iter().map(|leaf| leaf.variable).zip(values).collect())
    }

    pub(super) fn put_back(&mut self, leaves: &[Leaf], held: &Given) -> Flow<()> {
        for (leaf, held) in leaves.iter().zip(held) {
            if let LeafKind::Cell(access) = leaf.kind
                && self.tree.is_written(access)
            {
                self.put(self.viewed(access)?, held.1)?;
            }
        }
        Ok(())
    }
}

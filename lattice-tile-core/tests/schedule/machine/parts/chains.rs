//! Chains, with any number of rows taking each step together.

use std::collections::BTreeMap;
use std::ops::Range;

use lattice_tile_core::plan::panels::{LEAST_STEPS, Slot};
use lattice_tile_core::schedule::{Chains, Lanes, LeafKind};

use crate::machine::contraction::Given;
use crate::machine::domain::Point;
use crate::machine::{Flow, Machine, fault};

/// A row that has started.
struct Row {
    point: Point,
    steps: Range<i64>,
    state: Given,
}

impl Machine<'_> {
    pub(super) fn chains(&mut self, chains: &Chains) -> Flow<()> {
        let Some((&lane, planes)) = chains.outer.split_last() else {
            return fault("chains have no rows".to_owned());
        };
        let mut planes = planes.to_vec();
        planes.sort_unstable();
        for plane in self.points(&planes)? {
            self.move_to(&plane);
            let mut counters = self.range(lane)?;
            while !counters.is_empty() {
                let most = if chains.lanes == Lanes::One { 1 } else { self.rng.usize(1..=5) };
                let point = |counter| [&plane[..], &[(lane, counter)]].concat();
                let points: Vec<_> = counters.by_ref().take(most).map(point).collect();
                let mut running = Vec::new();
                for point in points {
                    if self.all_hold(&chains.conditions, &point)? {
                        running.push(point);
                    } else {
                        self.reached.insert("a skipped row");
                        self.side_by_side(chains, &std::mem::take(&mut running))?;
                    }
                }
                self.side_by_side(chains, &running)?;
            }
        }
        Ok(())
    }

    fn side_by_side(&mut self, chains: &Chains, points: &[Point]) -> Flow<()> {
        if points.is_empty() {
            return Ok(());
        }
        let first = self.steps_at(chains, &points[0])?;
        let last = self.steps_at(chains, &points[points.len() - 1])?;
        let common = first.start.max(last.start + chains.lag * (points.len() as i64 - 1))
            ..first.end.min(last.end);
        if points.len() == 1
            || common.is_empty()
            || chains.lag > 0 && first.end - first.start < LEAST_STEPS
        {
            return points.iter().try_for_each(|point| {
                let mut row = self.open(chains, point)?;
                self.advance(chains, row.steps.clone(), &mut row)?;
                self.close(chains, row)
            });
        }
        let is_vector = chains.lanes == Lanes::Vectors;
        self.reached.insert(if is_vector { "lanes in vectors" } else { "lanes in registers" });
        let [starts_early, ends_late] = chains.is_ragged(self.tree);
        if starts_early || ends_late {
            self.reached.insert("ragged lanes");
        }
        let (mut rows, lags) = (Vec::new(), chains.lag > 0);
        if lags {
            self.reached.insert("lanes that lag");
        }
        for (point, lane) in points.iter().zip(0..) {
            let mut row = self.open(chains, point)?;
            if starts_early || lags {
                self.advance(chains, row.steps.start..common.start - chains.lag * lane, &mut row)?;
            }
            rows.push(row);
        }
        if chains.may_turn && !chains.slots.is_empty() && self.rng.bool() {
            let length = self.rng.i64(1..=common.end - common.start);
            for first in common.clone().step_by(length as usize) {
                self.in_panels(chains, first..common.end.min(first + length), &mut rows)?;
            }
        } else {
            for counter in common.clone() {
                let uniform = self.uniform(chains, &points[0], counter)?;
                // Rows that lag share nothing in one step, as a vector needs.
                let mut lanes = Vec::from_iter(rows.iter_mut().zip(0..));
                if lags {
                    self.rng.shuffle(&mut lanes);
                }
                lanes.into_iter().try_for_each(|(row, lane)| {
                    self.take_step(chains, counter - chains.lag * lane, &uniform, row)
                })?;
            }
        }
        rows.into_iter().zip(0..).try_for_each(|(mut row, lane)| {
            if ends_late || lags {
                self.advance(chains, common.end - chains.lag * lane..row.steps.end, &mut row)?;
            }
            self.close(chains, row)
        })
    }

    /// Takes these `steps` of the first row with the crossing cells in copies. Two that have one slot must be one cell.
    fn in_panels(&mut self, chains: &Chains, steps: Range<i64>, rows: &mut [Row]) -> Flow<()> {
        self.reached.insert(if chains.slots.iter().any(|slot| slot.writes) {
            "a written panel"
        } else {
            "a turned step"
        });
        let place = |slot: &Slot, step: i64, lane: i64| {
            (slot.panel, step + slot.shift[1], lane + slot.shift[0])
        };
        let mut panels = BTreeMap::new();
        for ((row, lane), step) in
            rows.iter().zip(0..).flat_map(|row| steps.clone().map(move |step| (row, step)))
        {
            self.move_to_step(chains, &row.point, step - chains.lag * lane);
            for (leaf, slot) in chains.crossing.iter().zip(&chains.slots) {
                let LeafKind::Cell(access) = leaf.kind else {
                    return fault("a slot has no cell".to_owned());
                };
                let address = self.viewed(access)?;
                let kept = panels.entry(place(slot, step, lane)).or_insert((
                    address,
                    self.fetch(address)?,
                    false,
                ));
                kept.2 |= slot.writes;
                if kept.0 != address {
                    return fault(format!("{address:?} has the slot of {:?}", kept.0));
                }
            }
        }
        for step in steps {
            let uniform = self.uniform(chains, &rows[0].point, step)?;
            for (row, lane) in rows.iter_mut().zip(0..) {
                let slots = || chains.crossing.iter().zip(&chains.slots);
                let crossing = slots()
                    .map(|(leaf, slot)| (leaf.variable, panels[&place(slot, step, lane)].1))
                    .collect();
                let crossing =
                    self.step_with(chains, step - chains.lag * lane, [&uniform, &crossing], row)?;
                for ((_, slot), (_, value)) in
                    slots().zip(crossing).filter(|((_, slot), _)| slot.writes)
                {
                    panels.entry(place(slot, step, lane)).and_modify(|kept| kept.1 = value);
                }
            }
        }
        panels
            .into_values()
            .filter(|kept| kept.2)
            .try_for_each(|(address, value, _)| self.put(address, value))
    }

    fn steps_at(&mut self, chains: &Chains, point: &Point) -> Flow<Range<i64>> {
        self.move_to(point);
        chains.steps.map_or(Ok(0..0), |id| self.range(id))
    }

    fn move_to_step(&mut self, chains: &Chains, point: &Point, counter: i64) {
        self.move_to(point);
        self.counters[chains.steps.expect("it has steps")] = Some(counter);
    }

    fn open(&mut self, chains: &Chains, point: &Point) -> Flow<Row> {
        let steps = self.steps_at(chains, point)?;
        self.statements(&self.tree[chains.start].operands)?;
        Ok(Row { point: point.clone(), steps, state: self.leaves(&chains.state)? })
    }

    fn uniform(&mut self, chains: &Chains, point: &Point, counter: i64) -> Flow<Given> {
        self.move_to_step(chains, point, counter);
        self.leaves(&chains.uniform)
    }

    fn advance(&mut self, chains: &Chains, mut steps: Range<i64>, row: &mut Row) -> Flow<()> {
        steps.try_for_each(|counter| {
            let uniform = self.uniform(chains, &row.point, counter)?;
            self.take_step(chains, counter, &uniform, row)
        })
    }

    fn take_step(&mut self, chains: &Chains, at: i64, uniform: &Given, row: &mut Row) -> Flow<()> {
        self.move_to_step(chains, &row.point, at);
        let crossing = self.leaves(&chains.crossing)?;
        let crossing = self.step_with(chains, at, [uniform, &crossing], row)?;
        let mut all = chains
            .crossing
            .chunks(1)
            .zip(crossing)
            .zip(&chains.slots)
            .filter(|(_, slot)| slot.writes);
        all.try_for_each(|((leaf, held), _)| self.put_back(leaf, &vec![held]))
    }

    /// Runs the step, and returns what has become of the `crossing` cells.
    fn step_with(
        &mut self,
        chains: &Chains,
        at: i64,
        [uniform, crossing]: [&Given; 2],
        row: &mut Row,
    ) -> Flow<Given> {
        self.move_to_step(chains, &row.point, at);
        self.variables = [&row.state[..], uniform, crossing].concat();
        self.value(chains.step)?;
        row.state = self.variables[..row.state.len()].to_vec();
        Ok(self.variables[row.state.len() + uniform.len()..].to_vec())
    }

    fn close(&mut self, chains: &Chains, row: Row) -> Flow<()> {
        self.move_to(&row.point);
        self.put_back(&chains.state, &row.state)?;
        self.variables = row.state;
        self.value(chains.finish).map(drop)
    }
}

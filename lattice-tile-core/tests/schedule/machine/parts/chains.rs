//! Chains, with any number of rows taking each step together.

use std::ops::Range;

use lattice_tile_core::schedule::{Chains, Lanes};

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
        let common = first.start.max(last.start)..first.end.min(last.end);
        if points.len() == 1 || common.is_empty() {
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
        let mut rows = Vec::new();
        for point in points {
            let mut row = self.open(chains, point)?;
            if starts_early {
                self.advance(chains, row.steps.start..common.start, &mut row)?;
            }
            rows.push(row);
        }
        for counter in common.clone() {
            let uniform = self.uniform(chains, &points[0], counter)?;
            rows.iter_mut().try_for_each(|row| self.take_step(chains, counter, &uniform, row))?;
        }
        rows.into_iter().try_for_each(|mut row| {
            if ends_late {
                self.advance(chains, common.end..row.steps.end, &mut row)?;
            }
            self.close(chains, row)
        })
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
        if chains.may_turn {
            self.reached.insert("a turned step");
        }
        self.variables = [&row.state[..], uniform, &crossing].concat();
        self.value(chains.step)?;
        row.state = self.variables[..row.state.len()].to_vec();
        Ok(())
    }

    fn close(&mut self, chains: &Chains, row: Row) -> Flow<()> {
        self.move_to(&row.point);
        self.put_back(&chains.state, &row.state)?;
        self.variables = row.state;
        self.value(chains.finish).map(drop)
    }
}

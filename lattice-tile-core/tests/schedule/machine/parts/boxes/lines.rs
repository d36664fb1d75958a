//! The lines of a statement, in its own cells or in transposed copies.

use std::collections::BTreeMap;

use lattice_tile_core::nest::tree::NodeId;
use lattice_tile_core::plan::boxes::{Span, Stack};
use lattice_tile_core::schedule::{Engine, Lines, Panel, View};

use crate::machine::domain::Point;
use crate::machine::{Address, Flow, Machine, fault};

/// For each cell of a box, whether it is reached in a copy, whether outside one, and whether it is written.
#[derive(Default)]
pub struct Copies(BTreeMap<Address, [bool; 3]>);

/// The points of each line.
fn points(code: &Lines, (stack, steps): (&Stack, Span), fixed: &Point) -> Vec<Vec<Point>> {
    let cell =
        |number: usize| code.loops.cells.get(number ^ usize::from(is_turned(code, stack))).copied();
    let mut all = Vec::new();
    for (counter, lines, line) in (steps.start..steps.end).map(|step| stack.at(step)) {
        for across in lines {
            let point = |along| {
                let own = [(code.loops.steps, counter), (cell(1), across), (cell(0), along)];
                fixed
                    .iter()
                    .copied()
                    .chain(own.into_iter().filter_map(|(id, at)| Some((id?, at))))
                    .collect()
            };
            all.push(line(across).map(point).collect());
        }
    }
    all
}

fn is_turned(code: &Lines, stack: &Stack) -> bool {
    code.loops.may_turn && stack.is_turned
}

impl Machine<'_> {
    pub(in crate::machine) fn all_hold(
        &mut self,
        tests: &[(NodeId, bool)],
        point: &Point,
    ) -> Flow<bool> {
        self.move_to(point);
        tests.iter().try_fold(true, |all, &(test, expected)| {
            Ok(all && (self.value(test)? != 0) == expected)
        })
    }

    pub(super) fn lines(&mut self, code: &Lines, stack: (&Stack, Span), fixed: &Point) -> Flow<()> {
        let along = code.loops.cells.get(usize::from(is_turned(code, stack.0)));
        let is_gated = along.is_some_and(|&id| code.has_gates_along(id));
        for line in points(code, stack, fixed).into_iter().filter(|line| !line.is_empty()) {
            if !is_gated && !self.all_hold(&code.gates.tests, &line[0])? {
                continue;
            }
            for point in line {
                if is_gated && !self.all_hold(&code.gates.tests, &point)? {
                    continue;
                }
                self.move_to(&point);
                self.variables = self.leaves(&code.held)?;
                self.value(code.body)?;
                let held = std::mem::take(&mut self.variables);
                self.put_back(&code.held, &held)?;
            }
        }
        Ok(())
    }

    /// The same in `copies`, which must have every use of a cell that is written.
    pub(super) fn in_panel(
        &mut self,
        (panel, views): (&Panel, &[View]),
        stack: (&Stack, Span),
        fixed: &Point,
        copies: &mut Copies,
    ) -> Flow<()> {
        let Engine::Lines(code) = &panel.engine else {
            return fault("a panel has no lines".to_owned());
        };
        self.reached.insert("a box on copies");
        for line in points(code, stack, fixed) {
            if line.len() as i64 != stack.0.along().length() {
                return fault("a line lacks a row of the copies".to_owned());
            }
            for (point, (at, view)) in
                line.iter().flat_map(|it| views.iter().enumerate().map(move |view| (it, view)))
            {
                self.move_to(point);
                let address = self.viewed(view.first)?;
                let uses = copies.0.entry(address).or_default();
                uses[usize::from(!panel.views.iter().any(|&(own, _)| own == at))] = true;
                uses[2] |= view.access.write;
                if *uses == [true; 3] {
                    return fault(format!("{address:?} is written, and not only in its copy"));
                }
            }
        }
        self.lines(code, stack, fixed)
    }
}

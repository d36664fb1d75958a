//! Rows that go side by side although they depend on each other, and the cells that lie across their lanes.

use std::cmp::Ordering::{Equal, Less};

use super::literal_step;
use super::statements::loops_in;
use crate::dependence::{Comparison, Exact, Touch};
use crate::nest::tree::{NodeId, Reach, Tree};
use crate::nest::{AccessId, Linear, Loop, LoopId};
use crate::plan::panels::{LEAST_STEPS, MOST_LAG, MOST_PANELS, MOST_SHIFT, Slot};

/// The loops of some chains, and the tests between their accesses.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub tree: &'a Tree,
    pub exact: &'a Exact,
    /// The loops around the lanes.
    pub around: &'a [LoopId],
    pub lane: LoopId,
    pub steps: LoopId,
}

impl Rows<'_> {
    fn touch(&self, access: AccessId) -> Touch {
        let subscripts = self.tree.subscripts[access].clone();
        let moves = |id: &LoopId| {
            *id == self.lane || subscripts.iter().flat_map(Linear::loops).any(|own| own == *id)
        };
        Touch { loops: (0..self.tree.headers.len()).filter(moves).collect(), subscripts }
    }

    /// Whether the two may reach one cell, which one of them writes. If there is an `order`, that holds and the first is in an earlier row.
    fn meet(&self, pair: [AccessId; 2], order: Option<&[Comparison]>) -> bool {
        let [a, b] = pair.map(|id| &self.tree.model.accesses[id]);
        let relations =
            self.around.iter().map(|&id| (id, Equal)).chain(order.map(|_| (self.lane, Less)));
        let touches = pair.map(|id| self.touch(id));
        a.array == b.array
            && (a.write || b.write)
            && self.tree.reaches[pair[0]].way == self.tree.reaches[pair[1]].way
            && self.exact.may_meet_if(
                &self.tree.model.loops,
                touches.each_ref(),
                &Vec::from_iter(relations),
                order.unwrap_or_default(),
            )
    }

    /// The fewest steps that each row must stay behind the one before, so that rows which take a step together
    /// share nothing that is written. Rows start in their order, and finish in it.
    pub fn lag(&self, [start, step, finish]: [&[NodeId]; 3]) -> Option<i64> {
        let cells = |code: &[NodeId]| {
            let parts = code.iter().flat_map(|&id| self.tree.parts_behind(id));
            Vec::from_iter(parts.filter_map(|id| self.tree[id].kind.as_cell()))
        };
        let Loop { lower, upper } = &self.tree.model.loops[self.steps];
        let is_long =
            [Comparison { greater: (0, upper.clone()), less: (0, lower.clone()), by: LEAST_STEPS }];
        let any_meet = |earlier, later, order: &[Comparison]| {
            let (later, order) = (cells(later), &[order, &is_long].concat());
            cells(earlier)
                .into_iter()
                .any(|a| later.iter().any(|&b| self.meet([a, b], Some(order))))
        };
        let (counter, last) = (&Linear::counter(self.steps), &upper.plus(-1, &1.into())?);
        // A start counts as a part of the first step, and a finish as one of the last.
        let pairs = [
            (step, counter, step, counter),
            (step, counter, start, lower),
            (finish, last, step, counter),
        ];
        (1..=MOST_LAG).filter(|_| !any_meet(finish, start, &[])).find(|&lag| {
            let time = |at: &Linear| at.plus(lag, &Linear::counter(self.lane)).unwrap_or_default();
            pairs.iter().all(|&(earlier, own, later, other)| {
                !any_meet(
                    earlier,
                    later,
                    &[Comparison { greater: (0, time(own)), less: (1, time(other)), by: 0 }],
                )
            })
        })
    }

    /// The lanes and the steps that lead from the cell of `from` to that of `to`.
    fn shift(&self, from: AccessId, to: AccessId) -> Option<[i64; 2]> {
        let tree = self.tree;
        let [a, b] = [from, to].map(|id| &tree.model.accesses[id]);
        (a.array == b.array && tree.reaches[from].way == tree.reaches[to].way).then_some(())?;
        let (from, to) = (&tree.subscripts[from], &tree.subscripts[to]);
        let moved = |form: &Linear, [lanes, steps]: [i64; 2]| {
            form.plus(lanes, &form.step(self.lane).into())?
                .plus(steps, &form.step(self.steps).into())
        };
        let near = || (0..=MOST_SHIFT).flat_map(|by| [-by, by]);
        let mut shifts = near().flat_map(|lanes| near().map(move |steps| [lanes, steps]));
        shifts.find(|&by| {
            !from.is_empty()
                && from.len() == to.len()
                && from.iter().zip(to).all(|(from, to)| moved(from, by).as_ref() == Some(to))
        })
    }

    /// Whether each lane and step leads `access` to a cell of its own.
    fn is_planar(&self, access: AccessId) -> bool {
        let is_row = |form: &Linear| {
            form.step(self.steps).is_zero()
                && form.step(self.lane).as_constant().is_some_and(|step| step != 0)
        };
        self.tree.subscripts[access].iter().any(is_row)
    }

    /// The cells of `step` that follow each other along a row, each with its place in a transposed copy. Written
    /// ones are among them only if those copies have all that meet.
    pub fn crossing(
        &self,
        step: &[NodeId],
        lag: i64,
        is_proved: &dyn Fn(AccessId) -> bool,
    ) -> Vec<(AccessId, Slot)> {
        let (tree, inner) = (self.tree, loops_in(self.tree, step));
        let parts = step.iter().flat_map(|&id| tree.parts_behind(id));
        let mut all = Vec::from_iter(parts.filter_map(|id| tree[id].kind.as_cell()));
        all.sort_by_key(|&id| !tree.model.accesses[id].write);
        let is_along = |&id: &AccessId| {
            let access = &tree.model.accesses[id];
            literal_step(access, self.steps).is_some_and(|step| step.abs() == 1)
                && (lag > 1 || access.varies_with(self.lane))
                && !inner.iter().any(|&id| access.varies_with(id))
                && is_proved(id)
                // Such a cell may hold nothing yet.
                && !(tree.is_written(id) && tree.reaches[id].way == Reach::TEMPORARY)
        };
        let placed = |with_written: bool| {
            let mut found = Vec::<(AccessId, Slot)>::new();
            for id in all
                .iter()
                .copied()
                .filter(is_along)
                .filter(|&id| with_written || !tree.is_written(id))
            {
                if found.iter().any(|&(other, _)| tree.same_cell(other, id)) {
                    continue;
                }
                let mut leaders = found.iter().filter(|(_, slot)| slot.shift == [0, 0]);
                let (panel, [lanes, steps]) = leaders
                    .clone()
                    .find_map(|(leader, slot)| Some((slot.panel, self.shift(*leader, id)?)))
                    .unwrap_or_else(|| (leaders.by_ref().count(), [0, 0]));
                let (shift, writes) = ([lanes, steps + lag * lanes], tree.model.accesses[id].write);
                found.push((id, Slot { panel, shift, writes }));
            }
            found
        };
        let found = placed(true);
        let slot =
            |id| found.iter().find(|&&(other, _)| tree.same_cell(other, id)).map(|(_, slot)| slot);
        let agree = |a: AccessId, b: AccessId| match (slot(a), slot(b)) {
            (Some(own), Some(other)) if own.panel == other.panel => self.is_planar(a),
            (None, None) => true,
            _ => !self.meet([a, b], None),
        };
        let mut writes = all.iter().filter(|&&id| tree.model.accesses[id].write);
        let fits = found.iter().all(|(_, slot)| slot.panel < MOST_PANELS);
        if fits && writes.all(|&a| all.iter().all(|&b| agree(a, b))) {
            found
        } else {
            placed(false)
        }
    }
}

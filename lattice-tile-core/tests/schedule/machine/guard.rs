//! The guard. It goes point by point, and proves no more than the schedule asks for.

use std::collections::{BTreeMap, BTreeSet};

use lattice_tile_core::nest::tree::Obligation;
use lattice_tile_core::nest::{AccessId, LoopId, Symbol};
use lattice_tile_core::schedule::{Guard, Size, View};

use super::domain::{Affine, Point};
use super::memory::Index;
use super::{Decline, Flow, Machine, Site, Stop, fault};

/// What the guard hands to the engine.
#[derive(Clone)]
pub struct Proved {
    pub sizes: Vec<Option<i64>>,
    /// The index of each access that has a view.
    pub cells: BTreeMap<AccessId, Vec<Affine>>,
}

pub fn require(holds: bool, otherwise: Decline) -> Flow<()> {
    if holds { Ok(()) } else { Err(Stop::Decline(otherwise)) }
}

impl Machine<'_> {
    /// A nest that is `in_parts` may have empty loops.
    pub(super) fn guard(&mut self, guard: &Guard, in_parts: bool) -> Flow<()> {
        self.proved = Some(Proved { sizes: vec![None; guard.sizes.len()], cells: BTreeMap::new() });
        let sizes = |early| guard.sizes.iter().enumerate().filter(move |(_, s)| s.early == early);
        sizes(true).try_for_each(|(symbol, size)| self.compute_size(symbol, size))?;
        if !in_parts {
            (0..self.tree.headers.len()).try_for_each(|id| self.require_entered(id))?;
        }
        sizes(false).try_for_each(|(symbol, size)| self.compute_size(symbol, size))?;
        self.proofs(guard)
    }

    pub(super) fn proofs(&mut self, guard: &Guard) -> Flow<()> {
        guard.obligations.iter().try_for_each(|obligation| self.prove(obligation))?;
        guard.views.iter().try_for_each(|view| self.prove_view(view))
    }

    pub(super) fn proved(&mut self) -> &mut Proved {
        self.proved.as_mut().expect("the guard is running")
    }

    pub(super) fn require_entered(&mut self, id: LoopId) -> Flow<()> {
        let loops = self.tree.headers[id].inside.iter().copied().chain([id]);
        require(!self.points_around(loops)?.is_empty(), Decline::Empty)
    }

    fn compute_size(&mut self, symbol: Symbol, size: &Size) -> Flow<()> {
        size.entered.iter().try_for_each(|&id| self.require_entered(id))?;
        self.move_to(&[]);
        for &(test, expected) in &size.conditions {
            require((self.value_at(Site::Size, test)? != 0) == expected, Decline::Size)?;
        }
        let value = match size.value {
            Some(code) if size.tried => match self.value_at(Site::TriedSize, code) {
                Err(Stop::Panic) => return Err(Stop::Decline(Decline::Size)),
                value => value? as i64,
            },
            Some(code) => self.value_at(Site::Size, code)? as i64,
            None => self.compute(&self.tree.symbols[symbol])?,
        };
        self.proved().sizes[symbol] = Some(value);
        Ok(())
    }

    fn prove(&mut self, obligation: &Obligation) -> Flow<()> {
        let (form, allowed) = match obligation {
            Obligation::Fits(form, _) => (form, 0..=u8::MAX.into()),
            Obligation::Room(form) | Obligation::Unless(form) => (form, 0..=i64::MAX),
            Obligation::Equal(form) => (form, 0..=0),
        };
        for point in self.points_around(form.loops())? {
            self.move_to(&point);
            require(allowed.contains(&self.linear(form)?), Decline::Obligation)?;
        }
        Ok(())
    }

    pub(super) fn prove_view(&mut self, view: &View) -> Flow<()> {
        let index = view.access.index.iter().map(|part| self.affine(part));
        let index = index.collect::<Flow<Vec<_>>>()?;
        let points = self.points_around(view.access.index.iter().flat_map(|part| part.loops()))?;
        let own = vec![vec![0; self.tree.headers.len()]];
        for shift in view.revisits.as_ref().map_or(&own, |revisits| &revisits.shifts) {
            let index = self.shifted(&index, shift);
            for point in &points {
                self.move_to(point);
                require(self.exists(self.address(view.first, &index)?), Decline::Bounds)?;
            }
        }
        if let Some(revisits) = &view.revisits {
            let folds = revisits
                .folds
                .iter()
                .map(|(outer, inner, ratio)| Ok((*outer, *inner, self.poly(ratio)?)));
            let folds = folds.collect::<Flow<Vec<_>>>()?;
            require(is_one_to_one(&index, &points, &revisits.shifts, &folds), Decline::Overlap)?;
        }
        if let Some((find, point)) = view.find.zip(points.last()) {
            self.move_to(point);
            let (found, _) = self.spelled(find)?;
            if found != self.address(view.first, &index)? {
                return fault(format!("the view of access {} finds {found:?}", view.first));
            }
        }
        for (access, shift) in &view.users {
            let index = self.shifted(&index, shift);
            self.proved().cells.insert(*access, index);
        }
        Ok(())
    }

    /// `index` at `shift` from each point. No code opens the loop of the channels, so it is left out.
    fn shifted(&self, index: &[Affine], shift: &[i64]) -> Vec<Affine> {
        let mut index = index.to_vec();
        for Affine { constant, steps } in &mut index {
            *constant += steps.iter().map(|&(id, step)| step * shift[id]).sum::<i64>();
            steps.retain(|&(id, _)| {
                self.tree.headers[id].source.is_some() || self.tree.pinned.contains(&id)
            });
        }
        index
    }
}

/// Whether `index` takes no value twice on the box around `points`, widened by the shifts.
fn is_one_to_one(
    index: &[Affine],
    points: &[Point],
    shifts: &[Vec<i64>],
    folds: &[(LoopId, LoopId, i64)],
) -> bool {
    fn span(values: impl Iterator<Item = i64> + Clone) -> i64 {
        values.clone().max().unwrap_or(0) - values.min().unwrap_or(0)
    }
    let mut axes: BTreeMap<LoopId, (i64, Index)> = BTreeMap::new();
    for (position, part) in index.iter().enumerate() {
        for &(id, step) in &part.steps {
            let counters = points.iter().flatten().filter(|at| at.0 == id).map(|at| at.1);
            let shifts = shifts.iter().map(|shift| shift[id]);
            let last = span(counters) + span(shifts);
            axes.entry(id).or_insert((last, Index::default())).1[position] = step;
        }
    }
    for &(outer, inner, ratio) in folds {
        if let Some((last, _)) = axes.remove(&outer) {
            axes.entry(inner).and_modify(|inner| inner.0 += ratio.abs() * last);
        }
    }
    let mut cells = vec![Index::default()];
    for (last, step) in axes.into_values() {
        let line = |cell: Index| {
            (0..=last).map(move |count| std::array::from_fn(|at| cell[at] + count * step[at]))
        };
        cells = cells.into_iter().flat_map(line).collect();
    }
    cells.iter().collect::<BTreeSet<_>>().len() == cells.len()
}

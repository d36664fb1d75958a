//! Counters, sizes and the points of loops.

use std::collections::BTreeSet;
use std::ops::Range;

use lattice_tile_core::nest::tree::Meaning;
use lattice_tile_core::nest::{Linear, LoopId, Poly, Symbol};

use super::{Flow, Machine, fault};

/// Values for the counters of some loops.
pub type Point = Vec<(LoopId, i64)>;

/// A [`Linear`] whose sizes are known.
#[derive(Clone, PartialEq, Eq)]
pub struct Affine {
    pub constant: i64,
    pub steps: Vec<(LoopId, i64)>,
}

/// The lower and the upper bound of each loop.
pub type Domain = Vec<[Affine; 2]>;

/// The part of `point` that lies along `loops`.
pub fn along(point: &[(LoopId, i64)], loops: &[LoopId]) -> Point {
    point.iter().copied().filter(|(id, _)| loops.contains(id)).collect()
}

impl Machine<'_> {
    /// Forgets all variables, and all counters but those of `point`.
    pub(super) fn move_to(&mut self, point: &[(LoopId, i64)]) {
        self.variables.clear();
        self.counters.fill(None);
        point.iter().for_each(|&(id, value)| self.counters[id] = Some(value));
    }

    pub(super) fn counter(&self, id: LoopId) -> Flow<i64> {
        self.counters[id].map_or_else(|| fault(format!("the counter i{id} is unknown")), Ok)
    }

    pub(super) fn size(&mut self, symbol: Symbol) -> Flow<i64> {
        match self.proved.as_ref().map(|proved| proved.sizes[symbol]) {
            Some(Some(size)) => Ok(size),
            Some(None) => fault(format!("the size s{symbol} is not computed yet")),
            None => self.compute(&self.tree.symbols[symbol]),
        }
    }

    pub(super) fn compute(&mut self, meaning: &Meaning) -> Flow<i64> {
        Ok(match meaning {
            Meaning::Value { node, .. } => self.value(*node)? as i64,
            Meaning::Length { array, depth } => self.input.limits[*array][*depth] + 1,
            Meaning::Min(a, b) => self.poly(a)?.min(self.poly(b)?),
            Meaning::FloorDiv(a, b) => self.poly(a)?.div_euclid(self.poly(b)?),
            Meaning::Unused => 0,
        })
    }

    pub(super) fn poly(&mut self, poly: &Poly) -> Flow<i64> {
        let mut sum = 0;
        for (monomial, mut term) in poly.terms() {
            for &symbol in monomial {
                term *= self.size(symbol)?;
            }
            sum += term;
        }
        Ok(sum)
    }

    pub(super) fn affine(&mut self, form: &Linear) -> Flow<Affine> {
        let steps = form.loops().map(|id| Ok((id, self.poly(&form.step(id))?)));
        let steps = steps.collect::<Flow<_>>()?;
        Ok(Affine { constant: self.poly(&form.constant)?, steps })
    }

    pub(super) fn here(&self, affine: &Affine) -> Flow<i64> {
        let add = |sum, &(id, step): &(LoopId, i64)| Ok(sum + step * self.counter(id)?);
        affine.steps.iter().try_fold(affine.constant, add)
    }

    pub(super) fn linear(&mut self, form: &Linear) -> Flow<i64> {
        let affine = self.affine(form)?;
        self.here(&affine)
    }

    pub(super) fn range(&mut self, id: LoopId) -> Flow<Range<i64>> {
        if let Some(domain) = &self.domain {
            return Ok(self.here(&domain[id][0])?..self.here(&domain[id][1])?);
        }
        let bounds = &self.tree.model.loops[id];
        Ok(self.linear(&bounds.lower)?..self.linear(&bounds.upper)?)
    }

    /// The iterations of `loops`, nested in that order. Their bounds may use no other counter.
    pub(super) fn points(&mut self, loops: &[LoopId]) -> Flow<Vec<Point>> {
        let mut points = vec![Point::new()];
        for &id in loops {
            for point in std::mem::take(&mut points) {
                self.move_to(&point);
                points.extend(self.range(id)?.map(|value| [&point[..], &[(id, value)]].concat()));
            }
        }
        Ok(points)
    }

    /// The iterations of `loops` and of those on which their bounds depend.
    pub(super) fn points_around(
        &mut self,
        loops: impl IntoIterator<Item = LoopId>,
    ) -> Flow<Vec<Point>> {
        let mut all: BTreeSet<_> = loops.into_iter().collect();
        for (id, bounds) in self.tree.model.loops.iter().enumerate().rev() {
            if all.contains(&id) {
                all.extend(bounds.depends_on());
            }
        }
        self.points(&Vec::from_iter(all))
    }
}

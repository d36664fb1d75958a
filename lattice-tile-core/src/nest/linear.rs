//! Affine functions of the loop counters, with symbolic coefficients.

use std::collections::BTreeMap;

use super::{LoopId, Poly};

/// `constant + Σ step · counter`. Operations give `None` on overflow or when the result is not
/// affine.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Linear {
    /// The value when every counter is zero.
    pub constant: Poly,
    steps: BTreeMap<LoopId, Poly>,
}

impl From<Poly> for Linear {
    fn from(constant: Poly) -> Self {
        Self { constant, steps: BTreeMap::new() }
    }
}

impl From<i64> for Linear {
    fn from(value: i64) -> Self {
        Poly::constant(value).into()
    }
}

impl Linear {
    /// The counter of loop `id`.
    pub fn counter(id: LoopId) -> Self {
        Self { constant: Poly::default(), steps: [(id, Poly::constant(1))].into() }
    }

    /// How much the value grows in one iteration of loop `id`.
    pub fn step(&self, id: LoopId) -> Poly {
        self.steps.get(&id).cloned().unwrap_or_default()
    }

    /// The loops whose counters occur.
    pub fn loops(&self) -> impl Iterator<Item = LoopId> + '_ {
        self.steps.keys().copied()
    }

    /// The value, if no counter occurs.
    pub fn as_invariant(&self) -> Option<&Poly> {
        self.steps.is_empty().then_some(&self.constant)
    }

    /// Whether the two differ by a loop-invariant amount.
    pub fn is_parallel_to(&self, other: &Self) -> bool {
        self.steps == other.steps
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: i64, other: &Self) -> Option<Self> {
        let mut sum = Self::from(self.constant.plus(factor, &other.constant)?);
        for id in self.loops().chain(other.loops()) {
            sum.set_step(id, self.step(id).plus(factor, &other.step(id))?);
        }
        Some(sum)
    }

    /// `self * other`, of which one must be loop-invariant.
    pub fn times(&self, other: &Self) -> Option<Self> {
        let (varying, factor) = match other.as_invariant() {
            Some(factor) => (self, factor),
            None => (other, self.as_invariant()?),
        };
        let mut product = Self::from(varying.constant.times(factor)?);
        for (&id, step) in &varying.steps {
            product.set_step(id, step.times(factor)?);
        }
        Some(product)
    }

    /// The same function with the loops numbered anew. Counters that occur together must stay
    /// distinct.
    #[must_use]
    pub fn renumbered(&self, new_id: &dyn Fn(LoopId) -> LoopId) -> Self {
        let steps = self.steps.iter().map(|(&id, step)| (new_id(id), step.clone()));
        Self { constant: self.constant.clone(), steps: steps.collect() }
    }

    fn set_step(&mut self, id: LoopId, step: Poly) {
        if !step.is_zero() {
            self.steps.insert(id, step);
        }
    }
}

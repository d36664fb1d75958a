//! One part on one strip.

use lattice_tile_core::nest::LoopId;
use lattice_tile_core::schedule::{Chains, Contraction, Engine, Part};

use super::Strip;
use crate::machine::domain::{Affine, Domain};
use crate::machine::{Flow, Machine, fault};

impl Machine<'_> {
    pub(super) fn part(&mut self, part: &Part, axis: LoopId, strip: &Strip) -> Flow<()> {
        let Some(domain) = self.narrowed(part, axis, strip)? else { return Ok(()) };
        match (&part.engine, &part.otherwise) {
            (Engine::Chains(chains), None) => self.rows_in(domain, (part, axis), chains),
            (Engine::Contraction(product), Some(Engine::Chains(chains))) => {
                let [before, middle, after] = self.pieces(domain, axis, product)?;
                before.into_iter().try_for_each(|domain| self.chains_in(domain, chains))?;
                self.domain = middle;
                if self.may_tile(product)? && self.rng.u32(..4) > 0 {
                    self.reached.insert("a product in tiles");
                    self.contraction(product)?;
                } else if let Some(middle) = self.domain.take() {
                    self.reached.insert("a product in chains");
                    self.rows_in(middle, (part, axis), chains)?;
                }
                after.into_iter().try_for_each(|domain| self.chains_in(domain, chains))
            }
            _ => fault("no part has these engines".to_owned()),
        }
    }

    fn chains_in(&mut self, domain: Domain, chains: &Chains) -> Flow<()> {
        self.domain = Some(domain);
        self.chains(chains)
    }

    /// The same with runs of rows in any order, if those of `part` are independent.
    fn rows_in(
        &mut self,
        domain: Domain,
        (part, axis): (&Part, LoopId),
        chains: &Chains,
    ) -> Flow<()> {
        if !part.independent || self.rng.bool() {
            return self.chains_in(domain, chains);
        }
        let [start, end] = [0, 1].map(|side| domain[axis][side].constant);
        let each = self.rng.i64(1..=end - start);
        let mut firsts = Vec::from_iter((start..end).step_by(each as usize));
        self.rng.shuffle(&mut firsts);
        self.reached.insert("threads within a strip");
        for (number, first) in firsts.into_iter().enumerate() {
            let mut rows = domain.clone();
            (rows[axis][0].constant, rows[axis][1].constant) = (first, end.min(first + each));
            self.task.share(Some(number));
            self.chains_in(rows, chains)?;
        }
        self.task.share(None);
        Ok(())
    }

    /// The points of `part` in `strip`, unless it has none.
    fn narrowed(&mut self, part: &Part, axis: LoopId, strip: &Strip) -> Flow<Option<Domain>> {
        let mut domain = self.domain.take().expect("the part is entered");
        if part.turns.len() != strip.turns.len() {
            return fault("a part is not inside its turns".to_owned());
        }
        let turns = part.turns.iter().copied().zip(strip.turns.iter().copied());
        let pinned: Vec<_> = strip.plane.iter().copied().chain(turns).collect();
        let ranges = pinned.iter().map(|&(id, counter)| (id, counter..counter + 1));
        for (id, range) in ranges.chain([(axis, strip.rows.clone())]) {
            let [lower, upper] = &mut domain[id];
            if !(lower.steps.is_empty() && upper.steps.is_empty()) {
                return fault(format!("the bounds of i{id} are not constant"));
            }
            lower.constant = range.start.max(lower.constant);
            upper.constant = range.end.min(upper.constant);
            if lower.constant >= upper.constant {
                return Ok(None);
            }
        }
        for (id, counter) in pinned {
            for Affine { constant, steps } in domain.iter_mut().flatten() {
                let own = steps.extract_if(.., |step| step.0 == id);
                *constant += own.map(|(_, step)| step * counter).sum::<i64>();
            }
        }
        Ok(Some(domain))
    }

    /// `domain` cut where ragged steps start to run in all rows, and where they cease to.
    fn pieces(
        &mut self,
        domain: Domain,
        axis: LoopId,
        product: &Contraction,
    ) -> Flow<[Option<Domain>; 3]> {
        if !product.is_ragged {
            return Ok([None, Some(domain), None]);
        }
        let (id, mut start, mut end) = (product.roles.steps[0], i64::MIN, i64::MAX);
        let [lower, upper] = &domain[id];
        for row in [domain[axis][0].constant, domain[axis][1].constant - 1] {
            self.move_to(&[(axis, row)]);
            (start, end) = (start.max(self.here(lower)?), end.min(self.here(upper)?));
        }
        if start >= end {
            return Ok([None, Some(domain), None]);
        }
        let [start, end] = &[start, end].map(|constant| Affine { constant, steps: Vec::new() });
        let pieces = [[lower, start], [start, end], [end, upper]].map(|[lower, upper]| {
            let mut piece = domain.clone();
            piece[id] = [lower.clone(), upper.clone()];
            (lower != upper).then_some(piece)
        });
        if pieces.iter().flatten().count() > 1 {
            self.reached.insert("ragged steps in pieces");
        }
        Ok(pieces)
    }

    /// The runtime leaves an empty loop to the chains, and steps that differ from row to row.
    fn may_tile(&mut self, product: &Contraction) -> Flow<bool> {
        let Some(domain) = &self.domain else { return Ok(false) };
        let mut bounds = product.roles.steps.iter().flat_map(|&id| &domain[id]);
        let mut may = bounds.all(|bound| bound.steps.is_empty());
        for id in 0..domain.len() {
            may = may && !self.points_around([id])?.is_empty();
        }
        Ok(may)
    }
}

//! A loop over blocks and the loop inside each block, as one loop.

use super::{Kind, Meaning, NodeId, Obligation, Tree};
use crate::nest::{Linear, LoopId};

impl Tree {
    /// The loops from `root` to loop `id`, if each of the outer ones has only definitions besides the next.
    pub fn perfect_chain(&self, root: NodeId, id: LoopId) -> Option<Vec<NodeId>> {
        let Kind::Loop(own) = self[root].kind else { return None };
        let mut others = self[root].operands.iter().filter(|&&part| !self.is_droppable(part));
        match (own == id, others.next(), others.next()) {
            (true, ..) => Some(vec![root]),
            (_, Some(&inner), None) => Some([vec![root], self.perfect_chain(inner, id)?].concat()),
            _ => None,
        }
    }

    /// Makes loop `inner`, which starts at 0 and is cut short where `room` is negative, run through all the
    /// blocks. The loop over those is left with its first value, and out of the new root.
    pub fn unblock(
        &mut self,
        root: NodeId,
        [blocks, inner]: [LoopId; 2],
        room: &Linear,
    ) -> Option<NodeId> {
        room.loops().eq([blocks]).then_some(())?;
        let (size, bounds) =
            (self.model.loops[inner].upper.clone(), self.model.loops[blocks].clone());
        let (first, last) = (&bounds.lower, bounds.upper.plus(-1, &1.into())?);
        (size.as_invariant()?.plus(1, &room.step(blocks))?.is_zero()
            && first.as_invariant().and(last.as_invariant()).is_some())
        .then_some(())?;
        let outer = self.parts(root).into_iter().find(|&id| self[id].kind == Kind::Loop(blocks))?;
        let chain = self.perfect_chain(outer, inner)?;

        let is_sum =
            |form: &Linear| size.times(&form.step(inner).into()) == Some(form.step(blocks).into());
        let of_loops = self.model.loops.iter().flat_map(|each| [&each.lower, &each.upper]);
        let indices = self.model.accesses.iter().flat_map(|access| &access.index);
        (of_loops.chain(indices).all(is_sum) && self.needed_counters(root, &is_sum))
            .then_some(())?;
        // What holds of the blocks alone must hold of the last one too.
        let mut at_the_end = Vec::new();
        for obligation in
            self.obligations.iter().chain(self.reaches.iter().flat_map(|it| &it.obligations))
        {
            let own = obligation.map(|form| (!is_sum(form)).then(|| form.clone()));
            let at_last =
                |form: &Linear| form.step(inner).is_zero().then(|| form.with(blocks, &last))?;
            at_the_end.extend(own.map(|own| own.map(at_last)));
        }
        let length = room.with(blocks, first)?.plus(1, &size)?;
        let covers = Linear::from(0).plus(-1, &room.with(blocks, &last)?)?;
        let at_the_end = at_the_end.into_iter().collect::<Option<Vec<_>>>()?;
        for form in self.forms() {
            *form = form.with(blocks, first)?;
        }
        self.obligations.extend(
            at_the_end.into_iter().chain([covers, size.plus(-1, &1.into())?].map(Obligation::Room)),
        );
        self.model.loops[inner].upper = length;

        let passed = self.headers[inner].inside.iter().skip_while(|&&id| id != blocks).skip(1);
        self.reordered.push((inner, passed.copied().collect()));
        let of_sizes = self.symbols.iter_mut().filter_map(|symbol| match symbol {
            Meaning::Value { inside, .. } => Some(inside),
            _ => None,
        });
        of_sizes
            .chain(self.headers.iter_mut().map(|it| &mut it.inside))
            .for_each(|loops| loops.retain(|&id| id != blocks));
        Some(self.replaced(root, [outer, chain[1]]))
    }

    /// Whether each counter passes `test` whose value `code` needs.
    fn needed_counters(&self, code: NodeId, test: &dyn Fn(&Linear) -> bool) -> bool {
        match &self[code].kind {
            Kind::Counter(value) => test(value),
            Kind::Variable(id) => {
                self.variables[*id].origin.is_none_or(|origin| self.needed_counters(origin, test))
            }
            _ => self[code]
                .operands
                .iter()
                .all(|&part| self.is_droppable(part) || self.needed_counters(part, test)),
        }
    }

    /// The loop `id` with a `new` statement in place of an `old` one.
    pub fn replaced(&mut self, id: NodeId, [old, new]: [NodeId; 2]) -> NodeId {
        match self[id].kind {
            _ if id == old => new,
            Kind::Loop(_) | Kind::Choice | Kind::Branch { .. } => {
                self.map_operands(id, |tree, part| tree.replaced(part, [old, new]))
            }
            _ => id,
        }
    }
}

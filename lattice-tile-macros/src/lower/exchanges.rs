//! `mem::swap` and its like in a time loop, which exchange the buffers of two arrays.

use std::collections::BTreeSet;

use lattice_tile_core::nest::tree::{Certainty, Effect, Kind, Meaning, NodeId, Obligation, Role};
use syn::Expr;

use super::Lowering;
use super::meaning::Item;
use crate::nest::{OuterId, Witness};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_method, bare, last_name};

impl<'a> Lowering<'a> {
    /// The variable or the field that `expr` is, or borrows.
    fn whole_outer(&mut self, expr: &'a Expr) -> Option<OuterId> {
        match self.operand(expr).ok()? {
            Item::Place(place) if place.is_root() && place.fields.is_empty() => Some(place.root),
            _ => None,
        }
    }

    /// The pairs that `at` exchanges, one after the other.
    fn pairs(&mut self, at: &'a Expr) -> Option<Vec<[OuterId; 2]>> {
        match at {
            Expr::Call(call)
                if call.args.len() == 2
                    && matches!(bare(&call.func), Expr::Path(name) if last_name(&name.path) == "swap") =>
            {
                self.nest.witnesses.push(Witness::Swap(bare(&call.func)));
                Some(vec![[self.whole_outer(&call.args[0])?, self.whole_outer(&call.args[1])?]])
            }
            Expr::Assign(assign) => {
                let (Expr::Tuple(left), Expr::Tuple(right)) =
                    (bare(&assign.left), bare(&assign.right))
                else {
                    return None;
                };
                let is_moved = |part: &Expr| !matches!(bare(part), Expr::Reference(_));
                let [targets, values] = [left, right].map(|all| {
                    all.elems
                        .iter()
                        .map(|part| self.whole_outer(part).filter(|_| is_moved(part)))
                        .collect::<Option<Vec<_>>>()
                });
                let (targets, values, mut pairs) = (targets?, values?, Vec::new());
                (targets.len() == values.len()
                    && BTreeSet::from_iter(&targets).len() == targets.len())
                .then_some(())?;
                let mut held = targets.clone();
                for (at, value) in values.into_iter().enumerate() {
                    let from = at + held[at..].iter().position(|&other| other == value)?;
                    held.swap(at, from);
                    pairs.extend((from != at).then_some([targets[at], targets[from]]));
                }
                Some(pairs).filter(|pairs| !pairs.is_empty())
            }
            _ => None,
        }
    }

    /// The statement `at`, if it exchanges arrays in each step of a time loop.
    pub(super) fn exchange(&mut self, at: &'a Expr) -> Option<NodeId> {
        let is_in_step =
            self.reading.in_time && self.here.loops.len() == 1 && self.here.operands == 0;
        (is_in_step
            && matches!(at, Expr::Call(_) | Expr::Assign(_))
            && self.nest.tree.certainty_of(self.here.path) == Certainty::Always)
            .then_some(())?;
        let pairs =
            self.attempt(|lowering| lowering.pairs(at).ok_or_else(|| Cause::Effect.at(at))).ok()?;
        let node = self.written(Role::Plain, Effect::Unknown, Vec::new(), at);
        self.nest.tree.exchanges.extend(pairs.into_iter().map(|pair| (node, pair)));
        self.nest.exchanges.push(at);
        Some(node)
    }

    /// Turns the pairs into those of the arrays in them. Nothing else of them may be mentioned but their lengths,
    /// which the guard proves equal.
    pub(super) fn settle_exchanges(&mut self) -> Option<()> {
        let (outers, tree) = (&self.nest.outers, &self.nest.tree);
        let accessed = BTreeSet::from_iter(tree.model.accesses.iter().map(|access| access.array));
        let mut settled = Vec::new();
        for &(node, pair) in &tree.exchanges {
            let [a, b] = pair.map(|whole| {
                let inside = accessed.iter().filter(|&&id| outers[id].overlaps(&outers[whole]));
                let mut all = Vec::from_iter(
                    inside.map(|&id| (outers[id].fields.get(outers[whole].fields.len()..), id)),
                );
                all.sort_unstable();
                all
            });
            let is_plain = |all: &[(Option<_>, _)]| {
                all.iter().all(|it| it.0.is_some()) && all.is_sorted_by(|a, b| a.0 < b.0)
            };
            let is_mentioned = |whole: OuterId| {
                let others = self
                    .owed
                    .mentions
                    .iter()
                    .map(|it| it.1)
                    .chain(self.owed.copies.iter().map(|it| it.0));
                let lengths = tree.symbols.iter().filter_map(|it| {
                    if let Meaning::Length { array, .. } = it { Some(*array) } else { None }
                });
                let asked = self
                    .owed
                    .getters
                    .iter()
                    .map(|it| it.of)
                    .chain(lengths)
                    .filter(|id| !accessed.contains(id));
                others.chain(asked).any(|id| outers[id].overlaps(&outers[whole]))
            };
            let agree = a.iter().map(|it| it.0).eq(b.iter().map(|it| it.0))
                && !outers[pair[0]].overlaps(&outers[pair[1]]);
            (agree && !a.is_empty() && is_plain(&a) && !pair.into_iter().any(is_mentioned))
                .then_some(())?;
            settled.extend(a.iter().zip(&b).map(|(a, b)| (node, [a.1, b.1])));
        }
        // The guard borrows each for writing, which it can do for all that have the type of a written one.
        let mut writable = BTreeSet::from_iter(
            tree.model.accesses.iter().filter(|it| it.write).map(|it| it.array),
        );
        for _ in &settled {
            writable.extend(
                settled
                    .iter()
                    .filter(|(_, pair)| pair.iter().any(|id| writable.contains(id)))
                    .flat_map(|it| it.1)
                    .collect::<Vec<_>>(),
            );
        }
        settled.iter().all(|(_, [a, _])| writable.contains(a)).then_some(())?;

        let is_exchanged = |array: &OuterId| settled.iter().any(|(_, pair)| pair.contains(array));
        let mut depths =
            BTreeSet::from_iter(tree.symbols.iter().filter_map(|symbol| match symbol {
                Meaning::Length { array, depth } if is_exchanged(array) => Some(*depth),
                _ => None,
            }));
        for getter in self.owed.getters.iter().filter(|getter| is_exchanged(&getter.of)) {
            let is_length = matches!(tree[getter.node].kind, Kind::Counter(_))
                || as_method(self.nest.source(getter.node)?.at)?.0 == "len";
            depths.insert(is_length.then_some(getter.depth)?);
        }
        for (&(_, [a, b]), &depth) in
            settled.iter().flat_map(|it| depths.iter().map(move |depth| (it, depth)))
        {
            let difference = self.length(a, depth).plus(-1, &self.length(b, depth))?;
            self.nest.tree.obligations.push(Obligation::Equal(difference));
        }
        self.nest.tree.exchanges = settled;
        Some(())
    }

    pub(super) fn check_exchanges(&mut self) -> Result<()> {
        let at = self.nest.exchanges.first().copied();
        at.map_or(Ok(()), |at| self.settle_exchanges().ok_or_else(|| Cause::Effect.at(at)))
    }
}

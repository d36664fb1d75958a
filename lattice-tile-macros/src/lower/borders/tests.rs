//! Comparisons of counters as literals, and the choices that those decide.

use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Role};
use lattice_tile_core::nest::{Linear, Poly};
use quote::quote;
use syn::{BinOp, Expr, Pat, UnOp, parse_quote};

use super::{Crossing, End, negated, symbols};
use crate::lower::choice::{Body, Branch};
use crate::lower::loops::room;
use crate::lower::{Lowering, Rule};
use crate::refusal::{Cause, Result};
use crate::syntax::{assignment_target, bare, is_comparison, parts_of, parts_of_block, text};

impl<'a> Lowering<'a> {
    /// The value of `test`, if these rules have found it.
    pub(in crate::lower) fn truth(&self, test: NodeId) -> Option<bool> {
        let truths = Some(&self.found.truths).filter(|truths| !truths.is_empty())?;
        truths.get(&test).copied().or_else(|| {
            let (inner, is_negated) = self.behind_test(test)?;
            Some(self.truth(inner)? != is_negated)
        })
    }

    /// The test that has the value of `test`, or else its opposite.
    pub(super) fn behind_test(&self, test: NodeId) -> Option<(NodeId, bool)> {
        match (self.same_value(test), self.as_written(test)) {
            (Some(same), _) => Some((same, false)),
            (_, Some(Expr::Unary(syn::ExprUnary { op: UnOp::Not(_), .. }))) => {
                Some((self.nest.tree[test].operands[0], true))
            }
            _ => None,
        }
    }

    fn literal(&mut self, truth: bool, at: &'a Expr) -> NodeId {
        let node = self.constant(quote!(#truth), at);
        self.found.truths.insert(node, truth);
        self.found.assumed.insert(node);
        node
    }

    /// The literal for the comparison `at`, if all of its `pairs` hold everywhere, or one holds nowhere.
    pub(in crate::lower) fn compared(
        &mut self,
        pairs: &[(NodeId, BinOp, NodeId)],
        at: &'a Expr,
    ) -> Option<NodeId> {
        let (tree, sides) =
            (&self.nest.tree, || pairs.iter().flat_map(|&(left, _, right)| [left, right]));
        let is_listed = || {
            sides()
                .flat_map(|side| tree.parts_behind(side))
                .any(|part| self.found.listed.contains(&part))
        };
        let is_plain = self.reads_borders()
            && pairs.iter().all(|&(_, op, _)| is_comparison(op))
            && sides().all(|side| !tree.facts(side).ordered);
        (is_plain && (sides().any(|side| tree.facts(side).counts) || is_listed())).then_some(())?;
        let is_listed = is_listed();
        let decide = |lowering: &mut Self| {
            let each = pairs.iter().map(|&(left, op, right)| {
                let [left, right] = [left, right].map(|side| lowering.side(side, at));
                lowering.holds(&left?, op, &right?, is_listed)
            });
            each.collect::<Option<Vec<_>>>().ok_or_else(|| Cause::NotAffine.at(at))
        };
        let first = self.nest.tree.skips().count();
        let truths = self.attempt(decide).ok()?;
        let test = self.literal(!truths.contains(&false), at);
        let is_equality = pairs.iter().any(|(_, op, _)| matches!(op, BinOp::Eq(_) | BinOp::Ne(_)));
        if !is_equality && (truths.len() == 1 || !truths.contains(&false)) {
            self.stands_for_skips(test, first);
        }
        Some(test)
    }

    /// The same for `range.contains(value)`.
    pub(in crate::lower) fn contained(
        &mut self,
        range: NodeId,
        value: NodeId,
        at: &'a Expr,
    ) -> Option<NodeId> {
        let tree = &self.nest.tree;
        let value = *tree[value]
            .operands
            .first()
            .filter(|_| self.reads_borders() && tree[value].kind == Kind::Op(Role::Borrow))?;
        let ([start, end], is_closed) = self.range_ends(range)?;
        let below = if is_closed { parse_quote!(<=) } else { parse_quote!(<) };
        let pairs = start
            .map(|start| (value, parse_quote!(>=), start))
            .into_iter()
            .chain(end.map(|end| (value, below, end)));
        self.compared(&Vec::from_iter(pairs), at)
    }

    /// The value of one side of a comparison. A cast to an unsigned type makes a test for both ends of it.
    fn side(&mut self, node: NodeId, at: &'a Expr) -> Option<Linear> {
        let form = self.near_border(node, at).ok()?;
        let is_unsigned = matches!(self.as_written(self.nest.tree.resolved(node)), Some(Expr::Cast(cast)) if text(&cast.ty).starts_with('u'));
        // A skip counts on the guard's proof that it does not wrap.
        if is_unsigned && form.as_invariant().is_none() && self.reads_all_borders() {
            self.keep(&form, &Poly::default());
        }
        Some(form)
    }

    /// Whether `left op right` holds far from the border. A size in a list is taken to be large.
    fn holds(&mut self, left: &Linear, op: BinOp, right: &Linear, is_listed: bool) -> Option<bool> {
        let (difference, is_equality) =
            (left.plus(-1, right)?, matches!(op, BinOp::Eq(_) | BinOp::Ne(_)));
        // One of these is not negative unless the two are equal, and the first if the inequality holds.
        let [first, second] = match room(left, op, right) {
            Some(room) => [negated(&room)?, room],
            None => [negated(&difference)?, difference.plus(-1, &1.into())?],
        };
        let answer =
            |is_second: bool| if is_equality { matches!(op, BinOp::Ne(_)) } else { is_second };
        if let Some(side) = [&first, &second].into_iter().position(|room| self.proves(room)) {
            return Some(answer(side == 1));
        }
        if is_equality && self.proves(&negated(&first)?) && self.proves(&negated(&second)?) {
            return Some(matches!(op, BinOp::Eq(_)));
        }
        if let Some(size) = second.as_invariant().filter(|_| is_listed) {
            let is_second = size.leading()?.1 > 0;
            self.require_room(if is_second { second } else { first });
            return Some(answer(is_second));
        }
        let (moving, bound) = if right.as_invariant().is_some() {
            (left, &right.constant)
        } else {
            (right, &left.constant)
        };
        let (id, least) = self.in_window(&second)?;
        let end = match self.crossing(id, &least, bound)? {
            Crossing::Near(end) => end,
            // The padding is taken off the index, or else it is the bound at one end and a part of that at the other.
            Crossing::Unknown
                if is_equality
                    || moving.constant.terms().any(|(_, factor)| factor < 0)
                    || symbols(bound).count() > 1 =>
            {
                End::High
            }
            Crossing::Unknown => End::Low,
        };
        let is_second = (least.step(id).leading()?.1 > 0) == (end == End::Low);
        self.keep(if is_second { &second } else { &first }, bound).map(|()| answer(is_second))
    }

    /// `left && right` or `left || right`, if the left side is known. The right one counts if it `goes_on`.
    pub(in crate::lower) fn after_known(
        &mut self,
        (left, truth): (NodeId, bool),
        goes_on: bool,
        at: &'a Expr,
        right: impl FnOnce(&mut Self) -> Result<NodeId>,
    ) -> Result<NodeId> {
        if truth != goes_on {
            self.read_dead(|lowering| right(lowering).map(drop))?;
            return Ok(self.literal(truth, at));
        }
        let right = right(self)?;
        self.join_skips([left, right], goes_on);
        self.found.assumed.insert(right);
        Ok(right)
    }

    /// The same if only the `right` side is known, and decides.
    pub(in crate::lower) fn before_known(
        &mut self,
        [left, right]: [NodeId; 2],
        goes_on: bool,
        at: &'a Expr,
    ) -> Option<NodeId> {
        let (truth, facts) = (self.truth(right)?, self.nest.tree.facts(left));

        (truth != goes_on && facts.effect <= Effect::Overflow && !facts.ordered && !facts.bound)
            .then(|| self.literal(truth, at))
    }

    /// The `live` one of two ways, unless its value may be coerced to the type of the other.
    pub(in crate::lower) fn only_way(
        &mut self,
        [live, dead]: [Body<'a>; 2],
        read: Branch<'_, 'a>,
        at: &'a Expr,
    ) -> Result<Option<NodeId>> {
        let (before, mut statements) = (self.clone(), Vec::new());
        let is_valued = self.scoped(|lowering| read(lowering, live, &mut statements))?;
        let value = statements.pop_if(|_| is_valued);
        if value.is_some_and(|value| !self.is_never_coerced(value)) {
            *self = before;
            return Ok(None);
        }
        self.read_dead(|lowering| read(lowering, dead, &mut Vec::new()).map(drop))?;
        self.uses(Rule::Borders);
        let Some(value) = value else {
            return Ok(Some(self.plain(Kind::Block { valued: false }, statements, at)));
        };
        // A helper's body has no tie of its own.
        let value = self.with_type(value, None, Some(at), at);
        let node = self.ending_in(statements, value, at);
        self.found.assumed.insert(node);
        Ok(Some(node))
    }

    fn is_never_coerced(&self, value: NodeId) -> bool {
        let tree = &self.nest.tree;
        let node = &tree[tree.resolved(value)];
        match node.kind {
            Kind::Block { valued: true } => {
                node.operands.last().is_some_and(|&last| self.is_never_coerced(last))
            }
            Kind::Op(Role::Plain) => {
                node.effect < Effect::Assertion
                    && self
                        .as_written(tree.resolved(value))
                        .is_none_or(|at| !matches!(at, Expr::Path(_)))
            }
            Kind::Cell(_)
            | Kind::Counter(_)
            | Kind::Size(_)
            | Kind::Block { valued: false }
            | Kind::Op(Role::Operator(_) | Role::Call { .. }) => {
                tree.references_in(value).is_empty()
            }
            _ => false,
        }
    }

    /// Whether the variable of `pattern` starts as an index, and only tests of itself change it: `if x < 0 { x = 0 }`.
    /// It is then read as immutable, which fails if such an assignment is not dead.
    pub(in crate::lower) fn is_only_corrected(&self, pattern: &Pat, value: NodeId) -> bool {
        let (names, facts) = (self.context.names, self.nest.tree.facts(value));
        let Pat::Ident(name @ syn::PatIdent { mutability: Some(_), by_ref: None, .. }) = pattern
        else {
            return false;
        };
        let Some(id) = names
            .declared_by(name)
            .filter(|_| self.reads_all_borders() && facts.counts && !facts.reads && !facts.ordered)
        else {
            return false;
        };
        let is_it = |part: &Expr| {
            matches!(bare(part), Expr::Path(_)) && names.binding_of(bare(part)) == Some(id)
        };
        let corrections = parts_of(self.context.root).into_iter().map(|part| match part {
            Expr::If(choice) if parts_of(&choice.cond).into_iter().any(is_it) => {
                parts_of_block(&choice.then_branch)
                    .into_iter()
                    .filter_map(assignment_target)
                    .filter(|it| is_it(it))
                    .count()
            }
            _ => 0,
        });
        names[id].assignments > 0 && corrections.sum::<usize>() == names[id].assignments
    }

    /// Notes that the variable `id` is one of those.
    pub(in crate::lower) fn note_corrected(&mut self, id: usize) {
        self.found.assumed.extend(self.nest.tree.variables[id].origin);
    }

    fn require_room(&mut self, room: Linear) {
        self.uses(Rule::Borders);
        self.nest.tree.obligations.push(lattice_tile_core::nest::tree::Obligation::Room(room));
    }
}

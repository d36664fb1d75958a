//! `for` and `for_each`, and what all loops share.

use lattice_tile_core::nest::tree::{Effect, Header, Kind, NodeId, Obligation, Test};
use lattice_tile_core::nest::{Linear, Loop, LoopId, MAX_LOOPS};
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Pat};

use super::choice::Body;
use super::cursors::Trip;
use super::digits::{Digit, Shape, shape_of};
use super::item::Consumer;
use super::meaning::{Items, ItemsKind, Meaning, Stage};
use super::pattern::Annotation;
use super::skip::Rest;
use super::{Lowering, spelling};
use crate::nest::Form;
use crate::refusal::{Cause, Result};
use crate::syntax::{as_expr, bare, is_label};

/// The parameter at `position` of `function`, if that is a closure.
pub fn parameter(function: &Expr, position: usize) -> Option<&Pat> {
    if let Expr::Closure(closure) = function { closure.inputs.get(position) } else { None }
}

/// The first pattern that names the items.
fn naming<'a>(items: &Items<'a>) -> Option<&'a Pat> {
    match &*items.kind {
        ItemsKind::Stage(inner, Stage::Map(function) | Stage::Filter(function)) => {
            naming(inner).or(parameter(function, 0))
        }
        _ => items.inner().first().and_then(naming),
    }
}

/// The lengths of the axes that `items` walks, if there are several.
fn lengths_of(items: &Items<'_>) -> Option<Vec<Linear>> {
    match &*items.kind {
        ItemsKind::Walk(walk) => Some(walk.lengths()).filter(|lengths| lengths.len() > 1),
        _ => items.inner().iter().find_map(lengths_of),
    }
}

impl<'a> Lowering<'a> {
    /// Reads a `for` loop or a call of `for_each`.
    pub(super) fn each(&mut self, at: &'a Expr) -> Result<NodeId> {
        let (items, function) = match at {
            Expr::ForLoop(each)
                if self.may_be_free() && breaks(each.label.as_ref(), &each.body) =>
            {
                return self.free_for(each, at);
            }
            Expr::ForLoop(each) => (self.affine_items(&each.expr, true), None),
            Expr::MethodCall(call) => {
                (self.affine_items(&call.receiver, false), spelling::callback(call, 1))
            }
            Expr::While(repeat) => return self.counted_while(repeat, at),
            _ => return Err(Cause::NoLoop.at(at)),
        };
        let items = match (items, at) {
            (Err(refusal), Expr::ForLoop(each)) if self.may_be_free() => {
                return self
                    .free_for(each, at)
                    .map_err(|own| if self.here.free.is_empty() { refusal } else { own });
            }
            (Err(refusal), Expr::MethodCall(call)) if self.may_be_free() => {
                return self.consumer(call, at).map_err(|_| refusal);
            }
            (items, _) => items?,
        };
        let (pattern, body, label) = match (at, function) {
            (Expr::ForLoop(each), _) => {
                (&*each.pat, Body::Block(&each.body.stmts), each.label.as_ref())
            }
            (_, Some(Expr::Closure(closure))) => {
                (&closure.inputs[0], Body::Expr(&closure.body), None)
            }
            (_, function) => {
                return self.counted(&items, None, at, &mut |lowering, item, out| {
                    let call = lowering.enter(function.unwrap_or(at), vec![item], at, out)?;
                    lowering.push(call, out);
                    Ok(())
                });
            }
        };
        self.in_pieces(&items, at, &|lowering, items| {
            lowering.counted(items, Some(pattern), at, &mut |lowering, item, out| {
                lowering.bind(pattern, Annotation::of(pattern, false), item, out)?;
                let rest = Rest::end(label);
                // A cursor counts the iterations that a bound would cut off.
                let narrowed = lowering.cursors.is_empty().then(|| lowering.narrowed(body, &rest));
                let body = narrowed.flatten().unwrap_or(body);
                lowering.flow(body, &rest, out)
            })
        })
    }

    /// Reads what a loop of the nest can go over. It may be any `collection`, or must be an iterator.
    pub(super) fn affine_items(&mut self, expr: &'a Expr, collection: bool) -> Result<Items<'a>> {
        let unknown = || Cause::Iterator.at(bare(expr));
        self.here.free.is_empty().then_some(()).ok_or_else(unknown)?;
        self.attempt(|lowering| {
            let items =
                if collection { lowering.collection(expr)? } else { lowering.iterator(expr)? };
            items.count.is_some().then_some(items).ok_or_else(unknown)
        })
    }

    /// A loop of the nest, in which `consume` reads what happens to each of the `items`.
    pub(super) fn counted(
        &mut self,
        items: &Items<'a>,
        pattern: Option<&'a Pat>,
        at: &'a Expr,
        consume: Consumer<'_, 'a>,
    ) -> Result<NodeId> {
        let overflow = || Cause::NotAffine.at(items.at);
        let (count, pattern) =
            (items.count.clone().ok_or_else(overflow)?, naming(items).or(pattern));
        let name = pattern.map_or(Form::Written, |name| Form::Pattern(name.clone()));
        let shape = match lengths_of(items) {
            Some(lengths) => {
                let shape = shape_of(&lengths).ok_or_else(overflow)?;
                let rest =
                    shape[0].0.times(&shape[0].1).and_then(|all| count.plus(-1, &all.into()));
                self.nest.tree.obligations.push(Obligation::Equal(rest.ok_or_else(overflow)?));
                Some(shape)
            }
            None => pattern.and_then(|pattern| self.digits_in(items, pattern, at)),
        };
        self.with_cursors(at, &mut |lowering, steps, _| {
            let (loops, position) = match &shape {
                Some(shape) => lowering.open_digits(shape, (name.clone(), items.at), at)?,
                None => lowering.open_range(items, name.clone(), at)?,
            };
            lowering.start_iteration(steps, &position, at)?;
            let mut body = Vec::new();
            lowering.in_loops(&loops, |lowering| {
                lowering.with_item(items, &position, &mut body, consume)
            })?;
            lowering.here.digits.pop_if(|_| shape.is_some());
            let nested = loops
                .iter()
                .rfold(body, |body, &id| vec![lowering.plain(Kind::Loop(id), body, at)]);
            Ok(Trip { node: nested[0], loops, position, count: count.clone() })
        })
    }

    /// The one loop over `items`, and the position in it.
    fn open_range(
        &mut self,
        items: &Items<'a>,
        name: Form<'a>,
        at: &'a Expr,
    ) -> Result<(Vec<LoopId>, Linear)> {
        let overflow = || Cause::NotAffine.at(items.at);
        // The counter of a range is the user's counter. That of a band is the distance from its start.
        let lower = match &*items.kind {
            ItemsKind::Range { first, clips } if clips.is_empty() => first.clone(),
            _ => 0.into(),
        };
        let upper =
            items.count.as_ref().and_then(|count| lower.plus(1, count)).ok_or_else(overflow)?;
        let id = self.open_loop([lower.clone(), upper], (name, items.at), at)?;
        let mut range = items;
        while let ItemsKind::Stage(inner, _) = &*range.kind {
            range = inner;
        }
        if let ItemsKind::Range { clips, .. } = &*range.kind {
            self.owed.clips[clips.clone()].iter_mut().for_each(|clip| clip.of = Some(id));
        }
        Ok((vec![id], Linear::counter(id).plus(-1, &lower).ok_or_else(overflow)?))
    }

    /// The same for a loop with a counter for each digit.
    fn open_digits(
        &mut self,
        shape: &Shape,
        name: (Form<'a>, &'a Expr),
        at: &'a Expr,
    ) -> Result<(Vec<LoopId>, Linear)> {
        let (outer, mut digits, mut position) =
            (self.here.loops.len(), Vec::<Digit>::new(), Some(Linear::from(0)));
        for (length, stride) in shape {
            let id = self.open_loop([0.into(), length.clone().into()], name.clone(), at)?;
            let span = digits.last().map(|outer| outer.stride.clone()).or(length.times(stride));
            position = position
                .and_then(|sum| sum.plus(1, &Linear::counter(id).times(&stride.clone().into())?));
            digits.push(Digit { id, stride: stride.clone(), span: span.unwrap_or_default() });
            self.here.loops.push(id);
        }
        self.here.digits.push(digits);
        self.owed.has_digits = true;
        Ok((self.here.loops.split_off(outer), position.ok_or_else(|| Cause::NotAffine.at(name.1))?))
    }

    /// A new loop inside the current ones, for the user's loop at `at` over `items` with this `name`.
    pub(super) fn open_loop(
        &mut self,
        [lower, upper]: [Linear; 2],
        (name, items): (Form<'a>, &'a Expr),
        at: &Expr,
    ) -> Result<LoopId> {
        // Sibling loops may yet turn out to be one, so their number is checked later.
        if self.here.loops.len() == MAX_LOOPS || self.nest.tree.headers.len() == 4 * MAX_LOOPS {
            return Err(Cause::TooDeep
                .at(&spelling::loop_keyword(at).unwrap_or_else(|| quote::quote!(#at))));
        }
        let header =
            Header { inside: self.here.loops.clone(), source: Some(self.source(name, items)) };
        Ok(self.nest.tree.add_loop(Loop { lower, upper }, header))
    }

    /// Runs `read` for the body of one of the user's loops, which has become these.
    pub(super) fn in_loops(
        &mut self,
        loops: &[LoopId],
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let outer = self.here.loops.len();
        self.here.starts.push(outer);
        self.here.loops.extend(loops);
        self.scoped(read)?;
        self.here.starts.pop();
        self.here.loops.truncate(outer);
        Ok(())
    }

    /// The `body` of the innermost loop without a test of its counter against that of an outer loop
    /// over the same range. The test becomes a bound of the loop.
    fn narrowed(&mut self, body: Body<'a>, rest: &Rest<'_, 'a>) -> Option<Body<'a>> {
        let (first, later) = match body {
            Body::Block(statements) => (as_expr(statements.first()?)?, &statements[1..]),
            Body::Expr(Expr::Block(syn::ExprBlock { block, label: None, .. })) => {
                return self.narrowed(Body::Block(&block.stmts), rest);
            }
            Body::Expr(expr) => (expr, &[][..]),
        };
        let Expr::If(syn::ExprIf { cond, then_branch, else_branch: None, .. }) = first else {
            return None;
        };
        let then = Body::Block(&then_branch.stmts);
        let skips = matches!(&then_branch.stmts[..], [only] if matches!(as_expr(only), Some(Expr::Continue(_))))
            && rest.ends(then).skips;
        // The iterations that are cut off would have run all that comes before the test.
        let tree = &self.nest.tree;
        let tests = tree
            .steps(self.here.path)
            .filter_map(|(_, test)| if let Test::Is(test, _) = test { Some(test) } else { None });
        let before: Vec<_> =
            tree.variables.iter().filter_map(|variable| variable.origin).chain(tests).collect();
        let may_panic = |part: NodeId| {
            tree[part].effect > Effect::Overflow
                && tree.facts(part).varies
                && tree[part].effect != Effect::Unknown
        };
        let is_harmless = !before.into_iter().flat_map(|id| tree.parts(id)).any(may_panic);
        (is_harmless && (skips || later.is_empty())).then_some(())?;
        self.narrow(*self.here.loops.last()?, cond, !skips)?;
        Some(if skips { Body::Block(later) } else { then })
    }

    /// Keeps the iterations of loop `id` in which `condition` has the value `kept`.
    fn narrow(&mut self, id: LoopId, condition: &Expr, kept: bool) -> Option<()> {
        let Expr::Binary(comparison) = bare(condition) else { return None };
        let (left, right) =
            (self.counted_by(&comparison.left)?, self.counted_by(&comparison.right)?);
        let loops = &mut self.nest.tree.model.loops;
        let mut room = room(&Linear::counter(left), comparison.op, &Linear::counter(right))?;
        if !kept {
            room = Linear::from(-1).plus(-1, &room)?;
        }
        let direction = room.step(id).as_constant().filter(|_| loops[left] == loops[right])?;
        let rest = room.plus(-direction, &Linear::counter(id))?;
        match direction {
            1 => loops[id].lower = Linear::from(0).plus(-1, &rest)?,
            -1 => loops[id].upper = rest.plus(1, &1.into())?,
            _ => return None,
        }
        Some(())
    }

    /// The loop whose counter `name` is.
    fn counted_by(&self, name: &Expr) -> Option<LoopId> {
        let (tree, &Meaning::Variable(id, _)) = (&self.nest.tree, self.meaning(name)?) else {
            return None;
        };
        let variable =
            Some(&tree.variables[id]).filter(|variable| variable.is_whole && !variable.mutable)?;
        let Kind::Counter(value) = &tree[*tree[variable.origin?].operands.first()?].kind else {
            return None;
        };
        value.loops().find(|&id| *value == Linear::counter(id))
    }
}

/// What is not negative exactly if `left order right` holds.
pub fn room(left: &Linear, order: BinOp, right: &Linear) -> Option<Linear> {
    let (small, large) = match order {
        BinOp::Lt(_) | BinOp::Le(_) => (left, right),
        BinOp::Gt(_) | BinOp::Ge(_) => (right, left),
        _ => return None,
    };
    let strict = matches!(order, BinOp::Lt(_) | BinOp::Gt(_));
    large.plus(-1, small)?.plus(-i64::from(strict), &1.into())
}

/// Whether a `break` in this `body` ends its loop, which has this `label`.
pub fn breaks(label: Option<&syn::Label>, body: &syn::Block) -> bool {
    struct Search<'l> {
        label: Option<&'l syn::Label>,
        depth: usize,
        found: bool,
    }
    impl Visit<'_> for Search<'_> {
        fn visit_expr(&mut self, expr: &Expr) {
            if let Expr::Break(exit) = expr {
                self.found |=
                    exit.label.as_ref().map_or(self.depth == 0, |to| is_label(self.label, to));
            }
            let is_loop =
                usize::from(matches!(expr, Expr::ForLoop(_) | Expr::While(_) | Expr::Loop(_)));
            self.depth += is_loop;
            visit::visit_expr(self, expr);
            self.depth -= is_loop;
        }
    }
    let mut search = Search { label, depth: 0, found: false };
    search.visit_block(body);
    search.found
}

//! A flat counter that `/` and `%` take apart, as one loop for each of its digits.

use lattice_tile_core::nest::tree::{NodeId, Obligation};
use lattice_tile_core::nest::{Linear, LoopId, Poly};
use syn::{BinOp, Expr, Pat};

use super::meaning::{Items, ItemsKind};
use super::{Lowering, Rule};
use crate::nest::Typed;
use crate::resolve::BindingId;
use crate::syntax::{as_integer, bare, bare_pattern, parts_of, text};

/// A loop that is one digit of a position.
#[derive(Clone)]
pub struct Digit {
    pub id: LoopId,
    /// What one of its iterations adds to the position, and what all do.
    pub stride: Poly,
    pub span: Poly,
}

/// The length and the stride of each digit, outermost first.
pub type Shape = Vec<(Poly, Poly)>;

/// The digits of an array with these `lengths`.
pub fn shape_of(lengths: &[Linear]) -> Option<Shape> {
    let (mut shape, mut stride) = (Shape::new(), Poly::constant(1));
    for length in lengths.iter().rev() {
        let length = length.as_invariant()?;
        shape.insert(0, (length.clone(), stride.clone()));
        stride = stride.times(length)?;
    }
    Some(shape)
}

/// The name that `pattern` gives to the position among `items`.
fn position_in<'a>(items: &Items<'_>, pattern: &'a Pat) -> Option<&'a syn::PatIdent> {
    match (&*items.kind, bare_pattern(pattern)) {
        (ItemsKind::Range { first, .. }, Pat::Ident(name)) if *first == 0.into() => Some(name),
        (ItemsKind::Enumerate(_), Pat::Tuple(pair)) => match pair.elems.first()? {
            Pat::Ident(name) => Some(name),
            _ => None,
        },
        (ItemsKind::Zip([left, _]), Pat::Tuple(pair)) => position_in(left, pair.elems.first()?),
        (ItemsKind::Stage(inner, _), _) => position_in(inner, pattern),
        _ => None,
    }
}

impl<'a> Lowering<'a> {
    /// The digits into which the loop at `at` takes the position among its `items`, if it has several.
    pub(super) fn digits_in(
        &mut self,
        items: &Items<'a>,
        pattern: &Pat,
        at: &'a Expr,
    ) -> Option<Shape> {
        let counter = self
            .context
            .names
            .declared_by(position_in(items, pattern)?)
            .filter(|_| self.reading.allows(Rule::Digits))?;
        let divisions = parts_of(at).into_iter().filter_map(|part| match part {
            Expr::Binary(it) if matches!(it.op, BinOp::Div(_) | BinOp::Rem(_)) => {
                Some((it, self.divisors(&it.left, counter, at)?))
            }
            _ => None,
        });
        let divisions = Vec::from_iter(divisions);
        (!divisions.is_empty()).then_some(())?;
        let (mut trial, count) = (self.clone(), items.count.as_ref()?.as_invariant()?);
        // Each stride, with whether it has `/` and `%`, and whether its last divisor is a literal.
        let mut cuts = Vec::<(Poly, [bool; 2], bool)>::new();
        for (division, mut divisors) in divisions {
            let Some(last) = self.known_before(&division.right, at) else { continue };
            divisors.push(last);
            let stride = divisors.into_iter().try_fold(Poly::constant(1), |stride, divisor| {
                stride.times(
                    trial
                        .expr(divisor)
                        .and_then(|it| trial.bound(it, true))
                        .ok()?
                        .as_invariant()?,
                )
            })?;
            let own = cuts
                .iter()
                .position(|(other, ..)| stride.over(other).is_some())
                .unwrap_or(cuts.len());
            let own = cuts.iter().position(|(other, ..)| *other == stride).unwrap_or_else(|| {
                cuts.insert(own, (stride, [false; 2], as_integer(last).is_some()));
                own
            });
            cuts[own].1[usize::from(matches!(division.op, BinOp::Rem(_)))] = true;
        }
        // The guard declines a count that is no multiple. A mere `k / 8`, in an inner loop even with `k % 8`, may gain without digits.
        let is_multiple = |stride: &Poly| count.over(stride).is_some();
        cuts.retain(|(stride, kinds, is_literal)| {
            stride != count
                && (!is_literal
                    || *kinds == [true; 2] && (is_multiple(stride) || self.here.loops.is_empty()))
        });
        let has_all = [0, 1].map(|kind| cuts.iter().any(|(_, kinds, _)| kinds[kind])) == [true; 2];
        (has_all || is_multiple(&cuts.first()?.0)).then_some(())?;
        let strides = cuts.into_iter().map(|(stride, ..)| stride);
        let (mut shape, mut span) = (Shape::new(), count.clone());
        for stride in strides.chain([Poly::constant(1)]) {
            let length = span.over(&stride).or_else(|| {
                trial
                    .floor_div(&span.clone().into(), &stride.clone().into())?
                    .as_invariant()
                    .cloned()
            })?;
            let rest = span.plus(-1, &length.times(&stride)?)?;
            // Two negative lengths would make a positive count.
            let room = Obligation::Room(stride.plus(-1, &Poly::constant(1))?.into());
            trial.nest.tree.obligations.extend([Obligation::Equal(rest.into()), room]);
            span = stride.clone();
            shape.push((length, stride));
        }
        *self = trial;
        self.uses(Rule::Digits);
        Some(shape)
    }

    /// `value` in the names from before the loop `at`, if it stays the same in there.
    fn known_before(&self, value: &'a Expr, at: &Expr) -> Option<&'a Expr> {
        let names = self.context.names;
        let is_inside =
            |part: &Expr| names.binding_of(part).is_some_and(|id| !names.is_outside(id, at));
        match (self.binding(value).filter(|it| is_inside(value) && !it.mutable), bare(value)) {
            (Some(binding), _) => self.known_before(binding.init?, at),
            (None, Expr::Block(inner)) => {
                self.known_before(crate::syntax::as_expr(inner.block.stmts.last()?)?, at)
            }
            _ => (as_integer(value) != Some(1) && !parts_of(value).into_iter().any(is_inside))
                .then_some(value),
        }
    }

    /// What `counter` has been divided by, if `value` is made of its digits.
    fn divisors(&self, value: &'a Expr, counter: BindingId, at: &Expr) -> Option<Vec<&'a Expr>> {
        match bare(value) {
            _ if self.context.names.binding_of(value) == Some(counter) => Some(Vec::new()),
            Expr::Path(_) => {
                self.divisors(self.binding(value).filter(|it| !it.mutable)?.init?, counter, at)
            }
            Expr::Cast(cast) if text(&cast.ty).starts_with(['u', 'i']) => {
                self.divisors(&cast.expr, counter, at)
            }
            Expr::Binary(it) if matches!(it.op, BinOp::Rem(_)) => {
                self.divisors(&it.left, counter, at)
            }
            Expr::Binary(it) if matches!(it.op, BinOp::Div(_)) => Some(
                [self.divisors(&it.left, counter, at)?, vec![self.known_before(&it.right, at)?]]
                    .concat(),
            ),
            _ => None,
        }
    }

    /// The quotient or the remainder at `at` of these two nodes, if it is a run of digits.
    pub(super) fn digits_of(
        &mut self,
        [left, right]: [NodeId; 2],
        is_remainder: bool,
        at: &'a Expr,
    ) -> Option<NodeId> {
        let moves = |digit: &Digit| self.nest.tree.facts(left).depends_on(digit.id);
        (self.here.digits.iter().flatten().any(moves) && !self.nest.tree.facts(right).varies)
            .then_some(())?;
        let mut trial = self.clone();
        let (value, divisor) = (trial.bound(left, false).ok()?, trial.bound(right, true).ok()?);
        let all = self
            .here
            .digits
            .iter()
            .find(|all| all.iter().any(|it| !value.step(it.id).is_zero()))?;
        let own = |digit: &Digit| !value.step(digit.id).is_zero();
        let digits = &all[all.iter().position(own)?..=all.iter().rposition(own)?];
        let sum = |digits: &[Digit], unit: &Poly| {
            digits.iter().try_fold(Linear::from(0), |sum, it| {
                sum.plus(1, &Linear::counter(it.id).times(&it.stride.over(unit)?.into())?)
            })
        };
        let unit = &digits.last()?.stride;
        let cut = unit
            .times(divisor.as_invariant()?)
            .filter(|_| sum(digits, unit).as_ref() == Some(&value))?;
        let (high, low) = digits.split_at(digits.iter().position(|it| it.span == cut)?);
        let value = if is_remainder { sum(low, unit) } else { sum(high, &cut) }?;
        *self = trial;
        Some(self.counter(value, Some(Typed::Value(at)), at))
    }
}

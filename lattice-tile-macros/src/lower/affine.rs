//! Integer expressions as affine functions of the counters.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Effect, Kind, Meaning, NodeId, Obligation, Role};
use syn::{BinOp, Expr, UnOp, parse_quote};

use super::build::CALL;
use super::clips::Extreme;
use super::{Borders, Lowering, Rule};
use crate::nest::{Form, Witness};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_integer, bare, last_name, member_name, primitive_size};

/// The state of reading one expression.
struct Reading {
    /// What must hold for the user's arithmetic to compute just the affine function.
    obligations: Vec<Obligation>,
    /// Bounds the work on chains of `let`s that each use the last one twice.
    fuel: u32,
    /// Whether the nest would be refused without it. It may then have a symbol on which the guard
    /// declines, because a condition around it fails.
    insists: bool,
    /// Whether it is the bound of a range, which may have [clips](super::clips), and its start if it is the end.
    in_range: Option<Option<Linear>>,
    /// Whether it may be taken as it is far from the [border](super::borders).
    may_clip: bool,
}

impl<'a> Lowering<'a> {
    /// `node` as an affine function, and what makes it one.
    pub(super) fn affine(
        &mut self,
        node: NodeId,
        insists: bool,
        at: &Expr,
    ) -> Result<(Linear, Vec<Obligation>)> {
        let (may_clip, clips) = (
            self.reads_all_borders() && !(insists && self.reading.borders == Borders::Apart),
            self.owed.clips.len(),
        );
        let mut reading =
            Reading { obligations: Vec::new(), fuel: 4096, insists, in_range: None, may_clip };
        let form = self.linear(node, &mut reading).inspect_err(|_| self.owed.clips.truncate(clips));
        Ok((form.map_err(|cause| cause.at(at))?, reading.obligations))
    }

    /// The value of `node` far from the border, which the guard proves.
    pub(super) fn near_border(&mut self, node: NodeId, at: &Expr) -> Result<Linear> {
        let (form, obligations) = self.affine(node, false, at)?;
        let fits = self.fits_if_computed(&form, node);
        self.nest.tree.obligations.extend(obligations.into_iter().chain(fits));
        Ok(form)
    }

    /// The same for a loop's bound or a length, which no bounds check vouches for.
    pub(super) fn bound(&mut self, node: NodeId, insists: bool) -> Result<Linear> {
        self.proved(node, insists, None)
    }

    /// The same for the start of a range, or for its end if that has a `start`.
    pub(super) fn bound_of_range(
        &mut self,
        node: NodeId,
        start: Option<&Linear>,
    ) -> Result<Linear> {
        self.proved(node, true, self.reading.allows(Rule::Clips).then(|| start.cloned()))
    }

    fn proved(
        &mut self,
        node: NodeId,
        insists: bool,
        in_range: Option<Option<Linear>>,
    ) -> Result<Linear> {
        let at = self.nest.source(node).map_or(self.context.root, |source| source.at);
        (!self.is_assumed(node)).then_some(()).ok_or_else(|| Cause::NotAffine.at(at))?;
        let mut reading =
            Reading { obligations: Vec::new(), fuel: 4096, insists, in_range, may_clip: false };
        let form = self.linear(node, &mut reading).map_err(|cause| cause.at(at))?;
        let fits = self.fits_if_computed(&form, node);
        self.nest.tree.obligations.extend(reading.obligations.into_iter().chain(fits));
        Ok(form)
    }

    /// The user's expression, if `node` is that operation.
    pub(super) fn as_written(&self, node: NodeId) -> Option<&'a Expr> {
        let source =
            self.nest.source(node).filter(|_| matches!(self.nest.tree[node].kind, Kind::Op(_)))?;
        matches!(source.form, Form::Written | Form::Call).then_some(source.at)
    }

    /// The start and the end of `node` if it is a range, and whether the end is in it.
    pub(super) fn range_ends(&mut self, node: NodeId) -> Option<([Option<NodeId>; 2], bool)> {
        let node = self.nest.tree.resolved(node);
        let operands = self.nest.tree[node].operands.clone();
        if let Some(Expr::Range(range)) = self.as_written(node) {
            let ends = [
                range.start.as_ref().and(operands.first()),
                range.end.as_ref().and(operands.last()),
            ];
            return Some((
                ends.map(Option::<&_>::copied),
                matches!(range.limits, syn::RangeLimits::Closed(_)),
            ));
        }
        if let (Kind::Op(Role::Clone), &[original]) = (&self.nest.tree[node].kind, &operands[..]) {
            return self.range_ends(original);
        }
        // The runtime gives integers only for the standard library's range.
        let at =
            self.hints_of(node).filter(|hints| hints.is_range()).and(self.nest.source(node))?.at;
        let reference = self.borrow(node, false, at);
        let asked = self.helper("Ask", (CALL, Effect::None), &[reference], at);
        let ends = self.made(CALL, parse_quote!(().range_ends()), vec![asked], at);
        Some(([0, 1].map(|end| Some(self.field(ends, &end.into(), at))), false))
    }

    /// What proves that `node` has the value `form`, if it is a sum or a product. Those may wrap
    /// without anything else noticing.
    fn fits_if_computed(&self, form: &Linear, node: NodeId) -> Option<Obligation> {
        if let Some(same) = self.same_value(node) {
            return self.fits_if_computed(form, same);
        }
        let Expr::Binary(syn::ExprBinary { op: BinOp::Add(_) | BinOp::Mul(_), .. }) =
            self.as_written(node)?
        else {
            return None;
        };
        Some(Obligation::Fits(form.clone(), self.nest.tree[node].source?))
    }

    /// Whether nothing is lost with `statement`, if the values that it declares are still computed.
    pub(super) fn may_drop(&self, statement: NodeId) -> bool {
        let tree = &self.nest.tree;
        tree.is_droppable(statement) || !tree.is_definition(statement) && tree.is_passive(statement)
    }

    /// The value of a variable, that of a block of `let`s which can be dropped, or `x` in `*&x` and `(x, y).0`.
    pub(super) fn same_value(&self, node: NodeId) -> Option<NodeId> {
        let tree = &self.nest.tree;
        match (&tree[node].kind, &tree[node].operands[..]) {
            (Kind::Block { valued: true }, [lets @ .., value]) => {
                lets.iter().all(|&each| self.may_drop(each)).then_some(*value)
            }
            (Kind::Op(Role::Deref), &[pointer]) => {
                let pointer = tree.resolved(pointer);
                matches!(self.nest.source(pointer)?.form, Form::Borrow { .. })
                    .then(|| tree[pointer].operands.first().copied())?
            }
            (Kind::Op(Role::Field | Role::Index), &[whole, ..]) => {
                let whole = Some(tree.resolved(whole))
                    .filter(|&it| tree.facts(it).effect <= Effect::Overflow)?;
                let position = match (self.as_written(node)?, self.as_written(whole)?) {
                    (Expr::Field(part), Expr::Tuple(_)) => {
                        member_name(&part.member).parse().ok()?
                    }
                    (Expr::Field(part), Expr::Struct(all)) => all
                        .fields
                        .iter()
                        .position(|it| member_name(&it.member) == member_name(&part.member))?,
                    (Expr::Index(item), Expr::Array(_)) => {
                        as_integer(&item.index)?.try_into().ok()?
                    }
                    _ => return None,
                };
                tree[whole].operands.get(position).copied()
            }
            _ => tree.value(node),
        }
    }

    fn linear(
        &mut self,
        node: NodeId,
        reading: &mut Reading,
    ) -> std::result::Result<Linear, Cause> {
        reading.fuel = reading.fuel.checked_sub(1).ok_or(Cause::NotAffine)?;
        if let Some(same) = self.same_value(node) {
            return self.linear(same, reading);
        }
        let (tree, written) = (&self.nest.tree, self.as_written(node));
        match tree[node].kind {
            Kind::Counter(ref value) => return Ok(value.clone()),
            Kind::Variable(_) => return Err(Cause::NotAffine),
            _ => {}
        }
        if let Kind::Size(symbol) = tree[node].kind
            && let Meaning::Value { node, .. } = tree.symbols[symbol]
        {
            let id = self.first_like(node).unwrap_or(symbol);
            return Ok(lattice_tile_core::nest::Poly::symbol(id).into());
        }
        if let Some(value) = written.and_then(as_integer) {
            return Ok(value.into());
        }
        let (operands, varies) = (tree[node].operands.clone(), tree.facts(node).varies);
        // Wrapping sums and products end up right if their result is in range. A difference or a
        // cast does not: the plain loop would panic or truncate there.
        let (form, is_checked) = match written {
            Some(Expr::Binary(syn::ExprBinary {
                op: op @ (BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_)),
                ..
            })) => {
                let [left, right] =
                    [self.linear(operands[0], reading)?, self.linear(operands[1], reading)?];
                match op {
                    BinOp::Add(_) => (left.plus(1, &right), false),
                    BinOp::Mul(_) => (left.times(&right), false),
                    _ => {
                        let sides = [(&left, operands[0]), (&right, operands[1])];
                        reading.obligations.extend(
                            sides
                                .into_iter()
                                .filter_map(|(form, side)| self.fits_if_computed(form, side)),
                        );
                        (left.plus(-1, &right), true)
                    }
                }
            }
            Some(Expr::Binary(syn::ExprBinary { op: BinOp::Shl(_), right, .. })) if varies => {
                let Some(bits @ 0..8) = as_integer(right) else {
                    return self.value_symbol(node, reading.insists);
                };
                (self.linear(operands[0], reading)?.times(&(1 << bits).into()), true)
            }
            Some(Expr::Unary(syn::ExprUnary { op: UnOp::Neg(_), expr, .. })) => (
                Linear::from(0).plus(-1, &self.linear(operands[0], reading)?),
                as_integer(expr).is_none(),
            ),
            _ if !varies => return self.value_symbol(node, reading.insists),
            _ => {
                if let Some(inner) = self.converted(node) {
                    let form = self.linear(inner, reading)?;
                    reading.obligations.extend(self.fits_if_computed(&form, inner));
                    (Some(form), true)
                } else if let Some(start) = reading.in_range.clone()
                    && let Some((extreme, nodes, function)) = self.as_extreme(node)
                {
                    let name = if extreme == Extreme::Least { "min" } else { "max" };
                    self.nest.witnesses.extend(function.map(|it| Witness::Extreme(it, name)));
                    let sides = [self.linear(nodes[0], reading)?, self.linear(nodes[1], reading)?];
                    let fits = sides
                        .iter()
                        .zip(nodes)
                        .filter_map(|(form, side)| self.fits_if_computed(form, side));
                    reading.obligations.extend(fits);
                    (self.unclipped(extreme, sides, start.as_ref()), true)
                } else if reading.may_clip
                    && let Some(limiter) = self.as_limiter(node)
                {
                    let mut forms = Vec::new();
                    for &operand in &limiter.operands {
                        let form = self.linear(operand, reading)?;
                        reading.obligations.extend(self.fits_if_computed(&form, operand));
                        forms.push(form);
                    }
                    (self.unlimited(node, &limiter, &forms), true)
                } else {
                    return self.value_symbol(node, reading.insists);
                }
            }
        };
        let form = form.ok_or(Cause::NotAffine)?;
        let source = self.nest.tree[node].source.filter(|_| is_checked);
        reading.obligations.extend(source.map(|source| Obligation::Fits(form.clone(), source)));
        Ok(form)
    }

    /// `x` in `x as T`, `T::from(x)` or `T::try_from(x).unwrap()`, for an integer type `T`.
    fn converted(&self, node: NodeId) -> Option<NodeId> {
        let is_integer =
            |name: &str| name.starts_with(['u', 'i']) && primitive_size(name).is_some();
        let operands = &self.nest.tree[node].operands;
        let (call, function) = match self.as_written(node)? {
            Expr::Cast(cast) => {
                let syn::Type::Path(ty) = &*cast.ty else { return None };
                return is_integer(&ty.path.get_ident()?.to_string()).then_some(operands[0]);
            }
            Expr::MethodCall(unwrap) if unwrap.method == "unwrap" || unwrap.method == "expect" => {
                let is_harmless =
                    |&message: &NodeId| self.nest.tree.facts(message).effect == Effect::None;
                (
                    operands.iter().skip(1).all(is_harmless).then_some(*operands.first()?)?,
                    "try_from",
                )
            }
            _ => (node, "from"),
        };
        let (Expr::Call(written), &[_, inner]) =
            (self.as_written(call)?, &self.nest.tree[call].operands[..])
        else {
            return None;
        };
        let Expr::Path(syn::ExprPath { path, qself: None, .. }) = bare(&written.func) else {
            return None;
        };
        let is_conversion =
            path.segments.len() == 2 && is_integer(&path.segments[0].ident.to_string());
        (is_conversion && last_name(path) == function).then_some(inner)
    }
}

//! The integers that stay the same throughout a nest. The guard computes each once.

use lattice_tile_core::nest::tree::{
    Destination, Effect, Kind, Meaning, Motion, NodeId, Obligation, Role,
};
use lattice_tile_core::nest::{Linear, Poly, Symbol};
use syn::{BinOp, Expr};

use super::meaning::SizeMention;
use super::{Lowering, Rule};
use crate::nest::{Form, OuterId, Typed};
use crate::refusal::Cause;
use crate::syntax::{as_ident, as_inlined, as_method, is_numbered, same_tokens, with_operands};

impl Lowering<'_> {
    /// The symbol for `node`, which from now on stands for the guard's value.
    pub(super) fn value_symbol(&mut self, node: NodeId, insists: bool) -> Result<Linear, Cause> {
        let tree = &self.nest.tree;
        if !tree.is_known_at(node, Destination::Guard) {
            return Err(Cause::NotAffine);
        }
        let (first, motion) = (self.first_like(node), tree.motion(node, Destination::Guard));
        let known = first.filter(|_| self.has_own_type(node));
        if known.is_none() && motion != Motion::FREE {
            if let Some(length) = self.as_length(node) {
                return Ok(length);
            }
            if !insists || motion == Motion::Never && !self.may_try(node) {
                return Err(Cause::MayPanicEarly);
            }
        }
        let symbol = known.unwrap_or(self.nest.tree.symbols.len());
        let (mention, inside) = (node, self.here.loops.clone());
        let node = self.nest.tree.reinterpret(mention, Kind::Size(symbol));
        let first = first.unwrap_or(symbol);
        self.owed.sizes.push(SizeMention { mention, before: node, symbol, first });
        let tree = &mut self.nest.tree;
        match tree.symbols.get(symbol) {
            None => tree.symbols.push(Meaning::Value { node, inside }),
            // The conditions of an earlier mention no longer matter.
            Some(Meaning::Value { node: earlier, inside })
                if motion == Motion::FREE
                    && tree.motion(*earlier, Destination::Guard) != motion =>
            {
                tree.symbols[symbol] = Meaning::Value { node, inside: inside.clone() };
            }
            Some(_) => {}
        }
        Ok(Poly::symbol(first).into())
    }

    /// Gives up the symbols of indices that turned out not to be affine: they need be no integers.
    pub(super) fn settle_symbols(&mut self) {
        let tree = &mut self.nest.tree;
        let used = tree.symbols_in_use();
        for SizeMention { mention, before, symbol, first } in std::mem::take(&mut self.owed.sizes) {
            if used.contains(&first) {
                // The same tokens may have another type here, and then another value.
                let difference = Poly::symbol(symbol).plus(-1, &Poly::symbol(first));
                tree.obligations
                    .extend(difference.map(|difference| Obligation::Equal(difference.into())));
            } else {
                tree.restore(mention, before);
                tree.symbols[symbol] = Meaning::Unused;
            }
        }
    }

    /// Whether all that may panic in `node` are size getters. The guard may then find out by trying.
    pub(super) fn may_try(&self, node: NodeId) -> bool {
        let tree = &self.nest.tree;
        let is_getter = |part| {
            self.as_written(part).and_then(as_method).is_some_and(|(name, call)| {
                call.args.is_empty() && crate::trusted::is_size_getter(&name)
            })
        };
        let is_tried = |part: NodeId| match tree[part].kind {
            Kind::Cell(_) => false,
            Kind::Op(Role::Index) => is_getter(tree[part].operands[0]),
            _ => tree[part].effect == Effect::None || is_getter(part),
        };
        tree.facts(node).effect < Effect::Unchecked
            && tree.parts_behind(node).into_iter().all(is_tried)
    }

    /// Turns a call of `len` into the length of a sequence, which the guard can get without a panic.
    fn as_length(&mut self, node: NodeId) -> Option<Linear> {
        let getter =
            self.owed.getters.iter().find(|getter| getter.node == node && getter.depth == 0)?;
        let at = self
            .as_written(node)
            .filter(|at| as_method(at).is_some_and(|(name, _)| name == "len"))?;
        let length = self.length(getter.of, 0);
        self.nest.sources[self.nest.tree[node].source?].form =
            Form::Counter(Some(Typed::Value(at)));
        self.nest.tree.reinterpret(node, Kind::Counter(length.clone()));
        Some(length)
    }

    /// The first symbol whose expression is the same as `node`.
    pub(super) fn first_like(&self, node: NodeId) -> Option<Symbol> {
        let is_like = |symbol: &Meaning| matches!(symbol, Meaning::Value { node: other, .. } if self.same(*other, node));
        self.nest.tree.symbols.iter().position(is_like)
    }

    /// `node`, or the expression of the symbol that it has become.
    fn expression_of(&self, node: NodeId) -> NodeId {
        if let Kind::Size(symbol) = self.nest.tree[node].kind
            && let Meaning::Value { node, .. } = self.nest.tree.symbols[symbol]
        {
            return node;
        }
        node
    }

    /// `node`, or its value if it is the body or a variable of an inlined helper. Each call has its own.
    fn behind_helpers(&self, node: NodeId) -> NodeId {
        let is_inlined = self.nest.source(node).is_some_and(|source| {
            as_inlined(source.at).is_some()
                || as_ident(source.at).is_some_and(|name| is_numbered(&name.to_string()))
        });
        self.same_value(node)
            .filter(|_| is_inlined)
            .map_or(node, |value| self.behind_helpers(value))
    }

    /// Whether the two apply the same operations to the same variables.
    fn same(&self, a: NodeId, b: NodeId) -> bool {
        let (tree, [a, b]) =
            (&self.nest.tree, [a, b].map(|node| self.expression_of(self.behind_helpers(node))));
        let operation = |node| {
            let source = self.nest.source(node)?;
            match &source.form {
                Form::Written | Form::Twins(_) => Some(with_operands(source.at, [])),
                Form::Made(like) => Some(like.clone()),
                Form::Call | Form::Borrow { .. } => Some(Expr::PLACEHOLDER),
                _ => None,
            }
        };
        let (x, y) = (&tree[a], &tree[b]);
        let is_same_operation = match (&x.kind, &y.kind) {
            (Kind::Cell(x), Kind::Cell(y)) => tree.same_cell(*x, *y),
            (x, y) if x != y => false,
            (Kind::Op(_), _) => {
                operation(a).zip(operation(b)).is_some_and(|(x, y)| same_tokens(&x, &y))
            }
            (Kind::Choice, _) => {
                [x, y].map(|choice| choice.operands.len()) == [3, 3] && !tree.facts(a).bound
            }
            _ => true,
        };
        is_same_operation
            && x.operands.len() == y.operands.len()
            && x.operands.iter().zip(&y.operands).all(|(&x, &y)| self.same(x, y))
    }

    /// Whether `node` has the same type wherever it stands. `1 << k` and `k.into()` do not.
    fn has_own_type(&self, node: NodeId) -> bool {
        let node = self.expression_of(node);
        let (kind, operands) = (&self.nest.tree[node].kind, &self.nest.tree[node].operands);
        match (kind, self.as_written(node)) {
            (Kind::Outer(_) | Kind::Cell(_) | Kind::Variable(_) | Kind::Counter(_), _)
            | (_, Some(Expr::Cast(_))) => true,
            (_, Some(Expr::Binary(binary)))
                if !matches!(binary.op, BinOp::Shl(_) | BinOp::Shr(_)) =>
            {
                operands.iter().any(|&operand| self.has_own_type(operand))
            }
            (_, Some(Expr::MethodCall(call)))
                if call.method.to_string().contains("into")
                    || call.method == "sum"
                    || call.method == "product" =>
            {
                false
            }
            (Kind::Op(_), _) => operands.first().is_some_and(|&first| self.has_own_type(first)),
            _ => false,
        }
    }

    fn symbol(&mut self, meaning: Meaning) -> Linear {
        let symbols = &mut self.nest.tree.symbols;
        let symbol = symbols.iter().position(|known| *known == meaning).unwrap_or(symbols.len());
        symbols.extend((symbol == symbols.len()).then_some(meaning));
        Poly::symbol(symbol).into()
    }

    /// The length of the sequences that are `depth` indices inside `array`. The guard declines unless
    /// they are those of the standard library.
    pub(super) fn length(&mut self, array: OuterId, depth: usize) -> Linear {
        let declared = self.nest.buffers.get(&array).and_then(|buffer| buffer.lengths.get(depth));
        declared.cloned().unwrap_or_else(|| self.symbol(Meaning::Length { array, depth }))
    }

    /// `⌊dividend / divisor⌋`. The guard fails unless the divisor is positive.
    pub(super) fn floor_div(&mut self, dividend: &Linear, divisor: &Linear) -> Option<Linear> {
        let (a, b) = (dividend.as_invariant()?, divisor.as_invariant()?);
        if let (Some(a), Some(b @ 1..)) = (a.as_constant(), b.as_constant()) {
            return Some(a.div_euclid(b).into());
        }
        Some(self.symbol(Meaning::FloorDiv(a.clone(), b.clone())))
    }

    /// The smaller of two counts. One that varies is taken, if the guard can prove it the smaller.
    pub(super) fn min(&mut self, a: &Linear, b: &Linear) -> Option<Linear> {
        if let Some(difference) = a.plus(-1, b)?.as_invariant().and_then(Poly::as_constant) {
            return Some(if difference < 0 { a } else { b }.clone());
        }
        if let (Some(a), Some(b)) = (a.as_invariant(), b.as_invariant()) {
            return Some(self.symbol(Meaning::Min(a.clone(), b.clone())));
        }
        let (mut small, mut large) = if a.as_invariant().is_some() { (b, a) } else { (a, b) };
        let is_length =
            |&id: &Symbol| matches!(self.nest.tree.symbols.get(id), Some(Meaning::Length { .. }));
        let is_rest = small.constant.terms().any(|(symbols, _)| symbols.iter().any(is_length));
        // What is left after some rows is longer than a row. After some cells, it may be either.
        let skips_rows = small.loops().all(|id| {
            small
                .step(id)
                .leading()
                .is_some_and(|(symbols, factor)| factor < -i64::from(symbols.is_empty()))
        });
        let may_slide =
            is_rest && small.constant != large.constant && self.reading.allows(Rule::Sliding);
        if large.as_invariant().is_some() && (skips_rows || may_slide) {
            (small, large) = (large, small);
            if !skips_rows {
                self.uses(Rule::Sliding);
            }
        } else if self.reading.in_parts && is_rest {
            // Parts would displace the nests inside, for a guard that may well decline.
            return None;
        }
        self.nest.tree.obligations.push(Obligation::Room(large.plus(-1, small)?));
        Some(small.clone())
    }
}

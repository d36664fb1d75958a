//! The sizes that the compiler likely knows. These are hints: no result rests on one that the guard does not prove.

use lattice_tile_core::nest::Poly;
use lattice_tile_core::nest::tree::{Kind, Meaning};
use syn::Expr;

use crate::nest::{Capture, Nest};
use crate::resolve::{BindingId, Constants, Resolution};
use crate::syntax::{as_ident, as_integer, as_method, bare, last_name};

/// `None` if the compiler likely does not know a size, and else its value if the tokens give it.
type Known = Option<Option<i64>>;

struct Sizes<'s> {
    names: &'s Resolution<'s>,
    constants: &'s Constants<'s>,
}

/// Notes in the tree of `nest` which of its symbols are constants.
pub fn note_constants<'s>(
    nest: &mut Nest<'_>,
    names: &'s Resolution<'s>,
    constants: &'s Constants<'s>,
) {
    let sizes = Sizes { names, constants };
    for symbol in 0..nest.tree.symbols.len() {
        let tree = &nest.tree;
        let of_poly = |poly: &Poly| {
            let mut symbols = poly.terms().flat_map(|(monomial, _)| monomial);
            let value = tree.likely_value(poly);
            symbols.all(|id| tree.constants.contains_key(id)).then_some(value)
        };
        let both = |a, b, combine: fn(i64, i64) -> Option<i64>| {
            Some(of_poly(a)?.zip(of_poly(b)?).and_then(|(a, b)| combine(a, b)))
        };
        let known = match &tree.symbols[symbol] {
            &Meaning::Value { node, .. } => match tree[node].kind {
                Kind::Outer(id) if nest.outers[id].parent.is_some() => None,
                Kind::Outer(id) => sizes.of(nest.outers[id].base, 8),
                _ => nest.source(node).and_then(|source| sizes.of(source.at, 8)),
            },
            &Meaning::Length { array, depth } => {
                let outer = &nest.outers[array];
                let binding = outer.binding.filter(|_| outer.parent.is_none());
                let length = binding.and_then(|id| sizes.length(id, depth));
                length.or((outer.capture == Capture::Item).then_some(None))
            }
            Meaning::Min(a, b) => both(a, b, |a, b| Some(a.min(b))),
            Meaning::FloorDiv(a, b) => both(a, b, i64::checked_div_euclid),
            Meaning::Unused => None,
        };
        nest.tree.constants.extend(known.map(|value| (symbol, value)));
    }
}

fn is_capital(name: &syn::Ident) -> bool {
    name.to_string().starts_with(char::is_uppercase)
}

impl Sizes<'_> {
    /// `fuel` limits how many variables are followed.
    fn of(&self, size: &Expr, fuel: u32) -> Known {
        match bare(size) {
            path @ Expr::Path(name) => {
                match self.names.binding_of(path).map(|id| &self.names[id]) {
                    Some(binding) if binding.is_variable() => {
                        self.of(binding.init.filter(|_| !binding.mutable)?, fuel.checked_sub(1)?)
                    }
                    _ => {
                        let is_constant = last_name(&name.path).starts_with(char::is_uppercase);
                        is_constant.then(|| self.constants.spelled(path))
                    }
                }
            }
            Expr::Cast(cast) => self.of(&cast.expr, fuel),
            Expr::Binary(binary) => {
                let operands = self.of(&binary.left, fuel)?.zip(self.of(&binary.right, fuel)?);
                Some(operands.and_then(|(left, right)| Constants::apply(left, binary.op, right)))
            }
            other => {
                let Some((name, call)) = as_method(other) else {
                    return as_integer(other).map(Some);
                };
                let (mut array, mut depth) = (bare(&call.receiver), 0);
                while let Expr::Index(item) = array {
                    (array, depth) = (bare(&item.expr), depth + 1);
                }
                let variable =
                    self.names.binding_of(array).filter(|&id| self.names[id].is_variable());
                match variable {
                    _ if name != "len" => None,
                    Some(id) => self.length(id, depth),
                    None => as_ident(array).is_some_and(is_capital).then_some(None),
                }
            }
        }
    }

    fn length(&self, array: BindingId, depth: usize) -> Known {
        let binding = &self.names[array];
        let listed = binding.listed_length(depth).map(|length| length.try_into().ok());
        listed.or(binding.array_length(depth).map(|length| self.constants.spelled(length)))
    }
}

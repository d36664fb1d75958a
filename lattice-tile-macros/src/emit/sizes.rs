//! Symbols, polynomials and affine functions in the guard's checked arithmetic.

use lattice_tile_core::nest::tree::{Kind, Meaning, NodeId};
use lattice_tile_core::nest::{Linear, Poly, Symbol};
use proc_macro2::{Literal, TokenStream};
use syn::Expr;

use super::cells::Mode;
use super::nodes::at_use;
use super::{Emitter, code, number};
use crate::nest::{Capture, Nest, Typed};
use crate::syntax::as_method;

/// `first`, then each of the terms after its sign.
fn signed_sum(terms: Vec<(bool, TokenStream)>, zero: TokenStream) -> TokenStream {
    let mut terms = terms.into_iter().peekable();
    let first = terms.next_if(|(negative, _)| !negative).map_or(zero, |(_, term)| term);
    terms.fold(
        first,
        |sum, (negative, term)| {
            if negative { code!(#sum - #term) } else { code!(#sum + #term) }
        },
    )
}

/// A word for the symbol with this `meaning`, to make names from.
pub(super) fn word_for(nest: &Nest<'_>, meaning: &Meaning) -> String {
    match meaning {
        Meaning::Value { node, .. } => {
            let outer = nest
                .tree
                .kinds(&[*node])
                .find_map(|kind| if let Kind::Outer(id) = kind { Some(*id) } else { None });
            let method = nest.typed(*node).and_then(as_method).map(|(name, _)| format!("_{name}"));
            outer.map_or("invariant".to_owned(), |outer| nest.word_for(outer))
                + &method.unwrap_or_default()
        }
        Meaning::Length { array, .. } => nest.word_for(*array),
        Meaning::Min(..) => "shorter".to_owned(),
        _ => "quotient".to_owned(),
    }
}

impl<'a> Emitter<'a> {
    /// The mention `id` of `symbol`, as the user's value. A constant stays constant.
    pub(super) fn size_value(&mut self, symbol: Symbol, id: NodeId, mode: Mode) -> Expr {
        if let Meaning::Value { node, .. } = self.tree.symbols[symbol]
            && let Kind::Outer(outer) = self.tree[node].kind
            && self.nest.outers[outer].capture != Capture::Reference
        {
            return self.outer(outer, id, mode);
        }
        let [first, last] = self.spans(id);
        let name = at_use(&self.declared.sizes[symbol][0], first);
        Expr::Verbatim(quote::quote_spanned!(last=> #name.value()))
    }

    /// The terms of `poly`, each times `factor` if there is one, with whether it is negative. Terms
    /// with symbols come first, so that only a lone constant is a bare number.
    fn terms(&self, poly: &Poly, factor: Option<&TokenStream>) -> Vec<(bool, TokenStream)> {
        let mut terms = Vec::new();
        for (monomial, coefficient) in poly.terms().rev() {
            let mut factors: Vec<_> = factor.cloned().into_iter().collect();
            factors.extend(
                monomial
                    .iter()
                    .map(|&symbol| &self.declared.sizes[symbol][1])
                    .map(|name| code!(#name)),
            );
            if coefficient.abs() != 1 || factors.is_empty() {
                let magnitude = number(coefficient.abs());
                factors.push(code!(#magnitude));
            }
            let product = factors.into_iter().reduce(|product, factor| code!(#product * #factor));
            terms.push((coefficient < 0, product.unwrap_or_default()));
        }
        terms
    }

    /// `poly` as a `Checked`, or as a number if it is one.
    pub(super) fn scalar(&self, poly: &Poly) -> TokenStream {
        if let Some(value) = poly.as_constant().map(number) {
            return code!(#value);
        }
        let (terms, rt) = (self.terms(poly, None), &self.declared.rt);
        signed_sum(terms, code!(#rt::Checked::from(0)))
    }

    /// `poly` as a `Checked`.
    pub(super) fn checked(&self, poly: &Poly) -> TokenStream {
        let (scalar, rt) = (self.scalar(poly), &self.declared.rt);
        code!(#rt::Checked::from(#scalar))
    }

    /// The sum of `linear`'s terms, with `counter` for each counter.
    fn combination(
        &self,
        linear: &Linear,
        counter: impl Fn(&Self, usize) -> TokenStream,
        zero: TokenStream,
    ) -> TokenStream {
        let mut terms = Vec::new();
        for id in linear.loops() {
            terms.extend(self.terms(&linear.step(id), Some(&counter(self, id))));
        }
        terms.extend(self.terms(&linear.constant, None));
        signed_sum(terms, zero)
    }

    /// `linear` as a `Form`.
    pub(super) fn form(&self, linear: &Linear) -> TokenStream {
        let rt = self.declared.rt.clone();
        match linear.as_invariant() {
            Some(poly)
                if poly.terms().count() <= 1
                    && poly
                        .terms()
                        .all(|(m, c)| c > 0 && (m.is_empty() || m.len() == 1 && c == 1)) =>
            {
                let scalar = self.scalar(poly);
                code!(#scalar.into())
            }
            Some(poly) => {
                let scalar = self.scalar(poly);
                code!(#rt::Form::from(#scalar))
            }
            None => self.combination(
                linear,
                |emitter, id| {
                    let name = &emitter.own.counters[id];
                    code!(#name)
                },
                code!(#rt::Form::from(0)),
            ),
        }
    }

    /// The user's counter or a `usize` with the value `linear`, at the point `at`.
    pub(super) fn counter(&mut self, linear: &Linear, typed: Option<Typed<'a>>) -> TokenStream {
        let rt = self.declared.rt.clone();
        let at = |id| {
            let axis = Literal::usize_unsuffixed(id);
            code!(at[#axis])
        };
        let value = match (linear.loops().next(), linear.as_invariant()) {
            (Some(id), _) if *linear == Linear::counter(id) => at(id),
            (_, Some(poly)) => self.checked(poly),
            _ => self.combination(
                linear,
                |_, id| {
                    let at = at(id);
                    code!(#rt::Checked::from(#at))
                },
                code!(#rt::Checked::from(0)),
            ),
        };
        let Some(typed) = typed else {
            return code!(#rt::tie::<usize>().counter(#value));
        };
        let word = linear.loops().last().and_then(|id| self.nest.name_of_loop(id));
        let tie = self.tie(typed, word.as_deref().unwrap_or("counter"));
        code!(#tie.counter(#value))
    }
}

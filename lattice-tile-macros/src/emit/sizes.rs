//! Symbols, polynomials and affine functions in the guard's checked arithmetic.

use lattice_tile_core::nest::{self as model, Linear, Poly};
use proc_macro2::{Ident, Literal, TokenStream};

use super::{Emitter, code, number};
use crate::nest::Symbol;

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

impl Emitter<'_> {
    /// The name of `symbol` as a `Checked`.
    pub(super) fn size(&mut self, symbol: model::Symbol) -> Ident {
        if !self.needs.sizes.contains_key(&symbol) {
            let wish = match &self.nest.symbols[symbol] {
                Symbol::Value { expr, .. } => format!("{}_size", self.word_for(expr)),
                Symbol::Length { of, .. } => format!("{}_length", self.nest.name_of(*of)),
                Symbol::Min(..) => "shorter".to_owned(),
                Symbol::FloorDiv(..) => "quotient".to_owned(),
            };
            let name = self.fresh(&wish);
            self.needs.sizes.insert(symbol, name);
            if let Symbol::Min(a, b) | Symbol::FloorDiv(a, b) = &self.nest.symbols[symbol] {
                [a, b].into_iter().for_each(|operand| drop(self.checked(operand)));
            }
        }
        self.needs.sizes[&symbol].clone()
    }

    /// The terms of `poly`, each times `factor` if there is one, with whether it is negative. Terms
    /// with symbols come first, so that only a lone constant is a bare number.
    fn terms(&mut self, poly: &Poly, factor: Option<&TokenStream>) -> Vec<(bool, TokenStream)> {
        let mut terms = Vec::new();
        for (monomial, coefficient) in poly.terms().rev() {
            let mut factors: Vec<_> = factor.cloned().into_iter().collect();
            factors
                .extend(monomial.iter().map(|&symbol| self.size(symbol)).map(|name| code!(#name)));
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
    fn scalar(&mut self, poly: &Poly) -> TokenStream {
        if let Some(value) = poly.as_constant().map(number) {
            return code!(#value);
        }
        let (terms, rt) = (self.terms(poly, None), &self.rt);
        signed_sum(terms, code!(#rt::Checked::from(0)))
    }

    /// `poly` as a `Checked`.
    pub(super) fn checked(&mut self, poly: &Poly) -> TokenStream {
        let (scalar, rt) = (self.scalar(poly), &self.rt);
        code!(#rt::Checked::from(#scalar))
    }

    /// The sum of `linear`'s terms, with `counter` for each counter.
    fn combination(
        &mut self,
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
    pub(super) fn form(&mut self, linear: &Linear) -> TokenStream {
        let rt = self.rt.clone();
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
                    let name = &emitter.counters[id];
                    code!(#name)
                },
                code!(#rt::Form::from(0)),
            ),
        }
    }

    /// The user's counter or a `usize` with the value `linear`, at the point `at`.
    pub(super) fn counter(&mut self, linear: &Linear, range: Option<usize>) -> TokenStream {
        let rt = self.rt.clone();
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
        let Some(range) = range else {
            return code!(#rt::Type::<usize>::INFERRED.of(#value));
        };
        if !self.needs.counter_types.contains_key(&range) {
            let word = linear
                .loops()
                .last()
                .map_or("range", |id| self.nest.headers[id].name.trim_start_matches("r#"));
            let name = self.fresh(&format!("{word}_type"));
            self.needs.counter_types.insert(range, name);
        }
        let ty = &self.needs.counter_types[&range];
        code!(#ty.of(#value))
    }
}

//! Integer expressions as affine functions of the counters.

use lattice_tile_core::nest::{Linear, Poly};
use quote::ToTokens;
use syn::{BinOp, Expr, Stmt, UnOp};

use super::Reader;
use crate::nest::{Atom, Certainty, Nest, Obligation, OuterId, Step, Symbol, spell};
use crate::refusal::{Cause, Result};
use crate::syntax::{as_integer, bare, each_ident, primitive_size, text};

/// An affine function, and what must hold for the user's arithmetic to compute just that.
pub(super) type Proved = (Linear, Vec<Obligation>);

impl Reader<'_> {
    /// `read` as an affine function. It is what `original` was read as.
    pub(super) fn affine(&mut self, read: &Expr, original: &impl ToTokens) -> Result<Proved> {
        let mut obligations = Vec::new();
        let form =
            self.linear(read, &mut obligations, &mut 4096).map_err(|cause| cause.at(original))?;
        Ok((form, obligations))
    }

    /// Reads a loop's bound or a length, which no bounds check vouches for.
    pub(super) fn bound(&mut self, original: &Expr) -> Result<(Expr, Linear)> {
        let read = self.expr(original)?;
        let (form, obligations) = self.affine(&read, original)?;
        self.nest.obligations.extend(obligations);
        if self.is_computed(&read) {
            self.nest.obligations.push(Obligation::Fits(form.clone(), read.clone().into()));
        }
        Ok((read, form))
    }

    /// Whether `read` is a sum or a product, which may wrap without anything else noticing.
    fn is_computed(&self, read: &Expr) -> bool {
        match (bare(read), self.nest.atom(read)) {
            (_, Some(Atom::Local(id))) => {
                self.nest.locals[*id].value.as_ref().is_some_and(|value| self.is_computed(value))
            }
            (Expr::Binary(binary), _) => matches!(binary.op, BinOp::Add(_) | BinOp::Mul(_)),
            _ => same_value(&self.nest, read).is_some_and(|same| self.is_computed(same)),
        }
    }

    /// `fuel` bounds the work on chains of `let`s that each use the last one twice.
    fn linear(
        &mut self,
        read: &Expr,
        obligations: &mut Vec<Obligation>,
        fuel: &mut u32,
    ) -> std::result::Result<Linear, Cause> {
        *fuel = fuel.checked_sub(1).ok_or(Cause::NotAffine)?;
        if let Some(value) = as_integer(read) {
            return Ok(value.into());
        }
        match self.nest.atom(read).cloned() {
            Some(Atom::Counter { value, .. }) => return Ok(value),
            Some(Atom::Local(id)) => {
                let value = self.nest.locals[id].value.clone().ok_or(Cause::NotAffine)?;
                return self.linear(&value, obligations, fuel);
            }
            _ => {}
        }
        let invariant = is_invariant(&self.nest, read);
        let mut operand =
            |reader: &mut Self, operand: &Expr| reader.linear(operand, obligations, fuel);
        // Wrapping sums and products end up right if their result is in range. A difference or a
        // cast does not: the plain loop would panic or truncate there.
        let (form, checked) = match bare(read) {
            Expr::Binary(binary) => match (binary.op, as_integer(&binary.right)) {
                (BinOp::Add(_), _) => {
                    (operand(self, &binary.left)?.plus(1, &operand(self, &binary.right)?), false)
                }
                (BinOp::Sub(_), _) => {
                    let [left, right] = [&*binary.left, &*binary.right];
                    let forms = [operand(self, left)?, operand(self, right)?];
                    for (form, side) in forms.iter().zip([left, right]) {
                        if self.is_computed(side) {
                            obligations.push(Obligation::Fits(form.clone(), side.clone().into()));
                        }
                    }
                    (forms[0].plus(-1, &forms[1]), true)
                }
                (BinOp::Mul(_), _) => {
                    (operand(self, &binary.left)?.times(&operand(self, &binary.right)?), false)
                }
                (BinOp::Shl(_), Some(bits @ 0..8)) if !invariant => {
                    (operand(self, &binary.left)?.times(&(1 << bits).into()), true)
                }
                _ => return self.value_symbol(read, invariant),
            },
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
                (Linear::from(0).plus(-1, &operand(self, &unary.expr)?), true)
            }
            _ if !invariant && let Some(same) = same_value(&self.nest, read) => {
                return operand(self, &same.clone());
            }
            _ if !invariant && let Some(inner) = converted(read) => {
                let form = operand(self, inner)?;
                if self.is_computed(inner) {
                    obligations.push(Obligation::Fits(form.clone(), inner.clone().into()));
                }
                (Some(form), true)
            }
            _ => return self.value_symbol(read, invariant),
        };
        let form = form.ok_or(Cause::NotAffine)?;
        if checked {
            obligations.push(Obligation::Fits(form.clone(), read.clone().into()));
        }
        Ok(form)
    }

    fn value_symbol(&mut self, read: &Expr, invariant: bool) -> std::result::Result<Linear, Cause> {
        if !invariant {
            return Err(Cause::NotAffine);
        }
        let key = self.nest.key(read);
        let known = self.nest.symbols.iter().position(
            |symbol| matches!(symbol, Symbol::Value { expr, .. } if self.nest.key(expr) == key),
        );
        // Safe code that passes an assertion can only panic in its stead.
        let counts_on_assertion = (self.has_asserted || self.has_required)
            && (self.nest.has_unsafe || self.may_be_unsafe())
            && self.may_call_unsafe(read);
        if known.is_none()
            && (self.certainty != Certainty::Always || counts_on_assertion)
            && !self.nest.cannot_panic(read, false)
        {
            return Err(Cause::MayPanicEarly);
        }
        self.nest.symbol_uses.insert(Nest::occurrence(read));
        let symbol = Symbol::Value { expr: bare(read).clone().into(), inside: self.open.clone() };
        Ok(self.symbol(known, symbol).into())
    }

    /// Whether `read` calls `get_unchecked`, or anything in `pure(..)`.
    fn may_call_unsafe(&self, read: &Expr) -> bool {
        let mut code = read.to_token_stream();
        for atom in self.nest.atoms_behind(read) {
            code.extend(match atom {
                Atom::Local(id) => self.nest.locals[*id].declaration.to_token_stream(),
                Atom::Shape { query, .. } => query.to_token_stream(),
                Atom::Access(id) => {
                    spell(read.clone(), &self.nest.spellings[*id].steps, false).into_token_stream()
                }
                _ => continue,
            });
        }
        let mut found = false;
        each_ident(code, &mut |name| {
            found |= name == "get_unchecked" || self.options.pure.contains(&name.to_string())
        });
        found
    }

    fn symbol(&mut self, known: Option<usize>, symbol: Symbol) -> Poly {
        Poly::symbol(known.unwrap_or_else(|| {
            self.nest.symbols.push(symbol);
            self.nest.symbols.len() - 1
        }))
    }

    /// The length of the sequences that are `depth` indices inside `array`.
    pub(super) fn length(&mut self, array: OuterId, depth: usize) -> Linear {
        let same = |symbol: &Symbol| matches!(*symbol, Symbol::Length { of, depth: d } if (of, d) == (array, depth));
        self.symbol(self.nest.symbols.iter().position(same), Symbol::Length { of: array, depth })
            .into()
    }

    /// `⌊dividend / divisor⌋`. The guard fails unless the divisor is positive.
    pub(super) fn floor_div(&mut self, dividend: &Linear, divisor: &Linear) -> Option<Linear> {
        let (a, b) = (dividend.as_invariant()?, divisor.as_invariant()?);
        if let (Some(a), Some(b @ 1..)) = (a.as_constant(), b.as_constant()) {
            return Some(a.div_euclid(b).into());
        }
        let known = self
            .nest
            .symbols
            .iter()
            .position(|symbol| matches!(symbol, Symbol::FloorDiv(x, y) if (x, y) == (a, b)));
        Some(self.symbol(known, Symbol::FloorDiv(a.clone(), b.clone())).into())
    }

    /// The smaller of two counts. One that varies is taken, if the guard can prove it the smaller.
    pub(super) fn min(&mut self, a: &Linear, b: &Linear) -> Option<Linear> {
        if let Some(difference) = a.plus(-1, b)?.as_invariant().and_then(Poly::as_constant) {
            return Some(if difference < 0 { a } else { b }.clone());
        }
        if let (Some(a), Some(b)) = (a.as_invariant(), b.as_invariant()) {
            return Some(self.symbol(None, Symbol::Min(a.clone(), b.clone())).into());
        }
        let (small, large) = if a.as_invariant().is_some() { (b, a) } else { (a, b) };
        self.nest.obligations.push(Obligation::Room(large.plus(-1, small)?));
        Some(small.clone())
    }
}

/// The last expression of a block of `let`s that can be dropped, or `x` in `*&x`.
fn same_value<'e>(nest: &'e Nest, read: &'e Expr) -> Option<&'e Expr> {
    match bare(read) {
        Expr::Block(inner) => match inner.block.stmts.split_last()? {
            (Stmt::Expr(value, None), lets) if lets.iter().all(|each| nest.is_droppable(each)) => {
                Some(value)
            }
            _ => None,
        },
        Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr, .. }) => {
            match bare(nest.value_of(expr)) {
                Expr::Reference(borrow) => Some(&borrow.expr),
                _ => None,
            }
        }
        _ => None,
    }
}

/// `x` in `x as T`, `T::from(x)` or `T::try_from(x).unwrap()`, for an integer type `T`.
fn converted(read: &Expr) -> Option<&Expr> {
    let is_integer = |name: &str| name.starts_with(['u', 'i']) && primitive_size(name).is_some();
    let (call, function) = match bare(read) {
        Expr::Cast(cast) => return is_integer(&text(&cast.ty)).then_some(&cast.expr),
        Expr::MethodCall(unwrap) if unwrap.method == "unwrap" || unwrap.method == "expect" => {
            (bare(&unwrap.receiver), "::try_from")
        }
        other => (other, "::from"),
    };
    let Expr::Call(call) = call else { return None };
    call.args.first().filter(|_| text(&call.func).strip_suffix(function).is_some_and(is_integer))
}

/// Whether `read` mentions nothing that changes from one iteration to the next. That the arrays in
/// it are not written is checked once all writes are known.
pub(super) fn is_invariant(nest: &Nest, read: &impl ToTokens) -> bool {
    nest.atoms_behind(read).into_iter().all(|atom| match atom {
        Atom::Local(id) => nest.locals[*id].value.is_some(),
        Atom::Access(id) => steps_are_invariant(nest, &nest.spellings[*id].steps),
        Atom::Counter { value, range } => range.is_none() && value.as_invariant().is_some(),
        Atom::Loop(_) => false,
        Atom::Outer(_) | Atom::Shape { .. } => true,
    })
}

pub(super) fn steps_are_invariant(nest: &Nest, steps: &[Step]) -> bool {
    is_invariant(nest, &spell(syn::parse_quote!(container), steps, false))
}

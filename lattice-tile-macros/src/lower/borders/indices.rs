//! The operations that keep an index in bounds, as the affine function that they are far from the border.

use lattice_tile_core::nest::tree::NodeId;
use lattice_tile_core::nest::{Linear, Poly};
use syn::{BinOp, Expr};

use super::{WIDEST, symbols};
use crate::lower::Lowering;
use crate::lower::clips::Extreme;
use crate::nest::Witness;
use crate::syntax::as_method;

pub const METHODS: &str = "\
    abs clamp max min rem_euclid saturating_add_signed saturating_sub unsigned_abs wrapping_add
    wrapping_add_signed wrapping_sub";

/// Such an operation, by its name as a method.
pub struct Limiter {
    name: String,
    pub operands: Vec<NodeId>,
}

impl Lowering<'_> {
    pub(in crate::lower) fn as_limiter(&mut self, node: NodeId) -> Option<Limiter> {
        let (at, operands) = (self.as_written(node)?, self.nest.tree[node].operands.clone());
        if let Some((extreme, operands, Some(function))) = self.as_extreme(node) {
            let name = if extreme == Extreme::Least { "min" } else { "max" };
            self.nest.witnesses.push(Witness::Extreme(function, name));
            return Some(Limiter { name: name.to_owned(), operands: operands.into() });
        }
        let name = match at {
            Expr::Binary(syn::ExprBinary { op: BinOp::Rem(_), .. }) => "rem".to_owned(),
            _ => as_method(at).filter(|(name, _)| crate::trusted::has(METHODS, name))?.0,
        };
        Some(Limiter { name, operands })
    }

    /// The value of `node`, which is that `limiter` with these `operands`.
    pub(in crate::lower) fn unlimited(
        &mut self,
        node: NodeId,
        limiter: &Limiter,
        operands: &[Linear],
    ) -> Option<Linear> {
        let zero = &Linear::default();
        let value = match (limiter.name.as_str(), operands) {
            ("min", [a, b]) => self.picked(a, b, -1)?,
            ("max", [a, b]) => self.picked(a, b, 1)?,
            ("clamp", [value, low, high]) => {
                // It panics unless this holds.
                let room = high.plus(-1, low).filter(|room| room.as_invariant().is_some())?;
                let raised = self.picked(value, low, 1)?;
                let value = self.picked(&raised, high, -1)?;
                self.nest
                    .tree
                    .obligations
                    .push(lattice_tile_core::nest::tree::Obligation::Room(room));
                value
            }
            ("abs" | "unsigned_abs", [value]) if self.proves(&zero.plus(-1, value)?) => {
                zero.plus(-1, value)?
            }
            ("abs" | "unsigned_abs", [value]) => self.not_negative(value.clone())?,
            // The type may have a sign, and a negative result is then the true one.
            ("saturating_sub" | "wrapping_sub", [a, b])
                if self.keep(&a.plus(-1, b)?, &Poly::default()).is_some() =>
            {
                a.plus(-1, b)?
            }
            ("saturating_sub", [a, b]) if self.proves(&b.plus(-1, a)?) => self.saturated(node)?,
            ("saturating_add_signed" | "wrapping_add" | "wrapping_add_signed", [a, b]) => {
                self.not_negative(a.plus(1, b)?)?
            }
            (name @ ("rem" | "rem_euclid"), [value, divisor]) => {
                self.remainder(value, divisor.as_invariant()?, name == "rem")?
            }
            _ => return None,
        };
        self.found.assumed.insert(node);
        Some(value)
    }

    /// Zero, which the guard proves to be the least value of the type of `node`.
    fn saturated(&mut self, node: NodeId) -> Option<Linear> {
        self.nest.witnesses.push(Witness::Unsigned(self.as_written(node)?));
        Some(0.into())
    }

    fn not_negative(&mut self, value: Linear) -> Option<Linear> {
        self.keep(&value, &Poly::default()).map(|()| value)
    }

    /// The greater of the two, or with the `sign` −1 the less. Far from the border that is the one which moves.
    fn picked(&mut self, a: &Linear, b: &Linear, sign: i64) -> Option<Linear> {
        let (moving, bound) = if a.as_invariant().is_some() { (b, a) } else { (a, b) };
        let room = |a: &Linear, b: &Linear| Linear::default().plus(sign, &a.plus(-1, b)?);
        if self.proves(&room(bound, moving)?) {
            return Some(bound.clone());
        }
        self.keep(&room(moving, bound)?, &bound.constant).map(|()| moving.clone())
    }

    /// What is left of `value`, if `divisor` is the length of its loop. One that `truncates` needs it not negative.
    fn remainder(&mut self, value: &Linear, divisor: &Poly, truncates: bool) -> Option<Linear> {
        let (leading, unit) = divisor.leading()?;
        let rounding = if leading.is_empty() { unit / 2 } else { 0 };
        let likely = value.constant.coefficient(leading).checked_add(rounding)?.div_euclid(unit);
        let rooms = |quotient: i64| {
            let rest = value
                .plus(-quotient, &divisor.clone().into())
                .filter(|_| quotient >= 0 || !truncates)?;
            Some([Linear::from(divisor.clone()).plus(-1, &rest)?.plus(-1, &1.into())?, rest])
        };
        let mut near = [likely, likely.saturating_sub(1), likely.saturating_add(1)]
            .into_iter()
            .filter_map(rooms);
        if let Some([_, rest]) = near.find(|rooms| rooms.iter().all(|room| self.proves(room))) {
            return Some(rest);
        }
        let [room, rest] = rooms(likely)?;
        let length = &self.nest.tree.model.loops[self.in_window(&rest)?.0].upper.constant;
        let is_length = match length.plus(-1, divisor)?.as_constant() {
            Some(difference) => {
                difference.abs() <= WIDEST
                    && divisor.as_constant().is_none_or(|it| it > 4 * difference)
            }
            None => symbols(divisor).any(|(own, _)| {
                symbols(length).any(|(other, _)| self.stem(own) == self.stem(other))
            }),
        };
        is_length.then_some(())?;
        self.keep(&room, divisor)?;
        self.not_negative(rest)
    }
}

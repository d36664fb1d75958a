//! Flat indices as subscripts: `i * n + j` is `(i, j)` with the strides `(n, 1)`.

use crate::nest::{Linear, Loop, LoopId, MAX_LOOPS, Monomial, Poly};

use super::footprint::MAX_FOLD;

/// The strides of one part of an array's index. The last is 1.
///
/// Two indices are taken to be equal only if all their subscripts are. That holds if each stride is
/// longer than all that the shorter ones add up to over the spans of their subscripts, which the
/// guard proves. So any choice of strides is sound, and this one is meant to pass that proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Strides(pub Vec<Poly>);

fn degree(poly: &Poly) -> usize {
    poly.leading().map_or(0, |(monomial, _)| monomial.len())
}

/// `monomial / divisor`, if that is a monomial.
fn without(monomial: &Monomial, divisor: &Monomial) -> Option<Monomial> {
    divisor.iter().try_fold(monomial.clone(), |mut rest, symbol| {
        rest.remove(rest.iter().position(|other| other == symbol)?);
        Some(rest)
    })
}

/// The number of `stride`s in the symbolic `step`, by its leading term.
fn multiple(step: &Poly, stride: &Poly) -> i64 {
    stride.leading().map_or(0, |(monomial, unit)| step.coefficient(monomial) / unit)
}

impl Strides {
    /// The strides that suit all these `indices` in these `loops`.
    pub fn of(indices: &[&Linear], loops: &[Loop]) -> Self {
        let mut moves: Vec<(LoopId, Poly)> =
            indices.iter().flat_map(|index| index.loops().map(|id| (id, index.step(id)))).collect();
        moves.sort_by_key(|(_, step)| (step.terms().count(), degree(step)));
        let bounds: Vec<_> = moves
            .iter()
            .flat_map(|&(id, _)| [&loops[id].lower.constant, &loops[id].upper.constant])
            .collect();
        let mut strides = symbolic(&moves);
        for stride in &mut strides {
            let Some((monomial, unit)) = stride.leading() else { continue };
            // An offset such as the `n` of `3 * n * i + n + j` is better left to the bounds, if they have it.
            let is_bound = bounds.iter().any(|bound| bound.coefficient(monomial) != 0);
            let offsets = indices.iter().map(|index| &index.constant).filter(|_| !is_bound);
            let polys = moves.iter().map(|(_, step)| step).chain(offsets);
            let factor = polys.fold(0, |factor, poly| {
                num_integer::gcd(factor, poly.coefficient(monomial) / unit)
            });
            *stride = stride.times(&Poly::constant(factor.max(1))).unwrap_or(stride.clone());
        }
        let literals = literal(&moves, loops).into_iter().rev();
        strides.extend(literals.map(|step| Poly::constant(row_length(step, indices))));
        strides.truncate(MAX_LOOPS - 1);
        strides.push(Poly::constant(1));
        Self(strides)
    }

    /// A subscript for each stride, such that the products add up to `index`.
    pub fn split(&self, index: &Linear, loops: &[Loop]) -> Option<Vec<Linear>> {
        let (mut rest, mut subscripts) = (index.clone(), Vec::new());
        let (_, strides) = self.0.split_last()?;
        for stride in strides {
            let mut subscript = Linear::from(offset(&rest.constant, stride)?);
            for id in rest.loops() {
                let step = rest.step(id);
                let count = match (step.as_constant(), stride.as_constant()) {
                    (Some(step), Some(stride)) if step % stride == 0 => step / stride,
                    (_, Some(_)) => 0,
                    (_, None) => multiple(&step, stride),
                };
                subscript = subscript.plus(count, &Linear::counter(id))?;
            }
            rest = rest.plus(-1, &subscript.times(&stride.clone().into())?)?;
            subscripts.push(subscript);
        }
        // `(i + 1) * n - 1 - j` is in row `i`.
        let greatest = rest.extreme(loops, true, &|_| true);
        let greatest = greatest.and_then(|greatest| greatest.as_invariant()?.as_constant());
        if let Some(row) = subscripts.iter().rposition(|row| !row.constant.is_zero())
            && greatest.is_some_and(|greatest| greatest < 0)
        {
            subscripts[row] = subscripts[row].plus(-1, &1.into())?;
            rest = rest.plus(1, &strides[row].clone().into())?;
        }
        subscripts.push(rest);
        Some(subscripts)
    }
}

/// Polynomials of which all symbolic steps are sums, highest degree first.
fn symbolic(moves: &[(LoopId, Poly)]) -> Vec<Poly> {
    let mut strides = Vec::<Poly>::new();
    for (_, step) in moves {
        let rest = strides
            .iter()
            .try_fold(step.clone(), |rest, stride| rest.plus(-multiple(&rest, stride), stride));
        if let Some(rest) = rest.filter(|rest| degree(rest) > 0) {
            let sign = rest.leading().map_or(1, |(_, factor)| factor.signum());
            strides.push(
                rest.divided(sign * rest.terms().fold(0, |all, (_, c)| num_integer::gcd(all, c))),
            );
            strides.sort_by_key(|stride| std::cmp::Reverse(degree(stride)));
        }
    }
    strides
}

/// The literal steps, ascending, that are taken for the length of a row whose loop has a symbolic bound.
fn literal(moves: &[(LoopId, Poly)], loops: &[Loop]) -> Vec<i64> {
    let is_symbolic = |id: LoopId| {
        let length = loops[id].upper.plus(-1, &loops[id].lower);
        length.and_then(|length| length.as_invariant()?.as_constant()).is_none()
    };
    let mut steps: Vec<_> = moves
        .iter()
        .filter_map(|(id, step)| Some((step.as_constant()?.abs(), is_symbolic(*id))))
        .collect();
    steps.sort_unstable();
    let (mut strides, mut open) = (Vec::new(), None);
    for (step, is_symbolic) in steps {
        if open.is_some_and(|finer: i64| step / finer > MAX_FOLD) {
            strides.push(step);
            open = None;
        }
        open = open.or(is_symbolic.then_some(step));
    }
    strides
}

/// The part of a literal `step` that is one row: 1000 for `2000 * y + x` beside `2000 * y + 1000 + x`.
fn row_length(step: i64, indices: &[&Linear]) -> i64 {
    let offsets = indices.iter().map(|index| index.constant.coefficient(&Vec::new()));
    let fits = |length: &i64| {
        let is_near =
            |offset: i64| offset.wrapping_add(MAX_FOLD).rem_euclid(*length) <= 2 * MAX_FOLD;
        offsets.clone().all(is_near)
    };
    let lengths = (1..=MAX_FOLD).filter(|rows| step % rows == 0).map(|rows| step / rows);
    lengths.filter(|&length| length > 4 * MAX_FOLD).find(fits).unwrap_or(step)
}

/// About `constant / stride`.
fn offset(constant: &Poly, stride: &Poly) -> Option<Poly> {
    let (divisor, unit) = stride.leading()?;
    let mut quotient = Poly::default();
    for (monomial, coefficient) in constant.terms() {
        let Some(rest) = without(monomial, divisor) else { continue };
        // -999 is one row of 1000 back and one cell on.
        let rounding = if monomial.is_empty() { coefficient.signum() * (unit / 2) } else { 0 };
        let term = rest
            .into_iter()
            .try_fold(Poly::constant(1), |term, id| term.times(&Poly::symbol(id)))?;
        quotient = quotient.plus(coefficient.checked_add(rounding)? / unit, &term)?;
    }
    Some(quotient)
}

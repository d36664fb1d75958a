//! Polynomials in loop-invariant symbols.

use std::collections::BTreeMap;

/// A loop-invariant integer, such as `n` or `self.rows`, known here only by its number.
pub type Symbol = usize;

/// A product of symbols, sorted. The empty product is 1.
pub type Monomial = Vec<Symbol>;

/// A polynomial with integer coefficients. Operations give `None` when a coefficient overflows.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Poly(BTreeMap<Monomial, i64>);

impl Poly {
    /// Products with more terms than this are given up, which bounds the cost of any input.
    const MAX_TERMS: usize = 256;

    /// The constant `value`.
    pub fn constant(value: i64) -> Self {
        Self((value != 0).then_some((Vec::new(), value)).into_iter().collect())
    }

    /// The polynomial that is just `symbol`.
    pub fn symbol(symbol: Symbol) -> Self {
        Self([(vec![symbol], 1)].into())
    }

    /// Whether this is the zero polynomial.
    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The value, if no symbol occurs.
    pub fn as_constant(&self) -> Option<i64> {
        self.evaluate(&|_| None)
    }

    /// The non-zero terms.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&Monomial, i64)> {
        self.0.iter().map(|(monomial, &factor)| (monomial, factor))
    }

    /// The coefficient of `monomial`.
    pub fn coefficient(&self, monomial: &Monomial) -> i64 {
        self.0.get(monomial).copied().unwrap_or(0)
    }

    /// The term of highest degree.
    pub fn leading(&self) -> Option<(&Monomial, i64)> {
        self.terms().max_by_key(|(monomial, _)| monomial.len())
    }

    /// The value, if `value_of` knows every symbol that occurs.
    pub fn evaluate(&self, value_of: &dyn Fn(Symbol) -> Option<i64>) -> Option<i64> {
        self.terms().try_fold(0_i64, |sum, (monomial, factor)| {
            let term = monomial
                .iter()
                .try_fold(factor, |term, &symbol| term.checked_mul(value_of(symbol)?));
            sum.checked_add(term?)
        })
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: i64, other: &Self) -> Option<Self> {
        let mut sum = self.clone();
        for (monomial, coefficient) in other.terms() {
            sum.add_term(monomial.clone(), coefficient.checked_mul(factor)?)?;
        }
        Some(sum)
    }

    /// `self * other`.
    pub fn times(&self, other: &Self) -> Option<Self> {
        if self.0.len() * other.0.len() > Self::MAX_TERMS {
            return None;
        }
        let mut product = Self::default();
        for (left, a) in self.terms() {
            for (right, b) in other.terms() {
                let mut monomial = [left.as_slice(), right].concat();
                monomial.sort_unstable();
                product.add_term(monomial, a.checked_mul(b)?)?;
            }
        }
        Some(product)
    }

    /// `self / divisor`, if that leaves no remainder.
    pub fn over(&self, divisor: &Self) -> Option<Self> {
        let ((below, factor), mut rest, mut quotient) =
            (divisor.leading()?, self.clone(), Self::default());
        for _ in 0..Self::MAX_TERMS {
            let Some((above, coefficient)) = rest.leading() else { return Some(quotient) };
            let mut monomial = above.clone();
            for symbol in below {
                monomial.remove(monomial.iter().position(|own| own == symbol)?);
            }
            let term = Self(
                [(monomial, (coefficient % factor == 0).then(|| coefficient / factor)?)].into(),
            );
            (rest, quotient) = (rest.plus(-1, &term.times(divisor)?)?, quotient.plus(1, &term)?);
        }
        None
    }

    /// Every coefficient divided by `divisor`, which divides them all.
    pub(crate) fn divided(&self, divisor: i64) -> Self {
        Self(self.terms().map(|(monomial, c)| (monomial.clone(), c / divisor)).collect())
    }

    fn add_term(&mut self, monomial: Monomial, coefficient: i64) -> Option<()> {
        // `i64::MIN` is kept out so that every coefficient can be negated.
        match self.coefficient(&monomial).checked_add(coefficient)? {
            i64::MIN => return None,
            0 => self.0.remove(&monomial),
            sum => self.0.insert(monomial, sum),
        };
        Some(())
    }
}

//! The integer points that a loop nest visits, and affine functions on them.

use std::ops::Range;

use crate::walk::walk;

/// The function `constant + steps · x` of the loop counters `x`.
///
/// ```
/// use lattice_tile_core::domain::Affine;
///
/// let index = Affine { constant: 1, steps: [100, 1] }; // i * 100 + j + 1
/// assert_eq!(index.at([2, 3]), 204);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Affine<const D: usize> {
    /// The value at the origin.
    pub constant: i64,
    /// What a step of each counter adds, outermost first.
    pub steps: [i64; D],
}

impl<const D: usize> Affine<D> {
    /// The function that is `constant` everywhere.
    #[inline]
    pub const fn constant(constant: i64) -> Self {
        Self { constant, steps: [0; D] }
    }

    /// The counter of loop `axis`.
    ///
    /// # Panics
    ///
    /// If `axis` is not below `D`.
    #[inline]
    pub const fn counter(axis: usize) -> Self {
        let mut steps = [0; D];
        steps[axis] = 1;
        Self { constant: 0, steps }
    }

    /// The value at `x`. The arithmetic wraps, so it is exact whenever the value fits an `i64`,
    /// which [`Domain::extremes`] can prove.
    #[inline]
    pub fn at(&self, x: [i64; D]) -> i64 {
        (0..D).fold(self.constant, |sum, d| sum.wrapping_add(self.steps[d].wrapping_mul(x[d])))
    }

    /// The value as a bound of loop `axis`. It saturates, since a wrapped bound would admit
    /// points that [`Domain::extremes`] does not cover.
    #[inline]
    fn bound_at(&self, axis: usize, x: [i64; D]) -> i64 {
        let value = (0..axis).fold(i128::from(self.constant), |sum, d| {
            sum.saturating_add(i128::from(self.steps[d]) * i128::from(x[d]))
        });
        value.clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }
}

/// The points of a loop nest: `lower[d] <= x[d] < upper[d]` for each loop `d`, outermost first.
///
/// The bounds of a loop use only the counters before it.
///
/// ```
/// use lattice_tile_core::domain::{Affine, Domain};
///
/// // for i in 0..3 { for j in 0..i { .. } }
/// let mut triangle = Domain::from_box([0..3, 0..0]);
/// triangle.upper[1] = Affine::counter(0);
/// assert!(triangle.points().eq([[1, 0], [2, 0], [2, 1]]));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Domain<const D: usize> {
    /// The first value of each counter.
    pub lower: [Affine<D>; D],
    /// One past the last value of each counter.
    pub upper: [Affine<D>; D],
}

impl<const D: usize> Domain<D> {
    /// The domain of loops with constant bounds.
    #[inline]
    pub fn from_box(ranges: [Range<i64>; D]) -> Self {
        Self {
            lower: std::array::from_fn(|d| Affine::constant(ranges[d].start)),
            upper: std::array::from_fn(|d| Affine::constant(ranges[d].end)),
        }
    }

    /// The range of loop `axis` when the loops around it are at `x`. The rest of `x` is ignored.
    #[inline]
    pub fn range(&self, axis: usize, x: [i64; D]) -> Range<i64> {
        self.lower[axis].bound_at(axis, x)..self.upper[axis].bound_at(axis, x)
    }

    /// Whether the nest visits `x`.
    #[inline]
    pub fn contains(&self, x: [i64; D]) -> bool {
        (0..D).all(|d| self.range(d, x).contains(&x[d]))
    }

    /// Whether the nest visits nothing. For a box this takes constant time.
    pub fn is_empty(&self) -> bool {
        self.points().next().is_none()
    }

    /// The points in lexicographic order, which is the order of the loops as written.
    pub fn points(&self) -> impl Iterator<Item = [i64; D]> + Clone + use<D> {
        let domain = *self;
        // Without this, a long loop around one that never runs would be stepped through in vain.
        let never_runs = (0..D).any(|d| {
            let (lower, upper) = (self.lower[d], self.upper[d]);
            lower.steps == upper.steps && lower.constant >= upper.constant
        });
        walk(move |d, x| if never_runs { 0..0 } else { domain.range(d, x) })
    }

    /// Inclusive bounds `(min, max)` on `f` over the domain.
    ///
    /// They are never narrower than the truth. They are exact if no loop is ever empty, so for
    /// every box that has a point. For an empty domain they bound nothing and may be any pair,
    /// even one with `min > max`.
    ///
    /// `None` means that nothing is proved: the arithmetic overflowed, or a bound that matters
    /// to `f` uses its own counter or a later one.
    ///
    /// ```
    /// use lattice_tile_core::domain::{Affine, Domain};
    ///
    /// let domain = Domain::from_box([0..4, 1..10]);
    /// assert_eq!(domain.extremes(&Affine { constant: 0, steps: [10, -1] }), Some((-9, 29)));
    /// assert_eq!(domain.extremes(&Affine { constant: 0, steps: [i64::MAX, 1] }), None);
    /// ```
    #[inline]
    pub fn extremes(&self, f: &Affine<D>) -> Option<(i64, i64)> {
        Some((self.extreme(*f, false)?, self.extreme(*f, true)?))
    }

    /// Replaces each counter, innermost first, by the end of its range that pushes `f` the wanted
    /// way. Every point of the domain lies between those ends, so each step keeps a valid bound.
    #[inline]
    fn extreme(&self, mut f: Affine<D>, greatest: bool) -> Option<i64> {
        for d in (0..D).rev() {
            let step = f.steps[d];
            if step == 0 {
                continue;
            }
            let (value, steps) = if (step > 0) == greatest {
                (self.upper[d].constant.checked_sub(1)?, &self.upper[d].steps)
            } else {
                (self.lower[d].constant, &self.lower[d].steps)
            };
            f.constant = f.constant.checked_add(step.checked_mul(value)?)?;
            for (outer, &slope) in steps.iter().enumerate() {
                if slope == 0 {
                    continue;
                }
                if outer >= d {
                    return None;
                }
                f.steps[outer] = f.steps[outer].checked_add(step.checked_mul(slope)?)?;
            }
        }
        Some(f.constant)
    }
}

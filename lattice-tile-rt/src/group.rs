//! Several loops counted as one.

use std::ops::Range;

use lattice_tile_core::domain::Affine;

use crate::decline::Decline;
use crate::guard::MAX_EXTENT;

/// Some loops of a nest, outermost first, whose iterations are numbered from 0 in their order.
///
/// The loops are a constant of the generated code, so once these functions are inlined each
/// counter of a point has a fixed place and can live in a register.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Group<'a, const D: usize> {
    pub loops: &'static [usize],
    pub bounds: &'a [Range<i64>; D],
}

impl<const D: usize> Group<'_, D> {
    #[inline(always)]
    fn extent(self, axis: usize) -> i64 {
        self.bounds[axis].end - self.bounds[axis].start
    }

    /// The number of iterations.
    #[inline(always)]
    pub fn count(self) -> Result<i64, Decline> {
        let mut count = 1_i64;
        for &axis in self.loops {
            count = count.saturating_mul(self.extent(axis));
        }
        if count <= MAX_EXTENT {
            Ok(count)
        } else {
            Err(Decline::Range)
        }
    }

    /// `at` with these loops at iteration `number`.
    #[inline(always)]
    pub fn place(self, mut at: [i64; D], mut number: i64) -> [i64; D] {
        if let Some((&outermost, inner)) = self.loops.split_first() {
            for &axis in inner.iter().rev() {
                at[axis] = self.bounds[axis].start + number % self.extent(axis);
                number /= self.extent(axis);
            }
            at[outermost] = self.bounds[outermost].start + number;
        }
        at
    }

    /// How much `function` grows from each iteration to the next, if that is always the same.
    #[inline(always)]
    pub fn stride(self, function: &Affine<D>) -> Option<i64> {
        if let [axis] = *self.loops {
            return Some(function.steps[axis]);
        }
        let mut moving = self
            .loops
            .iter()
            .rev()
            .filter(|&&axis| self.extent(axis) > 1);
        let Some(&innermost) = moving.next() else {
            return Some(self.innermost_step(&function.steps));
        };
        let stride = function.steps[innermost];
        let mut span = stride.checked_mul(self.extent(innermost))?;
        for &axis in moving {
            span = (function.steps[axis] == span)
                .then_some(span)?
                .checked_mul(self.extent(axis))?;
        }
        Some(stride)
    }

    /// The entry of `steps` for the innermost loop.
    #[inline(always)]
    pub fn innermost_step(self, steps: &[i64; D]) -> i64 {
        self.loops.last().map_or(0, |&axis| steps[axis])
    }

    /// Calls `visit` with the point and the number of each of these iterations.
    #[inline(always)]
    pub fn walk(self, at: [i64; D], numbers: Range<i64>, mut visit: impl FnMut([i64; D], i64)) {
        let mut number = numbers.start;
        while number < numbers.end {
            let mut at = self.place(at, number);
            let inner = self.loops.last().copied();
            let first = inner.map_or(0, |axis| at[axis]);
            let length = inner
                .map_or(1, |axis| self.bounds[axis].end - first)
                .min(numbers.end - number);
            let mut t = 0;
            while t < length {
                if let Some(axis) = inner {
                    at[axis] = first + t;
                }
                visit(at, number + t);
                t += 1;
            }
            number += length;
        }
    }
}

/// Calls `visit` at every pair of iterations of two groups, with their numbers. The inner loop is
/// the one along which `steps`, the strides of the memory that `visit` touches, are shorter.
#[inline(always)]
pub(crate) fn walk_both<const D: usize>(
    [outer, inner]: [Group<'_, D>; 2],
    at: [i64; D],
    [xs, ys]: [Range<i64>; 2],
    steps: &[i64; D],
    visit: impl Fn([i64; D], i64, i64),
) {
    /// A walk across rows comes back to each line of the other side before it is evicted.
    const ACROSS: i64 = 128;
    let [down, along] = [outer, inner].map(|group| group.innermost_step(steps).unsigned_abs());
    if down != 0 && (down < along || ys.end - ys.start == 1) {
        let mut start = xs.start;
        while start < xs.end {
            let part = start..xs.end.min(start + ACROSS);
            inner.walk(at, ys.clone(), |at, y| {
                outer.walk(at, part.clone(), |at, x| visit(at, x, y))
            });
            start = part.end;
        }
    } else {
        outer.walk(at, xs, |at, x| {
            inner.walk(at, ys.clone(), |at, y| visit(at, x, y))
        });
    }
}

//! Several loops counted as one.

use std::ops::Range;

use lattice_tile_core::domain::Affine;

use crate::decline::Decline;
use crate::guard::MAX_EXTENT;
use crate::simd::ahead::prefetch_range;
use crate::view::Place;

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
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn count(self) -> Result<i64, Decline> {
        let mut count = 1_i64;
        for &axis in self.loops {
            count = count.saturating_mul(self.extent(axis));
        }
        if count <= MAX_EXTENT { Ok(count) } else { Err(Decline::Range) }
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn stride(self, function: &Affine<D>) -> Option<i64> {
        if let [axis] = *self.loops {
            return Some(function.steps[axis]);
        }
        if self.loops.is_empty() {
            return Some(0);
        }
        // No closure, which would keep the group in memory where it is not inlined.
        let (mut stride, mut span, mut depth) = (None, 0, self.loops.len());
        while depth > 0 {
            depth -= 1;
            let (step, extent) =
                (function.steps[self.loops[depth]], self.extent(self.loops[depth]));
            if extent > 1 {
                if stride.is_some() && step != span {
                    return None;
                }
                (stride, span) = (stride.or(Some(step)), step.checked_mul(extent)?);
            }
        }
        Some(stride.unwrap_or(function.steps[self.loops[self.loops.len() - 1]]))
    }

    /// The entry of `steps` for the innermost loop.
    #[inline(always)]
    pub fn innermost_step(self, steps: &[i64; D]) -> i64 {
        self.loops.last().map_or(0, |&axis| steps[axis])
    }

    /// The iterations for one of the outermost loop, and how much `function` grows over them.
    #[inline(always)]
    pub fn period(self, function: &Affine<D>) -> (i64, i64) {
        let Some((&outermost, inner)) = self.loops.split_first() else { return (1, 0) };
        (inner.iter().map(|&axis| self.extent(axis)).product(), function.steps[outermost])
    }

    /// Calls `visit` for each run of the innermost loop among these iterations: with how much `function` has grown at its
    /// start since the first iteration of all, and its length.
    #[inline(always)]
    pub fn runs(self, function: &Affine<D>, numbers: Range<i64>, mut visit: impl FnMut(i64, i64)) {
        let Some((&inner, outer)) = self.loops.split_last() else { return visit(0, 1) };
        let (mut at, mut grown) = (self.place([0; D], numbers.start), 0_i64);
        for &axis in self.loops {
            at[axis] -= self.bounds[axis].start;
            grown = grown.wrapping_add(at[axis].wrapping_mul(function.steps[axis]));
        }
        let (mut next, mut first) = (numbers.start, at[inner]);
        while next < numbers.end {
            let length = (self.extent(inner) - first).min(numbers.end - next);
            visit(grown, length);
            grown = grown.wrapping_sub(first.wrapping_mul(function.steps[inner]));
            (next, first) = (next + length, 0);
            for &axis in outer.iter().rev() {
                (at[axis], grown) = (at[axis] + 1, grown.wrapping_add(function.steps[axis]));
                if at[axis] < self.extent(axis) {
                    break;
                }
                grown = grown
                    .wrapping_sub(std::mem::take(&mut at[axis]).wrapping_mul(function.steps[axis]));
            }
        }
    }

    /// Calls `visit` with the point and the number of each of these iterations.
    #[inline(always)]
    pub fn walk(self, at: [i64; D], numbers: Range<i64>, visit: impl FnMut([i64; D], i64)) {
        self.walk_from(self.place(at, numbers.start), numbers, visit);
    }

    /// The same from the point of the first of them.
    #[inline(always)]
    fn walk_from(
        self,
        mut at: [i64; D],
        numbers: Range<i64>,
        mut visit: impl FnMut([i64; D], i64),
    ) {
        let Some((&inner, outer)) = self.loops.split_last() else {
            return numbers.for_each(|number| visit(at, number));
        };
        let mut number = numbers.start;
        while number < numbers.end {
            let first = at[inner];
            let length = (self.bounds[inner].end - first).min(numbers.end - number);
            let mut t = 0;
            while t < length {
                at[inner] = first + t;
                visit(at, number + t);
                t += 1;
            }
            number += length;
            at[inner] = self.bounds[inner].start;
            let mut carry = true;
            for &axis in outer.iter().rev() {
                at[axis] += i64::from(carry);
                carry = at[axis] == self.bounds[axis].end;
                at[axis] = if carry { self.bounds[axis].start } else { at[axis] };
            }
        }
    }
}

/// Calls `visit` at every pair of iterations of two groups, with their numbers. The inner loop is
/// the one along which `memory`, which `visit` touches, has the shorter stride.
#[inline(always)]
pub(crate) fn walk_both<const D: usize>(
    [outer, inner]: [Group<'_, D>; 2],
    at: [i64; D],
    [xs, ys]: [Range<i64>; 2],
    memory: &Place<D>,
    visit: impl Fn([i64; D], i64, i64) + Copy,
) {
    /// A walk across rows comes back to each line of the other side before it is evicted.
    const ACROSS: i64 = 128;
    let (down, along) = (
        outer.innermost_step(&memory.guess.steps).unsigned_abs(),
        inner.innermost_step(&memory.guess.steps).unsigned_abs(),
    );
    if down != 0 && (down < along || ys.end - ys.start == 1) {
        let mut start = xs.start;
        while start < xs.end {
            let part = start..xs.end.min(start + ACROSS);
            start = part.end;
            walk_lines(
                [inner, outer],
                at,
                [ys.clone(), part],
                memory,
                #[inline(always)]
                |at, y, x| visit(at, x, y),
            );
        }
    } else {
        walk_lines([outer, inner], at, [xs, ys], memory, visit);
    }
}

/// The same in the given order. Short lines far apart defeat the processor's prefetcher, so each
/// asks for a later one.
#[inline(always)]
fn walk_lines<const D: usize>(
    [outer, inner]: [Group<'_, D>; 2],
    at: [i64; D],
    [xs, ys]: [Range<i64>; 2],
    memory: &Place<D>,
    visit: impl Fn([i64; D], i64, i64),
) {
    const LINES_AHEAD: i64 = 6;
    let start = inner.place(at, ys.start);
    let (down, along) =
        (outer.innermost_step(&memory.guess.steps), inner.innermost_step(&memory.guess.steps));
    let bytes = along.wrapping_mul(
        inner.loops.last().map_or(1, |&axis| inner.extent(axis)).min(ys.end - ys.start),
    );
    let prefetches = memory.guess.constant != 0
        && (1..=16).contains(&along)
        && (32..=1024).contains(&bytes)
        && down.unsigned_abs() > 1024;
    outer.walk(
        start,
        xs,
        #[inline(always)]
        |at, x| {
            if prefetches {
                let later = memory.guess.at(at).wrapping_add(down.wrapping_mul(LINES_AHEAD));
                prefetch_range(std::ptr::without_provenance(later as usize), bytes as usize);
            }
            inner.walk_from(
                at,
                ys.clone(),
                #[inline(always)]
                |at, y| visit(at, x, y),
            );
        },
    );
}

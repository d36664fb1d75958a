//! Proofs that different iterations write different cells.

use lattice_tile_core::domain::{Affine, Domain};

use lattice_tile_core::plan::window::MOST_STEPS;

use crate::decline::Decline;
use crate::unrolled::unrolled;

/// How a nest comes back to the cells of a written array: the dependence analysis's footprint.
#[derive(Clone, Copy, Debug)]
pub struct Revisits<'a, const D: usize> {
    /// Every access is the written index at the current point plus one of these.
    pub shifts: &'a [[i64; D]],
    /// `(outer, inner, ratio)` if a step of loop `outer` is the same as `ratio` steps of `inner`.
    pub folds: [Option<(usize, usize, i64)>; MOST_STEPS],
    /// The iterations of each loop that run apart, as a border.
    pub margins: [i64; D],
}

impl<const D: usize> Revisits<'_, D> {
    /// Every access is at the written index itself.
    pub const NEVER: Self = Self { shifts: &[[0; D]], folds: [None; MOST_STEPS], margins: [0; D] };

    /// These `lengths` of the loops with their borders.
    #[inline(always)]
    pub(crate) fn with_margins(&self, mut lengths: [i64; D]) -> [i64; D] {
        unrolled!(axis < D => { lengths[axis] = lengths[axis].saturating_add(self.margins[axis]); });
        lengths
    }

    /// The number of values along each loop that must lead to different cells. `varies` tells
    /// which counters occur in the index.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn extents(&self, lengths: [i64; D], varies: impl Fn(usize) -> bool) -> [i64; D] {
        let mut extents = [1; D];
        unrolled!(axis < D => {
            let (mut low, mut high) = (0, 0);
            for shift in self.shifts {
                (low, high) = (shift[axis].min(low), shift[axis].max(high));
            }
            if varies(axis) {
                extents[axis] = lengths[axis] + (high - low);
            }
        });
        unrolled!(at < MOST_STEPS, at most 4 => {
            if let Some((outer, inner, ratio)) = self.folds[at] {
                let others = std::mem::replace(&mut extents[outer], 1) - 1;
                extents[inner] = ratio.saturating_abs().saturating_mul(others).saturating_add(extents[inner]);
            }
        });
        extents
    }
}

/// Checks that `steps · x` takes no value twice on a box with these extents. It is enough that
/// each step is longer than all that the shorter ones can add up to.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn strides_are_distinct<const D: usize>(
    steps: [i64; D],
    extents: [i64; D],
) -> Result<(), Decline> {
    unrolled!(axis < D => {
        if extents[axis] > 1 && steps[axis].unsigned_abs() <= reach_of_shorter(steps, extents, axis) {
            return Err(Decline::Overlap);
        }
    });
    Ok(())
}

/// How far the steps that are no longer than that of `axis` lead together.
#[inline(always)]
fn reach_of_shorter<const D: usize>(steps: [i64; D], extents: [i64; D], axis: usize) -> u64 {
    let mut reach = 0_u64;
    unrolled!(other < D => {
        let length = steps[other].unsigned_abs();
        if other != axis && length <= steps[axis].unsigned_abs() {
            reach = reach.saturating_add(length.saturating_mul(extents[other] as u64 - 1));
        }
    });
    reach
}

/// Checks a container whose layout is hidden, by asking it for the address of each cell of
/// `cells`. Only the result depends on honest answers: the addresses are never used.
#[inline(always)]
pub(crate) fn addresses_are_distinct<const D: usize>(
    cells: &Domain<D>,
    address: impl Fn([i64; D]) -> i64,
) -> Result<(), Decline> {
    if super::is_box(cells) {
        let first = cells.lower.map(|bound| bound.constant);
        let extents: [i64; D] = std::array::from_fn(|d| cells.upper[d].constant - first[d]);
        let strided = strides_at(first, extents, &address);
        let mut follows_strides = true;
        for_each_point(cells, |at| follows_strides &= address(at) == strided.at(at));
        if follows_strides && strides_are_distinct(strided.steps, extents).is_ok() {
            return Ok(());
        }
    }
    all_differ(&mut cells.points().map(address))
}

/// Visits all points. Runs along the last loop that has more than one value keep that cheap.
#[inline(always)]
pub(crate) fn for_each_point<const D: usize>(points: &Domain<D>, mut visit: impl FnMut([i64; D])) {
    let is_single = |axis: usize| {
        let (lower, upper) = (&points.lower[axis], &points.upper[axis]);
        super::is_constant(lower) && *upper == Affine::constant(lower.constant + 1)
    };
    let inner = (0..D).rev().find(|&axis| !is_single(axis)).unwrap_or(0);
    let mut starts = *points;
    (starts.lower[inner], starts.upper[inner]) = (Affine::constant(0), Affine::constant(1));
    for start in starts.points() {
        unrolled!(axis < D => {
            if axis == inner {
                let mut at = start;
                for counter in points.range(axis, start) {
                    at[axis] = counter;
                    visit(at);
                }
            }
        });
    }
}

/// The affine function that agrees with `address` at the point `first` and one step from it.
#[inline(always)]
pub(crate) fn strides_at<const D: usize>(
    first: [i64; D],
    extents: [i64; D],
    address: impl Fn([i64; D]) -> i64,
) -> Affine<D> {
    let origin = address(first);
    let steps = std::array::from_fn(|axis| {
        let next = std::array::from_fn(|d| first[d] + i64::from(d == axis));
        if extents[axis] > 1 { address(next).wrapping_sub(origin) } else { 0 }
    });
    Affine { constant: origin.wrapping_sub(Affine { constant: 0, steps }.at(first)), steps }
}

fn all_differ(addresses: &mut dyn Iterator<Item = i64>) -> Result<(), Decline> {
    let mut seen = Vec::new();
    for address in addresses {
        seen.try_reserve(1).map_err(|_| Decline::Memory)?;
        seen.push(address);
    }
    seen.sort_unstable();
    if seen.windows(2).all(|pair| pair[0] != pair[1]) { Ok(()) } else { Err(Decline::Overlap) }
}

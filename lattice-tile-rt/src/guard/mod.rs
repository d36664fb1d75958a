//! The guard: proofs, before a nest runs, of all that its tiled form assumes.
//!
//! A failed proof writes no cell and gives a [`Decline`], and the loop then runs as written.
//!
//! An optimised build inlines the proofs, so that constant sizes fold them away. A debug build
//! folds nothing, so there the larger ones stay calls and are compiled once.

mod checked;
mod distinct;
mod part;
mod prospect;
mod skips;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub use checked::{Checked, Counter, Form, Integer, counters};
pub use distinct::Revisits;
pub(crate) use distinct::{
    addresses_are_distinct, for_each_point, strides_are_distinct, strides_at,
};
use lattice_tile_core::domain::{Affine, Domain};
use lattice_tile_core::plan::gain::{Hope, LEAST_REGROUPED, Survey};
pub use part::Spans;
pub use prospect::work;
pub use skips::Conditions;

use crate::decline::Decline;
use crate::parts::Purpose;
use crate::scratch::Tables;
use crate::site::Site;
use crate::threads::Sharing;
use crate::unrolled::unrolled;

/// Counters and numbers of cells stay below this, so that tile arithmetic cannot overflow.
pub(crate) const MAX_EXTENT: i64 = 1 << 34;

/// The iteration domain of one call, and the owner of what its views point to.
#[derive(Debug)]
pub struct Guard<const D: usize> {
    pub(crate) site: &'static Site,
    pub(crate) domain: Domain<D>,
    /// A box around the domain.
    pub(crate) bounds: [Range<i64>; D],
    /// Whether the domain is all of that box.
    pub(crate) is_box: bool,
    /// Iterations of the deepest statement, in that box.
    pub(crate) work: i64,
    /// What the views so far have shown.
    pub(crate) survey: Survey,
    /// Whether every written view so far has known addresses. If not, the nest stays on one thread.
    pub(crate) writes_memory: bool,
    /// The row tables of those views.
    pub(crate) tables: Tables,
    /// A bit for each loop that never runs. Only a part may have such loops.
    pub(crate) empty: u8,
    pub(crate) purpose: Purpose,
    /// Null unless cells lack steps.
    skips: *const Conditions,
}

/// The domain of loops with these bounds and a box around it, unless one of them is never entered.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn entered<const D: usize>(
    loops: [[Form<D>; 2]; D],
) -> Result<(Domain<D>, [Range<i64>; D]), Decline> {
    let mut domain = Domain { lower: [Affine::constant(0); D], upper: [Affine::constant(0); D] };
    let mut bounds = [const { 0..1 }; D];
    unrolled!(axis < D => {
        (domain.lower[axis], domain.upper[axis], bounds[axis]) = enter(loops[axis], &bounds)?;
    });
    Ok((domain, bounds))
}

/// Declines unless the loop gets to a size that the guard is about to compute.
#[inline(always)]
pub fn reached(condition: bool) -> Result<(), Decline> {
    if condition { Ok(()) } else { Err(Decline::Skipped) }
}

/// The bounds of one loop and the range of its counter, given the ranges of the `outer` ones.
#[inline(always)]
fn enter<const D: usize>(
    [lower, upper]: [Form<D>; 2],
    outer: &[Range<i64>; D],
) -> Result<(Affine<D>, Affine<D>, Range<i64>), Decline> {
    let (first, end) = (lower.get()?, upper.get()?);
    let (range, runs) = if is_constant(&first) && is_constant(&end) {
        (first.constant..end.constant, first.constant < end.constant)
    } else {
        (
            extremes_on_box(outer, &first)?.0..extremes_on_box(outer, &end)?.1,
            extremes_on_box(outer, &(upper - lower).get()?)?.1 > 0,
        )
    };
    if runs { Ok((first, end, range)) } else { Err(Decline::Empty) }
}

#[inline(always)]
fn is_constant<const D: usize>(function: &Affine<D>) -> bool {
    let mut slopes = 0;
    unrolled!(axis < D => { slopes |= function.steps[axis]; });
    slopes == 0
}

/// The least and greatest value of `function` on a box.
#[cfg_attr(not(debug_assertions), inline(always))]
fn extremes_on_box<const D: usize>(
    bounds: &[Range<i64>; D],
    function: &Affine<D>,
) -> Result<(i64, i64), Decline> {
    let (mut least, mut greatest) =
        (Checked::from(function.constant), Checked::from(function.constant));
    unrolled!(axis < D => {
        // A range is not empty, so its end is above the least integer.
        let (step, Range { start, end }) = (function.steps[axis], &bounds[axis]);
        let (low, high) = if step < 0 { (end - 1, *start) } else { (*start, end - 1) };
        (least, greatest) = (least + Checked::from(low) * step, greatest + Checked::from(high) * step);
    });
    Ok((least.get()?, greatest.get()?))
}

/// The least and greatest value of `function` on `domain`. Both are passed by value, so that for a
/// box, which never gets here, they need not be in memory.
#[inline(never)]
fn extremes<const D: usize>(domain: Domain<D>, function: Affine<D>) -> Result<(i64, i64), Decline> {
    domain.extremes(&function).ok_or(Decline::Range)
}

/// Whether no bound depends on a counter.
#[inline(always)]
fn is_box<const D: usize>(domain: &Domain<D>) -> bool {
    let mut is_box = true;
    unrolled!(axis < D => { is_box &= is_constant(&domain.lower[axis]) && is_constant(&domain.upper[axis]); });
    is_box
}

/// Runs a part of the guard that asks the user's code for what the loop as written may skip. A panic
/// is the only way in which that code can say that there is no such thing.
#[inline(never)]
pub fn unless_it_panics<T>(proof: impl FnOnce() -> Result<T, Decline>) -> Result<T, Decline> {
    if cfg!(panic = "unwind") {
        catch_unwind(AssertUnwindSafe(proof)).unwrap_or(Err(Decline::Bounds))
    } else {
        Err(Decline::Opaque)
    }
}

impl<const D: usize> Guard<D> {
    /// Starts the guard for loops with these bounds, which are this much [`work`].
    ///
    /// # Safety
    ///
    /// Views do not check their accesses. The caller must use each only while this guard lives, at
    /// the points that one of its engines hands out (moved by the shifts that the view was proved
    /// for, and through the loops that the engine leaves to the body), and with borrows that the
    /// borrow checker accepts for the loop as written. It must describe the nest as the dependence
    /// analysis did, keep any [`Conditions`] for as long as the guard, and answer the engine's questions about types with [`Ask`](crate::ask::Ask).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn new(
        site: &'static Site,
        loops: [[Form<D>; 2]; D],
        work: i64,
    ) -> Result<Self, Decline> {
        let (domain, bounds) = entered(loops)?;
        let is_box = is_box(&domain);
        let mut in_range = true;
        unrolled!(axis < D => {
            let Range { start, end } = bounds[axis];
            in_range &= start >= -MAX_EXTENT && end <= MAX_EXTENT;
        });
        let is_short = bounds[D - 1].end.wrapping_sub(bounds[D - 1].start) < LEAST_REGROUPED;
        if matches!(site.plain.hope, Hope::Regrouping) && is_short {
            return Err(Decline::NoGain);
        }
        if !in_range {
            return Err(Decline::Range);
        }
        Ok(Self { bounds, is_box, ..Self::on(site, domain, work) })
    }

    /// A guard that has not measured its `domain` yet.
    #[inline(always)]
    fn on(site: &'static Site, domain: Domain<D>, work: i64) -> Self {
        Self {
            site,
            domain,
            bounds: [const { 0..1 }; D],
            is_box: false,
            work,
            survey: Survey { widest: 1, ..Survey::default() },
            writes_memory: true,
            tables: Tables::default(),
            empty: 0,
            purpose: Purpose::Run,
            skips: std::ptr::null(),
        }
    }

    /// Proves that `value` stays within the `limits` of a type, so that the user's arithmetic
    /// neither wraps nor truncates there.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn fits(&self, value: Form<D>, limits: (i64, i64)) -> Result<(), Decline> {
        let (least, greatest) = self.extremes(&value.get()?)?;
        if limits.0 <= least && greatest <= limits.1 { Ok(()) } else { Err(Decline::Range) }
    }

    /// Proves that `room` is never negative: a slice of a slice stays inside it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn has_room(&self, room: Form<D>) -> Result<(), Decline> {
        if self.extremes(&room.get()?)?.0 >= 0 { Ok(()) } else { Err(Decline::Bounds) }
    }

    /// Proves that two lengths, whose `difference` this is, are equal.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn equal(&self, difference: Form<D>) -> Result<(), Decline> {
        if difference.get()? == Affine::constant(0) { Ok(()) } else { Err(Decline::Ragged) }
    }

    /// The values of loop `axis` at the point `at`, for a loop that stays inside the body.
    #[inline(always)]
    pub fn loops(&self) -> impl Fn(usize, [i64; D]) -> Range<i64> + Copy + use<D> {
        let domain = self.domain;
        #[inline(always)]
        move |axis, at| domain.lower[axis].at(at)..domain.upper[axis].at(at)
    }

    /// The threads to offer the planner for `Code`, of which `useful` have work.
    #[inline(always)]
    pub(crate) fn threads<S: Sharing<Code>, Code>(&self, useful: impl FnOnce() -> usize) -> usize {
        self.site.threads(S::SHARED && self.writes_memory, useful)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn extremes(&self, function: &Affine<D>) -> Result<(i64, i64), Decline> {
        if self.is_void(function) {
            Ok((0, -1))
        } else if let Some(skips) = self.skips() {
            skips.extremes(&self.hull(), &{ *function }).ok_or(Decline::Range)
        } else if self.is_box {
            extremes_on_box(&self.bounds, function)
        } else {
            extremes(self.domain, *function)
        }
    }

    /// The corner of the box at which every counter is least.
    #[inline(always)]
    pub(crate) fn first(&self) -> [i64; D] {
        let mut first = [0; D];
        unrolled!(axis < D => { first[axis] = self.bounds[axis].start; });
        first
    }

    /// The values of loop `axis` for which the line through `at` satisfies the bounds of all of
    /// `loops`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn clip(&self, loops: &[&[usize]], mut at: [i64; D], axis: usize) -> Range<i64> {
        let Range { mut start, mut end } = self.bounds[axis];
        let is_listed = |d| loops.iter().any(|loops| loops.contains(&d));
        // From a point of the box, at which `enter` proved that no bound overflows.
        let first = start;
        at[axis] = first;
        let mut narrow = |slope: i64, room: i64| {
            // The bound reads `slope * (x - first) + room >= 0` along the line.
            let steps = if slope.unsigned_abs() > 1 {
                room.div_euclid(slope.saturating_abs())
            } else {
                room
            };
            let steps = steps.clamp(-4 * MAX_EXTENT, 4 * MAX_EXTENT);
            match slope {
                0 if room < 0 => end = start,
                0 => {}
                1.. => start = start.max(first - steps),
                _ => end = end.min(first + steps + 1),
            }
        };
        unrolled!(d < D => {
            if is_listed(d) {
                let (lower, upper, own) = (&self.domain.lower[d], &self.domain.upper[d], i64::from(d == axis));
                narrow(own.saturating_sub(lower.steps[axis]), at[d].saturating_sub(lower.at(at)));
                narrow(upper.steps[axis].saturating_sub(own), upper.at(at).saturating_sub(at[d] + 1));
            }
        });
        start..end
    }
}

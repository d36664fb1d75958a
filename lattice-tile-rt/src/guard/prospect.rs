//! What the guard may spend on a call, and what it notes for the estimate of the gain.

use std::ops::Range;

use lattice_tile_core::domain::Affine;
use lattice_tile_core::plan::gain::{Hope, Setting, THIN, conflicts};

use super::{Checked, Guard};
use crate::arithmetic::{is_exact, is_simple};
use crate::decline::Decline;
use crate::simd::Isa;
use crate::unrolled::unrolled;

/// The product of these `lengths`, unless it is below the `least` that can gain, or the least for a
/// `thin` nest. Up to `quiet`, it is not even reported: the test then leaves no trace if the lengths
/// are constants.
#[inline(always)]
pub fn work<const N: usize>(
    lengths: [Checked; N],
    [least, thin]: [i64; 2],
    quiet: i64,
) -> Result<i64, Decline> {
    let (mut work, mut is_thin, mut is_empty) = (1_i64, false, false);
    unrolled!(axis < N => {
        // The guard declines lengths whose product would wrap.
        work = work.wrapping_mul(lengths[axis].value());
    });
    if work >= least {
        unrolled!(axis < N => { is_thin |= lengths[axis].value() < THIN; });
        if work >= thin || !is_thin {
            // The loop as written then has the first claim on registers, and follows this test.
            cold_path();
            return Ok(work);
        }
    }
    unrolled!(axis < N => { is_empty |= lengths[axis].value() <= 0; });
    Err(match () {
        () if quiet > 0 && work <= quiet => Decline::Tiny,
        () if is_empty => Decline::Empty,
        () => Decline::Small,
    })
}

/// Marks the branch that calls it as unlikely.
#[cold]
#[inline(always)]
fn cold_path() {}

impl<const D: usize> Guard<D> {
    /// The length of loop `axis` in the box. It indexes a copy, which keeps the guard in registers.
    #[inline(always)]
    pub(crate) fn extent(&self, axis: usize) -> i64 {
        self.extents()[axis]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn extents(&self) -> [i64; D] {
        let mut extents = [0; D];
        unrolled!(axis < D => { extents[axis] = self.bounds[axis].end - self.bounds[axis].start; });
        extents
    }

    /// A copy of the box, for the same reason.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn hull(&self) -> [Range<i64>; D] {
        let mut hull = [const { 0..0 }; D];
        unrolled!(axis < D => { hull[axis] = self.bounds[axis].start..self.bounds[axis].end; });
        hull
    }

    /// Declines unless the work repays a visit to each of these `rows`, whose cells have this `size`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn affords_rows(&self, rows: usize, size: usize) -> Result<(), Decline> {
        let mut is_thin = false;
        unrolled!(axis < D => { is_thin |= self.extent(axis) < THIN; });
        let repays = self.site.plain.repays_rows((self.work, is_thin), rows, size);
        repays.then_some(()).ok_or(Decline::NoGain)
    }

    /// Declines unless the nest may gain with cells of this `size` that the user's own code finds,
    /// after the guard has `visited` so many of them.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn affords_opaque(&mut self, visited: i64, size: usize) -> Result<(), Decline> {
        let plain = &self.site.plain;
        let lengths = self.extents();
        self.survey.visited |= visited > 0 && plain.hope == Hope::Crossing;
        plain
            .repays_opaque((self.work, self.is_box), visited, &lengths, size)
            .then_some(())
            .ok_or(Decline::Opaque)
    }

    /// Notes an operand whose cells are `T`s of this `size` at about this `address`. The compiler
    /// knows the steps of the loops in the mask `literal`, and the nest `writes` it or not.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn note<T: ?Sized>(
        &mut self,
        address: &Affine<D>,
        size: usize,
        literal: u8,
        writes: bool,
    ) {
        let survey = &mut self.survey;
        unrolled!(axis < D => {
            let step = address.steps[axis].unsigned_abs();
            let skips = u8::from(step > size as u64) << axis;
            survey.moving[axis] = survey.moving[axis].saturating_add(if step == 0 { 0 } else { size.min(32) as u8 });
            survey.gaps |= skips;
            survey.strided |= skips & !literal;
            survey.jumps |= skips & u8::from(step >= 64) << axis;
            survey.conflicts |= u8::from(conflicts(step as i64)) << axis;
        });
        let pushed = crate::room::holds_integer::<T>();
        let is_exact = is_exact::<T>() || pushed == Some(true);
        survey.inexact |= !is_exact;
        survey.inexact_output |= writes && !is_exact;
        survey.compound |= !is_simple::<T>() && pushed.is_none();
        survey.owning |= std::mem::needs_drop::<T>();
        survey.widest = survey.widest.max(size);
        survey.bytes += size;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn setting(&self) -> Setting {
        let plain = self.site.plain;
        Setting {
            plain,
            inner: plain.inner(
                #[inline(always)]
                |axis| self.extent(axis),
            ),
            survey: self.survey,
            work: self.work,
            is_box: self.is_box,
            vector: Isa::current().vector(),
        }
    }
}

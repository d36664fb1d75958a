//! The guard of one part of a nest, whose inner loops may be empty, and of its share of a strip.

use lattice_tile_core::domain::{Affine, Domain};

use super::{Checked, Form, Guard, MAX_EXTENT, enter, is_box, strides_are_distinct};
use crate::decline::Decline;
use crate::parts::Purpose;
use crate::site::Site;

impl<const D: usize> Guard<D> {
    /// Starts the guard for a part of a nest that is this much `work`.
    ///
    /// # Safety
    ///
    /// As for [`new`](Self::new). The guards of all parts must pass before one runs, and they must run
    /// as the schedule has them.
    #[inline(never)]
    pub unsafe fn of_part(
        site: &'static Site,
        loops: [[Form<D>; 2]; D],
        work: i64,
    ) -> Result<Self, Decline> {
        let mut domain = Domain::from_box([const { 0..0 }; D]);
        for (axis, [lower, upper]) in loops.iter().enumerate() {
            (domain.lower[axis], domain.upper[axis]) = (lower.get()?, upper.get()?);
        }
        let mut guard = Self::on(site, domain, work);
        guard.measure()?;
        Ok(guard)
    }

    /// The guard for `domain`, which is within that of this part. It has threads only if it `may_share`.
    #[inline(never)]
    pub(crate) fn within(&self, domain: Domain<D>, purpose: Purpose, may_share: bool) -> Self {
        let writes_memory = self.writes_memory && may_share;
        let mut guard =
            Self { purpose, writes_memory, survey: self.survey, ..Self::on(self.site, domain, 1) };
        if guard.measure().is_err() {
            // Only chains run where a loop is empty, and they need no more than the domain.
            guard.empty = u8::MAX;
        }
        let lengths = self.site.plain.spine.iter().map(|&axis| guard.extent(axis));
        guard.work = lengths.fold(1, i64::saturating_mul);
        guard
    }

    /// The same for chains that are not reported.
    #[inline(always)]
    pub(crate) fn repeated(&self, domain: Domain<D>) -> Self {
        Self { purpose: Purpose::Repeat, ..Self::on(self.site, domain, 1) }
    }

    /// Finds the box around the domain, in which a loop that never runs has one value.
    fn measure(&mut self) -> Result<(), Decline> {
        self.is_box = is_box(&self.domain);
        for axis in 0..D {
            let bounds = [self.domain.lower[axis], self.domain.upper[axis]];
            match enter(bounds.map(Form::from_affine), &self.bounds) {
                _ if bounds.iter().any(|bound| self.is_void(bound)) => self.empty |= 1 << axis,
                Err(Decline::Empty) => self.empty |= 1 << axis,
                Ok((_, _, range)) if range.start >= -MAX_EXTENT && range.end <= MAX_EXTENT => {
                    self.bounds[axis] = range
                }
                _ => return Err(Decline::Range),
            }
        }
        Ok(())
    }

    /// Whether `function` moves with a loop that never runs, and so has no values.
    #[inline(always)]
    pub(super) fn is_void(&self, function: &Affine<D>) -> bool {
        self.empty != 0
            && (0..D).any(|axis| self.empty >> axis & 1 == 1 && function.steps[axis] != 0)
    }

    /// Whether the engine was asked only for its `cycles`, which it has then given.
    #[inline(always)]
    pub(crate) fn estimate(&self, cycles: impl FnOnce() -> [f32; 2]) -> bool {
        let Purpose::Estimate(answer) = self.purpose else { return false };
        // SAFETY: The cell outlives the guard.
        unsafe { &*answer }.set(cycles());
        true
    }
}

/// The spans of the `N` subscripts of a flat index, over all accesses to an array.
#[derive(Clone, Copy, Debug)]
pub struct Spans<const N: usize>([(i64, i64); N]);

impl<const N: usize> Spans<N> {
    /// Those of no access.
    pub const NONE: Self = Self([(i64::MAX, i64::MIN); N]);

    /// The same with these `subscripts`, in the domain of `guard`.
    #[inline(never)]
    pub fn cover<const D: usize>(
        self,
        guard: &Guard<D>,
        subscripts: [Form<D>; N],
    ) -> Result<Self, Decline> {
        let mut wider = self;
        for (span, subscript) in wider.0.iter_mut().zip(subscripts) {
            let subscript = subscript.get()?;
            if guard.is_void(&subscript) {
                return Ok(self);
            }
            let (least, greatest) = guard.extremes(&subscript)?;
            *span = (least.min(span.0), greatest.max(span.1));
        }
        Ok(wider)
    }

    /// Proves that two indices with these `strides` are equal only if all their subscripts are.
    #[inline(never)]
    pub fn are_apart(self, strides: [Checked; N]) -> Result<(), Decline> {
        let (mut steps, mut extents) = ([0; N], [1; N]);
        for (at, (least, greatest)) in
            self.0.into_iter().enumerate().filter(|(_, span)| span.0 <= span.1)
        {
            (steps[at], extents[at]) =
                (strides[at].get()?, (Checked::from(greatest) - least + 1).get()?);
        }
        strides_are_distinct(steps, extents)
    }
}

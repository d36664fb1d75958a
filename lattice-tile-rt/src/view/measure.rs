//! The lengths of sequences, which slicing and iterating depend on.

use super::sequence::Nested;
use crate::decline::Decline;
use crate::guard::{Checked, Guard, Integer};
use crate::report::{Way, without_layout};

/// A container that is asked for a length.
#[derive(Debug)]
pub struct Measured<'a, S: ?Sized, const R: usize>(pub(super) &'a S);

/// Asks for the length of the sequences that are `R - 1` levels inside `container`.
#[inline(always)]
pub fn measure<const R: usize, S: ?Sized>(container: &S) -> Measured<'_, S, R> {
    Measured(container)
}

impl<S: Nested<R> + ?Sized, const R: usize> Measured<'_, S, R> {
    /// The length of the first.
    #[inline(always)]
    pub fn length(self) -> Result<Checked, Decline> {
        let mut length = None;
        if S::STRIDES.is_some() {
            length = self.shape().last().copied();
        } else {
            self.each_length(|first| {
                length = Some(first);
                None
            });
        }
        length.map(Integer::checked).ok_or(Decline::Empty)
    }

    /// Proves that all have this `length`. With a `guard`, it visits them only if the work repays that.
    #[inline(always)]
    pub fn all_have<const D: usize>(
        self,
        length: Checked,
        guard: Option<&Guard<D>>,
    ) -> Result<(), Decline> {
        if S::STRIDES.is_some() {
            return Ok(());
        }
        if let Some(guard) = guard {
            guard.affords_rows(self.0.likely_rows(), size_of::<S::Cell>())?;
        }
        let length = length.get()? as usize;
        self.each_length(|other| (other == length).then_some(())).ok_or(Decline::Ragged)
    }

    /// The outermost length, and those of the arrays inside.
    #[inline(always)]
    fn shape(&self) -> [usize; R] {
        // SAFETY: The pointer comes from a reference, and nothing is written.
        unsafe { S::block(std::ptr::from_ref(self.0).cast_mut(), false) }.1
    }

    #[inline(always)]
    fn each_length(&self, mut visit: impl FnMut(usize) -> Option<()>) -> Option<()> {
        let container = std::ptr::from_ref(self.0).cast_mut();
        // SAFETY: As above.
        unsafe {
            S::rows(container, false, &[(0, usize::MAX); R], true, &mut |row| visit(row.len()))
        }
    }
}

/// The answer for other containers.
pub trait Unmeasured<S: ?Sized> {
    /// Slicing and iterating follow unknown rules.
    #[inline(always)]
    fn length(&self) -> Result<Checked, Decline> {
        without_layout::<S>(None, Way::Direct);
        Err(Decline::NoSlice)
    }

    /// The same.
    #[inline(always)]
    fn all_have<const D: usize>(&self, _: Checked, _: Option<&Guard<D>>) -> Result<(), Decline> {
        Err(Decline::NoSlice)
    }
}

impl<S: ?Sized, const R: usize> Unmeasured<S> for Measured<'_, S, R> {}

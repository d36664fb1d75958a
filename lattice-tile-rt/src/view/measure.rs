//! The lengths of sequences, which slicing and iterating depend on.

use super::sequence::Nested;
use crate::decline::Decline;
use crate::guard::{Checked, Integer};

/// A container that is asked for a length.
#[derive(Debug)]
pub struct Measured<'a, S: ?Sized, const R: usize>(&'a S);

/// Asks for the length of the sequences that are `R - 1` levels inside `container`.
#[inline(always)]
pub fn measure<const R: usize, S: ?Sized>(container: &S) -> Measured<'_, S, R> {
    Measured(container)
}

impl<S: Nested<R> + ?Sized, const R: usize> Measured<'_, S, R> {
    /// Their length, which must be the same for all.
    #[inline(always)]
    pub fn length(self) -> Result<Checked, Decline> {
        let container = std::ptr::from_ref(self.0).cast_mut();
        let mut length = None;
        if S::STRIDES.is_some() {
            // SAFETY: The pointer comes from a reference, and nothing is written.
            length = unsafe { S::block(container, false) }.1.last().copied();
        } else {
            let mut agree =
                |row: *mut [S::Cell]| (*length.get_or_insert(row.len()) == row.len()).then_some(());
            // SAFETY: As above.
            unsafe { S::rows(container, false, &[(0, usize::MAX); R], true, &mut agree) }
                .ok_or(Decline::Ragged)?;
        }
        length.map(Integer::checked).ok_or(Decline::Empty)
    }
}

/// The answer for other containers.
pub trait Unmeasured {
    /// Slicing and iterating follow unknown rules.
    #[inline(always)]
    fn length(&self) -> Result<Checked, Decline> {
        Err(Decline::NoSlice)
    }
}

impl<S: ?Sized, const R: usize> Unmeasured for Measured<'_, S, R> {}

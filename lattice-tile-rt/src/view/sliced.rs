//! Views whose index follows from slicing or iterating, and so holds only for sequences of the
//! standard library.

use std::marker::PhantomData;

use super::View;
use super::index::Known;
use super::memory::{Addresses, Memory, OfLayout, OfNested};
use super::mode::{Mode, Read, Written};
use super::sequence::Nested;
use crate::decline::Decline;
use crate::guard::Guard;
use crate::report::{Way, without_layout};

/// A container, borrowed for the call in the mode `M`, that should be `R` nested sequences.
#[derive(Debug)]
pub struct Sliced<'a, S: ?Sized, M, const R: usize>(pub(super) *mut S, PhantomData<(&'a (), M)>);

/// One that is only read.
#[inline(always)]
pub fn slices<const R: usize, S: ?Sized>(container: &S) -> Sliced<'_, S, Read, R> {
    Sliced(std::ptr::from_ref(container).cast_mut(), PhantomData)
}

/// One that is written.
#[inline(always)]
pub fn slices_mut<const R: usize, S: ?Sized>(container: &mut S) -> Sliced<'_, S, Written, R> {
    Sliced(container, PhantomData)
}

impl<'a, S: Nested<R> + ?Sized, M: Mode, const R: usize> Sliced<'a, S, M, R> {
    /// A view of the sequences.
    #[inline(always)]
    #[allow(clippy::type_complexity, reason = "generated code never names it")]
    pub fn view<const KNOWN: u64, const D: usize>(
        self,
        guard: &mut Guard<D>,
        index: Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Memory<S::Cell, OfNested<S, R>, M, KNOWN, D>, D>, Decline> {
        // SAFETY: `slices` and `slices_mut` took the pointer from a reference that lives for `'a`.
        let addresses = unsafe { Addresses::of_nested(guard, self.0, &index.0) }?;
        Ok(Memory::view(guard, addresses))
    }
}

/// The answer for other containers.
pub trait SlicedOtherwise<'a, S: ?Sized, M, const R: usize>: Sized {
    /// No view. Its cells have some type, for the code that follows.
    #[inline(always)]
    fn view<const KNOWN: u64, const D: usize>(
        &self,
        _: &mut Guard<D>,
        _: Known<'_, KNOWN, R, D>,
    ) -> Result<View<'a, Memory<u64, OfLayout, M, KNOWN, D>, D>, Decline> {
        without_layout::<S>(None, Way::Direct);
        Err(Decline::NoSlice)
    }
}

impl<'a, S: ?Sized, M, const R: usize> SlicedOtherwise<'a, S, M, R> for Sliced<'a, S, M, R> {}

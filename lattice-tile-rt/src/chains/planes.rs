//! The states of many rows, with an array for each word, so that a loop over the rows gets vectors.

use std::mem::MaybeUninit;

use lattice_tile_core::plan::gain::Lanes;

use crate::arithmetic::is_float;
use crate::simd::block::Words;

pub(super) const WIDTH: usize = Lanes::Vectors.width();

/// A vector that straddled two pages would be stored many times more slowly.
#[derive(Debug)]
#[repr(C, align(64))]
pub struct Plane<T>([T; WIDTH]);

/// A list of values, `(a, (b, ()))`. Not nameable outside this crate.
pub trait State: Sized {
    /// Room for one in each lane.
    type Planes;

    /// Whether each value is a float. The optimiser knows the answer.
    fn are_floats() -> bool;

    /// Planes that hold nothing.
    fn planes() -> Self::Planes;

    /// Moves it into `lane`.
    ///
    /// # Safety
    ///
    /// The lane must be below [`WIDTH`].
    unsafe fn put(self, planes: &mut Self::Planes, lane: usize);

    /// Moves it out again.
    ///
    /// # Safety
    ///
    /// The lane must hold one.
    unsafe fn take(planes: &Self::Planes, lane: usize) -> Self;
}

impl State for () {
    type Planes = ();

    #[inline(always)]
    fn are_floats() -> bool {
        true
    }

    #[inline(always)]
    fn planes() {}

    #[inline(always)]
    unsafe fn put(self, (): &mut (), _: usize) {}

    #[inline(always)]
    unsafe fn take((): &(), _: usize) {}
}

impl<T, Rest: State> State for (T, Rest) {
    type Planes = (MaybeUninit<Plane<T>>, Rest::Planes);

    #[inline(always)]
    fn are_floats() -> bool {
        is_float::<T>() && Rest::are_floats()
    }

    #[inline(always)]
    fn planes() -> Self::Planes {
        (MaybeUninit::uninit(), Rest::planes())
    }

    #[inline(always)]
    unsafe fn put(self, (own, rest): &mut Self::Planes, lane: usize) {
        let (first, word) = (own.as_mut_ptr().cast::<u8>(), Words::<T>::SIZE);
        // SAFETY: The caller's promise. The array is a plane of `WIDTH` words for each word of a `T`.
        unsafe {
            Words::write(first.wrapping_add(lane * word), (WIDTH * word) as isize, self.0);
            self.1.put(rest, lane);
        }
    }

    #[inline(always)]
    unsafe fn take((own, rest): &Self::Planes, lane: usize) -> Self {
        let (first, word) = (own.as_ptr().cast::<u8>(), Words::<T>::SIZE);
        // SAFETY: The caller's promise.
        unsafe {
            (
                Words::read(first.wrapping_add(lane * word), (WIDTH * word) as isize),
                Rest::take(rest, lane),
            )
        }
    }
}

//! Cells that follow each other along the steps of a row, and so lie across the lanes.
//!
//! Narrow numbers are transposed into a buffer, some steps at a time, where the lanes are neighbours.

use std::mem::MaybeUninit;

use crate::group::Group;
use crate::simd::Isa;
use crate::simd::ahead::prefetch_range;
use crate::view::{Addresses, Cells, View};

/// The rows of a buffer, and its steps.
pub(super) const LANES: usize = 32;
pub(super) const STEPS: usize = 64;

/// Wider numbers move as fast one by one.
type Word = u32;

/// A word for each step and lane.
#[derive(Debug)]
#[repr(align(64))]
pub struct Buffer(MaybeUninit<[[Word; LANES]; STEPS]>);

/// The cells of one view.
#[derive(Debug)]
pub struct Across<Hold, const D: usize> {
    addresses: Option<Addresses<D>>,
    hold: Hold,
}

impl<C: Cells<D>, const D: usize> View<'_, C, D> {
    /// Its cells as `hold` gives them, which must be `Ask::hold` of this view.
    #[inline(always)]
    pub fn across<V, Hold: Fn([i64; D]) -> V>(self, hold: Hold) -> Across<Hold, D> {
        Across { addresses: self.addresses(), hold }
    }
}

/// A list of them, `(a, (b, ()))`. Not nameable outside this crate.
pub trait Crossing<const D: usize> {
    /// A cell of each.
    type Values;
    /// A buffer for each.
    type Buffers;
    /// Whether each value is one word.
    const ARE_WORDS: bool;

    /// The cells at `at`.
    fn hold(&self, at: [i64; D]) -> Self::Values;

    /// Whether all are numbers, and neighbours along loop `axis`.
    fn are_numbers_along(&self, axis: usize) -> bool;

    /// Buffers that hold nothing.
    fn buffers() -> Self::Buffers;

    /// Fills the buffers with so many `steps` from `at`, along the first of these loops, and with the
    /// lanes along the second. It prefetches the next steps, or the next lanes if they go `back` so many.
    ///
    /// # Safety
    ///
    /// The guard must have proved those cells. They must be words, and numbers along the steps.
    unsafe fn turn(
        &self,
        buffers: &mut Self::Buffers,
        at: [i64; D],
        loops: [&'static [usize]; 2],
        steps: usize,
        back: Option<i64>,
    );

    /// # Safety
    ///
    /// The buffers must hold that step and lane.
    unsafe fn take(buffers: &Self::Buffers, step: usize, lane: usize) -> Self::Values;
}

impl<const D: usize> Crossing<D> for () {
    type Values = ();
    type Buffers = ();
    const ARE_WORDS: bool = true;

    #[inline(always)]
    fn hold(&self, _: [i64; D]) {}

    #[inline(always)]
    fn are_numbers_along(&self, _: usize) -> bool {
        true
    }

    #[inline(always)]
    fn buffers() {}

    #[inline(always)]
    unsafe fn turn(&self, (): &mut (), _: [i64; D], _: [&[usize]; 2], _: usize, _: Option<i64>) {}

    #[inline(always)]
    unsafe fn take((): &(), _: usize, _: usize) {}
}

impl<V, Hold: Fn([i64; D]) -> V, Rest: Crossing<D>, const D: usize> Crossing<D>
    for (Across<Hold, D>, Rest)
{
    type Values = (V, Rest::Values);
    type Buffers = (Buffer, Rest::Buffers);
    const ARE_WORDS: bool = size_of::<V>() == size_of::<Word>() && Rest::ARE_WORDS;

    #[inline(always)]
    fn hold(&self, at: [i64; D]) -> Self::Values {
        ((self.0.hold)(at), self.1.hold(at))
    }

    #[inline(always)]
    fn are_numbers_along(&self, axis: usize) -> bool {
        self.0
            .addresses
            .is_some_and(|it| it.size == size_of::<Word>() && it.are_numbers_along(axis))
            && self.1.are_numbers_along(axis)
    }

    #[inline(always)]
    fn buffers() -> Self::Buffers {
        (Buffer(MaybeUninit::uninit()), Rest::buffers())
    }

    #[inline(always)]
    unsafe fn turn(
        &self,
        (own, rest): &mut Self::Buffers,
        at: [i64; D],
        loops: [&'static [usize]; 2],
        steps: usize,
        back: Option<i64>,
    ) {
        // SAFETY: The caller's promise.
        unsafe {
            turn(self.0.addresses, own, at, loops, steps, back);
            self.1.turn(rest, at, loops, steps, back);
        }
    }

    #[inline(always)]
    unsafe fn take((own, rest): &Self::Buffers, step: usize, lane: usize) -> Self::Values {
        // SAFETY: The caller's promise. A number is held as a copy, which is laid out as the cell is.
        unsafe {
            let word = own.0.as_ptr().cast::<Word>().add(step * LANES + lane);
            (word.cast::<V>().read(), Rest::take(rest, step, lane))
        }
    }
}

/// [`Crossing::turn`] for one view.
#[inline(never)]
unsafe fn turn<const D: usize>(
    addresses: Option<Addresses<D>>,
    buffer: &mut Buffer,
    at: [i64; D],
    loops: [&'static [usize]; 2],
    steps: usize,
    back: Option<i64>,
) {
    let bounds = &[const { 0..1 }; D];
    let lines = addresses.and_then(|it| it.lines(at, loops.map(|loops| Group { loops, bounds })));
    let lines = lines.expect("a single loop has one stride");
    let (area, bytes) = ([0..steps as i64, 0..LANES as i64], STEPS * size_of::<Word>());
    let next = match back {
        None => Some([steps as i64, 0]),
        // A table may have no further rows.
        Some(back) => lines.table.is_null().then_some([-back, LANES as i64]),
    };
    // SAFETY: The caller's promise. No address is read through but those of the area.
    unsafe {
        if let Some([step, first]) = next {
            (first..first + LANES as i64)
                .for_each(|lane| prefetch_range(lines.cell(step, lane), bytes));
        }
        let to = buffer.0.as_mut_ptr().cast();
        lines.copy(Isa::current().narrow(), &area, to, LANES * size_of::<Word>());
    }
}

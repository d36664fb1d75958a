//! Copying a run of neighbouring cells from each of many places to the rows of a buffer.

use std::mem::MaybeUninit;

use super::Isa;
use super::ahead::prefetch;
use crate::scratch::LINE;

/// Copies so many `bytes` from each of the `offsets` after `first` to rows that start at `to`, `pitch` bytes apart.
///
/// # Safety
///
/// The runs must be readable, and the rows writable and apart from them.
pub(crate) unsafe fn copy(
    isa: Isa,
    (first, offsets): (*const u8, &[isize]),
    bytes: usize,
    (to, pitch): (*mut u8, usize),
) {
    /// In pieces of `N` bytes, of which the last overlaps the one before it. A `SHORT` run has at most two.
    #[inline(always)]
    unsafe fn rows<const N: usize, const SHORT: bool>(
        (first, offsets): (*const u8, &[isize]),
        bytes: usize,
        (mut to, pitch): (*mut u8, usize),
    ) {
        const AHEAD: usize = 16;
        for (number, &offset) in offsets.iter().enumerate() {
            let (from, later) = (
                first.wrapping_offset(offset),
                first.wrapping_offset(*offsets.get(number + AHEAD).unwrap_or(&offset)),
            );
            // SAFETY: The caller's promise.
            let piece = |at: usize| unsafe {
                to.add(at)
                    .cast::<MaybeUninit<[u8; N]>>()
                    .write(from.add(at).cast::<MaybeUninit<[u8; N]>>().read());
                if N >= LINE / 2 {
                    prefetch::<false>(later.wrapping_add(if at == 0 { 0 } else { at + N - 1 }));
                }
            };
            let mut done = 0;
            while if SHORT { done == 0 } else { done + N < bytes } {
                piece(done);
                done += N;
            }
            piece(bytes - N);
            to = to.wrapping_add(pitch);
        }
    }
    let (from, to) = ((first, offsets), (to, pitch));
    isa.run_narrow(
        #[inline(always)]
        // SAFETY: The caller's promise.
        move || unsafe {
            match bytes {
                65.. => rows::<64, false>(from, bytes, to),
                32.. => rows::<32, true>(from, bytes, to),
                16.. => rows::<16, true>(from, bytes, to),
                8.. => rows::<8, true>(from, bytes, to),
                4.. => rows::<4, true>(from, bytes, to),
                _ => rows::<1, false>(from, bytes, to),
            }
        },
    );
}

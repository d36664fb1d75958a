//! Prefetching.

use crate::scratch::LINE;

/// Asks for the line at `address`, which need not be valid, to be brought to L1, or else to L2.
#[inline(always)]
pub(crate) fn prefetch<const TO_L1: bool>(address: *const u8) {
    // SAFETY: A prefetch never faults, and every x86-64 processor has it.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if TO_L1 {
            _mm_prefetch::<_MM_HINT_T0>(address.cast())
        } else {
            _mm_prefetch::<_MM_HINT_T1>(address.cast())
        }
    }
    // SAFETY: A prefetch never faults.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address.addr(), options(nostack, nomem, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// Asks for the lines of `bytes` bytes from `first` on to be brought to L2.
#[inline(always)]
pub(crate) fn prefetch_range(first: *const u8, bytes: usize) {
    let (mut line, end) = (first.wrapping_sub(first.addr() % LINE), first.wrapping_add(bytes));
    while line < end {
        prefetch::<false>(line);
        line = line.wrapping_add(LINE);
    }
}

/// Rows of memory that will be wanted soon.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ahead {
    pub first: *const u8,
    pub stride: isize,
    pub rows: usize,
    pub bytes: usize,
    /// Bytes of the first row that have been asked for.
    pub done: usize,
}

impl Ahead {
    pub const NOTHING: Self =
        Self { first: std::ptr::null(), stride: 0, rows: 0, bytes: 0, done: 0 };

    /// Asks for the next few lines, if any are left.
    #[inline(always)]
    pub fn fetch(&mut self) {
        const LINES: usize = 2;
        if self.rows > 0 {
            for line in 0..LINES {
                prefetch::<false>(
                    self.first.wrapping_add((self.done + line * LINE).min(self.bytes - 1)),
                );
            }
            self.done += LINES * LINE;
            if self.done >= self.bytes + self.first.addr() % LINE {
                (self.first, self.rows, self.done) =
                    (self.first.wrapping_offset(self.stride), self.rows - 1, 0);
            }
        }
    }

    /// Asks for the next row, if any is left.
    #[inline(always)]
    pub fn fetch_row(&mut self) {
        if self.rows > 0 {
            prefetch_range(self.first, self.bytes);
            (self.first, self.rows) = (self.first.wrapping_offset(self.stride), self.rows - 1);
        }
    }
}

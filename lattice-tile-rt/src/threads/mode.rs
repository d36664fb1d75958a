//! A thread's floating-point mode: how it rounds, whether it flushes subnormal numbers, and what traps.
//!
//! The register is only ever read. It belongs to the program, on the pool's threads too.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The control bits of MXCSR or FPCR. On other processors all threads count as having one mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mode(u32);

impl Mode {
    /// That of this thread.
    #[inline]
    #[allow(unreachable_code, reason = "the last line is for the other processors")]
    pub fn current() -> Self {
        #[cfg(all(
            any(target_arch = "x86", target_arch = "x86_64"),
            target_feature = "sse",
            not(miri)
        ))]
        {
            /// These record the exceptions so far, and change no result.
            const STATUS: u32 = 0x3F;
            let mut bits = 0_u32;
            // SAFETY: The target has SSE, and the instruction only stores four bytes in `bits`.
            unsafe {
                std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut bits, options(nostack, preserves_flags));
            }
            return Self(bits & !STATUS);
        }
        #[cfg(all(target_arch = "aarch64", target_feature = "neon", not(miri)))]
        {
            let bits: u64;
            // SAFETY: The target has the register, and any program may read it.
            unsafe {
                std::arch::asm!("mrs {}, fpcr", out(reg) bits, options(nomem, nostack, preserves_flags));
            }
            return Self(bits as u32);
        }
        Self(0)
    }
}

/// The mode of a caller that its helpers are known to lack, by the latest answer. It only guides plans.
#[derive(Debug)]
pub(super) struct Refused(AtomicU32);

/// No thread has it, as both registers have reserved bits.
const NO_MODE: u32 = u32::MAX;

impl Default for Refused {
    fn default() -> Self {
        Self(AtomicU32::new(NO_MODE))
    }
}

impl Refused {
    /// Notes and tells whether this thread has the `caller`'s mode.
    pub fn answer(&self, caller: Mode) -> bool {
        let agrees = Mode::current() == caller;
        if !agrees {
            self.0.store(caller.0, Relaxed);
        } else if self.0.load(Relaxed) == caller.0 {
            self.0.store(NO_MODE, Relaxed);
        }
        agrees
    }

    /// Whether it is this thread's mode.
    pub fn is_current(&self) -> bool {
        let refused = self.0.load(Relaxed);
        refused != NO_MODE && refused == Mode::current().0
    }
}

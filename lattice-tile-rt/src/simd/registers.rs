//! Vector registers as carriers of any `Copy` type.
//!
//! A value is cut into words, and word `w` of the value in lane `l` is lane `l` of register `w`.
//! The user's scalar expression is applied lane by lane. Since its inputs come out of whole vectors
//! and its results go back into whole vectors, the optimiser fuses the lanes into one vector
//! instruction for each operation. Whether or not it does, the result is that of the scalar code.

use std::mem::MaybeUninit;
use std::ptr::copy_nonoverlapping;

use lattice_tile_core::plan::Element;

/// The word size and the number of planes of `T`, as constants.
pub(crate) struct Words<T>(T);

impl<T> Words<T> {
    pub const SIZE: usize = Element::of::<T>().word;
    pub const COUNT: usize = Element::of::<T>().planes();

    /// The value whose first word is at `first`, with the next ones `plane` bytes apart.
    ///
    /// # Safety
    ///
    /// The words must be readable, aligned, and those of a value that may be duplicated.
    #[inline(always)]
    pub unsafe fn read(first: *const u8, plane: isize) -> T {
        // SAFETY: The caller's promise.
        unsafe {
            if const { Self::COUNT == 1 } {
                return first.cast::<T>().read();
            }
            let mut value = MaybeUninit::<T>::uninit();
            for word in 0..Self::COUNT {
                let to = value.as_mut_ptr().cast::<u8>().add(word * Self::SIZE);
                copy_nonoverlapping(first.offset(word as isize * plane), to, Self::SIZE);
            }
            value.assume_init()
        }
    }

    /// Reads the last word of `value` again from the whole value at `source`.
    ///
    /// # Safety
    ///
    /// `source` must be readable and aligned, and `T` at least one word.
    #[inline(always)]
    pub unsafe fn read_last_again(source: *const u8, value: &mut MaybeUninit<T>) {
        #[inline(always)]
        unsafe fn copy<W>(from: *const u8, to: *mut u8) {
            // SAFETY: The caller's promise.
            unsafe { to.cast::<MaybeUninit<W>>().write(from.cast::<MaybeUninit<W>>().read()) }
        }
        // SAFETY: The caller's promise. A load folds into an instruction only if it has that
        // instruction's type, and a float is the likeliest.
        unsafe {
            let last = size_of::<T>() - Self::SIZE;
            let (from, to) = (source.add(last), value.as_mut_ptr().cast::<u8>().add(last));
            match Self::SIZE {
                _ if Self::COUNT == 1 => copy::<T>(from, to),
                8 => copy::<f64>(from, to),
                4 => copy::<f32>(from, to),
                _ => {}
            }
        }
    }

    /// The reverse of [`read`](Self::read).
    ///
    /// # Safety
    ///
    /// The words must be writable and aligned.
    #[inline(always)]
    pub unsafe fn write(first: *mut u8, plane: isize, value: T) {
        // SAFETY: The caller's promise.
        unsafe {
            if const { Self::COUNT == 1 } {
                return first.cast::<T>().write(value);
            }
            let value = MaybeUninit::new(value);
            for word in 0..Self::COUNT {
                let from = value.as_ptr().cast::<u8>().add(word * Self::SIZE);
                copy_nonoverlapping(from, first.offset(word as isize * plane), Self::SIZE);
            }
        }
    }
}

/// Passes a value through assembly that has no instructions.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! through_register {
    ($vector:expr, $class:ident) => {{
        let mut vector = $vector;
        // SAFETY: It does nothing.
        #[allow(asm_sub_register, reason = "the register is named only in a comment")]
        unsafe { std::arch::asm!("/* {0} */", inout($class) vector, options(nomem, nostack, preserves_flags)) };
        vector
    }};
}

/// `offset`, of which the optimiser knows nothing.
#[inline(always)]
pub(crate) fn opaque(offset: isize) -> isize {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    let offset = through_register!(offset, reg);
    offset
}

/// The registers of one instruction set.
pub(crate) trait Registers {
    /// A type that the compiler keeps in one vector register.
    type Vector: Copy;

    /// Whether an arithmetic instruction can itself broadcast a word from memory.
    const BROADCASTS_OPERANDS: bool = false;

    /// Whether the steps have room for prefetches. With AVX2 an unfused one takes all that a core can dispatch.
    const HAS_SPARE_SLOTS: bool = true;

    /// `vector`, which the optimiser must take for a new value in a register.
    ///
    /// # Safety
    ///
    /// The processor must have these registers.
    unsafe fn afresh(vector: MaybeUninit<Self::Vector>) -> MaybeUninit<Self::Vector>;

    /// A vector of the `count` words at `first`, `stride` bytes apart. The other lanes repeat the
    /// first, so that the user's expression only ever sees values that the plain loop gives it.
    ///
    /// # Safety
    ///
    /// The words must be readable, and `count` at least 1.
    #[inline(always)]
    unsafe fn load_part<T>(
        first: *const u8,
        stride: isize,
        count: usize,
    ) -> MaybeUninit<Self::Vector> {
        // SAFETY: The caller's promise.
        unsafe { gather::<T, _>(first, stride, count) }
    }

    /// Stores the first `count` words of `vector`.
    ///
    /// # Safety
    ///
    /// The words must be writable.
    #[inline(always)]
    unsafe fn store_part<T>(first: *mut u8, count: usize, vector: MaybeUninit<Self::Vector>) {
        // SAFETY: The caller's promise.
        unsafe { scatter::<T, _>(first, count, vector) }
    }
}

/// [`Registers::store_part`], word by word.
#[inline(always)]
unsafe fn scatter<T, V>(first: *mut u8, count: usize, vector: MaybeUninit<V>) {
    let word = Words::<T>::SIZE;
    for lane in (0..size_of::<V>() / word).filter(|&lane| lane < count) {
        // SAFETY: The caller's promise.
        unsafe {
            copy_nonoverlapping(
                vector.as_ptr().cast::<u8>().add(lane * word),
                first.add(lane * word),
                word,
            )
        };
    }
}

/// [`Registers::load_part`], word by word.
#[inline(always)]
unsafe fn gather<T, V>(first: *const u8, stride: isize, count: usize) -> MaybeUninit<V> {
    let (mut vector, word) = (MaybeUninit::<V>::uninit(), Words::<T>::SIZE);
    for lane in 0..size_of::<V>() / word {
        let source = if lane < count { lane as isize } else { 0 };
        // SAFETY: The caller's promise, and the lane is inside the vector.
        unsafe {
            copy_nonoverlapping(
                first.offset(source * stride),
                vector.as_mut_ptr().cast::<u8>().add(lane * word),
                word,
            )
        };
    }
    vector
}

/// The 16-byte registers that the target always has.
pub(crate) struct Baseline;

impl Registers for Baseline {
    #[cfg(target_arch = "x86_64")]
    type Vector = std::arch::x86_64::__m128;
    #[cfg(target_arch = "aarch64")]
    type Vector = std::arch::aarch64::float32x4_t;
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    type Vector = [u64; 2];

    #[inline(always)]
    unsafe fn afresh(vector: MaybeUninit<Self::Vector>) -> MaybeUninit<Self::Vector> {
        #[cfg(target_arch = "x86_64")]
        let vector = through_register!(vector, xmm_reg);
        #[cfg(target_arch = "aarch64")]
        let vector = through_register!(vector, vreg);
        vector
    }
}

#[cfg(target_arch = "x86_64")]
pub(crate) use x86::{Avx2, Avx512};

// The masked moves are assembly because the intrinsics may not carry padding or pointers.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::asm;
    use std::arch::x86_64::{__m128, __m256, __m512};
    use std::mem::MaybeUninit;

    use super::{Registers, Words, gather, scatter};

    pub(crate) struct Avx2;

    /// The mask for the first `bytes` of a vector.
    #[inline(always)]
    fn mask(bytes: usize) -> __m256 {
        const BITS: &[[u8; 32]; 2] = &[[u8::MAX; 32], [0; 32]];
        // SAFETY: The 32 bytes are within the table, and any bits are a vector.
        unsafe {
            BITS.as_flattened()[32 - bytes.min(32)..].as_ptr().cast::<__m256>().read_unaligned()
        }
    }

    impl Registers for Avx2 {
        type Vector = __m256;
        const HAS_SPARE_SLOTS: bool = false;

        #[inline]
        #[target_feature(enable = "avx")]
        unsafe fn afresh(vector: MaybeUninit<__m256>) -> MaybeUninit<__m256> {
            through_register!(vector, ymm_reg)
        }

        #[inline]
        #[target_feature(enable = "avx2")]
        unsafe fn load_part<T>(
            first: *const u8,
            stride: isize,
            count: usize,
        ) -> MaybeUninit<__m256> {
            // SAFETY: The caller's promise. Words outside the mask are not read.
            unsafe {
                if const { Words::<T>::SIZE < 4 } || stride != Words::<T>::SIZE as isize {
                    return gather::<T, _>(first, stride, count);
                }
                let mut vector = gather::<T, __m256>(first, 0, 1);
                asm!(
                    "vmaskmovps {part}, {mask}, [{first}]",
                    "vblendvps {vector}, {vector}, {part}, {mask}",
                    vector = inout(ymm_reg) vector,
                    part = out(ymm_reg) _,
                    mask = in(ymm_reg) mask(count * Words::<T>::SIZE),
                    first = in(reg) first,
                    options(pure, readonly, nostack, preserves_flags),
                );
                vector
            }
        }

        // Masked stores are slow on AMD's cores.
        #[inline(always)]
        unsafe fn store_part<T>(first: *mut u8, count: usize, vector: MaybeUninit<__m256>) {
            // SAFETY: The caller's promise.
            unsafe {
                let (from, bytes) = (vector.as_ptr().cast::<u8>(), count * Words::<T>::SIZE);
                if bytes == 32 {
                    first.cast::<MaybeUninit<__m256>>().write_unaligned(vector);
                } else if bytes >= 16 {
                    first.copy_from_nonoverlapping(from, 16);
                    first.add(bytes - 16).copy_from_nonoverlapping(from.add(bytes - 16), 16);
                } else {
                    scatter::<T, __m128>(first, count, from.cast::<MaybeUninit<__m128>>().read());
                }
            }
        }
    }

    pub(crate) struct Avx512;

    fn first_bytes(count: usize) -> u64 {
        u64::MAX >> (64 - count)
    }

    impl Registers for Avx512 {
        type Vector = __m512;
        const BROADCASTS_OPERANDS: bool = true;

        #[inline]
        #[target_feature(enable = "avx512f")]
        unsafe fn afresh(vector: MaybeUninit<__m512>) -> MaybeUninit<__m512> {
            through_register!(vector, zmm_reg)
        }

        #[inline]
        #[target_feature(enable = "avx512f,avx512bw")]
        unsafe fn load_part<T>(
            first: *const u8,
            stride: isize,
            count: usize,
        ) -> MaybeUninit<__m512> {
            // SAFETY: The caller's promise. Bytes outside the mask are not read.
            unsafe {
                if stride != Words::<T>::SIZE as isize {
                    return gather::<T, _>(first, stride, count);
                }
                let mut vector = gather::<T, __m512>(first, 0, 1);
                asm!(
                    "vmovdqu8 {vector}{{{mask}}}, [{first}]",
                    vector = inout(zmm_reg) vector,
                    mask = in(kreg) first_bytes(count * Words::<T>::SIZE),
                    first = in(reg) first,
                    options(pure, readonly, nostack, preserves_flags),
                );
                vector
            }
        }

        #[inline]
        #[target_feature(enable = "avx512f,avx512bw")]
        unsafe fn store_part<T>(first: *mut u8, count: usize, vector: MaybeUninit<__m512>) {
            // SAFETY: The caller's promise. Bytes outside the mask are not written.
            unsafe {
                asm!(
                    "vmovdqu8 [{first}]{{{mask}}}, {vector}",
                    vector = in(zmm_reg) vector,
                    mask = in(kreg) first_bytes(count * Words::<T>::SIZE),
                    first = in(reg) first,
                    options(nostack, preserves_flags),
                );
            }
        }
    }
}

//! Transposing copies of primitive numbers, square by square in registers.
//!
//! One round zips vector `i` with vector `i + N/2` into vectors `2i` and `2i + 1`. That rotates the
//! bits of each number's (vector, lane) position by one, so log N rounds swap the two.

use std::ops::Range;

use super::copy::Lines;
use super::{Isa, Level};

/// [`Lines::exchange`] for cells that are contiguous along the first axis. Does nothing and returns
/// `false` if no square fits.
///
/// # Safety
///
/// As for [`Lines::exchange`].
pub(super) unsafe fn copy(
    isa: Isa,
    from: &Lines,
    area: &[Range<i64>; 2],
    (to, pitch): (*mut u8, isize),
    back: bool,
) -> bool {
    let job = Job { from: *from, area, to, pitch, back };
    // SAFETY: The caller's promise, and `isa` proves the instruction set.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        return isa.0 >= Level::Avx512 && x86::avx512(&job)
            || isa.0 >= Level::Avx2 && x86::avx2(&job)
            || x86::sse2(&job);
        #[cfg(target_arch = "aarch64")]
        return isa.0 == Level::Baseline && neon(&job);
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        return isa.0 == Level::Baseline
            && job.from.size == 8
            && job.squares::<[u64; 2], 2>(|a, b| [[a[0], b[0]], [a[1], b[1]]]);
    }
}

struct Job<'a> {
    from: Lines,
    area: &'a [Range<i64>; 2],
    to: *mut u8,
    pitch: isize,
    /// Whether the rows are copied to the cells instead.
    back: bool,
}

impl Job<'_> {
    /// Copies in squares of `N` vectors of `N` numbers. The last square along each axis overlaps the
    /// one before it.
    #[inline(always)]
    unsafe fn squares<V: Copy, const N: usize>(&self, zip: impl Fn(V, V) -> [V; 2]) -> bool {
        let Job { from, area: [xs, ys], to, pitch, back } = *self;
        let (side, size) = (N as i64, size_of::<V>() / N);
        let (width, height) = (xs.end - xs.start, ys.end - ys.start);
        if width < side || height < side {
            return false;
        }
        let stride = (from.strides[1] as isize).wrapping_mul(size as isize);
        let mut top = 0;
        while top < height {
            let y = top.min(height - side);
            // SAFETY: The caller's promise covers the area, and each square lies within it.
            unsafe {
                let to = to.add(y as usize * size);
                if from.entry_strides[1] == 0 {
                    let first = from.cell(xs.start, ys.start + y);
                    Self::row_of_squares::<V, N>(
                        |n| first.offset(n as isize * stride),
                        width as usize,
                        (to, pitch, back),
                        &zip,
                    );
                } else {
                    let mut lines = [to; N];
                    for (n, line) in lines.iter_mut().enumerate() {
                        *line = from.cell(xs.start, ys.start + y + n as i64);
                    }
                    Self::row_of_squares::<V, N>(
                        |n| lines[n],
                        width as usize,
                        (to, pitch, back),
                        &zip,
                    );
                }
            }
            top += side;
        }
        true
    }

    /// Copies the first `width` numbers of `N` lines to as many rows at `to`.
    #[inline(always)]
    unsafe fn row_of_squares<V: Copy, const N: usize>(
        line: impl Fn(usize) -> *mut u8,
        width: usize,
        (to, pitch, back): (*mut u8, isize, bool),
        zip: &impl Fn(V, V) -> [V; 2],
    ) {
        let starts = (0..width).step_by(N).map(|left| left.min(width - N));
        let cell = |x: usize, n: usize| line(n).wrapping_add(x * (size_of::<V>() / N));
        let row = |x: usize, n: usize| to.wrapping_offset((x + n) as isize * pitch);
        // SAFETY: The caller's promise.
        unsafe {
            if back {
                for x in starts {
                    Self::square::<V, N>(|n| row(x, n), |n| cell(x, n), zip);
                }
            } else {
                for x in starts {
                    Self::square::<V, N>(|n| cell(x, n), |n| row(x, n), zip);
                }
            }
        }
    }

    /// Transposes the `N` vectors at `from` into those at `to`.
    #[inline(always)]
    unsafe fn square<V: Copy, const N: usize>(
        from: impl Fn(usize) -> *mut u8,
        to: impl Fn(usize) -> *mut u8,
        zip: &impl Fn(V, V) -> [V; 2],
    ) {
        // SAFETY: The caller's promise.
        unsafe {
            let mut square = [from(0).cast::<V>().read_unaligned(); N];
            for (n, vector) in square.iter_mut().enumerate().skip(1) {
                *vector = from(n).cast::<V>().read_unaligned();
            }
            for _ in 0..N.ilog2() {
                let before = square;
                for i in 0..N / 2 {
                    [square[2 * i], square[2 * i + 1]] = zip(before[i], before[i + N / 2]);
                }
            }
            for (n, vector) in square.into_iter().enumerate() {
                to(n).cast::<V>().write_unaligned(vector);
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::Job;
    use crate::simd::compiled_for;

    /// The indices for the two halves of a zip, of numbers that are this many `words` long. Lane `l`
    /// of a zip is lane `l / 2` of the first or the second source.
    const fn zip_order(words: usize) -> [[u32; 16]; 2] {
        let (mut order, lanes, mut lane) = ([[0; 16]; 2], 16 / words, 0);
        while lane < 2 * lanes {
            order[lane / lanes][lane % lanes * words] = (lane / 2 + lane % 2 * lanes) as u32;
            lane += 1;
        }
        order
    }

    compiled_for!(
        Avx512,
        pub unsafe fn avx512(job: &Job<'_>) -> bool {
            // SAFETY: The caller's promise, and the arrays are as large as the vectors.
            unsafe {
                match job.from.size {
                    4 => {
                        let order =
                            transmute::<[[u32; 16]; 2], [__m512i; 2]>(const { zip_order(1) });
                        job.squares::<__m512i, 16>(|a, b| {
                            [
                                _mm512_permutex2var_epi32(a, order[0], b),
                                _mm512_permutex2var_epi32(a, order[1], b),
                            ]
                        })
                    }
                    8 => {
                        let order =
                            transmute::<[[u32; 16]; 2], [__m512i; 2]>(const { zip_order(2) });
                        job.squares::<__m512i, 8>(|a, b| {
                            [
                                _mm512_permutex2var_epi64(a, order[0], b),
                                _mm512_permutex2var_epi64(a, order[1], b),
                            ]
                        })
                    }
                    _ => false,
                }
            }
        }
    );

    compiled_for!(
        Avx2,
        pub unsafe fn avx2(job: &Job<'_>) -> bool {
            // These instructions zip each half of a vector by itself.
            let halves = |low, high| {
                [
                    _mm256_permute2x128_si256::<0x20>(low, high),
                    _mm256_permute2x128_si256::<0x31>(low, high),
                ]
            };
            // SAFETY: The caller's promise.
            unsafe {
                match job.from.size {
                    4 => job.squares::<__m256i, 8>(|a, b| {
                        halves(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b))
                    }),
                    8 => job.squares::<__m256i, 4>(|a, b| {
                        halves(_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b))
                    }),
                    _ => false,
                }
            }
        }
    );

    pub unsafe fn sse2(job: &Job<'_>) -> bool {
        // SAFETY: The caller's promise, and every x86-64 processor has SSE2.
        unsafe {
            match job.from.size {
                1 => job.squares::<__m128i, 16>(|a, b| {
                    [_mm_unpacklo_epi8(a, b), _mm_unpackhi_epi8(a, b)]
                }),
                2 => job.squares::<__m128i, 8>(|a, b| {
                    [_mm_unpacklo_epi16(a, b), _mm_unpackhi_epi16(a, b)]
                }),
                4 => job.squares::<__m128i, 4>(|a, b| {
                    [_mm_unpacklo_epi32(a, b), _mm_unpackhi_epi32(a, b)]
                }),
                8 => job.squares::<__m128i, 2>(|a, b| {
                    [_mm_unpacklo_epi64(a, b), _mm_unpackhi_epi64(a, b)]
                }),
                _ => false,
            }
        }
    }
}

#[cfg(target_arch = "aarch64")]
unsafe fn neon(job: &Job<'_>) -> bool {
    use std::arch::aarch64::*;
    // SAFETY: The caller's promise, and every AArch64 processor has NEON.
    unsafe {
        match job.from.size {
            1 => job.squares::<uint8x16_t, 16>(|a, b| [vzip1q_u8(a, b), vzip2q_u8(a, b)]),
            2 => job.squares::<uint16x8_t, 8>(|a, b| [vzip1q_u16(a, b), vzip2q_u16(a, b)]),
            4 => job.squares::<uint32x4_t, 4>(|a, b| [vzip1q_u32(a, b), vzip2q_u32(a, b)]),
            8 => job.squares::<uint64x2_t, 2>(|a, b| [vzip1q_u64(a, b), vzip2q_u64(a, b)]),
            _ => false,
        }
    }
}

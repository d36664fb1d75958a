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
    /// Copies in squares of `N` vectors of `N` numbers.
    #[inline(always)]
    unsafe fn squares<V: Copy, const N: usize>(&self, zip: impl Fn(V, V) -> [V; 2]) -> bool {
        // SAFETY: The caller's promise.
        unsafe {
            self.in_squares::<N>(
                size_of::<V>() / N,
                #[inline(always)]
                |from, to| {
                    let mut square = [from[0].cast::<V>().read_unaligned(); N];
                    for (vector, line) in square.iter_mut().zip(from).skip(1) {
                        *vector = line.cast::<V>().read_unaligned();
                    }
                    for (vector, line) in transposed(square, &zip).into_iter().zip(to) {
                        line.cast::<V>().write_unaligned(vector);
                    }
                },
            )
        }
    }

    /// Has `square` transpose the numbers, of this `size`, at `N` addresses to `N` others. The last square along each axis
    /// overlaps the one before it.
    #[inline(always)]
    unsafe fn in_squares<const N: usize>(
        &self,
        size: usize,
        square: impl Fn([*mut u8; N], [*mut u8; N]),
    ) -> bool {
        let Job { from, area: [xs, ys], to, pitch, back } = *self;
        let (width, height) = ((xs.end - xs.start) as usize, (ys.end - ys.start) as usize);
        if width < N || height < N {
            return false;
        }
        let mut top = 0;
        while top < height {
            let (y, mut lines) = (top.min(height - N), [to; N]);
            for (n, line) in lines.iter_mut().enumerate() {
                // SAFETY: The caller's promise covers the area, and each square lies within it.
                *line = unsafe { from.cell(xs.start, ys.start + (y + n) as i64) };
            }
            let mut left = 0;
            while left < width {
                let (x, mut cells, mut rows) = (left.min(width - N), lines, lines);
                for n in 0..N {
                    cells[n] = lines[n].wrapping_add(x * size);
                    rows[n] = to.wrapping_add(y * size).wrapping_offset((x + n) as isize * pitch);
                }
                if back {
                    square(rows, cells)
                } else {
                    square(cells, rows)
                }
                left += N;
            }
            top += N;
        }
        true
    }
}

#[inline(always)]
pub(super) fn transposed<V: Copy, const N: usize>(
    mut square: [V; N],
    zip: &impl Fn(V, V) -> [V; 2],
) -> [V; N] {
    for _ in 0..N.ilog2() {
        let before = square;
        for i in 0..N / 2 {
            [square[2 * i], square[2 * i + 1]] = zip(before[i], before[i + N / 2]);
        }
    }
    square
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{Job, transposed};
    use crate::simd::compiled_for;

    /// Transposes `N` lines of two halves, each of `H` numbers, with a `zip` that keeps halves apart. Only for AVX2.
    #[inline(always)]
    unsafe fn halves<const H: usize, const N: usize>(
        from: [*mut u8; N],
        to: [*mut u8; N],
        zip: impl Fn(__m256i, __m256i) -> [__m256i; 2],
    ) {
        for half in 0..2 {
            // SAFETY: The caller's promise.
            unsafe {
                let mut square = [_mm256_setzero_si256(); H];
                for (n, vector) in square.iter_mut().enumerate() {
                    *vector = _mm256_loadu2_m128i(
                        from[H + n].add(16 * half).cast(),
                        from[n].add(16 * half).cast(),
                    );
                }
                for (n, vector) in transposed(square, &zip).into_iter().enumerate() {
                    to[H * half + n].cast::<__m256i>().write_unaligned(vector);
                }
            }
        }
    }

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
            // These instructions zip each half of a vector by itself, so the loads put the halves in their places.
            // SAFETY: The caller's promise.
            unsafe {
                match job.from.size {
                    4 => job.in_squares::<8>(4, |from, to| {
                        halves::<4, 8>(from, to, |a, b| {
                            [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)]
                        })
                    }),
                    8 => job.in_squares::<4>(8, |from, to| {
                        halves::<2, 4>(from, to, |a, b| {
                            [_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)]
                        })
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

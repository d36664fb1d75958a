//! The arithmetic peaks of one core: loops that touch only registers.

use crate::harness::{self, Contender, Expect};

pub const FUSED: &str = "fused peak";
pub const UNFUSED: &str = "unfused peak";

const STEPS: usize = 4096;

/// The two loops for one instruction set and element type.
pub struct Loops {
    pub instruction_set: &'static str,
    /// The elements that one step updates.
    elements: usize,
    fused: unsafe fn(),
    unfused: unsafe fn(),
}

/// `$pairs` pairs of independent chains: enough to hide the latency of every pipe, and few enough
/// to stay in registers. The fused loop advances each chain by a multiply-add. The unfused one
/// advances one of each pair by a multiply and the other by an add.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! loops {
    (
        $name:literal, $features:literal, $pairs:literal, $t:ty,
        $splat:ident, $fma:ident, $mul:ident, $add:ident
    ) => {{
        use std::hint::black_box;

        #[target_feature(enable = $features)]
        fn run<const FUSE: bool>() {
            let one = black_box($splat(1.0));
            let mut chains = [(one, one); $pairs];
            for pair in &mut chains {
                *pair = black_box(*pair);
            }
            for _ in 0..STEPS {
                for (x, y) in &mut chains {
                    (*x, *y) = if FUSE {
                        ($fma(*x, one, one), $fma(*y, one, one))
                    } else {
                        ($mul(*x, one), $add(*y, one))
                    };
                }
            }
            for pair in chains {
                black_box(pair);
            }
        }

        const fn lanes<V>(_: unsafe fn($t) -> V) -> usize {
            size_of::<V>() / size_of::<$t>()
        }

        Loops {
            instruction_set: $name,
            elements: 2 * $pairs * lanes($splat),
            fused: run::<true>,
            unfused: run::<false>,
        }
    }};
}

impl Loops {
    /// The widest loops that the processor and `LATTICE_TILE_SIMD` allow, if it can fuse at all.
    pub fn detect<T>() -> Option<Self> {
        match std::env::var("LATTICE_TILE_SIMD").as_deref() {
            Ok("baseline") => None,
            cap => Self::widest(size_of::<T>() == size_of::<f32>(), cap == Ok("avx2")),
        }
    }

    #[cfg(target_arch = "x86_64")]
    #[rustfmt::skip]
    fn widest(single: bool, cap_at_avx2: bool) -> Option<Self> {
        use std::arch::x86_64::*;
        let avx512 = !cap_at_avx2 && is_x86_feature_detected!("avx512f");
        let avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
        Some(match single {
            true if avx512 => loops!("AVX-512", "avx512f", 12, f32,
                _mm512_set1_ps, _mm512_fmadd_ps, _mm512_mul_ps, _mm512_add_ps),
            false if avx512 => loops!("AVX-512", "avx512f", 12, f64,
                _mm512_set1_pd, _mm512_fmadd_pd, _mm512_mul_pd, _mm512_add_pd),
            true if avx2 => loops!("AVX2", "avx2,fma", 7, f32,
                _mm256_set1_ps, _mm256_fmadd_ps, _mm256_mul_ps, _mm256_add_ps),
            false if avx2 => loops!("AVX2", "avx2,fma", 7, f64,
                _mm256_set1_pd, _mm256_fmadd_pd, _mm256_mul_pd, _mm256_add_pd),
            _ => return None,
        })
    }

    #[cfg(target_arch = "aarch64")]
    fn widest(single: bool, _cap_at_avx2: bool) -> Option<Self> {
        use std::arch::aarch64::*;
        Some(if single {
            loops!("NEON", "neon", 12, f32, vdupq_n_f32, vfmaq_f32, vmulq_f32, vaddq_f32)
        } else {
            loops!("NEON", "neon", 12, f64, vdupq_n_f64, vfmaq_f64, vmulq_f64, vaddq_f64)
        })
    }

    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    fn widest(_single: bool, _cap_at_avx2: bool) -> Option<Self> {
        None
    }

    pub fn contenders(&self) -> [Contender; 2] {
        [(FUSED, 2, self.fused), (UNFUSED, 1, self.unfused)].map(|(name, flops_each, run)| {
            let flops = (flops_each * self.elements * STEPS) as f64;
            // SAFETY: `widest` returns only loops whose instructions the processor has.
            let call = move |_: &mut ()| unsafe { run() };
            Contender::local(name, 1, flops, &harness::shared(()), Expect::Nothing, call)
        })
    }
}

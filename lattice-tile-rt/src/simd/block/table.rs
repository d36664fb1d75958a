//! The register blocks of each instruction set, in the shapes that the core defines.

use lattice_tile_core::register_blocks;

use super::kernel::Kernel;

use super::{Block, Blocks, Strip};
use crate::simd::Isa;
#[cfg(target_arch = "x86_64")]
use crate::simd::registers::{Avx2, Avx512};
use crate::simd::registers::{Baseline, Words};
#[cfg(target_arch = "x86_64")]
use crate::simd::{Level, compiled_for};

/// Defines the entry points of one instruction set, and `$table`, its blocks for states of one word
/// and of several, as `register_blocks!` gives them.
macro_rules! instruction_set {
    ($table:ident, $Registers:ident, $($wrap:ident)?, $one:tt $several:tt) => {
        mod $table {
            use super::*;

            instruction_set!(@define $($wrap)?,
                unsafe fn in_registers<S, A, B, F: Fn(S, A, B) -> S, const ROWS: usize, const WIDTH: usize, const EDGE: bool, const FOLDS: bool>(
                    update: *const (),
                    strip: &Strip,
                ) {
                    // SAFETY: The caller's promise, and `blocks_for` checked the instruction set.
                    unsafe { Kernel::<$Registers, S, A, B, F, WIDTH, EDGE, FOLDS>::run::<ROWS>(update, strip) }
                }
            );
            instruction_set!(@define $($wrap)?,
                unsafe fn in_memory<S, A, B, F: Fn(S, A, B) -> S>(update: *const (), strip: &Strip) {
                    // SAFETY: The caller's promise.
                    unsafe { super::super::in_memory::run::<S, A, B, F>(update, strip) }
                }
            );

            pub const fn blocks<S, A, B, F: Fn(S, A, B) -> S, const FOLDS: bool>(in_registers_too: bool) -> Blocks {
                // The straight-line vectoriser takes a vector of `bool`s apart, and that of loops does not.
                let in_registers_too = in_registers_too && size_of::<Option<S>>() > 1;
                let (whole, edge) = if !in_registers_too {
                    ([].as_slice(), Block { rows: 1, columns: usize::MAX, code: in_memory::<S, A, B, F> })
                } else if Words::<S>::COUNT == 1 {
                    instruction_set!(@blocks $Registers, $one)
                } else {
                    instruction_set!(@blocks $Registers, $several)
                };
                Blocks { whole, edge, column_word: Words::<B>::SIZE }
            }
        }
    };
    (@define , $function:item) => { $function };
    (@define $wrap:ident, $function:item) => { compiled_for!($wrap, $function); };
    (@blocks $Registers:ident, [$($rows:literal x $width:literal),*; $edge_rows:literal]) => {
        (
            const { &[$(instruction_set!(@block $Registers, $rows, $width, false)),*] }.as_slice(),
            instruction_set!(@block $Registers, $edge_rows, 1, true),
        )
    };
    (@block $Registers:ident, $rows:literal, $width:literal, $edge:literal) => {
        Block {
            rows: $rows,
            columns: Kernel::<$Registers, S, A, B, F, $width, $edge, FOLDS>::COLUMNS,
            code: in_registers::<S, A, B, F, $rows, $width, $edge, FOLDS>,
        }
    };
}

#[cfg(target_arch = "x86_64")]
register_blocks!(avx512 => instruction_set!(avx512, Avx512, Avx512,));
#[cfg(target_arch = "x86_64")]
register_blocks!(avx2 => instruction_set!(avx2, Avx2, Avx2,));
#[cfg(target_arch = "aarch64")]
register_blocks!(neon => instruction_set!(baseline, Baseline, ,));
#[cfg(not(target_arch = "aarch64"))]
register_blocks!(baseline => instruction_set!(baseline, Baseline, ,));

/// The blocks for a nest whose update is `F`. Register blocks need the optimiser's straight-line
/// vectoriser, so they are compiled only in a crate that is `VECTORIZED` by it.
#[inline(always)]
pub(crate) fn blocks_for<
    S,
    A,
    B,
    F: Fn(S, A, B) -> S,
    const FOLDS: bool,
    const VECTORIZED: bool,
>(
    isa: Isa,
) -> &'static Blocks {
    match isa.0 {
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 => const { &avx512::blocks::<S, A, B, F, FOLDS>(VECTORIZED) },
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 => const { &avx2::blocks::<S, A, B, F, FOLDS>(VECTORIZED) },
        _ => const { &baseline::blocks::<S, A, B, F, FOLDS>(VECTORIZED) },
    }
}

#[cfg(test)]
mod tests {
    use lattice_tile_core::model::Registers;

    use super::Blocks;

    type Update = fn(f64, f64, f64) -> f64;

    fn assert_modelled(blocks: Blocks, model: Registers) {
        let all = blocks.whole.iter().chain([&blocks.edge]).filter(|block| block.rows > 1);
        let mut tallest = Vec::from_iter(
            all.map(|block| [block.rows as i64, block.columns as i64 * 8 / model.vector]),
        );
        tallest.dedup_by_key(|[_, vectors]| *vectors);
        assert_eq!(tallest, model.blocks);
    }

    #[test]
    fn the_miss_model_has_the_blocks_that_run() {
        let baseline = super::baseline::blocks::<_, _, _, Update, false>(true);
        let is_neon = cfg!(target_arch = "aarch64");
        assert_modelled(baseline, if is_neon { Registers::NEON } else { Registers::BASELINE });
        #[cfg(target_arch = "x86_64")]
        {
            assert_modelled(super::avx2::blocks::<_, _, _, Update, false>(true), Registers::AVX2);
            assert_modelled(
                super::avx512::blocks::<_, _, _, Update, false>(true),
                Registers::AVX512,
            );
        }
    }
}

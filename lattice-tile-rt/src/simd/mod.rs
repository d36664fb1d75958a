//! The instruction set, chosen once at run time, and the code that depends on it.

pub(crate) mod ahead;
pub(crate) mod block;
pub(crate) mod copy;
pub(crate) mod gather;
mod registers;
mod transpose;
#[cfg(target_arch = "x86_64")]
pub(crate) mod turned;

use std::io::Write;
use std::sync::OnceLock;

use lattice_tile_core::model::Registers;
use lattice_tile_core::plan::gain::Build;

/// An instruction set that this processor has. Only [`Isa::current`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Isa(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    /// What the target always has: SSE2 on x86-64, NEON on AArch64.
    Baseline,
    Avx2,
    Avx512,
}

/// Defines a function that is compiled for an instruction set of x86-64.
macro_rules! compiled_for {
    (Avx2, $function:item) => {
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2,fma")]
        $function
    };
    (Avx512, $function:item) => {
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2,fma,avx512f,avx512bw,avx512dq,avx512vl")]
        $function
    };
}
#[cfg(target_arch = "x86_64")]
use compiled_for;

fn detect() -> Level {
    #[cfg(target_arch = "x86_64")]
    {
        use std::is_x86_feature_detected as has;
        if has!("avx2") && has!("fma") {
            let wide = has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl");
            return if wide { Level::Avx512 } else { Level::Avx2 };
        }
    }
    Level::Baseline
}

/// The cap that a value of `LATTICE_TILE_SIMD` sets. Each name holds on every architecture.
fn parse_cap(setting: &str) -> Option<Level> {
    match setting.trim().to_ascii_lowercase().as_str() {
        "" | "avx512" => Some(Level::Avx512),
        "avx2" => Some(Level::Avx2),
        "baseline" | "neon" => Some(Level::Baseline),
        _ => None,
    }
}

impl Isa {
    pub const BASELINE: Self = Self(Level::Baseline);

    /// The best that the processor has and `LATTICE_TILE_SIMD` allows.
    #[inline]
    pub fn current() -> Self {
        static CURRENT: OnceLock<Isa> = OnceLock::new();
        *CURRENT.get_or_init(|| {
            let setting = std::env::var("LATTICE_TILE_SIMD").unwrap_or_default();
            let cap = parse_cap(&setting).unwrap_or_else(|| {
                let warning = format!("lattice-tile: ignoring LATTICE_TILE_SIMD={setting}: use avx512, avx2, neon or baseline\n");
                let _ = std::io::stderr().write_all(warning.as_bytes());
                Level::Avx512
            });
            Self(detect().min(cap))
        })
    }

    /// The miss model's summary of the register blocks in `block::table`.
    #[inline(always)]
    pub fn registers(self, build: Build) -> Registers {
        match self.0 {
            _ if build < Build::Full => Registers::NONE,
            Level::Avx512 => Registers::AVX512,
            Level::Avx2 => Registers::AVX2,
            Level::Baseline if cfg!(target_arch = "aarch64") => Registers::NEON,
            Level::Baseline => Registers::BASELINE,
        }
    }

    /// Bytes in a vector.
    #[inline(always)]
    pub fn vector(self) -> usize {
        16 << self.0 as usize
    }

    /// The set that [`run_narrow`](Self::run_narrow) uses.
    pub fn narrow(self) -> Self {
        Self(self.0.min(Level::Avx2))
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Avx512 => "avx512",
            Level::Avx2 => "avx2",
            Level::Baseline if cfg!(target_arch = "aarch64") => "neon",
            Level::Baseline => "baseline",
        }
    }

    /// Calls `code`, which must be marked `#[inline(always)]`, compiled for this instruction set.
    ///
    /// It is passed by value so that the optimiser knows that no store changes what it captured.
    #[inline(always)]
    pub fn run(self, code: impl FnOnce()) {
        self.run_with(
            (),
            #[inline(always)]
            |()| code(),
        );
    }

    /// The same for code with an `argument`. If that is a reference, the optimiser knows that no store
    /// changes what it refers to.
    #[inline(always)]
    pub fn run_with<A>(self, argument: A, code: impl FnOnce(A)) {
        compiled_for!(
            Avx512,
            fn avx512<A>(argument: A, code: impl FnOnce(A)) {
                code(argument);
            }
        );
        match self.0 {
            // SAFETY: `current` detected these features.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512(argument, code) },
            _ => self.run_narrow_with(argument, code),
        }
    }

    /// The same with vectors of at most 32 bytes, for loops over rows of any alignment and length.
    /// Each wider access would straddle two lines, and leave a longer scalar tail.
    #[inline(always)]
    pub fn run_narrow(self, code: impl FnOnce()) {
        self.run_narrow_with(
            (),
            #[inline(always)]
            |()| code(),
        );
    }

    /// The same with an [argument](Self::run_with).
    #[inline(always)]
    pub fn run_narrow_with<A>(self, argument: A, code: impl FnOnce(A)) {
        compiled_for!(
            Avx2,
            fn avx2<A>(argument: A, code: impl FnOnce(A)) {
                code(argument);
            }
        );
        match self.0 {
            // SAFETY: `current` detected these features.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 | Level::Avx512 => unsafe { avx2(argument, code) },
            _ => Self::run_baseline_with(argument, code),
        }
    }

    /// Calls `code` compiled for the instruction set that the target always has, and for no other.
    #[inline(never)]
    pub fn run_baseline(code: impl FnOnce()) {
        code();
    }

    /// The same with an [argument](Self::run_with).
    #[inline(never)]
    pub fn run_baseline_with<A>(argument: A, code: impl FnOnce(A)) {
        code(argument);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn caps_are_read_in_any_case_and_others_are_rejected() {
        assert_eq!(parse_cap(" AVX2 "), Some(Level::Avx2));
        assert_eq!(parse_cap("baseline"), Some(Level::Baseline));
        assert_eq!(parse_cap(""), Some(Level::Avx512));
        assert_eq!(parse_cap("sse9"), None);
    }

    #[test]
    fn each_name_in_a_report_is_a_cap() {
        for level in [Level::Baseline, Level::Avx2, Level::Avx512] {
            assert_eq!(parse_cap(Isa(level).name()), Some(level));
        }
        // The names of the baseline on every architecture, not just on this one.
        assert_eq!(["baseline", "neon"].map(parse_cap), [Some(Level::Baseline); 2]);
    }
}

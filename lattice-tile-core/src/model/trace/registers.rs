//! The runtime's register blocks, as the model sees them.

/// The shapes of the register blocks that run a contraction.
///
/// These are the tallest blocks of each width for states of one word. The runtime has others for
/// the last few rows, for a single row or column, and for states of several words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Registers {
    /// Bytes in a vector.
    pub vector: i64,
    /// The rows and vectors of each block, widest first. With none, states stay in memory.
    pub blocks: &'static [[i64; 2]],
}

impl Registers {
    /// The blocks for AVX-512.
    pub const AVX512: Self = Self { vector: 64, blocks: &[[6, 4], [8, 2], [8, 1]] };
    /// The blocks for AVX2.
    pub const AVX2: Self = Self { vector: 32, blocks: &[[6, 2], [8, 1]] };
    /// The blocks for NEON.
    pub const NEON: Self = Self { vector: 16, blocks: &[[6, 4], [8, 1]] };
    /// The blocks for SSE2 and for other processors.
    pub const BASELINE: Self = Self { vector: 16, blocks: &[[4, 2], [4, 1]] };
    /// The loops of an unoptimised build.
    pub const NONE: Self = Self { vector: 16, blocks: &[] };
}

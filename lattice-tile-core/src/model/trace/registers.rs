//! The shapes of the register blocks, which the runtime compiles and the model follows.

use crate::plan::{GROUP, VECTOR};

/// Expands to `$then! { $($arguments)* one several }` with the blocks of an instruction set.
///
/// `one` is for states of one word, and `several` for the others. Each lists `rows x vectors`,
/// the best width first and then the tallest first. After the semicolon come the rows of the edge block,
/// which is one vector wide.
#[doc(hidden)]
#[macro_export]
macro_rules! register_blocks {
    (avx512 => $then:ident!($($arguments:tt)*)) => {
        $then! { $($arguments)* [6 x 4, 4 x 4, 1 x 4, 8 x 2, 8 x 1; 8] [4 x 4; 4] }
    };
    (avx2 => $then:ident!($($arguments:tt)*)) => {
        $then! { $($arguments)* [1 x 4, 6 x 2, 4 x 2, 3 x 3, 8 x 1, 4 x 1; 4] [2 x 4; 2] }
    };
    (neon => $then:ident!($($arguments:tt)*)) => {
        $then! { $($arguments)* [6 x 4, 4 x 4, 1 x 4, 8 x 1; 8] [4 x 4; 4] }
    };
    (baseline => $then:ident!($($arguments:tt)*)) => {
        $then! { $($arguments)* [4 x 2; 4] [2 x 4; 2] }
    };
}

/// Those of the blocks from `register_blocks!` that [`Registers`] holds.
macro_rules! modelled {
    ([$($rows:literal x $vectors:literal),*; $edge_rows:literal] $several:tt) => {{
        let (blocks, count) = &const { tallest([$([$rows, $vectors],)* [$edge_rows, 1]]) };
        blocks.split_at(*count).0
    }};
}

/// Puts the tallest block of each width at the front, unless it is a single row, and counts those.
const fn tallest<const N: usize>(mut blocks: [[i64; 2]; N]) -> ([[i64; 2]; N], usize) {
    let (mut count, mut next) = (0, 0);
    while next < N {
        let [rows, vectors] = blocks[next];
        if rows > 1 && (count == 0 || blocks[count - 1][1] != vectors) {
            blocks[count] = [rows, vectors];
            count += 1;
        }
        next += 1;
    }
    (blocks, count)
}

/// The shapes of the register blocks that run a contraction.
///
/// These are the tallest blocks of each width for states of one word. The runtime has others for
/// the last few rows, for a single row or column, and for states of several words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Registers {
    /// Bytes in a vector.
    pub vector: i64,
    /// The rows and vectors of each block, the best first. With none, states stay in memory.
    pub blocks: &'static [[i64; 2]],
}

impl Registers {
    /// The blocks for AVX-512.
    pub const AVX512: Self = Self { vector: 64, blocks: register_blocks!(avx512 => modelled!()) };
    /// The blocks for AVX2.
    pub const AVX2: Self = Self { vector: 32, blocks: register_blocks!(avx2 => modelled!()) };
    /// The blocks for NEON.
    pub const NEON: Self = Self { vector: 16, blocks: register_blocks!(neon => modelled!()) };
    /// The blocks for SSE2 and for other processors.
    pub const BASELINE: Self =
        Self { vector: 16, blocks: register_blocks!(baseline => modelled!()) };
    /// The loops of an unoptimised build.
    pub const NONE: Self = Self { vector: 16, blocks: &[] };

    /// Whether the best block is one cache line wide and a [group](crate::plan::GROUP) of rows high.
    #[inline(always)]
    pub fn are_narrow(&self) -> bool {
        matches!(self.blocks, &[[GROUP, vectors], ..] if vectors * self.vector == VECTOR as i64)
    }
}

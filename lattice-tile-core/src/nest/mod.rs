//! A loop nest with symbolic sizes: what the macro reads out of the user's tokens.
//!
//! Every loop counts up by one between affine bounds. Steps, reversal and iterators have been
//! folded into the indices.

mod linear;
mod poly;
#[cfg(feature = "schedule")]
#[doc(hidden)]
pub mod tree;

pub use linear::Linear;
pub use poly::{Monomial, Poly, Symbol};

/// The most loops that a nest may have.
pub const MAX_LOOPS: usize = 8;

/// A position in [`Nest::loops`].
pub type LoopId = usize;

/// A position in [`Nest::accesses`].
pub type AccessId = usize;

/// A loop over `lower..upper`. The bounds use only the counters of loops around it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loop {
    /// The first value of the counter.
    pub lower: Linear,
    /// One more than its last value.
    pub upper: Linear,
}

impl Loop {
    /// The loops on which the bounds depend.
    pub fn depends_on(&self) -> impl Iterator<Item = LoopId> + '_ {
        self.lower.loops().chain(self.upper.loops())
    }
}

/// One mention of a cell of an array. A variable from outside the nest is an array with an empty
/// index.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Access {
    /// Names the array. Arrays with different numbers share no memory.
    pub array: usize,
    /// One entry for `a[i * n + j]`, two for `a[i][j]` or `a[(i, j)]`.
    pub index: Vec<Linear>,
    /// Whether the cell may be changed.
    pub write: bool,
}

impl Access {
    /// Whether the counter of loop `id` occurs in the index.
    pub fn varies_with(&self, id: LoopId) -> bool {
        self.index.iter().any(|part| !part.step(id).is_zero())
    }

    /// How each part of the index grows in one iteration of loop `id`.
    pub fn step(&self, id: LoopId) -> Vec<Poly> {
        self.index.iter().map(|part| part.step(id)).collect()
    }
}

/// The loops, accesses and statements of one nest.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Nest {
    /// Every loop, each after those on which its bounds depend.
    pub loops: Vec<Loop>,
    /// Every access.
    pub accesses: Vec<Access>,
    /// For each statement whose place in the order matters, the loops around it, outermost first.
    /// Those are the statements that declare or use a mutable local, or touch a written array.
    pub statements: Vec<Vec<LoopId>>,
}

impl Nest {
    /// The loops that are around every statement, outermost first.
    pub fn common_loops(&self) -> Vec<LoopId> {
        let mut common = self.statements.first().cloned().unwrap_or_default();
        common.retain(|id| self.statements.iter().all(|loops| loops.contains(id)));
        common
    }
}

//! Whether a call gains anything over the loop as written, and what.
//!
//! The answer depends on the sizes, the strides, the body and the build, and never on a clock. Costs
//! are rough cycles of one core. They err toward the loop as written, which is always at hand.

mod boxes;
mod chains;
mod contraction;
mod sweep;
mod window;

pub use boxes::{Boxed, Pace};
pub use chains::{Lanes, Rows};
pub use contraction::{Passes, Product, Way};
pub use sweep::Pass;
pub use window::Slide;

use crate::nest::MAX_LOOPS;

/// The reason for which a call does not run as written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gain {
    /// Values are used many times from registers.
    Reuse,
    /// Chains of dependent steps run side by side.
    Chains,
    /// The inner loop follows the smallest stride.
    Strides,
    /// Lines are used up before they are evicted.
    Misses,
    /// The vectors are wider than those of the target, and have no bounds checks.
    Vectors,
    /// Several threads share the work.
    Threads,
    /// An option asks for tiles.
    Forced,
}

impl Gain {
    /// The word in a JSON report, and what it means.
    pub fn words(self) -> [&'static str; 2] {
        match self {
            Self::Reuse => ["reuse", "values are used many times from registers"],
            Self::Chains => ["chains", "chains of dependent steps run side by side"],
            Self::Strides => ["strides", "the inner loop follows the smallest stride"],
            Self::Misses => ["misses", "lines are used up before they are evicted"],
            Self::Vectors => ["vectors", "wider vectors, without bounds checks"],
            Self::Threads => ["threads", "several threads share the work"],
            Self::Forced => ["forced", "`pack` or `points` asks for tiles"],
        }
    }
}

/// What the compiler does in the user's crate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Build {
    /// Nothing.
    Debug,
    /// It inlines only what is very small.
    Small,
    /// It optimises, but debug assertions check each pointer of an engine.
    Checked,
    /// It optimises, but makes no vectors.
    Scalar,
    /// It vectorises loops.
    Loops,
    /// It also vectorises straight-line code, which register blocks need.
    Full,
}

impl Build {
    /// Whether the layers of an engine melt into its loops.
    pub const fn inlines(self) -> bool {
        self as u8 >= Self::Checked as u8
    }

    /// Whether loops become vector code.
    pub const fn has_vectors(self) -> bool {
        self as u8 >= Self::Loops as u8
    }
}

/// The least tractable thing in a body. Each is a worse prospect for vectors than the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Body {
    /// Operations that have vector instructions.
    Lanes,
    /// One of them is a library call in the loop as written, as `mul_add` and `floor` are on x86-64.
    Wide,
    /// A lookup, a store under a condition, or a loop.
    Scalar,
    /// Code that may be much faster where the compiler sees the user's own variables: a getter, or
    /// a loop whose length is a constant that the tokens do not give.
    Hidden,
    /// A call or a loop that takes longer than all around it.
    Heavy,
}

/// Where the gain of a nest may come from, which limits what its guard may spend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hope {
    /// Nowhere, in this build.
    None,
    /// From vectors and threads.
    Speed,
    /// Also from another order.
    Order,
    /// Also from tiles of an operand that lies across the sweep.
    Crossing,
    /// From values that are used many times.
    Reuse,
    /// From regrouping a sum, whose bits depend on whether that is done.
    Regrouping,
    /// It is not asked for, since an option forces tiles.
    Any,
}

/// What the tokens and the build tell of the loop as written.
#[derive(Clone, Copy, Debug)]
pub struct Plain {
    /// The build of its crate.
    pub build: Build,
    /// What may beat it.
    pub hope: Hope,
    /// The loops around the deepest statement, outermost first.
    pub spine: &'static [usize],
    /// A bit for each loop whose length is a constant.
    pub fixed: u8,
    /// The operations in the body of a sweep, or in the step of a contraction.
    pub operations: u8,
    /// Their kind.
    pub body: Body,
    /// Whether an operand is a table of constants, which the compiler folds into the loop as written.
    pub has_table: bool,
    /// Whether a cell of an array is read only under a condition.
    pub has_masked_reads: bool,
    /// Whether it has threads of its own, so that threads alone gain nothing.
    pub is_parallel: bool,
    /// Whether it loses its vectors to what the tiled code is rid of: a border, or a maximum beside its stores.
    pub lacks_vectors: bool,
    /// Whether its inner loop goes from cell to cell, with a term for each.
    pub is_along_cells: bool,
}

/// The most iterations of a nest with constant sizes that an optimised build does not report.
pub const QUIET: i64 = 256;

/// The shortest inner loop of a sum that is regrouped.
pub const LEAST_REGROUPED: i64 = 64;

/// The fewest steps of a product of one row that are worth an estimate, if it has vectors as written.
pub const LEAST_ESTIMATED: i64 = 8192;

/// The fewest steps of a product with a constant size that are worth an estimate.
pub const LEAST_FIXED: i64 = 4096;

/// A loop that is shorter than this makes a nest thin.
pub const THIN: i64 = 8;

/// The most iterations of nested loops that the compiler unrolls completely.
pub const MOST_UNROLLED: i64 = 49;

impl Plain {
    /// The same in few tokens, in a release build.
    pub const fn new(
        hope: Hope,
        spine: &'static [usize],
        fixed: u8,
        operations: u8,
        body: Body,
    ) -> Self {
        Self {
            build: Build::Full,
            hope,
            spine,
            fixed,
            operations,
            body,
            has_table: false,
            has_masked_reads: false,
            is_parallel: false,
            lacks_vectors: false,
            is_along_cells: false,
        }
    }

    /// The same with a [table](Self::has_table).
    #[must_use]
    pub const fn with_table(self) -> Self {
        Self { has_table: true, ..self }
    }

    /// The same with [such reads](Self::has_masked_reads).
    #[must_use]
    pub const fn with_masked_reads(self) -> Self {
        Self { has_masked_reads: true, ..self }
    }

    /// The same with [threads](Self::is_parallel).
    #[must_use]
    pub const fn in_parallel(self) -> Self {
        Self { is_parallel: true, ..self }
    }

    /// The same [without vectors](Self::lacks_vectors).
    #[must_use]
    pub const fn without_vectors(self) -> Self {
        Self { lacks_vectors: true, ..self }
    }

    /// The same with [such an inner loop](Self::is_along_cells).
    #[must_use]
    pub const fn along_cells(self) -> Self {
        Self { is_along_cells: true, ..self }
    }

    /// The same in another `build`.
    #[must_use]
    pub const fn under(self, build: Build) -> Self {
        Self { build, ..self }
    }

    /// Whether this much `work` repays a visit to each of some `rows`, whose cells have this `size`.
    /// A contraction that `is_thin` often declines after the visit, which must then have cost little.
    #[inline(always)]
    pub fn repays_rows(&self, (work, is_thin): (i64, bool), rows: usize, size: usize) -> bool {
        let (work, rows) = (work as u64, rows as u64);
        match (self.hope, self.body) {
            (Hope::Any | Hope::Regrouping, _) => true,
            (_, Body::Heavy) => work / 4 >= rows,
            (Hope::Reuse, _) => work / if is_thin { 48 } else { 16 } >= rows,
            (Hope::Order | Hope::Crossing, _) => work / 32 >= rows,
            (_, Body::Lanes | Body::Wide) => work.saturating_mul(size.min(8) as u64) / 256 >= rows,
            _ => work.saturating_mul(size.min(8) as u64) / 512 >= rows,
        }
    }

    /// Whether a nest with loops of these `lengths` may gain although the user's own code finds some
    /// cells of this `size`, and the guard must have `visited` so many. Unless the domain `is_box`, it
    /// must also sort them.
    #[inline(always)]
    pub fn repays_opaque(
        &self,
        (work, is_box): (i64, bool),
        visited: i64,
        lengths: &[i64],
        size: usize,
    ) -> bool {
        let is_heavy = self.body == Body::Heavy;
        match self.hope {
            Hope::Any | Hope::Regrouping => true,
            Hope::Reuse if !is_box => work / 128 >= visited,
            Hope::Reuse => work / if self.fixed == 0 { 16 } else { 64 } >= visited,
            _ if visited == 0 => is_heavy || self.hope != Hope::Speed,
            // Only the misses of a walk across rows outweigh a second pass.
            Hope::Crossing
                if !is_heavy && lengths.iter().filter(|&&length| length >= 512).count() > 1 =>
            {
                lengths.iter().any(|&length| conflicts(length * size as i64 / 4))
            }
            _ => false,
        }
    }

    /// Whether its body is so light that misses may be what holds it up.
    #[inline]
    pub fn waits_for_memory(&self) -> bool {
        self.body <= Body::Wide && self.build.has_vectors()
    }

    /// Whether loop `id` has a constant length.
    #[inline(always)]
    pub const fn is_fixed(&self, id: usize) -> bool {
        has(self.fixed, id)
    }

    /// The innermost loop that the compiler leaves a loop.
    #[inline(always)]
    pub fn inner(&self, extent: impl Fn(usize) -> i64) -> Inner {
        let (mut depth, mut unrolled) = (self.spine.len() - 1, 1);
        while depth > 0 {
            let id = self.spine[depth];
            if !self.is_fixed(id) || extent(id) > 32 || unrolled * extent(id) > MOST_UNROLLED {
                break;
            }
            (depth, unrolled) = (depth - 1, unrolled * extent(id));
        }
        let id = self.spine[depth];
        Inner { id, extent: extent(id), unrolled, last: self.spine[self.spine.len() - 1] }
    }
}

/// The inner loop of the nest as written, once it is compiled.
#[derive(Clone, Copy, Debug)]
pub struct Inner {
    /// Its number.
    pub id: usize,
    /// Its iterations.
    pub extent: i64,
    /// The iterations of the loops that are unrolled into it.
    pub unrolled: i64,
    /// The innermost of those, or else this loop.
    pub last: usize,
}

/// What the guard has learnt of the operands. Each mask has a bit for each loop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Survey {
    /// The loops along which some operand skips cells.
    pub gaps: u8,
    /// Those along which it does so by a stride that is no literal.
    pub strided: u8,
    /// Those along which it moves to another line.
    pub jumps: u8,
    /// Those along which its lines [conflict](conflicts).
    pub conflicts: u8,
    /// Whether the user's own code finds the cells of one.
    pub opaque: bool,
    /// Whether even the smallest stride of one is known only at run time.
    pub laid_out: bool,
    /// Whether one is an image, each of whose pixels the loop as written finds and checks on its own.
    pub pixels: bool,
    /// Whether the rows of one are found through a table.
    pub tabled: bool,
    /// Whether the guard has visited the cells of one for the sake of another order.
    pub visited: bool,
    /// Whether one holds anything but integers and `bool`s.
    pub inexact: bool,
    /// Whether a written one does.
    pub inexact_output: bool,
    /// Whether one holds anything but primitives.
    pub compound: bool,
    /// Whether one holds values that own memory, so that a step likely allocates.
    pub owning: bool,
    /// Bytes in the largest cell.
    pub widest: usize,
    /// Bytes in one cell of each.
    pub bytes: usize,
    /// For each loop, the bytes in one cell of each operand that it moves.
    pub moving: [u8; MAX_LOOPS],
}

#[inline(always)]
const fn has(mask: u8, id: usize) -> bool {
    mask >> id & 1 == 1
}

/// All that the estimates take besides the sizes of the engine's own loops.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    /// The loop as written.
    pub plain: Plain,
    /// Its inner loop.
    pub inner: Inner,
    /// The operands.
    pub survey: Survey,
    /// Iterations of the deepest statement, in the box around the domain.
    pub work: i64,
    /// Whether the domain is all of that box.
    pub is_box: bool,
    /// Bytes in a vector of this processor.
    pub vector: usize,
}

impl Setting {
    /// Whether to regroup a single reduction whose innermost loop has this `length`. Unless it
    /// `is_exact`, its bits would depend on the answer, which is then always yes.
    #[inline(always)]
    pub fn regrouping_gains(&self, length: i64, is_exact: bool) -> bool {
        // The compiler regroups integers by itself, which leaves wider vectors and threads.
        let is_long = length >= 128 && self.work >= 8192 && self.plain.build.has_vectors();
        !is_exact
            || is_long
                && self.plain.body != Body::Scalar
                && !has(self.survey.gaps, self.inner.id)
                && !self.survey.opaque
    }
}

/// Bytes in a vector of the loop as written.
const PLAIN_VECTOR: usize = if cfg!(target_feature = "avx2") { 32 } else { 16 };

/// Cycles that a [heavy](Body::Heavy) body takes at the least.
const HEAVY: f32 = 12.0;

/// Whether rows this many bytes apart fall into so few sets that a walk across them evicts each
/// line before it comes back to it.
#[inline(always)]
pub const fn conflicts(stride: i64) -> bool {
    stride != 0 && stride % 1024 == 0
}

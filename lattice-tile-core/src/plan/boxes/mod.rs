//! The order of work in a nest that reads what it has written.
//!
//! Each statement's iterations have a row, a column and a step. A box of those is cut until the cells in
//! it need nothing from each other, and then runs in a contraction. What is left near the diagonal runs
//! step by step, in [stacks](Stack) of lines. The [`Rules`] say which cuts keep the dependences.

mod skips;
mod stack;
mod statement;
mod steps;
mod walk;

pub use skips::Skips;
pub use stack::Stack;
pub use statement::Statement;
pub use steps::{Lines, Steps};
pub use walk::{Cuts, Runner, Walk};

/// The number of the steps among the axes, after the rows and the columns.
pub const STEPS: usize = 2;

/// The most arrays that are copied for one box.
pub const MOST_PANELS: usize = 3;

/// Far beyond every counter, and far from overflow.
const FAR: i64 = 1 << 48;

/// A range that is `Copy`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "as in a `Range`")]
pub struct Span {
    pub start: i64,
    pub end: i64,
}

impl Span {
    const ALL: Self = Self { start: -4 * FAR, end: 4 * FAR };

    #[inline]
    fn one(value: i64) -> Self {
        Self { start: value, end: value + 1 }
    }

    /// Not positive if it is empty.
    #[inline]
    pub fn length(self) -> i64 {
        self.end - self.start
    }

    #[inline]
    fn within(self, other: Self) -> Self {
        Self { start: self.start.max(other.start), end: self.end.min(other.end) }
    }

    #[inline]
    fn around(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// The values of `sign * x + offset`.
    #[inline]
    fn mapped(self, sign: i64, offset: i64) -> Self {
        match sign {
            0 => Self::one(offset),
            1.. => Self { start: self.start + offset, end: self.end + offset },
            _ => Self { start: offset + 1 - self.end, end: offset + 1 - self.start },
        }
    }
}

/// The rows, the columns and the steps of a box.
pub type Cuboid = [Span; 3];

/// The order that the dependences ask of the rows, or of the columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// None.
    Free,
    /// Lower ones first.
    Ascending,
    /// Those first that have the numbers of the box's steps.
    Pivoted,
    /// Each through all its steps before the next.
    InTurn,
}

/// Where the rows or the columns of a box lie, beside the numbers of its steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Side {
    Before,
    Within,
    After,
}

/// What the dependences allow in a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region(pub u8);

impl Region {
    /// Its rows, and its columns, may be `free`. If it is `apart`, each statement may run to its end
    /// before the next, and its cells need nothing from each other.
    pub fn new(free: [bool; 2], apart: bool) -> Self {
        Self(u8::from(free[0]) | u8::from(free[1]) << 1 | u8::from(apart) << 2)
    }

    /// Whether no value passes along `axis`.
    pub fn is_free(self, axis: usize) -> bool {
        self.0 >> axis & 1 == 1
    }

    /// See [`new`](Self::new).
    pub fn is_apart(self) -> bool {
        self.0 >> 2 == 1
    }
}

/// What the macro has proved of a nest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rules {
    /// For the rows and the columns. The steps always ascend.
    pub orders: [Order; 2],
    /// By the [`Side`] of the rows, and of the columns.
    pub regions: [[Region; 3]; 3],
    /// The axis along which the statements can run on transposed copies.
    pub panel: Option<usize>,
}

impl Order {
    /// Whether what a box allows depends on its [`Side`] along this axis.
    pub fn is_tied(self) -> bool {
        matches!(self, Self::Ascending | Self::Pivoted)
    }
}

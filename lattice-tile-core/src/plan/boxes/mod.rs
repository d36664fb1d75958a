//! The order of work in a nest that reads what it has written.
//!
//! Each statement's iterations have a row, a column and a step. A box of those is cut until the cells in
//! it need nothing from each other, and then runs in a contraction. What is left near the diagonal runs
//! step by step, in [sheets](Sheet) of lines. The [`Rules`] say which cuts keep the dependences.

mod statement;
mod walk;

pub use statement::{Sheet, Span, Statement};
pub use walk::{Cuts, Runner, Walk};

/// The number of the steps among the axes, after the rows and the columns.
pub const STEPS: usize = 2;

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
}

impl Order {
    /// Whether what a box allows depends on its [`Side`] along this axis.
    pub fn is_tied(self) -> bool {
        matches!(self, Self::Ascending | Self::Pivoted)
    }
}

//! Register blocks: a few rows and vectors of states, held in registers over many steps.
//!
//! Only the blocks are compiled for each nest. The code that covers a strip with them is not
//! generic, and reaches them through a table.

mod kernel;
mod table;

pub(crate) use super::registers::Words;
pub(crate) use table::blocks_for;

/// The most words that a value in a register block may have.
pub(crate) const MAX_PLANES: usize = 4;

/// Values in memory. Word `w` of the value at `(x, y)` is at `first + (x, y) · strides + w · plane`,
/// all in bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Matrix {
    pub first: *mut u8,
    pub strides: [isize; 2],
    pub plane: isize,
}

impl Matrix {
    /// The matrix that starts at `(x, y)` of this one.
    #[inline(always)]
    pub fn from(self, x: i64, y: i64) -> Self {
        let offset = (x as isize)
            .wrapping_mul(self.strides[0])
            .wrapping_add((y as isize).wrapping_mul(self.strides[1]));
        Self {
            first: self.first.wrapping_offset(offset),
            ..self
        }
    }
}

/// Rows of memory that will be wanted after this strip.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ahead {
    pub first: *const u8,
    pub stride: isize,
    pub rows: usize,
    pub bytes: usize,
}

impl Ahead {
    pub const NOTHING: Self = Self {
        first: std::ptr::null(),
        stride: 0,
        rows: 0,
        bytes: 0,
    };
}

/// `rows × columns` states, each to be updated `steps` times. None of the three is zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Strip {
    /// By (row, column), with contiguous words in a row.
    pub states: Matrix,
    /// By (row, step), each value whole.
    pub row_values: Matrix,
    /// By (step, column).
    pub column_values: Matrix,
    pub rows: usize,
    pub columns: usize,
    pub steps: usize,
    pub ahead: Ahead,
}

/// Runs a strip, given a pointer to the nest's update.
type Code = unsafe fn(update: *const (), strip: &Strip);

/// A register block that was compiled for one nest and instruction set.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    /// It repeats the last row if a strip has no multiple of this.
    rows: usize,
    columns: usize,
    code: Code,
}

/// The register blocks of one nest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocks {
    /// Blocks for exactly their number of contiguous columns: widest first, then tallest first.
    whole: &'static [Block],
    /// The block for any number of columns up to its own, at any stride.
    edge: Block,
    /// Bytes in a word of a column value.
    column_word: usize,
}

impl Blocks {
    /// Updates every state of `strip`.
    ///
    /// # Safety
    ///
    /// `update` must point to the closure that the blocks were compiled for, and the strip's
    /// matrices must hold its values, which may be duplicated, throughout the strip.
    pub unsafe fn run(&self, update: *const (), strip: &Strip) {
        let contiguous = strip.column_values.strides[1] == self.column_word as isize;
        let whole = if contiguous { self.whole } else { &[] };
        let mut rest = *strip;
        while rest.columns > 0 {
            let suits = |block: &&Block| {
                block.columns <= rest.columns && (block.rows > 1 || rest.rows == 1)
            };
            let tall = whole.iter().find(suits).unwrap_or(&self.edge);
            let columns = tall.columns.min(rest.columns);
            let lower = |rows| {
                whole
                    .iter()
                    .rev()
                    .find(|b| b.columns == tall.columns && b.rows >= rows && b.rows < tall.rows)
            };
            // The last one or two blocks may be lower ones, to repeat fewer rows.
            let spare = rest.rows % tall.rows;
            let tail = match (lower((tall.rows + spare).div_ceil(2)), lower(spare)) {
                _ if spare == 0 || columns < tall.columns => None,
                (Some(block), _) if rest.rows > tall.rows => Some((block, tall.rows + spare)),
                (_, block) => block.map(|block| (block, spare)),
            };
            let rows = rest.rows - tail.map_or(0, |(_, rows)| rows);
            // SAFETY: The caller's promise. Each call gets a part of the strip that its block fits.
            unsafe {
                if rows > 0 {
                    (tall.code)(
                        update,
                        &Strip {
                            rows,
                            columns,
                            ..rest
                        },
                    );
                    rest.ahead = Ahead::NOTHING;
                }
                if let Some((block, last)) = tail {
                    let (states, row_values) = (
                        rest.states.from(rows as i64, 0),
                        rest.row_values.from(rows as i64, 0),
                    );
                    (block.code)(
                        update,
                        &Strip {
                            states,
                            row_values,
                            rows: last,
                            columns,
                            ..rest
                        },
                    );
                }
            }
            rest.states = rest.states.from(0, columns as i64);
            rest.column_values = rest.column_values.from(0, columns as i64);
            rest.columns -= columns;
        }
    }
}

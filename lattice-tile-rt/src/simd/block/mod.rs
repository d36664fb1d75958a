//! Register blocks: a few rows and vectors of states, held in registers over many steps.
//!
//! Only the blocks are compiled for each nest. The code that covers a strip with them is not
//! generic, and reaches them through a table.

mod groups;
mod in_memory;
mod kernel;
mod table;

pub(crate) use groups::interleave;
pub(crate) use table::blocks_for;

use super::ahead::Ahead;
pub(crate) use super::registers::Words;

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
    #[inline]
    pub fn from(self, x: i64, y: i64) -> Self {
        let offset = (x as isize)
            .wrapping_mul(self.strides[0])
            .wrapping_add((y as isize).wrapping_mul(self.strides[1]));
        Self { first: self.first.wrapping_offset(offset), ..self }
    }
}

/// `rows × columns` states, each to be updated `steps` times. None of the three is zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Strip {
    /// By (row, column), with contiguous words in a row.
    pub states: Matrix,
    /// By (row, step), each value whole.
    pub row_values: Matrix,
    /// Bytes from the row values of one block to those of the block below.
    pub down: isize,
    /// By (step, column).
    pub column_values: Matrix,
    pub rows: usize,
    pub columns: usize,
    pub steps: usize,
    /// Whether the operands are too large to be in the cache already.
    pub prefetches: bool,
    pub ahead: Ahead,
}

/// Runs a strip, given a pointer to the nest's update.
type Code = unsafe fn(update: *const (), strip: &Strip);

/// A register block that was compiled for one nest and instruction set.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    /// It takes a multiple of this many rows, or fewer, and then repeats the last.
    rows: usize,
    /// It takes any multiple of these, or once up to a vector fewer. An edge block takes no more.
    columns: usize,
    code: Code,
}

/// The register blocks of one nest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocks {
    /// Blocks for contiguous columns: the best width first, then the tallest first.
    whole: &'static [Block],
    /// The block for any number of columns up to its own, at any stride.
    edge: Block,
    /// Bytes in a word of a column value.
    column_word: usize,
}

impl Blocks {
    /// The whole blocks from the first whose width `suits`. Rows go alone if there is no `reuse`: one row, or one step.
    #[inline(always)]
    fn family(&self, reuse: usize, suits: impl Fn(usize) -> bool) -> Option<&[Block]> {
        let first =
            self.whole.iter().position(|it| suits(it.columns) && (it.rows > 1 || reuse == 1))?;
        Some(&self.whole[first..])
    }

    /// Those that take these `columns` at once.
    #[inline(always)]
    fn covering(&self, reuse: usize, columns: usize) -> Option<&[Block]> {
        let lanes = self.edge.columns;
        self.family(reuse, |width| lanes <= columns && width.wrapping_sub(columns) < lanes)
    }

    /// The whole blocks for the first of the columns that are `left`, and how many they take. They leave
    /// a rest that another can take, since a block of one vector waits for its loads.
    #[inline(always)]
    fn next_columns(&self, reuse: usize, left: usize) -> Option<(&[Block], usize)> {
        if let Some(family) = self.covering(reuse, left) {
            return Some((family, left));
        }
        let family = self.family(reuse, |width| width <= left)?;
        let width = family[0].columns;
        let rest = remainder(left, width);
        let leaves_more = (1..=self.edge.columns).contains(&rest)
            && left > 2 * width
            && self.covering(reuse, width + rest).is_some();
        Some((family, left - rest - if leaves_more { width } else { 0 }))
    }

    /// Updates every state of `strip`, which it uses up.
    ///
    /// # Safety
    ///
    /// `update` must point to the closure that the blocks were compiled for, and the strip's
    /// matrices must hold its values, which may be duplicated, throughout the strip.
    pub unsafe fn run(&self, update: *const (), strip: &mut Strip) {
        // Most of the time of a small product would go into keeping count.
        if strip.column_values.strides[1] == self.column_word as isize
            && let Some(family) = self.covering(strip.rows.min(strip.steps), strip.columns)
            && let (block, rows) = next_rows(family, strip.rows)
            && rows == strip.rows
        {
            strip.down = strip.row_values.strides[0].wrapping_mul(block.rows as isize);
            // SAFETY: The caller's promise, and the block fits the strip.
            return unsafe { (block.code)(update, strip) };
        }
        // SAFETY: The caller's promise.
        unsafe { self.run_in_pieces(update, strip) }
    }

    #[inline(never)]
    unsafe fn run_in_pieces(&self, update: *const (), strip: &mut Strip) {
        let contiguous = strip.column_values.strides[1] == self.column_word as isize;
        // The strip is changed in place: a copy of it would stall a small product.
        let (rows, mut columns_left) = (strip.rows, strip.columns);
        while columns_left > 0 {
            let whole = if contiguous {
                self.next_columns(rows.min(strip.steps), columns_left)
            } else {
                None
            };
            let (family, columns) = whole
                .unwrap_or((std::slice::from_ref(&self.edge), columns_left.min(self.edge.columns)));
            let (states, row_values, mut rows_left) =
                (strip.states.first, strip.row_values.first, rows);
            while rows_left > 0 {
                let (block, rows) = next_rows(family, rows_left);
                (strip.rows, strip.columns) = (rows, columns);
                strip.down = strip.row_values.strides[0].wrapping_mul(block.rows as isize);
                // SAFETY: The caller's promise. This is a part of the strip that the block fits.
                unsafe { (block.code)(update, strip) };

                strip.states.first = strip.states.from(rows as i64, 0).first;
                strip.row_values.first = strip.row_values.from(rows as i64, 0).first;
                (strip.ahead.rows, rows_left) = (0, rows_left - rows);
            }
            (strip.states.first, strip.row_values.first) = (states, row_values);
            strip.states.first = strip.states.from(0, columns as i64).first;
            strip.column_values.first = strip.column_values.from(0, columns as i64).first;
            columns_left -= columns;
        }
    }
}

/// `count % side`, without a division for the usual sides of a block.
#[inline(always)]
fn remainder(count: usize, side: usize) -> usize {
    match side {
        3 => count % 3,
        6 => count % 6,
        _ if side.is_power_of_two() => count & (side - 1),
        _ => count % side,
    }
}

/// The block for the first of `left` rows, and how many it takes. The blocks of one width, tallest
/// first, start `family`. Lower ones finish a strip where they repeat fewer rows.
#[inline(always)]
fn next_rows(family: &[Block], left: usize) -> (&Block, usize) {
    let tall = &family[0];
    let lower = family.iter().take_while(|block| block.columns == tall.columns).skip(1);
    if left < tall.rows {
        return (lower.filter(|block| block.rows >= left).last().unwrap_or(tall), left);
    }
    let spare = remainder(left, tall.rows);
    match lower.take(1).find(|low| spare > 0 && tall.rows + spare <= 2 * low.rows) {
        Some(low) if left == tall.rows + spare => (low, left - left % low.rows),
        Some(_) => (tall, left - spare - tall.rows),
        None => (tall, left - spare),
    }
}

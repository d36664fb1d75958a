//! Plans for nests in which independent cells each run a reduction.
//!
//! The loops are grouped into batches, rows, columns and steps. A step combines a cell's state with
//! one value from its row and one from its column. The column values form the lattice-tiled operand,
//! with coordinates (step, column).

use super::split::div_ceil;
use super::{Pack, Planner, Points, Shape, Split, Tile, TileRequest};

/// Bytes in the widest vector, which is also the usual cache line.
pub(crate) const VECTOR: usize = 64;

/// Vectors across the widest register block.
const BLOCK_VECTORS: usize = 4;

/// A common multiple of the heights of the register blocks.
const BLOCK_ROWS: i64 = 24;

/// Rows whose values alternate in an [interleaved](ContractionPlan::interleaves) panel.
pub const GROUP: i64 = 6;

/// Bytes of state that a thread must update before it repays waking it.
const WORK_FOR_A_THREAD: f64 = 4e6;

/// The size and alignment of a type.
///
/// In registers a value is cut into words of its alignment, and each word has a vector of its own:
/// a complex number is a plane of real parts and a plane of imaginary parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element {
    /// Bytes in a value.
    pub size: usize,
    /// Bytes in a word.
    pub word: usize,
}

impl Element {
    /// The layout of `T`.
    pub const fn of<T>() -> Self {
        Self { size: size_of::<T>(), word: if align_of::<T>() < 8 { align_of::<T>() } else { 8 } }
    }

    /// Words in a value.
    pub const fn planes(self) -> usize {
        self.size / self.word
    }

    /// Cells in one line of each plane.
    pub const fn lanes(self) -> usize {
        VECTOR / self.word
    }

    /// Cells across the widest register block.
    pub const fn block_width(self) -> usize {
        let planes = if self.planes() == 0 { 1 } else { self.planes() };
        self.lanes() * if planes < BLOCK_VECTORS { BLOCK_VECTORS / planes } else { 1 }
    }
}

/// The sizes and layout of one call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Contraction {
    /// Independent products.
    pub batches: i64,
    /// Rows of cells.
    pub rows: i64,
    /// Columns of cells.
    pub columns: i64,
    /// Steps of the reduction.
    pub steps: i64,
    /// What a cell carries from step to step.
    pub state: Element,
    /// What a row contributes to a step.
    pub row: Element,
    /// What a column contributes to a step.
    pub column: Element,
    /// Strides along (row, step), if the row values are strided memory.
    pub row_strides: Option<[i64; 2]>,
    /// Strides along (step, column), if the column values are strided memory.
    pub column_strides: Option<[i64; 2]>,
    /// Strides along (row, column), if the states come from strided memory.
    pub state_strides: Option<[i64; 2]>,
    /// Whether the states are the output cells themselves, in contiguous rows.
    pub state_in_place: bool,
    /// Whether all three kinds of value can be copied, and fit in registers.
    pub copyable: bool,
    /// Whether the register blocks [are narrow](crate::model::Registers::are_narrow).
    pub has_narrow_blocks: bool,
    /// Threads on offer.
    pub threads: usize,
}

impl Contraction {
    /// One product of dense row-major tables with these rows, steps and columns, on one thread.
    pub fn dense([rows, steps, columns]: [i64; 3], element: Element) -> Self {
        Self {
            batches: 1,
            rows,
            columns,
            steps,
            state: element,
            row: element,
            column: element,
            row_strides: Some([steps, 1]),
            column_strides: Some([columns, 1]),
            state_strides: Some([columns, 1]),
            state_in_place: element.planes() == 1,
            copyable: true,
            has_narrow_blocks: false,
            threads: 1,
        }
    }

    /// Columns that go to one tile together.
    #[inline]
    pub fn lanes(&self) -> i64 {
        if self.copyable { self.state.lanes() as i64 } else { 1 }
    }

    /// Whether a tile of the column values in place likely leans: its stride is no power of two.
    #[inline(always)]
    pub(super) fn is_skewed(&self) -> bool {
        self.column_strides.is_some_and(|[down, _]| down.count_ones() != 1)
    }

    /// Whether such a tile cuts the values into so many runs that a copy is cheaper, although few
    /// rows use it.
    #[inline(always)]
    pub(super) fn is_cut_up(&self) -> bool {
        self.is_skewed() && (2..=6).contains(&self.rows) && self.columns > 32
    }

    /// Whether many rows use column values that are a small part of longer rows. Few of their steps may
    /// share a tile in place.
    fn is_scattered(&self) -> bool {
        self.rows > 16
            && self.column_strides.is_some_and(|[down, _]| down.abs() / 2 >= self.columns)
    }

    /// Whether a packed tile is one narrow block wide. Both operands of a step then follow those of the
    /// last in memory, and the states are seldom stored. But the copy takes a single line from each row,
    /// which many rows must repay, and the row values are read again for each line of columns.
    fn goes_deep(&self) -> bool {
        let stay_near = self.row_bytes() <= 256 << 10;
        let has_short_end = (1..=self.lanes() / 2).contains(&(self.columns % self.lanes()));
        self.has_narrow_blocks
            && self.copyable
            && self.state.planes() == 1
            && self.rows >= 48
            && (stay_near
                || self.columns > 8 * self.lanes()
                || self.columns > self.lanes() && !has_short_end)
    }

    fn row_bytes(&self) -> i64 {
        self.rows.saturating_mul(self.steps).saturating_mul(self.row.size as i64)
    }

    fn column_bytes(&self) -> i64 {
        self.steps.saturating_mul(self.columns).saturating_mul(self.column.size as i64)
    }

    fn state_bytes(&self) -> i64 {
        self.rows.saturating_mul(self.columns).saturating_mul(self.state.size as i64)
    }

    /// The most threads that this much work repays.
    #[inline(always)]
    pub fn useful_threads(&self) -> usize {
        // A thin product is bound by memory, and takes as long as one of eight rows and columns.
        let cells = self.batches as f64 * self.rows.max(8) as f64 * self.columns.max(8) as f64;
        let work = cells * self.steps as f64 * self.state.size.max(4) as f64;
        let mut useful = (work / WORK_FOR_A_THREAD) as usize;
        if self.rows <= 8 && self.column_strides.is_some_and(|[_, across]| across == 1) {
            // Streamed tiles store their states every few steps, so threads must share few lines.
            let bytes =
                self.batches.saturating_mul(self.columns).saturating_mul(self.state.size as i64);
            useful = useful.min(bytes as usize / 1024);
        }
        useful.max(1)
    }
}

/// How to run a [`Contraction`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ContractionPlan {
    /// The lattice tile of the column values.
    pub tile: Tile,
    /// Whether the row values are copied to a panel for L2.
    pub pack_rows: bool,
    /// Whether the panel holds the values of each step for a [`GROUP`] of rows side by side.
    pub interleaves: bool,
    /// Steps in such a panel. Tiles are clipped to it.
    pub panel_steps: i64,
    /// Rows of the blocks that threads take.
    pub rows: Split,
    /// Columns of those blocks.
    pub columns: Split,
    /// Whether the operands are too large to be in the cache already.
    pub prefetches: bool,
    /// Threads to use.
    pub threads: usize,
}

impl Planner<'_> {
    /// The request for a packed tile of `column` values, for cells of `state`. It is one register
    /// block wide, which may be a `narrow` one, unless it then has more `columns` or more `steps` than the nest.
    pub fn packed_columns(
        &self,
        [state, column]: [Element; 2],
        [steps, columns]: [i64; 2],
        narrow: bool,
    ) -> TileRequest {
        let cache = self.cache();
        let points = self.options.points_in(&cache);
        let elements = points * cache.period(column.size.next_power_of_two());
        let shallow = 1 << (elements / usize::try_from(steps).unwrap_or(usize::MAX)).max(1).ilog2();
        let block = if narrow { state.lanes() } else { state.block_width() };
        let widest = usize::try_from(columns).unwrap_or(usize::MAX).min(block.max(shallow));
        TileRequest::packed(
            cache,
            points,
            column.size,
            widest.next_power_of_two().max(state.lanes()),
        )
    }

    /// The request for a tile in place of values of this `size`, with so many `steps` and `columns`.
    pub fn columns_in_place(
        &self,
        size: usize,
        strides: [i64; 2],
        [steps, columns]: [i64; 2],
    ) -> TileRequest {
        let request = self.request(size, strides, Shape::Dense);
        let is_whole = strides[1] == 1
            && strides[0] >= columns
            && steps.saturating_mul(strides[0]) <= request.points as i64 * request.period();
        let is_free = (self.options.pack, self.options.points) == (Pack::Auto, Points::Default);
        TileRequest {
            shape: if is_whole && is_free { Shape::Dense } else { Shape::Compact },
            ..request
        }
    }

    /// Plans one call, whose extents must all be positive.
    pub fn contraction(&self, nest: &Contraction) -> ContractionPlan {
        let tile = self.tile(self.column_request(nest));
        let [tile_steps, tile_columns] = tile.size();
        let is_deep = tile.is_packed() && self.goes_deep(nest) && tile_columns <= 2 * nest.lanes();
        let pack_rows =
            nest.copyable && nest.row_strides.is_none_or(|strides| self.packs_rows(nest, strides));
        let interleaves = is_deep && pack_rows && matches!(nest.row.size, 4 | 8);
        let panel_steps = match (tile.is_packed(), pack_rows) {
            (true, _) => tile_steps,
            (false, true) => 256,
            (false, false) => nest.steps,
        };

        // The row values that one tile meets stay in half of L2, and the states in a share of L3.
        let row_bytes =
            panel_steps.min(if pack_rows { nest.steps } else { tile_steps }) * nest.row.size as i64;
        let one_pass = nest.steps <= tile_steps;
        let (l2, l3) = (self.machine.l2_share().size(), self.machine.l3.size().min(32 << 20));
        // One stream of them comes from L3 as fast as it is used.
        let near = if interleaves { (l3 / 16).max(l2 / 2) } else { l2 / 2 };
        let most_rows = near as i64 / row_bytes.max(256);
        let states = if one_pass && !nest.state_in_place { l2 / 2 } else { l3 / 4 };
        let block_rows = div_ceil(nest.rows, div_ceil(nest.rows, most_rows.max(BLOCK_ROWS)));
        let most_columns = states as i64 / (block_rows * nest.state.size.max(1) as i64);
        let unit = if tile.is_packed() { tile_columns } else { nest.state.block_width() as i64 };

        let threads = nest.threads.clamp(1, nest.useful_threads());
        let axes = [
            (nest.rows, BLOCK_ROWS / 4, most_rows.max(BLOCK_ROWS)),
            (nest.columns, unit, most_columns),
        ];
        // With few steps there is little to pack, and the states stream best in whole rows.
        let overhead = if nest.steps <= 32 { [64.0, 12.0] } else { [8.0, 12.0] };
        let [rows, columns] = Split::grid(axes, overhead, nest.batches, threads as i64);
        let bytes =
            nest.row_bytes().saturating_add(nest.column_bytes()).saturating_add(nest.state_bytes());
        // A narrow block has no time for them in a flat tile, and no need in a deep one while its states are near.
        let is_flat = nest.has_narrow_blocks && !tile.is_packed() && !one_pass && tile_steps < 16;
        let is_near = is_deep && nest.state_bytes() <= l3 as i64 / 8;
        let prefetches = bytes > l2 as i64 / 2 && nest.rows > 8 && !is_flat && !is_near;
        ContractionPlan {
            tile,
            pack_rows,
            interleaves,
            prefetches,
            panel_steps: panel_steps.min(nest.steps),
            rows,
            columns,
            threads,
        }
    }

    /// Plans a call whose cells run [side by side](super::gain::Way::SideBySide). Its blocks have all
    /// the steps, and do not use the tile.
    #[doc(hidden)]
    pub fn side_by_side(&self, nest: &Contraction) -> ContractionPlan {
        const LONGEST: i64 = 512;
        let threads = nest.threads.clamp(1, nest.useful_threads());
        let blocks = if threads == 1 { 1 } else { div_ceil(4 * threads as i64, nest.batches) };
        let split = |extent: i64, is_longer: bool| {
            Split::new(extent, 8, div_ceil(extent, LONGEST).max(if is_longer { blocks } else { 1 }))
        };
        ContractionPlan {
            tile: self.request(nest.column.size, [0, 1], Shape::Linear).choose(),
            pack_rows: false,
            interleaves: false,
            panel_steps: nest.steps,
            rows: split(nest.rows, nest.rows > nest.columns),
            columns: split(nest.columns, nest.rows <= nest.columns),
            prefetches: false,
            threads,
        }
    }

    /// A search, which the macro may run before the processor is known, starts from the widest block.
    fn goes_deep(&self, nest: &Contraction) -> bool {
        nest.goes_deep() && self.options.points != Points::Search
    }

    /// The request for the tile of the column values, packed or in place.
    fn column_request(&self, nest: &Contraction) -> TileRequest {
        let in_place = |strides, shape| self.request(nest.column.size, strides, shape);
        let extents = [nest.steps, nest.columns];
        let packed = self.packed_columns([nest.state, nest.column], extents, self.goes_deep(nest));
        let strides = match nest.column_strides {
            strides if !nest.copyable => {
                return in_place(strides.unwrap_or([0, 1]), Shape::Compact);
            }
            Some(strides) if nest.column.planes() == 1 => strides,
            _ => return packed,
        };
        let contiguous = strides[1] == 1 || nest.columns == 1;
        let fits_l1 = nest.column_bytes() <= self.machine.l1.size() as i64;
        // Values that few rows use are seldom worth a copy, and come fastest from memory in long runs.
        let used_once = nest.rows <= 8;
        // Short rows lie as in a packed tile, and narrow blocks lose little if they straddle lines.
        let is_slim = nest.has_narrow_blocks
            && strides[0] <= nest.column.block_width() as i64
            && self.columns_in_place(nest.column.size, strides, [1, nest.columns]).shape
                == Shape::Dense;
        let unpacked = self.columns_in_place(nest.column.size, strides, extents);
        match self.options.pack {
            Pack::Always => packed,
            _ if unpacked.shape == Shape::Dense => unpacked,
            Pack::Auto if is_slim && !self.goes_deep(nest) => in_place(strides, Shape::Dense),
            Pack::Auto if !contiguous || !fits_l1 && !used_once => packed,
            Pack::Auto if fits_l1 && (nest.is_cut_up() || nest.is_scattered()) => packed,
            Pack::Auto if !fits_l1 => in_place(strides, self.streamed(0)),
            _ => unpacked,
        }
    }

    fn packs_rows(&self, nest: &Contraction, [_, along]: [i64; 2]) -> bool {
        match self.options.pack {
            Pack::Auto => {
                let reused = nest.columns > 4 * nest.state.block_width() as i64 && nest.rows > 8;
                nest.row_bytes() > self.machine.l1.size() as i64 && (reused || along != 1)
            }
            pack => pack == Pack::Always,
        }
    }
}

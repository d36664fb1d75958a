//! The unit of a trace: three loops around some accesses with constant strides.

use std::ops::Range;

use crate::plan::{self, div_ceil};

/// The widest vector, and the line to which the runtime aligns its buffers, in bytes.
pub(super) const VECTOR: i64 = plan::VECTOR as i64;

/// A table in memory. All figures are bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    /// The operand that is charged for its misses.
    pub operand: usize,
    pub origin: i64,
    pub strides: [i64; 2],
    pub size: i64,
}

impl Grid {
    fn offset(&self, [x, y]: [i64; 2]) -> i64 {
        x * self.strides[0] + y * self.strides[1]
    }

    /// This table with its first entry called `at`.
    pub fn starting_at(self, at: [i64; 2]) -> Self {
        Self { origin: self.origin - self.offset(at), ..self }
    }

    /// The accesses to a patch of `shape` at `at`, which each of the three loops `moves`. A patch
    /// of several rows and columns must be contiguous along one of them.
    pub fn stream(&self, at: [i64; 2], shape: [i64; 2], moves: [[i64; 2]; 3]) -> Stream {
        let is_run = |axis: usize| shape[axis] == 1 || self.strides[axis] == self.size;
        let (bytes, across) = if is_run(1) {
            (shape[1] * self.size, 0)
        } else if is_run(0) {
            (shape[0] * self.size, 1)
        } else {
            (self.size, 0)
        };
        Stream {
            operand: self.operand,
            start: self.origin + self.offset(at),
            bytes,
            rows: shape[across],
            pitch: self.strides[across],
            all_rows: i64::MAX,
            steps: [self.offset(moves[0]), self.offset(moves[1]), self.offset(moves[2])],
            when: When::During,
        }
    }
}

/// The place of an access relative to the innermost loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum When {
    Before,
    During,
    After,
}

/// `rows` runs of `bytes`, `pitch` apart, which each loop moves by its entry of `steps`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stream {
    pub operand: usize,
    pub start: i64,
    pub bytes: i64,
    pub rows: i64,
    pub pitch: i64,
    /// The rows of all iterations of the outer loop together, if the last has fewer.
    pub all_rows: i64,
    pub steps: [i64; 3],
    pub when: When,
}

impl Stream {
    /// The same accesses, outside the innermost loop.
    pub fn once(self, when: When) -> Self {
        Self { when, steps: [self.steps[0], self.steps[1], 0], ..self }
    }
}

/// Three nested loops, outermost first.
#[derive(Clone, Debug)]
pub(super) struct Pass {
    pub counts: [i64; 3],
    pub streams: Vec<Stream>,
    /// Whether it only fills or empties a buffer.
    pub copies: bool,
}

impl Pass {
    /// Visits `area` of all `grids` row by row, in vectors if each is contiguous or stands still.
    pub fn along_rows(grids: &[Grid], [rows, columns]: &[Range<i64>; 2]) -> Self {
        let width = columns.end - columns.start;
        let mut lanes = VECTOR.min(width);
        for grid in grids {
            let fit = match grid.strides[1] {
                0 => VECTOR,
                stride if stride == grid.size => VECTOR / stride,
                _ => 1,
            };
            lanes = lanes.min(fit).max(1);
        }
        let (vectors, rest) = (width / lanes, width % lanes);
        let moves = [[0, 0], [1, 0], [0, lanes]];
        let mut streams = Vec::with_capacity(2 * grids.len());
        for grid in grids {
            let part = |column, lanes| {
                let lanes = if grid.strides[1] == 0 { 1 } else { lanes };
                grid.stream([rows.start, column], [1, lanes], moves)
            };
            streams.push(part(columns.start, lanes));
            if rest > 0 {
                streams.push(part(columns.end - rest, rest).once(When::After));
            }
        }
        Self { counts: [1, rows.end - rows.start, vectors], streams, copies: false }
    }

    /// Copies `area` between a table and a buffer with contiguous rows.
    pub fn copy(table: Grid, buffer: Grid, area: &[Range<i64>; 2]) -> Self {
        let [xs, ys] = area;
        let (height, width) = (xs.end - xs.start, ys.end - ys.start);
        if table.strides[0] != table.size || table.strides[1] == table.size {
            return Self { copies: true, ..Self::along_rows(&[table, buffer], area) };
        }
        // The runtime transposes in squares of vectors.
        let side = (VECTOR / table.size).clamp(1, 16).min(height).min(width);
        let moves = [[0, 0], [0, side], [side, 0]];
        let square = |grid: Grid| grid.stream([xs.start, ys.start], [side, side], moves);
        Self {
            counts: [1, div_ceil(width, side), div_ceil(height, side)],
            streams: vec![square(table), square(buffer)],
            copies: true,
        }
    }

    /// About how many new lines one more iteration of each loop brings. Lines that crowd into
    /// a few sets displace little, and count for less.
    pub fn fresh_lines(&self, line: i64) -> [f64; 3] {
        let mut fresh = [0.0; 3];
        // What follows the innermost loop stores what was loaded before it, or ends its rows.
        for stream in self.streams.iter().filter(|stream| stream.when != When::After) {
            let (mut runs, mut bytes) = (stream.rows as f64, stream.bytes as f64);
            if stream.pitch.abs() < line {
                (runs, bytes) = (1.0, bytes + (runs - 1.0) * stream.pitch.abs() as f64);
            }
            let (line, mut level) = (line as f64, 3);
            while level > 0 {
                level -= 1;
                let (step, count) = (stream.steps[level].abs() as f64, self.counts[level] as f64);
                if step > bytes && step >= line {
                    let pitch = if stream.rows > 1 { stream.pitch } else { 0 };
                    let period = 1_i64 << (stream.steps[level] | pitch).trailing_zeros();
                    let spread = (bytes.max(line) / period as f64).clamp(0.2, 1.0);
                    fresh[level] += spread * runs * (bytes / line).max(1.0);
                    runs *= count;
                } else {
                    fresh[level] += runs * step / line;
                    bytes += (count - 1.0).max(0.0) * step;
                }
            }
        }
        fresh
    }
}

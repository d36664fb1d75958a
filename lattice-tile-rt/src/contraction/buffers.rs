//! How a thread's scratch memory is divided.

use lattice_tile_core::plan::{Contraction, ContractionPlan, Element, GROUP, TileRequest};

use crate::scratch::LINE;
use crate::simd::block::Matrix;

/// Rows whose values are computed or turned together, on their way to an interleaved panel.
pub(super) const STAGED: i64 = 8 * GROUP;

/// One matrix in the scratch memory. All figures are bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Buffer {
    offset: usize,
    pitch: usize,
    across: usize,
    plane: usize,
}

impl Buffer {
    /// The buffer in this thread's `scratch`.
    #[inline(always)]
    pub fn at(&self, scratch: *mut u8) -> Matrix {
        let strides = [self.pitch as isize, self.across as isize];
        Matrix { first: scratch.wrapping_add(self.offset), strides, plane: self.plane as isize }
    }
}

/// The buffers that a plan needs. Their size depends on the caches, not on the operands.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Buffers {
    /// The states of a block, unless they stay in place.
    pub states: Buffer,
    /// A panel of row values, if they are packed.
    pub rows: Buffer,
    /// The same in groups of rows, if they are interleaved. `rows` then has only a few at a time.
    pub groups: Buffer,
    /// A tile of column values, if they are packed.
    pub tile: Buffer,
    pub bytes: usize,
}

/// An odd number of lines, so that rows one below the other fall into different sets.
fn staggered(bytes: usize) -> usize {
    (bytes.div_ceil(LINE) | 1) * LINE
}

impl Buffers {
    /// `None` if they would not fit the address space.
    #[inline]
    pub fn new(nest: &Contraction, plan: &ContractionPlan) -> Option<Self> {
        let mut buffers = Self::default();
        let block_rows = plan.rows.longest();
        let length = |count: i64, each: usize| {
            usize::try_from(count).ok()?.checked_mul(each).filter(|&n| n < usize::MAX / 16)
        };
        if plan.tile.is_packed() {
            let ([steps, columns], Element { word, .. }) = (plan.tile.size(), nest.column);
            // Register blocks step from word to word even in values that have no size.
            let TileRequest { strides: [width, _], element_size, .. } = plan.tile.request;
            let pitch = length(width, element_size.max(word))?;
            buffers.tile = buffers.add(
                length(steps.min(nest.steps), pitch)?,
                pitch,
                word,
                length(columns, word)?,
            )?;
        }
        if plan.pack_rows {
            let pitch = length(plan.panel_steps, nest.row.size)?.next_multiple_of(LINE);
            let pitch = if pitch.is_multiple_of(8 * LINE) { staggered(pitch) } else { pitch };
            let rows = if plan.interleaves { STAGED } else { block_rows };
            buffers.rows = buffers.add(length(rows, pitch)?, pitch, nest.row.size, 0)?;
        }
        if plan.interleaves {
            let pitch = staggered(length(plan.panel_steps * GROUP, nest.row.size)?);
            buffers.groups = buffers.add(length(block_rows / GROUP + 1, pitch)?, pitch, 0, 0)?;
        }
        if !nest.copyable {
            let pitch = length(plan.columns.longest(), nest.state.size)?;
            buffers.states = buffers.add(length(block_rows, pitch)?, pitch, nest.state.size, 0)?;
        } else if !nest.state_in_place {
            let plane = staggered(length(plan.columns.longest(), nest.state.word)?);
            let pitch = staggered(plane * nest.state.planes());
            buffers.states =
                buffers.add(length(block_rows, pitch)?, pitch, nest.state.word, plane)?;
        }
        Some(buffers)
    }

    fn add(&mut self, bytes: usize, pitch: usize, across: usize, plane: usize) -> Option<Buffer> {
        let offset = self.bytes;
        self.bytes = offset.checked_add(bytes.next_multiple_of(LINE))?;
        Some(Buffer { offset, pitch, across, plane })
    }
}

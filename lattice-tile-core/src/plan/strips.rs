//! Plans for a nest in parts: the length of its strips, and its threads.

use super::split::div_ceil;
use crate::cache::Hierarchy;

/// The fewest rows that repay packing the other operand of a product anew for each strip.
const PRODUCT_ROWS: i64 = 96;

/// The rows of a strip in boxes that has temporaries.
const BOXED_ROWS: i64 = 256;

/// A multiple of the heights of the register blocks, and of the lanes in registers.
const UNIT: i64 = 24;

/// Cycles of work that a thread must get before it repays waking it.
const CYCLES_FOR_A_THREAD: f32 = 100_000.0;

/// The most that the estimate for the parts may be of the one for the loop as written.
const MARGIN: f32 = 0.8;

/// The least share of the work that must be in independent parts, if threads are to gain from those alone.
const INDEPENDENT_SHARE: f32 = 0.75;

/// Estimated cycles for one strip.
#[derive(Clone, Copy, Debug, Default)]
pub struct StripCycles {
    /// As written.
    pub written: f32,
    /// In parts.
    pub parts: f32,
    /// Those of the latter that are in untiled parts with independent rows.
    pub independent: f32,
}

/// The sizes of one call.
#[derive(Clone, Copy, Debug)]
pub struct Strips {
    /// Iterations of the independent loops around the strips.
    pub planes: i64,
    /// Those of the loop that is cut into strips.
    pub rows: i64,
    /// Whether strips may run in any order.
    pub independent: bool,
    /// Bytes of the temporaries for each row.
    pub scratch: usize,
    /// Bytes of each row that a later part should still find in the cache.
    pub streamed: usize,
    /// The rows that a part best takes at a time.
    pub grain: i64,
    /// Whether some part is a contraction.
    pub has_product: bool,
    /// Whether the steps of one differ from row to row.
    pub is_ragged: bool,
    /// Whether the parts run in boxes.
    pub is_boxed: bool,
    /// Whether an option asks for tiles, so that a test reaches the ends of strips with little work.
    pub is_forced: bool,
}

/// At most so many `rows`, as fill the lanes of a transposition or else those in registers.
fn whole_lanes(rows: i64) -> i64 {
    rows & if rows >= 32 { !31 } else { !7 }
}

/// The most threads that so many `tasks` repay, with these `cycles` in all.
fn threads_for_tasks(tasks: i64, cycles: f32, is_forced: bool) -> usize {
    let useful = if is_forced { i64::MAX } else { (cycles / CYCLES_FOR_A_THREAD) as i64 };
    usize::try_from(useful.min(tasks).max(1)).unwrap_or(usize::MAX)
}

/// The most threads that so many independent `rows` of one part repay, with these `cycles` in each.
pub fn threads_for_rows(rows: i64, cycles: f32, is_forced: bool) -> usize {
    threads_for_tasks(div_ceil(rows, 8), rows as f32 * cycles, is_forced)
}

/// How many of those `rows` a thread takes at a time.
pub fn rows_of_a_task(rows: i64, threads: usize) -> i64 {
    whole_lanes(div_ceil(rows, 4 * threads as i64).max(8))
}

impl Strips {
    /// The rows of a strip on one thread. Its temporaries take a share of L3 at most, or else one row.
    pub fn length(&self, machine: &Hierarchy) -> i64 {
        let in_l2 = |row: usize| (machine.l2_share().size() / 2 / row.max(1)) as i64;
        let rows = match self.has_product {
            _ if self.is_forced => UNIT,
            _ if self.is_boxed && self.scratch == 0 => self.rows,
            _ if self.is_boxed => {
                let rows = self.at_most(BOXED_ROWS, machine);
                return if (8..self.rows).contains(&rows) { whole_lanes(rows) } else { rows };
            }
            true if self.is_ragged => 2 * UNIT,
            true if self.scratch == 0 => self.rows,
            true => in_l2(self.scratch).clamp(PRODUCT_ROWS, 5 * PRODUCT_ROWS) / UNIT * UNIT,
            false if self.scratch + self.streamed == 0 => self.rows,
            false => whole_lanes(
                in_l2(self.scratch.saturating_add(self.streamed)).min(4096).max(self.grain.max(8)),
            ),
        };
        // A short last strip would pack as much as any other.
        let is_near =
            self.has_product && !self.is_forced && !self.is_ragged && self.rows <= rows + rows / 2;
        let rows = if is_near { self.rows } else { rows };
        self.at_most(rows, machine)
    }

    fn at_most(&self, rows: i64, machine: &Hierarchy) -> i64 {
        let most = machine.l3.size().min(32 << 20) / 8 / self.scratch.max(1);
        rows.min(most as i64).min(self.rows).max(1)
    }

    /// The most threads that the independent parts repay where the strips, of this `length`, keep
    /// their order. With them, the strips get the returned length.
    pub fn within_strips(
        &self,
        (length, cycles): (i64, StripCycles),
        machine: &Hierarchy,
        available: impl FnOnce(usize) -> usize,
    ) -> (usize, i64) {
        if self.is_forced || cycles.independent <= INDEPENDENT_SHARE * cycles.parts {
            return (1, length);
        }
        let row = cycles.independent / length as f32;
        let threads = available(threads_for_rows(self.at_most(i64::MAX, machine), row, false));
        // They are woken for each part of each strip.
        let wanted = (4.0 * threads as f32 * CYCLES_FOR_A_THREAD / row) as i64;
        let longer = self.at_most(whole_lanes(wanted).max(length), machine);
        (threads, if threads > 1 { longer } else { length })
    }

    /// The most threads that so many `cycles` repay.
    pub fn useful_threads(&self, cycles: f32) -> usize {
        let tasks =
            self.planes.saturating_mul(if self.independent { div_ceil(self.rows, 8) } else { 1 });
        threads_for_tasks(tasks, cycles, self.is_forced)
    }

    /// The rows of a strip for these `threads`, from its `length` on one. `None` if the contractions
    /// had better share their own blocks.
    pub fn shared(&self, length: i64, threads: usize) -> Option<i64> {
        let (threads, least) = (threads as i64, if self.has_product { 2 * UNIT } else { 8 });
        let wanted = div_ceil(4 * threads, self.planes).min(self.rows / least).max(1);
        let even = div_ceil(div_ceil(self.rows, wanted), 8) * 8;
        let even = if self.has_product { even } else { whole_lanes(even) };
        let length = if self.independent { length.min(even) } else { length };
        let strips = if self.independent { div_ceil(self.rows, length) } else { 1 };
        // Without temporaries a strip only adds to the packing.
        let enough = match (self.has_product, self.scratch) {
            (false, _) => 2,
            (true, 0) => 4 * threads,
            (true, _) => threads,
        };
        (threads > 1 && self.planes.saturating_mul(strips) >= enough).then_some(length)
    }

    /// Whether the parts gain on one thread, or on these `threads`. If only on the latter, the answer
    /// is `Some(false)`.
    pub fn gains_alone(&self, cycles: StripCycles, threads: usize) -> Option<bool> {
        let StripCycles { written, parts, .. } = cycles;
        let alone = self.is_forced || parts < MARGIN * written;
        (alone || threads > 1 && parts < 1.25 * written).then_some(alone)
    }
}

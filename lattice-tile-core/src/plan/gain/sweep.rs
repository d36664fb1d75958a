//! The gain of a sweep.

use super::{Body, Gain, HEAVY, PLAIN_VECTOR, Setting, conflicts, has};
use crate::plan::Sweep;

/// One call of a sweep.
#[derive(Clone, Copy, Debug)]
pub struct Pass<'a> {
    /// Its sizes and layout.
    pub nest: &'a Sweep,
    /// The loop that the body sweeps along.
    pub along: usize,
    /// Whether the inner loop as written is another loop of the band.
    pub is_interchanged: bool,
    /// The bytes by which that inner loop moves the tiled operand and the output.
    pub strides_as_written: [i64; 2],
    /// Whether the tiled operand would be packed by transposes in registers.
    pub transposes: bool,
}

/// Cycles of work that a thread must get before it repays waking it.
const CYCLES_FOR_A_THREAD: f32 = 50_000.0;

impl Pass<'_> {
    /// Whether the sweep takes its cells in another order than the loop as written does.
    #[inline(always)]
    pub fn reorders(&self, setting: &Setting) -> bool {
        self.is_interchanged || self.crosses(setting)
    }

    /// Whether some operand moves to another line with each column, or by so many narrow cells that
    /// they fill a transpose. That calls for tiles.
    #[inline(always)]
    pub fn crosses(&self, setting: &Setting) -> bool {
        let (nest, survey) = (self.nest, &setting.survey);
        let is_packed = self.transposes && nest.copyable && nest.distances.is_empty();
        let fills = is_packed && nest.rows.min(nest.strides[1]) >= 16;
        nest.crossing && (has(survey.jumps, self.along) || survey.opaque || fills)
    }

    /// Whether it runs in tiles. Those of a triangle cannot be packed, and most of their time would go
    /// into finding short rows.
    #[inline(always)]
    pub fn is_tiled(&self, setting: &Setting) -> bool {
        self.crosses(setting) && setting.is_box
    }

    /// Whether the body becomes a vector loop.
    #[inline(always)]
    fn has_vectors(&self, setting: &Setting) -> bool {
        let Setting { plain, survey, .. } = setting;
        plain.build.has_vectors() && plain.body <= Body::Wide && !survey.opaque && !survey.compound
    }

    /// The cells in a vector, if the body is so long that a row should rather repeat some cells than
    /// end in narrower code. Otherwise 0.
    #[inline(always)]
    pub fn last_vector(&self, setting: &Setting) -> i64 {
        let Setting { plain, survey, inner, .. } = setting;
        let is_long = i64::from(plain.operations) * inner.unrolled >= 16;
        let suits = is_long && self.has_vectors(setting) && survey.widest.is_power_of_two();
        if suits { setting.vector.min(32) as i64 >> survey.widest.ilog2() } else { 0 }
    }

    /// The most threads that this much work repays.
    #[inline(always)]
    pub fn useful_threads(&self, setting: &Setting) -> usize {
        let Setting { plain, survey, .. } = setting;
        let operations = 0.5 * (f32::from(plain.operations) + 1.0);
        let each = if plain.body == Body::Heavy {
            operations + HEAVY
        } else if self.has_vectors(setting) && !has(survey.gaps, self.along) {
            operations * survey.widest as f32 / 32.0
        } else {
            operations
        };
        let points = self.nest.planes as f32 * self.nest.rows as f32 * self.nest.columns as f32;
        let cycles = (each * setting.work as f32).max(points * survey.bytes.min(32) as f32 / 16.0);
        let share = if setting.is_box { 1.0 } else { 0.5 };
        ((share * cycles / CYCLES_FOR_A_THREAD) as usize).max(1)
    }

    /// What the sweep gains, unless the loop as written is as fast.
    #[inline(always)]
    pub fn gain(&self, setting: &Setting) -> Option<Gain> {
        let (nest, Setting { plain, survey, .. }) = (self.nest, setting);
        // A row of a triangle is half as long on average and takes longer to find. Most of a pyramid is empty.
        let columns = match (setting.is_box, nest.planes) {
            (true, _) => nest.columns,
            (false, 1) if survey.tabled || self.reorders(setting) => nest.columns / 3,
            (false, 1) => nest.columns / 16,
            (false, _) => nest.columns / 24,
        };
        let is_small = columns < 8 || nest.rows.saturating_mul(columns) < 256;
        // Known integer factors become shifts and sums, in narrower lanes.
        let is_folded = plain.has_table
            && !plain.lacks_vectors
            && !survey.inexact
            && setting.inner.unrolled > 1;
        // Such reads stay branches, where the loop as written may have selects.
        let is_scalar = survey.laid_out || survey.widest >= 8 && !survey.inexact;
        let has_branches =
            plain.has_masked_reads && !plain.lacks_vectors && is_scalar && !self.reorders(setting);
        if is_small && plain.body != Body::Heavy
            || is_folded
            || has_branches
            || self.copies_rows(setting)
        {
            return None;
        }
        let alone = if !self.reorders(setting) {
            self.in_order(setting, columns)
        } else if self.crosses(setting) && !setting.is_box {
            // Narrow cells are gathered one by one, and constant sizes give the loop as written vectors.
            let has_vectors =
                self.has_vectors(setting) && nest.element_size >= 4 && plain.fixed == 0;
            let is_long = !self.is_interchanged && columns >= 80 && has_vectors;
            // Vectors do not hasten a walk that misses at every step.
            let misses = self.strides_as_written.into_iter().any(conflicts);
            return (is_long && !misses).then_some(Gain::Vectors);
        } else if survey.visited && plain.build.has_vectors() || self.thrashes(setting) {
            Some(if has(survey.jumps, self.along) { Gain::Misses } else { Gain::Strides })
        } else {
            self.is_straightened(setting, columns).then_some(Gain::Strides)
        };
        let is_unchecked = (survey.pixels
            || plain.lacks_vectors && !survey.opaque && !self.reorders(setting))
            && plain.build.has_vectors()
            && plain.body < Body::Hidden
            && columns >= 32;
        let has_threads = nest.threads > 1 && !plain.is_parallel && self.keeps_up(setting, columns);
        alone.or(is_unchecked.then_some(Gain::Vectors)).or(has_threads.then_some(Gain::Threads))
    }

    /// Whether the loop as written copies or fills rows, which the library's own code then does.
    #[inline(always)]
    fn copies_rows(&self, setting: &Setting) -> bool {
        let Setting { plain, survey, .. } = setting;
        plain.operations == 0
            && !plain.lacks_vectors
            && plain.body == Body::Lanes
            && !self.reorders(setting)
            && !has(survey.gaps, self.along)
            && self.strides_as_written[1] >= 0
    }

    /// The gain of one thread that keeps the inner loop.
    #[inline(always)]
    fn in_order(&self, setting: &Setting, columns: i64) -> Option<Gain> {
        let (nest, Setting { plain, survey, inner, .. }) = (self.nest, setting);
        let is_fixed = plain.is_fixed(self.along);
        if nest.distances.iter().any(|&[rows, _]| rows == 0) {
            // Bounds checks keep the loop as written from carrying a value in a register. The compiler
            // may make branches of a longer body, as it does of an integer `min` that feeds a sum.
            let is_carried = plain.build.has_vectors() && !is_fixed && !survey.opaque;
            let most = if survey.inexact { 3 } else { 1 };
            return (is_carried && columns >= 16 && plain.operations <= most)
                .then_some(Gain::Reuse);
        }
        let is_wider = setting.vector.min(32) > PLAIN_VECTOR || plain.lacks_vectors;
        // The compiler has unrolled a short row, and its vectors run across rows.
        if !is_wider || !self.has_vectors(setting) || inner.id != self.along && columns <= 32 {
            return None;
        }
        // The end of a row takes a loop of its own, which a constant length spares the loop as written.
        let bytes = columns.saturating_mul(survey.widest as i64);
        let is_long = match plain.body {
            // It has vectors along the channels of a cell.
            _ if self.strides_as_written[1].unsigned_abs() > survey.widest as u64
                && inner.id == self.along =>
            {
                false
            }
            // Wide cells that are only moved wait for memory at any width.
            _ if is_fixed && plain.operations == 0 && survey.widest >= 8 => false,
            _ if inner.unrolled > 1 => {
                columns >= if is_fixed { 32 } else { 8 } && columns * inner.unrolled >= 64
            }
            _ if has(survey.gaps, self.along) => false,
            Body::Wide => bytes >= 64,
            // So light a body waits for L2 at any width.
            _ if survey.widest >= 8 && plain.operations <= 2 => {
                bytes >= if survey.tabled { 768 } else { 2048 }
            }
            _ if is_fixed => bytes >= 128,
            _ => bytes >= 64,
        };
        let plane = bytes.saturating_mul(nest.rows).saturating_mul(inner.unrolled);
        (is_long && plane >= 2048).then_some(Gain::Vectors)
    }

    /// Whether the loop as written loses the lines of a walk across rows before it comes back.
    #[inline(always)]
    fn thrashes(&self, setting: &Setting) -> bool {
        let (nest, [lead, output]) = (self.nest, self.strides_as_written);
        let is_evicted = match () {
            // The stride of separate rows is a guess.
            () if conflicts(output) && !setting.survey.tabled => 64,
            () if conflicts(lead) || conflicts(output) => 256,
            // A tile in place gains only on conflicts.
            () if self.crosses(setting) && !nest.copyable => return false,
            () if nest.rows.saturating_mul(nest.columns) >= 1 << 20 => 1000,
            () => 2000,
        };
        has(setting.survey.jumps, setting.inner.id)
            && setting.inner.extent >= is_evicted
            && nest.rows.min(nest.columns) >= 64
            && setting.plain.build.has_vectors()
    }

    /// Whether a loop that skips cells as written gets neighbouring ones, in vectors if they suit them.
    #[inline(always)]
    fn is_straightened(&self, setting: &Setting, columns: i64) -> bool {
        let (nest, Setting { plain, survey, inner, .. }) = (self.nest, setting);
        if !self.crosses(setting) {
            let is_simple = plain.build.has_vectors() && plain.body <= Body::Wide && !survey.opaque;
            let least = if inner.extent >= 512 { 8 } else { 32 };
            return is_simple && has(survey.jumps, inner.id) && columns >= least;
        }
        // Wide cells move as fast one by one, unless they miss. So do short rows that the compiler unrolls.
        let is_large = if nest.element_size > 4 {
            nest.rows.min(columns) >= 64 && nest.rows.saturating_mul(columns) >= 1 << 19
        } else {
            nest.rows.min(columns) >= 32 || nest.rows >= 3 && columns >= 128 && inner.unrolled == 1
        };
        self.has_vectors(setting) && nest.copyable && self.transposes && is_large
    }

    /// Whether one thread is about as fast as the loop as written.
    #[inline(always)]
    fn keeps_up(&self, setting: &Setting, columns: i64) -> bool {
        let (nest, Setting { plain, survey, inner, .. }) = (self.nest, setting);
        let is_wavefront = !nest.distances.is_empty();
        match plain.body {
            _ if is_wavefront && (columns < 1024 || nest.rows < 512) => false,
            Body::Heavy => nest.rows.saturating_mul(columns) >= 16,
            Body::Hidden => false,
            Body::Scalar if survey.tabled && !is_wavefront => false,
            _ if survey.opaque || !plain.build.has_vectors() || columns < Sweep::LEAST_COLUMNS => {
                false
            }
            _ if self.crosses(setting) && !nest.copyable => false,
            _ if self.reorders(setting) => {
                has(survey.jumps, inner.id) && nest.rows.min(columns) >= 64
            }
            _ => {
                !has(survey.strided, self.along)
                    && (inner.id == self.along || columns > 32)
                    && columns.saturating_mul(survey.widest as i64) >= 256
            }
        }
    }
}

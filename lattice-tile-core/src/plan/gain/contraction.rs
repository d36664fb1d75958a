//! The gain of a contraction.
//!
//! The figures are fitted to timed nests of the generator, with a loss weighing five times a gain.

use super::{Body, Build, Gain, HEAVY, MOST_UNROLLED, PLAIN_VECTOR, Setting, has};
use crate::plan::{Contraction, Element};

/// The inner loops that a contraction may run in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    /// Lattice tiles, with register blocks inside.
    Tiles,
    /// A few cells at a time through all their steps, with every value read in place. They are
    /// neighbours in a row, or else `down` a column.
    SideBySide {
        /// Whether they are in one column.
        down: bool,
    },
}

/// The passes that a block makes over its cells besides the steps.
#[derive(Clone, Copy, Debug)]
pub struct Passes {
    /// Whether a cell does more before its steps than to read its state.
    pub starts: bool,
    /// Whether it does more after them than to write it.
    pub finishes: bool,
}

/// One call of a contraction.
#[derive(Clone, Copy, Debug)]
pub struct Product<'a> {
    /// Its sizes and layout.
    pub nest: &'a Contraction,
    /// See [`Passes`].
    pub passes: Passes,
    /// The innermost loop of the steps, and its iterations.
    pub along: (usize, i64),
    /// The iterations of the innermost loop of the rows, and of that of the columns.
    pub runs: [i64; 2],
    /// Whether the inner loop as written is one of the steps.
    pub is_chained: bool,
    /// Whether the state is an integer, so that the compiler may regroup its steps.
    pub is_exact: bool,
    /// Whether a step takes a `min` or a `max`, which the compiler regroups in floats too.
    pub selects: bool,
    /// Whether it has code for [`Way::SideBySide`].
    pub may_go_side_by_side: bool,
}

/// Cycles from one addition of floats to the next that needs its result.
const LATENCY: f32 = 3.0;

/// Cycles for one step in a build without optimisation.
const DEBUG_STEP: f32 = 40.0;

/// The most that an estimate may be of the one for the loop as written.
const MARGIN: f32 = 0.9;

impl Way {
    /// Cells that run side by side, given the words in a state.
    pub const fn lanes(words: usize) -> usize {
        if words > 1 { 4 } else { 8 }
    }
}

/// `value` if the `condition` holds, and else nothing.
#[inline(always)]
fn when(condition: bool, value: f32) -> f32 {
    if condition { value } else { 0.0 }
}

impl Product<'_> {
    /// The fastest way and what it gains, unless that is the loop as written.
    #[inline(always)]
    pub fn gain(&self, setting: &Setting) -> Option<(Way, Gain)> {
        let nest = self.nest;
        if !nest.copyable {
            return self.cell_by_cell(setting).map(|gain| (Way::Tiles, gain));
        }
        // The words of a state are chains of their own, and a loop over them in the step stays one.
        let has_loop = matches!(setting.plain.body, Body::Scalar | Body::Hidden);
        if has_loop && nest.state.planes() > 1 && nest.rows.min(nest.columns) == 1 {
            return None;
        }
        let down = nest.columns < nest.rows;
        let (mut way, mut time) = (Way::Tiles, self.in_tiles(setting));
        let mut gain = match () {
            () if nest.rows.min(nest.columns) > 1 => Gain::Reuse,
            () if self.is_chained => Gain::Chains,
            () => Gain::Vectors,
        };
        // A matrix that is used once is not packed if its rows can be read as they are.
        let has_rows =
            matches!(setting.plain.spine, &[.., outer, _] if has(setting.survey.gaps, outer));
        let is_used_once = nest.rows == 1
            && has_rows
            && nest.column_strides.is_none_or(|[_, across]| across != 1)
            && self.along.1 >= 16
            && !has(setting.survey.jumps, self.along.0);
        if let Some(direct) = self.side_by_side(setting, down)
            && (direct < time || is_used_once)
        {
            (way, time) = (Way::SideBySide { down }, direct);
            gain = if self.is_exact { Gain::Vectors } else { Gain::Chains };
        }
        let limit = MARGIN * self.as_written(setting);
        let time = time + 160.0 + 120.0 / nest.batches as f32;
        if time < limit {
            Some((way, gain))
        } else {
            // Tiles that are far slower may be slower still than the estimate.
            (nest.threads > 1
                && !setting.plain.is_parallel
                && nest.steps.min(nest.rows.max(nest.columns)) >= 16
                && time < 1.3 * limit)
                .then_some((way, Gain::Threads))
        }
    }

    /// Cycles as written, and in tiles.
    pub fn cycles(&self, setting: &Setting) -> [f32; 2] {
        let tiles = if self.nest.copyable { self.in_tiles(setting) + 280.0 } else { f32::INFINITY };
        [self.as_written(setting), tiles].map(|each| each * self.nest.batches as f32)
    }

    /// Values that fit no register go through memory one by one, and the step outweighs that only if
    /// it is long.
    #[inline(always)]
    fn cell_by_cell(&self, setting: &Setting) -> Option<Gain> {
        let nest = self.nest;
        let is_long = setting.plain.body == Body::Heavy || setting.survey.owning;
        (nest.threads > 1 && !setting.plain.is_parallel && is_long && nest.steps >= 32)
            .then_some(Gain::Threads)
    }

    /// Cycles for one step of one cell in scalar code, if nothing waits.
    #[inline(always)]
    fn scalar_step(&self, setting: &Setting) -> f32 {
        let operations =
            f32::from(setting.plain.operations.max(1)) * self.nest.state.planes() as f32;
        0.3 * operations + when(setting.plain.body == Body::Heavy, HEAVY)
    }

    /// Cycles for one batch as written.
    #[inline(always)]
    fn as_written(&self, setting: &Setting) -> f32 {
        let (nest, Setting { plain, inner, survey, .. }) = (self.nest, setting);
        let (scalar, is_unrolled) = (self.scalar_step(setting), inner.unrolled > 1);
        let waits = self.is_chained && !self.is_exact && !self.selects;
        // Overflow checks leave floats their vectors.
        let has_vectors = (plain.build.has_vectors()
            || plain.build == Build::Checked && !self.is_exact)
            && matches!(plain.body, Body::Lanes | Body::Hidden)
            && (!waits && !has(survey.gaps, inner.id)
                || is_unrolled && !(has(survey.jumps, inner.last) && waits));
        let finding = when(survey.tabled, 1.0) + when(survey.opaque, 0.21);
        let mut step = 1.3 * scalar + if is_unrolled { 0.56 } else { 0.79 } + finding;
        if plain.build == Build::Debug {
            step = DEBUG_STEP;
        } else if plain.body == Body::Wide {
            step += 4.0;
        } else if has_vectors {
            let word = nest.state.word.max(survey.widest);
            // SSE2 multiplies and compares wide integers in several instructions.
            let each = match (self.is_exact && !survey.inexact, word) {
                _ if plain.operations <= 1 => 1.5,
                (false, _) => 1.9,
                (true, ..8) => 8.3,
                (true, _) => 1.8,
            };
            let beside = if is_unrolled { 0.6 } else { 0.37 };
            let vector = (word as f32 / PLAIN_VECTOR as f32).min(0.5) * (scalar * each + beside);
            let ends = when(!is_unrolled && !plain.is_fixed(inner.id), 7.6 / inner.extent as f32);
            step = step.min(vector + ends + finding * if is_unrolled { 1.2 } else { 2.2 });
        }
        let is_straight = plain.is_fixed(self.along.0) && !has(survey.jumps, self.along.0);
        if waits && is_straight && nest.steps <= MOST_UNROLLED && plain.build.has_vectors() {
            // They are unrolled and unchecked, so the chains of several cells are in flight.
            step = step.min(scalar + 0.3 + finding + when(plain.body == Body::Wide, 4.0));
        } else if waits {
            // The processor overlaps the chains of neighbouring cells if they are short, and each
            // starts from a value of its own.
            let overlapped = if self.passes.starts { 48.0 } else { 16.0 };
            let chain = 4.2 * (nest.steps as f32 / overlapped).min(1.0);
            step = step.max(chain / inner.unrolled as f32);
        }
        step += when(has(survey.jumps, inner.id) && !is_unrolled && inner.extent >= 512, 2.4);
        step += 0.72 / (inner.extent as f32 * inner.unrolled as f32);
        let share = if setting.is_box { 1.0 } else { 0.5 };
        share * step * nest.rows as f32 * nest.columns as f32 * nest.steps as f32
    }

    /// Cycles for one batch in tiles.
    #[inline(always)]
    fn in_tiles(&self, setting: &Setting) -> f32 {
        let nest = self.nest;
        let [rows, columns, steps] = [nest.rows as f32, nest.columns as f32, nest.steps as f32];
        let (scalar, lanes) = (self.scalar_step(setting), self.lanes(setting));
        let has_vectors = setting.plain.body <= Body::Wide;
        let step = match setting.plain.build {
            Build::Full => self.in_registers(setting),
            Build::Loops if has_vectors => {
                let whole = nest.columns & -(4 * lanes).min(32);
                let row = whole as f32 / lanes as f32 + (nest.columns - whole) as f32;
                rows * (row * (scalar + 0.6) + 10.0)
            }
            Build::Debug => rows * (columns * 0.5 * DEBUG_STEP + 2.0 * DEBUG_STEP),
            Build::Small if setting.survey.compound => rows * columns * (2.0 * scalar + 2.0),
            Build::Small | Build::Checked => rows * (columns * (scalar + 1.2) + 20.0),
            _ => rows * (columns * (scalar + 0.6) + 8.0),
        };
        // The edge of a triangle runs row by row.
        let step = if setting.is_box { step } else { 0.5 * step + rows * 11.0 };
        let edge = when(!setting.is_box, 1100.0 * rows);

        let is_simple = nest.column.planes() == 1;
        // A transpose of a part of a block costs as much as a whole one, which only reuse repays.
        let least = if nest.rows == 1 && nest.steps % 8 != 0 { 16 } else { 8 };
        let tile = match nest.column_strides {
            Some([_, across]) if is_simple && (across == 1 || nest.columns == 1) => self.in_place(),
            Some([1, _]) if is_simple && nest.steps.min(nest.columns) >= least => {
                0.13 * nest.column.size.max(4) as f32 * steps * columns
            }
            _ => evaluated(nest.column, [nest.steps, nest.columns], self.shortest(1)),
        };
        let tile = tile + when(setting.survey.opaque, 2.0 * steps * columns);
        let panel = match nest.row_strides {
            None if nest.row.size > 0 => {
                evaluated(nest.row, [nest.rows, nest.steps], self.shortest(0))
            }
            _ => 0.0,
        };
        step * steps + edge + (tile + panel + self.states()) * slowness(setting.plain.build)
    }

    /// The states in a vector.
    #[inline(always)]
    fn lanes(&self, setting: &Setting) -> i64 {
        (setting.vector / self.nest.state.word) as i64
    }

    /// Cycles to find the runs of tiles that stay in place.
    #[inline(always)]
    fn in_place(&self) -> f32 {
        let nest = self.nest;
        let (steps, line) = (nest.steps as f32, nest.columns as f32 * nest.column.size as f32);
        if nest.rows <= 2 && nest.is_skewed() && !nest.is_cut_up() && steps * line <= 49152.0 {
            // An operand that may fit L1 gets skewed tiles, whose short runs so few rows do not repay.
            2.5 * steps * nest.columns as f32
        } else if steps * line > 32768.0 {
            // Flat tiles that stream through a large operand, if few rows use it.
            when(nest.rows <= 8, steps * (26.0 + 0.017 * line))
        } else {
            // Skewed ones, of which each vector meets a part of its own. The copy that takes their
            // place for few rows is given the same price.
            line * 0.99 * (line / 512.0).min(1.0) + steps * 0.98
        }
    }

    /// Cycles for one step of all cells in register blocks.
    #[inline(always)]
    fn in_registers(&self, setting: &Setting) -> f32 {
        let nest = self.nest;
        let (rows, lanes) = (nest.rows as f32, self.lanes(setting));
        let (scalar, planes) = (self.scalar_step(setting), nest.state.planes());
        // Tuples with 64-bit integers, or of unlike numbers, are not vectorised.
        let is_mixed = self.is_exact || nest.state.size != nest.column.size && nest.column.size > 0;
        let mut vector = match setting.plain.body {
            Body::Lanes | Body::Wide if !(is_mixed && nest.state.word == 8 && planes > 1) => {
                scalar * if self.is_exact { 1.9 } else { 1.3 }
            }
            _ => (scalar + 0.5) * 0.77 * lanes as f32,
        };
        let converts = nest.column.word != nest.state.word && nest.column.size != 0;
        // The repeats of a single row share one conversion to floats.
        let each = if nest.rows == 1 && !self.is_exact { 0.2 } else { 0.94 };
        vector += when(converts, each * lanes as f32);
        let (whole, rest) = ((nest.columns / lanes) as f32, nest.columns % lanes);
        // A block has at least a few rows, which repeat the last, and waits for its own last step.
        let blocks = (rows / 4.0).max(1.0);
        let filled = if nest.rows == 1 { 2.5 } else { rows.max(4.0) };
        if nest.rows <= 2 {
            // Each value comes from L2 at best, and words that differ in size are taken apart.
            let fetch = lanes as f32 * nest.column.size as f32 * 0.092 / filled;
            vector = vector.max(fetch) * planes as f32;
        }
        // Without masks, the last vector of a row is put together from its words.
        let partial = if setting.vector < 64 { 2.3 * (lanes * planes as i64) as f32 } else { 0.82 };
        let edge = when(rest > 0, blocks * (4.6 * vector + partial));
        (whole * filled * vector).max(whole.min(1.0) * LATENCY) + edge
    }

    /// The shortest line along which the values of the rows, or of the columns, are packed.
    #[inline(always)]
    fn shortest(&self, side: usize) -> i64 {
        self.runs[side].max(self.along.1)
    }

    /// Cycles to start and finish the cells of one batch.
    #[inline(always)]
    fn states(&self) -> f32 {
        let (nest, Passes { starts, finishes }) = (self.nest, self.passes);
        let is_contiguous = nest.state_strides.is_none_or(|[_, across]| across == 1);
        let each = if is_contiguous { 0.32 * nest.state.size as f32 } else { 1.3 };
        let cells = nest.rows as f32 * nest.columns as f32;
        let pass = cells * (each + 14.0 / self.runs[1].max(2) as f32) + 110.0;
        let passes = if nest.state_in_place { u8::from(starts) + u8::from(finishes) } else { 2 };
        // Each block also loads and stores its states.
        f32::from(passes) * pass + 0.069 * nest.state.size as f32 * cells + 5.6 * nest.rows as f32
    }

    /// Cycles for one batch whose cells run side by side, if they may.
    #[inline(always)]
    fn side_by_side(&self, setting: &Setting, down: bool) -> Option<f32> {
        let (nest, Setting { plain, inner, survey, .. }) = (self.nest, setting);
        let (along, length) = self.along;
        // What the compiler regroups waits for nothing, so it gains only from vectors, or from sharing lines across rows.
        let is_futile = match has(survey.jumps, along) {
            true => survey.opaque || length < 16 || self.is_exact && survey.widest < 8,
            false if self.is_exact => nest.state.planes() > 1 || survey.opaque,
            false => self.selects && self.passes.starts,
        };
        if !self.may_go_side_by_side
            || !setting.is_box
            || inner.id != along
            || length < if self.is_exact { 16 } else { 8 }
            || is_futile
        {
            return None;
        }
        let loads = survey.bytes as f32 / survey.widest as f32;
        let scalar = 0.78 * self.scalar_step(setting) + 0.17 * loads;
        let has_vectors = plain.build.has_vectors()
            && self.is_exact
            && plain.body == Body::Lanes
            && !has(survey.gaps, along);
        // Cycles for a step, and the steps that it costs to start and end a chain.
        let (step, ends) = match nest.state.word.max(survey.widest) {
            word @ ..8 if has_vectors => {
                (scalar * 2.2 * word as f32 / setting.vector.min(32) as f32, 33.0)
            }
            _ if has_vectors => (scalar * 1.4, 13.0),
            _ if has(survey.jumps, along) => (scalar + 0.31, 6.9),
            _ => (scalar + 0.13, 12.0),
        };
        let (lanes, run) = (Way::lanes(nest.state.planes()) as i64, self.runs[usize::from(!down)]);
        let repeated = ((run + lanes - 1) & -lanes) as f32 / run as f32;
        let cells = nest.rows as f32 * nest.columns as f32 * repeated;
        let steps = nest.steps as f32 * (1.0 + ends / length as f32);
        Some(cells * steps * step + self.states() * slowness(plain.build))
    }
}

/// How much longer the code around the steps takes than in a release build.
#[inline(always)]
fn slowness(build: Build) -> f32 {
    match build {
        Build::Debug => 200.0,
        Build::Small | Build::Checked => 6.0,
        Build::Scalar => 3.0,
        Build::Loops | Build::Full => 1.0,
    }
}

/// Cycles to compute and pack a table of these `values`, in lines of this length.
#[inline(always)]
fn evaluated(values: Element, [x, y]: [i64; 2], line: i64) -> f32 {
    let each = if values.planes() > 1 {
        1.1 * values.planes() as f32
    } else {
        0.096 * values.size as f32 + 0.98
    };
    x as f32 * y as f32 * (each + 6.7 / line as f32)
}

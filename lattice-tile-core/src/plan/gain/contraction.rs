//! The gain of a contraction.

use super::{Body, Build, Gain, HEAVY, PLAIN_VECTOR, Setting, has};
use crate::plan::Contraction;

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
    /// Whether it has code for [`Way::SideBySide`].
    pub may_go_side_by_side: bool,
}

/// Cycles from one addition of floats to the next that needs its result.
const LATENCY: f32 = 3.0;

/// Cycles for the guard, the plan and the dispatch, and then for each batch.
const CALL: f32 = 220.0;
const BATCH: f32 = 120.0;

/// Cycles to start a pass over one line of values.
const LINE: f32 = 12.0;

/// The most that an estimate may be of the one for the loop as written.
const MARGIN: f32 = 0.9;

impl Way {
    /// Cells that run side by side, given the words in a state.
    pub const fn lanes(words: usize) -> usize {
        if words > 1 { 4 } else { 8 }
    }
}

impl Product<'_> {
    /// The fastest way and what it gains, unless that is the loop as written.
    #[inline(always)]
    pub fn gain(&self, setting: &Setting) -> Option<(Way, Gain)> {
        let nest = self.nest;
        if !nest.copyable {
            return self.cell_by_cell(setting).map(|gain| (Way::Tiles, gain));
        }
        let down = nest.columns < nest.rows;
        let (mut way, mut time) = (Way::Tiles, self.in_tiles(setting));
        let mut gain = match () {
            () if nest.rows.min(nest.columns) > 1 => Gain::Reuse,
            () if self.is_chained => Gain::Chains,
            () => Gain::Vectors,
        };
        if let Some(direct) = self.side_by_side(setting, down)
            && (direct < time || nest.rows == 1)
        {
            (way, time) = (Way::SideBySide { down }, direct);
            gain = if self.is_exact { Gain::Vectors } else { Gain::Chains };
        }
        let limit = MARGIN * self.as_written(setting) * nest.batches as f32;
        let time = CALL + (BATCH + time) * nest.batches as f32;
        if time < limit {
            Some((way, gain))
        } else {
            // Tiles that are far slower may be slower still than the estimate.
            (nest.threads > 1 && nest.steps >= 16 && time < 1.4 * limit)
                .then_some((way, Gain::Threads))
        }
    }

    /// Values that fit no register go through memory one by one, and the step outweighs that only if
    /// it is long.
    #[inline(always)]
    fn cell_by_cell(&self, setting: &Setting) -> Option<Gain> {
        let nest = self.nest;
        let is_long = setting.plain.body == Body::Heavy || setting.survey.owning;
        (nest.threads > 1 && is_long && nest.steps >= 32).then_some(Gain::Threads)
    }

    /// Cycles for one step of one cell in scalar code, if nothing waits.
    #[inline(always)]
    fn scalar_step(&self, setting: &Setting) -> f32 {
        let operations =
            f32::from(setting.plain.operations.max(1)) * self.nest.state.planes() as f32;
        let heavy = if setting.plain.body == Body::Heavy { HEAVY } else { 0.0 };
        0.3 * operations + heavy
    }

    /// Cycles for one batch as written.
    #[inline(always)]
    fn as_written(&self, setting: &Setting) -> f32 {
        let (nest, Setting { plain, inner, survey, build, .. }) = (self.nest, setting);
        let scalar = self.scalar_step(setting);
        let waits = self.is_chained && !self.is_exact;
        let has_vectors = *build >= Build::Loops
            && matches!(plain.body, Body::Lanes | Body::Hidden)
            && (!waits && !has(survey.gaps, inner.id)
                || inner.unrolled > 1 && !(has(survey.jumps, inner.last) && waits));
        let mut step = if *build == Build::Debug {
            DEBUG_STEP
        } else if plain.body == Body::Wide {
            scalar + 5.0
        } else if has_vectors {
            let share = (nest.state.word.max(survey.widest) as f32 / PLAIN_VECTOR as f32).min(0.5);
            share
                * (scalar * if self.is_exact { 2.0 } else { 1.0 }
                    + if inner.unrolled > 1 { 0.0 } else { 0.5 })
        } else {
            scalar + 0.8
        };
        if waits {
            // The processor overlaps the chains of neighbouring cells if they are short.
            let chain = LATENCY * (nest.steps as f32 / 64.0).min(1.0);
            step = step.max(chain / inner.unrolled as f32);
        }
        if has(survey.jumps, inner.id) && inner.unrolled == 1 && inner.extent >= 512 {
            step += 1.5;
        }
        step += 4.0 / (inner.extent as f32 * inner.unrolled as f32);
        let share = if setting.is_box { 1.0 } else { 0.5 };
        share * step * nest.rows as f32 * nest.columns as f32 * nest.steps as f32
    }

    /// Cycles for one batch in tiles.
    #[inline(always)]
    fn in_tiles(&self, setting: &Setting) -> f32 {
        let nest = self.nest;
        let [rows, columns, steps] = [nest.rows as f32, nest.columns as f32, nest.steps as f32];
        let (scalar, lanes) =
            (self.scalar_step(setting), (setting.vector / nest.state.word) as i64);
        let has_vectors = setting.plain.body <= Body::Wide;
        let step = match setting.build {
            Build::Full => self.in_registers(setting),
            Build::Loops if has_vectors => {
                let whole = nest.columns & -(4 * lanes).min(32);
                let row = whole as f32 / lanes as f32 + (nest.columns - whole) as f32;
                rows * (row * (scalar + 0.6) + 10.0)
            }
            Build::Debug => rows * (columns * 0.5 * DEBUG_STEP + 2.0 * DEBUG_STEP),
            Build::Small => rows * (columns * (scalar + 1.2) + 20.0),
            _ => rows * (columns * (scalar + 0.6) + 8.0),
        };
        // The edge of a triangle runs row by row.
        let step = if setting.is_box { step } else { 0.5 * step + rows * 2.0 * LATENCY };
        let edge = if setting.is_box { 0.0 } else { 300.0 * rows };

        let contiguous = nest.column.planes() == 1
            && nest.column_strides.is_some_and(|[_, across]| across == 1 || nest.columns == 1);
        let tile = match nest.column_strides {
            _ if contiguous => 0.0,
            Some([1, _]) if nest.column.planes() == 1 && nest.steps.min(nest.columns) >= 8 => {
                0.15 * nest.column.size.max(4) as f32 * steps * columns
            }
            _ => evaluated(nest.column.planes(), [nest.steps, nest.columns], self.shortest(1)),
        };
        let panel = match nest.row_strides {
            Some(_) => 0.0,
            None if nest.row.size == 0 => 0.0,
            None => evaluated(nest.row.planes(), [nest.rows, nest.steps], self.shortest(0)),
        };
        step * steps + edge + (tile + panel + self.states()) * slowness(setting.build)
    }

    /// Cycles for one step of all cells in register blocks.
    #[inline(always)]
    fn in_registers(&self, setting: &Setting) -> f32 {
        let nest = self.nest;
        let (rows, lanes) = (nest.rows as f32, (setting.vector / nest.state.word) as i64);
        let scalar = self.scalar_step(setting);
        let mut vector = match setting.plain.body {
            // Tuples with 64-bit integers are not vectorised.
            _ if self.is_exact && nest.state.word == 8 && nest.state.planes() > 1 => {
                (scalar + 0.5) * lanes as f32
            }
            Body::Lanes | Body::Wide => scalar * if self.is_exact { 2.0 } else { 1.0 },
            _ => (scalar + 0.5) * lanes as f32,
        };
        if nest.column.word != nest.state.word && nest.column.size != 0 {
            vector += 0.25 * lanes as f32;
        }
        let (whole, rest) = ((nest.columns / lanes) as f32, nest.columns % lanes);
        if nest.columns == 1 && nest.state.size == 4 && nest.row_strides.is_some_and(|s| s[1] == 1)
        {
            return (0.6 * rows).max(2.0 * LATENCY);
        }
        // A block has at least a few rows, which repeat the last, and waits for its own last step.
        let blocks = (rows / 4.0).max(1.0);
        let filled = if nest.rows == 1 { 1.6 } else { rows.max(4.0) };
        if nest.rows <= 2 {
            // Each value comes from L2 at best, and words that differ in size are taken apart.
            vector = vector.max(lanes as f32 * nest.column.size as f32 / 32.0 / filled)
                * nest.state.planes() as f32;
        }
        let edge = blocks * (4.0 * vector + if setting.vector < 64 { lanes as f32 } else { 1.0 });
        (whole * filled * vector).max(whole.min(1.0) * LATENCY) + if rest > 0 { edge } else { 0.0 }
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
        let each = if is_contiguous { 0.1 * nest.state.size as f32 } else { 1.5 };
        let cells = nest.rows as f32 * nest.columns as f32;
        let pass = cells * (each + LINE / self.runs[1].max(2) as f32) + 30.0;
        let passes = if nest.state_in_place { u8::from(starts) + u8::from(finishes) } else { 2 };
        // Each block also loads and stores its states.
        f32::from(passes) * pass + 0.08 * nest.state.size as f32 * cells + 5.0 * nest.rows as f32
    }

    /// Cycles for one batch whose cells run side by side, if they may.
    #[inline(always)]
    fn side_by_side(&self, setting: &Setting, down: bool) -> Option<f32> {
        let (nest, Setting { plain, inner, survey, build, .. }) = (self.nest, setting);
        let (along, length) = self.along;
        let least = if self.is_exact { 128 } else { 16 };
        if !self.may_go_side_by_side
            || !setting.is_box
            || inner.id != along
            || has(survey.jumps, along)
            || length < least
        {
            return None;
        }
        let scalar = self.scalar_step(setting) + 0.1 * survey.bytes as f32 / survey.widest as f32;
        let step = match build {
            Build::Loops | Build::Full
                if self.is_exact
                    && plain.body == Body::Lanes
                    && !has(survey.gaps, along)
                    && survey.widest <= 4 =>
            {
                scalar * nest.state.word.max(survey.widest) as f32 / setting.vector.min(32) as f32
            }
            _ => scalar,
        };
        let (lanes, run) = (Way::lanes(nest.state.planes()) as i64, self.runs[usize::from(!down)]);
        let repeated = ((run + lanes - 1) & -lanes) as f32 / run as f32;
        let cells = nest.rows as f32 * nest.columns as f32;
        Some(
            cells * repeated * step * nest.steps as f32 * (1.0 + 8.0 / length as f32)
                + self.states(),
        )
    }
}

/// Cycles for one step in a build without optimisation.
const DEBUG_STEP: f32 = 40.0;

/// How much longer the code around the steps takes than in a release build.
#[inline(always)]
fn slowness(build: Build) -> f32 {
    match build {
        Build::Debug => 200.0,
        Build::Small => 6.0,
        Build::Scalar => 3.0,
        Build::Loops | Build::Full => 1.0,
    }
}

/// Cycles to compute and pack a table of values of this many words, in lines of this length.
#[inline(always)]
fn evaluated(words: usize, [x, y]: [i64; 2], line: i64) -> f32 {
    x as f32 * y as f32 * (1.5 * words as f32 + LINE / line as f32)
}

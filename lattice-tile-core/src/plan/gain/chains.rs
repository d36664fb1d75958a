//! The gain of a part whose rows each run their inner loop, alone or side by side.

use super::{Body, Gain, HEAVY, PLAIN_VECTOR, Setting, has};
use crate::plan::panels::LANES;

/// How many rows go through their inner loop together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Lanes {
    /// One, so that the compiler may give that loop vectors.
    #[default]
    One,
    /// A few, each in scalar registers of its own.
    Registers,
    /// Many, in the lanes of vectors.
    Vectors,
}

impl Lanes {
    /// The most rows.
    pub const fn width(self) -> usize {
        match self {
            Self::One => 1,
            Self::Registers => 8,
            Self::Vectors => 64,
        }
    }
}

/// One run of such a part.
#[derive(Clone, Copy, Debug)]
pub struct Rows {
    /// See [`Lanes`].
    pub lanes: Lanes,
    /// The loop that numbers the lanes, and its iterations.
    pub across: (usize, i64),
    /// The inner loop and its iterations, unless a row is one step.
    pub along: Option<(usize, i64)>,
    /// Whether a step needs the one before.
    pub carries: bool,
    /// Whether what it carries is made of integers, so that the compiler may regroup the steps.
    pub is_exact: bool,
    /// The steps that each row stays behind the one before.
    pub lag: i64,
    /// Whether the cells that lie across the lanes can be transposed.
    pub turns: bool,
}

impl Rows {
    /// What running it gains, if anything does.
    pub fn gain(&self) -> Gain {
        match self.lanes {
            Lanes::One => Gain::Vectors,
            _ if self.carries => Gain::Chains,
            _ => Gain::Strides,
        }
    }

    /// Cycles as written, and in this engine.
    pub fn cycles(&self, setting: &Setting) -> [f32; 2] {
        let Setting { plain, survey, .. } = setting;
        let steps = setting.work as f32 * if setting.is_box { 1.0 } else { 0.5 };
        let scalar = 0.3 * f32::from(plain.operations.max(1)) + 0.5;
        let Some((along, length)) = self.along.map(|(id, length)| (id, length.max(1) as f32))
        else {
            // A loop of unknown length takes some steps at least.
            let row = scalar + if plain.body == Body::Heavy { 2.0 * HEAVY } else { 0.0 };
            return [steps * row, steps * (row + 0.3) + 60.0];
        };
        let bytes = survey.widest.min(8) as f32;
        let suits_vectors = plain.body <= Body::Wide && plain.build.has_vectors() && !survey.opaque;
        let waits = self.carries && (!self.is_exact || self.lag > 0);
        let (written, alone) = match plain.body {
            Body::Heavy => (scalar + HEAVY, scalar + HEAVY),
            _ if suits_vectors && !waits && !has(survey.gaps, along) => {
                let in_vectors = |width: usize| {
                    scalar * (bytes / width as f32).min(1.0)
                        + 0.04 * f32::from({ survey.moving }[along].min(32))
                };
                let call = if plain.body == Body::Wide { 4.0 } else { 0.0 };
                (
                    if plain.lacks_vectors {
                        in_vectors(1) + 0.5
                    } else {
                        in_vectors(PLAIN_VECTOR)
                    } + call,
                    in_vectors(setting.vector.min(32)),
                )
            }
            _ => {
                // The processor overlaps the chains of neighbouring rows if they are short.
                let chain = if waits {
                    (if self.lag > 0 { 2.0 + scalar } else { 3.0 }) * (length / 48.0).min(1.0)
                } else {
                    0.0
                };
                let misses = match has(survey.jumps, along) && length >= 256.0 {
                    true if has(survey.conflicts, along) && !survey.tabled => 6.0,
                    true if length >= 512.0 => 0.5,
                    _ => 0.0,
                };
                (scalar.max(chain) + misses, scalar.max(chain) + misses)
            }
        };
        let fills = self.across.1 >= 8 && plain.body != Body::Heavy;
        let step = match self.lanes {
            Lanes::Vectors if fills && suits_vectors => {
                (scalar + 1.0) * bytes / setting.vector.min(32) as f32 * 1.5
                    + 4.0 / self.across.1.min(64) as f32
            }
            Lanes::Vectors if fills => scalar + 1.0,
            // A short chain of integers does not repay the corners.
            Lanes::Registers if self.lag > 0 && self.is_exact && length < 240.0 => alone,
            Lanes::Registers if fills && self.lag > 0 => {
                let (lanes, together) = match self.turns && self.across.1 >= LANES as i64 {
                    true => (LANES, 0.5 + 0.25 * scalar),
                    // Chains of integers are too short to wait for.
                    false => {
                        (Lanes::Registers.width(), if self.is_exact { alone } else { scalar + 0.1 })
                    }
                };
                // Each row starts and ends alone.
                together + (alone - together) * (self.lag as f32 * lanes as f32 / length).min(1.0)
            }
            Lanes::Registers if fills && (waits || has(survey.jumps, along)) => scalar + 0.1,
            _ => alone,
        };
        [steps * (written + 3.0 / length), steps * (step + 10.0 / length) + 60.0]
    }
}

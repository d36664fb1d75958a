//! The gain of a nest whose window slides over its operand.

use super::{Body, Gain, HEAVY, Setting};
use crate::plan::window::LEAST_LANES;

/// Cycles of work that a thread must get before it repays waking it.
const CYCLES_FOR_A_THREAD: f32 = 50_000.0;

/// One call of such a nest.
#[derive(Clone, Copy, Debug)]
pub struct Slide {
    /// The cells of a row.
    pub columns: i64,
    /// Those of them that run alone.
    pub edges: i64,
    /// The terms of a cell.
    pub terms: i64,
    /// Whether several cells can go through their window together.
    pub has_lanes: bool,
    /// Whether a vector of their operands takes only a few loads.
    pub is_dense: bool,
    /// Whether those loads skip cells.
    pub is_strided: bool,
}

impl Slide {
    /// Cycles for a term as written, and in this engine.
    #[inline]
    fn cycles(&self, setting: &Setting) -> [f32; 2] {
        let Setting { plain, survey, inner, .. } = setting;
        let scalar = 0.3 * f32::from(plain.operations.max(1)) + 0.4;
        let bytes = survey.widest.clamp(4, 8) as f32;
        let alone = match plain.body {
            Body::Heavy => scalar + HEAVY,
            // The processor overlaps the chains of neighbouring cells if they are short.
            _ if survey.inexact => scalar.max(3.0 * (self.terms as f32 / 48.0).min(1.0)),
            _ => scalar,
        };
        let is_regrouped = !survey.inexact && plain.body == Body::Lanes && inner.extent >= 16;
        // It unrolls a small window of constant size, and then has vectors at any stride.
        let is_unrolled =
            inner.unrolled >= self.terms && self.terms <= 9 && plain.body == Body::Lanes;
        let written = match plain.body {
            _ if plain.lacks_vectors => alone + 1.0,
            _ if is_regrouped || is_unrolled || plain.is_along_cells => scalar * bytes / 16.0,
            Body::Wide => alone + 4.0,
            _ => alone + 2.0 / inner.extent as f32,
        };
        let is_vector = plain.body <= Body::Wide && !survey.compound;
        let together = match (is_vector, self.is_dense) {
            (true, true) if is_unrolled && self.is_strided && !plain.lacks_vectors => scalar,
            (true, true) => scalar * bytes / 32.0 * if self.columns < 32 { 1.5 } else { 0.7 },
            (true, false) => 0.8 * scalar,
            (false, _) => scalar,
        };
        let shared = if self.has_lanes { self.columns - self.edges } else { 0 };
        let shared = if shared < LEAST_LANES { 0.0 } else { shared as f32 / self.columns as f32 };
        let row = 40.0 * (1.0 + self.edges as f32) / (self.columns as f32 * self.terms as f32);
        [written, shared * together + (1.0 - shared) * alone + row]
    }

    /// The most threads that this much work repays.
    #[inline]
    pub fn useful_threads(&self, setting: &Setting) -> usize {
        ((self.cycles(setting)[1] * setting.work as f32 / CYCLES_FOR_A_THREAD) as usize).max(1)
    }

    /// What it gains on so many `threads`, unless the loop as written is as fast.
    #[inline]
    pub fn gain(&self, setting: &Setting, threads: usize) -> Option<Gain> {
        let [written, own] = self.cycles(setting);
        // The compiler may unroll so short a row, and fold its tests.
        let is_wide = self.columns >= LEAST_LANES || setting.plain.body == Body::Heavy;
        let has_threads =
            threads > 1 && is_wide && !setting.plain.is_parallel && own < 1.25 * written;
        let alone = if self.is_dense { Gain::Vectors } else { Gain::Chains };
        (own < 0.8 * written).then_some(alone).or(has_threads.then_some(Gain::Threads))
    }
}

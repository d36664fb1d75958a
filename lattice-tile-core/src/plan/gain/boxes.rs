//! The gain of a statement that runs in boxes.

use super::{Body, Build, Lanes, Rows, Setting};
use crate::plan::boxes::{Cuboid, Cuts, Order, STEPS};

/// One statement in one strip.
#[derive(Clone, Copy, Debug)]
pub struct Boxed {
    /// Its iterations.
    pub points: f32,
    /// The box around them.
    pub cuboid: Cuboid,
    /// Those of the rows and the columns.
    pub orders: [Order; 2],
    /// Where the nest is cut.
    pub cuts: Cuts,
    /// How many of its loops move.
    pub depth: usize,
    /// Whether it has an engine for boxes that are apart.
    pub has_engine: bool,
    /// Whether the innermost loop as written is that of its steps.
    pub is_chained: bool,
}

impl Boxed {
    /// Cycles as written, and in boxes.
    pub fn cycles(&self, setting: &Setting) -> [f32; 2] {
        let Setting { plain, inner, survey, .. } = setting;
        let (along, is_exact) = (Some((inner.id, inner.extent / 2 + 1)), !survey.inexact);
        let rows =
            Rows { lanes: Lanes::One, across: (0, 1), along, carries: self.is_chained, is_exact };
        let written =
            (rows.cycles(&Setting { work: 1, is_box: true, ..*setting })[0]) * self.points;

        let [rows, columns, steps] = self.cuboid.map(|span| span.length() as f32);
        let scalar = 0.3 * f32::from(plain.operations.max(1)) + 0.5;
        let has_vectors = plain.body <= Body::Wide && !survey.opaque && !survey.compound;
        let lanes =
            |bytes: usize| if has_vectors { (bytes / survey.widest.min(8)) as f32 } else { 1.0 };
        let in_lines = scalar / lanes(32) + 0.1;
        if self.orders.contains(&Order::InTurn) {
            let lines = if self.depth == 3 {
                rows * columns * steps / rows.max(columns) / 2.0
            } else {
                steps
            };
            return [written, self.points * in_lines + 60.0 * lines];
        }
        if !self.has_engine {
            return [written, self.points * scalar + 100.0 * steps];
        }
        let in_engine = match self.depth {
            3 if plain.build == Build::Full => 1.2 * (scalar - 0.5) / lanes(setting.vector),
            3 => 1.5 * in_lines,
            _ => scalar,
        };
        let width = (self.cuts.steps as f32).min(self.cuboid[STEPS].length() as f32);
        let beside =
            [columns, rows].into_iter().zip(self.orders).filter(|(_, order)| order.is_tied());
        let near = steps * width * beside.map(|(cells, _)| cells).sum::<f32>() * 0.25 * scalar;
        [written, self.points * in_engine + near + 500.0 * steps]
    }
}

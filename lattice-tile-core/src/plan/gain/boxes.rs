//! The gain of a statement that runs in boxes.

use super::{Body, Build, Lanes, Plain, Rows, Setting};
use crate::plan::boxes::{Cuboid, Order, Skips};

/// What holds up the innermost loop of a statement as written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// Nothing that is known.
    Free,
    /// It branches, or writes a cell that all its iterations read, and so has no vectors.
    Scalar,
    /// It is the loop of the steps, with the state in a variable.
    Chained,
    /// The same with the state in an array that it also reads, so that each step stores it.
    Stored,
}

/// One statement in one strip.
#[derive(Clone, Copy, Debug)]
pub struct Boxed {
    /// Its iterations.
    pub points: f32,
    /// The box around them.
    pub cuboid: Cuboid,
    /// Those of the rows and the columns.
    pub orders: [Order; 2],
    /// How many of its loops move.
    pub depth: usize,
    /// Whether it has an engine for boxes that are apart.
    pub has_engine: bool,
    /// See [`Pace`].
    pub pace: Pace,
    /// See [`Skips`].
    pub skips: Skips,
}

/// With fewer rows or columns, planning a step takes several times as long as skipping all its lines.
const LEAST_SKIPPING: f32 = 256.0;

impl Boxed {
    /// Cycles as written, and in boxes.
    pub fn cycles(&self, setting: &Setting) -> [f32; 2] {
        let Setting { plain, inner, survey, .. } = setting;
        let (along, is_exact) = (Some((inner.id, inner.extent / 2 + 1)), !survey.inexact);
        let carries = matches!(self.pace, Pace::Chained | Pace::Stored);
        let rows = Rows {
            lag: 0,
            turns: false,
            lanes: Lanes::One,
            across: (0, 1),
            along,
            carries,
            is_exact,
        };
        let body =
            if self.pace == Pace::Scalar { plain.body.max(Body::Scalar) } else { plain.body };
        let plain_loop =
            Setting { work: 1, is_box: true, plain: Plain { body, ..*plain }, ..*setting };
        let [written, _] = rows.cycles(&plain_loop);
        let least = match self.pace {
            Pace::Stored if is_exact => 2.5,
            Pace::Stored => 6.0,
            // A store to one row may change where the next begins, for all that the compiler knows.
            _ if survey.tabled => 2.5,

            _ => 0.0,
        };
        let written = written.max(least);

        let [rows, columns, steps] = self.cuboid.map(|span| span.length() as f32);
        if self.skips == Skips::Blindly
            || self.skips == Skips::Unknown && rows.max(columns) < LEAST_SKIPPING
        {
            return [0.0, f32::INFINITY];
        }
        let scalar = 0.3 * f32::from(plain.operations.max(1)) + 0.5;
        let has_vectors = plain.body <= Body::Wide && !survey.opaque && !survey.compound;
        let lanes =
            |bytes: usize| if has_vectors { (bytes / survey.widest.min(8)) as f32 } else { 1.0 };
        let in_lines = scalar / lanes(32) + 0.1;
        let [each, rest] = match self.orders.iter().position(|&order| order == Order::InTurn) {
            _ if !self.has_engine => {
                [if self.depth == 3 { in_lines } else { scalar }, 100.0 * steps]
            }
            // Each row has its boxes, and a line or a group of lanes for each step.
            Some(axis) => {
                let turns = [rows, columns][axis];
                [
                    if self.orders[1 - axis].is_tied() { in_lines } else { scalar },
                    turns * (1500.0 + 30.0 * steps),
                ]
            }
            None if self.depth < 3 => [scalar, 300.0 * steps],
            None => {
                let each = if plain.build == Build::Full {
                    (scalar - 0.5) / lanes(setting.vector)
                } else {
                    in_lines
                };
                // Near the diagonal there are many small boxes, and lines as long as the other axis.
                let weight = |order| match order {
                    Order::Ascending => 1.0_f32,
                    Order::Pivoted => 2.5,
                    _ => 0.0,
                };
                let [down, across] = self.orders.map(weight);
                let boxes =
                    400.0 * (1.0 + down) * (1.0 + across) * down.max(across).max(1.0).sqrt();
                let lines = 11.0 * (down * columns + across * rows);
                // Beside a plain loop with vectors, the copies of the pivots count too.
                let copies = self.orders[0] == Order::Pivoted && self.pace == Pace::Free;
                [
                    1.2 * each,
                    steps * (boxes + lines) * if survey.tabled || copies { 2.0 } else { 1.0 },
                ]
            }
        };
        [written * self.points, each * self.points + rest]
    }
}

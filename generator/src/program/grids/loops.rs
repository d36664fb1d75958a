//! The axes of a grid, and the loops over them.

use super::Author;
use crate::random::{Choose, weighted};

/// A counter and its extent.
pub type Axis = (&'static str, &'static str);

pub const ROW: Axis = ("i", "n");
pub const COLUMN: Axis = ("j", "m");

pub fn each(counter: &str, range: &str, body: &str) -> String {
    format!("for {counter} in {range} {{\n{body}}}\n")
}

pub fn when(condition: &str, body: &str) -> String {
    format!("if {condition} {{\n{body}}}\n")
}

/// Loops over all of `axes`.
pub fn whole(axes: &[Axis], body: &str) -> String {
    let around =
        |body: String, (counter, extent): &Axis| each(counter, &format!("0..{extent}"), &body);
    axes.iter().rev().fold(body.to_owned(), around)
}

pub fn counters(axes: &[Axis]) -> Vec<String> {
    axes.iter().map(|axis| axis.0.to_owned()).collect()
}

/// The list of the extents of `axes`.
pub fn extents(axes: &[Axis]) -> String {
    axes.iter().map(|axis| axis.1).collect::<Vec<_>>().join(", ")
}

/// `counter`, moved by a literal.
pub fn moved(counter: &str, by: i32) -> String {
    match by {
        0 => counter.to_owned(),
        1.. => format!("{counter} + {by}"),
        _ => format!("{counter} - {}", -by),
    }
}

impl Author {
    /// From `least` to three axes.
    pub(super) fn axes(&mut self, least: usize) -> &'static [Axis] {
        let choices: [(u32, (_, &[Axis])); 3] = [
            (2, ("1D", &[ROW])),
            (7, ("2D", &[ROW, COLUMN])),
            (2, ("3D", &[ROW, ("c", "p"), COLUMN])),
        ];
        let (name, axes) = weighted(&mut self.rng, &choices[least - 1..]);
        self.traits.push(name);
        self.is_line = axes.len() == 1;
        axes
    }

    /// The range that leaves so many cells at the two ends of `extent`.
    pub(super) fn inner_range(&mut self, extent: &str, [before, after]: [i32; 2]) -> String {
        if after > 0 && self.rng.chance(25) {
            return format!("{before}..{extent}.saturating_sub({after})");
        }
        let is_inclusive = self.rng.chance(10);
        self.underflows |= after > 0 || is_inclusive;
        if is_inclusive {
            format!("{before}..={}", moved(extent, -after - 1))
        } else {
            format!("{before}..{}", moved(extent, -after))
        }
    }

    /// Loops over the cells that have neighbours at all `offsets`.
    pub(super) fn interior(&mut self, axes: &[Axis], offsets: &[Vec<i32>], body: &str) -> String {
        axes.iter().enumerate().rev().fold(body.to_owned(), |body, (axis, (counter, extent))| {
            let margins =
                [-1, 1].map(|sign| offsets.iter().map(|by| sign * by[axis]).fold(0, i32::max));
            each(counter, &self.inner_range(extent, margins), &body)
        })
    }

    /// The offsets of a stencil: a star, or a few anywhere near.
    pub(super) fn offsets(&mut self, rank: usize) -> Vec<Vec<i32>> {
        let reach = self.rng.pick(&[1, 1, 1, 2]);
        if self.rng.bool() {
            let arm = |axis, by| (0..rank).map(|at| if at == axis { by } else { 0 }).collect();
            return (0..rank).flat_map(|axis| [arm(axis, -reach), arm(axis, reach)]).collect();
        }
        let count = self.rng.usize(2..=4);
        (0..count).map(|_| (0..rank).map(|_| self.rng.i32(-reach..=reach)).collect()).collect()
    }

    /// The cell of `name` that is so far from the current one, whether the grid has it or not.
    pub(super) fn neighbour(&self, name: &str, axes: &[Axis], by: &[i32]) -> String {
        let indices: Vec<_> = axes.iter().zip(by).map(|(axis, &by)| moved(axis.0, by)).collect();
        self.cell(name, &indices)
    }
}

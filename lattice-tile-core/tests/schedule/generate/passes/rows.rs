//! The rows that passes hand to each other, and the ranges in which they visit them.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Kind, NodeId, Obligation};

use super::Pool;
use crate::generate::loops::plus;
use crate::generate::statements::Target;
use crate::generate::{Body, Generator};
use crate::lower::whole;

/// A cell for each column.
#[derive(Clone, Default)]
pub struct Row {
    array: usize,
    /// The index of the row.
    above: Vec<Linear>,
    /// The distance between rows, if the last of that index and the column are one part.
    stride: Option<Linear>,
    /// Where the columns start, and whether they go back from there.
    start: Linear,
    is_reversed: bool,
    is_transposed: bool,
    field: Option<usize>,
    /// That of a buffer.
    length: Option<Linear>,
}

/// The columns that a loop visits.
#[derive(Clone, Copy)]
pub enum Span {
    Whole,
    WithoutFirst,
    WithoutLast,
    /// Those before the number of the row plus this.
    Growing(i64),
    /// Those from there on.
    Shrinking(i64),
    /// As many as a size of its own says.
    Other(i64),
}

impl Row {
    pub fn at(&self, column: &Linear) -> Target {
        Target::Row(self.clone().into(), column.clone())
    }

    pub fn transposed(&self) -> Self {
        Self { is_transposed: true, ..self.clone() }
    }
}

impl Generator {
    pub(in crate::generate) fn row_cell(&mut self, row: &Row, at: &Linear, write: bool) -> NodeId {
        let mut index = row.above.clone();
        index.push(row.start.plus(if row.is_reversed { -1 } else { 1 }, at).unwrap());
        if let [.., above, column] = &mut index[..] {
            if row.is_transposed {
                std::mem::swap(above, column);
            }
            if let Some(stride) = &row.stride {
                *above = above.times(stride).unwrap().plus(1, column).unwrap();
                index.pop();
            }
        }
        let column = index[0].clone();
        let cell = self.to.field(row.array, index, row.field, write);
        if let Some(length) = &row.length {
            let room = plus(&length.plus(-1, &column).unwrap(), -1);
            let reach = self.to.program.tree.reaches.last_mut().unwrap();
            reach.obligations.extend([column, room].map(Obligation::Room));
        }
        cell
    }

    /// A row of a new array, which has one for each iteration of the outer loops.
    pub(super) fn matrix_row(&mut self, pool: &Pool) -> Row {
        let mut above: Vec<_> =
            pool.outer.iter().map(|&axis| self.counter(axis).unwrap()).collect();
        if let [plane, row] = &above[..] {
            match self.rng.u32(..10) {
                0 => _ = above.remove(0),
                1..4 => {
                    let rows = &self.axes[pool.outer[1]].upper;
                    above = vec![plane.times(rows).unwrap().plus(1, row).unwrap()];
                }
                _ => {}
            }
        }
        let short = self.rng.i64(0..=3);
        let stride = match self.rng.u32(..20) {
            0..4 => Some(self.axes[pool.columns].upper.clone()),
            4..7 => Some(self.to.size(12)),
            7 => Some(self.to.size(short)),
            8 => Some(self.pick(&[short, 20, 100, 100]).into()),
            _ => None,
        };
        Row { array: self.to.outer(None), above, stride, ..Row::default() }
    }

    /// One or two rows of a new array, which may overlap each other or those of other iterations.
    pub(super) fn matrix_rows(&mut self, pool: &Pool) -> Vec<Row> {
        let (row, width) = (self.matrix_row(pool), self.axes[pool.columns].upper.clone());
        let moved = |factor: i64, offset: i64| {
            let mut row = row.clone();
            let last = row.above.last_mut().unwrap();
            *last = Linear::from(offset).plus(factor, last).unwrap();
            row
        };
        match self.rng.u32(..16) {
            0 | 1 => vec![moved(2, 0), moved(2, self.pick(&[1, 1, 1, 2]))],
            2 | 3 => vec![moved(1, 1), row],
            4 | 5 => {
                let start = plus(&width, self.pick(&[0, 0, 0, 1, -1]));
                let twice = width.plus(1, &width).filter(|_| row.stride == Some(width.clone()));
                let row = Row { stride: twice.or(row.stride), ..row };
                vec![Row { start, ..row.clone() }, row]
            }
            6 => vec![Row { start: plus(&width, -1), is_reversed: true, ..row.clone() }, row],
            7 => vec![Row { start: 1.into(), ..row.clone() }, row],
            8 | 9 => {
                let other = if self.rng.bool() { row.transposed() } else { moved(1, 1) };
                vec![Row { field: Some(1), ..row }, Row { field: Some(2), ..other }]
            }
            _ => vec![row],
        }
    }

    /// An array from outside the nest that has no row of its own for each iteration.
    pub(super) fn scratch_row(&mut self, pool: &Pool) -> Row {
        let mut row = Row { array: self.to.outer(None), ..Row::default() };
        if pool.outer.len() > 1 && self.chance(30) {
            let axis = self.pick(&pool.outer);
            row.above.extend(self.counter(axis));
        }
        if self.chance(10) {
            (row.start, row.is_reversed) = (self.axes[pool.columns].upper.clone(), true);
        }
        row
    }

    /// `let mut row = vec![value; length]`
    pub(super) fn buffer(&mut self, pool: &Pool) -> Row {
        let short = -i64::from(self.chance(4));
        let (array, length) = (self.to.outer(None), plus(&self.axes[pool.columns].upper, short));
        self.to.program.tree.buffers.push(array);
        let (start, value) = (self.to.start(), self.to.literal(0));
        let filling = self.to.declare(start, &[whole(false)], value);
        self.to.visible.pop();
        let row = Row { array, length: Some(length.clone()), ..Row::default() };
        let column = Linear::counter(self.to.enter_loop(0.into(), length));
        self.assign(&row.at(&column), &mut |g| g.to.add(Kind::Variable(filling), Vec::new()));
        self.to.exit_loop();
        row
    }

    pub(super) fn any_span(&mut self) -> Span {
        let (offset, length) = (self.rng.i64(0..=1), self.pick(&[0, 0, 1, 2, 3]));
        let (growing, shrinking) = (Span::Growing(offset), Span::Shrinking(offset));
        let ends = self.pick(&[Span::WithoutFirst, Span::WithoutLast]);
        self.pick(&[Span::Whole, ends, growing, growing, shrinking, shrinking, Span::Other(length)])
    }

    /// A loop along `axis` over `span`.
    pub(super) fn along(&mut self, pool: &Pool, (axis, span): (usize, Span), body: Body<'_>) {
        let row = self.counter(pool.outer[pool.outer.len() - 1]).unwrap();
        let end = self.axes[axis].upper.clone();
        let bounds = match span {
            Span::Whole => [0.into(), end],
            Span::WithoutFirst => [1.into(), end],
            Span::WithoutLast => [0.into(), plus(&end, -1)],
            Span::Growing(offset) => [0.into(), plus(&row, offset)],
            Span::Shrinking(offset) => [plus(&row, offset), end],
            Span::Other(length) => [0.into(), self.to.size(length)],
        };
        self.loop_between(axis, bounds, body);
    }
}

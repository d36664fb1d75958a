//! Nests of several passes, which hand rows and values to each other. Many are near misses, whose
//! iterations depend on each other after all.

mod kinds;
mod rows;

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Kind, NodeId};
pub use rows::Row;

use self::rows::Span;
use super::Generator;
use super::statements::Target;

/// What the passes of a nest have in common.
#[derive(Clone)]
struct Pool {
    /// The axes around all passes.
    outer: Vec<usize>,
    /// Two axes of one length.
    columns: usize,
    steps: usize,
    /// The axis along which some passes are repeated.
    turns: usize,
    /// What most loops along the columns visit.
    span: Span,
    rows: Vec<Row>,
    /// Variables from outside the nest, and cells of which each iteration has one.
    cells: Vec<Target>,
}

impl Generator {
    pub(super) fn nest_of_passes(&mut self) {
        self.oddity = self.pick(&[0, 0, 10, 30, 80]);
        let count = self.pick(&[1, 1, 1, 2]);
        let (outer, columns) = (self.new_axes(count), self.new_axes(1)[0]);
        let (steps, turns) = (self.axis_like(columns), self.new_axes(1)[0]);
        let span = if self.chance(25) { self.any_span() } else { Span::Whole };
        let (rows, cells) = Default::default();
        let pool = Pool { outer: outer.clone(), columns, steps, turns, span, rows, cells };
        self.loops(&outer, &mut |g| {
            let mut pool = pool.clone();
            for _ in 0..g.rng.usize(1..=3) {
                g.pass(&mut pool);
            }
            // What the passes have found must show in memory.
            let target = if g.chance(70) { g.matrix_row(&pool) } else { g.target(&mut pool) };
            g.map(&pool, &target);
        });
    }

    fn pass(&mut self, pool: &mut Pool) {
        if self.odd(20) {
            // What a branch declares ends with it.
            return self.perhaps_conditional(1000, &mut |g| g.plain_pass(&mut pool.clone()));
        }
        self.plain_pass(pool);
    }

    fn plain_pass(&mut self, pool: &mut Pool) {
        match self.rng.u32(..100) {
            0..16 => self.fill_scratch(pool),
            16..23 => {
                let buffer = self.buffer(pool);
                self.write_row(pool, &buffer);
                pool.rows.push(buffer);
            }
            23..50 => {
                let target = self.target(pool);
                self.write_row(pool, &target);
            }
            50..64 => self.total(pool),
            64..72 => self.running_best(pool),
            72..77 => self.scan(pool),
            77..83 => self.mirror(pool),
            83..90 => self.update_cell(pool),
            90..92 => self.swap(pool),
            _ if self.counter(pool.turns).is_none() => self.recurrence(pool),
            _ => self.total(pool),
        }
    }

    /// A row to write, which later passes may read.
    fn target(&mut self, pool: &mut Pool) -> Row {
        if !pool.rows.is_empty() && self.chance(40) {
            return self.pick(&pool.rows);
        }
        let mut rows = self.matrix_rows(pool);
        self.rng.shuffle(&mut rows);
        let first = rows[0].clone();
        pool.rows.extend(rows);
        first
    }

    /// A loop along the columns.
    fn columns(&mut self, pool: &Pool, body: &mut dyn FnMut(&mut Self, &Linear)) {
        let span = if self.chance(8) { self.any_span() } else { pool.span };
        let mut body = |g: &mut Self| body(g, &g.counter(pool.columns).unwrap());
        self.along(pool, (pool.columns, span), &mut body);
    }

    /// A cell of a new input, with a part of its index for each of `axes`.
    fn input(&mut self, axes: &[usize]) -> NodeId {
        let index = axes.iter().filter_map(|&axis| self.counter(axis)).collect();
        let array = self.to.outer(None);
        self.to.cell(array, index, false)
    }

    /// A value of this iteration at the counter of `axis`, mostly from an earlier pass.
    fn item(&mut self, pool: &Pool, axis: usize) -> NodeId {
        if !pool.rows.is_empty() && self.chance(75) {
            let row = self.pick(&pool.rows[pool.rows.len().saturating_sub(3)..]);
            let column = if self.chance(3) { 0.into() } else { self.counter(axis).unwrap() };
            return self.row_cell(&row, &column, false);
        }
        let mut axes = [&pool.outer[..], &[axis]].concat();
        if self.chance(35) {
            axes.reverse();
        }
        self.input(&axes)
    }

    /// `value`, mostly combined with a variable or a cell that an earlier pass has set.
    fn with_scalar(&mut self, pool: &Pool, value: NodeId) -> NodeId {
        let other = match (self.rng.u32(..10), self.rng.choice(self.to.visible.clone())) {
            (0..3, _) if !pool.cells.is_empty() => {
                let cell = self.pick(&pool.cells);
                self.mention(&cell, false)
            }
            (0..8, Some(variable)) => self.to.add(Kind::Variable(variable), Vec::new()),
            (8, _) => self.value(1),
            _ => return value,
        };
        self.operation(vec![value, other])
    }
}

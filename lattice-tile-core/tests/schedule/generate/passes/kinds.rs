//! The kinds of passes.

use lattice_tile_core::nest::Linear;
use lattice_tile_core::nest::tree::{Effect, Kind, NodeId, Operation, Role};

use super::Pool;
use super::rows::{Row, Span};
use crate::generate::Generator;
use crate::generate::loops::plus;
use crate::generate::statements::Target;
use crate::lower::whole;
use crate::program::Source;

impl Generator {
    pub(super) fn write_row(&mut self, pool: &Pool, target: &Row) {
        match self.rng.u32(..10) {
            0..4 => self.map(pool, target),
            4..7 => self.dot_products(pool, target),
            _ => self.add_products(pool, target),
        }
    }

    pub(super) fn map(&mut self, pool: &Pool, target: &Row) {
        self.columns(pool, &mut |g, column| {
            g.assign(&target.at(column), &mut |g| g.element(pool));
        });
    }

    fn element(&mut self, pool: &Pool) -> NodeId {
        let operands = (0..self.rng.usize(1..=2)).map(|_| self.item(pool, pool.columns)).collect();
        let value = self.operation(operands);
        self.with_scalar(pool, value)
    }

    /// A loop along the steps that updates `total` by a value of the row times one of the column.
    fn sum_steps(&mut self, pool: &Pool, total: &Target) {
        let span = self.span_of_steps(pool);
        self.along(pool, (pool.steps, span), &mut |g| g.add_product(pool, total));
    }

    fn span_of_steps(&mut self, pool: &Pool) -> Span {
        if self.chance(30) { self.any_span() } else { pool.span }
    }

    fn add_product(&mut self, pool: &Pool, total: &Target) {
        self.update(total, Operation::Add, &mut |g| {
            let operands = vec![g.item(pool, pool.steps), g.input(&[pool.steps, pool.columns])];
            g.combination(Operation::Multiply, operands)
        });
    }

    fn dot_product(&mut self, pool: &Pool) -> NodeId {
        let total = self.accumulator();
        self.sum_steps(pool, &total);
        self.mention(&total, false)
    }

    fn dot_products(&mut self, pool: &Pool, target: &Row) {
        self.columns(pool, &mut |g, column| {
            let total = g.dot_product(pool);
            g.assign(&target.at(column), &mut |g| g.with_scalar(pool, total));
        });
    }

    /// Adds to each cell in place, with either loop outside.
    fn add_products(&mut self, pool: &Pool, target: &Row) {
        if self.rng.bool() {
            return self.columns(pool, &mut |g, column| g.sum_steps(pool, &target.at(column)));
        }
        let span = self.span_of_steps(pool);
        self.along(pool, (pool.steps, span), &mut |g| {
            g.columns(pool, &mut |g, column| g.add_product(pool, &target.at(column)));
        });
    }

    /// Fills a scratch row, or leaves some of what the last iteration has put there.
    pub(super) fn fill_scratch(&mut self, pool: &mut Pool) {
        let row = self.scratch_row(pool);
        match self.rng.u32(..20) {
            0 | 1 => {
                let span = self.any_span();
                self.map(&Pool { span, ..pool.clone() }, &row);
            }
            2 => self.sometimes(&mut |g| g.map(pool, &row)),
            3 => self.columns(pool, &mut |g, column| {
                g.sometimes(&mut |g| g.assign(&row.at(column), &mut |g| g.element(pool)));
            }),
            4 => self.map(&Pool { rows: vec![row.clone()], ..pool.clone() }, &row),
            5 => self.add_products(pool, &row),
            6..10 => self.dot_products(pool, &row),
            10..13 => {
                self.map(pool, &row);
                self.add_products(pool, &row);
            }
            _ => self.map(pool, &row),
        }
        pool.rows.push(row);
    }

    fn sometimes(&mut self, body: &mut dyn FnMut(&mut Self)) {
        let choice = self.choice(false, &mut |g, branch| {
            if branch == 0 {
                body(g);
            }
        });
        self.to.push(choice);
    }

    /// A reduction along the row, whose terms may be reductions.
    pub(super) fn total(&mut self, pool: &mut Pool) {
        let total = if self.chance(80) { self.accumulator() } else { self.any_cell(pool) };
        let is_nested = self.chance(30);
        self.columns(pool, &mut |g, _| {
            let inner = is_nested.then(|| g.dot_product(pool));
            g.update(&total, Operation::Add, &mut |g| inner.unwrap_or_else(|| g.element(pool)));
        });
        if self.chance(40) {
            let (start, operand) = (self.to.start(), self.mention(&total, false));
            let value = self.operation(vec![operand]);
            self.to.declare(start, &[whole(false)], value);
        }
    }

    /// The best value of the row, and its column.
    pub(super) fn running_best(&mut self, pool: &mut Pool) {
        let best = if self.chance(85) { self.accumulator() } else { self.any_cell(pool) };
        let (place, is_nested) = (self.accumulator(), self.rng.bool());
        self.columns(pool, &mut |g, column| {
            let value = if is_nested { g.dot_product(pool) } else { g.element(pool) };
            let value = Target::Variable(g.to.declare(g.to.start(), &[whole(false)], value));
            let operands = vec![g.mention(&value, false), g.mention(&best, false)];
            let test = g.to.op(Role::Operator(None), Source::Bit, Effect::None, operands);
            let choice = g.branch_on(test, None, false, &mut |g, branch| {
                if branch == 0 {
                    g.assign(&best, &mut |g| g.mention(&value, false));
                    g.assign(&place, &mut |g| g.to.integer(column));
                }
            });
            g.to.push(choice);
        });
    }

    /// Each cell from the one before.
    pub(super) fn scan(&mut self, pool: &mut Pool) {
        let row = self.target(pool);
        self.along(pool, (pool.columns, Span::WithoutFirst), &mut |g| {
            let column = g.counter(pool.columns).unwrap();
            g.assign(&row.at(&column), &mut |g| {
                let operands = vec![g.row_cell(&row, &plus(&column, -1), false), g.element(pool)];
                g.operation(operands)
            });
        });
    }

    /// One value to both sides of the diagonal, mostly from a triangle.
    pub(super) fn mirror(&mut self, pool: &mut Pool) {
        let (row, span) = (self.matrix_row(pool), self.any_span());
        self.columns(&Pool { span, ..pool.clone() }, &mut |g, column| {
            let value = if g.rng.bool() { g.dot_product(pool) } else { g.element(pool) };
            let value = Target::Variable(g.to.declare(g.to.start(), &[whole(false)], value));
            for side in [row.clone(), row.transposed()] {
                g.assign(&side.at(column), &mut |g| g.mention(&value, false));
            }
        });
        pool.rows.extend(self.chance(30).then_some(row));
    }

    pub(super) fn swap(&mut self, pool: &mut Pool) {
        let (row, span) = (self.target(pool), self.any_span());
        let other = if self.rng.bool() { row.transposed() } else { self.pick(&pool.rows) };
        self.columns(&Pool { span, ..pool.clone() }, &mut |g, column| {
            let cells = [&row, &other].map(|row| g.row_cell(row, column, true));
            let kind = Kind::Assign { updates: true, by: None };
            let statement = g.to.sourced(kind, Source::Swap, Effect::Unknown, cells.into());
            g.to.push(statement);
        });
    }

    fn any_cell(&mut self, pool: &mut Pool) -> Target {
        if pool.cells.is_empty() || self.rng.bool() {
            let axes = if self.rng.bool() { &pool.outer[..] } else { &[] };
            pool.cells.push(Target::usual(&self.new_array(axes, 0, 1)));
        }
        self.pick(&pool.cells)
    }

    /// A statement between the passes.
    pub(super) fn update_cell(&mut self, pool: &mut Pool) {
        let cell = match self.rng.choice(&pool.rows) {
            Some(row) if self.chance(25) => row.at(&Linear::from(0)),
            _ => self.any_cell(pool),
        };
        let mut value = |g: &mut Self| {
            let value = g.input(&pool.outer);
            g.with_scalar(pool, value)
        };
        if self.rng.bool() {
            self.assign(&cell, &mut value);
        } else {
            self.update(&cell, Operation::Add, &mut value);
        }
    }

    /// A state that goes through a product again and again.
    pub(super) fn recurrence(&mut self, pool: &mut Pool) {
        let state = self.target(pool);
        self.loops(&[pool.turns], &mut |g| {
            let mut inner = Pool { rows: vec![state.clone()], ..pool.clone() };
            let next = match g.rng.u32(..3) {
                0 => g.buffer(&inner),
                1 => g.scratch_row(&inner),
                _ => g.matrix_row(&inner),
            };
            g.dot_products(&inner, &next);
            inner.rows = vec![next];
            if g.chance(30) {
                g.pass(&mut inner);
            }
            g.map(&inner, &state);
        });
    }
}

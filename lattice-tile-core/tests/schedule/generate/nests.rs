//! The shapes of whole nests.

use lattice_tile_core::nest::tree::{NodeId, Operation};

use super::Generator;
use super::cells::Offset;
use super::statements::Target;

/// The axes of a product.
struct Product {
    cells: Vec<usize>,
    steps: Vec<usize>,
    targets: Vec<Target>,
}

impl Generator {
    pub(super) fn nest(&mut self) {
        match self.rng.u32(..100) {
            0..20 => self.product_in_place(),
            20..40 => self.product_with_accumulators(),
            40..50 => self.product_in_expression(),
            50..82 => self.stencil(),
            82..95 => self.reduction(),
            95..97 => self.many_sums(),
            _ => self.without_writes(),
        }
    }

    /// The cells that each point of `axes` writes: in one or two arrays, with their channels.
    fn new_targets(&mut self, axes: &[usize], margin: i64) -> Vec<Target> {
        let mut targets = Vec::new();
        for _ in 0..self.pick(&[1, 1, 1, 1, 2]) {
            let channels = self.pick(&[1, 1, 1, 1, 1, 1, 2, 3]);
            let skipped = usize::from(self.odd(4));
            let array = self.new_array(&axes[skipped..], margin, channels);
            let channel = |channel| Offset { channel, ..Offset::default() };
            targets.extend((0..channels.min(2)).map(|c| Target::Cell(array.clone(), channel(c))));
            self.outputs.push(array);
        }
        targets
    }

    fn new_product(&mut self) -> Product {
        let (cells, steps) =
            self.pick(&[(2, 1), (2, 1), (2, 1), (2, 1), (1, 1), (1, 2), (2, 2), (3, 1)]);
        let (cells, steps) = (self.new_axes(cells), self.new_axes(steps));
        let margin = self.chance(50).into();
        Product { targets: self.new_targets(&cells, margin), cells, steps }
    }

    /// A value of the row times one of the column.
    fn term(&mut self, Product { cells, steps, .. }: &Product) -> NodeId {
        if self.odd(10) {
            return self.value(2);
        }
        let mut operands = Vec::new();
        for other in [cells[cells.len() - 1], cells[0]] {
            let own = cells.iter().chain(steps).copied().filter(|&axis| axis != other).collect();
            operands.push(self.focused(own, &mut |g| g.value(2)));
        }
        if cells.len() == 1 || self.odd(15) {
            operands.push(self.focused([&cells[..], steps].concat(), &mut |g| g.value(1)));
        }
        operands
            .into_iter()
            .reduce(|a, b| self.combination(Operation::Multiply, vec![a, b]))
            .unwrap()
    }

    fn steps(&mut self, product: &Product, targets: &[Target]) {
        if self.odd(12) {
            let side = vec![self.pick(&product.cells), product.steps[0]];
            self.conditional_use(&targets[0], side);
        }
        for target in targets {
            self.perhaps_conditional(15, &mut |g| {
                g.update(target, Operation::Add, &mut |g| g.term(product));
            });
        }
    }

    /// The loops in any order, perhaps with siblings that start and finish the cells.
    fn product_in_place(&mut self) {
        let product = self.new_product();
        let mut order = [&product.cells[..], &product.steps].concat();
        if self.chance(70) {
            let first = self.chance(70).into();
            self.rng.shuffle(&mut order[first..]);
        }
        let first_step = order.iter().position(|axis| product.steps.contains(axis)).unwrap();
        let (outer, inner) = order.split_at(first_step);
        let rest: Vec<_> = inner.iter().copied().filter(|a| product.cells.contains(a)).collect();
        let sibling = |g: &mut Self| {
            if !outer.is_empty() && g.chance(40) {
                let target = g.pick(&product.targets);
                g.loops(&rest, &mut |g| {
                    g.update(&target, Operation::Multiply, &mut |g| g.value(1))
                });
            }
        };
        self.loops(outer, &mut |g| {
            sibling(g);
            g.loops(inner, &mut |g| g.steps(&product, &product.targets));
            sibling(g);
        });
    }

    fn product_with_accumulators(&mut self) {
        let product = self.new_product();
        self.loops(&product.cells, &mut |g| {
            let totals: Vec<_> = product.targets.iter().take(2).map(|_| g.accumulator()).collect();
            g.definitions();
            if g.odd(15) {
                g.aside();
            }
            for _ in 0..1 + usize::from(g.odd(5)) {
                g.perhaps_conditional(8, &mut |g| {
                    g.loops(&product.steps, &mut |g| g.steps(&product, &totals));
                });
            }
            g.definitions();
            for (target, total) in product.targets.iter().zip(totals.iter().cycle()) {
                g.perhaps_conditional(10, &mut |g| {
                    g.assign(target, &mut |g| {
                        let operands = vec![g.mention(total, false), g.value(0)];
                        g.operation(operands)
                    });
                });
            }
        });
    }

    fn product_in_expression(&mut self) {
        let product = self.new_product();
        let sum = |g: &mut Self| {
            let mut operands = Vec::from_iter(g.chance(50).then(|| g.value(2)));
            operands.push(g.summing_block(&product.steps, &mut |g| g.term(&product)));
            g.operation(operands)
        };
        self.loops(&product.cells, &mut |g| {
            if g.chance(30) {
                let (start, value) = (g.to.start(), sum(g));
                g.to.declare(start, &[crate::lower::whole(false)], value);
                g.assign(&product.targets[0], &mut |g| g.value(2));
            } else {
                g.assign(&product.targets[0], &mut { sum });
            }
        });
    }

    /// Each point writes its cells, from other arrays or from their own neighbours.
    fn stencil(&mut self) {
        let count = self.pick(&[1, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 4]);
        let mut axes = self.new_axes(count);
        let timed = usize::from(count > 2 && self.chance(20));
        let targets = self.new_targets(&axes[timed..], 2);
        let in_place = self.chance(60);
        if self.chance(15) {
            self.rng.shuffle(&mut axes);
        }
        let mut point = |g: &mut Self| {
            for mut target in targets.clone() {
                if let (Target::Cell(array, offset), true) = (&mut target, g.odd(8)) {
                    *offset = g.neighbour(array, 1);
                }
                g.perhaps_conditional(10, &mut |g| g.assign(&target, &mut |g| g.blend(in_place)));
            }
        };
        let (outer, inner) = axes.split_at(1);
        self.loops(outer, &mut |g| {
            for _ in 0..1 + usize::from(g.odd(12)) {
                g.loops(inner, &mut |g| if g.odd(3) { g.repeat(&mut point) } else { point(g) });
            }
        });
    }

    fn blend(&mut self, in_place: bool) -> NodeId {
        let mut operands = vec![self.value(2)];
        for _ in 0..usize::from(in_place) * self.rng.usize(1..=2) {
            let array = self.rng.choice(&self.outputs).unwrap().clone();
            let reach = self.pick(&[1, 1, 2]);
            let offset = self.neighbour(&array, reach);
            operands.push(self.cell(&array, &offset, false));
        }
        self.operation(operands)
    }

    fn reduction(&mut self) {
        use Operation::{Add, Max, Min, MulAdd, Multiply, Subtract, WrappingAdd};
        const ALL: [Operation; 7] = [Add, Subtract, WrappingAdd, Multiply, Min, Max, MulAdd];
        self.to.program.reassociate = self.chance(85);
        let count = self.pick(&[1, 2, 2, 2, 3]);
        let axes = self.new_axes(count);
        let array = self.new_array(&[], 0, 1);
        let (total, operation) = (Target::usual(&array), self.pick(&ALL));
        self.outputs.push(array);
        self.loops(&axes, &mut |g| {
            for _ in 0..g.pick(&[1, 1, 2]) {
                let by = if g.chance(25) { g.pick(&ALL) } else { operation };
                g.perhaps_conditional(20, &mut |g| g.update(&total, by, &mut |g| g.value(2)));
            }
        });
    }

    /// About as many loops as a nest may have.
    fn many_sums(&mut self) {
        let (cells, steps) = (self.new_axes(2), self.new_axes(1));
        let target = self.new_targets(&cells, 0).remove(0);
        self.loops(&cells, &mut |g| {
            for _ in 0..g.rng.usize(5..=8) {
                g.loops(&steps, &mut |g| g.update(&target, Operation::Add, &mut Self::read));
            }
        });
    }

    fn without_writes(&mut self) {
        let axes = self.new_axes(2);
        self.loops(&axes, &mut Self::aside);
    }
}

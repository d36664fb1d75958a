//! What the dependences allow once every statement has its place.

use super::placement::{Ends, Frame, Placement, Search, having};
use super::statements::{Dependence, Statements};
use crate::dependence::Comparison;
use crate::nest::{Linear, Poly};
use crate::plan::boxes::{Order, Region, Rules, STEPS, Side};
use crate::schedule::literal_step;

const SIDES: [Side; 3] = [Side::Before, Side::Within, Side::After];

pub struct Allowed {
    pub placements: Vec<Placement>,
    pub rules: Rules,
    /// The statements in the order in which they take a step.
    pub sequence: Vec<usize>,
    /// For each statement, whether its iterations in one step need nothing from each other.
    pub is_parallel: Vec<bool>,
}

struct Judge<'a> {
    search: &'a Search<'a>,
    dependences: Vec<(&'a Dependence, Ends<'a>)>,
}

impl Search<'_> {
    /// What these `placements` allow, unless the statements of a step have no order, or nothing gains.
    pub fn allowed(&self, placements: &[Option<Placement>]) -> Option<Allowed> {
        let all = self.statements.dependences.iter();
        let dependences =
            all.map(|it| Some((it, Ends::of(placements, it)?))).collect::<Option<_>>()?;
        let judge = Judge { search: self, dependences };
        let placements = placements.iter().cloned().collect::<Option<Vec<_>>>()?;
        let (sequence, is_parallel) = judge.sequence()?;

        let has_copies = |axis| {
            self.snapshots
                .iter()
                .any(|it| it.axis(&placements[it.reader(self.statements)]) == Some(axis))
        };
        let orders = [0, 1].map(|axis| {
            let crosses = judge.dependences.iter().any(|it| judge.crosses(it, axis, &[]));
            let is_kept = crosses || has_copies(axis) || self.orders[axis] == Order::InTurn;
            if is_kept { self.orders[axis] } else { Order::Free }
        });
        let regions =
            SIDES.map(|row| SIDES.map(|column| judge.region(orders, [row, column], &sequence)));

        let product = self.frame.product;
        let has_work = |sides| {
            self.statements.may_run(product, &judge.inside(0, &placements[product], orders, sides))
        };
        let all = SIDES.into_iter().flat_map(|row| SIDES.map(|column| [row, column]));
        let is_apart =
            |&[row, column]: &[Side; 2]| regions[row as usize][column as usize].is_apart();
        let apart =
            Vec::from_iter(all.filter(|&sides| has_work(sides)).map(|sides| is_apart(&sides)));
        let gains = match having(orders, Order::InTurn).next() {
            Some(_) if self.frame.axes.contains(&None) => false,
            Some(axis) if apart.contains(&false) => {
                has_lanes(self.statements, self.frame, 1 - axis)
            }
            // With nothing else to keep in order, the loops inside the outermost are a nest of their own.
            Some(axis) => {
                let outermost = self.frame.moving(self.statements, product).first();
                self.frame.axes[axis].as_ref() != outermost
            }
            None => apart.contains(&true) && orders.iter().any(|order| order.is_tied()),
        };
        gains.then_some(Allowed {
            placements,
            rules: Rules { orders, regions, panel: None },
            sequence,
            is_parallel,
        })
    }
}

impl Judge<'_> {
    fn may_hold(&self, dependence: &Dependence, comparisons: &[Comparison]) -> bool {
        self.search.statements.may_hold(dependence, comparisons)
    }

    /// Whether the ends may differ along `axis` where all that is `given` holds.
    fn crosses(
        &self,
        (dependence, ends): &(&Dependence, Ends<'_>),
        axis: usize,
        given: &[Comparison],
    ) -> bool {
        ends.differ(axis).into_iter().any(|way| {
            let way = [way];
            self.may_hold(dependence, &way) && self.may_hold(dependence, &[given, &way].concat())
        })
    }

    /// See [`Allowed`]. Cells that go in turn, and those at a pivot, take a step apart from the others.
    fn sequence(&self) -> Option<(Vec<usize>, Vec<bool>)> {
        let Search { statements, snapshots, orders, .. } = *self.search;
        let is_met = |(dependence, ends): &&(&Dependence, Ends<'_>)| {
            let apart = having(orders, Order::InTurn).chain(having(orders, Order::Pivoted));
            !dependence.is_alias && self.may_hold(dependence, &ends.agree(apart.chain([STEPS])))
        };
        let met = self.dependences.iter().filter(is_met).map(|(it, _)| it.statements);
        let copies = snapshots.iter().map(|it| [it.copies(statements)[0], it.reader(statements)]);
        let edges = Vec::from_iter(met.chain(copies));
        let (all, mut sequence) = (0..statements.all.len(), Vec::new());
        while sequence.len() < all.len() {
            let is_ready = |at: &usize| {
                !sequence.contains(at)
                    && edges.iter().all(|[a, b]| b != at || a == at || sequence.contains(a))
            };
            sequence.push(all.clone().find(is_ready)?);
        }
        Some((sequence, all.map(|at| !edges.contains(&[at, at])).collect()))
    }

    /// That an `end` with this `placement` is in a box whose cells are on these `sides` of its steps.
    fn inside(
        &self,
        end: usize,
        placement: &Placement,
        orders: [Order; 2],
        sides: [Side; 2],
    ) -> Vec<Comparison> {
        let symbols = self.search.statements.graph.tree.symbols.len();
        let [first, past] = [0, 1].map(|new| (end, Linear::from(Poly::symbol(symbols + new))));
        let on = |axis: usize, side| {
            let own = (end, placement[axis].clone());
            let below = |limit: &(usize, Linear)| Comparison {
                greater: limit.clone(),
                less: own.clone(),
                by: 1,
            };
            let from = |limit: &(usize, Linear)| Comparison {
                greater: own.clone(),
                less: limit.clone(),
                by: 0,
            };
            match side {
                Side::Before => vec![below(&first)],
                Side::Within => vec![from(&first), below(&past)],
                Side::After => vec![from(&past)],
            }
        };
        let tied = (0..2).filter(|&axis| orders[axis].is_tied());
        tied.flat_map(|axis| on(axis, sides[axis])).chain(on(STEPS, Side::Within)).collect()
    }

    fn region(&self, orders: [Order; 2], sides: [Side; 2], sequence: &[usize]) -> Region {
        // The copies at a pivot feed all other cells.
        let mut free =
            [0, 1].map(|axis| orders[axis] != Order::Pivoted || sides[axis] != Side::Within);
        let mut apart = free == [true; 2];
        for both @ (dependence, ends) in &self.dependences {
            let mut given = ends.agree(having(orders, Order::InTurn));
            given.extend(
                [0, 1].into_iter().flat_map(|end| self.inside(end, ends.0[end], orders, sides)),
            );
            let crosses =
                [0, 1].map(|axis| orders[axis].is_tied() && self.crosses(both, axis, &given));
            free = [0, 1].map(|axis| free[axis] && !crosses[axis]);
            let [from, to] =
                dependence.statements.map(|at| sequence.iter().position(|&it| it == at));
            apart &= match () {
                () if dependence.is_own => crosses == [false; 2],
                () => from < to || !apart || !self.may_hold(dependence, &given),
            };
        }
        Region::new(free, apart)
    }
}

/// Whether the product has neighbouring cells along `axis`, in each array that it moves through.
fn has_lanes(statements: &Statements<'_>, frame: &Frame, axis: usize) -> bool {
    let (tree, code) = (statements.graph.tree, statements.code(frame.product));
    let cells =
        code.iter().flat_map(|&id| tree.parts_behind(id)).filter_map(|id| tree[id].kind.as_cell());
    let mut accesses = cells.map(|id| &tree.model.accesses[id]);
    frame.axes[axis].is_some_and(|id| {
        accesses.all(|it| literal_step(it, id).is_some_and(|step| step.abs() <= 1))
    })
}

//! A row, a column and a step for each iteration of each statement.
//!
//! The deepest reduction gives the axes: its loop is the steps, and its other loops are the cells. Each
//! other statement is tried at the few places that its own counters give, until all dependences lead forward.

use super::snapshots::Snapshot;
use super::statements::{Dependence, Statements};
use crate::dependence::Comparison;
use crate::nest::tree::{Reach, Tree};
use crate::nest::{Linear, LoopId};
use crate::plan::boxes::{Order, STEPS};
use crate::schedule::split::units::common;
use crate::schedule::statements::is_box;
use crate::schedule::sweep::finest_loop;

/// The most placements that one search tries.
const MOST_TRIES: usize = 600;

/// The row, the column and the step.
pub type Placement = [Linear; 3];

pub struct Frame {
    /// The statement that gives the axes.
    pub product: usize,
    /// So many outer loops are independent, and go one value at a time.
    pub planes: usize,
    /// The loop of the product along each axis. It may have no columns.
    pub axes: [Option<LoopId>; 3],
    /// For each loop, its counter as a coordinate.
    coordinates: Vec<Linear>,
}

/// The counter of loop `id` as the subscript of a written array has it.
fn subscript(tree: &Tree, id: LoopId) -> (i64, Linear) {
    let is_own = |&id: &usize| tree.is_written(id) && tree.reaches[id].way != Reach::TEMPORARY;
    let written = (0..tree.reaches.len()).filter(is_own);
    let alone =
        written.flat_map(|access| &tree.subscripts[access]).filter(|it| it.loops().eq([id]));
    let signed = alone.filter_map(|it| Some((it.step(id).as_constant()?, it.clone())));
    signed.into_iter().find(|(sign, _)| sign.abs() == 1).unwrap_or((1, Linear::counter(id)))
}

impl Frame {
    pub fn of(statements: &Statements<'_>) -> Option<Self> {
        let (tree, all) = (statements.graph.tree, 0..statements.all.len());
        let depth = all.clone().map(|at| statements.unit(at).loops.len()).max()?;
        let deepest = all.clone().filter(|&at| statements.unit(at).loops.len() == depth);
        let (product, steps) = deepest
            .filter_map(|at| Some((at, statements.reduction(at)?)))
            .find(|&(at, _)| statements.feeds_itself(at))?;
        let (loops, code) = (&statements.unit(product).loops, statements.code(product));
        let cells = code.iter().flat_map(|&id| tree.parts_behind(id));
        let cells = Vec::from_iter(cells.filter_map(|id| tree[id].kind.as_cell()));
        let accesses = || cells.iter().map(|&id| &tree.model.accesses[id]);

        let band = common(statements.graph.units.iter());
        let is_plane = |&(at, &id): &(usize, &LoopId)| {
            let is_reused = accesses().any(|it| it.varies_with(steps) && !it.varies_with(id));
            (depth - at > 3 || depth - at == 3 && !is_reused)
                && at + 1 < band.len()
                && is_box(tree, id)
                && statements.dependences.iter().all(|it| it.level != at)
        };
        let planes = band.iter().enumerate().take_while(is_plane).count();
        let mut own = Vec::from_iter(loops[planes..].iter().copied().filter(|&id| id != steps));
        let finest = accesses().find(|it| it.write).and_then(|it| finest_loop(it, &own));
        own.sort_by_key(|&id| Some(id) == finest);
        let is_simple = |bound: &Linear| match Vec::from_iter(bound.loops())[..] {
            [] => true,
            [id] => {
                !band[..planes].contains(&id)
                    && matches!(bound.step(id).as_constant(), Some(1 | -1))
            }
            _ => false,
        };
        let mut moving = all.flat_map(|at| &statements.unit(at).loops[planes..]);
        let has_simple_bounds = moving.all(|&id| {
            is_simple(&tree.model.loops[id].lower) && is_simple(&tree.model.loops[id].upper)
        });
        (has_simple_bounds && (1..=2).contains(&own.len()) && loops[planes..].contains(&steps))
            .then_some(())?;

        let (sign, _) = subscript(tree, steps);
        let coordinate = |id| Linear::default().plus(sign, &subscript(tree, id).1);
        let coordinates = (0..tree.headers.len()).map(coordinate).collect::<Option<_>>()?;
        Some(Self {
            product,
            planes,
            axes: [Some(own[0]), own.get(1).copied(), Some(steps)],
            coordinates,
        })
    }

    pub fn coordinate(&self, id: LoopId) -> &Linear {
        &self.coordinates[id]
    }

    /// The loops of `statement` that move in a strip.
    pub fn moving<'a>(&self, statements: &Statements<'a>, statement: usize) -> &'a [LoopId] {
        &statements.unit(statement).loops[self.planes..]
    }

    /// The coordinates that `statement` may have along `axis`, the likeliest first.
    fn candidates(
        &self,
        statements: &Statements<'_>,
        statement: usize,
        axis: usize,
    ) -> Vec<Linear> {
        let Some(lead) = self.axes[axis] else { return vec![Linear::default()] };
        if statement == self.product {
            return vec![self.coordinate(lead).clone()];
        }
        // Another reduction as deep has an engine only along the steps.
        let is_deep =
            statements.unit(statement).loops.len() == statements.unit(self.product).loops.len();
        let own_steps = statements.reduction(statement).filter(|_| is_deep);
        // A statement runs where its cell is.
        let target = |at: usize| {
            let first = statements.all[at].uses.iter().find(|it| it.writes && it.access.is_some());
            first.map_or(&[][..], |it| &it.touch.subscripts).iter().rev()
        };
        let mut beside = target(self.product).zip(target(statement));
        let owner = beside.find(|(like, _)| !like.step(lead).is_zero()).map(|(_, own)| own);
        let mut loops = self.moving(statements, statement).to_vec();
        loops.retain(|&id| own_steps.is_none_or(|own| (own == id) == (axis == STEPS)));
        loops.reverse();
        loops.sort_by_key(|&id| {
            let is_owner = owner.is_some_and(|own| !own.step(id).is_zero());
            let reduces = axis == STEPS && statements.reduction(statement) == Some(id);
            (!is_owner && !reduces, id != lead)
        });
        let own = loops.iter().map(|&id| self.coordinate(id));
        let next = own.clone().filter(|_| axis == STEPS).filter_map(|it| it.plus(1, &1.into()));
        let ends = [false, true].into_iter().filter_map(|last| {
            let end =
                self.coordinate(lead).extreme(&statements.graph.tree.model.loops, last, &|_| true);
            end?.plus(i64::from(last && axis == STEPS), &1.into())
        });
        own.cloned().chain(ends).chain(next).collect()
    }
}

/// Compares the two ends of a dependence.
pub struct Ends<'a>(pub [&'a Placement; 2]);

impl<'a> Ends<'a> {
    pub fn of(placements: &'a [Option<Placement>], dependence: &Dependence) -> Option<Self> {
        let [a, b] = dependence.statements.map(|at| placements[at].as_ref());
        Some(Self([a?, b?]))
    }

    /// That the coordinate of the first `(end, axis)` exceeds that of the second, `by` this at least.
    pub fn exceeds(&self, greater: (usize, usize), less: (usize, usize), by: i64) -> Comparison {
        let [greater, less] = [greater, less].map(|(end, axis)| (end, self.0[end][axis].clone()));
        Comparison { greater, less, by }
    }

    /// The two ways in which they differ along `axis`: backward and forward.
    pub fn differ(&self, axis: usize) -> [Comparison; 2] {
        [0, 1].map(|end| self.exceeds((end, axis), (1 - end, axis), 1))
    }

    /// That they are equal along each of `axes`.
    pub fn agree(&self, axes: impl Iterator<Item = usize>) -> Vec<Comparison> {
        axes.flat_map(|axis| [0, 1].map(|end| self.exceeds((end, axis), (1 - end, axis), 0)))
            .collect()
    }
}

/// The axes that have this `order`.
pub fn having(orders: [Order; 2], order: Order) -> impl Iterator<Item = usize> {
    (0..2).filter(move |&axis| orders[axis] == order)
}

pub struct Search<'a> {
    pub statements: &'a Statements<'a>,
    pub frame: &'a Frame,
    pub snapshots: &'a [Snapshot],
    pub orders: [Order; 2],
}

impl Search<'_> {
    /// What `accept` makes of the first placements that keep all dependences, and that it accepts.
    pub fn first<T>(&self, accept: &dyn Fn(&[Option<Placement>]) -> Option<T>) -> Option<T> {
        let all = 0..self.statements.all.len();
        let is_copy = |at| self.snapshots.iter().any(|it| it.copies(self.statements).contains(&at));
        let mut order = Vec::from_iter(all.clone().filter(|&at| !is_copy(at)));
        order.sort_by_key(|&at| {
            (at != self.frame.product, std::cmp::Reverse(self.statements.unit(at).loops.len()))
        });
        self.extend(&order, vec![None; all.len()], &mut 0, accept)
    }

    /// `coordinate` as `axis` has it. Cells that go in turn do so in their written order.
    pub fn directed(&self, axis: usize, coordinate: &Linear) -> Option<Linear> {
        let lead = self.frame.axes[axis].filter(|_| self.orders.get(axis) == Some(&Order::InTurn));
        let sign = lead.map_or(Some(1), |id| self.frame.coordinate(id).step(id).as_constant())?;
        Linear::default().plus(sign, coordinate)
    }

    fn extend<T>(
        &self,
        order: &[usize],
        placed: Vec<Option<Placement>>,
        tries: &mut usize,
        accept: &dyn Fn(&[Option<Placement>]) -> Option<T>,
    ) -> Option<T> {
        let Some((&next, order)) = order.split_first() else { return accept(&placed) };
        let [rows, columns, steps] = [0, 1, 2].map(|axis| {
            let candidates = self.frame.candidates(self.statements, next, axis);
            Vec::from_iter(candidates.iter().filter_map(|it| self.directed(axis, it)))
        });
        let cells = rows.iter().flat_map(|row| columns.iter().map(move |column| [row, column]));
        let all = cells.flat_map(|[row, column]| steps.iter().map(move |step| [row, column, step]));
        let moving = self.frame.moving(self.statements, next);
        let has_all =
            |own: &[&Linear; 3]| moving.iter().all(|&id| own.iter().any(|it| it.loops().eq([id])));
        all.filter(has_all).find_map(|own| {
            *tries += 1;
            (*tries <= MOST_TRIES).then_some(())?;
            let mut more = placed.clone();
            more[next] = Some(own.map(Linear::clone));
            for snapshot in self.snapshots.iter().filter(|it| it.reader(self.statements) == next) {
                let copy = snapshot.placement(self.frame, more[next].as_ref()?)?;
                for at in snapshot.copies(self.statements) {
                    more[at] = Some(copy.clone());
                }
            }
            let is_new = |it: &&Dependence| Ends::of(&placed, it).is_none();
            let keeps = |it| Ends::of(&more, it).is_none_or(|ends| self.keeps(it, &ends));
            self.statements.dependences.iter().filter(is_new).all(keeps).then_some(())?;
            self.extend(order, more, tries, accept)
        })
    }

    /// Whether every cut that the orders allow leaves the first end of `dependence` no later than the second.
    fn keeps(&self, dependence: &Dependence, ends: &Ends<'_>) -> bool {
        let together = ends.agree(having(self.orders, Order::InTurn));
        let never =
            |own: &[Comparison]| !self.statements.may_hold(dependence, &[&together, own].concat());
        let [steps_back, _] = ends.differ(STEPS);
        let keeps_cells = |axis: usize| match (self.orders[axis], ends.differ(axis)) {
            (Order::InTurn, [back, _]) => !self.statements.may_hold(dependence, &[back]),
            (Order::Pivoted, ways) => {
                // A value may leave only a cell whose number is among the steps between the two.
                let outside = [
                    ends.exceeds((0, STEPS), (0, axis), 1),
                    ends.exceeds((0, axis), (1, STEPS), 1),
                ];
                ways.iter()
                    .all(|way| outside.iter().all(|side| never(&[way.clone(), side.clone()])))
            }
            (_, [back, _]) => never(&[back]),
        };
        dependence.is_alias || never(&[steps_back]) && (0..2).all(keeps_cells)
    }
}

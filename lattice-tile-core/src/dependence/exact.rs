//! Whether two accesses reach one cell, over their own domains and for any sizes.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::subscripts::Strides;
use super::system::{Row, System};
use crate::nest::{Access, Linear, Loop, LoopId, Monomial};

/// An access, with the loops around it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Touch {
    /// Those of all parts of its index. Without any it may meet every other.
    pub subscripts: Vec<Linear>,
    /// The loops, outermost first.
    pub loops: Vec<LoopId>,
}

/// How the counter of some loop at one access compares with that at another.
pub type Relation = (LoopId, Ordering);

/// That one function exceeds another `by` at least so much. Each is of the counters at the first
/// access, or at the second.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Comparison {
    pub greater: (usize, Linear),
    pub less: (usize, Linear),
    pub by: i64,
}

/// The strides of the arrays of a nest, and the answers so far.
#[derive(Debug, Default)]
pub struct Exact {
    /// For each array, those of each part of its index.
    strides: BTreeMap<usize, Vec<Strides>>,
    known: RefCell<BTreeMap<Question, bool>>,
}

/// Bounds and subscripts as rows, so that an answer holds for any numbering of the loops.
type Question = (Vec<Row>, Vec<Row>);

#[derive(Clone, PartialEq, Eq)]
enum Unknown {
    /// A counter at the first access, or at the second.
    Counter(usize, LoopId),
    /// A product of symbols, of which no more is known.
    Size(Monomial),
}

impl Exact {
    /// Chooses the strides for these `accesses` in these `loops`.
    pub fn of(accesses: &[Access], loops: &[Loop]) -> Self {
        let mut exact = Self::default();
        for Access { array, index, .. } in accesses.iter().filter(|access| access.write) {
            let all = accesses.iter().filter(|other| other.array == *array);
            let part = |at| Vec::from_iter(all.clone().filter_map(|other| other.index.get(at)));
            let strides = || (0..index.len()).map(|at| Strides::of(&part(at), loops)).collect();
            exact.strides.entry(*array).or_insert_with(strides);
        }
        exact
    }

    /// What the guard must prove apart for each part of the index of `array`.
    pub fn strides(&self, array: usize) -> &[Strides] {
        self.strides.get(&array).map_or(&[], Vec::as_slice)
    }

    /// The subscripts of each part of the index. An array without strides has one for each.
    pub fn subscripts(&self, access: &Access, loops: &[Loop]) -> Option<Vec<Vec<Linear>>> {
        let Some(strides) = self.strides.get(&access.array) else {
            return Some(access.index.iter().map(|part| vec![part.clone()]).collect());
        };
        (strides.len() == access.index.len()).then_some(())?;
        strides
            .iter()
            .zip(&access.index)
            .map(|(strides, part)| strides.split(part, loops))
            .collect()
    }

    /// `false` only if the two, which are in one array, never reach one cell at counters that are in
    /// these `relations`.
    pub fn may_meet(&self, loops: &[Loop], pair: [&Touch; 2], relations: &[Relation]) -> bool {
        self.may_meet_if(loops, pair, relations, &[])
    }

    /// The same where all `comparisons` hold too.
    pub fn may_meet_if(
        &self,
        loops: &[Loop],
        pair: [&Touch; 2],
        relations: &[Relation],
        comparisons: &[Comparison],
    ) -> bool {
        let mut rows = Rows::default();
        for (side, touch) in pair.into_iter().enumerate() {
            touch.loops.iter().for_each(|&id| rows.enter(side, id, &loops[id]));
        }
        for (a, b) in pair[0].subscripts.iter().zip(&pair[1].subscripts) {
            let difference = rows.sum(&[(1, 0, a), (-1, 1, b)], 0);
            rows.system.zero.extend(difference);
        }
        for &(id, order) in relations {
            let (counter, sign) = (Linear::counter(id), if order.is_lt() { -1 } else { 1 });
            let row =
                rows.sum(&[(sign, 0, &counter), (-sign, 1, &counter)], -i64::from(order.is_ne()));
            if order.is_eq() { &mut rows.system.zero } else { &mut rows.system.not_negative }
                .extend(row);
        }
        for Comparison { greater, less, by } in comparisons {
            let row = rows.sum(&[(1, greater.0, &greater.1), (-1, less.0, &less.1)], -by);
            rows.system.not_negative.extend(row);
        }
        self.answer(rows)
    }

    /// `false` only if `value` is never negative inside the loops `around`.
    pub fn may_be_negative(&self, loops: &[Loop], around: &[LoopId], value: &Linear) -> bool {
        let mut rows = Rows::default();
        around.iter().for_each(|&id| rows.enter(0, id, &loops[id]));
        let row = rows.sum(&[(-1, 0, value)], -1);
        rows.system.not_negative.extend(row);
        self.answer(rows)
    }

    fn answer(&self, Rows { unknowns, mut system }: Rows) -> bool {
        let all = system.zero.iter_mut().chain(&mut system.not_negative);
        all.for_each(|row| row.resize(unknowns.len() + 1, 0));
        let question = (system.zero.clone(), system.not_negative.clone());
        *self.known.borrow_mut().entry(question).or_insert_with(|| system.may_hold())
    }
}

/// A system in the making. A constraint that is not linear is left out, which only adds solutions.
#[derive(Default)]
struct Rows {
    unknowns: Vec<Unknown>,
    system: System,
}

impl Rows {
    fn enter(&mut self, side: usize, id: LoopId, Loop { lower, upper }: &Loop) {
        let counter = Linear::counter(id);
        let rows = [
            self.sum(&[(1, side, &counter), (-1, side, lower)], 0),
            self.sum(&[(1, side, upper), (-1, side, &counter)], -1),
        ];
        self.system.not_negative.extend(rows.into_iter().flatten());
    }

    /// `constant`, and each of the functions at the counters of its side, with its sign.
    fn sum(&mut self, terms: &[(i64, usize, &Linear)], constant: i64) -> Option<Row> {
        let mut row = vec![constant];
        for &(sign, side, form) in terms {
            for id in form.loops() {
                self.add(
                    &mut row,
                    Unknown::Counter(side, id),
                    sign * form.step(id).as_constant()?,
                )?;
            }
            for (monomial, factor) in form.constant.terms() {
                self.add(&mut row, Unknown::Size(monomial.clone()), sign * factor)?;
            }
        }
        Some(row)
    }

    fn add(&mut self, row: &mut Row, unknown: Unknown, factor: i64) -> Option<()> {
        let column = match self.unknowns.iter().position(|known| *known == unknown) {
            _ if unknown == Unknown::Size(Vec::new()) => 0,
            Some(position) => position + 1,
            None => {
                self.unknowns.push(unknown);
                self.unknowns.len()
            }
        };
        row.resize(row.len().max(column + 1), 0);
        row[column] = row[column].checked_add(factor).filter(|&sum| sum != i64::MIN)?;
        Some(())
    }
}

//! Contractions whose cells near an edge lack some steps, as those of a padded convolution do.
//!
//! The cells that have the same steps form a box, a *piece*, which is a contraction without conditions.

use std::ops::Range;

use crate::domain::Affine;

/// The most conditions of a nest.
pub const MOST_SKIPS: usize = 8;

/// The most pieces along one loop, and the most steps of a loop with a condition.
const MOST_RUNS: usize = 32;

/// Each piece packs anew the operand that its cells share, which so many cells repay.
const LEAST_CELLS: i64 = 256;

/// The iterations that repay the plan and the short runs of one piece.
pub const LEAST_WORK: i64 = 1 << 16;

/// A point exists only where `slopes · (cell, step) + constant` is not negative.
#[derive(Clone, Copy, Debug, Default)]
struct Skip {
    loops: [usize; 2],
    slopes: [i128; 2],
    constant: i128,
}

/// The conditions of one call.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conditions {
    all: [Skip; MOST_SKIPS],
    count: usize,
}

impl Conditions {
    /// These and `form`, which only the two `loops` move: one of cells, and one of steps. Neither may have another partner.
    pub fn and<const D: usize>(
        mut self,
        loops: [usize; 2],
        form: &Affine<D>,
        bounds: &[Range<i64>; D],
    ) -> Option<Self> {
        let steps = &bounds[loops[1]];
        let slopes = loops.map(|axis| form.steps[axis].into());
        *self.all.get_mut(self.count)? = Skip { loops, slopes, constant: form.constant.into() };
        (steps.end - steps.start <= MOST_RUNS as i64)
            .then_some(Self { count: self.count + 1, ..self })
    }

    fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        let all = &self.all[..self.count];
        let is_first = |&at: &usize| all[..at].iter().all(|earlier| earlier.loops != all[at].loops);
        (0..all.len()).filter(is_first).map(|at| all[at].loops)
    }

    /// Those of the `values` of one `side` of `pair` that exist where the `other` has this one.
    fn along(&self, pair: [usize; 2], side: usize, values: &Range<i64>, other: i64) -> Range<i64> {
        let (mut start, mut end) = (i128::from(values.start), i128::from(values.end));
        for skip in self.all[..self.count].iter().filter(|skip| skip.loops == pair) {
            let (slope, room) =
                (skip.slopes[side], skip.constant + skip.slopes[1 - side] * i128::from(other));
            let steps = if slope.abs() > 1 { room.div_euclid(slope.abs()) } else { room };
            match slope {
                0 if room < 0 => end = start,
                0 => {}
                1.. => start = start.max(-steps),
                _ => end = end.min(steps + 1),
            }
        }
        if start < end { start as i64..end as i64 } else { 0..0 }
    }

    /// The least and greatest value of `function` at the points of the box that exist, unless there is none or one overflows.
    pub fn extremes<const D: usize>(
        &self,
        bounds: &[Range<i64>; D],
        function: &Affine<D>,
    ) -> Option<(i64, i64)> {
        let term = |axis: usize, value: i64| i128::from(function.steps[axis]) * i128::from(value);
        let ends = |axis: usize, values: &Range<i64>| {
            [values.start, values.end - 1].map(|value| term(axis, value))
        };
        let (mut least, mut greatest) =
            (i128::from(function.constant), i128::from(function.constant));
        for pair @ [cell, step] in self.pairs() {
            let lines = bounds[step].clone().map(|at| (at, self.along(pair, 0, &bounds[cell], at)));
            let values = lines
                .filter(|(_, cells)| !cells.is_empty())
                .flat_map(|(at, cells)| ends(cell, &cells).map(|end| end + term(step, at)));
            (least, greatest) = (least + values.clone().min()?, greatest + values.max()?);
        }
        for axis in (0..D).filter(|axis| !self.pairs().any(|pair| pair.contains(axis))) {
            let [first, last] = ends(axis, &bounds[axis]);
            (least, greatest) = (least + first.min(last), greatest + first.max(last));
        }
        Some((least.try_into().ok()?, greatest.try_into().ok()?))
    }

    /// Whether the box, which is this much `work`, is large enough for its pieces.
    pub fn are_repaid<const D: usize>(&self, bounds: &[Range<i64>; D], mut work: i64) -> bool {
        let cells = self.pairs().map(|[axis, _]| bounds[axis].end - bounds[axis].start);
        let mut repay = |_: &_| {
            work -= LEAST_WORK;
            (work >= 0).then_some(())
        };
        cells.fold(1, i64::saturating_mul) >= LEAST_CELLS
            && self.each_piece(bounds, &mut repay).is_some()
    }

    /// Calls `visit` with each piece of the box. It fails if that does, at a cell that has no step, and if there are too many pieces.
    pub fn each_piece<const D: usize>(
        &self,
        bounds: &[Range<i64>; D],
        visit: &mut dyn FnMut(&[Range<i64>; D]) -> Option<()>,
    ) -> Option<()> {
        self.cut(0, bounds, visit)
    }

    fn cut<const D: usize>(
        &self,
        depth: usize,
        bounds: &[Range<i64>; D],
        visit: &mut dyn FnMut(&[Range<i64>; D]) -> Option<()>,
    ) -> Option<()> {
        let Some(pair @ [cell, step]) = self.pairs().nth(depth) else { return visit(bounds) };
        let (mut first, end) = (bounds[cell].start, bounds[cell].end);
        for _ in 0..MOST_RUNS {
            let steps = Some(self.along(pair, 1, &bounds[step], first))
                .filter(|steps| !steps.is_empty())?;
            // The piece ends at the first cell that lacks one of its steps, or has another.
            let mut next = end;
            for at in bounds[step].clone() {
                let cells = self.along(pair, 0, &(first..end), at);
                if !cells.is_empty() {
                    next = next.min(if steps.contains(&at) { cells.end } else { cells.start });
                }
            }
            let mut piece = bounds.clone();
            (piece[cell], piece[step]) = (first..next, steps);
            self.cut(depth + 1, &piece, visit)?;
            first = next;
            if first == end {
                return Some(());
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::domain::Domain;

    #[test]
    fn pieces_and_extremes_are_those_of_the_points_that_exist() {
        let (mut rng, mut covered) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..3000 {
            let bounds = [9, 7, 2, 4, 3].map(|most| rng.i64(-2..2)..rng.i64(2..=most));
            let (mut conditions, mut forms) = (Conditions::default(), Vec::new());
            for _ in 0..rng.usize(1..=4) {
                let (loops, mut form) =
                    ([[0, 3], [1, 4]][rng.usize(..2)], Affine::constant(rng.i64(-2..14)));
                loops.into_iter().for_each(|axis| form.steps[axis] = rng.i64(-3..=3));
                conditions = conditions.and(loops, &form, &bounds).unwrap();
                forms.push(form);
            }
            let points = |bounds: &[Range<i64>; 5]| {
                Vec::from_iter(Domain::from_box(bounds.clone()).points())
            };
            let mut present = points(&bounds);
            present.retain(|&at| forms.iter().all(|form| form.at(at) >= 0));

            let function = Affine { constant: 5, steps: [(); 5].map(|()| rng.i64(-9..9)) };
            let values = present.iter().map(|&at| function.at(at));
            assert_eq!(
                conditions.extremes(&bounds, &function),
                values.clone().min().zip(values.max())
            );

            let (mut visited, mut cells) = (Vec::new(), BTreeSet::new());
            let outcome = conditions.each_piece(&bounds, &mut |piece| {
                let own = BTreeSet::from_iter(points(piece).into_iter().map(|at| [at[0], at[1]]));
                assert!(own.into_iter().all(|cell| cells.insert(cell)), "a cell is in one piece");
                visited.extend(points(piece));
                Some(())
            });
            let with_steps = BTreeSet::from_iter(present.iter().map(|at| [at[0], at[1]]));
            assert_eq!(
                outcome.is_some(),
                with_steps.len() == bounds[0].clone().count() * bounds[1].clone().count()
            );
            if outcome.is_some() {
                visited.sort_unstable();
                assert_eq!(visited, present);
                covered += 1;
            }
        }
        assert!(covered > 500, "{covered}");
    }
}

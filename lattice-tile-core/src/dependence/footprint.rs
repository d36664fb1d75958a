//! How the accesses to one written array lie relative to each other.

use super::Refusal;
use crate::nest::{Access, AccessId, LoopId, Nest, Poly};

/// The largest multiple for which `y[r * u + v]` is taken to revisit cells. Beyond it the index is
/// taken for a flat matrix with rows of `r`, which the guard then checks.
pub(crate) const MAX_FOLD: i64 = 16;

/// Two loops that reach the same cells: a step of `outer` equals `ratio` steps of `inner`, as in
/// `y[u + v]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    /// The loop with the larger step.
    pub outer: LoopId,
    /// The loop with the smaller step.
    pub inner: LoopId,
    /// The quotient of their steps.
    pub ratio: i64,
}

/// Where one access lies: at the cell that the first write reaches `shift` iterations away, moved
/// by `channel` times [`Footprint::channel`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Neighbour {
    /// The access.
    pub access: AccessId,
    /// One entry for each loop of the nest.
    pub shift: Vec<i64>,
    /// Tells apart cells that no loop leads to, such as the colours in `rgb[3 * x + 1]`.
    pub channel: i64,
}

/// All accesses to one written array, as neighbours of its first write.
///
/// The analysis assumes that the index of that write is one-to-one in the channel and in the
/// counters that occur in it (but for the [`Fold`]), over the domain widened by the shifts. The
/// sizes are symbolic here, so the guard checks this at each call.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Footprint {
    /// The first write.
    pub write: AccessId,
    /// Every access to the array, that write included.
    pub neighbours: Vec<Neighbour>,
    /// How the index moves from one channel to the next, if there are several.
    pub channel: Option<Vec<Poly>>,
    /// The two loops that reach the same cells, if any do.
    pub fold: Option<Fold>,
}

impl Footprint {
    /// The footprint of the array whose first write is `write`.
    pub(super) fn of(nest: &Nest, write: AccessId) -> Result<Self, Refusal> {
        let base = &nest.accesses[write];
        let mut footprint =
            Self { write, neighbours: Vec::new(), channel: None, fold: fold(nest, write)? };
        for (id, other) in nest.accesses.iter().enumerate() {
            if other.array == base.array {
                let unrelated = Refusal::Conflict { write, other: id };
                footprint.add(nest, id).ok_or(unrelated)?;
            }
        }
        Ok(footprint)
    }

    /// Whether any access leads to a cell that another iteration of loop `id` also reaches.
    pub(super) fn crosses(&self, id: LoopId) -> bool {
        self.neighbours.iter().any(|neighbour| neighbour.shift[id] != 0)
            || self.fold.is_some_and(|fold| fold.outer == id || fold.inner == id)
    }

    /// Differences between iterations that reach one cell which one of them writes, each with the
    /// two accesses. Every such difference is a sum of these or their negatives, or lies in loops
    /// that the index does not mention.
    pub(super) fn distances(&self, nest: &Nest) -> Vec<(Vec<i64>, [AccessId; 2])> {
        let mut distances = Vec::new();
        for write in self.neighbours.iter().filter(|n| nest.accesses[n.access].write) {
            for other in self.neighbours.iter().filter(|n| n.channel == write.channel) {
                let distance = write.shift.iter().zip(&other.shift).map(|(a, b)| a - b);
                distances.push((distance.collect(), [write.access, other.access]));
            }
        }
        if let Some(fold) = self.fold {
            let mut distance = vec![0; nest.loops.len()];
            distance[fold.outer] = 1;
            distance[fold.inner] = -fold.ratio;
            distances.push((distance, [self.write; 2]));
        }
        distances
    }

    fn add(&mut self, nest: &Nest, access: AccessId) -> Option<()> {
        let (base, other) = (&nest.accesses[self.write], &nest.accesses[access]);
        let pairs = || base.index.iter().zip(&other.index);
        if base.index.len() != other.index.len() || !pairs().all(|(a, b)| a.is_parallel_to(b)) {
            return None;
        }
        let offset = pairs().map(|(a, b)| b.constant.plus(-1, &a.constant));
        let (shift, rest) = split_offset(base, nest.loops.len(), offset.collect::<Option<_>>()?)?;
        let channel = if rest.iter().all(Poly::is_zero) {
            0
        } else {
            quotient(&rest, self.channel.get_or_insert_with(|| primitive(&rest)))?
        };
        let apart = channel != 0 || shift.iter().any(|&s| s != 0);
        if apart && self.fold.is_some() {
            return None;
        }
        self.neighbours.push(Neighbour { access, shift, channel });
        Some(())
    }
}

/// The most significant term of a step: its part of the index, its symbols and its coefficient.
fn leading(step: &[Poly]) -> Option<(usize, &Vec<usize>, i64)> {
    step.iter().enumerate().find_map(|(part, poly)| poly.leading().map(|(m, c)| (part, m, c)))
}

fn minus(left: &[Poly], factor: i64, right: &[Poly]) -> Option<Vec<Poly>> {
    left.iter().zip(right).map(|(a, b)| a.plus(-factor, b)).collect()
}

/// The integer `q` with `left = q * right`.
fn quotient(left: &[Poly], right: &[Poly]) -> Option<i64> {
    let (part, monomial, coefficient) = leading(right)?;
    let q = left[part].coefficient(monomial) / coefficient;
    minus(left, q, right)?.iter().all(Poly::is_zero).then_some(q)
}

/// `vector` divided by the common factor of its coefficients.
fn primitive(vector: &[Poly]) -> Vec<Poly> {
    let coefficients = vector.iter().flat_map(Poly::terms).map(|(_, c)| c);
    let divisor = coefficients.fold(0, num_integer::gcd);
    vector.iter().map(|poly| poly.divided(divisor)).collect()
}

/// Writes `offset` as whole steps of the loops, largest step first, and a remainder. Any answer is
/// sound, because the guard checks what it implies; this one passes the guard for usual stencils.
fn split_offset(
    base: &Access,
    loops: usize,
    mut offset: Vec<Poly>,
) -> Option<(Vec<i64>, Vec<Poly>)> {
    /// Keeps later sums and differences of shifts far from overflow.
    const MAX_SHIFT: i128 = 1 << 20;
    let mut steps: Vec<_> =
        (0..loops).filter(|&id| base.varies_with(id)).map(|id| (id, base.step(id))).collect();
    steps.sort_by_key(|(_, step)| {
        leading(step).map(|(part, m, c)| (part, -(m.len() as i64), -c.abs()))
    });
    let mut shift = vec![0; loops];
    for (position, (id, step)) in steps.iter().enumerate() {
        let (part, monomial, coefficient) = leading(step)?;
        let (have, unit) =
            (i128::from(offset[part].coefficient(monomial)), i128::from(coefficient));
        // -999 is one row of 1000 back and one cell on; 2 in steps of 3 is a channel.
        let finest = position + 1 == steps.len();
        let rounding = if finest { 0 } else { have.signum() * (unit.abs() / 2) };
        let count = (have + rounding) / unit;
        shift[*id] = (count.abs() <= MAX_SHIFT).then_some(count as i64)?;
        offset = minus(&offset, shift[*id], step)?;
    }
    Some((shift, offset))
}

fn fold(nest: &Nest, write: AccessId) -> Result<Option<Fold>, Refusal> {
    let access = &nest.accesses[write];
    let loops = || (0..nest.loops.len()).filter(|&id| access.varies_with(id));
    let mut folds = Vec::new();
    for (outer, inner) in loops().flat_map(|a| loops().map(move |b| (a, b))) {
        let Some(ratio) = quotient(&access.step(outer), &access.step(inner)) else {
            continue;
        };
        let bounds = &nest.loops[inner];
        let extent =
            bounds.upper.plus(-1, &bounds.lower).and_then(|e| e.as_invariant()?.as_constant());
        let revisits = extent.is_none_or(|extent| extent > ratio.abs());
        let counted_once = ratio.abs() > 1 || outer < inner;
        if counted_once && revisits && ratio.abs() <= MAX_FOLD {
            folds.push(Fold { outer, inner, ratio });
        }
    }
    match folds[..] {
        [] => Ok(None),
        [fold] => Ok(Some(fold)),
        _ => Err(Refusal::Conflict { write, other: write }),
    }
}

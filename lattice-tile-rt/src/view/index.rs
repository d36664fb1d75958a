//! The index of an access, and what the macro knows of its uses.

use super::known_step;
use crate::decline::Decline;
use crate::guard::{Checked, Form, Guard, Revisits};
use crate::unrolled::unrolled;

/// Whether a view is written.
#[derive(Clone, Copy, Debug)]
pub enum Kind<'a, const D: usize> {
    Read,
    Written(Revisits<'a, D>),
    /// The array is written, and the dependences tell which views meet.
    Shared,
}

/// The index of an access, in the guard's arithmetic.
#[derive(Clone, Copy, Debug)]
pub struct Index<'a, const R: usize, const D: usize> {
    pub(super) parts: [Form<D>; R],
    pub(super) kind: Kind<'a, D>,
    pub(super) known: u64,
    pub(super) needs: Needs,
}

/// What a proof needs to know of a container.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Needs {
    Nothing,
    /// That it has every cell, which the loop as written might not find out.
    Cells,
    Layout,
}

/// An [`Index`] whose literal steps are part of its type.
#[derive(Clone, Copy, Debug)]
pub struct Known<'a, const KNOWN: u64, const R: usize, const D: usize>(pub(super) Index<'a, R, D>);

/// The literal steps of an index, from [`known`](super::known).
#[derive(Debug)]
pub struct Steps<const KNOWN: u64>;

impl<const KNOWN: u64> Steps<KNOWN> {
    /// The index with these parts.
    #[inline(always)]
    pub fn index<const R: usize, const D: usize>(
        parts: [Form<D>; R],
    ) -> Known<'static, KNOWN, R, D> {
        Known(Index { parts, kind: Kind::Read, known: KNOWN, needs: Needs::Nothing })
    }
}

impl<const KNOWN: u64, const R: usize, const D: usize> Known<'_, KNOWN, R, D> {
    pub(crate) fn parts(&self) -> [Form<D>; R] {
        self.0.parts
    }

    /// The cell is written. Only for an operand that is borrowed for writing.
    #[inline(always)]
    pub fn written(self, revisits: Revisits<'_, D>) -> Known<'_, KNOWN, R, D> {
        let apart = revisits.shifts.len() > 1 || revisits.folds[0].is_some();
        let needs = if apart { self.0.needs.max(Needs::Layout) } else { self.0.needs };
        Known(Index { parts: self.0.parts, kind: Kind::Written(revisits), known: KNOWN, needs })
    }

    /// The loop reaches or writes the cell only under a condition on data, which the tiled loops
    /// may run ahead of.
    #[inline(always)]
    #[must_use]
    pub fn sometimes(self) -> Self {
        Self(Index { needs: self.0.needs.max(Needs::Cells), ..self.0 })
    }

    /// The loop reaches the cell only under a condition on its counters, so the user's `Index` must
    /// not be asked for the others.
    #[inline(always)]
    #[must_use]
    pub fn fenced(self) -> Self {
        Self(Index { needs: self.0.needs.max(Needs::Layout), ..self.0 })
    }
}

impl<const R: usize, const D: usize> Index<'_, R, D> {
    /// Whether the counter of loop `axis` occurs in the index.
    #[inline(always)]
    pub(super) fn varies(&self, axis: usize) -> bool {
        known_step(self.known, axis) != Some(0)
    }

    /// The half-open range of each part, over the domain and all shifts.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn reach(&self, guard: &Guard<D>) -> Result<[(usize, usize); R], Decline> {
        let shifts = match self.kind {
            Kind::Read | Kind::Shared => Revisits::NEVER.shifts,
            Kind::Written(revisits) => revisits.shifts,
        };
        if R > 8 {
            return Err(Decline::Opaque);
        }
        let mut reach = [(0, 0); R];
        unrolled!(position < R => {
            let part = self.parts[position].get()?;
            let (least, greatest) = guard.extremes(&part)?;
            let [start, end] = shifted(part.steps, shifts, [least, greatest])?;
            reach[position] = (start, end);
        });
        Ok(reach)
    }
}

/// The half-open range of an index with these `steps` and extremes, over all `shifts`.
#[inline(always)]
fn shifted<const D: usize>(
    steps: [i64; D],
    shifts: &[[i64; D]],
    [least, greatest]: [i64; 2],
) -> Result<[usize; 2], Decline> {
    let (mut low, mut high) = (i64::MAX, i64::MIN);
    for shift in shifts {
        let mut moved = Checked::from(0);
        unrolled!(axis < D => { moved = moved + Checked::from(steps[axis]) * shift[axis]; });
        (low, high) = (low.min(moved.get()?), high.max(moved.get()?));
    }
    let start = (Checked::from(least) + low).get()?;
    let end = (Checked::from(greatest) + high + 1).get()?;
    usize::try_from(start)
        .and_then(|start| Ok([start, usize::try_from(end)?]))
        .map_err(|_| Decline::Bounds)
}

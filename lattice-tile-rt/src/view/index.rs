//! The index of an access, and what the macro knows of its uses.

use super::known_step;
use crate::decline::Decline;
use crate::guard::{Checked, Form, Guard, Revisits};

/// Whether a view is written.
#[derive(Clone, Copy, Debug)]
pub enum Kind<'a, const D: usize> {
    Read,
    Written(Revisits<'a, D>),
}

/// The index of an access, in the guard's arithmetic.
#[derive(Clone, Copy, Debug)]
pub struct Index<'a, const R: usize, const D: usize> {
    pub(super) parts: [Form<D>; R],
    pub(super) kind: Kind<'a, D>,
    known: u64,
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
    /// The cell is written. Only for an operand that is borrowed for writing.
    #[inline(always)]
    pub fn written(self, revisits: Revisits<'_, D>) -> Known<'_, KNOWN, R, D> {
        let apart = revisits.shifts.len() > 1 || revisits.fold.is_some();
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
    #[inline(always)]
    pub(super) fn reach(&self, guard: &Guard<D>) -> Result<[(usize, usize); R], Decline> {
        let shifts = match self.kind {
            Kind::Read => Revisits::NEVER.shifts,
            Kind::Written(revisits) => revisits.shifts,
        };
        let mut reach = [(usize::MAX, 0); R];
        for (part, (start, end)) in self.parts.iter().zip(&mut reach) {
            let part = part.get()?;
            let (least, greatest) = guard.extremes(&part)?;
            for shift in shifts {
                let moved = (0..D)
                    .fold(Checked::from(0), |sum, d| sum + Checked::from(part.steps[d]) * shift[d]);
                let bound =
                    |value: Checked| usize::try_from(value.get()?).map_err(|_| Decline::Bounds);
                (*start, *end) =
                    (bound(moved + least)?.min(*start), bound(moved + greatest + 1)?.max(*end));
            }
        }
        Ok(reach)
    }
}

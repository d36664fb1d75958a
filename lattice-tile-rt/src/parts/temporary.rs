//! Cells that hold a value of each iteration in a strip, from one part to a later one.

use std::marker::PhantomData;

use super::strip::Task;
use super::{Strip, Strips};
use crate::arithmetic::is_simple;
use crate::ask::Ask;
use crate::decline::Decline;
use crate::guard::{Checked, Form, Guard};
use crate::scratch::LINE;
use crate::types::{Tie, tie};
use crate::view::{Addresses, InOrder, Known, Lent, Memory, View, Written};

/// A temporary with `R` indices, of which the first is the counter of the strips.
#[derive(Debug)]
pub struct Temporary<T, const R: usize> {
    /// One more than the greatest of each other index.
    extents: [i64; R],
    cells: PhantomData<T>,
}

/// One that has its place among the others.
#[derive(Debug)]
pub struct Reserved<T, const R: usize> {
    strides: [i64; R],
    place: Place,
    cells: PhantomData<T>,
}

/// The temporaries before one, and their bytes for each row.
#[derive(Clone, Copy, Debug)]
struct Place {
    number: usize,
    before: usize,
}

type Cells<'a, T, const KNOWN: u64, const D: usize> =
    View<'a, Memory<T, InOrder, Written, KNOWN, D>, D>;

/// A view of one that has no memory yet.
#[derive(Debug)]
pub struct Unplaced<'a, T, const KNOWN: u64, const D: usize> {
    view: Cells<'a, T, KNOWN, D>,
    place: Place,
    /// Cells from row to row.
    pitch: i64,
}

impl<T: Copy> Tie<T> {
    /// A temporary of this type.
    #[inline(always)]
    pub fn temporary<const R: usize>(self) -> Result<Temporary<T, R>, Decline> {
        self.is_copy_type().map(|()| Temporary { extents: [1; R], cells: PhantomData })
    }

    /// Values of this type may be read again and again from one cell.
    #[inline(always)]
    pub fn is_copy_type(self) -> Result<(), Decline> {
        Ok(())
    }
}

impl<T: Copy> Ask<'_, T> {
    /// The value of a variable that has become a cell.
    #[inline(always)]
    pub fn copied_out(self) -> T {
        *self.0
    }

    /// What the parts write in place of a variable, whose [address](crate::near) then stays unknown.
    #[inline(always)]
    pub fn stand_in(self) -> Result<T, Decline> {
        Ok(*self.0)
    }
}

/// The answers for a type that is not `Copy`.
#[allow(missing_docs, reason = "each has its namesake")]
#[allow(clippy::wrong_self_convention, reason = "see `ask`")]
pub trait TemporaryOtherwise<T>: Sized {
    #[inline(always)]
    fn temporary<const R: usize>(self) -> Result<Temporary<T, R>, Decline> {
        Err(Decline::NotCopy)
    }

    #[inline(always)]
    fn is_copy_type(self) -> Result<(), Decline> {
        Err(Decline::NotCopy)
    }

    #[inline(always)]
    fn stand_in(self) -> Result<T, Decline> {
        Err(Decline::NotCopy)
    }

    fn copied_out(self) -> T {
        unreachable!("the guard has declined, as the type is not `Copy`")
    }
}

impl<T> TemporaryOtherwise<T> for Tie<T> {}
impl<T> TemporaryOtherwise<T> for Ask<'_, T> {}

impl<T, const R: usize> Temporary<T, R> {
    /// Makes room for the cells at `index`, in the domain of `guard`.
    #[inline(always)]
    pub fn cover<const KNOWN: u64, const D: usize>(
        mut self,
        guard: &Guard<D>,
        index: Known<'_, KNOWN, R, D>,
    ) -> Result<Self, Decline> {
        for (extent, part) in self.extents.iter_mut().zip(index.parts()).skip(1) {
            let (least, greatest) = guard.extremes(&part.get()?)?;
            (least >= 0).then_some(()).ok_or(Decline::Bounds)?;
            *extent = greatest.saturating_add(1).max(*extent);
        }
        Ok(self)
    }

    /// Adds it to the scratch memory of `strips`. Some cells may have `gaps`, and are then zeros.
    #[inline(always)]
    pub fn reserve(self, strips: &mut Strips, has_gaps: bool) -> Result<Reserved<T, R>, Decline> {
        if align_of::<T>() > LINE || has_gaps && !is_simple::<T>() {
            return Err(Decline::NotCopy);
        }
        let (mut strides, size) = ([1_i64; R], size_of::<T>().max(1) as i64);
        for part in (1..R).rev() {
            let mut cells = (Checked::from(strides[part]) * self.extents[part]).get()?;
            // Rows of many whole lines would fall into few sets.
            if part == 1 && cells.wrapping_mul(size) % (8 * LINE as i64) == 0 {
                cells = cells.saturating_add((LINE as i64 / size).max(1));
            }
            strides[part - 1] = cells;
        }
        let place = Place { number: strips.temporaries, before: strips.sizes.scratch };
        let row = usize::try_from((Checked::from(strides[0]) * size).get()?).ok();
        strips.sizes.scratch =
            row.and_then(|row| row.checked_add(place.before)).ok_or(Decline::Memory)?;
        strips.temporaries += 1;
        strips.has_gaps |= has_gaps;
        Ok(Reserved { strides, place, cells: PhantomData })
    }
}

impl<T, const R: usize> Reserved<T, R> {
    /// The view of the cells at an `index` that it covers.
    #[inline(always)]
    pub fn view<'a, const KNOWN: u64, const D: usize>(
        &self,
        guard: &mut Guard<D>,
        index: Known<'_, KNOWN, R, D>,
    ) -> Result<Unplaced<'a, T, KNOWN, D>, Decline> {
        let terms = index.parts().into_iter().zip(self.strides);
        let offset = terms.fold(Form::from(0), |offset, (part, stride)| offset + part * stride);
        let view = Memory::view(guard, Addresses::of_offsets::<T>(offset.get()?));
        Ok(Unplaced { view, place: self.place, pitch: self.strides[0] })
    }
}

impl<'a, T, const KNOWN: u64, const D: usize> Unplaced<'a, T, KNOWN, D> {
    /// The view of the cells of `strip`.
    #[inline(always)]
    pub fn in_strip(&self, strip: &Strip<'_>) -> Cells<'a, T, KNOWN, D> {
        let Task::Run { scratch, .. } = strip.task else { return self.view };
        let Place { number, before } = self.place;
        let first = (before * strip.length as usize).next_multiple_of(LINE) + number * LINE;
        self.view.moved(scratch.wrapping_add(first), strip.rows.start.wrapping_mul(self.pitch))
    }

    /// See [`View::cell_type`].
    #[inline(always)]
    pub fn cell_type(&self) -> Tie<T> {
        tie()
    }

    /// See [`View::lent`].
    #[inline(always)]
    pub fn lent(&self) -> Lent<T, Written> {
        self.view.lent()
    }
}

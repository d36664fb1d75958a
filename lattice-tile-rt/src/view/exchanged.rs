//! A view of an array whose contents a time loop exchanges with those of others.

use super::memory::{Addresses, Arrangement, Memory};
use super::mode::Written;
use super::{Cells, View};
use crate::decline::Decline;
use crate::parts::Strip;
use crate::types::{Tie, tie};
use crate::view::Lent;

type Own<'a, T, A, const KNOWN: u64, const D: usize> = View<'a, Memory<T, A, Written, KNOWN, D>, D>;

/// The same index in each of `N` arrays, with the numbers of those. The first is the one that the user names.
#[derive(Debug)]
pub struct Exchanged<'a, T, A, const KNOWN: u64, const D: usize, const N: usize>(
    [(usize, Own<'a, T, A, KNOWN, D>); N],
);

/// What is known of a view besides its addresses, and those.
#[derive(Clone, Copy, Debug)]
pub struct Erased<const D: usize>(Addresses<D>, &'static str, [bool; 2]);

impl<'a, T, A: Arrangement, const KNOWN: u64, const D: usize> Own<'a, T, A, KNOWN, D> {
    /// The view without its type, which is that of the user's container.
    #[inline(always)]
    pub fn erased(self) -> Erased<D> {
        Erased(
            *self.cells.addresses().expect("it is memory"),
            std::any::type_name::<T>(),
            [A::TABLE, A::CONTIGUOUS],
        )
    }

    /// This view in each of these `arrays`, unless they differ in their cells.
    #[inline(always)]
    pub fn exchanged<const N: usize>(
        self,
        arrays: [(usize, Erased<D>); N],
    ) -> Result<Exchanged<'a, T, A, KNOWN, D, N>, Decline> {
        let own = self.erased();
        let is_alike = |(_, other): &(usize, Erased<D>)| {
            (other.0.size, other.1, other.2) == (own.0.size, own.1, own.2)
        };
        arrays.iter().all(is_alike).then_some(()).ok_or(Decline::Namesake)?;
        Ok(Exchanged(arrays.map(|(number, other)| (number, View::new(self.cells.at(other.0))))))
    }
}

impl<'a, T, A: Arrangement, const KNOWN: u64, const D: usize, const N: usize>
    Exchanged<'a, T, A, KNOWN, D, N>
{
    /// The view of the buffer that the array holds in `strip`.
    #[inline(always)]
    pub fn in_strip(&self, strip: &Strip<'_>) -> Own<'a, T, A, KNOWN, D> {
        let buffer = usize::from(strip.buffers[self.0[0].0]);
        self.0.iter().find(|(number, _)| *number == buffer).unwrap_or(&self.0[0]).1
    }

    /// See [`View::cell_type`].
    #[inline(always)]
    pub fn cell_type(&self) -> Tie<T> {
        tie()
    }

    /// See [`View::lent`].
    #[inline(always)]
    pub fn lent(&self) -> Lent<T, Written> {
        self.0[0].1.lent()
    }
}

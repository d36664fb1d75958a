//! A container that is written by a method in `setter(..)`.
//!
//! Each cell of the view is all of the container. The user's word that other arguments name other
//! cells only decides the order of the calls, which stay on one thread.

use lattice_tile_core::domain::Affine;

use super::index::{Kind, Known};
use super::mode::Written;
use super::{Addresses, Cells, View};
use crate::decline::Decline;
use crate::guard::{Checked, Guard, strides_are_distinct};
use crate::report::{Way, without_layout};

/// The container. It is never `Copy`, so it stays in place.
#[derive(Debug)]
#[repr(transparent)]
pub struct Settable<S: ?Sized>(pub S);

/// The way to it.
#[derive(Debug)]
pub struct Setter<S: ?Sized>(*mut Settable<S>);

impl<S: ?Sized> Clone for Setter<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S: ?Sized> Copy for Setter<S> {}

impl<S: ?Sized, const D: usize> Cells<D> for Setter<S> {
    type Cell = Settable<S>;
    type Mode = Written;
    type Code = ();
    const ROW_MAJOR: bool = false;

    #[inline(always)]
    unsafe fn cell(&self, _: [i64; D]) -> *const Settable<S> {
        self.0
    }

    #[inline(always)]
    unsafe fn cell_mut(&self, _: [i64; D]) -> *mut Settable<S> {
        self.0
    }

    #[inline(always)]
    fn addresses(&self) -> Option<&Addresses<D>> {
        None
    }
}

/// A view of `container`, if different points give the setter different arguments.
#[inline(always)]
pub fn settable<'a, S: ?Sized, const KNOWN: u64, const R: usize, const D: usize>(
    container: &'a mut S,
    guard: &mut Guard<D>,
    Known(index): Known<'_, KNOWN, R, D>,
) -> Result<View<'a, Setter<S>, D>, Decline> {
    without_layout::<S>(Some(guard.site), Way::Accessor);
    let Kind::Written(revisits) = index.kind else { return Err(Decline::Opaque) };
    // As if the arguments were the subscripts of a dense array.
    let mut flat = [Checked::from(0); D];
    for (part, (start, end)) in index.parts.iter().zip(index.reach(guard)?) {
        for (step, own) in flat.iter_mut().zip(part.get()?.steps) {
            *step = *step * (end - start) as i64 + own;
        }
    }
    let mut address = Affine::constant(0);
    for (step, flat) in address.steps.iter_mut().zip(flat) {
        *step = (flat * 4).get()?;
    }
    strides_are_distinct(
        address.steps,
        revisits.extents(guard.extents(), |axis| index.varies(axis)),
    )?;
    guard.affords_opaque(0, 4)?;
    guard.note::<f32>(&address, 4, 0, true);
    (guard.survey.opaque, guard.writes_memory) = (true, false);
    Ok(View::new(Setter(std::ptr::from_mut(container) as *mut Settable<S>)))
}

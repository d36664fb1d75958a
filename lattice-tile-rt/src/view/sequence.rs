//! The standard library's contiguous containers, nested up to four deep.

use std::borrow::Cow;
use std::cell::{Ref, RefMut};
use std::ptr;
use std::rc::Rc;
use std::sync::{Arc, MutexGuard, RwLockReadGuard, RwLockWriteGuard};

/// A container that indexes, slices and iterates as the slice that it holds does.
///
/// # Safety
///
/// The slice must stay in place, and be owned or borrowed by this container alone if `write` is
/// set, for as long as the container is borrowed.
pub unsafe trait Sequence {
    /// What the slice holds.
    type Item;

    /// The length, if the items are the container's own bytes.
    const INLINE: Option<usize> = None;

    /// The slice. A container that cannot be written gives an empty one when asked to.
    ///
    /// # Safety
    ///
    /// `this` must come from a live reference, and from a mutable one if `write` is set.
    unsafe fn items(this: *mut Self, write: bool) -> *mut [Self::Item];
}

// SAFETY: The slice is the container.
unsafe impl<T> Sequence for [T] {
    type Item = T;

    #[inline(always)]
    unsafe fn items(this: *mut Self, _: bool) -> *mut [T] {
        this
    }
}

// SAFETY: The slice is the container.
unsafe impl<T, const N: usize> Sequence for [T; N] {
    type Item = T;
    const INLINE: Option<usize> = Some(N);

    #[inline(always)]
    unsafe fn items(this: *mut Self, _: bool) -> *mut [T] {
        this
    }
}

// SAFETY: The items stay in place while the vector is borrowed. No reference to them is made, so the
// pointers of other views stay valid.
unsafe impl<T> Sequence for Vec<T> {
    type Item = T;

    #[inline(always)]
    unsafe fn items(this: *mut Self, write: bool) -> *mut [T] {
        // SAFETY: The caller's promise makes either reference valid.
        unsafe {
            let first = if write { (*this).as_mut_ptr() } else { (*this).as_ptr().cast_mut() };
            ptr::slice_from_raw_parts_mut(first, (*this).len())
        }
    }
}

/// Implements [`Sequence`] for pointers of the standard library, whose `Deref` can be trusted.
macro_rules! pointers {
    ($([$($generics:tt)*] $pointer:ty => $Target:ty, $access:ident;)*) => {$(
        // SAFETY: The target stays in place while the pointer is borrowed, and `DerefMut` is
        // exclusive.
        unsafe impl<$($generics)*> Sequence for $pointer {
            type Item = <$Target as Sequence>::Item;

            #[inline(always)]
            unsafe fn items(this: *mut Self, write: bool) -> *mut [Self::Item] {
                // SAFETY: The caller's promise makes either reference valid.
                unsafe {
                    if write {
                        pointers!(@$access this, $Target)
                    } else {
                        { let pointer = &*this; <$Target>::items((&raw const **pointer).cast_mut(), false) }
                    }
                }
            }
        }
    )*};
    (@exclusive $this:ident, $Target:ty) => {{ let pointer = &mut *$this; <$Target>::items(&raw mut **pointer, true) }};
    (@shared $this:ident, $Target:ty) => { ptr::slice_from_raw_parts_mut(ptr::dangling_mut(), 0) };
}

pointers! {
    [T: Clone] Cow<'_, [T]> => [T], shared;
    [S: Sequence + ?Sized] &S => S, shared;
    [S: Sequence + ?Sized] &mut S => S, exclusive;
    [S: Sequence + ?Sized] Box<S> => S, exclusive;
    [S: Sequence + ?Sized] Rc<S> => S, shared;
    [S: Sequence + ?Sized] Arc<S> => S, shared;
    [S: Sequence + ?Sized] Ref<'_, S> => S, shared;
    [S: Sequence + ?Sized] RefMut<'_, S> => S, exclusive;
    [S: Sequence + ?Sized] MutexGuard<'_, S> => S, exclusive;
    [S: Sequence + ?Sized] RwLockReadGuard<'_, S> => S, shared;
    [S: Sequence + ?Sized] RwLockWriteGuard<'_, S> => S, exclusive;
}

/// `R` sequences, one inside the other.
///
/// # Safety
///
/// As for [`Sequence`], at each level.
pub unsafe trait Nested<const R: usize> {
    /// What the innermost sequences hold.
    type Cell;

    /// The number of cells, if they are all the container's own bytes.
    const INLINE: Option<usize>;

    /// The strides in cells, if all cells lie in one allocation.
    const STRIDES: Option<[usize; R]>;

    /// The length at each level that is an array, and 0 at the others.
    const LENGTHS: [usize; R];

    /// Calls `visit` with each innermost slice whose outer indices are within `reach`, in order. An
    /// index past the end is an error, unless `clamp` is set. Stops at the first `None`.
    ///
    /// # Safety
    ///
    /// As for [`Sequence::items`].
    unsafe fn rows(
        this: *mut Self,
        write: bool,
        reach: &[(usize, usize)],
        clamp: bool,
        visit: &mut impl FnMut(*mut [Self::Cell]) -> Option<()>,
    ) -> Option<()>;

    /// The number of innermost slices, if each sequence is as long as the first at its level.
    fn likely_rows(&self) -> usize;

    /// The first cell and the length at each level, for a container that has `STRIDES`. Of any
    /// other, only the first length means something.
    ///
    /// # Safety
    ///
    /// As for [`Sequence::items`].
    unsafe fn block(this: *mut Self, write: bool) -> (*mut Self::Cell, [usize; R]);
}

// SAFETY: One sequence is its own row.
unsafe impl<S: Sequence + ?Sized> Nested<1> for S {
    type Cell = S::Item;
    const INLINE: Option<usize> = S::INLINE;
    const STRIDES: Option<[usize; 1]> = Some([1]);
    const LENGTHS: [usize; 1] = [or_zero(S::INLINE)];

    #[inline(always)]
    unsafe fn rows(
        this: *mut Self,
        write: bool,
        _: &[(usize, usize)],
        _: bool,
        visit: &mut impl FnMut(*mut [S::Item]) -> Option<()>,
    ) -> Option<()> {
        // SAFETY: The caller's promise.
        visit(unsafe { S::items(this, write) })
    }

    #[inline(always)]
    fn likely_rows(&self) -> usize {
        1
    }

    #[inline(always)]
    unsafe fn block(this: *mut Self, write: bool) -> (*mut S::Item, [usize; 1]) {
        // SAFETY: The caller's promise.
        let items = unsafe { S::items(this, write) };
        (items.cast(), [items.len()])
    }
}

const fn or_zero(length: Option<usize>) -> usize {
    if let Some(length) = length { length } else { 0 }
}

const fn prepend<const R: usize>(first: usize, rest: &[usize]) -> [usize; R] {
    let mut all = [first; R];
    all.split_at_mut(1).1.copy_from_slice(rest);
    all
}

macro_rules! nested {
    ($($R:literal around $Inner:literal),*) => {$(
        // SAFETY: Each item is visited once, through the pointer that its sequence gave.
        unsafe impl<S: Sequence<Item: Nested<$Inner>> + ?Sized> Nested<$R> for S {
            type Cell = <S::Item as Nested<$Inner>>::Cell;
            const INLINE: Option<usize> = match (S::INLINE, <S::Item as Nested<$Inner>>::INLINE) {
                (Some(items), Some(cells)) => items.checked_mul(cells),
                _ => None,
            };
            const STRIDES: Option<[usize; $R]> =
                match (<S::Item as Nested<$Inner>>::INLINE, <S::Item as Nested<$Inner>>::STRIDES) {
                    (Some(cells), Some(inner)) => Some(prepend(cells, &inner)),
                    _ => None,
                };
            const LENGTHS: [usize; $R] = prepend(or_zero(S::INLINE), &<S::Item as Nested<$Inner>>::LENGTHS);

            #[inline(always)]
            unsafe fn rows(
                this: *mut Self,
                write: bool,
                reach: &[(usize, usize)],
                clamp: bool,
                visit: &mut impl FnMut(*mut [Self::Cell]) -> Option<()>,
            ) -> Option<()> {
                // SAFETY: The caller's promise.
                let items = unsafe { S::items(this, write) };
                let (&(start, end), inner) = reach.split_first()?;
                (clamp || end <= items.len()).then_some(())?;
                for index in start..end.min(items.len()) {
                    // SAFETY: The item is within the slice, which is borrowed as `this` is.
                    unsafe { Nested::<$Inner>::rows(items.cast::<S::Item>().add(index), write, inner, clamp, visit) }?;
                }
                Some(())
            }

            #[inline(always)]
            fn likely_rows(&self) -> usize {
                // SAFETY: The pointer comes from a reference, and nothing is written.
                let items = unsafe { &*S::items(std::ptr::from_ref(self).cast_mut(), false) };
                items.first().map_or(0, Nested::<$Inner>::likely_rows).saturating_mul(items.len())
            }

            #[inline(always)]
            unsafe fn block(this: *mut Self, write: bool) -> (*mut Self::Cell, [usize; $R]) {
                // SAFETY: The caller's promise.
                let items = unsafe { S::items(this, write) };
                (items.cast(), prepend(items.len(), &<S::Item as Nested<$Inner>>::LENGTHS))
            }
        }
    )*};
}

nested!(2 around 1, 3 around 2, 4 around 3);

//! Room for what a nest appends to a vector, which becomes part of it only once all is written.

use std::any::type_name;
use std::mem::{ManuallyDrop, MaybeUninit, needs_drop, transmute_copy};
use std::ops::{Deref, DerefMut};
use std::ptr;

use lattice_tile_core::plan::gain::Hope;

use crate::decline::Decline;
use crate::guard::Checked;
use crate::site::Site;
use crate::types::{Tie, tie};
use crate::view::Sequence;

/// A cell without a value yet, or rows of those.
pub trait Unwritten: Sized {
    /// The same with values.
    type Written;
    /// Whether it is a cell, which is laid out as its value is.
    const IS_CELL: bool;
    /// Whether the values own something, which would be lost if a cell were written twice or a panic came.
    const OWNS: bool;

    /// One with these lengths, unless there is no memory.
    fn new(lengths: &[usize]) -> Option<Self>;

    /// # Safety
    ///
    /// Every cell must have been written.
    unsafe fn written(self) -> Self::Written;
}

impl<T> Unwritten for MaybeUninit<T> {
    type Written = T;
    const IS_CELL: bool = true;
    const OWNS: bool = needs_drop::<T>();

    #[inline(always)]
    fn new(_: &[usize]) -> Option<Self> {
        Some(Self::uninit())
    }

    #[inline(always)]
    unsafe fn written(self) -> T {
        // SAFETY: The caller's promise.
        unsafe { self.assume_init() }
    }
}

impl<U: Unwritten> Unwritten for Vec<U> {
    type Written = Vec<U::Written>;
    const IS_CELL: bool = false;
    const OWNS: bool = U::OWNS;

    fn new(lengths: &[usize]) -> Option<Self> {
        let ((&length, inner), mut items) = (lengths.split_first()?, Self::new());
        items.try_reserve_exact(length).ok()?;
        if U::IS_CELL {
            // SAFETY: There is room, and such a cell needs no value.
            unsafe { items.set_len(length) };
        }
        while items.len() < length {
            items.push(U::new(inner)?);
        }
        Some(items)
    }

    unsafe fn written(self) -> Self::Written {
        if U::IS_CELL {
            let mut cells = ManuallyDrop::new(self);
            // SAFETY: The two kinds of item have one layout, and the caller promises the values.
            return unsafe {
                Vec::from_raw_parts(cells.as_mut_ptr().cast(), cells.len(), cells.capacity())
            };
        }
        // SAFETY: The caller's promise.
        self.into_iter().map(|row| unsafe { row.written() }).collect()
    }
}

/// The items that are to follow those of a vector.
#[derive(Debug)]
pub struct Room<'a, U: Unwritten> {
    /// `None` if what the nest appends to is no such vector.
    vector: Option<&'a mut Vec<U::Written>>,
    /// Cells are in the spare capacity of the vector, and rows are here.
    rows: Vec<U>,
    items: *mut [U],
}

#[inline(always)]
fn is_same<A: ?Sized, B: ?Sized>() -> bool {
    typeid::of::<A>() == typeid::of::<B>()
}

impl<T> Tie<T> {
    /// The type of a cell for this.
    #[inline(always)]
    pub fn cells(self) -> Tie<MaybeUninit<T>> {
        tie()
    }

    /// That of a row of this.
    #[inline(always)]
    pub fn rows(self) -> Tie<Vec<T>> {
        tie()
    }

    /// Whether [`collected`](Self::collected) can make this of `items`.
    #[inline(always)]
    pub fn can_hold<I>(self, _items: &Vec<I>) -> bool {
        is_same::<T, Vec<I>>() || is_same::<T, Box<[I]>>()
    }

    /// What `collect` makes of `items`. The `collect` as written gives it its lifetimes.
    #[inline(always)]
    pub fn collected<I>(self, items: Vec<I>) -> T {
        assert!(self.can_hold(&items), "the guard has declined otherwise");
        // SAFETY: `T` is the type that is read, and the value is not dropped here.
        unsafe {
            if is_same::<T, Vec<I>>() {
                transmute_copy(&ManuallyDrop::new(items))
            } else {
                transmute_copy(&ManuallyDrop::new(items.into_boxed_slice()))
            }
        }
    }
}

impl<U: Unwritten> Tie<U> {
    /// A vector that a room of these can fill.
    #[inline(always)]
    pub fn vector(self) -> Vec<U::Written> {
        Vec::new()
    }

    /// An empty room at the end of `target`. The `push` as written checks the lifetimes of its items.
    #[inline(always)]
    pub fn room<S: ?Sized>(self, target: &mut S) -> Room<'_, U> {
        // SAFETY: `S` is that type.
        let vector =
            is_same::<S, Vec<U::Written>>().then(|| unsafe { &mut *ptr::from_mut(target).cast() });
        Room {
            vector,
            rows: Vec::new(),
            items: ptr::slice_from_raw_parts_mut(ptr::dangling_mut(), 0),
        }
    }
}

impl<U: Unwritten> Room<'_, U> {
    /// Makes it as long, at each level, as the product of those `factors`, for a nest of this much `work`.
    #[inline]
    pub fn make<const R: usize>(
        &mut self,
        factors: [&[Checked]; R],
        site: &Site,
        work: i64,
    ) -> Result<(), Decline> {
        let vector = self.vector.as_mut().filter(|_| !U::OWNS).ok_or(Decline::Collection)?;
        let mut lengths = [1_usize; R];
        for (length, factors) in lengths.iter_mut().zip(factors) {
            for factor in factors {
                let factor = usize::try_from(factor.get()?)
                    .ok()
                    .filter(|&it| it > 0)
                    .ok_or(Decline::Empty)?;
                *length = length.checked_mul(factor).ok_or(Decline::Range)?;
            }
        }
        // The rows are allocated in vain if the engine then finds no gain.
        let rows =
            lengths[..R - 1].iter().fold(1, |rows: usize, &length| rows.saturating_mul(length));
        let least = if matches!(site.plain.hope, Hope::Speed) { 2048 } else { 256 };
        if R > 1 && !site.is_forced() && work as usize / rows < least {
            return Err(Decline::NoGain);
        }
        vector.try_reserve(lengths[0]).map_err(|_| Decline::Memory)?;
        let first = if U::IS_CELL {
            vector.spare_capacity_mut().as_mut_ptr().cast()
        } else {
            self.rows = Unwritten::new(&lengths).ok_or(Decline::Memory)?;
            self.rows.as_mut_ptr()
        };
        self.items = ptr::slice_from_raw_parts_mut(first, lengths[0]);
        Ok(())
    }

    /// The items that it is to follow.
    #[cfg(feature = "check")]
    pub fn earlier(&self) -> &[U::Written] {
        self.vector.as_ref().map_or(&[], |vector| vector)
    }

    /// Appends the items.
    ///
    /// # Safety
    ///
    /// Every cell must have been written.
    #[inline]
    pub unsafe fn close(self) {
        let Some(vector) = self.vector else { return };
        // SAFETY: The caller's promise. `make` has reserved the capacity.
        unsafe {
            if U::IS_CELL {
                vector.set_len(vector.len() + self.items.len());
            } else {
                vector.extend(self.rows.into_iter().map(|row| row.written()));
            }
        }
    }
}

// SAFETY: The items belong to the room, or to the vector that it borrows exclusively.
unsafe impl<U: Unwritten> Sequence for Room<'_, U> {
    type Item = U;

    #[inline(always)]
    unsafe fn items(this: *mut Self, _: bool) -> *mut [U] {
        // SAFETY: The caller's promise.
        unsafe { (*this).items }
    }
}

impl<U: Unwritten> Deref for Room<'_, U> {
    type Target = [U];

    fn deref(&self) -> &[U] {
        // SAFETY: See `Sequence`. Cells need no values.
        unsafe { &*self.items }
    }
}

impl<U: Unwritten> DerefMut for Room<'_, U> {
    fn deref_mut(&mut self) -> &mut [U] {
        // SAFETY: As above.
        unsafe { &mut *self.items }
    }
}

/// What a cell of a room gets for `value`.
#[inline(always)]
pub fn pushed<T>(value: T) -> MaybeUninit<T> {
    MaybeUninit::new(value)
}

/// If `T` is such a cell for a primitive number, whether that is an integer. Only speed depends on it.
#[inline(always)]
pub(crate) fn holds_integer<T: ?Sized>() -> Option<bool> {
    let value = type_name::<T>().strip_prefix("core::mem::maybe_uninit::MaybeUninit<")?;
    (value.len() <= "usize>".len()).then(|| !value.starts_with('f'))
}

/// The position of a value among those that the loops from `first` to `end` append, `count` in each iteration.
/// The macro replaces the call.
pub fn next(_first: usize, _end: usize, _value: usize, _count: usize) -> usize {
    unreachable!("only the tiled loops fill a room")
}

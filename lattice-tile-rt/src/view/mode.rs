//! Whether a view reads or writes, and what threads need of its cells in each case.

use std::marker::PhantomData;

/// How a view uses its cells.
pub trait Mode {
    /// Whether it borrowed them for writing.
    const WRITES: bool;
}

/// The cells are only read.
#[derive(Debug)]
pub struct Read;

/// The cells are written.
#[derive(Debug)]
pub struct Written;

impl Mode for Read {
    const WRITES: bool = false;
}

impl Mode for Written {
    const WRITES: bool = true;
}

/// `Sync` if threads may use cells of type `T` in the mode `M`.
#[derive(Debug)]
pub struct Lent<T: ?Sized, M>(pub(super) PhantomData<(*mut T, M)>);

// SAFETY: It holds nothing. The bound is that of `&T`.
unsafe impl<T: Sync + ?Sized> Sync for Lent<T, Read> {}

// SAFETY: It holds nothing. The bounds are those of sending `&T` and `&mut T`.
unsafe impl<T: Send + Sync + ?Sized> Sync for Lent<T, Written> {}

/// What stands for written cells of this type in a list of captures.
#[inline(always)]
pub fn lent<T: ?Sized>() -> Lent<T, Written> {
    Lent(PhantomData)
}

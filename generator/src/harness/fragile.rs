//! Values that panic if they are used where the program does not use them.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Deref;
use std::thread::{self, ThreadId};

/// Rows of one length.
pub struct Bank<T>(pub Vec<Vec<T>>);

impl<T> Bank<T> {
    /// A size getter that panics if there is no row.
    pub fn cols(&self) -> usize {
        self.0[0].len()
    }
}

/// A pointer whose `Deref` panics if it is empty.
pub struct Loaded<T>(pub Option<T>);

impl<T> Deref for Loaded<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("nothing is loaded")
    }
}

/// A value that is not `Sync`, and notices another thread.
pub struct Homebound(ThreadId, PhantomData<Cell<()>>);

impl Homebound {
    /// Belongs to the calling thread.
    pub fn here() -> Self {
        Self(thread::current().id(), PhantomData)
    }

    /// Returns `value`, or panics on another thread.
    pub fn pass<T>(&self, value: T) -> T {
        assert!(thread::current().id() == self.0, "shared between threads without `Sync`");
        value
    }
}

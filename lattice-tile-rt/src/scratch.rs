//! Buffers that a thread keeps from one call to the next.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

use crate::decline::Decline;

/// The alignment of every buffer.
pub(crate) const LINE: usize = 64;

/// Uninitialised memory from the global allocator.
#[derive(Debug)]
struct Allocation {
    start: NonNull<u8>,
    layout: Layout,
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // SAFETY: `Scratch::take` allocated it with this layout.
        unsafe { alloc::dealloc(self.start.as_ptr(), self.layout) }
    }
}

/// What a buffer is for. Each purpose has its own slots, so a small request never takes the large
/// buffer that a later one would have to allocate again.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose {
    /// States, panels and packed tiles.
    Tiles,
    /// Row tables.
    Tables,
    /// The temporaries of a strip.
    Temporaries,
}

const SLOTS: usize = 3;

thread_local! {
    static SPARE: [Cell<Option<Allocation>>; SLOTS] = const { [const { Cell::new(None) }; SLOTS] };
}

/// A buffer that was taken out of the thread's store and returns to it. Nothing stays borrowed
/// meanwhile, so a body may call tiled code again.
#[derive(Debug)]
pub(crate) struct Scratch {
    allocation: ManuallyDrop<Allocation>,
    slot: usize,
}

impl Scratch {
    /// At least `bytes` of uninitialised memory.
    pub fn take(purpose: Purpose, bytes: usize) -> Result<Self, Decline> {
        let slot = purpose as usize;
        let spare = SPARE.try_with(|spare| spare[slot].take()).ok().flatten();
        let allocation = match spare.filter(|spare| spare.layout.size() >= bytes) {
            Some(spare) => spare,
            None => {
                let layout =
                    Layout::from_size_align(bytes.max(LINE), LINE).map_err(|_| Decline::Memory)?;
                // SAFETY: The size is not zero.
                let start = NonNull::new(unsafe { alloc::alloc(layout) }).ok_or(Decline::Memory)?;
                Allocation { start, layout }
            }
        };
        Ok(Self { allocation: ManuallyDrop::new(allocation), slot })
    }

    #[inline]
    pub fn start(&self) -> *mut u8 {
        self.allocation.start.as_ptr()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // SAFETY: The field is not used again.
        let allocation = unsafe { ManuallyDrop::take(&mut self.allocation) };
        // A thread that is ending has no store, and the buffer is freed with the closure.
        let _ = SPARE.try_with(|spare| spare[self.slot].set(Some(allocation)));
    }
}

/// The row tables of one call, one after the other.
///
/// Views point into the buffer, so one that is outgrown is copied and kept. Each starts with the one
/// before it.
#[derive(Debug, Default)]
pub(crate) struct Tables {
    last: Option<Scratch>,
    /// The pointers in all tables.
    rows: usize,
}

impl Tables {
    /// Room for `rows` pointers, which lasts as long as `self`, and its position in [`all`](Self::all).
    /// The tables before it must be full.
    #[inline(always)]
    pub fn add(&mut self, rows: usize) -> Result<(*mut *mut u8, usize), Decline> {
        // The guard around `self` stays in registers only if no call gets its address.
        let mut tables = std::mem::take(self);
        let room = tables.grow(rows);
        *self = tables;
        room
    }

    fn grow(&mut self, rows: usize) -> Result<(*mut *mut u8, usize), Decline> {
        let total = self.rows.checked_add(rows).filter(|&total| total < usize::MAX / 64);
        let bytes = LINE + total.ok_or(Decline::Memory)? * size_of::<*mut u8>();
        if self.last.as_ref().is_none_or(|last| last.allocation.layout.size() < bytes) {
            let (larger, earlier) = (Scratch::take(Purpose::Tables, bytes)?, self.all());
            let start = larger.start();
            // SAFETY: The first line is kept for the buffer before, and the tables fit after it.
            unsafe {
                start
                    .add(LINE)
                    .cast::<*mut u8>()
                    .copy_from_nonoverlapping(earlier.cast(), self.rows);
                start.cast::<Option<Scratch>>().write(self.last.replace(larger));
            }
        }
        let position = self.rows;
        self.rows += rows;
        Ok((self.all().cast::<*mut u8>().wrapping_add(position), position))
    }

    /// All tables.
    #[inline(always)]
    pub fn all(&self) -> *mut [*mut u8] {
        let first = self.last.as_ref().map(|last| last.start().wrapping_add(LINE).cast());
        std::ptr::slice_from_raw_parts_mut(first.unwrap_or(std::ptr::dangling_mut()), self.rows)
    }
}

impl Drop for Tables {
    #[inline(always)]
    fn drop(&mut self) {
        /// The largest buffer goes last, and so is the one that the thread keeps.
        #[inline(never)]
        fn release(buffer: Scratch) {
            // SAFETY: `add` wrote it, and it is read once, before the buffer that holds it goes.
            if let Some(earlier) = unsafe { buffer.start().cast::<Option<Scratch>>().read() } {
                release(earlier);
            }
        }
        if let Some(last) = self.last.take() {
            release(last);
        }
    }
}

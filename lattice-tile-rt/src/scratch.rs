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
    /// The row table of a call's n-th operand that needs one.
    Table(usize),
}

const SLOTS: usize = 8;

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
        let slot = match purpose {
            Purpose::Tiles => 0,
            Purpose::Table(n) => 1 + n % (SLOTS - 1),
        };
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

/// The row tables of one call. Each starts with the one that was added before it.
#[derive(Debug, Default)]
pub(crate) struct Tables {
    last: Option<Scratch>,
    count: usize,
}

impl Tables {
    /// Room for `rows` pointers, which lasts as long as `self`.
    pub fn add(&mut self, rows: usize) -> Result<*mut *mut u8, Decline> {
        let bytes =
            rows.checked_mul(size_of::<*mut u8>()).and_then(|bytes| bytes.checked_add(LINE));
        let table = Scratch::take(Purpose::Table(self.count), bytes.ok_or(Decline::Memory)?)?;
        let start = table.start();
        // SAFETY: The first line of the table is kept for this, and is aligned.
        unsafe { start.cast::<Option<Scratch>>().write(self.last.replace(table)) };
        self.count += 1;
        Ok(start.wrapping_add(LINE).cast())
    }
}

impl Drop for Tables {
    #[inline(always)]
    fn drop(&mut self) {
        #[inline(never)]
        fn release(mut table: Scratch) {
            // SAFETY: `add` wrote it, and it is read once, before the table that holds it goes.
            while let Some(earlier) = unsafe { table.start().cast::<Option<Scratch>>().read() } {
                table = earlier;
            }
        }
        if let Some(last) = self.last.take() {
            release(last);
        }
    }
}

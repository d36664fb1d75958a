//! A global allocator that counts what each thread asks for, and can refuse it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// The bytes that this thread has asked for.
    static REQUESTED: Cell<usize> = const { Cell::new(0) };
    /// The largest request that it is granted.
    pub static LIMIT: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// Enough for a report, and too little for a tile or for temporaries.
const SCARCE: usize = 1500;

struct Metered;

// SAFETY: It passes requests on to the system's allocator, or refuses them.
unsafe impl GlobalAlloc for Metered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        REQUESTED.set(REQUESTED.get().wrapping_add(layout.size()));
        if layout.size() > LIMIT.get() {
            return std::ptr::null_mut();
        }
        // SAFETY: The caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: The caller's promise.
        unsafe { System.dealloc(start, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Metered = Metered;

/// The bytes that `call` asks for on this thread.
pub fn requested(call: impl FnOnce()) -> usize {
    let before = REQUESTED.get();
    call();
    REQUESTED.get().wrapping_sub(before)
}

pub fn with_scarce_memory(call: impl FnOnce()) {
    LIMIT.set(SCARCE);
    call();
    LIMIT.set(usize::MAX);
}

/// Sets the [`LIMIT`] of every other thread in the caller's pool.
pub fn limit_helpers(limit: usize) {
    let caller = rayon::current_thread_index();
    rayon::broadcast(|context| {
        if Some(context.index()) != caller {
            LIMIT.set(limit);
        }
    });
}

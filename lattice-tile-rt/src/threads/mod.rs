//! Sharing numbered tasks among threads.

#[cfg(feature = "rayon")]
mod crew;
#[cfg(feature = "rayon")]
mod mode;
#[cfg(feature = "rayon")]
mod patience;
#[cfg(feature = "rayon")]
mod pool;
mod sharing;

#[cfg(feature = "rayon")]
pub(crate) use crew::available;
pub use sharing::{No, Sharing};

use crate::decline::Decline;
use crate::scratch::{Purpose, Scratch};

#[cfg(not(feature = "rayon"))]
pub(crate) fn available() -> usize {
    1
}

/// Runs one task in the scratch memory that starts at the pointer.
type Task<'a> = dyn Fn(i64, *mut u8) + 'a;

/// The threads of one call, and the caller's own scratch memory. As that is taken first, the call
/// can finish even if no other thread turns up or gets memory.
#[derive(Debug)]
pub(crate) struct Team {
    pub threads: usize,
    memory: (Purpose, usize),
    scratch: Option<Scratch>,
}

impl Team {
    /// A team of up to `threads`, each with `bytes` of scratch memory.
    #[inline]
    pub fn new(threads: usize, bytes: usize) -> Result<Self, Decline> {
        Self::for_purpose(Purpose::Tiles, threads, bytes)
    }

    /// The same where tasks need no memory.
    #[inline]
    pub fn without_memory(threads: usize) -> Self {
        Self { threads, memory: (Purpose::Tiles, 0), scratch: None }
    }

    /// The same with memory for another `purpose`, so that a task may have a team of its own.
    #[inline]
    pub fn for_purpose(purpose: Purpose, threads: usize, bytes: usize) -> Result<Self, Decline> {
        let scratch = if bytes == 0 { None } else { Some(Scratch::take(purpose, bytes)?) };
        Ok(Self { threads, memory: (purpose, bytes), scratch })
    }

    /// Runs tasks `0..count`, and returns when all are done. The caller runs the first. A panic in one reaches the caller.
    ///
    /// # Safety
    ///
    /// If the team has several threads, different tasks must be safe to run at once on any of them.
    #[inline]
    pub unsafe fn run(&self, count: i64, task: &Task<'_>) {
        let scratch =
            self.scratch.as_ref().map_or(std::ptr::dangling_mut::<u128>().cast(), Scratch::start);
        let helpers = (self.threads - 1).min(usize::try_from(count - 1).unwrap_or(0));
        #[cfg(feature = "rayon")]
        if helpers > 0 {
            // Threads take small tasks in runs, or they would spend their time on the counter.
            let each = (count / (16 * self.threads as i64)).max(1);
            let run = |number: i64, scratch| {
                (number * each..count.min((number + 1) * each)).for_each(|n| task(n, scratch))
            };
            let (count, task) = ((count - 1) / each + 1, &run);
            // SAFETY: The caller's promise.
            return unsafe { crew::share(helpers, count, task, scratch, self.memory) };
        }
        #[cfg(not(feature = "rayon"))]
        let _ = (helpers, self.memory);
        for number in 0..count {
            task(number, scratch);
        }
    }
}

//! Helpers from the rayon pool that join a calling thread in its work.
//!
//! `rayon::join` and parallel iterators do not fit here. A worker that waits in them runs other
//! jobs of the pool, so a caller inside `par_iter` that holds a mutex could pick up a job that wants
//! the same mutex. And a caller from outside the pool only sleeps.
//!
//! So the caller posts its job, spawns helpers into the current pool, and takes tasks itself. When
//! none are left it withdraws the job and waits just for the helpers that are inside it. A helper
//! that starts late finds no job and ends. One that has worked stays for a moment, because tiled
//! calls tend to come in a row and waking a thread costs more than many of them.
//!
//! A helper in another floating-point mode than the caller's would get other bits, so it takes no task.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::ptr;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicI64, AtomicPtr, AtomicUsize};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::mode::{Mode, Refused};
use super::patience::{MAY_SLEEP, poll};
use super::{Task, pool};
use crate::scratch::{Purpose, Scratch};

/// The size of the pool that [`share`] would use, or 1 once its helpers have refused this thread's mode.
pub(crate) fn available() -> usize {
    let size = pool::size();
    let Ok(Some(crew)) = CREW.try_with(Cell::take) else { return size };
    let is_alone = crew.refused.is_current();
    if is_alone {
        // The pool may take on the mode at any time, and only a helper can find that out.
        crew.spawn_up_to(1, Mode::current());
    }
    CREW.set(Some(crew));
    if is_alone { 1 } else { size }
}

/// The tasks of one call. It lives on the caller's stack.
struct Job<'a> {
    task: &'a Task<'a>,
    count: i64,
    memory: (Purpose, usize),
    /// That of the caller.
    mode: Mode,
    /// How many have been taken, and the last that a helper has.
    taken: AtomicI64,
    last: AtomicI64,
    panics: Mutex<Vec<Box<dyn Any + Send>>>,
}

impl Job<'_> {
    /// Takes tasks until there are none. Never unwinds.
    ///
    /// The caller has the first, and goes up while helpers go down. So they seldom work on neighbours, which may
    /// share cache lines, and the next call finds its operands where this one left them.
    fn work(&self, is_caller: bool, scratch: *mut u8) {
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            let mut done = 0;
            while is_caller && done == 0 || self.taken.fetch_add(1, Relaxed) < self.count {
                (self.task)(
                    if is_caller { done } else { self.last.fetch_sub(1, Relaxed) - 1 },
                    scratch,
                );
                done += 1;
            }
        }));
        if let Err(payload) = outcome {
            self.taken.store(self.count, Relaxed);
            // Dropping a payload runs user code, so the caller does it after the job's withdrawal.
            let mut panics = self.panics.lock().unwrap_or_else(PoisonError::into_inner);
            panics.push(payload);
        }
    }
}

/// What one calling thread shares with its helpers. A thread always calls into the same pool.
#[derive(Default)]
struct Crew {
    /// The posted [`Job`], or null.
    job: AtomicPtr<()>,
    /// Counts the jobs that were posted.
    posted: AtomicUsize,
    /// Helpers that are spawned and have not ended.
    present: AtomicUsize,
    /// Helpers that may be looking at the job.
    inside: AtomicUsize,
    refused: Refused,
    sleep: Mutex<()>,
    all_left: Condvar,
}

thread_local! {
    static CREW: Cell<Option<Arc<Crew>>> = const { Cell::new(None) };
}

impl Crew {
    /// Spawns those of `helpers` that are not present, for a caller in this `mode`.
    fn spawn_up_to(self: &Arc<Self>, helpers: usize, mode: Mode) {
        for _ in self.present.load(SeqCst)..helpers {
            self.present.fetch_add(1, SeqCst);
            let crew = Arc::clone(self);
            rayon::spawn(move || {
                // One that comes too late for the job has an answer all the same.
                crew.refused.answer(mode);
                crew.help();
            });
        }
    }

    fn help(&self) {
        let mut worked = false;
        loop {
            let seen = self.posted.load(SeqCst);
            self.inside.fetch_add(1, SeqCst);
            // SAFETY: The caller withdraws the job and then waits until `inside` is zero, so a job
            // that is seen after the increment outlives the decrement.
            if let Some(job) = unsafe { self.job.load(SeqCst).cast::<Job<'_>>().as_ref() }
                && self.refused.answer(job.mode)
                && let Ok(scratch) = Scratch::take(job.memory.0, job.memory.1)
            {
                job.work(false, scratch.start());
                // Where the pool has several modes, those who work have the last word.
                self.refused.answer(job.mode);
                worked = true;
            }
            if self.inside.fetch_sub(1, SeqCst) == 1 {
                let _sleep = self.sleep.lock();
                self.all_left.notify_one();
            }
            if !(worked && poll(|| self.posted.load(Relaxed) != seen)) {
                self.present.fetch_sub(1, SeqCst);
                return;
            }
        }
    }

    fn withdraw_job(&self) {
        self.job.store(ptr::null_mut(), SeqCst);
        let all_left = || self.inside.load(SeqCst) == 0;
        while !poll(all_left) {
            if MAY_SLEEP {
                let sleep = self.sleep.lock().unwrap_or_else(PoisonError::into_inner);
                drop(self.all_left.wait_while(sleep, |()| !all_left()));
                return;
            }
        }
    }
}

/// Runs tasks `0..count` on this thread, in `scratch`, and on up to `helpers` more.
///
/// # Safety
///
/// Different tasks must be safe to run at once on any threads.
pub(super) unsafe fn share(
    helpers: usize,
    count: i64,
    task: &Task<'_>,
    scratch: *mut u8,
    memory: (Purpose, usize),
) {
    // A body that calls tiled code finds the slot empty, and gets a crew of its own.
    let crew = CREW.try_with(Cell::take).ok().flatten().unwrap_or_default();
    let job = Job {
        task,
        count,
        memory,
        mode: Mode::current(),
        taken: AtomicI64::new(1),
        last: AtomicI64::new(count),
        panics: Mutex::default(),
    };
    {
        /// Withdraws the job even if spawning unwinds.
        struct Posted<'a>(&'a Crew);
        impl Drop for Posted<'_> {
            fn drop(&mut self) {
                self.0.withdraw_job();
            }
        }
        let _posted = Posted(&crew);
        crew.job.store(ptr::from_ref(&job).cast_mut().cast(), SeqCst);
        crew.posted.fetch_add(1, SeqCst);
        crew.spawn_up_to(helpers, job.mode);
        job.work(true, scratch);
    }
    let _ = CREW.try_with(|slot| slot.set(Some(crew)));
    let panics = job.panics.into_inner();
    let first = panics.unwrap_or_else(PoisonError::into_inner).into_iter().next();
    if let Some(payload) = first {
        panic::resume_unwind(payload);
    }
}

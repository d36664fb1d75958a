//! The size of the current rayon pool, found without a panic where rayon has no threads.

use std::error::Error;
use std::io::ErrorKind;
use std::sync::OnceLock;
use std::{panic, thread};

/// The threads of the pool that `rayon::spawn` would use, or 1 if there is none.
pub(super) fn size() -> usize {
    static HAS_GLOBAL_POOL: OnceLock<bool> = OnceLock::new();
    if rayon::current_thread_index().is_some() || *HAS_GLOBAL_POOL.get_or_init(start_global_pool) {
        rayon::current_num_threads()
    } else {
        1
    }
}

/// Starts the global pool unless the program has, and tells whether it can be used.
///
/// rayon tries that once a process, and after a failure each use of the pool panics. Where the system
/// has no threads at all, only its own start on demand falls back to the calling thread, and
/// `build_global` would forfeit that. So a thread that does nothing goes first.
#[cold]
fn start_global_pool() -> bool {
    let exists = || panic::catch_unwind(rayon::current_num_threads).is_ok();
    let trial = thread::Builder::new().spawn(|| ());
    if let Err(error) = &trial {
        // Without shared memory no pool has a second thread, so rayon is left as it is.
        if cfg!(all(target_family = "wasm", not(target_feature = "atomics"))) {
            return false;
        }
        // The program may have made a pool of its host's workers.
        if error.kind() == ErrorKind::Unsupported {
            return exists();
        }
    }
    match rayon::ThreadPoolBuilder::new().build_global() {
        Ok(()) => true,
        Err(error) if error.source().is_some() => false,
        // The program has tried already, and only a panic tells that it failed. If that would abort,
        // the trial has to tell.
        Err(_) => (cfg!(panic = "unwind") || trial.is_ok()) && exists(),
    }
}

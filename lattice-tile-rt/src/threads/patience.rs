//! Waiting for another thread without sleeping.

/// Whether a caller may sleep until its helpers are done. On a browser's main thread that traps.
pub(super) const MAY_SLEEP: bool = !cfg!(target_family = "wasm");

/// How long a thread polls before it leaves or sleeps.
const PATIENCE_NANOS: u128 = 200_000;

/// Gives the nanoseconds since it was made.
#[cfg(not(target_family = "wasm"))]
fn stopwatch() -> impl FnMut() -> u128 {
    let start = std::time::Instant::now();
    move || start.elapsed().as_nanos()
}

/// WebAssembly may have no clock, so each reading stands for about as long as a round of [`poll`] takes.
#[cfg(target_family = "wasm")]
fn stopwatch() -> impl FnMut() -> u128 {
    let mut nanos = 0;
    move || {
        nanos += 10;
        nanos
    }
}

/// Polls `done` for a while, and tells whether it came true.
pub(super) fn poll(done: impl Fn() -> bool) -> bool {
    let mut waited = stopwatch();
    while !done() {
        let waited = waited();
        if waited > PATIENCE_NANOS {
            return false;
        }
        // The thread that is awaited may need this very core.
        if waited > PATIENCE_NANOS / 16 {
            std::thread::yield_now();
        }
        for _ in 0..16 {
            std::hint::spin_loop();
        }
    }
    true
}

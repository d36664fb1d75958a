//! A pool of two workers that share the module's memory, as a page in a browser has.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use rayon::{ThreadBuilder, ThreadPoolBuilder};

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Has a worker call [`run_worker`]. Its stack lies below `middle`, and its thread-locals above.
    fn start_worker(thread: *mut (), middle: *mut u8);
    /// From now on a wait traps on this thread, as it does on a browser's main thread.
    safe fn forbid_waiting();
    /// In place of `thread::sleep`, which does not return under node 20.
    safe fn pause(milliseconds: u32);
}

#[repr(align(64))]
struct Half(#[expect(dead_code, reason = "the host uses it")] [u8; 1 << 20]);

#[unsafe(no_mangle)]
unsafe extern "C" fn run_worker(thread: *mut ThreadBuilder) {
    // SAFETY: The host passes each pointer of `start_worker` back once.
    unsafe { Box::from_raw(thread) }.run();
}

pub fn start_pool() {
    let spawn = |thread: ThreadBuilder| {
        let halves = Box::leak(Box::<[Half]>::new_uninit_slice(2));
        let middle = halves.as_mut_ptr().wrapping_add(1).cast();
        // SAFETY: Both allocations are the worker's from now on.
        unsafe { start_worker(Box::into_raw(Box::new(thread)).cast(), middle) };
        Ok(())
    };
    let builder = ThreadPoolBuilder::new().num_threads(2).spawn_handler(spawn);
    builder.build_global().expect("the pool starts");
}

#[lattice_tile::lattice_tile(pure(f), pack = "always")]
fn map(from: &[u64], to: &mut [u64], n: usize, f: &(dyn Fn(u64) -> u64 + Sync)) {
    for i in 0..n {
        for j in 0..n {
            to[j * n + i] = f(from[i * n + j]);
        }
    }
}

/// The main thread runs out of tasks while a helper is still in one, and must not block.
pub fn wait_for_a_slow_helper() {
    const N: usize = 451;
    let [helper_came, caller_came] = [false; 2].map(AtomicBool::new);
    let meet = |value| {
        if rayon::current_thread_index().is_some() {
            if !helper_came.swap(true, SeqCst) {
                pause(500);
            }
        } else if !caller_came.swap(true, SeqCst) {
            forbid_waiting();
            while !helper_came.load(SeqCst) {
                std::hint::spin_loop();
            }
        }
        value + 1
    };
    let mut to = vec![0; N * N];
    map(&vec![1; N * N], &mut to, N, &meet);
    assert!(to == vec![2; N * N]);
}

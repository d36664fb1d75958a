//! Results are those of the caller's floating-point mode, whichever the pool has.

#![cfg(all(feature = "rayon", any(target_arch = "x86_64", target_arch = "aarch64")))]

use std::arch::asm;
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;

use crate::common::sample::values;
use crate::common::{Outcome, Path, observe, on_threads};
use crate::nests::{in_rows, packed, plain};

/// A product and a transpose that are work for three threads.
const SHAPE: [usize; 3] = [130, 120, 110];
const SIDE: usize = 450;

/// The usual value of the control register, and the bits of some other modes.
#[cfg(target_arch = "x86_64")]
mod bits {
    pub const USUAL: u32 = 0x1F80;
    pub const FLUSH: u32 = 1 << 15;
    /// Subnormal operands count as zero, and results are rounded towards zero.
    pub const OTHERS: [u32; 2] = [1 << 6, 3 << 13];
}

#[cfg(target_arch = "aarch64")]
mod bits {
    pub const USUAL: u32 = 0;
    pub const FLUSH: u32 = 1 << 24;
    /// Results are rounded towards zero.
    pub const OTHERS: [u32; 1] = [3 << 22];
}

use bits::{FLUSH, OTHERS, USUAL};

fn set_mode(mode: u32) {
    let register = USUAL | mode;
    // SAFETY: No reserved bit is set and no trap is enabled. The threads are these tests' own, and what
    // they compute in that mode depends on values that the compiler does not know.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("ldmxcsr [{}]", in(reg) &raw const register);
        #[cfg(target_arch = "aarch64")]
        asm!("msr fpcr, {}", in(reg) u64::from(register));
    }
}

/// Runs `call` on each other thread of the pool. The caller runs none of the pool's jobs meanwhile.
fn on_helpers(call: impl Fn() + Send + Sync + 'static) {
    let (caller, (done, all_done)) = (rayon::current_thread_index(), mpsc::channel());
    rayon::spawn_broadcast(move |context| {
        if Some(context.index()) != caller {
            call();
            done.send(()).unwrap();
        }
    });
    assert_eq!(all_done.iter().take(2).count(), 2);
}

/// Returns once the helpers that have been spawned have ended.
fn let_helpers_run() {
    on_helpers(|| while rayon::yield_now() == Some(rayon::Yield::Executed) {});
}

/// The bits that `call` gives in a `mode`.
fn in_mode(mode: u32, call: impl FnOnce() -> Vec<u64>) -> Outcome {
    observe(|| {
        set_mode(mode);
        let bits = call();
        set_mode(0);
        bits
    })
}

/// A tenth of a value near the least normal number, which depends on each mode.
fn tenth(bits: u64) -> u64 {
    (f64::from_bits(bits) * 0.1).to_bits()
}

type Map = fn(&[u64], &mut [u64], usize, &(dyn Fn(u64) -> u64 + Sync));

fn mapped(map: Map, f: &(dyn Fn(u64) -> u64 + Sync)) -> Vec<u64> {
    let src = Vec::from_iter((0..(SIDE * SIDE) as u64).map(|at| (at % 1021) << 45 | at));
    let mut dst = vec![0; SIDE * SIDE];
    map(&src, &mut dst, SIDE, f);
    dst
}

#[test]
fn a_product_flushes_only_if_the_caller_does() {
    let a = Vec::from_iter(values::<f64>(1, SIDE * SIDE).iter().map(|x| x * 3e-154));
    let product = |mode, twin: fn([&[f64]; 2], &mut [f64], _, _)| {
        in_mode(mode, || {
            let mut c = vec![0.0; SHAPE[0] * SHAPE[1]];
            twin([&a, &a], &mut c, SHAPE, in_rows(SHAPE));
            c.into_iter().map(f64::to_bits).collect()
        })
    };
    for (caller, pool) in [(FLUSH, 0), (0, FLUSH)] {
        on_threads(3, || {
            on_helpers(move || set_mode(pool));
            let outcome = product(caller, packed::product);
            outcome.assert_matches(&product(caller, plain::product), Path::Contraction, caller);
            assert_eq!(outcome.plan("threads"), 3);
        });
    }
}

#[test]
fn a_helper_in_another_mode_takes_no_task() {
    for mode in OTHERS.into_iter().chain([FLUSH]) {
        let [usual, other] = [0, mode].map(|mode| {
            on_threads(1, || {
                set_mode(mode);
                mapped(plain::map, &tenth)
            })
        });
        assert!(usual != other, "{mode:#x} changes no result");
        for (caller, pool, expected) in [(mode, 0, other), (0, mode, usual)] {
            on_threads(3, || {
                on_helpers(move || set_mode(pool));
                let (id, has_waited) = (thread::current().id(), AtomicBool::new(false));
                // The helpers have their turn while most tasks are left.
                let meet = |bits| {
                    if thread::current().id() == id && !has_waited.swap(true, Relaxed) {
                        let_helpers_run();
                    }
                    tenth(bits)
                };
                let outcome = in_mode(caller, || mapped(packed::map, &meet));
                outcome.assert_matches(&observe(|| expected), Path::Sweep, (caller, pool));
                assert_eq!(outcome.plan("threads"), 3);
            });
        }
    }
}

#[test]
fn plans_have_one_thread_while_the_pool_is_known_to_differ() {
    on_threads(3, || {
        let threads = |mode| {
            let outcome = in_mode(mode, || mapped(packed::map, &tenth));
            let_helpers_run();
            outcome.plan("threads").clone()
        };
        assert_eq!([FLUSH, FLUSH, 0, FLUSH].map(threads), [3, 1, 3, 1]);
        on_helpers(|| set_mode(FLUSH));
        assert_eq!([FLUSH, FLUSH, 0, 0].map(threads), [1, 3, 3, 1]);
    });
}

#[test]
fn a_helper_in_the_same_mode_works_whatever_exceptions_it_has_seen() {
    on_threads(3, || {
        on_helpers(|| set_mode(FLUSH));
        let (id, [has_waited, helped]) = (thread::current().id(), [false; 2].map(AtomicBool::new));
        let meet = |bits| {
            if thread::current().id() != id {
                helped.store(true, Relaxed);
            } else if !has_waited.swap(true, Relaxed) {
                let_helpers_run();
            }
            tenth(bits)
        };
        let outcome = in_mode(FLUSH, || {
            // This underflows, which the register records.
            black_box(tenth(black_box(1)));
            mapped(packed::map, &meet)
        });
        outcome.assert_matches(&in_mode(FLUSH, || mapped(plain::map, &tenth)), Path::Sweep, ());
        assert!(helped.into_inner());
    });
}

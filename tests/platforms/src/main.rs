//! Runs the case that the first argument names. Each needs a process of its own, since rayon starts
//! its global pool only once.

mod caches;
mod compare;
mod nests;
#[cfg(target_os = "wasi")]
mod wasi;
#[cfg(target_os = "unknown")]
mod web;
#[cfg(all(target_os = "unknown", target_feature = "atomics"))]
mod workers;

use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

fn main() {
    #[cfg(target_os = "unknown")]
    let arguments = web::start();
    #[cfg(not(target_os = "unknown"))]
    let arguments = Vec::from_iter(std::env::args().skip(1));

    match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["global-pool", threads] => {
            compare::all(threads.parse().expect("a number of threads"));
            assert_rayon_works();
        }
        ["later-pool"] => {
            compare::all(1);
            let builder = ThreadPoolBuilder::new().num_threads(1).use_current_thread();
            builder.build_global().expect("the global pool is left to the program");
            assert_rayon_works();
        }
        ["failed-pool"] => {
            assert!(ThreadPoolBuilder::new().build_global().is_err());
            compare::all(1);
        }
        ["absent-helper"] => {
            let builder = ThreadPoolBuilder::new().num_threads(2).use_current_thread();
            let _pool = builder.spawn_handler(|_| Ok(())).build().expect("the pool starts");
            compare::all(2);
        }
        #[cfg(all(target_os = "unknown", target_feature = "atomics"))]
        ["workers"] => {
            workers::start_pool();
            compare::all(2);
            assert_rayon_works();
            workers::wait_for_a_slow_helper();
        }
        ["caches", ref expected @ ..] => caches::assert_are(expected),
        _ => panic!("no such case: {arguments:?}"),
    }
}

fn assert_rayon_works() {
    assert_eq!((1..=1000_u32).into_par_iter().sum::<u32>(), 500_500);
}

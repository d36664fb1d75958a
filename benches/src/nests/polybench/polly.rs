//! The computations in C, under clang with Polly.

use std::ffi::c_void;
use std::sync::LazyLock;

use super::problem::{ALPHA, BETA, Problem, SHARPNESS};
use crate::Result;
use crate::compilers::toolchain::POLLY;

const SOURCE: &str = concat!(
    include_str!("c/prelude.h"),
    include_str!("c/medley.c"),
    include_str!("c/products.c"),
    include_str!("c/solvers.c"),
    include_str!("c/stencils.c"),
);

/// Takes the addresses of the function's arrays.
pub type Entry = unsafe extern "C" fn(*const *mut c_void);

/// Compiles the problem's function, which has this many arrays, for its sizes.
pub fn compile(problem: Problem, arrays: usize) -> Result<Entry> {
    let arguments: Vec<String> = (0..arrays).map(|at| format!("arrays[{at}]")).collect();
    let call = format!("{}({})", problem.function, arguments.join(", "));
    let source = format!("{SOURCE}void entry(void *const *arrays) {{ {call}; }}\n");
    let [n, m, k, l, r] = problem.sizes();
    let steps = problem.steps();
    let definitions = format!(
        "N={n} M={m} K={k} L={l} R={r} STEPS={steps} \
         ALPHA={ALPHA} BETA={BETA} SHARPNESS={SHARPNESS}"
    );
    let directory = tempfile::tempdir()?;
    let library = POLLY.load(&source, &definitions, &directory.path().join(problem.function))?;
    // SAFETY: `entry` has this signature in the source above.
    Ok(unsafe { *library.get::<Entry>("entry")? })
}

/// Why the toolchain does not work, if a trial shows that.
pub fn failure() -> Option<&'static str> {
    const TRIAL: Problem = Problem { function: "lu", defaults: &[2], n: 2, steps: None };
    static FAILURE: LazyLock<Option<String>> =
        LazyLock::new(|| compile(TRIAL, 1).err().map(|error| error.to_string()));
    FAILURE.as_deref()
}

//! Telling the optimiser again what a reference parameter promises.
//!
//! It knows that nothing else reaches the memory behind such a parameter only while the address has
//! gone nowhere, and the tiled path gives it to an engine. As the parameter of another function, the
//! reference has that promise afresh, and keeps it when the function is inlined.

/// Runs `code` with `reference`.
#[inline(always)]
pub fn apart<R, F: FnOnce(R)>(reference: R, code: F) {
    #[inline]
    fn run<R, F: FnOnce(R)>(reference: R, code: F) {
        code(reference);
    }
    // The inliner of rustc would drop the promise. That of LLVM alone sees through a pointer.
    (run::<R, F> as fn(R, F))(reference, code);
}

/// The same within [`with_fused_instructions`], which has no effect on what is not inlined.
#[inline(always)]
pub fn apart_inline<R, F: FnOnce(R)>(reference: R, code: F) {
    #[inline(always)]
    fn run<R, F: FnOnce(R)>(reference: R, code: F) {
        code(reference);
    }
    (run::<R, F> as fn(R, F))(reference, code);
}

/// Runs a loop as written, compiled for this processor. For the target, each `mul_add` may be a library call.
#[inline(always)]
pub fn with_fused_instructions(code: impl FnOnce()) {
    if cfg!(all(target_arch = "x86_64", not(target_feature = "fma"))) {
        crate::simd::Isa::current().run_narrow(code);
    } else {
        code();
    }
}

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

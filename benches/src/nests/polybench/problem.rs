//! One computation at one size, and its contenders.

use std::cell::LazyCell;
use std::fmt;
use std::rc::Rc;

use super::polly;
use crate::harness::{Contender, Expect};
use crate::nests::twins::{Cells, Twins};

/// The run-time scalars of the `f64` computations.
pub const ALPHA: f64 = 1.5;
pub const BETA: f64 = 1.2;

/// That of `deriche`.
pub const SHARPNESS: f32 = 0.25;

pub trait Element: Cells {
    /// Covers rounding in cells of up to some thousands in `f64`, and of up to one in `f32`.
    const TOLERANCE: f64;
}

impl Element for f64 {
    const TOLERANCE: f64 = 1e-8;
}

impl Element for f32 {
    const TOLERANCE: f64 = 1e-4;
}

impl Element for i32 {
    const TOLERANCE: f64 = 0.0;
}

#[derive(Clone, Copy)]
pub struct Problem {
    /// The name of the function, in Rust and in C.
    pub function: &'static str,
    /// The default values of n, m, k, l and r, as far as the function has them.
    pub defaults: &'static [usize],
    pub n: usize,
    pub steps: Option<usize>,
}

impl Problem {
    /// The first sizes, in proportion to n. Those that the function does not have are 1.
    pub fn sizes<const COUNT: usize>(&self) -> [usize; COUNT] {
        let scaled = |size: &usize| (size * self.n).div_ceil(self.defaults[0]);
        std::array::from_fn(|at| self.defaults.get(at).map_or(1, scaled))
    }

    pub fn steps(&self) -> usize {
        self.steps.unwrap_or(1)
    }

    /// The plain, the tiled and the threaded function, and the one in C. Each call counts as one
    /// unit of work. `inputs` and then `outputs` are the arrays of the C function.
    pub fn contenders<T: Element, F: Copy + 'static, const I: usize, const O: usize>(
        self,
        inputs: [Vec<T>; I],
        outputs: [Vec<T>; O],
        functions: [F; 3],
        call: impl Fn(F, &[Vec<T>; I], &mut [Vec<T>; O]) + 'static,
    ) -> Vec<Contender> {
        let inputs = Rc::new(inputs);
        let shared = Rc::clone(&inputs);
        let twins = Twins::threaded(1, outputs, functions, move |f, out| call(f, &shared, out))
            .overwriting()
            .within(T::TOLERANCE);
        if polly::failure().is_some() {
            return twins.contenders;
        }
        // Compiled before its first sample, and so only if the filters keep it.
        let compiled = Rc::new(LazyCell::new(move || {
            polly::compile(self, I + O).unwrap_or_else(|error| panic!("{}: {error}", self.function))
        }));
        let entry = Rc::clone(&compiled);
        let mut twins = twins.with("polly", Expect::Close, move |outputs| {
            let read = inputs.iter().map(|array| array.as_ptr().cast_mut().cast());
            let written = outputs.iter_mut().map(|array| array.as_mut_ptr().cast());
            let arrays: Vec<_> = read.chain(written).collect();
            // SAFETY: the arrays are disjoint, and the inputs are only read. The plain function has
            // made the same accesses before, with bounds checks.
            unsafe { (**entry)(arrays.as_ptr()) }
        });
        let last = twins.contenders.len() - 1;
        twins.contenders[last].baseline = true;
        twins.contenders[last].prepare = Some(Box::new(move || _ = LazyCell::force(&compiled)));
        twins.contenders
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sizes = self.sizes::<5>().map(|size| size.to_string());
        write!(f, "{}", sizes[..self.defaults.len()].join(", "))?;
        self.steps.map_or(Ok(()), |steps| write!(f, "; {steps} steps"))
    }
}

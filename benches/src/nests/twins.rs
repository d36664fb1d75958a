//! A plain function and its tiled twin, over the same operands and the same output.

use std::cell::RefCell;
use std::hint::black_box;
use std::rc::Rc;

use num_complex::Complex;

use crate::Result;
use crate::harness::{self, Contender, Expect, Workload};

/// An output whose numbers can be listed.
pub trait Cells: Clone + 'static {
    /// Appends the numbers. All that the nests produce convert to `f64` without loss.
    fn list(&self, cells: &mut Vec<f64>);
}

macro_rules! numbers {
    ($($t:ty),*) => {$(
        impl Cells for $t {
            fn list(&self, cells: &mut Vec<f64>) {
                cells.push(*self as f64);
            }
        }
    )*};
}

numbers!(f32, f64, u8, i32, u32, i64, u64, usize);

impl Cells for bool {
    fn list(&self, cells: &mut Vec<f64>) {
        cells.push(f64::from(*self));
    }
}

impl Cells for Complex<f64> {
    fn list(&self, cells: &mut Vec<f64>) {
        cells.extend([self.re, self.im]);
    }
}

impl<T: Cells> Cells for Vec<T> {
    fn list(&self, cells: &mut Vec<f64>) {
        self.iter().for_each(|item| item.list(cells));
    }
}

impl<T: Cells> Cells for Option<T> {
    fn list(&self, cells: &mut Vec<f64>) {
        self.iter().for_each(|item| item.list(cells));
    }
}

impl<T: Cells, const N: usize> Cells for [T; N] {
    fn list(&self, cells: &mut Vec<f64>) {
        self.iter().for_each(|item| item.list(cells));
    }
}

impl<A: Cells, B: Cells> Cells for (A, B) {
    fn list(&self, cells: &mut Vec<f64>) {
        self.0.list(cells);
        self.1.list(cells);
    }
}

impl<T: Cells> Cells for Box<T> {
    fn list(&self, cells: &mut Vec<f64>) {
        T::list(self, cells);
    }
}

/// Covers f32 rounding in sums of many thousand terms below one.
const TOLERANCE: f64 = 1e-3;

struct Output<O> {
    value: O,
    initial: O,
    /// The first result checked, which is the first contender's.
    reference: Option<Vec<f64>>,
    /// How far from the reference a cell may lie under [`Expect::Close`].
    tolerance: f64,
    overwritten: bool,
}

impl<O: Cells> Workload for Output<O> {
    fn reset(&mut self) {
        self.value.clone_from(&self.initial);
    }

    fn check(&mut self, expect: Expect) -> Result<()> {
        let mut cells = Vec::new();
        self.value.list(&mut cells);
        let Some(reference) = &self.reference else {
            self.reference = Some(cells);
            return Ok(());
        };
        if cells.len() != reference.len() {
            return Err(format!(
                "{} cells, but the reference has {}",
                cells.len(),
                reference.len()
            )
            .into());
        }
        for (at, (found, wanted)) in cells.iter().zip(reference).enumerate() {
            let right = match expect {
                Expect::Close => (found - wanted).abs() <= self.tolerance,
                _ => found.to_bits() == wanted.to_bits(),
            };
            if !right {
                return Err(
                    format!("cell {at} is {found:?}, but the reference has {wanted:?}").into()
                );
            }
        }
        Ok(())
    }

    fn is_overwritten(&self) -> bool {
        self.overwritten
    }
}

/// Collects the contenders for one output.
pub struct Twins<O> {
    output: Rc<RefCell<Output<O>>>,
    updates: usize,
    pub contenders: Vec<Contender>,
}

impl<O: Cells> Twins<O> {
    /// `call` applies the plain or the tiled function to the operands, which it owns. Both are
    /// called through opaque pointers, so neither is inlined or sees constant sizes.
    pub fn new<F: Copy + 'static>(
        updates: usize,
        output: O,
        functions: [F; 2],
        call: impl Fn(F, &mut O) + 'static,
    ) -> Self {
        let mut twins =
            Self::named(["plain", "tiled"], Expect::Exact, updates, output, functions, call);
        twins.contenders[0].baseline = true;
        twins
    }

    /// As [`Self::new`] for any two functions. The second is held to the first as `expect` says.
    pub fn named<F: Copy + 'static>(
        names: [&'static str; 2],
        expect: Expect,
        updates: usize,
        output: O,
        functions: [F; 2],
        call: impl Fn(F, &mut O) + 'static,
    ) -> Self {
        let output = harness::shared(Output {
            initial: output.clone(),
            value: output,
            reference: None,
            tolerance: TOLERANCE,
            overwritten: false,
        });
        let mut twins = Self {
            output,
            // An empty nest counts as one update, so that rates stay comparable.
            updates: updates.max(1),
            contenders: Vec::new(),
        };
        let call = Rc::new(call);
        for (name, function) in names.into_iter().zip(functions) {
            let (call, function) = (Rc::clone(&call), black_box(function));
            twins = twins.with(name, expect, move |output| call(function, output));
        }
        twins
    }

    /// Restores the output before every call, outside the timing, because it is the input too.
    #[cfg(any(feature = "grids", feature = "in-place", feature = "polybench"))]
    pub fn overwriting(self) -> Self {
        self.output.borrow_mut().overwritten = true;
        self
    }

    /// Sets the tolerance of [`Expect::Close`].
    #[cfg(any(feature = "in-place", feature = "polybench"))]
    pub fn within(self, tolerance: f64) -> Self {
        self.output.borrow_mut().tolerance = tolerance;
        self
    }

    /// Adds a contender that writes the same output.
    pub fn with(self, name: &'static str, expect: Expect, call: impl Fn(&mut O) + 'static) -> Self {
        let call = move |output: &mut Output<O>| call(&mut output.value);
        let contender = Contender::local(name, 1, self.updates as f64, &self.output, expect, call);
        self.beside(Some(contender))
    }

    /// Adds a contender that has its own operands.
    pub fn beside(mut self, contender: Option<Contender>) -> Self {
        self.contenders.extend(contender);
        self
    }
}

/// The function of this name in the modules `plain` and `tiled`.
#[cfg(any(feature = "affine", feature = "spellings"))]
macro_rules! pair {
    ($($function:tt)*) => {
        [plain::$($function)*, tiled::$($function)*]
    };
}

#[cfg(any(feature = "affine", feature = "spellings"))]
pub(super) use pair;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_twin_that_differs_only_in_the_sign_of_zero_is_caught() {
        let mut twins = Twins::new(1, 1.0f32, [0.0, -0.0], |zero, output| *output = zero);
        assert!(twins.contenders[0].job.checked_call().is_ok());
        assert!(twins.contenders[1].job.checked_call().is_err());
    }

    #[test]
    #[cfg(feature = "in-place")]
    fn each_call_of_a_batch_gets_fresh_input() {
        let call = |step, cell: &mut i32| {
            assert_eq!(*cell, 7);
            *cell += step;
        };
        for mut contender in Twins::new(1, 7, [1, 1], call).overwriting().contenders {
            contender.job.checked_call().unwrap();
            contender.job.batch(3).unwrap();
        }
    }
}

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

struct Output<O> {
    value: O,
    initial: O,
    /// The first result checked, which is the plain function's.
    reference: Option<Vec<f64>>,
}

impl<O: Cells> Workload for Output<O> {
    fn reset(&mut self) {
        self.value.clone_from(&self.initial);
    }

    fn check(&mut self, expect: Expect) -> Result<()> {
        /// Covers f32 rounding in sums of many thousand terms below one.
        const TOLERANCE: f64 = 1e-3;

        let mut cells = Vec::new();
        self.value.list(&mut cells);
        let Some(reference) = &self.reference else {
            self.reference = Some(cells);
            return Ok(());
        };
        if cells.len() != reference.len() {
            return Err(format!(
                "{} cells, but the plain loop gives {}",
                cells.len(),
                reference.len()
            )
            .into());
        }
        for (at, (found, wanted)) in cells.iter().zip(reference).enumerate() {
            let right = match expect {
                Expect::Close => (found - wanted).abs() <= TOLERANCE,
                _ => found.to_bits() == wanted.to_bits(),
            };
            if !right {
                return Err(
                    format!("cell {at} is {found:?}, but the plain loop gives {wanted:?}").into()
                );
            }
        }
        Ok(())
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
        [plain, tiled]: [F; 2],
        call: impl Fn(F, &mut O) + 'static,
    ) -> Self {
        let output =
            harness::shared(Output { initial: output.clone(), value: output, reference: None });
        let mut twins = Self {
            output,
            // An empty nest counts as one update, so that rates stay comparable.
            updates: updates.max(1),
            contenders: Vec::new(),
        };
        let call = Rc::new(call);
        for (name, function) in [("plain", plain), ("tiled", tiled)] {
            let (call, function) = (Rc::clone(&call), black_box(function));
            twins = twins.with(name, Expect::Exact, move |output| call(function, output));
        }
        twins.contenders[0].baseline = true;
        twins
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
}

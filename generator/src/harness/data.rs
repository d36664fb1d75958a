//! Inputs for nests that feed their results back, where random cells would soon all be NaN or `true`.

use std::panic::{self, AssertUnwindSafe};

use fastrand::Rng;

use crate::Call;

/// What the cells of an array stand for.
#[derive(Clone, Copy)]
pub enum Data {
    /// Coefficients. In most calls the diagonal dominates.
    Matrix,
    /// The lengths of edges. In most calls none is negative.
    Distances,
    /// Lengths of which none is missing.
    Costs,
}

/// A type whose values can stand for [`Data`].
pub trait Entry: Copy {
    /// The length of an edge that is not there.
    const FAR: Self;

    /// A coefficient that is zero if `value` is.
    fn coefficient(value: f64, rng: &mut Rng) -> Self;

    /// A length that is in order with `value`.
    fn length(value: f64) -> Self;
}

macro_rules! floats {
    ($($float:ty)*) => {$(
        impl Entry for $float {
            const FAR: Self = Self::INFINITY;

            fn coefficient(value: f64, _: &mut Rng) -> Self {
                value as Self
            }

            fn length(value: f64) -> Self {
                value as Self
            }
        }
    )*};
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl Entry for $integer {
            const FAR: Self = Self::MAX / 4;

            fn coefficient(value: f64, rng: &mut Rng) -> Self {
                if value == 0.0 { 0 } else { rng.u64(..) as Self }
            }

            fn length(value: f64) -> Self {
                (value * 60.0) as Self
            }
        }
    )*};
}

floats!(f32 f64);
integers!(u8 i32 u32 i64 u64);

impl Entry for bool {
    const FAR: Self = false;

    fn coefficient(value: f64, _: &mut Rng) -> Self {
        value > 0.0
    }

    fn length(_: f64) -> Self {
        true
    }
}

/// What sets the cells of one array in one call apart.
#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    None,
    /// Many cells are zero, with either sign.
    Zeros,
    /// One row is zero.
    Singular,
    /// No diagonal dominates, and a few lengths are negative.
    Negative,
    /// One cell of the diagonal is negative.
    NegativeDiagonal,
    /// One cell is NaN.
    Nan,
}

/// The choices that hold for all cells of an array.
struct Pattern {
    data: Data,
    flaw: Flaw,
    /// The cell that has the flaw, or whose row has it.
    spot: [usize; 2],
    /// The longer side.
    side: f64,
    /// The mean number of edges from a node.
    degree: f64,
}

impl Pattern {
    fn new(data: Data, [rows, columns]: [usize; 2], rng: &mut Rng) -> Self {
        let flaw = match rng.u32(0..16) {
            0 | 1 => Flaw::Zeros,
            2 => Flaw::Singular,
            3 | 4 => Flaw::Negative,
            5 | 6 => Flaw::NegativeDiagonal,
            7 => Flaw::Nan,
            _ => Flaw::None,
        };
        let spot = [rows, columns].map(|extent| rng.usize(0..extent.max(1)));
        let side = rows.max(columns) as f64;
        Self { data, flaw, spot, side, degree: [1.2, 1.5, 2.0, 4.0, side][rng.usize(0..5)] }
    }

    fn cell<T: Entry>(&self, at: [usize; 2], rng: &mut Rng) -> T {
        let (is_diagonal, in_row) = (at[0] == at[1], at[0] == self.spot[0]);
        let signed = rng.f64() * 2.0 - 1.0;
        let flawed = match self.flaw {
            Flaw::Zeros if !is_diagonal && rng.bool() => Some(0.0 * signed),
            Flaw::Singular if in_row => Some(0.0),
            Flaw::NegativeDiagonal if in_row && is_diagonal => Some(-signed.abs()),
            Flaw::Nan if at == self.spot => Some(f64::NAN),
            _ => None,
        };
        let is_negative = self.flaw == Flaw::Negative;
        match (self.data, flawed) {
            (Data::Matrix, Some(value)) => T::coefficient(value, rng),
            (Data::Matrix, None) if is_diagonal && !is_negative => {
                T::coefficient(self.side + 1.0 + signed, rng)
            }
            (Data::Matrix, None) => T::coefficient(signed, rng),
            (_, Some(value)) => T::length(value),
            (Data::Distances, None) if is_diagonal && rng.u32(0..4) > 0 => T::length(0.0),
            (Data::Distances, None) if rng.f64() * self.side > self.degree => T::FAR,
            (_, None) => T::length(rng.f64() - if is_negative { 0.1 } else { 0.0 }),
        }
    }
}

impl Call {
    /// Calls `store` with a value for each row and column of `shape`. It may panic where a
    /// container lacks the cell.
    pub fn fill<T: Entry>(
        &mut self,
        data: Data,
        shape: [usize; 2],
        store: &mut dyn FnMut(usize, usize, T),
    ) {
        let pattern = Pattern::new(data, shape, &mut self.rng);
        for row in 0..shape[0] {
            for column in 0..shape[1] {
                let value = pattern.cell([row, column], &mut self.rng);
                _ = panic::catch_unwind(AssertUnwindSafe(|| store(row, column, value)));
            }
        }
    }
}

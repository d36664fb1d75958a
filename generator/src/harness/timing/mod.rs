//! What timed nests link to: their data, and the clock.
//!
//! A process measures one case. Its arguments are the seed, the milliseconds to spend, the fewest
//! pairs of samples, the allowance in nanoseconds, the updates of one cell in a call, and the sizes.

mod cells;
mod clock;
mod complex;
mod matrix;

use std::time::Duration;

pub use crate::Body;
pub use cells::{Cells, Visitor};
pub use complex::Complex;
pub use matrix::{ColumnMajor, IndexOnly, RowMajor};

/// What the driver of a nest is asked to do.
pub enum Request<'a> {
    /// Show the buffers that the nest only reads.
    Inputs(&'a mut Visitor),
    /// Show what the nest writes or returns.
    Outputs(&'a mut Visitor),
    /// Call the plain twin (0) or the annotated one (1), this many times.
    Call(usize, u32),
}

type Driver<'a> = &'a mut dyn FnMut(Request<'_>);

/// What the twins' results must have in common.
#[derive(Clone, Copy, PartialEq)]
pub enum Same {
    /// Every bit.
    Bits,
    /// All but the sign of a zero, which `max` and `min` leave open.
    Values,
    /// Nothing, as after `reassociate`.
    Nothing,
}

fn argument(position: usize) -> usize {
    std::env::args().nth(position).and_then(|word| word.parse().ok()).expect("a number")
}

/// The run-time size with this position.
pub fn size(position: usize) -> usize {
    argument(6 + position)
}

/// Compares the twins and times them. Prints the nanoseconds of a plain call, the ratio of the
/// plain time to the annotated one, and the nest's reports, a line each.
pub fn measure(same: Same, driver: Driver<'_>) {
    driver(Request::Inputs(&mut Visitor::filling(1)));
    let [(plain, _), (annotated, reports)] = [0, 1].map(|twin| {
        refill(driver);
        let ((), reports) = lattice_tile::__private::capture(|| driver(Request::Call(twin, 1)));
        let mut visitor = Visitor::hashing(same == Same::Bits);
        driver(Request::Outputs(&mut visitor));
        (visitor.hash(), reports)
    });
    if plain != annotated && same != Same::Nothing {
        crate::fail(&format!("the bits differ\n{}", reports.join("\n")));
    }
    let effort = clock::Effort {
        time: Duration::from_millis(argument(2) as u64),
        pairs: argument(3),
        allowance: argument(4) as f64,
        depth: argument(5),
    };
    let (nanoseconds, ratio) = clock::compare(&effort, driver);
    println!("{nanoseconds}\n{ratio}\n{}", reports.join("\n"));
}

/// Gives the outputs their first values again.
fn refill(driver: Driver<'_>) {
    driver(Request::Outputs(&mut Visitor::filling(2)));
}

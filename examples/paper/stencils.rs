//! One heat stencil in several orders, which all give the same bits.

use std::fmt;
use std::ops::Range;

/// Two square grids. The first holds the latest step.
pub type Buffers = [Vec<f64>; 2];

/// An order of the cells and steps.
#[derive(Clone, Copy)]
pub enum Order {
    Plain,
    /// The macro's own tiles.
    Lattice,
    /// Those with K − 1 points in [`crate::L2`].
    FullL2,
    /// So many steps, rows and columns, whatever the width and the cache.
    Rectangle([usize; 3]),
}

impl Order {
    pub fn run(self, [now, next]: &mut Buffers, n: usize, steps: usize) {
        match self {
            Self::Plain => plain(now, next, n, steps),
            Self::Lattice => lattice(now, next, n, steps),
            Self::FullL2 => full_l2(now, next, n, steps),
            Self::Rectangle(sides) => rectangles(now, next, n, steps, sides),
        }
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Plain => f.pad("plain"),
            Self::Lattice => f.pad("lattice"),
            Self::FullL2 => f.pad("7 points in L2"),
            Self::Rectangle([steps, rows, columns]) => {
                f.pad(&format!("{steps} x {rows} x {columns}"))
            }
        }
    }
}

pub fn buffers(n: usize) -> Buffers {
    [13, 17].map(|period| (0..n * n).map(|x| (x % period) as f64).collect())
}

macro_rules! heat {
    ($(#[$attribute:meta])? fn $name:ident) => {
        $(#[$attribute])?
        fn $name(now: &mut Vec<f64>, next: &mut Vec<f64>, n: usize, steps: usize) {
            for _ in 0..steps {
                for i in 1..n - 1 {
                    for j in 1..n - 1 {
                        let at = i * n + j;
                        next[at] = 0.2 * (now[at] + now[at - 1] + now[at + 1] + now[at + n] + now[at - n]);
                    }
                }
                std::mem::swap(now, next);
            }
        }
    };
}

// Inlined into `Order::run`, it loses its vectors.
heat!(#[inline(never)] fn plain);
heat!(#[lattice_tile::lattice_tile(parallel = false)] fn lattice);
heat!(#[lattice_tile::lattice_tile(cache = "L2", size = "512KiB", ways = 8, line = 64, points = 7, parallel = false)] fn full_l2);

/// Each step of a tile lies one row above and one column to the left of the step before. Its
/// neighbours in that step are then done, and so are all readers of the cells that it overwrites.
fn rectangles(
    now: &mut Vec<f64>,
    next: &mut Vec<f64>,
    n: usize,
    steps: usize,
    [depth, height, width]: [usize; 3],
) {
    for first in (0..steps).step_by(depth) {
        let depth = depth.min(steps - first);
        for top in (1..n + depth).step_by(height) {
            for left in (1..n + depth).step_by(width) {
                let (mut from, mut to) = (&mut now[..], &mut next[..]);
                for step in 0..depth {
                    let moved = |edge: usize| edge.saturating_sub(step).clamp(1, n - 1);
                    let [rows, columns] = [(top, height), (left, width)]
                        .map(|(start, side)| moved(start)..moved(start + side));
                    sweep(from, to, n, rows, columns);
                    (from, to) = (to, from);
                }
            }
        }
        if depth % 2 == 1 {
            std::mem::swap(now, next);
        }
    }
}

/// One step on a rectangle, with AVX2 where the macro's loops would have it too.
fn sweep(now: &[f64], next: &mut [f64], n: usize, rows: Range<usize>, columns: Range<usize>) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn wide(
            now: &[f64],
            next: &mut [f64],
            n: usize,
            rows: Range<usize>,
            columns: Range<usize>,
        ) {
            cells(now, next, n, rows, columns);
        }
        // SAFETY: The processor has AVX2.
        return unsafe { wide(now, next, n, rows, columns) };
    }
    cells(now, next, n, rows, columns);
}

/// Slices of one length leave no bounds checks in the inner loop.
#[inline(always)]
fn cells(now: &[f64], next: &mut [f64], n: usize, rows: Range<usize>, columns: Range<usize>) {
    let len = columns.len();
    for at in rows.map(|i| i * n + columns.start) {
        let row = |start: usize| &now[start..][..len];
        let (here, left, right) = (row(at), row(at - 1), row(at + 1));
        let (below, above, next) = (row(at + n), row(at - n), &mut next[at..][..len]);
        for j in 0..len {
            next[j] = 0.2 * (here[j] + left[j] + right[j] + below[j] + above[j]);
        }
    }
}

//! Which products are measured: shape, storage order and alignment.

use std::fmt;
use std::str::FromStr;

use crate::cli::{self, Options};
use crate::harness;

/// C is `m` × `n`, and `k` is the length of the reduction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub m: usize,
    pub n: usize,
    pub k: usize,
}

impl Shape {
    pub const fn cube(n: usize) -> Self {
        Self { m: n, n, k: n }
    }

    /// The common size, if this is a cube.
    pub fn side(self) -> Option<usize> {
        (self == Self::cube(self.n)).then_some(self.n)
    }

    pub fn shortest(self) -> usize {
        self.m.min(self.n).min(self.k)
    }

    pub fn updates(self) -> f64 {
        self.m as f64 * self.n as f64 * self.k as f64
    }

    pub fn flops(self) -> f64 {
        2.0 * self.updates()
    }
}

impl FromStr for Shape {
    type Err = Box<dyn std::error::Error + Send + Sync>;

    fn from_str(text: &str) -> crate::Result<Self> {
        let sizes = text.split(['x', '×']).map(cli::positive).collect::<crate::Result<Vec<_>>>()?;
        if sizes.iter().any(|&size| i32::try_from(size).is_err()) {
            return Err(format!("`{text}` exceeds the 32-bit sizes of BLAS").into());
        }
        match sizes[..] {
            [n] => Ok(Self::cube(n)),
            [m, n, k] => Ok(Self { m, n, k }),
            _ => Err(format!("expected N or MxNxK, found `{text}`").into()),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.side() {
            Some(n) => write!(f, "{n}"),
            None => write!(f, "{}x{}x{}", self.m, self.n, self.k),
        }
    }
}

/// Which operands are stored transposed. C is always row-major.
#[derive(Clone, Copy, PartialEq)]
pub struct Layout {
    pub a_transposed: bool,
    pub b_transposed: bool,
}

impl Layout {
    pub const NN: Self = Self::new(false, false);

    /// The layouts for which this build has kernels.
    pub const ALL: &[Self] = if cfg!(feature = "transposed") {
        &[Self::NN, Self::new(true, false), Self::new(false, true), Self::new(true, true)]
    } else {
        &[Self::NN]
    };

    const fn new(a_transposed: bool, b_transposed: bool) -> Self {
        Self { a_transposed, b_transposed }
    }

    pub fn name(self) -> &'static str {
        match (self.a_transposed, self.b_transposed) {
            (false, false) => "nn",
            (true, false) => "tn",
            (false, true) => "nt",
            (true, true) => "tt",
        }
    }
}

/// Where each buffer starts.
#[derive(Clone, Copy, PartialEq)]
pub enum Placement {
    /// On a cache line.
    Aligned,
    /// One element past a cache line.
    Unaligned,
    /// Wherever the allocator puts a `Vec`, like the operands of the nests.
    #[cfg(any(feature = "affine", feature = "spellings"))]
    Natural,
}

impl Placement {
    pub const CHOICES: &[Self] = &[Self::Aligned, Self::Unaligned];

    pub fn name(self) -> &'static str {
        if self == Self::Aligned { "aligned" } else { "unaligned" }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Case {
    pub shape: Shape,
    pub layout: Layout,
    pub placement: Placement,
}

impl Case {
    pub fn row_major(shape: Shape) -> Self {
        Self { shape, layout: Layout::NN, placement: Placement::Aligned }
    }

    /// The size, if this is a row-major, aligned cube.
    pub fn square(self) -> Option<usize> {
        self.shape.side().filter(|_| self == Self::row_major(self.shape))
    }

    /// The row and column strides of A.
    pub fn a_strides(self) -> (usize, usize) {
        if self.layout.a_transposed { (1, self.shape.m) } else { (self.shape.k, 1) }
    }

    /// The row and column strides of B.
    pub fn b_strides(self) -> (usize, usize) {
        if self.layout.b_transposed { (1, self.shape.k) } else { (self.shape.n, 1) }
    }

    pub fn is_neighbour(&self, other: &Self) -> bool {
        self.square().zip(other.square()).is_some_and(|(a, b)| harness::neighbours(a, b))
    }

    /// The shapes on the command line, or else the standard cases that pass its filters.
    pub fn selected(options: &Options) -> Vec<Self> {
        if options.shapes.given().is_empty() {
            let mut cases = Self::standard();
            cases.retain(|case| {
                options.layouts.allows(case.layout) && options.placements.allows(case.placement)
            });
            return cases;
        }
        let mut cases = Vec::new();
        for &placement in options.placements.given_or(&[Placement::Aligned]) {
            for &layout in options.layouts.given_or(&[Layout::NN]) {
                let shapes = options.shapes.given().iter();
                cases.extend(shapes.map(|&shape| Self { shape, layout, placement }));
            }
        }
        cases
    }

    fn standard() -> Vec<Self> {
        const SQUARES: [usize; 15] =
            [8, 16, 32, 64, 100, 128, 256, 500, 512, 1000, 1023, 1024, 1025, 2048, 4096];
        const THIN: [usize; 3] = [1, 6, 24];
        const WIDE: Shape = Shape::cube(2048);

        let shapes = SQUARES
            .map(Shape::cube)
            .into_iter()
            .chain(THIN.map(|m| Shape { m, ..WIDE }))
            .chain(THIN.map(|n| Shape { n, ..WIDE }))
            .chain(THIN.map(|k| Shape { k, ..WIDE }));
        let mut cases: Vec<Self> = shapes.map(Self::row_major).collect();
        let varied = [64, 1000].map(|n| Self::row_major(Shape::cube(n)));
        for &layout in &Layout::ALL[1..] {
            cases.extend(varied.map(|case| Self { layout, ..case }));
        }
        let placement = Placement::Unaligned;
        cases.extend(varied.map(|case| Self { placement, ..case }));
        cases
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.shape)?;
        if self.layout != Layout::NN {
            write!(f, " {}", self.layout.name())?;
        }
        if self.placement != Placement::Aligned {
            write!(f, " {}", self.placement.name())?;
        }
        Ok(())
    }
}

//! The sizes and shapes that a function of [`Array`]s is called with.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::array::Array;
use super::number::Number;
use crate::random::Choose;

/// The sizes that every function takes. The last is at most 3.
pub const SIZES: [&str; 4] = ["n", "m", "k", "p"];

/// The length of rows whose type has one. If there are such, neither `m` nor `k` is larger.
pub const LONGEST: usize = 96;

pub type Sizes = [usize; SIZES.len()];

/// The most iterations in an ordinary trial.
const USUAL: usize = 300_000;

/// The value of a sum of products, such as `2 * n + 1`.
pub fn value(expression: &str, sizes: &Sizes) -> usize {
    let factor = |word: &str| match SIZES.iter().position(|&size| size == word) {
        Some(position) => sizes[position],
        None => word.parse().expect("a size or a literal"),
    };
    expression.split(" + ").map(|term| term.split(" * ").map(factor).product::<usize>()).sum()
}

impl Array {
    /// The lengths of its storage's levels. A flat one ends with its last row.
    fn shape(&self, sizes: &Sizes) -> Vec<usize> {
        let extents: Vec<_> = self.axes.iter().map(|axis| value(axis, sizes)).collect();
        let Some((last, leading)) = extents.split_last() else { return extents };
        if self.storage.rank == 1 {
            let earlier_rows = leading.iter().product::<usize>().checked_sub(1);
            return vec![earlier_rows.map_or(0, |rows| rows * value(&self.pitch, sizes) + last)];
        }
        let (first, rest) = extents.split_at(self.flattened());
        [&[first.iter().product()], rest].concat()
    }
}

/// What the trials of a function depend on.
pub struct Inputs<'a> {
    pub rng: &'a mut Rng,
    pub number: Number,
    /// The arrays that the caller owns.
    pub arrays: Vec<&'a Array>,
    /// Whether rows are chunks, which cannot be empty.
    pub has_chunks: bool,
    /// The range of the inner sizes and the most iterations in a trial for several threads.
    pub large: (RangeInclusive<usize>, usize),
    /// About how often the innermost loops run.
    pub iterations: &'a dyn Fn(&Sizes) -> usize,
}

impl Inputs<'_> {
    /// A list of `Trial`s.
    pub fn trials(mut self) -> String {
        // The ranges of `n` and of the inner sizes, the most work, and whether a buffer is short.
        let mut plans = vec![
            (0..=0, 0..=4, USUAL, false),
            (1..=1, 1..=9, USUAL, false),
            (2..=9, 0..=1, USUAL, false),
            (2..=6, 1..=6, USUAL, false),
            (7..=40, 2..=20, USUAL, false),
            (7..=40, 16..=LONGEST, USUAL, false),
            (41..=140, 2..=40, USUAL, false),
            (141..=600, 2..=20, USUAL, false),
            (2..=12, 1..=9, USUAL, true),
            (20..=140, 2..=20, USUAL, true),
        ];
        if self.rng.chance(20) {
            let (inner, most) = self.large.clone();
            plans.push((300..=900, inner, most, false));
        }
        let mut trials = String::new();
        for (outer, inner, most, is_short) in plans {
            let sizes =
                self.sizes(outer, inner, if self.number.is_copy() { most } else { most / 4 });
            trials += &trial(self.rng, &self.arrays, &sizes, is_short);
        }
        trials
    }

    /// Sizes from these ranges. The inner ones shrink first if they make too much work.
    fn sizes(
        &mut self,
        outer: RangeInclusive<usize>,
        inner: RangeInclusive<usize>,
        most: usize,
    ) -> Sizes {
        let least = usize::from(self.has_chunks);
        let [mut m, mut k] = [(); 2].map(|()| self.rng.usize(inner.clone()).max(least));
        let (mut n, p) = (self.rng.usize(outer), self.rng.usize(0..=3));
        // At the edge of a strip whose length is a multiple of 16.
        if n > 16 && self.rng.chance(30) {
            n = n / 16 * 16 + self.rng.usize(0..=2) - 1;
        }
        while self.work(&[n, m, k, p]) > most {
            let shrunk = if m.max(k) <= 4 {
                &mut n
            } else if m > k {
                &mut m
            } else {
                &mut k
            };
            *shrunk = *shrunk * 3 / 4;
        }
        [n, m, k, p]
    }

    /// About how many iterations and cells a trial has.
    fn work(&self, sizes: &Sizes) -> usize {
        let cells = self.arrays.iter().map(|array| array.shape(sizes).iter().product::<usize>());
        (self.iterations)(sizes) + cells.sum::<usize>()
    }
}

/// A `Trial` in which each of `arrays` has all its cells, but for one if `is_short`.
pub fn trial(rng: &mut Rng, arrays: &[&Array], sizes: &Sizes, is_short: bool) -> String {
    underflowing_trial(rng, arrays, sizes, is_short, false)
}

/// The same, which an optimised run leaves out if a loop bound `underflows`.
pub fn underflowing_trial(
    rng: &mut Rng,
    arrays: &[&Array],
    sizes: &Sizes,
    is_short: bool,
    underflows: bool,
) -> String {
    let mut shapes: Vec<_> = arrays.iter().map(|array| array.shape(sizes)).collect();
    if let Some(length) = rng.choice(shapes.iter_mut().flatten().collect::<Vec<_>>())
        && is_short
    {
        *length = if rng.chance(70) { length.saturating_sub(1) } else { *length / 2 };
    }
    let shapes: String = shapes.iter().map(|shape| format!("&{shape:?}, ")).collect();
    format!("Trial {{ sizes: {sizes:?}, shapes: &[{shapes}], underflows: {underflows} }},\n")
}

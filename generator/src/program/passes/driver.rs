//! The inputs of a program, and the code that calls its twins with them.

use std::ops::RangeInclusive;

use super::arrays::{Array, Role};
use super::{Composer, LONGEST, SIZES};

type Sizes = [usize; SIZES.len()];

/// The most iterations in an ordinary trial, and in one that is for several threads.
const USUAL: usize = 300_000;
const LARGE: usize = 2_500_000;

/// The value of a sum of products, such as `2 * n + 1`.
fn value(expression: &str, sizes: &Sizes) -> usize {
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

impl Composer {
    /// A function `check`, which compares `plain::nest` with `annotated::nest`.
    pub(super) fn driver(&mut self) -> String {
        let (mut declarations, mut arguments, mut kept) =
            (String::new(), String::new(), String::new());
        for array in self.arguments() {
            let (name, ty) = (&array.name, array.typed(array.storage.owned));
            let borrow = if array.role == Role::Input { "&" } else { "&mut " };
            declarations += &format!("let mut {name}: {ty} = call.argument();\n");
            arguments += &format!("{borrow}{name}, ");
            kept += &format!("call.keep(&{name});\n");
        }
        let alpha = if self.number.is_copy() { "1.7 as _" } else { "Boxed::from(3)" };
        let (trials, sizes) = (self.trials(), SIZES.join(", "));
        format!(
            "pub fn check() {{\ncompare(&[\n{trials}], |call| {{\n{declarations}\
             let [{sizes}] = call.sizes;\nlet mut variables = Vec::new();\n\
             let nest = if call.annotated {{ annotated::nest }} else {{ plain::nest }};\n\
             call.run(&mut || {{\nvariables = nest({arguments}{sizes}, {alpha});\n0\n}});\n\
             call.keep(&variables);\n{kept}}});\n}}\n"
        )
    }

    fn trials(&mut self) -> String {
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
        if self.chance(20) {
            plans.push((300..=900, 40..=LONGEST, LARGE, false));
        }
        let mut trials = String::new();
        for (outer, inner, most, is_short) in plans {
            let sizes =
                self.sizes(outer, inner, if self.number.is_copy() { most } else { most / 4 });
            trials += &self.trial(&sizes, is_short);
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
        if n > 16 && self.chance(30) {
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
        let outer: usize = self.outer.iter().map(|counter| value(counter.extent, sizes)).product();
        let inner: usize = self.costs.iter().map(|cost| value(cost, sizes)).sum();
        let cells = self.arguments().map(|array| array.shape(sizes).iter().product::<usize>());
        outer * inner + cells.sum::<usize>()
    }

    fn trial(&mut self, sizes: &Sizes, is_short: bool) -> String {
        let mut shapes: Vec<_> = self.arguments().map(|array| array.shape(sizes)).collect();
        if let Some(length) = self.rng.choice(shapes.iter_mut().flatten().collect::<Vec<_>>())
            && is_short
        {
            *length = if self.chance(70) { length.saturating_sub(1) } else { *length / 2 };
        }
        let shapes: String = shapes.iter().map(|shape| format!("&{shape:?}, ")).collect();
        format!("Trial {{ sizes: {sizes:?}, shapes: &[{shapes}], underflows: false }},\n")
    }
}

//! The inputs of a program, and the code that calls its twins with them.

use super::Generator;
use super::int::{PAD, SIZES, Sizes};

/// No trial has more iterations than this, or a container with more cells.
const MOST: i64 = 3_000_000;

impl Generator {
    /// The function's parameter list.
    pub(super) fn parameters(&self) -> String {
        let arrays = self.operands.iter().map(|operand| {
            let borrow = if operand.written { "&mut " } else { "&" };
            format!("{}: {borrow}{}", operand.name, self.typed(operand.storage.borrowed))
        });
        let sizes = SIZES.map(|name| format!("{name}: usize"));
        let all: Vec<_> = arrays.chain(sizes).collect();
        format!("{}, alpha: {}", all.join(", "), self.element)
    }

    fn typed(&self, storage: &str) -> String {
        storage
            .replace("<T", &format!("<{}", self.element))
            .replace("[T", &format!("[{}", self.element))
    }

    /// A function `check`, which compares `plain::nest` with `annotated::nest`.
    pub(super) fn driver(&mut self) -> String {
        let (mut declarations, mut arguments, mut kept) =
            (String::new(), String::new(), String::new());
        for operand in &self.operands {
            let (name, ty) = (&operand.name, self.typed(operand.storage.owned));
            declarations += &format!("let mut {name}: {ty} = call.argument();\n");
            arguments += &format!("&mut {name}, ");
            if operand.written {
                kept += &format!("call.keep(&{name});\n");
            }
        }
        let (trials, sizes, element) = (self.trials(), SIZES.join(", "), self.element);
        format!(
            "pub fn check() {{\ncompare(&[\n{trials}], |call| {{\n{declarations}\
             let [{sizes}] = call.sizes;\n\
             let nest = if call.annotated {{ annotated::nest }} else {{ plain::nest }};\n\
             call.run(&mut || nest({arguments}{sizes}, 1.7 as {element}).bits());\n{kept}}});\n}}\n"
        )
    }

    fn trials(&mut self) -> String {
        let depth = self.counters.len();
        let usual = [0, 3000, 70, 40, 14, 8][depth];
        // Enough work for several threads.
        let large = [0, 400_000, 1100, 130, 38, 18][depth];
        let mut ranges = vec![0..=3, 1..=6, 3..=usual / 2, 3..=usual, 3..=usual, usual / 2..=usual];
        if self.needs_threads || (!self.is_repeated && self.chance(15)) {
            ranges.push(large * 9 / 10..=large);
        }
        let mut trials = String::new();
        for range in ranges {
            let mut sizes: Sizes = std::array::from_fn(|_| self.rng.i64(range.clone()));
            if self.chance(35) {
                sizes = [if sizes[0] >= 8 { sizes[0] / 8 * 8 } else { sizes[0] }; 4];
            }
            sizes[PAD] = self.rng.i64(0..=3);
            for (size, fixed) in sizes.iter_mut().zip(self.fixed_sizes) {
                *size = fixed.unwrap_or(*size);
            }
            trials.extend(self.trial(&sizes));
        }
        trials
    }

    /// Containers end at their last used cell, and now and then one ends before it.
    fn trial(&mut self, sizes: &Sizes) -> Option<String> {
        let short = self.rng.usize(0..12 * self.operands.len());
        let mut shapes = String::new();
        for (id, operand) in self.operands.iter().enumerate() {
            let mut shape = vec![0; operand.storage.rank];
            for (length, index) in
                operand.accesses.iter().flat_map(|access| access.iter().enumerate())
            {
                shape[length] = shape[length].max(self.interval(index, sizes).1 + 1);
            }
            if id == short {
                let level = self.rng.usize(0..shape.len());
                shape[level] = (shape[level] - 1).max(0);
            }
            (shape.iter().product::<i64>() <= MOST).then_some(())?;
            shapes += &format!("&{shape:?}, ");
        }
        let uppers = self.counters.iter().map(|counter| self.interval(&counter.upper, sizes));
        (uppers.clone().map(|(_, greatest)| greatest.max(1)).product::<i64>() <= MOST)
            .then_some(())?;
        let underflows = uppers.clone().any(|(least, _)| least < 0);
        Some(format!(
            "Trial {{ sizes: {sizes:?}, shapes: &[{shapes}], underflows: {underflows} }},\n"
        ))
    }
}

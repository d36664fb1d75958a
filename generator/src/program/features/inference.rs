//! Counters with literal bounds, whose type only their uses decide, and values that show the type.

use super::{Feature, Generator};

impl Generator {
    /// Makes most sizes literals, which are then written without a suffix.
    pub(in crate::program) fn fix_sizes(&mut self) {
        self.counter_type = "usize";
        for id in 0..crate::program::int::PAD {
            if self.chance(85) {
                self.fixed_sizes[id] = Some(self.rng.i64(3..20));
            }
        }
    }

    pub(super) fn counter_leaf(&mut self) -> String {
        let counter = self.any_counter();
        self.showing_type(&self.int(&counter), false)
    }

    /// An element that depends on the type of `counter`. Only a counter that `is_typed` by an earlier
    /// use has methods.
    fn showing_type(&mut self, counter: &str, is_typed: bool) -> String {
        let value = match self.rng.u32(0..if is_typed { 6 } else { 4 }) {
            0 => format!("(!{counter} % 7)"),
            1 => format!("(!{counter} / 5 % 11)"),
            2 => format!("({counter} << 7 << 7 << 7 << 7 << 3 >> 7 >> 7 >> 7 >> 7)"),
            3 if is_typed => format!("({counter} * {counter} * {counter})"),
            3 => format!("({counter} * {counter} * {counter} * 100_000_000 % 13)"),
            4 => format!("({counter}.wrapping_mul(127).wrapping_sub(100) % 13)"),
            _ => format!("({counter}.leading_zeros() / 8)"),
        };
        format!("({value} as {})", self.element)
    }

    /// Whether to put the next loops or statements into [`Self::repeated`].
    pub(in crate::program) fn repeats(&mut self) -> bool {
        !self.is_repeated && self.wants(Feature::LiteralBounds, 15)
    }

    /// `body` in a loop whose counter is in no index, and has one use that gives it a type.
    pub(in crate::program) fn repeated(
        &mut self,
        body: impl FnOnce(&mut Self) -> String,
    ) -> String {
        self.is_repeated = true;
        let (counter, locals) = (self.fresh("k"), self.locals.len());
        let ty = *self.pick(&["usize", "usize", "u8", "u32", "i64"]);
        let (opening, closing) = match self.rng.u32(0..4) {
            0 => (format!("for _ in {}.iter().skip({counter}) {{\n", self.weights()), "}\n"),
            1 => (format!("for _ in (0..3).take({counter}) {{\n"), "}\n"),
            roll => {
                self.declare(&format!("let reach: {ty} = 3;"));
                match roll {
                    2 => (format!("for _ in {counter}..reach {{\n"), "}\n"),
                    _ => (format!("assert!({counter} < reach);\n"), ""),
                }
            }
        };
        let value = self.showing_type(&counter, true);
        self.locals.push(value);
        let body = body(self);
        self.locals.truncate(locals);
        format!("for {counter} in 0..3 {{\n{opening}{body}{closing}}}\n")
    }
}

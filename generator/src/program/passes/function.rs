//! The function around the loops, and its attribute.

use super::Composer;
use crate::program::array::{Array, Role};
use crate::program::call::{dumps, scalars};
use crate::program::options::{forcing, placed};
use crate::text::indented;

impl Composer {
    /// The arrays that the caller owns.
    pub(super) fn arguments(&self) -> impl Iterator<Item = &Array> {
        self.arrays.iter().filter(|array| array.role != Role::Local)
    }

    /// Both twins. They return the bits of the variables from before the loops.
    pub(super) fn function(&mut self) -> String {
        let body = self.body();
        let nest = indented(&self.nest(&body));
        let options = forcing(&mut self.rng);
        let [outside, before, after] = placed(&mut self.rng, &options);
        let arrays: String = self.arguments().map(Array::parameter).collect();
        let zero = if self.number.is_copy() { "" } else { "let zero = Boxed::from(0);\n" };
        format!(
            "{outside}pub fn nest({arrays}{}) -> Vec<u64> {{\n{zero}{}{before}{nest}{after}{}}}\n",
            scalars(self.number.name),
            self.prologue,
            dumps(&self.variables),
        )
    }
}

//! The function around the nest, and its attribute.

use super::Author;
use super::arithmetic::Algebra;
use super::arrays::{Operand, PITCH};
use super::statements::each;
use crate::program::array::{Array, Role};
use crate::program::call::{dumps, scalars};
use crate::program::options::{forcing, placed};
use crate::text::{indented, product, replace_word};

/// The value that a local array starts with.
fn zeros(array: &Array, zero: &str) -> String {
    let (first, rest) = array.axes.split_at(array.flattened());
    let row = rest.iter().fold(zero.to_owned(), |cell, extent| format!("vec![{cell}; {extent}]"));
    format!("vec![{row}; {}]", product(first))
}

impl Author {
    /// The arrays that the caller owns.
    pub(super) fn arguments(&self) -> impl Iterator<Item = &Operand> {
        self.operands.iter().filter(|operand| operand.array.role != Role::Local)
    }

    /// Both twins. They return the bits of the variables from before the loops.
    pub(super) fn function(&mut self, nest: &str) -> String {
        self.lay_out();
        self.declare_locals();
        self.traits.extend(self.is_batched.then_some("batch"));
        let nest = if self.is_batched { each("b", "0..p", nest) } else { nest.to_owned() };
        let nest = indented(&self.spelled(&nest));
        let options = forcing(&mut self.rng);
        let [outside, before, after] = placed(&mut self.rng, &options);
        let arrays: String = self.arguments().map(|operand| operand.array.parameter()).collect();
        let is_logic = self.arithmetic.algebra == Algebra::Logic;
        let scalars = scalars(if is_logic { "f64" } else { self.arithmetic.number.name });
        format!(
            "{outside}pub fn nest({arrays}{}) -> Vec<u64> {{\n{}{before}{nest}{after}{}}}\n",
            replace_word(&scalars, "k", PITCH),
            self.prologue,
            dumps(&self.variables),
        )
    }

    /// Declares the local arrays, and now and then takes `n` from the number of rows.
    fn declare_locals(&mut self) {
        let Array { name, storage, axes, role, .. } = &self.operands[0].array;
        let has_rows = storage.rank == 2 && storage.is_slice && *role != Role::Local;
        if has_rows && axes[0] == "n" && self.rng.bool() {
            self.prologue += &format!("let n = {name}.len();\n");
        }
        let arrays = self.operands.iter().map(|operand| &operand.array);
        let locals: Vec<_> = arrays
            .filter(|array| array.role == Role::Local)
            .map(|array| (array.name.clone(), zeros(array, &self.arithmetic.number.zero())))
            .collect();
        for (name, value) in locals {
            self.variable(&name, &value);
        }
    }
}

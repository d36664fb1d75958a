//! The code that calls the twins of a program. Each twin has types of its own.

use super::Spelling::IndexImpl;
use super::Writer;
use super::item::Site;
use super::kernels::Kernel;
use super::operands::{Access, Operand};
use crate::program::array::Role;
use crate::program::call::{Argument, call, check};
use crate::program::trials::{Inputs, Sizes, value};
use crate::text::replace_word;

fn argument(operand: &Operand) -> Argument {
    let (mut argument, name) = (Argument::of(&operand.array), &operand.array.name);
    if let (Some(ty), [rows, cols]) = (operand.wrapper(), &operand.array.axes[..]) {
        argument.declaration +=
            &format!("let mut {name} = {ty} {{ rows: {rows}, cols: {cols}, cells: {name} }};\n");
        argument.kept += ".cells";
    }
    if operand.access == Access::Optional {
        argument.passed = format!("((n + m + k) % 3 != 0).then_some(&mut {name}[..])");
    }
    argument
}

impl Writer {
    /// A function `check`, which compares `plain::nest` with `annotated::nest`.
    pub(super) fn driver(&mut self, kernel: &Kernel) -> String {
        let function = if self.site == Site::Impl { "Sheet::nest" } else { "nest" };
        let twin = call(function, self.arguments().map(argument), self.number);
        let twin = replace_word(&twin, "E", self.number.name);
        let is_unordered =
            self.is_parallel() || self.declares_helpers() || self.used.contains(&IndexImpl);
        let statements = format!(
            "call.is_unordered = {is_unordered};\n\
             if call.annotated {{\nuse annotated::*;\n{twin}}} else {{\nuse plain::*;\n{twin}}}\n"
        );
        let iterations = |sizes: &Sizes| {
            kernel.cells.iter().chain(&kernel.steps).map(|each| value(each.extent, sizes)).product()
        };
        let arrays = self.operands.iter().map(|operand| &operand.array);
        let inputs = Inputs {
            rng: &mut self.rng,
            number: self.number,
            arrays: arrays.filter(|array| array.role != Role::Local).collect(),
            has_chunks: false,
            // A contraction needs more work for each thread than parts do.
            large: (400..=600, 16_000_000),
            iterations: &iterations,
        };
        check(&inputs.trials(), &statements)
    }
}

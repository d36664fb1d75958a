//! Results that go into cells which exist already.

use super::Spelling::{self, BlockedOrder, LateType, Optional, SkippingCursor};
use super::Writer;
use super::kernels::Kernel;
use super::loops::Loop;
use super::operands::Access;
use super::value::Value;
use crate::program::array::{FLAT, Role};
use crate::random::Choose;

impl Writer {
    /// A nest that writes the cell which the counters name.
    pub(super) fn stored(&mut self, kernel: &Kernel) -> String {
        let (axes, at) = kernel.target;
        let is_late = self.is_generic && self.uses(LateType);
        let output = if is_late { self.late(axes) } else { self.operand("c", Role::Output, axes) };
        let is_in_place =
            !kernel.steps.is_empty() && (self.wants(BlockedOrder) || self.rng.chance(45));
        let mut nest = if is_in_place {
            self.in_place(kernel, &output)
        } else {
            let value = self.value(kernel);
            let Value { statements, expression } = self.with_optional(kernel, value);
            let adds = self.rng.chance(35);
            let store = self.store(&output, at, &expression, adds);
            self.nested(&kernel.cells, &(statements + &store))
        };
        if is_late && self.variables.is_empty() {
            self.result = Some("Vec<E>");
            nest += &format!("{output}\n");
        } else if is_late {
            self.epilogue += &format!("let {output}: Vec<E> = {output};\n");
            self.variables.push(output);
        }
        nest
    }

    /// A nest whose innermost statement updates the output.
    fn in_place(&mut self, kernel: &Kernel, output: &str) -> String {
        let mut loops = [&kernel.cells[..], &kernel.steps].concat();
        let update = self.store(output, kernel.target.1, &kernel.term, true);
        if self.wants(Optional) {
            let (axes, at) = kernel.target;
            let cell = self.input(axes, at);
            let optional = self.optional(kernel, &self.number.read(&cell));
            let steps = self.nested(&kernel.steps, &update);
            return self.nested(&kernel.cells, &(optional + &steps));
        }
        if loops.iter().all(Loop::is_whole) && self.rng.chance(40) {
            self.rng.shuffle(&mut loops);
        }
        self.nested(&loops, &update)
    }

    /// Declares an output whose element type nothing before the nest tells.
    fn late(&mut self, axes: &str) -> String {
        let name = self.declare("c", Role::Local, &FLAT, axes, Access::Direct);
        let length = crate::text::product(&self.named(&name).array.axes);
        self.prologue += &format!("let mut {name} = vec![Default::default(); {length}];\n");
        name
    }

    /// A nest that writes where a variable from before it points.
    pub(super) fn at_cursor(&mut self, kernel: &Kernel, kind: Spelling) -> String {
        let room = if kernel.cells.len() == 1 { "6 * n + 4" } else { "3 * n * m + 3 * n + 4" };
        let output = self.declare("c", Role::Output, &FLAT, room, Access::Direct);
        let (first, sign) = self.rng.pick(
            &[("0", '+'), ("0", '+'), ("p", '+'), (&format!("{room} - 1"), '-')]
                .map(|(first, sign)| (first.to_owned(), sign)),
        );
        self.variable("next", "usize", &first);
        let value = self.value(kernel);
        let Value { statements, expression } = self.with_optional(kernel, value).bound("value");
        let store = format!("{output}[next] = {};\n", self.number.read(&expression));
        // A step of `p` may be 0.
        let mut step = format!("next {sign}= {};\n", self.rng.pick(&["1", "1", "1", "2", "p"]));
        if kind == SkippingCursor {
            let test = self.condition(kernel);
            step = self.rng.pick(&[
                format!("if {test} {{\n{step}}}\n"),
                format!("if {test} {{\ncontinue;\n}}\n{step}"),
                format!("next {sign}= i % 3;\n"),
            ]);
        }
        let steps_first = !step.contains("continue") && self.rng.chance(20);
        let body =
            if steps_first { statements + &step + &store } else { statements + &store + &step };
        if let [rows, columns] = &kernel.cells[..]
            && self.rng.chance(30)
        {
            let row = self.looped(columns, &body);
            return self.looped(rows, &format!("{row}next {sign}= p;\n"));
        }
        self.nested(&kernel.cells, &body)
    }

    /// A test of the counters, or of the variable `value`.
    pub(super) fn condition(&mut self, kernel: &Kernel) -> String {
        let last = &kernel.cells[kernel.cells.len() - 1].counter;
        let positive = format!("value > {}", self.zero());
        self.rng.pick(&[
            positive,
            format!("(i + {last}) % 3 != 1"),
            format!("{last} != 5"),
            "p != 1".to_owned(),
        ])
    }

    /// `value`, which also goes to an optional output if one is wanted.
    pub(super) fn with_optional(&mut self, kernel: &Kernel, value: Value) -> Value {
        if !self.wants(Optional) {
            return value;
        }
        let mut value = value.bound("shared");
        value.statements += &self.optional(kernel, &self.number.read("shared"));
        value
    }

    /// A statement that gives `value` to an output which may be `None`.
    fn optional(&mut self, kernel: &Kernel, value: &str) -> String {
        self.used.insert(Optional);
        let (axes, at) = if self.rng.bool() { ("n", "i") } else { kernel.target };
        let name = self.declare("d", Role::Output, &FLAT, axes, Access::Optional);
        let adds = self.rng.chance(70);
        let store = self.store(&name, at, value, adds);
        match self.rng.u32(0..5) {
            0 => format!("if let Some({name}) = &mut {name} {{\n{store}}}\n"),
            1 => format!("if let Some(ref mut {name}) = {name} {{\n{store}}}\n"),
            2 => format!(
                "match {name}.as_deref_mut() {{\nSome({name}) => {{\n{store}}}\nNone => {{}}\n}}\n"
            ),
            _ => format!("if let Some({name}) = {name}.as_mut() {{\n{store}}}\n"),
        }
    }
}

//! Sweeps over a whole grid, whose cells near its border lack some neighbours.

use crate::program::array::Role;
use crate::program::grids::Author;
use crate::program::grids::edges::Index;
use crate::program::grids::loops::{Axis, COLUMN, ROW, counters, each, extents, when, whole};
use crate::random::Choose;

/// Loops over the neighbours of a cell.
struct Around {
    /// The pattern and the iterator of each.
    loops: Vec<(String, String)>,
    indices: Vec<Index>,
    /// A small number that differs between the neighbours.
    weight: String,
}

impl Author {
    pub(super) fn borders(&mut self) -> String {
        let has_loops = self.rng.chance(65);
        let axes = if has_loops { &[ROW, COLUMN] } else { self.axes(2) };
        self.declare("a", Role::Input, &extents(axes));
        self.declare("b", Role::Output, &extents(axes));
        let mut target = counters(axes);
        if self.has("near miss: write at the edge", 12) {
            let (edge, axis) = (self.mapping(), self.rng.usize(0..axes.len()));
            let by = self.rng.pick(&[-1, 1]);
            target[axis] = self.brought_back(edge, &self.shifted(axes[axis], by));
        }
        let target = self.cell("b", &target);
        let body = if has_loops {
            self.window_at_edge(&target)
        } else if self.rng.chance(35) {
            self.branching_stencil(axes, "a", &target, &[])
        } else if self.rng.chance(40) {
            self.guarded_reads(axes, &target)
        } else {
            self.mapped_stencil(axes, "a", &target, &[])
        };
        whole(axes, &body)
    }

    /// Stores in `target` a blend of `others` and of neighbours whose indices are brought back.
    pub(super) fn mapped_stencil(
        &mut self,
        axes: &[Axis],
        source: &str,
        target: &str,
        others: &[String],
    ) -> String {
        let (edge, mut terms, mut names) = (self.mapping(), others.to_vec(), String::new());
        for (term, offset) in self.offsets(axes.len()).into_iter().enumerate() {
            let indices = axes.iter().zip(offset).map(|(&axis, by)| match by {
                0 => axis.0.to_owned(),
                _ => self.brought_back(edge, &self.shifted(axis, by)),
            });
            let (statements, indices) = self.named(&format!("at{term}_"), indices.collect());
            names += &statements;
            terms.push(self.cell(source, &indices));
        }
        format!("{names}{target} = {};\n", self.blend(&terms))
    }

    /// The same with a branch for the cells of the border.
    pub(super) fn branching_stencil(
        &mut self,
        axes: &[Axis],
        source: &str,
        target: &str,
        others: &[String],
    ) -> String {
        let (mut terms, mut tests) = (others.to_vec(), Vec::new());
        for (axis, (counter, extent)) in axes.iter().enumerate() {
            for by in [-1, 1] {
                let offset: Vec<_> =
                    (0..axes.len()).map(|at| if at == axis { by } else { 0 }).collect();
                terms.push(self.neighbour(source, axes, &offset));
            }
            tests.push(format!("{counter} {}", self.rng.pick(&["== 0", "== 0", "< 1", "<= 1"])));
            tests.push(self.rng.pick(&[
                format!("{counter} == {extent} - 1"),
                format!("{counter} + 1 == {extent}"),
                format!("{counter} + 2 >= {extent}"),
            ]));
        }
        if self.has("near miss: a side without a test", 10) {
            tests.swap_remove(self.rng.usize(0..tests.len()));
        }
        if self.has("near miss: a test in the middle", 12) {
            tests.push(self.rng.pick(&["i == 5", "i == n / 2", "i % 4 == 3"]).to_owned());
        }
        let (test, inner) = (tests.join(" || "), self.blend(&terms));
        let outer = self.cell(source, &counters(axes));
        match self.variant(&["if statement", "if expression", "continue"]) {
            "if statement" => {
                format!("if {test} {{\n{target} = {outer};\n}} else {{\n{target} = {inner};\n}}\n")
            }
            "if expression" => format!("{target} = if {test} {{ {outer} }} else {{ {inner} }};\n"),
            _ => format!("if {test} {{\n{target} = {outer};\ncontinue;\n}}\n{target} = {inner};\n"),
        }
    }

    /// Counts the larger neighbours, each of which is read only behind a test.
    fn guarded_reads(&mut self, axes: &[Axis], target: &str) -> String {
        self.traits.push("reads behind tests");
        let (edge, centre) = (self.padding(), self.cell("a", &counters(axes)));
        let mut terms = Vec::new();
        for offset in self.offsets(axes.len()) {
            let indices: Vec<_> =
                axes.iter().zip(offset).map(|(&axis, by)| self.shifted(axis, by)).collect();
            let tests: Vec<_> = indices.iter().map(|index| self.tested(edge, index)).collect();
            let [inside, outside, at] = [0, 1, 2]
                .map(|part| tests.iter().map(|test| test[part].as_str()).collect::<Vec<_>>());
            let is_larger = format!("{} > {centre}", self.cell("a", &at));
            let test = match self.rng.u32(0..3) {
                0 => format!("{} && {is_larger}", inside.join(" && ")),
                1 => format!("{} || {is_larger}", outside.join(" || ")),
                _ => format!("{centre} > alpha && {} && {is_larger}", inside.join(" && ")),
            };
            terms.push(self.cast(&test));
        }
        format!("{target} = {};\n", self.blend(&terms))
    }

    /// Folds a window that may reach over the edge into `target`, or spreads a cell over it.
    fn window_at_edge(&mut self, target: &str) -> String {
        let Around { loops, indices, weight } = self.around();
        // What each axis does before the term, the condition for the term, and its indices.
        let (mut heads, mut inside, mut at) = (Vec::new(), Vec::new(), Vec::new());
        if self.rng.chance(55) {
            let edge = self.mapping();
            let mapped = indices.iter().map(|index| self.brought_back(edge, index)).collect();
            let (names, named) = self.named("at", mapped);
            (heads, at) = (names.split_inclusive('\n').map(str::to_owned).collect(), named);
        } else {
            let (edge, skips) = (self.padding(), self.has("continue", 50));
            for [is_inside, is_outside, value] in
                indices.iter().map(|index| self.tested(edge, index))
            {
                if skips {
                    heads.push(when(&is_outside, "continue;\n"))
                } else {
                    inside.push(is_inside)
                }
                at.push(value);
            }
        }
        let (number, centre) = (self.number, self.cell("a", &["i", "j"]));
        let read = self.cell("a", &at);
        let fold =
            self.variant(&["sum", "sum", "sum", "sum", "maximum", "count", "near miss: scatter"]);
        let mut body = match fold {
            "sum" => number.add_to("s", &number.apply(&read, '*', &weight)),
            "maximum" => self.raise("s", &read),
            "count" => {
                when(&format!("{read} > alpha || {centre} > alpha"), &number.add_to("s", &weight))
            }
            _ => number.add_to(&self.cell("b", &at), &number.apply(&centre, '*', &weight)),
        };
        if !inside.is_empty() {
            body = when(&inside.join(" && "), &body);
        }
        let is_hoisted = loops.len() == 2 && self.rng.bool();
        for (depth, (pattern, iterator)) in loops.iter().enumerate().rev() {
            let own = heads.split_off(if is_hoisted { depth.min(heads.len()) } else { 0 });
            body = each(pattern, iterator, &(own.concat() + &body));
        }
        if fold == "near miss: scatter" {
            return body;
        }
        format!("let mut s = {};\n{body}{target} = s;\n", number.zero())
    }

    fn around(&mut self) -> Around {
        let signed = self.signed;
        let form = self.variant(&[
            "unsigned steps",
            "unsigned steps",
            "signed steps",
            "listed steps",
            "listed pairs",
        ]);
        let radius = self.rng.pick(&["k / 2", "k / 2", "k / 2", "k / 2", "1", "2"]);
        self.prologue += &format!("let r: usize = {radius};\n");
        let radius = if radius.len() == 1 { radius } else { "r" };
        let steps = [(ROW, "v"), (COLUMN, "u")];
        let indices = steps.map(|((counter, extent), step)| match form {
            "unsigned steps" => Index {
                signed: format!(
                    "({counter} as {signed} + {step} as {signed} - {radius} as {signed})"
                ),
                unsigned: Some([format!("{counter} + {step}"), radius.to_owned()]),
                extent,
            },
            _ => Index {
                signed: format!("({counter} as {signed} + {step})"),
                unsigned: None,
                extent,
            },
        });
        let mut loops = steps
            .map(|(_, step)| {
                let iterator = match form {
                    "unsigned steps" => format!("0..2 * {radius} + 1usize"),
                    "signed steps" => format!("-({radius} as {signed})..={radius} as {signed}"),
                    _ => format!(
                        "[{}{signed}]",
                        self.rng.pick(&["-1, 0, 1", "1, -1", "0, -2, 1", "2, 2, -1"])
                    ),
                };
                (step.to_owned(), iterator)
            })
            .to_vec();
        if form == "listed pairs" {
            let pairs: Vec<_> =
                self.offsets(2).iter().map(|by| format!("({}, {})", by[0], by[1])).collect();
            let list = format!("[({signed}, {signed}); {}] = [{}]", pairs.len(), pairs.join(", "));
            let (declaration, pattern, iterator) = self.rng.pick(&[
                ("let near", "(v, u)", "near"),
                ("let near", "&(v, u)", "&near"),
                ("const NEAR", "(v, u)", "NEAR"),
            ]);
            self.prologue += &format!("{declaration}: {list};\n");
            loops = vec![(pattern.to_owned(), iterator.to_owned())];
        }
        let weight = if form == "unsigned steps" && self.rng.chance(70) {
            self.declare("taps", Role::Input, "k + 5, k + 5");
            self.cell("taps", &["v", "u"])
        } else {
            let varying = self.cast("3 * v + u + 20");
            self.rng.pick(&["alpha".to_owned(), varying])
        };
        Around { loops, indices: indices.into(), weight }
    }
}

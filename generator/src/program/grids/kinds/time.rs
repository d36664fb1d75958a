//! Time loops around several sweeps, which may exchange their buffers.

use crate::program::array::Role;
use crate::program::grids::Author;
use crate::program::grids::loops::{Axis, counters, each, extents, when, whole};
use crate::random::Choose;

impl Author {
    pub(super) fn time_loop(&mut self) -> String {
        let axes = self.axes(1);
        let form = self.variant(&[
            "two buffers",
            "two buffers",
            "three buffers",
            "there and back",
            "fields",
            "copy back",
        ]);
        let names = if matches!(form, "three buffers" | "fields") {
            &["a", "b", "e"][..]
        } else {
            &["a", "b"]
        };
        let mut exchange = String::new();
        if form.ends_with("buffers") {
            exchange = self.declare_exchanged(names, &extents(axes));
        } else {
            names.iter().for_each(|name| self.declare(name, Role::Output, &extents(axes)));
        }
        let [a, b] = ["a", "b"].map(|name| self.cell(name, &counters(axes)));
        let mut stages = match form {
            "two buffers" => vec![self.sweep(axes, "a", "b", &[])],
            "three buffers" => vec![self.sweep(axes, "b", "e", &["a"])],
            "there and back" => {
                vec![self.sweep(axes, "a", "b", &[]), self.sweep(axes, "b", "a", &[])]
            }
            "fields" => vec![
                self.sweep(axes, "e", "a", &["a"]),
                self.sweep(axes, "e", "b", &["b"]),
                self.sweep(axes, "a", "e", &["e", "b"]),
            ],
            _ => vec![self.sweep(axes, "a", "b", &[]), whole(axes, &format!("{a} = {b};\n"))],
        };
        for _ in 0..self.rng.pick(&[0, 0, 1, 1, 2]) {
            let name = self.rng.pick(names);
            let boundary = self.boundary(axes, name);
            stages.insert(self.rng.usize(0..=stages.len()), boundary);
        }
        if !exchange.is_empty() {
            if self.has("near miss: exchange in some steps", 8) {
                exchange = when("t % 3 != 1", &exchange);
            }
            let is_early = self.has("early exchange", 25);
            stages.insert(
                if is_early { self.rng.usize(0..stages.len()) } else { stages.len() },
                exchange,
            );
        }
        let steps = self.rng.pick(&[
            "0..k",
            "0..k",
            "0..k",
            "0..k",
            "1..=k",
            "2..k + 2",
            "0..5usize",
            "(0..k).rev()",
        ]);
        each("t", steps, &stages.concat())
    }

    /// Writes `target` from neighbours in `source`, and from its own place in the arrays `others`.
    fn sweep(&mut self, axes: &[Axis], source: &str, target: &str, others: &[&str]) -> String {
        let mut at = counters(axes);
        let target = self.cell(target, &at);
        let mut terms: Vec<_> = others.iter().map(|name| self.cell(name, &at)).collect();
        if self.has("uses the step", 30) {
            terms.push(self.cast("t"));
        }
        if self.has("near miss: a distant row", 10) {
            at[0] = self.rng.pick(&["n - 1 - i", "0", "n - 1", "i / 2", "t % n"]).to_owned();
            terms.push(self.cell(source, &at));
        }
        match self.rng.u32(0..10) {
            0 | 1 => return whole(axes, &self.mapped_stencil(axes, source, &target, &terms)),
            2 => return whole(axes, &self.branching_stencil(axes, source, &target, &terms)),
            _ => {}
        }
        let offsets = self.offsets(axes.len());
        terms.extend(offsets.iter().map(|by| self.neighbour(source, axes, by)));
        let mut body = format!("{target} = {};\n", self.blend(&terms));
        if self.has("running maximum", 8) {
            let name = format!("top{}", self.results.len());
            self.variable(&name, self.number.name, &self.number.zero());
            body += &self.raise(&name, &target);
        }
        if self.has("rows that depend on the step", 8) {
            let range = self.inner_range("n", [2, 2]);
            let inner: Vec<_> = offsets.iter().map(|by| by[1..].to_vec()).collect();
            return each("i", &format!("t + {range}"), &self.interior(&axes[1..], &inner, &body));
        }
        self.interior(axes, &offsets, &body)
    }

    /// Sets one face of the array `name`, which in one dimension is a cell.
    fn boundary(&mut self, axes: &[Axis], name: &str) -> String {
        self.traits.push("boundary");
        let mut others = axes.to_vec();
        let axis = self.rng.usize(0..axes.len());
        let (_, extent) = others.remove(axis);
        let (last, middle) = (format!("{extent} - 1"), format!("{extent} / 2"));
        let places = self.rng.pick(&[
            ["0", "1"],
            ["0", &last],
            [&last, "0"],
            [&last, &last],
            [&middle, &middle],
        ]);
        let [target, source] = places.map(|place| {
            let mut at = counters(axes);
            at[axis] = place.to_owned();
            self.cell(name, &at)
        });
        let value = self.blend(&[source, self.cast("t")]);
        whole(&others, &format!("{target} = {value};\n"))
    }
}

//! Windows that stay inside their operand: filters, pooling and scatters.

use crate::program::array::Role;
use crate::program::grids::Author;
use crate::program::grids::loops::{each, whole};
use crate::random::Choose;

/// The loops of a window and of its positions, and the indices that they make.
#[derive(Default)]
struct Window {
    /// The counter and the extent of each loop over positions.
    positions: Vec<(&'static str, &'static str)>,
    /// The counter and the range of each loop of the window.
    steps: Vec<(&'static str, String)>,
    /// The extent and the index of each axis of the grid that the window slides over.
    wide: Vec<(String, String)>,
    /// The same for the grid that has a cell for each position.
    narrow: Vec<(String, String)>,
    /// And for the weights.
    taps: Vec<(String, String)>,
}

impl Author {
    pub(super) fn windows(&mut self) -> String {
        let form = self.variant(&["filter", "filter", "filter", "pooling", "scatter", "scatter"]);
        let mut window = self.window();
        self.add_channels(&mut window);
        let (wide, narrow) = match form {
            "scatter" => (Role::Output, Role::Input),
            _ => (Role::Input, Role::Output),
        };
        let wide = self.operand("wide", wide, &window.wide);
        let narrow = self.operand("narrow", narrow, &window.narrow);
        let tap = self.operand("taps", Role::Input, &window.taps);
        if self.has("columns of the window first", 12) {
            window.steps.reverse();
        }
        let steps = |body: &str| {
            let steps = window.steps.iter().rev();
            steps.fold(body.to_owned(), |body, (counter, range)| each(counter, range, &body))
        };
        let number = self.number;
        let (zero, term) = (number.zero(), number.apply(&wide, '*', &tap));
        let body = match form {
            "pooling" => {
                format!("let mut s = {zero};\n{}{narrow} = s;\n", steps(&self.raise("s", &wide)))
            }
            "scatter" if self.has("source in a variable", 40) => {
                format!(
                    "let g = {narrow};\n{}",
                    steps(&number.add_to(&wide, &number.apply("g", '*', &tap)))
                )
            }
            "scatter" => steps(&number.add_to(&wide, &number.apply(&narrow, '*', &tap))),
            _ if self.has("sum in the cell", 30) => {
                let start =
                    if self.rng.bool() { format!("{narrow} = alpha;\n") } else { String::new() };
                start + &steps(&number.add_to(&narrow, &term))
            }
            _ if self.has("two sums", 20) => format!(
                "let (mut s, mut top) = ({zero}, {zero});\n{}{narrow} = {};\n",
                steps(&(number.add_to("s", &term) + &self.raise("top", &wide))),
                number.apply("s", '-', "top"),
            ),
            _ => format!(
                "let mut s = {};\n{}{narrow} = {};\n",
                self.rng.pick(&[zero.as_str(), &zero, "alpha", &narrow]),
                steps(&number.add_to("s", &term)),
                self.rng.pick(&["s", "s", &number.apply("s", '*', "alpha")]),
            ),
        };
        if self.has("columns first", 10) {
            window.positions.reverse();
        }
        whole(&window.positions, &body)
    }

    /// Declares an array with these extents and indices, and returns its cell.
    fn operand(&mut self, name: &str, role: Role, axes: &[(String, String)]) -> String {
        let (extents, indices): (Vec<_>, Vec<_>) = axes.iter().cloned().unzip();
        self.declare(name, role, &extents.join(", "));
        self.cell(name, &indices)
    }

    fn window(&mut self) -> Window {
        self.is_line = self.has("1D", 15);
        let is_fitted = self.has("positions that fit the grid", 30);
        let stride = self.rng.pick(&["", "", "", "", " * 2", " * 3", " * p", " * p"]);
        let mut size = self.rng.pick(&["k", "k", "k", "2", "3", "5"]);
        let dilation = if !is_fitted && self.has("dilated", 12) { " * 2" } else { "" };
        let mut window = Window::default();
        let axes = [("i", "n", "rows", "v"), ("j", "m", "columns", "u")];
        for (counter, extent, fitted, step) in axes.into_iter().take(2 - usize::from(self.is_line))
        {
            if self.rng.chance(12) {
                size = self.rng.pick(&["k", "1", "4"]);
            }
            let mut wide = (
                format!("{extent}{stride} + {size}{dilation}"),
                format!("{counter}{stride} + {step}{dilation}"),
            );
            if is_fitted {
                self.prologue += &format!(
                    "let {fitted} = if {extent} < {size} {{ 0 }} else {{ ({extent} - {size}) / (1usize{stride}).max(1) + 1 }};\n"
                );
                wide.0 = extent.to_owned();
            } else if self.has("offset", 20) {
                wide = (wide.0 + " + 2", wide.1 + " + 2");
            }
            let range = match self.rng.u32(0..14) {
                0 => format!("(0..{size}).rev()"),
                1 => format!("1..{size}"),
                _ => format!("0..{size}"),
            };
            let is_flipped = self.has("flipped weights", 10);
            let tap = if is_flipped { format!("{size} - 1 - {step}") } else { step.to_owned() };
            window.positions.push((counter, if is_fitted { fitted } else { extent }));
            window.steps.push((step, range));
            window.wide.push(wide);
            window.narrow.push((extent.to_owned(), counter.to_owned()));
            window.taps.push((size.to_owned(), tap));
        }
        window
    }

    fn add_channels(&mut self, window: &mut Window) {
        let count = self.rng.pick(&["p", "p", "3"]);
        let axis = (count.to_owned(), "c".to_owned());
        let (none, first, last) = ("one channel", "channels first", "channels last");
        let layout = self.variant(&[none, none, none, first, last, last]);
        if layout == none {
            return;
        }
        let place = |length: usize| if layout == first { 0 } else { length };
        let is_summed = self.has("sum over channels", 25);
        window.wide.insert(place(window.wide.len()), axis.clone());
        if is_summed || self.has("depthwise", 65) {
            window.taps.insert(place(window.taps.len()), axis.clone());
        }
        if is_summed {
            window.steps.insert(place(window.steps.len()), ("c", format!("0..{count}")));
        } else {
            window.narrow.insert(place(window.narrow.len()), axis);
            window.positions.insert(place(window.positions.len()), ("c", count));
        }
    }
}

//! A nest before its containers and sizes are chosen.
//!
//! Its text names a cell as `@a[i, j]`, sizes as in [`shape`](super::shape), and scalar parameters
//! as in [`SCALARS`].

use fastrand::Rng;

use super::element::Element;
use super::shape::Shape;
use crate::random::weighted;
use crate::text::items;

pub const SCALARS: [&str; 3] = ["alpha", "beta", "limit"];

#[derive(Clone)]
pub struct Array {
    pub name: String,
    pub element: Element,
    /// The extent of each axis.
    pub axes: Vec<String>,
    pub is_written: bool,
}

impl Array {
    /// About how many cells it has.
    pub fn cells(&self, shape: &Shape) -> usize {
        self.axes.iter().map(|axis| shape.leading_term(axis)).product()
    }
}

pub struct Draft {
    pub rng: Rng,
    /// The element of the inputs.
    pub input: Element,
    /// The type that the body computes in.
    pub number: Element,
    pub arrays: Vec<Array>,
    /// The updates in a call, as a product of sizes.
    pub updates: String,
    /// The least value of a free size.
    pub least: usize,
    /// Whether the nest is pointless on an output full of zeros.
    pub in_place: bool,
    /// Whether the nest accumulates into one variable, `total`.
    pub is_reduction: bool,
    /// Whether the nest updates `total` beside its outputs, in the written order.
    pub has_total: bool,
}

impl Draft {
    pub fn new(mut rng: Rng) -> Self {
        use Element::*;
        let types = [
            (32, (F32, F32)),
            (24, (F64, F64)),
            (12, (I32, I32)),
            (6, (I64, I64)),
            (5, (U32, U32)),
            (4, (U8, U32)),
            (4, (U8, I32)),
            (4, (U8, F32)),
            (4, (I8, I32)),
            (1, (I8, F32)),
            (2, (F32, F64)),
        ];
        let (input, number) = weighted(&mut rng, &types);
        let (arrays, updates) = (Vec::new(), String::new());
        Self {
            rng,
            input,
            number,
            arrays,
            updates,
            least: 2,
            in_place: false,
            is_reduction: false,
            has_total: false,
        }
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.u32(..choices.len() as u32) as usize].clone()
    }

    /// Makes `element` the type of the inputs and of the body, in `percent` of the nests.
    pub fn sometimes(&mut self, percent: u32, element: Element) {
        if self.chance(percent) {
            (self.input, self.number) = (element, element);
        }
    }

    /// A cell of the array `name`, which is declared at its first use.
    fn cell(
        &mut self,
        name: &str,
        element: Element,
        is_written: bool,
        axes: &str,
        at: &str,
    ) -> String {
        if self.arrays.iter().all(|array| array.name != name) {
            let axes = items(axes).into_iter().map(str::to_owned).collect();
            self.arrays.push(Array { name: name.to_owned(), element, axes, is_written });
        }
        format!("@{name}[{at}]")
    }

    pub fn read_as(&mut self, element: Element, name: &str, axes: &str, at: &str) -> String {
        self.cell(name, element, false, axes, at)
    }

    /// A cell of an input, cast to the type of the body.
    pub fn read(&mut self, name: &str, axes: &str, at: &str) -> String {
        let cell = self.read_as(self.input, name, axes, at);
        if self.input == self.number { cell } else { format!("({cell} as {})", self.number) }
    }

    /// A cell of an input that has the type of the body.
    pub fn weight(&mut self, name: &str, axes: &str, at: &str) -> String {
        self.read_as(self.number, name, axes, at)
    }

    pub fn write_as(&mut self, element: Element, name: &str, axes: &str, at: &str) -> String {
        self.cell(name, element, true, axes, at)
    }

    /// A cell of the output.
    pub fn out(&mut self, axes: &str, at: &str) -> String {
        self.write_as(self.number, "out", axes, at)
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Array> {
        self.arrays.iter().filter(|array| array.is_written)
    }

    /// About how often a call updates one cell.
    pub fn depth(&self, shape: &Shape) -> usize {
        let cells = self.outputs().map(|array| array.cells(shape)).min();
        cells.map_or(1, |cells| shape.leading_term(&self.updates).div_ceil(cells))
    }
}

/// `body` inside loops such as `i in 0..n, j in 0..m`.
pub fn loops(headers: &str, body: &str) -> String {
    let nest = |inner, header| format!("for {header} {{\n{inner}\n}}");
    items(headers).into_iter().rev().fold(body.trim().to_owned(), nest)
}

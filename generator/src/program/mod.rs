//! One random program for each seed: a function with the attribute, its twin without, and inputs.
//!
//! Every program is valid Rust. Whether its nest may be reordered is left to chance.

mod array;
mod call;
mod driver;
mod features;
mod grids;
mod in_place;
mod int;
mod loops;
mod number;
mod operand;
mod options;
mod passes;
mod source;
mod spellings;
mod statement;
mod trials;
mod value;

use fastrand::Rng;
use features::Feature;
pub use grids::Kind as GridKind;
use int::SIZES;
use loops::Counter;
use operand::Operand;
use source::either;
pub use source::{Family, Program};
pub use spellings::{Spelled, Spelling};
use value::Arithmetic;

/// What has been chosen so far, and what is in scope at the place that is being written.
struct Generator {
    rng: Rng,
    element: &'static str,
    arithmetic: Arithmetic,
    fma: bool,
    counter_type: &'static str,
    /// Whether indices cast each counter to `usize`, rather than their result.
    casts_counters: bool,
    /// Whether loops borrow rows and iterate over slices.
    slices_rows: bool,
    /// The sizes that are literals or constants.
    fixed_sizes: [Option<i64>; SIZES.len()],
    /// Where loops start, which leaves room for neighbours.
    margin: i64,
    /// The percentage of reads that are of an output.
    feedback: u32,
    counters: Vec<Counter>,
    operands: Vec<Operand>,
    outputs: Vec<usize>,
    /// The counters in scope.
    scope: Vec<usize>,
    /// The variables of the element type in scope.
    locals: Vec<String>,
    /// Counts the variables that were declared.
    names: usize,
    /// Counts the reads.
    turn: usize,
    features: Vec<Feature>,
    /// Counts the uses of features.
    uses: u32,
    /// Whether the nest has an extra loop, whose counter is in no index.
    is_repeated: bool,
    /// Whether a trial must be large enough for several threads.
    needs_threads: bool,
    /// The names in `pure(..)`.
    pure: Vec<String>,
    /// What stands before the function.
    items: String,
    /// The statements before the loops.
    prologue: String,
    /// The statements after the loops.
    epilogue: String,
}

impl Generator {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (element, arithmetic) = match rng.u32(0..16) {
            0..5 => ("f64", Arithmetic::Float),
            5..8 => ("f32", Arithmetic::Float),
            8 | 9 => ("i32", Arithmetic::Integer),
            10 | 11 => ("i64", Arithmetic::Integer),
            12 => ("u8", Arithmetic::Wrapping),
            13 => ("i16", Arithmetic::Wrapping),
            _ => ("u32", Arithmetic::Wrapping),
        };
        let other_types = ["i32", "u32", "isize", "i64", "u16", "u8"];
        let is_stencil = rng.u32(0..4) == 0;
        Self {
            element,
            arithmetic,
            fma: arithmetic == Arithmetic::Float && rng.u32(0..5) == 0,
            counter_type: other_types.get(rng.usize(0..24)).unwrap_or(&"usize"),
            casts_counters: rng.bool(),
            slices_rows: rng.u32(0..3) == 0,
            fixed_sizes: [3..14, 3..14, 3..14, 0..4]
                .map(|range| (rng.u32(0..8) == 0).then(|| rng.i64(range))),
            margin: if is_stencil { rng.i64(0..=2) } else { 0 },
            feedback: if is_stencil { 45 } else { 1 },
            counters: Vec::new(),
            operands: Vec::new(),
            outputs: Vec::new(),
            scope: Vec::new(),
            locals: Vec::new(),
            names: 0,
            turn: 0,
            features: Feature::of(seed),
            uses: 0,
            is_repeated: false,
            needs_threads: false,
            pure: vec!["at".to_owned(), "larger".to_owned()],
            items: String::new(),
            prologue: String::new(),
            epilogue: String::new(),
            rng,
        }
    }

    fn function(&mut self) -> String {
        if self.has(Feature::LiteralBounds) {
            self.fix_sizes();
        }
        self.slices_rows |=
            self.wants(Feature::TypedReferences, 70) || self.wants(Feature::Namesakes, 50);
        let (cells, steps) = if self.feedback > 1 {
            *self.weighted(&[(8, (2, 0)), (2, (3, 0)), (2, (2, 1)), (1, (1, 1))])
        } else if self.arithmetic == Arithmetic::Wrapping && self.chance(12) {
            *self.pick(&[(0, 1), (0, 2)])
        } else {
            *self.weighted(&[
                (12, (2, 1)),
                (5, (2, 0)),
                (3, (1, 1)),
                (2, (3, 0)),
                (2, (3, 1)),
                (2, (2, 2)),
                (1, (3, 2)),
            ])
        };
        let mut order: Vec<_> = (0..cells + steps).collect();
        if self.chance(50) {
            self.rng.shuffle(&mut order);
        }
        self.declare_counters(&order);
        self.declare_operands(cells, steps);
        let nest = self.nest(&order, cells);
        if self.wants(Feature::Capitals, 50) {
            self.rebind();
        }

        let attribute = format!("lattice_tile::lattice_tile({})", self.options(&nest));
        // Only in `tile!` is it hidden from the macro what a closure shares between threads.
        let (outside, nest) = match self.rng.u32(0..if self.needs_threads { 1 } else { 8 }) {
            0 => (
                String::new(),
                either(&format!("lattice_tile::tile! {{\n#![{attribute}]\n"), "")
                    + &nest
                    + &either("}\n", ""),
            ),
            1 => (
                either("#[lattice_tile::lattice_tile]\n", ""),
                either(&format!("#[{attribute}]\n"), "") + &nest,
            ),
            _ => (either(&format!("#[{attribute}]\n"), ""), nest),
        };
        let constants: String = SIZES
            .iter()
            .zip(self.fixed_sizes)
            .filter_map(|(name, value)| {
                Some(format!("const {}: usize = {};\n", name.to_uppercase(), value?))
            })
            .collect();
        let table = format!(
            "let table = [[0, 1, 2], [3, 4, 5]].map(|row| row.map(|x| x as {}).to_vec());",
            self.element
        );
        let Self { items, prologue, epilogue, element, .. } = &*self;
        let function = format!(
            "{items}{outside}pub fn nest({}) -> {element} {{\n{constants}{table}\n{prologue}\
             let mut total = alpha;\n{nest}{epilogue}total\n}}\n",
            self.parameters(),
        );
        self.respell(&function)
    }

    fn declare_counters(&mut self, order: &[usize]) {
        self.counters = vec![self.bounds(&[]); order.len()];
        for (depth, &id) in order.iter().enumerate() {
            self.counters[id] = self.bounds(&order[..depth]);
        }
    }

    /// Outputs depend on the first `cells` counters. Inputs tend to share the `steps` after them.
    fn declare_operands(&mut self, cells: usize, steps: usize) {
        if cells > 0 {
            self.outputs = vec![self.add_operand((0..cells).collect(), true)];
            if self.chance(15) {
                let counters = (0..cells).filter(|_| self.chance(85)).collect();
                let second = self.add_operand(counters, true);
                self.outputs.push(second);
            }
        }
        for input in 0..self.rng.usize(2..=3) {
            let odds = |id: usize| match id {
                _ if id >= cells => 90,
                _ if steps == 0 => 80,
                _ if id % 2 == input % 2 => 95,
                _ => 10,
            };
            let counters = (0..cells + steps).filter(|&id| self.chance(odds(id))).collect();
            self.add_operand(counters, false);
        }
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(0..100) < percent
    }

    fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.rng.usize(0..choices.len())]
    }

    fn weighted<'a, T>(&mut self, choices: &'a [(u32, T)]) -> &'a T {
        let tickets = choices.iter().flat_map(|(weight, choice)| (0..*weight).map(move |_| choice));
        let tickets: Vec<_> = tickets.collect();
        tickets[self.rng.usize(0..tickets.len())]
    }
}

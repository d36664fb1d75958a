//! Programs whose outer loops hold several passes, which hand rows and values to each other.
//!
//! A [`pass`] computes a [`term`] at each `j` and gives it to some [`sinks`]. Other [`blocks`] stand
//! between the passes, and a third of the programs have one of the [`misses`]. Text names a cell as
//! `@a[i, j]` until [`arrays`] spells it.

mod arrays;
mod blocks;
mod driver;
mod function;
mod loops;
mod misses;
mod pass;
mod sinks;
mod term;

use fastrand::Rng;

use super::Program;
use crate::program::array::Array;
use crate::program::number::Number;
use crate::random::Choose;
use arrays::Style;
use loops::{Counter, Span};

/// What has been chosen so far, and what the passes so far have left for the next.
struct Composer {
    rng: Rng,
    number: Number,
    style: Style,
    /// The percentage of loops that iterate over slices where they can.
    iterates: u32,
    /// The loops around the passes. One of them counts `i` up to `n`.
    outer: Vec<Counter>,
    /// Whether `i` starts at 1.
    looks_back: bool,
    /// Whether rows are chunks, which cannot be empty.
    has_chunks: bool,
    /// What `j` runs over.
    span: Span,
    arrays: Vec<Array>,
    /// The places that hold results. Those that mention `j` are rows.
    results: Vec<String>,
    /// The results that nothing has read yet.
    unread: Vec<String>,
    /// The places that are overwritten at the end of each iteration.
    closing: Vec<String>,
    /// The variables from before the loops, and their declarations.
    variables: Vec<String>,
    prologue: String,
    /// The iterations of the inner loops, as products of sizes.
    costs: Vec<String>,
    /// Counts the names that were declared.
    names: usize,
    /// The names of the blocks.
    traits: Vec<&'static str>,
}

/// Statements of the outer loops' body.
type Block = fn(&mut Composer) -> String;

pub fn program(seed: u64) -> Program {
    let mut composer = Composer::new(seed);
    let function = composer.function();
    let driver = composer.driver();
    Program::of(&function, &driver, format!("{:?}", composer.traits))
}

impl Composer {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut composer = Self {
            number: Number::choose(&mut rng),
            style: Style::choose(&mut rng),
            iterates: [0, 0, 0, 30, 80][rng.usize(0..5)],
            outer: Vec::new(),
            looks_back: false,
            has_chunks: false,
            span: Span::up_to("m"),
            arrays: Vec::new(),
            results: Vec::new(),
            unread: Vec::new(),
            closing: Vec::new(),
            variables: Vec::new(),
            prologue: String::new(),
            costs: Vec::new(),
            names: 0,
            traits: vec!["passes"],
            rng,
        };
        composer.choose_loops();
        composer
    }

    /// The body of the outer loops.
    fn body(&mut self) -> String {
        let count = self.weighted(&[(4, 1), (5, 2), (3, 3), (1, 4)]);
        let mut chosen: Vec<_> = (0..count).map(|_| self.weighted(blocks::ALL)).collect();
        if self.chance(33) {
            self.traits.push("near miss");
            chosen.pop();
            let (position, miss) = (self.rng.usize(0..count), self.weighted(misses::ALL));
            chosen.insert(position, miss);
        }
        let mut body = String::new();
        for (name, block) in chosen {
            self.traits.push(name);
            body += &block(self);
        }
        body + &self.conclusion()
    }

    /// A new name.
    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Declares a variable before the loops. The twins' values of it are compared.
    fn variable(&mut self, stem: &str, value: &str) -> String {
        let name = self.name(stem);
        self.prologue += &format!("let mut {name} = {value};\n");
        self.variables.push(name.clone());
        name
    }

    /// Makes `place` a result, which later statements read.
    fn publish(&mut self, place: &str) {
        self.results.push(place.to_owned());
        self.unread.push(place.to_owned());
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.chance(percent)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        self.rng.pick(choices)
    }

    fn weighted<T: Copy>(&mut self, choices: &[(u32, T)]) -> T {
        crate::random::weighted(&mut self.rng, choices)
    }
}

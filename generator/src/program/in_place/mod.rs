//! Programs whose nests read what earlier iterations wrote.
//!
//! One of the [`kinds`] is written from [`statements`] in some [`arithmetic`], and a third of the
//! programs then get one of the [`misses`]. Text has a statement or a brace on each of its [`lines`],
//! and names a cell as `@a[i, j]` until [`arrays`] spells it.

mod arithmetic;
mod arrays;
mod driver;
mod function;
mod kinds;
mod lines;
mod misses;
mod statements;

use fastrand::Rng;

use super::Program;
use crate::random::{Choose, weighted};
use arithmetic::Arithmetic;
use arrays::{Operand, Style};
use statements::Sum;

/// What has been chosen so far.
struct Author {
    rng: Rng,
    arithmetic: Arithmetic,
    sum: Sum,
    style: Style,
    /// The variant of the harness's `Data` that the arguments hold.
    data: &'static str,
    /// Whether a loop over `b` stands around the nest.
    is_batched: bool,
    /// Whether each axis has a cell more than the loops need, so that a near miss stays in bounds.
    has_spare: bool,
    operands: Vec<Operand>,
    /// The variables from before the loops, and their declarations.
    variables: Vec<String>,
    prologue: String,
    /// The names of the choices.
    traits: Vec<&'static str>,
}

pub fn program(seed: u64) -> Program {
    let mut rng = Rng::with_seed(seed);
    let (name, algebra, kind) = weighted(&mut rng, kinds::ALL);
    let mut author = Author {
        arithmetic: Arithmetic::choose(&mut rng, algebra),
        sum: rng.pick(&[Sum::InCell, Sum::InCell, Sum::FromCell, Sum::FromZero]),
        style: Style::choose(&mut rng),
        data: "Matrix",
        is_batched: rng.chance(10),
        has_spare: false,
        operands: Vec::new(),
        variables: Vec::new(),
        prologue: String::new(),
        traits: vec!["in place", name],
        rng,
    };
    let mut nest = kind(&mut author);
    if author.chance(33) {
        nest = author.near_miss(&nest);
    }
    let function = author.function(&nest);
    let driver = author.driver();
    Program::of(&function, &driver, format!("{:?}", author.traits))
}

impl Author {
    /// One of the `names`, which becomes a trait of the program.
    fn variant(&mut self, names: &[&'static str]) -> &'static str {
        let name = self.rng.pick(names);
        self.traits.push(name);
        name
    }

    /// Whether the program has the trait `name`, as `percent` of those that could have it do.
    fn has(&mut self, name: &'static str, percent: u32) -> bool {
        let has = self.chance(percent);
        self.traits.extend(has.then_some(name));
        has
    }

    /// Declares a variable before the loops. The twins' values of it are compared.
    fn variable(&mut self, name: &str, value: &str) {
        self.prologue += &format!("let mut {name} = {value};\n");
        self.variables.push(name.to_owned());
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.chance(percent)
    }
}

//! Programs whose cells depend on their neighbours in a grid.
//!
//! One of the [`kinds`] is written with the [`loops`], [`edges`] and [`arithmetic`] that they share.
//! A grid has `n` rows and `m` columns. `k` is the size of a window or the number of steps, and `p` a
//! stride or the extent of a third axis.

mod arithmetic;
mod arrays;
mod driver;
mod edges;
mod function;
mod kinds;
mod loops;

use fastrand::Rng;

use super::Program;
use super::array::Array;
use super::number::Number;
use super::operand::Storage;
use crate::random::Choose;
pub use kinds::Kind;

/// What has been chosen so far.
struct Author {
    rng: Rng,
    kind: Kind,
    number: Number,
    /// The container of all grids, unless each has its own.
    storage: Option<&'static Storage>,
    /// The signed type in which indices leave the grid.
    signed: &'static str,
    /// Whether the grid has one axis, which must then be long.
    is_line: bool,
    /// Whether a loop bound underflows on a tiny grid.
    underflows: bool,
    arrays: Vec<Array>,
    /// What stands before the loops.
    prologue: String,
    /// The expressions whose values are compared after the loops.
    results: Vec<String>,
    /// The names of the choices.
    traits: Vec<&'static str>,
}

pub fn program(seed: u64) -> Program {
    let mut author = Author::new(seed);
    let nest = author.nest();
    let function = author.function(&nest);
    let driver = author.driver();
    Program::of(&function, &driver, format!("{:?}", author.traits))
}

impl Author {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let kind = Kind::of(seed);
        Self {
            kind,
            number: arithmetic::number(&mut rng),
            storage: arrays::common_storage(&mut rng),
            signed: rng.pick(&["isize", "i32", "i64"]),
            is_line: false,
            underflows: false,
            arrays: Vec::new(),
            prologue: String::new(),
            results: Vec::new(),
            traits: vec![kind.name()],
            rng,
        }
    }

    /// One of the `names`, which becomes a trait of the program.
    fn variant(&mut self, names: &[&'static str]) -> &'static str {
        let name = self.rng.pick(names);
        self.traits.push(name);
        name
    }

    /// Whether the program has the trait `name`, as `percent` of those that could have it do.
    fn has(&mut self, name: &'static str, percent: u32) -> bool {
        let has = self.rng.chance(percent);
        self.traits.extend(has.then_some(name));
        has
    }

    /// Declares a variable before the loops. The twins' values of it are compared.
    fn variable(&mut self, name: &str, ty: &str, value: &str) {
        self.prologue += &format!("let mut {name}: {ty} = {value};\n");
        self.results.push(name.to_owned());
    }
}

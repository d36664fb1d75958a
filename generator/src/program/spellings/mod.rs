//! Programs that spell a nest as real programs do: with helpers, `push`, rayon, `while` or cursors.
//!
//! Each seed has one spelling of the [`list`] for certain, and up to three others by chance. One of the
//! [`kernels`] says what to compute, [`loops`] and [`value`] spell that, and the result goes to
//! [`stores`], [`vectors`] or [`parallel`] iterators. Text names a cell as `@a[i, j]` until
//! [`operands`] spells it, perhaps by one of the [`helpers`], and the element type as `E`.

mod driver;
mod helpers;
mod item;
mod kernels;
mod list;
mod loops;
mod misses;
mod operands;
mod parallel;
mod stores;
mod value;
mod vectors;
mod whiles;

use std::collections::BTreeSet;

use fastrand::Rng;

use super::Program;
use super::number::{Kind, Number};
use crate::random::{Choose, weighted};
use helpers::Helpers;
use item::Site;
pub use list::Spelling;
use operands::Operand;

/// What the summary needs to know of a program.
pub struct Spelled {
    pub spellings: BTreeSet<Spelling>,
    /// The lines of the annotated twin on which a report of the outermost loop may be.
    pub head: std::ops::RangeInclusive<usize>,
}

/// What has been asked for, and what has been written so far.
struct Writer {
    rng: Rng,
    /// The spellings to use where they fit. An earlier one wins over a later one.
    wanted: Vec<Spelling>,
    used: BTreeSet<Spelling>,
    number: Number,
    /// Whether the function is generic over its element.
    is_generic: bool,
    site: Site,
    operands: Vec<Operand>,
    helpers: Helpers,
    /// Whether the body is in a closure that cannot change a variable from before the nest.
    is_shared: bool,
    /// The statements before and after the nest.
    prologue: String,
    epilogue: String,
    /// The places whose values are compared after the nest.
    variables: Vec<String>,
    /// The type of the nest, if it ends with the function's result.
    result: Option<&'static str>,
    /// Counts the names that were declared.
    names: usize,
}

pub fn program(seed: u64) -> Program {
    let (mut rng, count) = (Rng::with_seed(seed), Spelling::ALL.len() as u64);
    // Consecutive seeds go through the list, and so do those at any other distance.
    let focus = Spelling::ALL[((seed % count + seed / count) % count) as usize];
    let companions = [
        Spelling::HELPERS,
        Spelling::VECTORS,
        Spelling::PARALLEL,
        Spelling::WHILES,
        Spelling::OTHERS,
    ]
    .concat();
    loop {
        let mut wanted = vec![focus];
        for _ in 0..weighted(&mut rng, &[(3, 0), (4, 1), (3, 2), (2, 3)]) {
            wanted.push(rng.pick(&companions));
        }
        let mut writer = Writer::new(rng.fork(), wanted);
        let kernel = writer.kernel();
        let Some(nest) = writer.nest(&kernel) else { continue };
        let item = writer.item(&nest);
        if writer.used.contains(&focus) {
            let driver = writer.driver(&kernel);
            let names: Vec<_> = writer.used.iter().map(|spelling| spelling.name()).collect();
            let program = Program::of(&item, &driver, format!("{names:?}"));
            let spelled = Spelled { spellings: writer.used, head: item::head(&program.annotated) };
            return Program { spelled: Some(spelled), ..program };
        }
    }
}

impl Writer {
    fn new(mut rng: Rng, wanted: Vec<Spelling>) -> Self {
        let site = Site::choose(&mut rng, &wanted);
        let is_generic = site == Site::Function && wanted.contains(&Spelling::LateType);
        let has_helpers = site != Site::Function || wanted.contains(&Spelling::Declared);
        let suits = |number: &Number| match number.kind {
            Kind::Float | Kind::Integer => true,
            Kind::Wrapping => !is_generic,
            Kind::Boxed => !is_generic && !has_helpers,
        };
        let number = std::iter::repeat_with(|| Number::choose(&mut rng)).find(suits);
        Self {
            number: number.expect("the choices do not end"),
            is_generic,
            site,
            wanted,
            used: BTreeSet::new(),
            operands: Vec::new(),
            helpers: Helpers::new(&mut rng),
            is_shared: false,
            prologue: String::new(),
            epilogue: String::new(),
            variables: Vec::new(),
            result: None,
            names: 0,
            rng,
        }
    }

    /// The statements that compute `kernel`, unless the wanted spelling does not fit it.
    fn nest(&mut self, kernel: &kernels::Kernel) -> Option<String> {
        use Spelling::{BlockedOrder, LateType, OuterCursor, SkippingCursor};
        let stores = [BlockedOrder, LateType, OuterCursor, SkippingCursor];
        let sinks = [Spelling::VECTORS, Spelling::MISSED_VECTORS, Spelling::PARALLEL, &stores];
        match self.first_of(&sinks.concat()) {
            None | Some(BlockedOrder | LateType) => Some(self.stored(kernel)),
            Some(sink) => {
                self.used.insert(sink);
                match sink {
                    OuterCursor | SkippingCursor => Some(self.at_cursor(kernel, sink)),
                    _ if Spelling::PARALLEL.contains(&sink) => self.parallel(kernel, sink),
                    _ => self.vector(kernel, sink),
                }
            }
        }
    }

    fn wants(&self, spelling: Spelling) -> bool {
        self.wanted.contains(&spelling)
    }

    fn first_of(&self, choices: &[Spelling]) -> Option<Spelling> {
        self.wanted.iter().copied().find(|spelling| choices.contains(spelling))
    }

    /// Whether `spelling` is wanted. If so, the caller must use it.
    fn uses(&mut self, spelling: Spelling) -> bool {
        self.uses_one_of(&[spelling]).is_some()
    }

    /// The first wanted one of `choices`, which the caller must use.
    fn uses_one_of(&mut self, choices: &[Spelling]) -> Option<Spelling> {
        let first = self.first_of(choices);
        self.used.extend(first);
        first
    }

    /// A new name.
    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Declares a variable before the nest. The twins' values of it are compared.
    fn variable(&mut self, name: &str, ty: &str, value: &str) {
        self.prologue += &format!("let mut {name}: {ty} = {value};\n");
        self.variables.push(name.to_owned());
    }

    fn zero(&self) -> String {
        if self.is_generic { "E::default()".to_owned() } else { self.number.zero() }
    }
}

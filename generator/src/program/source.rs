//! The family of a seed, and the source files of its program.

use super::{Generator, Spelled, Spelling, grids, in_place, passes, spellings};

#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    /// One contraction, sweep or reduction.
    Single,
    /// Several passes in one nest.
    Passes,
    /// One nest, with helpers, `push`, rayon, `while`, cursors or clipped bounds.
    Spellings,
    /// One nest that reads what its earlier iterations wrote.
    InPlace,
    /// Windows, borders, time loops or recurrences over a grid.
    Grids,
}

impl Family {
    /// The family of a seed, unless one is asked for.
    pub fn of(seed: u64) -> Self {
        match seed % 6 {
            2 | 5 => Self::Passes,
            3 => Self::InPlace,
            4 => Self::Spellings,
            _ if seed % 12 == 1 => Self::Grids,
            _ => Self::Single,
        }
    }
}

/// The source files of one program.
pub struct Program {
    pub annotated: String,
    pub plain: String,
    /// Calls the other two, which are its modules.
    pub driver: String,
    /// A list of its rare features, its blocks or its spellings.
    pub traits: String,
    pub spelled: Option<Spelled>,
}

/// Separates the pieces of [`either`].
const SEPARATOR: char = '\0';

/// Text that differs between the twins.
pub fn either(annotated: &str, plain: &str) -> String {
    format!("{SEPARATOR}{annotated}{SEPARATOR}{plain}{SEPARATOR}")
}

impl Program {
    pub fn new(seed: u64, family: Family) -> Self {
        match family {
            Family::Passes => return passes::program(seed),
            Family::Spellings => return spellings::program(seed),
            Family::InPlace => return in_place::program(seed),
            Family::Grids => return grids::program(seed),
            Family::Single => {}
        }
        let mut generator = Generator::new(seed);
        let function = generator.function();
        let driver = generator.driver();
        Self::of(&function, &driver, format!("{:?}", generator.features))
    }

    /// Whether it has a nest that can always be tiled, so that a refusal is a fault.
    pub fn must_compile(&self) -> bool {
        self.spelled.as_ref().is_some_and(|spelled| spelled.spellings.contains(&Spelling::Anchor))
    }

    /// Splits `function` into its twins.
    pub(super) fn of(function: &str, driver: &str, traits: String) -> Self {
        let imports = "use harness::*;\nuse std::collections::VecDeque;\n";
        let twin = |other: usize| {
            let pieces = function.split(SEPARATOR).enumerate();
            let text: String =
                pieces.filter(|(n, _)| n % 3 != other).map(|(_, piece)| piece).collect();
            format!("{imports}{text}")
        };
        Self {
            annotated: twin(2),
            plain: twin(1),
            driver: format!("{imports}mod annotated;\nmod plain;\n{driver}"),
            traits,
            spelled: None,
        }
    }
}

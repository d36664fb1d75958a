//! The family of a seed, and the source files of its program.

use super::{Generator, passes};

#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    /// One contraction, sweep or reduction.
    Single,
    /// Several passes in one nest.
    Passes,
}

impl Family {
    /// The family of a seed, unless one is asked for.
    pub fn of(seed: u64) -> Self {
        if seed % 3 == 2 { Self::Passes } else { Self::Single }
    }
}

/// The source files of one program.
pub struct Program {
    pub annotated: String,
    pub plain: String,
    /// Calls the other two, which are its modules.
    pub driver: String,
    /// A list of its rare features, or of its blocks.
    pub traits: String,
}

/// Separates the pieces of [`either`].
const SEPARATOR: char = '\0';

/// Text that differs between the twins.
pub fn either(annotated: &str, plain: &str) -> String {
    format!("{SEPARATOR}{annotated}{SEPARATOR}{plain}{SEPARATOR}")
}

impl Program {
    pub fn new(seed: u64, family: Family) -> Self {
        if family == Family::Passes {
            return passes::program(seed);
        }
        let mut generator = Generator::new(seed);
        let function = generator.function();
        let driver = generator.driver();
        Self::of(&function, &driver, format!("{:?}", generator.features))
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
        }
    }
}

//! What became of each program, and the summary of a run.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::program::{Spelled, Spelling};

/// What became of one program.
pub enum Outcome {
    /// The macro gave one of its own errors, with this cause, and nothing else.
    Refused(String),
    /// The twins agree. The words are those of the harness.
    Equal(BTreeSet<String>),
    /// The twins disagree, or the process died.
    Different(String),
    /// Only the annotated twin has errors of the compiler.
    Uncompilable(String),
    /// The plain twin or the driver has errors, which is a fault of the generator.
    Invalid(String),
}

impl Outcome {
    /// The whole description of the fault, if it is one.
    pub fn fault(&self) -> Option<&str> {
        match self {
            Self::Refused(_) | Self::Equal(_) => None,
            Self::Different(text) | Self::Uncompilable(text) | Self::Invalid(text) => Some(text),
        }
    }

    pub fn is_fault(&self) -> bool {
        self.fault().is_some()
    }

    fn has(&self, word: &str) -> bool {
        matches!(self, Self::Equal(words) if words.contains(word))
    }
}

/// One line, which starts with `refused`, `plain`, `tiled` or `fault`.
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, text) = match self {
            Self::Equal(_) => {
                f.write_str(if self.has("tiled") { "tiled" } else { "plain" })?;
                return f.write_str(if self.has("parts") { ", as parts" } else { "" });
            }
            Self::Refused(cause) => ("refused", cause),
            Self::Different(text) => ("fault: differs", text),
            Self::Uncompilable(text) => ("fault: does not compile", text),
            Self::Invalid(text) => ("fault: invalid without the attribute", text),
        };
        write!(f, "{kind}: {}", text.lines().find(|line| !line.is_empty()).unwrap_or_default())
    }
}

/// The outcome of each seed.
#[derive(Default)]
pub struct Tally {
    pub outcomes: BTreeMap<u64, Outcome>,
    /// The seeds whose programs have several passes.
    pub passes: BTreeSet<u64>,
    /// The seeds whose programs work in place.
    pub in_place: BTreeSet<u64>,
    /// The programs that were written for their spellings.
    pub spelled: BTreeMap<u64, Spelled>,
}

impl Tally {
    fn count(&self, test: impl Fn(&Outcome) -> bool) -> usize {
        self.outcomes.values().filter(|outcome| test(outcome)).count()
    }

    pub fn faults(&self) -> usize {
        self.count(Outcome::is_fault)
    }

    /// The number of programs for which the harness printed `word`.
    pub fn seen(&self, word: &str) -> usize {
        self.count(|outcome| outcome.has(word))
    }

    /// A table of what became of the programs with each spelling.
    pub fn by_spelling(&self) -> String {
        let row = |name: &str, cells: [String; 5]| {
            format!("{name:<44}{}\n", cells.map(|cell| format!("{cell:>9}")).concat())
        };
        let mut table =
            row("Spelling", ["programs", "faults", "refused", "tiled", "whole"].map(String::from));
        for &spelling in Spelling::ALL {
            let mut counts = [0; 5];
            for (seed, Spelled { spellings, head }) in &self.spelled {
                // What goes with a near miss says nothing about itself.
                let counts_here = spellings.contains(&spelling)
                    && (spelling.is_miss() || !spellings.iter().any(|other| other.is_miss()));
                let Some(outcome) = self.outcomes.get(seed).filter(|_| counts_here) else {
                    continue;
                };
                let is_refused = matches!(outcome, Outcome::Refused(_));
                let is_whole = head.clone().any(|line| outcome.has(&format!("line {line}")));
                let tests = [true, outcome.is_fault(), is_refused, outcome.has("tiled"), is_whole];
                counts.iter_mut().zip(tests).for_each(|(count, test)| *count += usize::from(test));
            }
            let prefix = if spelling.is_miss() { "near miss: " } else { "" };
            table += &row(
                &format!("{prefix}{}", spelling.name()),
                counts.map(|count| count.to_string()),
            );
        }
        table + "`tiled`: some loop ran tiled. `whole`: the outermost one did, or ran as parts.\n"
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let refused = self.count(|outcome| matches!(outcome, Outcome::Refused(_)));
        let equal = self.count(|outcome| matches!(outcome, Outcome::Equal(_)));
        writeln!(f, "{refused} refused, {equal} equal to their twins. Of those, on some input:")?;
        writeln!(
            f,
            "  {} ran tiled to the end ({} contractions, {} sweeps, {} reductions; {} on several threads)",
            self.seen("tiled"),
            self.seen("contraction"),
            self.seen("sweep"),
            self.seen("reduction"),
            self.seen("threaded"),
        )?;
        writeln!(f, "  {} panicked, as their twins did", self.seen("panicked"))?;
        for (seeds, family) in
            [(&self.passes, "have several passes"), (&self.in_place, "work in place")]
        {
            let outcomes = || seeds.iter().filter_map(|seed| self.outcomes.get(seed));
            writeln!(
                f,
                "{} of all {family}: {} refused, {} ran tiled, {} ran as parts",
                outcomes().count(),
                outcomes().filter(|outcome| matches!(outcome, Outcome::Refused(_))).count(),
                outcomes().filter(|outcome| outcome.has("tiled")).count(),
                outcomes().filter(|outcome| outcome.has("parts")).count(),
            )?;
        }
        let spelled = || self.spelled.keys().filter_map(|seed| self.outcomes.get(seed));
        writeln!(
            f,
            "{} of all are for their spellings: {} refused, {} ran tiled",
            spelled().count(),
            spelled().filter(|outcome| matches!(outcome, Outcome::Refused(_))).count(),
            spelled().filter(|outcome| outcome.has("tiled")).count(),
        )?;
        write!(f, "{} passed, {} failed", refused + equal, self.faults())
    }
}

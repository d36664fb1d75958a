//! What became of each program, and the summary of a run.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use harness::GRID_PATHS;

use crate::program::{GridKind, Spelled, Spelling};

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
                if self.has("rewritten") && !self.has("tiled") {
                    f.write_str(", rewritten")?;
                }
                for (word, _) in GRID_PATHS.iter().filter(|(word, _)| self.has(word)) {
                    write!(f, ", {word}")?;
                }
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
    /// The programs over grids.
    pub grids: BTreeMap<u64, GridKind>,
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

    /// The number of programs over grids, of one `kind` or of all, that pass `test`.
    fn count_grids(&self, kind: Option<GridKind>, test: impl Fn(&Outcome) -> bool) -> usize {
        let seeds = self.grids.iter().filter(|(_, own)| kind.is_none_or(|kind| kind == **own));
        seeds
            .filter_map(|(seed, _)| self.outcomes.get(seed))
            .filter(|outcome| test(outcome))
            .count()
    }

    /// The ways to run a grid that no program over one took.
    pub fn unused_grid_paths(&self) -> Vec<&'static str> {
        let is_unused = |word: &&str| self.count_grids(None, |outcome| outcome.has(word)) == 0;
        GRID_PATHS.iter().map(|path| path.0).filter(is_unused).collect()
    }

    /// A table of what became of each kind of program over grids.
    pub fn by_grid_kind(&self) -> String {
        let words = [&["rewritten", "tiled", "parts"][..], &GRID_PATHS.map(|path| path.0)].concat();
        let heads = ["programs", "faults", "refused", "plain"].iter().chain(&words);
        let mut table = format!("{:<12}", "Kind");
        table.extend(heads.map(|head| format!("{head:>10}")));
        for kind in GridKind::ALL {
            let tests: [fn(&Outcome) -> bool; 4] = [
                |_| true,
                Outcome::is_fault,
                |outcome| matches!(outcome, Outcome::Refused(_)),
                |outcome| matches!(outcome, Outcome::Equal(words) if !words.contains("rewritten")),
            ];
            let seen = words.iter().map(|word| self.count_grids(Some(kind), |it| it.has(word)));
            let counts = tests.map(|test| self.count_grids(Some(kind), test));
            table += &format!("\n{:<12}", kind.name());
            table.extend(counts.into_iter().chain(seen).map(|count| format!("{count:>10}")));
        }
        table
            + "\n`rewritten`: some loop did not run as written, in the ways to the right or in others.\n\
               `bands`: of time steps. `abreast`: rows side by side. `lagging`: each behind the last.\n"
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
        writeln!(
            f,
            "{} of all are over grids: {} refused, {} ran tiled, {} ran rewritten in any way",
            self.grids.len(),
            self.count_grids(None, |outcome| matches!(outcome, Outcome::Refused(_))),
            self.count_grids(None, |outcome| outcome.has("tiled")),
            self.count_grids(None, |outcome| outcome.has("rewritten")),
        )?;
        write!(f, "{} passed, {} failed", refused + equal, self.faults())
    }
}

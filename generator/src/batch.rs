//! Compiling many programs as one executable, and running each in a process of its own.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use crate::compiler::Compiler;
use crate::program::Program;

/// What became of one program.
pub enum Outcome {
    /// The macro gave one of its own errors, and nothing else.
    Refused,
    /// The twins agree. The words are those of the harness.
    Equal(BTreeSet<String>),
    Fault(String),
}

/// An import that fails, and so stops rustc between expanding macros and checking types.
const STOP: &str = "use stop_after_expansion::*;";

/// The folder of a program's sources. It is kept if the program shows a fault.
pub fn sources(folder: &Path, seed: u64) -> PathBuf {
    folder.join(format!("seed_{seed}"))
}

/// Checks the programs with these seeds, in `folder`.
pub fn check(
    compiler: &Compiler,
    folder: &Path,
    seeds: Range<u64>,
) -> io::Result<BTreeMap<u64, Outcome>> {
    for seed in seeds.clone() {
        let (Program { annotated, plain, driver }, sources) =
            (Program::new(seed), sources(folder, seed));
        fs::create_dir_all(&sources)?;
        fs::write(sources.join("annotated.rs"), annotated)?;
        fs::write(sources.join("plain.rs"), plain)?;
        fs::write(sources.join("mod.rs"), driver)?;
    }
    let name = PathBuf::from(format!("batch_{}", seeds.start));
    let (source, executable) = (
        name.with_extension("rs"),
        folder.join(name).with_extension(std::env::consts::EXE_EXTENSION),
    );

    // The first pass only finds the refusals. Each later one drops the programs that have errors.
    let mut outcomes = BTreeMap::new();
    for prefix in std::iter::once(STOP).chain(std::iter::repeat("")) {
        let remaining: Vec<_> = seeds.clone().filter(|seed| !outcomes.contains_key(seed)).collect();
        fs::write(folder.join(&source), format!("{prefix}\n{}", main_function(&remaining)))?;
        let errors = compiler.errors(folder, &source, &executable)?;
        if errors.is_empty() {
            break;
        }
        let failed: Vec<_> =
            remaining.iter().filter_map(|&seed| Some((seed, judge(seed, &errors)?))).collect();
        if failed.is_empty() && prefix != STOP {
            return Err(io::Error::other(errors.join("\n")));
        }
        outcomes.extend(failed);
    }

    for seed in seeds {
        let outcome = match outcomes.remove(&seed) {
            Some(outcome) => outcome,
            None => run(&executable, seed)?,
        };
        if !matches!(outcome, Outcome::Fault(_)) {
            fs::remove_dir_all(sources(folder, seed))?;
        }
        outcomes.insert(seed, outcome);
    }
    fs::remove_file(folder.join(source))?;
    fs::remove_file(executable)?;
    Ok(outcomes)
}

fn main_function(seeds: &[u64]) -> String {
    let modules: String = seeds.iter().map(|seed| format!("mod seed_{seed};\n")).collect();
    let arms: String =
        seeds.iter().map(|seed| format!("Some(\"{seed}\") => seed_{seed}::check(),\n")).collect();
    format!(
        "{modules}fn main() {{\nmatch std::env::args().nth(1).as_deref() {{\n{arms}_ => panic!(\"no such seed\"),\n}}\n}}\n"
    )
}

/// The outcome of a program, if some of the compiler's `errors` are in it.
fn judge(seed: u64, errors: &[String]) -> Option<Outcome> {
    let folder = format!("seed_{seed}");
    let own: Vec<_> = errors
        .iter()
        .map(String::as_str)
        .filter(|error| Path::new(error).starts_with(&folder))
        .collect();
    match own[..] {
        [] => None,
        [error] if error.contains(": error: cannot tile: ") => Some(Outcome::Refused),
        _ => Some(Outcome::Fault(own.join("\n"))),
    }
}

fn run(executable: &Path, seed: u64) -> io::Result<Outcome> {
    // More threads than one on any machine, and a number that divides few sizes.
    let output =
        Command::new(executable).arg(seed.to_string()).env("RAYON_NUM_THREADS", "3").output()?;
    Ok(if output.status.success() {
        Outcome::Equal(String::from_utf8_lossy(&output.stdout).lines().map(str::to_owned).collect())
    } else {
        Outcome::Fault(format!(
            "{}: {}",
            output.status,
            String::from_utf8_lossy(&output.stderr).trim_end()
        ))
    })
}

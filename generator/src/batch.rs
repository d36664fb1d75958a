//! Compiling many programs as one executable, and running each in a process of its own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::{fs, io};

use crate::compiler::Compiler;
use crate::outcome::Outcome;
use crate::program::{Family, Program};

/// The folder of a program's sources. It is kept if the program shows a fault.
pub fn sources(folder: &Path, seed: u64) -> PathBuf {
    folder.join(format!("seed_{seed}"))
}

/// Checks the programs with these seeds, in `folder`.
pub fn check(
    compiler: &Compiler,
    folder: &Path,
    seeds: Vec<u64>,
    family: impl Fn(u64) -> Family,
) -> io::Result<BTreeMap<u64, Outcome>> {
    let mut must_compile = Vec::new();
    for &seed in &seeds {
        let (program, sources) = (Program::new(seed, family(seed)), sources(folder, seed));
        must_compile.extend(program.must_compile().then_some(seed));
        let Program { annotated, plain, driver, .. } = program;
        fs::create_dir_all(&sources)?;
        fs::write(sources.join("annotated.rs"), annotated)?;
        fs::write(sources.join("plain.rs"), plain)?;
        fs::write(sources.join("mod.rs"), driver)?;
    }
    let mut ran = BTreeMap::new();
    let mut outcomes = build(compiler, folder, seeds, &mut |executable, seeds| {
        for &seed in seeds {
            ran.insert(seed, run(executable, seed)?);
        }
        fs::remove_file(executable)
    })?;
    outcomes.extend(ran);
    for (&seed, outcome) in &mut outcomes {
        if let Outcome::Refused(cause) = outcome
            && must_compile.contains(&seed)
        {
            *outcome = Outcome::Uncompilable(format!("refused beside an ordinary nest: {cause}"));
        }
        if !outcome.is_fault() {
            fs::remove_dir_all(sources(folder, seed))?;
        }
    }
    Ok(outcomes)
}

/// Takes an executable and the seeds in it. It must move or remove the file.
type Built<'a> = &'a mut dyn FnMut(&Path, &[u64]) -> io::Result<()>;

/// Compiles the modules `seed_S` in `folder`, and returns the outcomes of those that have errors.
/// An executable calls the `check` of the seed that is its first argument.
pub fn build(
    compiler: &Compiler,
    folder: &Path,
    seeds: Vec<u64>,
    built: Built<'_>,
) -> io::Result<BTreeMap<u64, Outcome>> {
    let name = format!("batch_{}", seeds.first().unwrap_or(&0)).into();
    let mut batch = Batch { compiler, folder, name, built, outcomes: BTreeMap::new() };
    batch.settle(seeds)?;
    Ok(batch.outcomes)
}

/// Splits `seeds` into batches of at most `most`, and calls `work` for each, on all cores.
pub fn on_all_cores(
    seeds: impl Iterator<Item = u64> + Send,
    count: u64,
    most: u64,
    work: impl Fn(Vec<u64>) -> io::Result<()> + Sync,
) -> io::Result<()> {
    let cores = std::thread::available_parallelism()?.get() as u64;
    // Each core gets the same number of batches.
    let rounds = count.div_ceil(most * cores).max(1);
    let size = count.div_ceil(rounds * cores).max(1) as usize;
    let seeds = Mutex::new(seeds);
    let next = || {
        let batch: Vec<_> = seeds.lock().expect("no worker panics").by_ref().take(size).collect();
        (!batch.is_empty()).then_some(batch)
    };
    std::thread::scope(|scope| {
        let worker = || std::iter::from_fn(next).try_for_each(&work);
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(worker)).collect();
        workers.into_iter().try_for_each(|worker| worker.join().expect("no worker panics"))
    })
}

struct Batch<'a> {
    compiler: &'a Compiler,
    folder: &'a Path,
    name: PathBuf,
    built: Built<'a>,
    outcomes: BTreeMap<u64, Outcome>,
}

impl Batch<'_> {
    /// Builds or rejects each of `seeds`. A call of rustc that has errors ends before it
    /// generates code, and the next one leaves out the programs that had them.
    fn settle(&mut self, mut seeds: Vec<u64>) -> io::Result<()> {
        while !seeds.is_empty() {
            let errors = self.compile(&seeds)?;
            if errors.is_empty() {
                let executable = self.executable();
                return (self.built)(&executable, &seeds);
            }
            let count = seeds.len();
            self.outcomes
                .extend(seeds.iter().filter_map(|&seed| Some((seed, judge(seed, &errors)?))));
            seeds.retain(|seed| !self.outcomes.contains_key(seed));
            if seeds.len() == count {
                return self.bisect(&seeds, &errors);
            }
        }
        Ok(())
    }

    /// Finds the programs behind `errors` that name none, as those in a library's generic code do.
    fn bisect(&mut self, seeds: &[u64], errors: &[String]) -> io::Result<()> {
        if let [seed] = *seeds {
            let without_programs = self.compile(&[])?;
            if !without_programs.is_empty() {
                return Err(io::Error::other(without_programs.join("\n")));
            }
            self.outcomes.insert(seed, Outcome::Uncompilable(errors.join("\n")));
            return fs::remove_file(self.executable());
        }
        let (first, second) = seeds.split_at(seeds.len() / 2);
        self.settle(first.to_vec())?;
        self.settle(second.to_vec())
    }

    fn executable(&self) -> PathBuf {
        self.folder.join(&self.name).with_extension(std::env::consts::EXE_EXTENSION)
    }

    fn compile(&self, seeds: &[u64]) -> io::Result<Vec<String>> {
        let source = self.name.with_extension("rs");
        fs::write(self.folder.join(&source), main_function(seeds))?;
        let errors = self.compiler.errors(self.folder, &source, &self.executable())?;
        fs::remove_file(self.folder.join(source))?;
        Ok(errors)
    }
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
    // A module is a folder with a file for each twin, or one file with both.
    let (folder, file) = (format!("seed_{seed}"), format!("seed_{seed}.rs"));
    let own: Vec<_> = errors
        .iter()
        .map(String::as_str)
        .filter(|error| Path::new(error).starts_with(&folder) || error.starts_with(&file))
        .collect();
    let is_annotated = |error: &&str| {
        error.starts_with(&file) || error[folder.len() + 1..].starts_with("annotated.rs")
    };
    if own.is_empty() {
        None
    } else if !own.iter().all(is_annotated) {
        Some(Outcome::Invalid(own.join("\n")))
    } else if let [error] = own[..]
        && let Some((_, cause)) = error.split_once(": error: cannot tile: ")
    {
        Some(Outcome::Refused(cause.to_owned()))
    } else {
        Some(Outcome::Uncompilable(own.join("\n")))
    }
}

fn run(executable: &Path, seed: u64) -> io::Result<Outcome> {
    // More threads than one on any machine, and a number that divides few sizes.
    let output =
        Command::new(executable).arg(seed.to_string()).env("RAYON_NUM_THREADS", "3").output()?;
    Ok(if output.status.success() {
        Outcome::Equal(String::from_utf8_lossy(&output.stdout).lines().map(str::to_owned).collect())
    } else {
        Outcome::Different(format!(
            "{}\n{}",
            String::from_utf8_lossy(&output.stderr).trim_end(),
            output.status,
        ))
    })
}

//! A benchmark that looks for ordinary nests which the attribute makes slower.
//!
//! [`kinds`] writes the loops of a [`draft`], [`spelling`] puts them in containers, and [`source`]
//! makes a module of both twins. All nests are compiled first, and then each [`case`] is measured.

mod arguments;
mod case;
mod draft;
mod element;
mod iterators;
mod kinds;
mod nest;
mod profile;
mod report;
mod shape;
mod source;
mod spelling;
mod value;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Mutex;
use std::time::Instant;
use std::{fs, io};

use crate::outcome::Outcome;
use crate::{batch, compiler};
use arguments::{Arguments, USAGE};
use case::Case;
use nest::Nest;
use report::Report;

/// The most nests in one call of rustc.
const BATCH: u64 = 12;

/// The executable of each nest that compiles, and the outcome of each other one.
#[derive(Default)]
struct Compiled {
    executables: BTreeMap<u64, PathBuf>,
    rejected: BTreeMap<u64, Outcome>,
}

fn compile(arguments: &Arguments, folder: &Path) -> io::Result<Compiled> {
    let compiler = arguments.profile.compiler(&folder.join("libraries"), arguments.aligned)?;
    let (compiled, start) = (Mutex::new(Compiled::default()), Instant::now());
    let count = arguments.seeds.len() as u64;
    batch::on_all_cores(arguments.seeds.iter().copied(), count, BATCH, |seeds| {
        let rejected = batch::build(&compiler, folder, seeds, &mut |executable, seeds| {
            let name = format!("nests_{}{}", seeds[0], std::env::consts::EXE_SUFFIX);
            let kept = folder.join(name);
            let entries = seeds.iter().map(|&seed| (seed, kept.clone()));
            compiled.lock().expect("no worker panics").executables.extend(entries);
            fs::rename(executable, kept)
        })?;
        let mut compiled = compiled.lock().expect("no worker panics");
        compiled.rejected.extend(rejected);
        let done = compiled.executables.len() + compiled.rejected.len();
        eprintln!("compiled {done} of {count} in {:.0?}", start.elapsed());
        Ok(())
    })?;
    Ok(compiled.into_inner().expect("no worker panics"))
}

/// Returns whether there was no fault.
fn run(arguments: &Arguments) -> io::Result<bool> {
    let suffix = if arguments.aligned { "" } else { "-unaligned" };
    let folder =
        compiler::target()?.join("timing").join(format!("{}{suffix}", arguments.profile.name));
    fs::create_dir_all(&folder)?;
    let kinds = if arguments.passes { kinds::PASSES } else { kinds::KINDS };
    let nests: Vec<_> = arguments
        .seeds
        .iter()
        .map(|&seed| Nest::new(seed, kinds, arguments.profile.updates))
        .collect();
    for nest in &nests {
        fs::write(folder.join(format!("seed_{}.rs", nest.seed)), source::module(nest))?;
    }
    let Compiled { executables, rejected } = compile(arguments, &folder)?;
    let mut report = Report::new(arguments, &folder);
    for (&seed, outcome) in &rejected {
        report.reject(seed, outcome);
    }
    for nest in &nests {
        let Some(executable) = executables.get(&nest.seed) else { continue };
        for shape in &nest.shapes {
            for &threads in &arguments.threads {
                let case = Case { nest, shape, threads };
                match case.measure(executable, arguments.profile.floor)? {
                    Ok(figures) => report.add(case, figures),
                    Err(fault) => report.fault(nest.seed, &format!("{case}\n{fault}")),
                }
            }
        }
    }
    executables.values().collect::<BTreeSet<_>>().into_iter().try_for_each(fs::remove_file)?;
    Ok(report.finish())
}

pub fn main() -> ExitCode {
    let Some(arguments) = Arguments::parse(std::env::args().skip(1)) else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    match run(&arguments) {
        Ok(is_sound) => ExitCode::from(u8::from(!is_sound)),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

//! Generates annotated programs from seeds, and compares each with its twin that lacks the attribute.
//!
//! A program must give the same bits and panics, or get one refusal from the macro.

mod batch;
mod compiler;
mod program;

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Mutex;

use batch::Outcome;
use compiler::Compiler;

const USAGE: &str = "\
usage: cargo run -p lattice-tile-generator -- [--nests N] [--seed S] [--optimized]

  --nests N    the number of programs (200)
  --seed S     the seed of the first; the others follow it (0)
  --optimized  build as a release does: with register blocks, without overflow checks";

/// Programs in one call of rustc.
const BATCH: u64 = 40;

struct Arguments {
    nests: u64,
    seed: u64,
    optimized: bool,
}

impl Arguments {
    fn parse(mut words: impl Iterator<Item = String>) -> Option<Self> {
        let mut arguments = Self { nests: 200, seed: 0, optimized: false };
        while let Some(word) = words.next() {
            match word.as_str() {
                "--nests" => arguments.nests = words.next()?.parse().ok()?,
                "--seed" => arguments.seed = words.next()?.parse().ok()?,
                "--optimized" => arguments.optimized = true,
                _ => return None,
            }
        }
        arguments.seed.checked_add(arguments.nests)?;
        Some(arguments)
    }
}

/// The number of programs with each outcome.
#[derive(Default)]
struct Tally {
    refused: usize,
    equal: usize,
    faults: usize,
    /// The equal ones, by the words of the harness.
    seen: BTreeMap<String, usize>,
}

impl Tally {
    fn add(&mut self, folder: &Path, seed: u64, outcome: Outcome) {
        match outcome {
            Outcome::Refused => self.refused += 1,
            Outcome::Equal(words) => {
                self.equal += 1;
                words.into_iter().for_each(|word| *self.seen.entry(word).or_default() += 1);
            }
            Outcome::Fault(message) => {
                self.faults += 1;
                println!("FAULT in {}\n{message}\n", batch::sources(folder, seed).display());
            }
        }
    }

    fn seen(&self, word: &str) -> usize {
        self.seen.get(word).copied().unwrap_or(0)
    }

    fn print(&self) {
        let Self { refused, equal, faults, .. } = self;
        println!("{refused} refused, {equal} equal to their twins. Of those, on some input:");
        println!(
            "  {} ran tiled to the end ({} contractions, {} sweeps, {} reductions; {} on several threads)",
            self.seen("tiled"),
            self.seen("contraction"),
            self.seen("sweep"),
            self.seen("reduction"),
            self.seen("threaded"),
        );
        println!("  {} panicked, as their twins did", self.seen("panicked"));
        println!("{} passed, {faults} failed", refused + equal);
    }
}

fn check_all(arguments: &Arguments) -> io::Result<Tally> {
    let executable = std::env::current_exe()?;
    let target =
        executable.ancestors().nth(2).ok_or_else(|| io::Error::other("run this through cargo"))?;
    let compiler = Compiler::new(target, arguments.optimized)?;
    let folder = target.join("generated");
    let end = arguments.seed + arguments.nests;
    let starts = Mutex::new((arguments.seed..end).step_by(BATCH as usize));
    let tally = Mutex::new(Tally::default());
    let next = || starts.lock().expect("no worker panics").next();
    let work = || -> io::Result<()> {
        while let Some(start) = next() {
            let outcomes =
                batch::check(&compiler, &folder, start..end.min(start.saturating_add(BATCH)))?;
            let mut tally = tally.lock().expect("no worker panics");
            for (seed, outcome) in outcomes {
                tally.add(&folder, seed, outcome);
            }
            eprintln!("{} of {}", tally.refused + tally.equal + tally.faults, arguments.nests);
        }
        Ok(())
    };
    let cores = std::thread::available_parallelism()?.get();
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        workers.into_iter().try_for_each(|worker| worker.join().expect("no worker panics"))
    })?;
    Ok(tally.into_inner().expect("no worker panics"))
}

fn main() -> ExitCode {
    let Some(arguments) = Arguments::parse(std::env::args().skip(1)) else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    match check_all(&arguments) {
        Ok(tally) => {
            tally.print();
            // A macro that refused everything would have no faults either.
            let tiles_too_few =
                arguments.nests >= BATCH && (tally.seen("tiled") as u64) < arguments.nests / 4;
            if tiles_too_few {
                eprintln!("error: fewer than a quarter of the programs were tiled");
            }
            ExitCode::from(u8::from(tally.faults > 0 || tiles_too_few))
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

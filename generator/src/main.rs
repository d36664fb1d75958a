//! Generates annotated programs from seeds, and compares each with its twin that lacks the attribute.
//!
//! A program must give the same bits and panics, or get one refusal from the macro. With `--timing`,
//! other programs are timed against their twins.

mod batch;
mod compiler;
mod outcome;
mod program;
mod random;
mod text;
mod timing;

use std::io;
use std::process::ExitCode;
use std::sync::Mutex;

use compiler::Compiler;
use outcome::Tally;
use program::{Family, GridKind, Program};

const USAGE: &str = "\
usage: cargo run -p lattice-tile-generator -- [--nests N] [--seed S] [--optimized]
                                              [--passes | --spellings | --in-place | --grids]
                                              [--list | --print]

  --nests N    the number of programs (200)
  --seed S     the seed of the first; the others follow it (0)
  --passes     only nests of several passes, which every third seed has anyway
  --spellings  only nests with helpers, push, rayon, while, cursors or clipped bounds, which
               every sixth seed has anyway. The summary has a line for each spelling
  --in-place   only nests that read what earlier iterations wrote, which every sixth seed has
               anyway: factorisations, substitutions, shortest paths and their near misses
  --grids      only windows, borders, time loops and recurrences, which every twelfth seed has
               anyway. The summary has a line for each kind. Windows need --optimized
  --optimized  build as a release does: with register blocks, without overflow checks
  --list       print a line for each seed, with its rare features, blocks or spellings, and its
               outcome: refused, plain, tiled or fault. All else goes to stderr
  --print      print the annotated programs, and run nothing
  --timing     look for nests that the attribute makes slower; see --timing --help";

/// The most programs in one call of rustc. They share instances of generic functions.
const BATCH: u64 = 100;

/// The fewest programs of which a share must be tiled.
const SAMPLE: u64 = 40;

/// The fewest programs over grids of which some must run in a way that is made for grids. Those from
/// the default seed are known to, and other seeds need a whole [`SAMPLE`].
const FIRST_GRIDS: u64 = 6;

/// The fewest that must show every such way in an optimised build. No other build has windows.
const GRID_SAMPLE: u64 = 200;

struct Arguments {
    nests: u64,
    seed: u64,
    /// The family of every seed, if one is asked for.
    family: Option<Family>,
    optimized: bool,
    list: bool,
    print: bool,
}

impl Arguments {
    fn parse(mut words: impl Iterator<Item = String>) -> Option<Self> {
        let mut arguments =
            Self { nests: 200, seed: 0, family: None, optimized: false, list: false, print: false };
        while let Some(word) = words.next() {
            match word.as_str() {
                "--nests" => arguments.nests = words.next()?.parse().ok()?,
                "--seed" => arguments.seed = words.next()?.parse().ok()?,
                "--passes" if arguments.family.is_none() => arguments.family = Some(Family::Passes),
                "--spellings" if arguments.family.is_none() => {
                    arguments.family = Some(Family::Spellings)
                }
                "--in-place" if arguments.family.is_none() => {
                    arguments.family = Some(Family::InPlace)
                }
                "--grids" if arguments.family.is_none() => arguments.family = Some(Family::Grids),
                "--optimized" => arguments.optimized = true,
                "--list" => arguments.list = true,
                "--print" => arguments.print = true,
                _ => return None,
            }
        }
        arguments.seed.checked_add(arguments.nests)?;
        Some(arguments)
    }

    fn family(&self, seed: u64) -> Family {
        self.family.unwrap_or(Family::of(seed))
    }

    /// Prints `text` where it does not mix with the list.
    fn report(&self, text: &str) {
        if self.list { eprintln!("{text}") } else { println!("{text}") }
    }
}

fn check_all(arguments: &Arguments) -> io::Result<Tally> {
    let target = compiler::target()?;
    let compiler = Compiler::new(&target, arguments.optimized)?;
    let folder = target.join("generated");
    let seeds = arguments.seed..arguments.seed + arguments.nests;
    let of = |family| seeds.clone().filter(move |&seed| arguments.family(seed) == family);
    let passes = of(Family::Passes).collect();
    let in_place = of(Family::InPlace).collect();
    let grids = of(Family::Grids).map(|seed| (seed, GridKind::of(seed))).collect();
    let spelled = of(Family::Spellings)
        .filter_map(|seed| Some((seed, Program::new(seed, Family::Spellings).spelled?)))
        .collect();
    let tally = Mutex::new(Tally { passes, in_place, grids, spelled, ..Tally::default() });
    batch::on_all_cores(seeds, arguments.nests, BATCH, |seeds| {
        let outcomes = batch::check(&compiler, &folder, seeds, |seed| arguments.family(seed))?;
        let mut tally = tally.lock().expect("no worker panics");
        for (&seed, outcome) in &outcomes {
            if let Some(fault) = outcome.fault() {
                let sources = batch::sources(&folder, seed);
                arguments.report(&format!("FAULT in {}\n{fault}\n", sources.display()));
            }
        }
        tally.outcomes.extend(outcomes);
        eprintln!("{} of {}", tally.outcomes.len(), arguments.nests);
        Ok(())
    })?;
    Ok(tally.into_inner().expect("no worker panics"))
}

/// What too few programs did. A macro that refused everything would have no faults either.
fn shortfall(arguments: &Arguments, tally: &Tally) -> Option<String> {
    let (unused, grids) = (tally.unused_grid_paths(), tally.grids.len() as u64);
    let needs_one = grids >= if arguments.seed == 0 { FIRST_GRIDS } else { SAMPLE };
    let needs_all = arguments.optimized && grids >= GRID_SAMPLE;
    if needs_one && unused.len() == harness::GRID_PATHS.len() || needs_all && !unused.is_empty() {
        return Some(format!("no program over a grid ran as: {}", unused.join(", ")));
    }
    let needs_tiles = arguments.nests >= SAMPLE && arguments.family != Some(Family::Grids);
    (needs_tiles && (tally.seen("tiled") as u64) < arguments.nests / 4)
        .then(|| "fewer than a quarter of the programs were tiled".to_owned())
}

fn main() -> ExitCode {
    if std::env::args().any(|word| word == "--timing") {
        return timing::main();
    }
    let Some(arguments) = Arguments::parse(std::env::args().skip(1)) else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    if arguments.print {
        for seed in arguments.seed..arguments.seed + arguments.nests {
            println!("// Seed {seed}\n{}", Program::new(seed, arguments.family(seed)).annotated);
        }
        return ExitCode::SUCCESS;
    }
    match check_all(&arguments) {
        Ok(tally) => {
            if arguments.list {
                for (&seed, outcome) in &tally.outcomes {
                    let traits = Program::new(seed, arguments.family(seed)).traits;
                    println!("{seed}\t{traits}\t{outcome}");
                }
            }
            if arguments.family == Some(Family::Spellings) {
                arguments.report(&tally.by_spelling());
            }
            if arguments.family == Some(Family::Grids) {
                arguments.report(&tally.by_grid_kind());
            }
            arguments.report(&tally.to_string());
            let shortfall = shortfall(&arguments, &tally);
            if let Some(shortfall) = &shortfall {
                eprintln!("error: {shortfall}");
            }
            ExitCode::from(u8::from(tally.faults() > 0 || shortfall.is_some()))
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

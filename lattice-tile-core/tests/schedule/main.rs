//! The scheduler against an interpreter: every order that a schedule allows must give the memory and
//! the panics of the loop as written.
//!
//! `LATTICE_TILE_NESTS` sets the number of seeds, and `LATTICE_TILE_SEED` the first. Each gives a
//! nest for one engine, one of several passes, one in place and one on a grid. With `--nocapture` the test prints what they reached.

mod census;
mod compare;
mod generate;
mod hash;
mod lower;
mod machine;
mod near_misses;
mod print;
mod program;
mod sizes;
mod spans;
mod trial;

use std::panic::{AssertUnwindSafe, catch_unwind};

use census::Census;
use lattice_tile_core::schedule::split;

const NESTS: u64 = 3000;

fn setting(name: &str, default: u64) -> u64 {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a number"));
    std::env::var(name).map_or(default, parse)
}

/// What the nests with these seeds reach, and the failures among them.
fn trials(seeds: impl Iterator<Item = u64>) -> (Census, Vec<String>) {
    let mut census = Census::default();
    let failure = |seed| {
        let result = catch_unwind(AssertUnwindSafe(|| {
            generate::cases(seed).iter().try_for_each(|case| trial::trial(case, seed, &mut census))
        }));
        result.unwrap_or_else(|_| Err(format!("seed {seed}: the trial panicked"))).err()
    };
    let failures = seeds.filter_map(failure).collect();
    (census, failures)
}

#[test]
fn random_nests_keep_their_memory_and_panics() {
    let (first, nests) = (setting("LATTICE_TILE_SEED", 0), setting("LATTICE_TILE_NESTS", NESTS));
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let (mut census, mut failures) = (Census::default(), Vec::new());
    std::thread::scope(|scope| {
        let share = |thread| (first..first + nests).skip(thread).step_by(threads);
        let spawn = |thread| scope.spawn(move || trials(share(thread)));
        for worker in (0..threads).map(spawn).collect::<Vec<_>>() {
            let (reached, failed) = worker.join().unwrap();
            census.merge(reached);
            failures.extend(failed);
        }
    });
    println!("{nests:>8}  seeds\n{census}");

    failures.sort_by_key(String::len);
    if let Some(shortest) = failures.first() {
        let heads = failures.iter().take(60).filter_map(|failure| failure.lines().next());
        let heads = heads.collect::<Vec<_>>().join("\n");
        panic!("{} nests fail, among them\n{heads}\n\n{shortest}", failures.len());
    }
    let rare = census.too_rare(nests);
    assert!(nests < NESTS || rare.is_empty(), "too few nests reach {rare:?}");
}

#[test]
fn the_nests_of_the_textbook_run_in_boxes_and_their_near_misses_do_not() {
    let is_wrong = |(_, program, is_textbook): &(_, program::Program, bool)| {
        let schedule = split(program.tree.clone(), program.root, Default::default());
        let strips = schedule.as_ref().ok().and_then(|it| it.strips());
        strips.is_some_and(|strips| strips.boxes().is_some()) != *is_textbook
    };
    let wrong = Vec::from_iter(generate::outlines().filter(is_wrong).map(|(outline, ..)| outline));
    assert!(wrong.is_empty(), "{wrong:#?}");
}

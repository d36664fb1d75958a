//! The command line of the timing mode.

use std::collections::BTreeSet;
use std::str::FromStr;

use super::profile::{PROFILES, Profile};

pub const USAGE: &str = "\
usage: cargo run -p lattice-tile-generator -- --timing [options]

  --nests N       the number of nests (100)
  --seed S        the seed of the first; the others follow it (0)
  --only S1,S2    these seeds instead
  --passes        nests of several passes. A seed means another nest than it does without
  --profile P     release, 2, 1, s or z for that opt-level; checked for release with debug
                  assertions and overflow checks; or dev (release)
  --threads 1,2   the thread counts to measure with (1)
  --unaligned     leave functions and loops where the compiler puts them
  --list          print every case, with tabs between its fields. All else goes to stderr

A ratio is the plain time over the annotated time. Sources stay in target/timing/P/seed_S.rs.";

pub struct Arguments {
    pub seeds: BTreeSet<u64>,
    pub passes: bool,
    pub profile: &'static Profile,
    pub threads: Vec<usize>,
    pub aligned: bool,
    pub list: bool,
}

fn numbers<T: FromStr, C: FromIterator<T>>(list: &str) -> Option<C> {
    list.split(',').map(|word| word.parse().ok()).collect()
}

impl Arguments {
    pub fn parse(mut words: impl Iterator<Item = String>) -> Option<Self> {
        let (mut nests, mut seed, mut only) = (100, 0_u64, None);
        let (mut profile, mut threads) = (&PROFILES[0], vec![1]);
        let (mut aligned, mut list, mut passes) = (true, false, false);
        while let Some(word) = words.next() {
            match word.as_str() {
                "--timing" => {}
                "--nests" => nests = words.next()?.parse().ok()?,
                "--seed" => seed = words.next()?.parse().ok()?,
                "--only" => only = Some(numbers(&words.next()?)?),
                "--profile" => {
                    let name = words.next()?;
                    profile = PROFILES.iter().find(|profile| profile.name == name)?;
                }
                "--threads" => threads = numbers(&words.next()?)?,
                "--unaligned" => aligned = false,
                "--passes" => passes = true,
                "--list" => list = true,
                _ => return None,
            }
        }
        let seeds = only.or_else(|| Some((seed..seed.checked_add(nests)?).collect()))?;
        (!threads.contains(&0)).then_some(Self { seeds, passes, profile, threads, aligned, list })
    }
}

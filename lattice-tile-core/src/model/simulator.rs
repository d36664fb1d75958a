//! An exact, trace-driven simulator of one cache level.

use std::ops::Range;

use super::Operand;
use crate::cache::{Cache, Policy};

/// What a [`Simulator`] has seen. An access that straddles lines counts once for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Lines looked up.
    pub accesses: u64,
    /// Lines looked up and not found, cold misses included.
    pub misses: u64,
}

/// A set-associative cache that starts empty.
///
/// Reads and writes are alike, as in a write-allocate cache, and nothing is prefetched. A set fills
/// its empty ways before it evicts. Where tree PLRU must halve an odd number of ways, the upper
/// half gets the extra one.
///
/// ```
/// use lattice_tile_core::{cache::{Cache, Policy}, model::Simulator};
///
/// // Three lines take turns in a set of two ways, so each evicts the one needed next.
/// let mut simulator = Simulator::new(Cache::new(1024, 64, 2)?, Policy::Lru);
/// for address in [0, 512, 1024, 0, 512, 1024] {
///     simulator.access(address..address + 8);
/// }
/// assert_eq!(simulator.tally().misses, 6);
/// # Ok::<(), lattice_tile_core::cache::CacheError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Simulator {
    cache: Cache,
    ways: usize,
    policy: Policy,
    /// The line in each way, set after set. Under LRU a set is sorted by most recent use.
    lines: Box<[i64]>,
    /// How many ways of each set are in use.
    filled: Box<[usize]>,
    /// The line that each set was last asked for.
    latest: Box<[i64]>,
    /// PLRU's trees, laid out like `lines`. The node that splits its ways just below way `w` is at
    /// `w`, and says whether the victim is in the upper half.
    evict_upper: Box<[bool]>,
    tally: Tally,
}

impl Simulator {
    /// An empty cache.
    pub fn new(cache: Cache, policy: Policy) -> Self {
        let slots = cache.sets() * cache.ways();
        Self {
            cache,
            ways: cache.ways(),
            policy,
            lines: vec![0; slots].into(),
            filled: vec![0; cache.sets()].into(),
            latest: vec![0; cache.sets()].into(),
            evict_upper: vec![false; slots].into(),
            tally: Tally::default(),
        }
    }

    /// The counts so far.
    pub fn tally(&self) -> Tally {
        self.tally
    }

    /// Accesses a range of byte addresses, and returns how many of its lines missed.
    #[inline]
    pub fn access(&mut self, bytes: Range<i64>) -> u64 {
        lines_of(self.cache, bytes).map(|line| u64::from(self.access_line(line))).sum()
    }

    /// Accesses every operand at each of `points` in turn, and returns each operand's misses.
    /// The cache keeps its contents, so one tile can be run after another.
    pub fn run<const D: usize>(
        &mut self,
        operands: &[Operand<D>],
        points: impl IntoIterator<Item = [i64; D]>,
    ) -> Vec<u64> {
        let mut misses = vec![0; operands.len()];
        // Unlike `for`, this lets nested iterators run as nested loops.
        points.into_iter().for_each(|x| {
            for (operand, misses) in operands.iter().zip(&mut misses) {
                *misses += self.access(operand.bytes(x));
            }
        });
        misses
    }

    /// Looks up a line by its number, and returns whether it missed.
    #[inline]
    pub(super) fn access_line(&mut self, line: i64) -> bool {
        self.access_in(set_of(line, self.filled.len()), line)
    }

    /// Looks up a line in its set, and returns whether it missed.
    #[inline]
    pub(super) fn access_in(&mut self, set: usize, line: i64) -> bool {
        self.tally.accesses += 1;
        // Most accesses repeat their set's last one, which changes nothing under either policy.
        (self.latest[set] != line || self.filled[set] == 0) && self.update(set, line)
    }

    /// Makes `line` the latest of its set, and returns whether it had to be loaded.
    ///
    /// The search calls this from a macro that is not optimised, where an iterator would cost more
    /// than the work.
    #[inline(never)]
    fn update(&mut self, set: usize, line: i64) -> bool {
        let (first, filled) = (set * self.ways, self.filled[set]);
        self.latest[set] = line;
        let (lines, mut way) = (&mut *self.lines, 0);
        while way < filled && lines[first + way] != line {
            way += 1;
        }
        let (missed, evicts) = (way == filled, way == self.ways);
        if missed {
            self.tally.misses += 1;
            self.filled[set] += !evicts as usize;
        }
        match self.policy {
            Policy::Lru => {
                let mut slot = first + way - evicts as usize;
                while slot > first {
                    lines[slot] = lines[slot - 1];
                    slot -= 1;
                }
                lines[first] = line;
            }
            Policy::Plru => {
                let way = if evicts { None } else { Some(first + way) };
                lines[descend(&mut self.evict_upper, first..first + self.ways, way)] = line;
            }
        }
        missed
    }
}

/// Walks the PLRU tree of `slots` down to `way`, or to the victim if there is none, and returns where it
/// arrives. Each node on the path is left pointing away from it.
#[inline]
fn descend(evict_upper: &mut [bool], slots: Range<usize>, way: Option<usize>) -> usize {
    let (mut low, mut high) = (slots.start, slots.end);
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        let upper = match way {
            Some(way) => way >= middle,
            None => evict_upper[middle],
        };
        evict_upper[middle] = !upper;
        (low, high) = if upper { (middle, high) } else { (low, middle) };
    }
    low
}

/// The numbers of the lines that hold `bytes`.
#[inline]
pub(super) fn lines_of(cache: Cache, bytes: Range<i64>) -> Range<i64> {
    if bytes.is_empty() {
        return 0..0;
    }
    let shift = cache.line().trailing_zeros();
    bytes.start >> shift..((bytes.end - 1) >> shift) + 1
}

/// The set, of `sets`, that a line falls in.
#[inline]
pub(super) fn set_of(line: i64, sets: usize) -> usize {
    // A division would be much of the cost of an access, and most caches do not need one.
    if sets.is_power_of_two() {
        line as usize & (sets - 1)
    } else {
        line.rem_euclid(sets as i64) as usize
    }
}

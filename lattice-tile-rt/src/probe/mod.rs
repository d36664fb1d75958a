//! Asks the operating system about the data caches of the machine that the program runs on.
//!
//! Each system's module collects what it is told about one of the fastest cores that the process may
//! run on. `from_reports` alone decides what to believe, because virtual machines report all sorts of
//! things. The modules are tested on every system, with made-up answers.

use std::{ops::RangeInclusive, sync::OnceLock};

use lattice_tile_core::cache::{Cache, Hierarchy};

#[cfg(any(test, target_os = "linux", target_os = "android"))]
mod linux;
#[cfg(any(test, target_vendor = "apple"))]
mod macos;
#[cfg(any(test, windows))]
mod windows;

#[cfg(any(target_os = "linux", target_os = "android"))]
use linux::ask;
#[cfg(target_vendor = "apple")]
use macos::ask;
#[cfg(windows)]
use windows::ask;

#[cfg(not(any(target_os = "linux", target_os = "android", target_vendor = "apple", windows)))]
fn ask() -> Vec<Report> {
    Vec::new()
}

/// Line sizes that real processors have.
const PLAUSIBLE_LINES: RangeInclusive<usize> = 16..=512;
/// Anything smaller is more likely a size in the wrong unit.
const SMALLEST_PLAUSIBLE_SIZE: usize = 4096;

/// The caches of this machine, probed on the first call.
///
/// A level that is missing or makes no sense is taken from [`Hierarchy::DEFAULT`].
#[inline]
pub fn hierarchy() -> &'static Hierarchy {
    static HIERARCHY: OnceLock<Hierarchy> = OnceLock::new();
    // These have no files or system calls to offer.
    if cfg!(any(miri, target_family = "wasm")) {
        return &Hierarchy::DEFAULT;
    }
    HIERARCHY.get_or_init(|| from_reports(&ask()))
}

/// What the system says about one cache that holds data. A value that it does not give is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Report {
    level: usize,
    size: usize,
    line: usize,
    ways: usize,
    /// The cores that share it. The threads of one core count once.
    cores: usize,
}

impl Report {
    /// The cache, if its size is believable. A line or ways that are not get a guess.
    fn cache(&self, default: Cache) -> Option<Cache> {
        if self.size < SMALLEST_PLAUSIBLE_SIZE {
            return None;
        }
        let is_plausible = self.line.is_power_of_two() && PLAUSIBLE_LINES.contains(&self.line);
        let line = if is_plausible { self.line } else { default.line() };
        let with = |ways| Cache::new(self.size, line, ways).ok();
        // Most caches have a power of two of sets, so 48 KiB suggests 12 ways.
        let usual = || {
            let mut caches = (default.ways()..2 * default.ways()).filter_map(with);
            caches.find(|cache| cache.sets().is_power_of_two())
        };
        let in_whole_sets = || {
            let size = self.size - self.size % (line * default.ways());
            Cache::new(size, line, default.ways()).ok()
        };
        with(self.ways).or_else(usual).or_else(in_whole_sets)
    }
}

/// Takes the first believable report for each of the first three levels.
fn from_reports(reports: &[Report]) -> Hierarchy {
    let pick = |level, default| {
        let mut candidates = reports.iter().filter(|report| report.level == level);
        candidates
            .find_map(|it| Some((it.cache(default)?, it.cores.max(1))))
            .unwrap_or((default, 1))
    };
    let Hierarchy { l1, l2, l3, .. } = Hierarchy::DEFAULT;
    let (l2, l2_cores) = pick(2, l2);
    Hierarchy { l1: pick(1, l1).0, l2, l2_cores, l3: pick(3, l3).0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    const L1: Report = Report { level: 1, size: 48 << 10, line: 64, ways: 12, cores: 1 };

    #[test]
    fn no_answer_gives_the_defaults() {
        assert_eq!(from_reports(&[]), Hierarchy::DEFAULT);
    }

    #[test]
    fn a_bad_level_does_not_spoil_the_others() {
        let l2 = Report { level: 2, cores: 4, ..L1 };
        let expected =
            Hierarchy { l1: Cache::new(48 << 10, 64, 12).unwrap(), ..Hierarchy::DEFAULT };
        for bad in [
            Report { size: 0, ..l2 },
            Report { size: 768, ..l2 },
            Report { size: usize::MAX, ..l2 },
            Report { level: 0, ..l2 },
            Report { level: 4, ..l2 },
        ] {
            assert_eq!(from_reports(&[bad, L1]), expected, "{bad:?}");
        }
    }

    #[test]
    fn a_size_outlives_a_line_or_ways_that_are_unknown_or_impossible() {
        for line in [0, 1, 48, 64, 4096] {
            for ways in [0, 7, 12, 2048, usize::MAX] {
                let found = from_reports(&[Report { line, ways, ..L1 }]).l1;
                assert_eq!(Ok(found), Cache::new(48 << 10, 64, 12), "{line} {ways}");
            }
        }
    }

    #[test]
    fn guessed_ways_go_with_the_size() {
        let l2 =
            |size, line| from_reports(&[Report { level: 2, size, line, ways: 0, cores: 0 }]).l2;
        assert_eq!(Ok(l2(128 << 10, 128)), Cache::new(128 << 10, 128, 8));
        assert_eq!(Ok(l2(1280 << 10, 64)), Cache::new(1280 << 10, 64, 10));
        assert_eq!(Ok(l2(17 << 16, 64)), Cache::new(17 << 16, 64, 8));
        assert_eq!(Ok(l2(1001 << 10, 256)), Cache::new(1000 << 10, 256, 8));
    }

    #[test]
    fn the_first_believable_report_wins() {
        let reports = [0, 48, 96].map(|size| Report { size: size << 10, ..L1 });
        assert_eq!(from_reports(&reports).l1.size(), 48 << 10);
    }

    #[test]
    #[cfg(not(miri))]
    fn the_machine_is_probed_once() {
        assert!(std::ptr::eq(hierarchy(), hierarchy()));
        assert_eq!(*hierarchy(), from_reports(&ask()));
    }
}

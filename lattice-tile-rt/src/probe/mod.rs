//! Asks the operating system about the data caches of the machine that the program runs on.
//!
//! Each system's module only collects what it is told. `from_reports` alone decides what to
//! believe, because virtual machines report all sorts of things.

use std::{ops::RangeInclusive, sync::OnceLock};

use lattice_tile_core::cache::{Cache, Hierarchy};

#[cfg_attr(any(target_os = "linux", target_os = "android"), path = "linux.rs")]
#[cfg_attr(target_vendor = "apple", path = "macos.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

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
    // Miri has no files or system calls to offer.
    if cfg!(miri) {
        return &Hierarchy::DEFAULT;
    }
    HIERARCHY.get_or_init(|| from_reports(&system::reports()))
}

/// What the system says about one cache that holds data. `None` is a value that it does not give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Report {
    level: usize,
    size: usize,
    line: Option<usize>,
    ways: Option<usize>,
}

impl Report {
    /// The cache, if it is believable, with `default`'s values for those not given.
    fn cache(&self, default: Cache) -> Option<Cache> {
        let line = self.line.unwrap_or(default.line());
        let cache = Cache::new(self.size, line, self.ways.unwrap_or(default.ways())).ok()?;
        (PLAUSIBLE_LINES.contains(&line) && self.size >= SMALLEST_PLAUSIBLE_SIZE).then_some(cache)
    }
}

/// Takes the first believable report for each of the first three levels.
fn from_reports(reports: &[Report]) -> Hierarchy {
    let pick = |level, default| {
        let mut candidates = reports.iter().filter(|report| report.level == level);
        candidates.find_map(|report| report.cache(default)).unwrap_or(default)
    };
    Hierarchy {
        l1: pick(1, Hierarchy::DEFAULT.l1),
        l2: pick(2, Hierarchy::DEFAULT.l2),
        l3: pick(3, Hierarchy::DEFAULT.l3),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const L1: Report = Report { level: 1, size: 48 << 10, line: Some(64), ways: Some(12) };

    #[test]
    fn no_answer_gives_the_defaults() {
        assert_eq!(from_reports(&[]), Hierarchy::DEFAULT);
    }

    #[test]
    fn a_bad_level_does_not_spoil_the_others() {
        let l2 = Report { level: 2, ..L1 };
        let expected =
            Hierarchy { l1: Cache::new(48 << 10, 64, 12).unwrap(), ..Hierarchy::DEFAULT };
        for bad in [
            Report { ways: Some(0), ..l2 },
            Report { ways: Some(7), ..l2 },
            Report { line: Some(0), ..l2 },
            Report { line: Some(1), ..l2 },
            Report { size: 768, ..l2 },
            Report { size: usize::MAX, ..l2 },
            Report { level: 0, ..l2 },
            Report { level: 4, ..l2 },
        ] {
            assert_eq!(from_reports(&[bad, L1]), expected, "{bad:?}");
        }
    }

    #[test]
    fn a_size_without_ways_is_kept() {
        let report = Report { level: 1, size: 128 << 10, line: Some(128), ways: None };
        assert_eq!(Ok(from_reports(&[report]).l1), Cache::new(128 << 10, 128, 8));
    }

    #[test]
    fn the_first_believable_report_wins() {
        let reports = [0, 12, 6].map(|ways| Report { ways: Some(ways), ..L1 });
        assert_eq!(from_reports(&reports).l1.ways(), 12);
    }

    #[test]
    #[cfg(not(miri))]
    fn the_machine_is_probed_once() {
        assert!(std::ptr::eq(hierarchy(), hierarchy()));
        assert_eq!(*hierarchy(), from_reports(&system::reports()));
    }
}

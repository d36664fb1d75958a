//! Reads the caches from sysfs.

use std::cmp::Reverse;

use lattice_tile_core::cache::parse_size;

use super::Report;

const CPUS: &str = "/sys/devices/system/cpu";
/// More than any processor has: they list four or five.
const MAX_CACHES: usize = 8;
/// More than a kernel can be built for.
const MAX_CPUS: usize = 1 << 14;
/// The most CPUs whose speeds are compared. Those of one class have runs of numbers, so a large machine is sampled.
const MAX_COMPARED: usize = 32;
/// The `cpu_capacity` of the machine's fastest CPUs.
const FULL_CAPACITY: usize = 1024;

/// Gives the text of the file at a path.
type Read<'a> = &'a dyn Fn(&str) -> Option<String>;

#[cfg(any(target_os = "linux", target_os = "android"))]
pub(super) fn ask() -> Vec<Report> {
    reports(&|path| std::fs::read_to_string(path).ok())
}

fn reports(read: Read<'_>) -> Vec<Report> {
    let found = fastest(read, allowed(read)).map(|cpu| caches(read, cpu));
    // A container may show other CPUs than those that it runs on.
    found.filter(|found| !found.is_empty()).unwrap_or_else(|| caches(read, 0))
}

/// The CPUs in a rising list such as `0-3,8`.
fn parse_list(text: &str) -> Option<Vec<usize>> {
    let mut cpus = Vec::new();
    for run in text.trim().split(',') {
        let (first, last) = run.split_once('-').unwrap_or((run, run));
        let [first, last] = [first, last].map(|it| it.parse::<usize>().ok());
        cpus.extend(first?..=last.filter(|&last| last < MAX_CPUS)?);
    }
    Some(cpus)
}

fn list(read: Read<'_>, path: &str) -> Vec<usize> {
    read(path).and_then(|text| parse_list(&text)).unwrap_or_default()
}

fn number(read: Read<'_>, path: &str) -> Option<usize> {
    read(path)?.trim().parse().ok()
}

/// Those of `cpus` that are `preferred`, or all if none is.
fn prefer(cpus: Vec<usize>, preferred: &[usize]) -> Vec<usize> {
    let both =
        Vec::from_iter(cpus.iter().copied().filter(|it| preferred.binary_search(it).is_ok()));
    if both.is_empty() { cpus } else { both }
}

/// The CPUs that the process may run on. They are its main thread's, whichever thread asks.
fn allowed(read: Read<'_>) -> Vec<usize> {
    let status = read("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| parse_list(line.strip_prefix("Cpus_allowed_list:")?));
    let online = list(read, &format!("{CPUS}/online"));
    match mask {
        Some(mask) => prefer(mask, &online),
        None => online,
    }
}

/// The first of the fastest class among `cpus`.
fn fastest(read: Read<'_>, cpus: Vec<usize>) -> Option<usize> {
    // Intel's hybrid processors list their performance cores.
    let cpus = prefer(cpus, &list(read, "/sys/devices/cpu_core/cpus"));
    let mut speeds = Vec::new();
    for &cpu in cpus.iter().step_by(cpus.len().div_ceil(MAX_COMPARED).max(1)) {
        let capacity = number(read, &format!("{CPUS}/cpu{cpu}/cpu_capacity"));
        if capacity == Some(FULL_CAPACITY) {
            return Some(cpu);
        }
        let clock = || number(read, &format!("{CPUS}/cpu{cpu}/cpufreq/cpuinfo_max_freq"));
        // A kernel that rates no CPU is not asked about each.
        let Some(speed) = capacity.or_else(clock) else { break };
        speeds.push((Reverse(speed), cpu));
    }
    speeds.iter().min().map(|&(_, cpu)| cpu).or(cpus.first().copied())
}

fn caches(read: Read<'_>, cpu: usize) -> Vec<Report> {
    let threads = list(read, &format!("{CPUS}/cpu{cpu}/topology/thread_siblings_list")).len();
    let report = |index| {
        let file = |name| format!("{CPUS}/cpu{cpu}/cache/index{index}/{name}");
        if !matches!(read(&file("type"))?.trim(), "Data" | "Unified") {
            return None;
        }
        // The kernel leaves out the file for a value that it does not know, or gives 0.
        Some(Report {
            level: number(read, &file("level"))?,
            size: parse_size(&read(&file("size"))?).ok()?,
            line: number(read, &file("coherency_line_size")).unwrap_or(0),
            ways: number(read, &file("ways_of_associativity")).unwrap_or(0),
            cores: list(read, &file("shared_cpu_list")).len().checked_div(threads).unwrap_or(0),
        })
    };
    (0..MAX_CACHES).filter_map(report).collect()
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::collections::BTreeMap;

    use lattice_tile_core::cache::{Cache, Hierarchy};

    use super::super::from_reports;
    use super::*;

    /// The files of a made-up machine.
    #[derive(Default)]
    struct Tree {
        files: BTreeMap<String, String>,
        cpus: usize,
        reads: Cell<usize>,
    }

    impl Tree {
        /// A relative `path` starts at [`CPUS`].
        fn with(mut self, path: &str, text: impl ToString) -> Self {
            let path = if path.starts_with('/') { path.into() } else { format!("{CPUS}/{path}") };
            self.files.insert(path, text.to_string() + "\n");
            self
        }

        fn without(mut self, name: &str) -> Self {
            self.files.retain(|path, _| !path.ends_with(name));
            self
        }

        /// Adds `cores` that share an L2 of this many KiB in 16 ways. Each CPU has the `rating` in a file.
        fn cluster(mut self, [cores, threads]: [usize; 2], l2: usize, rating: (&str, u32)) -> Self {
            let run = |first: usize, count: usize| format!("{first}-{}", first + count - 1);
            let first = self.cpus;
            self.cpus += cores * threads;
            for cpu in first..self.cpus {
                let core = run(cpu - (cpu - first) % threads, threads);
                self = self
                    .with(&format!("cpu{cpu}/{}", rating.0), rating.1)
                    .with(&format!("cpu{cpu}/topology/thread_siblings_list"), &core);
                let caches = [
                    ("Instruction", 1, 64, 4, &core),
                    ("Data", 1, 48, 12, &core),
                    ("Unified", 2, l2, 16, &run(first, cores * threads)),
                ];
                for (index, (kind, level, size, ways, sharers)) in caches.into_iter().enumerate() {
                    let file = |name| format!("cpu{cpu}/cache/index{index}/{name}");
                    self = self
                        .with(&file("type"), kind)
                        .with(&file("level"), level)
                        .with(&file("size"), format!("{size}K"))
                        .with(&file("coherency_line_size"), 64)
                        .with(&file("ways_of_associativity"), ways)
                        .with(&file("shared_cpu_list"), sharers);
                }
            }
            let online = run(0, self.cpus);
            self.with("online", online)
        }

        fn allowing(self, list: &str) -> Self {
            let status = format!("Name:\ttest\nCpus_allowed:\tff\nCpus_allowed_list:\t{list}");
            self.with("/proc/self/status", status)
        }

        fn probe(&self) -> Hierarchy {
            from_reports(&reports(&|path| {
                self.reads.set(self.reads.get() + 1);
                self.files.get(path).cloned()
            }))
        }

        /// The KiB of L2, and the cores that share it.
        fn l2(&self) -> (usize, usize) {
            let found = self.probe();
            (found.l2.size() >> 10, found.l2_cores)
        }
    }

    const UNRATED: (&str, u32) = ("uevent", 0);
    const CAPACITY: &str = "cpu_capacity";
    const CLOCK: &str = "cpufreq/cpuinfo_max_freq";

    fn one_cluster(cores: usize, threads: usize) -> Tree {
        Tree::default().cluster([cores, threads], 2048, UNRATED)
    }

    #[test]
    fn reads_data_and_unified_caches_only() {
        let found = one_cluster(1, 1).probe();
        assert_eq!(Ok(found.l1), Cache::new(48 << 10, 64, 12));
        assert_eq!(Ok(found.l2), Cache::new(2 << 20, 64, 16));
        assert_eq!(Tree::default().probe(), Hierarchy::DEFAULT);
    }

    #[test]
    fn only_the_size_is_needed() {
        for name in ["ways_of_associativity", "coherency_line_size", "shared_cpu_list"] {
            assert_eq!(one_cluster(1, 1).without(name).l2(), (2048, 1), "{name}");
            for text in ["0", "-1", "", "0-99999999999"] {
                let tree = one_cluster(1, 1).with(&format!("cpu0/cache/index2/{name}"), text);
                assert_eq!(tree.l2(), (2048, 1), "{name} {text}");
            }
        }
        let garbled = one_cluster(1, 1).with("cpu0/cache/index2/size", "unknown");
        for tree in [garbled, one_cluster(1, 1).without("/size")] {
            assert_eq!(tree.probe().l2, Hierarchy::DEFAULT.l2);
        }
    }

    #[test]
    fn cores_share_l2_and_the_threads_of_one_do_not() {
        assert_eq!(one_cluster(1, 2).l2(), (2048, 1));
        assert_eq!(one_cluster(4, 1).l2(), (2048, 4));
        assert_eq!(one_cluster(2, 4).l2(), (2048, 2));
        assert_eq!(one_cluster(1, 2).without("thread_siblings_list").l2(), (2048, 1));
        let apart = one_cluster(1, 1)
            .with("cpu0/topology/thread_siblings_list", "0,64")
            .with("cpu0/cache/index2/shared_cpu_list", "0-2,64-66");
        assert_eq!(apart.l2(), (2048, 3));
    }

    #[test]
    fn the_fastest_class_that_is_allowed_and_online_is_read() {
        for (file, [slow, middle, fast]) in
            [(CAPACITY, [300, 800, 1024]), (CLOCK, [1_800_000, 2_400_000, 3_000_000])]
        {
            let tree = || {
                Tree::default()
                    .cluster([4, 1], 128, (file, slow))
                    .cluster([1, 1], 2048, (file, fast))
                    .cluster([2, 1], 512, (file, middle))
            };
            assert_eq!(tree().l2(), (2048, 1));
            assert_eq!(tree().allowing("0-255").l2(), (2048, 1));
            assert_eq!(tree().allowing("0-3,6").l2(), (512, 2));
            assert_eq!(tree().allowing("2").l2(), (128, 4));
            assert_eq!(tree().allowing("0-6").with("online", "0-3,5-6").l2(), (512, 2));
            assert_eq!(tree().allowing("40-43").l2(), (128, 4));
        }
    }

    #[test]
    fn listed_performance_cores_win_among_equal_ratings() {
        let tree = || {
            Tree::default()
                .cluster([4, 1], 4096, (CAPACITY, 1024))
                .cluster([1, 2], 2048, (CAPACITY, 1024))
                .with("/sys/devices/cpu_core/cpus", "4-5")
        };
        assert_eq!(tree().l2(), (2048, 1));
        assert_eq!(tree().allowing("1-3").l2(), (4096, 4));
    }

    #[test]
    fn a_large_machine_takes_few_reads() {
        for (file, [slow, fast], most, l2) in [
            (CAPACITY, [1024, 1024], 40, 512),
            (UNRATED.0, [0, 0], 40, 512),
            (CAPACITY, [500, 1024], 70, 2048),
            (CLOCK, [2_000_000, 3_000_000], 100, 2048),
        ] {
            let tree = Tree::default().cluster([240, 1], 512, (file, slow));
            let tree = tree.cluster([16, 1], 2048, (file, fast));
            assert_eq!(tree.l2().0, l2, "{file}");
            assert!(tree.reads.get() <= most, "{file}: {}", tree.reads.get());
        }
    }
}

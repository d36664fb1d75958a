//! Reads the caches with `GetLogicalProcessorInformationEx`.
//!
//! It gives records of different lengths, each a `SYSTEM_LOGICAL_PROCESSOR_INFORMATION_EX`. The
//! offsets here count from the start of a record.

use std::cmp::Reverse;

use super::Report;

const RELATION_CORE: u32 = 0;
const RELATION_CACHE: u32 = 2;
const CACHE_UNIFIED: u32 = 0;
const CACHE_DATA: u32 = 2;
/// A marker in place of a number of ways.
const FULLY_ASSOCIATIVE: u8 = 0xFF;

/// Some logical processors of one group.
#[derive(Clone, Copy)]
struct Processors {
    mask: usize,
    group: u16,
}

impl Processors {
    /// The `GROUP_AFFINITY` at `offset`.
    fn at(record: &[u8], offset: usize) -> Option<Self> {
        Some(Self {
            mask: usize::from_le_bytes(bytes(record, offset)?),
            group: u16::from_le_bytes(bytes(record, offset + size_of::<usize>())?),
        })
    }

    fn overlap(self, other: Self) -> bool {
        self.group == other.group && self.mask & other.mask != 0
    }
}

#[cfg(windows)]
pub(super) fn ask() -> Vec<Report> {
    use std::ffi::c_void;

    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn GetCurrentProcess() -> *mut c_void;
        fn GetProcessAffinityMask(process: *mut c_void, own: &mut usize, all: &mut usize) -> i32;
        fn GetProcessGroupAffinity(process: *mut c_void, count: &mut u16, groups: *mut u16) -> i32;
        fn GetLogicalProcessorInformationEx(relation: u32, to: *mut u64, length: &mut u32) -> i32;
    }
    const RELATION_ALL: u32 = 0xFFFF;

    let mut length = 0;
    // SAFETY: With a length of zero, the call only stores the length that it needs.
    unsafe { GetLogicalProcessorInformationEx(RELATION_ALL, std::ptr::null_mut(), &mut length) };
    let mut words = vec![0; (length as usize).div_ceil(8)];
    // SAFETY: `words` holds at least `length` bytes, and is aligned for the records.
    if unsafe { GetLogicalProcessorInformationEx(RELATION_ALL, words.as_mut_ptr(), &mut length) }
        == 0
    {
        return Vec::new();
    }
    let records = words.into_iter().flat_map(u64::to_le_bytes).take(length as usize);

    // The call wants its groups aligned to four bytes.
    let (mut mask, mut count, mut group) = (0, 1, 0_u32);
    // SAFETY: The handle is always valid, and `group` has room for `count` groups.
    let is_in_one_group = unsafe {
        GetProcessAffinityMask(GetCurrentProcess(), &mut mask, &mut 0) != 0
            && GetProcessGroupAffinity(GetCurrentProcess(), &mut count, (&raw mut group).cast())
                != 0
    };
    let allowed = is_in_one_group.then_some(Processors { mask, group: group as u16 });
    reports(&Vec::from_iter(records), allowed)
}

fn bytes<const N: usize>(record: &[u8], offset: usize) -> Option<[u8; N]> {
    record.get(offset..)?.first_chunk().copied()
}

fn word(record: &[u8], offset: usize) -> Option<u32> {
    bytes(record, offset).map(u32::from_le_bytes)
}

/// The records that have this `relation`.
fn records(mut rest: &[u8], relation: u32) -> impl Iterator<Item = &[u8]> {
    let all = std::iter::from_fn(move || {
        let length = word(rest, 4).filter(|&length| length > 0)?;
        rest.split_off(..length as usize)
    });
    all.filter(move |record| word(record, 0) == Some(relation))
}

/// The caches of the first of the fastest cores, among those that are `allowed` if that is known.
fn reports(all: &[u8], allowed: Option<Processors>) -> Vec<Report> {
    // A higher efficiency class is a faster core.
    let core = |record: &[u8]| Some((*record.get(9)?, Processors::at(record, 32)?));
    let cores = Vec::from_iter(records(all, RELATION_CORE).filter_map(core));
    let fastest = cores.iter().min_by_key(|&&(class, core)| {
        Reverse((allowed.is_none_or(|allowed| allowed.overlap(core)), class))
    });
    let report = |record: &[u8]| {
        let ([level, ways], sharers) = (bytes(record, 8)?, Processors::at(record, 40)?);
        let holds_data = matches!(word(record, 16)?, CACHE_UNIFIED | CACHE_DATA);
        if !(holds_data && sharers.overlap(fastest?.1)) {
            return None;
        }
        Some(Report {
            level: level.into(),
            size: word(record, 12)? as usize,
            line: u16::from_le_bytes(bytes(record, 10)?).into(),
            ways: if ways == FULLY_ASSOCIATIVE { 0 } else { ways.into() },
            cores: cores.iter().filter(|(_, core)| core.overlap(sharers)).count(),
        })
    };
    records(all, RELATION_CACHE).filter_map(report).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(relation: u32, fields: &[&[u8]], mask: usize, group: u16) -> Vec<u8> {
        let body =
            [&fields.concat()[..], &mask.to_le_bytes(), &group.to_le_bytes(), &[0; 6]].concat();
        [&relation.to_le_bytes()[..], &(8 + body.len() as u32).to_le_bytes(), &body].concat()
    }

    fn core(class: u8, mask: usize, group: u16) -> Vec<u8> {
        record(RELATION_CORE, &[&[0, class], &[0; 20], &[1, 0]], mask, group)
    }

    fn l2(kind: u32, kib: u32, ways: u8, mask: usize, group: u16) -> Vec<u8> {
        let [size, kind] = [kib << 10, kind].map(u32::to_le_bytes);
        record(RELATION_CACHE, &[&[2, ways, 64, 0], &size, &kind, &[0; 20]], mask, group)
    }

    fn report(kib: usize, ways: usize, cores: usize) -> Vec<Report> {
        vec![Report { level: 2, size: kib << 10, line: 64, ways, cores }]
    }

    /// Two efficiency cores with one L2, a performance core with two threads, and one in another group.
    fn hybrid() -> Vec<u8> {
        let instructions = 1;
        [
            core(0, 0b1, 0),
            core(0, 0b10, 0),
            l2(CACHE_UNIFIED, 4096, 16, 0b11, 0),
            core(1, 0b1100, 0),
            l2(instructions, 64, 8, 0b1100, 0),
            l2(CACHE_DATA, 1280, 10, 0b1100, 0),
            core(1, 0b101, 1),
            l2(CACHE_UNIFIED, 512, FULLY_ASSOCIATIVE, 0b101, 1),
        ]
        .concat()
    }

    #[test]
    fn the_data_caches_of_the_fastest_allowed_core_are_read() {
        let allowing = |mask| reports(&hybrid(), Some(Processors { mask, group: 0 }));
        assert_eq!(reports(&hybrid(), None), report(1280, 10, 1));
        assert_eq!(allowing(0b1001), report(1280, 10, 1));
        assert_eq!(allowing(0b10), report(4096, 16, 2));
        assert_eq!(allowing(0), report(1280, 10, 1));
    }

    #[test]
    fn full_associativity_is_not_255_ways() {
        assert_eq!(reports(&hybrid(), Some(Processors { mask: 1, group: 1 })), report(512, 0, 1));
    }

    #[test]
    fn a_record_that_is_cut_short_or_has_no_length_ends_the_list() {
        let whole = [core(0, 1, 0), l2(CACHE_DATA, 512, 8, 1, 0)].concat();
        for length in 0..whole.len() {
            assert_eq!(reports(&whole[..length], None), []);
        }
        assert_eq!(reports(&[whole, vec![0; 64]].concat(), None), report(512, 8, 1));
    }
}

//! Reads the caches with `GetLogicalProcessorInformation`.

use std::ptr;

use super::Report;

#[link(name = "kernel32")]
unsafe extern "system" {
    fn GetLogicalProcessorInformation(buffer: *mut Record, length: *mut u32) -> i32;
}

const RELATION_CACHE: u32 = 2;
const CACHE_UNIFIED: u32 = 0;
const CACHE_DATA: u32 = 2;
/// A marker in place of a number of ways.
const FULLY_ASSOCIATIVE: u8 = 0xFF;

/// `SYSTEM_LOGICAL_PROCESSOR_INFORMATION`, with its union seen as a cache.
#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Record {
    processor_mask: usize,
    relationship: u32,
    cache: Descriptor,
}

/// `CACHE_DESCRIPTOR`, widened to the size and alignment of the union that holds it.
#[derive(Clone, Copy, Default)]
#[repr(C, align(8))]
struct Descriptor {
    level: u8,
    associativity: u8,
    line_size: u16,
    size: u32,
    kind: u32,
    reserved: u32,
}

const _: () = assert!(size_of::<Record>() == 2 * size_of::<usize>() + 16);

pub(super) fn reports() -> Vec<Report> {
    records().iter().filter_map(parse).collect()
}

fn records() -> Vec<Record> {
    let mut length = 0;
    // SAFETY: with a length of zero, the call only stores the length that it needs.
    unsafe { GetLogicalProcessorInformation(ptr::null_mut(), &raw mut length) };
    let mut records = vec![Record::default(); (length as usize).div_ceil(size_of::<Record>())];
    // SAFETY: `records` holds at least `length` bytes, and any bytes are a valid `Record`.
    let done = unsafe { GetLogicalProcessorInformation(records.as_mut_ptr(), &raw mut length) };
    records.truncate(if done == 0 { 0 } else { length as usize / size_of::<Record>() });
    records
}

fn parse(record: &Record) -> Option<Report> {
    let cache = record.cache;
    let holds_data =
        record.relationship == RELATION_CACHE && matches!(cache.kind, CACHE_UNIFIED | CACHE_DATA);
    holds_data.then(|| Report {
        level: cache.level.into(),
        size: cache.size as usize,
        line: Some(cache.line_size.into()),
        ways: (cache.associativity != FULLY_ASSOCIATIVE).then_some(cache.associativity.into()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(relationship: u32, kind: u32, associativity: u8) -> Record {
        let cache =
            Descriptor { level: 1, associativity, line_size: 64, size: 32768, kind, reserved: 0 };
        Record { processor_mask: 1, relationship, cache }
    }

    #[test]
    fn reads_data_caches_only() {
        let (processor_core, instruction) = (0, 1);
        let expected = Report { level: 1, size: 32768, line: Some(64), ways: Some(8) };
        assert_eq!(parse(&record(RELATION_CACHE, CACHE_DATA, 8)), Some(expected));
        assert_eq!(parse(&record(RELATION_CACHE, instruction, 8)), None);
        assert_eq!(parse(&record(processor_core, CACHE_DATA, 8)), None);
    }

    #[test]
    fn full_associativity_is_not_255_ways() {
        let report = parse(&record(RELATION_CACHE, CACHE_UNIFIED, FULLY_ASSOCIATIVE));
        assert_eq!(report.unwrap().ways, None);
    }
}

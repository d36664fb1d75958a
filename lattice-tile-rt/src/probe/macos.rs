//! Reads the caches with `sysctlbyname`, which has no key for the ways.

use super::Report;

/// Gives the bytes of a key's value.
type Read<'a> = &'a dyn Fn(&str) -> Option<Vec<u8>>;

#[cfg(target_vendor = "apple")]
pub(super) fn ask() -> Vec<Report> {
    use std::ffi::{CString, c_char, c_int, c_void};

    unsafe extern "C" {
        fn sysctlbyname(
            name: *const c_char,
            old: *mut c_void,
            old_length: *mut usize,
            new: *mut c_void,
            new_length: usize,
        ) -> c_int;
    }

    reports(&|key| {
        let (key, mut bytes) = (CString::new(key).ok()?, vec![0_u8; 256]);
        let (old, mut length) = (bytes.as_mut_ptr().cast(), bytes.len());
        // SAFETY: `key` ends in a NUL, `bytes` has room for the `length` bytes that the call may
        // write, and a null `new` makes it a read.
        let status =
            unsafe { sysctlbyname(key.as_ptr(), old, &raw mut length, std::ptr::null_mut(), 0) };
        bytes.truncate(length);
        (status == 0).then_some(bytes)
    })
}

/// An integer of 32 or 64 bits. Apple's targets are little-endian.
fn integer(bytes: &[u8]) -> Option<usize> {
    let mut wide = [0; 8];
    wide.get_mut(..bytes.len())?.copy_from_slice(bytes);
    u64::from_le_bytes(wide).try_into().ok()
}

fn reports(read: Read<'_>) -> Vec<Report> {
    let number = |key: String| integer(&read(&key)?);
    let line = number("hw.cachelinesize".into()).unwrap_or(0);
    let report = |class: &str, level: usize, name: &str| {
        let size = number(format!("{class}.{name}cachesize"))?;
        let cores = || {
            // Both keys count logical CPUs. The second is an array with an item for each level.
            let cpus = number(format!("{class}.cpusperl{level}")).or_else(|| {
                integer(read(&format!("{class}.cacheconfig"))?.chunks(8).nth(level)?)
            })?;
            let threads = number(format!("{class}.logicalcpu_max"))?
                .checked_div(number(format!("{class}.physicalcpu_max"))?)?;
            cpus.checked_div(threads)
        };
        Some(Report { level, size, line, ways: 0, cores: cores().unwrap_or(0) })
    };
    // The fastest cores come first: on Apple silicon the plain keys describe the efficiency cores.
    let levels = |class| [(class, 1, "l1d"), (class, 2, "l2"), (class, 3, "l3")];
    let all = ["hw.perflevel0", "hw"].into_iter().flat_map(levels);
    all.filter_map(|(class, level, name)| report(class, level, name)).collect()
}

#[cfg(test)]
mod tests {
    use lattice_tile_core::cache::{Cache, Hierarchy};

    use super::super::from_reports;
    use super::*;

    /// The keys of a class of cores have 32 bits, and the others 64 for each item.
    fn probe(keys: &[(&str, &[u64])]) -> Hierarchy {
        from_reports(&reports(&|wanted| {
            let (key, items) = keys.iter().find(|(key, _)| *key == wanted)?;
            let width = if key.contains("perflevel") { 4 } else { 8 };
            Some(items.iter().flat_map(|item| item.to_le_bytes().into_iter().take(width)).collect())
        }))
    }

    #[test]
    fn performance_cores_share_their_l2() {
        let found = probe(&[
            ("hw.cachelinesize", &[128]),
            ("hw.l1dcachesize", &[64 << 10]),
            ("hw.l2cachesize", &[4 << 20]),
            ("hw.cacheconfig", &[10, 1, 2, 0]),
            ("hw.perflevel0.l1dcachesize", &[128 << 10]),
            ("hw.perflevel0.l2cachesize", &[12 << 20]),
            ("hw.perflevel0.cpusperl2", &[4]),
            ("hw.perflevel0.logicalcpu_max", &[8]),
            ("hw.perflevel0.physicalcpu_max", &[8]),
        ]);
        assert_eq!(Ok(found.l1), Cache::new(128 << 10, 128, 8));
        assert_eq!((Ok(found.l2), found.l2_cores), (Cache::new(12 << 20, 128, 12), 4));
        assert_eq!(found.l3, Hierarchy::DEFAULT.l3);
    }

    #[test]
    fn the_threads_of_one_core_count_once() {
        for (logical, cores) in [(8, 1), (4, 2), (0, 1)] {
            let found = probe(&[
                ("hw.cachelinesize", &[0]),
                ("hw.l2cachesize", &[256 << 10]),
                ("hw.cacheconfig", &[8, 1, 2, 8]),
                ("hw.logicalcpu_max", &[logical]),
                ("hw.physicalcpu_max", &[4]),
            ]);
            assert_eq!((Ok(found.l2), found.l2_cores), (Cache::new(256 << 10, 64, 8), cores));
        }
    }
}

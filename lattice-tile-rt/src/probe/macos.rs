//! Reads cache sizes with `sysctlbyname`, which has no key for the ways.

use std::{
    ffi::{CStr, c_char, c_int, c_void},
    ptr,
};

use super::Report;

unsafe extern "C" {
    fn sysctlbyname(
        name: *const c_char,
        old: *mut c_void,
        old_length: *mut usize,
        new: *mut c_void,
        new_length: usize,
    ) -> c_int;
}

/// The performance cores come first: on Apple silicon the plain keys describe the efficiency cores.
const SIZE_KEYS: [(usize, &CStr); 6] = [
    (1, c"hw.perflevel0.l1dcachesize"),
    (2, c"hw.perflevel0.l2cachesize"),
    (3, c"hw.perflevel0.l3cachesize"),
    (1, c"hw.l1dcachesize"),
    (2, c"hw.l2cachesize"),
    (3, c"hw.l3cachesize"),
];

pub(super) fn reports() -> Vec<Report> {
    let line = read(c"hw.cachelinesize");
    let report = |(level, key)| Some(Report { level, size: read(key)?, line, ways: None });
    SIZE_KEYS.into_iter().filter_map(report).collect()
}

/// The value of an integer key. Some have 32 bits and some 64.
fn read(key: &CStr) -> Option<usize> {
    let mut bytes = [0_u8; 8];
    let mut length = bytes.len();
    // SAFETY: `key` ends in a NUL, `bytes` has room for the `length` bytes that the call may
    // write, and a null `new` makes it a read.
    let status = unsafe {
        sysctlbyname(key.as_ptr(), bytes.as_mut_ptr().cast(), &raw mut length, ptr::null_mut(), 0)
    };
    // Apple's targets are little-endian, so the unwritten zeros extend a 32-bit value.
    (status == 0).then(|| u64::from_le_bytes(bytes))?.try_into().ok()
}

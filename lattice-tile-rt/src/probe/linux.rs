//! Reads the first processor's caches from sysfs.

use std::fs;

use lattice_tile_core::cache::parse_size;

use super::Report;

/// More than any processor has: they list four or five.
const MAX_CACHES: usize = 8;

pub(super) fn reports() -> Vec<Report> {
    let read = |index, name: &str| {
        fs::read_to_string(format!("/sys/devices/system/cpu/cpu0/cache/index{index}/{name}")).ok()
    };
    (0..MAX_CACHES).filter_map(|index| parse(|name| read(index, name))).collect()
}

/// The report in one `index` directory, whose files `read` gives by name.
fn parse(read: impl Fn(&str) -> Option<String>) -> Option<Report> {
    if !matches!(read("type")?.trim(), "Data" | "Unified") {
        return None;
    }
    // The kernel leaves out the file for a value that it does not know, as is common on Arm.
    let optional = |name| read(name).map(|text| text.trim().parse()).transpose();
    Some(Report {
        level: read("level")?.trim().parse().ok()?,
        size: parse_size(&read("size")?).ok()?,
        line: optional("coherency_line_size").ok()?,
        ways: optional("ways_of_associativity").ok()?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Parses a typical L1 directory in which one file is replaced or missing.
    fn parse_with(file: &str, text: Option<&str>) -> Option<Report> {
        parse(|name| {
            let text = match name {
                _ if name == file => text?,
                "type" => "Data",
                "level" => "1",
                "size" => "48K",
                "coherency_line_size" => "64",
                "ways_of_associativity" => "12",
                _ => return None,
            };
            Some(format!("{text}\n"))
        })
    }

    #[test]
    fn reads_data_and_unified_caches_only() {
        let expected = Report { level: 1, size: 48 << 10, line: Some(64), ways: Some(12) };
        assert_eq!(parse_with("type", Some("Data")), Some(expected));
        assert_eq!(parse_with("type", Some("Unified")), Some(expected));
        assert_eq!(parse_with("type", Some("Instruction")), None);
    }

    #[test]
    fn ways_may_be_missing_but_not_garbled() {
        assert_eq!(parse_with("ways_of_associativity", None).unwrap().ways, None);
        assert_eq!(parse_with("ways_of_associativity", Some("-1")), None);
        assert_eq!(parse_with("size", None), None);
        assert_eq!(parse_with("size", Some("unknown")), None);
    }
}

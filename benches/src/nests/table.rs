//! The table of a suite whose twins have other contenders beside them.

use super::{COLUMNS, Row};
use crate::report;

/// Prints a table with a "vs" column for each of `others`.
pub(super) fn print_table<'a>(
    heading: &str,
    rows: impl IntoIterator<Item = &'a Row>,
    others: &[&str],
) {
    let mut header = COLUMNS.map(String::from).to_vec();
    header.extend(others.iter().map(|other| format!("vs {other}")));
    header.push("Noise".into());
    let mut table = report::Table::new(2, header);
    for row in rows {
        let mut cells = row.cells();
        cells.extend(others.iter().map(|other| report::figure(row.lead(other))));
        cells.push(row.timings.noise(1));
        table.row(cells);
    }
    table.print(heading);
}
